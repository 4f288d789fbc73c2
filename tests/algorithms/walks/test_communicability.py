"""Communicability betweenness against its dense definition."""

import decimal
import functools
import itertools
import random

import mpmath
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import nx_dynbc as dyn
from tests.algorithms.long_calls import assert_warns_once
from tests.shared_data import needs_data, small_cases
from tests.strategies import ENGINES, close


def resolvent(A, alpha):
    """By its series, in whatever numbers alpha is, so that zeros are exact."""
    power, total = alpha * A, np.eye(len(A), dtype=int)
    for _ in range(13):
        total, power = total + total @ power, power @ power
    return total


def by_definition(matrices, alpha, times=None):
    """Unscaled node scores, and the scores of the given time points."""
    n, inverses = len(matrices[0]), {}

    def product(snapshots):
        result = np.eye(n, dtype=int)
        for A in snapshots:
            if A.tobytes() not in inverses:
                inverses[A.tobytes()] = resolvent(A.astype(type(alpha)), alpha)
            result = result @ inverses[A.tobytes()]
        return result

    def loss(other, nodes):
        pairs = itertools.permutations(nodes, 2)
        return float(sum(1 - other[pair] / Q[pair] for pair in pairs if Q[pair]))

    Q, others = product(matrices), [np.arange(n) != r for r in range(n)]
    nodes = [loss(product(A * np.outer(o, o) for A in matrices), np.flatnonzero(o)) for o in others]
    times = range(len(matrices)) if times is None else times
    return nodes, [loss(product(matrices[:q] + matrices[q + 1 :]), range(n)) for q in times]


def check(matrices, directed, alpha, times=None):
    graph = dyn.TemporalGraph(matrices, directed=directed)
    nodes, moments = by_definition(matrices, alpha, times)
    for engine in ("numba" if 1e-20 < float(alpha) < 1e20 else "auto", "graphblas"):
        options = {"alpha": float(alpha), "normalized": False, "engine": engine}
        scores = nx.betweenness_centrality(graph, measure="communicability", **options)
        assert list(scores.values()) == close(nodes)
        series = dyn.time_point_betweenness(graph, **options)
        assert list(series if times is None else series[times]) == close(moments)


def random_snapshots(rng, n, count, directed):
    def snapshot():
        A = rng.random((n, n)) < rng.choice([0, 0.1, 0.3])
        if not directed or rng.random() < 0.3:
            A = np.triu(A, 1)
        return (A if directed else A | A.T) * (1 - np.eye(n, dtype=int))

    return [snapshot() for _ in range(count)]


@given(
    seed=st.integers(0, 10**6),
    n=st.integers(3, 8),
    count=st.sampled_from([1, 2, 5, 30]),
    directed=st.booleans(),
)
def test_definition(seed, n, count, directed):
    check(random_snapshots(np.random.default_rng(seed), n, count, directed), directed, 0.9 / n)


@pytest.mark.parametrize("directed", [False, True])
def test_5000_snapshots_in_high_precision(directed):
    """Walks among 0, 1 and 2 grow far past float64, beside nodes that are met once."""
    busy = [nx.Graph([pair]).to_directed() for pair in [(0, 1), (1, 2)]]
    graphs = random.Random(0).choices(busy, k=5000)
    graphs[3], graphs[10], graphs[4990] = (
        nx.DiGraph([(0, 3)]),
        nx.DiGraph([(4, 1)]),
        nx.DiGraph([(3, 4), (3, 2)]),
    )
    graphs = [nx.compose(nx.empty_graph(5, nx.DiGraph), G) for G in graphs]
    matrices = [nx.to_numpy_array(G if directed else G.to_undirected(), dtype=int) for G in graphs]
    with decimal.localcontext(prec=50):
        check(matrices, directed, decimal.Decimal("0.625"), [0, 3, 2500, 4990])


@pytest.mark.parametrize("directed", [False, True])
def test_walks_that_underflow_within_one_snapshot(directed):
    path = nx.to_numpy_array(nx.path_graph(9, nx.DiGraph if directed else nx.Graph), dtype=int)
    with decimal.localcontext(prec=50):
        check(
            [path, *random_snapshots(np.random.default_rng(1), 9, 3, directed)],
            directed,
            decimal.Decimal("1e-90"),
        )


def test_many_nodes_with_overflow():
    matrices = random_snapshots(np.random.default_rng(2), 9, 12, directed=True)
    with decimal.localcontext(prec=50):
        check([np.triu(A) for A in matrices], True, decimal.Decimal("1e70"))


