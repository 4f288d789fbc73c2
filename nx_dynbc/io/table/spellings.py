"""Numbers, times, dates and intervals as people spell them. What is ambiguous is refused."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from dateutil import parser

from nx_dynbc.typing import Number, Numbers, Objects, TimeUnit

PLAIN_INT = re.compile(r"0|-?[1-9]\d{0,99}", re.ASCII)
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
NUMBER = re.compile(r"[-+−]?(\d[\d.,'’\u00a0\u202f ]*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
DECIMALS_OR_THOUSANDS = r"[1-9]\d{0,2}[.,]\d{3}"
TIME_OF_DAY = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?(?: ?([AaPp])\.?[Mm]\.?)?")
NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})(?!\d|[.,]\d)[.,]?(.*)")
NO_VALUE = {"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "unknown", "?", "-", "."}
NO_VALUE.add("\\n")  # databases write \N
# What the rows of a log do to their ties.
_ADDING = "+ +1 1 add added addition insert create created join joined start on up open connect"
_REMOVING = (
    "- − -1 remove removed removal delete deleted del leave left end stop off down close disconnect"
)
ADDS = dict.fromkeys(_ADDING.split(), True) | dict.fromkeys(_REMOVING.split(), False)
ONES = {"+1", "1", "-1"}  # these may as well be weights
_MONTH = re.compile(r"(?i)(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_COMPACT_DATE = re.compile(r"\d{8}(?:T\d.*|[ _-]\d\d:?\d\d(?::?\d\d)?)")
_COMPACT_PARTS = re.compile(r"^(\d{4})(\d\d)(\d\d)[ _-](\d\d):?(\d\d):?(\d\d)?$")
_SPACERS = str.maketrans("−", "-", "'’\u00a0\u202f ")

SECONDS_IN = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

# The time of day within a date. A decimal fraction is not matched, and is later read as part of
# a second, so a time may have one only directly after its seconds, and with no AM or PM.
_CLOCK_TIME = re.compile(
    r"(?<=[ T,])(\d\d?:\d\d(?::\d\d(?=[.,]\d+(?!\d| ?[AaPp]))|"
    r"(?::\d\d)?(?: ?[AaPp]\.?[Mm]\b\.?)?(?![\d:]|[.,]\d|\s*[AaPp]\.?[Mm]?\b)))"
)
_YEARS_AROUND_1970 = 1900
_OFFSET = re.compile(r"[T ]\d.*(?:Z|[+-]\d\d(?::?\d\d)?)$")

# Before 3.0, pandas gives a time without an offset that of the row above.
_LAX_PANDAS = int(pd.__version__.split(".")[0]) < 3

_GROUP = re.compile(r"[\[(]([^][()]*)([])])")
_CELL = re.compile(rf"<?\s*(?:{_GROUP.pattern}[\s;,]*)+>?")
_OF_TIMES = re.compile(r"(?i)^$|^t$|time|stamp|date|when|spell|interval|moment|day|year|period")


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


def is_code(text: str) -> bool:
    """Whether it starts as 007 does, whose zeros would be lost in a number."""
    return bool(re.match(r"0\d", text))


def is_quantity(text: str) -> bool:
    return bool(PLAIN_NUMBER.fullmatch(text)) and not is_code(text)


def is_date(text: str) -> bool:
    named = _MONTH.search(text) and len(re.findall(r"\d+", text)) >= 2
    numeric = (match := NUMERIC_DATE.fullmatch(text)) and len(match[4]) != 3
    return bool(named or numeric or _COMPACT_DATE.fullmatch(text))


def is_time(text: str) -> bool:
    return bool(NUMBER.fullmatch(text) or TIME_OF_DAY.fullmatch(text) or is_date(text))


def is_log(cells: list[str]) -> bool:
    """Whether a column adds and removes ties, but for a few slips.

    A word such as "join" may be a kind of contact, so one that removes must stand too.
    """
    actions = [ADDS.get(cell.lower()) for cell in cells]
    adds_and_removes = {True, False} <= {*actions} or {*cells} == {"+"}
    return adds_and_removes and 4 * actions.count(None) <= len(cells)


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


def parse_dates(
    text: pd.Series, dayfirst: bool | None, time_format: str | None
) -> pd.DatetimeIndex:
    """Dates with different UTC offsets come back in UTC."""
    if time_format is not None:
        stamps = pd.to_datetime(text, format=time_format, errors="coerce", utc="%z" in time_format)
        if stamps.hasnans:
            bad = np.flatnonzero(stamps.isna()).tolist()
            raise BadValues(bad, f"does not match time_format={time_format!r}", "mend either")
        return pd.DatetimeIndex(stamps)
    if (quick := parse_iso(text)) is not None:
        return quick
    # Few days and few times of day make up all the values, so each of those is read only once.
    days, seconds = _without_times_of_day(text.tolist())
    day, distinct = pd.factorize(np.array(days, object))
    try:
        midnights = _parse_spelt(distinct.tolist(), dayfirst)
    except Unclear as unclear:
        raise Unclear(np.argmax(day == unclear.position), unclear.problem) from None
    except BadValues as bad:
        rows = np.flatnonzero(np.isin(day, bad.positions))
        raise BadValues(rows, bad.problem, bad.way_out) from None
    return midnights[day] + seconds


def _without_times_of_day(values: list[str]) -> tuple[list[str], pd.TimedeltaIndex]:
    """Each value with its time of day set to midnight, and the time that was taken out."""
    # Some programs put a narrow space before AM and PM.
    parts = [_CLOCK_TIME.split(value.replace("\u202f", " "), maxsplit=1) for value in values]
    code, clocks = pd.factorize(np.array([p[1] if len(p) > 1 else "" for p in parts], object))
    seconds = np.array([_seconds_within_day(clock) for clock in clocks], np.int64)[code]
    days = [
        f"{part[0]}00:00:00{part[2]}" if is_known else value
        for value, part, is_known in zip(values, parts, (seconds >= 0).tolist(), strict=True)
    ]
    return days, pd.to_timedelta(np.maximum(seconds, 0), unit="s")


def _seconds_within_day(clock: str) -> int:
    """-1 where it is no time of day, which is then left for the full parser to judge."""
    seconds = seconds_of_day(clock)
    twelve_hour = clock[-1:] in "Mm."
    if seconds is None or int(clock.partition(":")[0]) > (12 if twelve_hour else 23):
        return -1
    return int(seconds)


def _parse_spelt(values: list[str], dayfirst: bool | None) -> pd.DatetimeIndex:
    matches = [NUMERIC_DATE.fullmatch(value) for value in values]
    if dayfirst is None:
        dayfirst = _infer_dayfirst(matches)
    iso = [_reorder(m, dayfirst) if m else v for m, v in zip(matches, values, strict=True)]
    if iso and _COMPACT_PARTS.match(iso[0]):
        iso = [_COMPACT_PARTS.sub(r"\1-\2-\3 \4:\5:\6", v).removesuffix(":") for v in iso]
    if (quick := parse_iso(pd.Series(iso))) is not None:
        return quick
    parsed = [_parse_one(value, row) for row, value in enumerate(iso)]
    if bad := [row for row, stamp in enumerate(parsed) if stamp is pd.NaT]:
        raise BadValues(bad, "is not a date that can be read", "mend the row or give time_format=")
    for row, stamp in enumerate(parsed):
        if (stamp.tzinfo is None) != (parsed[0].tzinfo is None):
            raise Unclear(row, "differs from the first row: give all times a time zone, or none")
    return pd.DatetimeIndex(pd.to_datetime(parsed, utc=parsed[0].tzinfo is not None))


def unix_times(values: Numbers, unit: TimeUnit) -> pd.DatetimeIndex:
    """Counts of a unit since 1970, in UTC."""
    far = abs(values).max(initial=0)
    if far * SECONDS_IN[unit] > _YEARS_AROUND_1970 * 31_557_600:
        raise ValueError(
            f"with time_unit={unit!r} the time {far} is millennia away; use a finer unit"
        )
    if values.dtype.kind == "f":  # a float of this size holds no more than microseconds
        return pd.DatetimeIndex(np.rint(values * (SECONDS_IN[unit] * 1e6)).astype("M8[us]"))
    return pd.DatetimeIndex(values.astype(f"M8[{unit}]"))


def in_zone(stamps: pd.DatetimeIndex, timezone: str | dt.tzinfo | None) -> pd.DatetimeIndex:
    if timezone is None:
        return stamps
    try:
        if stamps.tz is not None:
            return stamps.tz_convert(timezone)
        local = stamps.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT")
    except KeyError:
        raise ValueError(
            f"timezone={timezone!r} is unknown; give one like 'Europe/Paris'"
        ) from None
    if local.hasnans:
        raise Unclear(
            local.isna().argmax(), "falls in a change of the clocks; write its UTC offset"
        )
    return local


def parse_iso(text: pd.Series) -> pd.DatetimeIndex | None:
    # pandas would also take a bare year or month, "now" and "NaT".
    values = text.tolist()
    if not values or not NUMERIC_DATE.fullmatch(str(values[0])) or set(map(type, values)) != {str}:
        return None
    if min(map(len, values)) < 10:
        return None
    if _LAX_PANDAS and len({bool(_OFFSET.search(value)) for value in values}) > 1:
        return None
    for utc in (False, True):
        try:
            if not utc or all(map(_OFFSET.search, text)):
                return pd.DatetimeIndex(
                    pd.to_datetime(text, format="ISO8601", utc=utc, cache=False)
                )
        except (ValueError, TypeError):
            continue
    return None


def _infer_dayfirst(matches: list[re.Match[str] | None]) -> bool:
    rows = {row: m for row, m in enumerate(matches) if m and len(m[1]) <= 2}
    day_first = [row for row, m in rows.items() if 12 < int(m[1]) <= 31 and int(m[3]) <= 12]
    month_first = [row for row, m in rows.items() if 12 < int(m[3]) <= 31 and int(m[1]) <= 12]
    if day_first and month_first:
        raise Unclear(
            max(day_first[0], month_first[0]),
            "has day and month in another order than earlier rows",
        )
    if day_first and len(rows[day_first[0]][4]) <= 2 and rows[day_first[0]][2] != ".":
        raise Unclear(
            day_first[0], "may start with the day or the year; give dayfirst=True or time_format="
        )
    unsure = [row for row, m in rows.items() if int(m[1]) != int(m[3])]
    if unsure and not (day_first or month_first):
        raise Unclear(unsure[0], "may have the day or the month first; give dayfirst=True or False")
    return bool(day_first)


def _reorder(match: re.Match[str], dayfirst: bool) -> str:
    first, _, second, third, rest = match.groups()
    if len(first) > 2:
        year, month, day = int(first), int(second), int(third)
    else:
        day, month = (int(first), int(second)) if dayfirst else (int(second), int(first))
        year = int(third)
        if len(third) <= 2:
            year += 2000 if year < 69 else 1900  # as strptime's %y
    return f"{year:04}-{month:02}-{day:02}{rest}"


def _parse_one(value: str, row: int) -> pd.Timestamp:
    def zone(name: str | None, offset: int | None) -> int | None:
        if name and offset is None:
            raise Unclear(row, f"has the ambiguous zone {name!r}; write an offset such as +01:00")
        # In "GMT+1" people mean one hour ahead, where dateutil follows POSIX.
        return -offset if offset and re.search(r"(?:UTC|GMT) ?[+-]", value) else offset

    if is_date(value):
        try:
            if re.match(r"\d{4}-", value):
                dt.date.fromisoformat(value[:10])  # dateutil would swap an impossible month
            if (quick := parse_iso(pd.Series([value]))) is not None:
                return quick[0]
            tight = re.sub(r"(UTC|GMT) ([+-])", r"\1\2", value)
            # Two defaults give two results if the text leaves out part of the date.
            one, other = (
                parser.parse(tight, default=dt.datetime(year, year % 9, year % 9), tzinfos=zone)
                for year in (2000, 2001)
            )
            if one == other:
                return pd.Timestamp(one)
        except (ValueError, OverflowError):
            pass
    return pd.NaT


class Interval(NamedTuple):
    start: str
    end: str
    may_close: bool  # False after a round bracket, which rules the end out
    value: str | None = None


def is_interval(text: str) -> bool:
    return text.startswith(("[", "(", "<")) and bool(_CELL.fullmatch(text))


def read_intervals(cells: list[str], name: str) -> tuple[list[list[Interval]], bool]:
    """Each cell's intervals, and whether they are really moments, each its own start and end.

    Gephi writes "<[1, 5]; [7, 9)>" for spells, and "<[1, 4, 9]>" for moments. A value that changes
    stands after its time: "<[1, 5, 250]>", or "<[1, 250]>" for a moment.
    """
    if bad := [row for row, cell in enumerate(cells) if not is_interval(cell)]:
        raise BadValues(bad, "is not an interval such as [1, 5]")
    groups = [[*map(_parts_and_square, _GROUP.finditer(cell))] for cell in cells]
    sizes = {len(parts) for cell in groups for parts, _ in cell}
    if sizes == {3} and (not _OF_TIMES.search(name) or any(len(cell) > 1 for cell in groups)):
        return [[Interval(a, b, square, v) for (a, b, v), square in cell] for cell in groups], False
    every = (parts for cell in groups for parts, _ in cell)
    valued = all(is_date(parts[0]) and PLAIN_NUMBER.fullmatch(parts[-1]) for parts in every)
    if sizes == {2} and (valued or name.lower() == "weight"):
        return [[Interval(t, t, True, value) for (t, value), _ in cell] for cell in groups], True
    if "timestamp" in name.lower() or sizes != {2}:
        if bad := [row for row, cell in enumerate(groups) if len(cell) > 1]:
            raise BadValues(bad, "has intervals, where other rows have moments", "use one form")
        return [[Interval(t, t, True) for t in cell[0][0]] for cell in groups], True
    return [[Interval(a, b, square) for (a, b), square in cell] for cell in groups], False


def _parts_and_square(group: re.Match[str]) -> tuple[list[str], bool]:
    return [part.strip(" '\"") for part in group[1].split(",")], group[2] == "]"
