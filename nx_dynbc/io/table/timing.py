"""When an edge list's rows happen: at a moment, for the length of a trip, or as ties that last."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock, as_written
from nx_dynbc.graph.columns import Column, as_array, read_durations, read_number, read_times
from nx_dynbc.graph.events import starts_of_runs
from nx_dynbc.graph.spells import Spells, are_days, ends_too_soon, of_one_kind
from nx_dynbc.io.table import spellings
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.header import names_a_unit
from nx_dynbc.io.table.source import BadRows, cell_text, distinct_text
from nx_dynbc.io.table.spellings import (
    ADDS,
    NO_VALUE,
    NUMERIC_DATE,
    ONES,
    BadValues,
    Unclear,
    is_interval,
    is_log,
    is_quantity,
    read_intervals,
)
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Bools, Ints, Number, Numbers

_ENDLESS = {"inf", "infinity", "∞"}
_ONGOING = {"present", "ongoing", "current", "now", "open", "active", "to date"}
_SERIAL_DAYS = (36_526, 54_789)  # 2000 to 2050, as spreadsheets count
# The day 0 of Unix, of spreadsheets and of databases.
_FIRST_DAYS = ("1970-01-01", "1900-01-01", "1899-12-30", "1899-12-31", "1753-01-01", "0001-01-01")
_SERIAL_DAY = 30_000  # a spreadsheet's 1982; smaller numbers may well be counted from 0


@dataclass(frozen=True)
class Timing:
    clock: Clock
    times: Numbers
    durations: Numbers | None = None
    spells: Spells | None = None  # then the times are their starts
    row: Ints | None = None  # each time's row, unless every row has one
    values: dict[str, Column] = field(default_factory=dict)  # changing attributes, at each time
    adds: Bools | None = None  # in a log; then the spells are only its rows' moments


def read_timing(fields: Fields) -> Timing:
    layout, request, table = fields.layout, fields.request, fields.table
    if not layout.time:
        return Timing(Clock(), np.zeros(len(table), np.int64))
    starts = _joined(fields, layout.time)
    if layout.action:
        times, clock = _read_moments(fields, starts)
        dated = _end_on_days(fields, starts, np.ones(len(times), bool), clock, times)
        moments = Spells(clock, times, times, False, dated).closing(request.closed)
        return Timing(clock, times, spells=moments, adds=read_actions(fields))
    if any(isinstance(value, str) and is_interval(value.strip()) for value in starts.iloc[:20]):
        return _from_intervals(fields, starts)
    if ends := layout.until or (request.lasting and layout.arrival):
        return _lasting(fields, starts, _joined(fields, ends), np.arange(len(table)))
    if request.lasting and not layout.duration:
        raise ValueError(
            "lasting=True needs a column of durations or ends; name it with duration= or until="
        )
    times, clock = _read_moments(fields, starts)
    if layout.arrival:
        return Timing(clock, times, _lengths_until(fields, times, clock, layout.arrival))
    if not layout.duration:
        return Timing(clock, times)
    try:
        lengths = _lengths(fields, clock)
    except BadRows as bad:
        way_out = f"{bad.way_out}, or ignore the column with duration=False"
        raise BadRows(bad.place, bad.problem, way_out, bad.rows) from None
    if not request.lasting:
        return Timing(clock, times, lengths)
    spells = Spells.lasting(clock, times, lengths).closing(request.closed)
    return Timing(clock, times, spells=spells)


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
        timing = Timing(*_read_moments(fields, starts, rows)[::-1])
    else:
        timing = _lasting(fields, starts, ends, rows, may_close.to_numpy())
    changing = {name: as_array([*map(read_number, values)])} if values.notna().any() else {}
    return replace(timing, row=rows, values=changing)


def _lasting(
    fields: Fields, starts: pd.Series, ends: pd.Series, rows: Ints, may_close: Bools | bool = True
) -> Timing:
    """Starts and ends are read as one column, so that either can show whether the day is first."""
    table, request = fields.table, fields.request
    marks = {"", *request.missing_marks}
    open_start, _ = _open(starts, "-", marks if table.in_memory else marks - {""})
    open_end, unstated = _open(ends, "+", marks)
    known = [starts[~open_start], ends[~open_end]]
    if known[0].dtype != known[1].dtype:
        known = [side.astype(object) for side in known]
    is_open = np.r_[open_start, open_end]
    if len(rows) and is_open.all():
        raise ValueError(f"{table.name}: no tie has a start or an end; give some of them times")
    both = pd.concat(known, ignore_index=True)
    values, clock = _read_moments(fields, both, np.tile(rows, 2)[~is_open])
    stored = np.zeros(len(is_open), values.dtype)
    stored[~is_open] = values
    start, end = np.split(stored, 2)
    dated = _end_on_days(fields, both, np.arange(len(both)) >= len(known[0]), clock, values)
    spells = Spells(clock, start, end, False, dated, open_start, open_end)
    spells = spells.closing(request.closed)
    backward = fields.rows_of(ends_too_soon(spells), rows)
    table.reject(backward, "the tie ends before it starts", "swap the two")
    # In a DataFrame, an empty end is the usual way to say that a tie goes on.
    if unstated and request.missing is None and not table.in_memory:
        warn(
            f"{table.name}: the end is missing from {counted(unstated, 'tie')}, "
            "taken to last until the file's last time; if that is meant, give missing=''"
        )
    if request.closed is None and not table.in_memory and _may_be_serial_days(clock, values):
        warn(
            f"{table.name}: times such as {values[0]} may be a spreadsheet's dates; "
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


def _end_on_days(
    fields: Fields, cells: pd.Series, is_end: Bools, clock: Clock, stored: Numbers
) -> bool:
    """Whether the ends among these times are dates with no time of day."""
    if not clock.is_calendar or fields.request.time_unit or not is_end.any():
        return False
    if _is_typed(cells):
        # pandas has no type for dates, but a file that holds timestamps has declared them.
        return (fields.table.in_memory or cells.dtype.kind != "M") and are_days(cells, is_end)
    return pd.DatetimeIndex(clock.index(stored[is_end])).is_normalized and not any(
        re.search(r"\d:\d\d|\dT\d|[ap]m$", str(cell), re.I) for cell in cells[is_end].unique()
    )


def _joined(fields: Fields, places: list[int]) -> pd.Series:
    """One column, or a column of dates with one of times of day."""
    cells = fields.table.cells
    if len(places) == 1:
        return cells[places[0]]
    codes, days = distinct_text(cells[places[0]])
    days = days.map(lambda day: day.removesuffix(" 00:00:00")).to_numpy()[codes]
    with fields.text(cells[places[1]], "time of day") as (codes, hours):
        return pd.Series(days + " " + hours.to_numpy()[codes], dtype=object)


def _is_typed(values: pd.Series) -> bool:
    """Whether a column holds numbers, dates or lengths of time as such, and not as text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return _is_typed(values.cat.categories.to_series())
    if values.dtype != object:
        return not isinstance(values.dtype, pd.StringDtype) and values.dtype.kind != "U"
    return not any(issubclass(kind, str | dt.time | list) for kind in set(map(type, values)))


