"""A feed's vehicles become a DAG of rides and arrivals."""

import numpy as np

from nx_dynbc.algorithms.itineraries.changes import find_changes
from nx_dynbc.algorithms.itineraries.instants import in_order
from nx_dynbc.algorithms.itineraries.problem import (
    ALIGHT,
    CHANGE,
    STAY,
    STAY_SEATED,
    TOTALS,
    WAIT,
    Changes,
    Itineraries,
    Network,
)
from nx_dynbc.graph.events import Links, sort_key
from nx_dynbc.graph.vehicles import Rides, Vehicles
from nx_dynbc.kernels.shapes import Arcs, Demand, ranges
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Ints

_BYTES_PER_ARC = 160  # while the DAG is built


def list_segments(vehicles: Vehicles) -> tuple[Ints, Ints]:
    """Each segment's source, target and line as a row, and each ride's segment."""
    rides, node = vehicles.rides, vehicles.node
    columns = node[rides.origin], node[rides.destination], vehicles.line[rides.trip]
    _, first, segment = np.unique(sort_key(*columns), return_index=True, return_inverse=True)
    return np.column_stack([column[first] for column in columns]), segment


def build_problem(
    vehicles: Vehicles,
    links: Links,
    demand: Demand,
    change_time: int,
    penalty: float,
    cutoff: int,
    settings: Settings,
) -> Itineraries:
    n, (segments, segment) = len(demand.origin), list_segments(vehicles)
    changes = find_changes(vehicles, links, change_time)
    # A boarding costs over twice the cutoff, so fewer boardings always outweigh time on the move.
    network = _network(vehicles, changes, cutoff.bit_length() + 1, cutoff, settings)
    line = vehicles.line[vehicles.rides.trip]
    near = links.duration <= cutoff
    tail, head = np.r_[np.arange(n), links.tail[near]], np.r_[np.arange(n), links.head[near]]
    seconds, wanted = np.r_[np.zeros(n), links.duration[near]], demand.destination[head] > 0
    order = np.argsort(2 * tail + ~wanted, kind="stable")
    walks = Arcs.from_sorted(n, tail[order], head[order])
    return Itineraries(
        network,
        walks,
        seconds[order].astype(np.int64),
        last_walks_end=walks.first[:-1] + np.bincount(tail[wanted], minlength=n),
        segment=(2 * n + segment)[network.ride].astype(np.int32),
        line=(2 * n + len(segments) + line)[network.ride].astype(np.int32),
        size=2 * n + len(segments) + len(vehicles.lines) + len(TOTALS),
        penalty=float(penalty),
        cutoff=cutoff,
        demand=demand,
    )


def _network(
    vehicles: Vehicles, changes: Changes, shift: int, cutoff: int, settings: Settings
) -> Network:
    rides, count = vehicles.rides, len(vehicles.rides)
    origin, stop = vehicles.node[rides.origin], vehicles.node[rides.destination]
    base = int(rides.arrival.max(initial=0)) + 1
    alighting = np.flatnonzero(rides.drop_off)
    keys, one_ride, arrival = np.unique(
        (changes.arriving * base + rides.arrival)[alighting], return_index=True, return_inverse=True
    )
    one_ride, waits = alighting[one_ride], np.flatnonzero(np.diff(keys // base) == 0)
    stays, seated = np.flatnonzero(np.diff(rides.number) == 1), vehicles.seated_rows().T
    changed_from, boarded, walk = _boardings(rides, changes, keys, base, settings)

    def moving(seconds: Ints) -> Ints:
        return np.minimum(seconds, cutoff + 1)  # any longer time is as useless, and might overflow

    boarding = (1 << shift) + moving(rides.arrival - rides.departure)
    arcs = {
        STAY: (stays, stays + 1, moving(np.diff(rides.arrival)[stays])),
        STAY_SEATED: (*seated, moving(rides.arrival[seated[1]] - rides.arrival[seated[0]])),
        CHANGE: (count + changed_from, boarded, boarding[boarded] + moving(walk)),
        ALIGHT: (alighting, count + arrival, 0 * arrival),
        WAIT: (count + waits, count + waits + 1, 0 * waits),
    }
    tail, head, cost = (np.concatenate(column) for column in zip(*arcs.values(), strict=True))
    kind = np.repeat(np.array(list(arcs), np.int8), [len(part[0]) for part in arcs.values()])
    time, ride = np.r_[rides.departure, keys % base], np.r_[np.arange(count), one_ride]
    dag = in_order(time, np.arange(len(time)) >= count, tail, head, kind, settings)

    ride, is_ride, kind = ride[dag.vertex], dag.vertex < count, kind[dag.arc]
    previous, order = np.full(len(ride), -1, np.int32), np.argsort(dag.head, kind="stable")
    previous[dag.head[kind == WAIT]] = dag.tail[kind == WAIT]
    return Network(
        time=time[dag.vertex].astype(np.int64),
        origin=np.where(is_ride, origin[ride], -1).astype(np.int32),
        stop=stop[ride].astype(np.int32),
        first_leg=np.where(is_ride & rides.pickup[ride] & (dag.layer == 0), boarding[ride], -1),
        previous=previous,
        ride=ride.astype(np.int32),
        first=np.searchsorted(dag.head[order], np.arange(len(ride) + 1)),
        tail=dag.tail[order].astype(np.int32),
        cost=cost[dag.arc][order].astype(np.int64),
        kind=kind[order],
        shift=shift,
    )


def _boardings(
    rides: Rides, changes: Changes, keys: Ints, base: int, settings: Settings
) -> tuple[Ints, Ints, Ints]:
    """For each change to each ride: the last arrival in time for it, the ride, and the walk."""
    open_rides = np.flatnonzero(rides.pickup)
    open_rides = open_rides[np.argsort(changes.leaving[open_rides], kind="stable")]
    low, high = np.searchsorted(changes.leaving[open_rides], [changes.head, changes.head + 1])
    total = int((high - low).sum())
    settings.require_memory(
        _BYTES_PER_ARC * (total + 3 * len(rides)),
        f"A timetable of {total:,} connections",
        "Take fewer hours, a shorter cutoff or a smaller walk_radius",
    )
    change, ride = np.repeat(np.arange(len(low)), high - low), open_rides[ranges(low, high - low)]
    earliest = changes.tail[change] * base
    latest = earliest + rides.departure[ride] - changes.seconds[change]
    arrival = np.searchsorted(keys, latest, "right") - 1
    made = np.append(keys, -1)[arrival] >= earliest
    return arrival[made], ride[made], (changes.seconds * changes.walked)[change[made]]
