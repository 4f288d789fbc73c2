"""Read service days of GTFS feeds as a TemporalGraph, and warn of what it leaves out."""

import datetime as dt
import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
from networkx.utils import create_py_random_state

from nx_dynbc.graph.clock import DAY, Clock, clock_time, service_span
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.editing import LineChoice
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.vehicles import WALK_SPEED, Stations, Vehicles, ride_events
from nx_dynbc.graph.walking import metres_between
from nx_dynbc.io.gtfs import stops
from nx_dynbc.io.gtfs.feed import MOST_DAYS, Feed, parse_date
from nx_dynbc.io.gtfs.operators import Operator, chosen_lines, join_vehicles, keep_lines_apart
from nx_dynbc.io.gtfs.stops import FORBIDDEN, SEATED, Places, Walks, walks
from nx_dynbc.io.provenance import noted
from nx_dynbc.notices import check_flags, checked_count, checked_positive, counted, warn
from nx_dynbc.typing import FilePath, Seed, Time

_CLOCK = Clock("service")

_SAME_NAME_METRES = 200
_DOUBTFUL_METRES = 1000
_CLOSE = 200  # metres


@noted
def read_gtfs(
    path: FilePath | Iterable[FilePath],
    date: dt.date | np.datetime64 | str,
    start: Time | None = None,
    end: Time | None = None,
    stations: bool | None = None,
    walk_radius: float | None = None,
    walk_speed: float = WALK_SPEED,
    *,
    encoding: str | None = None,
    days: int = 1,
    modes: LineChoice | None = None,
    lines: LineChoice | None = None,
    without_lines: LineChoice | None = None,
    interchanges: bool = False,
    phase_seed: Seed | None = None,
) -> TemporalGraph:
    """Read the rides of a day, or of several, from a GTFS feed.

    Each event is a ride from one stop to the next, and times are seconds of the service day. The
    graph also remembers trips, lines, bans and rules for changing, for `transit_betweenness`.

    Parameters
    ----------
    path : zip file or folder, or a list of them to merge
    date : date, or text such as "2024-05-31"
        The previous day's trips that run past midnight are included.
    start, end : seconds, or text such as "08:00", optional
        Keep the rides that depart from `start` to `end` inclusive. There is a warning if a day
        after those that are read would add some.
    stations : bool, default True
        Merge platforms into their parent stations.
    walk_radius : float, optional
        Link the stops that lie within this many metres. transfers.txt and pathways.txt always
        give links. Without it there is a warning if close stops are unlinked; 0 silences it.
    walk_speed : float, default 1.3
        Metres a second, in a straight line.
    encoding : str, optional
        For a feed that is neither UTF-8 nor cp1252.
    days : int, default 1
        How many days to read from `date` on, up to 366. The second day's 07:00 is "31:00".
    modes : name or route type, or a list of them, optional
        Read only these, such as "bus", "tram", "subway", "rail" or "ferry".
    lines, without_lines : route id or name, or a list of them, optional
        Read only these lines; or all but these. Every stop stays a node. Where "7" is the id of
        one line and the name of another, write "id:7" or "name:7".
    interchanges : bool, default False
        Make one node of the stations that transfers.txt or pathways.txt join, or that share a name
        within 200 m. It has the id that sorts first. Riders still walk between the platforms.
    phase_seed : int or random state, optional
        A line that runs "every 10 minutes" has no fixed departures. This shifts each such row of
        frequencies.txt by a random part of its headway, so that lines do not run in step.

    Returns
    -------
    TemporalGraph
        Directed. Nodes are stop ids as text, with the attributes ``name``, ``lat`` and ``lon``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> feed = {
    ...     "stops": ["stop_id", "A", "B"],
    ...     "trips": ["trip_id,service_id", "bus,once"],
    ...     "calendar_dates": ["service_id,date,exception_type", "once,20240531,1"],
    ...     "stop_times": [
    ...         "trip_id,stop_id,stop_sequence,arrival_time,departure_time",
    ...         "bus,A,1,08:00:00,08:00:00",
    ...         "bus,B,2,08:05:00,08:05:00",
    ...     ],
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for name, rows in feed.items():
    ...         _ = pathlib.Path(folder, f"{name}.txt").write_text("\\n".join(rows))
    ...     TG = dyn.read_gtfs(folder, "2024-05-31")
    >>> TG.to_pandas()
      source target   time  duration
    0      A      B  28800       300
    """
    check_flags(stations=stations, interchanges=interchanges)
    if interchanges and stations is not None and not stations:
        raise ValueError("interchanges=True merges stations, so leave out stations=False")
    checked_positive("walk_speed", walk_speed)
    if walk_radius not in (None, 0):
        checked_positive("walk_radius", walk_radius)
    if checked_count("days", days) > MOST_DAYS:
        raise ValueError(f"days={days} must be at most {MOST_DAYS}")
    low = -math.inf if start is None else _CLOCK.point(start, "start")
    high = math.inf if end is None else _CLOCK.point(end, "end")
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise ValueError("path is an empty list; give a GTFS zip or folder")
    day, merged = _checked_date(date), stations is None or stations
    phases = None if phase_seed is None else create_py_random_state(phase_seed)
    operators = [Operator(Feed(each, encoding), merged, walk_speed, phases) for each in paths]
    if phases is not None and all(each.trips.runs.exact.all() for each in operators):
        warn("phase_seed changes nothing here, since every trip has fixed departures")
    feeds, routes = [each.stops for each in operators], [each.lines for each in operators]
    keep_lines_apart(routes, stops.prefixes(feeds))
    _run(operators, day, days, chosen_lines(routes, modes, lines, without_lines), stations)
    stops.keep_apart(feeds)
    places = {node: data for feed in feeds for node, data in feed.places.items()}
    links = {} if walk_radius is None else walks(places, walk_radius, walk_speed)
    for each in operators:
        links |= stops.declared_walks(each.stops, each.transfers)
    vehicles = replace(join_vehicles(operators, list(places), days), walk_speed=walk_speed)
    if interchanges:
        vehicles, places, links = _by_interchange(operators, vehicles, places, links)
    times = vehicles.rides.departure
    if end is not None:
        _warn_of_later_days(operators, day.toordinal(), days, low, high)
    if not ((low <= times) & (times <= high)).any():
        raise ValueError(
            f"no ride departs from start={start!r} to end={end!r}; rides run "
            + service_span(int(times.min()), int(times.max()))
        )
    contents = _without_rides(places, links)
    events = ride_events(vehicles, contents.links, closed=np.zeros(len(places), bool))
    events = events.take((low <= events.time) & (events.time <= high))
    contents = replace(
        contents, events=events, times=np.unique(events.time), vehicles=vehicles.between(low, high)
    )
    if walk_radius is None:
        _warn_of_unlinked(contents, places, links)
    return TemporalGraph._wrap(contents)


