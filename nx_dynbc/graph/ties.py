"""Ties that last, and the cells of time in which journeys along them are counted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from nx_dynbc.graph.clock import Ruler
from nx_dynbc.graph.columns import Column
from nx_dynbc.graph.events import Events
from nx_dynbc.typing import Attribute, Bools, Ints, Number, Numbers

_CLOSED = object()  # sorts the ties' flags along with their attributes


@dataclass(frozen=True)
class Cutting:
    """How time is cut into cells."""

    width: Number | None  # under ``at_changes`` the finest step, or None if there is none
    origin: Number  # cells start whole widths from here
    since: Number  # but a window's first cell starts only with the window
    bins: Numbers | None = None  # in place of even cells: each one's start, and the last end
    at_changes: bool = False  # cells merge until a tie starts or ends
    with_last: bool = False  # but the last cell of each tie stays apart
    by_default: bool = False  # the user gave no step
    closed: bool = False  # the ties were read as holding at their ends
    seam: Literal["change", "plain"] | None = None  # for a window: what ``since`` was in the whole


@dataclass(frozen=True)
class Ties:
    """Rows in order of (start, end, tail, head). A tie holds on [start, end)."""

    tail: Ints
    head: Ints
    start: Numbers
    end: Numbers
    closed: Bools  # it holds at its end too, as an instant does
    attributes: Mapping[Attribute, Column]
    cutting: Cutting
    whole_days: bool = False  # the ends were given as dates, and are the midnights after them

    def __len__(self) -> int:
        return len(self.tail)

    def take(self, rows: slice | Ints | Bools) -> Self:
        columns = {n: getattr(self, n)[rows] for n in ("tail", "head", "start", "end", "closed")}
        return replace(self, **columns, attributes={n: c[rows] for n, c in self.attributes.items()})

    def key_columns(self) -> list[Column]:
        return [self.start, self.end, self.tail, self.head]

    def tidied(self, directed: bool) -> Self:
        """Sort the rows, and drop self-loops and exact repeats."""
        values = {**self.attributes, _CLOSED: self.closed | (self.start == self.end)}
        rows = Events(self.tail, self.head, self.start, self.end, values).tidied(directed)
        values = dict(rows.attributes)
        columns = rows.tail, rows.head, rows.time, rows.key_columns()[1], values.pop(_CLOSED)
        return type(self)(*columns, values, self.cutting, self.whole_days)

    def cut_by(self, **changes: object) -> Self:
        return replace(self, cutting=replace(self.cutting, **changes))  # type: ignore[arg-type]

    def clipped(self, low: Number | None, high: Number | None, with_high: bool) -> Self:
        """Those that are present in a window, clipped to it. The cells stay where they were."""
        ties = self
        if high is not None:
            ties = ties.take(ties.start <= high if with_high else ties.start < high)
            closed = np.where(ties.end == high, ties.closed, ties.end > high) & with_high
            closed |= ties.closed & (ties.end < high)
            ties = replace(ties, end=np.minimum(ties.end, high), closed=closed)
        if low is not None:
            if low > self.cutting.since or (low == self.cutting.since and not self.cutting.seam):
                near = self.take((self.start == low) | (self.end == low))
                changes = self.cutting.at_changes and low in np.r_[near.finest_bounds()[::2]]
                ties = ties.cut_by(since=low, seam="change" if changes else "plain")
            ties = ties.take((ties.end > low) | ((ties.end == low) & ties.closed))
            ties = replace(ties, start=np.maximum(ties.start, low))
        return ties

    def cells(self) -> tuple[Column, Column, Callable[[Column], Numbers]]:
        """Each tie's first and last even cell or bin, and a function for a cell's start."""
        width, origin, bins = self.cutting.width, self.cutting.origin, self.cutting.bins
        first: Column
        inside: Column
        before: Column
        if bins is not None:
            first = bins.searchsorted(self.start, "right") - 1
            inside, before = (bins.searchsorted(self.end, side) - 1 for side in ("right", "left"))
        else:
            assert width is not None
            ruler = Ruler.fit([self.start, self.end, origin], [width])
            zero, stride = ruler.points(origin), ruler.spans(width)
            begins, ends = ruler.points(self.start) - zero, ruler.points(self.end) - zero
            # A float that was meant to start a cell may lie a few roundings beside it.
            margin = 1e-9 * stride if ruler.digits is None else 0
            first, inside = (begins + margin) // stride, (ends + margin) // stride
            before = -((margin - ends) // stride) - 1

        def start_of(cells: Column) -> Numbers:
            if bins is not None:
                return np.maximum(bins[cells], self.cutting.since)
            starts = ruler.restore(zero + cells * stride).astype(np.result_type(origin, width))
            return np.maximum(starts, self.cutting.since)

        return first, np.maximum(np.where(self.closed, inside, before), first), start_of

    def finest_bounds(self) -> tuple[Numbers, Numbers, Numbers]:
        """Where each tie's first and last cell start, and where its last cell ends."""
        if self.cutting.width is None:
            last = np.where(self.closed, self.end, np.nextafter(self.end, -np.inf))
            return self.start, last, np.nextafter(last, np.inf)
        first, last, start_of = self.cells()
        return start_of(first), start_of(last), start_of(last + 1)
