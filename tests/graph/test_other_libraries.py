"""Graphs from other libraries, and group sightings."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_dynbc as dyn
from tests.shared_data import DATA, needs_data
from tests.strategies import close

EVENTS = [("a", "b", 10), ("b", "a", 20), ("b", "c", 20), ("c", "d", 50)]


def events(graph):
    return sorted(
        graph.to_pandas()[["source", "target", "time"]].itertuples(index=False, name=None)
    )


def test_networkx_temporal():
    tx = pytest.importorskip("networkx_temporal")
    whole = tx.TemporalMultiDiGraph()
    for u, v, time in EVENTS:
        whole.add_edge(u, v, time=time)
    sliced = whole.slice(attr="time")
    assert events(dyn.TemporalGraph(whole)) == events(dyn.TemporalGraph(sliced)) == EVENTS
    assert len(dyn.TemporalGraph(whole.slice(attr="time", bins=2)).times) == 2
    with pytest.raises(TypeError, match=r"TemporalGraph\(G\)"):
        nx.betweenness_centrality(sliced, backend="dynbc")


@pytest.mark.parametrize("kind", ["DynGraph", "DynDiGraph"])
@pytest.mark.parametrize("edge_removal", [True, False])
def test_dynetx(kind, edge_removal):
    G = getattr(pytest.importorskip("dynetx"), kind)(edge_removal=edge_removal)
    G.add_node("alone")
    G.add_interaction("a", "b", t=1, e=4)
    G.add_interaction("c", "b", t=2)
    G.add_interaction("b", "a", t=7)
    graph = dyn.TemporalGraph(G)
    assert (set(graph), graph.is_directed()) == (set(G.nodes()), kind == "DynDiGraph")
    for t in range(9):
        expected = {(u, v) for u in graph for v in graph if G.has_interaction(u, v, t)}
        assert set(graph.snapshot(t).to_directed().edges) == expected


def test_groups_from_a_table():
    table = pd.DataFrame(
        {"who": list("abcdcae"), "herd": [1, 1, 2, 2, 1, 1, 1], "day": [1, 1, 1, 1, 2, 2, 3]}
    )
    graph = dyn.from_groups(table, "who", "herd", "day")
    assert (events(graph), graph.times, len(graph)) == (
        [("a", "b", 1), ("a", "c", 2), ("c", "d", 1)],
        [1, 2, 3],
        5,
    )
    with pytest.raises(ValueError, match=r"must be \(time, members\)"):
        dyn.from_groups([(1, "ab")])


def test_osmnx_graphml(tmp_path):
    ox = pytest.importorskip("osmnx")
    G = nx.MultiDiGraph(crs="epsg:4326")
    G.add_nodes_from((i, {"x": i / 100, "y": 45.0}) for i in range(3))
    G.add_edges_from(
        (u, v, {"length": w, "osmid": 1}) for u, v, w in [(0, 1, 9.5), (1, 2, 10.0), (0, 2, 100.0)]
    )
    ox.save_graphml(G, tmp_path / "streets.graphml")
    with pytest.raises(ValueError, match=r"weight '9\.5'.*from_osmnx"):
        dyn.betweenness_centrality(nx.read_graphml(tmp_path / "streets.graphml"), weight="length")
    streets = dyn.from_osmnx(tmp_path / "streets.graphml")
    assert dyn.betweenness_centrality(streets, weight="length") == {"0": 0, "1": 0.5, "2": 0}


@needs_data
def test_real_streets():
    ox, file = pytest.importorskip("osmnx"), DATA / "roads" / "piedmont.graphml"
    expected = nx.betweenness_centrality(ox.load_graphml(file), weight="length")
    scores = dyn.betweenness_centrality(dyn.from_osmnx(nx.read_graphml(file)), weight="length")
    assert scores == close({str(node): score for node, score in expected.items()})


@pytest.mark.parametrize(
    ("texts", "times", "kept"),
    [
        (["2024-01-31", "2024-02-01"], [pd.Timestamp(2024, 1, 31), pd.Timestamp(2024, 2, 1)], 0),
        (["2024-01-31T08:00Z"] * 2, [pd.Timestamp(2024, 1, 31, 8, tz="UTC")] * 2, 0),
        (["9", "10"], [9, 10], 0),
        (["2024 spring", "2024 summer"], [0, 1], 1),
    ],
)
def test_networkx_temporal_sliced_on_text(texts, times, kept):
    whole = pytest.importorskip("networkx_temporal").TemporalMultiDiGraph()
    whole.add_edge("a", "b", time=texts[0])
    whole.add_edge("b", "c", time=texts[1])
    graph = dyn.TemporalGraph(whole.slice(attr="time"))
    assert events(graph) == [("a", "b", times[0]), ("b", "c", times[1])]
    assert sorted(graph.to_networkx().edges(data="time")) == events(graph)
    assert list(graph.to_pandas().get("edge_time", [])) == texts * kept


def test_osmnx_numbers_that_are_not_finite(tmp_path):
    G = nx.MultiDiGraph()
    for u, (seconds, name) in enumerate([("1.5", "42"), ("nan", "Nan"), ("inf", "7")]):
        G.add_edge(u, u + 1, travel_time=seconds, name=name, note="nan")
    nx.write_graphml(G, tmp_path / "streets.graphml")
    edges = nx.to_pandas_edgelist(dyn.from_osmnx(tmp_path / "streets.graphml"))
    assert list(map(repr, edges["travel_time"])) == ["1.5", "nan", "inf"]
    assert (list(edges["name"]), list(edges["note"])) == (["42", "Nan", "7"], ["nan"] * 3)


@pytest.mark.parametrize(
    ("text", "problem"),
    [('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entity"), ("<a/>", "save_graphml")],
)
def test_osmnx_refuses_other_xml(tmp_path, text, problem):
    (tmp_path / "streets.graphml").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=problem):
        dyn.from_osmnx(tmp_path / "streets.graphml")


def test_pathpyg():
    pp, torch = pytest.importorskip("pathpyG"), pytest.importorskip("torch")
    G = pp.TemporalGraph.from_edge_list([("a", "b", 10), ("b", "c", 20), ("c", "d", 50)])
    G.data["edge_weight"], G.data["node_age"] = torch.tensor([1, 2, 3]), torch.tensor([5, 6, 7, 8])
    graph = dyn.TemporalGraph(G.get_window(20, 60))
    assert (events(graph), graph.is_directed(), graph.nodes["a"]) == (
        EVENTS[2:],
        True,
        {"node_age": 5},
    )
    assert list(graph.to_pandas().edge_weight) == [2, 3]
    with pytest.raises(TypeError, match="has no times"):
        dyn.TemporalGraph(G.to_static_graph())


def test_raphtory():
    G = pytest.importorskip("raphtory").Graph()
    for u, v, time in EVENTS:
        G.add_edge(time, u, v, {"w": time // 10}, layer="mail" if u == "b" else None)
    G.add_node(0, "alone", {"age": 3})
    graph = dyn.TemporalGraph(G)
    assert (events(graph), graph.nodes["alone"]) == (EVENTS, {"age": 3})
    assert graph.snapshot(20).edges["b", "c"] == {"w": 2, "layer": "mail"}
    assert events(dyn.TemporalGraph(G.window(20, 50))) == EVENTS[1:3]
    assert events(dyn.TemporalGraph(G.layer("mail"))) == EVENTS[1:3]


def test_raphtory_ties_hold_when_it_says_so():
    G = pytest.importorskip("raphtory").PersistentGraph()
    for u, v, time in [("a", "b", 1), ("a", "b", 3), ("b", "c", 4), ("a", "b", 8), ("c", "d", 9)]:
        G.add_edge(time, u, v)
    G.delete_edge(5, "a", "b")
    G.delete_edge(9, "b", "c")
    for view, times in [(G, range(10)), (G.window(2, 7), range(2, 7)), (G.after(3), range(4, 10))]:
        graph = dyn.TemporalGraph(view)
        for t in range(12):
            held = set(G.snapshot_at(t).valid().edges.id) if t in times else set()
            assert set(graph.snapshot(t).edges) == held


def stand_in(library, name="Graph", **members):
    """With that library's public interface, for where it is not installed."""
    return type(name, (SimpleNamespace,), {"__module__": library})(**members)


