"""Static betweenness with neighbouring sources in SIMD lanes.

A search lists *visits*: a node, with the lanes in which its distance and its number of paths have
just become final. Sources that lie close together see the graph in much the same order, so one
visit serves many lanes. Going back over the visits in reverse, with paths(v) shortest paths to v::

    onward(v) = sum of worth(w) over the successors w of v on shortest paths
    worth(v)  = reward(v) / paths(v) + onward(v)
    score(v) += paths(v) * onward(v)

This is Brandes' recurrence divided by paths(v), which leaves one division a node and none an arc.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.kernels import lanes as simd
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.dag import Heap, new_heap, pop, push
from nx_dynbc.kernels.lanes import Mask, Rows, Vector, allocate, keep, load, store
from nx_dynbc.kernels.shapes import Arcs, Scratch, run_in_lanes
from nx_dynbc.typing import Floats, Ints

# A lane lags too far to be taken early once its distance is this many times the leading lane's.
_MOST_LAG = 3.0
_ALL_LANES = 0xFFFF


class Space(NamedTuple):
    """One thread's working arrays. Those indexed by node are reset after each batch."""

    own: Ints  # by node: the lanes of which it is the source
    seen: Ints  # the lanes that have reached it; while `search` runs, its number of visits
    pending: Ints  # the lanes in which it waits for a visit
    key: Floats  # in the heap: at most its least distance among the pending lanes
    distance: Rows
    paths: Rows
    worth: Rows
    buffer: Rows  # the values of one level, until it is complete
    node: Ints  # by visit
    lanes: Ints  # the lanes that the visit serves
    level_end: Ints  # by level: where its visits end
    tight: Ints  # by arc of a visit: the lanes in which it lies on a shortest path
    multiplier: Rows  # one row: each lane's weight as a source
    heap: Heap


def worker_bytes(n: int, m: int, width: int, by_levels: bool) -> int:
    visits = _most_visits(width, by_levels)
    each_arc = 16 if by_levels else 16 + 2 * width + 12 * visits
    return n * (48 + 32 * max(width, 2) + 6 * visits) + m * each_arc


def _most_visits(width: int, by_levels: bool) -> int:
    """To one node: one for each lane, and the early ones of `search`."""
    return width if by_levels else width + width // 2


def new_space(n: int, m: int, by_levels: bool, width: int, count_kind: str) -> Space:
    distance = allocate(0 if by_levels else n, width)
    distance["value"] = np.inf
    visits, arcs = _most_visits(width, by_levels), 0 if by_levels else m
    return Space(
        own=np.zeros(n, np.uint16),
        seen=np.zeros(n, np.uint16),
        pending=np.zeros(n, np.uint16),
        key=np.full(n, np.inf),
        distance=distance,
        paths=allocate(n, width, count_kind),
        worth=allocate(n, width, count_kind),
        buffer=allocate(n * by_levels, width, count_kind),
        node=np.empty(visits * n + 1, np.uint32),
        lanes=np.empty(visits * n + 1, np.uint16),
        level_end=np.zeros(n + 2, np.int64),
        tight=np.empty(width * arcs, np.uint16),
        multiplier=allocate(1, width),
        heap=new_heap(visits * arcs + width),
    )


def lane_block(job: tuple[Static, Arcs | None, int], sources: Ints, scratch: Scratch) -> Floats:
    """The search goes by levels if the job has the reversed arcs, and else by distance."""
    problem, reverse, width = job
    n, m, scores = len(problem.as_target), len(problem.arcs.head), problem.empty_scores()

    def run(batch: Ints, space: Space) -> bool:
        space.multiplier["value"][0, : len(batch)] = problem.as_source[batch]
        if reverse is not None:
            return _by_levels(problem, reverse, space, batch, scores)
        return score_by_distance(problem, space, batch, None, scores)

    run_in_lanes(run, partial(new_space, n, m, reverse is not None), sources, width, scratch)
    return scores


