"""Graphs of graphblas-algorithms, in and out."""

import networkx as nx
import pytest

import nx_dynbc as dyn
from nx_dynbc.graph.sources import as_networkx
from tests.strategies import close

ga = pytest.importorskip("graphblas_algorithms")
Matrix = pytest.importorskip("graphblas").Matrix

both_kinds = pytest.mark.parametrize("directed", [False, True])


def weighted(directed, seed=1):
    G = nx.gnp_random_graph(12, 0.3, seed, directed)
    nx.set_edge_attributes(G, {(u, v): 1 + u * v % 3 for u, v in G.edges}, "weight")
    return nx.relabel_nodes(G, str)


@both_kinds
@pytest.mark.parametrize("weight", [None, "weight", lambda u, v, data: data["weight"] ** 2])
@pytest.mark.parametrize("odd", [False, True])
def test_graphblas_graphs_score_as_in_networkx(directed, weight, odd):
    kind = ga.DiGraph if directed else ga.Graph
    H = kind.from_networkx(weighted(directed), "weight")
    if odd:  # a loop, an entry without its mirror, and keys out of order
        H.matrix[3, 3], H.matrix[11, 0] = 1, 2
        H = kind(H.matrix, key_to_id={str(i): i for i in reversed(range(12))})
    G, before, ends = as_networkx(H), H.matrix.dup(), (["0", "4"], ["2", "7", "9"])
    for name in ("betweenness_centrality", "edge_betweenness_centrality"):
        for function, args in ((name, ()), (name + "_subset", ends)):
            scores = getattr(dyn, function)(H, *args, weight=weight, engine="graphblas")
            expected = getattr(nx, function)(G, *args, weight=weight)
            assert list(scores) == list(expected) and scores == close(expected)
    assert H.matrix.isequal(before, check_dtype=True)
    assert odd or "AT" in H._cache or callable(weight)


def test_graphblas_transpose_is_not_trusted_once_stale():
    H = ga.DiGraph(Matrix.from_coo([0, 1], [1, 2], 7, nrows=4, ncols=4))
    dyn.betweenness_centrality(H, engine="graphblas")
    H.matrix[2, 3] = 7
    expected = nx.betweenness_centrality(nx.path_graph(4, nx.DiGraph))
    assert dyn.betweenness_centrality(H, engine="graphblas") == close(expected)


@both_kinds
@pytest.mark.parametrize("weight", [None, "weight"])
def test_to_graphblas_runs_that_librarys_algorithms(directed, weight):
    snapshots = [weighted(directed, 1), weighted(directed, 2)]
    TG = dyn.TemporalGraph([*snapshots, nx.create_empty_copy(snapshots[0])], [2, 5, 9])
    graphs = TG.to_graphblas(weight)
    assert list(graphs) == TG.times
    for time, H in graphs.items():
        G = TG.snapshot(time)
        ranks = H.vector_to_dict(ga.pagerank(H, tol=1e-12, max_iter=500))
        if G.edges:  # without any, that library returns no ranks
            assert ranks == pytest.approx(nx.pagerank(G, weight=weight, tol=1e-12, max_iter=500))
        levels = H.vector_to_dict(ga.single_source_shortest_path_length(H, "0"))
        assert levels == nx.single_source_shortest_path_length(G, "0")
        assert directed or H.vector_to_dict(ga.triangles(H), fill_value=0) == nx.triangles(G)
    if weight:
        assert dyn.TemporalGraph(graphs).to_pandas().to_dict() == TG.to_pandas().to_dict()


def test_to_graphblas_keeps_to_the_memory_budget():
    TG = dyn.TemporalGraph.from_edges([(0, 1, t) for t in range(1000)])
    with nx.config.backends.dynbc(memory_budget="1MB"), pytest.raises(ValueError, match="1,000"):
        TG.to_graphblas()
