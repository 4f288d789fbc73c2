"""Outbreaks against a plain simulation of every draw."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import compress, product
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.journeys.oracle import directed_events
from tests.algorithms.long_calls import assert_warns_once
from tests.strategies import cases, close, spell_lists

WOMEN = dyn.datasets.southern_women()
RULES = {"strict": st.booleans(), "infectious": st.sampled_from([None, 0, 2])}


def size(events, open_events, first, strict, infectious, removed=()):
    """Infect one node at a time, always the one that is reached soonest."""
    start = min((e.time for e in events if e.u == first), default=None)
    if start is None or first in removed:
        return 0
    infected = {first: (start, False)}  # the time, and whether a contact brought it

    def can_pass(e):
        since, by_contact = infected[e.u]
        in_time = since <= e.time <= since + (math.inf if infectious is None else infectious)
        return in_time and not (strict and by_contact and e.time == since)

    while ways := [
        (e.arrival, e.arrival == e.time, e.v)
        for e in open_events
        if e.u in infected and e.v not in (*infected, *removed) and can_pass(e)
    ]:
        *how, node = min(ways)
        infected[node] = how
    return len(infected) - 1


@given(case=cases(links=True), **RULES)
def test_certain_outbreaks_with_and_without_removals(case, strict, infectious):
    events, graph = directed_events(case.edges, case.directed, case.links), case.graph()
    rules = {"transmission": 1, "strict": strict, "infectious": infectious}

    def sizes(*removed):
        return [size(events, events, s, strict, infectious, removed) for s in case.nodes]

    assert dyn.outbreak_sizes(graph, **rules)["mean"].tolist() == sizes()
    curve = dyn.removal_curve(graph, {"mine": [2, 0]}, samples=2, **rules)
    assert curve["mean"].tolist()[:3] == close([np.mean(sizes(*[2, 0][:k])) for k in range(3)])
    chosen = []
    for node in dyn.key_players(graph, 2, **rules):
        least = min(sum(sizes(*chosen, other)) for other in case.nodes if other not in chosen)
        chosen.append(node)
        assert sum(sizes(*chosen)) == least


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("strict", "infectious"), [(True, None), (False, None), (True, 1), (False, 1)]
)
def test_means_are_those_over_every_draw(directed, strict, infectious):
    edges = [
        (0, 1, 0, 0),
        (1, 2, 0, 0),
        (0, 1, 1, 0),
        (1, 3, 1, 1),
        (2, 3, 2, 0),
        (3, 4, 3, 0),
        (1, 4, 3, 0),
    ]
    events, expected, chance = directed_events(edges, directed), np.zeros(5), 0.6
    for draw in product([0, 1], repeat=len(edges)):
        opened = directed_events(list(compress(edges, draw)), directed)
        odds = chance ** sum(draw) * (1 - chance) ** (len(draw) - sum(draw))
        expected += odds * np.array([size(events, opened, s, strict, infectious) for s in range(5)])
    graph = dyn.TemporalGraph.from_edges(edges, directed, range(5))
    found = dyn.outbreak_sizes(
        graph, chance, infectious=infectious, strict=strict, samples=1500, seed=1
    )
    assert (abs(found["mean"] - expected) <= 4 * found.se).all()
    assert found.se.max() < 0.05


@given(
    st.one_of(
        cases(links=True).map(lambda case: case.graph()),
        spell_lists().map(dyn.TemporalGraph.from_spells),
    )
)
def test_certain_transmission_gives_the_reach(graph):
    assert dyn.outbreak_sizes(graph, 1)["mean"].to_dict() == dyn.reach(graph)


def test_more_first_cases_than_a_strip_holds():
    graph = dyn.TemporalGraph.from_edges((v, v + 1, v) for v in range(2100))
    assert dyn.outbreak_sizes(graph, 1)["mean"].tolist() == [2100, *range(2100, 0, -1)]


def test_a_seed_gives_the_same_on_any_workers():
    def results(**running):
        rules = {"transmission": 0.2, "infectious": "60D", "samples": 30, "seed": 3, **running}
        tables = dyn.outbreak_sizes(WOMEN, **rules), dyn.removal_curve(WOMEN, **rules)
        return [table.to_numpy().tolist() for table in tables], dyn.key_players(WOMEN, 3, **rules)

    with ThreadPoolExecutor(2) as pool:
        assert results(n_jobs=1) == results(n_jobs=2) == results(executor=pool)


def test_the_usual_curve():
    curve = dyn.removal_curve(WOMEN, transmission=0.1, seed=1).pivot(
        index="removed", columns="ranking", values="mean"
    )
    assert set(curve) == {
        "temporal betweenness",
        "static betweenness",
        "degree",
        "events",
        "random",
    }
    assert curve.loc[0].tolist() == close(
        [dyn.outbreak_sizes(WOMEN, 0.1, seed=1)["mean"].mean()] * 5
    )
    assert (curve.diff().iloc[1:] <= 0).all(axis=None)


def test_racing_finds_a_quiet_bridge():
    teams = [
        (20 * team + v, 20 * team + (v + t) % 20, t)
        for team in (0, 1)
        for v in range(20)
        for t in (1, 2, 3, 7, 8, 9)
    ]
    graph = dyn.TemporalGraph.from_edges(
        [*teams, *((v, 40, 4) for v in range(9)), *((40, v, 5) for v in range(20, 29))]
    )
    with patch("nx_dynbc.algorithms.outbreaks.solve._WORDS_PER_CHOICE", 1):
        assert dyn.key_players(graph, 1, transmission=0.7, seed=1) == [40]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"transmission": 2}, "transmission=2"),
        ({"samples": 1}, "samples=1"),
        ({"engine": "graphblas"}, "does not support outbreaks"),
        ({"max_wait": 3}, "max_wait does not apply"),
        ({"counts": [19]}, "from 0 to 18"),
        ({"rankings": {"x": {"Nora Fayette": math.nan}}}, "missing score"),
    ],
)
def test_mistakes(options, problem):
    with pytest.raises((ValueError, TypeError), match=problem):
        dyn.removal_curve(WOMEN, **{"transmission": 0.5, **options})


def test_the_memory_budget_holds():
    with nx.config.backends.dynbc(memory_budget=1000), pytest.raises(ValueError, match="budget"):
        dyn.outbreak_sizes(WOMEN, 0.5)


MEASURES = [dyn.outbreak_sizes, dyn.removal_curve, partial(dyn.key_players, k=3)]


@pytest.mark.parametrize("measure", MEASURES)
def test_too_many_samples_are_refused_or_announced(measure):
    with pytest.raises(ValueError, match=r"100,000,000,000 samples.*budget.*fewer samples="):
        measure(WOMEN, transmission=0.5, samples=10**11)
    with pytest.raises(UserWarning, match=r"may take about.*fewer samples="):
        measure(WOMEN, transmission=0.5, samples=2_100_000, n_jobs=1)


def test_too_many_counts_are_refused():
    with pytest.raises(ValueError, match=r"budget.*counts="):
        dyn.removal_curve(WOMEN, {}, [1] * 10_000, transmission=0.5, samples=10**6)


def test_many_quick_choices_add_up_to_a_warning():
    graph = dyn.TemporalGraph.from_edges((v, v + 1, v) for v in range(3000))
    with pytest.raises(UserWarning, match=r"may take about.*smaller k"):
        dyn.key_players(graph, 2000, transmission=0.5, n_jobs=1)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_long_call_warns_once(measure):
    ranked = {"rankings": {}} if measure is dyn.removal_curve else {}
    assert_warns_once(partial(measure, WOMEN, transmission=0.5, samples=9, **ranked), "samples=")
