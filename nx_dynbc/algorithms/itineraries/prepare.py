"""A feed's vehicles become a DAG of rides and arrivals."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.itineraries import problem
from nx_dynbc.algorithms.itineraries.problem import Itineraries, Network
from nx_dynbc.graph.advice import check_service_hours
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.editing import vehicles_of
from nx_dynbc.graph.events import Links, distinct_rows
from nx_dynbc.graph.vehicles import ANY, Party, Rides, Stations, Vehicles
from nx_dynbc.kernels.shapes import Arcs, Demand, components, ranges
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Ints, Span

_BYTES_PER_ARC = 160  # while the DAG is built


def list_segments(vehicles: Vehicles) -> tuple[Ints, Ints]:
    """Each segment's source, target and line as a row, and each ride's segment."""
    rides, node = vehicles.rides, vehicles.node
    columns = node[rides.origin], node[rides.destination], vehicles.line[rides.trip]
    first, segment = distinct_rows(*columns)
    return np.column_stack([column[first] for column in columns]), segment


def prepare(
    contents: Contents,
    starts: Ints,
    demand: Demand,
    settings: Settings,
    change_time: Span,
    boarding_penalty: Span,
    cutoff: Span | None,
) -> tuple[Vehicles, Itineraries]:
    """The problem, and the vehicles whose rides it numbers."""
    clock, links, vehicles = contents.clock, contents.links, vehicles_of(contents)
    penalty = clock.span(boarding_penalty, "boarding_penalty")
    if not math.isfinite(penalty):
        raise ValueError("boarding_penalty must be finite; '24h' puts fewer boardings first")
    # No itinerary lasts longer than this.
    longest = max(int(vehicles.rides.arrival.max(initial=0)) - int(starts[0]), 0)
    longest += int(links.duration.max(initial=0))
    limit = int(min(longest, math.inf if cutoff is None else clock.span(cutoff, "cutoff")))
    change = math.ceil(min(clock.span(change_time, "change_time"), longest + 1))
    check_service_hours(contents, starts[0], starts[-1])
    vehicles = vehicles.between(starts[0], starts[-1] + limit)

    n, (segments, segment) = len(demand.origin), list_segments(vehicles)
    network = _network(vehicles, _find_changes(vehicles, links, change), limit, settings)
    line = vehicles.line[vehicles.rides.trip]
    near = links.duration <= limit
    tail, head = np.r_[np.arange(n), links.tail[near]], np.r_[np.arange(n), links.head[near]]
    seconds, wanted = np.r_[np.zeros(n), links.duration[near]], demand.destination[head] > 0
    order = np.argsort(2 * tail + ~wanted, kind="stable")
    walks = Arcs.from_sorted(n, tail[order], head[order])
    return vehicles, Itineraries(
        network,
        walks,
        seconds[order].astype(np.int64),
        last_walks_end=walks.first[:-1] + np.bincount(tail[wanted], minlength=n),
        segment=(2 * n + segment)[network.ride].astype(np.int32),
        line=(2 * n + len(segments) + line)[network.ride].astype(np.int32),
        size=2 * n + len(segments) + len(vehicles.lines) + len(problem.TOTALS),
        penalty=float(penalty),
        cutoff=limit,
        demand=demand,
    )


def _network(vehicles: Vehicles, changes: "Changes", cutoff: int, settings: Settings) -> Network:
    rides, count = vehicles.rides, len(vehicles.rides)
    origin, stop = vehicles.node[rides.origin], vehicles.node[rides.destination]
    base = int(rides.arrival.max(initial=0)) + 1
    alighting = np.flatnonzero(rides.drop_off)
    keys, one_ride, arrival = np.unique(
        (changes.arriving * base + rides.arrival)[alighting], return_index=True, return_inverse=True
    )
    one_ride, waits = alighting[one_ride], np.flatnonzero(np.diff(keys // base) == 0)
    stays, (sat, onward) = np.flatnonzero(np.diff(rides.number) == 1), vehicles.seated_rows().T
    changed_from, boarded, walk = _boardings(rides, changes, keys, base, settings)

    def moving(seconds: Ints) -> Ints:
        return np.minimum(seconds, cutoff + 1)  # any longer time is as useless, and might overflow

    # A boarding costs over twice the cutoff, so fewer boardings always outweigh time on the move.
    shift = cutoff.bit_length() + 1
    boarding = (1 << shift) + moving(rides.arrival - rides.departure)
    arcs = {
        problem.STAY: (stays, stays + 1, moving(np.diff(rides.arrival)[stays])),
        problem.STAY_SEATED: (sat, onward, moving(rides.arrival[onward] - rides.arrival[sat])),
        problem.CHANGE: (count + changed_from, boarded, boarding[boarded] + moving(walk)),
        problem.ALIGHT: (alighting, count + arrival, 0 * arrival),
        problem.WAIT: (count + waits, count + waits + 1, 0 * waits),
    }
    tail, head, cost = (np.concatenate(column) for column in zip(*arcs.values(), strict=True))
    kind = np.repeat(np.array(list(arcs), np.int8), [len(part[0]) for part in arcs.values()])
    time, ride = np.r_[rides.departure, keys % base], np.r_[np.arange(count), one_ride]
    dag = _sort_vertices(time, np.arange(len(time)) >= count, tail, head, kind, settings)

    ride, is_ride, kind = ride[dag.vertex], dag.vertex < count, kind[dag.arc]
    previous, order = np.full(len(ride), -1, np.int32), np.argsort(dag.head, kind="stable")
    previous[dag.head[kind == problem.WAIT]] = dag.tail[kind == problem.WAIT]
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
    rides: Rides, changes: "Changes", keys: Ints, base: int, settings: Settings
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


# Which changes of vehicle are possible, and how long each takes.

_Groups = list[tuple[int, Party]]  # each one's station, and what the rules know of it


class Changes(NamedTuple):
    """Rides that no rule tells apart share a group, for arriving and for leaving."""

    arriving: Ints  # by ride
    leaving: Ints
    tail: Ints  # by possible change: the two groups, and the seconds that it takes
    head: Ints
    seconds: Ints
    walked: Bools  # whether the seconds are spent walking


def _find_changes(vehicles: Vehicles, links: Links, change_time: int) -> Changes:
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
    first, group = distinct_rows(*(column.astype(np.int64) + 1 for column in columns))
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


# Order the vertices that share an instant, which rides and changes of no time can join.

_BYTES_PER_UNROLLED_ARC = 100


class _Unrolled(NamedTuple):
    vertex: Ints  # the vertex of which each is a copy
    layer: Ints
    arc: Ints  # the same for arcs
    tail: Ints
    head: Ints


def _sort_vertices(
    time: Ints, is_arrival: Bools, tail: Ints, head: Ints, kind: Ints, settings: Settings
) -> _Unrolled:
    """A DAG with the same optimal paths, its vertices sorted so that arcs point forward.

    Every cycle has a change in it. So a cycle's vertices are copied into layers, and each change
    within it leads to the next layer. An optimal path changes at most once at each arrival.
    """
    count, same = len(time), time[tail] == time[head]
    component = components(count, tail[same], head[same], "strong")
    inside = component[tail] == component[head]
    is_cycle = np.bincount(component, minlength=count) > 1
    changes = np.bincount(component, is_arrival, count) * is_cycle
    changes += np.bincount(component[tail[inside & (kind == problem.STAY_SEATED)]], minlength=count)
    copies = 1 + changes.astype(np.int64)[component]
    climbs = inside & np.isin(kind, (problem.CHANGE, problem.STAY_SEATED))
    repeats = copies[tail] - climbs
    settings.require_memory(
        _BYTES_PER_UNROLLED_ARC * int(repeats.sum()),
        f"A timetable of {repeats.sum():,} connections",
        "Give a change_time above 0, or fewer hours",
    )
    vertex, first = np.repeat(np.arange(count), copies), np.cumsum(copies) - copies
    arc, step = np.repeat(np.arange(len(tail)), repeats), ranges(0 * repeats, repeats)
    tail, head = first[tail][arc] + step, first[head][arc] + inside[arc] * step + climbs[arc]
    order = np.lexsort((_levels(len(vertex), tail[same[arc]], head[same[arc]]), time[vertex]))
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return _Unrolled(vertex[order], order - first[vertex[order]], arc, place[tail], place[head])


def _levels(count: int, tail: Ints, head: Ints) -> Ints:
    """The length of the longest path to each vertex."""
    level, depth = np.zeros(count, np.int64), 0
    while len(tail):
        depth += 1
        level[head] = depth
        onward = level[tail] == depth
        tail, head = tail[onward], head[onward]
    return level
