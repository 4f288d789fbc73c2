"""The start times of a route measure, and the network in their ticks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nx_dynbc.algorithms.routes.prepare import build_readings, build_timetable
from nx_dynbc.algorithms.routes.problem import (
    TOLERANCE,
    Readings,
    Routes,
    Slots,
    Ticks,
    Timetable,
    Trace,
)
from nx_dynbc.algorithms.routes.solve import one_slot, sum_over_routes, warn_if_long
from nx_dynbc.graph.advice import check_service_hours
from nx_dynbc.graph.arguments import checked_strict
from nx_dynbc.graph.clock import Ruler
from nx_dynbc.graph.contents import Contents
from nx_dynbc.kernels.shapes import Arcs, Tally
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.blocks import Job, run, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Attribute, Bools, Floats, Ints, Number, Numbers, Span, Time

_TRACED_ENTRIES = 500_000


def checked_interval(
    contents: Contents, start: Time | None, end: Time | None
) -> tuple[Number, Number]:
    """``start`` and ``end`` as the graph stores times; by default its first and last time."""
    times, clock = contents.times, contents.clock
    if not len(times) and (start is None or end is None):
        raise ValueError("the graph has no times; give it events, or give start= and end=")
    low = times[0].item() if start is None else clock.point(start, "start")
    high = times[-1].item() if end is None else clock.point(end, "end")
    if low > high:
        raise ValueError(f"start is {clock.label(low)}, after the end at {clock.label(high)}")
    return low, high


@dataclass(frozen=True)
class Grid:
    """Start times ``start, start + step, ...`` up to ``end``. Those three are in ticks."""

    contents: Contents
    settings: Settings
    ruler: Ruler
    network: tuple[Arcs, Timetable | None, Readings | None]
    origin: Number  # tick t of this grid is ``origin + t * tick`` on the ruler
    tick: Number
    start: Ticks
    end: Ticks
    step: Ticks

    @classmethod
    def build(
        cls,
        contents: Contents,
        settings: Settings,
        weight: Attribute | None,
        start: Time | None,
        end: Time | None,
        step: Span | None,
        resolution: Span | None,
        wait: bool,
        strict: bool | None,
        window: Number | None = None,
    ) -> "Grid":
        """``window`` is a further stored span that must be a whole number of ticks."""
        clock, times = contents.clock, contents.times
        if weight is None and (resolution is not None or not wait):
            raise ValueError(
                "resolution and wait=False apply to travel times; name those with weight="
            )
        if weight is not None and strict is not None:
            raise ValueError("strict applies to timetables and contacts, not to travel times")
        low, high = checked_interval(contents, start, end)
        check_service_hours(contents, low, high)
        if resolution is not None:
            resolution = clock.span(resolution, "resolution", positive=True)
        step = resolution if step is None else clock.span(step, "step", positive=True)
        spans = [contents.events.duration, contents.links.duration, step, resolution, window]
        ruler = Ruler.fit([times, low, high], spans)
        points, (first, last) = ruler.points(times), (ruler.points(t) for t in (low, high))
        if step is not None:
            stride = ruler.spans(step)
        else:
            stride = np.diff(points).min() if len(times) > 1 else max(last - first, 1)
        if weight is None:
            arcs, timetable = build_timetable(contents, ruler, checked_strict(contents, strict))
            network = arcs, timetable, None
            return cls(contents, settings, ruler, network, 0, 1, first, last, stride)
        tick = 1.0 if resolution is None else float(ruler.spans(resolution))
        for name, span in (("step", step), ("window", window)):
            ticks = 1 if span is None or resolution is None else ruler.spans(span) / tick
            if not math.isclose(ticks, round(ticks)):
                raise ValueError(f"{name} must be a whole multiple of resolution")
        unit = tick * ruler.unit / clock.per_second
        ticks, whole = _snapped((points - first) / tick), resolution is not None
        arcs, readings = build_readings(contents, weight, ticks, unit, whole, wait, settings)
        bounds = _snapped(np.array([0, last - first, stride]) / tick)
        return cls(contents, settings, ruler, (arcs, None, readings), first, tick, *bounds)

    @property
    def on_timetable(self) -> bool:
        return self.network[1] is not None

    @property
    def count(self) -> int:
        return int((self.end - self.start + self.margin) // self.step) + 1

    def ticks(self, stored_span: Number) -> float:
        """Any stored span in ticks, perhaps with rounding."""
        return stored_span / (self.ruler.unit * self.tick)

    def span(self, stored: Number) -> Ticks:
        """A stored span in ticks, exactly. It must be one of those that the ruler was fitted to."""
        ticks: Any = self.ruler.spans(stored)
        return ticks if self.on_timetable else _snapped(ticks / self.tick)[()]

    def slot_of(self, stored: Number) -> int:
        """The slot that holds any time, on a tick or not."""
        reading = Fraction(str(stored)) * 10 ** (self.ruler.digits or 0) - self.ruler.origin
        ticks = (reading / self.ruler.tick - Fraction(self.origin)) / Fraction(self.tick)
        return int((ticks - Fraction(self.start - self.margin)) // Fraction(self.step))

    def require_memory(self, bytes_per_start: int) -> None:
        """Refuse a grid that is too fine, naming a step that would fit."""
        count = self.count
        fits = max(1, int(0.8 * self.settings.memory_budget / bytes_per_start) - 1)
        coarser = float(self.step * self.tick * self.ruler.unit) * math.ceil(count / fits)
        self.settings.require_memory(
            count * bytes_per_start,
            f"A grid of {count:,} start times",
            f"Use step={coarser / self.contents.clock.per_second:.12g} or more",
        )

    def index(self, ticks: NDArray[Any], rounded: bool = True) -> pd.Index:
        """Ticks as the user's own times."""
        if not self.on_timetable:
            ticks = ticks * self.tick
            whole = rounded and self.ruler.digits is not None
            ticks = self.origin + (np.rint(ticks).astype(int) if whole else ticks)
        return self.contents.clock.index(self.ruler.restore(ticks))

    def starts(self) -> NDArray[Any]:
        return self.start + self.step * np.arange(self.count)

    def sum(
        self,
        slots: Slots,
        last_start: int | None = None,
        pairs: Pairs | None = None,
        edges: bool = False,
    ) -> Floats:
        """Unscaled scores: for each slot and node, then with ``edges`` for each arc."""
        n, starts = len(self.contents.labels), self.starts()[:last_start]
        number = starts.dtype.type
        # A departure that rounding has moved just before its start time must still be caught.
        margin = self.margin if self.on_timetable else 0
        origin, deadline = number(slots.origin - margin), number(slots.deadline + margin)
        slots = slots._replace(origin=origin, step=number(slots.step), deadline=deadline)
        pairs = pairs or Pairs.every(n)
        problem = Routes(*self.network, slots, Tally(pairs.worth(), edges=edges))
        return sum_over_routes(problem, pairs.useful_sources(), starts - margin, self.settings)

    def at_most(self, stored_span: Number) -> float:
        """A limit on a trip's length, in ticks."""
        if self.on_timetable and self.ruler.digits is not None:
            return float(self.ruler.at_most(stored_span))
        return self.ticks(stored_span) * (1 + TOLERANCE) + 2 * self.margin

    @property
    def margin(self) -> Ticks:
        """How far rounding may have moved a float time off the grid; 0 where times are exact."""
        return TOLERANCE * self.step if self.ruler.digits is None else 0


