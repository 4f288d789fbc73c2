"""The state of a journey sweep, and the steps on it that its passes share.

A pass is compiled anew for each type of array that it is given. So costs and times are kept apart
from the slots: the pass forward never sees a time, nor the pass back a cost.
"""

from typing import NamedTuple

from numba import uint64

from nx_dynbc.kernels.compiler import inline
from nx_dynbc.kernels.lanes import Mask, Rows, Vector, keep, load, store, where
from nx_dynbc.typing import Ints

# Columns of the tape's masks. Each has one bit a lane.
JOINED = 0  # the operation's journeys were as good as the destination's
BETTER = 1  # they displaced the destination's
ENDED = 2  # the same two, for the optimal journeys that end at the event's head
ENDED_BETTER = 3
INHERITED = 4  # they came from the source slot, not only from a fresh start

# With more slots than the processor's cache holds, fetch those of an operation this far ahead.
CACHED_SLOTS = 20_000
AHEAD = 12


class Slots(NamedTuple):
    """A row for each slot, and in it a lane for each source of the batch."""

    reached: Ints  # the lanes that hold journeys; the others' cost and paths are stale
    paths: Rows  # how many of the journeys offered so far have the least cost
    worth: Rows  # what one more journey in the slot adds to the pairs' shares
    source_lanes: Ints  # by node: the lanes of which it is the source


class Costing(NamedTuple):
    """The tables of `Costs`, each row one lane that spreads to all, and the slots' own costs."""

    start: Rows
    step: Rows
    finish: Rows
    limit: Rows
    least: Rows  # by slot: the least cost of the journeys offered so far


class Tape(NamedTuple):
    """A row for each operation that changed a slot, so that the pass back can undo it.

    It has no rows where only the costs are wanted, and no `paths` where they are counted later.
    """

    op: Ints
    masks: Ints
    paths: Rows  # only for operations that take an event, so it has its own row numbers
    flows: Rows  # beside `paths`, for events that leave a watched node: their shares of the pairs


@inline
def cost_of(table: Rows, event: int) -> Vector:
    """A table with one row holds for every event."""
    return load(table, min(event, len(table) - 1))


@inline
def within_limit(costs: Costing, event: int, lanes: Mask, cost: Vector) -> Mask:
    """Going on never lowers a journey's whole cost, so one past the cutoff can be dropped now."""
    if not len(costs.limit):
        return lanes
    return lanes & (cost + cost_of(costs.finish, event) <= load(costs.limit, 0))


@inline
def offer(slots: Slots, least: Rows, slot: int, lanes: Mask, cost: Vector) -> tuple[Mask, Mask]:
    """Offer journeys to a slot. Returns the lanes that joined it, and those that displaced it."""
    best = load(least, slot)
    better = lanes & (~slots.reached[uint64(slot)] | (cost < best))
    joined = better | (lanes & (cost == best))
    store(least, slot, where(better, cost, best))
    slots.reached[uint64(slot)] |= joined
    return joined, better


@inline
def add_joined(values: Rows, slot: int, joined: Mask, better: Mask, value: Vector) -> None:
    """Drop what was displaced and add what joined: to a count, or a number that follows it."""
    store(values, slot, keep(~better, load(values, slot)) + keep(joined, value))


@inline
def merge(
    slots: Slots, least: Rows, slot: int, lanes: Mask, cost: Vector, count: Vector
) -> tuple[Mask, Mask]:
    """As `offer`, with the counts."""
    joined, better = offer(slots, least, slot, lanes, cost)
    add_joined(slots.paths, slot, joined, better, count)
    return joined, better


@inline
def unmerge(values: Rows, slot: int, joined: Mask, better: Mask) -> Vector:
    """`merge` in reverse: the value to those who joined; those displaced are worth nothing."""
    value = load(values, slot)
    if better:
        store(values, slot, keep(~better, value))
    return keep(joined, value)


@inline
def add_to(values: Rows, slot: int, value: Vector) -> None:
    store(values, slot, load(values, slot) + value)
