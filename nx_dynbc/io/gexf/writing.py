"""Write a graph and its scores as dynamic GEXF."""

import bz2
import gzip
import lzma
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias, cast
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from nx_dynbc.graph.cells import cut, with_ties
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, starts_of_runs
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.ties import Ties
from nx_dynbc.io.formats.markup import STAND_INS, format_values, literal_text
from nx_dynbc.io.gexf.document import CREATOR, Notes
from nx_dynbc.io.gexf.timeline import TimeAxis, zone_name
from nx_dynbc.io.saving import is_text_stream, save
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, File, FilePath, Ints, Node, Number, Numbers

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would turn the last three into spaces.
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}

# By node or by edge, or a table of times by nodes; or a dict of such things by name.
AnyScores: TypeAlias = Mapping[Any, Any] | pd.Series | pd.DataFrame

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def write_gexf(TG: TemporalGraph, path: File, scores: AnyScores | None = None) -> None:
    """Write a dynamic GEXF 1.3 file for Gephi, from which `read_gexf` gives the graph back.

    Contacts and rides become intervals of no length, and ties that last longer ones.
    ``nx.read_gexf`` reads the file too, unless its times are dates with a time of day.

    Parameters
    ----------
    TG : TemporalGraph
        Its nodes' and events' attributes are written too.
    path : path or open file
        A name that ends in .gz, .bz2 or .xz is compressed. A file is written whole or not at all.
    scores : dict, Series or DataFrame, optional
        Scores by node or by edge, or a table of times by nodes, which becomes a dynamic attribute.
        They are called "betweenness", unless given in a dict by name or as a named Series.

    Examples
    --------
    >>> import io
    >>> TG = dyn.TemporalGraph.from_spells([("a", "b", 1, 10), ("b", "c", 3, 5)])
    >>> file = io.BytesIO()
    >>> dyn.write_gexf(TG, file, nx.betweenness_centrality(TG))
    >>> dict(dyn.read_gexf(io.BytesIO(file.getvalue())).nodes["b"])
    {'betweenness': 1.0}
    """
    data = gexf_bytes(TG, scores)
    if is_text_stream(path):
        # ASCII is true to the declaration, whatever encoding the file was opened with.
        data = data.decode().encode("ascii", "xmlcharrefreplace")
    elif not hasattr(path, "write"):
        data = _PACKERS.get(Path(cast(FilePath, path)).suffix.lower(), bytes)(data)
    save(path, data)


def gexf_bytes(TG: TemporalGraph, scores: AnyScores | None = None) -> bytes:
    """The file that `write_gexf` writes, uncompressed."""
    if not isinstance(TG, TemporalGraph):
        raise TypeError(
            f"write_gexf takes a TemporalGraph, not a {type(TG).__name__}; for a NetworkX graph, "
            "use nx.write_gexf"
        )
    contents, clock = TG._stored, TG._stored.clock
    if contents.step is not None and len(contents.links):
        raise ValueError("GEXF cannot hold spells together with links; drop those")
    columns = sort_scores(scores, contents)
    axis = TimeAxis(contents, [times for times, _ in columns.series.values()])
    notes = _notes_on_times(contents, axis)
    ids = node_ids(contents.labels, notes)
    node_values = Attvalues("node", len(ids), notes)
    nodes = node_elements(contents, ids, columns, axis, node_values)
    edges = EdgeWriter(contents, axis, notes)
    edges.add_values(columns, notes)
    settings = pairs(
        mode="dynamic",
        defaultedgetype="directed" if contents.directed else "undirected",
        timeformat=axis.form,
        timerepresentation="interval",
        timezone=zone_name(clock.zone) if clock.zone else None,
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gexf xmlns="http://gexf.net/1.3" version="1.3">',
        "  <meta>",
        f"    <creator>{CREATOR}</creator>",
        f"    <keywords>{escape(notes.as_text())}</keywords>",
        "  </meta>",
        f"  <graph{settings}>",
        *node_values.declarations(),
        *edges.attvalues.declarations(),
        *("    <nodes>", *nodes, "    </nodes>"),
        *("    <edges>", *edges.elements(ids), "    </edges>"),
        "  </graph>",
        "</gexf>\n",
    ]
    return "\n".join(lines).encode()


def _notes_on_times(stored: Contents, axis: TimeAxis) -> Notes:
    """All that a reader cannot get back from the edges."""
    ties, shown = stored.ties, stored.events.time
    if ties is not None and len(stored.times):
        shown = cut(with_ties(stored, ties, stored.times[:0])).times
    notes = Notes(stored.clock.kind, stored.clock.unit, axis.form == "double", stored.step)
    notes.times = np.setdiff1d(stored.times, shown).tolist()
    notes.short_by = axis.end_gap
    if ties is not None:
        notes.cuts, cutting = ties.cutting.at_changes, ties.cutting
        notes.whole_days = ties.whole_days
        notes.bins = [] if cutting.bins is None else cutting.bins.tolist()
        if len(ties) and not cutting.origin == cutting.since == ties.start[0]:
            notes.origin, notes.since = cutting.origin, cutting.since
    return notes


