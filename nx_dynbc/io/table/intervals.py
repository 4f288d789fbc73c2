"""Gephi's cells of times: "<[1, 5]; [7, 9)>" for spells, and "<[1, 4, 9]>" for moments.

A column whose values change has each after its time: "<[1, 5, 250]>", or "<[1, 250]>" for a moment.
"""

import re
from typing import NamedTuple

from nx_dynbc.io.table.spellings import BadValues

_GROUP = re.compile(r"[\[(]([^][()]*)([])])")
_CELL = re.compile(rf"<?\s*(?:{_GROUP.pattern}[\s;,]*)+>?")
_OF_TIMES = re.compile(r"(?i)^$|^t$|time|stamp|date|when|spell|interval|moment|day|year|period")


class Interval(NamedTuple):
    start: str
    end: str
    may_close: bool  # False after a round bracket, which rules the end out
    value: str | None = None


def is_interval(text: str) -> bool:
    return text.startswith(("[", "(", "<")) and bool(_CELL.fullmatch(text))


def read_intervals(cells: list[str], name: str) -> tuple[list[list[Interval]], bool]:
    """Each cell's intervals, and whether they are really moments, each its own start and end."""
    if bad := [row for row, cell in enumerate(cells) if not is_interval(cell)]:
        raise BadValues(bad, "is not an interval such as [1, 5]")
    groups = [
        [
            ([p.strip(" '\"") for p in inside.split(",")], end)
            for inside, end in _GROUP.findall(cell)
        ]
        for cell in cells
    ]
    sizes = {len(parts) for cell in groups for parts, _ in cell}
    if sizes == {3} and (not _OF_TIMES.search(name) or any(len(cell) > 1 for cell in groups)):
        return [
            [Interval(a, b, end == "]", v) for (a, b, v), end in cell] for cell in groups
        ], False
    if sizes == {2} and name.lower() == "weight":
        return [[Interval(t, t, True, value) for (t, value), _ in cell] for cell in groups], True
    if "timestamp" in name.lower() or sizes != {2}:
        if bad := [row for row, cell in enumerate(groups) if len(cell) > 1]:
            raise BadValues(bad, "has intervals, where other rows have moments", "use one form")
        return [[Interval(t, t, True) for t in cell[0][0]] for cell in groups], True
    return [[Interval(a, b, end == "]") for (a, b), end in cell] for cell in groups], False
