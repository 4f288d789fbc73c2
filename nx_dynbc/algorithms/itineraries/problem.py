"""A problem of itineraries as the engine receives it."""

from typing import NamedTuple

import numpy as np

from nx_dynbc.kernels.shapes import Arcs, Demand
from nx_dynbc.typing import Floats, Ints

# What an arc stands for. The first three lead to a ride, and the others to an arrival.
STAY, STAY_SEATED, CHANGE, ALIGHT, WAIT = range(5)
# The scores end with these sums: all riders, those who arrive, and their seconds and boardings.
RIDERS, SERVED, SECONDS, BOARDINGS = TOTALS = range(-4, 0)


class Network(NamedTuple):
    """Vertices in order of time, and so that every arc points forward.

    A vertex is a ride, or an arrival: being off the vehicle at a stop, by then. A cost is
    ``boardings << shift`` plus the seconds on the move.
    """

    time: Ints  # of a ride's departure, or of an arrival
    origin: Ints  # the stop that a ride leaves; -1 for an arrival
    stop: Ints  # where the vertex ends
    first_leg: Ints  # the cost of beginning with this ride; -1 if one cannot
    previous: Ints  # the arrival before this one at its stop; -1 if none
    ride: Ints  # the row of the vehicles' rides
    first: Ints  # the arcs into vertex v are range(first[v], first[v + 1])
    tail: Ints
    cost: Ints
    kind: Ints
    shift: int


class Itineraries(NamedTuple):
    network: Network
    walks: Arcs  # from each stop to itself, and along its links
    walk_time: Ints
    last_walks_end: Ints  # by stop: its walks up to here lead to places that someone is bound for
    segment: Ints  # by vertex: its ride's place in the scores
    line: Ints  # the same
    size: int  # of the scores: visits by stop, changes by stop, segments, lines, totals
    penalty: float
    cutoff: int
    demand: Demand

    def empty_scores(self) -> Floats:
        return np.zeros(self.size)


class Closure(NamedTuple):
    """What a closure takes out of the network."""

    arcs: Ints
    first_legs: Ints  # the vertices with which an itinerary can no longer begin
    segments: Ints  # places in the scores: if all are 0, nobody is affected


class Sizes(NamedTuple):
    """What the largest window holds."""

    vertices: int
    arcs: int
    endings: int
    number: type  # an integer that holds every cost
