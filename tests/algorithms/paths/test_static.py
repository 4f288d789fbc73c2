"""Static betweenness against NetworkX, and where NetworkX has no sound answer."""

import itertools
import logging
import math
import random
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.journeys.test_properties import diamond_scores, diamonds
from tests.strategies import ENGINES, close

pytestmark = pytest.mark.parametrize("engine", ENGINES)

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
WEIGHTS = [(1, 2, 3), (0.1, 0.2, 0.3, 0.7), (Fraction(1, 3), Fraction(2, 3), 1), (2.5,)]


@st.composite
def graphs(draw, weights=WEIGHTS, classes=CLASSES, largest=40):
    rng = draw(st.randoms(use_true_random=True))
    n, choices, G = rng.randint(2, largest), rng.choice(weights), rng.choice(classes)()
    G.add_nodes_from(rng.sample(range(n), n))
    for _ in range(int(n * rng.choice([0.8, 1.3, 3]))):
        G.add_edge(rng.randrange(n), rng.randrange(n), w=rng.choice(choices))
    G.add_edge(0, 1, w=choices[0])
    return G


def same(function, G, engine, *args, **options):
    ours = function(G, *args, backend="dynbc", engine=engine, **options)
    theirs = function(G, *args, backend="networkx", **options)
    assert list(ours) == list(theirs)
    assert ours == close(theirs)


def raw(G, engine, **options):
    return nx.betweenness_centrality(G, normalized=False, backend="dynbc", engine=engine, **options)


def weighted(edges, kind=nx.DiGraph):
    return kind((u, v, {"w": w}) for u, v, w in edges)


@given(
    G=graphs(),
    weight=st.sampled_from([None, "w"]),
    flags=st.tuples(*[st.booleans()] * 3),
    data=st.data(),
)
def test_agrees_with_networkx(engine, G, weight, flags, data):
    options = {"weight": weight, "normalized": flags[0]}
    sample = {"k": data.draw(st.integers(2, len(G))), "seed": 7} if flags[1] else {}
    same(nx.betweenness_centrality, G, engine, endpoints=flags[2], **options, **sample)
    same(nx.edge_betweenness_centrality, G, engine, **options, **sample)
    sources, targets = (
        data.draw(st.lists(st.sampled_from(list(G)), max_size=20)) for _ in range(2)
    )
    same(nx.betweenness_centrality_subset, G, engine, sources, targets, **options)
    same(nx.edge_betweenness_centrality_subset, G, engine, sources, targets, **options)


def subdivided(G, inner_nodes):
    """Each edge as a chain of ``inner_nodes()`` new nodes, every piece with the edge's weight."""
    chained = nx.empty_graph(G)
    for u, v, data in G.edges(data=True):
        nx.add_path(chained, [u, *((u, v, i) for i in range(inner_nodes())), v], **data)
    return chained


