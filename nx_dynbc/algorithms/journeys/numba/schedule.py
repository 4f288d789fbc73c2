"""Turn a timeline into a list of operations on slots, the same for every source.

A slot holds the best cost of some journeys and their number. Slot ``v`` holds those that wait at
node ``v``, and slot ``n + v`` the optimal ones that end there. Further slots hold journeys that
are under way, or that arrived too recently to go on. Strictness, durations and ``max_wait`` change
only this list, so one sweep serves them all.

Under ``max_wait`` arrivals expire, but subtracting a huge count from a sum would wipe out the small
ones beside it. So a node's arrivals queue up in slots of their own, in two parts. Slot ``v`` sums
the newer part. In the older part each slot sums itself and all that came after it, so the oldest
stands for the whole part, and can simply be dropped. When the older part runs out, the newer
becomes it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import uint64

from nx_dynbc.algorithms.journeys.problem import LANDMARKS, Timeline
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.typing import Bools, Ints, Number

# An operation is a row (kind, source slot, destination slot, event).
KIND, SOURCE, TO, EVENT = range(4)

DEPART = 0  # take the event, with the journeys that start on it
FOLLOW = 1  # take the event, without them
MOVE = 2  # at the event's arrival: merge, then empty the source
COPY = 3  # at the event's arrival: merge
FOLD = 4  # at the event's departure: merge
CLEAR = 5  # empty the source
CHAIN = 6  # the next `source` operations are contacts of one instant that may follow each other

_CACHED_SLOTS = 20_000  # about as many as the processor's cache holds
_MANY_SOURCES = 4000  # from here on, estimating their reach costs little beside the sweep
_CLASSES = 32  # of reach

_NONE = -1
_OPS, _FREE, _SLOTS = range(3)


class Schedule(NamedTuple):
    ops: Ints
    slots: int
    large: bool  # its slots do not fit the processor's cache
    event_ops: int  # how many operations take an event
    first_op: Ints  # by node: the first operation that leaves it, or -1
    any_wait: bool  # there is no max_wait, so journeys never expire
    chained: bool  # there is a CHAIN
    tail: Ints  # by event
    head: Ints
    ends: int  # slot ``ends + v`` holds the optimal journeys that end at v
    only_ends: Bools = np.zeros(0, bool)  # by event, or empty: its journeys need not wait


class _Draft(NamedTuple):
    """A schedule while it is being written."""

    strict: bool
    any_wait: bool
    max_wait: Number
    replies_lose: bool  # see `_choose_slot`
    ops: Ints
    used: Ints  # how many operations, free slots and slots
    free: Ints
    first_op: Ints
    slot_of: Ints  # by event: the slot that takes its journeys
    oldest: Ints  # by node: the ends of its queue, and where the newer part begins
    newest: Ints
    boundary: Ints
    newer: Ints  # by slot: its neighbours in the queue, and the event that filled it
    older: Ints
    filled_by: Ints


class _Instant(NamedTuple):
    """By node, what is known of the instant that is being planned."""

    last_sent: Ints  # the last event that leaves it, and the one before
    sent_before: Ints
    inbox: Ints  # the slot for contacts that arrive now, and so cannot yet go on
    sender: Ints  # the tail of one of those contacts, and another tail if there is one
    other_sender: Ints


@inline
def read_op(ops: Ints, op: int) -> tuple[int, int, int, int]:
    row = uint64(op)
    return ops[row, KIND], ops[row, SOURCE], ops[row, TO], ops[row, EVENT]


def build_schedule(
    timeline: Timeline, strict: bool, max_wait: Number | None, every_step_costs: bool
) -> Schedule:
    n, tail, head, time, arrival = timeline
    m, any_wait = len(tail), max_wait is None
    rides = np.flatnonzero(arrival > time)
    rides = rides[np.argsort(arrival[rides], kind="stable")]
    # These sizes are upper bounds. The system gives memory only to the parts that are written.
    draft = _Draft(
        strict,
        any_wait,
        np.array(max_wait or 0, time.dtype).item(),
        strict and every_step_costs,
        np.empty(((4 if any_wait else 8) * m, 4), np.int32),
        np.array([0, 0, 2 * n]),
        np.empty(m, np.int32),
        np.full(n, _NONE, np.int64),
        np.empty(m, np.int32),
        *(np.full(n, _NONE, np.int32) for _ in range(3)),
        *(np.empty(2 * n + m, np.int32) for _ in range(3)),
    )
    _plan(timeline, rides, draft, _Instant(*np.full((5, n), _NONE, np.int32)))
    # Unsigned, so that indexing with them needs no test for negative numbers.
    ops = draft.ops[: draft.used[_OPS]].view(np.uint32)
    event_ops = int(np.count_nonzero(ops[:, KIND] <= FOLLOW))
    chained = bool((ops[:, KIND] == CHAIN).any())
    slots, nodes = int(draft.used[_SLOTS]), (tail.view(np.uint32), head.view(np.uint32))
    large = slots > _CACHED_SLOTS
    return Schedule(ops, slots, large, event_ops, draft.first_op, any_wait, chained, *nodes, ends=n)


@light_kernel
def _plan(timeline: Timeline, rides: Ints, draft: _Draft, instant: _Instant) -> None:
    """At each instant rides land, events depart, contacts chain if they may, and contacts land."""
    tail, head, time, arrival = timeline.tail, timeline.head, timeline.time, timeline.arrival
    landed = low = 0
    while low < len(tail):
        while landed < len(rides) and arrival[rides[landed]] <= time[low]:
            ride = rides[landed]
            _deliver(draft, draft.slot_of[ride], head[ride], ride)
            landed += 1
        high = _end_of_instant(timeline, instant, low, draft.strict)
        for event in range(low, high):
            since = event if draft.strict else low
            _choose_slot(timeline, draft, instant, event, since)
            _depart(timeline, draft, event)
        if not draft.strict:
            _chain(timeline, draft, instant, low, high)
        for event in range(low, high):
            v = head[event]
            if instant.inbox[v] != _NONE and arrival[event] == time[event]:
                _deliver(draft, instant.inbox[v], v, event)
                instant.inbox[v] = _NONE
        low = high


@inline
def _end_of_instant(timeline: Timeline, instant: _Instant, low: int, strict: bool) -> int:
    """Without strictness an instant's rides may follow its contacts, so they count as the next."""
    tail, time, arrival = timeline.tail, timeline.time, timeline.arrival
    now, high = time[low], low
    while high < len(tail) and time[high] == now:
        if not strict and arrival[high] > now and arrival[low] == now:
            break
        instant.sent_before[tail[high]] = instant.last_sent[tail[high]]
        instant.last_sent[tail[high]] = high
        high += 1
    return high


