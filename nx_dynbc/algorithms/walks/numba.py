"""Walks from one start at a time, a connected component of a snapshot at a time."""

import math
from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.walks.problem import Counts, Walks
from nx_dynbc.kernels import lanes as simd
from nx_dynbc.kernels.compiler import inline, kernel, light_kernel
from nx_dynbc.kernels.lanes import Rows, allocate, keep, load, store
from nx_dynbc.kernels.shapes import Scratch
from nx_dynbc.typing import Floats, Ints

# Each component's block of the resolvent, side by side in one array.

# Within this range, an entry times a scaled count can neither overflow nor vanish.
_SMALLEST_ENTRY = 1e-140


class Inverses(NamedTuple):
    first: Ints  # by component: where its block starts
    value: Floats  # R[a, b] is at first + b * size + a, so that the walks into b lie together
    returning: Floats  # by stop: R[b, b] - 1, found without that subtraction


def invert(walks: Walks) -> Inverses | None:
    """None if some entry is too small for plain floats."""
    first = np.r_[0, np.cumsum(walks.sizes() ** 2)]
    inverses = Inverses(first, np.zeros(first[-1]), np.zeros(len(walks.node)))
    _invert(walks, inverses)
    least = inverses.value.min(initial=walks.alpha, where=inverses.value != 0)
    in_range = least >= _SMALLEST_ENTRY and inverses.value.max() <= 1 / _SMALLEST_ENTRY
    return inverses if in_range else None


@kernel
def _invert(walks: Walks, inverses: Inverses) -> None:
    """Allow each node in turn inside the walks, as Floyd and Warshall do. Nothing cancels."""
    for component in range(len(walks.snapshot)):
        low = walks.first_stop[component]
        size = walks.first_stop[component + 1] - low
        S = inverses.value[inverses.first[component] : inverses.first[component + 1]]
        for a in range(size):
            for arc in range(walks.first_arc[low + a], walks.first_arc[low + a + 1]):
                S[(walks.head[arc] - low) * size + a] = walks.alpha
        for via in range(size):
            loops, into = 1 / (1 - S[via * size + via]), S[via * size : (via + 1) * size]
            for b in range(size):
                onward, row = S[b * size + via] * loops, S[b * size : (b + 1) * size]
                if b != via and onward:
                    for a in range(size):
                        row[a] += into[a] * onward
            for a in range(size):
                into[a] *= loops
        for b in range(size):
            inverses.returning[low + b] = S[b * size + b]
            S[b * size + b] += 1


# Count the walks from one start, and note where each component's walks came from.
#
# Only the counts need exponents. The other passes use shares of them, which lie in [0, 1].

# A smaller share changes no score, and its products would be slow, subnormal floats.
_NEGLIGIBLE = 1e-100

_SHIFT = 160
_LARGE = 2.0**_SHIFT
_UNREACHED = -(2**40)


class _Shares(NamedTuple):
    mantissa: Floats  # by node: Q[start, node] is mantissa * 2**exponent
    exponent: Ints
    order: Ints  # the nodes, in the order in which walks first reach them
    reached_at: Ints  # by place in that order: where in `live` that happens
    live: Ints  # the components that some walk has reached
    came_from: Floats  # laid out as the inverses: the share of the walks at b that were at a
    touching: Floats  # the same: the share of the walks at b that come on from a node r just now
    moved: Floats  # by stop: the share of its walks that took a step in this snapshot
    scaled: Floats  # room for one component's counts, before and after
    after: Floats
    after_exponent: Ints


def _new_shares(walks: Walks, inverses: Inverses, for_nodes: bool) -> _Shares:
    n, entries, widest = walks.n, len(inverses.value), int(walks.sizes().max())
    return _Shares(
        mantissa=np.zeros(n),
        exponent=np.zeros(n, np.int64),
        order=np.zeros(n, np.int64),
        reached_at=np.zeros(n, np.int64),
        live=np.zeros(len(walks.snapshot), np.int64),
        came_from=np.zeros(entries),
        touching=np.zeros(entries * for_nodes),
        moved=np.zeros(len(walks.node)),
        scaled=np.zeros(widest),
        after=np.zeros(widest),
        after_exponent=np.zeros(widest, np.int64),
    )


