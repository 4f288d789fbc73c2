"""Kernels written as semiring products over a block of sources."""

# python-graphblas loads its parts on first use, which is not safe from several threads at once.
from graphblas import Matrix, binary, monoid, semiring, ss  # noqa: F401