@inline
def _choose_slot(
    timeline: Timeline, draft: _Draft, instant: _Instant, event: int, since: int
) -> None:
    """Choose the slot that takes an event's journeys.

    They must stay out of the head's own slot while events from ``since`` on still read it. With
    ``replies_lose``, a reply straight back to the tail may read it all the same: that step costs
    something, so what it brings cannot beat the journeys that are already at the tail.
    """
    u, v = timeline.tail[event], timeline.head[event]
    reader = instant.last_sent[v]
    if draft.replies_lose and reader >= since and timeline.head[reader] == u:
        reader = instant.sent_before[v]
    if timeline.arrival[event] > timeline.time[event]:
        draft.slot_of[event] = _take_slot(draft)
    elif draft.any_wait and reader < since:
        draft.slot_of[event] = v
    else:
        if instant.inbox[v] == _NONE:
            instant.inbox[v], instant.sender[v] = _take_slot(draft), u
            instant.other_sender[v] = _NONE
        elif u != instant.sender[v]:
            instant.other_sender[v] = u
        draft.slot_of[event] = instant.inbox[v]


@inline
def _depart(timeline: Timeline, draft: _Draft, event: int) -> None:
    u = timeline.tail[event]
    if draft.first_op[u] == _NONE:
        draft.first_op[u] = draft.used[_OPS]
    if not draft.any_wait:
        _expire(timeline, draft, u, event)
        if draft.oldest[u] != draft.boundary[u]:  # the older part of the queue boards too
            _emit(draft, FOLLOW, draft.oldest[u], draft.slot_of[event], event)
    _emit(draft, DEPART, u, draft.slot_of[event], event)


