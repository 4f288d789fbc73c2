"""concat gives what reading all the data at once gives."""

import datetime as dt
import pickle
from itertools import chain, pairwise

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.strategies import close

from_edges, from_spells = dyn.TemporalGraph.from_edges, dyn.TemporalGraph.from_spells
PAIRS = st.permutations("abcde").map(lambda nodes: tuple(nodes[:2]))
TIES = st.builds(lambda p, t, n: (*p, t, t + n), PAIRS, st.integers(0, 12), st.integers(0, 9))
EVENTS = st.builds(
    lambda pair, *rest: (*pair, *rest),
    PAIRS,
    st.sampled_from([0, 1, 2, 2.5, 4]),
    st.sampled_from([0, 0, 0, 1]),
)
STEPS = st.sampled_from([None, 1, 4, "changes"])


def rows(graph, table):
    ends = tuple if graph.is_directed() else sorted
    return sorted((*ends(row[:2]), *row[2:]) for row in table.itertuples(index=False))


def assert_same(joined, whole):
    assert (set(joined), joined.times, joined.step) == (set(whole), whole.times, whole.step)
    assert rows(joined, joined.to_pandas()) == rows(whole, whole.to_pandas())
    assert dyn.betweenness_centrality(joined) == close(dyn.betweenness_centrality(whole))


@given(st.lists(st.lists(EVENTS, max_size=4), min_size=1, max_size=4), st.booleans(), st.data())
def test_events_and_links(days, directed, data):
    links = [[(*pair, 2) for pair in data.draw(st.lists(PAIRS, max_size=1))] for _ in days]
    joined = dyn.concat(from_edges(d, directed, links=k) for d, k in zip(days, links, strict=True))
    whole = from_edges(chain(*days), directed, links=chain(*links))
    assert_same(joined, whole)
    assert rows(joined, pd.DataFrame(joined.links)) == rows(whole, pd.DataFrame(whole.links))


@given(
    st.lists(st.lists(TIES, max_size=3), min_size=1, max_size=3),
    *(STEPS, st.booleans(), st.booleans(), st.sampled_from(["int", "float", "date"])),
)
def test_spells(days, step, directed, closed, kind):
    as_time = {
        "int": int,
        "float": lambda t: t / 2 if t % 2 else t // 2,
        "date": lambda t: dt.date(2024, 1, 1 + t),
    }[kind]
    days = [[(u, v, as_time(s), as_time(e)) for u, v, s, e in day] for day in days]
    step = f"{step}D" if kind == "date" and step in (1, 4) and all(days) else step
    step = None if kind == "date" and step in (1, 4) else step
    joined = dyn.concat(from_spells(day, step, directed, closed=closed) for day in days)
    whole = from_spells(chain(*days), step, directed, closed=closed)
    assert_same(pickle.loads(pickle.dumps(joined)), whole)
    assert rows(joined, joined.spells()) == rows(whole, whole.spells())


@given(
    st.lists(TIES, min_size=1, max_size=6),
    *(st.sets(st.integers(0, 20), max_size=3), STEPS, st.booleans(), st.booleans(), st.data()),
)
def test_adjacent_windows_give_the_whole(ties, seams, step, directed, closed, data):
    whole = from_spells(ties, step, directed, closed=closed)
    inclusive = data.draw(st.sampled_from(["left", "both"]))
    bounds = pairwise([None, *sorted(seams), None])
    windows = [whole.between(*each, inclusive=inclusive) for each in bounds]
    joined = dyn.concat(data.draw(st.permutations(windows)))
    assert_same(joined, whole)
    if len({frozenset(tie[:2]) for tie in ties}) == len(ties):  # or two may meet at a seam
        assert joined.spells().equals(whole.spells())


def test_a_change_on_a_seam_stays():
    whole = from_spells([("a", "b", 0, 4), ("a", "b", 4, 9), ("b", "c", 1, 9)], "changes")
    assert dyn.concat([whole.between(0, 4, inclusive="left"), whole.between(4)]).times == [0, 1, 4]


def test_a_running_total_mends_ties_too():
    whole = from_spells([("a", "b", 0, 9), ("a", "b", 0, 12), ("b", "c", 1, 11)], "changes")
    total = dyn.TemporalGraph()
    for start, end in pairwise([0, 4, 7, 20]):
        total = dyn.concat([total, whole.between(start, end, inclusive="left")])
    assert total.spells().equals(whole.spells())


