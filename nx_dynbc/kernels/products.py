"""What the engines on GraphBLAS share: semiring products, and Brandes' passes by levels."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import graphblas as gb
import numpy as np

# python-graphblas loads its parts on first use, which is not thread-safe, so load them all now.
from graphblas import Matrix, Vector, binary, monoid, semiring, unary
from numpy.typing import NDArray
from suitesparse_graphblas import ffi, lib

from nx_dynbc.kernels.shapes import LARGEST_PLAIN_COUNT
from nx_dynbc.typing import Floats, Ints

if TYPE_CHECKING:
    from graphblas.core.operator import Semiring
    from scipy.sparse import sparray

_Entry = TypeVar("_Entry", bound=np.generic)

_Context = gb.ss.Context if gb.backend == "suitesparse" else None  # this loads gb.ss too


@contextmanager
def _one_thread() -> Iterator[None]:
    if _Context is not None:
        with _Context(engage=False, stack=False, nthreads=1):
            yield
        return
    # "suitesparse-vanilla" hides gb.ss, but runs on the same C library.
    context = ffi.new("GxB_Context*")
    lib.GxB_Context_new(context)
    try:
        lib.GxB_Context_set_INT32(context[0], lib.GxB_CONTEXT_NTHREADS, 1)
        lib.GxB_Context_engage(context[0])
        yield
    finally:
        lib.GxB_Context_disengage(context[0])
        lib.GxB_Context_free(context)


# A decorator that keeps GraphBLAS on the calling thread. Blocks already run in parallel. OpenMP
# inside them would override ``n_jobs``, reorder sums, and hang in a forked child.
single_threaded = _one_thread()


def from_scipy(matrix: "sparray") -> Matrix:
    rows = matrix.tocsr()
    return Matrix.from_csr(rows.indptr, rows.indices, rows.data, ncols=rows.shape[1])


def incidence(group: Ints, groups: int) -> Matrix:
    """The matrix whose column j has one entry, in row ``group[j]``."""
    return Matrix.from_coo(group, np.arange(len(group)), 1.0, nrows=groups, ncols=len(group))


def product(ring: "Semiring", sparse: Matrix, block: NDArray[_Entry]) -> NDArray[_Entry]:
    """``sparse @ block`` over a semiring. Rows of ``sparse`` without entries give 0."""
    if not block.size or not sparse.nvals:
        return np.zeros((sparse.nrows, block.shape[1]), block.dtype)
    if gb.backend != "suitesparse":  # the rest needs SuiteSparse, and only avoids copies
        return sparse.mxm(Matrix.from_dense(block), ring[block.dtype]).new().to_dense(0)
    dense = Matrix.ss.import_fullr(np.ascontiguousarray(block))
    result = sparse.mxm(dense, ring[block.dtype]).new()
    if result.nvals < result.nrows * result.ncols:
        return result.to_dense(0)
    values = result.ss.unpack("fullr")["values"]
    # A matrix of one repeated value comes back as that value alone.
    full = values.size == result.nrows * result.ncols
    return values.reshape(result.shape) if full else np.full(result.shape, values.flat[0])


# Brandes' two passes over the optimal arcs of a block of searches, a level at a time.
#
# A vertex is a pair (search, node), numbered ``search * n + node``, so a block is one acyclic
# graph. With ``F`` its matrix and ``waiting`` the arcs into each vertex that are not yet counted::
#
#     offers              = level plus.times F
#     paths              += offers
#     waiting            -= level plus.pair F
#     level<not waiting>  = paths, where there are offers
#
# With ``S`` holding each arc's share of its head's paths, the way back is::
#
#     carried<level>     += S plus.times carried


def improve(best: Matrix, offers: Matrix) -> Matrix:
    """Lower ``best`` to the offers that beat it, and return those."""
    no_better = offers.ewise_mult(best, binary.ge).new()
    better = offers.dup(mask=~no_better.V)
    best(binary.min) << better
    return better


def distances(
    A: Matrix, start: Matrix, opening: Matrix | None = None, cutoff: float = np.inf
) -> Matrix:
    """Bellman-Ford from each row of ``start``. ``opening`` replaces ``A`` for the first step."""
    distance, frontier, step = start.dup(), start, A if opening is None else opening
    while frontier.nvals:
        offers, step = frontier.mxm(step, semiring.min_plus[float]).new(), A
        if cutoff < np.inf:
            offers << offers.select("<=", cutoff)
        frontier = improve(distance, offers)
    return distance


class LevelDag:
    """Counts paths, and on the way sorts the vertices into levels for the way back."""

    def __init__(self, size: int, tail: Ints, head: Ints, roots: Ints) -> None:
        self.size, self.tail, self.head, self.roots = size, tail, head, roots
        self.in_degree = np.bincount(head, minlength=size)
        self.levels: list[Vector] = []

    def count_paths(self, factor: Floats) -> tuple[Floats, Floats, Ints]:
        """Each arc's share of its head's paths, and the paths as mantissa and exponent."""
        F, waiting = self._matrix(factor), Vector.from_dense(self.in_degree)
        level = Vector.from_coo(self.roots, 1.0, size=self.size)
        paths, self.levels = self._filled(level), []
        while level.nvals:
            self.levels.append(level)
            offers = level.vxm(F, semiring.plus_times).new()
            paths(binary.plus) << offers
            waiting(binary.minus) << level.vxm(F, semiring.plus_pair[int])
            level = offers.ewise_mult(paths, binary.second).new(mask=~waiting.V)
        mantissa: Floats = paths.to_dense()
        exponent: Ints = np.zeros(self.size, np.int64)
        if mantissa.max() > LARGEST_PLAIN_COUNT:
            mantissa, exponent = self._count_wide(F.T.new())
        ratio = factor * mantissa[self.tail] / mantissa[self.head]
        return np.ldexp(ratio, exponent[self.tail] - exponent[self.head]), mantissa, exponent

    def pass_back(self, share: Floats, reward: Floats, endpoints: bool) -> tuple[Floats, Floats]:
        """Send each vertex's reward back to its root: the flow through vertices, and on arcs."""
        S, carried = self._matrix(share), Vector.from_dense(reward, dtype=float)
        for level in reversed(self.levels[1:-1]):
            carried(binary.plus) << S.mxv(carried, semiring.plus_times).new(mask=level.S)
        through = S.mxv(carried, semiring.plus_times).new().to_dense(0.0)
        if endpoints:
            through += reward * (self.in_degree > 0)
        else:
            through[self.roots] = 0
        return through, share * carried.to_dense()[self.head]

    def _count_wide(self, FT: Matrix) -> tuple[Floats, Ints]:
        """Count again, with an exponent for each vertex, so that nothing overflows."""
        mantissa = self._filled(self.levels[0])
        exponent = Vector.from_scalar(0.0, self.size)
        for level in self.levels[1:]:
            into = level.diag().mxm(FT, semiring.any_second).new()
            tails = into.reduce_columnwise(monoid.max).new()
            own = tails.ewise_mult(exponent, binary.second).new()
            # Bring the counts that enter a vertex to their largest exponent before adding them.
            powers = into.mxm(own.diag(), semiring.any_second).new()
            top = powers.reduce_rowwise(monoid.max).new()
            shift = top.apply(unary.ainv).new().diag().mxm(powers, semiring.min_plus).new()
            scaled = into.ewise_mult(shift.apply(unary.exp2).new(), binary.times).new()
            total = scaled.mxv(mantissa, semiring.plus_times).new()
            carry = total.apply(unary.log2).new().apply(unary.floor).new()
            unit = carry.apply(unary.exp2).new()
            mantissa(binary.second) << total.ewise_mult(unit, binary.truediv)
            exponent(binary.second) << top.ewise_mult(carry, binary.plus)
        return mantissa.to_dense(), exponent.to_dense().astype(np.int64)

    def _matrix(self, values: Floats) -> Matrix:
        return Matrix.from_coo(
            self.tail, self.head, values, float, nrows=self.size, ncols=self.size
        )

    def _filled(self, entries: Vector) -> Vector:
        """With zeros in the gaps: a full vector is updated in place, at the cost of the update."""
        return Vector.from_dense(entries.to_dense(0.0))