class Attvalues:
    """The attributes of the nodes or of the edges: their declarations, and each one's values."""

    def __init__(self, owner: str, count: int, notes: Notes) -> None:
        self.owner, self.notes = owner, notes
        self.of: list[list[str]] = [[] for _ in range(count)]
        self._declared: dict[str, list[str]] = {"static": [], "dynamic": []}

    def declare(self, title: str, form: str, mode: str, key: str | None = None) -> str:
        """The key by which values refer to a new attribute."""
        key = key or str(sum(map(len, self._declared.values())))
        given = pairs(id=key, title=title, type=STAND_INS.get(form, form))
        self._declared[mode].append(element("attribute", given))
        if form in STAND_INS:
            self.notes.forms[f"{self.owner} {key}"] = form
        return key

    def add(self, at: int, key: str, text: str | None, when: str = "") -> None:
        if text is not None:
            self.of[at].append(f'<attvalue for="{key}" value={quoted(text)}{when}/>')

    def add_static(self, title: str, form: str, texts: list[str | None]) -> None:
        key = self.declare(title, form, "static")
        for at, text in enumerate(texts):
            self.add(at, key, text)

    def declarations(self) -> Iterator[str]:
        for mode, lines in self._declared.items():
            if lines:
                yield f'    <attributes class="{self.owner}" mode="{mode}">'
                yield from lines
                yield "    </attributes>"


def quoted(text: str) -> str:
    if found := _FORBIDDEN.search(text):
        raise ValueError(
            f"{text!r:.80} holds the character {found[0]!r}, which XML forbids; remove it"
        )
    return f'"{escape(text, _ENTITIES)}"'


def pairs(**attributes: str | None) -> str:
    return "".join(f" {key}={quoted(v)}" for key, v in attributes.items() if v is not None)


def element(tag: str, attributes: str, **groups: list[str]) -> str:
    """A node or an edge on one line. The schema allows no empty <spells>."""
    inner = "".join(f"<{name}>{''.join(parts)}</{name}>" for name, parts in groups.items() if parts)
    return f"      <{tag}{attributes}>{inner}</{tag}>" if inner else f"      <{tag}{attributes}/>"


@dataclass
class ScoreColumns:
    """By name, with nodes as their numbers."""

    nodes: dict[str, dict[int, Any]] = field(default_factory=dict)
    edges: dict[str, dict[tuple[int, int], Any]] = field(default_factory=dict)
    series: dict[str, tuple[Numbers, dict[int, list[float]]]] = field(default_factory=dict)


def sort_scores(scores: AnyScores | None, contents: Contents) -> ScoreColumns:
    columns, index = ScoreColumns(), {node: i for i, node in enumerate(contents.labels)}
    for name, values in _by_name(scores, index).items():
        if not isinstance(name, str):
            raise ValueError(f"scores are named {name!r}; name them with text")
        if isinstance(values, pd.DataFrame):
            columns.series[name] = _over_time(values, index, contents)
            continue
        if isinstance(values, pd.Series) and values.index.has_duplicates:
            raise ValueError(f"the scores {name!r} list a node or an edge twice; keep one")
        given = dict(values.items())
        for key, value in given.items():
            if not isinstance(value, Real | np.bool_):
                raise ValueError(f"the score of {key!r} is {value!r:.60}; give a number")
        if all(key in index for key in given):
            columns.nodes[name] = {index[node]: value for node, value in given.items()}
        else:
            columns.edges[name] = _by_edge(given, index, contents)
    return columns


def _by_name(scores: AnyScores | None, index: dict[Node, int]) -> Mapping[Any, AnyScores]:
    if scores is None:
        return {}
    if isinstance(scores, pd.DataFrame):
        has_node_rows = index.keys().isdisjoint(scores) and all(n in index for n in scores.index)
        return dict(scores.items()) if has_node_rows else {"betweenness": scores}
    if isinstance(scores, pd.Series):
        return {scores.name if isinstance(scores.name, str) else "betweenness": scores}
    if not isinstance(scores, Mapping):
        raise TypeError(
            f"scores must be a dict, a Series or a DataFrame, not a {type(scores).__name__}"
        )
    is_named = all(isinstance(v, Mapping | pd.Series | pd.DataFrame) for v in scores.values())
    return scores if is_named else {"betweenness": scores}