def _snapped(ticks: NDArray[np.floating[Any]] | float) -> Any:
    """Round the values that are whole but for rounding error."""
    whole = np.rint(ticks)
    return np.where(abs(ticks - whole) <= 1e-12 * abs(whole), whole, ticks)


class FirstRoutes(NamedTuple):
    """The routes that start at a graph's first time, which ``paths="prefix_foremost"`` counts."""

    problem: Routes
    ruler: Ruler
    starts: Numbers  # the only start time

    @classmethod
    def of(
        cls, contents: Contents, strict: bool, cutoff: float | None, tally: Tally
    ) -> "FirstRoutes":
        ruler = Ruler.fit([contents.times], [contents.events.duration, contents.links.duration])
        arcs, timetable = build_timetable(contents, ruler, strict)
        starts = ruler.points(contents.times[:1] if len(contents.times) else np.zeros(1, int))
        slots = one_slot(starts[0], starts[0], np.inf)
        if cutoff is not None:
            slots = slots._replace(cutoff=float(ruler.at_most(cutoff)))
        return cls(Routes(arcs, timetable, None, slots, tally), ruler, starts)

    def sums(self, sources: Ints, settings: Settings) -> Floats:
        return sum_over_routes(self.problem, sources, self.starts, settings)

    def traces(self, sources: Ints, marked: Bools, settings: Settings) -> Iterator[Trace]:
        """Each source's routes in turn."""
        from nx_dynbc.algorithms.routes.numba.arrivals import trace_block
        from nx_dynbc.kernels.dag import dag_bytes

        settings.choose_engine(small=False, graphblas_lacks="tracing routes")
        warn_if_long(self.problem, len(sources), 1, len(sources), "numba", settings)
        n, m = len(marked), len(self.problem.arcs.head)
        blocks = split(sources, 1 + _TRACED_ENTRIES // (1 + n + m))
        job = Job(trace_block, (self.problem, self.starts, marked), blocks, 0, dag_bytes(n, m))
        return (trace for block in run(job, settings) for trace in block)