@inline
def _count_walks(walks: Walks, inverses: Inverses, shares: _Shares, start: int) -> tuple[int, int]:
    """Returns how many nodes, the start first, and how many components are reached."""
    for node in range(len(shares.mantissa)):
        shares.mantissa[node], shares.exponent[node] = 0.0, _UNREACHED
    shares.mantissa[start], shares.exponent[start], shares.order[0] = 1.0, 0, start
    nodes, live = 1, 0
    for component in range(len(walks.snapshot)):
        members = walks.node[walks.first_stop[component] : walks.first_stop[component + 1]]
        top, bottom = _UNREACHED, -_UNREACHED
        for node in members:
            if shares.mantissa[node]:
                top, bottom = max(top, shares.exponent[node]), min(bottom, shares.exponent[node])
        if top == _UNREACHED:
            continue
        _mix(walks, inverses, shares, component, top, top - bottom > 2 * _SHIFT)
        if len(shares.touching):
            _note_touching(inverses, shares, component, len(members))
        for b in range(len(members)):
            if shares.after[b]:
                if not shares.mantissa[members[b]]:
                    shares.order[nodes], shares.reached_at[nodes] = members[b], live
                    nodes += 1
                _set_count(shares, members[b], shares.after[b], shares.after_exponent[b])
        shares.live[live] = component
        live += 1
    return nodes, live


@inline
def _mix(
    walks: Walks, inverses: Inverses, shares: _Shares, component: int, top: int, far_apart: bool
) -> None:
    """after = counts @ R. Counts that are far apart are scaled anew for each end that they feed."""
    low, high = walks.first_stop[component], walks.first_stop[component + 1]
    members, size, scaled = walks.node[low:high], high - low, shares.scaled
    for b in range(size):
        at = inverses.first[component] + b * size
        into, came_from = inverses.value[at : at + size], shares.came_from[at : at + size]
        if far_apart:
            top = _UNREACHED
            for a in range(size):
                top = max(top, shares.exponent[members[a]]) if into[a] else top
        if far_apart or not b:
            for a in range(size):
                shift = min(shares.exponent[members[a]] - top, 0)
                scaled[a] = _shifted(shares.mantissa[members[a]], shift)
        moved = scaled[b] * inverses.returning[low + b]
        for a in range(size):
            moved += scaled[a] * into[a] if a != b else 0.0
        total = moved + scaled[b]
        each = 1 / total if total else 0.0
        for a in range(size):
            share = scaled[a] * into[a] * each
            came_from[a] = share if share > _NEGLIGIBLE else 0.0
        shares.after[b], shares.after_exponent[b], shares.moved[low + b] = total, top, moved * each


@inline
def _note_touching(inverses: Inverses, shares: _Shares, component: int, size: int) -> None:
    """Of the walks at b, after[r] * R[r, b] / R[r, r] are at r at some point of this snapshot."""
    first, after, exponent = inverses.first[component], shares.after, shares.after_exponent
    for r in range(size):
        shares.scaled[r] = after[r] / inverses.value[first + r * size + r]
    for b in range(size):
        at, each = first + b * size, 1 / after[b] if after[b] else 0.0
        for r in range(size):
            share = _shifted(
                shares.scaled[r] * inverses.value[at + r] * each, exponent[r] - exponent[b]
            )
            shares.touching[at + r] = share if share > _NEGLIGIBLE else 0.0


@inline
def _set_count(shares: _Shares, node: int, mantissa: float, exponent: int) -> None:
    while mantissa > _LARGE:
        mantissa, exponent = mantissa / _LARGE, exponent + _SHIFT
    while mantissa < 1 / _LARGE:
        mantissa, exponent = mantissa * _LARGE, exponent - _SHIFT
    shares.mantissa[node], shares.exponent[node] = mantissa, exponent


@inline
def _shifted(value: float, shift: int) -> float:
    return math.ldexp(value, max(shift, -4000)) if shift and value else value


# What the walks from each start lose with a node, or with a snapshot.
#
# For nodes, ``through[j, r]`` is the share of the walks from the start to j that have touched r. A
# component mixes its rows by where their walks came from, the same for every r, and then marks
# those that touch its own nodes::
#
#     through[b, :] = sum over a of came_from[a, b] * through[a, :]
#     through[b, r] += touching[r, b] * (1 - through[r, r])
#
# Node r scores the sum of its column. The r are taken a tile at a time, so that the table stays in
# the processor's cache, and a tile starts only when a walk first reaches one of its nodes.
#
# For time points, each pair's unit flows back along the same shares, and a snapshot scores the flow
# that moves in it.

TILE = 32
# A share of 0 is kept as _NEGLIGIBLE, so sums below this stand for 0.
_NOTHING = 1e-80


