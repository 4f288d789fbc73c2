"""The compiled engine for itineraries: find the least costs, count, and try closures."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.itineraries.problem import (
    BOARDINGS,
    CHANGE,
    RIDERS,
    SECONDS,
    SERVED,
    STAY,
    Closure,
    Itineraries,
    Network,
    Sizes,
)
from nx_dynbc.kernels import lanes as simd
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import Mask, Rows, Vector, allocate, keep, load, store
from nx_dynbc.kernels.shapes import Scratch, pair_worth, run_in_lanes
from nx_dynbc.typing import Floats, Ints

# The forward sweep: the least cost of every vertex, and the best endings for every stop.

_AHEAD = 24  # the sweep fetches the costs of an arc's tail so many arcs before it needs them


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
    start: int = 0
    low: int = 0  # the search may use the vertices range(low, high), its window
    high: int = 0

    def starting(self, problem: Itineraries, start: int) -> "Found":
        """The same arrays, for a search from this time."""
        low, high = np.searchsorted(problem.network.time, [start, start + problem.cutoff + 1])
        return self._replace(start=start, low=int(low), high=int(high))


def new_found(n: int, sizes: Sizes, width: int) -> Found:
    rows = [allocate(size, width, number=sizes.number) for size in (sizes.vertices + 1, n, n, n)]
    rows[0]["value"][0] = np.iinfo(sizes.number).max // 2
    cost, walk, best, due = ((each, each["value"]) for each in rows)
    near, own = np.zeros((2, n), np.int64)
    vertex, link, lanes = np.zeros((3, sizes.endings), np.int64)
    return Found(*cost, *walk, *best, *due, np.zeros((n, width)), near, own, vertex, link, lanes)


@inline
def _row_of(found: Found, vertex: int) -> int:
    """The row of any vertex, even of one before the window."""
    return max(vertex - found.low + 1, 0)


@inline
def _as_first_leg(network: Network, found: Found, vertex: int) -> Vector:
    walk = load(found.walk, network.origin[vertex])
    in_time = walk <= network.time[vertex] - found.start
    return simd.where(in_time, walk + network.first_leg[vertex], load(found.cost, 0))


@kernel
def search(problem: Itineraries, found: Found, sources: Ints) -> int:
    """Returns the number of endings that are optimal."""
    network, never, endings = problem.network, load(found.cost, 0), 0
    half_a_boarding = 1 << (network.shift - 1)
    last_arc = uint64(len(network.tail) - 1)
    _begin(problem, found, sources)
    for vertex in range(uint64(found.low), uint64(found.high)):
        cost = never
        for arc in range(uint64(network.first[vertex]), uint64(network.first[vertex + uint64(1)])):
            ahead = network.tail[min(arc + uint64(_AHEAD), last_arc)]
            simd.prefetch(found.cost, ahead - found.low + 1)
            before = load(found.cost, _row_of(found, network.tail[arc]))
            cost = simd.least(cost, before + network.cost[arc])
        if network.origin[vertex] < 0:
            # A later arrival can be better only with fewer boardings.
            earlier = load(found.cost, _row_of(found, network.previous[vertex]))
            store(found.cost, int64(vertex) - found.low + 1, cost)
            lanes = cost + half_a_boarding < earlier
            if lanes:
                endings = _offer(problem, found, int64(vertex), lanes, endings)
        else:
            if found.near[uint64(network.origin[vertex])] and network.first_leg[vertex] >= 0:
                cost = simd.least(cost, _as_first_leg(network, found, vertex))
            store(found.cost, int64(vertex) - found.low + 1, cost)
    return _keep_optimal(problem, found, endings)


@inline
def _begin(problem: Itineraries, found: Found, sources: Ints) -> None:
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
def _offer(problem: Itineraries, found: Found, vertex: int, lanes: Mask, endings: int) -> int:
    """Note the endings from an arrival that are as good as any so far."""
    network, row = problem.network, uint64(vertex - found.low + 1)
    here = network.stop[vertex]
    for walk in range(problem.walks.first[here], problem.last_walks_end[here]):
        stop, seconds = uint64(problem.walks.head[walk]), problem.walk_time[walk]
        due, good = network.time[vertex] + seconds - found.start, 0
        left = lanes if due <= problem.cutoff else 0
        if not problem.penalty:
            left &= ~(load(found.due, stop) < due)
        while left:
            lane = uint64(simd.first_lane(left))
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
def _keep_optimal(problem: Itineraries, found: Found, endings: int) -> int:
    kept = 0
    for ending in range(endings):
        vertex, walk = found.end_vertex[ending], found.end_walk[ending]
        stop, seconds = problem.walks.head[walk], problem.walk_time[walk]
        lanes = found.end_lanes[ending]
        lanes &= load(found.cost, vertex - found.low + 1) + seconds == load(found.best, stop)
        lanes &= load(found.due, stop) == problem.network.time[vertex] + seconds - found.start
        found.end_vertex[kept], found.end_walk[kept], found.end_lanes[kept] = vertex, walk, lanes
        kept += lanes != 0
    return kept


# Count the optimal itineraries of a search, and share each pair's demand among them.
#
# Walking back from the endings picks out the arcs that are on an optimal itinerary, in some lane.
# They go on a tape, latest first, and Brandes' two passes run over the tape alone.
#
# A visit is counted as it is left, so an itinerary's last does not count. Earlier visits to its own
# target, which bans can force, are taken off again by `_forget_early_visits`.

_NONE = -1


class _OptimalArcs(NamedTuple):
    """Vertices on the tape have slots, from 1 on. Slot 0 is the source."""

    useful: Ints  # by row of the window: the lanes that need it
    slot: Ints  # the same
    vertex: Ints  # by slot
    first: Ints  # by slot: its first entry
    target: Ints  # by slot: the one target that `worth` holds, in `_forget_early_visits`
    ways: Rows  # by slot: the optimal ways here
    worth: Rows  # by slot: the demand that each of them carries on
    arc: Ints  # by entry; _NONE for a first leg
    tail: Ints  # by entry: its row, and later its slot
    lanes: Ints
    each: Rows  # by stop: the demand of each optimal itinerary to it
    last_ending: Ints  # by stop, and then by ending: a list of the stop's endings
    next_ending: Ints
    early_visit: Ints  # by stop: the last slot at which riders bound for it may leave it; or 0
    demand: Rows  # by stop: the riders to it from each lane's source
    demands: Floats


def space_bytes(n: int, sizes: Sizes, width: int) -> int:
    cost = np.dtype(sizes.number).itemsize * width
    by_vertex, by_stop = cost + 16 * width + 64, 3 * cost + 24 * width + 32
    return sizes.vertices * by_vertex + n * by_stop + 24 * sizes.arcs + 32 * sizes.endings


def _new_tape(n: int, sizes: Sizes, width: int, kind: str) -> _OptimalArcs:
    slots, demand = sizes.vertices + 2, allocate(n, width)
    useful, slot, vertex, first, target = np.zeros((5, slots), np.int64)
    count, worth, each = (allocate(size, width, kind) for size in (slots, slots, n))
    arc, tail, lanes = np.zeros((3, sizes.arcs + slots), np.int64)
    last, following, early = (np.zeros(size, np.int64) for size in (n, sizes.endings, n))
    by_slot = useful, slot, vertex, first, target, count, worth
    return _OptimalArcs(
        *by_slot, arc, tail, lanes, each, last, following, early, demand, demand["value"]
    )


def riders_block(
    job: tuple[Itineraries, Sizes, int], block: tuple[int, Ints], scratch: Scratch
) -> Floats:
    (problem, sizes, width), (start, sources) = job, block
    n, scores = len(problem.demand.origin), problem.empty_scores()

    def run(batch: Ints, space: tuple[Found, _OptimalArcs]) -> bool:
        found, tape = space[0].starting(problem, start), space[1]
        return _share_out(problem, found, tape, batch, search(problem, found, batch), scores)

    def new_space(lanes: int, kind: str) -> tuple[Found, _OptimalArcs]:
        return new_found(n, sizes, lanes), _new_tape(n, sizes, lanes, kind)

    run_in_lanes(run, new_space, sources, width, scratch)
    return scores


@kernel
def _share_out(
    problem: Itineraries,
    found: Found,
    tape: _OptimalArcs,
    sources: Ints,
    endings: int,
    scores: Floats,
) -> bool:
    """Returns False, with the scores unchanged, if a count needs wide numbers."""
    slots = _record(problem.network, found, tape, endings)
    if _count(tape, slots):
        return False
    _count_arrivals(problem, found, tape, sources, scores)
    _load_endings(problem, found, tape, endings, scores)
    _pass_back(problem, found, tape, slots, scores)
    for stop in range(len(tape.early_visit)):
        if tape.early_visit[stop]:
            _forget_early_visits(problem.network, found, tape, stop, scores)
    return True


@inline
def _record(network: Network, found: Found, tape: _OptimalArcs, endings: int) -> int:
    """Put the arcs of optimal itineraries on the tape. Returns one more than the last slot."""
    for ending in range(endings):
        tape.useful[found.end_vertex[ending] - found.low + 1] |= found.end_lanes[ending]
    slots, entries = 1, uint64(0)
    for vertex in range(found.end_vertex[endings - 1] if endings else -1, found.low - 1, -1):
        row = uint64(vertex - found.low + 1)
        lanes, tape.useful[row] = tape.useful[row], 0
        if not lanes:
            continue
        tape.slot[row], tape.vertex[slots], tape.first[slots] = slots, vertex, entries
        cost, slots = load(found.cost, row), slots + 1
        for arc in range(uint64(network.first[vertex]), uint64(network.first[vertex + 1])):
            tail = uint64(_row_of(found, network.tail[arc]))
            tight = lanes & (load(found.cost, tail) + network.cost[arc] == cost)
            tape.arc[entries], tape.tail[entries], tape.lanes[entries] = arc, tail, tight
            tape.useful[tail] |= tight
            entries += uint64(tight != 0)
        if network.first_leg[vertex] >= 0 and found.near[network.origin[vertex]]:
            tight = lanes & (_as_first_leg(network, found, vertex) == cost)
            tape.arc[entries], tape.tail[entries], tape.lanes[entries] = _NONE, 0, tight
            entries += uint64(tight != 0)
    tape.first[slots] = entries
    return slots


@inline
def _count(tape: _OptimalArcs, slots: int) -> Mask:
    """Count the optimal ways to each slot. Returns the lanes that overflow."""
    one, too_large = simd.ones(tape.ways), 0
    store(tape.ways, 0, one)
    for slot in range(slots - 1, 0, -1):
        count = keep(0, one)
        store(tape.worth, slot, count)
        for entry in range(uint64(tape.first[slot]), uint64(tape.first[slot + 1])):
            tape.tail[entry] = tape.slot[uint64(tape.tail[entry])]
            count = count + keep(tape.lanes[entry], load(tape.ways, tape.tail[entry]))
        store(tape.ways, slot, count)
        tape.target[slot] = _NONE
        too_large |= simd.overflowed(count)
    store(tape.worth, 0, keep(0, one))
    return too_large


@inline
def _count_arrivals(
    problem: Itineraries, found: Found, tape: _OptimalArcs, sources: Ints, scores: Floats
) -> None:
    """Fill in the demand, and add to the totals."""
    riders = served = seconds = boardings = 0.0
    for stop in range(len(tape.early_visit)):
        if not problem.demand.destination[stop]:
            continue
        for lane, source in enumerate(sources):
            worth = 0.0 if source == stop else pair_worth(problem.demand, source, stop)
            tape.demands[stop, lane] = worth
            arrived = worth if found.dues[stop, lane] <= problem.cutoff else 0.0
            riders, served = riders + worth, served + arrived
            seconds += arrived * found.dues[stop, lane]
            boardings += arrived * (found.bests[stop, lane] >> problem.network.shift)
    scores[RIDERS] += riders
    scores[SERVED] += served
    scores[SECONDS] += seconds
    scores[BOARDINGS] += boardings


@inline
def _load_endings(
    problem: Itineraries, found: Found, tape: _OptimalArcs, endings: int, scores: Floats
) -> None:
    """Share each stop's demand equally among its itineraries, and put it on their endings."""
    for stop in range(len(tape.early_visit)):
        tape.last_ending[stop], tape.early_visit[stop] = _NONE, 0
    for ending in range(endings):
        stop = problem.walks.head[found.end_walk[ending]]
        tape.next_ending[ending], tape.last_ending[stop] = tape.last_ending[stop], ending
    for stop in range(len(tape.each)):
        count, ending = keep(0, simd.ones(tape.ways)), tape.last_ending[stop]
        if ending == _NONE:
            continue
        while ending != _NONE:
            slot = tape.slot[found.end_vertex[ending] - found.low + 1]
            count = count + keep(found.end_lanes[ending], load(tape.ways, slot))
            ending = tape.next_ending[ending]
        store(tape.each, stop, simd.reciprocal(count) * load(tape.demand, stop))
    for ending in range(endings):
        vertex, stop = found.end_vertex[ending], problem.walks.head[found.end_walk[ending]]
        slot, here = tape.slot[vertex - found.low + 1], problem.network.stop[vertex]
        each = keep(found.end_lanes[ending], load(tape.each, stop))
        store(tape.worth, slot, load(tape.worth, slot) + each)
        if here != stop:
            riders = simd.flow(load(tape.ways, slot), each)
            scores[here] += simd.total(keep(~found.own[here], riders))


