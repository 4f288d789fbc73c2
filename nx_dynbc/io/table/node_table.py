"""A table of nodes: which of its columns has the ids, and whether its first row is a header."""

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from nx_dynbc.graph.columns import read_number
from nx_dynbc.graph.numbering import read_nodes
from nx_dynbc.io.table.ids import NodeData, as_labels
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.source import Layout, Row, Source, cell_text
from nx_dynbc.io.table.spellings import PLAIN_NUMBER, is_quantity
from nx_dynbc.notices import warn

ID_NAMES = ("id", "node", "name", "index", "vertex")


def given_nodes(nodes: Any, ids: Iterable[str]) -> NodeData:
    """The caller's ``nodes``. In a table, they are the column that best matches these ids."""
    if not isinstance(nodes, Source | pd.DataFrame):
        return read_nodes(nodes)
    known = set(ids)
    if isinstance(nodes, Source):
        return read_node_table(nodes, known)
    usual = read_nodes(nodes)
    unique = [name for name in nodes if nodes[name].map(cell_text).is_unique]
    best = max(unique, key=lambda name: _matches(nodes[name], known), default=None)
    if best is None or _matches(nodes[best], known) <= _matches(usual, known):
        return usual
    return read_nodes(nodes.set_index(best))


def read_node_table(source: Source, known: Collection[str]) -> NodeData:
    """``known`` are the ids that are in use, as text."""
    request = Request(lists_nodes=True)
    source, rows = source.sample(request)
    if not rows:
        raise ValueError(f"{source.name} lists no nodes; give an id on each line")
    width = max(len(row.fields) for row in rows)
    header = _header(source, rows, known)
    names = header.fields if header else [f"column {at + 1}" for at in range(width)]
    every: dict[Any, int] = {at: at for at in range(len(names))}
    layout = Layout(header.line + 1 if header else 1, len(names), 0, [], [], attributes=every)
    table = source.table(layout, rows, request)
    table.reject_long_rows(len(names))
    texts = [table.texts(at) for at in every]
    order = {name: -rank for rank, name in enumerate(ID_NAMES)}
    key = max(
        every,
        key=lambda at: (_matches(texts[at], known), order.get(names[at].lower(), -9), -at),
    )
    table.reject(texts[key] == "", "the id is missing", "fill it in")
    table.reject(pd.Index(texts[key]).duplicated(), "this id is listed twice", "keep one row")
    if known and not _matches(texts[key], known):
        warn(f"{source.name}: no column has the ids in use, such as {min(known)!r}; check nodes=")

    def value(row: int, at: int) -> object:
        cell = table.cells[at].iloc[row] if table.declared else texts[at][row]
        is_text = isinstance(cell, str) and (table.declared or not is_quantity(cell))
        return cell if is_text else read_number(cell)

    return {
        node: {names[at]: value(row, at) for at in every if at != key and texts[at][row]}
        for row, node in enumerate(as_labels(texts[key].tolist()))
    }


def _matches(ids: Collection[object], known: Collection[str]) -> int:
    return sum(text in known for text in set(map(cell_text, ids)))


def _header(source: Source, rows: list[Row], known: Collection[str]) -> Row | None:
    if source.header is not None:
        return Row(0, source.header)
    width = max(len(row.fields) for row in rows)
    for row in [*(note for note in source.notes if len(note.fields) == width), *rows[:20]]:
        if any(field.lower() in ID_NAMES and field not in known for field in row.fields):
            return row
    first, *rest = rows
    below = {field for row in rest for field in row.fields}
    if not rest or len(first.fields) < width or {*first.fields} & {*known, *below}:
        return None
    # Names of columns are words, and differ in kind from what stands below them.
    kinds = PLAIN_NUMBER.fullmatch, str.islower
    unlike = any(
        all(bool(kind(row.fields[at])) != bool(kind(name)) for row in rest if row.fields[at:])
        for kind in kinds
        for at, name in enumerate(first.fields)
    )
    if any(map(PLAIN_NUMBER.fullmatch, first.fields)) or (width == 1 and not unlike):
        return None
    if not unlike:
        warn(
            f"{source.name}: took {first.fields} as the header of nodes=; call the ids' column 'id'"
        )
    return first
