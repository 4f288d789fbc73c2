"""From a table to a graph's contents, a step at a time. Files and DataFrames both come here.

After the steps come the account of what was decided, for `TemporalGraph.describe`, and the
warnings for what a header suggests but the caller has not confirmed.
"""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.projection import project
from nx_dynbc.graph.spells import NotSpells, assemble_spells
from nx_dynbc.io.formats.square import refuse_matrix
from nx_dynbc.io.table import ids
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.layout import find_layout
from nx_dynbc.io.table.node_table import given_nodes
from nx_dynbc.io.table.source import BadRows, Request, Source
from nx_dynbc.io.table.timing import (
    Timing,
    as_spells,
    leave_out_undated,
    read_timing,
    warn_of_lone_time,
    warn_of_unread_log,
)
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Ints

_DIRECTED_NOTE = re.compile(r"(?i)asym\b|directed graph")
_DIRECTION_NAMES = ("type", "direction", "directed", "edgetype", "edge_type")
_ONE_WAY = {"from", "sender", "origin", "destination", "caller", "recipient", "receiver", "callee"}
_FEW_LOOPS = 10


def read_source(source: Source, request: Request) -> Contents:
    source, sample = source.sample(request)
    refuse_matrix(source, sample, request)
    if request.directed is None and request.two_mode != "project":
        request = replace(request, directed=source.directed)
    if request.closed is None:
        request = replace(request, closed=source.closed)
    if request.nodes is None and source.node_table is not None:
        request = replace(request, nodes=source.node_table)
    layout = find_layout(source, sample, request)
    fields = Fields(source.table(layout, sample, request), layout, request)
    contents = build(fields, source.nodes or {})
    _warn_of_header(fields, source, contents)
    return contents


def build(fields: Fields, declared: dict[str, dict[str, Any]]) -> Contents:
    """``declared`` are the nodes that the file itself lists, with their attributes."""
    fields.keep_chosen_rows()
    layout = fields.layout
    # For a spell, a missing start is an open one.
    has_moments = layout.time and not (layout.until or (fields.request.lasting and layout.arrival))
    if has_moments:
        leave_out_undated(fields)
    timing = _timing_of_sound_rows(fields)
    if has_moments and timing.row is None and fields.request.missing is None:
        warn_of_lone_time(fields, timing.times, timing.clock)
    for name in ("step", "closed") if timing.spells is None else ():
        if getattr(fields.request, name) is not None:
            raise NotSpells(
                f"{name}= applies to ties that last; give until= or lasting=True, or for "
                "contacts use resample"
            )
    in_use = (text for at in layout.ends for text in fields.table.distinct(at)[1])
    given = given_nodes(fields.request.nodes, in_use, fields.request.decimal)
    ends = ids.read_ends(fields, given, declared)
    loops = int((ends.tail == ends.head).sum())
    _warn_of_loops(fields, loops, len(ends.tail))
    contents = _assembled(fields, ends, timing)
    return replace(contents, reading=_account(fields, ends, loops, timing, contents))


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
            count = int(bad.rows.sum())
            # Where most rows are at fault, the reading is, and to skip them would lose the data.
            is_general = fields.request.on_bad_rows == "error" and count > max(2, total / 2)
            if bad.rows.all() or is_general:
                raise ValueError(str(bad)) from None
            if fields.request.on_bad_rows == "error":
                rows = counted(count, "such row")
                raise ValueError(f"{bad}. To leave out {rows}, give on_bad_rows='skip'") from None
            place = bad.place.removeprefix(f"{table.name}, ")
            faults.append(f"{count:,} like {place}: {bad.problem}")
            table.cells = table.cells[~bad.rows]
    if faults:
        skipped = f"{counted(total - len(table), 'bad row')} of {total:,}: {'; '.join(faults)}"
        fields.left_out.append(skipped)
        warn(f"{table.name}: left out {skipped}")
    return timing


def _warn_of_loops(fields: Fields, loops: int, rows: int) -> None:
    """Columns that only sound like the two ends, such as two flags, seldom join two nodes."""
    layout, request = fields.layout, fields.request
    if not (request.chooses_ends or request.two_mode) and loops > max(_FEW_LOOPS, rows / 2):
        tail, head = layout.title(layout.source), layout.title(layout.target)
        named = f"source={tail!r}, target={head!r}" if layout.names else "columns="
        warn(
            f"{fields.table.name}: {loops:,} of {rows:,} rows join no two nodes and are "
            f"left out, so {tail!r} and {head!r} may be the wrong columns; name others, or to "
            f"confirm them give {named}"
        )


def _assembled(fields: Fields, ends: ids.Ends, timing: Timing) -> Contents:
    table, layout, request = fields.table, fields.layout, fields.request
    pair, time, row = _matched(ends.row, timing.row, len(table))
    tails, heads, times = ends.tail[pair], ends.head[pair], timing.times[time]
    spells = timing.spells and timing.spells.take(time)
    directed = False if request.directed is None else request.directed
    options: dict[str, Any] = {"directed": directed, "nodes": ends.first}
    options["describe"] = lambda at: table.describe(int(np.arange(len(table))[row][at]))
    if spells is not None and timing.adds is not None:
        # A node stays even if its only rows are removals.
        options["nodes"] = [*ends.first, *pd.unique(np.c_[tails, heads].ravel()).tolist()]
        starts, spells = as_spells(fields, tails, heads, spells, timing.adds[time])
        tails, heads, row = tails[starts], heads[starts], np.arange(len(table))[row][starts]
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


