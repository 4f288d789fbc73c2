"""Journeys, distances, groups, series and explanations against enumeration."""

import math
from collections import Counter
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.algorithms.journeys import questions
from nx_dynbc.algorithms.journeys.plan import Plan, Rules
from nx_dynbc.algorithms.journeys.problem import ROLES
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.settings import resolve
from tests.algorithms.journeys import oracle
from tests.shared_data import DATA, needs_data
from tests.strategies import CRITERIA, cases, close, demands, spell_lists

RULES = st.fixed_dictionaries(
    {
        "paths": st.sampled_from(CRITERIA),
        "strict": st.booleans(),
        "max_wait": st.sampled_from([None, None, 0, 1, 3]),
    }
)
CASES = cases(links=True, most_edges=8)


def enumerated(case, rules, endless=False):
    events = oracle.directed_events(case.edges, case.directed, case.links)
    cyclic = not rules["strict"] and oracle.has_instant_cycle(events)
    assume(endless or "shortest" in rules["paths"] or not cyclic)
    return events, oracle.optimal_journeys(events, **rules)


def distances_of(optimal, paths, graph):
    last = max([*graph.times, *(found[0][0].time for found in optimal.values())], default=0)

    def distance(journey):
        if paths == "shortest":
            return len(journey)
        if "latest" in paths:
            return last - journey[0].time
        return journey[-1].arrival - (journey[0].time if "fastest" in paths else graph.times[0])

    return {pair: distance(found[0]) for pair, found in optimal.items()}


def visits(optimal, delay=False, worth=lambda *_: 1):
    """(source, target, event in, event out, amount) for each visit."""
    return [
        (*pair, e, f, worth(*pair) * (f.time - e.arrival if delay else 1) / len(found))
        for pair, found in optimal.items()
        for journey in found
        for e, f in pairwise(journey)
        if e.v not in pair
    ]


def added(items):
    sums = Counter()
    for key, amount in items:
        sums[key] += amount
    return {key: amount for key, amount in sums.items() if amount}


def by_ends(table):
    return {(a, b): score for a, b, score in table.itertuples(index=False)}


@given(case=CASES, rules=RULES)
def test_journeys_and_paths(case, rules):
    graph, (_, optimal) = case.graph(), enumerated(case, rules)
    one_each = dict(nx.shortest_path(graph, **rules))
    for pair in ((s, z) for s in case.nodes[:3] for z in case.nodes if s != z):
        listed = [
            [(u, v, t, t + sum(length)) for u, v, t, *length in journey]
            for journey in dyn.journeys(graph, *pair, **rules)
        ]
        assert sorted(listed) == sorted(optimal.get(pair, []))
        paths = {(pair[0], *(event.v for event in journey)) for journey in optimal.get(pair, [])}
        if paths:
            assert sorted(map(tuple, nx.all_shortest_paths(graph, *pair, **rules))) == sorted(paths)
            assert tuple(one_each[pair[0]][pair[1]]) in paths
        else:
            assert pair[1] not in one_each[pair[0]]


@given(case=CASES, rules=RULES, offset=st.sampled_from([None, 0, 2]))
def test_distances_reach_and_closeness(case, rules, offset):
    graph, (_, optimal) = case.graph(), enumerated(case, rules, endless=True)
    expected = distances_of(optimal, rules["paths"], graph)
    table = dyn.temporal_distances(graph, **rules)
    for s in graph:
        reached = {z: d for (a, z), d in expected.items() if a == s} | {s: 0}
        assert table.loc[s].to_dict() == dict.fromkeys(graph, math.inf) | reached
    assert nx.shortest_path_length(graph, s, **rules) == reached
    assert nx.descendants(graph, s, **rules) == set(reached) - {s}
    assert nx.ancestors(graph, s, **rules) == {a for a, z in expected if z == s}
    default = int(rules["paths"] != "shortest" and not case.has_durations())
    shift = default if offset is None else offset
    for direction, end in (("out", 0), ("in", 1)):
        own = {v: [d + shift for pair, d in expected.items() if pair[end] == v] for v in graph}
        assert dyn.reach(graph, direction, **rules) == {v: len(own[v]) for v in graph}
        options = {"direction": direction, "offset": offset, **rules}
        assert nx.harmonic_centrality(graph, **options) == close(
            {v: sum(1 / d for d in own[v] if d) for v in graph}
        )
        assert nx.closeness_centrality(graph, **options) == close(
            {
                v: len(ds) ** 2 / sum(ds) / (len(graph) - 1) if sum(ds) else 0
                for v, ds in own.items()
            }
        )


