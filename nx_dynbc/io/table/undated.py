"""Times that stand for "undated", such as the year 0: warn of them, or leave their rows out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import read_number
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.source import cell_text
from nx_dynbc.io.table.spellings import is_quantity
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Bools, Number, Numbers

# The day 0 of Unix, of spreadsheets and of databases.
_FIRST_DAYS = ("1970-01-01", "1900-01-01", "1899-12-30", "1899-12-31", "1753-01-01", "0001-01-01")
_SERIAL_DAY = 30_000  # a spreadsheet's 1982; smaller numbers may well be counted from 0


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
