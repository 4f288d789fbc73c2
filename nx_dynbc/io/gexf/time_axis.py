"""A graph's times as the intervals of a GEXF file."""

from typing import cast

import numpy as np

from nx_dynbc.graph.columns import Column
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.ruler import Ruler
from nx_dynbc.graph.spells import cell_ends
from nx_dynbc.io.gexf.stamps import day_of, format_stamps, time_format
from nx_dynbc.typing import Ints, Number, Numbers


class TimeAxis:
    """Contacts become intervals of no length, and runs of cells longer ones.

    GEXF includes both ends of an interval, so each is written to end just before the next cell.
    """

    def __init__(self, contents: Contents, score_times: list[Numbers]) -> None:
        self.clock, self.step, self.times = contents.clock, contents.step, contents.times
        spans = [np.array([self.step])] if self.step is not None else []
        self.form = time_format(np.concatenate([self.times, *score_times, *spans]), self.clock)
        self._ruler = Ruler.fit([self.times, *score_times], spans)
        self._contents = contents
        # Gephi keeps milliseconds. An end that is a date takes in its day, and needs no note.
        milli = self.clock.per_second // 1000
        whole = (
            self.form == "dateTime"
            and not (np.concatenate([self.times, *score_times, *spans]) % milli).any()
        )
        short_by = {"integer": 1, "double": 0, "dateTime": milli if whole else 1}.get(self.form)
        self.short_by = None if self.step is None else short_by
        self._first = contents.events.time[:1]
        used = np.unique(contents.events.time)
        is_rounded = self.step is not None and self._ruler.digits is None and contents.cuts is None
        self.unstated: list[Number] = (
            self.times if is_rounded else np.setdiff1d(self.times, used)
        ).tolist()

    def cells(self, times: Numbers) -> Ints:
        """The number of each time's cell, counted from the first event."""
        assert self.step is not None
        ticks = self._ruler.points(times) - self._ruler.points(self._first)
        stride = self._ruler.spans(self.step)
        margin = 1e-9 * stride if self._ruler.digits is None else 0
        cells, rest = np.divmod(ticks + margin, stride)
        if (rest > 2 * margin).any():
            raise ValueError(
                "this graph's times are not whole steps apart, so they make no spells; resample it"
            )
        return cells.astype(np.int64)

    def during(self, first: Numbers, last: Numbers) -> list[str]:
        """The XML attributes for runs of contacts, from their first and last times."""
        return self._until(first, last if self.step is None else self._next(last))

    def in_turn(self, times: Numbers) -> list[str]:
        """The XML attributes for values that each hold until the next."""
        if self.step is None or not len(times):
            return self._until(times, times)
        last = np.concatenate([times[-1:], self.times[-1:]]).max(keepdims=True)
        return self._until(times, np.concatenate([times[1:], self._next(last)]))

    def _next(self, times: Numbers) -> Numbers:
        assert self.step is not None
        if self._contents.cuts is not None:
            return cast(Numbers, cell_ends(self._contents, times))
        ticks: Column = self._ruler.points(times) + self._ruler.spans(self.step)
        return self._ruler.restore(ticks)

    def _until(self, starts: Numbers, stops: Numbers) -> list[str]:
        begins = format_stamps(starts, self.clock, self.form)
        if self.step is not None and self.short_by == 0:
            stops = np.nextafter(stops, -np.inf)
        elif self.step is not None:
            stops = stops - (self.short_by or day_of(self.clock))
        ends = format_stamps(stops, self.clock, self.form)
        return [f' start="{a}" end="{b}"' for a, b in zip(begins, ends, strict=True)]
