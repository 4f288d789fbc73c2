"""The sweep's pass forward in time: count the best journeys from each source."""

from nx_dynbc.algorithms.journeys.numba.chains import Queue, chain_forward
from nx_dynbc.algorithms.journeys.numba.schedule import (
    CLEAR,
    DEPART,
    FOLD,
    FOLLOW,
    MOVE,
    Schedule,
    read_op,
)
from nx_dynbc.algorithms.journeys.numba.slots import (
    AHEAD,
    BETTER,
    CACHED_SLOTS,
    ENDED,
    ENDED_BETTER,
    INHERITED,
    JOINED,
    Costing,
    Slots,
    Tape,
    cost_of,
    merge,
    within_limit,
)
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import Mask, Rows, Vector, keep, load, ones, prefetch, store, where


@light_kernel
def count_journeys(
    schedule: Schedule,
    costs: Costing,
    slots: Slots,
    tape: Tape,
    queue: Queue | None,
    op: int,
    end: int,
) -> tuple[int, int]:
    """Run the schedule from ``op`` to ``end``. Returns how many rows and counts are on the tape.

    With no tape only the costs are wanted, so journeys that merely tie are passed over.
    """
    rows = counts = 0
    while op < end:
        _fetch_ahead(schedule, slots, costs.least, op)
        kind, source, _, _ = read_op(schedule.ops, op)
        if kind <= FOLLOW:
            if _take_event(schedule, costs, slots, tape, op, rows, counts):
                rows, counts = rows + 1, counts + 1
        elif kind <= FOLD:
            rows += _hand_over(schedule, costs.least, slots, tape, op, rows)
        elif kind == CLEAR:
            slots.reached[source] = 0
        elif queue is not None:  # a CHAIN, whose `source` is its length
            chain_forward(schedule, costs, slots, tape, queue, op, rows, counts)
            rows, counts, op = rows + source + 1, counts + source, op + source
        op += 1
    return rows, counts


@inline
def _take_event(
    schedule: Schedule, costs: Costing, slots: Slots, tape: Tape, op: int, row: int, count_row: int
) -> bool:
    """Extend the journeys at an event's tail by that event. Returns whether any of them joined."""
    kind, source, to, event = read_op(schedule.ops, op)
    starting = slots.source_lanes[schedule.tail[event]] if kind == DEPART else 0
    lanes = slots.reached[source] | starting
    if not lanes:
        return False
    inherited, cost, count = _board(costs, slots, source, event, starting)
    cost = cost + cost_of(costs.step, event)
    head, lanes = schedule.head[event], within_limit(costs, event, lanes, cost)
    if schedule.patient:
        # Whoever already waits at the head at a lower cost can do all that these journeys can.
        rival = load(costs.least, head)
        lanes &= ~slots.reached[head] | (cost <= rival if len(tape.op) else cost < rival)
        if not lanes:
            return False
    joined, better = merge(slots, costs.least, to, lanes, cost, count)
    if not joined:
        return False
    ended = ended_better = 0
    if schedule.ends:  # offer them as optimal journeys to the head, at their whole cost
        lanes, cost = joined & ~slots.source_lanes[head], cost + cost_of(costs.finish, event)
        ended, ended_better = merge(slots, costs.least, schedule.ends + head, lanes, cost, count)
    if len(tape.op):
        tape.op[row], tape.masks[row, JOINED], tape.masks[row, BETTER] = op, joined, better
        tape.masks[row, ENDED], tape.masks[row, ENDED_BETTER] = ended, ended_better
        tape.masks[row, INHERITED] = inherited
        store(tape.paths, count_row, count)
    return True


@inline
def _board(
    costs: Costing, slots: Slots, source: int, event: int, starting: Mask
) -> tuple[Mask, Vector, Vector]:
    """The journeys that wait in a slot, and in the ``starting`` lanes the one that starts here."""
    inherited = slots.reached[source]
    cost, count = load(costs.least, source), load(slots.paths, source)
    if starting:
        # A fresh start beats a journey that came back to its source. Only foremost ones can tie.
        start = cost_of(costs.start, event)
        inherited &= ~starting | (cost == start)
        cost = where(starting, start, cost)
        count = keep(inherited, count) + keep(starting, ones(slots.paths))
    return inherited, cost, count


@inline
def _hand_over(
    schedule: Schedule, least: Rows, slots: Slots, tape: Tape, op: int, row: int
) -> bool:
    """Merge one slot into another, as when a ride arrives. Returns whether any journey joined."""
    kind, source, to, _ = read_op(schedule.ops, op)
    lanes = slots.reached[source]
    if not lanes:
        return False
    joined, better = merge(slots, least, to, lanes, load(least, source), load(slots.paths, source))
    if kind == MOVE:
        slots.reached[source] = 0
    if len(tape.op) and joined:
        tape.op[row], tape.masks[row, JOINED], tape.masks[row, BETTER] = op, joined, better
    return joined != 0


@inline
def _fetch_ahead(schedule: Schedule, slots: Slots, least: Rows, op: int) -> None:
    if schedule.slots > CACHED_SLOTS and op + AHEAD < len(schedule.ops):
        _, source, to, _ = read_op(schedule.ops, op + AHEAD)
        if source < schedule.slots and slots.reached[source]:
            prefetch(least, source)
            prefetch(slots.paths, source)
            prefetch(least, to)
            prefetch(slots.paths, to)
            prefetch(least, schedule.ends + to)
