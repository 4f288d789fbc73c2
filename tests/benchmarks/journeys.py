"""Temporal betweenness beside tempograph: python -m tests.benchmarks.journeys --help"""

import argparse
import copy
import subprocess
from functools import partial

import networkx as nx
import numpy as np

from tests.benchmarks.harness import best_of, contacts, in_turns, peak_gigabytes, row, table, timed
from tests.shared_data import DATA

# How many times igraph's time on barabasi_albert_graph(4000, 8) tempograph has been seen to take.
TEMPOGRAPH_OVER_IGRAPH = {"college_msg": 2.0, "primary_school": 2.4, "wiki_elections": 12.2}


def call(graph, **options):
    """On a graph of its own, so that it keeps its set-up from one round to the next."""
    options = {"paths": "shortest", "n_jobs": 1, "engine": "numba"} | options
    return partial(nx.betweenness_centrality, copy.copy(graph), **options)


def tempograph_seconds(program, name, graph):
    """Its time less that of reading the file. Also checks that the scores agree."""

    def run(command):
        arguments = [
            program,
            "-c",
            command,
            "-C",
            "S",
            "-n",
            "1",
            DATA / "contacts" / f"{name}.txt",
        ]
        return timed(lambda: subprocess.run(arguments, capture_output=True, check=True).stdout)

    whole, output = min(run("b") for _ in range(2))
    ours = nx.betweenness_centrality(graph, paths="shortest", normalized=False)
    theirs = np.array(output.split(), float)[list(ours)]
    np.testing.assert_allclose(list(ours.values()), theirs, rtol=1e-9, atol=1e-7)
    return whole - min(run("soc")[0] for _ in range(2))


def estimated_seconds(name):
    import igraph

    graph = igraph.Graph.from_networkx(nx.barabasi_albert_graph(4000, 8, seed=1))
    return TEMPOGRAPH_OVER_IGRAPH[name] * best_of(graph.betweenness, 1)


def beside_peer(program):
    peer = "tempograph, s" if program else "tempograph (estimate), s"
    table("data", peer, "`shortest`, s", "times faster", "on a new graph", "`shortest_fastest`",
          "`shortest_foremost`", "gain of 2 threads")  # fmt: skip
    for name in TEMPOGRAPH_OVER_IGRAPH:
        graph = contacts(name)
        theirs = tempograph_seconds(program, name, graph) if program else estimated_seconds(name)
        calls = [call(graph), call(graph, n_jobs=2), lambda graph=graph: call(graph)()]
        calls += [call(graph, paths=f"shortest_{p}") for p in ("fastest", "foremost")]
        one, two, fresh, *others = in_turns(calls, 9)
        row(name, theirs, one, theirs / one, theirs / fresh, *(t / one for t in others), one / two)


def variants():
    options = {
        "`max_wait=601`": {"paths": "shortest", "max_wait": 601},
        "`strict=False`": {"paths": "shortest", "strict": False},
        "`fastest`": {"paths": "fastest"},
        "`foremost`": {"paths": "foremost"},
        "delay": {"measure": "delay", "paths": "fastest"},
    }
    table("data", "`shortest`, s", *options)
    for name in ("hypertext", "primary_school"):
        graph = contacts(name)
        plain, *others = in_turns([call(graph, **each) for each in [{}, *options.values()]], 5)
        row(name, plain, *(seconds / plain for seconds in others))


def engines():
    table("data", "snapshots", "GraphBLAS, s", "Numba, s")
    for name, width in (("primary_school", 3600), ("college_msg", 86400)):
        graph = contacts(name).resample(width)
        times = in_turns([call(graph, engine=e) for e in ("graphblas", "numba")], 1)
        row(name, len(graph.times), *times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tempograph", help="its executable; without it, its time is estimated")
    beside_peer(parser.parse_args().tempograph)
    variants()
    print(f"\nPeak memory: {peak_gigabytes():.2f} GB")
    engines()
