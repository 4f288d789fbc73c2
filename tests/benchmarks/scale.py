"""Reading a large file, growth with the number of events, and sampling to a bound.

python -m tests.benchmarks.scale
"""

import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import nx_dynbc as dyn
from tests.benchmarks.harness import (
    best_of,
    in_new_process,
    in_turns,
    peak_gigabytes,
    row,
    table,
    timed,
)
from tests.shared_data import DATA

NODES = 100_000


def synthetic_contacts(events, nodes=NODES, skew=2):
    """Some people are far more active than others. Times are seconds of one year, unsorted."""
    rng = np.random.default_rng(0)
    source, target = (nodes * rng.random((2, events)) ** skew).astype(np.int32)
    return pd.DataFrame(
        {"source": source, "target": target, "time": rng.integers(0, 365 * 86_400, events)}
    )


def reading():
    table("5 million rows", "`pandas.read_csv`, s", "`read_edgelist`, s", "ratio")
    numbers = synthetic_contacts(5_000_000)
    names = np.array([f"user{i}" for i in range(NODES)], object)
    named = numbers.assign(source=names[numbers.source], target=names[numbers.target])
    dates = pd.to_datetime(numbers.time, unit="s")
    forms = {
        "whole numbers": numbers,
        "names, whole times": named,
        "numbers, ISO dates": numbers.assign(time=dates),
        "names, ISO dates": named.assign(time=dates),
        "numbers, float times": numbers.assign(time=numbers.time / 7),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "contacts.csv")
        for name, rows in forms.items():
            rows.to_csv(file, index=False)
            theirs, ours = in_turns(
                [partial(read, file) for read in (pd.read_csv, dyn.read_edgelist)], 3
            )
            row(name, theirs, ours, ours / theirs)


def one_size(events, directed):
    nx.betweenness_centrality(dyn.datasets.southern_women(), engine="numba")
    building, graph = timed(
        lambda: dyn.from_pandas_edgelist(synthetic_contacts(events), directed=directed)
    )
    run = partial(nx.betweenness_centrality, graph, k=128, seed=0)
    return building, *(timed(partial(run, n_jobs=n))[0] for n in (1, 2)), peak_gigabytes()


def growth():
    table(
        "events",
        "directed",
        "building, s",
        "`k=128`, 1 thread, s",
        "2 threads, s",
        "peak memory, GB",
    )
    for millions, directed in ((1, True), (2, True), (5, True), (10, True), (10, False)):
        row(f"{millions} million", directed, *in_new_process(one_size, millions * 10**6, directed))


def replies(copies):
    """Copies of slashdot_reply, one after another in time."""
    nx.betweenness_centrality(dyn.datasets.southern_women(), engine="numba")
    once = dyn.read_edgelist(
        DATA / "contacts" / "slashdot_reply.txt.gz", True, missing=[]
    ).to_pandas()
    parts = [
        once.assign(time=once.time.rank(method="dense") + i * len(once)) for i in range(copies)
    ]
    graph = dyn.from_pandas_edgelist(pd.concat(parts), directed=True)
    run = partial(nx.betweenness_centrality, graph, k=512, seed=0, n_jobs=1)
    return f"{graph.number_of_events():,}", best_of(run, 1), peak_gigabytes()


def growth_of_replies():
    table("events", "`k=512`, s", "peak memory, GB")
    for copies in (1, 2, 10):
        row(*in_new_process(replies, copies))


def bounded_sampling():
    table("`epsilon`", "seconds", "times faster than exact", "worst error")
    G = nx.barabasi_albert_graph(20_000, 3, seed=1)
    whole, exact = timed(lambda: dyn.betweenness_centrality(G))
    for epsilon in (0.05, 0.02, 0.01):
        seconds, scores = timed(
            lambda e=epsilon: dyn.approximate_betweenness_centrality(G, e, seed=1)
        )
        row(epsilon, seconds, whole / seconds, max(abs(scores[v] - exact[v]) for v in G))


if __name__ == "__main__":
    growth()
    growth_of_replies()
    reading()
    bounded_sampling()