@inline
def _pass_back(
    problem: Itineraries, found: Found, tape: _OptimalArcs, slots: int, scores: Floats
) -> None:
    network, n = problem.network, len(tape.early_visit)
    for slot in range(1, slots):
        vertex, worth = uint64(tape.vertex[slot]), load(tape.worth, slot)
        origin = network.origin[vertex]
        for entry in range(uint64(tape.first[slot]), uint64(tape.first[slot + 1])):
            tail, arc, lanes = tape.tail[entry], tape.arc[entry], tape.lanes[entry]
            store(tape.worth, tail, load(tape.worth, tail) + keep(lanes, worth))
            if origin < 0 or (arc != _NONE and network.kind[arc] == STAY):
                continue
            riders = simd.flow(load(tape.ways, tail), keep(lanes, worth))
            scores[problem.line[vertex]] += simd.total(riders)
            if arc != _NONE:
                if network.kind[arc] == CHANGE:
                    scores[n + origin] += simd.total(riders)
                left = network.stop[tape.vertex[tail]]
                if left != origin:
                    scores[left] += _leave(network, found, tape, left, slot, riders)
        if origin >= 0:
            riders = simd.flow(load(tape.ways, slot), worth)
            scores[problem.segment[vertex]] += simd.total(riders)
            if origin != network.stop[vertex]:
                scores[origin] += _leave(network, found, tape, origin, slot, riders)


