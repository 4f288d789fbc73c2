"""Weeks a day apart, beside an earlier commit's loop: python -m tests.benchmarks.windows"""

import warnings

import numpy as np

import nx_dynbc as dyn
from tests.benchmarks.harness import row, table, timed
from tests.benchmarks.release import COMPILED, PROJECT, checked_out, process_with
from tests.shared_data import DATA

DAY = 86_400


def weeks(starts=None):
    """Seconds, starts and each row's largest score: by one call, or by a loop over ``starts``."""
    warnings.simplefilter("ignore")
    graph = dyn.read_edgelist(DATA / "contacts" / "slashdot_reply.txt.gz", directed=True)
    if starts is None:
        seconds, found = timed(lambda: dyn.rolling_betweenness(graph, 7 * DAY, DAY, **COMPILED))
        return seconds, found.index.tolist(), found.max(axis=1)
    parts = (graph.between(start, start + 7 * DAY - 1) for start in starts)
    seconds, found = timed(lambda: [dyn.betweenness_centrality(each, **COMPILED) for each in parts])
    return seconds, starts, [max(scores.values()) for scores in found]


if __name__ == "__main__":
    with checked_out("d7e4320") as old, process_with(old) as earlier, process_with(PROJECT) as now:
        table("windows", "loop, s", "one call, s", "times faster")
        for _ in range(3):  # the first may compile
            seconds, starts, scores = now.submit(weeks).result()
            looped, _, expected = earlier.submit(weeks, starts).result()
            np.testing.assert_allclose(scores, expected, rtol=1e-9)
            row(len(starts), looped, seconds, looped / seconds)
