"""The forward sweep: the least cost of every vertex, and the best endings for every stop."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.itineraries.problem import Itineraries, Network, Sizes
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import (
    Mask,
    Rows,
    Vector,
    allocate,
    first_lane,
    least,
    load,
    prefetch,
    store,
    where,
)
from nx_dynbc.typing import Floats, Ints

_AHEAD = 24  # arcs


class Found(NamedTuple):
    """Each `Rows` is followed by the same memory as a table, with a column for each lane."""

    cost: Rows  # by vertex of the window, from row 1; row 0 stands for all earlier ones
    costs: Ints
    walk: Rows  # by stop: the walk from the source
    walks: Ints
    best: Rows  # by stop: the cost of its optimal itineraries
    bests: Ints
    due: Rows  # by stop: their arrival, since the start
    dues: Ints
    score: Floats  # by stop and lane: that arrival plus the penalties
    near: Ints  # by stop: the lanes whose source is within a walk
    own: Ints  # by stop: the lanes whose source it is
    # An ending is an arrival and a walk from it, perhaps of no length, in some lanes.
    end_vertex: Ints
    end_walk: Ints
    end_lanes: Ints


def new_found(n: int, sizes: Sizes, width: int) -> Found:
    rows = [allocate(size, width, number=sizes.number) for size in (sizes.vertices + 1, n, n, n)]
    rows[0]["value"][0] = np.iinfo(sizes.number).max // 2
    cost, walk, best, due = ((each, each["value"]) for each in rows)
    near, own = np.zeros((2, n), np.int64)
    vertex, link, lanes = np.zeros((3, sizes.endings), np.int64)
    return Found(*cost, *walk, *best, *due, np.zeros((n, width)), near, own, vertex, link, lanes)


@inline
def row_of(vertex: int, low: int) -> int:
    return max(vertex - low + 1, 0)


@inline
def as_first_leg(network: Network, found: Found, vertex: int, start: int) -> Vector:
    walk = load(found.walk, network.origin[vertex])
    in_time = walk <= network.time[vertex] - start
    return where(in_time, walk + network.first_leg[vertex], load(found.cost, 0))


@kernel
def search(
    problem: Itineraries, found: Found, sources: Ints, start: int, low: int, high: int
) -> int:
    """Returns the number of endings that are optimal."""
    network, never, endings = problem.network, load(found.cost, 0), 0
    half_a_boarding = 1 << (network.shift - 1)
    last_arc = uint64(len(network.tail) - 1)
    begin(problem, found, sources)
    for vertex in range(uint64(low), uint64(high)):
        cost = never
        for arc in range(uint64(network.first[vertex]), uint64(network.first[vertex + uint64(1)])):
            prefetch(found.cost, network.tail[min(arc + uint64(_AHEAD), last_arc)] - low + 1)
            cost = least(cost, load(found.cost, row_of(network.tail[arc], low)) + network.cost[arc])
        if network.origin[vertex] < 0:
            # A later arrival can be better only with fewer boardings.
            earlier = load(found.cost, row_of(network.previous[vertex], low))
            store(found.cost, int64(vertex) - low + 1, cost)
            lanes = cost + half_a_boarding < earlier
            if lanes:
                endings = _offer(problem, found, int64(vertex), lanes, start, low, endings)
        else:
            if found.near[uint64(network.origin[vertex])] and network.first_leg[vertex] >= 0:
                cost = least(cost, as_first_leg(network, found, vertex, start))
            store(found.cost, int64(vertex) - low + 1, cost)
    return _keep_optimal(problem, found, start, low, endings)


@inline
def begin(problem: Itineraries, found: Found, sources: Ints) -> None:
    """A walk alone is an itinerary, and none to the source can beat staying there."""
    never = load(found.cost, 0)
    for stop in range(len(found.near)):
        store(found.walk, stop, never)
        store(found.best, stop, never)
        store(found.due, stop, never)
        found.score[stop], found.near[stop], found.own[stop] = np.inf, 0, 0
    for lane, source in enumerate(sources):
        found.own[source] |= 1 << lane
        for walk in range(problem.walks.first[source], problem.walks.first[source + 1]):
            stop, seconds = problem.walks.head[walk], problem.walk_time[walk]
            found.walks[stop, lane] = found.bests[stop, lane] = found.dues[stop, lane] = seconds
            found.score[stop, lane] = seconds
            found.near[stop] |= 1 << lane


@inline
def _offer(
    problem: Itineraries, found: Found, vertex: int, lanes: Mask, start: int, low: int, endings: int
) -> int:
    """Note the endings from an arrival that are as good as any so far."""
    network, row = problem.network, uint64(vertex - low + 1)
    here = network.stop[vertex]
    for walk in range(problem.walks.first[here], problem.last_walks_end[here]):
        stop, seconds = uint64(problem.walks.head[walk]), problem.walk_time[walk]
        due, good = network.time[vertex] + seconds - start, 0
        left = lanes if due <= problem.cutoff else 0
        if not problem.penalty:
            left &= ~(load(found.due, stop) < due)
        while left:
            lane = uint64(first_lane(left))
            cost, known = found.costs[row, lane] + seconds, found.score[stop, lane]
            score = due + problem.penalty * (cost >> network.shift)
            if score < known or (score == known and cost <= found.bests[stop, lane]):
                found.score[stop, lane], found.bests[stop, lane] = score, cost
                found.dues[stop, lane] = due
                good |= left & -left
            left &= left - 1
        if good:
            found.end_vertex[endings], found.end_walk[endings] = vertex, walk
            found.end_lanes[endings] = good
            endings += 1
    return endings


@inline
def _keep_optimal(problem: Itineraries, found: Found, start: int, low: int, endings: int) -> int:
    kept = 0
    for ending in range(endings):
        vertex, walk = found.end_vertex[ending], found.end_walk[ending]
        stop, seconds = problem.walks.head[walk], problem.walk_time[walk]
        lanes = found.end_lanes[ending]
        lanes &= load(found.cost, vertex - low + 1) + seconds == load(found.best, stop)
        lanes &= load(found.due, stop) == problem.network.time[vertex] + seconds - start
        found.end_vertex[kept], found.end_walk[kept], found.end_lanes[kept] = vertex, walk, lanes
        kept += lanes != 0
    return kept
