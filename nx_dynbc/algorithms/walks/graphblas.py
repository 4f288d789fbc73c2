"""Walks as products of matrices: by GraphBLAS, or by SciPy where that is not installed."""

from collections.abc import Callable
from functools import partial, wraps
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.sparse import csgraph, csr_array, sparray
from scipy.sparse.linalg import splu

from nx_dynbc.algorithms.walks.problem import Counts, Walks
from nx_dynbc.kernels import wide
from nx_dynbc.kernels.shapes import BlockRunner, Scratch, members_of, unit_columns
from nx_dynbc.kernels.wide import Array, Convert, LinearMap, PlainOrWide, Wide
from nx_dynbc.typing import Floats, Ints

try:
    from graphblas import semiring

    from nx_dynbc.kernels.products import from_scipy, product, single_threaded
except ImportError:

    def single_threaded(kernel: Callable) -> Callable:  # type: ignore[misc]
        return kernel

    def times_sparse(matrix: sparray) -> Callable[[Floats], Floats]:
        return matrix.dot

else:

    def times_sparse(matrix: sparray) -> Callable[[Floats], Floats]:
        """The function that gives ``matrix @ block``."""
        return partial(product, semiring.plus_times, from_scipy(matrix))


def _plain_or_wide(compute: Callable[[Any, Ints, Convert[Any]], Any]) -> BlockRunner:
    """Run a block with plain numbers, and again with wide ones if those leave their range."""

    @wraps(compute)
    def run_block(job: object, block: Ints, scratch: Scratch) -> Any:
        return wide.either(partial(compute, job, block))

    return single_threaded(run_block)


# The resolvents R = (I - alpha A)^-1 of snapshots.

# (shift, matrix), standing for matrix * 2**shift. The matrix is a csr_array, or dense if full.
Part: TypeAlias = tuple[int, Any]


class Resolvent(NamedTuple):
    """R is the identity outside a snapshot's active nodes, so only their block is kept."""

    nodes: Ints
    step: csr_array  # alpha * A
    parts: list[Part]  # R is the sum of 2**shift * part; nearly always there is one

    def times(self, block: Array, *, transposed: bool = False) -> Array:
        terms = [(shift, _times(part.T if transposed else part)) for shift, part in self.parts]
        return wide.apply(terms, block)

    def dense(self, is_wide: bool) -> Any:
        parts = [(shift, p.toarray() if sparse.issparse(p) else p) for shift, p in self.parts]
        return sum(Wide.of(part, shift) for shift, part in parts) if is_wide else parts[0][1]


def _times(matrix: sparray | Floats) -> Callable[[Floats], Floats]:
    return times_sparse(matrix) if sparse.issparse(matrix) else partial(np.matmul, matrix)


def split_snapshots(walks: Walks) -> tuple[list[tuple[Ints, int]], list[csr_array]]:
    """Each snapshot's nodes and the number of its matrix, which those of one shape share."""
    new = np.flatnonzero(np.diff(walks.snapshot, prepend=-1))
    snapshots: list[tuple[Ints, int]] = []
    matrices: list[csr_array] = []
    shapes: dict[bytes, int] = {}
    for low, high in pairwise([*walks.first_stop[new].tolist(), len(walks.node)]):
        first = walks.first_arc[low : high + 1] - walks.first_arc[low]
        head = walks.head[walks.first_arc[low] : walks.first_arc[high]] - low
        shape = shapes.setdefault(first.tobytes() + b"/" + head.tobytes(), len(shapes))
        if shape == len(matrices):
            matrices.append(csr_array((np.ones(len(head)), head, first), shape=(high - low,) * 2))
        snapshots.append((walks.node[low:high], shape))
    return snapshots, matrices


def resolvent_bytes(adjacency: csr_array) -> int:
    """A bound on the resolvent's memory: it has entries only within connected components."""
    size = adjacency.shape[0]
    entries = int((np.bincount(csgraph.connected_components(adjacency, False)[1]) ** 2).sum())
    return max(12 * entries, 8 * size * size * _is_full(size, entries))


