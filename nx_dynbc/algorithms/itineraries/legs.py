"""A path of the network as the legs that a rider would be told."""

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries.problem import CHANGE, STAY, STAY_SEATED, Itineraries
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.service_hours import clock_time
from nx_dynbc.graph.vehicles import Vehicles

_COLUMNS = "how line trip source departure target arrival line_name source_name target_name"


def table_of_legs(
    contents: Contents,
    vehicles: Vehicles,
    problem: Itineraries,
    path: list[int],
    source: int,
    target: int,
    start: int,
) -> pd.DataFrame:
    """``path`` is the first ride's vertex and then arcs, or empty for a walk alone."""
    rides, node, rows = vehicles.rides, vehicles.node, []

    def add(how: str, trip: int | None, a: int, left: int, b: int, reached: int) -> None:
        stops = contents.labels[a], contents.labels[b]
        line = None if trip is None else vehicles.lines[vehicles.line[trip]]
        ids = (line and line.id, None if trip is None else vehicles.trips[trip])
        times = [clock_time(time, seconds=True) for time in (left, reached)]
        names = (contents.node_data.get(stop, {}).get("name") for stop in stops)
        rows.append((how, *ids, stops[0], times[0], stops[1], times[1], line and line.name, *names))

    def link(a: int, b: int) -> int:
        walks = slice(problem.walks.first[a], problem.walks.first[a + 1])
        return int(problem.walk_time[walks][problem.walks.head[walks] == b].min())

    here, now = source, start
    for kind, walk, first, last in _legs(problem, vehicles, path):
        there = node[rides.origin[first]]
        if here != there and kind != STAY_SEATED:
            add("walk", None, here, now, there, now + (link(here, there) if walk is None else walk))
        here, now = node[rides.destination[last]], rides.arrival[last]
        how = "stay seated" if kind == STAY_SEATED else "ride"
        add(how, rides.trip[first], there, rides.departure[first], here, now)
    if here != target:
        add("walk", None, here, now, target, now + link(here, target))
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _legs(
    problem: Itineraries, vehicles: Vehicles, path: list[int]
) -> list[tuple[int, int | None, int, int]]:
    """For each leg: how it begins, the seconds of a change's walk, and its first and last ride."""
    network, rides = problem.network, vehicles.rides
    legs: list[tuple[int, int | None, int, int]] = [
        (CHANGE, None, ride, ride) for ride in network.ride[path[:1]].tolist()
    ]
    for arc in path[1:]:
        head = np.searchsorted(network.first, arc, "right") - 1
        kind, ride = network.kind[arc], network.ride[head]
        if kind == STAY:
            legs[-1] = (*legs[-1][:3], ride)
        elif kind in (CHANGE, STAY_SEATED):
            moving = network.cost[arc] % (1 << network.shift)
            legs.append((kind, moving - (rides.arrival[ride] - rides.departure[ride]), ride, ride))
    return legs
