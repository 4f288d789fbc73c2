"""Time to a first answer in a new process, and where `auto` should change engines.

python -m tests.benchmarks.startup
"""

import os
import subprocess
import sys
import tempfile

import networkx as nx
import numpy as np

import nx_dynbc as dyn
from tests.benchmarks.harness import best_of, row, table, timed

WOMEN = "dyn.datasets.southern_women()"
CALLS = {
    "Southern Women, `auto`": f"nx.betweenness_centrality({WOMEN})",
    "Southern Women, `numba`": f"nx.betweenness_centrality({WOMEN}, engine='numba')",
    "the same, `strict=False`": f"nx.betweenness_centrality({WOMEN}, strict=False)",
    "the same, `simple=True`": f"nx.betweenness_centrality({WOMEN}, paths='fastest', simple=True)",
    "karate club, `auto`": "dyn.betweenness_centrality(nx.karate_club_graph())",
    "karate club, `numba`": "dyn.betweenness_centrality(nx.karate_club_graph(), engine='numba')",
}


def first_calls():
    table("import and one call", "after install, s", "in a later process, s")
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", f"import networkx as nx, nx_dynbc as dyn; {call}"]

            def run(command=command, cache=cache):
                subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)

            row(name, timed(run)[0], best_of(run, 2))


def crossover():
    table("warm call", "work", "NetworkX, ms", "GraphBLAS, ms", "Numba, ms")

    def milliseconds(G, **options):
        return 1000 * best_of(lambda: nx.betweenness_centrality(G, **options), 2)

    def engines(G, **options):
        options |= {"backend": "dynbc", "n_jobs": 1}
        return (milliseconds(G, engine=engine, **options) for engine in ("graphblas", "numba"))

    for n in (30, 160, 380):
        G = nx.barabasi_albert_graph(n, 3, seed=1)
        nx.set_edge_attributes(G, {edge: 1 + sum(edge) % 9 for edge in G.edges}, "w")
        for weight in (None, "w"):
            name, work = (
                f"static, {n} nodes{', weighted' * bool(weight)}",
                n * (n + 2 * len(G.edges)),
            )
            row(name, f"{work:,}", milliseconds(G, weight=weight), *engines(G, weight=weight))
    events = np.random.default_rng(0).integers(0, [100, 100, 100], (2000, 3))
    row("temporal, 100 times", "200,000", "-", *engines(dyn.TemporalGraph.from_edges(events, True)))


if __name__ == "__main__":
    first_calls()
    crossover()