@needs_data
@pytest.mark.parametrize(
    "case", small_cases("communicability_betweenness_centrality", "time_point_betweenness")
)
def test_small_case(case):
    scores = getattr(dyn, case["measure"])(
        dyn.TemporalGraph.from_edges(**case["graph"]), **case["options"]
    )
    assert list(dict(scores).values()) == close(case["expected"])


def test_a_lone_courier_and_its_moment_come_first():
    groups = nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6))
    snapshots = [groups] * 9
    snapshots[4] = nx.Graph([*groups.edges, (0, "courier"), ("courier", 6)])
    snapshots[4].add_edges_from([(1, "courier"), (7, "courier")])
    graph = dyn.TemporalGraph(snapshots)
    scores = nx.communicability_betweenness_centrality(graph, alpha=0.1)
    assert min(graph, key=graph.aggregate().degree) == max(scores, key=scores.get) == "courier"
    assert dyn.time_point_betweenness(graph, alpha=0.1).idxmax() == 4


def test_alpha():
    graph = dyn.TemporalGraph([nx.path_graph(3), nx.cycle_graph(5), nx.star_graph(4)])
    default = dyn.communicability_betweenness_centrality(graph)
    assert default == close(nx.communicability_betweenness_centrality(graph, alpha=0.45))
    for alpha in (0, 0.5, float("nan"), "0.1"):
        with pytest.raises(ValueError, match=r"valid range \(0, 0.5\)"):
            dyn.time_point_betweenness(graph, alpha)


@pytest.mark.parametrize("directed", [False, True])
def test_radius_of_a_large_snapshot(directed):
    G = nx.gnp_random_graph(260, 0.02, seed=1, directed=directed)
    limit = 1 / abs(np.linalg.eigvals(nx.to_numpy_array(G))).max()
    with pytest.raises(ValueError, match=f"{limit:.6g}"):
        dyn.time_point_betweenness(dyn.TemporalGraph([G]), alpha=1)


def test_too_large_is_refused():
    graph = dyn.TemporalGraph.from_edges((i, i + 1, i) for i in range(100_000))
    with pytest.raises(ValueError, match=r"needs about .* GB.*would fit.*between.*resample"):
        dyn.communicability_betweenness_centrality(graph)
    with pytest.raises(ValueError, match=r"needs about .* GB.*would fit"):
        nx.communicability_betweenness_centrality(nx.path_graph(20_000), backend="dynbc")


def static(G):
    return nx.communicability_betweenness_centrality(G, backend="dynbc")


@given(seed=st.integers(0, 10**6), n=st.integers(3, 14))
def test_static_agrees_with_networkx(seed, n):
    G = nx.compose(nx.gnp_random_graph(n, 0.3, seed=seed), nx.star_graph(n - 1))
    G.add_edge(1, 1)
    assert static(G) == close(nx.communicability_betweenness_centrality(G))


def test_static_in_several_passes():
    G = nx.barabasi_albert_graph(90, 2, seed=1)
    with nx.config.backends.dynbc(memory_budget="2MB"):
        assert static(G) == close(nx.communicability_betweenness_centrality(G))


def test_static_isolate_adds_nothing():
    G = nx.path_graph(4)
    expected = {v: s * 6 / 12 for v, s in nx.communicability_betweenness_centrality(G).items()}
    G.add_node("alone")
    assert static(G) == close(expected | {"alone": 0})


def test_static_long_path():
    assert static(nx.path_graph(60))[30] == pytest.approx(0.50897438560236, rel=1e-12)


def test_static_path_whose_walks_underflow():
    n, r = 240, 100
    with mpmath.workdps(40):
        bessel = [mpmath.besseli(k, 2) for k in range(2 * n + 3)]

        def walks(size, i, j):  # by reflection at the path's two ends
            near, far = abs(i - j), i + j + 2
            return (
                bessel[near]
                - bessel[far]
                - bessel[2 * size + 2 - far]
                + bessel[2 * size + 2 - near]
            )

        lost = 2 * r * (n - r - 1)
        for size, first in ((r, 0), (n - r - 1, r + 1)):
            pairs = itertools.combinations(range(size), 2)
            lost += 2 * sum(
                1 - walks(size, i, j) / walks(n, first + i, first + j) for i, j in pairs
            )
    assert static(nx.path_graph(n))[r] == close(float(lost) / ((n - 1) * (n - 2)))


