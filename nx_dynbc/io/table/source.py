"""What every format gives: a `Source`, which is an opened file, and then a typed `Table`.

A source first shows a sample of its rows. From those a `Layout` is found, which says where the
events are, and with that the source gives the table.
"""

import datetime as dt
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple, NoReturn, Self, TypeAlias, get_args

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Position, as_array
from nx_dynbc.notices import check_choice, shortened
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Attribute, Bools, Ints, Objects, Span, TimeUnit, TwoMode

# A name in the header, two of them, or False for "no such column, whatever the header suggests".
Name: TypeAlias = str | Sequence[str] | Literal[False]
Named: TypeAlias = dict[str, Name]

ROLES = ("source", "target", "time", "duration", "arrival", "until", "action")
SAMPLE_ROWS = 1000
BYTES_PER_ROW = 70  # what a row takes on its way into a graph, beyond its own cells


@dataclass(frozen=True)
class Request:
    """The options of a reader, checked. They are as the parameters of `read_edgelist`."""

    directed: bool | None = None
    columns: str | None = None
    source: Name | None = None
    target: Name | None = None
    time: Name | None = None
    duration: Name | None = None
    arrival: Name | None = None
    until: Name | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    time_format: str | None = None
    timezone: str | None = None
    comments: str | None = None
    lasting: bool = False
    step: Span | None = None
    closed: bool | None = None
    split: str | Literal[False] | None = None
    missing: str | int | Iterable[str | int] | None = None
    ignore_case: bool | None = None
    on_bad_rows: str = "error"
    time_unit: TimeUnit | None = None
    nodes: object = None  # as the caller gave them, but a path is replaced by its opened `Source`
    clip: bool | None = None
    two_mode: TwoMode | None = None
    where: Mapping[Any, Any] | None = None
    exact_ids: bool = False
    edge_attr: Any = True
    lists_nodes: bool = False  # the file is a table of nodes, not of events
    allow_static: bool = False  # a file with no times has all its edges at time 0
    action: Name | None = None

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, (None, ".", ","))
        check_choice("on_bad_rows", self.on_bad_rows, ("error", "skip"))
        check_choice("time_unit", self.time_unit, (None, *get_args(TimeUnit)))
        for name in ("dayfirst", "lasting", "closed", "ignore_case", "exact_ids"):
            check_choice(name, getattr(self, name), (None, True, False))
        check_choice("two_mode", self.two_mode, (None, False, "apart", "project"))
        if self.two_mode == "project" and self.directed:
            raise ValueError("those who meet at a place meet both ways; drop directed=True")
        if self.two_mode == "project" and self.edge_attr not in (None, True, False):
            raise ValueError(
                "a meeting comes from two rows, so it has no attributes; drop edge_attr="
            )
        if not isinstance(self.where, Mapping | None):
            raise TypeError(f"where={self.where!r} must be a dict such as {{'type': 'call'}}")
        if not (self.split in (None, False) or isinstance(self.split, str)):
            raise ValueError(f"split={self.split!r} must be the text between names, such as ';'")
        ends = [role for role in ROLES[3:] if getattr(self, role) not in (None, False)]
        if len(ends) > 1:
            raise ValueError(f"give either {ends[0]}= or {ends[1]}=, not both")
        if self.time_unit and self.time_format:
            raise ValueError("give either time_unit= or time_format=, not both")
        if isinstance(self.missing, Iterable) and not isinstance(self.missing, str):
            object.__setattr__(self, "missing", list(self.missing))

    @property
    def named(self) -> Named:
        return {role: name for role in ROLES if (name := getattr(self, role)) is not None}

    @property
    def chooses_ends(self) -> bool:
        """Whether the caller said which columns hold the nodes."""
        return bool(self.columns or self.source or self.target)

    @property
    def missing_marks(self) -> set[str]:
        marks = self.missing if isinstance(self.missing, list) else [self.missing]
        return {str(mark).strip() for mark in marks if mark is not None}


