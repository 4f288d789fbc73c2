"""Split delimited text into columns, knowing the line that each row came from."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Literal, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Position
from nx_dynbc.notices import shortened
from nx_dynbc.typing import Bools, Ints

if TYPE_CHECKING:
    from _csv import Reader

# The dtypes that keep a column as text.
TextType: TypeAlias = type[object] | Literal["category"]

WHITESPACE = " "
COMMENT_MARKS = "#%"
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_SAMPLE_ROWS = 1000
_MOST_EXTRA_FIELDS = 100  # each one costs a column of the whole table
# Before 3.1, pandas may round the last digit of a float wrongly unless it is told not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT_FLOATS = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


@dataclass(frozen=True)
class Row:
    line: int
    fields: list[str]

    @property
    def may_be_comment(self) -> bool:
        return self.fields[0].startswith(tuple(COMMENT_MARKS))


@dataclass(frozen=True)
class Sheet:
    """UTF-8 text with a known delimiter."""

    data: bytes
    name: str
    delimiter: str
    place: str = "line"  # what the user calls a line, and how many of them come before the first
    lines_before: int = 0

    @classmethod
    def sniff(
        cls,
        data: bytes,
        name: str,
        delimiter: str | None,
        fewest: int,
        is_header: Callable[[Row], bool],
    ) -> "Sheet":
        """Take the first delimiter that shows a header, or else gives most lines enough fields."""
        if delimiter is not None:
            if len(delimiter.encode()) != 1:
                raise ValueError(f"delimiter={delimiter!r} must be one character, such as ';'")
            return cls(data, name, delimiter)
        sheets = [cls(data, name, each) for each in _DELIMITERS]
        for sheet in sheets[:-1]:  # a title's words would pass for a header split at spaces
            if any(len(r.fields) >= fewest and is_header(r) for r in islice(sheet._rows(), 20)):
                return sheet
        uncommented = [(r for r in s._rows() if not r.may_be_comment) for s in sheets]
        tails = [list(islice(rows, 100))[-50:] for rows in uncommented]
        votes = [sum(len(row.fields) >= fewest for row in rows) for rows in tails]
        return next(s for s, count in zip(sheets, votes, strict=True) if 3 * count >= max(votes))

    def refuse(self, line: int, problem: str) -> NoReturn:
        raise ValueError(shortened(f"{self.where(line)}: {problem}"))

    def where(self, line: int) -> str:
        number = line - self.lines_before
        return f"{self.name}, {self.place} {number}" if number > 0 else self.name

    def sample(self) -> list[Row]:
        return list(islice(self._rows(), _SAMPLE_ROWS))

    def _rows(self) -> Iterator[Row]:
        """The rows that are not blank, without their trailing empty fields."""
        lines = enumerate(io.BytesIO(self.data), start=1)
        rows = (Row(number, self.split(line.decode().rstrip("\n"))) for number, line in lines)
        return (row for row in rows if row.fields)

    def split(self, line: str) -> list[str]:
        try:
            fields = [field.strip() for field in next(self._reader(iter([line])))]
        except csv.Error:
            fields = [line]
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def columns(self, first_line: int, width: int, types: Mapping[int, TextType]) -> "Columns":
        """Parse from a line on. Columns not in ``types`` are numbers where all their values are.

        Fields past ``width`` are kept, for `Columns.reject_long_rows`.
        """
        body = self.data[self.offset(first_line) :]
        try:
            table = self._parse(body, max(width, self._widest(body[: 64 * _SAMPLE_ROWS])), types)
        except pd.errors.ParserError:
            table = self._parse_ragged(body, first_line, width, types)
        # From 3.1 on, pandas turns categories that all look like numbers into numbers.
        if retyped := [at for at, kind in types.items() if not _holds_text(table[at], kind)]:
            return self.columns(first_line, width, {**types, **dict.fromkeys(retyped, object)})
        return Columns(self, first_line, table)

    def offset(self, line: int) -> int:
        start = 0
        for _ in range(line - 1):
            start = self.data.find(b"\n", start) + 1 or len(self.data)
        return start

    def _reader(self, lines: Iterator[str]) -> "Reader":
        if self.delimiter == WHITESPACE:
            lines = (line.replace("\t", " ").strip(" ") for line in lines)
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def _records(self, body: bytes) -> Iterator[tuple[int, list[str]]]:
        """Each record, with the number of lines before it."""
        reader, before = self._reader(iter(body.decode(errors="ignore").split("\n"))), 0
        try:
            for fields in reader:
                yield before, fields
                before = reader.line_num
        except csv.Error:  # a stray quote has swallowed the rest
            yield before, []

    def _widest(self, body: bytes) -> int:
        return max((len(fields) for _, fields in self._records(body)), default=0)

    def _parse(self, body: bytes, width: int, types: Mapping[int, TextType]) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(body.rstrip(b"\n") or b"\n"),
            sep=r"\s+" if self.delimiter == WHITESPACE else self.delimiter,
            names=range(width),
            dtype=dict(types),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            **EXACT_FLOATS,
            low_memory=False,
        )

    def _parse_ragged(
        self, body: bytes, first_line: int, width: int, types: Mapping[int, TextType]
    ) -> pd.DataFrame:
        widest = last = 0
        for last, fields in self._records(body):
            if len(fields) > width + _MOST_EXTRA_FIELDS and any(map(str.strip, fields[width:])):
                self.refuse(first_line + last, f"there are more than {width} fields; mend the row")
            widest = max(widest, len(fields))
        try:
            return self._parse(body, max(width, widest), types)
        except pd.errors.ParserError as error:
            if "EOF inside string" in str(error):
                self.refuse(first_line + last, 'a quote (") is never closed; close or remove it')
            # pandas cannot size its buffers for long runs of blank lines, so fill them.
            filler = (
                b'""' if self.delimiter == WHITESPACE else self.delimiter.encode() * (width - 1)
            )
            return self._parse(re.sub(rb"(?m)^[ \t]*$", filler, body), max(width, widest), types)


def distinct_text(values: pd.Series) -> tuple[Ints, pd.Series]:
    """A code for each row, and the trimmed text of each code."""
    codes, distinct = pd.factorize(values)
    return codes, pd.Series([str(value).strip() for value in distinct.tolist()], dtype=object)


def _holds_text(column: pd.Series, kind: TextType) -> bool:
    return kind != "category" or column.cat.categories.inferred_type in ("string", "empty")


class BadRows(ValueError):
    """Rows that cannot be read, where the others may be."""

    def __init__(self, message: str, rows: Bools) -> None:
        super().__init__(message)
        self.rows = rows

    def __reduce__(self) -> tuple[type[ValueError], tuple[object, ...]]:
        return ValueError, self.args


@dataclass
class Columns:
    """Parsed rows. The table's index counts records from ``first_line``."""

    sheet: Sheet
    first_line: int
    table: pd.DataFrame

    def line(self, row: Position) -> int:
        body = self.sheet.data.split(b"\n", self.first_line - 1)[-1]
        record = self.table.index[int(row)]
        if b'"' not in body:
            return int(self.first_line + record)
        return self.first_line + next(islice(self.sheet._records(body), record, None), (record,))[0]

    def refuse(self, row: Position, problem: str) -> NoReturn:
        self.sheet.refuse(self.line(row), problem)

    def reject(self, rows: Bools, problem: str) -> None:
        """If there are such rows, raise the problem of the first."""
        if rows.any():
            raise BadRows(shortened(f"{self.describe(rows.argmax())}: {problem}"), rows)

    def describe(self, row: Position) -> str:
        return self.sheet.where(self.line(row))

    def reject_long_rows(self, width: int) -> None:
        for extra in self.table.columns[width:]:
            self.reject(~self.is_blank(extra), f"there are more than {width} fields; mend the row")

    def distinct(self, column: int) -> tuple[Ints, pd.Series]:
        return distinct_text(self.table[column])

    def is_blank(self, column: int) -> Bools:
        if self.table[column].dtype.kind in "iuf":
            return np.zeros(len(self.table), bool)
        codes, text = self.distinct(column)
        return (text == "").to_numpy()[codes]

    def drop_blank_rows(self) -> None:
        blank = np.ones(len(self.table), bool)
        # Text columns are the slowest to check, so they come last and are often skipped.
        for column in sorted(self.table, key=lambda c: self.table[c].dtype == object):
            if blank.any():
                blank &= self.is_blank(column)
        if blank.any():
            self.table = self.table[~blank]
