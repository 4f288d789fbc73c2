"""Stability, sensitivity, brokerage and the simple scores."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from tests.algorithms.journeys import oracle
from tests.strategies import CRITERIA, cases, close

WOMEN = dyn.datasets.southern_women()


def role(own, source, target):
    if own == source:
        return "coordinator" if own == target else "representative"
    return "gatekeeper" if own == target else "consultant" if source == target else "liaison"


@given(
    cases(links=True),
    st.sampled_from(CRITERIA),
    st.permutations([0, 0, 1, 1, 2, 3]),
    st.integers(0, 9),
)
def test_roles_are_those_of_the_journeys(case, paths, group, luck):
    events = oracle.directed_events(case.edges, case.directed, case.links)
    engine = "numba" if luck else "graphblas"
    found = dyn.brokerage(
        case.graph(), dict(enumerate(group)), False, paths=paths, strict=True, engine=engine
    )
    expected = found * 0
    for (s, z), journeys in oracle.optimal_journeys(events, paths, True).items():
        for v in (e.v for journey in journeys for e, _ in pairwise(journey) if e.v not in (s, z)):
            expected.loc[v, role(group[v], group[s], group[z])] += 1 / len(journeys)
    assert found.to_numpy() == close(expected.to_numpy())


@pytest.mark.parametrize("paths", ["shortest", "foremost", "prefix_foremost"])
def test_roles_sum_to_the_score_on_dense_contacts(paths):
    events = np.random.default_rng(0).integers(0, [20, 20, 900], (4000, 3))
    graph = dyn.TemporalGraph.from_edges(events, nodes={v: {"class": v % 3} for v in range(20)})
    roles = dyn.brokerage(graph, "class", paths=paths)
    assert roles.sum(axis=1).to_dict() == close(nx.betweenness_centrality(graph, paths=paths))
    with pytest.raises(ValueError, match=r"no group for 20 nodes.*\['class'\]"):
        dyn.brokerage(graph, "klass")


@pytest.mark.parametrize("unit", ["events", "pairs", "nodes"])
def test_thinning_keeps_each_unit_by_chance(unit):
    whole = WOMEN.aggregate()
    graphs = [dyn.thin(WOMEN, 0.5, unit=unit, seed=seed) for seed in range(200)]
    share = np.mean([graph.number_of_events() for graph in graphs]) / WOMEN.number_of_events()
    assert share == pytest.approx(0.25 if unit == "nodes" else 0.5, abs=0.03)
    assert list(graphs[0]) == list(WOMEN)
    intact = all(
        count == whole[u][v]["count"] for u, v, count in graphs[0].aggregate().edges(data="count")
    )
    assert intact == (unit != "events")


@pytest.mark.parametrize("measure", ["temporal", "delay", "communicability"])
def test_with_nothing_lost_the_ranks_stand(measure):
    table = dyn.stability(WOMEN, 1, samples=3, top=5, measure=measure)
    scores = pd.Series(nx.betweenness_centrality(WOMEN, measure=measure))
    ranks = scores.round(9).rank(method="min", ascending=False).tolist()
    assert table["rank"].tolist() == table.rank_low.tolist() == table.rank_high.tolist() == ranks
    assert table.in_top.tolist() == [rank <= 5 for rank in ranks]
    assert dyn.sensitivity(WOMEN, measure=measure).agreement.to_numpy().diagonal().min() == 1


def test_a_lost_node_does_not_count_against_itself():
    """The hub is first whenever it is there, if only by sharing a score of 0."""
    star = dyn.TemporalGraph.from_edges([(0, leaf, leaf) for leaf in range(1, 9)])
    table = dyn.stability(star, 0.6, unit="nodes", top=1, seed=1)
    assert table.loc[0].tolist()[1:4] == [1, 1, 1]
    assert table.in_top[0] > 0.9 and table.in_top[1] == 0
    assert table.equals(dyn.stability(star, 0.6, unit="nodes", top=1, seed=1, n_jobs=1))


def test_settings_side_by_side():
    graph = dyn.TemporalGraph.from_edges([(0, 1, 0), (1, 2, 9), (3, 4, 10), (4, 5, 11), (4, 6, 12)])
    found = dyn.sensitivity(
        graph, {"all": {}, "fresh": {"max_wait": 2}, "bins": {"resample": 5}}, top=2
    )
    assert found.ranks.loc[[4, 1]].to_numpy().tolist() == [[1, 1, 2], [2, 2, 1]]
    assert found.agreement.loc["all"].tolist() == [1, 0.5, 0.5]


@given(cases(links=True))
def test_degrees_are_the_aggregates(case):
    graph = case.graph()
    for function in [
        nx.degree_centrality,
        *[nx.in_degree_centrality, nx.out_degree_centrality] * case.directed,
    ]:
        assert function(graph) == close(function(graph.aggregate()))


@given(cases(durations=False), st.sampled_from(["in", "out"]))
def test_katz_sums_the_product_of_resolvents(case, direction):
    graph, product = case.graph(), np.eye(len(case.nodes))
    for time in graph.times:
        product = product @ np.linalg.inv(
            np.eye(len(product)) - 0.15 * nx.to_numpy_array(graph.snapshot(time))
        )
    found = nx.katz_centrality(graph, 0.15, normalized=False, direction=direction)
    assert list(found.values()) == close(product.sum(axis=int(direction == "out")))


def test_katz_against_outside_values():
    G = nx.gnp_random_graph(30, 0.1, seed=1, directed=True)
    assert nx.katz_centrality(dyn.TemporalGraph([G]), 0.1) == close(
        nx.katz_centrality_numpy(G, 0.1)
    )
    assert (
        nx.katz_centrality(WOMEN) == dyn.katz_centrality(WOMEN) != nx.katz_centrality(WOMEN, 0.01)
    )
    # These two are the output of the package networksns.
    graph = dyn.TemporalGraph.from_edges(
        [*((1, v, t) for v in (2, 3) for t in (2, 3, 4)), (2, 3, 4)]
    )
    assert nx.katz_centrality(graph, 0.45, direction="out")[1] == close(0.701091807280032)
    assert nx.katz_centrality(graph, 0.45)[1] == close(0.586484236968094)


def test_katz_beyond_the_range_of_floats():
    graph = dyn.TemporalGraph.from_edges(
        [*((0, 1, t) for t in range(400)), *((2, 3, t) for t in range(400, 801))]
    )
    assert list(nx.katz_centrality(graph).values()) == close(np.array([1, 1, 10, 10]) / 202**0.5)
    with pytest.raises(ValueError, match="normalized=True"):
        nx.katz_centrality(graph, normalized=False)


@pytest.mark.parametrize("function", [nx.pagerank, nx.density, nx.draw, nx.clustering, nx.degree])
def test_networkx_functions_point_to_a_static_view(function):
    with pytest.raises((TypeError, AttributeError), match=r"aggregate\(\), snapshot"):
        function(WOMEN)


def test_plain_graphs_stay_with_networkx():
    G = nx.path_graph(3)
    assert nx.katz_centrality(G, backend="dynbc") == nx.katz_centrality(G)
    with pytest.raises(NotImplementedError):
        nx.pagerank(G, backend="dynbc")


def test_a_weight_needs_no_criterion_for_a_group():
    G = nx.MultiGraph(
        [(0, 1, {"time": 1, "w": 1}), (1, 2, {"time": 2, "w": 1}), (0, 2, {"time": 1, "w": 5})]
    )
    assert nx.group_betweenness_centrality(dyn.TemporalGraph(G), [1], False, weight="w") == 1


@pytest.mark.parametrize(
    ("flags", "heading"),
    [
        ("--stability 5 --keep 0.8 --unit pairs --seed 1 -m delay", "rank_low"),
        ("--sensitivity", "agreement"),
        ("--brokerage class", "liaison"),
        ("--key-players 2 --transmission 0.5 --seed 1", "key players"),
        ("--removal-curve --counts 0 1 --transmission 0.5 --infectious 3", "random"),
        ("-m outbreak --transmission 0.5 --samples 9 --seed 1", "score"),
        ("-m katz --direction out", "score"),
        ("-m degree --keep 0.9 --seed 1", "score"),
    ],
)
def test_from_the_command(flags, heading, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text("10 1 2 A A\n11 2 3 A B\n12 3 4 B C\n13 4 2 C A\n")
    assert main(["in.txt", *flags.split(), "-o", "out.json", "--plot", "out.png"]) == 0
    assert heading in capsys.readouterr().out and heading in (tmp_path / "out.json").read_text()
    assert main(["in.txt", "--samples", "9"]) == 2


def test_a_removal_curves_default_ranking_follows_strict():
    chain = dyn.TemporalGraph.from_edges(zip("abcd", "bcde", [1] * 4, strict=True), directed=True)
    curve = dyn.removal_curve(chain, counts=[1], transmission=1, strict=False)
    assert curve.set_index("ranking")["mean"]["temporal betweenness"] == pytest.approx(0.4)


def test_a_cutoff_has_one_meaning_in_every_setting():
    women = dyn.datasets.southern_women()
    names = dyn.sensitivity(women, cutoff="60D").ranks.columns
    assert [name for name in names if name.startswith("shortest")] == ["shortest_fastest"]
    with pytest.raises(ValueError, match="cutoff=600 would mean different things"):
        dyn.sensitivity(women, {"time": {}, "events": {"paths": "shortest"}}, cutoff=600)


def test_a_score_of_zero_is_in_no_top():
    graph = dyn.TemporalGraph.from_edges([(0, 1, 1), (1, 2, 2)], nodes=range(16))
    assert dyn.stability(graph, 1, top=3, samples=2).in_top.tolist() == [0, 1] + [0] * 14
    settings = {"usual": {}, "stale": {"max_wait": 0}}
    assert dyn.sensitivity(graph, settings, top=3).agreement.loc["usual", "stale"] == 0


def test_rank_intervals_include_the_error_of_a_sample():
    rng = np.random.default_rng(0)
    graph = dyn.TemporalGraph.from_edges(rng.integers(0, [60, 60, 200], (400, 3)).tolist(), True)
    exact = pd.Series(nx.betweenness_centrality(graph)).rank(ascending=False, method="min")
    table = dyn.stability(graph, 1, k=10, samples=60, seed=1)
    assert ((table.rank_low <= exact) & (exact <= table.rank_high)).mean() > 0.85


def test_brokerage_takes_communities_and_doubts_spellings():
    graph = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    roles = dyn.brokerage(graph, ({"a", "b"}, frozenset("c")), normalized=False)
    assert roles.loc["b", "representative"] == 1 == roles.sum().sum()
    with pytest.raises(ValueError, match="'b' is in two"):
        dyn.brokerage(graph, [{"a", "b"}, {"b", "c"}])
    with pytest.warns(UserWarning, match="'TOWN' and 'town' count as two groups"):
        dyn.brokerage(graph, {"a": "TOWN", "b": "town", "c": "farm"})


@pytest.mark.parametrize("function", [dyn.stability, dyn.significance])
def test_very_many_samples_are_refused_or_warned_of(function):
    women = dyn.datasets.southern_women()
    with pytest.raises(ValueError, match="fewer samples="):
        function(women, samples=10**11)
    with pytest.raises(UserWarning, match="may take about"):
        function(women, samples=3 * 10**6, n_jobs=1)
