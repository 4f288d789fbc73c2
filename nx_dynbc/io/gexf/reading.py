"""Read a dynamic GEXF file: find its times, build its events, and give them their values."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from os.path import basename
from typing import Any

import numpy as np
import pandas as pd

from nx_dynbc.graph.cells import cell_ends, cut, recovered, tick_of, with_ties
from nx_dynbc.graph.columns import Column, as_array, attribute_column, read_durations
from nx_dynbc.graph.contents import Contents, Link, assemble
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.spells import NotSpells, Spells, assemble_spells
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.formats.files import read_bytes
from nx_dynbc.io.formats.markup import parse_value, parse_xml
from nx_dynbc.io.formats.opening import with_node_table
from nx_dynbc.io.gexf import timeline
from nx_dynbc.io.gexf.document import Document, Item, Notes, Period, read_document
from nx_dynbc.io.gexf.timeline import Stretch, Timescale
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.builder import read_source
from nx_dynbc.io.table.header import time_named
from nx_dynbc.io.table.node_table import given_nodes
from nx_dynbc.io.table.source import Request, TypedSource, cell_text
from nx_dynbc.io.table.spellings import PLAIN_INT
from nx_dynbc.notices import check_choice, counted, warn
from nx_dynbc.typing import Attribute, File, FilePath, Node, Numbers, Span, TimeUnit

_OWN_OPTIONS = ("step", "closed", "directed", "nodes", "clip", "allow_static", "time", "time_unit")


@noted
def read_gexf(
    path: File,
    step: Span | None = None,
    *,
    closed: bool | None = None,
    directed: bool | None = None,
    nodes: Nodes | FilePath | None = None,
    member: str | None = None,
    clip: bool | None = None,
    time: str | None = None,
    time_unit: TimeUnit | None = None,
) -> TemporalGraph:
    """Read a dynamic GEXF file of version 1.1 to 1.3, such as Gephi saves.

    Intervals give a graph of spells, as `TemporalGraph.from_spells` does, and timestamps give
    contacts. A missing start or end is the graph's own, and an edge is present only while both of
    its nodes are. One warning counts whatever is left out.

    Parameters
    ----------
    path : path or open file
        It may be packed with gzip, bzip2, xz or zip.
    step : span of time or "changes", optional
        The width of the cells that intervals are cut into. By default, the largest that divides
        every start and end, or the step of the graph that `write_gexf` wrote.
    closed : bool, optional
        Whether an interval holds at its end too. By default, only if the ends are dates with no
        time of day. True follows GEXF's specification to the letter.
    directed : bool, optional
        By default, whether any edge is directed or mutual. In a directed graph, the edges that the
        file calls undirected or mutual lead both ways.
    clip : bool, optional
        Whether to cut an edge's spells to its nodes'. By default they are cut, unless some lie
        wholly in a gap between a node's spells, which shows that those gaps are not absences.
    time : str, optional
        The attribute that holds the times, where it has no usual name. On edges it gives contacts.
        On the nodes alone it gives their arrivals, and an edge lasts from the later of the two.
    nodes, member, time_unit
        As in `read_edgelist`.

    Examples
    --------
    >>> import io
    >>> text = '''<gexf><graph mode="dynamic"><edges>
    ...   <edge source="a" target="b" start="1" end="10"/>
    ...   <edge source="b" target="c" start="3" end="5"/>
    ... </edges></graph></gexf>'''
    >>> nx.betweenness_centrality(dyn.read_gexf(io.StringIO(text)), normalized=False)
    {'a': 0.0, 'b': 2.0, 'c': 0.0}
    """
    request = Request(
        directed, time=time, step=step, closed=closed, time_unit=time_unit, nodes=nodes, clip=clip
    )
    return TemporalGraph._wrap(gexf_contents(*read_bytes(path, member), with_node_table(request)))


def gexf_contents(data: bytes, name: str, request: Request) -> Contents:
    """Read unpacked XML."""
    check_choice("directed", request.directed, (None, True, False))
    check_choice("clip", request.clip, (None, True, False))
    root = parse_xml(data, name)
    try:
        document = read_document(root)
        root.clear()  # the tree is many times the size of the file
        attribute = _attribute_of_times(document, request)
        is_table = any(attribute in edge.values for edge in document.edges)
        if not is_table:
            contents = _from_periods(document, attribute, request, name)
    except ValueError as error:
        kind = NotSpells if isinstance(error, NotSpells) else ValueError
        raise kind(f"{name}: {error}") from None
    if is_table:
        contents = read_source(_as_table(document, name), replace(request, time=attribute))
    if document.mended:
        warn(f"{name}: {_tally(document.mended.items())}")
    if left_out := _tally(sorted(document.dropped.items())):
        clipped = request.clip is not False and timeline.ABSENT in document.dropped
        way_out = ". To keep spells whole, give clip=False" if clipped else ""
        warn(f"{name}: left out {left_out}{way_out}")
    own = {
        "headline": "GEXF edges",
        "read from": basename(name),
        "time": attribute or "the edges' own",
        "left out": left_out or "nothing",
    }
    return replace(contents, reading=contents.reading or own)


def _tally(counts: Iterable[tuple[str, int]]) -> str:
    return "; ".join(f"{what} ({count:,})" for what, count in counts)


def _attribute_of_times(document: Document, request: Request) -> str | None:
    """The one that is named or, in a file with no times of its own, one with a usual name."""
    items = [*document.edges, *document.nodes]
    on_edges = list({title: None for edge in document.edges for title in edge.values})
    on_nodes = list({title: None for node in document.nodes for title in node.values})
    if request.time is not None:
        if request.time not in (titles := on_edges + on_nodes):
            raise ValueError(f"time={request.time!r} is not among the attributes {titles}")
        return str(request.time)
    timed = any(item.periods or item.timed or item.frame != Period() for item in items)
    if timed or document.notes or request.allow_static:
        return None
    return time_named(on_edges) or time_named(on_nodes)


def _as_table(document: Document, name: str) -> TypedSource:
    """Where an attribute holds the times, the edges are rows like any others."""
    directed = any(edge.direction in ("directed", "mutual") for edge in document.edges)
    records = [
        {**edge.values, "source": u, "target": v}
        for edge in document.edges
        for u, v in [edge.ids, edge.ids[::-1]][: 1 + (directed and edge.direction != "directed")]
    ]
    nodes = {node.ids[0]: node.values for node in document.nodes}
    return TypedSource.of_records(records, name=name, place="edge", directed=directed, nodes=nodes)


def _from_periods(
    document: Document, arrivals: str | None, request: Request, name: str
) -> Contents:
    for option, value in vars(request).items():
        if option not in _OWN_OPTIONS and value != getattr(Request, option):
            raise ValueError(f"{option}= does not apply to GEXF, whose edges have their own times")
    for node in document.nodes if arrivals else ():
        if node.values.get(str(arrivals)) is not None:
            node.periods = [Period(cell_text(node.values[str(arrivals)]))]
    scale = Timescale(document, request.closed, request.time_unit)
    if not (scale.times or document.notes):
        if not request.allow_static:
            raise ValueError(
                "it has no times; name the attribute that holds them with time=, or score it as a "
                "static graph with `dynbc FILE -m static`, or read it with nx.read_gexf"
            )
        document.settings.clear()
        for item in [*document.nodes, *document.edges]:
            item.periods = [Period("0", "0", is_stamp=True)]
        scale = Timescale(document, request.closed, None)
    lasting, clip = timeline.are_lasting(document, scale), request.clip is not False
    if request.step is not None and not lasting:
        raise NotSpells(
            "step= cuts intervals, and its edges have none; drop it, or use resample to bin "
            "timestamps"
        )
    if request.closed is not None and not (lasting or scale.has_intervals):
        raise NotSpells("closed= is for the ends of intervals, and it has none; drop it")
    if request.clip is None and (unseen := timeline.spells_in_gaps(document, scale)):
        clip = False
        warn(
            f"{name}: {counted(unseen, 'spell')} of edges lie in gaps between their nodes' "
            "spells, so no edge is cut to its nodes; to confirm that give clip=False, or to "
            "cut them clip=True"
        )
    return _build(document, scale, lasting, request, clip)


def _build(
    document: Document, scale: Timescale, lasting: bool, request: Request, clip: bool
) -> Contents:
    notes, labels = document.notes or Notes(), _labels(document)
    known = _node_data(document, labels, given_nodes(request.nodes, labels))
    step, directed = request.step, request.directed
    both_ways: set[str | None] = {"undirected", "mutual"}
    if directed is None:
        kinds = {edge.direction for edge in document.edges}
        kinds = kinds or {document.settings.get("defaultedgetype", "").lower()}
        directed = bool(kinds & {"directed", "mutual"})
        both_ways.add(None)
    links: list[Link] = [
        (labels[edge.ids[0]], labels[edge.ids[1]], _as_span(edge.values[notes.link]))
        for edge in document.edges
        if notes.link in edge.values
    ]
    timed = replace(document, edges=[e for e in document.edges if notes.link not in e.values])
    present = timeline.presences(timed, scale, lasting, clip)
    found = [(edge, part, edge.ids[0], edge.ids[1]) for edge, part in present]
    if directed:
        found += [(e, part, v, u) for e, part, u, v in found if e.direction in both_ways]
    edges, stretches = [row[0] for row in found], [row[1] for row in found]
    tails, heads = [labels[row[2]] for row in found], [labels[row[3]] for row in found]
    # Assembling sorts the rows. Each keeps its number, by which its values are found.
    has_values = any(edge.values or edge.timed for edge in edges)
    numbers: dict[Attribute, Any] = {"row": np.arange(len(edges))} if has_values else {}
    common: dict[str, Any] = {"directed": directed, "attributes": numbers, "nodes": known}
    starts = scale.as_array([stretch.low[0] for stretch in stretches])
    if lasting:
        spells = _spells(starts, stretches, scale, notes)
        width = _own_step(spells, edges, scale, notes) if step is None else step
        contents = assemble_spells(tails, heads, spells, width, lambda i: str(edges[i]), **common)
    else:
        contents = assemble(tails, heads, starts, links=links, clock=scale.clock, **common)
    if step is None:
        contents = _as_noted(contents, notes)
    if has_values:
        contents = _with_values(contents, edges, stretches, scale)
    if contents.ties is not None:
        return contents
    events = contents.events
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


def _spells(starts: Numbers, stretches: list[Stretch], scale: Timescale, notes: Notes) -> Spells:
    ends = [scale.as_end(stretch.high) for stretch in stretches]
    closed = np.array([included for _, included in ends], bool)
    last = scale.as_array([time for time, _ in ends])
    spells = Spells(scale.clock, starts, last, closed, whole_days=bool(scale.day))
    if not notes.closed:
        return spells
    # These were written to fill their last cell. An edited file may no longer fit the notes.
    exact, included = spells.exact_ends()
    last, closed = np.array(exact), np.array(included)
    for row, start in enumerate(starts):
        if start <= (end := notes.closed.get(str(row), last[row])) < last[row]:
            last[row], closed[row] = end, True
    return Spells(scale.clock, starts, last, closed)


def _own_step(spells: Spells, edges: list[Item], scale: Timescale, notes: Notes) -> Span | None:
    """The step that the file names, or one fine enough to meet every change of a value."""
    if notes.cuts:
        return "changes"
    width = notes.step
    periods = {period for edge in set(edges) for _, period, _ in edge.timed}
    changes = [scale.times[text] for p in periods for text in (p.start, p.end) if text]
    if width is None and changes:
        times = scale.as_array(changes)
        times = times[(times > spells.start.min()) & (times <= spells.end.max())]
        width = tick_of(np.concatenate([spells.start, spells.end, times]), scale.clock)
    return None if width is None else scale.clock.spans(np.array([width])).tolist()[0]


def _as_noted(contents: Contents, notes: Notes) -> Contents:
    """Add the empty snapshots, and put the cells where the graph that we wrote had them."""
    noted = np.array(notes.times, None if notes.times else contents.times.dtype)
    contents = replace(contents, times=np.union1d(contents.times, noted))
    if (ties := contents.ties) is None:
        return contents
    cutting = {n: getattr(notes, n) for n in ("origin", "since") if getattr(notes, n) is not None}
    if notes.cuts and notes.step and ties.cutting.width is not None:
        cutting["width"] = notes.step
    if notes.bins:
        cutting["bins"] = np.array(notes.bins)
    if notes.whole_days is not None:
        ties = replace(ties, whole_days=notes.whole_days)
    return with_ties(contents, ties.cut_by(**cutting))


def _as_span(value: Any) -> Any:
    """Beside dates, durations are written as exact seconds, which a float might round."""
    if not isinstance(value, Decimal):
        return value
    nanoseconds = value.scaleb(9)
    is_exact = value.is_finite() and abs(nanoseconds) < 2**63 and nanoseconds % 1 == 0
    return pd.Timedelta(int(nanoseconds)) if is_exact else float(value)


def _with_values(
    contents: Contents, edges: list[Item], stretches: list[Stretch], scale: Timescale
) -> Contents:
    """Where a value changes during a tie, each of its cells takes the value in force."""
    if contents.ties is None or not _changes_within(edges, stretches, scale):
        rows = contents.rows.attributes["row"]
        values = _values_of(rows, [stretches[row] for row in rows.tolist()], edges, scale)
        if contents.ties is None:
            return contents.with_rows(replace(contents.events, attributes=values))
        ties = replace(contents.ties, attributes=values)
        return with_ties(contents, ties.tidied(contents.directed))
    contents = cut(contents)
    rows, starts = contents.events.attributes["row"], contents.events.time.tolist()
    cells = [
        Stretch(max(stretches[row].low, (start, 0)), min(stretches[row].high, (end, 0)))
        for row, start, end in zip(rows.tolist(), starts, cell_ends(contents).tolist(), strict=True)
    ]
    events = replace(contents.events, attributes=_values_of(rows, cells, edges, scale))
    return recovered(replace(contents, events=events.tidied(contents.directed)))


def _changes_within(edges: list[Item], stretches: list[Stretch], scale: Timescale) -> bool:
    """Whether some value begins or ends strictly inside one of its edge's stretches."""
    changes = {
        edge: sorted({point for _, when, _ in edge.timed for point in scale.stretch(when, edge)})
        for edge in dict.fromkeys(edges)
    }
    return any(
        bisect_right(changes[edge], low) < bisect_left(changes[edge], high)
        for edge, (low, high) in zip(edges, stretches, strict=True)
    )


