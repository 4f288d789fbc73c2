"""A file that lists nodes, with their attributes under a header."""

import re
from typing import Any

from nx_dynbc.graph.columns import read_number
from nx_dynbc.io.formats.opening import open_source
from nx_dynbc.io.formats.text.delimited import WHITESPACE, Row, Sheet
from nx_dynbc.io.table.ids import as_labels
from nx_dynbc.io.table.spellings import PLAIN_NUMBER
from nx_dynbc.typing import File, Node

_ID_NAMES = ("id", "node", "name")


def read_node_table(path: File) -> dict[Node, dict[str, Any]]:
    """The ids are in a column "id", "node" or "name". With no such header, they come first."""

    def is_header(row: Row) -> bool:
        return any(field.lower() in _ID_NAMES for field in row.fields)

    source = open_source(path, None, None, None)
    sheet = Sheet.sniff(source.data, source.name, source.delimiter, 2, is_header)
    rows = sheet.sample()
    if not rows:
        raise ValueError(f"{sheet.name} lists no nodes; give an id on each line")
    if sheet.delimiter == WHITESPACE and len({len(row.fields) for row in rows}) > 1:
        sheet = Sheet(source.data, source.name, "\t")  # one column, of names with spaces
        rows = sheet.sample()
    header = next(filter(is_header, rows[:20]), None)
    width = max(len(row.fields) for row in rows)
    names = header.fields if header else ["id", *(f"column {at + 1}" for at in range(1, width))]
    columns = sheet.columns(
        header.line + 1 if header else 1, len(names), dict.fromkeys(range(len(names)), object)
    )
    columns.reject_long_rows(len(names))
    columns.drop_blank_rows()
    cells = [
        text.to_numpy()[codes].tolist() for codes, text in map(columns.distinct, range(len(names)))
    ]
    lowered = [name.lower() for name in names]
    key = next(lowered.index(name) for name in _ID_NAMES if name in lowered)
    columns.reject(columns.is_blank(key), "the id is missing; fill it in")
    columns.reject(
        columns.table[key].duplicated().to_numpy(), "this id is listed twice; keep one row"
    )
    others = [
        (name, column)
        for at, (name, column) in enumerate(zip(names, cells, strict=True))
        if at != key
    ]
    return {
        node: {name: _typed(column[row]) for name, column in others if column[row]}
        for row, node in enumerate(as_labels(cells[key]))
    }


def _typed(text: str) -> object:
    """007 is a code, and nan may be a name."""
    return (
        read_number(text) if PLAIN_NUMBER.fullmatch(text) and not re.match(r"0\d", text) else text
    )