def test_steps_that_differ():
    graphs = [from_spells([("a", "b", 0, 12)], 4), from_spells([("b", "c", 6, 18)], 3)]
    with pytest.warns(UserWarning, match="steps 3 and 4.*step="):
        assert dyn.concat(graphs).step == 6
    assert dyn.concat(graphs, step=2).times == list(range(0, 18, 2))
    assert dyn.concat([graphs[0], from_spells([("b", "c", 6, 18)])]).step == 4
    months = [from_spells([("a", "b", f"2024-0{m}-05", f"2024-0{m}-09")]) for m in (1, 3)]
    joined = dyn.concat(graph.resample("MS") for graph in months)
    assert joined.times == [pd.Timestamp("2024-01-01"), pd.Timestamp("2024-03-01")]


def test_attributes_and_empty_snapshots():
    one, other = nx.Graph([("a", "b", {"w": 1})]), nx.Graph([("c", "b", {"w": 0.5, "by": "bus"})])
    one.add_nodes_from(["a", "z"], age=1, town="Hull")
    other.add_node("a", age=2)
    joined = dyn.concat([dyn.TemporalGraph({0: one, 1: nx.Graph()}), dyn.TemporalGraph({2: other})])
    assert (list(joined), joined.times) == (list("abzc"), [0, 1, 2])
    assert joined.nodes["a"] == {"age": 2, "town": "Hull"}
    assert list(joined.to_networkx().edges(data=True)) == [
        ("a", "b", {"time": 0, "w": 1}),
        ("b", "c", {"time": 2, "w": 0.5, "by": "bus"}),
    ]


def test_units_and_zones():
    early = pd.Timestamp("2024-01-01 09:00", tz="Europe/Paris")
    late = pd.Timestamp("2024-01-01 09:00:00.000000001", tz="Europe/London")
    rides = from_edges([("a", "b", early, "1h")], links=[("a", "c", "5min")])
    joined = dyn.concat([rides, from_edges([("b", "c", late)])])
    assert (joined.times, str(joined.times[0].tz)) == ([early, late], "UTC")
    assert list(joined.to_pandas().duration) == [pd.Timedelta("1h"), pd.Timedelta(0)]
    assert joined.links == [("a", "c", pd.Timedelta("5min"))]
    assert dyn.concat([rides, rides]).times[0].hour == 9
    ties = [("a", "b", early, early + pd.Timedelta("2h")), ("b", "c", late, late)]
    assert_same(dyn.concat(from_spells([t], "1h") for t in ties), from_spells(ties, "1h"))


@pytest.mark.parametrize(
    ("one", "other", "problem"),
    [
        (
            1,
            dt.date(2024, 1, 1),
            "graph 1 is timed by plain numbers, but graph 2 is timed by dates",
        ),
        ("2024-01-01 09:00", "2024-01-01 09:00Z", "in no time zone, but .* in UTC"),
        (2**60 + 1, 0.5, "would be rounded"),
        (dt.datetime(1500, 1, 1), pd.Timestamp(1), "from 1678 to 2261"),
    ],
)
def test_times_that_disagree(one, other, problem):
    with pytest.raises(ValueError, match=problem):
        dyn.concat([from_edges([]), from_edges([(0, 1, one)]), from_edges([(0, 1, other)])])


def test_other_refusals():
    graph, feed = from_edges([(0, 1, 1)]), dyn.datasets.harbour_town()
    for graphs, problem in [
        ([graph, from_edges([(0, 1, 1)], True)], "0 is undirected, but graph 1 is directed"),
        ([graph, from_spells([(0, 1, 1, 2)])], "0 is of events, but graph 1 is of spells"),
        ([feed, feed], "is a feed.*read_gtfs"),
        ([graph, nx.Graph()], "graph 1 is a Graph"),
        ([], "a list of graphs"),
        (graph, "a list of graphs"),
    ]:
        with pytest.raises((TypeError, ValueError), match=problem):
            dyn.concat(graphs)
    with pytest.raises(ValueError, match="step= applies to ties"):
        dyn.concat([graph], step=1)
    with pytest.warns(UserWarning, match="1 and '1' are two nodes"):
        dyn.concat([graph, from_edges([("1", "x", 2)])])
