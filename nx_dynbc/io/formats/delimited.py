"""Delimited text: find its delimiter and comments, and split it into typed columns.

Each row keeps the number of the line that it came from, for error messages.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column
from nx_dynbc.io.table import source, spellings
from nx_dynbc.io.table.header import names_a_pair, roles_named
from nx_dynbc.io.table.ids import is_folded_list
from nx_dynbc.io.table.node_table import ID_NAMES
from nx_dynbc.io.table.source import Layout, Request, Row, Source, Table
from nx_dynbc.runtime.settings import resolve

if TYPE_CHECKING:
    from _csv import Reader

# The dtypes that keep a column as text.
TextType: TypeAlias = type[object] | Literal["category"]

WHITESPACE = " "
_COMMENT_MARKS = "#%"
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_SAMPLE_BYTES = 64_000
_STRING_BYTES, _TEXT_CELL_BYTES, _PARSER_CELL_BYTES = 50, 8, 10
_MOST_EXTRA_FIELDS = 100  # each one costs a column of the whole table
# Before 3.1, pandas may round the last digit of a float wrongly unless it is told not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS = {"float_precision": "round_trip"} if _OLD_PANDAS else {}

_PIECE_BYTES = 1 << 22
_CACHED_BYTES = 1 << 18


@dataclass(frozen=True, kw_only=True)
class Delimited(Source):
    data: bytes  # in UTF-8
    delimiter: str = WHITESPACE  # until `sample` or `sniff` settles it

    def sample(self, request: Request) -> tuple[Source, list[Row]]:
        """The comments above the first row become the ``notes``, without their marks."""
        text = self._as_nodes() if request.lists_nodes else self._as_edges(request)
        marks = _COMMENT_MARKS if request.comments is None else request.comments
        rows: list[Row] = []
        notes = []
        for row in text.first_rows():
            if not row.fields[0].startswith(tuple(marks)):
                rows.append(row)
            elif not rows:
                first = row.fields[0].lstrip(marks + " ")
                notes.append(Row(row.line, [first] * bool(first) + row.fields[1:]))
        return replace(text, notes=notes), rows

    def _as_nodes(self) -> Self:
        def is_header(row: Row) -> bool:
            return any(field.lower().lstrip("# ") in ID_NAMES for field in row.fields)

        text = self.sniff(2, is_header)
        widths = {len(row.fields) for row in text.first_rows()}
        is_one_column = text.delimiter == WHITESPACE and len(widths) > 1  # of names with spaces
        return replace(text, delimiter="\t") if is_one_column else text

    def _as_edges(self, request: Request) -> Self:
        """Split the text so that it shows a header or, failing that, enough fields."""
        named, delimiter = request.named, request.delimiter
        if delimiter is not None:
            if len(delimiter.encode()) != 1:
                raise ValueError(f"delimiter={delimiter!r} must be one character, such as ';'")
            return replace(self, delimiter=delimiter)

        def is_pair_header(row: Row) -> bool:
            return not _may_be_comment(row) and names_a_pair(row, named)

        timed = self.sniff(3, lambda row: not _may_be_comment(row) and roles_named(row, named) == 3)
        rows = timed.first_rows()
        if any(roles_named(row, named) == 3 for row in rows[:20]):
            return timed
        paired = self.sniff(2, is_pair_header)
        # A title's words would pass for a header split at spaces.
        candidates = paired.first_rows()[:20] if paired.delimiter != WHITESPACE else []
        narrow = all(len(row.fields) < 3 for row in rows if not _may_be_comment(row))
        return paired if narrow or any(map(is_pair_header, candidates)) else timed

    def sniff(self, fewest: int, is_header: Callable[[Row], bool]) -> Self:
        """Take the first delimiter that shows a header, or else gives most lines enough fields."""
        texts = [replace(self, delimiter=each) for each in _DELIMITERS]
        for text in texts[:-1]:  # split at spaces, a title would pass for a header
            if any(len(r.fields) >= fewest and is_header(r) for r in islice(text._rows(), 20)):
                return text
        lines = (line for line in io.BytesIO(self.data) if line.strip()[:1] not in b"#%")
        bare = re.sub(rb'"[^"\n]*"', b"quoted", b"".join(islice(lines, 100)))  # these split nothing
        widths = [[len(row.fields) for row in replace(s, data=bare)._rows()] for s in texts]
        votes = [sum(width >= fewest for width in each[-50:]) for each in widths]
        best = next(at for at, count in enumerate(votes) if 3 * count >= max(votes))
        # Lists in the cells may outvote the delimiter, but they do not split the header.
        even = [at for at, each in enumerate(widths[:-1]) if votes[at] and len({*each}) == 1]
        return texts[even[0] if even and widths[best][0] < fewest else best]

    def first_rows(self) -> list[Row]:
        return list(islice(self._rows(), source.SAMPLE_ROWS))

    def _rows(self) -> Iterator[Row]:
        """The rows that are not blank, without their trailing empty fields."""
        lines = enumerate(io.BytesIO(self.data), start=1)
        rows = (Row(number, self.split(line.decode().rstrip("\n"))) for number, line in lines)
        return (row for row in rows if row.fields)

    def split(self, line: str) -> list[str]:
        try:
            return source.row_of(0, next(self._reader(iter([line])))).fields
        except csv.Error:
            return [line]

    def has_row_names(self, header: Row, data: list[Row]) -> bool:
        """R's write.table starts the rows with "1", "2", ..., and gives that column no name."""
        width = len(header.fields) + 1
        if not data or not all(
            len(row.fields) == width and row.fields[0] == str(number)
            for number, row in enumerate(data, start=1)
        ):
            return False
        line = self.data[self.offset(data[0].line) : self.offset(data[0].line + 1)]
        # R leaves numbers bare, so a quoted "2" further on shows that every field is quoted.
        return line.startswith(b'"1"') and not re.search(rb'"[\d.]+"', line[3:])

    def table(self, layout: Layout, sample: list[Row], request: Request) -> Table:
        """pandas reads the columns of plain numbers, which is fast. All the others stay text."""
        text = _blank_comments(self, layout, request.comments)
        rows = [row.fields for row in sample if row.line >= layout.first_line]
        points_are_decimal = (request.decimal or ".,"[layout.semicolons]) == "."

        def look_numeric(at: int) -> bool:
            return all(spellings.PLAIN_NUMBER.fullmatch(r[at]) for r in rows if at < len(r))

        def is_exact(values: pd.Series) -> bool:
            return values.dtype.kind != "f" or (points_are_decimal and values.abs().max() < 2**53)

        ids = layout.ends
        formatted = request.time_format or layout.time_format
        times = [] if formatted else [*layout.time[:1], *layout.until[:1]]
        numeric = list(filter(look_numeric, [*times, *layout.duration]))
        as_text: dict[int, TextType] = dict.fromkeys(range(layout.width), object)
        as_text |= {at: "category" for at in ids if not look_numeric(at)}
        parsed = {at: kind for at, kind in as_text.items() if at not in numeric}
        shape = layout.first_line, layout.width
        table = None
        if layout.target and all(map(look_numeric, ids)) and not request.exact_ids:
            others = {at: kind for at, kind in parsed.items() if at not in ids}
            table = _read_in_bulk(text, layout, others)
        if table is None:
            table = text.parse(*shape, parsed, layout.more_fields)
        if not all(is_exact(table.cells[at]) for at in numeric):
            table = text.parse(*shape, as_text, layout.more_fields)
        table.drop_blank_rows()
        if b'"' in text.data:
            _refuse_stray_quotes(text, table, layout)
        return table

    def parse(
        self, first_line: int, width: int, types: Mapping[int, TextType], cut: bool = False
    ) -> Table:
        """Parse from a line on. Columns not in ``types`` are numbers where all their values are.

        Fields past ``width`` are kept, for `Table.reject_long_rows`, unless they are to be ``cut``.
        """
        self.require_room(width, types, in_pieces=False)
        body = self.data[self.offset(first_line) :]
        widest = max((len(fields) for _, fields in self._records(body[:_SAMPLE_BYTES])), default=0)
        try:
            cells = self._cells(body, width if cut else max(width, widest), types, cut)
        except pd.errors.ParserError:
            cells = self._ragged_cells(body, first_line, width, types)
        # From 3.1 on, pandas turns categories that all look like numbers into numbers.
        if retyped := [at for at, kind in types.items() if not _holds_text(cells[at], kind)]:
            return self.parse(first_line, width, {**types, **dict.fromkeys(retyped, object)}, cut)
        return Table(self.name, cells, partial(self.place_of, first_line))

    def place_of(self, first_line: int, record: int) -> str:
        body = self.data[self.offset(first_line) :]
        if b'"' in body:  # a field may run over several lines
            record = next(islice(self._records(body), record, None), (record,))[0]
        return self.where(first_line + record)

    def require_room(self, width: int, types: Mapping[int, TextType], in_pieces: bool) -> None:
        """Refuse text whose table would pass the memory budget. Equal cells share one string."""
        rows = [row.fields for row in self.first_rows()]
        columns = [{row[at] for row in rows if at < len(row)} for at in types]
        strings = sum(_STRING_BYTES + len(text) for column in columns for text in column)
        each = source.BYTES_PER_ROW + _TEXT_CELL_BYTES * len(types) + strings / max(len(rows), 1)
        each += 0 if in_pieces else _PARSER_CELL_BYTES * width
        copies = 1 if in_pieces else 3
        most = len(self.data) / width  # rows; counting them is needed only near the budget
        if copies * len(self.data) + each * most > resolve().memory_budget:
            source.require_room(copies * len(self.data) + each * self.data.count(b"\n"), self.name)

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

    def _cells(
        self, body: bytes, width: int, types: Mapping[int, TextType], cut: bool = False
    ) -> pd.DataFrame:
        body, names = body.rstrip(b"\n") or b"\n", range(width)
        sep = r"\s+" if self.delimiter == WHITESPACE else self.delimiter
        return _read_csv(body, width, types, cut, sep=sep, names=names, skipinitialspace=True)

    def _ragged_cells(
        self, body: bytes, first_line: int, width: int, types: Mapping[int, TextType]
    ) -> pd.DataFrame:
        widest = last = 0
        for last, fields in self._records(body):
            if len(fields) > width + _MOST_EXTRA_FIELDS and any(map(str.strip, fields[width:])):
                self.refuse(first_line + last, f"there are more than {width} fields; mend the row")
            widest = max(widest, len(fields))
        try:
            return self._cells(body, max(width, widest), types)
        except pd.errors.ParserError:
            if body.split(b"\n", last)[-1].count(b'"') % 2:
                self.refuse(first_line + last, 'a quote (") is never closed; close or remove it')
            # pandas cannot size its buffers for long runs of blank lines, so fill them.
            empty_fields = self.delimiter.encode() * (width - 1)
            filler = b'""' if self.delimiter == WHITESPACE else empty_fields
            return self._cells(re.sub(rb"(?m)^[ \t]*$", filler, body), max(width, widest), types)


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


