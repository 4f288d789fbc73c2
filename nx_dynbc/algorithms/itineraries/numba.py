"""Count the optimal itineraries of a search, and share each pair's demand among them.

Walking back from the endings picks out the arcs that are on an optimal itinerary, in some lane.
They go on a tape, latest first, and Brandes' two passes run over the tape alone.

A visit is counted as it is left, so an itinerary's last does not count. Earlier visits to its own
target, which bans can force, are taken off again by `_forget_early_visits`.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from nx_dynbc.algorithms.itineraries.numba.costs import (
    Found,
    as_first_leg,
    new_found,
    row_of,
    search,
)
from nx_dynbc.algorithms.itineraries.problem import (
    BOARDINGS,
    CHANGE,
    RIDERS,
    SECONDS,
    SERVED,
    STAY,
    Itineraries,
    Network,
    Sizes,
)
from nx_dynbc.kernels.batches import Scratch, run_in_lanes
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import (
    Mask,
    Rows,
    Vector,
    allocate,
    flow,
    keep,
    load,
    ones,
    overflowed,
    reciprocal,
    store,
    total,
)
from nx_dynbc.kernels.shapes import pair_worth
from nx_dynbc.typing import Floats, Ints

_pair_worth = inline(pair_worth)
_NONE = -1


class _Tape(NamedTuple):
    """Vertices on the tape have slots, from 1 on. Slot 0 is the source."""

    useful: Ints  # by row of the window: the lanes that need it
    slot: Ints  # the same
    vertex: Ints  # by slot
    first: Ints  # by slot: its first entry
    visitor: Ints  # by slot: the target for which `worth` was last worked out alone
    ways: Rows  # by slot: the optimal ways here
    worth: Rows  # by slot: the demand that each of them carries on
    arc: Ints  # by entry; _NONE for a first leg
    tail: Ints  # by entry: its row, and later its slot
    lanes: Ints
    each: Rows  # by stop: the demand of each optimal itinerary to it
    last_ending: Ints  # by stop, and then by ending: a list of the stop's endings
    next_ending: Ints
    doubt: Ints  # by stop: the last slot that may visit it on the way to itself
    demand: Rows  # by stop: the riders to it from each lane's source
    demands: Floats


def space_bytes(n: int, sizes: Sizes, width: int) -> int:
    cost = np.dtype(sizes.number).itemsize * width
    by_vertex, by_stop = cost + 16 * width + 64, 3 * cost + 24 * width + 32
    return sizes.vertices * by_vertex + n * by_stop + 24 * sizes.arcs + 32 * sizes.endings


def _new_tape(n: int, sizes: Sizes, width: int, kind: str) -> _Tape:
    slots, demand = sizes.vertices + 2, allocate(n, width)
    useful, slot, vertex, first, visitor = np.zeros((5, slots), np.int64)
    count, worth, each = (allocate(size, width, kind) for size in (slots, slots, n))
    arc, tail, lanes = np.zeros((3, sizes.arcs + slots), np.int64)
    last, following, doubt = (np.zeros(size, np.int64) for size in (n, sizes.endings, n))
    by_slot = useful, slot, vertex, first, visitor, count, worth
    return _Tape(*by_slot, arc, tail, lanes, each, last, following, doubt, demand, demand["value"])


def riders_block(
    job: tuple[Itineraries, Sizes, int], block: tuple[int, Ints], scratch: Scratch
) -> Floats:
    (problem, sizes, width), (start, sources) = job, block
    n, scores, (low, high) = (
        len(problem.demand.origin),
        problem.empty_scores(),
        problem.window(start),
    )

    def run(batch: Ints, space: tuple[Found, _Tape]) -> bool:
        endings = search(problem, space[0], batch, start, low, high)
        return _share_out(problem, *space, batch, start, low, endings, scores)

    def new_space(lanes: int, kind: str) -> tuple[Found, _Tape]:
        return new_found(n, sizes, lanes), _new_tape(n, sizes, lanes, kind)

    run_in_lanes(run, new_space, sources, width, scratch)
    return scores


@kernel
def _share_out(
    problem: Itineraries,
    found: Found,
    tape: _Tape,
    sources: Ints,
    start: int,
    low: int,
    endings: int,
    scores: Floats,
) -> bool:
    """Returns False, with the scores unchanged, if a count needs wide numbers."""
    slots = _record(problem.network, found, tape, start, low, endings)
    if _count(tape, slots):
        return False
    _count_arrivals(problem, found, tape, sources, scores)
    _pay_endings(problem, found, tape, low, endings, scores)
    _pass_back(problem, found, tape, start, low, slots, scores)
    for stop in range(len(tape.doubt)):
        if tape.doubt[stop]:
            _forget_early_visits(problem.network, found, tape, stop, low, scores)
    return True


@inline
def _record(network: Network, found: Found, tape: _Tape, start: int, low: int, endings: int) -> int:
    """Returns one more than the last slot."""
    for ending in range(endings):
        tape.useful[found.end_vertex[ending] - low + 1] |= found.end_lanes[ending]
    slots, entries = 1, uint64(0)
    for vertex in range(found.end_vertex[endings - 1] if endings else -1, low - 1, -1):
        row = uint64(vertex - low + 1)
        lanes, tape.useful[row] = tape.useful[row], 0
        if not lanes:
            continue
        tape.slot[row], tape.vertex[slots], tape.first[slots] = slots, vertex, entries
        cost, slots = load(found.cost, row), slots + 1
        for arc in range(uint64(network.first[vertex]), uint64(network.first[vertex + 1])):
            tail = uint64(row_of(network.tail[arc], low))
            tight = lanes & (load(found.cost, tail) + network.cost[arc] == cost)
            tape.arc[entries], tape.tail[entries], tape.lanes[entries] = arc, tail, tight
            tape.useful[tail] |= tight
            entries += uint64(tight != 0)
        if network.first_leg[vertex] >= 0 and found.near[network.origin[vertex]]:
            tight = lanes & (as_first_leg(network, found, vertex, start) == cost)
            tape.arc[entries], tape.tail[entries], tape.lanes[entries] = _NONE, 0, tight
            entries += uint64(tight != 0)
    tape.first[slots] = entries
    return slots


@inline
def _count(tape: _Tape, slots: int) -> Mask:
    """Returns the lanes that overflow."""
    one, too_large = ones(tape.ways), 0
    store(tape.ways, 0, one)
    for slot in range(slots - 1, 0, -1):
        count = keep(0, one)
        store(tape.worth, slot, count)
        for entry in range(uint64(tape.first[slot]), uint64(tape.first[slot + 1])):
            tape.tail[entry] = tape.slot[uint64(tape.tail[entry])]
            count = count + keep(tape.lanes[entry], load(tape.ways, tape.tail[entry]))
        store(tape.ways, slot, count)
        tape.visitor[slot] = _NONE
        too_large |= overflowed(count)
    store(tape.worth, 0, keep(0, one))
    return too_large


@inline
def _count_arrivals(
    problem: Itineraries, found: Found, tape: _Tape, sources: Ints, scores: Floats
) -> None:
    """Fill in the demand, and add to the totals."""
    riders = served = seconds = boardings = 0.0
    for stop in range(len(tape.doubt)):
        if not problem.demand.destination[stop]:
            continue
        for lane, source in enumerate(sources):
            worth = 0.0 if source == stop else _pair_worth(problem.demand, source, stop)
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
def _pay_endings(
    problem: Itineraries, found: Found, tape: _Tape, low: int, endings: int, scores: Floats
) -> None:
    for stop in range(len(tape.doubt)):
        tape.last_ending[stop], tape.doubt[stop] = _NONE, 0
    for ending in range(endings):
        stop = problem.walks.head[found.end_walk[ending]]
        tape.next_ending[ending], tape.last_ending[stop] = tape.last_ending[stop], ending
    for stop in range(len(tape.each)):
        count, ending = keep(0, ones(tape.ways)), tape.last_ending[stop]
        if ending == _NONE:
            continue
        while ending != _NONE:
            slot = tape.slot[found.end_vertex[ending] - low + 1]
            count = count + keep(found.end_lanes[ending], load(tape.ways, slot))
            ending = tape.next_ending[ending]
        store(tape.each, stop, reciprocal(count) * load(tape.demand, stop))
    for ending in range(endings):
        vertex, stop = found.end_vertex[ending], problem.walks.head[found.end_walk[ending]]
        slot, here = tape.slot[vertex - low + 1], problem.network.stop[vertex]
        each = keep(found.end_lanes[ending], load(tape.each, stop))
        store(tape.worth, slot, load(tape.worth, slot) + each)
        if here != stop:
            scores[here] += total(keep(~found.own[here], flow(load(tape.ways, slot), each)))


@inline
def _pass_back(
    problem: Itineraries,
    found: Found,
    tape: _Tape,
    start: int,
    low: int,
    slots: int,
    scores: Floats,
) -> None:
    network, n = problem.network, len(tape.doubt)
    for slot in range(1, slots):
        vertex, worth = uint64(tape.vertex[slot]), load(tape.worth, slot)
        origin = network.origin[vertex]
        for entry in range(uint64(tape.first[slot]), uint64(tape.first[slot + 1])):
            tail, arc, lanes = tape.tail[entry], tape.arc[entry], tape.lanes[entry]
            store(tape.worth, tail, load(tape.worth, tail) + keep(lanes, worth))
            if origin < 0 or (arc != _NONE and network.kind[arc] == STAY):
                continue
            riders = flow(load(tape.ways, tail), keep(lanes, worth))
            scores[problem.line[vertex]] += total(riders)
            if arc != _NONE:
                if network.kind[arc] == CHANGE:
                    scores[n + origin] += total(riders)
                left = network.stop[tape.vertex[tail]]
                if left != origin:
                    _leave(network, found, tape, left, slot, riders, start, low, scores)
        if origin >= 0:
            riders = flow(load(tape.ways, slot), worth)
            scores[problem.segment[vertex]] += total(riders)
            if origin != network.stop[vertex]:
                _leave(network, found, tape, origin, slot, riders, start, low, scores)


@inline
def _leave(
    network: Network,
    found: Found,
    tape: _Tape,
    stop: int,
    slot: int,
    riders: Vector,
    start: int,
    low: int,
    scores: Floats,
) -> None:
    """Count a visit. Those who are still early and cheap enough may yet be bound for this stop."""
    vertex, own = tape.vertex[slot], found.own[stop]
    scores[stop] += total(keep(~own, riders) if own else riders)
    early = ~(load(found.due, stop) < network.time[vertex] - start)
    if early & (load(found.cost, vertex - low + 1) <= load(found.best, stop)) & ~(riders == 0.0):
        tape.doubt[stop] = slot


@inline
def _forget_early_visits(
    network: Network, found: Found, tape: _Tape, stop: int, low: int, scores: Floats
) -> None:
    """Pass back the demand for one target alone, as far as it may have been visited."""
    ending, latest = tape.last_ending[stop], tape.doubt[stop] + 1
    while ending != _NONE:
        slot = tape.slot[found.end_vertex[ending] - low + 1]
        _carry(tape, slot, stop, keep(found.end_lanes[ending], load(tape.each, stop)))
        ending, latest = tape.next_ending[ending], min(latest, slot)
    for slot in range(latest, tape.doubt[stop] + 1):
        if tape.visitor[slot] != stop:
            continue
        vertex, worth = tape.vertex[slot], load(tape.worth, slot)
        origin = network.origin[vertex]
        for entry in range(tape.first[slot], tape.first[slot + 1]):
            tail, carried = tape.tail[entry], keep(tape.lanes[entry], worth)
            _carry(tape, tail, stop, carried)
            if tail and origin >= 0 and origin != stop == network.stop[tape.vertex[tail]]:
                scores[stop] -= total(flow(load(tape.ways, tail), carried))
        if origin == stop != network.stop[vertex]:
            scores[stop] -= total(flow(load(tape.ways, slot), worth))


@inline
def _carry(tape: _Tape, slot: int, target: int, worth: Vector) -> None:
    if tape.visitor[slot] == target:
        worth = worth + load(tape.worth, slot)
    tape.visitor[slot] = target
    store(tape.worth, slot, worth)
