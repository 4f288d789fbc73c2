"""Building a TemporalGraph, and reading it back."""

import datetime as dt
import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import nx_dynbc as dyn
from tests.strategies import ENGINES, cases

from_edges = dyn.TemporalGraph.from_edges
SNAPSHOTS = [nx.Graph([(0, 1)]), nx.empty_graph(4), nx.Graph([(1, 2)])]
NOON = pd.Timestamp("2024-03-01 12:00")


def raw(graph, **options):
    return nx.betweenness_centrality(graph, normalized=False, **options)


def padded(graph):
    return nx.compose(nx.empty_graph(4), graph)


def in_graphblas(snapshots):
    if "graphblas" in ENGINES:
        from graphblas_algorithms import Graph

        yield [Graph.from_networkx(padded(G)) for G in snapshots]


@pytest.mark.parametrize(
    "snapshots",
    [
        SNAPSHOTS,
        iter(SNAPSHOTS),
        dict(reversed(list(enumerate(SNAPSHOTS)))),
        [nx.to_scipy_sparse_array(padded(G)) for G in SNAPSHOTS],
        np.array([nx.to_numpy_array(padded(G)) for G in SNAPSHOTS]),
        *in_graphblas(SNAPSHOTS),
    ],
)
def test_snapshots_keep_isolates_and_empty_times(snapshots):
    graph = dyn.TemporalGraph(snapshots)
    assert (graph.times, graph.number_of_events(), graph.is_directed()) == ([0, 1, 2], 2, False)
    assert raw(graph) == {0: 0, 1: 1, 2: 0, 3: 0}
    assert nx.utils.graphs_equal(
        graph.snapshot(1), nx.compose(graph.snapshot(1), nx.empty_graph(4))
    )


@pytest.mark.parametrize(
    "times",
    [
        (0, 1),
        (-0.5, 0.25),
        (1e-300, 2e-300),
        (np.float64(1), np.float64(2)),
        (2**62, 2**62 + 1),
        (dt.date(1650, 1, 1), dt.date(2024, 1, 2)),
        (dt.datetime(2024, 1, 1, 8), dt.datetime(2024, 1, 1, 8, 0, 0, 1)),
        (NOON, NOON + pd.Timedelta(1, "ns")),
        (NOON.tz_localize("Asia/Tokyo"), NOON.tz_localize("Europe/Paris")),
        (
            np.datetime64("2024-01-01T00:00:00.000000001"),
            np.datetime64("2024-01-01T00:00:00.000000002"),
        ),
    ],
)
def test_every_kind_of_time_comes_back_whole(times):
    graph = from_edges([("a", "b", times[0]), ("b", "c", times[1])], directed=True)
    assert graph.times == list(times)
    assert raw(graph) == raw(graph, engine="numba") == {"a": 0, "b": 1, "c": 0}
    assert list(graph.snapshot(times[1]).edges) == [("b", "c")]
    assert list(nx.edge_betweenness_centrality(graph, per_event=True))[1][2] == times[1]


def test_dates_as_text_and_delays_in_seconds():
    graph = from_edges([("a", "b", "2024-01-01"), ("b", "c", "2024-01-02 00:10")], directed=True)
    assert raw(graph, measure="delay")["b"] == 87_000
    waits = ("1 day", "1d", "1450min", dt.timedelta(days=2), 87_000)
    assert [raw(graph, max_wait=wait)["b"] for wait in waits] == [0, 0, 1, 1, 1]


def test_decimal_times_add_up_as_written():
    assert raw(from_edges([("a", "b", 0.1, 0.2), ("b", "c", 0.3, 0.1)], directed=True))["b"] == 1


def test_any_hashable_is_a_node():
    nodes = [(0, 1), frozenset({2}), "1", 1, 2.5]
    graph = from_edges([(u, v, t) for t, (u, v) in enumerate(nx.utils.pairwise(nodes))])
    assert list(raw(graph).items()) == list(zip(nodes, [0, 3, 4, 3, 0], strict=True))
    assert list(dyn.from_pandas_edgelist(graph.to_pandas())) == nodes


def test_labelled_graph_is_copied_with_its_attributes():
    source = nx.MultiDiGraph()
    source.add_node("z", colour="red")
    source.add_edges_from(
        [("a", "b", {"at": 1, "takes": 2, "fare": 3}), ("a", "b", {"at": 4, "takes": 0})]
    )
    graph = dyn.TemporalGraph(source, time="at", duration="takes")
    expected = source.copy()
    expected.graph["dynbc_duration"] = "takes"
    source.nodes["z"]["colour"] = "blue"
    assert graph.nodes["z"] == {"colour": "red"}
    assert nx.utils.graphs_equal(graph.to_networkx("at", "takes"), expected)
    with pytest.raises(TypeError):
        graph.nodes["z"]["colour"] = "green"
    with pytest.raises(AttributeError, match="immutable"):
        graph.times = []


def test_loops_are_ignored_and_repeats_count_once():
    graph = from_edges([(0, 1, 5), (1, 0, 5), (0, 1, 5), (2, 2, 5), (0, 1, 6)])
    assert (list(graph), graph.number_of_events()) == ([0, 1, 2], 2)
    assert list(graph.aggregate().edges(data="count")) == [(0, 1, 2)]