def _may_be_comment(row: Row) -> bool:
    return row.fields[0].startswith(tuple(_COMMENT_MARKS))


def _holds_text(column: pd.Series, kind: TextType) -> bool:
    return kind != "category" or column.cat.categories.inferred_type in ("string", "empty")


def _refuse_stray_quotes(text: Delimited, table: Table, layout: Layout) -> None:
    """Two of them make one field of all the rows between them."""
    for at in (at for at in table.cells if table.cells[at].dtype.kind == "O"):
        codes, cells = table.distinct(at)
        for code, cell in ((code, cell) for code, cell in enumerate(cells) if "\n" in cell):
            if at in layout.ends and not is_folded_list(cell):
                problem = f'the id {cell!r} runs over a line break; look for a stray quote (")'
                table.refuse(np.argmax(codes == code), problem)
            for fields in map(text.split, cell.split("\n")[1:] if layout.time else ()):
                if len(fields) == layout.width and spellings.is_time(fields[layout.time[0]]):
                    table.refuse(
                        np.argmax(codes == code),
                        'a quote (") opens a field that holds whole rows; remove it, or if it is '
                        "meant, use from_pandas_edgelist",
                    )


def _blank_comments(text: Delimited, layout: Layout, comments: str | None) -> Delimited:
    """Empty the comment lines. A line that also has the shape of a row may be a #hashtag's."""
    marks = _COMMENT_MARKS if comments is None else comments
    if not any(mark.encode() in text.data for mark in marks):
        return text

    def blanked(match: re.Match[bytes]) -> bytes:
        if match["comment"] is None:
            return match[0]
        if comments is not None:
            return b""
        fields = text.split(match[0].decode())
        if not (fields[0][1:2].strip(marks + " ") and _is_row(fields, layout)):
            return b""
        if layout.target and (not layout.names or text.delimiter == WHITESPACE):
            text.refuse(
                text.data.count(b"\n", 0, match.start()) + 1,
                f"{fields[0]!r} may start a comment or be a node; give comments='{fields[0][0]}' "
                "or comments=''",
            )
        return match[0]

    pattern = rb"(?m)(?P<comment>^ *[" + re.escape(marks.encode()) + rb"].*)"
    quote = text.data.find(b'"')
    if quote >= 0 and re.compile(pattern).search(text.data, quote):
        # Step over quoted fields, whose lines are text whatever they start with.
        starts = re.escape(text.delimiter.encode()) + rb"\t" * (text.delimiter == WHITESPACE)
        pattern += rb"|(?<![^\n" + starts + rb']) *(?:"[^"]*")+'
    return replace(text, data=re.sub(pattern, blanked, text.data))


def _is_row(fields: list[str], layout: Layout) -> bool:
    if not layout.time:
        return len(fields) == layout.width
    time = fields[layout.time[0]] if len(fields) > layout.time[0] else ""
    return spellings.is_time(time) or spellings.is_interval(time)


def _read_in_bulk(file: Delimited, layout: Layout, types: Mapping[int, TextType]) -> Table | None:
    """A quick `Delimited.parse` for a tidy file whose ids are whole numbers.

    It reads in pieces, on several threads. At anything unusual it gives None, so that
    `Delimited.parse` can read the file or name the fault.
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