def _by_interchange(
    operators: list[Operator], vehicles: Vehicles, places: Places, links: Walks
) -> tuple[Vehicles, Places, Walks]:
    """Merge the stations that riders know as one place. Two such nodes keep their quickest walk."""
    namesakes = _walks_between_namesakes(places, vehicles.walk_speed)
    links, interchange = namesakes | links, _interchange_of(operators, places, namesakes)
    merged = {node: place for node, place in places.items() if interchange[node] == node}
    number = {node: at for at, node in enumerate(merged)}
    node = np.array([*(number[interchange[station]] for station in places), -1])[vehicles.node]
    stations = Stations(vehicles.node, _without_rides(places, links).links)
    quickest: Walks = {}
    for (a, b), seconds in links.items():
        if seconds and a in interchange and b in interchange:
            pair = interchange[a], interchange[b]
            quickest[pair] = min(seconds, quickest.get(pair) or seconds)
    return replace(vehicles, node=node, stations=stations), merged, quickest


def _walks_between_namesakes(places: Places, speed: float) -> Walks:
    named: dict[str, Places] = defaultdict(dict)
    for node, place in places.items():
        if place["name"] and "lat" in place:
            named[" ".join(place["name"].casefold().split())][node] = place
    found: Walks = {}
    for namesakes in named.values():
        if len(namesakes) > 1:
            found |= walks(namesakes, _SAME_NAME_METRES, speed)
    return found


