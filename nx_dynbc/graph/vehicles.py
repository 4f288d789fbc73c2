"""What a feed's graph remembers beyond its events: trips, lines, bans and rules for changing."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from nx_dynbc.graph.events import Links
from nx_dynbc.graph.walking import WALK_SPEED
from nx_dynbc.typing import Bools, Ints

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