@given(case=CASES, rules=RULES)
def test_distances_on_graphblas(case, rules):
    graph, (_, optimal) = case.graph(), enumerated(case, rules, endless=True)
    expected = distances_of(optimal, rules["paths"], graph) | {(v, v): 0 for v in graph}
    table = dyn.temporal_distances(graph, engine="graphblas", **rules)
    assert {pair: d for pair, d in table.stack().items() if d < math.inf} == expected


@pytest.mark.parametrize("measure", ["temporal", "delay"])
@given(case=CASES, rules=RULES, data=st.data())
def test_series_and_explanations(measure, case, rules, data):
    graph, (events, optimal) = case.graph(), enumerated(case, rules)
    demand, worth = data.draw(demands(case.nodes))
    found = visits(optimal, measure == "delay", worth)
    options = {"measure": measure, "demand": demand, **rules}
    table = dyn.temporal_betweenness_series(graph, normalized=False, engine="numba", **options)
    assert table.index.tolist() == sorted({event.arrival for event in events})
    assert added(table.stack().items()) == close(
        added(((e.arrival, e.v), x) for _, _, e, _, x in found)
    )
    for node in graph:
        why, own = dyn.explain(graph, node, **options), [v for v in found if v[2].v == node]
        assert why.score == close(sum(x for *_, x in own))
        assert by_ends(why.pairs) == close(added(((s, z), x) for s, z, _, _, x in own))
        assert why.times.to_dict() == close(added((e.arrival, x) for _, _, e, _, x in own))
        assert by_ends(why.handovers) == close(added(((e.u, f.v), x) for _, _, e, f, x in own))


@given(case=CASES, rules=RULES, measure=st.sampled_from(["temporal", "delay"]))
def test_series_on_graphblas(case, rules, measure):
    found = visits(enumerated(case, rules)[1], measure == "delay")
    table = dyn.temporal_betweenness_series(
        case.graph(), measure=measure, normalized=False, engine="graphblas", **rules
    )
    assert added(table.stack().items()) == close(
        added(((e.arrival, e.v), x) for _, _, e, _, x in found)
    )


@given(case=CASES, rules=RULES, data=st.data())
def test_groups(case, rules, data):
    graph, (_, optimal) = case.graph(), enumerated(case, rules)
    group = data.draw(st.sets(st.sampled_from(case.nodes), min_size=1, max_size=len(graph) - 2))
    expected = sum(
        any(event.v in group for event in journey) / len(found)
        for pair, found in optimal.items()
        for journey in found
        if not group & set(pair)
    )
    outside, ends = len(graph) - len(group), sum(bool(group & set(pair)) for pair in optimal)
    assert nx.group_betweenness_centrality(graph, [group], **rules) == close(
        [expected / outside / (outside - 1)]
    )
    assert nx.group_betweenness_centrality(graph, group, False, endpoints=True, **rules) == close(
        expected + ends
    )


