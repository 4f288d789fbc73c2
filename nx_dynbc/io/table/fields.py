"""An edge list's parsed columns as text, numbers and attributes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Position, Refuse
from nx_dynbc.io.formats.opening import LIST_MARK
from nx_dynbc.io.formats.text.delimited import Columns, distinct_text
from nx_dynbc.io.table import spellings
from nx_dynbc.io.table.layout import Layout
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.spellings import BadValues
from nx_dynbc.typing import Bools, Ints, Objects


@dataclass
class Fields:
    columns: Columns
    layout: Layout
    request: Request

    @contextmanager
    def text(
        self, values: pd.Series, what: str, rows: Ints | None = None
    ) -> Iterator[tuple[Ints, pd.Series, Refuse]]:
        """Codes, distinct values and a way to refuse one. Bad values inside become bad rows.

        ``rows`` has each value's row, unless they are a whole column.
        """
        codes, text = distinct_text(values)

        def refuse(code: Position, problem: str) -> NoReturn:
            row = self.rows_of(codes == code, rows).argmax()
            self.columns.refuse(row, f"the {what} {text[code]!r} {problem}")

        blank = (text == "").to_numpy()[codes]
        self.columns.reject(self.rows_of(blank, rows), f"the {what} is missing; fill it in")
        try:
            yield codes, text, refuse
        except BadValues as bad:
            found = np.isin(codes, bad.positions)
            first = np.flatnonzero(found)[0 if rows is None else rows[found].argmin()]
            problem = f"the {what} {text[codes[first]]!r} {bad.problem}"
            self.columns.reject(self.rows_of(found, rows), problem)

    def rows_of(self, chosen: Bools, rows: Ints | None) -> Bools:
        return chosen if rows is None else np.isin(np.arange(len(self.columns.table)), rows[chosen])

    def numbers(self, text: pd.Series, refuse: Refuse) -> Objects:
        return spellings.parse_numbers(
            text, self.request.decimal, self.columns.sheet.delimiter, refuse
        )

    def attribute(self, at: int) -> Objects:
        """Numbers if all the values are, else text. An empty field is no value."""
        codes, text = self.columns.distinct(at)
        values = np.array([value.replace(LIST_MARK, ", ") for value in text], object)
        # A mark such as -1 means nobody among ids, but may be a true value here.
        marks = [
            mark for mark in self.request.missing_marks if not spellings.NUMBER.fullmatch(mark)
        ]
        empty = text.isin(["", *marks]).to_numpy()
        filled, values[empty] = np.flatnonzero(~empty), None

        def refuse(code: Position, problem: str) -> NoReturn:
            if "decimals or thousands" in problem:
                row = np.argmax(codes == filled[code])
                self.columns.refuse(row, f"{text[filled[code]]!r} {problem}")
            raise BadValues([int(code)], problem)

        if not any(re.match(r"0\d", value) for value in values[filled]):
            with suppress(BadValues):
                values[filled] = self.numbers(text[filled], refuse)
        return values[codes]

    def refuse_swallowed_rows(self) -> None:
        """Two stray quotes make one field of all the rows between them."""
        sheet, table, times = self.columns.sheet, self.columns.table, self.layout.time[:1]
        texts = [at for at in table if table[at].dtype == object]
        for at in texts if texts and times and b'"' in sheet.data else ():
            for row, value in enumerate(table[at].tolist()):
                for fields in map(sheet.split, str(value).split("\n")[1:]):
                    if len(fields) == self.layout.width and spellings.is_time(fields[times[0]]):
                        self.columns.refuse(
                            row,
                            'a quote (") opens a field that holds whole rows; remove it, or if '
                            "it is meant, use from_pandas_edgelist",
                        )
