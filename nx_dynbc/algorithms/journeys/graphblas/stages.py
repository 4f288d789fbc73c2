"""A timeline as arcs between slots, in stages that are relaxed one after another.

A *slot* holds journeys of which only the best can go on to be optimal:

- slot ``v`` holds the empty journey from node v, and slot ``n + v`` the journeys that end at v;
- a slot for each node holds those that wait there. Under ``max_wait`` there is one for each node
  and time of arrival, since those expire separately;
- a slot for each ride holds those that are under way.

From every slot that can board it, an event has one arc to where its journeys go next, and one to
where they end. A ride has one more, from its own slot, when it arrives.

All the arcs of a stage read their tails before any writes to its head. So events at different times
can share a stage, unless one of them needs the journeys that another brings.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.journeys.problem import Costs, Timeline
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.typing import Bools, Ints, Number, Numbers

NOWHERE = -1


class Stage(NamedTuple):
    """Each field has a row for each arc."""

    tail: Ints
    head: Ints
    cost: Numbers  # with a column for each part of a cost
    rest: Numbers  # the least that its journeys must still pay, in the first part
    time: Numbers
    event: Ints
    boards: Bools  # it begins its event
    node: Ints  # where its journeys then wait; NOWHERE if they end or are under way

    def take(self, arcs: slice | Ints | Bools) -> "Stage":
        return Stage._make(column[arcs] for column in self)


class Network(NamedTuple):
    n: int
    events: int
    slots: int
    stages: list[Stage]
    limit: Numbers
    chained: bool  # the contacts of one instant can follow one another


class Stops(NamedTuple):
    """The slots that wait at nodes. Event e can be boarded from ``first[e]:last[e]``."""

    end: int  # one past the last of them
    entered: Ints  # by event
    first: Ints
    last: Ints

    @property
    def arcs(self) -> int:
        """How many arcs board an event."""
        return 2 * int((self.last - self.first + 1).sum())


def find_stops(timeline: Timeline, max_wait: Number | None) -> Stops:
    n, tail, head, time, arrival = timeline
    if max_wait is None:
        waiting = 2 * n + tail.astype(np.int64)
        return Stops(3 * n, 2 * n + head.astype(np.int64), waiting, waiting + 1)
    times = np.union1d(time, arrival)
    base, count = tail.astype(np.int64) * len(times), len(times)
    keys = head.astype(np.int64) * count + np.searchsorted(times, arrival)
    stops, entered = np.unique(keys, return_inverse=True)
    # Bisect on the wait itself, since time - max_wait can round or overflow.
    early, now = np.zeros(len(time), np.int64), np.searchsorted(times, time)
    late = now
    while (early < late).any():
        middle = (early + late) // 2
        expired = time - times[middle] > max_wait
        early, late = np.where(expired, middle + 1, early), np.where(expired, late, middle)
    first, last = np.searchsorted(stops, base + early), np.searchsorted(stops, base + now + 1)
    return Stops(2 * n + len(stops), 2 * n + entered, 2 * n + first, 2 * n + last)


def build_network(timeline: Timeline, costs: Costs, stops: Stops, strict: bool) -> Network:
    n, tail, head, time, arrival = timeline
    start, step, finish, limit = costs.for_every(len(tail))
    is_ride, every = arrival > time, np.arange(len(tail))
    rides, choices = every[is_ride], stops.last - stops.first
    aboard = stops.end + np.cumsum(is_ride) - 1
    enters, slots = np.where(is_ride, aboard, stops.entered), stops.end + len(rides)

    changes, waiting = np.repeat(every, choices), ranges(stops.first, choices)
    event, leaves = np.r_[every, changes], np.r_[tail, waiting]
    cost = np.concatenate([start + step, step[changes]])
    rest, yes, nowhere = finish[event, 0], event >= 0, np.full(len(event), NOWHERE)
    node = np.where(is_ride, NOWHERE, head)[event]
    going_on = Stage(leaves, enters[event], cost, rest, time[event], event, yes, node)
    ending = going_on._replace(
        head=n + head[event], cost=cost + finish[event], rest=0 * rest, node=nowhere
    )
    free = np.zeros_like(step[rides]), finish[rides, 0]
    landing = Stage(
        aboard[rides], stops.entered[rides], *free, arrival[rides], rides, rides < 0, head[rides]
    )
    arcs = Stage._make(map(np.concatenate, zip(going_on, ending, landing, strict=True)))

    # A move is an event's departure or a ride's arrival. At one instant, rides arrive first. If
    # strict, they depart before contacts can feed them.
    landings = len(tail) + np.arange(len(rides))
    phase = np.r_[np.where(is_ride, 1 if strict else 3, 2), 0 * rides]
    instant = 4 * np.unique(np.r_[time, arrival[rides]], return_inverse=True)[1] + phase
    reads = np.r_[changes, landings], np.r_[waiting, landing.tail]
    level = _levels(instant, reads, np.r_[enters, landing.head], slots, strict)
    level = level[np.r_[event, event, landings]]
    arcs, bounds = arcs.take(np.argsort(level, kind="stable")), np.cumsum(np.bincount(level))
    stages = [arcs.take(slice(low, high)) for low, high in pairwise(bounds)]
    return Network(n, len(tail), slots, stages, limit, chained=not strict)


def _levels(
    instant: Ints, reads: tuple[Ints, Ints], written: Ints, slots: int, strict: bool
) -> Ints:
    """Each move's stage, from 1 on. ``reads`` pairs moves with the slots that they read.

    A move comes after those that filled a slot which it reads, and not before those that read the
    slot which it fills. Without strictness it comes after these too, lest it chain with them.
    """
    knot = _knots(instant, np.r_[reads[0], np.arange(len(written))], np.r_[reads[1], written])
    last_read, last_written, levels = [0] * slots, [0] * slots, []
    count, gap = int(knot.max()) + 1, int(not strict)
    by_knot = _grouped(reads[1], knot[reads[0]], count), _grouped(written, knot, count)
    for tails, heads in zip(*by_knot, strict=True):
        after = max((last_written[slot] for slot in tails), default=0)
        level = max(after + 1, max(last_read[slot] for slot in heads) + gap)
        for slot in tails:
            last_read[slot] = max(last_read[slot], level)
        for slot in heads:
            last_written[slot] = max(last_written[slot], level)
        levels.append(level)
    return np.array(levels)[knot]


def _knots(instant: Ints, move: Ints, slot: Ints) -> Ints:
    """Moves of one instant that share a slot form a knot. Knots are numbered in order of time."""
    from scipy.sparse import coo_array, csgraph

    moves = len(instant)
    shared = moves + np.unique(instant[move] * (slot.max() + 1) + slot, return_inverse=True)[1]
    touches = coo_array((np.ones(len(move), bool), (move, shared)), (shared.max() + 1,) * 2)
    part = csgraph.connected_components(touches, directed=False)[1][:moves]
    return np.unique(instant * (part.max() + 1) + part, return_inverse=True)[1]


def _grouped(values: Ints, group: Ints, groups: int) -> Iterator[list[int]]:
    ordered = values[np.argsort(group, kind="stable")].tolist()
    bounds = np.r_[0, np.cumsum(np.bincount(group, minlength=groups))].tolist()
    return (ordered[low:high] for low, high in pairwise(bounds))
