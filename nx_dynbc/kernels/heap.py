"""A binary heap of (key, node) in flat arrays, for Dijkstra's algorithm.

A node may be in it several times; the caller skips stale entries. The caller also keeps the size.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import DTypeLike

from nx_dynbc.kernels.compiler import inline
from nx_dynbc.typing import Ints, Number, Numbers


class Heap(NamedTuple):
    key: Numbers  # the least is at index 1
    node: Ints


def new_heap(capacity: int, number: DTypeLike = np.float64) -> Heap:
    # Index 0 is unused, so that the children of i are 2i and 2i + 1.
    return Heap(np.zeros(capacity + 3, number), np.zeros(capacity + 3, np.int32))


@inline
def push(heap: Heap, size: int, key: Number, node: int) -> int:
    """Add an entry and return the new size."""
    _rise(heap, uint64(size + 1), key, node)
    return size + 1


@inline
def pop(heap: Heap, size: int) -> int:
    """Remove the least entry and return the new size."""
    # With unsigned indices, Numba does not check for negative ones.
    one, last = uint64(1), uint64(size)
    hole, child = one, uint64(2)
    # Move the smaller child up all the way to a leaf, then let the last entry rise from there.
    # Unlike the usual sift-down, this has no branch that is hard to predict.
    while child < last:
        child += uint64(heap.key[child + one] < heap.key[child])
        heap.key[hole], heap.node[hole] = heap.key[child], heap.node[child]
        hole, child = child, child + child
    if hole != last:
        _rise(heap, hole, heap.key[last], heap.node[last])
    return size - 1


@inline
def _rise(heap: Heap, hole: int, key: Number, node: int) -> None:
    """Put an entry in the empty place ``hole``, or as far above it as its key belongs."""
    one = uint64(1)
    while hole > one and key < heap.key[hole >> one]:
        heap.key[hole], heap.node[hole] = heap.key[hole >> one], heap.node[hole >> one]
        hole >>= one
    heap.key[hole], heap.node[hole] = key, node