@given(G=graphs([(1,), (1, 2, 3)], [nx.Graph], largest=12), rng=st.randoms(use_true_random=True))
def test_long_chains_between_junctions(engine, G, rng):
    G = subdivided(G, lambda: rng.choice([0, 1, 2, 5, 6]))
    options = {"weight": rng.choice([None, "w"])}
    same(nx.betweenness_centrality, G, engine, endpoints=rng.random() < 0.5, **options)
    same(nx.edge_betweenness_centrality, G, engine, **options)
    sources, targets = (rng.sample(list(G), len(G) // 2) for _ in range(2))
    same(nx.betweenness_centrality_subset, G, engine, sources, targets, **options)


@pytest.mark.parametrize("k", [None, 40])
@pytest.mark.parametrize("choices", [(1, 2, 3), (0.1, 0.2, 0.3), (1, 10, 100, 1000)])
def test_maps_on_which_lanes_lag_and_overtake(engine, choices, k):
    G, rng = nx.grid_2d_graph(5, 45 if k is None else 150).to_directed(), random.Random(1)
    nx.set_edge_attributes(G, {edge: rng.choice(choices) for edge in G.edges}, "w")
    same(nx.betweenness_centrality, G, engine, k=k, weight="w", seed=1)
    same(nx.edge_betweenness_centrality, G, engine, k=k, weight="w", seed=1)


def test_counts_that_overflow_along_chains(engine):
    """A ring of diamonds has no cut vertex, and 2**1050 paths from one side to the other."""
    size = 2100
    G = nx.Graph(
        ((i + step) % size, (i, side)) for i in range(size) for step in (0, 1) for side in "ab"
    )
    scores = nx.betweenness_centrality_subset(G, [0], [size // 2], backend="dynbc", engine=engine)
    # Each way round takes half of the pair, which NetworkX halves again in an undirected graph.
    assert scores == close({v: 1 / 8 if isinstance(v, tuple) else (v % 1050 > 0) / 4 for v in G})


@given(G=graphs())
def test_views_and_lopsided_callables(engine, G):
    view = nx.restricted_view(G.reverse(copy=False) if G.is_directed() else G, [1], [])
    same(nx.edge_betweenness_centrality, view, engine)
    same(nx.edge_betweenness_centrality, G, engine, weight=lambda u, v, data: 1 + (u > v))


@given(G=graphs(classes=[nx.Graph, nx.DiGraph]))
def test_callable_hides_an_edge_with_none(engine, G):
    visible = nx.subgraph_view(G, filter_edge=lambda u, v: (u + v) % 3)
    scores = raw(G, engine, weight=lambda u, v, data: data["w"] if (u + v) % 3 else None)
    assert scores == close(nx.betweenness_centrality(visible, weight="w", normalized=False))


@pytest.mark.filterwarnings("ignore:.*zero weight")
@given(G=graphs([(0, 1, 2), (0, 0.5, 0.25)]), tolerance=st.sampled_from([0, 1e-12]))
def test_zero_weights_are_the_limit(engine, G, tolerance):
    tiny = G.copy()
    for *_, data in tiny.edges(data=True):
        data["w"] = Fraction(data["w"]) or Fraction(1, 10**6)
    expected = nx.betweenness_centrality(tiny, weight="w", normalized=False, endpoints=True)
    assert raw(G, engine, weight="w", endpoints=True, tie_tolerance=tolerance) == close(expected)


def test_zero_weight_in_any_order(engine):
    for edges in itertools.permutations(
        [("s", "a", 1), ("s", "b", 1), ("b", "a", 0), ("a", "t", 1)]
    ):
        with pytest.warns(UserWarning, match=r"\('b', 'a'\) has a zero weight"):
            assert raw(weighted(edges), engine, weight="w") == {"s": 0, "a": 2, "b": 0, "t": 0}


@given(G=graphs([(0.1, 0.2, 0.3, 0.4)]))
def test_tie_tolerance_gives_the_exact_ties(engine, G):
    exact = G.copy()
    for *_, data in exact.edges(data=True):
        data["w"] = round(10 * data["w"])
    expected = nx.betweenness_centrality(exact, weight="w", normalized=False)
    assert raw(G, engine, weight="w", tie_tolerance=1e-10) == close(expected)


def test_slack_on_its_bound(engine):
    G = weighted([("a", "b", 50), ("b", "c", 65), ("a", "c", 100)])
    assert raw(G, engine, weight="w", slack=0.15)["b"] == close(0.85 / 1.85)


def test_a_tenth_and_two_tenths(engine):
    G = weighted([("a", "b", 0.1), ("b", "c", 0.2), ("a", "c", 0.3)])
    assert [raw(G, engine, weight="w", tie_tolerance=r)["b"] for r in (0, 1e-10)] == [0, 0.5]


@pytest.mark.filterwarnings("ignore:.*zero weight")
@given(
    G=graphs([(2, 3, 4, 5), (0, 2, 3)], [nx.DiGraph], largest=7),
    slack=st.sampled_from([0.23, 0.57]),
)
def test_slack_by_enumeration(engine, G, slack):
    length = {(u, v): w or Fraction(1, 10**14) for u, v, w in G.edges(data="w")}
    expected = dict.fromkeys(G, 0.0)
    for s in G:
        d = nx.single_source_dijkstra_path_length(G, s, weight=lambda u, v, _: length[u, v])
        factor = {
            (u, v): 1 - (d[u] + w - d[v]) / d[v]
            for (u, v), w in length.items()
            if u in d and d[u] < d[v] and d[u] + w <= (1 + slack) * d[v]
        }
        for z in set(d) - {s}:
            paths = list(nx.all_simple_paths(nx.DiGraph(list(factor)), s, z))
            counts = [math.prod(factor[arc] for arc in itertools.pairwise(p)) for p in paths]
            for path, count in zip(paths, counts, strict=True):
                for v in path[1:-1]:
                    expected[v] += count / sum(counts)
    assert raw(G, engine, weight="w", slack=slack) == close(expected)


@pytest.mark.parametrize("bad", [-2, math.nan, "3", None])
def test_bad_weight_names_its_edge(engine, bad):
    with pytest.raises(ValueError, match=r"edge \('b', 'c'\) has the weight"):
        raw(weighted([("a", "b", 1), ("b", "c", bad)], nx.MultiDiGraph), engine, weight="w")


def test_infinite_and_vanishing_weights(engine):
    G = weighted([(0, 1, 1), (1, 2, 1), (0, 2, math.inf), (2, 3, math.inf)], nx.Graph)
    assert raw(G, engine, weight="w") == {0: 0, 1: 2, 2: 2, 3: 0}
    G = weighted([(0, 1, 1), (1, 2, 1e-30), (2, 3, 1)], nx.Graph)
    assert raw(G, engine, weight="w") == {0: 0, 1: 2, 2: 2, 3: 0}


def test_misspelt_weight_warns(engine):
    with pytest.warns(UserWarning, match=r"no edge has the attribute 'wieght'.*\['weight'\]"):
        same(nx.betweenness_centrality, nx.karate_club_graph(), engine, weight="wieght")


def test_grid_whose_counts_pass_64_bits(engine):
    assert max(raw(nx.grid_2d_graph(50, 50), engine).values()) == pytest.approx(
        90107.6986, abs=1e-4
    )


@pytest.mark.parametrize("options", [{}, {"weight": "w"}, {"weight": "w", "tie_tolerance": 1e-9}])
def test_1100_diamonds(engine, options):
    G = weighted((u, v, 1 + t % 2) for u, v, t in diamonds(1100))
    if engine == "numba":
        assert raw(G, engine, **options) == close(diamond_scores(1100))
    scores = nx.betweenness_centrality_subset(
        G, [0], [3300], backend="dynbc", engine=engine, **options
    )
    assert [scores[v] for v in range(1, 3300)] == close([0.5, 0.5, 1] * 1099 + [0.5, 0.5])


def test_multigraph_edge_keys(engine):
    G = weighted([(0, 1, 20.8), (1, 2, 1.5), (0, 2, 1.8)], nx.MultiGraph)
    scores = nx.edge_betweenness_centrality(G, weight="w", backend="dynbc", engine=engine)
    assert scores == close({(0, 1, 0): 0, (1, 2, 0): 2 / 3, (0, 2, 0): 2 / 3})


def test_sample_sizes(engine):
    assert raw(nx.cycle_graph(4), engine, k=4) == dict.fromkeys(range(4), 0.5)
    for k in (0, 5, 1.5):
        with pytest.raises(ValueError, match="from 1 to 4"):
            raw(nx.cycle_graph(4), engine, k=k)
    with pytest.warns(UserWarning, match="k=1"):
        assert sum(map(math.isnan, raw(nx.cycle_graph(4), engine, k=1).values())) == 1


@pytest.mark.parametrize(
    "G", [nx.Graph(), nx.empty_graph(1), nx.empty_graph(3), nx.Graph([(0, 0), (1, 2)])]
)
def test_tiny_graphs(engine, G):
    same(nx.betweenness_centrality, G, engine, endpoints=True)
    same(nx.edge_betweenness_centrality, G, engine)


def test_a_changed_weight_is_seen_with_no_cache_warning(engine):
    G = weighted([(0, 1, 1), (1, 2, 1), (0, 2, 3)], nx.Graph)
    assert raw(G, engine, weight="w")[1] == 1
    G[0][2]["w"] = 1
    assert raw(G, engine, weight="w")[1] == 0


def test_graphs_of_graphblas_algorithms(engine):
    ga = pytest.importorskip("graphblas_algorithms")
    G = nx.les_miserables_graph()
    scores = dyn.betweenness_centrality(
        ga.Graph.from_networkx(G, weight="weight"), weight="weight", engine=engine
    )
    assert scores == close(nx.betweenness_centrality(G, weight="weight"))


def test_same_bits_for_any_number_of_threads_and_narrow_lanes(engine):
    G = nx.powerlaw_cluster_graph(700, 2, 0.3, seed=1)
    nx.set_edge_attributes(G, {edge: random.Random(sum(edge)).random() for edge in G.edges}, "w")
    for weight in (None, "w"):
        expected = raw(G, engine, weight=weight, n_jobs=1)
        assert raw(G, engine, weight=weight, n_jobs=3) == expected
        with nx.config.backends.dynbc(memory_budget="450kB" if engine == "numba" else "20MB"):
            assert raw(G, engine, weight=weight) == close(expected)


def test_priority_takes_large_or_doubtful_calls_only(engine, caplog):
    def dispatched(G, **options):
        caplog.clear()
        with caplog.at_level(logging.DEBUG), nx.config.backend_priority(algos=["dynbc"]):
            nx.betweenness_centrality(G, **options)
        return "Using backend 'dynbc'" in caplog.text

    assert not dispatched(nx.karate_club_graph(), weight="weight")
    assert dispatched(nx.karate_club_graph(), engine=engine)
    assert dispatched(nx.cycle_graph(300))
    with pytest.raises(ValueError, match="weight -2"):
        dispatched(weighted([(0, 1, -2)]), weight="w")


@pytest.mark.parametrize("tolerance", [-0.1, 1, "0.1"])
def test_tie_tolerance_must_be_a_fraction(engine, tolerance):
    with pytest.raises(ValueError, match=r"tie_tolerance=.* must be a number in \[0, 1\)"):
        raw(nx.path_graph(3), engine, tie_tolerance=tolerance)
