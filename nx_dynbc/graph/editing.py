"""A graph's contents with some nodes, attributes or times changed."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Literal

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.cells import with_ties
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Links
from nx_dynbc.graph.numbering import Nodes, read_nodes
from nx_dynbc.notices import warn
from nx_dynbc.typing import Bools, Node, Number, Numbers


def chosen_nodes(labels: list[Node], nodes: Node | Iterable[Node]) -> Bools:
    """Which nodes are named, by one node or by several."""
    index = {label: number for number, label in enumerate(labels)}
    single = isinstance(nodes, Hashable) and nodes in index
    if isinstance(nodes, str):  # "abc" names three nodes in NetworkX, but "12" is a mistyped 12
        single |= not (nodes.isalpha() and all(letter in index for letter in nodes))
    chosen = np.zeros(len(labels), bool)
    for node in nodes if isinstance(nodes, Iterable) and not single else [nodes]:
        if node not in index:
            alike = [label for label in labels if str(label) == str(node)]
            hint = f"; there is {alike[0]!r}" if alike else ""
            raise nx.NodeNotFound(f"node {node!r} is not in the graph{hint}")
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
