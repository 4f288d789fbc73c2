"""``dynbc --compile``: make each ordinary kind of call once, so that its machine code is cached."""

import time
from itertools import pairwise

import networkx as nx

import nx_dynbc as dyn
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.cache import cache_folder, can_cache
from nx_dynbc.notices import muted

_LARGE = 20_000  # nodes, enough for the kernels of large graphs


def fill_cache() -> None:
    if not can_cache():
        raise OSError("no folder can keep the compiled code; set NUMBA_CACHE_DIR to a writable one")
    with muted(), nx.config.backends.dynbc(engine="numba", n_jobs=1, progress=False):
        for family in (_journeys, _static_paths, _routes, _walks, _outbreaks, _transit):
            began = time.perf_counter()
            print(family.__name__.replace("_", " ").strip(), end=": ", flush=True)
            family()
            print(f"ready after {time.perf_counter() - began:.1f} s")
    print(f"kept in {cache_folder()}")


def _journeys() -> None:
    women = dyn.datasets.southern_women()
    # Two contacts for each step of a long path give 2**900 journeys, which need wide counts.
    doubled = [(v, v + 1, 2 * v + late) for v in range(900) for late in (0, 1)]
    doubled += [(900, 901, 1800), (901, 902, 1800)]  # and these two form a chain
    crowded = [(v, (v + 1) % 3, time) for time in range(100) for v in range(3)]
    for graph in (women, TemporalGraph.from_edges(doubled), TemporalGraph.from_edges(crowded)):
        first, second, *_, last = graph
        for strict in (True, False):
            dyn.temporal_betweenness_centrality(graph, "shortest", strict=strict)
            dyn.explain(graph, second, paths="shortest", strict=strict)
        dyn.explain(graph, second, paths="fastest")
        list(zip(dyn.journeys(graph, first, last), range(1), strict=False))
    star = TemporalGraph.from_edges((0, leaf, leaf) for leaf in range(1, _LARGE))
    dyn.temporal_betweenness_centrality(star, "shortest", k=2, seed=0)
    dyn.temporal_betweenness_centrality(women, "fastest", simple=True)


def _static_paths() -> None:
    club, ring = nx.karate_club_graph(), nx.cycle_graph(8)
    for graph, weight in ((club, None), (club, "weight"), (ring, None)):
        dyn.betweenness_centrality(graph, weight=weight)
    dyn.betweenness_centrality(club, weight="weight", slack=0.1)
    dyn.stress_centrality(club)


def _routes() -> None:
    town, grid = dyn.datasets.harbour_town(), dyn.datasets.rush_hour_grid()
    women = dyn.datasets.southern_women()
    for graph, weight in ((town, None), (women, None), (grid, "cost")):
        dyn.interval_betweenness_centrality(graph, weight)
        dyn.snapshot_betweenness_centrality(graph, weight)
    dyn.earliest_arrivals(town, "W")
    dyn.temporal_betweenness_centrality(women, "prefix_foremost")
    dyn.reach(women, paths="prefix_foremost")


def _walks() -> None:
    contacts = TemporalGraph.from_edges((u, v, u) for u, v in pairwise(range(5)))
    dyn.communicability_betweenness_centrality(contacts)
    dyn.time_point_betweenness(contacts)
    dyn.communicability_matrix(contacts)
    dyn.katz_centrality(contacts)


def _outbreaks() -> None:
    dyn.outbreak_sizes(dyn.datasets.southern_women(), 1)


def _transit() -> None:
    town = dyn.datasets.harbour_town()
    dyn.transit_betweenness(town, "07:00", "07:10")
    dyn.closure_impact(town, "07:00", "07:10")
    list(dyn.itineraries(town, "W", "H", "07:00"))
