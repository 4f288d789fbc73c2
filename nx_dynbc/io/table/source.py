"""An opened file, before it is known which of its rows and columns are the events."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self

import numpy as np
import pandas as pd

from nx_dynbc.io.table.cells import Table, cell_text
from nx_dynbc.io.table.request import Request
from nx_dynbc.notices import shortened
from nx_dynbc.runtime.settings import resolve

if TYPE_CHECKING:
    from nx_dynbc.io.table.layout import Layout

SAMPLE_ROWS = 1000
BYTES_PER_ROW = 70  # what a row takes on its way into a graph, beyond its own cells


class Row(NamedTuple):
    line: int
    fields: list[str]  # trimmed, and without the empty ones at the end


def row_of(line: int, cells: Sequence[object]) -> Row:
    fields = list(map(cell_text, cells))
    while fields and not fields[-1]:
        fields.pop()
    return Row(line, fields)


def require_room(needed: float, name: str) -> None:
    resolve().require_memory(needed, f"Reading {name}", "Split it, or save only the columns in use")


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    name: str
    place: str = "line"  # what the user calls a row: "line", "row", "record" or "edge"
    header: list[str] | None = None  # where the format itself names the columns; then it is line 0
    directed: bool | None = None
    nodes: dict[str, dict[str, Any]] | None = None  # all those that the file lists, by id as text
    node_table: "Source | None" = None  # one that came with it
    notes: list[Row] = field(default_factory=list)  # such as the comments above the first row

    def where(self, line: int) -> str:
        return f"{self.name}, {self.place} {line}" if line > 0 else self.name

    def refuse(self, line: int, problem: str) -> NoReturn:
        raise ValueError(shortened(f"{self.where(line)}: {problem}"))

    @abstractmethod
    def sample(self, request: Request) -> tuple["Source", list[Row]]:
        """Itself, with what the first rows settle about it, and those rows as text."""

    @abstractmethod
    def table(self, layout: "Layout", sample: list[Row], request: Request) -> Table:
        """The rows from the layout's first line on, less the blank ones."""

    def has_row_names(self, header: Row, data: list[Row]) -> bool:
        """Whether the rows start with a field that the header has no name for."""
        return False


@dataclass(frozen=True, kw_only=True)
class TypedSource(Source):
    cells: pd.DataFrame  # columns by position, and rows by their line
    declared: bool = True

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[object]], first: int = 1, **more: Any) -> Self:
        require_room(
            len(rows) * (BYTES_PER_ROW + 32 * max(map(len, rows), default=0)), more["name"]
        )
        cells = pd.DataFrame(rows, range(first, first + len(rows)), dtype=object)
        return cls(cells=cells, **more)

    @classmethod
    def of_records(cls, records: Sequence[dict[str, Any]], **more: Any) -> Self:
        header = list({key: None for record in records for key in record})
        require_room(len(records) * 32 * len(header), more["name"])
        return cls.of_rows([[*map(r.get, header)] for r in records], header=header, **more)

    def sample(self, request: Request) -> tuple[Source, list[Row]]:
        for option in ("delimiter", "comments"):
            if getattr(request, option) is not None:
                raise ValueError(f"{option}= applies to text files, and {self.name} is not one")
        rows = (row_of(line, cells) for line, *cells in self.cells[:SAMPLE_ROWS].itertuples())
        return self, [row for row in rows if row.fields]

    def table(self, layout: "Layout", sample: list[Row], request: Request) -> Table:
        cells = self.cells.loc[layout.first_line :]
        cells = cells.reindex(columns=range(max(layout.width, cells.shape[1])))
        table = Table(self.name, cells, self.where, self.declared)
        table.drop_blank_rows()
        for at in set(table.cells) - set(layout.attributes.values()):
            table.cells[at] = _narrowed(table.cells[at])
        return table


def _narrowed(column: pd.Series) -> pd.Series:
    """Ids and times in the plainest type that holds them all."""
    if column.dtype == object and set(map(type, column)) <= {int, float}:
        exact = column.infer_objects()
        column = exact if exact.dtype.kind == "i" or (abs(exact) < 2**53).all() else column
    if column.dtype.kind == "f" and ((abs(column) < 2**53) & (np.floor(column) == column)).all():
        return column.astype(np.int64)
    return column
