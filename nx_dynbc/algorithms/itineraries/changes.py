"""Which changes of vehicle are possible, and how long each takes."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from nx_dynbc.algorithms.itineraries.problem import Changes
from nx_dynbc.graph.events import Links, sort_key
from nx_dynbc.graph.vehicles import ANY, Party, Stations, Vehicles
from nx_dynbc.typing import Ints

_Groups = list[tuple[int, Party]]  # each one's station, and what the rules know of it


def find_changes(vehicles: Vehicles, links: Links, change_time: int) -> Changes:
    rides, rules = vehicles.rides, vehicles.rules
    stations = vehicles.stations or Stations(vehicles.node, links)
    arriving, tails = _group(vehicles, stations, rides.destination, {party for party, _ in rules})
    leaving, heads = _group(vehicles, stations, rides.origin, {party for _, party in rules})
    found = np.array([*_possible(vehicles, stations, change_time, tails, heads)], np.int64)
    tail, head, seconds, walked = found.reshape(-1, 4).T
    return Changes(arriving, leaving, tail, head, seconds, walked > 0)


def _group(
    vehicles: Vehicles, stations: Stations, platform: Ints, named: Collection[Party]
) -> tuple[Ints, _Groups]:
    """Forget the platform, the line and the trip of each ride, where no rule names them."""
    trip, platform = vehicles.rides.trip, platform.astype(np.int64)
    parties = np.array(sorted(named), np.int64).reshape(-1, 3)
    base = max(len(vehicles.trips), len(vehicles.lines)) + 1
    known = [np.where(np.isin(platform, parties[:, 0]), platform, ANY)]
    for column, values in ((1, vehicles.line[trip]), (2, trip)):
        names = parties[:, 0] * base + parties[:, column]
        known.append(np.where(np.isin(platform * base + values, names), values, ANY))
    columns = [stations.of_platform[platform], *known]
    key = sort_key(*(column.astype(np.int64) + 1 for column in columns))
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    rows = zip(*(column[first].tolist() for column in columns), strict=True)
    return group, [(station, (place, line, trip)) for station, place, line, trip in rows]


def _possible(
    vehicles: Vehicles, stations: Stations, change_time: int, tails: _Groups, heads: _Groups
) -> Iterator[tuple[int, int, int, bool]]:
    """Two groups, the seconds of a change between them, and whether those are spent walking."""
    walks: dict[int, dict[int, int]] = defaultdict(dict)
    for (a, b), seconds in stations.walks.quickest().items():
        walks[a][b] = seconds
    ruled, at_station = defaultdict(set), defaultdict(list)
    for (platform, _, _), (other, _, _) in vehicles.rules:
        ruled[platform].add(int(stations.of_platform[other]))
    for head, (b, party) in enumerate(heads):
        at_station[b].append((head, party))
    for tail, (a, arriving) in enumerate(tails):
        for b in sorted({a, *walks[a], *ruled[arriving[0]]}):
            link = 0 if a == b else walks[a].get(b)
            for head, leaving in at_station[b]:
                rule = vehicles.rule(arriving, leaving) if b in ruled[arriving[0]] else None
                if rule is None:
                    if link is not None:
                        yield tail, head, max(link, change_time), a != b
                elif rule.kind != "banned":
                    seconds = rule.seconds
                    if rule.kind == "usual":
                        walk = _walk(vehicles, arriving[0], leaving[0], link or seconds)
                        seconds = max(walk, change_time)
                    yield tail, head, seconds, arriving[0] != leaving[0]


def _walk(vehicles: Vehicles, one: int, other: int, otherwise: int) -> int:
    """The seconds between two platforms, if the feed gives them for all riders."""
    if one == other:
        return 0
    rule = vehicles.rule((one, ANY, ANY), (other, ANY, ANY))
    return rule.seconds if rule and rule.kind == "usual" else otherwise
