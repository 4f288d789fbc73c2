"""A table of nodes: which of its columns has the ids, and whether its first row is a header."""

import re
from collections.abc import Collection, Iterable
from itertools import pairwise
from statistics import median_high
from typing import Any

import pandas as pd

from nx_dynbc.graph.columns import read_number
from nx_dynbc.graph.numbering import read_nodes
from nx_dynbc.graph.walking import COORDINATES
from nx_dynbc.io.table.ids import NodeData, as_labels
from nx_dynbc.io.table.source import Layout, Request, Row, Source, cell_text
from nx_dynbc.io.table.spellings import (
    NO_VALUE,
    NUMBER,
    AmbiguousNumber,
    BadValues,
    Unclear,
    is_code,
    is_quantity,
    parse_numbers,
)
from nx_dynbc.notices import warn

ID_NAMES = ("id", "node", "name", "index", "vertex")
_CODE_NAME = re.compile(r"^(zone|taz)$|(\b|_|geo|zone)id$")
_FOOTER = re.compile(r"(?i)(grand )?totals?:?|[-=`_]{3,}")


def given_nodes(nodes: Any, ids: Iterable[str], decimal: str | None = None) -> NodeData:
    """The caller's ``nodes``. In a table, they are the column that best matches these ids."""
    if not isinstance(nodes, Source | pd.DataFrame):
        return read_nodes(nodes)
    known = set(ids)
    if isinstance(nodes, Source):
        return read_node_table(nodes, known, decimal)
    usual = read_nodes(nodes)
    unique = [name for name in nodes if nodes[name].map(cell_text).is_unique]
    best = max(unique, key=lambda name: _matches(nodes[name], known), default=None)
    if best is None or _matches(nodes[best], known) <= _matches(usual, known):
        return usual
    return read_nodes(nodes.set_index(best))


def read_node_table(source: Source, known: Collection[str], decimal: str | None = None) -> NodeData:
    """``known`` are the ids that are in use, as text."""
    request = Request(lists_nodes=True)
    source, rows = source.sample(request)
    if not rows:
        raise ValueError(f"{source.name} lists no nodes; give an id on each line")
    width = max(len(row.fields) for row in rows)
    header = _header(source, rows, known)
    if header is None and (titles := len(rows) - len(_below_titles(rows, known))):
        warn(
            f"{source.name}: {rows[titles - 1].fields[0]!r} is read as a node; if it is a title, "
            "put a header with the column 'id' below it"
        )
    names = header.fields if header else [f"column {at + 1}" for at in range(width)]
    every: dict[Any, int] = {at: at for at in range(len(names))}
    layout = Layout(header.line + 1 if header else 1, len(names), [0], attributes=every)
    table = source.table(layout, rows, request)
    table.reject_long_rows(len(names))
    last = [cell_text(cell) for cell in table.cells.tail(1).to_numpy().ravel()]
    footer = next(filter(None, last), "")
    if len(table) > 1 and _FOOTER.fullmatch(footer) and footer not in known:
        warn(f"{table.describe(len(table) - 1)}: left out {footer!r}, which seems to be no node")
        table.cells = table.cells[:-1]
    texts = [table.texts(at) for at in every]
    lower = [name.lower() for name in names]
    places = [at for at in every if lower[at] in COORDINATES]
    if places and decimal is None:  # degrees have no thousands, so they show the decimal mark
        decimal = ".,"[any("," in cell for cell in texts[places[0]])]

    def likeness(at: int) -> tuple[int, ...]:
        rank = [*ID_NAMES, lower[at]].index(lower[at])
        is_code_name = (
            not known and bool(_CODE_NAME.search(lower[at])) and len({*texts[at]}) == len(table)
        )
        return _matches(texts[at], known), -rank, is_code_name, at not in places

    key = max(every, key=likeness)
    table.reject(texts[key] == "", "the id is missing", "fill it in")
    table.reject(pd.Index(texts[key]).duplicated(), "this id is listed twice", "keep one row")
    if known and not _matches(texts[key], known):
        warn(f"{source.name}: no column has the ids in use, such as {min(known)!r}; check nodes=")

    def values(at: int) -> list[Any]:
        if table.declared:
            cells = table.cells[at].tolist()
            return [cell if isinstance(cell, str) else read_number(cell) for cell in cells]
        return _as_numbers(texts[at].tolist(), names[at], source, decimal)

    columns = {at: values(at) for at in every if at != key}
    return {
        node: {names[at]: column[row] for at, column in columns.items() if texts[at][row]}
        for row, node in enumerate(as_labels(texts[key].tolist()))
    }


