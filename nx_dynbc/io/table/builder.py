"""From a table to a graph's contents, a step at a time. Files and DataFrames both come here."""

from dataclasses import replace
from typing import Any

import numpy as np

from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.projection import project
from nx_dynbc.graph.spells import NotSpells, assemble_spells
from nx_dynbc.io.table import doubts, ids
from nx_dynbc.io.table.account import account_of
from nx_dynbc.io.table.cells import BadRows
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.layout import find_layout
from nx_dynbc.io.table.node_table import listed_nodes
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.source import Source
from nx_dynbc.io.table.timing import Timing, read_timing
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Ints


def read_source(source: Source, request: Request) -> Contents:
    source, sample = source.sample(request)
    if request.directed is None and request.two_mode != "project":
        request = replace(request, directed=source.directed)
    if request.nodes is None and source.node_table is not None:
        request = replace(request, nodes=source.node_table)
    layout = find_layout(source, sample, request)
    fields = Fields(source.table(layout, sample, request), layout, request)
    contents = build(fields, source.nodes or {})
    doubts.warn_of_header(fields, source.notes, contents)
    return contents


def build(fields: Fields, declared: dict[str, dict[str, Any]]) -> Contents:
    """``declared`` are the nodes that the file itself lists, with their attributes."""
    fields.keep_chosen_rows()
    timing = _timing_of_sound_rows(fields)
    for name in ("step", "closed") if timing.spells is None else ():
        if getattr(fields.request, name) is not None:
            raise NotSpells(
                f"{name}= applies to ties that last; give until= or lasting=True, or for "
                "contacts use resample"
            )
    given = listed_nodes(fields)
    ends = ids.read_ends(fields, given, declared)
    contents = _assembled(fields, ends, timing)
    return replace(contents, reading=account_of(fields, ends, timing, contents))


def _timing_of_sound_rows(fields: Fields) -> Timing:
    """Each round finds all the rows with one kind of fault."""
    table, faults = fields.table, []
    total = len(table)
    while True:
        try:
            table.reject_long_rows(fields.layout.width)
            ids.reject_unnamed(fields)
            timing = read_timing(fields)
            break
        except BadRows as bad:
            if bad.rows.all():
                raise ValueError(str(bad)) from None
            if fields.request.on_bad_rows == "error":
                rows = counted(int(bad.rows.sum()), "such row")
                raise ValueError(f"{bad}. To leave out {rows}, give on_bad_rows='skip'") from None
            place = bad.place.removeprefix(f"{table.name}, ")
            faults.append(f"{bad.rows.sum():,} like {place}: {bad.problem}")
            table.cells = table.cells[~bad.rows]
    if faults:
        skipped = f"{counted(total - len(table), 'bad row')} of {total:,}: {'; '.join(faults)}"
        fields.left_out.append(skipped)
        warn(f"{table.name}: left out {skipped}")
    return timing


def _assembled(fields: Fields, ends: ids.Ends, timing: Timing) -> Contents:
    table, layout, request = fields.table, fields.layout, fields.request
    pair, time, row = _matched(ends.row, timing.row, len(table))
    tails, heads, times = ends.tail[pair], ends.head[pair], timing.times[time]
    spells = timing.spells and timing.spells.take(time)
    options: dict[str, Any] = {
        "directed": False if request.directed is None else request.directed,
        "nodes": ends.first,
    }
    options["describe"] = lambda at: table.describe(int(np.arange(len(table))[row][at]))
    if request.two_mode == "project":
        if timing.durations is not None:
            raise ValueError(
                "two_mode='project' needs moments or stays, and these durations are travel "
                "times; give lasting=True, or duration=False"
            )
        places = [label[-1] if isinstance(label, tuple) else label for label in ends.labels or ()]
        met, when = tails != heads, spells or times  # a row without a place meets nobody
        when = when.take(np.flatnonzero(met))
        contents = project(
            tails[met], heads[met], when, timing.clock, ends.first, places, request.step
        )
    else:
        columns = {name: fields.attribute(at)[row] for name, at in layout.attributes.items()}
        options["attributes"] = columns | {n: v[time] for n, v in timing.values.items()}
        if spells is not None:
            contents = assemble_spells(tails, heads, spells, request.step, **options)
        else:
            lengths = None if timing.durations is None else timing.durations[time]
            contents = assemble(
                tails, heads, times, lengths, clock=timing.clock, stored=True, **options
            )
    if ends.labels is None:
        return contents
    named = as_array(ends.labels)[np.array(contents.labels, int)].tolist()
    data = {node: ends.data[node] for node in named if ends.data.get(node)} if ends.data else {}
    return replace(contents, labels=named, node_data=data)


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
