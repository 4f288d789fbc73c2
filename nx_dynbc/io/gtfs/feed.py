"""One GTFS feed, from a zip or a folder: its tables as trimmed text, and its calendar."""

import datetime as dt
import os
import re
import zoneinfo
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NoReturn

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Position
from nx_dynbc.io.formats import files
from nx_dynbc.io.formats.delimited import Delimited
from nx_dynbc.io.table.source import Row, Table
from nx_dynbc.io.table.spellings import DECIMALS_OR_THOUSANDS
from nx_dynbc.notices import listed, warn
from nx_dynbc.typing import FilePath, Floats, Ints, Objects

_ANCHOR = "stop_times.txt"

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)")
_ADDED = 1
MOST_DAYS = 366  # of service that one graph may hold
_DAYS_SEARCHED = 3660


@dataclass(frozen=True)
class FeedTable:
    """A column that the file lacks reads as blank."""

    text: dict[str, Objects]
    parsed: Table | None = None

    def __len__(self) -> int:
        return 0 if self.parsed is None else len(self.parsed)

    def __getitem__(self, column: str) -> Objects:
        return self.text[column] if column in self.text else np.full(len(self), "", object)

    def refuse(self, row: Position, column: str, problem: str) -> NoReturn:
        assert self.parsed is not None
        self.parsed.refuse(row, f"{column} {self[column][row]!r} {problem}; mend the row")

    def numbers(self, column: str) -> Floats:
        """NaN where blank."""
        codes, text = pd.factorize(self[column])
        spelt = [value.replace(",", ".").replace("−", "-") for value in text]
        numbers = pd.to_numeric(np.array(spelt, object), errors="coerce").astype(float)
        if (bad := ~np.isfinite(numbers) & (text != "")).any():
            self.refuse(np.argmax(codes == bad.argmax()), column, "is not a number")
        return numbers[codes]

    def seconds(self, column: str) -> Floats:
        """As `numbers`, for spans that GTFS defines as whole, where "1.200" may mean 1200."""
        for row, value in enumerate(self[column]):
            if re.fullmatch(DECIMALS_OR_THOUSANDS, value):
                self.refuse(
                    row, column, "may have decimals or thousands, and must be plain seconds"
                )
        return self.numbers(column)

    def choices(self, column: str, allowed: range, default: float = np.nan) -> Ints:
        values = np.nan_to_num(self.numbers(column), nan=default)
        if (bad := ~np.isin(values, allowed)).any():
            self.refuse(bad.argmax(), column, f"is not one of {list(allowed)}")
        return values.astype(int)


class Feed:
    def __init__(self, path: FilePath, encoding: str | None) -> None:
        self.path, self.encoding = Path(os.fspath(path)), encoding
        if self.path.is_dir():
            found = [*self.path.glob("*"), *self.path.glob("*/*")]
            names = [
                f.relative_to(self.path).as_posix() for f in found if "__MACOSX" not in f.parts
            ]
        else:
            with files.open_zip(self.path, str(self.path)) as archive:
                names = files.members(archive)
        paths = [PurePosixPath(name) for name in names]
        homes = [p.parent for p in paths if p.name.lower() == _ANCHOR]
        if PurePosixPath() in homes:
            homes = [PurePosixPath()]
        if len(homes) != 1:
            problem = f"no {_ANCHOR}"
            if homes:
                problem = "several feeds; unpack it and pass a list of them"
            elif zips := [str(p) for p in paths if p.suffix.lower() == ".zip"]:
                problem = f"the zip files {listed(zips)}; unpack it, and pass those that you want"
            raise ValueError(f"{self.path} is not one GTFS feed: it holds {problem}")
        self.members = {p.name.lower(): str(p) for p in paths if p.parent == homes[0]}

    def table(self, name: str, *columns: str, required: bool = False) -> FeedTable:
        """Read a file that must have these columns. One that is absent or empty has no rows."""
        label = f"{name} in {self.path}"
        data = files.to_utf8(self._bytes(name, label), self.encoding, label)

        def is_header(row: Row) -> bool:
            return set(columns) <= set(map(_column_name, row.fields))

        file = Delimited(data=data, name=label).sniff(2, is_header) if data.strip() else None
        if file is None or not (rows := file.first_rows()):
            if required:
                raise ValueError(f"{self.path} has no {name}, which every GTFS feed needs")
            return FeedTable({})
        if file.delimiter == " ":  # a file of one column
            file = Delimited(data=data, name=label, delimiter=",")
            rows = file.first_rows()
        candidates = filter(is_header, rows[:20])
        header = next((r for r in candidates if columns or "_" in "".join(r.fields)), None)
        if header is None and not columns:
            return FeedTable({})
        if header is None:
            file.refuse(rows[0].line, f"the header must have the columns {', '.join(columns)}")
        names = list(map(_column_name, header.fields))
        parsed = file.parse(header.line + 1, len(names), dict.fromkeys(range(len(names)), object))
        parsed.reject_long_rows(len(names))
        parsed.drop_blank_rows()
        return FeedTable({column: parsed.texts(at) for at, column in enumerate(names)}, parsed)

    def _bytes(self, name: str, label: str) -> bytes:
        if name not in self.members:
            return b""
        if self.path.is_dir():
            file = self.path / self.members[name]
            files.require_size(file.stat().st_size, label)
            return file.read_bytes()
        with files.open_zip(self.path, str(self.path)) as archive:
            return files.read_member(archive, self.members[name], str(self.path))


