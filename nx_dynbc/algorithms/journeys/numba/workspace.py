"""The arrays that a sweep works in, the steps on them that its passes share, and their allocation.

A pass is compiled anew for each type of array that it is given. So costs and times are kept apart
from the slots: the pass forward never sees a time, nor the pass back a cost.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from nx_dynbc.algorithms.journeys.numba.schedule import Schedule
from nx_dynbc.algorithms.journeys.problem import Costs, Timeline
from nx_dynbc.kernels.compiler import inline
from nx_dynbc.kernels.lanes import (
    Mask,
    Rows,
    Vector,
    allocate,
    flow,
    keep,
    lane_dtype,
    load,
    store,
    total,
    where,
)
from nx_dynbc.kernels.shapes import Scratch, Tally, run_in_lanes
from nx_dynbc.typing import Bools, Floats, Ints, Number, Numbers

# An array of a structured dtype. Kernels read a row's fields as attributes.
Records: TypeAlias = NDArray[Any]

# A row of the tape's masks. Each has one bit a lane.
_MASKS = [
    ("joined", np.uint16),  # the operation's journeys were as good as the destination's
    ("better", np.uint16),  # they displaced the destination's
    ("ended", np.uint16),  # the same two, for the optimal journeys that end at the event's head
    ("ended_better", np.uint16),
    ("inherited", np.uint16),  # they came from the source slot, not only from a fresh start
]

_BYTES_PER_OP = 14
_DENSE_EVENTS_PER_NODE = 200
_LONG_JOB = 200_000_000  # sources times events
_MOST_REPLAYED = 0.45  # of all operations; beyond half, these would overflow the tape themselves


class SlotState(NamedTuple):
    """A row for each slot, and in it a lane for each source of the batch."""

    reached: Ints  # the lanes that hold journeys; the others' cost and paths are stale
    paths: Rows  # how many of the journeys offered so far have the least cost
    worth: Rows  # what one more journey in the slot adds to the pairs' shares
    source_lanes: Ints  # by node: the lanes of which it is the source


class LaneCosts(NamedTuple):
    """The tables of `Costs`, each row one lane that spreads to all, and the slots' own costs."""

    start: Rows
    step: Rows
    finish: Rows
    limit: Rows
    least: Rows  # by slot: the least cost of the journeys offered so far


class Tape(NamedTuple):
    """A row for each operation that changed a slot, so that the pass back can undo it.

    It has no rows where only the costs are wanted.
    """

    op: Ints
    masks: Records
    paths: Rows  # only for operations that take an event, so it has its own row numbers
    flows: Rows  # beside `paths`, for events that leave a watched node: their shares of the pairs


class Queue(NamedTuple):
    """The slots with something to pass on along a chain. Empty if there are no `chains`."""

    ring: Ints
    new_lanes: Ints  # by slot; not 0 while the slot is queued
    new: Rows  # by slot: the count or worth not yet passed on
    first: Ints  # by slot, then by contact: linked lists of contacts, counted from 1
    following: Ints


class Ledger(NamedTuple):
    """What the pass back works on. It adds up scores for visits, events, or time spent waiting."""

    by_node: Floats
    by_event: Floats
    worth: Rows  # these two are those of the `SlotState`
    source_lanes: Ints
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
def cost_of(table: Rows, event: int) -> Vector:
    """A table with one row holds for every event."""
    return load(table, min(event, len(table) - 1))


@inline
def within_limit(costs: LaneCosts, event: int, lanes: Mask, cost: Vector) -> Mask:
    """Going on never lowers a journey's whole cost, so one past the cutoff can be dropped now."""
    if not len(costs.limit):
        return lanes
    return lanes & (cost + cost_of(costs.finish, event) <= load(costs.limit, 0))


@inline
def offer(slots: SlotState, least: Rows, slot: int, lanes: Mask, cost: Vector) -> tuple[Mask, Mask]:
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
    slots: SlotState, least: Rows, slot: int, lanes: Mask, cost: Vector, count: Vector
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