def _is_full(size: int, entries: int | np.intp) -> bool | np.bool_:
    """A large resolvent that has filled in is several times quicker as a dense product."""
    return size >= 100 and entries > size * size // 10


def invert(adjacency: csr_array, alpha: float, may_be_dense: bool) -> list[Part]:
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
        wide.check_range(np.array([alpha]))
        inverse = wide.check_range(factors.solve(np.eye(size)))
        dense = may_be_dense and _is_full(size, np.count_nonzero(inverse))
        return [(0, inverse if dense else csr_array(inverse))]
    except wide.OutOfRange:
        bands = _series(Wide.of(adjacency.toarray()) * alpha).bands(None)
        return [(int(shift), csr_array(band)) for shift, band in bands]


def _series(power: Wide) -> Wide:
    """I + B + B**2 + ..., doubling the number of terms at each step."""
    total = Wide.of(np.eye(power.shape[0]))
    while True:
        times: LinearMap = [(shift, partial(np.matmul, band)) for shift, band in power.bands(None)]
        if not times:
            return total
        more = wide.apply(times, total)
        total = total + more
        if _largest_share(more, total) < 1e-16:
            return total
        power = wide.apply(times, power)


def _largest_share(term: Array, total: Array) -> float:
    return wide.plain(term * wide.reciprocal(total)).max()


# Communicability betweenness of nodes and time points, without recomputing Q for each.
#
# With R[k] the resolvents, P[k] = R[0] ... R[k], Q the last of them, W = 1 / Q entrywise (0 on the
# diagonal and where there is no walk) and C[k] = W @ (R[k] ... R[M]).T:
#
# * Time point q scores the sum of ``(P[q] - P[q - 1]) * C[q + 1]``, and that difference is
#   ``P[q] @ alpha A[q]``.
# * For node r, over the times at which it has an edge, let G[k, l] = (R[k] ... R[l])[r, r]. Then
#   F = [P[k][:, r]] @ inv(G) holds the walks by the time at which they first touch r, and r scores
#   the sum of ``F[:, k] * C[k][:, r]``, less the pairs that end at r.
#
# G has a side as long as r's list of times. For few nodes over very many snapshots it is cheaper to
# carry the walks that avoid each node, which `avoiding_block` does.
#
# Arrays here are transposed, [end, start], so that a snapshot touches whole rows. Starts are
# independent, and a block is some of them.


class Product(NamedTuple):
    """The resolvents in order of time.

    A *stop* is a node at a snapshot in which it has an edge. Stops are numbered in order of time.
    """

    n: int
    resolvents: list[Resolvent]
    first_stop: Ints  # by snapshot
    stops: list[Ints]  # by node
    returns: list[PlainOrWide]  # by node: G

    @classmethod
    def of(cls, n: int, resolvents: list[Resolvent]) -> "Product":
        node = np.concatenate([R.nodes for R in resolvents])
        stops = members_of(node, n)
        return cls(n, resolvents, np.cumsum([0] + [len(R.nodes) for R in resolvents]), stops, [])

    def at(self, snapshot: int) -> slice:
        """The numbers of a snapshot's stops."""
        return slice(self.first_stop[snapshot], self.first_stop[snapshot + 1])


def _forward(job: Product, starts: Ints, number: Convert[Array]) -> tuple[Array, Array]:
    """Multiply through the snapshots. Gives P's row at each stop, and W."""
    P = number(unit_columns(job.n, starts))
    tape = number(np.zeros((job.first_stop[-1], len(starts))))
    for k, R in enumerate(job.resolvents):
        P[R.nodes] = tape[job.at(k)] = wide.check_range(R.times(P[R.nodes], transposed=True))
    P[starts, np.arange(len(starts))] = 0
    return tape, wide.reciprocal(P)


