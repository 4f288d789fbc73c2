"""For each pair, how much its optimal journeys owe to the watched nodes.

A second number follows the counts along the tape, merging and being displaced as they were. It
gains an amount wherever an event leaves a watched node.
"""

from typing import NamedTuple

from nx_dynbc.algorithms.journeys.numba.chains import Queue, contacts_after, enlist, pass_on, pop
from nx_dynbc.algorithms.journeys.numba.schedule import CHAIN, FOLLOW, SOURCE, TO, Schedule, read_op
from nx_dynbc.algorithms.journeys.numba.sweep import has_overflowed
from nx_dynbc.algorithms.journeys.numba.workspace import (
    BETTER,
    ENDED,
    ENDED_BETTER,
    INHERITED,
    JOINED,
    Slots,
    Tape,
    add_joined,
    add_to,
)
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import Rows, Vector, flow, keep, load, reciprocal, store
from nx_dynbc.typing import Bools


class Marks(NamedTuple):
    watched: Bools  # by node
    value: Rows  # by slot
    amount: Rows  # by count row, for the events that leave a watched node
    once: bool  # a journey counts once however many it visits, so an amount replaces the value
    share: Rows  # by node: the result, per optimal journey


@light_kernel
def follow_marks(
    schedule: Schedule, slots: Slots, tape: Tape, queue: Queue | None, marks: Marks
) -> bool:
    """Fill ``marks.share``. Returns False if the counts have overflowed."""
    if has_overflowed(schedule.ends, slots):
        return False
    row = count_row = 0
    while row < len(tape.op):
        kind, source, to, event = read_op(schedule.ops, tape.op[row])
        if kind == CHAIN:
            if queue is not None:
                _follow_chain(schedule, slots, tape, queue, marks, row, count_row)
            row, count_row = row + source + 1, count_row + source
            continue
        value = load(marks.value, source)
        if kind <= FOLLOW:
            value = keep(tape.masks[row, INHERITED], value)
            value = _on_event(slots, marks, schedule.tail[event], value, count_row)
            _end(tape, marks, row, schedule.ends + schedule.head[event], value)
            count_row += 1
        add_joined(marks.value, to, tape.masks[row, JOINED], tape.masks[row, BETTER], value)
        row += 1
    for node in range(len(marks.share)):
        slot = schedule.ends + node
        share = flow(load(marks.value, slot), reciprocal(load(slots.paths, slot)))
        store(marks.share, node, keep(slots.reached[slot] & ~slots.source_lanes[node], share))
    return True


@inline
def _on_event(slots: Slots, marks: Marks, tail: int, carried: Vector, count_row: int) -> Vector:
    """The value of an event's journeys, which ``carried`` so much before it."""
    if not marks.watched[tail]:
        return carried
    gained = keep(~slots.source_lanes[tail], load(marks.amount, count_row))
    return gained if marks.once else carried + gained


@inline
def _end(tape: Tape, marks: Marks, row: int, slot: int, value: Vector) -> None:
    if tape.masks[row, ENDED]:
        add_joined(marks.value, slot, tape.masks[row, ENDED], tape.masks[row, ENDED_BETTER], value)


@inline
def _follow_chain(
    schedule: Schedule, slots: Slots, tape: Tape, queue: Queue, marks: Marks, row: int, counts: int
) -> None:
    chain = schedule.ops[contacts_after(schedule.ops, tape.op[row])]
    nothing = keep(0, load(marks.value, 0))
    for i in range(len(chain)):
        add_joined(marks.value, chain[i, TO], 0, tape.masks[row + i, BETTER], nothing)
    for i in range(len(chain)):
        _, source, to, event = read_op(chain, i)
        gained = _on_event(slots, marks, schedule.tail[event], nothing, counts + i)
        add_to(marks.value, to, keep(tape.masks[row + i, JOINED], gained))
    start, end = 0, enlist(queue, chain, SOURCE, marks.value)
    while start < end:
        source, lanes, new = pop(queue, start)
        start += 1
        i = queue.first[source] - 1
        while i >= 0:
            _, _, to, event = read_op(chain, i)
            joined = lanes & tape.masks[row + i, JOINED]
            if joined and not (marks.once and marks.watched[schedule.tail[event]]):
                add_to(marks.value, to, keep(joined, new))
                end = pass_on(queue, end, to, joined, keep(joined, new))
            i = queue.following[i] - 1
    for i in range(len(chain)):
        _, source, _, event = read_op(chain, i)
        queue.first[source] = 0
        value = _on_event(slots, marks, schedule.tail[event], load(marks.value, source), counts + i)
        _end(tape, marks, row + i, schedule.ends + schedule.head[event], value)
