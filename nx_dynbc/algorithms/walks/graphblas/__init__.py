"""Walks as products of matrices: by GraphBLAS, or by SciPy where that is not installed."""

from collections.abc import Callable
from functools import partial

from scipy.sparse import sparray

from nx_dynbc.typing import Floats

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
