"""Temporal and delay betweenness against enumeration."""

from collections import Counter
from fractions import Fraction
from unittest.mock import patch

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.journeys import oracle
from tests.strategies import CRITERIA, ENGINES, cases, close


def check(case, engine, paths, strict=True, max_wait=None, simple=False, weights=None, graph=None):
    """Compare node, delay, endpoint and edge scores with the oracle's."""
    events = oracle.directed_events(case.edges, case.directed, case.links, weights)
    graph = graph or case.graph()
    options = {"paths": paths, "strict": strict, "max_wait": max_wait, "simple": simple}
    options |= {"engine": engine, "normalized": False, "weight": "w" if weights else None}
    if not (strict or simple or "shortest" in paths) and oracle.has_instant_cycle(events):
        with pytest.raises(ValueError, match=f"at time .* endless. Use paths='shortest_{paths}'"):
            nx.betweenness_centrality(graph, **options)
        return
    optimal = oracle.optimal_journeys(events, paths, strict, max_wait, simple)
    for ours, theirs in [
        ({}, {}),
        ({"measure": "delay"}, {"delay": True}),
        [{"endpoints": True}] * 2,
    ]:
        expected = oracle.node_scores(case.nodes, optimal, **theirs)
        assert nx.betweenness_centrality(graph, **options, **ours) == close(expected)
    by_event = Counter()
    for event, score in oracle.event_scores(events, optimal).items():
        ends = event[:2] if case.directed else sorted(event[:2], key=list(graph).index)
        by_event[*ends, float(event.time)] += score
    scores = nx.edge_betweenness_centrality(graph, per_event=True, **options)
    assert {(u, v, float(t)): score for (u, v, t), score in scores.items()} == close(dict(by_event))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("paths", CRITERIA)
@given(case=cases(links=True))
def test_strict_journeys(engine, paths, case):
    check(case, engine, paths)


@given(case=cases(links=True), paths=st.sampled_from(CRITERIA))
def test_the_sweep_for_dense_contacts(case, paths):
    with patch("nx_dynbc.algorithms.journeys.numba.workspace._DENSE_EVENTS_PER_NODE", 0):
        check(case, "numba", paths)


@pytest.mark.parametrize("max_wait", [None, 2])
@given(case=cases(links=True), paths=st.sampled_from(CRITERIA))
def test_the_sweep_for_large_graphs(case, paths, max_wait):
    schedule = "nx_dynbc.algorithms.journeys.numba.schedule"
    with patch.multiple(schedule, _CACHED_SLOTS=0, _MANY_SOURCES=0):
        check(case, "numba", paths, max_wait=max_wait)


