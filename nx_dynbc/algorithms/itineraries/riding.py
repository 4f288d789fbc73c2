"""A transit call's problem and start times, and the problem's sums as tables."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries.problem import RIDERS, Itineraries
from nx_dynbc.algorithms.itineraries.score_tables import TransitWindows, tabulate
from nx_dynbc.algorithms.itineraries.solve import sum_over_itineraries
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.service_hours import clock_time
from nx_dynbc.graph.vehicles import Vehicles
from nx_dynbc.kernels.shapes import components
from nx_dynbc.notices import warn
from nx_dynbc.pairs import total_worth
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Floats, Ints, Span, Time

_MOST_STARTS = 1_000_000


class Riding(NamedTuple):
    contents: Contents
    vehicles: Vehicles  # those whose rides the problem numbers
    problem: Itineraries
    windows: list[Ints]  # of start times
    sources: Ints
    scale: float  # from a sample of origins to all of them
    normalized: bool
    settings: Settings

    def ride(self) -> TransitWindows:
        sums = sum_over_itineraries(self.problem, self.sources, self.windows, self.settings)
        return self.tables(sums)

    def tables(self, sums: Floats) -> TransitWindows:
        """From a row of sums for each window."""
        sums = sums * self.scale
        # Visits that are taken off again can leave a rounding error in place of 0.
        scores = sums[:, :RIDERS]
        scores[scores <= 1e-14 * scores.max(initial=0)] = 0
        whole, starts = sums.sum(axis=0), np.array([[len(window)] for window in self.windows])
        if self.normalized and len(self.contents.labels) > 1:
            riders = total_worth(self.problem.demand)[0]
            whole /= riders * starts.sum()
            sums /= riders * starts
        times = pd.Index([window[0] for window in self.windows], name="time")
        found = tabulate(self.contents, self.vehicles, whole, sums, times)
        if found.whole.served < 0.5 and len(self.contents.labels) > 1:
            warn(
                f"only {found.whole.served:.0%} of riders arrive, and the others count in no "
                f"score. {self._why_few_arrive()}"
            )
        return found

    def _why_few_arrive(self) -> str:
        rides, node, walks = self.vehicles.rides, self.vehicles.node, self.problem.walks
        n, tail, head = len(self.contents.labels), node[rides.origin], node[rides.destination]
        called_at = np.bincount(np.r_[tail[rides.pickup], head[rides.drop_off]], minlength=n) > 0
        near_service = np.bincount(walks.tails(), called_at[walks.head], n) > 0
        if self._share_within(near_service) < 0.5:
            return (
                f"Most start or end where no vehicle calls after {clock_time(self.windows[0][0])}, "
                "nor within a walk; choose other hours, a larger walk_radius=, or a demand= that "
                "leaves those places out"
            )
        part = components(n, np.r_[tail, walks.tails()], np.r_[head, walks.head])
        if self._share_within(part == np.bincount(part).argmax()) < 0.5:
            return "The network falls into parts; join them with read_gtfs's walk_radius="
        return (
            "The cutoff or the end of service comes first, or they cannot change vehicles; try a "
            "longer cutoff=, an earlier end=, or a larger walk_radius="
        )

    def _share_within(self, nodes: Bools) -> float:
        """The share of the demand that starts and ends among these."""
        demand = self.problem.demand
        return total_worth(demand.only_from(nodes).only_to(nodes))[0] / total_worth(demand)[0]


def start_times(contents: Contents, start: Time, end: Time, step: Span) -> Ints:
    clock = contents.clock
    first, last = clock.point(start, "start"), clock.point(end, "end")
    gap = clock.span(step, "step", positive=True)
    if first > last:
        raise ValueError(f"start={start!r} is after end={end!r}; swap them")
    if first % 1 or gap % 1:
        raise ValueError("start and step must be whole seconds, as a timetable's times are")
    if (last - first) / gap > _MOST_STARTS:
        raise ValueError(f"that makes over {_MOST_STARTS:,} start times; give a longer step")
    return np.arange(int(first), math.floor(last) + 1, int(gap))
