"""An edge list's columns of times and durations, as stored numbers."""

import re
from itertools import islice

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import Column, read_durations, read_number, read_times
from nx_dynbc.graph.ruler import as_written
from nx_dynbc.io.formats.text.delimited import BadRows
from nx_dynbc.io.table import dates, spellings
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.header import names_a_unit
from nx_dynbc.io.table.spellings import BadValues
from nx_dynbc.typing import Ints, Numbers


def joined(fields: Fields, places: list[int]) -> pd.Series:
    """One column, or a column of dates with one of times of day."""
    table = fields.columns.table
    if len(places) == 1:
        return table[places[0]]
    with fields.text(table[places[1]], "time of day"):
        return table[places[0]].astype(str).str.strip() + " " + table[places[1]].astype(str)


def read_moments(
    fields: Fields, values: pd.Series, rows: Ints | None = None
) -> tuple[Numbers, Clock]:
    """``rows`` has each value's row, unless they are a whole column."""
    request = fields.request
    time_format = request.time_format or fields.layout.time_format

    def describe(position: int) -> str:
        return fields.columns.describe(position if rows is None else rows[position])

    if values.dtype.kind in "if" or not len(values):
        if values.dtype.kind == "f":
            infinite = fields.rows_of(~np.isfinite(values.to_numpy()), rows)
            fields.columns.reject(infinite, "the time is nan or inf; mend the row")
        return _from_numbers(fields, *read_times(values, describe))
    if (
        time_format is request.timezone is request.time_unit is None
        and (quick := dates.parse_iso(values)) is not None
    ):
        return read_times(quick, describe)
    with fields.text(values, "time", rows) as (codes, text, refuse):
        first = (
            _typical(text)
            if request.on_bad_rows == "skip"
            else next(filter(spellings.is_time, text), text[0])
        )
        if time_format is not None or spellings.is_date(first):
            if request.time_unit:
                raise ValueError("time_unit= applies to numbers, and this file's times are dates")
            stamps = dates.parse_dates(text, request.dayfirst, time_format, refuse)
            return read_times(dates.in_zone(stamps, request.timezone, refuse)[codes], describe)
        if ":" in first:
            stored = spellings.parse_times_of_day(text)[codes], Clock("service")
        else:
            stored = read_times(fields.numbers(text, refuse)[codes], describe)
    return _from_numbers(fields, *stored)


def read_lengths(fields: Fields, clock: Clock) -> Numbers | None:
    """The column of durations, if there is one."""
    at, unit = fields.layout.duration, fields.layout.duration_seconds
    if at is None:
        return None
    column, way_out = (
        fields.columns.table[at],
        "mend the row, or ignore the column with duration=False",
    )
    values = column.to_numpy()
    if values.dtype.kind not in "if":
        try:
            with fields.text(column, "duration") as (codes, text, refuse):
                if not (
                    len(text)
                    and spellings.NUMBER.fullmatch(next(filter(spellings.is_time, text), ""))
                ):
                    return _spelt_lengths(text, clock)[codes]
                values = np.array(fields.numbers(text, refuse).tolist())[codes]
        except BadRows as bad:
            raise BadRows(f"{bad}, or ignore the column with duration=False", bad.rows) from None
    wrong = ~((values >= 0) & (values < 2**62)).astype(bool)
    if wrong.any():
        fields.columns.reject(
            wrong, f"duration={values[wrong.argmax()]} is no length of time; {way_out}"
        )
    if unit is None and clock.kind != "number":  # plain times have the durations' own unit
        fields.columns.sheet.refuse(
            fields.layout.first_line - 1,
            "the duration's unit is unknown; end its name with (ms), (s), (min), (h) or (d)",
        )
    if fields.request.time_unit and not (
        fields.layout.names and names_a_unit(fields.layout.names[at])
    ):
        unit = dates.SECONDS_IN[fields.request.time_unit]
    if unit is not None and unit != 1 and clock.kind != "number":
        values = (values.astype(float) * unit).round(9)
    return read_durations(values, clock, fields.columns.describe)


def lengths_until(fields: Fields, times: Numbers, clock: Clock, places: list[int]) -> Numbers:
    """The time from each departure to its arrival."""
    ends, other = read_moments(fields, joined(fields, places))
    if other.kind != clock.kind or (other.zone is None) != (clock.zone is None):
        fields.columns.refuse(0, "the arrival is another kind of time than the departure; mend it")
    spans: Column
    if clock.is_calendar:
        spans = (other.index(ends) - clock.index(times)).to_numpy()
    else:
        spans = as_written(ends - times, times, ends)
    fields.columns.reject(
        spans.astype(float) < 0, "the arrival is before the departure; past midnight, write 24:10"
    )
    return read_durations(spans, clock, fields.columns.describe)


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
        raise BadValues(bad, "may be hours or minutes; write all three parts, as in 0:02:10")
    if bad:
        raise BadValues(bad, "is no length of time beside these times; mend the row")
    return np.array(spans, None if spans else np.int64)


def _from_numbers(fields: Fields, values: Numbers, clock: Clock) -> tuple[Numbers, Clock]:
    request = fields.request
    if request.time_unit and clock.kind == "number":
        stamps = dates.unix_times(values, request.time_unit)
        if request.timezone is not None:
            stamps = dates.in_zone(
                stamps.tz_localize("UTC"), request.timezone, fields.columns.refuse
            )
        return read_times(stamps, fields.columns.describe)
    for name in ("dayfirst", "timezone", "time_unit") if len(values) else ():
        if getattr(request, name) is not None:
            kind = "numbers" if name == "time_unit" else "dates"
            hint = "; for Unix times add time_unit='s'" * (name == "timezone")
            raise ValueError(
                f"{name}= applies to {kind}, and this file's times are not {kind}{hint}"
            )
    return values, clock