@_plain_or_wide
def time_point_block(job: Product, starts: Ints, number: Convert[Array]) -> Floats:
    P, C = _forward(job, starts, number)
    result = np.zeros(len(job.resolvents))
    for k, R in reversed(list(enumerate(job.resolvents))):
        moved = wide.apply([(0, times_sparse(R.step.T))], P[job.at(k)])
        result[k] = wide.plain(moved * C[R.nodes]).sum()
        C[R.nodes] = R.times(C[R.nodes])
    return result


@_plain_or_wide
def returns_block(job: Product, nodes: Ints, number: Convert[Array]) -> list[PlainOrWide]:
    """G for each of a run of nodes, from walks that start at each of their stops."""
    begun = np.sort(np.concatenate([job.stops[r] for r in nodes]))
    columns = {r: np.searchsorted(begun, job.stops[r]) for r in nodes}
    walks = number(np.zeros((job.n, len(begun))))
    G = {r: number(np.zeros((len(columns[r]),) * 2)) for r in nodes}
    met, live = dict.fromkeys(nodes, 0), 0
    for R in job.resolvents:
        here = R.nodes[(R.nodes >= nodes[0]) & (R.nodes <= nodes[-1])]
        walks[here, live + np.arange(len(here))] = 1
        live += len(here)
        if live:
            after = R.times(walks[R.nodes, :live], transposed=True)
            walks[R.nodes, :live] = wide.check_range(after)
        for r in here:
            G[r][:, met[r]] = walks[r, columns[r]]
            met[r] += 1
    return list(G.values())


@_plain_or_wide
def node_block(job: Product, starts: Ints, number: Convert[Array]) -> Floats:
    F, C = _forward(job, starts, number)
    result = -wide.nonzero(C).sum(axis=1).astype(float)
    for r, stops in enumerate(job.stops):
        if len(stops):
            F[stops] = _first_touches(number(job.returns[r]), F[stops]) * (starts != r)
    for k, R in reversed(list(enumerate(job.resolvents))):
        C[R.nodes] = R.times(C[R.nodes])
        result[R.nodes] += wide.plain(F[job.at(k)] * C[R.nodes]).sum(axis=1)
    return result


def _first_touches(G: Array, P: Array) -> Array:
    """Solve ``G.T @ F = P`` for F. G is triangular, so wide numbers use forward substitution."""
    if not isinstance(G, Wide):
        return solve_triangular(G, P, trans="T", check_finite=False)
    for k in range(G.shape[0]):
        P[k] = (P[k] - (P[:k] * G[:k, k, None]).sum(0)) / G[k, k]
    return P


@_plain_or_wide
def avoiding_block(job: Product, starts: Ints, number: Convert[Array]) -> Floats:
    """The same scores as `node_block`. Without r, R becomes R - R[:, r] R[r, :] / R[r, r]."""
    n, width = job.n, len(starts)
    # [end, avoided node, start]; the last layer avoids none, and so becomes Q.
    walks = number(np.repeat(unit_columns(n, starts)[:, None], n + 1, axis=1))
    for R in job.resolvents:
        local = np.arange(len(R.nodes))
        after = R.times(walks[R.nodes].reshape(len(local), -1), transposed=True)
        after = after.reshape(len(local), n + 1, width)
        wide.check_range(after[:, n])
        rows = R.dense(isinstance(after, Wide))
        onward = (rows / rows[local, local][:, None]).T
        after[:, R.nodes] = after[:, R.nodes] - onward[:, :, None] * after[local, R.nodes][None]
        walks[R.nodes] = after
    walks[starts, n, np.arange(width)] = 0
    W, node = wide.reciprocal(walks[:, n]), np.arange(n)
    is_inner = (node[:, None, None] != node[:, None]) & (node[:, None] != starts)
    counted = wide.nonzero(W)[:, None] & is_inner
    return (1 - wide.plain(walks[:, :n] * W[:, None])).sum(axis=(0, 2), where=counted)