class Names(tuple[Any, ...]):
    """A cell's list, in a form that can be hashed. A plain tuple is one node."""


class BadRows(ValueError):
    """Rows that cannot be read, where the others may be."""

    def __init__(self, place: str, problem: str, way_out: str, rows: Bools) -> None:
        super().__init__(shortened(f"{place}: {problem}; {way_out}"))
        self.place, self.problem, self.way_out, self.rows = place, problem, way_out, rows

    def __reduce__(self) -> tuple[type[ValueError], tuple[object, ...]]:
        return ValueError, self.args


@dataclass
class Table:
    """Columns by position. The index has each row's number in its source, whatever is dropped."""

    name: str
    cells: pd.DataFrame
    place_of: Callable[[int], str]  # from that number to words such as "calls.csv, line 7"
    declared: bool = False  # text is known to be text, so "12" is no number
    in_memory: bool = False  # a DataFrame, where only NaN and None are empty cells

    def __len__(self) -> int:
        return len(self.cells)

    def describe(self, row: Position) -> str:
        return self.place_of(int(self.cells.index[int(row)]))

    def refuse(self, row: Position, problem: str) -> NoReturn:
        raise ValueError(shortened(f"{self.describe(row)}: {problem}"))

    def reject(self, rows: Bools, problem: str, way_out: str = "mend the row") -> None:
        """If there are such rows, raise the problem of the first."""
        if rows.any():
            raise BadRows(self.describe(rows.argmax()), problem, way_out, rows)

    def reject_long_rows(self, width: int) -> None:
        for extra in self.cells.columns[width:]:
            way_out = "mend the row, or name every column in the header"
            self.reject(~self.is_blank(extra), f"there are more than {width} fields", way_out)

    def distinct(self, column: int) -> tuple[Ints, pd.Series]:
        return distinct_text(self.cells[column])

    def texts(self, column: int) -> Objects:
        codes, text = self.distinct(column)
        return text.to_numpy()[codes]

    def is_blank(self, column: int) -> Bools:
        if self.in_memory or self.cells[column].dtype.kind in "biufmM":
            return self.cells[column].isna().to_numpy()
        if isinstance((cells := self.cells[column]).dtype, pd.CategoricalDtype):
            codes = cells.array.codes
            values = cells.cat.categories.tolist() + [None] * cells.hasnans
        else:
            codes, values = distinct_values(cells)
        blank = [not v.strip() if type(v) is str else v is None for v in values]
        return np.array(blank, bool)[codes] if any(blank) else np.zeros(len(codes), bool)

    def drop_blank_rows(self) -> None:
        blank = np.ones(len(self), bool)
        # Text columns are the slowest to check, so they come last and are often skipped.
        for column in sorted(self.cells, key=lambda c: self.cells[c].dtype.kind == "O"):
            if blank.any():
                blank &= self.is_blank(column)
        if blank.any():
            self.cells = self.cells[~blank]


def distinct_values(column: pd.Series) -> tuple[Ints, list[Any]]:
    """A code for each row, and the value of each code. An empty cell's is None."""
    try:
        codes, values = pd.factorize(column)
        values = np.asarray(values, object) if isinstance(values, pd.CategoricalIndex) else values
    except TypeError:
        codes, values = pd.factorize(as_array([_hashable(cell) for cell in column]))
    if len(codes) and codes.min() < 0:
        return np.where(codes < 0, len(values), codes), [*values.tolist(), None]
    return codes, values.tolist()


def _hashable(cell: object) -> object:
    if isinstance(cell, Names | list | set | np.ndarray):
        return Names(cell_text(x) if isinstance(x, list | dict) else x for x in cell)
    return cell_text(cell) if isinstance(cell, dict) else cell


def distinct_text(column: pd.Series) -> tuple[Ints, pd.Series]:
    codes, values = distinct_values(column)
    return codes, pd.Series(map(cell_text, values), dtype=object)


