"""Invariants of temporal betweenness, and faults that users of other tools have met."""

import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.journeys import oracle
from tests.strategies import CRITERIA, ENGINES, cases, close

from_edges = dyn.TemporalGraph.from_edges


def raw(graph, **options):
    return nx.betweenness_centrality(graph, normalized=False, **options)


def diamonds(count):
    return [
        edge
        for i in range(count)
        for side in (1, 2)
        for edge in ((3 * i, 3 * i + side, 2 * i), (3 * i + side, 3 * i + 3, 2 * i + 1))
    ]


def diamond_scores(count):
    """A joint lies on every path across it, and a side on half of those."""
    joints = {3 * i: 9 * i * (count - i) for i in range(count + 1)}
    sides = {
        3 * i + s: (3 * i + 1) * (3 * (count - i) - 2) / 2 for i in range(count) for s in (1, 2)
    }
    return joints | sides


@pytest.mark.parametrize("paths", [*CRITERIA, "prefix_foremost"])
def test_1100_diamonds_overflow_float64(paths):
    assert raw(from_edges(diamonds(1100), directed=True), paths=paths) == close(
        diamond_scores(1100)
    )


@pytest.mark.parametrize("options", [{"max_wait": 1}, {"strict": False}, {"measure": "delay"}])
def test_overflow_with_other_options(options):
    edges = diamonds(1100)
    if "strict" in options:
        edges = [(u, v, t // 50) for u, v, t in edges]
    scores = raw(from_edges(edges, directed=True), paths="fastest", **options)
    assert scores == close(diamond_scores(1100))


def test_overflow_in_the_sweep_for_large_graphs(monkeypatch):
    monkeypatch.setattr("nx_dynbc.algorithms.journeys.numba.schedule._CACHED_SLOTS", 0)
    test_1100_diamonds_overflow_float64("fastest")


def test_events_that_need_nothing_from_each_other_share_a_stage():
    from nx_dynbc.algorithms.journeys.plan import Plan, Rules

    # Twenty write to a hub, which then writes to twenty others, each at a time of its own.
    events = [(v, "hub", v) for v in range(20)] + [("hub", v, v) for v in range(20, 40)]
    graph = dyn.TemporalGraph.from_edges(events, directed=True)
    network = Plan(graph, Rules("fastest", True, None, None, False)).staged_arcs
    stages = map(network.stage, network.stages)
    assert [set(stage.event) for stage in stages] == [{*range(20)}, {*range(20, 40)}]


@pytest.mark.parametrize("paths", ["fastest", "prefix_foremost"])
def test_overflow_on_graphblas(paths):
    graph = from_edges(diamonds(1100), directed=True)
    scores = nx.betweenness_centrality_subset(graph, [0], [3300], paths=paths, engine="graphblas")
    assert [scores[v] for v in range(1, 3300)] == close([0.5, 0.5, 1] * 1099 + [0.5, 0.5])


def test_overflow_of_chains_and_delays_on_graphblas():
    graph = from_edges([(u, v, t // 2) for u, v, t in diamonds(520)], directed=True)
    options = {"measure": "delay", "strict": False, "max_wait": 1, "engine": "graphblas"}
    scores = nx.betweenness_centrality_subset(graph, [0], [1560], **options)
    assert [scores[v] for v in range(1, 1560)] == close([0, 0, 1] * 519 + [0, 0])


def test_hub_with_100_000_contacts_each_way():
    size = 100_000
    edges = [(i % 10, "hub", i) for i in range(size)]
    edges += [("hub", 10 + i % 10, size + i) for i in range(size)]
    graph = from_edges(edges, directed=True)
    with nx.config.backends.dynbc(memory_budget="250MB"):
        for options in ({}, {"paths": "shortest"}, {"paths": "foremost", "max_wait": 1000}):
            assert raw(graph, **options)["hub"] == close(100)


@pytest.mark.parametrize("engine", ENGINES)
def test_one_contact_in_and_two_out_from_the_very_first_time(engine):
    graph = from_edges([("a", "b", 1), ("b", "c", 2), ("b", "d", 2)], directed=True)
    assert raw(graph, engine=engine) == {"a": 0, "b": 2, "c": 0, "d": 0}


@given(
    seed=st.integers(0, 10**6),
    directed=st.booleans(),
    paths=st.sampled_from(["shortest", "shortest_fastest", "shortest_foremost", "prefix_foremost"]),
    options=st.sampled_from(
        [{}, {"endpoints": True}, {"k": 7, "seed": 3}, {"k": 7, "seed": 3, "endpoints": True}]
    ),
)
def test_one_snapshot_non_strict_is_static(seed, directed, paths, options):
    static = nx.gnp_random_graph(24, 0.12, seed=seed, directed=directed)
    graph, temporal = dyn.TemporalGraph([static]), {"paths": paths, "strict": False}
    expected = nx.betweenness_centrality(static, **options)
    assert nx.betweenness_centrality(graph, **temporal, **options) == close(expected)
    by_edge = nx.edge_betweenness_centrality(graph, **temporal)
    assert by_edge == close(nx.edge_betweenness_centrality(static))


@given(
    case=cases(),
    paths=st.sampled_from([*CRITERIA, "prefix_foremost"]),
    shift=st.sampled_from([-50, 10**15, 0.1]),
)
def test_labels_row_order_and_origin_do_not_matter(case, paths, shift):
    edges = [(f"n{u}", f"n{v}", t + shift, d) for u, v, t, d in case.edges]
    random.Random(0).shuffle(edges)
    options = {"paths": paths, "strict": True, "engine": "numba"}
    moved = raw(from_edges(edges, case.directed), **options)
    assert {v: moved.get(f"n{v}", 0) for v in case.nodes} == close(raw(case.graph(), **options))


@pytest.mark.parametrize("engine", ENGINES)
@given(case=cases(durations=False))
def test_one_pairs_delays_add_up_to_its_duration(engine, case):
    events = oracle.directed_events(case.edges, case.directed)
    for (s, z), found in list(oracle.optimal_journeys(events, "fastest", True).items())[::4]:
        delays = nx.betweenness_centrality_subset(
            case.graph(), [s], [z], measure="delay", engine=engine
        )
        assert sum(delays.values()) == close(found[0][-1].time - found[0][0].time)


def test_simple_paths_of_southern_women():
    graph = dyn.datasets.southern_women()
    delays = dyn.delay_betweenness_centrality(graph, simple=True, normalized=False)
    # Loops change who holds a fastest journey, but not for how long it is held in all.
    assert sum(delays.values()) == close(sum(raw(graph, measure="delay").values()))
    spring = graph.between(end=graph.times[3])
    edges = [(u, v, day.toordinal()) for u, v, day in spring.to_pandas().to_numpy()]
    optimal = oracle.optimal_journeys(
        oracle.directed_events(edges, False), "foremost", True, simple=True
    )
    assert raw(spring, paths="foremost", simple=True) == close(oracle.node_scores(graph, optimal))


def test_hopeless_simple_paths_are_refused():
    clique = nx.complete_graph(20)
    graph = dyn.TemporalGraph([clique] * 20 + [nx.Graph([(0, "last")])])
    with (
        nx.config.backends.dynbc(simple_budget=10**6),
        pytest.raises(ValueError, match=r"budget.*shortest_foremost"),
    ):
        raw(graph, paths="foremost", simple=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": "quickest"}, "paths='quickest' is unknown.*'fastest'"),
        ({"measure": "closeness"}, "measure='closeness' is unknown"),
        ({"engine": "cuda"}, "engine='cuda' is unknown"),
        ({"colour": 1}, "unknown option 'colour'"),
        ({"strict": "no"}, "strict='no'"),
        ({"max_wait": -1}, "max_wait=-1"),
        ({"k": 0}, "from 1 to 3"),
        ({"k": 4}, "from 1 to 3"),
        ({"n_jobs": 0}, "n_jobs=0"),
        ({"alpha": 0.1}, "alpha does not apply.*communicability"),
        ({"slack": 0.1}, "slack does not apply.*plain graphs"),
        ({"weight": "w"}, "applies to paths='shortest'"),
        ({"weight": "w", "paths": "shortest"}, "weight='w' is on no event"),
        ({"paths": "prefix_foremost", "max_wait": 1}, "max_wait does not apply"),
        ({"paths": "prefix_foremost", "measure": "delay"}, "delay does not apply"),
        ({"engine": "graphblas", "paths": "fastest", "simple": True}, "does not support simple"),
    ],
)
def test_bad_option(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        nx.betweenness_centrality(from_edges([(0, 1, 1), (1, 2, 5)]), **options)


def test_too_many_events_are_refused(monkeypatch):
    monkeypatch.setattr("nx_dynbc.algorithms.journeys.prepare.MOST_EVENTS", 3)
    with pytest.raises(ValueError, match=r"at most 3 directed events.*has 4.*resample"):
        nx.betweenness_centrality(dyn.TemporalGraph.from_edges([(0, 1, 1), (1, 2, 2)]))