def _values_of(
    rows: Column, cells: list[Stretch], edges: list[Item], scale: Timescale
) -> dict[Attribute, Column]:
    """The attributes in these stretches of time, each of which is from one of the edges' rows."""
    distinct = dict.fromkeys(edges)
    changing = {title: None for edge in distinct for title, _, _ in edge.timed}
    titles = {title: None for edge in distinct for title in edge.values} | changing
    columns = {t: as_array([edge.values.get(t) for edge in edges])[rows] for t in titles}
    contacts: dict[Item, list[tuple[Stretch, int]]] = defaultdict(list)
    for at in np.flatnonzero(np.array([bool(edge.timed) for edge in edges], bool)[rows]).tolist():
        contacts[edges[rows[at]]].append((cells[at], at))
    for edge in distinct:
        if edge.timed:
            _fill(columns, edge, sorted(contacts[edge]), scale)
    return {title: attribute_column(column) for title, column in columns.items()}


def _fill(
    columns: dict[str, Column], edge: Item, cells: list[tuple[Stretch, int]], scale: Timescale
) -> None:
    """A contact takes the value in force as it begins, or else the first to begin during it."""
    begins = [cell.low for cell, _ in cells]
    timed: list[tuple[Stretch, str, Any]] = [
        (scale.stretch(period, edge), title, value) for title, period, value in edge.timed
    ]
    timed.sort(key=lambda entry: entry[0].low)
    for (low, _), title, value in reversed(timed):
        if (before := bisect_left(begins, low) - 1) >= 0 and low < cells[before][0].high:
            columns[title][cells[before][1]] = value
    for (low, high), title, value in timed:
        for _, at in cells[bisect_left(begins, low) : bisect_left(begins, high)]:
            columns[title][at] = value
