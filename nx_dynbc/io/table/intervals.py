"""Gephi's cells of times: "<[1, 5]; [7, 9)>" for spells, and "<[1, 4, 9]>" for moments."""

import re
from typing import NamedTuple

from nx_dynbc.io.table.spellings import BadValues

_GROUP = re.compile(r"[\[(]([^][()]*)([])])")
_CELL = re.compile(rf"<?\s*(?:{_GROUP.pattern}[\s;,]*)+>?")


class Interval(NamedTuple):
    start: str
    end: str
    may_close: bool  # False after a round bracket, which rules the end out


def is_interval(text: str) -> bool:
    return text.startswith(("[", "(", "<")) and bool(_CELL.fullmatch(text))


def read_intervals(cells: list[str], name: str) -> tuple[list[list[Interval]], bool]:
    """Each cell's intervals, and whether they are really moments, each its own start and end."""
    if bad := [row for row, cell in enumerate(cells) if not is_interval(cell)]:
        raise BadValues(bad, "is not an interval such as [1, 5]; mend the row")
    groups = [
        [
            ([part.strip(" '\"") for part in inside.split(",")], end)
            for inside, end in _GROUP.findall(cell)
        ]
        for cell in cells
    ]
    if "timestamp" in name.lower() or any(len(parts) != 2 for cell in groups for parts, _ in cell):
        if bad := [row for row, cell in enumerate(groups) if len(cell) > 1]:
            raise BadValues(bad, "has intervals, where other rows have moments; use one form")
        return [[Interval(t, t, True) for t in cell[0][0]] for cell in groups], True
    return [[Interval(a, b, end == "]") for (a, b), end in cell] for cell in groups], False