@inline
def rewind(ledger: Ledger, slot: int, time: Number) -> None:
    """Measure the slot's waits from an earlier time."""
    add_to(ledger.held, slot, load(ledger.worth, slot) * float(ledger.held_since[slot] - time))
    ledger.held_since[slot] = time


@inline
def credit(
    ledger: Ledger, tape: Tape, event: int, lanes: Mask, count_row: int, worth: Vector
) -> None:
    """Score the visit to an event's tail, or the event itself."""
    shares, tail = flow(load(tape.paths, count_row), worth), ledger.tail[event]
    own, on_arrival = ledger.source_lanes[tail], ledger.delay | ledger.arrivals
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
def credit_head(ledger: Ledger, event: int, count: Vector, onward: Vector) -> None:
    """Score an event's journeys for going on from its head, or for the time held there."""
    head, amounts = ledger.head[event], flow(count, onward)
    amount = total(keep((amounts == amounts) & ~ledger.source_lanes[head], amounts))
    if ledger.arrivals:
        ledger.by_event[event] += amount
    else:
        ledger.by_node[head] += amount


class Sweep(NamedTuple):
    """What every batch of sources reads."""

    timeline: Timeline
    costs: Costs
    schedule: Schedule
    tally: Tally
    watched: Bools  # by node: those whose visits are taken apart; empty if there are none
    tapes: int  # how many counts a thread keeps for each event; 0 if only costs are wanted
    width: int = 1  # how many sources go side by side
    replayed: int = 0  # so many first operations may run twice, so that the tape can be shorter

    def worker_bytes(self, width: int) -> int:
        schedule, tally, counts = self.schedule, self.tally, 8 * max(width, 2)
        per_slot = (2 + tally.delay) * counts + self.costs.step[:1].nbytes * width + 24
        per_slot += (counts + 32) * (schedule.chained or bool(len(self.watched)))
        per_event = counts * self.tapes + 32 * (tally.edges or tally.arrivals)
        for_ops = len(schedule.ops) * _BYTES_PER_OP * bool(self.tapes)
        return schedule.slots * per_slot + schedule.event_ops * per_event + for_ops


def sharing_end_slots(job: Sweep) -> Sweep:
    """Let a node's waiting journeys stand for those that end there, if they are the same.

    They are the same where nothing expires and arriving later costs nothing.
    """
    timeline, schedule, tally = job.timeline, job.schedule, job.tally
    same = schedule.any_wait and not (schedule.chained or tally.delay or tally.arrivals)
    same &= len(job.costs.finish) < len(timeline.tail) and timeline.arrival is timeline.time
    return job._replace(schedule=schedule._replace(ends=0)) if same else job


def skipping_last_waits(job: Sweep, is_followed: Bools) -> Sweep:
    """Keep journeys out of a node's waiting slot once nothing leaves it any more."""
    if not job.schedule.ends:
        return job
    return job._replace(schedule=job.schedule._replace(only_ends=~is_followed))


def shortened_tape(job: Sweep, working: int, room: float) -> tuple[Sweep, int]:
    """Replay the first operations, if that brings a workspace of ``working`` bytes within room."""
    ops, per_op = len(job.schedule.ops), 8 * max(job.width, 2) + _BYTES_PER_OP
    # Operations that take no event have no counts, so the first of them save only their masks.
    replayed = math.ceil((working - room) / per_op) + ops - job.schedule.event_ops
    if working <= room or job.schedule.chained or replayed > _MOST_REPLAYED * ops:
        return job, working
    return job._replace(replayed=replayed), int(room)


def narrow_costs(costs: Costs, bound: float, timeline: Timeline, sources: int) -> Costs:
    """Whole costs that stay below the bound fit 32 bits, and twice as many lanes in a register.

    That takes a kernel of its own, so only dense or long jobs get it. The scores are the same.
    """
    repays = _has_dense_contacts(timeline) or sources * len(timeline.tail) > _LONG_JOB
    return Costs(*(t.astype(np.int32) for t in costs)) if repays and bound < 2**29 else costs


