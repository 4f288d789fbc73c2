"""One source's search: the heap of Dijkstra's algorithm, and Brandes' two passes."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import DTypeLike

from nx_dynbc.kernels.compiler import inline
from nx_dynbc.typing import Floats, Ints, Number, Numbers

# Path counts can grow exponentially, so one that passes 2**_SHIFT moves that into its exponent.
_SHIFT = 500
_CARRY = 2.0**_SHIFT


# A binary heap of (key, node) in flat arrays, for Dijkstra's algorithm.
#
# A node may be in it several times; the caller skips stale entries. The caller also keeps the size.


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


# Brandes' two passes over one source's optimal arcs, however those were found.
#
# The first pass counts the paths to each node. An arc's *share* is the fraction of its head's paths
# that use it. The second pass sends each target's reward back to the source, split by those shares.
# The *flow* through a node is then what this source adds to its betweenness.


class Dag(NamedTuple):
    """Arcs are listed so that all those into a node come before any out of it."""

    tail: Ints
    head: Ints
    arc: Ints  # the arc's number in the graph
    # Reused: the search writes how much a path over the arc counts (its factor, usually 1),
    # `count_paths` turns that into its share, and `pass_back` into its flow.
    share: Floats
    order: Ints  # the nodes reached, the source first
    mantissa: Floats  # by node: the number of paths is mantissa * 2**exponent
    exponent: Ints
    reward: Floats  # what the pair (source, node) is worth
    through: Floats  # the flow that passes the node on the way to other targets


def new_dag(n: int, m: int) -> Dag:
    tail, head, arc, order, exponent = (np.zeros(size + 1, np.uint32) for size in (m, m, m, n, n))
    share, mantissa, reward, through = (np.zeros(size + 1) for size in (m, n, n, n))
    return Dag(tail, head, arc, share, order, mantissa, exponent, reward, through)


def dag_bytes(n: int, m: int) -> int:
    """The memory of a DAG, with the heap and labels of the search that fills it."""
    return 64 * n + 56 * m


@inline
def count_paths(dag: Dag, nodes: int, arcs: int) -> None:
    """Count each node's paths, and turn the arcs' factors into shares."""
    mantissa, exponent = dag.mantissa, dag.exponent
    for i in range(nodes):
        node = dag.order[i]
        mantissa[node], exponent[node], dag.through[node] = 0.0, 0, 0.0
    mantissa[dag.order[0]] = 1.0
    for i in range(arcs):
        u, v = dag.tail[i], dag.head[i]
        if exponent[u] > exponent[v]:
            mantissa[v] = _rescaled(mantissa[v], exponent[v], exponent[u])
            exponent[v] = exponent[u]
        mantissa[v] += _rescaled(mantissa[u] * dag.share[i], exponent[u], exponent[v])
        if mantissa[v] > _CARRY:
            mantissa[v] /= _CARRY
            exponent[v] += _SHIFT
    for i in range(arcs):
        u, v = dag.tail[i], dag.head[i]
        dag.share[i] *= _rescaled(mantissa[u] / mantissa[v], exponent[u], exponent[v])


@inline
def pass_back(dag: Dag, arcs: int) -> None:
    """Send each pair's reward back to the source, dividing it by the shares."""
    for i in range(arcs - 1, -1, -1):
        dag.share[i] *= dag.reward[dag.head[i]] + dag.through[dag.head[i]]
        dag.through[dag.tail[i]] += dag.share[i]


@inline
def _rescaled(mantissa: float, exponent: int, to: int) -> float:
    """The mantissa that gives the same number with the exponent ``to``."""
    return mantissa if exponent == to else math.ldexp(mantissa, int(exponent) - int(to))
