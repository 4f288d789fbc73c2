"""A feed's trips as stop-to-stop rides."""

from collections import defaultdict
from collections.abc import Collection
from random import Random

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import DAY
from nx_dynbc.io.gtfs.feed import Feed, FeedTable
from nx_dynbc.io.table.spellings import seconds_of_day
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Floats

_BYTES_PER_RIDE = 200
_UNREADABLE = -1.0
_NOT_AVAILABLE = 1
_END_OF_NIGHT = 5 * 3600
_ON_DEMAND = (
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    "location_id",
    "location_group_id",
)


class Trips:
    """``rides`` has a row for each move of a trip of any date, in order of trip and ``call``."""

    def __init__(
        self,
        feed: Feed,
        stop_ids: Collection[str],
        services: set[str],
        phases: Random | None = None,
    ) -> None:
        self._read_trips(feed.table("trips.txt", "trip_id", "service_id", required=True))
        self.wrapped: set[str] = set()  # trips whose clock starts again at midnight
        self.impossible_runs: list[str] = []  # for each such row of frequencies.txt, its trip
        self.faults: dict[str, str] = {}
        self.passed_over: list[tuple[str, str]] = []  # for each call, its trip and the reason
        self.undated = set(self.services) - self.of_services(services)
        self._fault(self.undated, "has a service_id that is in no calendar")
        columns = "trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"
        table = feed.table("stop_times.txt", *columns, required=True)
        self.hailed = stops_anywhere(table)  # some vehicle can be hailed between stops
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
        idle = set(self.services) - set(self.rides.trip)
        for trip, reason in self.passed_over:
            self._fault([trip] * (trip in idle), f"has a call that {reason}")
        self._fault(idle, "has fewer than two stops")
        table = feed.table("frequencies.txt", "trip_id", "start_time", "end_time", "headway_secs")
        self.runs = self._read_runs(table, phases)

    def of_services(self, services: set[str]) -> set[str]:
        return {trip for trip, own in self.services.items() if not own.isdisjoint(services)}

    def days_spanned(self) -> int:
        """On how many days after its own a trip may still be running."""
        latest = np.nan_to_num([self.rides.departure.max(), self.runs.end.max()]).sum()
        return int(latest // (DAY - 3600))

    def running(self, services: set[str]) -> pd.DataFrame:
        """The rides of these services' usable trips, with frequencies expanded."""
        trips = self.of_services(services) - self.faults.keys()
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
        first_shift = copies.start + copies.phase - copies.origin
        shift = first_shift + copies.headway * ranges(0 * counts, counts)
        times = {"departure": copies.departure + shift, "arrival": copies.arrival + shift}
        copies = copies.assign(**times, offset=shift)
        return pd.concat([rides[~repeated], copies[rides.columns]], ignore_index=True)

    def unusable(self, services: set[str]) -> dict[str, str]:
        """The faults of these services' trips, and of trips that have no service."""
        wanted = self.of_services(services) | self.undated
        return {t: why for t, why in self.faults.items() if t in wanted or t not in self.services}

    def _read_trips(self, table: FeedTable) -> None:
        """A trip with several rows runs on all their days, whatever the order of the rows."""
        rows = defaultdict(set)
        columns = (table[f"{name}_id"] for name in ("trip", "route", "block", "service"))
        for trip, *row in zip(*columns, strict=True):
            rows[trip].add(tuple(row))
        self.route = {trip: min(own)[0] for trip, own in rows.items()}
        self.block = {trip: min(own)[1] for trip, own in rows.items()}
        self.services = {trip: {service for *_, service in own} for trip, own in rows.items()}
        if repeated := [trip for trip, own in rows.items() if len(own) > 1]:
            warn(
                f"trips.txt has differing rows for {counted(len(repeated), 'trip_id')}, such as "
                f"{min(repeated)!r}. Each such trip runs on the days of all its rows, under the "
                "route_id that sorts first; to choose otherwise, keep one row"
            )

    def _fault(self, trips: Collection[str], reason: str) -> None:
        for trip in sorted(set(trips)):
            self.faults.setdefault(trip, reason)

    def _without(self, calls: pd.DataFrame, bad: pd.Series, reason: str) -> pd.DataFrame:
        self.passed_over += [(trip, reason) for trip in calls.trip[bad]]
        return calls[~bad]

    def _read_calls(self, table: FeedTable, stop_ids: Collection[str]) -> pd.DataFrame:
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
        calls = self._past_midnight(calls)
        unordered = calls.sequence.isna() | calls.duplicated(["trip", "sequence"])
        self._fault(calls.trip[~calls.trip.isin(self.services)], "is not in trips.txt")
        self._fault(calls.trip[unordered], "has a blank or repeated stop_sequence")
        self._fault(calls.trip[calls.departure < calls.arrival], "goes back in time")
        return _interpolated(calls[~calls.trip.isin(self.faults)].reset_index(drop=True))

    def _past_midnight(self, calls: pd.DataFrame) -> pd.DataFrame:
        """A time that is over half a day before the trip's previous one belongs to the next day."""
        times = calls[["arrival", "departure"]].to_numpy(copy=True).ravel()
        timed = np.flatnonzero(~np.isnan(times))
        trip = np.repeat(pd.factorize(calls.trip)[0], 2)[timed]
        wraps = np.r_[False, (np.diff(times[timed]) < -DAY / 2) & (np.diff(trip) == 0)]
        if not wraps.any():
            return calls
        self.wrapped |= set(calls.trip.iloc[timed[wraps] // 2])
        times[timed] += DAY * pd.Series(wraps).groupby(trip).cumsum().to_numpy()
        return calls.assign(arrival=times[::2], departure=times[1::2])

    def _read_runs(self, table: FeedTable, phases: Random | None) -> pd.DataFrame:
        runs = pd.DataFrame(
            {
                "trip": pd.Series(table["trip_id"], dtype=object),
                "start": _seconds(table, "start_time"),
                "end": _seconds(table, "end_time"),
                "headway": table.seconds("headway_secs"),
                "exact": table["exact_times"] == "1",
                "phase": 0.0,
            }
        ).drop_duplicates()
        overnight = (runs.end <= _END_OF_NIGHT) | (runs.start - runs.end > DAY / 2)
        overnight &= (runs.end >= 0) & (runs.end < runs.start)
        runs.loc[overnight, "end"] += DAY
        self.wrapped |= set(runs.trip[overnight])
        sound = (runs.start >= 0) & (runs.end >= runs.start) & (runs.headway >= 1)
        self.impossible_runs = runs.trip[~sound].tolist()
        lost = set(runs.trip) - set(runs.trip[sound])
        self._fault(lost, "has an impossible row in frequencies.txt")
        self._fault(set(runs.trip) - set(self.services), "is not in trips.txt")
        # Sorted, so that a seed gives the same phases in any order of the file's rows.
        runs = runs[sound].sort_values(list(runs.columns))
        if phases is not None:
            drawn = np.floor(runs.headway * [phases.random() for _ in range(len(runs))])
            runs["phase"] = drawn.where(~runs.exact, 0.0)
        return runs


def stops_anywhere(table: FeedTable) -> bool:
    """Whether some row lets riders board or leave between stops."""
    columns = table["continuous_pickup"], table["continuous_drop_off"]
    return any({"0", "2", "3"} & set(column) for column in columns)


def _seconds(table: FeedTable, column: str) -> Floats:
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