def _as_numbers(cells: list[str], name: str, source: Source, decimal: str | None) -> list[Any]:
    """A column's numbers, spelt as an edge list's may be. Codes such as 007 stay text."""
    filled = pd.Series([*dict.fromkeys(c for c in cells if c and c.lower() not in NO_VALUE)])
    numbers = {}
    try:
        if not any(map(is_code, filled)):
            semicolons = source.delimiter == ";"
            numbers = dict(zip(filled, parse_numbers(filled, decimal, semicolons), strict=True))
    except AmbiguousNumber as doubt:
        warn(f"{source.name}: {filled[doubt.position]!r} under {name!r} {doubt.problem}")
    except (BadValues, Unclear):
        pass
    return [numbers.get(cell, read_number(cell) if is_quantity(cell) else cell) for cell in cells]


def _matches(ids: Collection[object], known: Collection[str]) -> int:
    return sum(text in known for text in set(map(cell_text, ids)))


def _below_titles(rows: list[Row], known: Collection[str]) -> list[Row]:
    """A title names no node in use, and is narrower than the table or has a blank line below."""
    width, top = median_high(len(row.fields) for row in rows), 0
    for at, (row, below) in enumerate(pairwise(rows[:20])):
        rest_is_close = rows[-1].line - below.line < 2 * (len(rows) - at - 2)
        is_title = len(row.fields) < width or (below.line > row.line + 1 and rest_is_close)
        if not is_title or any(field in known for field in row.fields):
            break
        top = at + 1
    return rows[top:]


def _heads_numbers(rows: list[Row]) -> bool:
    """Whether the first row has only words, and one of them stands above a column of numbers."""
    words = rows[0].fields
    return not any(NUMBER.fullmatch(word) or word.lower() in NO_VALUE for word in words) and any(
        word and all(NUMBER.fullmatch("".join(row.fields[at : at + 1])) for row in rows[1:])
        for at, word in enumerate(words)
    )


def _header(source: Source, rows: list[Row], known: Collection[str]) -> Row | None:
    if source.header is not None:
        return Row(0, source.header)
    width = max(len(row.fields) for row in rows)
    for row in [*(note for note in source.notes if len(note.fields) == width), *rows[:20]]:
        if any(field.lower() in ID_NAMES and field not in known for field in row.fields):
            return row
    first, *rest = _below_titles(rows, known)
    if len(rest) > 2 and not {*first.fields, *rest[0].fields} & {*known} and _heads_numbers(rest):
        first, *rest = rest
    below = {field for row in rest for field in row.fields}
    width = max(len(row.fields) for row in (first, *rest))
    if not rest or len(first.fields) < width or {*first.fields} & {*known, *below}:
        return None
    # Names of columns are words, and differ in kind from what stands below them.
    kinds = NUMBER.fullmatch, str.islower
    unlike = any(
        all(bool(kind(row.fields[at])) != bool(kind(name)) for row in rest if row.fields[at:])
        for kind in kinds
        for at, name in enumerate(first.fields)
    )
    if any(map(NUMBER.fullmatch, first.fields)) or (width == 1 and not unlike):
        return None
    if not unlike:
        warn(
            f"{source.name}: took {first.fields} as the header of nodes=; call the ids' column 'id'"
        )
    return first
