"""Read users' starts and ends as ties that last."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.cells import tick_of, with_step, with_ties
from nx_dynbc.graph.clock import Clock, as_written
from nx_dynbc.graph.columns import Column, Describe, Values, as_rows, read_times
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.ties import Cutting, Ties
from nx_dynbc.notices import check_choice
from nx_dynbc.typing import Attribute, Bools, Ints, Node, Numbers, Span, Time

Spell: TypeAlias = tuple[Node, Node, Time | None, Time | None] | list[Any] | Column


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
    open_start: Bools | bool = False  # since the first time of any spell
    open_end: Bools | bool = False  # until the last time of any spell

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
            return self.end + closed * self.clock.day, np.zeros(len(closed), bool)
        return self.end, closed

    def as_ranks(self) -> tuple[Ints, Ints]:
        """Half-open spans that overlap just where the spells do. An instant is 2r up to 2r + 1."""
        end, included = self.exact_ends()
        first, last = np.split(2 * np.unique(np.r_[self.start, end], return_inverse=True)[1] + 2, 2)
        first = np.where(self.open_start, 0, first)
        last = np.maximum(last + included, first + 1)
        return first, np.where(self.open_end, 4 * len(end) + 4, last)

    def closing(self, closed: bool | None) -> "Spells":
        """By default only ends that are dates belong to their spells."""
        check_choice("closed", closed, (None, True, False))
        return replace(self, closed=self.whole_days if closed is None else closed)


def read_spells(starts: Values, ends: Values, describe: Describe) -> Spells:
    """Users' starts and ends. A missing or infinite one is open."""
    rows = len(starts)
    sides = [pd.Series(c, dtype=None if hasattr(c, "dtype") else object) for c in (starts, ends)]
    is_plain = isinstance(sides[0].dtype, np.dtype | pd.DatetimeTZDtype)
    if sides[0].dtype != sides[1].dtype or not is_plain:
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
    rows = as_rows(spells, "spells", "(u, v, start, end)")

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
    clock, numbers = spells.clock, np.arange(len(spells.start))
    given = {"directed": directed, "attributes": attributes, "nodes": nodes, "describe": describe}
    # With each row's number as its time, no row is lost as a repeat.
    contents = assemble(tails, heads, numbers, clock=clock, **given)  # type: ignore[arg-type]
    start, end, closed, known = _bounded(spells)
    origin = known.min().item() if len(known) else 0
    cutting = Cutting(tick_of(known, clock), origin, origin, closed=bool(np.all(spells.closed)))
    rows, kept = contents.events, contents.events.time.astype(np.int64)
    columns = rows.tail, rows.head, start[kept], end[kept], closed[kept]
    whole_days = spells.whole_days and bool(np.any(spells.closed))
    ties = Ties(*columns, rows.attributes, cutting, whole_days).tidied(directed)
    if cutting.width is None:  # only to say that these are spells
        contents = replace(contents, step=np.diff(np.unique(known)).min().item())
    return with_ties(contents, with_step(ties, step, clock), start[:0])


def _bounded(spells: Spells) -> tuple[Numbers, Numbers, Bools, Numbers]:
    """Starts and exact ends with the open ones filled in, which ends hold, and the given times."""
    open_start, open_end = (
        np.broadcast_to(side, len(spells.start)) for side in (spells.open_start, spells.open_end)
    )
    known = np.concatenate([spells.start[~open_start], spells.end[~open_end]])
    if not len(known):
        return known, known, np.zeros(0, bool), known
    start, (end, closed) = np.where(open_start, known.min(), spells.start), spells.exact_ends()
    end = np.where(open_end, start, np.maximum(start, end))
    closed = np.where(open_end, True, closed) | (start == end)
    latest = end.max()
    closed = np.where(open_end, closed[end == latest].any(), closed)
    return start, np.where(open_end, latest, end), closed, known


def ends_too_soon(spells: Spells) -> Bools:
    # A tie from noon until that same date is sound.
    slack = spells.clock.day - 1 if spells.whole_days else 0
    return (spells.end + slack < spells.start) & ~np.logical_or(spells.open_start, spells.open_end)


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