@inline
def _leave(
    network: Network, found: Found, tape: _OptimalArcs, stop: int, slot: int, riders: Vector
) -> float:
    """The visits that count. Riders who are early and cheap enough may be bound for this stop."""
    vertex, own = tape.vertex[slot], found.own[stop]
    early = ~(load(found.due, stop) < network.time[vertex] - found.start)
    if (
        early
        & (load(found.cost, vertex - found.low + 1) <= load(found.best, stop))
        & ~(riders == 0.0)
    ):
        tape.early_visit[stop] = slot
    return simd.total(keep(~own, riders) if own else riders)


@inline
def _forget_early_visits(
    network: Network, found: Found, tape: _OptimalArcs, stop: int, scores: Floats
) -> None:
    """Pass back the demand for one target alone, as far as it may have been visited."""
    ending, latest = tape.last_ending[stop], tape.early_visit[stop] + 1
    while ending != _NONE:
        slot = tape.slot[found.end_vertex[ending] - found.low + 1]
        _carry(tape, slot, stop, keep(found.end_lanes[ending], load(tape.each, stop)))
        ending, latest = tape.next_ending[ending], min(latest, slot)
    for slot in range(latest, tape.early_visit[stop] + 1):
        if tape.target[slot] != stop:
            continue
        vertex, worth = tape.vertex[slot], load(tape.worth, slot)
        origin = network.origin[vertex]
        for entry in range(tape.first[slot], tape.first[slot + 1]):
            tail, carried = tape.tail[entry], keep(tape.lanes[entry], worth)
            _carry(tape, tail, stop, carried)
            if tail and origin >= 0 and origin != stop == network.stop[tape.vertex[tail]]:
                scores[stop] -= simd.total(simd.flow(load(tape.ways, tail), carried))
        if origin == stop != network.stop[vertex]:
            scores[stop] -= simd.total(simd.flow(load(tape.ways, slot), worth))