def _account(
    fields: Fields, ends: ids.Ends, loops: int, timing: Timing, contents: Contents
) -> dict[str, str]:
    layout, request, left_out = fields.layout, fields.request, fields.left_out
    roles = {role: layout.title(places) for role, places in layout.roles.items() if places}
    headline = f"{roles['source']} {'→' if contents.directed else '–'} {roles['target']}"
    if request.two_mode == "project":
        headline = f"{roles['source']} meets {roles['source']} in {roles['target']}"
    else:
        if loops:
            left_out.append(f"{counted(loops, 'row')} from a node to itself, or to nobody")
        plain = timing.adds is None and timing.row is None
        if plain and (repeats := len(ends.tail) - loops - len(contents.rows)):
            left_out.append(f"{counted(repeats, 'repeat')} of an earlier row")
    events = contents.events
    twins = len(events) - len(events.first_rows()) if events.attributes and not timing.spells else 0
    for role, word in (("time", "at"), ("until", "until"), ("arrival", "to"), ("duration", "for")):
        headline += f" {word} {roles[role]}" if role in roles else ""
    headline += f", added and removed by {roles['action']}" if "action" in roles else ""
    used = {at for places in layout.roles.values() for at in places}
    used |= {at for name, at in layout.attributes.items() if name in contents.events.attributes}
    unused = [layout.title([at]) for at in range(layout.width) if at not in used]
    return {
        "headline": headline,
        "read from": f"{os.path.basename(fields.table.name)}, {counted(len(fields.table), 'row')}",
        **roles,
        "classes": layout.title(list(layout.classes or ())),
        "other columns": ", ".join(unused) + " (not used)" * bool(unused),
        "two modes": request.two_mode or "",
        "ids changed": "; ".join(fields.changed_ids) or "none split or merged",
        "merged": f"{counted(twins, 'row')} with an earlier row's event, but other attributes"
        * bool(twins),
        "left out": "; ".join(left_out) or "no row",
    }


def _warn_of_header(fields: Fields, source: Source, contents: Contents) -> None:
    name, layout, request = fields.table.name, fields.layout, fields.request
    if request.directed is None and not request.two_mode and (sign := _one_way(fields, source)):
        warn(
            f"{name}{sign}, but the graph is read as undirected; give directed=True, or to confirm "
            "it directed=False"
        )
    tail, head = layout.title(layout.source), layout.title(layout.target)
    is_reversed = layout.target[0] < layout.source[0] and re.match("(?i)head", head)
    if is_reversed and request.directed is not False and not request.chooses_ends:
        warn(
            f"{name}: arcs are read from {tail!r} to {head!r}, but knowledge graphs mean the "
            f"opposite; give source={head!r}, target={tail!r}, or to confirm it source={tail!r}"
        )
    if request.action is None and layout.time and not layout.action:
        warn_of_unread_log(fields)
    guessed = layout.duration and request.duration is None and request.columns is None
    lengths = contents.events.duration
    is_timetable = layout.title(layout.time[-1:]).lower().startswith("dep")
    if guessed and lengths is not None and not is_timetable:
        title, rows = layout.title(layout.duration), int((lengths > 0).sum())
        warn(
            f"{name}: {title!r} is read as a travel time in {counted(rows, 'row')}, so nothing "
            "goes on until it has passed. If it says how long a tie lasts, as a call's does, "
            f"give lasting=True; to confirm it, duration={title!r}"
        )
    copies = [
        title
        for title, at in layout.attributes.items()
        if str(title).lower() in ("cc", "bcc")
        and any("@" in c for c in fields.table.distinct(at)[1])
    ]
    if copies and request.target is None:
        warn(
            f"{name}: the addresses in {copies} get no contacts; give "
            f"target={'+'.join([head, *map(str, copies)])!r}, or to confirm it target={head!r}"
        )


def _one_way(fields: Fields, source: Source) -> str | None:
    """What shows that each row leads only from its source to its target."""
    if any(_DIRECTED_NOTE.match(" ".join(note.fields)) for note in source.notes):
        return " says that it is directed"
    for title, at in fields.layout.attributes.items():
        if (word := str(title).lower()) in _DIRECTION_NAMES:
            codes, text = fields.table.distinct(at)
            yes = ["directed", *["true", "yes", "1"] * (word == "directed")]
            if rows := int(text.map(str.lower).isin(yes).to_numpy()[codes].sum()):
                return f": {title!r} marks {counted(rows, 'row')} as directed"
            if text.map(str.lower).eq("undirected").all():
                return None
    tail, head = map(fields.layout.title, (fields.layout.source, fields.layout.target))
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", f"{tail} {head}")
    if _ONE_WAY & {word.lower().removesuffix("s") for word in words}:
        return f": {tail!r} and {head!r} suggest that each row goes one way"
    return source.one_way
