"""A feed's vehicles as the events of the stop-to-stop model."""

from functools import cache

import numpy as np
import pandas as pd

from nx_dynbc.graph.events import Events, Links
from nx_dynbc.graph.vehicles import ANY, Party, Vehicles
from nx_dynbc.typing import Bools, Ints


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
    seated = set(map(tuple, vehicles.seated_rows().tolist()))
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

    pairs = set(seated)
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