def _interchange_of(
    operators: Sequence[Operator], places: Places, namesakes: Walks
) -> dict[str, str]:
    """For each station, the one of its interchange whose id sorts first."""
    joined = nx.Graph(list(namesakes))
    joined.add_nodes_from(places)
    for each in operators:
        on_foot = (t for t in each.transfers if t.type < FORBIDDEN)
        pairs = [*each.pathways, *((t.arriving.stop, t.leaving.stop) for t in on_foot)]
        stations = ((each.stops.node[a], each.stops.node[b]) for a, b in pairs)
        joined.add_edges_from(pair for pair in stations if places.keys() >= set(pair))
    first = {node: min(part) for part in nx.connected_components(joined) for node in part}
    far = {a for b, a in first.items() if metres_between(places[a], places[b]) > _DOUBTFUL_METRES}
    if far:
        warn(
            f"walks from stop to stop join {counted(len(far), 'interchange')} over "
            f"{_DOUBTFUL_METRES} m wide, such as {min(far)!r}; interchanges=False keeps them apart"
        )
    return first


def _without_rides(places: Places, links: Walks) -> Contents:
    allowed = [(*pair, seconds) for pair, seconds in links.items() if seconds]
    none = np.empty(0, np.int64)
    return assemble([], [], none, directed=True, nodes=places, links=allowed, clock=_CLOCK)


def _checked_date(date: object) -> dt.date:
    if isinstance(date, np.datetime64 | dt.date):
        date = str(date)[:10]
    if parsed := parse_date(str(date).strip()):
        return parsed
    raise ValueError(f"date={date!r} must be a date, or text such as '2024-05-31'")


def _run(
    operators: list[Operator],
    date: dt.date,
    days: int,
    routes: list[set[str]],
    stations: bool | None,
) -> None:
    day, idle = date.toordinal(), []
    calendars = [each.calendar for each in operators if each.calendar.zone]
    if len({each.noon(day) if each.tzinfo else each.zone for each in calendars}) > 1:
        zones = [each.zone for each in calendars]
        raise ValueError(f"the feeds keep different times, {zones}; read them one by one")
    for each, chosen in zip(operators, routes, strict=True):
        each.run(day, days, chosen)
        if each.rides.empty and (chosen or not each.lines.number):
            why = each.calendar.why_idle(set().union(*each.trips.services.values()), day)
            idle.append(f"{each.stops.feed.path} has no service on {date}: {why}")
    _warn_of_unused(operators, stations)
    if all(each.rides.empty for each in operators):
        raise ValueError(". ".join(idle))
    for message in idle:
        warn(message)


