"""A feed's trips as stop-to-stop rides."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from nx_dynbc.graph.service_hours import DAY
from nx_dynbc.io.gtfs.feed import Feed, Table
from nx_dynbc.io.table.spellings import seconds_of_day
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Floats

_BYTES_PER_RIDE = 200
_UNREADABLE = -1.0
_NOT_AVAILABLE = 1
_ON_DEMAND = (
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    "location_id",
    "location_group_id",
)


class Trips:
    """``rides`` has a row for each move of a trip of any date, in order of trip and ``call``."""

    def __init__(self, feed: Feed, stop_ids: Collection[str], services: Collection[str]) -> None:
        trips = feed.table("trips.txt", "trip_id", "service_id", required=True)
        self.service = dict(zip(trips["trip_id"], trips["service_id"], strict=True))
        self.route = dict(zip(trips["trip_id"], trips["route_id"], strict=True))
        self.block = dict(zip(trips["trip_id"], trips["block_id"], strict=True))
        self.faults: dict[str, str] = {}
        self.passed_over: list[tuple[str, str]] = []  # for each call, its trip and the reason
        self.undated = {trip for trip, service in self.service.items() if service not in services}
        self._fault(self.undated, "has a service_id that is in no calendar")
        columns = "trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"
        table = feed.table("stop_times.txt", *columns, required=True)
        self.hailed = stops_anywhere(table)
        calls = self._read_calls(table, stop_ids)
        following = calls.shift(-1)
        self.rides = pd.DataFrame(
            {
                "trip": calls.trip,
                "tail": calls.stop,
                "head": following.stop,
                "departure": calls.departure,
                "arrival": following.arrival,
                "pickup": calls.pickup,
                "drop_off": calls.drop_off.shift(-1, fill_value=False),
                "call": calls.index,
                "offset": 0.0,  # tells the runs of a trip with frequencies apart
            }
        )[calls.trip == following.trip]
        self._fault(self.rides.trip[self.rides.arrival < self.rides.departure], "goes back in time")
        idle = set(self.service) - set(self.rides.trip)
        for trip, reason in self.passed_over:
            self._fault([trip] * (trip in idle), f"has a call that {reason}")
        self._fault(idle, "has fewer than two stops")
        self.runs = self._read_runs(
            feed.table("frequencies.txt", "trip_id", "start_time", "end_time", "headway_secs")
        )

    def days_spanned(self) -> int:
        """On how many days after its own a trip may still be running."""
        latest = np.nan_to_num([self.rides.departure.max(), self.runs.end.max()]).sum()
        return int(latest // (DAY - 3600))

    def running(self, services: set[str]) -> pd.DataFrame:
        """The rides of these services' usable trips, with frequencies expanded."""
        trips = [
            t for t, service in self.service.items() if service in services and t not in self.faults
        ]
        rides, runs = (table[table.trip.isin(trips)] for table in (self.rides, self.runs))
        repeated = rides.trip.isin(runs.trip)
        pattern = rides[repeated].assign(origin=rides.groupby("trip").departure.transform("first"))
        pattern = pattern.merge(runs, on="trip")
        counts = np.ceil((pattern.end - pattern.start) / pattern.headway).to_numpy(np.int64)
        resolve().require_memory(
            _BYTES_PER_RIDE * counts.sum(),
            f"A feed of {counts.sum():,} rides",
            "Check frequencies.txt",
        )
        copies = pattern.loc[pattern.index.repeat(counts)]
        shift = copies.start - copies.origin + copies.headway * ranges(0 * counts, counts)
        times = {"departure": copies.departure + shift, "arrival": copies.arrival + shift}
        copies = copies.assign(**times, offset=shift)
        return pd.concat([rides[~repeated], copies[rides.columns]], ignore_index=True)

    def unusable(self, services: set[str]) -> dict[str, str]:
        """The faults of these services' trips, and of trips that have no service."""
        return {
            t: why
            for t, why in self.faults.items()
            if t not in self.service or t in self.undated or self.service[t] in services
        }

    def _fault(self, trips: Collection[str], reason: str) -> None:
        for trip in sorted(set(trips)):
            self.faults.setdefault(trip, reason)

    def _without(self, calls: pd.DataFrame, bad: pd.Series, reason: str) -> pd.DataFrame:
        self.passed_over += [(trip, reason) for trip in calls.trip[bad]]
        return calls[~bad]

    def _read_calls(self, table: Table, stop_ids: Collection[str]) -> pd.DataFrame:
        arrival, departure = _seconds(table, "arrival_time"), _seconds(table, "departure_time")
        calls = pd.DataFrame(
            {
                "trip": pd.Series(table["trip_id"], dtype=object),
                "sequence": table.numbers("stop_sequence"),
                "stop": pd.Series(table["stop_id"], dtype=object),
                "arrival": np.where(np.isnan(arrival), departure, arrival),
                "departure": np.where(np.isnan(departure), arrival, departure),
                "distance": table.numbers("shape_dist_traveled"),
                "pickup": table.numbers("pickup_type") != _NOT_AVAILABLE,
                "drop_off": table.numbers("drop_off_type") != _NOT_AVAILABLE,
                "booked": np.any([table[column] != "" for column in _ON_DEMAND], axis=0),
            }
        )
        calls = calls.drop_duplicates().sort_values(["trip", "sequence"], ignore_index=True)
        calls = self._without(calls, calls.booked, "is on demand")
        calls = self._without(calls, ~calls.stop.isin(stop_ids), "is at a stop not in stops.txt")
        unreadable = (calls.arrival == _UNREADABLE) | (calls.departure == _UNREADABLE)
        calls = self._without(calls, unreadable, "has a time that cannot be read")
        timed = calls.arrival.notna().groupby(calls.trip)
        beyond = (timed.cumsum() == 0) | (timed.cumsum() == timed.transform("sum"))
        calls = self._without(calls, beyond & calls.arrival.isna(), "has no time, at a trip's end")
        for rows, reason in (
            (~calls.trip.isin(self.service), "is not in trips.txt"),
            (
                calls.sequence.isna() | calls.duplicated(["trip", "sequence"]),
                "has a blank or repeated stop_sequence",
            ),
            (calls.departure < calls.arrival, "goes back in time"),
        ):
            self._fault(calls.trip[rows], reason)
        return _interpolated(calls[~calls.trip.isin(self.faults)].reset_index(drop=True))

    def _read_runs(self, table: Table) -> pd.DataFrame:
        runs = pd.DataFrame(
            {
                "trip": pd.Series(table["trip_id"], dtype=object),
                "start": _seconds(table, "start_time"),
                "end": _seconds(table, "end_time"),
                "headway": table.seconds("headway_secs"),
            }
        )
        sound = (runs.start >= 0) & (runs.end >= runs.start) & (runs.headway >= 1)
        self._fault(runs.trip[~sound], "has an impossible row in frequencies.txt")
        self._fault(set(runs.trip) - set(self.service), "is not in trips.txt")
        return runs[sound]


