"""The stops of one or more feeds as nodes, and the walks between them as links."""

import math
from collections import defaultdict
from typing import Any, TypeAlias

from nx_dynbc.graph.walking import metres_between, walks_within
from nx_dynbc.io.gtfs.feed import Feed

_SAME_PLACE = 100.0  # metres
_PLATFORM, _BOARDING_AREA = 0, 4

# A node's attributes: the text ``name``, and the floats ``lat`` and ``lon`` if they are known.
Place: TypeAlias = dict[str, Any]
Places: TypeAlias = dict[str, Place]
# Seconds from one node to another, or None where one may not walk.
Walks: TypeAlias = dict[tuple[str, str], int | None]


class Stops:
    """``node`` maps stop ids to nodes, and ``places`` gives each node's attributes."""

    def __init__(self, feed: Feed, stations: bool) -> None:
        table = feed.table("stops.txt", "stop_id", required=True)
        self.feed = feed
        ids, kind = table["stop_id"], table.choices("location_type", range(5), default=_PLATFORM)
        rows = zip(
            table["stop_name"],
            table.numbers("stop_lat").tolist(),
            table.numbers("stop_lon").tolist(),
            strict=True,
        )
        self._data: Places = {}
        for row, (stop, (name, lat, lon)) in enumerate(zip(ids, rows, strict=True)):
            if abs(lat) > 90 or abs(lon) > 180:
                table.refuse(row, "stop_lat" if abs(lat) > 90 else "stop_lon", "is not in degrees")
            data = {"name": name} | ({} if math.isnan(lat + lon) else {"lat": lat, "lon": lon})
            if self._data.setdefault(stop, data) != data:
                table.refuse(row, "stop_id", "is already that of another stop")
        parent = {
            s: p for s, p in zip(ids, table["parent_station"], strict=True) if p and p in self._data
        }
        # A boarding area's parent is a platform, and a platform's is a station.
        station = {s: parent.get(parent.get(s, s), parent.get(s, s)) for s in ids}
        self.platform_of = {stop: stop for stop in ids[kind == _PLATFORM]}
        self.platform_of |= {s: parent[s] for s in ids[kind == _BOARDING_AREA] if s in parent}
        self.number = {stop: number for number, stop in enumerate(dict.fromkeys(ids))}
        self.node = station if stations else {stop: stop for stop in ids}
        self._platforms = defaultdict(list)
        self.places: Places = {}
        for stop in ids[kind == _PLATFORM]:
            self.use(stop)
            if station[stop] != stop:
                self._platforms[station[stop]].append(stop)

    def use(self, stop: str) -> None:
        """Make sure that a stop's node is in the graph."""
        self.places.setdefault(self.node[stop], self._data[stop] | self._data[self.node[stop]])

    def rename(self, names: dict[str, str]) -> None:
        self.node = {stop: names.get(node, node) for stop, node in self.node.items()}
        self.places = {names.get(node, node): data for node, data in self.places.items()}

    def platforms(self, stop: str) -> list[str]:
        """A station's platforms, or else the stop itself."""
        return self._platforms.get(stop, [stop])

    def metres(self, one: str, other: str) -> float:
        """NaN without coordinates."""
        return metres_between(self._data[one], self._data[other])


def keep_apart(feeds: list[Stops]) -> None:
    """Feeds share a node where id and place agree. Other ids that clash get their feed's name."""
    users = defaultdict(list)
    for stops in feeds:
        for node, data in stops.places.items():
            users[node].append(data)
    clashes = [
        node
        for node, (first, *others) in users.items()
        if not all(
            other == first or metres_between(first, other) <= _SAME_PLACE for other in others
        )
    ]
    for stops, prefix in zip(feeds, prefixes(feeds), strict=True):
        stops.rename({node: f"{prefix}:{node}" for node in clashes})


def prefixes(feeds: list[Stops]) -> list[str]:
    """A different name for each feed."""
    names = [stops.feed.path.stem for stops in feeds]
    return [name if names.count(name) == 1 else f"{name}{i}" for i, name in enumerate(names, 1)]


def walks(places: Places, radius: float, speed: float) -> Walks:
    """Seconds between the nodes that lie within ``radius`` metres of each other."""
    nodes = list(places)
    if not (nodes and radius):
        return {}
    for node in nodes:
        if "lat" not in places[node]:
            raise ValueError(
                f"walk_radius needs coordinates, and stop {node!r} has none in stops.txt"
            )
    located = list(places.values())
    found = (column.tolist() for column in walks_within(located, located, radius, speed))
    return {(nodes[i], nodes[j]): seconds for i, j, seconds in zip(*found, strict=True) if i != j}