@pytest.mark.parametrize(
    ("engine", "simple"), [("numba", False), ("numba", True), ("graphblas", False)]
)
@given(case=CASES, rules=RULES, cutoff=st.sampled_from([None, 0, 1, 2, 2.5, 4]), data=st.data())
def test_demand_and_cutoff(engine, simple, case, rules, cutoff, data):
    graph, (events, _) = case.graph(), enumerated(case, rules, endless=simple)
    optimal = oracle.optimal_journeys(events, **rules, simple=simple)
    distance = distances_of(optimal, rules["paths"], graph)
    kept = {
        pair: found for pair, found in optimal.items() if cutoff is None or distance[pair] <= cutoff
    }
    demand, worth = data.draw(demands(case.nodes))
    options = {"demand": demand, "cutoff": cutoff, "engine": engine, "simple": simple, **rules}
    pairs = [(s, z) for s in graph for z in graph if s != z]
    others = {v: sum(worth(*pair) for pair in pairs if v not in pair) for v in graph}
    for measure in ("temporal", "delay"):
        sums = added((e.v, x) for _, _, e, _, x in visits(kept, measure == "delay", worth))
        expected = {v: sums[v] / others[v] if v in sums else 0 for v in graph}
        assert nx.betweenness_centrality(graph, measure=measure, **options) == close(expected)
    by_edge = added(
        (event[:2] if case.directed else tuple(sorted(event[:2])), worth(*pair) / len(found))
        for pair, found in kept.items()
        for journey in found
        for event in journey
    )
    scores = nx.edge_betweenness_centrality(graph, normalized=False, **options)
    assert added(scores.items()) == close(by_edge)


def role(own, source, target):
    if own == source:
        return "coordinator" if own == target else "representative"
    return "gatekeeper" if own == target else "consultant" if source == target else "liaison"


@pytest.mark.parametrize("engine", ["numba", "graphblas"])
@given(case=CASES, rules=RULES, cutoff=st.sampled_from([None, 0, 1, 2, 4]), data=st.data())
def test_questions_keep_to_cutoff_demand_and_sources(engine, case, rules, cutoff, data):
    graph, (_, optimal) = case.graph(), enumerated(case, rules)
    distance, nodes = distances_of(optimal, rules["paths"], graph), list(graph)
    sources = data.draw(st.lists(st.sampled_from(nodes), min_size=1, unique=True))
    kept = {
        pair: found
        for pair, found in optimal.items()
        if pair[0] in sources and (cutoff is None or distance[pair] <= cutoff)
    }
    demand, worth = data.draw(demands(case.nodes))
    plan = Plan(graph, Rules(**rules, weight=None, simple=False, cutoff=cutoff))
    tally = Tally(Pairs.every(len(nodes)).weighed(nodes, demand).worth())
    numbers, settings = np.array([nodes.index(s) for s in sources]), resolve(engine)

    group = {v: data.draw(st.integers(0, 3)) for v in nodes}
    for delay in (False, True):
        roles = questions.role_sums(
            plan, np.array([*group.values()]), settings, numbers, tally._replace(delay=delay)
        )
        assert added(pd.DataFrame(roles, nodes, ROLES).stack().items()) == close(
            added(
                ((e.v, role(group[e.v], group[s], group[z])), x)
                for s, z, e, _, x in visits(kept, delay, worth)
            )
        )
    if engine == "graphblas":
        return
    assert questions.group_sum(plan, np.arange(2), numbers, tally, settings) == close(
        sum(
            worth(*pair) * any(event.v in nodes[:2] for event in journey) / len(found)
            for pair, found in kept.items()
            for journey in found
            if not set(nodes[:2]) & set(pair)
        )
    )
    lineage = questions.lineage(plan, numbers[0], settings)
    ends = [] if lineage is None else np.flatnonzero(lineage.ending >= 0)
    assert {nodes[z] for z in ends} == {z for s, z in kept if s == sources[0]}


def test_first_routes_keep_to_cutoff_demand_and_sources():
    graph = dyn.TemporalGraph.from_edges([(v, v + 1, v) for v in range(4)], directed=True)
    plan, settings = Plan(graph, Rules("prefix_foremost", True, None, None, False, 2)), resolve()
    tally = Tally(Pairs.every(5).weighed(graph, {v: v + 1 for v in graph}).worth())
    # Node 4 is past the cutoff. So node 1 carries only (0, 2) and (0, 3), worth 3 and 4.
    assert questions.group_sum(plan, np.array([1]), np.arange(5), tally, settings) == 7
    roles = questions.role_sums(plan, np.array([0, 0, 0, 1, 1]), settings, np.array([0]), tally)
    assert roles[:, :2].tolist() == [[0, 0], [3, 4], [0, 4], [0, 0], [0, 0]]


