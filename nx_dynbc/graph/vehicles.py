"""What a feed's graph remembers beyond its events: trips, lines, bans and rules for changing.

`ride_events` derives the events from these.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from itertools import product
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.events import Events, Links
from nx_dynbc.typing import Bools, Ints

WALK_SPEED = 1.3  # metres a second
ANY = -1

# One side of a change: a platform, a line and a trip, by number. The last two may be ANY.
Party: TypeAlias = tuple[int, int, int]


class Rule(NamedTuple):
    """A row of transfers.txt, or a pathway. Of the rules that fit a change, the greatest holds."""

    precedence: tuple[float, ...]
    kind: Literal["timed", "usual", "banned"]
    seconds: int  # what a timed change takes; for a usual one, the walk


class Line(NamedTuple):
    id: str
    name: str
    mode: str


class Stations(NamedTuple):
    """Where a node is a whole interchange, riders still change between its stations."""

    of_platform: Ints
    walks: Links


@dataclass(frozen=True)
class Rides:
    """Every vehicle's moves from one call to the next, a run of a trip at a time."""

    number: Ints  # rises by exactly 1 where the run goes on
    trip: Ints
    origin: Ints  # platforms
    destination: Ints
    departure: Ints
    arrival: Ints
    pickup: Bools  # at the origin
    drop_off: Bools  # at the destination

    def __post_init__(self) -> None:
        # pandas, and so older pickles, can give these as arrays of objects.
        for name in ("pickup", "drop_off"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), bool))

    def __len__(self) -> int:
        return len(self.number)

    def take(self, rows: Bools | Ints) -> "Rides":
        return Rides(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Vehicles:
    rides: Rides
    node: Ints  # by platform; -1 if the graph lacks it
    trips: list[str]
    line: Ints  # by trip
    lines: list[Line]
    rules: Mapping[tuple[Party, Party], Rule]
    seated: Ints  # pairs of rides' numbers, between which one may stay on board
    days: int
    stations: Stations | None = None  # None if they are the nodes
    walk_speed: float = WALK_SPEED

    def between(self, low: float, high: float) -> Self:
        departure = self.rides.departure
        return replace(self, rides=self.rides.take((low <= departure) & (departure <= high)))

    def among(self, kept: Bools) -> Self:
        """A vehicle cannot pass a node that is not kept, so its run is cut there."""
        open_at = np.append(kept, False)[self.node]
        rides = self.rides
        return replace(self, rides=rides.take(open_at[rides.origin] & open_at[rides.destination]))

    def renumbered(self, kept: Bools) -> Self:
        number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return replace(self, node=number[self.node])

    def seated_rows(self) -> Ints:
        """The pairs of ``seated`` whose rides are both here, as rows of ``rides``."""
        here = np.isin(self.seated, self.rides.number).all(axis=1)
        return np.searchsorted(self.rides.number, self.seated[here])

    def rule(self, arriving: Party, leaving: Party) -> Rule | None:
        sides = (
            {(platform, ANY, ANY), (platform, line, ANY), (platform, ANY, trip)}
            for platform, line, trip in (arriving, leaving)
        )
        fitting = (self.rules.get((one, other)) for one, other in product(*sides))
        return max(filter(None, fitting), default=None)


def ride_events(vehicles: Vehicles, links: Links, closed: Bools) -> Events:
    """A vehicle passes the ``closed`` nodes, so its rides on either side make one event."""
    rides, node = vehicles.rides, vehicles.node.astype(np.int32)
    leaves, reaches = ~closed[node[rides.origin]], ~closed[node[rides.destination]]
    first, stopping = np.flatnonzero(leaves), np.flatnonzero(reaches)
    first = first[first <= stopping.max(initial=-1)]
    last = stopping[np.searchsorted(stopping, first)]
    one_run = rides.number[last] - rides.number[first] == last - first
    first, last = first[one_run], last[one_run]
    held = np.array(_held_connections(vehicles, links), int).reshape(-1, 2)
    before, after = held[reaches[held[:, 0]] & leaves[held[:, 1]]].T
    departure = np.r_[rides.departure[first], rides.arrival[before]]
    return Events(
        node[np.r_[rides.origin[first], rides.destination[before]]],
        node[np.r_[rides.destination[last], rides.origin[after]]],
        departure,
        np.r_[rides.arrival[last], rides.departure[after]] - departure,
    ).tidied(directed=True)


def _held_connections(vehicles: Vehicles, links: Links) -> list[tuple[int, int]]:
    """Pairs of rides that the feed connects, at two nodes where a link is absent or too slow.

    The stop-to-stop model gets an event for each, in place of a link that would hold all day.
    """
    rides, node = vehicles.rides, vehicles.node
    line, walks = vehicles.line[rides.trip], links.quickest()

    def link(a: int, b: int) -> float:
        return 0 if node[a] == node[b] else walks.get((node[a], node[b]), np.inf)

    @cache
    def by_platform(column: str) -> dict[int, Ints]:
        return pd.Series(rides.number).groupby(getattr(rides, column)).indices

    def fitting(party: Party, column: str) -> Ints:
        rows = by_platform(column).get(party[0], np.empty(0, np.int64))
        for wanted, values in ((party[1], line), (party[2], rides.trip)):
            rows = rows if wanted == ANY else rows[values[rows] == wanted]
        return rows

    pairs = set(map(tuple, vehicles.seated_rows().tolist()))
    for (arriving, leaving), rule in vehicles.rules.items():
        a, b = arriving[0], leaving[0]
        if rule.kind == "banned" or min(node[a], node[b]) < 0 or rule.seconds >= link(a, b):
            continue
        onward = fitting(leaving, "origin")
        onward = onward[np.argsort(rides.departure[onward], kind="stable")]
        before = fitting(arriving, "destination")
        caught = np.searchsorted(rides.departure[onward], rides.arrival[before] + rule.seconds)
        made = caught < len(onward)
        for i, j in zip(before[made].tolist(), onward[caught[made]].tolist(), strict=True):
            parties = (a, line[i], rides.trip[i]), (b, line[j], rides.trip[j])
            pairs.update([(i, j)] * (vehicles.rule(*parties) == rule))
    return [
        (i, j)
        for i, j in sorted(pairs)
        if rides.departure[j] - rides.arrival[i] < link(rides.destination[i], rides.origin[j])
    ]