@inline
def _chain(timeline: Timeline, draft: _Draft, instant: _Instant, low: int, high: int) -> None:
    """List the contacts that can follow another of the same instant, behind a CHAIN."""
    header = draft.used[_OPS]
    draft.used[_OPS] += 1
    for event in range(low, high):
        u, v = timeline.tail[event], timeline.head[event]
        # Going straight back helps only to restart the clock of max_wait.
        turns_back = instant.sender[u] == v and instant.other_sender[u] == _NONE
        if instant.inbox[u] != _NONE and not (turns_back and draft.any_wait):
            _emit(draft, FOLLOW, instant.inbox[u], draft.slot_of[event], event)
    length = draft.used[_OPS] - header - 1
    draft.used[_OPS] = header
    if length:
        _emit(draft, CHAIN, length, _NONE, low)
        draft.used[_OPS] += length


@inline
def _emit(draft: _Draft, kind: int, source: int, destination: int, event: int) -> None:
    ops, row = draft.ops, draft.used[_OPS]
    ops[row, 0], ops[row, 1], ops[row, 2], ops[row, 3] = kind, source, destination, event
    draft.used[_OPS] += 1


@inline
def _take_slot(draft: _Draft) -> int:
    if draft.used[_FREE]:
        draft.used[_FREE] -= 1
        return draft.free[draft.used[_FREE]]
    draft.used[_SLOTS] += 1
    return draft.used[_SLOTS] - 1


@inline
def _release(draft: _Draft, slot: int) -> None:
    draft.free[draft.used[_FREE]] = slot
    draft.used[_FREE] += 1


@inline
def _deliver(draft: _Draft, slot: int, node: int, event: int) -> None:
    """Let the journeys in a slot go on from a node."""
    _emit(draft, MOVE if draft.any_wait else COPY, slot, node, event)
    if draft.any_wait:
        _release(draft, slot)
        return
    draft.filled_by[slot], draft.newer[slot], draft.older[slot] = event, _NONE, draft.newest[node]
    if draft.oldest[node] == _NONE:
        draft.oldest[node] = slot
    else:
        draft.newer[draft.newest[node]] = slot
    draft.newest[node] = slot
    if draft.boundary[node] == _NONE:
        draft.boundary[node] = slot


@inline
def _expire(timeline: Timeline, draft: _Draft, node: int, event: int) -> None:
    """Drop the node's arrivals that have waited too long for this event."""
    newer_expired = False
    while draft.oldest[node] != _NONE:
        slot = draft.oldest[node]
        if timeline.time[event] - timeline.arrival[draft.filled_by[slot]] <= draft.max_wait:
            break
        newer_expired |= slot == draft.boundary[node]
        draft.oldest[node] = draft.newer[slot]
        _emit(draft, CLEAR, slot, _NONE, event)
        _release(draft, slot)
    if newer_expired:  # the newer part has lost an arrival, so what is left of it becomes the older
        _emit(draft, CLEAR, node, _NONE, event)
        draft.boundary[node] = _NONE
        slot = draft.newest[node]
        while draft.oldest[node] != _NONE and slot != draft.oldest[node]:
            _emit(draft, FOLD, slot, draft.older[slot], event)
            slot = draft.older[slot]


def in_lane_order(schedule: Schedule, sources: Ints, reach: Callable[[], Ints]) -> Ints:
    """The sources that have an event, in the order in which they fill the lanes.

    A batch costs as much as its busiest source, so those that reach and start alike go together.
    """
    sources = sources[schedule.first_op[sources] >= 0]
    sources = sources[np.argsort(schedule.first_op[sources], kind="stable")]
    if len(sources) < _MANY_SOURCES:
        return sources
    return sources[np.argsort(-reach()[sources] * _CLASSES // LANDMARKS, kind="stable")]
