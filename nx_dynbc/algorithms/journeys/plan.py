"""Which journeys count, at what cost, and what the graph keeps of that between calls."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nx_dynbc.algorithms.journeys.graphblas.stages import (
    StagedArcs,
    WaitingSlots,
    build_stages,
    find_waiting_slots,
)
from nx_dynbc.algorithms.journeys.prepare import Unfolded, unfold
from nx_dynbc.algorithms.journeys.problem import Costs, Reach
from nx_dynbc.graph.arguments import checked_strict
from nx_dynbc.graph.clock import Clock, Ruler, decimal_digits, scale_decimals
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import distinct_rows
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Tally, components
from nx_dynbc.typing import Attribute, Bools, Criterion, Floats, Number, Numbers, Span

T = TypeVar("T")


@dataclass(frozen=True)
class Rules:
    """Which journeys count."""

    paths: Criterion
    strict: bool
    max_wait: float | None
    weight: Attribute | None
    simple: bool
    cutoff: float | None = None  # in stored units, or for "shortest" in events or weight

    @classmethod
    def checked(
        cls,
        contents: Contents,
        paths: Criterion,
        strict: bool | None,
        max_wait: Span | None,
        weight: Attribute | None,
        simple: bool = False,
        cutoff: Span | None = None,
    ) -> "Rules":
        if weight is not None and paths != "shortest":
            raise ValueError(
                f"weight={weight!r} does not apply to paths={paths!r}; it applies to "
                "paths='shortest', and as a travel time to measure='snapshot'"
            )
        if max_wait is not None:
            if paths == "prefix_foremost":
                raise ValueError("max_wait does not apply to 'prefix_foremost'; use 'foremost'")
            max_wait = contents.clock.span(max_wait, "max_wait")
            max_wait = None if max_wait == math.inf else max_wait
        limit = None if cutoff is None else read_distance(contents, paths, weight, cutoff, "cutoff")
        limit = None if limit == math.inf else limit
        return cls(paths, checked_strict(contents, strict), max_wait, weight, bool(simple), limit)

    @property
    def may_loop(self) -> bool:
        """Whether an optimal journey can pass a node twice."""
        return self.paths in ("fastest", "foremost", "latest") or self.max_wait is not None

    @property
    def needs_enumeration(self) -> bool:
        return self.simple and self.may_loop


def read_distance(
    contents: Contents, paths: Criterion, weight: Attribute | None, value: Span, name: str
) -> float:
    """A length of time as a stored number; under "shortest", a number of events or a weight."""
    if paths != "shortest":
        return contents.clock.span(value, name)
    try:
        return Clock("number" if weight is None else "service").span(value, name)
    except ValueError:
        raise ValueError(
            f"{name}={value!r} must be a number, 0 or more: paths='shortest' counts events or "
            "weight. For a length of time, choose a fastest or foremost criterion"
        ) from None


class Yardstick(NamedTuple):
    """How the first thing that a criterion minimises is read from a cost."""

    packing: int  # the cost holds the major part this many times, plus the minor
    origin: Number  # the major part of a distance of 0
    ruler: Ruler
    bound: float  # on the size of any cost, if all are whole and in one part; else infinity

    def distances(self, costs: NDArray[Any], per_unit: int) -> Floats:
        """From the costs' first column. ``per_unit`` stored units make one of the result's."""
        major = costs if self.packing == 1 else np.floor(costs / self.packing)
        scaled = (major - self.origin) * float(self.ruler.tick)
        # Dividing last gives 0.3 for three ticks of 0.1.
        return scaled / (per_unit * 10 ** (self.ruler.digits or 0))


def cost_tables(
    paths: Criterion, unfolded: Unfolded, cutoff: float | None
) -> tuple[Costs, Yardstick]:
    """Costs as (major, minor), packed into one float64 where that is exact.

    The major part is the duration, the arrival, the time from the departure to the graph's
    last, or the number or weight of the events. The minor part breaks ties: it counts the events
    taken, or with weights those that weigh 0.
    """
    timeline, weights, ruler = unfolded.timeline, unfolded.weights, unfolded.ruler
    m = len(timeline.tail)
    start: Numbers | int = -timeline.time if paths.endswith("fastest") else 0
    finish: Numbers | int = 0 if paths.endswith(("shortest", "latest")) else timeline.arrival
    if paths.endswith("latest"):
        start = np.subtract(np.max(timeline.time, initial=unfolded.last_time), timeline.time)
    elif unfolded.leaving_only is not None:  # a journey that ends on one loses to its earlier twin
        later = timeline.arrival + 1 if ruler.digits is not None else np.nextafter(finish, np.inf)
        finish = np.where(unfolded.leaving_only, later, finish)
    step: Numbers | int = 0
    minor: Bools | int = int(paths.startswith("shortest_"))
    if paths == "shortest":
        step, ruler = (1, Ruler(0)) if weights is None else _whole_if_decimal(weights)
        minor = 0 if weights is None else weights == 0
    origin = unfolded.first_time if paths.endswith("foremost") else 0
    number = np.result_type(start, step, finish)
    # No optimal journey takes an event twice, nor without max_wait a node, which bounds both parts.
    longest = m if unfolded.max_wait is not None else min(m, timeline.n + 1)
    minor_range, bound = longest + 2 if np.any(minor) else 1, np.inf
    span = float(max(np.max(np.abs(table), initial=0) for table in (start, finish)))
    major_range = span + 2 * float(np.sum(step, dtype=float) + m) + 1
    ceiling = major_range if number.kind == "f" else 2**63 - 1
    most = min(origin + ruler.at_most(cutoff or 0), ceiling)
    parts: list[tuple[ArrayLike, ...]]
    if minor_range == 1 and number.kind == "f":
        parts = [(start,), (step,), (finish,), (most,)]
    elif number.kind == "i" and major_range * minor_range < 2**53:
        parts = [(start * minor_range,), (step * minor_range + minor,), (finish * minor_range,)]
        parts.append((float((most + 1) * minor_range - 1),))
        number = np.dtype(np.float64)
        if paths != "shortest":
            major_range = span
        bound = 2 * (max(major_range, most * (cutoff is not None)) + 2) * minor_range
    else:
        parts, minor_range = [(start, 0), (step, minor), (finish, 0), (most, m + 2)], 1
    costs = Costs(*(np.column_stack(np.broadcast_arrays(*p)).astype(number) for p in parts))
    limit = costs.limit[: 0 if cutoff is None else 1]
    return costs._replace(limit=limit), Yardstick(minor_range, origin, ruler, bound)


def _whole_if_decimal(weights: Floats) -> tuple[Numbers, Ruler]:
    """Scale short decimals to integers, so that 0.1 + 0.2 ties with 0.3."""
    digits = decimal_digits([weights])
    if digits is None or weights.sum() * 10**digits >= 2**61:
        if np.min(weights, initial=np.inf, where=weights > 0) < weights.sum() * 2.0**-52:
            raise ValueError(
                "the smallest weight vanishes in a float64 sum with the others; round it to 0, or "
                "cap the largest"
            )
        return weights, Ruler(None)
    return scale_decimals(weights, digits), Ruler(digits)


@dataclass(frozen=True)
class Plan:
    """What every question about a graph's journeys starts from."""

    graph: TemporalGraph
    rules: Rules

    def remember(self, purpose: str, key: Hashable, compute: Callable[[], T]) -> T:
        return self.graph._remember(purpose, key, compute)

    @cached_property
    def unfolded(self) -> Unfolded:
        key = (self.rules.max_wait, self.rules.weight)
        return self.remember("journeys", key, lambda: unfold(self.graph._contents, *key))

    @cached_property
    def costs(self) -> tuple[Costs, Yardstick]:
        rules = self.rules
        key = (rules.paths, rules.max_wait, rules.weight, rules.cutoff)
        return self.remember(
            "costs", key, lambda: cost_tables(rules.paths, self.unfolded, rules.cutoff)
        )

    @cached_property
    def follows(self) -> Bools:
        """By event, whether it may follow another."""
        return self.remember("follows", None, lambda: self.unfolded.timeline.reversed().can_go_on())

    @cached_property
    def is_followed(self) -> Bools:
        """By event, whether another may follow it."""
        return self.remember("is followed", None, self.unfolded.timeline.can_go_on)

    @cached_property
    def reach(self) -> Reach:
        return self.remember("reach", None, self.unfolded.timeline.rough_reach)

    @cached_property
    def waiting_slots(self) -> WaitingSlots:
        return find_waiting_slots(self.unfolded.timeline, self.unfolded.max_wait)

    @cached_property
    def staged_arcs(self) -> StagedArcs:
        """For GraphBLAS. They can be many, so look at ``waiting_slots.changes`` first."""
        timeline, costs = self.unfolded.timeline, self.costs[0]
        return build_stages(
            timeline, costs, self.waiting_slots, self.rules.strict, self.is_followed
        )

    @cached_property
    def chained(self) -> bool:
        """Whether a journey can take several events within one instant."""
        timeline = self.unfolded.timeline
        return not self.rules.strict and bool((timeline.time == timeline.arrival).any())

    def score_unit(self, tally: Tally) -> float:
        """Delays are summed in ticks, and given in the graph's own unit or in seconds."""
        per_second = self.graph._contents.clock.per_second
        return self.unfolded.ruler.unit / per_second if tally.delay else 1

    def refuse_endless(self) -> None:
        """Raise if a journey could circle among the contacts of one instant at no cost."""
        contents, unfolded, paths = self.graph._contents, self.unfolded, self.rules.paths
        if not self.chained or paths.startswith("shortest"):
            return
        _, tail, head, time, arrival = unfolded.timeline
        tail, head, time = (column[time == arrival] for column in (tail, head, time))
        first, vertex = distinct_rows(np.tile(time, 2), np.r_[tail, head])
        leaves, enters = np.split(vertex, 2)
        component = components(len(first), leaves, enters, "strong")
        cyclic = component[leaves] == component[enters]
        if cyclic.any():
            row = cyclic.argmax()
            instant = contents.clock.label(unfolded.ruler.restore(time[row : row + 1])[0])
            raise ValueError(
                f"at time {instant}, events without a duration form a cycle through "
                f"{contents.labels[tail[row]]!r} and {contents.labels[head[row]]!r}, so non-strict "
                f"{paths} journeys are endless. Use paths='shortest_{paths}', strict=True "
                "or simple=True"
            )
