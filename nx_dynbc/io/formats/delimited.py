"""Split delimited text into columns, knowing the line that each row came from."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column
from nx_dynbc.io.table.source import BYTES_PER_ROW, SAMPLE_ROWS, Layout, Row, Table, require_room
from nx_dynbc.notices import shortened
from nx_dynbc.runtime.settings import resolve

if TYPE_CHECKING:
    from _csv import Reader

# The dtypes that keep a column as text.
TextType: TypeAlias = type[object] | Literal["category"]

WHITESPACE = " "
COMMENT_MARKS = "#%"
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_SAMPLE_BYTES = 64_000
_STRING_BYTES, _TEXT_CELL_BYTES, _PARSER_CELL_BYTES = 50, 8, 10
_MOST_EXTRA_FIELDS = 100  # each one costs a column of the whole table
# Before 3.1, pandas may round the last digit of a float wrongly unless it is told not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS = {"float_precision": "round_trip"} if _OLD_PANDAS else {}

_PIECE_BYTES = 1 << 22
_CACHED_BYTES = 1 << 18


@dataclass(frozen=True)
class Delimited:
    """UTF-8 text with a known delimiter."""

    data: bytes
    name: str
    delimiter: str

    @classmethod
    def sniff(
        cls,
        data: bytes,
        name: str,
        delimiter: str | None,
        fewest: int,
        is_header: Callable[[Row], bool],
    ) -> "Delimited":
        """Take the first delimiter that shows a header, or else gives most lines enough fields."""
        if delimiter is not None:
            if len(delimiter.encode()) != 1:
                raise ValueError(f"delimiter={delimiter!r} must be one character, such as ';'")
            return cls(data, name, delimiter)
        texts = [cls(data, name, each) for each in _DELIMITERS]
        for text in texts[:-1]:  # split at spaces, a title would pass for a header
            if any(len(r.fields) >= fewest and is_header(r) for r in islice(text._rows(), 20)):
                return text
        uncommented = [(r for r in s._rows() if not may_be_comment(r)) for s in texts]
        tails = [list(islice(rows, 100))[-50:] for rows in uncommented]
        votes = [sum(len(row.fields) >= fewest for row in rows) for rows in tails]
        return next(s for s, count in zip(texts, votes, strict=True) if 3 * count >= max(votes))

    def refuse(self, line: int, problem: str) -> NoReturn:
        raise ValueError(shortened(f"{self.name}, line {line}: {problem}"))

    def sample(self) -> list[Row]:
        return list(islice(self._rows(), SAMPLE_ROWS))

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

    def table(
        self, first_line: int, width: int, types: Mapping[int, TextType], cut: bool = False
    ) -> Table:
        """Parse from a line on. Columns not in ``types`` are numbers where all their values are.

        Fields past ``width`` are kept, for `Table.reject_long_rows`, unless they are to be ``cut``.
        """
        self.require_room(width, types, in_pieces=False)
        body = self.data[self.offset(first_line) :]
        widest = max((len(fields) for _, fields in self._records(body[:_SAMPLE_BYTES])), default=0)
        try:
            cells = self._parse(body, width if cut else max(width, widest), types, cut)
        except pd.errors.ParserError:
            cells = self._parse_ragged(body, first_line, width, types)
        # From 3.1 on, pandas turns categories that all look like numbers into numbers.
        if retyped := [at for at, kind in types.items() if not _holds_text(cells[at], kind)]:
            return self.table(first_line, width, {**types, **dict.fromkeys(retyped, object)}, cut)
        return Table(self.name, cells, partial(self.place_of, first_line))

    def place_of(self, first_line: int, record: int) -> str:
        body = self.data[self.offset(first_line) :]
        if b'"' in body:  # a field may run over several lines
            record = next(islice(self._records(body), record, None), (record,))[0]
        return f"{self.name}, line {first_line + record}"

    def require_room(self, width: int, types: Mapping[int, TextType], in_pieces: bool) -> None:
        """Refuse text whose table would pass the memory budget. Equal cells share one string."""
        rows = [row.fields for row in self.sample()]
        columns = [{row[at] for row in rows if at < len(row)} for at in types]
        strings = sum(_STRING_BYTES + len(text) for column in columns for text in column)
        each = BYTES_PER_ROW + _TEXT_CELL_BYTES * len(types) + strings / max(len(rows), 1)
        each += 0 if in_pieces else _PARSER_CELL_BYTES * width
        copies = 1 if in_pieces else 3
        most = len(self.data) / width  # rows; counting them is needed only near the budget
        if copies * len(self.data) + each * most > resolve().memory_budget:
            require_room(copies * len(self.data) + each * self.data.count(b"\n"), self.name)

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

    def _parse(
        self, body: bytes, width: int, types: Mapping[int, TextType], cut: bool = False
    ) -> pd.DataFrame:
        body, names = body.rstrip(b"\n") or b"\n", range(width)
        sep = r"\s+" if self.delimiter == WHITESPACE else self.delimiter
        return _read_csv(body, width, types, cut, sep=sep, names=names, skipinitialspace=True)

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
        except pd.errors.ParserError:
            if body.split(b"\n", last)[-1].count(b'"') % 2:
                self.refuse(first_line + last, 'a quote (") is never closed; close or remove it')
            # pandas cannot size its buffers for long runs of blank lines, so fill them.
            empty_fields = self.delimiter.encode() * (width - 1)
            filler = b'""' if self.delimiter == WHITESPACE else empty_fields
            return self._parse(re.sub(rb"(?m)^[ \t]*$", filler, body), max(width, widest), types)


def _read_csv(
    text: bytes, width: int, types: Mapping[int, TextType], cut: bool, **options: Any
) -> pd.DataFrame:
    """Blank lines stay rows, so that each row's line is known, and no text is taken for NaN."""
    return pd.read_csv(
        io.BytesIO(text),
        usecols=range(width) if cut else None,
        dtype=dict(types),
        na_filter=False,
        skip_blank_lines=False,
        low_memory=False,
        **_EXACT_FLOATS,
        **options,
    )


