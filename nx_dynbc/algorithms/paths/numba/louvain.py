"""Louvain communities on flat arrays. NetworkX's own would take longer than exact betweenness."""

import numpy as np
from scipy.sparse import csr_array

from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.typing import Floats, Ints

_RUNS = 3
_MOST_SWEEPS = 8


def tight_communities(arcs: Arcs, length: Floats, rng: np.random.Generator) -> Ints:
    """Each node's community in the best of several runs, where a short arc is a strong tie."""
    n = len(arcs.first) - 1
    # A few nearly free arcs must not hold all of the graph's strength.
    strength = 1 / np.maximum(length, np.median(length) / 4)
    ties = csr_array((strength, arcs.head, arcs.first), shape=(n, n))
    ties = ties + ties.T
    return max((_run(ties, rng) for _ in range(_RUNS)), key=lambda result: result[0])[1]


def _run(ties: csr_array, rng: np.random.Generator) -> tuple[float, Ints]:
    """Move nodes and merge each community into a node, until stable: (modularity, communities)."""
    community, whole = np.arange(ties.shape[0]), ties.sum()
    while True:
        size, degree = ties.shape[0], ties.sum(axis=1)
        first, neighbour = (array.astype(np.int64) for array in (ties.indptr, ties.indices))
        moved, space = np.arange(size), np.array([degree, np.zeros(size)])
        _move_nodes(first, neighbour, ties.data, degree, rng.permutation(size), moved, *space)
        labels, moved = np.unique(moved, return_inverse=True)
        if len(labels) == size:
            return ties.trace() / whole - ((degree / whole) ** 2).sum(), community
        community, pairs = moved[community], ties.tocoo()
        ties = csr_array(
            (pairs.data, (moved[pairs.row], moved[pairs.col])), shape=(len(labels),) * 2
        )


@kernel
def _move_nodes(
    first: Ints,
    neighbour: Ints,
    strength: Floats,
    degree: Floats,
    order: Ints,
    community: Ints,
    volume: Floats,
    pull: Floats,
) -> None:
    """Move each node to the neighbouring community that raises the modularity most."""
    # By community: `volume` is its total degree, and `pull` the strength of u's ties to it.
    whole = 0.0
    for each in degree:
        whole += each
    for _ in range(_MOST_SWEEPS):
        moves = 0
        for u in order:
            best = home = community[u]
            volume[home] -= degree[u]
            for i in range(first[u], first[u + 1]):
                pull[community[neighbour[i]]] += strength[i] * (neighbour[i] != u)
            most = pull[home] - volume[home] * degree[u] / whole
            for i in range(first[u], first[u + 1]):
                other = community[neighbour[i]]
                gain, pull[other] = pull[other] - volume[other] * degree[u] / whole, 0.0
                if gain > most:
                    best, most = other, gain
            community[u] = best
            volume[best] += degree[u]
            moves += best != home
        # Stop once at most 1% of the nodes move.
        if moves * 100 <= len(degree):
            break
