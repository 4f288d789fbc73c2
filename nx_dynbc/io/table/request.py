"""The options of a reader of edge lists, checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from nx_dynbc.checks import check_choice
from nx_dynbc.typing import Span, TimeUnit, TwoMode

# A name in the header, two of them, or False for "no such column, whatever the header suggests".
Name: TypeAlias = str | Sequence[str] | Literal[False]
Named: TypeAlias = dict[str, Name]

ROLES = ("source", "target", "time", "duration", "arrival", "until", "action")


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
    def missing_marks(self) -> set[str]:
        marks = self.missing if isinstance(self.missing, list) else [self.missing]
        return {str(mark).strip() for mark in marks if mark is not None}
