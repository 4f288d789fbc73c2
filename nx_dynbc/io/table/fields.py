"""An edge list's columns, with what they mean and how they were asked to be read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column, as_array, read_number
from nx_dynbc.io.table import spellings
from nx_dynbc.io.table.header import columns_called
from nx_dynbc.io.table.source import (
    Layout,
    Request,
    Table,
    cell_text,
    distinct_text,
    distinct_values,
)
from nx_dynbc.io.table.spellings import AmbiguousNumber, BadValues, Unclear
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Bools, Ints


@dataclass
class Fields:
    table: Table
    layout: Layout
    request: Request
    left_out: list[str] = field(default_factory=list)  # this and the next, for the account
    changed_ids: list[str] = field(default_factory=list)

    @contextmanager
    def text(
        self, values: pd.Series, what: str, rows: Ints | None = None
    ) -> Iterator[tuple[Ints, pd.Series]]:
        """A code for each value, and the codes' text. Errors about a code get their row.

        ``rows`` has each value's row, unless they are a whole column.
        """
        codes, text = distinct_text(values)
        self.reject_missing((text == "").to_numpy()[codes], what, rows)
        try:
            yield codes, text
        except Unclear as unclear:
            row = self.rows_of(codes == unclear.position, rows).argmax()
            self.table.refuse(row, f"the {what} {text[unclear.position]!r} {unclear.problem}")
        except BadValues as bad:
            found = np.isin(codes, bad.positions)
            first = np.flatnonzero(found)[0 if rows is None else rows[found].argmin()]
            problem = f"the {what} {text[codes[first]]!r} {bad.problem}"
            self.table.reject(self.rows_of(found, rows), problem, bad.way_out)

    def reject_missing(self, blank: Bools, what: str, rows: Ints | None = None) -> None:
        self.table.reject(self.rows_of(blank, rows), f"the {what} is missing", "fill it in")

    def rows_of(self, chosen: Bools, rows: Ints | None) -> Bools:
        return chosen if rows is None else np.isin(np.arange(len(self.table)), rows[chosen])

    def numbers(self, text: pd.Series) -> Column:
        return spellings.parse_numbers(text, self.request.decimal, self.layout.semicolons)

    def attribute(self, at: int) -> Column:
        """Declared types are kept. Text is numbers if all of it is. An empty cell is no value."""
        column = self.table.cells[at]
        if self.table.in_memory or (column.dtype.kind in "biuf" and not column.hasnans):
            return as_array(column)
        # A mark such as -1 means nobody among ids, but may be a true value here.
        marks = {m for m in self.request.missing_marks if not spellings.NUMBER.fullmatch(m)} | {""}
        if self.table.declared:
            values = column.astype(object).to_numpy(copy=True)
            values[column.isna().to_numpy() | column.isin(marks).to_numpy()] = None
            return values
        codes, cells = distinct_values(column)
        text = pd.Series(map(cell_text, cells), dtype=object)
        values = as_array([cell.strip() if isinstance(cell, str) else cell for cell in cells])
        values[empty := text.isin(marks).to_numpy()] = None
        filled = np.flatnonzero(~empty)
        try:
            if not any(map(spellings.is_code, text[filled])):
                values[filled] = self.numbers(text[filled])
        except AmbiguousNumber as doubt:
            code = filled[doubt.position]
            self.table.refuse(np.argmax(codes == code), f"{text[code]!r} {doubt.problem}")
        except (BadValues, Unclear):
            pass
        return values[codes]

    def keep_chosen_rows(self) -> None:
        """Apply ``where``. A value matches a cell that is spelt the same, or is the same number."""
        total = len(self.table)
        chosen = np.ones(total, bool)
        for name, given in (self.request.where or {}).items():
            if len(places := columns_called(self.layout.names, name)) != 1:
                raise ValueError(
                    f"where= names {name!r}, not one of the columns {self.layout.names}"
                )
            column = self.table.cells[places[0]]
            wanted = [*given] if pd.api.types.is_list_like(given) else [given]
            codes, text = distinct_text(column)
            keys = [_matching_key(cell, column) for cell in text]
            wanted_keys = [_matching_key(cell_text(value), column) for value in wanted]
            chosen &= pd.Index(keys, dtype=object).isin(wanted_keys)[codes]
            if absent := [v for v, key in zip(wanted, wanted_keys, strict=True) if key not in keys]:
                problem = f"no row has {absent} under {name!r}, only such as {text[:8].tolist()}"
                if len(absent) == len(wanted):
                    raise ValueError(f"{self.table.name}: {problem}; check where=")
                warn(f"{self.table.name}: {problem}; check where=")
        if total and not chosen.any():
            raise ValueError(f"{self.table.name}: no row meets every condition; check where=")
        if not chosen.all():
            self.table.cells = self.table.cells[chosen]
            self.left_out.append(f"{counted(total - len(self.table), 'row')} not chosen by where")


def _matching_key(text: str, column: pd.Series) -> object:
    if column.dtype.kind == "M" and spellings.is_date(text):
        stamp = pd.Timestamp(text)
        return stamp if stamp.tz else stamp.tz_localize(column.dt.tz)
    if spellings.is_quantity(text):
        return read_number(text)
    return text.lower() if text.lower() in ("true", "false") else text
