"""A timeline as arcs between slots, in stages that are relaxed one after another.

A *slot* holds journeys of which only the best can go on to be optimal:

- slot ``v`` holds the empty journey from node v, and slot ``n + v`` the journeys that end at v;
- a slot for each node holds those that wait there. Under ``max_wait`` there is one for each node
  and time of arrival, since those expire separately;
- a slot for each ride holds those that are under way.

From every slot that can board it, an event has one arc to where its journeys go next, if they can,
and one to where they end. A ride has one more, from its own slot, when it arrives.

All the arcs of a stage read their tails before any writes to its head. So events at different times
can share a stage, unless one of them needs the journeys that another brings.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.journeys.problem import Costs, Timeline
from nx_dynbc.kernels.shapes import components, ranges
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


class StagedArcs(NamedTuple):
    """A stage's arcs are listed only while it runs, since all at once would take much memory."""

    timeline: Timeline
    costs: Costs  # with a row for every event
    slots: int
    chained: bool  # the contacts of one instant can follow one another
    waits_in: Ints  # by event: the slot of its journeys once it has arrived
    enters: Ints  # by event: the slot of its journeys once it has departed
    goes_on: Bools  # by event: whether another may follow it
    # Each way to board an event or to leave a ride, in order of stage.
    event: Ints
    leaves: Ints
    bounds: Ints  # stage i has those from ``bounds[i]`` to ``bounds[i + 1]``

    @property
    def stages(self) -> range:
        return range(len(self.bounds) - 1)

    def tails(self, stage: int) -> Ints:
        return self.leaves[self.bounds[stage] : self.bounds[stage + 1]]

    def stage(self, number: int, chosen: Bools | slice = slice(None)) -> Stage:
        """The arcs from the chosen of its tails: those that go on, and then those that end."""
        n, _, head, time, arrival = self.timeline
        event = self.event[self.bounds[number] : self.bounds[number + 1]][chosen]
        tail, enters, arrives = self.tails(number)[chosen], self.enters[event], arrival[event]
        is_ride, finish = arrives > time[event], self.costs.finish[event]
        boards = ~is_ride | (tail != enters)
        cost = self.costs.start[event] * (tail < n)[:, None] + self.costs.step[event]
        cost, node = cost * boards[:, None], np.where(is_ride & boards, NOWHERE, head[event])
        slot = np.where(boards, enters, self.waits_in[event])
        when = np.where(boards, time[event], arrives)
        going_on = Stage(tail, slot, cost, finish[:, 0], when, event, boards, node)
        ending = going_on._replace(
            head=n + head[event],
            cost=cost + finish,
            rest=0 * finish[:, 0],
            node=np.full(len(event), NOWHERE),
        )
        columns = zip(going_on, ending, strict=True)
        needed = self.goes_on[event]
        return Stage._make(np.concatenate([each[needed], ends[boards]]) for each, ends in columns)


class WaitingSlots(NamedTuple):
    """The slots that wait at nodes. Event e can be boarded from ``first[e]:last[e]``."""

    end: int  # one past the last of them
    entered: Ints  # by event
    first: Ints
    last: Ints

    @property
    def changes(self) -> int:
        """How many ways there are to board an event, other than to start on it."""
        return int((self.last - self.first).sum())


def find_waiting_slots(timeline: Timeline, max_wait: Number | None) -> WaitingSlots:
    n, tail, head, time, arrival = timeline
    if max_wait is None:
        at_tail = 2 * n + tail.astype(np.int64)
        return WaitingSlots(3 * n, 2 * n + head.astype(np.int64), at_tail, at_tail + 1)
    times = np.union1d(time, arrival)
    base, count = tail.astype(np.int64) * len(times), len(times)
    keys = head.astype(np.int64) * count + np.searchsorted(times, arrival)
    arrivals, entered = np.unique(keys, return_inverse=True)
    # Bisect on the wait itself, since time - max_wait can round or overflow.
    early, now = np.zeros(len(time), np.int64), np.searchsorted(times, time)
    late = now
    while (early < late).any():
        middle = (early + late) // 2
        expired = time - times[middle] > max_wait
        early, late = np.where(expired, middle + 1, early), np.where(expired, late, middle)
    first, last = np.searchsorted(arrivals, base + early), np.searchsorted(arrivals, base + now + 1)
    return WaitingSlots(2 * n + len(arrivals), 2 * n + entered, 2 * n + first, 2 * n + last)