@inline
def _carry(tape: _OptimalArcs, slot: int, target: int, worth: Vector) -> None:
    if tape.target[slot] == target:
        worth = worth + load(tape.worth, slot)
    tape.target[slot] = target
    store(tape.worth, slot, worth)


# Search again with a closure in place, and see who arrives later or not at all.
#
# A closure only removes itineraries. So a batch of sources whose optimal itineraries avoid it is
# skipped, and for the others the forward sweep is enough: nothing needs counting.


def detours_block(
    job: tuple[Itineraries, Sizes, int, list[Closure]],
    block: tuple[int, Ints, slice],
    scratch: Scratch,
) -> tuple[Floats, Floats]:
    """A batch's scores with nothing closed, and the seconds and riders that each closure loses."""
    (problem, sizes, width, closures), (start, sources, part) = job, block
    n, whole = len(problem.demand.origin), problem.network
    if not scratch:
        own = whole._replace(tail=whole.tail.copy(), first_leg=whole.first_leg.copy())
        scratch.update(network=own, found=new_found(n, sizes, width), riders={})
    network, found = scratch["network"], scratch["found"].starting(problem, start)
    closed, targets = problem._replace(network=network), np.flatnonzero(problem.demand.destination)
    reached = np.zeros(sizes.vertices + 1, np.int64)

    def find_arrivals() -> None:
        if problem.penalty:
            search(closed, found, sources)
        else:
            _earliest_arrivals(closed, found, reached, sources)

    scores = riders_block((problem, sizes, width), (start, sources), scratch["riders"])
    find_arrivals()
    before, never = found.dues[targets], found.costs[0, 0]
    riders = np.zeros(before.shape)
    riders[:, : len(sources)] = pair_worth(problem.demand, sources, targets[:, None])
    losses = np.zeros((len(closures[part]), 2))
    for row, (arcs, first_legs, segments) in enumerate(closures[part]):
        if scores[segments].any():
            # An arc from before the first vertex is one that nobody can take.
            network.tail[arcs] = network.first_leg[first_legs] = -1
            find_arrivals()
            losses[row] = _lost(before, found.dues, targets, riders, never)
            network.tail[arcs] = whole.tail[arcs]
            network.first_leg[first_legs] = whole.first_leg[first_legs]
    return scores, losses