def _has_dense_contacts(timeline: Timeline) -> bool:
    return len(timeline.tail) >= _DENSE_EVENTS_PER_NODE * timeline.n


def _suits_dense_passes(job: Sweep) -> bool:
    """Those need 32-bit costs, know only events and arrivals, and keep a tape of their own kind."""
    schedule, tally = job.schedule, job.tally
    plain = not (tally.delay or tally.arrivals or len(job.costs.limit))
    simple = schedule.any_wait and not schedule.chained and job.costs.step.dtype == np.int32
    own_tape = job.tapes > 0 and not (job.replayed or len(job.watched))
    return plain and simple and own_tape and _has_dense_contacts(job.timeline)


class Workspace:
    """One thread's arguments for the kernels."""

    def __init__(self, job: Sweep, width: int, count_kind: str) -> None:
        timeline, schedule, tally, size = job.timeline, job.schedule, job.tally, job.schedule.slots
        self.schedule, self.width = schedule, width
        self.dense = count_kind == "plain" and _suits_dense_passes(job)
        kind, number = "plain" if job.costs.step.shape[1] == 1 else "pair", job.costs.step.dtype
        tables = (table.view(lane_dtype(1, kind, number)).reshape(-1) for table in job.costs)
        self.costs = LaneCosts._make([*tables, allocate(size, width, kind, number)])
        self.slots = SlotState(
            reached=np.zeros(size, np.int64),
            paths=allocate(size, width, count_kind),
            worth=allocate(size, width, count_kind),
            source_lanes=np.zeros(timeline.n, np.int64),
        )
        ops = len(schedule.ops) - job.replayed if job.tapes else 0
        counts = min(ops, schedule.event_ops)
        self.tape = Tape(
            op=np.empty(ops, np.int32),
            masks=np.empty(ops, np.dtype(_MASKS, align=True)),
            paths=allocate(counts, width, count_kind),
            flows=allocate(counts if len(job.watched) and tally.arrivals else 0, width),
        )
        queued = size * schedule.chained
        queue = Queue(
            ring=np.empty(1 << queued.bit_length(), np.int64),
            new_lanes=np.zeros(queued, np.int64),
            new=allocate(queued, width, count_kind),
            first=np.zeros(queued, np.int64),
            following=np.empty(len(timeline.tail) * schedule.chained, np.int64),
        )
        # Given None, a kernel is compiled without its code for chains, which is quicker. Kernels
        # for plain counts always get a queue, so that one compilation serves every option.
        self.queue = queue if schedule.chained or count_kind == "plain" else None
        self.prices = allocate(2, width)  # see `price_targets`
        self.ledger = Ledger(
            by_node=np.empty(0),  # replaced by the scores for each pass back
            by_event=np.empty(0),
            worth=self.slots.worth,
            source_lanes=self.slots.source_lanes,
            edges=tally.edges,
            delay=tally.delay,
            arrivals=tally.arrivals,
            watched=job.watched,
            tail=schedule.tail,
            head=schedule.head,
            time=timeline.time,
            arrival=timeline.arrival,
            held=allocate(size * tally.delay, width, count_kind),
            held_since=np.zeros(size * tally.delay, timeline.time.dtype),
        )

    def place(self, sources: Ints) -> None:
        """Empty the slots, and give each source a lane."""
        self.sources, self.first_op = sources, int(self.schedule.first_op[sources].min())
        self.slots.reached.fill(0)
        self.slots.source_lanes.fill(0)
        np.bitwise_or.at(self.slots.source_lanes, sources, 1 << np.arange(len(sources)))


def for_each_batch(
    job: Sweep, sources: Ints, scratch: Scratch, run: Callable[[Ints, Workspace], bool]
) -> None:
    """``run`` returns False if its counts overflow, and then runs again with wide ones."""
    sources = sources.astype(np.int64, copy=False)
    run_in_lanes(run, partial(Workspace, job), sources, job.width, scratch)
