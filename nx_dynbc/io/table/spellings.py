"""Numbers and times of day as people and spreadsheets spell them. What is ambiguous is refused."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from nx_dynbc.typing import Number, Numbers, Objects

PLAIN_INT = re.compile(r"0|-?[1-9]\d{0,99}", re.ASCII)
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
NUMBER = re.compile(r"[-+−]?(\d[\d.,'’\u00a0\u202f ]*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
DECIMALS_OR_THOUSANDS = r"[1-9]\d{0,2}[.,]\d{3}"
TIME_OF_DAY = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?: ?([AaPp])\.?[Mm]\.?)?")
NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})(?!\d|[.,]\d)[.,]?(.*)")
NO_VALUE = {
    *["na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "unknown", "?", "-", "."],
    "\\n",
}
_MONTH = re.compile(r"(?i)(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_COMPACT_DATE = re.compile(r"\d{8}T\d.*")
_SPACERS = str.maketrans("−", "-", "'’\u00a0\u202f ")


class BadValues(Exception):
    """Values that cannot be read at all, by position, and what is wrong with the first."""

    def __init__(
        self, positions: Iterable[int], problem: str, way_out: str = "mend the row"
    ) -> None:
        self.positions, self.problem, self.way_out = list(positions), problem, way_out


class Unclear(Exception):
    """A value that puts its whole column in doubt, so that leaving out its row is no way out."""

    def __init__(self, position: int | np.integer, problem: str) -> None:
        self.position, self.problem = int(position), problem


class AmbiguousNumber(Unclear):
    """Such as 1,200, which is surely a number."""


def is_date(text: str) -> bool:
    named = _MONTH.search(text) and len(re.findall(r"\d+", text)) >= 2
    numeric = (match := NUMERIC_DATE.fullmatch(text)) and len(match[4]) != 3
    return bool(named or numeric or _COMPACT_DATE.fullmatch(text))


def is_time(text: str) -> bool:
    return bool(NUMBER.fullmatch(text) or TIME_OF_DAY.fullmatch(text) or is_date(text))


def parse_numbers(text: pd.Series, decimal: str | None, semicolons: bool) -> Objects:
    """Python ints and floats, so that nothing is rounded yet."""
    values = text.tolist()
    point = decimal or _decimal_mark(values, semicolons)
    group = "," if point == "." else "."
    grouped = re.compile(rf"[-+−]?\d{{1,3}}([{group}'’\u00a0\u202f ]\d{{3}})+([{point}]\d*)?")
    numbers, bad = np.empty(len(values), object), []
    for row, value in enumerate(values):
        if grouped.fullmatch(value):
            value = value.translate(_SPACERS).replace(group, "")
        elif group in value and NUMBER.fullmatch(value):
            raise Unclear(
                row, f"is not a number with the decimal mark {point!r}; mend it or give decimal="
            )
        value = value.replace("−", "-").replace(",", ".")
        if PLAIN_NUMBER.fullmatch(value):
            numbers[row] = int(value) if value.lstrip("+-").isdigit() else float(value)
        else:
            bad.append(row)
    if bad:
        raise BadValues(bad, "is not a number")
    return numbers


def _decimal_mark(values: list[str], semicolons: bool) -> str:
    unsure = None
    for row, value in enumerate(values):
        marks = [character for character in value if character in ".,"]
        if not marks or not NUMBER.fullmatch(value):
            continue
        if len(marks) > 1:
            return marks[-1] if len(set(marks)) == 2 else {".": ",", ",": "."}[marks[0]]
        if not re.fullmatch(f"[-+−]?{DECIMALS_OR_THOUSANDS}", value):
            return marks[0]
        # Only where commas may be decimal marks is a point ever used for thousands.
        if unsure is None and (marks == [","] or semicolons):
            unsure = row
    if unsure is not None:
        raise AmbiguousNumber(
            unsure, "may have decimals or thousands; say which with decimal=',' or decimal='.'"
        )
    return "."


def seconds_of_day(text: str) -> Number | None:
    """Seconds since midnight. Hours may pass 24."""
    match = TIME_OF_DAY.fullmatch(text)
    if not match or len(match[1]) > 6:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] in "Pp") if match[4] else int(match[1])
    whole, _, fraction = (match[3] or "0").replace(",", ".").partition(".")
    seconds = 3600 * hours + 60 * int(match[2]) + int(whole)
    return float(f"{seconds}.{fraction}") if fraction.strip("0") else seconds


def parse_times_of_day(text: pd.Series) -> Numbers:
    seconds = list(map(seconds_of_day, text))
    if None in seconds:
        bad = (row for row, value in enumerate(seconds) if value is None)
        raise BadValues(bad, "is not a time of day such as 08:15:00")
    return np.array(seconds)
