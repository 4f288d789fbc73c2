"""Where the pass back adds up its scores: for visits, for events, or for the time spent waiting."""

from typing import NamedTuple

from nx_dynbc.algorithms.journeys.numba.slots import Slots, Tape, add_to
from nx_dynbc.kernels.compiler import inline
from nx_dynbc.kernels.lanes import Mask, Rows, Vector, flow, keep, load, total
from nx_dynbc.typing import Bools, Floats, Ints, Number, Numbers


class Ledger(NamedTuple):
    by_node: Floats
    by_event: Floats
    edges: bool  # these three as in `Tally`
    delay: bool
    arrivals: bool
    watched: Bools  # by node: those whose visits are taken apart; empty if there are none
    tail: Ints  # by event
    head: Ints
    time: Numbers
    arrival: Numbers
    held: Rows  # by slot, for delay: worth times the wait from `held_since` to the next departure
    held_since: Numbers


@inline
def rewind(ledger: Ledger, worth: Rows, slot: int, time: Number) -> None:
    """Measure the slot's waits from an earlier time."""
    add_to(ledger.held, slot, load(worth, slot) * float(ledger.held_since[slot] - time))
    ledger.held_since[slot] = time


@inline
def credit(
    ledger: Ledger, slots: Slots, tape: Tape, event: int, lanes: Mask, count_row: int, worth: Vector
) -> None:
    """Score the visit to an event's tail, or the event itself."""
    shares, tail = flow(load(tape.paths, count_row), worth), ledger.tail[event]
    own, on_arrival = slots.source_lanes[tail], ledger.delay | ledger.arrivals
    if not (ledger.edges | on_arrival | own):
        amount = total(shares)  # the usual case, which needs no masks
        if amount == amount:
            ledger.by_node[tail] += amount
            return
    # A count that nothing uses may have overflowed, and infinity times 0 is NaN.
    lanes &= shares == shares
    if ledger.edges:
        ledger.by_event[event] += total(keep(lanes, shares))
    elif not on_arrival:
        ledger.by_node[tail] += total(keep(lanes & ~own, shares))
    elif len(ledger.watched) and ledger.watched[tail]:
        add_to(tape.flows, count_row, keep(lanes & ~own, shares))


@inline
def credit_head(ledger: Ledger, slots: Slots, event: int, count: Vector, onward: Vector) -> None:
    """Score an event's journeys for going on from its head, or for the time held there."""
    head, amounts = ledger.head[event], flow(count, onward)
    amount = total(keep((amounts == amounts) & ~slots.source_lanes[head], amounts))
    if ledger.arrivals:
        ledger.by_event[event] += amount
    else:
        ledger.by_node[head] += amount
