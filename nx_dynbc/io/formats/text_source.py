"""Delimited text as a source of events: find its delimiter and comments, and type its columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nx_dynbc.io.formats.delimited import (
    COMMENT_MARKS,
    WHITESPACE,
    Delimited,
    TextType,
    may_be_comment,
    read_in_bulk,
)
from nx_dynbc.io.table import spellings
from nx_dynbc.io.table.header import names_a_pair, roles_named
from nx_dynbc.io.table.ids import is_folded_list
from nx_dynbc.io.table.node_table import ID_NAMES
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.source import Layout, Row, Source, Table
from nx_dynbc.io.table.spellings import is_interval


@dataclass(frozen=True, kw_only=True)
class TextSource(Source):
    data: bytes  # in UTF-8
    delimiter: str = WHITESPACE  # `sample` settles it

    @property
    def text(self) -> Delimited:
        return Delimited(self.data, self.name, self.delimiter)

    def sample(self, request: Request) -> tuple[Source, list[Row]]:
        text = self._as_nodes() if request.lists_nodes else self._as_edges(request)
        rows, notes = _separate_comments(text, request.comments)
        return replace(self, delimiter=text.delimiter, notes=notes), rows

    def _as_nodes(self) -> Delimited:
        def is_header(row: Row) -> bool:
            return any(field.lower().lstrip("# ") in ID_NAMES for field in row.fields)

        text = Delimited.sniff(self.data, self.name, None, 2, is_header)
        widths = {len(row.fields) for row in text.sample()}
        is_one_column = text.delimiter == WHITESPACE and len(widths) > 1  # of names with spaces
        return replace(text, delimiter="\t") if is_one_column else text

    def _as_edges(self, request: Request) -> Delimited:
        """Split the text so that it shows a header or, failing that, enough fields."""
        named = request.named

        def sniff(fewest: int, is_header: Callable[[Row], bool]) -> Delimited:
            def is_uncommented_header(row: Row) -> bool:
                return not may_be_comment(row) and is_header(row)

            return Delimited.sniff(
                self.data, self.name, request.delimiter, fewest, is_uncommented_header
            )

        timed = sniff(3, lambda row: roles_named(row, named) == 3)
        rows = timed.sample()
        if any(roles_named(row, named) == 3 for row in rows[:20]):
            return timed
        paired = sniff(2, lambda row: names_a_pair(row, named))
        # A title's words would pass for a header split at spaces.
        candidates = paired.sample()[:20] if paired.delimiter != WHITESPACE else []
        has_header = any(names_a_pair(row, named) and not may_be_comment(row) for row in candidates)
        narrow = all(len(row.fields) < 3 for row in rows if not may_be_comment(row))
        return paired if has_header or narrow else timed

    def has_row_names(self, header: Row, data: list[Row]) -> bool:
        """R's write.table starts the rows with "1", "2", ..., and gives that column no name."""
        width = len(header.fields) + 1
        if not data or not all(
            len(row.fields) == width and row.fields[0] == str(number)
            for number, row in enumerate(data, start=1)
        ):
            return False
        line = self.data[self.text.offset(data[0].line) : self.text.offset(data[0].line + 1)]
        # R leaves numbers bare, so a quoted "2" further on shows that every field is quoted.
        return line.startswith(b'"1"') and not re.search(rb'"[\d.]+"', line[3:])

    def table(self, layout: Layout, sample: list[Row], request: Request) -> Table:
        """pandas reads the columns of plain numbers, which is fast. All the others stay text."""
        text = _blank_comments(self.text, layout, request.comments)
        rows = [row.fields for row in sample if row.line >= layout.first_line]
        points_are_decimal = (request.decimal or ".,"[layout.semicolons]) == "."

        def look_numeric(at: int) -> bool:
            return all(spellings.PLAIN_NUMBER.fullmatch(r[at]) for r in rows if at < len(r))

        def is_exact(values: pd.Series) -> bool:
            return values.dtype.kind != "f" or (points_are_decimal and values.abs().max() < 2**53)

        ids = layout.ends
        formatted = request.time_format or layout.time_format
        times = [] if formatted else [*layout.time[:1], *layout.until[:1]]
        numeric = list(filter(look_numeric, [*times, *layout.roles["duration"]]))
        as_text: dict[int, TextType] = dict.fromkeys(range(layout.width), object)
        as_text |= {at: "category" for at in ids if not look_numeric(at)}
        parsed = {at: kind for at, kind in as_text.items() if at not in numeric}
        shape = layout.first_line, layout.width
        table = None
        if layout.targets and all(map(look_numeric, ids)) and not request.exact_ids:
            others = {at: kind for at, kind in parsed.items() if at not in ids}
            table = read_in_bulk(text, layout, others)
        if table is None:
            table = text.table(*shape, parsed, layout.more_fields)
        if not all(is_exact(table.cells[at]) for at in numeric):
            table = text.table(*shape, as_text, layout.more_fields)
        table.drop_blank_rows()
        if b'"' in text.data:
            _refuse_stray_quotes(text, table, layout)
        return table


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


def _separate_comments(text: Delimited, comments: str | None) -> tuple[list[Row], list[Row]]:
    """The sample's rows, and the comments above them without their marks."""
    marks = COMMENT_MARKS if comments is None else comments
    rows: list[Row] = []
    notes = []
    for row in text.sample():
        if not row.fields[0].startswith(tuple(marks)):
            rows.append(row)
        elif not rows:
            first = row.fields[0].lstrip(marks + " ")
            notes.append(Row(row.line, [first] * bool(first) + row.fields[1:]))
    return rows, notes


def _blank_comments(text: Delimited, layout: Layout, comments: str | None) -> Delimited:
    """Empty the comment lines. A line that also has the shape of a row may be a #hashtag's."""
    marks = COMMENT_MARKS if comments is None else comments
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
        if layout.targets and (not layout.names or text.delimiter == WHITESPACE):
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
    return spellings.is_time(time) or is_interval(time)
