"""From an opened edge list to a graph's contents, a step at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.numbering import read_nodes
from nx_dynbc.graph.spells import NotSpells, assemble_spells
from nx_dynbc.io.formats.opening import Source
from nx_dynbc.io.formats.text.comments import blank_comments, separate_comments
from nx_dynbc.io.formats.text.delimited import BadRows
from nx_dynbc.io.formats.text.parsing import parse_columns
from nx_dynbc.io.gexf.reading import gexf_contents
from nx_dynbc.io.table import doubts, ids
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.layout import find_layout, find_sheet
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.timing import Timing, read_timing
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Attribute, Ints, Node

_FOR_GEXF = ("step", "closed", "directed", "nodes", "clip", "allow_static")


def read_source(source: Source, request: Request) -> Contents:
    if source.is_gexf:
        for name, value in vars(request).items():
            if name not in _FOR_GEXF and value != getattr(Request, name):
                raise ValueError(f"{name}= does not apply to {source.name}, which is GEXF")
        return gexf_contents(
            source.data, source.name, **{n: getattr(request, n) for n in _FOR_GEXF}
        )
    if request.clip is not None:
        raise ValueError(f"clip= applies to GEXF, and {source.name} is not that")
    request = _with_what_is_settled(request, source)
    sheet = find_sheet(source, request)
    rows, notes = separate_comments(sheet, request.comments)
    if not rows:
        raise ValueError(
            f"{sheet.name} has no rows; an edge list has a source, a target and a time"
        )
    layout = find_layout(sheet, rows, notes, request)
    sheet = blank_comments(sheet, layout, request.comments)
    columns = parse_columns(
        sheet, layout, rows, request.decimal, request.time_format or layout.time_format
    )
    fields = Fields(columns, layout, request)
    timing = _timing_of_sound_rows(fields)
    for name in ("step", "closed") if timing.spells is None else ():
        if getattr(request, name) is not None:
            raise NotSpells(
                f"{name}= applies to ties that last; give until= or lasting=True, or for "
                "contacts use resample"
            )
    contents = _assembled(fields, timing, source)
    doubts.warn_of_unused_columns(fields, timing)
    if request.directed is None:
        doubts.warn_of_declared_direction(fields, notes)
    if source.zone is not None and contents.clock.zone is not None and request.timezone is None:
        return replace(contents, clock=replace(contents.clock, zone=source.zone))
    return contents


def _with_what_is_settled(request: Request, source: Source) -> Request:
    """Text that was made from another format has no comments."""
    directed = source.directed if request.directed is None else request.directed
    for name in ("delimiter", "comments") if source.delimiter else ():
        if getattr(request, name) is not None:
            raise ValueError(f"{name}= applies to text files, and {source.name} is not one")
    return replace(
        request, directed=directed, comments="" if source.delimiter else request.comments
    )


def _timing_of_sound_rows(fields: Fields) -> Timing:
    """Each round finds all the rows with one kind of fault."""
    columns, request = fields.columns, fields.request
    total, faults = len(columns.table), []
    while True:
        try:
            columns.reject_long_rows(fields.layout.width)
            ids.refuse_broken_ids(columns, fields.layout)
            ids.reject_unnamed(columns, fields.layout, request)
            fields.refuse_swallowed_rows()
            timing = read_timing(fields)
            break
        except BadRows as bad:
            if bad.rows.all():
                raise ValueError(str(bad)) from None
            if request.on_bad_rows == "error":
                rows = counted(int(bad.rows.sum()), "such row")
                raise ValueError(f"{bad}. To leave out {rows}, give on_bad_rows='skip'") from None
            fault = str(bad).removeprefix(f"{columns.sheet.name}, ").rpartition(";")[0]
            faults.append(f"{bad.rows.sum():,} like {fault}")
            columns.table = columns.table[~bad.rows]
    if faults:
        skipped = counted(total - len(columns.table), "bad row")
        warn(f"{columns.sheet.name}: left out {skipped} of {total:,}: {'; '.join(faults)}")
    return timing


def _assembled(fields: Fields, timing: Timing, source: Source) -> Contents:
    columns, layout, request = fields.columns, fields.layout, fields.request
    given = read_nodes(request.nodes)
    ends = ids.read_ends(columns, layout, request, list(given), list(source.nodes or ()))
    pair, time, row = _matched(ends.row, timing.row, len(columns.table))
    listed = _listed_nodes(given, source, ends, ids.read_classes(columns, layout, ends))
    labels = list(dict.fromkeys([*(ends.labels or ()), *listed]))
    number = {label: code for code, label in enumerate(labels)} if listed else {}
    options: dict[str, Any] = {
        "directed": False if request.directed is None else request.directed,
        "attributes": {name: fields.attribute(at)[row] for name, at in layout.attributes.items()},
        "nodes": [number[node] for node in listed if node in given or source.nodes],
        "describe": lambda at: columns.describe(int(np.arange(len(columns.table))[row][at])),
    }
    tails, heads = ends.tail[pair], ends.head[pair]
    if timing.spells is not None:
        contents = assemble_spells(tails, heads, timing.spells.take(time), request.step, **options)
    else:
        lengths = None if timing.durations is None else timing.durations[time]
        contents = assemble(
            tails, heads, timing.times[time], lengths, clock=timing.clock, stored=True, **options
        )
    if ends.labels is None:
        return contents
    named = as_array(labels)[np.array(contents.labels, int)].tolist()
    return replace(
        contents, labels=named, node_data={n: data for n, data in listed.items() if data}
    )


def _listed_nodes(
    given: dict[Node, dict[Attribute, Any]],
    source: Source,
    ends: ids.Ends,
    classes: dict[Node, dict[Attribute, Any]],
) -> dict[Node, dict[Attribute, Any]]:
    """The caller's nodes first, then the file's. The caller's attributes win."""
    listed: dict[Node, dict[Attribute, Any]] = {node: {} for node in given}
    own = dict(zip(ends.declared, (source.nodes or {}).values(), strict=True))
    own.pop(None, None)  # an id that `missing` marks as nobody
    for table in (own, classes, given):
        for node, data in table.items():
            listed.setdefault(node, {}).update(data)
    return listed


def _matched(
    pairs: Ints | None, times: Ints | None, rows: int
) -> tuple[Ints | slice, Ints | slice, Ints | slice]:
    """Every pair of a row with every time of that row: the pair, the time and the row of each."""
    every = slice(None)
    if times is None:
        return (every, every, every) if pairs is None else (every, pairs, pairs)
    if pairs is None:
        return times, every, times
    counts = np.bincount(times, minlength=rows)
    pair = np.repeat(np.arange(len(pairs)), counts[pairs])
    return pair, ranges((np.cumsum(counts) - counts)[pairs], counts[pairs]), pairs[pair]