@kernel
def _by_levels(job: Static, reverse: Arcs, space: Space, sources: Ints, scores: Floats) -> bool:
    """Breadth first. Returns False, adding nothing, if the counts overflow.

    Both passes sum over all neighbours without testing their level. A level's values are written
    only once it is complete, so the only neighbours that are not still 0 lie on the level before
    (going forward) or on the level after (going back).
    """
    first, head, node, lanes = job.arcs.first, job.arcs.head, space.node, space.lanes
    seen, pending, nothing = space.seen, space.pending, keep(0, simd.ones(space.paths))
    low, high, levels, too_many = 0, _start(space, sources), 0, 0
    for i in range(high):
        seen[node[i]] = lanes[i]
    while low < high:
        levels += 1
        space.level_end[levels] = end = high
        for i in range(low, high if levels <= job.cutoff else low):
            for v in head[first[node[i]] : first[node[i] + 1]]:
                new, known = lanes[i] & ~seen[v], pending[v]
                # Always write v, but keep it only if it is new to this level: that needs no branch.
                node[end], pending[v] = v, known | new
                end += (new != 0) & (known == 0)
        low, high = high, end
        for i in range(low, high):
            store(space.buffer, i - low, _neighbour_sum(reverse, node[i], space.paths, nothing))
        for i in range(low, high):
            v = node[i]
            lanes[i], pending[v] = pending[v], 0
            seen[v] |= lanes[i]
            count = simd.where(lanes[i], load(space.buffer, i - low), load(space.paths, v))
            store(space.paths, v, count)
            too_many |= simd.overflowed(count)
    for level in range(0 if too_many else levels, 0, -1):
        low, end = space.level_end[level - 1], space.level_end[level]
        for i in range(low, end):
            u = node[i]
            onward = (
                nothing if level == levels else _neighbour_sum(job.arcs, u, space.worth, nothing)
            )
            store(space.buffer, i - low, onward)
            if job.edges:
                for arc in range(first[u], first[u + 1]):
                    _score_arc(job, space, u, arc, lanes[i], scores)
        for i in range(low, end):
            _finish(job, space, i, load(space.buffer, i - low), None, scores)
    clear(space, high)
    return not too_many


@inline
def _neighbour_sum(arcs: Arcs, node: int, values: Rows, nothing: Vector) -> Vector:
    result = nothing
    for neighbour in arcs.head[arcs.first[node] : arcs.first[node + 1]]:
        result = result + load(values, neighbour)
    return result


@kernel
def score_by_distance(
    job: Static, space: Space, sources: Ints, rewards: Rows | None, scores: Floats
) -> bool:
    """Add the scores of a weighted search. Returns False, adding nothing, if counts overflow."""
    visits = search(job, space, sources)
    taped = count_paths(job, space, visits)
    if taped >= 0:
        accumulate(job, space, visits, taped, rewards, scores)
    clear(space, visits)
    return taped >= 0


@inline
def search(job: Static, space: Space, sources: Ints) -> int:
    """Dijkstra's algorithm in all lanes at once. Lists the visits, and returns their number.

    Were the heap to order nodes by their least pending distance, that distance would be final.
    Those in the other lanes may still improve, which queues the node again, so it would be taken at
    most once for each lane.

    On a map, though, the improvement of a lane that lags would then wait its turn, and cross the
    graph in a wave of its own. So such a node is taken *early*, at its distance in the leading
    lane, and the improvement joins the first wave. A node's early visits are limited, to keep the
    bound. They only waste time in a small world, where the heap holds most of what has been found.
    """
    first, head = job.arcs.first, job.arcs.head
    heap, pending, key = space.heap, space.pending, space.key
    size, visits, most_early = 0, 0, len(sources) // 2
    for i in range(_start(space, sources)):
        v = space.node[i]
        store(space.distance, v, keep(~space.lanes[i], load(space.distance, v)))
        pending[v], key[v], size = space.lanes[i], 0.0, push(heap, size, 0.0, v)
    while size:
        u, stale = heap.node[1], heap.key[1] != key[heap.node[1]]
        size = pop(heap, size)
        if stale:
            continue
        lanes, here = pending[u], load(space.distance, u)
        space.node[visits], space.lanes[visits], pending[u], key[u] = u, lanes, 0, np.inf
        space.seen[u] += 1
        visits += 1
        for arc in range(first[u], first[u + 1]):
            v = head[arc]
            offer, best = here + job.weight[arc], load(space.distance, v)
            hit = lanes & (offer <= best)
            if job.cutoff < np.inf:
                hit &= offer <= job.cutoff
            if hit:
                best = simd.where(hit, offer, best)
                store(space.distance, v, best)
                pending[v] |= hit
                least = simd.smallest(hit, offer)
                if 2 * size <= visits and space.seen[v] < most_early:
                    leading = simd.smallest(_ALL_LANES, best)
                    least = leading if least < _MOST_LAG * leading else least
                if least < key[v]:
                    key[v], size = least, push(heap, size, least, v)
    return _last_visits(space, visits)