def build_stages(
    timeline: Timeline, costs: Costs, waiting: WaitingSlots, strict: bool, goes_on: Bools
) -> StagedArcs:
    _, tail, _, time, arrival = timeline
    is_ride, every = arrival > time, np.arange(len(tail), dtype=np.int32)
    rides, choices = every[is_ride], waiting.last - waiting.first
    enters = np.where(is_ride, waiting.end + np.cumsum(is_ride) - 1, waiting.entered)
    changes, slots = np.repeat(every, choices), waiting.end + len(rides)

    # A move is an event's departure or a ride's arrival. At one instant, rides arrive first. If
    # strict, they depart before contacts can feed them.
    instant = 4 * np.unique(np.r_[time, arrival[rides]], return_inverse=True)[1]
    instant[: len(tail)] += np.where(is_ride, 1 if strict else 3, 2)
    reader = np.r_[changes, len(tail) + every[: len(rides)]]
    read = np.r_[ranges(waiting.first, choices), enters[rides]].astype(np.int32)
    written = np.r_[enters, waiting.entered[rides]].astype(np.int32)
    level = _levels(instant, (reader, read), written, slots, strict)
    level = level[np.r_[every, reader]]
    order = np.argsort(level, kind="stable")
    ways = np.r_[every, changes, rides][order], np.r_[tail, read][order]
    tables, bounds = costs.for_every(len(tail)), np.cumsum(np.bincount(level))
    by_event = waiting.entered, enters, goes_on
    return StagedArcs(timeline, tables, slots, not strict, *by_event, *ways, bounds)


def _levels(
    instant: Ints, reads: tuple[Ints, Ints], written: Ints, slots: int, strict: bool
) -> Ints:
    """Each move's stage, from 1 on. ``reads`` pairs moves with the slots that they read.

    A move comes after those that filled a slot which it reads, and not before those that read the
    slot which it fills. Without strictness it comes after these too, so as not to chain.
    """
    moves = np.arange(len(written), dtype=np.int32)
    cluster = _clusters(instant, np.r_[reads[0], moves], np.r_[reads[1], written])
    last_read, last_written, levels = [0] * slots, [0] * slots, []
    count, gap = int(cluster.max()) + 1, int(not strict)
    by_cluster = _grouped(reads[1], cluster[reads[0]], count), _grouped(written, cluster, count)
    for tails, heads in zip(*by_cluster, strict=True):
        after = max((last_written[slot] for slot in tails), default=0)
        level = max(after + 1, max(last_read[slot] for slot in heads) + gap)
        for slot in tails:
            last_read[slot] = max(last_read[slot], level)
        for slot in heads:
            last_written[slot] = max(last_written[slot], level)
        levels.append(level)
    return np.array(levels)[cluster]


def _clusters(instant: Ints, move: Ints, slot: Ints) -> Ints:
    """Moves of one instant that share a slot form a cluster. Clusters are numbered by time."""
    moves = len(instant)
    shared = moves + np.unique(instant[move] * (int(slot.max()) + 1) + slot, return_inverse=True)[1]
    part = components(shared.max() + 1, move, shared)[:moves]
    return np.unique(instant * (int(part.max()) + 1) + part, return_inverse=True)[1]


def _grouped(values: Ints, group: Ints, groups: int) -> Iterator[list[int]]:
    ordered = values[np.argsort(group, kind="stable")]
    bounds = np.r_[0, np.cumsum(np.bincount(group, minlength=groups))]
    return (ordered[low:high].tolist() for low, high in pairwise(bounds))
