"""A feed's graph with stops, segments or lines closed, and how users name its lines."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.editing import chosen_nodes
from nx_dynbc.graph.vehicles import Line, Vehicles, ride_events
from nx_dynbc.notices import listed
from nx_dynbc.typing import Bools, Node

Segment = tuple[Node, Node]
LineChoice = str | int | Iterable[str | int]


def vehicles_of(contents: Contents) -> Vehicles:
    if contents.vehicles is None:
        raise ValueError(
            "this graph has no trips, so nobody can ride it. Read a feed with read_gtfs (resample, "
            "shuffle and exports forget trips, and older pickles have none), or use "
            "interval_betweenness_centrality, which goes from stop to stop"
        )
    return contents.vehicles


def with_closures(
    contents: Contents,
    stops: Node | Iterable[Node],
    segments: Segment | Iterable[Segment],
    lines: LineChoice,
) -> Contents:
    vehicles, labels = vehicles_of(contents), contents.labels
    closed = chosen_nodes(labels, stops)
    if (closed & contents.marks(contents.zones)).any():
        raise ValueError("stops= names a zone, where no vehicle calls; set its demand to 0 instead")
    closed |= contents.marks(contents.closed_stops)
    rides = vehicles.rides
    origin, destination = vehicles.node[rides.origin], vehicles.node[rides.destination]
    cut = _chosen_lines(vehicles, lines)[vehicles.line[rides.trip]]
    for source, target in _listed_segments(segments):
        riding = (
            chosen_nodes(labels, [source])[origin] & chosen_nodes(labels, [target])[destination]
        )
        if not riding.any():
            raise ValueError(
                f"no vehicle rides straight from {source!r} to {target!r}; a segment joins two "
                "stops that follow each other, in the direction of travel"
            )
        cut |= riding
    pickup, drop_off = rides.pickup & ~closed[origin], rides.drop_off & ~closed[destination]
    vehicles = replace(vehicles, rides=replace(rides, pickup=pickup, drop_off=drop_off).take(~cut))
    events = ride_events(vehicles, contents.links, closed)
    events = events.take(events.time <= contents.times.max(initial=0))
    gone, left = (set(zip(origin[rows], destination[rows], strict=True)) for rows in (cut, ~cut))
    return replace(
        contents,
        events=events,
        times=np.union1d(contents.times, events.time),
        vehicles=vehicles,
        closed_stops=frozenset(labels[stop] for stop in np.flatnonzero(closed)),
        closed_segments=contents.closed_segments | {(labels[u], labels[v]) for u, v in gone - left},
    )


def _listed_segments(given: Segment | Iterable[Segment]) -> list[Segment]:
    each: list[object] = [given] if isinstance(given, str) else list(given)
    if len(each) == 2 and all(isinstance(stop, str) for stop in each):
        each = [tuple(each)]
    pairs = [(s[0], s[1]) for s in each if isinstance(s, tuple | list) and len(s) == 2]
    if len(pairs) < len(each):
        raise ValueError("segments= takes pairs of stops, as in segments=[('A', 'B'), ('B', 'A')]")
    return pairs


def _chosen_lines(vehicles: Vehicles, given: LineChoice) -> Bools:
    lines = vehicles.lines
    ids, names = [{line.id} for line in lines], [{line.name} for line in lines]
    chosen = np.zeros(len(lines), bool)
    for text in as_texts(given):
        if not (found := lines_called("lines", text, lines, ids, names)):
            known = listed([line.name for line in lines])
            raise ValueError(f"lines= names {text!r}, which the feed lacks; it has {known}")
        chosen[list(found)] = True
    return chosen


def as_texts(given: LineChoice) -> list[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(str, given if several else [given]))  # type: ignore[arg-type]


def lines_called(
    argument: str, text: str, lines: list[Line], ids: list[set[str]], names: list[set[str]]
) -> set[int]:
    """The numbers of the lines that have this id or name. "id:7" and "name:7" say which it is."""

    def having(known: list[set[str]], wanted: str) -> set[int]:
        return {number for number, own in enumerate(known) if wanted in own}

    for prefix, known in (("id:", ids), ("name:", names)):
        if text.startswith(prefix) and (found := having(known, text.removeprefix(prefix))):
            return found
    by_id, by_name = having(ids, text), having(names, text)
    if by_id and by_name - by_id:
        one, other = lines[min(by_id)], lines[min(by_name - by_id)]
        raise ValueError(
            f"{text!r} is the id of the line named {one.name!r}, and the name of the line with the "
            f"id {other.id!r}; say which you mean with {argument}={'id:' + text!r} or "
            f"{argument}={'name:' + text!r}"
        )
    return by_id or by_name