def cell_text(value: Any) -> str:
    """A value as it would be typed, without surrounding spaces. As ids, 7.0 and 7 are one node."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | Names | np.ndarray):
        return ", ".join(cell_text(each) for each in value if each is not None)
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float | Decimal) and abs(float(value)) < 1e38 and value == int(value):
        return str(int(value))
    if isinstance(value, dt.timedelta):  # a spreadsheet's 25:00:01
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        return "-" * (value < dt.timedelta(0)) + clock.removesuffix(".000000")
    return str(value)


class Row(NamedTuple):
    line: int
    fields: list[str]  # trimmed, and without the empty ones at the end


def row_of(line: int, cells: Sequence[object]) -> Row:
    fields = list(map(cell_text, cells))
    while fields and not fields[-1]:
        fields.pop()
    return Row(line, fields)


def values_under(rows: list[Row], at: int) -> Iterator[str]:
    """The cells of one column that are filled."""
    return (row.fields[at] for row in rows if at < len(row.fields) and row.fields[at])


def require_room(needed: float, name: str) -> None:
    resolve().require_memory(needed, f"Reading {name}", "Split it, or save only the columns in use")


@dataclass(frozen=True)
class Layout:
    """Each of the `ROLES` has its columns, which are none where the table lacks that role."""

    first_line: int
    width: int
    source: list[int]
    target: list[int] = field(default_factory=list)  # several, as in To and Cc
    time: list[int] = field(default_factory=list)  # a date and its time of day may stand in two
    duration: list[int] = field(default_factory=list)
    arrival: list[int] = field(default_factory=list)
    until: list[int] = field(default_factory=list)
    action: list[int] = field(default_factory=list)  # in a log, the column of + and -
    attributes: dict[Attribute, int] = field(default_factory=dict)
    names: list[Any] = field(default_factory=list)  # the header, if there is one
    duration_seconds: float | None = 1
    time_format: str | None = None
    classes: tuple[int, int] | None = None  # the columns with the two nodes' classes
    semicolons: bool = False  # then a point in a number may mark thousands
    more_fields: bool = False  # every row goes on past `width`, and that part is not read

    @property
    def ends(self) -> list[int]:
        """The columns of ids."""
        return self.source + self.target

    @property
    def roles(self) -> dict[str, list[int]]:
        return {role: getattr(self, role) for role in ROLES}

    def title(self, places: list[int], unnamed: str | None = None) -> str:
        """Some columns by their names, or else as ``unnamed``, or else by their numbers."""
        names = (str(self.names[at]) if at < len(self.names) else "" for at in places)
        others = (f"column {at + 1}" if unnamed is None else unnamed for at in places)
        return "+".join(name or other for name, other in zip(names, others, strict=True))


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    name: str
    place: str = "line"  # what the user calls a row: "line", "row", "record" or "edge"
    header: list[str] | None = None  # where the format itself names the columns; then it is line 0
    delimiter: str | None = None  # of a text file; a semicolon suggests decimal commas
    directed: bool | None = None
    one_way: str | None = None  # what in its rows suggests a direction, to follow its name
    closed: bool | None = None  # where the format says that a tie holds at its end too
    nodes: dict[str, dict[str, Any]] | None = None  # all those that the file lists, by id as text
    node_table: "Source | None" = None  # a table of nodes that was packed with it
    notes: list[Row] = field(default_factory=list)  # such as the comments above the first row

    def where(self, line: int) -> str:
        return f"{self.name}, {self.place} {line}" if line > 0 else self.name

    def refuse(self, line: int, problem: str) -> NoReturn:
        raise ValueError(shortened(f"{self.where(line)}: {problem}"))

    @abstractmethod
    def sample(self, request: Request) -> tuple["Source", list[Row]]:
        """Itself, with what the first rows settle about it, and those rows as text."""

    @abstractmethod
    def table(self, layout: Layout, sample: list[Row], request: Request) -> Table:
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
        width = max(map(len, rows), default=0)
        require_room(len(rows) * (BYTES_PER_ROW + 32 * width), more["name"])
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

    def table(self, layout: Layout, sample: list[Row], request: Request) -> Table:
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
