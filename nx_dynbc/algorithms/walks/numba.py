"""What the walks from each start lose with a node, or with a snapshot.

For nodes, ``through[j, r]`` is the share of the walks from the start to j that have touched r. A
component mixes its rows by where their walks came from, the same for every r, and then marks those
that touch its own nodes::

    through[b, :] = sum over a of came_from[a, b] * through[a, :]
    through[b, r] += touching[r, b] * (1 - through[r, r])

Node r scores the sum of its column. The r are taken a tile at a time, so that the table stays in
the processor's cache, and a tile starts only when a walk first reaches one of its nodes.

For time points, each pair's unit flows back along the same shares, and a snapshot scores the flow
that moves in it.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from nx_dynbc.algorithms.walks.numba.inverses import Inverses
from nx_dynbc.algorithms.walks.numba.shares import NEGLIGIBLE, Shares, count_walks, new_shares
from nx_dynbc.algorithms.walks.problem import Counts, Walks
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import Rows, allocate, load, ones, store
from nx_dynbc.typing import Floats, Ints

TILE = 32
# A share of 0 is kept as NEGLIGIBLE, so sums below this stand for 0.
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
        scratch["space"] = new_shares(walks, inverses, True), tile
    scores = np.zeros(walks.n)
    shares, tile = scratch["space"]
    _score_nodes(walks, inverses, shares, tile, starts, scores)
    return np.where(scores > _NOTHING, scores, 0)


def time_point_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Floats:
    walks, inverses = job
    shares = scratch.get("shares") or scratch.setdefault("shares", new_shares(*job, False))
    scores = np.zeros(walks.snapshot[-1] + 1)
    _score_time_points(walks, inverses, shares, np.zeros(walks.n), starts, scores)
    return scores


def matrix_block(job: tuple[Walks, Inverses], starts: Ints, scratch: Scratch) -> Counts:
    shares = scratch.get("shares") or scratch.setdefault("shares", new_shares(*job, False))
    rows = Counts(np.empty((len(starts), job[0].n)), np.empty((len(starts), job[0].n), np.int64))
    for row, start in enumerate(starts.tolist()):
        _count(*job, shares, start)
        rows.mantissa[row], rows.exponent[row] = shares.mantissa, shares.exponent
    return rows


@kernel
def _count(walks: Walks, inverses: Inverses, shares: Shares, start: int) -> None:
    count_walks(walks, inverses, shares, start)


@kernel
def _score_nodes(
    walks: Walks, inverses: Inverses, shares: Shares, tile: _Tile, starts: Ints, scores: Floats
) -> None:
    nothing = ones(tile.through) * NEGLIGIBLE
    for start in starts:
        nodes, live = count_walks(walks, inverses, shares, start)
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
    walks: Walks, inverses: Inverses, shares: Shares, tile: _Tile, component: int, low: int
) -> None:
    """Take one component, for the tile of nodes from place ``low`` on."""
    first, at = uint64(walks.first_stop[component]), uint64(inverses.first[component])
    size = uint64(walks.first_stop[component + 1]) - first
    through, weight, node = tile.through, shares.came_from, walks.node
    nothing = ones(through) * NEGLIGIBLE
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
    walks: Walks, inverses: Inverses, shares: Shares, flow: Floats, starts: Ints, scores: Floats
) -> None:
    for start in starts:
        _, live = count_walks(walks, inverses, shares, start)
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
                flow[walks.node[low + a]] = before[a] if before[a] > NEGLIGIBLE else 0.0