@kernel
def _earliest_arrivals(problem: Itineraries, found: Found, reached: Ints, sources: Ints) -> None:
    """As `search`, where boardings cost nothing: a vertex then needs one bit for each source."""
    network, never, everyone = problem.network, load(found.cost, 0), (1 << len(sources)) - 1
    _begin(problem, found, sources)
    for vertex in range(uint64(found.low), uint64(found.high)):
        lanes, origin, elapsed = 0, network.origin[vertex], network.time[vertex] - found.start
        for arc in range(uint64(network.first[vertex]), uint64(network.first[vertex + uint64(1)])):
            lanes |= reached[uint64(_row_of(found, network.tail[arc]))]
            if lanes == everyone:
                break
        if origin >= 0:
            if found.near[uint64(origin)] & ~lanes and network.first_leg[vertex] >= 0:
                lanes |= load(found.walk, origin) <= elapsed
        elif lanes & ~reached[uint64(_row_of(found, network.previous[vertex]))]:
            here, now = network.stop[vertex], simd.where(lanes, keep(0, never) + elapsed, never)
            for walk in range(problem.walks.first[here], problem.last_walks_end[here]):
                stop, seconds = problem.walks.head[walk], problem.walk_time[walk]
                if elapsed + seconds <= problem.cutoff:
                    store(found.due, stop, simd.least(load(found.due, stop), now + seconds))
        reached[uint64(int64(vertex) - found.low + 1)] = lanes


@kernel
def _lost(
    before: Ints, dues: Ints, targets: Ints, riders: Floats, never: int
) -> tuple[float, float]:
    seconds = stranded = 0.0
    for row, stop in enumerate(targets):
        for lane in range(riders.shape[1]):
            if dues[stop, lane] == before[row, lane]:
                continue
            if dues[stop, lane] == never:
                stranded += riders[row, lane]
            else:
                seconds += riders[row, lane] * (dues[stop, lane] - before[row, lane])
    return seconds, stranded
