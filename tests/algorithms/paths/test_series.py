"""Betweenness series, the clustered estimate, and the Monitor."""

import random
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import nx_dynbc as dyn
from tests.algorithms.long_calls import assert_warns_once
from tests.algorithms.paths.test_static import graphs
from tests.strategies import ENGINES, cases, close


def town(side, seed=0, directed=True):
    G, rng = (
        nx.grid_2d_graph(side, side, create_using=nx.DiGraph if directed else nx.Graph),
        random.Random(seed),
    )
    nx.set_edge_attributes(G, {edge: rng.randint(10, 60) for edge in G.edges}, "weight")
    return G


def exact(G, **options):
    return nx.betweenness_centrality(G, weight="weight", **options)


@pytest.mark.parametrize("engine", ENGINES)
@given(case=cases(durations=False))
def test_series_is_each_snapshots_own(engine, case):
    graph = case.graph()
    table = dyn.betweenness_series(graph, normalized=False, engine=engine)
    assert (list(table.index), list(table.columns)) == (graph.times, case.nodes)
    for time in graph.times:
        assert table.loc[time].to_dict() == close(
            nx.betweenness_centrality(graph.snapshot(time), normalized=False)
        )


@pytest.fixture(autouse=True)
def _cluster_even_small_graphs(request, monkeypatch):
    if "goes_exact" not in request.node.name:
        monkeypatch.setattr("nx_dynbc.algorithms.paths.solve._saves_little", lambda *_: False)


def test_clustering_goes_exact_where_it_would_save_little():
    G = town(12)
    assert dyn.clustered_betweenness_centrality(G, "weight", seed=1) == close(exact(G))


def test_long_calls_say_so_at_the_start():
    moments = dyn.TemporalGraph.from_edges([(0, 1, time) for time in range(10_001)])
    with pytest.raises(UserWarning, match=r"10,001 snapshots.*resample"):
        dyn.betweenness_series(moments)
    walks = [(i + 1, i, 9) for i in range(5000)]
    line = dyn.TemporalGraph.from_edges([(0, 1, 0, 1), (0, 1, 5000, 1)], links=walks)
    with pytest.raises(UserWarning, match=r"may take about \d+ (minutes|hours).*step="):
        dyn.interval_betweenness_centrality(line, step=1, n_jobs=1)


@pytest.mark.parametrize("directed", [True, False])
def test_methods_when_weights_and_then_edges_change(directed):
    towns = [town(8, seed, directed) for seed in range(4)]
    towns[2].remove_edges_from(list(towns[2].edges)[::3])
    graph = dyn.TemporalGraph(towns)
    options = {"weight": "weight", "seed": 5, "engine": "numba"}
    whole, sampled, clustered = (
        dyn.betweenness_series(graph, method=method, **options)
        for method in ("exact", "sampled", "clustered")
    )
    for time, G in enumerate(towns):
        assert whole.loc[time].to_dict() == close(exact(G))
        assert sampled.loc[time].to_dict() == close(exact(G, k=13, seed=5))
        assert dyn.compare(exact(G), clustered.loc[time], top=10).percentage_error < 15


@pytest.mark.parametrize(
    "options", [{"k": 3}, {"k_fraction": 0.5}, {"method": "clustered", "k": 3}, {"method": "fast"}]
)
def test_series_refuses_options_of_other_methods(options):
    with pytest.raises(ValueError, match=r"applies to|unknown"):
        dyn.betweenness_series(dyn.TemporalGraph([town(3)]), **options)


