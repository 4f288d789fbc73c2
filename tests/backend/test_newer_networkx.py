"""Arguments and results that differ between versions of NetworkX."""

import inspect

import networkx as nx
import pytest

import nx_dynbc as dyn
from nx_dynbc.backend import interface
from nx_dynbc.backend.info import get_info

TG = dyn.TemporalGraph.from_edges([(0, 1, 1), (1, 2, 2), (2, 3, 3)], directed=True)
REQUIRED = {"source": 0, "target": 2, "sources": [0], "targets": [2], "C": [1]}


def with_new_argument(monkeypatch, name):
    """Give NetworkX's function one more argument. Returns the others that a call needs."""
    old = list(inspect.signature(getattr(nx, name)).parameters.values())
    required = [p for p in old if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
    new = inspect.Parameter("novel", inspect.Parameter.POSITIONAL_OR_KEYWORD, default="usual")

    def function():
        raise AssertionError("only its signature is read")

    function.__signature__ = inspect.Signature([*required, new, *old[len(required) :]])
    monkeypatch.setattr(nx, name, function)
    return [REQUIRED[p.name] for p in required[1:]]


def settled(result):
    return list(result) if inspect.isgenerator(result) else result


@pytest.mark.parametrize("name", get_info()["functions"])
def test_a_new_argument_matters_only_when_it_is_given(name, monkeypatch):
    arguments, call = with_new_argument(monkeypatch, name), getattr(interface, name)
    expected = settled(getattr(dyn, name)(TG, *arguments))
    assert settled(call(TG, *arguments, "usual")) == expected
    assert settled(call(TG, *arguments, novel="usual")) == expected
    with pytest.raises(TypeError, match="novel"):
        settled(call(TG, *arguments, novel="other"))


def test_networkx_keeps_a_call_that_uses_a_new_argument(monkeypatch):
    with_new_argument(monkeypatch, "betweenness_centrality")
    large = nx.path_graph(1000)
    assert interface.should_run("betweenness_centrality", (large, "usual"), {}) is True
    assert "novel" in interface.should_run("betweenness_centrality", (large, "other"), {})


@pytest.mark.parametrize("normalized", [True, False])
def test_a_groups_endpoints_scale_as_in_the_installed_networkx(normalized):
    ring = nx.cycle_graph(6, nx.DiGraph)
    options = {"normalized": normalized, "endpoints": True}
    scores = nx.group_betweenness_centrality(
        dyn.TemporalGraph([ring]), [1, 2], paths="shortest", strict=False, **options
    )
    assert scores == pytest.approx(nx.group_betweenness_centrality(ring, [1, 2], **options))


def test_the_unweighted_method_sets_weights_aside():
    G = nx.DiGraph()
    G.add_edges_from([(0, 1, {"time": 1}), (1, 2, {"time": 2}), (0, 2, {"time": 3, "w": 9})])
    graph = dyn.TemporalGraph(G)
    assert nx.shortest_path(graph, 0, 2, "w") == [0, 1, 2]
    assert nx.shortest_path(graph, 0, 2, "w", "unweighted") == [0, 2]
