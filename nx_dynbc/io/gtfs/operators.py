"""One feed's lines and its service on the days that are read, numbered for `Vehicles`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from difflib import get_close_matches
from itertools import pairwise
from random import Random

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import DAY
from nx_dynbc.graph.editing import LineChoice, as_texts, lines_called
from nx_dynbc.graph.vehicles import ANY, Line, Party, Rides, Rule, Vehicles
from nx_dynbc.io.gtfs.feed import MOST_DAYS, Calendar, Feed, FeedTable
from nx_dynbc.io.gtfs.stops import (
    FORBIDDEN,
    NOT_SEATED,
    SEATED,
    FeedStops,
    Side,
    read_pathways,
    read_transfers,
)
from nx_dynbc.io.gtfs.trips import Trips, stops_anywhere
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Ints

# GTFS's basic route types, then the hundreds of the extended ones.
_MODES = {
    "tram": (0, 900),
    "subway": (1, 400, 500, 600),
    "rail": (2, 100, 300),
    "bus": (3, 200, 700),
    "ferry": (4, 1000, 1200),
    "cable_tram": (5,),
    "aerial_lift": (6, 1300),
    "funicular": (7, 1400),
    "trolleybus": (11, 800),
    "monorail": (12,),
}
_MODE_OF = {str(code): mode for mode, codes in _MODES.items() for code in codes}
_MODE_OF |= {"metro": "subway", "train": "rail"}

_MOST_DAYS_BACK = 30
_BYTES_PER_RIDE = 300

# A vehicle whose next trip starts further off runs there empty.
_LAYOVER_METRES = 200.0
# Riders do not sit through a longer wait, unless a transfer of type 4 says that they may.
_LAYOVER_SECONDS = 1800


class Lines:
    """By line, ``names`` has its short and long name, and ``kinds`` its route type and mode."""

    def __init__(self, routes: FeedTable, used: Iterable[str]) -> None:
        columns = ("route_id", "route_short_name", "route_long_name", "route_type")
        rows = {row[0]: row for row in zip(*(routes[name] for name in columns), strict=True)}
        rows |= {route: (route, "", "", "") for route in used if route not in rows}
        self.number = {route: number for number, route in enumerate(rows)}
        self.lines = [
            Line(route, short or long or route, _mode(kind))
            for route, short, long, kind in rows.values()
        ]
        self.names = [set(row[1:3]) - {""} for row in rows.values()]
        self.kinds = [{row[3], _mode(row[3])} - {""} for row in rows.values()]


def keep_lines_apart(feeds: Sequence[Lines], prefixes: Sequence[str]) -> None:
    for feed, prefix in zip(feeds, prefixes, strict=True):
        for route, number in feed.number.items():
            if sum(route in other.number for other in feeds) > 1:
                feed.lines[number] = feed.lines[number]._replace(id=f"{prefix}:{route}")


def chosen_lines(
    feeds: Sequence[Lines],
    modes: LineChoice | None,
    lines: LineChoice | None,
    without: LineChoice | None,
) -> list[set[str]]:
    """For each feed, the route ids to read."""
    every = [line for feed in feeds for line in feed.lines]
    ids = [{route, feed.lines[at].id} for feed in feeds for route, at in feed.number.items()]
    names = [each for feed in feeds for each in feed.names]
    kinds = [each for feed in feeds for each in feed.kinds]

    def matching(argument: str, given: LineChoice) -> Iterator[int]:
        for text in as_texts(given):
            if argument == "modes":
                found, known = _of_mode(text.lower(), kinds), kinds
            else:
                found, known = lines_called(argument, text, every, ids, names), ids + names
            if not found:
                texts = sorted(set().union(*known) - {""})
                wanted = text.lower() if argument == "modes" else text
                alike = texts if len(texts) <= 12 else get_close_matches(wanted, texts, 5, 0)
                raise ValueError(
                    f"{argument}= names {text!r}, which routes.txt lacks; it has {alike}"
                )
            yield from found

    kept = set(range(len(every)))
    if modes is not None:
        kept &= set(matching("modes", modes))
    if lines is not None:
        kept &= set(matching("lines", lines))
    if without is not None:
        kept -= set(matching("without_lines", without))
    if every and not kept:
        raise ValueError("modes=, lines= and without_lines= leave no line to read; widen them")
    numbers = iter(range(len(every)))
    return [{route for route in feed.number if next(numbers) in kept} for feed in feeds]


def _of_mode(text: str, kinds: list[set[str]]) -> set[int]:
    """The lines of this route type or mode. If there are none, those of the mode that it means."""
    exact = {number for number, own in enumerate(kinds) if text in own}
    return exact or {number for number, own in enumerate(kinds) if _MODE_OF.get(text) in own}


def _mode(route_type: str) -> str:
    hundreds = route_type[:-2] + "00" if len(route_type) > 2 else route_type
    return _MODE_OF.get(hundreds, route_type)


class Operator:
    """One feed. After `run`, its ``rides`` have the columns of `Rides`, and ``day``."""

    def __init__(self, feed: Feed, stations: bool, speed: float, phases: Random | None) -> None:
        self.stops, self.calendar = FeedStops(feed, stations), Calendar(feed)
        services = {*self.calendar.weekly, *self.calendar.changed}
        self.trips = Trips(feed, self.stops.node, services, phases)
        routes = feed.table("routes.txt")
        self.lines = Lines(routes, self.trips.route.values())
        self.hailed = self.trips.hailed or stops_anywhere(routes)
        self.trip_number = {trip: number for number, trip in enumerate(self.trips.services)}
        self.pathways = read_pathways(self.stops, speed)
        self.transfers = read_transfers(self.stops, self.pathways, speed)
        self.services: set[str] = set()

    def run(self, day: int, days: int, routes: set[str]) -> None:
        """Earlier days' trips count from where they pass midnight."""
        calendar, trips, parts, count = self.calendar, self.trips, [], 0
        self.chosen = [trip for trip, route in trips.route.items() if route in routes]
        for origin in range(day - min(trips.days_spanned(), _MOST_DAYS_BACK), day + days):
            self.services |= calendar.services(origin)
            rides = trips.running(calendar.services(origin))
            shift = calendar.noon(day) - calendar.noon(origin)
            rides = rides[(rides.departure >= shift) & rides.trip.isin(self.chosen)]
            parts.append(self._numbered(rides, shift).assign(day=origin))
            count += len(rides)
            resolve().require_memory(
                _BYTES_PER_RIDE * count,
                f"A feed of over {count:,} rides",
                "Read fewer days, or choose modes= or lines=",
            )
        rides = pd.concat(parts, ignore_index=True)
        runs = rides[["day", "trip", "offset"]]
        begins = (runs != runs.shift()).any(axis=1)
        self.rides = rides.assign(number=rides.index + begins.cumsum()).drop(columns="offset")
        ids = list(self.stops.number)
        for stop in pd.unique(rides[["origin", "destination"]].to_numpy().ravel()):
            self.stops.use(ids[stop])

    def departs_later(self, day: int, days: int, low: float, high: float) -> bool:
        """Whether a service day after those that are read has a departure in this interval."""
        for origin in range(day + days, day + days + MOST_DAYS):
            shift = self.calendar.noon(origin) - self.calendar.noon(day)
            if shift > high:
                break
            if services := self.calendar.services(origin):
                rides = self.trips.running(services)
                if (rides.departure[rides.trip.isin(self.chosen)] + shift).between(low, high).any():
                    return True
        return False

    def knows(self, side: Side) -> bool:
        named = self.trip_number if side.trip else self.lines.number
        return not any(side[1:]) or (side.trip or side.route) in named

    def rules(self, platform: int, line: int, trip: int) -> dict[tuple[Party, Party], Rule]:
        """The rules for changing. The arguments are this feed's first numbers among all feeds."""

        def party(side: Side) -> Party:
            return (
                platform + self.stops.number[side.stop],
                line + self.lines.number[side.route] if side.route else ANY,
                trip + self.trip_number[side.trip] if side.trip else ANY,
            )

        return {
            (party(each.arriving), party(each.leaving)): each.rule
            for each in self.transfers
            if all(side.stop and self.knows(side) for side in (each.arriving, each.leaving))
        }

    def _numbered(self, rides: pd.DataFrame, shift: int) -> pd.DataFrame:
        """In order of run and call. Rows of frequencies.txt that overlap give each run once."""
        numbers = (self.trip_number, self.stops.number, self.stops.number)
        trip, origin, destination = (
            rides[name].map(number).astype(np.int32)
            for name, number in zip(("trip", "tail", "head"), numbers, strict=True)
        )
        times = (rides[["departure", "arrival"]] - shift).astype(np.int64)
        table = times.assign(trip=trip, origin=origin, destination=destination)
        table = table.join(rides[["pickup", "drop_off", "offset", "call"]])
        order = ["trip", "offset", "call"]
        return table.drop_duplicates(order).sort_values(order).drop(columns="call")


