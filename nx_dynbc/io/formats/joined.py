"""Several files of one edge list, as one table whose rows know their own file and line."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

import pandas as pd

from nx_dynbc.io.formats.square import refuse_matrix
from nx_dynbc.io.table.header import find_header
from nx_dynbc.io.table.layout import find_layout
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.source import BYTES_PER_ROW, Layout, Row, Source, Table, require_room
from nx_dynbc.notices import counted, muted


@dataclass(frozen=True, kw_only=True)
class Joined(Source):
    """The first file with rows settles the layout, and the others are held to it."""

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
