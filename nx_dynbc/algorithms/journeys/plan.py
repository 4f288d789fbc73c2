"""What every question about a graph's journeys starts from. The graph keeps it between calls."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nx_dynbc.algorithms.journeys.criteria import Yardstick, cost_tables
from nx_dynbc.algorithms.journeys.prepare import Unfolded, unfold
from nx_dynbc.algorithms.journeys.problem import Costs
from nx_dynbc.algorithms.journeys.rules import Rules
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.events import sort_key
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.batches import widest_lanes
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.runtime.blocks import Job, Kernel, split_batches
from nx_dynbc.runtime.settings import Settings, take_settings
from nx_dynbc.typing import Criterion, Ints

_SECONDS_PER_OP = (2e-9, 1e-8)  # for one source, while the slots fit the cache and when they do not


@dataclass(frozen=True)
class Plan:
    graph: TemporalGraph
    rules: Rules

    @cached_property
    def unfolded(self) -> Unfolded:
        key = (self.rules.max_wait, self.rules.weight)
        return self.graph._remember("journeys", key, lambda: unfold(self.graph._contents, *key))

    @cached_property
    def costs(self) -> tuple[Costs, Yardstick]:
        rules = self.rules
        key = (rules.paths, rules.max_wait, rules.weight, rules.cutoff)
        return self.graph._remember(
            "costs", key, lambda: cost_tables(rules.paths, self.unfolded, rules.cutoff)
        )

    @cached_property
    def chained(self) -> bool:
        """Whether a journey can take several events within one instant."""
        timeline = self.unfolded.timeline
        return not self.rules.strict and bool((timeline.time == timeline.arrival).any())

    def score_unit(self, tally: Tally) -> float:
        """Delays are summed in ticks, and given in the graph's own unit or in seconds."""
        return (
            self.unfolded.ruler.unit / self.graph._contents.clock.per_second if tally.delay else 1
        )

    def sweep_job(
        self,
        kernel: Kernel,
        sources: Ints,
        tally: Tally,
        settings: Settings,
        *,
        tapes: int = 1,
        watched: Ints | None = None,
        may_replay: bool = False,
    ) -> Job:
        """``kernel(sweep, block of sources, scratch)``, which keeps so many tapes."""
        from nx_dynbc.algorithms.journeys.numba.schedule import build_schedule, in_lane_order
        from nx_dynbc.algorithms.journeys.numba.workspace import (
            CACHED_SLOTS,
            narrow_costs,
            new_sweep,
            shortened_tape,
            worker_bytes,
        )

        timeline, rules = self.unfolded.timeline, self.rules
        costs = narrow_costs(self.costs[0], self.costs[1].bound, timeline, len(sources))
        every_step_costs = rules.paths.startswith("shortest")
        schedule = self.graph._remember(
            "schedule",
            (rules.strict, rules.max_wait, every_step_costs),
            lambda: build_schedule(
                timeline, rules.strict, self.unfolded.max_wait, every_step_costs
            ),
        )
        shared = schedule.ops.nbytes + 16 * len(timeline.tail) + sum(t.nbytes for t in costs)
        width, working = widest_lanes(
            lambda width: worker_bytes(schedule, costs, tally, width, tapes),
            settings.memory_budget - shared,
        )
        sources = in_lane_order(schedule, sources)
        settings.warn_if_long(
            len(sources) * len(schedule.ops) * _SECONDS_PER_OP[schedule.slots > CACHED_SLOTS],
            f"Following {len(timeline.tail):,} events from {len(sources):,} nodes",
            "Estimate with k=, or take fewer events with between or resample",
        )
        blocks = split_batches(sources, width, len(schedule.ops))
        sweep = new_sweep(timeline, costs, schedule, tally, width, watched)
        if may_replay:  # whatever the number of threads, so that all run the same kernel
            sweep, working = shortened_tape(sweep, working, (settings.memory_budget - shared) // 2)
        return Job(kernel, sweep, blocks, shared, working)

    def refuse_endless(self) -> None:
        """Raise if a journey could circle among the contacts of one instant at no cost."""
        contents, unfolded, paths = self.graph._contents, self.unfolded, self.rules.paths
        if not self.chained or paths.startswith("shortest"):
            return
        from scipy.sparse import csgraph, csr_array

        _, tail, head, time, arrival = unfolded.timeline
        tail, head, time = (column[time == arrival] for column in (tail, head, time))
        _, stop = np.unique(sort_key(np.tile(time, 2), np.r_[tail, head]), return_inverse=True)
        leaves, enters = np.split(stop, 2)
        arcs = csr_array((np.ones(len(tail)), (leaves, enters)), shape=(stop.max() + 1,) * 2)
        _, component = csgraph.connected_components(arcs, connection="strong")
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


def plan_call(
    graph: TemporalGraph, options: Mapping[str, Any], default: Criterion, *extra: str
) -> tuple[Plan, Settings]:
    """Check a call's rules and run options. It may also have the ``extra`` options."""
    given = dict(options)
    return Plan(graph, Rules.take(contents_of(graph), given, default, *extra)), take_settings(given)