@given(case=cases(), paths=st.sampled_from(CRITERIA), max_wait=st.sampled_from([None, 2]))
def test_a_tape_that_is_replayed_in_parts(case, paths, max_wait):
    def shortened(job, working, _):
        return job._replace(replayed=len(job.schedule.ops) * 2 // 5), working

    with patch("nx_dynbc.algorithms.journeys.numba.workspace.shortened_tape", shortened):
        check(case, "numba", paths, max_wait=max_wait)


@pytest.mark.parametrize("paths", CRITERIA)
@pytest.mark.parametrize("simple", [False, True])
@pytest.mark.parametrize("strict", [True, False])
@given(case=cases(links=True, most_edges=8), max_wait=st.sampled_from([None, 0, 1, 2, 4]))
def test_product_of_options(paths, simple, strict, case, max_wait):
    check(case, "numba", paths, strict, max_wait, simple)


@pytest.mark.parametrize("strict", [True, False])
@given(
    case=cases(links=True, most_edges=8),
    paths=st.sampled_from(CRITERIA),
    max_wait=st.sampled_from([None, 0, 1, 2, 4]),
)
def test_product_of_options_on_graphblas(strict, case, paths, max_wait):
    check(case, "graphblas", paths, strict, max_wait)


@pytest.mark.filterwarnings("ignore:.*zero weight")
@pytest.mark.parametrize("choices", [(1, 2, 3), (0, 1, 2), ("0.1", "0.2", "0.3"), (2**-20, 1, 2)])
@pytest.mark.parametrize("engine", ENGINES)
@given(case=cases(most_edges=7), data=st.data())
def test_weighted_shortest(engine, choices, case, data):
    weights = [Fraction(data.draw(st.sampled_from(choices))) for _ in case.edges]
    table = pd.DataFrame(case.edges, columns=["source", "target", "time", "d"])
    table["w"] = list(map(float, weights))
    graph = dyn.from_pandas_edgelist(table, duration="d", edge_attr="w", directed=case.directed)
    case = case._replace(nodes=list(graph))
    options = [
        data.draw(st.booleans()),
        data.draw(st.sampled_from([None, 1])),
        engine == "numba" and data.draw(st.booleans()),
    ]
    check(case, engine, "shortest", *options, weights=weights, graph=graph)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("unit", [2**57 + 1, 2.0**-40])
@given(case=cases(), paths=st.sampled_from(CRITERIA))
def test_times_too_fine_to_pack_with_hops(engine, unit, case, paths):
    nudge = 1 if isinstance(unit, int) else 0
    edges = [(u, v, t * unit + nudge * (t % 2), d * unit) for u, v, t, d in case.edges]
    graph, events = case._replace(edges=edges).graph(), oracle.directed_events(edges, case.directed)
    optimal = oracle.optimal_journeys(events, paths, strict=True)
    options = {"paths": paths, "strict": True, "normalized": False, "engine": engine}
    assert nx.betweenness_centrality(graph, **options) == close(oracle.node_scores(graph, optimal))
    delays = oracle.node_scores(graph, optimal, delay=True)
    assert nx.betweenness_centrality(graph, measure="delay", **options) == pytest.approx(
        delays, abs=0, rel=1e-9
    )


@pytest.mark.parametrize("engine", ENGINES)
@given(case=cases(), paths=st.sampled_from(CRITERIA), data=st.data())
def test_subsets(engine, case, paths, data):
    sources, targets = (data.draw(st.sets(st.sampled_from(case.nodes))) for _ in range(2))
    events = oracle.directed_events(case.edges, case.directed)
    optimal = oracle.optimal_journeys(events, paths, strict=True)
    optimal = {(s, z): found for (s, z), found in optimal.items() if s in sources and z in targets}
    options = {"paths": paths, "strict": True, "engine": engine}
    scores = nx.betweenness_centrality_subset(case.graph(), sources, targets, **options)
    assert scores == close(oracle.node_scores(case.nodes, optimal))
    by_edge = Counter()
    for event, score in oracle.event_scores(events, optimal).items():
        by_edge[event[:2] if case.directed else tuple(sorted(event[:2]))] += score
    scores = nx.edge_betweenness_centrality_subset(case.graph(), sources, targets, **options)
    assert scores == close(dict(by_edge))


@given(case=cases(links=True))
def test_default_is_strict_for_contacts_only(case):
    expected = nx.betweenness_centrality(case.graph(), strict=not case.has_durations())
    assert nx.betweenness_centrality(case.graph()) == expected


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("max_wait", [None, 2])
@given(case=cases(links=True), paths=st.sampled_from(CRITERIA), strict=st.booleans())
def test_a_search_from_the_targets(engine, max_wait, case, paths, strict):
    with patch("nx_dynbc.algorithms.journeys.reduction._WORTH_A_COPY", 1e9):
        check(case, engine, paths, strict, max_wait)


@pytest.mark.parametrize("paths", ["latest", "shortest_latest"])
@given(case=cases(durations=False))
def test_latest_journeys_are_foremost_ones_backwards(paths, case):
    backwards = case._replace(edges=[(v, u, -time) for u, v, time, _ in case.edges])
    expected = nx.betweenness_centrality(
        backwards.graph(), paths=paths.replace("latest", "foremost")
    )
    assert nx.betweenness_centrality(case.graph(), paths=paths) == close(expected)
