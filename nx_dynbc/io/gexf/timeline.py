"""Time in GEXF files.

For reading, each time's text becomes a stored number, `Timescale` makes stretches of the periods,
and `presences` finds when each edge exists: during its own spells, while both its nodes do.
For writing, `TimeAxis` turns a graph's times into intervals.
"""

import datetime as dt
import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias, cast
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import read_number, read_times
from nx_dynbc.graph.contents import Contents
from nx_dynbc.io.gexf.document import Document, Item, Notes, Period
from nx_dynbc.io.table.spellings import PLAIN_NUMBER, unix_times
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Number, Numbers, TimeUnit

_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?", re.ASCII)
_DATETIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?", re.ASCII)
_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?")

# A time and a side of it: 0 is just before, and 1 just after. With these, intervals that are open
# or closed at either end, and instants, are all half-open.
Point: TypeAlias = tuple[Number, int]

ABSENT = "spells, or their parts, during which a node is absent"
_BYTES_PER_STRETCH = 400


def _parse_stamps(
    owners: Mapping[str, object],
    settings: Mapping[str, str],
    notes: Notes | None,
    unit: TimeUnit | None,
) -> tuple[Numbers, Clock]:
    """The stored number of each key of ``owners``, whose value is what an error names."""
    texts = list(owners)
    form = settings.get("timeformat", settings.get("timetype", "")).lower()
    zone = _read_zone(settings["timezone"]) if "timezone" in settings else None
    only_dates = all(map(_DATE.fullmatch, texts))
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
    if not ((date := _DATE.fullmatch(text)) or _DATETIME.fullmatch(text)):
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


class Stretch(NamedTuple):
    low: Point
    high: Point


class Timescale:
    """A file's times as points, under one rule for whether an interval includes its end.

    ``day`` is the length of a day where an end is a date that includes its whole day, or else 0.
    ``extent`` runs from the file's first time to its last, and stands in for missing bounds.
    """

    def __init__(self, document: Document, closed: bool | None, unit: TimeUnit | None) -> None:
        owners: dict[Period, Item] = {}
        for item in [*document.nodes, *document.edges]:
            for period in [*item.periods, *(period for _, period, _ in item.timed), item.frame]:
                owners.setdefault(period, item)
        texts = {text: item for p, item in owners.items() for text in (p.start, p.end) if text}
        stored, self.clock = _parse_stamps(texts, document.settings, document.notes, unit)
        self._end_gap = document.notes and document.notes.short_by
        self.dtype = stored.dtype
        self.times: dict[str, Number] = dict(zip(texts, stored.tolist(), strict=True))
        self.stamps = sorted({self.times[p.start] for p in owners if p.start and p.is_stamp})
        self.has_intervals = any(not p.is_stamp and p != Period() for p in owners)
        ends = [p.end for p in owners if p.end]
        days = self.clock.is_calendar and all(map(_DATE.fullmatch, ends or texts))
        self.closed = days if closed is None else closed
        self.day = self.clock.day if days and self.closed else 0
        self._last_days = {self._high(p) for p in owners if self.day and not p.before_end}
        points = [point for p in owners for point in (self._low(p), self._high(p)) if point]
        starts = [
            self._low(p) if p.after_start else self._after(p.start) for p in owners if p.start
        ]
        self.extent = Stretch(
            (min(self.times.values(), default=0), 0),
            max([*points, *filter(None, starts)], default=(0, 1)),
        )
        self._last_days |= {self.extent.high} if self.extent.high in starts else set()

    def _after(self, text: str) -> Point:
        if self.day and _DATE.fullmatch(text):
            return self.times[text] + self.day, 0
        return self.times[text], 1

    def _low(self, period: Period) -> Point | None:
        if period.start is None:
            return None
        if period.after_start and _DATE.fullmatch(period.start):
            return self.times[period.start] + self.clock.day, 0
        return self.times[period.start], int(period.after_start)

    def _high(self, period: Period) -> Point | None:
        if period.end is None:
            return None
        if self._end_gap is not None and not period.is_stamp:  # undo what `TimeAxis` took off
            end = self.times[period.end]
            end = end + self._end_gap if self._end_gap else math.nextafter(end, math.inf)
            return end, int(self.closed)
        included = period.is_stamp or (self.closed and not period.before_end)
        if included or (period.start == period.end and not period.before_end):
            return self._after(period.end)
        return self.times[period.end], 0

    def stretch(self, period: Period, item: Item) -> Stretch:
        """A missing bound is the graph's own. The result may be empty."""
        low = self._low(period) or self._low(item.frame) or self.extent.low
        high = self._high(period) or self._high(item.frame) or self.extent.high
        if period.start and period.end:
            is_reversed = self.times[period.start] > self.times[period.end]
            if is_reversed and low >= self._after(period.end):
                raise ValueError(
                    f"{item} ends at {period.end}, before it starts at {period.start}; swap the two"
                )
        if low[0] == high[0] and not (period.before_end or period.after_start):
            is_next_day = self.day and high in self._last_days
            high = high if is_next_day else (high[0], 1)
        return Stretch(low, high)

    def as_end(self, high: Point) -> tuple[Number, bool]:
        """An end as the file gave it, and whether it is included. The default step divides it."""
        if self.day and high in self._last_days and not high[1]:
            return high[0] - self.day, True
        return high[0], bool(high[1])

    def as_array(self, times: list[Number]) -> Numbers:
        return np.array(times, self.dtype)


