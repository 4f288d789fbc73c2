"""Ties that last, against their definition."""

import datetime as dt
import math
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.journeys import oracle
from tests.strategies import close, spell_lists

from_spells = dyn.TemporalGraph.from_spells
NESTED = [("a", "b", 1, 10), ("b", "c", 3, 5)]


def contacts_by_definition(spells, step, closed):
    origin = min(start for *_, start, _ in spells)
    step = step or math.gcd(*(t - origin for spell in spells for t in spell[2:])) or 1
    return [
        (u, v, cell)
        for u, v, start, end in spells
        for cell in range(origin, end + 1, step)
        if start < cell + step and (cell < end or closed or start == end)
    ]


def contacts(graph):
    return sorted(graph.to_pandas().itertuples(index=False, name=None))


@given(
    spells=spell_lists(),
    step=st.sampled_from([None, 1, 2, 3]),
    closed=st.booleans(),
    directed=st.booleans(),
)
def test_scores_agree_with_enumeration(spells, step, closed, directed):
    graph = from_spells(spells, step, directed, closed=closed)
    events = oracle.directed_events(contacts_by_definition(spells, step, closed), directed)
    assert set(oracle.directed_events(contacts(graph), directed)) == set(events)
    # Without max_wait no shortest fastest journey passes a node twice.
    optimal = oracle.optimal_journeys(events, "shortest_fastest", strict=False, simple=True)
    for measure in ("temporal", "delay"):
        scores = nx.betweenness_centrality(graph, measure=measure, normalized=False)
        assert scores == close(oracle.node_scores(graph, optimal, delay=measure == "delay"))


@pytest.mark.parametrize("spells", [NESTED, [("a", "b", 0, 10), ("b", "c", 0, 10)]])
def test_defaults_survive_editing_and_storing(spells):
    graph = from_spells(spells, nodes=["z"])
    for each in (
        graph,
        graph.between(0, 9),
        graph.subgraph(["a", "b", "c"]),
        graph.without("z"),
        graph.by_step(),
        graph.resample(2),
        graph.with_node_attributes({"a": {"age": 3}}),
        pickle.loads(pickle.dumps(graph)),
        dyn.TemporalGraph(graph.to_networkx()),
    ):
        assert nx.betweenness_centrality(each, normalized=False)["b"] == close(2)
        assert dyn.delay_betweenness_centrality(each)["b"] == 0


@pytest.mark.parametrize(
    ("kind", "days"),
    [
        (dt.date.fromisoformat, 10),
        (str, 10),
        (pd.Timestamp, 10),
        (dt.datetime.fromisoformat, 9),
        ("{} 00:00".format, 9),
    ],
)
def test_only_a_date_holds_on_its_last_day(kind, days):
    spells = [("a", "b", kind("2024-01-01"), kind("2024-01-10"))]
    assert from_spells(spells, "1D").number_of_events() == days
    assert from_spells(spells, "6h").number_of_events() == 4 * days
    assert [from_spells(spells, "1D", closed=c).number_of_events() for c in (False, True)] == [
        9,
        10,
    ]


def test_decimals_other_floats_and_zones():
    assert from_spells([("a", "b", 0.1, 0.4), ("b", "c", 0.3, 0.3)]).times == [0.1, 0.2, 0.3]
    thirds = [("a", "b", 0, 1 / 3), ("b", "c", 1 / 3, 1)]
    with pytest.warns(UserWarning, match="no width divides.*in steps of 2e-06"):
        assert from_spells(thirds).step == 2e-6
    assert from_spells(thirds, "changes").times == [0, 1 / 3]
    assert from_spells(thirds, step=1 / 3).number_of_events() == 3
    night = pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Paris")
    assert from_spells([("a", "b", night[0], night[3])], "1h").times == list(night[:3])


def test_open_ends_are_the_graphs_own():
    graph = from_spells([("a", "b", None, 3), ("b", "c", 1, 2), ("c", "d", 4, np.inf)])
    assert contacts(graph) == [("a", "b", 1), ("a", "b", 2), ("b", "c", 1), ("c", "d", 4)]


@pytest.mark.parametrize(
    "spells",
    [
        [("a", "b", 0, 2**62), ("b", "c", 1, 2), *[(i, "c", 0, 2**62) for i in range(9)]],
        [
            ("a", "b", "1990-01-01 00:00:01", "2030-01-01 00:00"),
            ("b", "c", "2000-01-01", "2000-01-02"),
        ],
        [("a", "b", 0.001, 1e5), ("b", "c", 0, 1)],
    ],
)
def test_long_ties_are_refused_with_a_step_that_fits(spells):
    with nx.config.backends.dynbc(memory_budget="3MB"):
        with pytest.warns(UserWarning, match="contacts, so time is cut in steps of"):
            assert 500 < from_spells(spells).number_of_events() <= 10_000
        with pytest.raises(ValueError, match="contacts needs about") as error:
            from_spells(spells, 1)
        step = re.search(r"step=(\S+) or more", str(error.value))[1]
        graph = from_spells(spells, eval(step))
    assert 500 < graph.number_of_events() <= 10_000


@pytest.mark.parametrize(
    ("spells", "message"),
    [
        ([("a", "b", 5, 1)], "ends before it starts"),
        ([("a", "b", 5)], "must be .u, v, start, end"),
        ([("a", "b", 5, "2024-01-01")], "one kind of time"),
        ([("a", "b", None, None)], "no spell has a start or an end"),
    ],
)
def test_bad_spells(spells, message):
    with pytest.raises(ValueError, match=message):
        from_spells(spells)


def test_no_spells():
    assert list(from_spells([], nodes=["a", "b"])) == ["a", "b"]
