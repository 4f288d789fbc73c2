"""Semiring products of a sparse GraphBLAS matrix with a dense block of sources."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import graphblas as gb
import numpy as np

# python-graphblas loads its parts on first use, which is not thread-safe, so load them all now.
from graphblas import Matrix, binary, monoid, semiring  # noqa: F401
from numpy.typing import NDArray
from suitesparse_graphblas import ffi, lib

from nx_dynbc.typing import Ints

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
