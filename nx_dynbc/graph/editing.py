"""A graph's contents with nodes, attributes or times changed, or with parts of a feed closed."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from nx_dynbc.graph.cells import with_ties
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Links
from nx_dynbc.graph.numbering import Nodes, not_found, read_nodes
from nx_dynbc.graph.vehicles import Line, Vehicles, ride_events
from nx_dynbc.notices import listed, warn
from nx_dynbc.typing import Bools, Node, Number, Numbers

Segment = tuple[Node, Node]
LineChoice = str | int | Iterable[str | int]


def chosen_nodes(labels: list[Node], nodes: Node | Iterable[Node]) -> Bools:
    """Which nodes are named, by one node or by several."""
    index = {label: number for number, label in enumerate(labels)}
    single = isinstance(nodes, Hashable) and nodes in index
    if isinstance(nodes, str):  # "abc" names three nodes in NetworkX, but "12" is a mistyped 12
        single |= not (nodes.isalpha() and all(letter in index for letter in nodes))
    chosen = np.zeros(len(labels), bool)
    for node in nodes if isinstance(nodes, Iterable) and not single else [nodes]:
        if node not in index:
            raise not_found(labels, node)
        chosen[index[node]] = True
    return chosen


def windowed(
    contents: Contents, low: Number | None, high: Number | None, with_high: bool = True
) -> Contents:
    """The events that depart in a window, or the ties that are present in it."""

    def within(times: Numbers) -> slice:
        first = None if low is None else times.searchsorted(low, "left")
        side: Literal["left", "right"] = "right" if with_high else "left"
        return slice(first, None if high is None else times.searchsorted(high, side))

    times = contents.times[within(contents.times)]
    if contents.ties is not None:
        ties = contents.ties.clipped(low, high, with_high)
        if low == high and low is not None and not with_high:
            ties = ties.take(slice(0))
        return with_ties(contents, ties.tidied(contents.directed), times)
    last = np.inf if high is None else high if with_high else np.nextafter(high, -np.inf)
    vehicles = contents.vehicles and contents.vehicles.between(
        -np.inf if low is None else low, last
    )
    events = contents.events.take(within(contents.events.time))
    return replace(contents, events=events, times=times, vehicles=vehicles)


def with_events_among(contents: Contents, kept: Bools) -> Contents:
    rows, links = contents.rows, contents.links
    walks = kept[links.tail] & kept[links.head]
    return replace(
        contents.with_rows(rows.take(kept[rows.tail] & kept[rows.head])),
        links=Links(links.tail[walks], links.head[walks], links.duration[walks]),
        vehicles=contents.vehicles and contents.vehicles.among(kept),
    )


def induced(contents: Contents, kept: Bools) -> Contents:
    """The nodes keep their order, so the events stay sorted."""
    among, number = with_events_among(contents, kept), np.cumsum(kept, dtype=np.int32) - 1
    rows, links = among.rows, among.links
    labels = [contents.labels[node] for node in np.flatnonzero(kept).tolist()]
    return replace(
        among.with_rows(replace(rows, tail=number[rows.tail], head=number[rows.head])),
        labels=labels,
        node_data={n: contents.node_data[n] for n in labels if n in contents.node_data},
        links=replace(links, tail=number[links.tail], head=number[links.head]),
        vehicles=among.vehicles and among.vehicles.renumbered(kept),
    )


def with_node_data(contents: Contents, table: Nodes) -> Contents:
    if isinstance(table, pd.Series) and table.name is not None:
        table = table.to_frame()
    nested = isinstance(table, Mapping) and all(isinstance(v, Mapping) for v in table.values())
    if not (nested or isinstance(table, pd.DataFrame)):
        raise TypeError(
            "attributes must be a DataFrame or a named Series by node, or a dict of dicts such as "
            "{'Ann': {'class': '1A'}}"
        )
    given, labels = read_nodes(table), set(contents.labels)
    absent = [node for node in given if node not in labels]
    if absent and len(absent) == len(given):
        raise ValueError(
            f"none of the table's nodes, such as {absent[0]!r}, is among the graph's, such as "
            f"{contents.labels[:3]}; index it by node with set_index, and check the ids' type"
        )
    if absent:
        warn(
            f"{len(absent):,} of the table's nodes are not in the graph and add nothing, such as "
            f"{absent[0]!r}; to keep them as isolates, give the table to the reader as nodes="
        )
    merged = {n: {**contents.node_data.get(n, {}), **given.get(n, {})} for n in contents.labels}
    return replace(contents, node_data={node: data for node, data in merged.items() if data})


def counted_in_steps(contents: Contents) -> Contents:
    if contents.events.duration is not None or len(contents.links):
        raise ValueError(
            "durations and links have no length in steps; by_step is for contacts and spells"
        )
    steps = np.searchsorted(contents.times, contents.events.time)
    return replace(
        contents,
        clock=Clock(),
        times=np.arange(len(contents.times)),
        events=replace(contents.events, time=steps),
        step=None if contents.step is None else 1,
        ties=None,  # a graph finds them again in these cells
    )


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
