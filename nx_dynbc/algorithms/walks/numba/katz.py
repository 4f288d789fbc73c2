"""A vector of ones times each snapshot's resolvent in turn, with an exponent for each node."""

import math

import numpy as np

from nx_dynbc.algorithms.walks.problem import Counts, Walks
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.typing import Floats, Ints

_VANISHED = -1100  # a power of two below every float


def katz_block(walks: Walks, components: Ints, scratch: Scratch) -> Counts:
    """Component by component, each stop gains alpha times the values at its arcs' heads."""
    sums = Counts(np.ones(walks.n), np.zeros(walks.n, np.int64))
    _multiply(walks, components, sums, *np.zeros((2, len(walks.node))))
    return sums


@light_kernel
def _multiply(walks: Walks, components: Ints, sums: Counts, before: Floats, after: Floats) -> None:
    for component in components:
        low, high = walks.first_stop[component], walks.first_stop[component + 1]
        scale = 0
        for stop in range(low, high):
            scale = max(scale, sums.exponent[walks.node[stop]])
        for stop in range(low, high):
            node = walks.node[stop]
            shift = max(sums.exponent[node] - scale, _VANISHED)
            before[stop] = after[stop] = math.ldexp(sums.mantissa[node], shift)
        while _relax(walks, low, high, before, after):
            pass
        for stop in range(low, high):
            if after[stop] > before[stop]:
                mantissa, shift = math.frexp(after[stop])
                sums.mantissa[walks.node[stop]] = mantissa
                sums.exponent[walks.node[stop]] = scale + shift


@inline
def _relax(walks: Walks, low: int, high: int, before: Floats, after: Floats) -> bool:
    """A round of Gauss and Seidel's method. The values only rise, until rounding stops them."""
    rose = False
    for stop in range(low, high):
        total = 0.0
        for arc in range(walks.first_arc[stop], walks.first_arc[stop + 1]):
            total += after[walks.head[arc]]
        value = before[stop] + walks.alpha * total
        rose |= value > after[stop]
        after[stop] = max(value, after[stop])
    return rose