def _read_moments(
    fields: Fields, values: pd.Series, rows: Ints | None = None
) -> tuple[Numbers, Clock]:
    """``rows`` has each value's row, unless they are a whole column."""
    request, table = fields.request, fields.table
    time_format = request.time_format or fields.layout.time_format

    def describe(position: int) -> str:
        return table.describe(position if rows is None else rows[position])

    if values.dtype.kind == "M" or not len(values) or (time_format is None and _is_typed(values)):
        if values.dtype.kind == "f":
            endless = fields.rows_of(~np.isfinite(values.to_numpy(float, na_value=np.nan)), rows)
            table.reject(endless, "the time is missing, nan or inf")
        fields.reject_missing(values.isna().to_numpy(), "time", rows)
        if pd.api.types.infer_dtype(values).startswith("timedelta"):
            seconds = pd.to_timedelta(values).dt.total_seconds().to_numpy()
            stored = seconds if (seconds % 1).any() else seconds.astype(np.int64), Clock("service")
        else:
            stored = read_times(of_one_kind(values), describe)
    elif time_format is None and (quick := spellings.parse_iso(values)) is not None:
        stored = read_times(quick, describe)
    else:
        with fields.text(values, "time", rows) as (codes, text):
            times = filter(spellings.is_time, text)
            first = _typical(text) if request.on_bad_rows == "skip" else next(times, text[0])
            try:
                if time_format is not None or spellings.is_date(first):
                    stamps = spellings.parse_dates(text, request.dayfirst, time_format)
                    stored = read_times(stamps[codes], describe)
                elif ":" in first:
                    stored = spellings.parse_times_of_day(text)[codes], Clock("service")
                else:
                    stored = read_times(fields.numbers(text)[codes], describe)
            except BadValues as bad:
                raise _if_partial(bad, text, fields.layout.title(fields.layout.time)) from None
    try:
        return _as_asked(fields, *stored)
    except Unclear as unclear:
        time = stored[1].label(stored[0][unclear.position])
        place = describe(unclear.position)
        raise ValueError(f"{place}: the time '{time}' {unclear.problem}") from None


