"""Where `auto` should change engines: python -m tests.benchmarks.engines"""

import networkx as nx
import numpy as np

import nx_dynbc as dyn
from tests.benchmarks.harness import best_of, row, table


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
    for times in (30, 100, 300):
        events = np.random.default_rng(0).integers(0, [100, 100, times], (2000, 3))
        graph = dyn.TemporalGraph.from_edges(events, True)
        row(f"temporal, 2,000 events at {times} times", "200,000", "-", *engines(graph))
    for count in (100, 300, 2000):
        pairs = np.random.default_rng(0).integers(0, 100, (count, 2))
        graph = dyn.TemporalGraph.from_edges(np.c_[pairs, np.arange(count)], True)
        row(f"temporal, {count} events at their own times", 100 * count, "-", *engines(graph))
    for size in (6, 10, 14):
        grid = dyn.datasets.rush_hour_grid(size)
        work = len(grid) * (len(grid) + grid.aggregate().number_of_edges())
        first = {"measure": "interval", "weight": "cost", "end": 0, "overrun": "keep"}
        row(f"routes, a grid of {size} by {size}", f"{work:,}", "-", *engines(grid, **first))


if __name__ == "__main__":
    crossover()
