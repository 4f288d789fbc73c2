"""A graph as the 0/1 matrices that walks run on, and the weight alpha of one step."""

import math
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from nx_dynbc.algorithms.walks.problem import Walks
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import sort_key, starts_of_runs
from nx_dynbc.kernels.shapes import components
from nx_dynbc.notices import warn

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE_EIGENVALUES = 200
_BATCH_ENTRIES = 4_000_000


def read_walks(contents: Contents, alpha: float | None) -> Walks:
    """All the snapshots are taken at once, as the blocks of one matrix over the stops."""
    from scipy.sparse import csr_array

    events, n = contents.events, len(contents.labels)
    if events.duration is not None or len(contents.links):
        warn("communicability reads each event as a contact at its departure, and uses no links")
    snapshot = np.tile(np.cumsum(starts_of_runs(events.time)) - 1, 2)
    keys, stop = np.unique(snapshot * n + np.r_[events.tail, events.head], return_inverse=True)
    tail, head = np.split(stop, 2)
    if not contents.directed:
        tail, head = stop, np.r_[head, tail]
    A = csr_array((np.ones(len(tail)), (tail, head)), shape=(len(keys),) * 2).sign()
    component = components(len(keys), tail, head)
    order = np.argsort(sort_key(keys // max(n, 1), component), kind="stable")
    A, (snapshot, node) = A[order][:, order], np.divmod(keys[order], max(n, 1))
    first = np.flatnonzero(starts_of_runs(component[order]))
    weight = checked_alpha(alpha, _largest_radius(A, contents.directed))
    arcs = A.indptr.astype(np.int64), A.indices.astype(np.int64)
    return Walks(n, node, np.r_[first, len(node)], snapshot[first], *arcs, weight)


def checked_alpha(alpha: object, radius: float) -> float:
    if alpha is None:
        return 0.9 / max(1.0, radius)
    limit = 1 / radius if radius else math.inf
    number = float(alpha) if isinstance(alpha, Real) and not isinstance(alpha, bool) else math.nan
    # The radius is known only to rounding, and at the limit itself Q does not exist.
    if not 0 < number < limit * (1 - 1e-12):
        raise ValueError(
            f"alpha={alpha!r} is outside the valid range (0, {limit:.6g}), which ends at 1 over "
            "the snapshots' largest spectral radius"
        )
    return number


def _largest_radius(matrix: "csr_array", directed: bool) -> float:
    """The spectral radius of a 0/1 matrix: the largest among its strong components."""
    if not matrix.nnz:
        return 0.0
    tail, head = matrix.nonzero()
    component = components(matrix.shape[0], tail, head, "strong")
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
                largest = max(largest, _sparse_radius(matrix[nodes][:, nodes], directed))
            continue
        for batch in np.array_split(chosen, 1 + len(chosen) * side * side // _BATCH_ENTRIES):
            layer = np.full(len(size), -1)
            layer[batch] = np.arange(len(batch))
            arcs, blocks = layer[component[tail]] >= 0, np.zeros((len(batch), side, side))
            blocks[layer[component[tail[arcs]]], place[tail[arcs]], place[head[arcs]]] = 1
            values = np.linalg.eigvals(blocks) if directed else np.linalg.eigvalsh(blocks)
            largest = max(largest, float(abs(values).max(initial=0)))
    return largest


def _sparse_radius(component: "csr_array", directed: bool) -> float:
    """Within a strong component the radius is a simple eigenvalue, so it is well conditioned."""
    from scipy import linalg
    from scipy.sparse.linalg import ArpackError, eigs, eigsh

    size = component.shape[0]
    solve, which = (eigs, "LR") if directed else (eigsh, "LA")
    try:
        return float(solve(component, 1, which=which, v0=np.ones(size), maxiter=300)[0][0].real)
    except ArpackError:  # long paths and cycles converge slowly
        eigenvalues = linalg.eigvals if directed else linalg.eigvalsh
        return float(abs(eigenvalues(component.toarray())).max())