class _Tile(NamedTuple):
    through: Rows  # by node, then by place in a component as room for its new rows
    cells: Floats  # the same memory
    column: Ints  # by node: its place in the order of reaching


def node_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Floats:
    walks, inverses = job
    if not scratch:
        through = allocate(walks.n + int(walks.sizes().max()), TILE)
        tile = _Tile(through, through["value"], np.zeros(walks.n, np.int64))
        scratch["space"] = _new_shares(walks, inverses, True), tile
    scores = np.zeros(walks.n)
    shares, tile = scratch["space"]
    _score_nodes(walks, inverses, shares, tile, starts, scores)
    return np.where(scores > _NOTHING, scores, 0)


def time_point_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Floats:
    walks, inverses = job
    shares = scratch.get("shares") or scratch.setdefault("shares", _new_shares(*job, False))
    scores = np.zeros(walks.snapshot[-1] + 1)
    _score_time_points(walks, inverses, shares, np.zeros(walks.n), starts, scores)
    return scores


def matrix_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Counts:
    shares = scratch.get("shares") or scratch.setdefault("shares", _new_shares(*job, False))
    rows = Counts(np.empty((len(starts), job[0].n)), np.empty((len(starts), job[0].n), np.int64))
    for row, start in enumerate(starts.tolist()):
        _count(*job, shares, start)
        rows.mantissa[row], rows.exponent[row] = shares.mantissa, shares.exponent
    return rows


_count = kernel(_count_walks)


@kernel
def _score_nodes(
    walks: Walks, inverses: Inverses, shares: _Shares, tile: _Tile, starts: Ints, scores: Floats
) -> None:
    nothing = simd.ones(tile.through) * _NEGLIGIBLE
    for start in starts:
        nodes, live = _count_walks(walks, inverses, shares, start)
        for node in range(len(tile.column)):
            tile.column[node] = -1
        for place in range(1, nodes):
            tile.column[shares.order[place]] = place
        for low in range(1, nodes, TILE):
            for place in range(nodes):
                store(tile.through, shares.order[place], nothing)
            for component in shares.live[shares.reached_at[low] : live]:
                _follow(walks, inverses, shares, tile, component, low)
            lost = nothing
            for place in range(1, nodes):
                if low <= place < low + TILE:  # pairs that end at r do not count for r
                    tile.cells[shares.order[place], place - low] = 0.0
                lost = lost + load(tile.through, shares.order[place])
            store(tile.through, walks.n, lost)
            for place in range(low, min(low + TILE, nodes)):
                scores[shares.order[place]] += tile.cells[walks.n, place - low]


@inline
def _follow(
    walks: Walks, inverses: Inverses, shares: _Shares, tile: _Tile, component: int, low: int
) -> None:
    """Take one component, for the tile of nodes from place ``low`` on."""
    first, at = uint64(walks.first_stop[component]), uint64(inverses.first[component])
    size = uint64(walks.first_stop[component + 1]) - first
    through, weight, node = tile.through, shares.came_from, walks.node
    nothing = simd.ones(through) * _NEGLIGIBLE
    if size == 2:  # most are, and need no room for their new rows
        u, v = node[first], node[first + uint64(1)]
        one, other = load(through, u), load(through, v)
        store(through, u, nothing + one * weight[at] + other * weight[at + uint64(1)])
        store(through, v, nothing + one * weight[at + uint64(2)] + other * weight[at + uint64(3)])
    else:
        for b in range(size):
            mixed = nothing
            for a in range(size):
                mixed = mixed + load(through, node[first + a]) * weight[at + b * size + a]
            store(through, walks.n + np.int64(b), mixed)
        for b in range(size):
            store(through, node[first + b], load(through, walks.n + np.int64(b)))
    for r in range(size):
        column = uint64(tile.column[uint64(node[first + r])] - low)
        if column < TILE:
            untouched = max(1 - tile.cells[uint64(node[first + r]), column], 0.0)
            for b in range(size):
                tile.cells[uint64(node[first + b]), column] += (
                    shares.touching[at + b * size + r] * untouched
                )


