"""Where riders may stay seated from one trip to the next."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from nx_dynbc.graph.service_hours import DAY
from nx_dynbc.io.gtfs.stops import Stops
from nx_dynbc.io.gtfs.transfers import FORBIDDEN, NOT_SEATED, SEATED, Side, Transfer
from nx_dynbc.io.gtfs.trips import Trips
from nx_dynbc.typing import Ints

# A vehicle whose next trip starts further off runs there empty.
_LAYOVER_METRES = 200.0
# Riders do not sit through a longer wait, unless a transfer of type 4 says that they may.
_LAYOVER_SECONDS = 1800


def seated_pairs(
    rides: pd.DataFrame, stops: Stops, trips: Trips, transfers: list[Transfer]
) -> Ints:
    """Pairs of rows: a ride, and one of another trip on which its riders may stay."""
    number = {trip: at for at, trip in enumerate(trips.services)}
    linked = [
        each
        for each in transfers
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

    # The reference lets transfers.txt overrule a block.
    barred = {(number[e.arriving.trip], number[e.leaving.trip]) for e in linked if e.type != SEATED}
    declared = {number[each.arriving.trip] for each in linked if each.type == SEATED}
    ends = _ends_of_runs(rides, firsts, lasts, trips)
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


def _next_round(runs: pd.DataFrame, stops: Stops) -> Iterator[tuple[int, int]]:
    """A trip with frequencies that ends where it begins is a ring, and its vehicles go on round."""
    node = np.array([stops.node[stop] for stop in stops.number], object)
    rings = runs[runs.repeated & (node[runs.origin] == node[runs.destination])]
    for _, ring in rings.sort_values("departure").groupby("trip"):
        onward = np.searchsorted(ring.departure, ring.arrival)
        caught = onward < len(ring)
        yield from zip(ring["last"][caught], ring["first"].iloc[onward[caught]], strict=True)


def _next_in_block(runs: pd.DataFrame, stops: Stops) -> Iterator[tuple[int, int]]:
    """Trips with frequencies stand for many vehicles, so their blocks say nothing."""
    runs, ids = runs[~runs.repeated & (runs.block != "")], list(stops.number)
    ordered = list(runs.sort_values(["day", "block", "departure", "arrival"]).itertuples())
    for one, other in pairwise(ordered):
        a, b = ids[one.destination], ids[other.origin]
        near = stops.node[a] == stops.node[b] or stops.metres(a, b) <= _LAYOVER_METRES
        same = (one.day, one.block) == (other.day, other.block)
        if same and near and one.arrival <= other.departure:
            yield one.last, other.first