def _if_partial(bad: BadValues, text: pd.Series, title: str) -> BadValues:
    """The fault, with its way out if it is that dates lack a month or a day."""
    if text.str.fullmatch(r"\d{4}-\d\d").all():
        return BadValues(bad.positions, "has no day", "give time_format='%Y-%m'")
    dated = text.str.fullmatch(r"\d{4}(-\d\d){0,2}")
    if dated.all() and text.str.fullmatch(r"\d{4}(-\d\d(-00)?)?").any():
        years = f"df[{title!r}] = df[{title!r}].str[:4].astype(int)"
        problem = "is among dates of which some lack a month or a day"
        return BadValues(bad.positions, problem, f"to keep the years alone, in pandas: {years}")
    return bad


def _as_asked(fields: Fields, values: Numbers, clock: Clock) -> tuple[Numbers, Clock]:
    """Apply ``time_unit`` and ``timezone``, and refuse the options that do not fit such times."""
    request = fields.request
    if request.time_unit and clock.kind == "number":
        stamps = spellings.unix_times(values, request.time_unit)
        stamps = stamps.tz_localize("UTC") if request.timezone else stamps
    elif clock.is_calendar and not request.time_unit:
        # Text cannot tell a date from its midnight, and one table gives one graph in every format.
        if not fields.table.in_memory or request.timezone:
            clock = replace(clock, kind="datetime")
        if request.timezone is None:
            return values, clock
        stamps = clock.index(values)
    else:
        for name in ("time_unit", "dayfirst", "timezone") if len(values) else ():
            if getattr(request, name) is not None:
                kind = "numbers" if name == "time_unit" else "dates"
                hint = "; for Unix times add time_unit='s'" * (name == "timezone")
                raise ValueError(f"{name}= applies to {kind}, and these times are not {kind}{hint}")
        return values, clock
    return read_times(spellings.in_zone(stamps, request.timezone), fields.table.describe)


def _lengths(fields: Fields, clock: Clock) -> Numbers:
    table, layout, time_unit = fields.table, fields.layout, fields.request.time_unit
    column, unit = table.cells[layout.duration[0]], layout.duration_seconds
    if _is_typed(column):
        fields.reject_missing(column.isna().to_numpy(), "duration")
        values = as_array(column.infer_objects())
        if values.dtype.kind == "m" and clock.kind == "number" and not table.in_memory:
            return read_durations(values, Clock("service"), table.describe)
        if values.dtype.kind == "m" or isinstance(next(iter(values), 0), dt.timedelta):
            return read_durations(values, clock, table.describe)
        values = np.array(values.tolist()) if values.dtype == object else values
    else:
        with fields.text(column, "duration") as (codes, text):
            if not spellings.NUMBER.fullmatch(next(filter(spellings.is_time, text), "")):
                return _spelt_lengths(text, clock)[codes]
            values = np.array(fields.numbers(text).tolist())[codes]
    if values.dtype.kind in "iuf" and (wrong := ~((values >= 0) & (values < 2**62))).any():
        table.reject(wrong, f"duration={values[wrong.argmax()]} is no length of time")
    if unit is None and clock.kind != "number":  # plain times have the durations' own unit
        problem = "the duration's unit is unknown; end its name with (ms), (s), (min), (h) or (d)"
        raise ValueError(f"{table.name}: {problem}")
    if time_unit and (table.in_memory or not names_a_unit(layout.title(layout.duration))):
        unit = spellings.SECONDS_IN[time_unit]
    if unit is not None and unit != 1 and clock.kind != "number":
        values = (values.astype(float) * unit).round(9)
    return read_durations(values, clock, table.describe)


def _lengths_until(fields: Fields, times: Numbers, clock: Clock, places: list[int]) -> Numbers:
    """The time from each departure to its arrival."""
    ends, other = _read_moments(fields, _joined(fields, places))
    if other.kind != clock.kind or (other.zone is None) != (clock.zone is None):
        fields.table.refuse(0, "the arrival is another kind of time than the departure; mend it")
    spans: Column
    if clock.is_calendar:
        spans = (other.index(ends) - clock.index(times)).to_numpy()
    else:
        spans = as_written(ends - times, times, ends)
    fields.table.reject(
        spans.astype(float) < 0, "the arrival is before the departure", "past midnight, write 24:10"
    )
    return read_durations(spans, clock, fields.table.describe)


