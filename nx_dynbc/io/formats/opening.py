"""Recognise a file by its content, and open it. Several files become one table."""

import os
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple, cast

import pandas as pd

from nx_dynbc.io.formats.delimited import Delimited
from nx_dynbc.io.formats.files import Format, read_bytes, read_companion, recognise, to_utf8
from nx_dynbc.io.formats.records import open_json, parse_json
from nx_dynbc.io.formats.square import refuse_matrix
from nx_dynbc.io.table.header import find_header
from nx_dynbc.io.table.layout import find_layout
from nx_dynbc.io.table.source import (
    BYTES_PER_ROW,
    Layout,
    Request,
    Row,
    Source,
    Table,
    require_room,
)
from nx_dynbc.notices import counted, muted, optional_library
from nx_dynbc.typing import File


class Gexf(NamedTuple):
    """Unpacked XML, which is no table."""

    data: bytes
    name: str


def open_source(
    path: File | Sequence[File],
    encoding: str | None = None,
    member: str | None = None,
    sheet: str | int | None = None,
) -> Source | Gexf:
    """An edge list, from one file or from several."""
    paths = list(path) if isinstance(path, list | tuple) else [cast(File, path)]
    if not paths:
        raise ValueError("the list of files is empty; check the folder or the pattern")
    opened = [_open_file(each, encoding, member, sheet) for each in paths]
    if len(opened) == 1:
        return opened[0]
    parts = list(map(_as_table, opened))
    return Joined(name=name_of(parts), parts=parts)


def _open_file(
    path: File, encoding: str | None, member: str | None, sheet: str | int | None
) -> Source | Gexf:
    is_folder = isinstance(path, str | os.PathLike) and os.path.isdir(path) and member is None
    data, name = (b"", str(path)) if is_folder else read_bytes(path, member)
    kind = Format.PARQUET if is_folder else recognise(data, name)
    if sheet is not None and kind is not Format.WORKBOOK:
        raise ValueError(f"sheet={sheet!r} applies to a workbook, and {name} is not one")
    if encoding is not None and kind not in (Format.TEXT, Format.PAJEK):
        raise ValueError(
            f"encoding={encoding!r} applies to plain text, and {name} is {kind.value}, which "
            "states its own; leave it out"
        )
    # Each format is imported only when it is met, for the sake of a quick start, and because
    # some need a library that is optional.
    match kind:
        case Format.WORKBOOK:
            optional_library("python_calamine", f"{name} is {kind.value}, which needs", "files")
            from nx_dynbc.io.formats.workbooks import open_workbook

            return open_workbook(data, name, sheet)
        case Format.PARQUET | Format.ARROW:
            optional_library("pyarrow", f"{name} is {kind.value}, which needs", "files")
            from nx_dynbc.io.formats.arrow import open_arrow

            return open_arrow(None if is_folder else data, name, kind)
        case Format.GRAPHML:
            from nx_dynbc.io.formats.graphml import open_graphml

            return open_graphml(data, name)
        case Format.PAJEK:
            from nx_dynbc.io.formats.pajek import open_pajek

            return open_pajek(to_utf8(data, encoding, name), name)
        case Format.R_DATA:
            optional_library("rdata", f"{name} is {kind.value}, which needs", "files")
            from nx_dynbc.io.formats.r_data import open_r_data

            return open_r_data(data, name, member)
        case Format.GEXF:
            return Gexf(data, name)
    data = to_utf8(data, encoding, name)
    if (values := parse_json(data, name)) is not None:
        return open_json(values, name)
    node_table = None
    if member is None and (nodes := read_companion(path)):
        node_table = Delimited(data=to_utf8(nodes, encoding, name), name=f"nodes.csv in {name}")
    return Delimited(data=data, name=name, node_table=node_table)


def with_node_table(request: Request) -> Request:
    """The request, with its ``nodes`` opened if they are a path."""
    if isinstance(request.nodes, str | os.PathLike):
        return replace(request, nodes=open_table(request.nodes))
    return request


def open_table(
    path: File,
    encoding: str | None = None,
    member: str | None = None,
    sheet: str | int | None = None,
) -> Source:
    return _as_table(_open_file(path, encoding, member, sheet))


def _as_table(source: Source | Gexf) -> Source:
    if isinstance(source, Gexf):
        raise ValueError(f"{source.name} is GEXF, and a table is needed here; save one as CSV")
    return source


