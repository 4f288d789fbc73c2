"""Time points with a start in each lane, where every node of a component feeds every other.

That holds in an undirected graph, and lets a component's counts share one exponent. With x the
counts before a snapshot, and each pair's unit flowing back from its end::

    after = x @ R
    back = R @ (flow / after)
    flow = x * back, of which the snapshot scores all but x * flow / after, which stood still
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.walks.numba.inverses import Inverses
from nx_dynbc.algorithms.walks.numba.shares import NEGLIGIBLE
from nx_dynbc.algorithms.walks.problem import Walks
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import (
    Rows,
    allocate,
    keep,
    least,
    load,
    ones,
    reciprocal,
    store,
    total,
    where,
)
from nx_dynbc.typing import Floats, Ints

WIDTH = 8
_RADIX = 2.0**400
_UNREACHED = 1e15


class _Counts(NamedTuple):
    mantissa: Rows  # by node: from 1 to _RADIX; later, the flow
    depth: Rows  # by node: the count is mantissa / _RADIX**depth
    before: Rows  # by stop: x, at its component's exponent
    each: Rows  # by stop: 1 / after; later, flow / after


def can_share_exponents(inverses: Inverses) -> bool:
    """Whether a count that is two exponents below its component's highest can be dropped."""
    return bool(inverses.value.min() >= 2.0**-250 and inverses.value.max() <= 2.0**50)


def lanes_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Floats:
    walks, inverses = job
    if not scratch:
        sizes = walks.n, walks.n, len(walks.node), len(walks.node)
        scratch["counts"] = _Counts(*(allocate(size, WIDTH) for size in sizes))
    scores = np.zeros(walks.snapshot[-1] + 1)
    for low in range(0, len(starts), WIDTH):
        _score(walks, inverses, scratch["counts"], starts[low : low + WIDTH], scores)
    return scores


@kernel
def _score(walks: Walks, inverses: Inverses, counts: _Counts, starts: Ints, scores: Floats) -> None:
    one = ones(counts.depth)
    for node in range(walks.n):
        own = _lanes_of(starts, node)
        store(counts.mantissa, node, keep(own, one))
        store(counts.depth, node, keep(~own, one * _UNREACHED))
    for component in range(len(walks.snapshot)):
        _count(walks, inverses, counts, component)
    for node in range(walks.n):
        ends = ~(load(counts.mantissa, node) == 0.0) & ~_lanes_of(starts, node)
        store(counts.mantissa, node, keep(ends, one))
    for component in range(len(walks.snapshot) - 1, -1, -1):
        scores[walks.snapshot[component]] += _flow_back(walks, inverses, counts, component)


@inline
def _lanes_of(starts: Ints, node: int) -> int:
    lanes = 0
    for lane, start in enumerate(starts):
        lanes |= int64(start == node) << lane
    return lanes


@inline
def _count(walks: Walks, inverses: Inverses, counts: _Counts, component: int) -> None:
    low, high = uint64(walks.first_stop[component]), uint64(walks.first_stop[component + 1])
    at, one = uint64(inverses.first[component]), ones(counts.depth)
    top = one * _UNREACHED
    for a in range(low, high):
        top = least(top, load(counts.depth, walks.node[a]))
    for a in range(low, high):
        x, depth = load(counts.mantissa, walks.node[a]), load(counts.depth, walks.node[a])
        store(counts.before, a, where(depth == top, x, keep(depth == top + 1.0, x) * (1 / _RADIX)))
    for b in range(low, high):
        after, depth = keep(0, one), top
        for a in range(low, high):
            after = after + load(counts.before, a) * inverses.value[at]
            at += uint64(1)
        reached = ~(after == 0.0)
        store(counts.each, b, keep(reached, reciprocal(after)))
        small, fits = (after < 1.0) & reached, after < _RADIX
        if small or fits != (1 << WIDTH) - 1:
            after = where(small, after * _RADIX, where(fits, after, after * (1 / _RADIX)))
            depth = where(small, top + 1.0, where(fits, top, top + -1.0))
        store(counts.mantissa, walks.node[b], after)
        store(counts.depth, walks.node[b], depth)


@inline
def _flow_back(walks: Walks, inverses: Inverses, counts: _Counts, component: int) -> float:
    """Returns the flow that moves."""
    low, high = uint64(walks.first_stop[component]), uint64(walks.first_stop[component + 1])
    first, moved = uint64(inverses.first[component]), keep(0, ones(counts.depth))
    for b in range(low, high):
        store(counts.each, b, load(counts.each, b) * load(counts.mantissa, walks.node[b]))
    for a in range(low, high):
        x, stayed = load(counts.before, a), load(counts.each, a)
        back, at = keep(0, x), first + a - low
        for b in range(low, high):
            weight = inverses.returning[a] if a == b else inverses.value[at]
            back = back + load(counts.each, b) * weight
            at += high - low
        moved, flow = moved + x * back, x * (back + stayed)
        store(counts.mantissa, walks.node[a], keep(~(flow < NEGLIGIBLE), flow))
    return total(moved)