@pytest.mark.parametrize(
    "options", [{"engine": "numba"}, {"engine": "graphblas"}, {"paths": "prefix_foremost"}]
)
def test_thousands_of_groups_are_quick_or_warned_of(options):
    def chains_of_three(n):
        return dyn.TemporalGraph.from_edges([(v, v + 1, v % 3) for v in range(n) if v % 3 < 2])

    graph = chains_of_three(5001)
    roles = dyn.brokerage(graph, {v: v for v in graph}, False, **options)
    assert roles.sum().to_dict() == dict.fromkeys(ROLES, 0) | {"liaison": 1667}
    graph = chains_of_three(10_002)
    with pytest.raises(UserWarning, match="5,000 groups may take about"):
        dyn.brokerage(graph, {v: v % 5000 for v in graph}, n_jobs=1, **options)


@given(case=cases(durations=False, most_edges=8))
def test_first_routes_are_journeys_that_are_foremost_all_the_way(case):
    graph, rules = case.graph(), {"paths": "prefix_foremost"}
    _, foremost = enumerated(case, {"paths": "foremost", "strict": True})
    optimal = {
        (s, z): [
            j
            for j in found
            if all(e.v != s and e.arrival == foremost[s, e.v][0][-1].arrival for e in j)
        ]
        for (s, z), found in foremost.items()
    }
    found = visits(optimal)
    assert dyn.temporal_distances(graph, **rules).equals(
        dyn.temporal_distances(graph, paths="foremost")
    )
    table = dyn.temporal_betweenness_series(graph, normalized=False, **rules)
    assert added(table.stack().items()) == close(
        added(((e.arrival, e.v), x) for _, _, e, _, x in found)
    )
    why, own = dyn.explain(graph, 0, **rules), [visit for visit in found if visit[2].v == 0]
    assert by_ends(why.pairs) == close(added(((s, z), x) for s, z, _, _, x in own))
    assert by_ends(why.handovers) == close(added(((e.u, f.v), x) for _, _, e, f, x in own))
    assert nx.group_betweenness_centrality(graph, [0], False, **rules) == close(why.score)


@given(spells=spell_lists(), directed=st.booleans())
def test_spells_agree_with_a_search_in_continuous_time(spells, directed):
    graph, first = (
        dyn.TemporalGraph.from_spells(spells, directed=directed),
        min(s[2] for s in spells),
    )
    ties = spells + [(v, u, a, b) for u, v, a, b in spells] * (not directed)
    table, reach = dyn.temporal_distances(graph, paths="foremost"), dyn.reach(graph)
    for source in graph:
        arrival = dict.fromkeys(graph, math.inf) | {source: first}
        for u, v, start, end in ties * len(graph):
            if arrival[u] < end or arrival[u] <= start:
                arrival[v] = min(arrival[v], max(arrival[u], start))
        assert (table.loc[source] + first).to_dict() == arrival
        assert reach[source] == sum(t < math.inf for t in arrival.values()) - 1


def test_astronomically_many_journeys():
    edges = [(i, i + 1, 2 * i + late) for i in range(1100) for late in (0, 1)]
    graph, rules = dyn.TemporalGraph.from_edges(edges, directed=True), {"paths": "shortest"}
    first = list(islice(dyn.journeys(graph, 0, 1100, **rules), 3))
    assert len(set(map(tuple, first))) == 3 and all(
        len(j) == 1100 and set(j) <= set(edges) for j in first
    )
    assert list(nx.all_shortest_paths(graph, 0, 1100)) == [list(range(1101))]
    why = dyn.explain(graph, 1000, **rules)
    assert len(why.pairs) == 1000 * 100 and np.allclose(why.pairs.score, 1)
    assert by_ends(why.handovers) == close({(999, 1001): 100_000})
    assert nx.group_betweenness_centrality(graph, [1000, 1001], False, **rules) == close(1000 * 99)