@given(case=cases(links=True))
def test_round_trips(case):
    graph = case.graph()
    duration = "duration" if case.has_durations() else None
    copies = (
        pickle.loads(pickle.dumps(graph)),
        dyn.TemporalGraph(graph.to_networkx(), duration=duration),
    )
    for copy in copies:
        assert (list(copy), copy.links, repr(copy)) == (case.nodes, graph.links, repr(graph))
        pd.testing.assert_frame_equal(copy.to_pandas(), graph.to_pandas())


def test_between_includes_both_ends():
    graph = from_edges([(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 4, 4)]).between(2, 3)
    assert (graph.times, len(graph)) == ([2, 3], 5)


def test_resample():
    assert from_edges([(0, 1, 0.3), (0, 1, 0.35), (0, 1, -0.05)]).resample(0.1).times == [-0.1, 0.3]
    stamps = pd.to_datetime(["2024-03-30 23:30", "2024-03-31 00:30", "2024-03-31 23:30"])
    graph = from_edges([(0, 1, t) for t in stamps.tz_localize("Europe/Paris")]).resample("1D")
    assert [str(t) for t in graph.times] == [
        "2024-03-30 00:00:00+01:00",
        "2024-03-31 00:00:00+01:00",
    ]
    assert graph.number_of_events() == 2


@pytest.mark.parametrize(
    "graph", [dyn.TemporalGraph([]), from_edges([], nodes="a"), from_edges([], nodes="abc")]
)
@pytest.mark.parametrize("paths", ["shortest", "fastest", "prefix_foremost"])
def test_no_events(graph, paths):
    assert nx.betweenness_centrality(graph, paths=paths) == dict.fromkeys(graph, 0)
    assert nx.edge_betweenness_centrality(graph, paths=paths) == {}


@pytest.mark.parametrize(
    ("edge", "message"),
    [
        (("x", "y", None), r"\('x', 'y'\) has the time None"),
        (("x", "y", float("nan")), r"\('x', 'y'\) has the time nan"),
        (("x", "y", float("inf")), r"\('x', 'y'\) has the time inf"),
        (("x", "y", dt.date(2024, 1, 1)), r"\('x', 'y'\).*one kind of time"),
        (("x", "y", 2**70), r"\('x', 'y'\).*64 bits"),
        (("x", "y", 1, -2), r"\('x', 'y'\): duration=-2"),
        (("x", "y", 1, float("nan")), r"\('x', 'y'\): its duration is missing"),
        (("x", "y"), r"\('x', 'y'\) must be \(u, v, time\)"),
        (("x", None, 1), r"\('x', None\) has a missing node"),
    ],
)
def test_bad_edge_is_named(edge, message):
    with pytest.raises(ValueError, match=message):
        from_edges([("a", "b", 1), edge])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: dyn.TemporalGraph([nx.Graph(), nx.DiGraph()]),
            "snapshot 1 is directed but snapshot 0",
        ),
        (lambda: dyn.TemporalGraph(SNAPSHOTS, times=[1, 2]), "3 snapshots but 2 times"),
        (lambda: dyn.TemporalGraph(SNAPSHOTS, times=[1, 2, 1]), "two snapshots have the time 1"),
        (lambda: dyn.TemporalGraph(nx.path_graph(2)), r"edge \(0, 1\) has no 'time'"),
        (lambda: dyn.TemporalGraph([(0, 1, 2)]), "from_edges"),
        (lambda: from_edges([(0, 1, "01/02/2024")]), "01/02/2024.*to_datetime"),
        (lambda: from_edges([(0, 1, 0.5), (0, 1, 2**60 + 1)]), "would be rounded"),
        (lambda: from_edges([(0, 1, NOON), (0, 1, NOON.tz_localize("UTC"))]), "time zone"),
        (lambda: from_edges([(0, 1, 1)], links=[(0, 1, 0)]), r"link \(0, 1, 0\) needs a duration"),
        (lambda: from_edges([(0, 1, 1)]).resample("1h"), "must be a number"),
        (lambda: from_edges([(0, 1, NOON)]).resample("10"), "not a length of time"),
        (lambda: dyn.from_pandas_edgelist(pd.DataFrame({"a": []})), r"source='source'.*\['a'\]"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_southern_women():
    graph, table = dyn.datasets.southern_women(), nx.davis_southern_women_graph()
    assert (len(graph), len(graph.times)) == (18, 14)
    first, last = (graph.snapshot(t) for t in (graph.times[0], graph.times[-1]))
    assert {v for v in first if first[v]} == set(table["E11"])
    assert {v for v in last if last[v]} == set(table["E13"])


def test_networkx_habits_work_or_name_our_way():
    graph = from_edges([("a", "b", 1), ("b", "c", 2)], nodes={"a": {"age": 9}})
    assert raw(graph.copy()) == {"a": 0, "b": 1, "c": 0} and graph.order() == 3
    assert graph.has_node("a") and not graph.has_node([])
    assert nx.get_node_attributes(graph, "age") == {"a": 9}
    assert set(nx.circular_layout(graph)) == {"a", "b", "c"}
    for habit, way in [
        (lambda: graph.add_edge("a", "c"), "from_edges"),
        (lambda: graph.remove_node("a"), "without"),
        (lambda: nx.set_node_attributes(graph, 1, "age"), "with_node_attributes"),
        (lambda: nx.write_gexf(graph, io.BytesIO()), "nx_dynbc.write_gexf"),
        (lambda: graph["a"], r"aggregate..\['a'\]"),
        (lambda: nx.spring_layout(graph), "spring_layout does not know about time"),
        (lambda: nx.kamada_kawai_layout(graph), "aggregate"),
    ]:
        with pytest.raises((AttributeError, TypeError), match=way):
            habit()
