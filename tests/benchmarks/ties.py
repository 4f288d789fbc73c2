"""Long ties that start at any second: python -m tests.benchmarks.ties"""

import warnings
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

import nx_dynbc as dyn
from tests.benchmarks.harness import best_of, peak_gigabytes, row, table, timed

YEAR = 365 * 86_400


def friendships(ties=100_000, nodes=20_000):
    """Over ten years. Half are still open, and the others last up to two years."""
    rng = np.random.default_rng(0)
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 10 * YEAR, ties), "s")
    end = start + pd.to_timedelta(rng.integers(1, 2 * YEAR, ties), "s")
    end = end.where((rng.random(ties) < 0.5) & (end < start.max()))
    ends = {name: rng.integers(0, nodes, ties) for name in ("source", "target")}
    return pd.DataFrame(ends | {"start": start, "end": end})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    given = friendships()
    nx.betweenness_centrality(dyn.from_pandas_edgelist(given[:50], until="end", step="30D"))
    table("work", "ties", "contacts", "s", "peak GB")
    seconds, graph = timed(partial(dyn.from_pandas_edgelist, given, until="end"))
    row(f"read, in steps of {graph.step}", len(graph.spells()), "", seconds, peak_gigabytes())
    for name, start, end in (("a month", "2015-03", "2015-04"), ("a year", "2016", "2017")):
        window = partial(graph.between, start, end, inclusive="left")
        seconds = best_of(lambda window=window: window().number_of_events())
        sizes = len(window().spells()), window().number_of_events()
        row(f"cut {name}", *sizes, seconds, peak_gigabytes())
    seconds, _ = timed(partial(nx.betweenness_centrality, graph, k=64, seed=0))
    row("rank with k=64", len(graph.spells()), graph.number_of_events(), seconds, peak_gigabytes())