@dataclass(frozen=True, kw_only=True)
class Joined(Source):
    """Several files of one edge list, whose rows know their own file and line.

    The first file with rows settles the layout, and the others are held to it.
    """

    parts: list[Source]
    samples: list[list[Row]] = field(default_factory=list)

    def sample(self, request: Request) -> tuple[Source, list[Row]]:
        sampled = [part.sample(request) for part in self.parts]
        for part, rows in sampled:
            refuse_matrix(part, rows, request)
        filled = [(part, rows) for part, rows in sampled if rows] or sampled[:1]
        filled.sort(key=lambda each: len(each[1]) == 1)  # a lone header shows no values
        first, rows = filled[0]
        try:
            with muted():
                find_layout(first, rows, request)
        except ValueError as error:
            way_out = ". If each file is one snapshot, use read_waves" * ("time" in str(error))
            raise ValueError(f"{error}{way_out}") from None
        parts = [part for part, _ in filled]
        return replace(
            self,
            parts=parts,
            samples=[rows for _, rows in filled],
            delimiter=common_delimiter(parts),
            header=first.header,
            notes=first.notes,
            closed=first.closed,
            directed=common_direction(parts, request),
            nodes=listed_nodes(self.parts),
        ), rows

    def where(self, line: int) -> str:
        return self.parts[0].where(line)

    def has_row_names(self, header: Row, data: list[Row]) -> bool:
        return self.parts[0].has_row_names(header, data)

    def table(self, layout: Layout, sample: list[Row], request: Request) -> Table:
        tables = [self.parts[0].table(layout, sample, request)]
        for part, rows in zip(self.parts[1:], self.samples[1:], strict=True):
            own = self._layout_of(part, rows, layout, request)
            tables.append(table := part.table(own, rows, request))
            if (names := _folded(own)) != (wanted := _folded(layout)):
                places = {at: wanted.index(name) for at, name in enumerate(names)}
                table.cells = table.cells.rename(columns=places)
        return stack(tables, self.name)

    def _layout_of(self, part: Source, rows: list[Row], layout: Layout, request: Request) -> Layout:
        named = part.header or find_header(rows, part.notes, request.named)
        try:
            with muted():
                own = find_layout(part, rows, request)
        except ValueError:
            if named or layout.names:
                raise
            own = layout  # a few rows may not show what the first file did
        names, wanted = _folded(own), _folded(layout)
        same = names == wanted and (own.roles == layout.roles or len(rows) == 1)
        moved = names != wanted and sorted(names) == sorted(set(wanted)) and not request.columns
        if not (same or moved) or part.closed != self.closed:
            mine, theirs = (each.names or each.roles for each in (own, layout))
            way_out = "read each alone, and join the graphs with concat"
            if not (names or wanted):
                mine, theirs, way_out = rows[0].fields, self.samples[0][0].fields, "give columns="
            part.refuse(0, f"its columns {mine} differ from {theirs} in {self.where(0)}; {way_out}")
        return own


def _folded(layout: Layout) -> list[str]:
    return [str(name).lower() for name in layout.names]


def name_of(parts: Sequence[Source]) -> str:
    return parts[0].name + f" and {counted(len(parts) - 1, 'more file')}" * (len(parts) > 1)


def listed_nodes(parts: Sequence[Source]) -> dict[str, dict[str, Any]]:
    nodes: dict[str, dict[str, Any]] = {}
    for part in parts:
        for node, data in (part.nodes or {}).items():
            nodes.setdefault(node, {}).update(data)
    return nodes


def common_delimiter(parts: Sequence[Source]) -> str | None:
    """Once the files are split into cells, only a semicolon still matters."""
    return ";" if any(part.delimiter == ";" for part in parts) else None


def common_direction(parts: Sequence[Source], request: Request) -> bool | None:
    stated = {part.directed: part.name for part in parts if part.directed is not None}
    if len(stated) > 1 and request.directed is None:
        raise ValueError(
            f"{stated[True]} is directed and {stated[False]} is not; give directed=True or False"
        )
    return next(iter(stated), None)


def stack(tables: list[Table], name: str) -> Table:
    """One table below another. Rows are numbered from 1."""
    starts = list(accumulate(map(len, tables), initial=1))
    frames = [table.cells for table in tables if len(table)] or [tables[0].cells]
    width = max(table.cells.shape[1] for table in tables)
    require_room(starts[-1] * (BYTES_PER_ROW + 16 * width), name)
    places = range(1 + max(max(table.cells) for table in tables))
    frames = [frame.reindex(columns=places) for frame in frames]
    # pandas would round whole numbers that it joins with floats or with gaps.
    mixed = {at: object for at in places if len({frame[at].dtype for frame in frames}) > 1}
    cells = pd.concat([frame.astype(mixed) for frame in frames])
    cells.index = pd.RangeIndex(1, starts[-1])

    def place_of(row: int) -> str:
        at = bisect_right(starts, row) - 1
        return tables[at].describe(row - starts[at]) if row else name

    return Table(name, cells, place_of, all(table.declared for table in tables))
