"""Stops as nodes, and the ways between them: by distance, pathways.txt and transfers.txt."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from nx_dynbc.graph.vehicles import Rule
from nx_dynbc.graph.walking import metres_between, walks_within
from nx_dynbc.io.gtfs.feed import Feed
from nx_dynbc.notices import counted, warn

_SAME_PLACE = 100.0  # metres
_PLATFORM, _BOARDING_AREA = 0, 4

# Each node's attributes: the text ``name``, and the floats ``lat`` and ``lon`` if they are known.
Places: TypeAlias = dict[str, dict[str, Any]]
# Seconds from one node to another, or None where one may not walk.
Walks: TypeAlias = dict[tuple[str, str], int | None]

_SECONDS_PER_STAIR = 0.7

RECOMMENDED, TIMED, MINIMUM_TIME, FORBIDDEN, SEATED, NOT_SEATED = range(6)


class FeedStops:
    """``node`` maps stop ids to nodes, and ``places`` gives each node's attributes."""

    def __init__(self, feed: Feed, stations: bool) -> None:
        table = feed.table("stops.txt", "stop_id", required=True)
        self.feed = feed
        ids, kind = table["stop_id"], table.choices("location_type", range(5), default=_PLATFORM)
        lats, lons = table.numbers("stop_lat").tolist(), table.numbers("stop_lon").tolist()
        rows = zip(ids, table["stop_name"], lats, lons, strict=True)
        self._data: Places = {}
        for row, (stop, name, lat, lon) in enumerate(rows):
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

    def platforms(self, stop: str) -> list[str]:
        """A station's platforms, or else the stop itself."""
        return self._platforms.get(stop, [stop])

    def metres(self, one: str, other: str) -> float:
        """NaN without coordinates."""
        return metres_between(self._data[one], self._data[other])


def keep_apart(feeds: list[FeedStops]) -> None:
    """Feeds share a node where id and place agree. Other ids that clash get their feed's name."""
    seen: Places = {}
    clashes = set()
    for stops in feeds:
        for node, place in stops.places.items():
            first = seen.setdefault(node, place)
            if not (place == first or metres_between(first, place) <= _SAME_PLACE):
                clashes.add(node)
    for stops, prefix in zip(feeds, prefixes(feeds), strict=True):
        names = {node: f"{prefix}:{node}" for node in clashes}
        stops.node = {stop: names.get(node, node) for stop, node in stops.node.items()}
        stops.places = {names.get(node, node): place for node, place in stops.places.items()}


def prefixes(feeds: list[FeedStops]) -> list[str]:
    """A different name for each feed."""
    names = [stops.feed.path.stem for stops in feeds]
    return [name if names.count(name) == 1 else f"{name}{i}" for i, name in enumerate(names, 1)]


def walks(places: Places, radius: float, speed: float) -> Walks:
    """Seconds between the nodes that lie within ``radius`` metres of each other."""
    if not (places and radius):
        return {}
    if lost := [node for node, place in places.items() if "lat" not in place]:
        raise ValueError(
            f"walk_radius needs coordinates, and stop {lost[0]!r} has none in stops.txt"
        )
    nodes, located = list(places), list(places.values())
    found = (column.tolist() for column in walks_within(located, located, radius, speed))
    return {(nodes[i], nodes[j]): seconds for i, j, seconds in zip(*found, strict=True) if i != j}


def read_pathways(stops: FeedStops, speed: float) -> dict[tuple[str, str], float]:
    """Seconds between platforms that pathways join; infinite against a one-way passage."""
    table = stops.feed.table("pathways.txt", "from_stop_id", "to_stop_id")
    climb = abs(table.numbers("stair_count")) * _SECONDS_PER_STAIR
    seconds = table.seconds("traversal_time")
    seconds = np.where(np.isnan(seconds), np.fmax(table.numbers("length") / speed, climb), seconds)
    if (seconds < 0).any():
        table.refuse(np.argmax(seconds < 0), "from_stop_id", "has a pathway of negative length")
    both_ways = table.choices("is_bidirectional", range(2), default=0)
    graph, unknown = nx.MultiDiGraph(), []
    for row, ends in enumerate(zip(table["from_stop_id"], table["to_stop_id"], strict=True)):
        if absent := [stop for stop in ends if stop not in stops.node]:
            unknown.append(absent[0])
            continue
        time = stops.metres(*ends) / speed if math.isnan(seconds[row]) else seconds[row]
        graph.add_edges_from([ends, ends[::-1]][: 1 + both_ways[row]], weight=np.nan_to_num(time))
    if unknown:
        warn(
            f"left out {counted(len(unknown), 'row')} of pathways.txt with a stop that is not in "
            f"stops.txt, such as {unknown[0]!r}"
        )
    found: dict[tuple[str, str], float] = {}
    for places in nx.weakly_connected_components(graph):
        ends_here = sorted(places & stops.platform_of.keys())
        for source in ends_here:
            times = nx.single_source_dijkstra_path_length(graph, source)
            for target in ends_here:
                pair = stops.platform_of[source], stops.platform_of[target]
                found[pair] = min(times.get(target, math.inf), found.get(pair, math.inf))
    return {(a, b): time for (a, b), time in found.items() if a != b}


