"""Ties that last, as a contact in each cell of time that they overlap."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import Column, Describe, Values, read_times
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.ruler import Ruler, as_written
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Attribute, Bools, Floats, Ints, Node, Number, Numbers, Span, Time

Spell: TypeAlias = tuple[Node, Node, Time | None, Time | None] | list[Any] | Column

# With what journeys then need. It makes 10 million contacts the limit of the default budget.
_BYTES_PER_CONTACT = 300
_CALENDAR_STEPS = "1ms 10ms 100ms 1s 10s 1min 5min 15min 1h 3h 6h 12h 1D 7D 30D 365D"
_DAY = 86_400


class NotSpells(ValueError):
    """An option for ties that last was given with other data."""


@dataclass(frozen=True)
class Spells:
    """Starts and ends as a clock's stored numbers. Where one is open, its number means nothing."""

    clock: Clock
    start: Numbers
    end: Numbers
    closed: Bools | bool = False  # the end itself belongs to the spell
    whole_days: bool = False  # the ends are dates, so a closed one takes in all of its day
    open_start: Bools | bool = False  # since the first cell of any spell
    open_end: Bools | bool = False  # until the last cell of any spell

    @classmethod
    def lasting(cls, clock: Clock, start: Numbers, lengths: Numbers) -> "Spells":
        lengths = np.rint(lengths).astype(np.int64) if clock.is_calendar else lengths
        end = as_written(start + lengths, start, lengths)
        return cls(clock, start.astype(end.dtype), end)

    def take(self, rows: Ints | slice) -> "Spells":
        arrays = {name: value for name, value in vars(self).items() if np.ndim(value)}
        return replace(self, **{name: array[rows] for name, array in arrays.items()})

    def exact_ends(self) -> tuple[Numbers, Bools]:
        """The ends, with a closed date at the next midnight, and whether each end is included."""
        closed = np.broadcast_to(self.closed, len(self.end))
        if self.whole_days:
            return self.end + closed * _DAY * self.clock.per_second, np.zeros(len(closed), bool)
        return self.end, closed

    def as_ranks(self) -> tuple[Ints, Ints]:
        """Half-open spans that overlap just where the spells do. An instant is 2r up to 2r + 1."""
        end, included = self.exact_ends()
        first, last = np.split(2 * np.unique(np.r_[self.start, end], return_inverse=True)[1] + 2, 2)
        first = np.where(self.open_start, 0, first)
        return first, np.where(
            self.open_end, 4 * len(end) + 4, np.maximum(last + included, first + 1)
        )

    def closing(self, closed: bool | None) -> "Spells":
        """By default only ends that are dates belong to their spells."""
        check_choice("closed", closed, (None, True, False))
        return replace(self, closed=self.whole_days if closed is None else closed)


def read_spells(starts: Values, ends: Values, describe: Describe) -> Spells:
    """Users' starts and ends. A missing or infinite one is open."""
    rows = len(starts)
    sides = [pd.Series(c, dtype=None if hasattr(c, "dtype") else object) for c in (starts, ends)]
    if sides[0].dtype != sides[1].dtype or not isinstance(
        sides[0].dtype, np.dtype | pd.DatetimeTZDtype
    ):
        sides = [side.astype(object) for side in sides]
    both = pd.concat(sides, ignore_index=True)
    unbounded = np.repeat([-math.inf, math.inf], rows)
    is_open = both.isna().to_numpy()
    if both.dtype.kind in "fO":
        is_open = is_open | (both.to_numpy(na_value=0) == unbounded)
    given = np.flatnonzero(~is_open)
    if rows and not len(given):
        raise ValueError("no spell has a start or an end; give some of them times")
    known = both.iloc[given]
    whole_days = are_days(known, given >= rows)
    values, clock = read_times(of_one_kind(known), lambda i: describe(int(given[i]) % rows))
    stored = np.zeros(2 * rows, values.dtype)
    stored[given] = values
    start, end = np.split(stored, 2)
    return Spells(clock, start, end, False, whole_days, *np.split(is_open, 2))


def read_spell_tuples(
    spells: Iterable[Spell],
    step: Span | None,
    directed: bool,
    nodes: Nodes | None,
    closed: bool | None,
) -> Contents:
    rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in spells]
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 4:
            raise ValueError(f"spell {row!r} must be (u, v, start, end)")

    def describe(row: int) -> str:
        return f"spell {tuple(rows[row])!r}"

    tails, heads, starts, ends = ([row[i] for row in rows] for i in range(4))
    times = read_spells(starts, ends, describe).closing(closed)
    return assemble_spells(tails, heads, times, step, describe, directed=directed, nodes=nodes)