def _column_name(text: str) -> str:
    return text.lower().replace(" ", "_")


def parse_date(text: str) -> dt.date | None:
    match = _DATE.fullmatch(text)
    try:
        return dt.date(*map(int, match.groups())) if match else None
    except ValueError:
        return None


class Calendar:
    """Days are ordinals, as ``date.toordinal`` gives them."""

    def __init__(self, feed: Feed) -> None:
        weekly = feed.table("calendar.txt", "service_id", *_WEEKDAYS, "start_date", "end_date")
        changes = feed.table("calendar_dates.txt", "service_id", "date", "exception_type")
        if not len(weekly) + len(changes):
            raise ValueError(f"{feed.path} needs a calendar.txt or a calendar_dates.txt with rows")
        self.weekly, self.changed = weekly["service_id"], changes["service_id"]
        self.runs = [weekly.choices(day, range(2), default=0) == 1 for day in _WEEKDAYS]
        self.first, self.last = _days(weekly, "start_date"), _days(weekly, "end_date")
        self.change_day = _days(changes, "date")
        self.added = changes.choices("exception_type", range(1, 3)) == _ADDED
        self.zone = next(iter(feed.table("agency.txt")["agency_timezone"]), "")
        try:
            self.tzinfo: dt.tzinfo | None = zoneinfo.ZoneInfo(self.zone) if self.zone else dt.UTC
        except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
            self.tzinfo = None
            warn(
                f"agency_timezone {self.zone!r} in {feed.path} is not a known zone, so changes of "
                "the clocks are ignored; mend agency.txt with a name such as 'Europe/Paris'"
            )

    def services(self, day: int) -> set[str]:
        usual = self.runs[(day - 1) % 7] & (self.first <= day) & (day <= self.last)
        today = self.change_day == day
        kept = set(self.weekly[usual]) - set(self.changed[today & ~self.added])
        return kept | set(self.changed[today & self.added])

    def why_idle(self, used: set[str], wanted: int) -> str:
        """Why the services that are ``used`` give no ride on a day, and on which days they do."""
        known = np.r_[self.first, self.last, self.change_day]
        searched = range(known.min(), min(known.max(), known.min() + _DAYS_SEARCHED) + 1)
        days = [day for day in sorted({*searched, *known.tolist()}) if self.services(day) & used]
        if wanted in days:
            return "none of its chosen trips is usable"
        if not days:
            return "its calendar runs none of its trips on any date"
        nearest = sorted(sorted(days, key=lambda day: abs(day - wanted))[:3])
        first, last, *near = (str(dt.date.fromordinal(d)) for d in (days[0], days[-1], *nearest))
        return f"there is service from {first} to {last}; the nearest dates are {', '.join(near)}"

    def noon(self, day: int) -> int:
        """Noon in seconds since 1970.

        A service day starts 12 hours before noon, so a change of the clocks makes one of 23 or 25
        hours.
        """
        zone = self.tzinfo or dt.UTC
        return round(dt.datetime.combine(dt.date.fromordinal(day), dt.time(12), zone).timestamp())


def _days(table: FeedTable, column: str) -> Ints:
    dates = [parse_date(text) for text in table[column]]
    if None in dates:
        table.refuse(dates.index(None), column, "is not a date such as 20240531")
    return np.array([date.toordinal() for date in dates if date], np.int64)
