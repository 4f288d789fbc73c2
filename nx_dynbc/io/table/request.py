"""The options of a reader of edge lists, checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.typing import Span, TimeUnit

# A name in the header, two of them, or False for "no such column, whatever the header suggests".
Name: TypeAlias = str | Sequence[str] | Literal[False]
Named: TypeAlias = dict[str, Name]

ROLES = ("source", "target", "time", "duration", "arrival", "until")


@dataclass(frozen=True)
class Request:
    """As the parameters of `read_edgelist`."""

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
    nodes: Nodes | None = None
    clip: bool | None = None
    allow_static: bool = False  # a file with no times has all its edges at time 0

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, (None, ".", ","))
        check_choice("on_bad_rows", self.on_bad_rows, ("error", "skip"))
        check_choice("time_unit", self.time_unit, (None, *get_args(TimeUnit)))
        for name in ("dayfirst", "lasting", "closed", "ignore_case"):
            check_choice(name, getattr(self, name), (None, True, False))
        if not (self.split in (None, False) or isinstance(self.split, str)):
            raise ValueError(f"split={self.split!r} must be the text between names, such as ';'")
        if len(ends := [role for role in ROLES[3:] if getattr(self, role)]) > 1:
            raise ValueError(f"give either {ends[0]}= or {ends[1]}=, not both")
        if self.time_unit and self.time_format:
            raise ValueError("give either time_unit= or time_format=, not both")
        if isinstance(self.missing, Iterable) and not isinstance(self.missing, str):
            object.__setattr__(self, "missing", list(self.missing))

    @property
    def named(self) -> Named:
        return {role: name for role in ROLES if (name := getattr(self, role)) is not None}

    @property
    def missing_marks(self) -> set[str]:
        marks = self.missing if isinstance(self.missing, list) else [self.missing]
        return {str(mark).strip() for mark in marks if mark is not None}
