"""The sweep's pass forward in time: count the best journeys from each source."""

from numba import uint64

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
from nx_dynbc.algorithms.journeys.numba.workspace import (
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
    add_joined,
    cost_of,
    merge,
    offer,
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
        _fetch_ahead(schedule, slots, costs.least, tape, op)
        kind, source, _, _ = read_op(schedule.ops, op)
        if kind <= FOLLOW:
            if _take_event(schedule, costs, slots, tape, op, uint64(rows), counts):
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
    inherited, cost = _board(costs, slots, source, event, starting)
    cost = cost + cost_of(costs.step, event)
    head, lanes = schedule.head[event], within_limit(costs, event, lanes, cost)
    if schedule.patient and to != head:
        # Whoever already waits at the head at a lower cost can do all that these journeys can.
        lanes &= ~slots.reached[head] | (cost <= load(costs.least, head))
    joined, better = offer(slots, costs.least, to, lanes, cost)
    if not (joined if len(tape.op) else better):
        return False
    end, ended, ended_better = schedule.ends + head, 0, 0
    if schedule.ends:  # offer them as optimal journeys to the head, at their whole cost
        lanes, cost = joined & ~slots.source_lanes[head], cost + cost_of(costs.finish, event)
        ended, ended_better = offer(slots, costs.least, end, lanes, cost)
    if len(tape.op):
        tape.op[row], tape.masks[row, JOINED], tape.masks[row, BETTER] = op, joined, better
        tape.masks[row, ENDED], tape.masks[row, ENDED_BETTER] = ended, ended_better
        tape.masks[row, INHERITED] = inherited
    if len(tape.paths):
        count = keep(inherited, load(slots.paths, source)) + keep(starting, ones(slots.paths))
        store(tape.paths, count_row, count)
        add_joined(slots.paths, to, joined, better, count)
        if ended:
            add_joined(slots.paths, end, ended, ended_better, count)
    return True


@inline
def _board(
    costs: Costing, slots: Slots, source: int, event: int, starting: Mask
) -> tuple[Mask, Vector]:
    """The lanes whose waiting journeys go on, and the cost of those or of one that starts here."""
    inherited, cost = slots.reached[source], load(costs.least, source)
    if starting:
        # A fresh start beats a journey that came back to its source. Only foremost ones can tie.
        start = cost_of(costs.start, event)
        inherited &= ~starting | (cost == start)
        cost = where(starting, start, cost)
    return inherited, cost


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
def _fetch_ahead(schedule: Schedule, slots: Slots, least: Rows, tape: Tape, op: int) -> None:
    if schedule.slots > CACHED_SLOTS and op + AHEAD < len(schedule.ops):
        _, source, to, _ = read_op(schedule.ops, op + AHEAD)
        if source < schedule.slots and slots.reached[source]:
            prefetch(least, source)
            prefetch(least, to)
            prefetch(least, schedule.ends + to)
            if len(tape.paths):
                prefetch(slots.paths, source)
                prefetch(slots.paths, to)
