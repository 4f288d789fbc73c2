"""The sweep's pass back in time: share each pair's unit among its optimal journeys."""

from numba import uint64

from nx_dynbc.algorithms.journeys.numba.chains import Queue, chain_backward
from nx_dynbc.algorithms.journeys.numba.schedule import CHAIN, FOLD, FOLLOW, Schedule, read_op
from nx_dynbc.algorithms.journeys.numba.workspace import (
    AHEAD,
    BETTER,
    CACHED_SLOTS,
    ENDED,
    ENDED_BETTER,
    INHERITED,
    JOINED,
    Ledger,
    Slots,
    Tape,
    add_to,
    credit,
    credit_head,
    rewind,
    unmerge,
)
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import Rows, keep, load, prefetch


@light_kernel
def share_out(
    schedule: Schedule, slots: Slots, tape: Tape, queue: Queue | None, ledger: Ledger
) -> None:
    """Play the tape in reverse. This leaves every worth at 0 for the next batch."""
    row, counts = len(tape.op), len(tape.paths)
    while row:
        row -= 1
        _fetch_ahead(schedule, slots.worth, tape, row, counts)
        op = tape.op[uint64(row)]
        kind, length, _, _ = read_op(schedule.ops, op)
        if kind <= FOLLOW:
            counts -= 1
            _undo_event(schedule, slots, tape, ledger, uint64(row), counts)
        elif kind != CHAIN:
            _undo_hand_over(schedule, slots.worth, tape, ledger, row)
        elif queue is not None:
            row, counts = row - length, counts - length
            chain_backward(schedule, slots, tape, queue, ledger, op, row, counts)


@inline
def _undo_event(
    schedule: Schedule, slots: Slots, tape: Tape, ledger: Ledger, row: int, count_row: int
) -> None:
    """A journey on an event is worth what it gains by going on, plus by ending at the head."""
    _, source, to, event = read_op(schedule.ops, tape.op[row])
    joined, better = tape.masks[row, JOINED], tape.masks[row, BETTER]
    count = load(tape.paths, count_row)
    if ledger.delay:
        rewind(ledger, slots.worth, source, ledger.time[event])
        rewind(ledger, slots.worth, to, ledger.arrival[event])
        credit_head(ledger, slots, event, count, unmerge(ledger.held, to, joined, better))
    worth = unmerge(slots.worth, to, joined, better)
    if ledger.arrivals and not ledger.delay:
        credit_head(ledger, slots, event, count, worth)
    ended, ended_better = tape.masks[row, ENDED], tape.masks[row, ENDED_BETTER]
    if ended:
        target = schedule.ends + schedule.head[event]
        worth = worth + unmerge(slots.worth, target, ended, ended_better)
    credit(ledger, slots, tape, event, joined, count_row, worth)
    add_to(slots.worth, source, keep(tape.masks[row, INHERITED], worth))


@inline
def _undo_hand_over(schedule: Schedule, worth: Rows, tape: Tape, ledger: Ledger, row: int) -> None:
    """Journeys that were merged into a slot are worth what that slot's are."""
    kind, source, to, event = read_op(schedule.ops, tape.op[row])
    joined, better = tape.masks[row, JOINED], tape.masks[row, BETTER]
    if ledger.delay:
        now = ledger.time[event] if kind == FOLD else ledger.arrival[event]
        rewind(ledger, worth, source, now)
        rewind(ledger, worth, to, now)
        add_to(ledger.held, source, unmerge(ledger.held, to, joined, better))
    add_to(worth, source, unmerge(worth, to, joined, better))


@inline
def _fetch_ahead(schedule: Schedule, worth: Rows, tape: Tape, row: int, counts: int) -> None:
    if schedule.slots > CACHED_SLOTS and row >= AHEAD:
        _, source, to, _ = read_op(schedule.ops, tape.op[uint64(row - AHEAD)])
        prefetch(tape.paths, counts - 2 * AHEAD)
        prefetch(worth, source)
        prefetch(worth, to)
        prefetch(worth, schedule.ends * (tape.masks[uint64(row - AHEAD), ENDED] != 0) + to)