def test_dates_decimals_and_weights_keep_their_units():
    rides = [("a", "b", "2024-01-01 08:00", "10min"), ("b", "c", "2024-01-02 08:30", "5min")]
    graph = dyn.TemporalGraph.from_edges(rides, directed=True)
    assert next(dyn.journeys(graph, "a", "c")) == [
        (u, v, pd.Timestamp(t), pd.Timedelta(d)) for u, v, t, d in rides
    ]
    assert nx.shortest_path_length(graph, "a", "c", paths="fastest") == 86_400 + 35 * 60
    assert [nx.betweenness_centrality(graph, cutoff=c)["b"] for c in ("1D", "25h")] == [0, 0.5]
    days = dyn.temporal_betweenness_series(graph, "1D", "delay", False)
    assert days["b"].to_dict() == {
        pd.Timestamp("2024-01-01"): 86_400 + 20 * 60,
        pd.Timestamp("2024-01-02"): 0,
    }
    table = pd.DataFrame({"source": [0, 1], "target": [1, 2], "time": [0.1, 0.4], "km": [0.1, 0.2]})
    graph = dyn.from_pandas_edgelist(table, edge_attr="km")
    assert (
        nx.shortest_path_length(graph, 0, 2, "km")
        == 0.3
        == nx.shortest_path_length(graph, 0, 2, paths="fastest")
    )
    assert [
        nx.betweenness_centrality(graph, weight="km", paths="shortest", cutoff=c)[1]
        for c in (0.29, 0.3)
    ] == [0, 0.5]


@pytest.mark.parametrize("directed", [False, True])
def test_one_snapshot_gives_networkx_own_results(directed):
    G = nx.gnp_random_graph(12, 0.2, seed=3, directed=directed)
    graph, free = dyn.TemporalGraph([G]), {"strict": False}
    for name, arguments in [
        ("shortest_path_length", {"target": 4}),
        ("shortest_path_length", {"source": 4}),
        ("harmonic_centrality", {"nbunch": [1, 2], "sources": [3, 4, 5]}),
        ("closeness_centrality", {"u": 4, "wf_improved": False}),
        ("has_path", {"source": 0, "target": 11}),
    ]:
        assert getattr(nx, name)(graph, **arguments, **free) == close(
            getattr(nx, name)(G, **arguments)
        )
    lengths = {s: len(path) - 1 for s, path in nx.shortest_path(graph, target=4, **free).items()}
    assert lengths == nx.shortest_path_length(G, target=4)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda G: nx.shortest_path(G, 2, 0), nx.NetworkXNoPath),
        (lambda G: nx.shortest_path_length(G, 2, 0), nx.NetworkXNoPath),
        (lambda G: list(nx.all_shortest_paths(G, 2, 0)), nx.NetworkXNoPath),
        (lambda G: nx.has_path(G, 9, 0), nx.NodeNotFound),
        (lambda G: nx.descendants(G, 9), nx.NetworkXError),
        (lambda G: nx.group_betweenness_centrality(G, [0, 9]), nx.NodeNotFound),
        (lambda G: nx.shortest_path(G, 0, 2, method="guess"), ValueError),
        (lambda G: nx.has_path(G, 0, 2, max_weight=2), TypeError),
    ],
)
def test_errors_are_networkx_own(call, error):
    for graph in (
        nx.path_graph(3, nx.DiGraph),
        dyn.TemporalGraph.from_edges([(0, 1, 1), (1, 2, 2)]),
    ):
        with pytest.raises(error):
            call(graph)


def test_plain_graphs_stay_with_networkx(monkeypatch):
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["dynbc"])
    G = nx.path_graph(3)
    assert nx.shortest_path(G, 0, 2) == nx.shortest_path(G, 0, 2, backend="dynbc") == [0, 1, 2]
    assert nx.harmonic_centrality(G) == {0: 1.5, 1: 2, 2: 1.5}


@needs_data
@pytest.mark.parametrize("name", ["hypertext", "college_msg"])
def test_harmonic_closeness_of_real_contacts(name):
    graph = dyn.read_edgelist(DATA / "contacts" / f"{name}.txt", directed=True)
    for paths, column in pd.read_csv(
        DATA / "expected" / f"{name}_harmonic.csv", index_col=0
    ).items():
        assert nx.harmonic_centrality(graph, direction="out", paths=paths) == close(
            column.to_dict()
        )
