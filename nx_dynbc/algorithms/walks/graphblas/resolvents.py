"""The resolvents R = (I - alpha A)^-1 of snapshots."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from nx_dynbc.algorithms.walks.graphblas import times_sparse
from nx_dynbc.algorithms.walks.problem import Walks
from nx_dynbc.kernels.wide import (
    Array,
    LinearMap,
    OutOfRange,
    Wide,
    apply,
    check_range,
    plain,
    reciprocal,
)
from nx_dynbc.typing import Floats, Ints

# (shift, matrix), standing for matrix * 2**shift. The matrix is a csr_array, or dense if full.
Part: TypeAlias = tuple[int, Any]


class Resolvent(NamedTuple):
    """R is the identity outside a snapshot's active nodes, so only their block is kept."""

    nodes: Ints
    step: sparse.csr_array  # alpha * A
    parts: list[Part]  # R is the sum of 2**shift * part; nearly always there is one

    def times(self, block: Array, *, transposed: bool = False) -> Array:
        return multiply(self.parts, block, transposed)

    def dense(self, wide: bool) -> Any:
        parts = [(shift, p.toarray() if sparse.issparse(p) else p) for shift, p in self.parts]
        return sum(Wide.of(part, shift) for shift, part in parts) if wide else parts[0][1]


def multiply(parts: Sequence[Part], block: Array, transposed: bool) -> Array:
    def times(part: sparse.sparray | Floats) -> Callable[[Floats], Floats]:
        return times_sparse(part) if sparse.issparse(part) else partial(np.matmul, part)

    return apply([(shift, times(part.T if transposed else part)) for shift, part in parts], block)


def split_snapshots(walks: Walks) -> tuple[list[tuple[Ints, int]], list[sparse.csr_array]]:
    """Each snapshot's nodes and the number of its matrix, which those of one shape share."""
    new = np.flatnonzero(np.diff(walks.snapshot, prepend=-1))
    snapshots: list[tuple[Ints, int]] = []
    matrices: list[sparse.csr_array] = []
    shapes: dict[bytes, int] = {}
    for low, high in pairwise([*walks.first_stop[new].tolist(), len(walks.node)]):
        first = walks.first_arc[low : high + 1] - walks.first_arc[low]
        head = walks.head[walks.first_arc[low] : walks.first_arc[high]] - low
        shape = shapes.setdefault(first.tobytes() + b"/" + head.tobytes(), len(shapes))
        if shape == len(matrices):
            matrices.append(
                sparse.csr_array((np.ones(len(head)), head, first), shape=(high - low,) * 2)
            )
        snapshots.append((walks.node[low:high], shape))
    return snapshots, matrices


def resolvent_bytes(adjacency: sparse.csr_array) -> int:
    """A bound on the resolvent's memory: it has entries only within connected components."""
    size = adjacency.shape[0]
    entries = int((np.bincount(csgraph.connected_components(adjacency, False)[1]) ** 2).sum())
    return max(12 * entries, 8 * size * size * _is_full(size, entries))


def _is_full(size: int, entries: int | np.intp) -> bool | np.bool_:
    """A large resolvent that has filled in is several times quicker as a dense product."""
    return size >= 100 and entries > size * size // 10


def invert(adjacency: sparse.csr_array, alpha: float, may_be_dense: bool) -> list[Part]:
    """``(I - alpha A)^-1``: by LU, or as a series of wide numbers if it leaves the plain range."""
    size = adjacency.shape[0]
    # Without pivoting, elimination adds off-diagonal terms of one sign only, so they never cancel:
    # tiny entries stay accurate, and an entry is 0 only where there is no walk.
    factors = splu(
        (sparse.eye_array(size) - alpha * adjacency).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    try:
        check_range(np.array([alpha]))
        inverse = check_range(factors.solve(np.eye(size)))
        dense = may_be_dense and _is_full(size, np.count_nonzero(inverse))
        return [(0, inverse if dense else sparse.csr_array(inverse))]
    except OutOfRange:
        bands = _series(Wide.of(adjacency.toarray()) * alpha).bands(None)
        return [(int(shift), sparse.csr_array(band)) for shift, band in bands]


def _series(power: Wide) -> Wide:
    """I + B + B**2 + ..., doubling the number of terms at each step."""
    total = Wide.of(np.eye(power.shape[0]))
    while True:
        times: LinearMap = [(shift, partial(np.matmul, band)) for shift, band in power.bands(None)]
        if not times:
            return total
        more = apply(times, total)
        total = total + more
        if plain(more * reciprocal(total)).max() < 1e-16:
            return total
        power = apply(times, power)