@_plain_or_wide
def matrix_block(job: Product, starts: Ints, number: Convert[Array]) -> Counts:
    """Rows of Q."""
    P = number(unit_columns(job.n, starts))
    for R in job.resolvents:
        P[R.nodes] = wide.check_range(R.times(P[R.nodes], transposed=True))
    rows = Wide.of(P).T
    return Counts(rows.mantissa, rows.exponent)


# Communicability betweenness of a static graph, without recomputing Q = exp(A) for each node.
#
# With W = 1 / Q entrywise, and 0 on the diagonal and where there is no walk::
#
#     F[a] = A @ F[a - 1] / a, its diagonal zeroed    walks that first reach r at step a; F[0] = I
#     C[a] = W + C[a + 1] @ A.T / (a + 1)             what such a walk is worth from there on
#
# node r scores the sum over a >= 1 and i of ``F[a][i, r] * C[a][i, r]``, less the pairs that end at
# r. No term is negative, so even the tiny entries of far-apart nodes are exact.

_NEGLIGIBLE = 1e-15


class ScoringPass(NamedTuple):
    """One group of nodes to score: as many as leave room for all their F."""

    adjacency: csr_array
    terms: int
    groups: list[Ints]
    first_passages: list[PlainOrWide]  # by group: [step, start, node of the group]
    weights: list[PlainOrWide]  # by block of starts: W as [end, start]
    starts: list[Ints]


@_plain_or_wide
def weights_block(
    adjacency: csr_array, starts: Ints, number: Convert[Array]
) -> tuple[PlainOrWide, int]:
    """Columns of W, and the number of terms after which their series has converged."""
    A = [(0, times_sparse(adjacency.T.tocsr()))]
    term = total = number(unit_columns(adjacency.shape[0], starts))
    terms = 0
    # Add terms until the last is negligible in every entry, testing after each second one.
    while terms % 2 or _largest_share(term, wide.check_range(total)) > _NEGLIGIBLE:
        terms += 1
        term = wide.apply(A, term) / terms
        total = total + term
    total[starts, np.arange(len(starts))] = 0
    return wide.reciprocal(total), terms


@single_threaded
def first_passage_block(
    job: tuple[csr_array, int, bool, Ints], nodes: Ints, scratch: Scratch
) -> PlainOrWide:
    """F[1], F[2], ... for these nodes and all the starts, as [step, start, node]."""
    adjacency, terms, is_wide, starts = job
    A, number = [(0, times_sparse(adjacency))], Wide.of if is_wide else np.asarray
    walks: Any = number(unit_columns(adjacency.shape[0], nodes))
    steps = number(np.zeros((terms, len(starts), len(nodes))))
    for a in range(1, terms + 1):
        walks = wide.apply(A, walks) / a
        walks[nodes, np.arange(len(nodes))] = 0
        steps[a - 1] = walks if len(starts) == adjacency.shape[0] else walks[starts]
    return steps


@single_threaded
def score_block(job: ScoringPass, block: int, scratch: Scratch) -> Floats:
    """What a block of starts adds to the scores of the pass's nodes."""
    A, starts, W = [(0, times_sparse(job.adjacency))], job.starts[block], job.weights[block]
    if isinstance(job.first_passages[0], Wide):
        W = Wide.of(W)
    first = sum(map(len, job.starts[:block]))
    scores, rows = np.zeros(W.shape[0]), slice(first, first + len(starts))
    onward: Any = W
    for a in range(job.terms, 0, -1):
        for nodes, F in zip(job.groups, job.first_passages, strict=True):
            span = slice(nodes[0], nodes[-1] + 1)
            scores[span] += wide.plain(F[a - 1, rows].T * onward[span]).sum(axis=1)
        onward = W + wide.apply(A, onward) / a
    scored = np.concatenate(job.groups)
    scores[scored] -= wide.nonzero(W)[scored].sum(axis=1)
    return scores