def assemble_spells(
    tails: Values,
    heads: Values,
    spells: Spells,
    step: Span | None,
    describe: Describe,
    *,
    directed: bool,
    attributes: Mapping[Attribute, Values] | None = None,
    nodes: Nodes | None = None,
) -> Contents:
    """As `assemble`, with a row for each spell."""
    if (backward := ends_too_soon(spells)).any():
        raise ValueError(f"{describe(int(backward.argmax()))} ends before it starts; swap the two")
    clock, each = spells.clock, _BYTES_PER_CONTACT + 24 * len(attributes or ())
    cells = _cut(spells, step, each)
    lengths = cells.lengths.astype(np.int64)
    contents = assemble(
        tails,
        heads,
        cells.times(ranges(cells.first.astype(np.int64), lengths)),
        directed=directed,
        attributes=attributes,
        nodes=nodes,
        clock=clock,
        describe=describe,
        repeat=np.repeat(np.arange(len(lengths)), lengths),
    )
    return replace(contents, step=cells.width, cuts=cells.cuts)


def _cut(spells: Spells, step: Span | None, bytes_each: int) -> "_Cells":
    """Cells of the given step; by default of the usual one, or where that fails, of changes."""
    clock = spells.clock
    # Spells that hardly grow are no larger than the input that the user already holds.
    limit = max(resolve().memory_budget // bytes_each, 2 * len(spells.start))
    if isinstance(step, str) and step == "changes":
        cells = _Cells.at_changes(spells)
    elif step is not None:
        width = clock.span(step, "step", positive=True)
        if clock.is_calendar and not isinstance(width, int):
            raise ValueError(f"step must be a whole number of this graph's unit, 1{clock.unit}")
        cells = _Cells.of(spells, width)
    else:
        tick = tick_of(_known_times(spells), clock)
        if tick is not None and (cells := _Cells.of(spells, tick)).lengths.sum() <= limit:
            return cells
        problem = "no width divides all the starts and ends"
        if tick is not None:
            problem = (
                f"steps of {clock.name_span(tick)} would make {cells.lengths.sum():,.0f} contacts"
            )
        if (cells := _Cells.at_changes(spells)).lengths.sum() <= limit:
            warn(
                f"{problem}, so time is cut only where a tie starts or ends; to confirm that give "
                "step='changes', or else a width as step="
            )
    if cells.lengths.sum() > limit:
        _refuse(spells, cells.lengths.sum(), limit, bytes_each)
    return cells


def cell_ends(contents: Contents, starts: Numbers) -> Numbers | None:
    """Where the cells with these starts end, in a graph of spells."""
    if contents.cuts is not None:
        return contents.cuts[
            np.minimum(contents.cuts.searchsorted(starts, "right"), len(contents.cuts) - 1)
        ]
    return None if contents.step is None else np.add(starts, contents.step)


def ends_too_soon(spells: Spells) -> Bools:
    # A tie from noon until that same date is sound.
    slack = _DAY * spells.clock.per_second - 1 if spells.whole_days else 0
    return (spells.end + slack < spells.start) & ~np.logical_or(spells.open_start, spells.open_end)


def tick_of(times: Numbers, clock: Clock) -> Number | None:
    """The largest width that divides every time's distance from the first, if there is one."""
    ruler = Ruler.fit([times])
    if not len(times) or times.min() == times.max():
        return clock.per_second * (_DAY if clock.kind == "date" else 1)
    if ruler.digits is None:
        return None
    return ruler.unit if ruler.digits else ruler.tick


@dataclass(frozen=True)
class _Cells:
    """Each spell's run of cells, counted from the earliest start."""

    ruler: Ruler
    origin: Number
    width: Number
    first: Column
    lengths: Floats  # floats, since their sum may pass 64 bits before it is refused
    number: np.dtype[Any]
    cuts: Numbers | None = None  # where the cells are uneven: the start of each, and the last end

    @classmethod
    def at_changes(cls, spells: Spells) -> "_Cells":
        end, included = spells.exact_ends()
        cuts = np.unique(_known_times(replace(spells, end=end)))
        first = np.where(spells.open_start, 0, np.searchsorted(cuts, spells.start))
        last = np.maximum(np.searchsorted(cuts, end) - 1 + included, first)
        last = np.where(spells.open_end, first, last)
        last = np.where(spells.open_end, last.max(initial=0), last)
        width = tick_of(cuts, spells.clock) or np.diff(cuts).min().item()
        cuts = np.r_[cuts, cuts[-1:] + width]
        return cls(Ruler.fit([cuts]), 0, width, first, last - first + 1.0, cuts.dtype, cuts)

    @classmethod
    def of(cls, spells: Spells, width: Number) -> "_Cells":
        known = _known_times(spells)
        day = _DAY * spells.clock.per_second if spells.whole_days else 0
        ruler = Ruler.fit([known], [width, day])
        least = known.min() if len(known) else 0
        start = np.where(spells.open_start, least, spells.start)
        end = np.where(spells.open_end, start, spells.end)
        origin, stride = ruler.points(start.min() if len(start) else 0), ruler.spans(width)
        begins, stops = ruler.points(start) - origin, ruler.points(end) - origin
        stops = stops + np.where(spells.closed, ruler.spans(day), 0)
        # A float that was meant to start a cell may lie a few roundings beside it.
        margin = 1e-9 * stride if ruler.digits is None else 0
        first = (begins + margin) // stride
        last = np.where(
            spells.closed & np.bool_(not day),
            (stops + margin) // stride,
            -((margin - stops) // stride) - 1,
        )
        last = np.maximum(last, first)
        last = np.where(spells.open_end, last.max(initial=0), last)
        return cls(ruler, origin, width, first, last - first + 1.0, np.result_type(known, width))

    def times(self, cells: Column) -> Numbers:
        if self.cuts is not None:
            return self.cuts[cells]
        ticks: Column = self.origin + cells * self.ruler.spans(self.width)
        return self.ruler.restore(ticks).astype(self.number)


def _known_times(spells: Spells) -> Numbers:
    sides = (spells.start, spells.open_start), (spells.end, spells.open_end)
    return np.concatenate(
        [times[~np.broadcast_to(is_open, len(times))] for times, is_open in sides]
    )


def _refuse(spells: Spells, contacts: float, limit: float, bytes_each: int) -> None:
    """Name the finest round step that fits."""
    lengths = np.where(
        np.logical_or(spells.open_start, spells.open_end), 0, spells.end - spells.start
    )
    known = _known_times(spells)
    for name, width in round_steps(spells.clock):
        # Cutting is slow, so skip the steps at which even the spells with both ends are too many.
        may_fit = lengths.sum(dtype=float) <= limit * width and np.ptp(known) <= 2**50 * width
        if may_fit and (fewer := _Cells.of(spells, width).lengths.sum()) <= limit:
            resolve().require_memory(
                contacts * bytes_each,
                f"Cutting these ties into {contacts:,.0f} contacts",
                f"Give step={name} or more, which makes {fewer:,.0f}",
            )


def round_steps(clock: Clock) -> Iterator[tuple[str, Number]]:
    """Ever wider steps, as a user would write them and as stored."""
    if clock.kind != "number":
        for name in _CALENDAR_STEPS.split():
            yield repr(name), clock.span(name, "step")
    for power in count(-9 if clock.kind == "number" else 8):
        for digit in (1, 2, 5):
            width = digit * 10**power if power >= 0 else float(f"{digit}e{power}")
            yield str(width), width * clock.per_second


def are_days(times: pd.Series, is_end: Bools) -> bool:
    """Whether the ends are dates with no time of day."""
    if not is_end.any() or times.dtype.kind in "iuf":
        return False
    if times.dtype.kind == "M" or all(isinstance(t, pd.Timestamp | np.datetime64) for t in times):
        # pandas has no type for dates, and holds them as midnights.
        stamps = pd.Series(times.unique())
        return all(pd.Timestamp(t) == pd.Timestamp(t).normalize() for t in stamps)
    return all(map(_is_day, times[is_end].unique()))


def _is_day(value: object) -> bool:
    if isinstance(value, str):
        return len(value.strip()) == 10 and value.count("-") == 2
    return isinstance(value, dt.date) and not isinstance(value, dt.datetime)


def of_one_kind(times: pd.Series) -> pd.Series:
    """Beside datetimes, a date is its midnight."""
    if times.dtype != object or not any(isinstance(t, dt.datetime) for t in times):
        return times
    return pd.Series([pd.Timestamp(t) if type(t) is dt.date else t for t in times], dtype=object)