@pytest.mark.parametrize("directed", [True, False])
def test_clustering_beats_sampling_and_is_seeded(directed):
    G = town(36, directed=directed)
    expected = exact(G, backend="dynbc")
    estimate = dyn.clustered_betweenness_centrality(G, "weight", seed=1)
    assert estimate == dyn.clustered_betweenness_centrality(G, "weight", seed=1, n_jobs=1)
    sampled = exact(G, k=len(G) // 5, seed=1, backend="dynbc")
    errors = [
        dyn.compare(expected, scores, top=200).percentage_error for scores in (estimate, sampled)
    ]
    assert 0 < errors[0] < min(4, errors[1] / 2)


def test_clusters_joined_by_single_arcs_are_exact():
    G = nx.disjoint_union_all([nx.complete_graph(6, nx.DiGraph)] * 12)
    G.add_edges_from((6 * i, (6 * i + 7) % 72) for i in range(12))
    assert dyn.clustered_betweenness_centrality(G, k_fraction=0.9, seed=0) == close(
        nx.betweenness_centrality(G)
    )


@pytest.mark.filterwarnings("ignore:.*zero weight")
@given(G=graphs([(1, 2, 3), (0, 0.3, 0.7)]))
def test_clustered_on_any_graph(G):
    expected = nx.betweenness_centrality(G, weight="w", backend="dynbc", engine="numba")
    assert dyn.clustered_betweenness_centrality(G, "w", k_fraction=1, engine="numba") == expected
    estimate = dyn.clustered_betweenness_centrality(G, "w", seed=0)
    assert list(estimate) == list(G) and all(0 <= score < 2 for score in estimate.values())


def test_monitor_follows_closures_and_reopenings():
    G = town(6)
    original, monitor = G.copy(), dyn.Monitor(G, "1h", top=3)
    busiest = max(G.edges, key=nx.edge_betweenness_centrality(G, weight="weight").get)
    update = monitor.update({busiest: None})
    closed = exact(nx.restricted_view(G, [], [busiest]))
    assert (update.method, update.scores) == ("exact", close(closed))
    change = {v: closed[v] - score for v, score in exact(G).items()}
    assert list(update.risers) == close(sorted(change.values(), reverse=True)[:3])
    assert list(update.fallers) == close(sorted(change.values())[:3])
    assert monitor.update(town(6, seed=1)).scores == close(exact(town(6, seed=1)))
    assert nx.utils.graphs_equal(G, original)


def test_monitor_refuses_a_weight_function():
    with pytest.raises(TypeError, match="must name an edge attribute"):
        dyn.Monitor(nx.cycle_graph(4), 5, weight=lambda u, v, data: 1)


def test_monitor_keeps_its_state_after_a_bad_update():
    monitor = dyn.Monitor(nx.MultiGraph(town(4, directed=False)), 3600)
    before, good = monitor.latest.scores, {((1, 1), (0, 1), 0): 999}
    for bad in ({((0, 0), (3, 3)): 1}, {((0, 0), (0, 1)): -1}, {((0, 0), (0, 1)): np.nan}):
        with pytest.raises(ValueError, match=r"\(\(0, 0\), "):
            monitor.update(good | bad)
    assert monitor.update({}).scores == before != monitor.update(good).scores


@pytest.mark.parametrize(
    ("budget", "method"), [(2000, "exact"), (1100, "clustered"), (300, "sampled")]
)
def test_monitor_picks_what_fits(monkeypatch, budget, method):
    monkeypatch.setattr(
        "nx_dynbc.algorithms.paths.solve.PathSums.estimate_seconds", lambda *_: 1000
    )
    G = town(64)
    update = dyn.Monitor(G, budget, seed=0, n_jobs=1).latest
    assert update.method == method
    assert dyn.compare(exact(G, backend="dynbc"), update.scores).rank_correlation > 0.9


def test_monitor_keeps_the_engine_that_it_timed_for_a_small_sample(monkeypatch):
    monkeypatch.delattr("nx_dynbc.algorithms.paths.solve.PathSums._sum_by_products")
    G = town(30)
    update = dyn.Monitor(G, 1e-9, seed=0).latest
    assert (update.method, update.k_fraction) == ("sampled", 16 / len(G))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("options", [{}, {"weight": "weight"}, {"weight": "weight", "slack": 0.1}])
def test_every_kind_of_static_search_warns_once_if_long(engine, options):
    assert_warns_once(partial(dyn.betweenness_centrality, town(4), engine=engine, **options), "k=")


def test_a_huge_graph_warns_before_a_search_from_each_node():
    with pytest.raises(UserWarning, match=r"120,000 nodes may take about \d+ minutes.*k="):
        dyn.betweenness_centrality(
            nx.cycle_graph(120_000), weight=lambda *_: 1, slack=0.1, n_jobs=1
        )


def test_long_clustering_warns_once(monkeypatch):
    monkeypatch.setattr("nx_dynbc.algorithms.paths.solve._saves_little", lambda *_: False)
    assert_warns_once(partial(dyn.clustered_betweenness_centrality, town(12)), "k_fraction=")
