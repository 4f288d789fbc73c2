"""Know an adjacency matrix by its shape, and find its labels."""

import re
from typing import NamedTuple
from unicodedata import normalize

from nx_dynbc.io.formats.delimited import WHITESPACE, Delimited
from nx_dynbc.io.table.header import names_a_pair
from nx_dynbc.io.table.source import (
    SAMPLE_ROWS,
    Request,
    Row,
    Source,
    TypedSource,
    require_room,
    row_of,
)
from nx_dynbc.io.table.spellings import NO_VALUE, NUMBER

EMPTY = NO_VALUE | {""}
TRUTH = {"true": "1", "false": "0"}
NARROW = 3  # so few columns may as well be an edge list's
_TITLE_ROWS = 5
_BYTES_PER_CELL = 40


class Square(NamedTuple):
    labels: list[str] | None
    rows: list[Row]  # only the cells, with the columns in the order of the rows
    evident: bool  # its labels or its values show that it is no edge list


def find_matrix(source: Source, sample: list[Row]) -> Square | None:
    width = max((len(row.fields) for row in sample), default=0)
    if not sample or len(sample) > width + _TITLE_ROWS:
        return None
    rows = [Row(0, source.header), *sample] if source.header else [*sample]
    if len(sample) > SAMPLE_ROWS // 2:
        require_room(_BYTES_PER_CELL * width**2, source.name)
        rows += _rows_after(source, sample[-1].line)
    # Only between delimiters can a cell be blank, and so be missing from the end of its row.
    padded = source.delimiter != WHITESPACE
    # A spreadsheet may have empty columns beside the matrix, or between the labels and the cells.
    filled = sorted({at for row in rows for at, field in enumerate(row.fields) if field})
    tight = (Row(line, [fields[at] for at in filled if at < len(fields)]) for line, fields in rows)
    return _below_titles(rows, padded) or _below_titles(list(tight), padded)


def _below_titles(rows: list[Row], padded: bool) -> Square | None:
    for top, row in enumerate(rows[:_TITLE_ROWS]):
        if matrix := _with_header(rows[top:], padded) or _without_header(rows[top:], padded):
            return matrix
        if names_a_pair(row, {}) or all(map(is_cell, row.fields[1:] or row.fields)):
            break  # this row is no title
        if padded and len(row.fields) > 1:
            break
    return None


def refuse_matrix(source: Source, rows: list[Row], request: Request) -> None:
    matrix = None if request.columns or request.source else find_matrix(source, rows)
    if matrix and (matrix.evident or len(matrix.rows) > NARROW + 2):
        source.refuse(
            0,
            "this looks like an adjacency matrix, which has no times; use read_waves, with a file "
            "for each snapshot. If it is an edge list, give its order, as in columns='u v t'",
        )


def _rows_after(source: Source, line: int) -> list[Row]:
    if isinstance(source, Delimited):
        lines = enumerate(source.data.decode().split("\n")[line:], line + 1)
        rows = [Row(number, source.split(text)) for number, text in lines]
    else:
        assert isinstance(source, TypedSource)
        rows = [row_of(at, cells) for at, *cells in source.cells.loc[line + 1 :].itertuples()]
    return [row for row in rows if row.fields]


def _with_header(rows: list[Row], padded: bool) -> Square | None:
    head, *body = rows
    across, down = head.fields[-len(body) :], [row.fields[0] for row in body]
    corner = len(head.fields) - len(body)
    if corner not in (0, 1) or len({*across} - {""}) != len(body):
        return None
    beside = corner or max(len(row.fields) for row in body) > len(body)
    if beside and (order := _order(down, across)):
        # A few rows of numbers may repeat their first row in their first column by chance.
        named = not (corner and NUMBER.fullmatch(head.fields[0]))
        found = _square(down, body, 1, padded)
        if found and (named or (found.evident and len(body) > NARROW)):
            cells = [Row(line, [fields[at] for at in order]) for line, fields in found.rows]
            return Square(down, cells, True)
    numbered, found = _only_count(across), None
    if not beside:
        unnamed = numbered and not across[0].isdigit()
        found = _square(None if unnamed else across, body, 0, padded)
    elif not (corner and NUMBER.fullmatch(head.fields[0])) and (numbered or _only_count(down)):
        found = _square(down if numbered else across, body, 1, padded)
    if found and names_a_pair(head, {}):  # as V1 and V2 do, and as an edge list's header does
        return found if found.evident and (numbered or len(body) > NARROW) else None
    return found if found and (found.evident or beside or not all(map(is_cell, across))) else None


def _without_header(rows: list[Row], padded: bool) -> Square | None:
    down = [row.fields[0] for row in rows]
    if max(len(row.fields) for row in rows) == len(rows) and (
        found := _square(None, rows, 0, padded)
    ):
        return found
    # With blank cells at the rows' ends, only words show that the first column holds labels.
    full = all(len(row.fields) == len(rows) + 1 for row in rows)
    found = _square(down, rows, 1, padded) if full or not any(map(is_cell, down)) else None
    return found if found and (found.evident or len(rows) > NARROW + 1) else None


def _square(labels: list[str] | None, rows: list[Row], skip: int, padded: bool) -> Square | None:
    size = len(rows)
    cells = [
        Row(line, fields[skip:] + [""] * padded * (size + skip - len(fields)))
        for line, fields in rows
    ]
    values = {value.lower() for row in cells for value in row.fields}
    if size < 2 or any(len(row.fields) != size for row in cells) or not all(map(is_cell, values)):
        return None
    if labels and len({*labels} - {""}) < size:
        return None
    diagonal = {row.fields[at].lower() for at, row in enumerate(cells)}
    zeros = EMPTY | {"0", "0.0", "false"}
    return Square(labels, cells, diagonal <= zeros or values <= zeros | {"1", "1.0", "true"})


def _order(down: list[str], across: list[str]) -> list[int] | None:
    """Each row's column. R respells the names of columns: 7 as X7, and Li Bo as Li.Bo."""

    def loosely(label: str) -> str:
        return re.sub(r"^x(?=\d)|\W", "", normalize("NFC", label).casefold())

    for spelling in (str, loosely):
        place = {spelling(label): at for at, label in enumerate(across)}
        if len(place) == len(down) and set(map(spelling, down)) == set(place):
            return [place[spelling(label)] for label in down]
    return None


def _only_count(labels: list[str]) -> bool:
    """R and pandas number the rows and columns that have no names."""
    numbers = [label.lstrip("VX") for label in labels]
    return any(numbers == [str(first + at) for at in range(len(labels))] for first in (0, 1))


def is_cell(text: str) -> bool:
    return text.lower() in EMPTY or text.lower() in TRUTH or bool(NUMBER.fullmatch(text))