@pytest.mark.parametrize("directed", [False, True])
def test_large_snapshots(directed):
    graphs = [nx.gnp_random_graph(110, 0.04, seed, directed) for seed in range(2)]
    R = [np.linalg.inv(np.eye(110) - 0.1 * nx.to_numpy_array(G)) for G in graphs]
    Q = R[0] @ R[1]
    counted = (Q > 1e-14) & ~np.eye(110, dtype=bool)
    expected = [(1 - other[counted] / Q[counted]).sum() for other in R[::-1]]
    assert list(dyn.time_point_betweenness(dyn.TemporalGraph(graphs), 0.1, False)) == close(
        expected
    )


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("directed", [False, True])
def test_the_matrix_and_its_logarithm(engine, directed):
    matrices = random_snapshots(np.random.default_rng(1), 6, 9, directed)
    Q = functools.reduce(np.matmul, (resolvent(A, 0.15) for A in matrices))
    graph = dyn.TemporalGraph(matrices, directed=directed)
    assert dyn.communicability_matrix(graph, 0.15, engine=engine).to_numpy() == close(Q)
    # R has the eigenvalue 10 on (1, 1), so after 400 steps each entry is 10**400 / 2.
    long = dyn.TemporalGraph.from_edges(((0, 1, t) for t in range(400)), nodes=range(3))
    with pytest.raises(ValueError, match="log=True"):
        dyn.communicability_matrix(long, engine=engine)
    logs = dyn.communicability_matrix(long, log=True, engine=engine).loc[0]
    assert logs.tolist() == close([400 * np.log(10) - np.log(2)] * 2 + [-np.inf])


def test_more_nodes_than_one_tile():
    rows = np.random.default_rng(2).integers(0, [75, 75, 60], (500, 3))
    for directed in (False, True):
        graph = dyn.TemporalGraph.from_edges(rows, directed)
        check(
            [nx.to_numpy_array(graph.snapshot(t), dtype=int) for t in graph.times],
            directed,
            0.2,
            [0, 30],
        )


@pytest.mark.parametrize("kind", ["numba", "graphblas", "plain"])
def test_samples_of_starts_average_to_the_exact_scores(kind):
    matrices = random_snapshots(np.random.default_rng(3), 5, 12, True)
    graph = (
        nx.DiGraph(sum(matrices[:4]))
        if kind == "plain"
        else dyn.TemporalGraph(matrices, directed=True)
    )
    options = {} if kind == "plain" else {"engine": kind}
    seeds = {frozenset(random.Random(seed).sample(range(5), 2)): seed for seed in range(99)}
    assert len(seeds) == 10
    for function in [dyn.communicability_betweenness_centrality, dyn.time_point_betweenness][
        : 1 + (kind != "plain")
    ]:
        estimates = [
            pd.Series(function(graph, k=2, seed=seed, **options)) for seed in seeds.values()
        ]
        assert (sum(estimates) / 10).tolist() == close(
            pd.Series(function(graph, **options)).tolist()
        )


def test_a_graph_too_large_for_all_pairs_gets_an_estimate():
    graph = dyn.TemporalGraph.from_edges((i, i + 1, i) for i in range(20_000) if i % 50)
    with nx.config.backends.dynbc(memory_budget="50MB"):
        scores = dyn.communicability_betweenness_centrality(graph, k=20, seed=1)
    assert 0 < max(scores.values()) < 1e-3


@given(seed=st.integers(0, 10**6))
def test_directed_plain_graphs_against_the_exponential(seed):
    G = nx.gnp_random_graph(6, 0.3, seed, directed=True)
    A, expected = nx.to_numpy_array(G), {}
    Q, reached = expm(A), nx.to_numpy_array(nx.transitive_closure(G, None)) > 0
    for r in G:
        others = np.outer(np.arange(6) != r, np.arange(6) != r)
        expected[r] = (1 - expm(A * others)[reached & others] / Q[reached & others]).sum() / 20
    assert dyn.communicability_betweenness_centrality(G) == close(expected)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "measure", [dyn.communicability_betweenness_centrality, dyn.time_point_betweenness]
)
def test_long_calls_warn_once(measure, engine):
    assert_warns_once(
        functools.partial(measure, dyn.datasets.southern_women(), engine=engine), "k="
    )


def test_a_long_call_on_a_plain_graph_warns_once():
    assert_warns_once(
        functools.partial(dyn.communicability_betweenness_centrality, nx.path_graph(4)), "k="
    )