def join_vehicles(operators: Sequence[Operator], labels: list[str], days: int) -> Vehicles:
    index = {label: number for number, label in enumerate(labels)}
    node: list[int] = []
    trips: list[str] = []
    lines: list[Line] = []
    rules: dict[tuple[Party, Party], Rule] = {}
    line, tables, seated, first = [], [], [], 0
    for each in operators:
        rules |= each.rules(len(node), len(lines), len(trips))
        moved = {"number": first, "trip": len(trips), "origin": len(node), "destination": len(node)}
        tables.append(each.rides.assign(**{c: each.rides[c] + by for c, by in moved.items()}))
        rows = _seated_pairs(each)
        seated.append(tables[-1].number.to_numpy()[rows])
        first += 2 * len(each.rides) + 2
        node += [index.get(each.stops.node[stop], -1) for stop in each.stops.number]
        line += [len(lines) + each.lines.number[route] for route in each.trips.route.values()]
        trips += each.trip_number
        lines += each.lines.lines
    table = pd.concat(tables)
    rides = Rides(*(table[field.name].to_numpy() for field in fields(Rides)))
    return Vehicles(
        rides, np.array(node), trips, np.array(line), lines, rules, np.concatenate(seated), days
    )


def _seated_pairs(operator: Operator) -> Ints:
    """Pairs of rows: a ride, and one of another trip on which its riders may stay."""
    rides, stops, number = operator.rides, operator.stops, operator.trip_number
    linked = [
        each
        for each in operator.transfers
        if each.arriving.trip in number and each.leaving.trip in number
        if each.type in (SEATED, NOT_SEATED, FORBIDDEN)
    ]
    goes_on = np.diff(rides.number, append=-1) == 1
    firsts, lasts = np.flatnonzero(~np.roll(goes_on, 1)), np.flatnonzero(~goes_on)
    trip, departure, arrival = (rides[name].to_numpy() for name in ("trip", "departure", "arrival"))
    runs = defaultdict(list)
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        runs[trip[first]].append(np.arange(first, last + 1))

    def calls(side: Side, column: str, end: int) -> Ints:
        """For each run of a trip, its last ride to a stop, or its first from it."""
        at = rides[column].to_numpy()
        rows = runs[number[side.trip]]
        rows = [run[at[run] == stops.number[side.stop]] for run in rows] if side.stop else rows
        return np.array([run[end] for run in rows if len(run)], np.int64)

    # GTFS lets transfers.txt overrule a block.
    barred = {(number[e.arriving.trip], number[e.leaving.trip]) for e in linked if e.type != SEATED}
    declared = {number[each.arriving.trip] for each in linked if each.type == SEATED}
    ends = _ends_of_runs(rides, firsts, lasts, operator.trips)
    pairs = [
        (last, first)
        for last, first in (*_next_in_block(ends, stops), *_next_round(ends, stops))
        if (trip[last], trip[first]) not in barred and trip[last] not in declared
        if departure[first] - arrival[last] <= _LAYOVER_SECONDS
    ]
    for each in (each for each in linked if each.type == SEATED):
        onward = calls(each.leaving, "origin", 0)
        for last in calls(each.arriving, "destination", -1):
            later = onward[(departure[onward] - arrival[last]) // DAY == 0]
            later = later[later != last + 1] if goes_on[last] else later
            pairs += [(last, later[departure[later].argmin()])] if len(later) else []
    return np.array(sorted({(a, b) for a, b in pairs if a != b}), np.int64).reshape(-1, 2)


def _ends_of_runs(rides: pd.DataFrame, firsts: Ints, lasts: Ints, trips: Trips) -> pd.DataFrame:
    """A row for each run of a trip: where and when it begins and ends, and its block."""
    runs = rides.iloc[firsts][["day", "trip", "origin", "departure"]].assign(
        first=firsts,
        last=lasts,
        **{c: rides[c].to_numpy()[lasts] for c in ("destination", "arrival")},
    )
    repeated = pd.Index(list(trips.block)).isin(trips.runs.trip)
    block = np.array(list(trips.block.values()), object)
    return runs.assign(block=block[runs.trip], repeated=repeated[runs.trip])


def _next_round(runs: pd.DataFrame, stops: FeedStops) -> Iterator[tuple[int, int]]:
    """A trip with frequencies that ends where it begins is a ring, and its vehicles go on round."""
    node = np.array([stops.node[stop] for stop in stops.number], object)
    rings = runs[runs.repeated & (node[runs.origin] == node[runs.destination])]
    for _, ring in rings.sort_values("departure").groupby("trip"):
        onward = np.searchsorted(ring.departure, ring.arrival)
        caught = onward < len(ring)
        yield from zip(ring["last"][caught], ring["first"].iloc[onward[caught]], strict=True)


def _next_in_block(runs: pd.DataFrame, stops: FeedStops) -> Iterator[tuple[int, int]]:
    """Trips with frequencies stand for many vehicles, so their blocks say nothing."""
    runs, ids = runs[~runs.repeated & (runs.block != "")], list(stops.number)
    ordered = list(runs.sort_values(["day", "block", "departure", "arrival"]).itertuples())
    for one, other in pairwise(ordered):
        a, b = ids[one.destination], ids[other.origin]
        near = stops.node[a] == stops.node[b] or stops.metres(a, b) <= _LAYOVER_METRES
        same = (one.day, one.block) == (other.day, other.block)
        if same and near and one.arrival <= other.departure:
            yield one.last, other.first
