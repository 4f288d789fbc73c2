"""A problem of earliest-arrival routes as every engine receives it."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nx_dynbc.kernels.shapes import Arcs, Tally
from nx_dynbc.typing import Bools, Floats, Ints, Number, Numbers

# Without a resolution, travel times this close in relative terms tie.
TOLERANCE = 1e-9

# A time or a span, counted in ticks.
Ticks: TypeAlias = Number


def never(number: np.dtype[Any]) -> Ticks:
    """The arrival time of a node that is not reached."""
    return number.type(np.inf if number.kind == "f" else np.iinfo(np.int64).max)


def whole_ticks(cost: Floats) -> Floats:
    """Travel times rounded to the nearest tick, halves upward, and to one tick at least."""
    return np.maximum(np.floor(cost + (0.5 + TOLERANCE)), 1)


class Timetable(NamedTuple):
    """Arc a's departures are ``range(first[a], first[a + 1])``, in order of time."""

    first: Ints
    departure: Numbers
    arrival: Numbers  # the earliest from this departure or a later one
    instant: Bools  # whether that arrival is by an event without a duration
    link: Numbers  # by arc: the duration of a link, which can be taken at any time; 0 for none
    strict: bool  # after an event without a duration, the next must leave later
    is_zone: Bools  # by node: a route may leave it only if it starts there


class Readings(NamedTuple):
    """Travel times, with a row for each reading and a column for each arc. NaN means closed."""

    time: Floats  # the first row is a dummy, before every start, with all arcs closed
    cost: Floats
    slope: Floats  # the change in cost per tick, until the next reading
    later: Floats  # the earliest arrival by waiting until the next reading or beyond
    later_instant: Bools  # whether that arrival is by a cost of 0
    whole: bool  # costs round to whole ticks
    longest: float = 0.0  # a bound on the time over one arc, any wait included


class Slots(NamedTuple):
    """The time slots in which visits are counted, and what each pair is worth.

    Slot i, of ``size``, starts at ``origin + i * step``.
    """

    origin: Ticks
    step: Ticks
    size: int
    clamp: bool  # later visits go to the last slot
    deadline: Ticks
    half_life: float  # of a pair's worth after the deadline: 0 drops it and infinity keeps it
    stress: bool  # count routes, not shares of them
    cutoff: float = np.inf  # a pair counts only if reached within this time of its start


class Routes(NamedTuple):
    arcs: Arcs
    timetable: Timetable | None
    readings: Readings | None
    slots: Slots
    tally: Tally

    def empty_scores(self) -> Floats:
        """One entry for each slot and node, then with ``tally.edges`` one for each arc."""
        n = len(self.arcs.first) - 1
        return np.zeros(self.slots.size * n + self.tally.edges * len(self.arcs.head))


class Searches(NamedTuple):
    """Each search stands for ``repeats`` start times that catch the same first departures."""

    source: Ints
    start: Numbers
    repeats: Floats


class Trace(NamedTuple):
    """One search's routes: the other nodes that they reach, and the arcs that they take."""

    source: int
    node: Ints
    arrival: Numbers
    through: Floats  # the node's score from this source
    marked: Floats  # the share of the node's routes that pass a marked node on the way
    tail: Ints
    head: Ints
    share: Floats  # the arc's share of its head's routes
    flow: Floats
