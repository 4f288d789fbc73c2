"""When an edge list's rows happen: at a moment, for the length of a trip, or as ties that last."""

import re
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import Column, as_array, read_number
from nx_dynbc.graph.spells import Spells, are_days, ends_too_soon
from nx_dynbc.io.table import moments
from nx_dynbc.io.table.cells import distinct_text
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.intervals import is_interval, read_intervals
from nx_dynbc.io.table.spellings import NO_VALUE, NUMERIC_DATE
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Bools, Ints, Numbers

_ENDLESS = {"inf", "infinity", "∞"}
_ONGOING = {"present", "ongoing", "current", "now", "open", "active", "to date"}
_SERIAL_DAYS = (36_526, 54_789)  # 2000 to 2050, as spreadsheets count


@dataclass(frozen=True)
class Timing:
    clock: Clock
    times: Numbers
    durations: Numbers | None = None
    spells: Spells | None = None  # then the times are their starts
    row: Ints | None = None  # each time's row, unless every row has one
    values: dict[str, Column] = field(
        default_factory=dict
    )  # by time, for an attribute that changes


def read_timing(fields: Fields) -> Timing:
    layout, request, table = fields.layout, fields.request, fields.table
    if not layout.time:
        return Timing(Clock(), np.zeros(len(table), np.int64))
    starts = moments.joined(fields, layout.time)
    if any(isinstance(value, str) and is_interval(value.strip()) for value in starts.iloc[:20]):
        return _from_intervals(fields, starts)
    if ends := layout.until or (request.lasting and layout.arrival):
        return _lasting(fields, starts, moments.joined(fields, ends), np.arange(len(table)))
    if request.lasting and layout.duration is None:
        raise ValueError(
            "lasting=True needs a column of durations or ends; name it with duration= or until="
        )
    times, clock = moments.read_moments(fields, starts)
    if layout.arrival:
        return Timing(clock, times, moments.lengths_until(fields, times, clock, layout.arrival))
    lengths = moments.read_lengths(fields, clock)
    if lengths is None or not request.lasting:
        return Timing(clock, times, lengths)
    return Timing(
        clock, times, spells=Spells.lasting(clock, times, lengths).closing(request.closed)
    )


def _from_intervals(fields: Fields, cells: pd.Series) -> Timing:
    name = fields.layout.title(fields.layout.time[:1], "")
    with fields.text(cells, "time") as (codes, text):
        groups, are_moments = read_intervals(text.tolist(), name)
    sizes = np.array([len(group) for group in groups])
    rows = np.repeat(np.arange(len(codes)), sizes[codes])
    chosen = ranges((np.cumsum(sizes) - sizes)[codes], sizes[codes])
    parts = (pd.Series(part).iloc[chosen] for part in zip(*chain(*groups), strict=True))
    starts, ends, may_close, values = parts
    if are_moments:
        timing = Timing(*moments.read_moments(fields, starts, rows)[::-1])
    else:
        timing = _lasting(fields, starts, ends, rows, may_close.to_numpy())
    changing = {name: as_array([*map(read_number, values)])} if values.notna().any() else {}
    return replace(timing, row=rows, values=changing)


def _lasting(
    fields: Fields, starts: pd.Series, ends: pd.Series, rows: Ints, may_close: Bools | bool = True
) -> Timing:
    """Starts and ends are read as one column, so that either can show whether the day is first."""
    marks = {"", *fields.request.missing_marks}
    open_start, _ = _open(starts, "-", marks if fields.table.in_memory else marks - {""})
    open_end, unstated = _open(ends, "+", marks)
    known = [starts[~open_start], ends[~open_end]]
    if known[0].dtype != known[1].dtype:
        known = [side.astype(object) for side in known]
    is_open = np.r_[open_start, open_end]
    if len(rows) and is_open.all():
        raise ValueError(
            f"{fields.table.name}: no tie has a start or an end; give some of them times"
        )
    both = pd.concat(known, ignore_index=True)
    values, clock = moments.read_moments(fields, both, np.tile(rows, 2)[~is_open])
    stored = np.zeros(len(is_open), values.dtype)
    stored[~is_open] = values
    start, end = np.split(stored, 2)
    dated = clock.is_calendar and not fields.request.time_unit
    if dated and moments.is_typed(both):
        # pandas has no type for dates, but a file that holds timestamps has declared them.
        typed = fields.table.in_memory or both.dtype.kind != "M"
        dated = typed and are_days(both, np.arange(len(both)) >= len(known[0]))
    elif dated:
        dated = _are_spelt_as_days(known[1], clock, end[~open_end])
    spells = Spells(clock, start, end, False, dated, open_start, open_end)
    spells = spells.closing(fields.request.closed)
    backward = fields.rows_of(ends_too_soon(spells), rows)
    fields.table.reject(backward, "the tie ends before it starts", "swap the two")
    request, name = fields.request, fields.table.name
    # In a DataFrame, an empty end is the usual way to say that a tie goes on.
    if unstated and request.missing is None and not fields.table.in_memory:
        warn(
            f"{name}: the end is missing from {counted(unstated, 'tie')}, "
            "taken to last until the file's last time; if that is meant, give missing=''"
        )
    if request.closed is None and not fields.table.in_memory and _may_be_serial_days(clock, values):
        warn(
            f"{name}: times such as {values[0]} may be a spreadsheet's dates; "
            "for a tie to hold on its last day give closed=True, or else closed=False"
        )
    closed = spells.closed & np.asarray(may_close)
    return Timing(clock, start, spells=replace(spells, closed=closed))


def _open(values: pd.Series, sign: str, marks: set[str]) -> tuple[Bools, int]:
    """Which values are infinite or missing, and how many of them are missing."""
    if values.dtype.kind == "i" and not any(mark.lstrip("-").isdigit() for mark in marks):
        return np.zeros(len(values), bool), 0
    if values.dtype.kind == "M":
        missing = values.isna().to_numpy()
        return missing | (values.dt.year == 9999).to_numpy(), int(missing.sum())
    codes, text = distinct_text(values)
    signed = {sign + word for word in _ENDLESS} | (_ENDLESS if sign == "+" else set())
    lower = text.map(str.lower)
    missing, endless = text.isin(marks).to_numpy(), lower.isin(signed).to_numpy()
    if sign == "+":
        missing = missing | lower.isin(NO_VALUE).to_numpy()
        endless = endless | np.array([_is_ongoing(value) for value in lower], bool)
    return (missing | endless)[codes], int(missing[codes].sum())


def _is_ongoing(end: str) -> bool:
    """Rosters say so in a word, and databases with a date in the year 9999."""
    date = NUMERIC_DATE.fullmatch(end)
    return end in _ONGOING or bool(date and "9999" in (date[1], date[4]))


def _may_be_serial_days(clock: Clock, values: Numbers) -> bool:
    if clock.kind != "number" or values.dtype.kind != "i" or not len(values):
        return False
    return bool(_SERIAL_DAYS[0] <= values.min() and values.max() < _SERIAL_DAYS[1])


def _are_spelt_as_days(text: pd.Series, clock: Clock, stored: Numbers) -> bool:
    if not len(text) or not pd.DatetimeIndex(clock.index(stored)).is_normalized:
        return False
    return not any(
        re.search(r"\d:\d\d|\dT\d|[ap]m$", value, re.I) for value in map(str, text.unique())
    )