def stops_anywhere(table: Table) -> bool:
    """Whether some row lets riders board or leave between stops."""
    columns = table["continuous_pickup"], table["continuous_drop_off"]
    return any({"0", "2", "3"} & set(column) for column in columns)


def _seconds(table: Table, column: str) -> Floats:
    """NaN where blank."""
    codes, text = pd.factorize(table[column])
    seconds = [seconds_of_day(value) if value else np.nan for value in text]
    return np.array([_UNREADABLE if s is None else s for s in seconds], float)[codes]


def _interpolated(calls: pd.DataFrame) -> pd.DataFrame:
    """Time the untimed stops: by shape_dist_traveled where that is sound, or else evenly."""
    timed, distance = calls.arrival.notna().to_numpy(), calls.distance.to_numpy()
    anchors, blank = np.flatnonzero(timed), np.flatnonzero(~timed)
    gap = np.searchsorted(anchors, blank)
    before, after = anchors[gap - 1], anchors[gap]
    unsound = np.cumsum(np.r_[0, ~(np.diff(distance) >= 0)])
    length = distance[after] - distance[before]
    share = (blank - before) / (after - before)
    measured = (unsound[after] == unsound[before]) & (length > 0)
    np.divide(distance[blank] - distance[before], length, out=share, where=measured)
    left, reached = calls.departure.to_numpy()[before], calls.arrival.to_numpy()[after]
    for column in ("arrival", "departure"):
        calls.loc[blank, column] = np.floor(left + share * (reached - left) + 0.5)
    return calls