def _warn_of_later_days(
    operators: list[Operator], day: int, days: int, low: float, high: float
) -> None:
    if any(each.departs_later(day, days, low, high) for each in operators):
        # On the night that the clocks go forward, the next service day starts before 24:00.
        needed = max(days + 1, int(high // DAY) + 1)
        warn(
            f"the end, {clock_time(high)}, lies beyond the {counted(days, 'day')} of service that "
            f"the graph holds, so later days' rides are left out; read the feed with days={needed}"
        )


def _warn_of_unused(operators: Sequence[Operator], stations: bool | None) -> None:
    trips: list[tuple[str, str]] = []
    calls, wrapped, impossible = [], [], []
    for each in operators:
        trips += each.trips.unusable(each.services).items()
        usable = each.trips.of_services(each.services) - each.trips.faults.keys()
        calls += [(trip, reason) for trip, reason in each.trips.passed_over if trip in usable]
        wrapped += sorted(each.trips.wrapped & usable)
        impossible += [trip for trip in each.trips.impossible_runs if trip in usable]
        name = each.stops.feed.path.name
        if each.hailed:
            warn(
                f"{name!r} lets riders board or leave between stops; here they do so only at stops"
            )
        if any(
            t.type == SEATED and not (t.arriving.trip and t.leaving.trip) for t in each.transfers
        ):
            warn(f"{name!r} has transfers of type 4 without both trips; they count as type 1")
        sides = (side for t in each.transfers for side in (t.arriving, t.leaving))
        if unknown := {side.trip or side.route for side in sides if not each.knows(side)}:
            warn(
                f"transfers.txt in {name!r} names {counted(len(unknown), 'id')} of trips or routes "
                f"that the feed lacks, such as {min(unknown)!r}; those rules never apply"
            )
        node = each.stops.node
        if stations is None and any(node[a] == node[b] for a, b in each.pathways):
            warn(
                f"{name!r} has pathways between the platforms of one station. Once those are "
                "merged, only transit_betweenness takes time to walk them; give stations=False "
                "for the other measures to do so too, or stations=True"
            )
    if trips:
        warn(f"left out {counted(len(trips), 'unusable trip')}: {_kinds(trips, 'like')}")
    if calls:
        warn(
            f"passed over {counted(len(calls), 'row')} of stop_times.txt, and kept the rest of "
            f"those trips: {_kinds(calls, 'like a row of trip')}"
        )
    if wrapped:
        warn(
            f"the clock starts again at midnight in {counted(len(wrapped), 'trip')}, such as "
            f"{wrapped[0]!r}; a time such as 00:05 after 23:58 is read as 24:05"
        )
    if impossible:
        warn(
            f"left out {counted(len(impossible), 'row')} of frequencies.txt with impossible times, "
            f"such as one of trip {impossible[0]!r}, and kept those trips' other rows"
        )


def _kinds(faults: list[tuple[str, str]], like: str) -> str:
    examples = {reason: trip for trip, reason in reversed(faults)}
    counts = Counter(reason for _, reason in faults)
    return "; ".join(f"{n} {like} {examples[why]!r}, which {why}" for why, n in counts.items())


def _warn_of_unlinked(contents: Contents, places: Places, declared: Walks) -> None:
    """Name close stops with nothing between them, those that join parts of the network first."""
    labels, events = contents.labels, contents.events
    pairs = set(zip(events.tail.tolist(), events.head.tolist(), strict=True))
    graph = nx.DiGraph((labels[u], labels[v]) for u, v in pairs)
    served = {node: place for node, place in places.items() if node in graph and "lat" in place}
    graph.add_edges_from(pair for pair, seconds in declared.items() if seconds)
    joined = {frozenset(pair) for pair in (*graph.edges, *declared)}
    close = {
        pair: metres or 0
        for pair, metres in walks(served, _CLOSE, 1).items()
        if pair[0] < pair[1] and frozenset(pair) not in joined
    }
    if not close:
        return
    parts = [
        {node: i for i, part in enumerate(find(graph)) for node in part}
        for find in (nx.weakly_connected_components, nx.strongly_connected_components)
    ]
    first = sorted(close, key=lambda p: (*(part[p[0]] == part[p[1]] for part in parts), close[p]))
    named = [
        " and ".join(f"{places[n]['name']!r} ({n})" if places[n]["name"] else repr(n) for n in pair)
        + f", {close[pair]} m apart"
        for pair in first[:3]
    ]
    warn(
        f"nobody can walk between {counted(len(close), 'pair')} of stops within {_CLOSE} m, "
        f"such as {'; '.join(named)}. Give walk_radius={_CLOSE} to link them, or walk_radius=0"
    )