@kernel
def _score_time_points(
    walks: Walks, inverses: Inverses, shares: _Shares, flow: Floats, starts: Ints, scores: Floats
) -> None:
    for start in starts:
        _, live = _count_walks(walks, inverses, shares, start)
        for node in range(walks.n):
            flow[node] = node != start and shares.mantissa[node] > 0
        for component in shares.live[:live][::-1]:
            low, before = walks.first_stop[component], shares.scaled
            size = walks.first_stop[component + 1] - low
            before[:size] = 0.0
            for b in range(size):
                unit, at = flow[walks.node[low + b]], inverses.first[component] + b * size
                scores[walks.snapshot[component]] += unit * shares.moved[low + b]
                for a in range(size):
                    before[a] += unit * shares.came_from[at + a]
            for a in range(size):
                flow[walks.node[low + a]] = before[a] if before[a] > _NEGLIGIBLE else 0.0


# Time points with a start in each lane, where every node of a component feeds every other.
#
# That holds in an undirected graph, and lets a component's counts share one exponent. With x the
# counts before a snapshot, and each pair's unit flowing back from its end::
#
#     after = x @ R
#     back = R @ (flow / after)
#     flow = x * back, of which the snapshot scores all but x * flow / after, which stood still

WIDTH = 8
_RADIX = 2.0**400
_UNREACHED_DEPTH = 1e15


class _LaneCounts(NamedTuple):
    mantissa: Rows  # by node: from 1 to _RADIX; later, the flow
    depth: Rows  # by node: the count is mantissa / _RADIX**depth
    before: Rows  # by stop: x, at its component's exponent
    each: Rows  # by stop: 1 / after; later, flow / after


def can_share_exponents(inverses: Inverses) -> bool:
    """Whether a count that is two exponents below its component's highest can be dropped."""
    return bool(inverses.value.min() >= 2.0**-250 and inverses.value.max() <= 2.0**50)


def time_point_lanes_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Floats:
    walks, inverses = job
    if not scratch:
        sizes = walks.n, walks.n, len(walks.node), len(walks.node)
        scratch["counts"] = _LaneCounts(*(allocate(size, WIDTH) for size in sizes))
    scores = np.zeros(walks.snapshot[-1] + 1)
    for low in range(0, len(starts), WIDTH):
        _score_in_lanes(walks, inverses, scratch["counts"], starts[low : low + WIDTH], scores)
    return scores


@kernel
def _score_in_lanes(
    walks: Walks, inverses: Inverses, counts: _LaneCounts, starts: Ints, scores: Floats
) -> None:
    one = simd.ones(counts.depth)
    for node in range(walks.n):
        own = _lanes_of(starts, node)
        store(counts.mantissa, node, keep(own, one))
        store(counts.depth, node, keep(~own, one * _UNREACHED_DEPTH))
    for component in range(len(walks.snapshot)):
        _count_in_lanes(walks, inverses, counts, component)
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
def _count_in_lanes(walks: Walks, inverses: Inverses, counts: _LaneCounts, component: int) -> None:
    low, high = uint64(walks.first_stop[component]), uint64(walks.first_stop[component + 1])
    at, one = uint64(inverses.first[component]), simd.ones(counts.depth)
    top = one * _UNREACHED_DEPTH
    for a in range(low, high):
        top = simd.least(top, load(counts.depth, walks.node[a]))
    for a in range(low, high):
        x, depth = load(counts.mantissa, walks.node[a]), load(counts.depth, walks.node[a])
        one_below = keep(depth == top + 1.0, x) * (1 / _RADIX)
        store(counts.before, a, simd.where(depth == top, x, one_below))
    for b in range(low, high):
        after, depth = keep(0, one), top
        for a in range(low, high):
            after = after + load(counts.before, a) * inverses.value[at]
            at += uint64(1)
        reached = ~(after == 0.0)
        store(counts.each, b, keep(reached, simd.reciprocal(after)))
        small, fits = (after < 1.0) & reached, after < _RADIX
        if small or fits != (1 << WIDTH) - 1:
            after = simd.where(small, after * _RADIX, simd.where(fits, after, after * (1 / _RADIX)))
            depth = simd.where(small, top + 1.0, simd.where(fits, top, top + -1.0))
        store(counts.mantissa, walks.node[b], after)
        store(counts.depth, walks.node[b], depth)


@inline
def _flow_back(walks: Walks, inverses: Inverses, counts: _LaneCounts, component: int) -> float:
    """Returns the flow that moves."""
    low, high = uint64(walks.first_stop[component]), uint64(walks.first_stop[component + 1])
    first, moved = uint64(inverses.first[component]), keep(0, simd.ones(counts.depth))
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
        store(counts.mantissa, walks.node[a], keep(~(flow < _NEGLIGIBLE), flow))
    return simd.total(moved)


# Katz centrality: a vector of ones times each resolvent in turn, with an exponent for each node.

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