def _typical(text: pd.Series) -> str:
    """A value of the commonest kind, so that one bad first row does not decide for the rest."""
    sample = list(islice(filter(spellings.is_time, text), 99)) or [text[0]]
    return sorted(sample, key=lambda v: (spellings.is_date(v), ":" in v))[len(sample) // 2]


def _spelt_lengths(text: pd.Series, clock: Clock) -> Numbers:
    spans, bad = [], []
    for code, value in enumerate(text):
        try:
            spans.append(clock.span(read_number(value), "duration"))
        except ValueError:
            bad.append(code)
    if bad and clock.kind != "number" and re.fullmatch(r"\d+:\d\d", text.iloc[bad[0]]):
        raise BadValues(bad, "may be hours or minutes", "write all three parts, as in 0:02:10")
    if bad:
        raise BadValues(bad, "is no length of time beside these times")
    return np.array(spans, None if spans else np.int64)


# Logs, whose rows each add or remove a tie: know one, and pair its rows into spells.


def read_actions(fields: Fields) -> Bools:
    """Which rows add their tie."""
    with fields.text(fields.table.cells[fields.layout.action[0]], "action") as (codes, text):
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


# Times that stand for "undated", such as the year 0: warn of them, or leave their rows out.


def leave_out_undated(fields: Fields) -> None:
    """Apply ``missing`` to the times. A number that is also an id must be a lone time."""
    table, layout = fields.table, fields.layout
    for mark in sorted(fields.request.missing_marks - {""}):
        column = table.cells[layout.time[0]]
        if not (rows := _rows_with(column, mark)).any():
            continue
        if is_quantity(mark) and any(_rows_with(table.cells[at], mark).any() for at in layout.ends):
            numbers = pd.to_numeric(column, errors="coerce").dropna().to_numpy()
            if _lone_time(numbers, Clock()) != read_number(mark):
                continue
            if mark in ("0", "1"):  # nodes are numbered from these
                others = fields.request.missing_marks - {mark}
                fields.request = replace(fields.request, missing=others)
            if mark == "0":
                warn(f"{table.name}: missing=0 is taken for the time, and the id 0 stays a node")
        if rows.all():
            raise ValueError(f"{table.name}: every row has the time {mark!r}; check missing=")
        table.cells = table.cells[~rows]
        fields.left_out.append(f"{counted(int(rows.sum()), 'undated row')}, at {mark}")


def warn_of_lone_time(fields: Fields, times: Numbers, clock: Clock) -> None:
    if (lone := _lone_time(times, clock)) is not None:
        rows = np.flatnonzero(times == lone)
        mark = cell_text(fields.table.cells[fields.layout.time[0]].iloc[rows[0]])
        warn(
            f"{fields.table.describe(rows[0])}: the time {mark}, in {counted(len(rows), 'row')}, "
            "is far from all others and may mean undated; to leave such rows out give "
            f"missing={[mark]!r}, or if it is a time, missing=[]"
        )


def _rows_with(column: pd.Series, mark: str) -> Bools:
    if column.dtype.kind in "iuf":
        return column.isin([read_number(mark)]).to_numpy(bool)
    codes, values = pd.factorize(column.astype(str))
    return np.isin(codes, [code for code, value in enumerate(values) if value.strip() == mark])


def _lone_time(times: Numbers, clock: Clock) -> Number | None:
    """The first or last time, if it is a usual stand-in and far from the others."""
    if not len(times) or clock.kind == "service":
        return None
    first, last = times.min().item(), times.max().item()
    if clock.is_calendar:
        is_usual = str(clock.label(first)).startswith(_FIRST_DAYS)
    else:
        is_usual = first in (0, 1, -1, -9, -99, -999, -9999)
    if is_usual and first < last:
        second = times.min(where=times > first, initial=last).item()
        are_dates = clock.is_calendar or second > 1e8 or 1000 < second <= last <= 2100
        is_far = second - first > (last - second) * (2 if are_dates else 10)
        if is_far and second < last and (are_dates or second > _SERIAL_DAY):
            return first
    is_year = last == 9999 and first > 1000 and not ((times > 2100) & (times < last)).any()
    return last if is_year and first < last else None
