"""When each edge of a GEXF file is present: during its own spells, while both its nodes are."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from nx_dynbc.io.gexf.document import Document, Item
from nx_dynbc.io.gexf.periods import Period
from nx_dynbc.io.gexf.stamps import DATE, day_of, parse_stamps
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Number, Numbers, TimeUnit

# A time and a side of it: 0 is just before, and 1 just after. With these, intervals that are open
# or closed at either end, and instants, are all half-open.
Point: TypeAlias = tuple[Number, int]

ABSENT = "spells, or their parts, during which a node is absent"
_BYTES_PER_STRETCH = 400


class Stretch(NamedTuple):
    low: Point
    high: Point


class Timescale:
    """A file's times as points, under one rule for ends."""

    def __init__(self, document: Document, closed: bool | None, unit: TimeUnit | None) -> None:
        owners: dict[Period, Item] = {}
        for item in [*document.nodes, *document.edges]:
            for period in [*item.periods, *(period for _, period, _ in item.timed), item.frame]:
                owners.setdefault(period, item)
        texts = {text: item for p, item in owners.items() for text in (p.start, p.end) if text}
        stored, self.clock = parse_stamps(texts, document.settings, document.notes, unit)
        self._short_by = document.notes and document.notes.short_by
        self.dtype = stored.dtype
        self.times: dict[str, Number] = dict(zip(texts, stored.tolist(), strict=True))
        self.stamps = sorted({self.times[p.start] for p in owners if p.start and p.is_stamp})
        self.has_intervals = any(not p.is_stamp and p != Period() for p in owners)
        ends = [p.end for p in owners if p.end]
        days = self.clock.is_calendar and all(map(DATE.fullmatch, ends or texts))
        self.closed = days if closed is None else closed
        self.day = day_of(self.clock) if days and self.closed else 0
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
        if self.day and DATE.fullmatch(text):
            return self.times[text] + self.day, 0
        return self.times[text], 1

    def _low(self, period: Period) -> Point | None:
        if period.start is None:
            return None
        if period.after_start and DATE.fullmatch(period.start):
            return self.times[period.start] + day_of(self.clock), 0
        return self.times[period.start], int(period.after_start)

    def _high(self, period: Period) -> Point | None:
        if period.end is None:
            return None
        if self._short_by is not None and not period.is_stamp:
            end = self.times[period.end]
            return end + self._short_by if self._short_by else math.nextafter(end, math.inf), int(
                self.closed
            )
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
        """An end as the file gave it, which the default step must divide, and if it is included."""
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
    """An edge that leaves a bound to its nodes loses nothing by following them."""
    if not parts or (period.start and period.end):
        return parts != [whole]
    late, early = parts[0].low != whole.low, parts[-1].high != whole.high
    return bool((period.start and late) or (period.end and early))


def _instants(part: Stretch, stamps: list[Number]) -> list[Stretch]:
    first, last = (bisect_right(stamps, point, key=lambda t: (t, 1)) for point in part)
    return [Stretch((t, 0), (t, 1)) for t in stamps[first:last]]
