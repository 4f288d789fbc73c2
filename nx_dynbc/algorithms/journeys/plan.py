"""What every question about a graph's journeys starts from. The graph keeps it between calls."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from nx_dynbc.algorithms.journeys.criteria import Yardstick, cost_tables
from nx_dynbc.algorithms.journeys.graphblas.stages import (
    StagedArcs,
    WaitingSlots,
    build_stages,
    find_waiting_slots,
)
from nx_dynbc.algorithms.journeys.prepare import Unfolded, unfold
from nx_dynbc.algorithms.journeys.problem import Costs, Reach
from nx_dynbc.algorithms.journeys.rules import Rules
from nx_dynbc.graph.events import distinct_rows
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Tally, components
from nx_dynbc.typing import Bools

T = TypeVar("T")


@dataclass(frozen=True)
class Plan:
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
