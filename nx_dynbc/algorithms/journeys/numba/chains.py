"""Contacts that follow one another within one instant, as ``strict=False`` allows.

They may form cycles, so no one order suits every lane. A queue of slots passes on whatever is new
until nothing is. That ends, because in each lane the optimal steps form no cycle.

A chain is the run of operations after the CHAIN at ``header``. Its i-th has row ``row + i`` of the
tape, and its count in row ``counts + i``. One more row closes it. All these rows name the header.
"""

from nx_dynbc.algorithms.journeys.numba.schedule import SOURCE, TO, Schedule, read_op
from nx_dynbc.algorithms.journeys.numba.workspace import (
    LaneCosts,
    Ledger,
    Queue,
    SlotState,
    Tape,
    add_to,
    cost_of,
    credit,
    credit_head,
    merge,
    rewind,
    unmerge,
    within_limit,
)
from nx_dynbc.kernels.compiler import inline
from nx_dynbc.kernels.lanes import Mask, Rows, Vector, keep, load, store
from nx_dynbc.typing import Ints

_ALL_LANES = (1 << 16) - 1


@inline
def contacts_after(ops: Ints, header: int) -> slice:
    return slice(header + 1, header + 1 + ops[header, SOURCE])


@inline
def chain_forward(
    schedule: Schedule,
    costs: LaneCosts,
    slots: SlotState,
    tape: Tape,
    queue: Queue,
    header: int,
    row: int,
    counts: int,
) -> None:
    chain, least = schedule.ops[contacts_after(schedule.ops, header)], costs.least
    if len(tape.op):
        for at in range(row, row + len(chain) + 1):
            tape.op[at], tape.masks[at].better = header, 0
    _spread_journeys(chain, costs, slots, tape, queue, row)
    # Only now are the costs final, so only now is it known which contacts are on best journeys.
    for i in range(len(chain)):
        _, source, to, event = read_op(chain, i)
        queue.first[source] = 0
        cost = load(least, source) + cost_of(costs.step, event)
        count, head = load(slots.paths, source), schedule.head[event]
        joined = slots.reached[source] & slots.reached[to] & (cost == load(least, to))
        joined = within_limit(costs, event, joined, cost)
        ending, whole = joined & ~slots.source_lanes[head], cost + cost_of(costs.finish, event)
        ended, better = merge(slots, least, schedule.ends + head, ending, whole, count)
        if len(tape.op):
            tape.masks[row + i].joined, tape.masks[row + i].ended = joined, ended
            tape.masks[row + i].ended_better = better
            store(tape.paths, counts + i, count)


@inline
def _spread_journeys(
    chain: Ints, costs: LaneCosts, slots: SlotState, tape: Tape, queue: Queue, row: int
) -> None:
    start, end = 0, enlist(queue, chain, SOURCE, slots.paths)
    while start < end:
        source, lanes, count = pop(queue, start)
        lanes &= slots.reached[source]
        start += 1
        i = queue.first[source] - 1
        while i >= 0:
            _, _, to, event = read_op(chain, i)
            cost = load(costs.least, source) + cost_of(costs.step, event)
            going = within_limit(costs, event, lanes, cost)
            joined, better = merge(slots, costs.least, to, going, cost, count)
            if len(tape.op):
                tape.masks[row + i].better |= better
            else:
                joined = better  # only counting needs ties
            if joined and queue.first[to]:
                waiting = keep(queue.new_lanes[to] & ~better, load(queue.new, to))
                store(queue.new, to, waiting + keep(joined, count))
                end = push(queue, end, to, joined)
            i = queue.following[i] - 1


@inline
def chain_backward(
    schedule: Schedule, tape: Tape, queue: Queue, ledger: Ledger, row: int, counts: int
) -> None:
    chain = schedule.ops[contacts_after(schedule.ops, tape.op[row])]
    _undo_endings(chain, schedule.ends, tape, ledger, row, counts)
    _spread_worth(chain, tape, queue, ledger, row, counts)
    # Journeys that the chain displaced are worth nothing.
    for i in range(len(chain)):
        to, better = chain[i, TO], tape.masks[row + i].better
        queue.first[to] = 0
        unmerge(ledger.worth, to, better, better)
        if ledger.delay:
            unmerge(ledger.held, to, better, better)


@inline
def _undo_endings(
    chain: Ints, ends: int, tape: Tape, ledger: Ledger, row: int, counts: int
) -> None:
    """Score the journeys that end with a contact of the chain, or wait after it."""
    for i in range(len(chain) - 1, -1, -1):
        _, source, to, event = read_op(chain, i)
        if ledger.delay:
            rewind(ledger, source, ledger.time[event])
            rewind(ledger, to, ledger.time[event])
            held = keep(tape.masks[row + i].joined, load(ledger.held, to))
            credit_head(ledger, event, load(tape.paths, counts + i), held)
        ended, ended_better = tape.masks[row + i].ended, tape.masks[row + i].ended_better
        if ended:
            worth = unmerge(ledger.worth, ends + ledger.head[event], ended, ended_better)
            credit(ledger, tape, event, ended, counts + i, worth)
            add_to(ledger.worth, source, worth)


@inline
def _spread_worth(
    chain: Ints, tape: Tape, queue: Queue, ledger: Ledger, row: int, counts: int
) -> None:
    start, end = 0, enlist(queue, chain, TO, ledger.worth)
    while start < end:
        to, lanes, new = pop(queue, start)
        start += 1
        i = queue.first[to] - 1
        while i >= 0:
            _, source, _, event = read_op(chain, i)
            joined = lanes & tape.masks[row + i].joined
            if joined:
                worth = keep(joined, new)
                credit(ledger, tape, event, joined, counts + i, worth)
                if ledger.arrivals and not ledger.delay:
                    credit_head(ledger, event, load(tape.paths, counts + i), worth)
                add_to(ledger.worth, source, worth)
                end = pass_on(queue, end, source, joined, worth)
            i = queue.following[i] - 1


@inline
def enlist(queue: Queue, chain: Ints, column: int, values: Rows) -> int:
    """List the contacts by the slot in a column, and queue those slots with all that they hold."""
    end = 0
    for i in range(len(chain)):
        slot = chain[i, column]
        if not queue.first[slot]:
            store(queue.new, slot, load(values, slot))
            end = push(queue, end, slot, _ALL_LANES)
        queue.following[i] = queue.first[slot]
        queue.first[slot] = i + 1
    return end


@inline
def pass_on(queue: Queue, end: int, slot: int, lanes: Mask, value: Vector) -> int:
    """Queue what a slot has just gained, if any contact is listed under it."""
    if not queue.first[slot]:
        return end
    store(queue.new, slot, keep(queue.new_lanes[slot], load(queue.new, slot)) + value)
    return push(queue, end, slot, lanes)


@inline
def push(queue: Queue, end: int, slot: int, lanes: Mask) -> int:
    if lanes and not queue.new_lanes[slot]:
        queue.ring[end & (len(queue.ring) - 1)] = slot
        end += 1
    queue.new_lanes[slot] |= lanes
    return end


@inline
def pop(queue: Queue, start: int) -> tuple[int, Mask, Vector]:
    slot = queue.ring[start & (len(queue.ring) - 1)]
    lanes = queue.new_lanes[slot]
    queue.new_lanes[slot] = 0
    return slot, lanes, keep(lanes, load(queue.new, slot))
