"""Times as GEXF spells them, to a clock's stored numbers and back."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import read_number, read_times
from nx_dynbc.io.gexf.keywords import Notes
from nx_dynbc.io.table.dates import unix_times
from nx_dynbc.io.table.spellings import PLAIN_NUMBER
from nx_dynbc.typing import Number, Numbers, TimeUnit

DATE = re.compile(r"(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?", re.ASCII)
_DATETIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?", re.ASCII)
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?")


def day_of(clock: Clock) -> int:
    return 86_400 * clock.per_second


def parse_stamps(
    owners: Mapping[str, object],
    settings: Mapping[str, str],
    notes: Notes | None,
    unit: TimeUnit | None,
) -> tuple[Numbers, Clock]:
    """The stored number of each key of ``owners``, whose value is what an error names."""
    texts = list(owners)
    form = settings.get("timeformat", settings.get("timetype", "")).lower()
    zone = _read_zone(settings["timezone"]) if "timezone" in settings else None
    only_dates = all(map(DATE.fullmatch, texts))
    values = []
    for text in texts:
        try:
            values.append(_parse(text, form, zone, only_dates))
        except ValueError as error:
            raise ValueError(f"{owners[text]} has the time {text!r}: {error}") from None
    stored, clock = read_times(values, lambda row: str(owners[texts[row]]))
    if unit:
        if clock.is_calendar or notes:
            raise ValueError("time_unit= applies to plain numbers from other programs; drop it")
        return read_times(unix_times(stored, unit), str)
    if notes:
        if texts and clock.is_calendar != Clock(notes.kind).is_calendar:
            raise ValueError("its times are not of the kind in its <keywords>; delete those")
        if (clock.unit, notes.unit) == ("us", "ns"):
            stored, clock = stored * 1000, replace(clock, unit="ns")
        clock = replace(clock, kind=notes.kind)
    floats = notes.floats if notes else form in ("double", "float") and all(abs(stored) < 2**53)
    if floats and not clock.is_calendar:
        stored = stored.astype(np.float64)
    return stored, replace(clock, zone=zone) if zone and clock.kind == "datetime" else clock


def _parse(text: str, form: str, zone: dt.tzinfo | None, only_dates: bool) -> Number | dt.date:
    if PLAIN_NUMBER.fullmatch(text):
        if form in ("date", "datetime"):
            raise ValueError('write it as 2024-05-31, or give the <graph> timeformat="double"')
        number = read_number(text)
        assert not isinstance(number, str)
        return int(number) if form in ("integer", "long") and number % 1 == 0 else number
    if not ((date := DATE.fullmatch(text)) or _DATETIME.fullmatch(text)):
        raise ValueError("write it as 12.5, 2024-05-31 or 2024-05-31T08:00:00")
    if date and only_dates:
        return dt.date.fromisoformat(date[1])
    text = date[1] if date else text
    dt.datetime.fromisoformat(text)  # pandas would swap a month above 12 with the day
    stamp = pd.Timestamp(text)
    if zone and stamp.tzinfo is None:
        stamp = stamp.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if stamp is pd.NaT:
            raise ValueError("it falls in a change of the clocks; give its UTC offset")
    return stamp.tz_convert("UTC") if zone else stamp


def _read_zone(name: str) -> dt.tzinfo:
    try:
        if name in ("UTC", "Z"):
            return dt.UTC
        if match := _OFFSET.fullmatch(name):
            offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return dt.timezone(-offset if match[1] == "-" else offset)
        return ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise ValueError(
            f"the timezone {name!r} is unknown; give one such as Europe/Paris or +02:00"
        ) from None


def zone_name(zone: dt.tzinfo) -> str:
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return name
    if match := re.search(r"tzfile\('(?:.*zoneinfo/)?(\w[\w/+-]*)'\)", repr(zone)):  # dateutil's
        return match[1]
    offset = zone.utcoffset(None)
    if offset is None or offset.seconds % 60:
        raise ValueError(f"GEXF has no name for the time zone {zone!r}; convert the times to UTC")
    return str(dt.timezone(offset)).removeprefix("UTC") or "UTC"


def time_format(times: Numbers, clock: Clock) -> str:
    if not clock.is_calendar:
        return "double" if times.dtype.kind == "f" else "integer"
    return "date" if clock.kind == "date" and not (times % day_of(clock)).any() else "dateTime"


def format_stamps(stored: Numbers, clock: Clock, form: str) -> list[str]:
    if not clock.is_calendar:
        return list(map(repr, stored.tolist()))
    stamps = stored.astype(np.int64).view(f"M8[{clock.unit}]")
    if form == "date" or not (stored % clock.per_second).any():
        stamps = stamps.astype("M8[D]" if form == "date" else "M8[s]")
    # In UTC, the hour that comes twice when the clocks go back is unambiguous.
    return np.datetime_as_string(stamps, timezone="UTC" if clock.zone else "naive").tolist()