def may_be_comment(row: Row) -> bool:
    return row.fields[0].startswith(tuple(COMMENT_MARKS))


def _holds_text(column: pd.Series, kind: TextType) -> bool:
    return kind != "category" or column.cat.categories.inferred_type in ("string", "empty")


def read_in_bulk(file: Delimited, layout: Layout, types: Mapping[int, TextType]) -> Table | None:
    """A quick ``Delimited.table`` for a tidy file whose ids are whole numbers.

    It reads in pieces, on several threads. At anything unusual it gives None, so that
    ``Delimited.table`` can read the file or name the fault.
    """
    if file.delimiter == WHITESPACE and b"\t" in file.data:
        return None
    first_line, width, ids = layout.first_line, layout.width, layout.ends
    file.require_room(width, types, in_pieces=True)

    def parse(bounds: slice) -> list[Column]:
        text = file.data[bounds]
        if _has_unplain_number(text, file.delimiter):
            raise ValueError("a field that pandas would alter")
        table = _read_csv(text, width, types, layout.more_fields, sep=file.delimiter, header=None)
        columns = [table[at].to_numpy() for at in table]
        if len(columns) != width or any(
            at not in types and column.dtype.kind not in ("i" if at in ids else "if")
            for at, column in enumerate(columns)
        ):
            raise ValueError("a column is missing, or holds other than numbers")
        for at in ids:
            if columns[at].max() < 2**31:
                columns[at] = columns[at].astype(np.int32)
        return columns

    try:
        with ThreadPoolExecutor(resolve().threads) as pool:
            pieces = list(pool.map(parse, _pieces(file.data, file.offset(first_line))))
            joined = list(pool.map(np.concatenate, zip(*pieces, strict=True)))
    except (ValueError, OverflowError):
        return None
    table = {at: pd.Series(c, dtype=c.dtype, copy=False) for at, c in enumerate(joined)}
    cells = pd.DataFrame(table, copy=False)
    return Table(file.name, cells, partial(file.place_of, first_line)) if table else None


def _pieces(data: bytes, start: int) -> Iterator[slice]:
    """Runs of whole lines, up to the blank ones at the end."""
    end = len(data)
    while end > start and data[end - 1 : end] == b"\n":
        end -= 1
    while start < end:
        stop = data.find(b"\n", start + _PIECE_BYTES, end) + 1 or end
        yield slice(start, stop)
        start = stop


def _has_unplain_number(text: bytes, delimiter: str) -> bool:
    """Whether a field starts with a space, quote, sign or needless zero: pandas reads 007 as 7."""
    chars, opening = np.frombuffer(text, np.uint8), np.frombuffer(b"\n" + text[:2], np.uint8)
    runs = (chars[at : at + _CACHED_BYTES + 2] for at in range(0, len(text), _CACHED_BYTES))
    for run in (opening, *runs):
        before, first, second = run[:-2], run[1:-1], run[2:]
        odd = (first == ord("0")) & (second - np.uint8(ord("0")) < 10)
        odd |= first < ord("0")
        odd &= (before == ord(delimiter)) | (before == ord("\n"))
        if odd.any():
            return True
    return False
