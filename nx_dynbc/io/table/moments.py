"""An edge list's columns of times and durations, as stored numbers."""

import datetime as dt
import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import Column, as_array, read_durations, read_number, read_times
from nx_dynbc.graph.ruler import as_written
from nx_dynbc.graph.spells import of_one_kind
from nx_dynbc.io.table import dates, spellings
from nx_dynbc.io.table.cells import BadRows, distinct_text
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.header import names_a_unit
from nx_dynbc.io.table.spellings import BadValues, Unclear
from nx_dynbc.typing import Ints, Numbers


def joined(fields: Fields, places: list[int]) -> pd.Series:
    """One column, or a column of dates with one of times of day."""
    cells = fields.table.cells
    if len(places) == 1:
        return cells[places[0]]
    codes, days = distinct_text(cells[places[0]])
    days = days.map(lambda day: day.removesuffix(" 00:00:00")).to_numpy()[codes]
    with fields.text(cells[places[1]], "time of day") as (codes, hours):
        return pd.Series(days + " " + hours.to_numpy()[codes], dtype=object)


def is_typed(values: pd.Series) -> bool:
    """Whether a column holds numbers, dates or lengths of time as such, and not as text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return is_typed(values.cat.categories.to_series())
    if values.dtype != object:
        return not isinstance(values.dtype, pd.StringDtype) and values.dtype.kind != "U"
    return not any(issubclass(kind, str | dt.time | list) for kind in set(map(type, values)))


def read_moments(
    fields: Fields, values: pd.Series, rows: Ints | None = None
) -> tuple[Numbers, Clock]:
    """``rows`` has each value's row, unless they are a whole column."""
    request, table = fields.request, fields.table
    time_format = request.time_format or fields.layout.time_format

    def describe(position: int) -> str:
        return table.describe(position if rows is None else rows[position])

    if values.dtype.kind == "M" or not len(values) or (time_format is None and is_typed(values)):
        if values.dtype.kind == "f":
            endless = fields.rows_of(~np.isfinite(values.to_numpy(float, na_value=np.nan)), rows)
            table.reject(endless, "the time is missing, nan or inf")
        fields.reject_missing(values.isna().to_numpy(), "time", rows)
        if pd.api.types.infer_dtype(values).startswith("timedelta"):
            seconds = pd.to_timedelta(values).dt.total_seconds().to_numpy()
            stored = seconds if (seconds % 1).any() else seconds.astype(np.int64), Clock("service")
        else:
            stored = read_times(of_one_kind(values), describe)
    elif time_format is None and (quick := dates.parse_iso(values)) is not None:
        stored = read_times(quick, describe)
    else:
        with fields.text(values, "time", rows) as (codes, text):
            times = filter(spellings.is_time, text)
            first = _typical(text) if request.on_bad_rows == "skip" else next(times, text[0])
            if time_format is not None or spellings.is_date(first):
                stamps = dates.parse_dates(text, request.dayfirst, time_format)
                stored = read_times(stamps[codes], describe)
            elif ":" in first:
                stored = spellings.parse_times_of_day(text)[codes], Clock("service")
            else:
                stored = read_times(fields.numbers(text)[codes], describe)
    try:
        return _as_asked(fields, *stored)
    except Unclear as unclear:
        time = stored[1].label(stored[0][unclear.position])
        raise ValueError(
            f"{describe(unclear.position)}: the time '{time}' {unclear.problem}"
        ) from None


def _as_asked(fields: Fields, values: Numbers, clock: Clock) -> tuple[Numbers, Clock]:
    """Apply ``time_unit`` and ``timezone``, and refuse the options that do not fit such times."""
    request = fields.request
    if request.time_unit and clock.kind == "number":
        stamps = dates.unix_times(values, request.time_unit)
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
    return read_times(dates.in_zone(stamps, request.timezone), fields.table.describe)


def read_lengths(fields: Fields, clock: Clock) -> Numbers | None:
    """The column of durations, if there is one."""
    try:
        return None if fields.layout.duration is None else _lengths(fields, clock)
    except BadRows as bad:
        way_out = f"{bad.way_out}, or ignore the column with duration=False"
        raise BadRows(bad.place, bad.problem, way_out, bad.rows) from None


def _lengths(fields: Fields, clock: Clock) -> Numbers:
    table, layout, time_unit = fields.table, fields.layout, fields.request.time_unit
    column, unit = table.cells[layout.duration], layout.duration_seconds
    if is_typed(column):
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
    if time_unit and (table.in_memory or not names_a_unit(layout.title(layout.roles["duration"]))):
        unit = dates.SECONDS_IN[time_unit]
    if unit is not None and unit != 1 and clock.kind != "number":
        values = (values.astype(float) * unit).round(9)
    return read_durations(values, clock, table.describe)


def lengths_until(fields: Fields, times: Numbers, clock: Clock, places: list[int]) -> Numbers:
    """The time from each departure to its arrival."""
    ends, other = read_moments(fields, joined(fields, places))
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
