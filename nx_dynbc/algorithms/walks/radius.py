"""The spectral radius, whose inverse is the limit of alpha."""

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph, csr_array
from scipy.sparse.linalg import ArpackError, eigs, eigsh

_DENSE_EIGENVALUES = 200
_BATCH_ENTRIES = 4_000_000


def largest_radius(matrix: csr_array, directed: bool) -> float:
    """The spectral radius of a 0/1 matrix: the largest among its strong components."""
    if not matrix.nnz:
        return 0.0
    count, component = csgraph.connected_components(matrix, connection="strong")
    tail, head = matrix.nonzero()
    tail, head = (end[component[tail] == component[head]] for end in (tail, head))
    size, degree = np.bincount(component), np.bincount(tail, minlength=len(component))
    order = np.argsort(component, kind="stable")
    first = np.cumsum(size) - size
    # A radius lies between the least and the largest degree, which rules out most components.
    largest = float(np.minimum.reduceat(degree[order], first).max())
    bound = np.maximum.reduceat(degree[order], first)
    place = np.empty(len(component), np.int64)
    place[order] = np.arange(len(order)) - np.repeat(first, size)
    for side in np.unique(size[bound > largest])[::-1]:
        chosen = np.flatnonzero((size == side) & (bound > largest))
        if side > _DENSE_EIGENVALUES:
            for nodes in (order[first[each] :][:side] for each in chosen):
                largest = max(largest, _radius(matrix[nodes][:, nodes], directed))
            continue
        for batch in np.array_split(chosen, 1 + len(chosen) * side * side // _BATCH_ENTRIES):
            layer = np.full(count, -1)
            layer[batch] = np.arange(len(batch))
            arcs, blocks = layer[component[tail]] >= 0, np.zeros((len(batch), side, side))
            blocks[layer[component[tail[arcs]]], place[tail[arcs]], place[head[arcs]]] = 1
            values = np.linalg.eigvals(blocks) if directed else np.linalg.eigvalsh(blocks)
            largest = max(largest, float(abs(values).max(initial=0)))
    return largest


def _radius(component: csr_array, directed: bool) -> float:
    """Within a strong component the radius is a simple eigenvalue, so it is well conditioned."""
    size, degrees = component.shape[0], np.diff(component.indptr)
    if degrees.min() == degrees.max():
        return float(degrees[0])
    if size > _DENSE_EIGENVALUES:
        solve, which = (eigs, "LR") if directed else (eigsh, "LA")
        try:
            return float(solve(component, 1, which=which, v0=np.ones(size), maxiter=300)[0][0].real)
        except ArpackError:  # long paths and cycles converge slowly
            pass
    return float(abs((linalg.eigvals if directed else linalg.eigvalsh)(component.toarray())).max())
