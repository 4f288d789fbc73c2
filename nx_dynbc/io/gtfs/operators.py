"""One feed's service on the days that are read, numbered for `Vehicles`."""

from collections.abc import Sequence
from dataclasses import fields
from random import Random

import numpy as np
import pandas as pd

from nx_dynbc.graph.vehicles import ANY, Line, Party, Rides, Rule, Vehicles
from nx_dynbc.io.gtfs.connections import seated_pairs
from nx_dynbc.io.gtfs.feed import Feed
from nx_dynbc.io.gtfs.lines import Lines
from nx_dynbc.io.gtfs.pathways import read_pathways
from nx_dynbc.io.gtfs.service import Calendar, describe_days
from nx_dynbc.io.gtfs.stops import Stops
from nx_dynbc.io.gtfs.transfers import Side, read_transfers
from nx_dynbc.io.gtfs.trips import Trips, stops_anywhere
from nx_dynbc.runtime.settings import resolve

_MOST_DAYS_BACK = 30
_BYTES_PER_RIDE = 300


class Operator:
    """``rides`` has the columns of `Rides`, and ``day``, once `run` is called."""

    def __init__(self, feed: Feed, stations: bool, speed: float, phases: Random | None) -> None:
        self.stops, self.calendar = Stops(feed, stations), Calendar(feed)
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
        chosen = [trip for trip, route in trips.route.items() if route in routes]
        for origin in range(day - min(trips.days_spanned(), _MOST_DAYS_BACK), day + days):
            self.services |= calendar.services(origin)
            rides = trips.running(calendar.services(origin))
            shift = calendar.noon(day) - calendar.noon(origin)
            rides = rides[(rides.departure >= shift) & rides.trip.isin(chosen)]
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

    def why_idle(self, day: int) -> str:
        served = self.calendar.days_with_service(set().union(*self.trips.services.values()))
        return "none of its chosen trips is usable" if day in served else describe_days(served, day)

    def knows(self, side: Side) -> bool:
        named = self.trip_number if side.trip else self.lines.number
        return not any(side[1:]) or (side.trip or side.route) in named

    def rules(self, platform: int, line: int, trip: int) -> dict[tuple[Party, Party], Rule]:
        """Numbered from these on. A rule for an unknown route or trip can never apply."""

        def party(side: Side) -> Party:
            return (
                platform + self.stops.number[side.stop],
                line + self.lines.number[side.route] if side.route else ANY,
                trip + self.trip_number[side.trip] if side.trip else ANY,
            )

        walks = {
            (party(Side(a, "", "")), party(Side(b, "", ""))): _along_pathway(seconds)
            for (a, b), seconds in self.pathways.items()
        }
        return walks | {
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


def _along_pathway(seconds: float) -> Rule:
    """Every row of transfers.txt takes precedence."""
    if np.isinf(seconds):
        return Rule((), "banned", 0)
    return Rule((), "usual", max(1, round(seconds)))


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
        rows = seated_pairs(each.rides, each.stops, each.trips, each.transfers)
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
