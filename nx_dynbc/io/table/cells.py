"""The table that every format gives: typed columns, and the place of each row."""

import datetime as dt
import json
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Position, as_array
from nx_dynbc.notices import shortened
from nx_dynbc.typing import Bools, Ints


class Names(tuple[Any, ...]):
    """A cell's list, in a form that can be hashed. A plain tuple is one node."""


class BadRows(ValueError):
    """Rows that cannot be read, where the others may be."""

    def __init__(self, place: str, problem: str, way_out: str, rows: Bools) -> None:
        super().__init__(shortened(f"{place}: {problem}; {way_out}"))
        self.place, self.problem, self.way_out, self.rows = place, problem, way_out, rows

    def __reduce__(self) -> tuple[type[ValueError], tuple[object, ...]]:
        return ValueError, self.args


@dataclass
class Table:
    """Columns by position. The index keeps each row's first number when others are left out."""

    name: str
    cells: pd.DataFrame
    place_of: Callable[[int], str]  # from that number to words such as "calls.csv, line 7"
    declared: bool = False  # text is known to be text, so "12" is no number
    in_memory: bool = False  # a DataFrame, where only NaN and None are empty cells

    def __len__(self) -> int:
        return len(self.cells)

    def describe(self, row: Position) -> str:
        return self.place_of(int(self.cells.index[int(row)]))

    def refuse(self, row: Position, problem: str) -> NoReturn:
        raise ValueError(shortened(f"{self.describe(row)}: {problem}"))

    def reject(self, rows: Bools, problem: str, way_out: str = "mend the row") -> None:
        """If there are such rows, raise the problem of the first."""
        if rows.any():
            raise BadRows(self.describe(rows.argmax()), problem, way_out, rows)

    def reject_long_rows(self, width: int) -> None:
        for extra in self.cells.columns[width:]:
            self.reject(~self.is_blank(extra), f"there are more than {width} fields")

    def distinct(self, column: int) -> tuple[Ints, pd.Series]:
        return distinct_text(self.cells[column])

    def is_blank(self, column: int) -> Bools:
        if self.in_memory or self.cells[column].dtype.kind in "biufmM":
            return self.cells[column].isna().to_numpy()
        if isinstance((cells := self.cells[column]).dtype, pd.CategoricalDtype):
            codes, values = (
                cells.array.codes,
                cells.cat.categories.tolist() + [None] * cells.hasnans,
            )
        else:
            codes, values = distinct_values(cells)
        blank = [not v.strip() if type(v) is str else v is None for v in values]
        return np.array(blank, bool)[codes] if any(blank) else np.zeros(len(codes), bool)

    def drop_blank_rows(self) -> None:
        blank = np.ones(len(self), bool)
        # Text columns are the slowest to check, so they come last and are often skipped.
        for column in sorted(self.cells, key=lambda c: self.cells[c].dtype.kind == "O"):
            if blank.any():
                blank &= self.is_blank(column)
        if blank.any():
            self.cells = self.cells[~blank]


def distinct_values(column: pd.Series) -> tuple[Ints, list[Any]]:
    """A code for each row, and the value of each code. An empty cell's is None."""
    try:
        codes, values = pd.factorize(column)
        values = np.asarray(values, object) if isinstance(values, pd.CategoricalIndex) else values
    except TypeError:
        lists = list | set | np.ndarray
        cells = [Names(cell) if isinstance(cell, lists) else cell for cell in column]
        codes, values = pd.factorize(as_array([_hashable(cell) for cell in cells]))
    if len(codes) and codes.min() < 0:
        return np.where(codes < 0, len(values), codes), [*values.tolist(), None]
    return codes, values.tolist()


def _hashable(cell: object) -> object:
    if isinstance(cell, Names):
        return Names(cell_text(x) if isinstance(x, list | dict) else x for x in cell)
    return cell_text(cell) if isinstance(cell, dict) else cell


def distinct_text(column: pd.Series) -> tuple[Ints, pd.Series]:
    codes, values = distinct_values(column)
    return codes, pd.Series(map(cell_text, values), dtype=object)


def cell_text(value: Any) -> str:
    """A value as it would be typed, without surrounding spaces. As ids, 7.0 and 7 are one node."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | Names | np.ndarray):
        return ", ".join(cell_text(each) for each in value if each is not None)
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float | Decimal) and abs(float(value)) < 1e38 and value == int(value):
        return str(int(value))
    if isinstance(value, dt.timedelta):  # a spreadsheet's 25:00:01
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(
            ".000000"
        )
        return "-" * (value < dt.timedelta(0)) + clock
    return str(value)
