"""Communicability beside NetworkX, and beside recomputing Q.

python -m tests.benchmarks.communicability
"""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import nx_dynbc as dyn
from tests.benchmarks.harness import best_of, contacts, peak_gigabytes, row, table, timed

ALPHA = 0.05


def recompute(matrices):
    """Q transposed, by one sparse solve a snapshot over its active nodes."""
    Q = np.eye(matrices[0].shape[0])
    for A in matrices:
        active = np.unique(A.nonzero())
        block = A[active][:, active]
        Q[active] = splu((sparse.eye_array(len(active)) - ALPHA * block.T).tocsc()).solve(Q[active])
    return Q


def static():
    G = nx.barabasi_albert_graph(500, 3, seed=1)
    theirs, expected = timed(lambda: nx.communicability_betweenness_centrality(G))
    scores = dyn.communicability_betweenness_centrality(G)
    np.testing.assert_allclose(list(scores.values()), list(expected.values()), rtol=1e-9)
    ours = best_of(lambda: dyn.communicability_betweenness_centrality(G))
    row(
        "`barabasi_albert_graph(500, 3)`, beside NetworkX",
        ours,
        theirs,
        theirs / ours,
        peak_gigabytes(),
    )


def dynamic():
    graph = contacts("college_msg").resample(86_400)
    ours, scores = timed(lambda: dyn.communicability_betweenness_centrality(graph, ALPHA, False))
    ours += timed(lambda: dyn.time_point_betweenness(graph, ALPHA))[0]
    matrices = [nx.to_scipy_sparse_array(graph.snapshot(t), dtype=float) for t in graph.times]
    Q, seconds = recompute(matrices), []
    for r in (0, 100, 1000):
        others = sparse.diags_array(1.0 * (np.arange(len(graph)) != r))
        taken, without = timed(
            lambda others=others: recompute([others @ A @ others for A in matrices])
        )
        counted = (Q > 0) & ~np.eye(len(Q), dtype=bool)
        counted[r] = counted[:, r] = False
        np.testing.assert_allclose(
            list(scores.values())[r], (1 - without[counted] / Q[counted]).sum(), rtol=1e-7
        )
        seconds.append(taken)
    theirs = min(seconds) * (len(graph) + len(matrices))
    row("college_msg by day, beside recomputing Q", ours, theirs, theirs / ours, peak_gigabytes())


def large():
    G = nx.barabasi_albert_graph(3000, 3, seed=1)
    seconds, _ = timed(lambda: dyn.communicability_betweenness_centrality(G))
    row("`barabasi_albert_graph(3000, 3)`", seconds, "-", "-", peak_gigabytes())


if __name__ == "__main__":
    table("work", "dynbc, s", "peer, s", "times faster", "peak memory so far, GB")
    static()
    dynamic()
    large()
