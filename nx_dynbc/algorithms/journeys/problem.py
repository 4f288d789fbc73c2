"""A journey problem as every engine receives it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nx_dynbc.typing import Bools, Floats, Ints, Numbers

LANDMARKS = 512


class Reach(NamedTuple):
    """A node's best event leads on to most landmarks. The number of events stands for none."""

    landmarks: Ints  # by node: how many of some evenly spaced events it reaches
    best: Ints  # by node
    following: Ints  # by event: its head's best among the later ones

    def places(self) -> Ints:
        """By node, a place in an order in which those whose best journeys soon join are close."""
        following = self.following.tolist()
        nodes_behind = np.bincount(self.best, minlength=len(following) + 1).tolist()
        for event, later in enumerate(following):
            nodes_behind[later] += nodes_behind[event]
        free = [0] * len(nodes_behind)  # each event gets a stretch within that of the one after it
        for event in reversed(range(len(following))):
            free[event] = free[following[event]]
            free[following[event]] += nodes_behind[event]
        return np.array(free)[self.best]


class Timeline(NamedTuple):
    """Directed events in order of departure.

    At one instant, *contacts* (events without a duration) come before *rides* (those with one).
    """

    n: int
    tail: Ints
    head: Ints
    time: Numbers
    arrival: Numbers

    def can_go_on(self) -> Bools:
        """By event, whether its head has an event that departs no earlier than it arrives."""
        last = np.full(self.n, self.time.min(initial=0) - 1)
        np.maximum.at(last, self.tail, self.time)
        return self.arrival <= last[self.head]

    def rough_reach(self) -> Reach:
        m = len(self.tail)
        landmark = [0] * (m + 1)
        for bit, event in enumerate(np.linspace(0, m, LANDMARKS, False, dtype=int)):
            landmark[event] = 1 << bit
        reached, most, best, following = [0] * self.n, [-1] * self.n, [m] * self.n, [m] * m
        backwards = range(m - 1, -1, -1), self.tail[::-1].tolist(), self.head[::-1].tolist()
        for event, tail, head in zip(*backwards, strict=True):
            onward, following[event] = reached[head], best[head]
            reached[tail] |= onward | landmark[event]
            if (count := onward.bit_count()) > most[tail]:
                most[tail], best[tail] = count, event
        return Reach(*map(np.array, ([bits.bit_count() for bits in reached], best, following)))

    def reversed(self) -> "Timeline":
        """With time and arcs reversed. The events keep their places, so they are out of order."""
        return Timeline(self.n, self.head, self.tail, -self.arrival, -self.time)


class Costs(NamedTuple):
    """What a criterion minimises: ``start[first] + sum(step[each]) + finish[last]``.

    The indices are a journey's events. Each table has a row for each event, or one row for all. It
    has one column, or two of which the second breaks ties.
    """

    # Numbers, or in the Numba engine the same values viewed as rows of one lane.
    start: NDArray[Any]
    step: NDArray[Any]
    finish: NDArray[Any]
    limit: NDArray[Any]  # one row with the most that a journey may cost, or no row

    def for_every(self, events: int) -> "Costs":
        start, step, finish = (np.broadcast_to(t, (events, t.shape[1])) for t in self[:3])
        return Costs(start, step, finish, self.limit)


class Lineage(NamedTuple):
    """One source's best journeys, as linked lists of the rows that merged them. -1 ends a list."""

    event: Ints  # the event that the row takes, or -1 if it only hands journeys over
    starts: Bools  # a journey starts on that event
    feeder: Ints  # the first of the rows whose journeys it takes on
    rival: Ints  # the next row in its list: one that had offered the same cost to its slot
    rival_ending: Ints  # the same, among the journeys that end at the event's head
    ending: Ints  # by node: the list of the rows on which its optimal journeys end


class Parts(NamedTuple):
    """Three ways to split a node's score, each as columns that end with the scores."""

    pairs: tuple[Ints, Ints, Floats]  # source, target
    times: tuple[Numbers, Floats]  # the arrival, in ticks
    handovers: tuple[Ints, Ints, Floats]  # received from, passed to


ROLES = ("coordinator", "representative", "gatekeeper", "consultant", "liaison")


# Stands for the group of every node that is alone in its own. No two of these share a group.
ALONE = -1


def add_to_roles(roles: Floats, scores: Floats, group: Ints, sources: int, targets: int) -> None:
    """Credit each node, in its role, for the journeys from one group to one group."""
    from_outside, to_outside = ((group != end) | (end == ALONE) for end in (sources, targets))
    within = sources == targets != ALONE
    role = np.where(from_outside & to_outside, 4 - within, 2 * from_outside + to_outside)
    roles[np.arange(len(group)), role] += scores
