"""A GEXF document as a graph's contents."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import read_durations
from nx_dynbc.graph.contents import Contents, Link, assemble
from nx_dynbc.graph.spells import Spells, assemble_spells, cell_ends, tick_of
from nx_dynbc.io.gexf.attvalues import parse_value
from nx_dynbc.io.gexf.contact_values import changes_of, values_at
from nx_dynbc.io.gexf.document import Document, Item
from nx_dynbc.io.gexf.keywords import Notes
from nx_dynbc.io.gexf.timeline import Stretch, Timescale, presences
from nx_dynbc.io.table.node_table import given_nodes
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.spellings import PLAIN_INT
from nx_dynbc.typing import Attribute, Node, Numbers, Span


def build(
    document: Document,
    scale: Timescale,
    lasting: bool,
    request: Request,
    clip: bool,
) -> Contents:
    notes, labels = document.notes or Notes(), _labels(document)
    known = _node_data(document, labels, given_nodes(request.nodes, labels))
    step, directed = request.step, request.directed
    if directed is None:
        kinds = {edge.direction for edge in document.edges}
        kinds = kinds or {document.settings.get("defaultedgetype", "").lower()}
        directed = bool(kinds & {"directed", "mutual"})
        both_ways = {"undirected", "mutual", None}
    else:
        both_ways = {"undirected", "mutual"}
    links: list[Link] = [
        (labels[edge.ids[0]], labels[edge.ids[1]], _as_span(edge.values[notes.link]))
        for edge in document.edges
        if notes.link in edge.values
    ]
    timed = replace(document, edges=[e for e in document.edges if notes.link not in e.values])
    found = [(e, part, e.ids[0], e.ids[1]) for e, part in presences(timed, scale, lasting, clip)]
    if directed:
        found += [(e, part, v, u) for e, part, u, v in found if e.direction in both_ways]
    edges, stretches = [row[0] for row in found], [row[1] for row in found]
    tails, heads = [labels[row[2]] for row in found], [labels[row[3]] for row in found]
    # Each contact carries its row through the sorting, and then trades it for its values.
    has_values = any(edge.values or edge.timed for edge in edges)
    rows: dict[Attribute, Any] = {"row": np.arange(len(edges))} if has_values else {}
    common: dict[str, Any] = {"directed": directed, "attributes": rows, "nodes": known}
    starts = scale.as_array([stretch.low[0] for stretch in stretches])
    if lasting:
        spells = _spells(starts, stretches, scale)
        width = _own_step(spells, edges, scale, notes) if step is None else step
        contents = assemble_spells(tails, heads, spells, width, lambda i: str(edges[i]), **common)
    else:
        contents = assemble(tails, heads, starts, links=links, clock=scale.clock, **common)
    if notes.times and step is None:
        contents = _with_times(contents, np.array(notes.times, contents.times.dtype))
    events = contents.events
    if has_values:
        row = events.attributes["row"]
        columns = values_at(
            edges, stretches, row, events.time, cell_ends(contents, events.time), scale
        )
        events = replace(events, attributes=columns)
    if notes.duration is not None:
        columns = dict(events.attributes)
        spans = [_as_span(value) for value in columns.pop(notes.duration, [None] * len(events))]
        durations = read_durations(spans, scale.clock, contents.describe)
        events = replace(events, duration=durations, attributes=columns)
    return replace(contents, events=events.tidied(directed), duration_name=notes.duration_name)


def _labels(document: Document) -> dict[str, Node]:
    ids = {text: None for item in [*document.nodes, *document.edges] for text in item.ids}
    notes = document.notes
    if (notes is None or notes.ints) and all(map(PLAIN_INT.fullmatch, ids)):
        return {text: int(text) for text in ids}
    literals = set(notes.literals if notes else ())
    return {text: parse_value(text, "literal") if text in literals else text for text in ids}


def _node_data(
    document: Document, labels: dict[str, Node], nodes: dict[Node, dict[Attribute, Any]]
) -> dict[Node, dict[Attribute, Any]]:
    own: dict[Node, dict[Attribute, Any]] = {label: {} for label in labels.values()}
    changing = set()
    for node in document.nodes:
        data = own[labels[node.ids[0]]]
        changing |= {(node.ids[0], title) for title, _, _ in node.timed}
        for title, value in node.values.items():
            if title == "pid" and isinstance(value, str) and not document.notes:
                value = labels.get(value, value)
            if repr(data.setdefault(title, value)) != repr(value):  # slices disagree
                changing.add((node.ids[0], title))
    for text, title in changing:
        own[labels[text]].pop(title, None)
        document.dropped[f"the changing values of {title!r} on nodes"] += 1
    # A table's 7 and a file's "7" are one node.
    given = {n if n in own else labels.get(str(n), n): d for n, d in nodes.items()}
    return {node: own.get(node, {}) | given.get(node, {}) for node in given | own}


def _spells(starts: Numbers, stretches: list[Stretch], scale: Timescale) -> Spells:
    ends = [scale.as_end(stretch.high) for stretch in stretches]
    closed = np.array([included for _, included in ends], bool)
    last = scale.as_array([time for time, _ in ends])
    return Spells(scale.clock, starts, last, closed, whole_days=bool(scale.day))


def _own_step(spells: Spells, edges: list[Item], scale: Timescale, notes: Notes) -> Span | None:
    """The step that the file names, or one fine enough to meet every change of a value."""
    if notes.cuts:
        return "changes"
    width = notes.step
    if width is None and (changes := changes_of(edges, scale)):
        times = scale.as_array(changes)
        times = times[(times > spells.start.min()) & (times <= spells.end.max())]
        width = tick_of(np.concatenate([spells.start, spells.end, times]), scale.clock)
    return None if width is None else scale.clock.spans(np.array([width])).tolist()[0]


def _with_times(contents: Contents, noted: Numbers) -> Contents:
    """Add the empty snapshots, and undo the rounding of cells whose width is no short decimal."""
    time, noted = contents.events.time, np.sort(noted)
    if contents.step is not None and time.dtype.kind == "f":
        margin = 1e-6 * contents.step
        near = noted[np.minimum(np.searchsorted(noted, time - margin), len(noted) - 1)]
        time = np.where(abs(near - time) <= margin, near, time)
    events = replace(contents.events, time=time)
    return replace(contents, events=events, times=np.union1d(time, noted))


def _as_span(value: Any) -> Any:
    """Beside dates, durations are written as exact seconds, which a float might round."""
    if not isinstance(value, Decimal):
        return value
    nanoseconds = value.scaleb(9)
    is_exact = value.is_finite() and abs(nanoseconds) < 2**63 and nanoseconds % 1 == 0
    return pd.Timedelta(int(nanoseconds)) if is_exact else float(value)