def are_lasting(document: Document, scale: Timescale) -> bool:
    """Whether the edges are spells, not contacts. Those with no times follow the rest."""
    for items in (document.edges, document.nodes):
        if periods := [period for item in items for period in item.periods]:
            return not all(period.is_stamp for period in periods)
    if document.notes:
        return document.notes.step is not None
    return scale.has_intervals and not scale.stamps


def spells_in_gaps(document: Document, scale: Timescale) -> int:
    """How many edge spells lie wholly between two spells of one of their nodes."""
    alive = _lifetimes(document.nodes, scale)

    def in_gap(spell: Stretch, lifetime: list[Stretch]) -> bool:
        inside = bool(lifetime) and lifetime[0].high <= spell.low < spell.high <= lifetime[-1].low
        return inside and not any(_within(spell, lifetime))

    return sum(
        any(in_gap(scale.stretch(period, edge), alive.get(node, [])) for node in edge.ids)
        for edge in document.edges
        for period in edge.periods
        if period.start and period.end and not period.is_stamp
    )


def presences(
    document: Document, scale: Timescale, lasting: bool, clip: bool
) -> Iterator[tuple[Item, Stretch]]:
    """Each edge's stretches in turn, counting in the document those that lose something."""
    alive = _lifetimes(document.nodes, scale)
    if not lasting:
        contacts = len(scale.stamps) * sum(not edge.periods for edge in document.edges)
        resolve().require_memory(
            contacts * _BYTES_PER_STRETCH,
            f"Repeating the edges that have no times as {contacts:,} contacts",
            "Give them timestamps",
        )
    for edge in document.edges:
        if edge.ids[0] == edge.ids[1]:
            document.dropped["self-loops"] += 1
            continue
        for period in edge.periods or [Period()]:
            whole = scale.stretch(period, edge)
            if whole.low >= whole.high:
                document.dropped["spells that hold no time"] += 1
                continue
            parts = [whole]
            follows_nodes = clip or not (period.start and period.end)
            for node in filter(alive.__contains__, edge.ids if follows_nodes else ()):
                parts = [common for part in parts for common in _within(part, alive[node])]
            if _loses(period, whole, parts):
                document.dropped[ABSENT] += 1
            if not (lasting or edge.periods):
                parts = [instant for part in parts for instant in _instants(part, scale.stamps)]
            yield from ((edge, part) for part in parts)


def _lifetimes(nodes: list[Item], scale: Timescale) -> dict[str, list[Stretch]]:
    """Each node's stretches, in order and apart. Nodes that are always there are left out."""
    always = {node.ids[0] for node in nodes if not node.periods}
    given = [(n.ids[0], scale.stretch(p, n)) for n in nodes for p in n.periods]
    alive: dict[str, list[Stretch]] = defaultdict(list)
    for node, (low, high) in sorted(pair for pair in given if pair[0] not in always):
        merged = alive[node]
        if merged and low <= merged[-1].high:
            merged[-1] = Stretch(merged[-1].low, max(high, merged[-1].high))
        elif low < high:
            merged.append(Stretch(low, high))
    return alive


