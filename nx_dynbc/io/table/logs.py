"""Logs, whose rows each add or remove a tie: know one, and pair its rows into spells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nx_dynbc.graph.events import starts_of_runs
from nx_dynbc.graph.spells import Spells
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.source import cell_text
from nx_dynbc.io.table.spellings import ADDS, ONES, BadValues, is_log
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Bools, Ints


def read_actions(fields: Fields) -> Bools:
    """Which rows add their tie."""
    with fields.text(fields.table.cells[fields.layout.action], "action") as (codes, text):
        known = ADDS | {"0": False}  # 1 and 0 would not show a log, but may spell one
        adds = [known.get(cell.lower()) for cell in text]
        if bad := [code for code, add in enumerate(adds) if add is None]:
            raise BadValues(bad, "neither adds nor removes a tie", "write + or -, or add or remove")
    return np.array(adds, bool)[codes]


def as_spells(
    fields: Fields, tails: Ints, heads: Ints, moments: Spells, adds: Bools
) -> tuple[Ints, Spells]:
    """The rows that start a spell, and those spells. ``moments`` has each row's time."""
    if not fields.request.directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    order = np.lexsort((moments.start, heads, tails))
    tails, heads, times, adds = tails[order], heads[order], moments.start[order], adds[order]
    first = starts_of_runs(tails, heads)
    if (np.diff(moments.start) < 0).any():
        adds = _in_turns(adds, first, starts_of_runs(tails, heads, times))
    was_open = np.roll(adds, 1) & ~first
    if again := int((adds & was_open).sum()):
        fields.left_out.append(f"{counted(again, 'addition')} of a tie that was open")
    if stray := int((~adds & ~was_open & (tails != heads)).sum()):
        fields.left_out.append(f"{counted(stray, 'removal')} with no open tie")
        warn(
            f"{fields.table.name}: left out {fields.left_out[-1]}; if such ties held before the "
            "log began, add a + for each at its first time"
        )
    changes = np.flatnonzero(adds != was_open)
    is_start = adds[changes]
    starts, stops = changes[is_start], np.roll(changes, -1)[is_start]
    endless = adds[stops]  # the next change starts another pair's spell
    spells = replace(moments, start=times[starts], end=times[stops], open_end=endless)
    if len(starts) and (last := times.max()) > times[changes].max():
        # The log's last row changes nothing, so no spell would show how long the others last.
        closed = moments.closed | (endless & adds[times == last].any())
        end = np.where(endless, last, spells.end)
        spells = replace(spells, end=end, closed=closed, open_end=False)
    return order[starts], spells


def _in_turns(adds: Bools, first: Bools, new_time: Bools) -> Bools:
    """Unsorted rows do not show which came first at one time, so they alternate if they can."""
    pair, change = np.cumsum(first) - 1, np.where(adds, 1, -1)
    total = np.cumsum(change)
    held = total - (total - change)[first][pair]
    uneven = np.isin(pair, pair[np.roll(new_time, -1) & (held != 0) & (held != 1)])
    return np.where(uneven, adds, (np.arange(len(adds)) - np.flatnonzero(first)[pair]) % 2 == 0)


def warn_of_unread_log(fields: Fields) -> None:
    table, layout = fields.table, fields.layout
    used = {at for places in layout.roles.values() for at in places}
    for at in sorted(set(range(layout.width)) - used):
        if sum(cell_text(cell).lower() not in ADDS for cell in table.cells[at].iloc[:20]) > 5:
            continue  # most columns are ruled out without a pass over them
        codes, text = table.distinct(at)
        removes = np.array([ADDS.get(cell.lower()) is False for cell in text], bool)[codes]
        if not (removes.any() and is_log(text.to_numpy()[codes].tolist())):
            continue
        if set(text) <= ONES:  # votes and ratings are such too, but do not undo one another
            pairs = pd.MultiIndex.from_frame(table.cells[layout.ends])
            if pairs[removes].isin(pairs[~removes]).mean() < 0.5:
                continue
        title = layout.title([at])
        named = layout.names and not fields.request.columns
        way_out = f"give action={title!r}" if named else "give it the letter a in columns="
        warn(
            f"{table.name}: {title!r} seems to add and remove ties, but each row is read on its "
            f"own; {way_out}, or if this is no log, action=False"
        )