@inline
def _last_visits(space: Space, visits: int) -> int:
    """Keep only a lane's last visit to each node, which had the final distance."""
    for node in space.node[:visits]:
        space.seen[node] = 0
    for i in range(visits - 1, -1, -1):
        space.lanes[i] &= ~space.seen[space.node[i]]
        space.seen[space.node[i]] |= space.lanes[i]
    kept = 0
    for i in range(visits):
        space.node[kept], space.lanes[kept] = space.node[i], space.lanes[i]
        kept += space.lanes[i] != 0
    return kept


@inline
def count_paths(job: Static, space: Space, visits: int) -> int:
    """Count shortest paths, and record the arcs they use in ``space.tight`` for the way back.

    Returns the number of entries recorded, or -1 if the counts overflow.
    """
    first, head, taped, too_many = job.arcs.first, job.arcs.head, 0, 0
    for i in range(visits):
        u = space.node[i]
        here, count = load(space.distance, u), load(space.paths, u)
        too_many |= simd.overflowed(count)
        for arc in range(first[u], first[u + 1]):
            v = head[arc]
            tight = space.lanes[i] & (here + job.weight[arc] == load(space.distance, v))
            store(space.paths, v, load(space.paths, v) + keep(tight, count))
            space.tight[taped] = tight
            taped += 1
    return -1 if too_many else taped


@inline
def accumulate(
    job: Static,
    space: Space,
    visits: int,
    taped: int,
    rewards: Rows | None,
    scores: Floats,
) -> None:
    """The backward pass. ``rewards``, if given, is what each target is worth in each lane."""
    first, head = job.arcs.first, job.arcs.head
    for i in range(visits - 1, -1, -1):
        u, onward = space.node[i], keep(0, simd.ones(space.paths))
        for arc in range(first[u + 1] - 1, first[u] - 1, -1):
            taped -= 1
            onward = onward + keep(space.tight[taped], load(space.worth, head[arc]))
            if job.edges:
                _score_arc(job, space, u, arc, space.tight[taped], scores)
        _finish(job, space, i, onward, rewards, scores)


@inline
def _start(space: Space, sources: Ints) -> int:
    """Visit the sources, which are distinct."""
    for lane in range(len(sources)):
        source = sources[lane]
        space.node[lane], space.lanes[lane], space.own[source] = source, 1 << lane, 1 << lane
        store(space.paths, source, keep(1 << lane, simd.ones(space.paths)))
    return len(sources)


@inline
def _score_arc(job: Static, space: Space, tail: int, arc: int, lanes: Mask, scores: Floats) -> None:
    shares = simd.flow(load(space.paths, tail), load(space.worth, job.arcs.head[arc]))
    scores[len(job.as_target) + arc] += simd.total(keep(lanes, shares))


@inline
def _finish(
    job: Static,
    space: Space,
    visit: int,
    onward: Vector,
    rewards: Rows | None,
    scores: Floats,
) -> None:
    """Score a visit, given the worth of its successors, and set its own worth."""
    node, lanes = space.node[visit], space.lanes[visit]
    count, inner = load(space.paths, node), lanes & ~space.own[node]
    reward = load(space.multiplier, 0) * job.as_target[node]
    if rewards is not None:
        reward = load(rewards, node)
    worth = simd.reciprocal(count) * reward + onward
    store(space.worth, node, simd.where(lanes, worth, load(space.worth, node)))
    scores[node] += simd.total(keep(inner, simd.flow(count, onward)))
    if job.endpoints:
        scores[node] += simd.total(keep(inner, reward))
        if lanes != inner:
            scores[node] += simd.total(keep(space.own[node], simd.flow(count, onward)))


@inline
def clear(space: Space, visits: int) -> None:
    """Reset the nodes that a batch visited."""
    nothing = keep(0, simd.ones(space.paths))
    for node in space.node[:visits]:
        if space.seen[node]:
            space.seen[node] = space.own[node] = 0
            store(space.paths, node, nothing)
            store(space.worth, node, nothing)
            if len(space.distance):
                store(space.distance, node, simd.ones(space.distance) * np.inf)
