"""A graph's contents as NetworkX graphs and tables."""

from collections.abc import Iterator
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column, as_array
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, sort_key
from nx_dynbc.graph.ties import Ties
from nx_dynbc.typing import Attribute, Node, Numbers, Span

_Column: TypeAlias = Column | pd.Index
G = TypeVar("G", bound=nx.Graph)


def link_tuples(contents: Contents) -> list[tuple[Node, Node, Span]]:
    links, labels = contents.links, contents.labels
    rows = zip(links.tail, links.head, contents.clock.spans(links.duration), strict=True)
    return [(labels[u], labels[v], span) for u, v, span in rows if contents.directed or u < v]


def to_table(
    contents: Contents, source: Attribute, target: Attribute, time: Attribute, duration: Attribute
) -> pd.DataFrame:
    events = contents.events
    columns = _ends(contents, events, source, target) + _columns(contents, events, time, duration)
    return _table(columns, dynbc_directed=contents.directed)


def to_spell_table(contents: Contents) -> pd.DataFrame:
    ties, clock = contents.ties, contents.clock
    if ties is None:
        raise ValueError(
            "this graph has events, not ties that last; see to_pandas(), or read it with until="
        )
    start, end = map(clock.index, spell_bounds(contents))
    columns = [*_ends(contents, ties, "source", "target"), ("start", start), ("end", end)]
    own = [(f"{n}_" if n in dict(columns) else n, c) for n, c in ties.attributes.items()]
    closed = None if ties.whole_days else ties.cutting.closed
    return _table(columns + own, dynbc_directed=contents.directed, dynbc_closed=closed)


def _table(columns: list[tuple[Attribute, _Column]], **notes: bool | None) -> pd.DataFrame:
    """pd.concat keeps the notes only if all are equal, so none may depend on the rows."""
    table = pd.DataFrame(_named(columns))
    table.attrs.update(notes)
    return table


def spell_bounds(contents: Contents) -> tuple[Numbers, Numbers]:
    """The ties' starts and ends as a user writes them: ties of whole days end on their last day."""
    ties, clock = contents.ties, contents.clock
    assert ties is not None
    both = np.r_[ties.start, ties.end]
    if ties.whole_days and pd.DatetimeIndex(clock.index(both)).is_normalized:
        return ties.start, ties.end - ~ties.closed * clock.day
    return ties.start, ties.end


def _ends(
    contents: Contents, rows: Events | Ties, source: Attribute, target: Attribute
) -> list[tuple[Attribute, _Column]]:
    labels = pd.Series(as_array(contents.labels))
    if len(set(map(type, contents.labels))) == 1:
        labels = labels.infer_objects()
    return [(source, labels.array[rows.tail]), (target, labels.array[rows.head])]


def to_multigraph(contents: Contents, time: Attribute, duration: Attribute) -> nx.MultiGraph:
    graph = _with_nodes(contents, nx.MultiDiGraph() if contents.directed else nx.MultiGraph())
    columns = _named(_columns(contents, contents.events, time, duration))
    graph.add_edges_from(_edges(contents, contents.events, columns))
    if contents.events.duration is not None:
        graph.graph["dynbc_duration"] = duration
    if len(contents.links):
        graph.graph["dynbc_links"] = link_tuples(contents)
    if len(empty := np.setdiff1d(contents.times, contents.events.time)):
        graph.graph["dynbc_times"] = contents.clock.index(empty).tolist()
    if contents.step is not None:
        graph.graph["dynbc_step"] = contents.clock.spans(np.array([contents.step])).tolist()[0]
        graph.graph["dynbc_ties"] = tuple(contents.labels), contents.ties
    return graph


def to_snapshot(contents: Contents, events: Events) -> nx.Graph:
    """One edge for each pair. Where its rows disagree on a number, keep the least, as paths do."""
    graph = _with_nodes(contents, nx.DiGraph() if contents.directed else nx.Graph())
    columns = _named(_columns(contents, events, None, contents.duration_name)[1:])
    for u, v, data in _edges(contents, events, columns):
        for name, earlier in graph.get_edge_data(u, v, {}).items():
            later = data.get(name, earlier)
            data[name] = min(earlier, later) if _both_numbers(earlier, later) else earlier
        graph.add_edges_from([(u, v, data)])
    return graph


def to_aggregate(contents: Contents) -> nx.Graph:
    graph = _with_nodes(contents, nx.DiGraph() if contents.directed else nx.Graph())
    rows, labels = contents.events.first_rows(), contents.labels
    tail, head = contents.events.tail[rows], contents.events.head[rows]
    _, first, counts = np.unique(sort_key(tail, head), return_index=True, return_counts=True)
    pairs = zip(tail[first].tolist(), head[first].tolist(), counts.tolist(), strict=True)
    graph.add_edges_from((link[:2] for link in link_tuples(contents)), count=0)
    graph.add_edges_from((labels[u], labels[v], {"count": count}) for u, v, count in pairs)
    return graph


def _both_numbers(a: object, b: object) -> bool:
    return isinstance(a, Real) and isinstance(b, Real)


def _with_nodes(contents: Contents, graph: G) -> G:
    graph.add_nodes_from((node, dict(contents.node_data.get(node, {}))) for node in contents.labels)
    return graph


def _columns(
    contents: Contents, events: Events, time: Attribute, duration: Attribute
) -> list[tuple[Attribute, _Column]]:
    columns: list[tuple[Attribute, _Column]] = [(time, contents.clock.index(events.time))]
    if events.duration is not None:
        columns.append((duration, contents.clock.spans(events.duration)))
    return columns + list(events.attributes.items())


def _named(columns: list[tuple[Attribute, _Column]]) -> dict[Attribute, _Column]:
    names = [name for name, _ in columns]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(
                f"the events have their own attribute {name!r}; choose another name for that "
                "column, as in time='when'"
            )
    return dict(columns)


def _edges(
    contents: Contents, events: Events, columns: dict[Attribute, _Column]
) -> Iterator[tuple[Node, Node, dict[Attribute, Any]]]:
    labels = contents.labels
    values = (column.tolist() for column in columns.values())
    for u, v, *row in zip(events.tail.tolist(), events.head.tolist(), *values, strict=True):
        data = {name: value for name, value in zip(columns, row, strict=True) if value is not None}
        yield labels[u], labels[v], data
