"""Top nodes with error bars: python -m tests.benchmarks.top coverage|sooner|million"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

import nx_dynbc as dyn
from tests.benchmarks import release
from tests.benchmarks.harness import peak_gigabytes, row, table, timed
from tests.benchmarks.roads import lyon_district
from tests.benchmarks.scale import synthetic_contacts


def graph_of(name):
    return lyon_district(20_000) if name == "lyon" else release.sparse(name).args[0]


def coverage(*cases):
    """Each case is a graph's name and a measure, as in slashdot_reply:delay."""
    usual = ("slashdot_reply:temporal", "slashdot_reply:delay", "purchases:temporal", "lyon:static")
    table("data", "exact runs", "median sources", "most", "scores held", "ranks held")
    for case in cases or usual:
        name, measure = case.split(":")
        graph, runs = graph_of(name), []
        exact = pd.Series(dyn.betweenness_centrality(graph, measure=measure))
        ranks = exact.rank(ascending=False, method="min")
        for seed in range(30):
            top = dyn.top_betweenness(graph, seed=seed, measure=measure)
            scores = exact[top.index].between(top.low * (1 - 1e-9), top.high * (1 + 1e-9))
            held = scores.mean(), ranks[top.index].between(top.rank_low, top.rank_high).mean()
            runs.append([top.attrs["exact"], top.attrs["sources"], *held])
        runs = np.array(runs, float)
        row(
            case,
            int(runs[:, 0].sum()),
            np.median(runs[:, 1]),
            runs[:, 1].max(),
            *runs[:, 2:].mean(0),
        )


def _top_ten(seed):
    warnings.simplefilter("ignore")
    seconds, top = timed(
        partial(dyn.top_betweenness, graph_of("slashdot_reply"), seed=seed, n_jobs=1)
    )
    return seconds, top.attrs["sources"]


def sooner():
    table("slashdot_reply", "earlier exact, s", "top ten, s", "times sooner", "most sources")
    with (
        release.checked_out("d7e4320") as folder,
        release.process_with(folder) as earlier,
        release.process_with(release.PROJECT) as now,
    ):
        exact = min(earlier.submit(release.run_case, "sparse", 0).result()[0] for _ in range(2))
        seconds, sources = np.array([now.submit(_top_ten, s).result() for s in range(9)]).T
    row("", exact, np.median(seconds), exact / np.median(seconds), sources.max())


def million():
    """The time of exact scores is scaled up from evenly spaced batches of their own job."""
    from nx_dynbc.algorithms.journeys import reduction, solve
    from nx_dynbc.measures.call import Call
    from nx_dynbc.measures.temporal import tally_of
    from nx_dynbc.runtime.blocks import run

    dyn.betweenness_centrality(dyn.datasets.southern_women(), engine="numba")
    graph = dyn.from_pandas_edgelist(synthetic_contacts(6_000_000, 1_000_000, 3), directed=True)
    seconds, top = timed(partial(dyn.top_betweenness, graph, seed=1, n_jobs=2))
    peak, call = peak_gigabytes(), Call.of(dyn.betweenness_centrality, {"G": graph, "n_jobs": 2})
    reduced = reduction.reduce(call.plan, call.pairs.sources, tally_of(call, call.pairs))
    job = solve._job_for(reduced, call.settings)
    some = job.blocks[len(job.blocks) // 40 :: len(job.blocks) // 20]
    trial, _ = timed(lambda: sum(run(job._replace(blocks=some), call.settings)))
    exact = trial * len(job.blocks) / len(some)
    table("nodes", "sources", "top ten, s", "exact, hours", "times sooner", "peak GB")
    row(len(graph), top.attrs["sources"], seconds, exact / 3600, exact / seconds, peak)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"coverage": coverage, "sooner": sooner, "million": million}[sys.argv[1]](*sys.argv[2:])