class Side(NamedTuple):
    """One end of a transfer. A blank fits anything, and a trip takes the place of its route."""

    stop: str
    route: str = ""
    trip: str = ""


class Transfer(NamedTuple):
    arriving: Side
    leaving: Side
    type: int
    rule: Rule
    walk: int  # the seconds of a link, if the row gives one


def read_transfers(
    stops: FeedStops, pathways: Mapping[tuple[str, str], float], speed: float
) -> list[Transfer]:
    """One for each pair of platforms that a pathway or a row covers, the least specific first."""
    found = []
    # A pathway has no precedence, so every row of transfers.txt overrules it.
    for (a, b), seconds in pathways.items():
        walk = 0 if math.isinf(seconds) else max(1, round(seconds))
        rule = Rule((), "usual" if walk else "banned", walk)
        found.append(Transfer(Side(a), Side(b), RECOMMENDED if walk else FORBIDDEN, rule, walk))
    for one, other, kind, stated in _rows(stops):
        # GTFS ranks trips above routes. Within a rank, a platform is above its station.
        named = sum(3 if side.trip else bool(side.route) for side in (one, other))
        exact = sum(stops.platforms(side.stop) == [side.stop] for side in (one, other))
        for a, b in product(stops.platforms(one.stop), stops.platforms(other.stop)):
            seconds = pathways.get((a, b), math.inf) if math.isnan(stated) else stated
            if math.isinf(seconds):
                seconds = np.nan_to_num(stops.metres(a, b) / speed) if a and b else 0
            rule = Rule((), "banned" if kind == FORBIDDEN else "usual", max(1, round(seconds)))
            if kind in (TIMED, SEATED) or (kind == MINIMUM_TIME and not math.isnan(stated)):
                rule = Rule((), "timed", round(seconds) * (kind == MINIMUM_TIME))
            # Rows that conflict have no order in GTFS. The stricter one holds.
            rule = rule._replace(precedence=(named, exact, kind == FORBIDDEN, rule.seconds))
            sides = one._replace(stop=a), other._replace(stop=b)
            found.append(Transfer(*sides, kind, rule, max(1, round(seconds))))
    return sorted(found, key=lambda transfer: transfer.rule)


def _rows(stops: FeedStops) -> Iterator[tuple[Side, Side, int, float]]:
    table = stops.feed.table("transfers.txt", "transfer_type")
    kinds = table.choices("transfer_type", range(6), default=RECOMMENDED).tolist()
    seconds, faults = table.seconds("min_transfer_time").tolist(), defaultdict(list)
    ends = [
        map(Side, *(table[f"{end}_{what}_id"] for what in Side._fields)) for end in ("from", "to")
    ]
    for one, other, kind, stated in zip(*ends, kinds, seconds, strict=True):
        one, other = (side._replace(route="") if side.trip else side for side in (one, other))
        linked = kind in (SEATED, NOT_SEATED) and one.trip and other.trip
        unknown = [s for s in (one.stop, other.stop) if s not in stops.node and (s or not linked)]
        if unknown:
            faults["a stop that is not in stops.txt"].append(unknown[0])
        elif stated < 0:
            faults["a negative min_transfer_time"].append(one.stop)
        else:
            yield one, other, kind, stated
    for reason, where in faults.items():
        warn(
            f"left out {counted(len(where), 'row')} of transfers.txt with {reason}, such as at "
            f"{where[0]!r}"
        )


def declared_walks(stops: FeedStops, transfers: list[Transfer]) -> Walks:
    """Between two nodes, the quickest walk that is declared between their platforms.

    It is None if every pair of their platforms is barred. Otherwise, with no walk, it is left out.
    """
    by_platforms = {}
    for transfer in transfers:
        for_everyone = not any(transfer.arriving[1:] + transfer.leaving[1:])
        if for_everyone and transfer.type != NOT_SEATED:
            pair = transfer.arriving.stop, transfer.leaving.stop
            by_platforms[pair] = math.inf if transfer.type == FORBIDDEN else transfer.walk
    by_nodes = defaultdict(list)
    for (a, b), seconds in by_platforms.items():
        by_nodes[stops.node[a], stops.node[b]].append(seconds)
    sizes = Counter(stops.node[platform] for platform in set(stops.platform_of.values()))
    walks: Walks = {}
    for (u, v), times in by_nodes.items():
        if u in stops.places and v in stops.places and min(times) < math.inf:
            walks[u, v] = int(min(times))
        elif len(times) >= sizes[u] * sizes[v]:
            walks[u, v] = None
    return walks