def test_a_stand_in_for_pathpyg():
    G = stand_in(
        "pathpyG.core", temporal_edges=EVENTS, nodes=list("abcde"), is_directed=lambda: True
    )
    G.data = {"edge_lag": np.array([1, 2, 3, 4]), "node_age": np.arange(5)}
    G.edge_attrs, G.node_attrs = lambda: ["edge_lag"], lambda: ["node_age"]
    graph = dyn.TemporalGraph(G, duration="edge_lag")
    assert (events(graph), graph.nodes["e"]) == (EVENTS, {"node_age": 4})
    assert list(graph.to_pandas().duration) == [1, 2, 3, 4]
    assert not dyn.TemporalGraph(G, directed=False).is_directed()
    with pytest.raises(ValueError, match="has its own times"):
        dyn.TemporalGraph(G, time="t")
    with pytest.raises(TypeError, match=r"pathpyG first.*TemporalGraph\(G\)"):
        dyn.delay_betweenness_centrality(G)


@pytest.mark.parametrize(("kind", "times"), [("Graph", [1, 2]), ("PersistentGraph", [1, 2, 3, 4])])
def test_a_stand_in_for_raphtory(kind, times):
    def item(**members):
        own, fixed = (SimpleNamespace(as_dict=d.copy) for d in ({"w": 2}, {}))
        return SimpleNamespace(properties=own, metadata=fixed, **members)

    a, b, c = nodes = [item(id=name, node_type=None) for name in "abc"]
    updates = [
        item(src=a, dst=b, time=item(t=1), latest_time=item(t=3), is_valid=lambda: False),
        item(src=b, dst=c, time=item(t=2), latest_time=item(t=4), is_valid=lambda: True),
    ]
    for update in updates:
        update.layer_name = "_default"
    G = stand_in("raphtory", kind, nodes=nodes, edges=item(explode=updates.copy), end=item(t=None))
    G.subgraph, G.materialize, G.latest_time = lambda nodes: G, lambda: G, item(t=4)
    graph = dyn.TemporalGraph(G)
    assert graph.times == times
    assert list(graph.snapshot(1).edges(data=True)) == [("a", "b", {"w": 2})]