def _by_edge(
    scores: Mapping[Any, Any], index: Mapping[Node, int], contents: Contents
) -> dict[tuple[int, int], Any]:
    edges: set[tuple[int, int]] = set()
    for arcs in (contents.rows, contents.links):
        edges.update(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
    found: dict[tuple[int, int], Any] = {}
    # Keys that are no nodes come first, so that an error names one of those.
    for key in sorted(scores, key=index.__contains__):
        is_pair = isinstance(key, tuple) and len(key) == 2
        u, v = (index.get(node, -1) for node in key) if is_pair else (-1, -1)
        pair = (u, v) if contents.directed else (min(u, v), max(u, v))
        if pair not in edges:
            raise ValueError(
                f"there is a score for {key!r}; give scores only for this graph's nodes, or only "
                "for its edges (u, v)"
            )
        if pair in found and found[pair] != scores[key]:
            raise ValueError(f"the undirected edge {key!r} has two scores; keep one")
        found[pair] = scores[key]
    return found


def _over_time(
    table: pd.DataFrame, index: Mapping[Node, int], contents: Contents
) -> tuple[Numbers, dict[int, list[float]]]:
    if unknown := [column for column in table if column not in index]:
        raise ValueError(
            f"the scores' column {unknown[0]!r} is not a node; give a row for each time and a "
            "column for each node"
        )
    if table.index.has_duplicates or table.columns.has_duplicates:
        raise ValueError("the scores list a time or a node twice; keep one")
    points = [contents.clock.point(time, "the scores' time") for time in table.index]
    times = np.array(points, None if points else np.int64)
    order = np.argsort(times)
    try:
        values = table.to_numpy(np.float64, na_value=np.nan)[order]
    except (TypeError, ValueError):
        raise ValueError("the table of scores holds something else than numbers") from None
    return times[order], dict(zip(map(index.__getitem__, table), values.T.tolist(), strict=True))


def node_ids(labels: list[Node], notes: Notes) -> list[str]:
    """Each node as text, noting which were something else."""
    owners: dict[str, Node] = {}
    for node in labels:
        text = str(node) if isinstance(node, str) else literal_text(node, "a node")
        if not text:
            raise ValueError("GEXF needs an id for the node ''; give it a name")
        if text in owners:
            raise ValueError(
                f"the nodes {owners[text]!r} and {node!r} would have one id in GEXF; rename one"
            )
        owners[text] = node
    notes.ints = all(isinstance(n, Integral) and not isinstance(n, bool) for n in labels)
    if not notes.ints:
        notes.literals = [text for text, node in owners.items() if not isinstance(node, str)]
    return list(owners)


def own_titles(names: list[Attribute], scores: list[str], owner: str) -> list[str]:
    """The names of the attributes to write: scores take the place of any with their names."""
    for name in names:
        if not isinstance(name, str):
            raise ValueError(f"GEXF names attributes with text; rename the {owner}s' {name!r}")
        if name in scores:
            warn(f"the scores replace the {owner}s' {name!r}; to keep both, give {{name: scores}}")
    return [str(name) for name in names if name not in scores]


def node_elements(
    contents: Contents, ids: list[str], scores: ScoreColumns, axis: TimeAxis, attvalues: Attvalues
) -> list[str]:
    data = [dict(contents.node_data.get(node, {})) for node in contents.labels]
    labels = list(ids)
    for i, values in enumerate(data):
        # Any other label would not be read back, so it stays an attribute.
        if isinstance(values.get("label"), str) and values["label"] not in ("", ids[i]):
            labels[i] = values.pop("label")
    names = list({name: None for values in data for name in values})
    titles = own_titles(names, [*scores.nodes, *scores.series], "node")
    columns: dict[str, list[Any]] = {t: [values.get(t) for values in data] for t in titles}
    columns |= {t: [given.get(i) for i in range(len(ids))] for t, given in scores.nodes.items()}
    for title, column in columns.items():
        attvalues.add_static(title, *format_values(column, f"a node's {title!r}"))
    for title, (times, by_node) in scores.series.items():
        key, whens = attvalues.declare(title, "double", "dynamic"), axis.in_turn(times)
        for i, series in by_node.items():
            for text, when in zip(format_values(series, title)[1], whens, strict=True):
                attvalues.add(i, key, None if text == "NaN" else text, when)
    return [
        element("node", pairs(id=text, label=label), attvalues=own)
        for text, label, own in zip(ids, labels, attvalues.of, strict=True)
    ]


class EdgeWriter:
    """One edge for each pair, and further ones only for a pair's rows that overlap in time."""

    def __init__(self, contents: Contents, axis: TimeAxis, notes: Notes) -> None:
        self.contents = contents
        order, layer = _in_layers(contents.rows, axis)
        self.rows = rows = contents.rows.take(order)
        self.whens = axis.during(axis.starts[order], axis.stops[order])
        if isinstance(rows, Ties):
            notes.closed = {str(row): rows.end[row].item() for row in np.flatnonzero(rows.closed)}
        self.new_edge = starts_of_runs(rows.tail, rows.head, layer)
        self.edge = (np.cumsum(self.new_edge) - 1).tolist()
        links = contents.links
        self.links = np.flatnonzero((links.tail < links.head) | contents.directed)
        tails = np.concatenate([rows.tail[self.new_edge], links.tail[self.links]])
        heads = np.concatenate([rows.head[self.new_edge], links.head[self.links]])
        self.ends = list(zip(tails.tolist(), heads.tolist(), strict=True))
        # Gephi merges parallel edges unless their kinds differ.
        self.kinds = [f"parallel {n}" if n else None for n in layer[self.new_edge].tolist()]
        self.kinds += ["link"] * len(self.links)
        self.attvalues = Attvalues("edge", len(self.ends), notes)
        self.weights: list[str | None] = [None] * len(self.ends)

    def add_values(self, scores: ScoreColumns, notes: Notes) -> None:
        rows, clock = self.rows, self.contents.clock
        titles = own_titles(list(rows.attributes), list(scores.edges), "event")
        taken = [*titles, *scores.edges]
        for title in titles:
            self._add_by_event(title, rows.attributes[title].tolist())
        if isinstance(rows, Events) and rows.duration is not None:
            notes.duration_name = str(self.contents.duration_name)
            notes.duration = _unused(notes.duration_name, taken)
            self._add_by_event(notes.duration, _seconds(rows.duration, clock))
        if len(self.links):
            notes.link = _unused("link duration", [*taken, notes.duration])
            seconds = _seconds(self.contents.links.duration[self.links], clock)
            self._add_by_edge(notes.link, [None] * int(self.new_edge.sum()) + seconds)
        for title, given in scores.edges.items():
            self._add_by_edge(title, [given.get(pair) for pair in self.ends])

    def elements(self, ids: list[str]) -> list[str]:
        spells: list[list[str]] = [[] for _ in self.ends]
        for edge, when in zip(self.edge, self.whens, strict=True):
            spells[edge].append(f"<spell{when}/>")
        lines = []
        for i, (u, v) in enumerate(self.ends):
            given = pairs(id=str(i), source=ids[u], target=ids[v])
            given += pairs(kind=self.kinds[i], weight=self.weights[i])
            lines.append(element("edge", given, attvalues=self.attvalues.of[i], spells=spells[i]))
        return lines

    def _add_by_edge(self, title: str, values: list[Any]) -> None:
        self._add_static(title, *format_values(values, f"an edge's {title!r}"))

    def _add_by_event(self, title: str, values: list[Any]) -> None:
        form, texts = format_values(values, f"an event's {title!r}")
        column = as_array(texts)
        changes = starts_of_runs(column)
        if not (changes & ~self.new_edge).any():
            self._add_static(title, form, column[self.new_edge].tolist())
            return
        key = None
        if title == "weight" and form in ("long", "double"):  # as Gephi knows a changing weight
            key, form = "weight", "whole" if form == "long" else form
        key = self.attvalues.declare(title, form, "dynamic", key)
        for edge, text, when in zip(self.edge, texts, self.whens, strict=True):
            self.attvalues.add(edge, key, text, when)

    def _add_static(self, title: str, form: str, texts: list[str | None]) -> None:
        if title == "weight" and form in ("long", "double"):
            finite = [text if text and text[-1].isdigit() else None for text in texts]
            self.weights[: len(texts)] = finite
            # GEXF's weight holds only finite floats. Other weights need an attribute as well.
            if form == "double" and finite == texts:
                return
        self.attvalues.add_static(title, form, texts)


def _in_layers(rows: Events | Ties, axis: TimeAxis) -> tuple[Ints, Ints]:
    """The order of the rows by pair, layer and time, and then each one's layer.

    A row takes the first of its pair's layers that is free.
    """
    busy: dict[tuple[int, int], list[tuple[Number, Number]]] = defaultdict(list)
    layers = np.zeros(len(rows), np.int64)
    columns = (column.tolist() for column in (rows.tail, rows.head, axis.starts, axis.stops))
    for row, (u, v, start, stop) in enumerate(zip(*columns, strict=True)):
        last = busy[u, v]
        free = (at for at, (begun, over) in enumerate(last) if begun < start >= over)
        layers[row] = layer = next(free, len(last))
        last[layer : layer + 1] = [(start, stop)]
    order = np.lexsort((layers, rows.head, rows.tail))
    return order, layers[order]


def _seconds(durations: Numbers, clock: Clock) -> list[Any]:
    if not clock.is_calendar:
        return durations.tolist()
    return [Decimal(str(stored)) / clock.per_second for stored in durations.tolist()]


def _unused(title: str, taken: list[Any]) -> str:
    return _unused(f"{title}_", taken) if title in taken else title