def _within(part: Stretch, lifetime: list[Stretch]) -> Iterator[Stretch]:
    at = bisect_right(lifetime, part.low, key=lambda stretch: stretch.high)
    while at < len(lifetime) and lifetime[at].low < part.high:
        yield Stretch(max(part.low, lifetime[at].low), min(part.high, lifetime[at].high))
        at += 1


def _loses(period: Period, whole: Stretch, parts: list[Stretch]) -> bool:
    """Whether cutting to the nodes took away time that the edge itself states."""
    if not parts or (period.start and period.end):
        return parts != [whole]
    late, early = parts[0].low != whole.low, parts[-1].high != whole.high
    return bool((period.start and late) or (period.end and early))


def _instants(part: Stretch, stamps: list[Number]) -> list[Stretch]:
    first, last = (bisect_right(stamps, point, key=lambda t: (t, 1)) for point in part)
    return [Stretch((t, 0), (t, 1)) for t in stamps[first:last]]


class TimeAxis:
    """Contacts become intervals of no length, and ties longer ones.

    GEXF includes both ends of an interval, so a tie is written to end ``end_gap`` before it is
    over. A gap of 0 stands for the float just below. Contacts have no gap, and nor have dates,
    since an end that is a date includes its whole day.
    """

    def __init__(self, contents: Contents, score_times: list[Numbers]) -> None:
        self.clock, self.step = contents.clock, contents.step
        # When each event or tie begins, and is over. A tie that holds at its end fills that cell.
        self.starts = self.stops = contents.events.time
        if (ties := contents.ties) is not None:
            self.starts = ties.start
            self.stops = np.where(ties.closed, ties.finest_bounds()[2], ties.end)
        self.last = max(self.stops, default=0)
        spans = [np.array([self.step])] if self.step is not None else []
        written = np.concatenate([contents.times, self.starts, self.stops, *score_times, *spans])
        self.form, end_gap = _form_and_gap(written, self.clock)
        self.end_gap = None if self.step is None else end_gap

    def in_turn(self, times: Numbers) -> list[str]:
        """The XML attributes for values that each hold until the next."""
        if self.step is None or not len(times):
            return self.during(times, times)
        end = self.last if self.last > times[-1] else times[-1] + self.step
        return self.during(times, np.append(times[1:], end))

    def during(self, starts: Numbers, stops: Numbers) -> list[str]:
        """The XML attributes for these intervals."""
        begins = _format_stamps(starts, self.clock, self.form)
        if self.end_gap == 0:
            stops = np.nextafter(stops, -np.inf)
        elif self.step is not None:
            stops = cast(Numbers, stops - (self.end_gap or self.clock.day))
        ends = _format_stamps(stops, self.clock, self.form)
        return [f' start="{a}" end="{b}"' for a, b in zip(begins, ends, strict=True)]


def _form_and_gap(times: Numbers, clock: Clock) -> tuple[str, Number | None]:
    """The ``timeformat`` that holds these times, and the least gap before an end in it."""
    if not clock.is_calendar:
        return ("double", 0) if times.dtype.kind == "f" else ("integer", 1)
    if clock.kind == "date" and not (times % clock.day).any():
        return "date", None
    millisecond = clock.per_second // 1000  # Gephi keeps nothing finer
    return "dateTime", 1 if (times % millisecond).any() else millisecond


def _format_stamps(stored: Numbers, clock: Clock, form: str) -> list[str]:
    if not clock.is_calendar:
        return list(map(repr, stored.tolist()))
    stamps = stored.astype(np.int64).view(f"M8[{clock.unit}]")
    if form == "date" or not (stored % clock.per_second).any():
        stamps = stamps.astype("M8[D]" if form == "date" else "M8[s]")
    # In UTC, the hour that comes twice when the clocks go back is unambiguous.
    return np.datetime_as_string(stamps, timezone="UTC" if clock.zone else "naive").tolist()
