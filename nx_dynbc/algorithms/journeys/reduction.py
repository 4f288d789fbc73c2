"""Shrink a sum over journeys before an engine is chosen. The nodes' scores stay the same.

In a sparse graph most events can only start a journey or only end one. So:

- a source none of whose events can be followed has no journey with a node inside, and is left out;
- an event that can neither follow nor be followed is left out, unless a longer journey could lose
  to it. So are the nodes that then have no event;
- the search starts from the targets, with time and arcs reversed, where that is less work.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nx_dynbc.algorithms.journeys.plan import Plan, Yardstick
from nx_dynbc.algorithms.journeys.prepare import Unfolded
from nx_dynbc.algorithms.journeys.problem import Costs, Timeline
from nx_dynbc.graph.events import sort_key
from nx_dynbc.kernels.shapes import Demand, Tally
from nx_dynbc.typing import Floats, Ints

_WORTH_A_COPY = 0.85  # of the work; a smaller gain does not repay a second set of arrays


@dataclass(frozen=True)
class _Part(Plan):
    """Some of a plan's events among their own nodes, perhaps reversed."""

    whole: Plan
    events: Ints
    reverse: bool
    memo: dict[str, Any] = field(default_factory=dict)

    def remember(self, purpose: str, key: object, compute: Any) -> Any:
        if purpose not in self.memo:
            self.memo[purpose] = compute()
        return self.memo[purpose]

    @cached_property
    def nodes(self) -> Ints:
        timeline = self.whole.unfolded.timeline
        used = np.zeros(timeline.n, bool)
        used[timeline.tail[self.events]] = used[timeline.head[self.events]] = True
        return np.flatnonzero(used)

    @cached_property
    def unfolded(self) -> Unfolded:
        whole = self.whole.unfolded.timeline
        number = np.zeros(whole.n, np.int32)
        number[self.nodes] = np.arange(len(self.nodes))
        columns: tuple[Any, ...] = (whole.reversed() if self.reverse else whole)[1:]
        tail, head, time, arrival = (column[self.events] for column in columns)
        arrival = time if whole.arrival is whole.time else arrival
        timeline = Timeline(len(self.nodes), number[tail], number[head], time, arrival)
        return replace(self.whole.unfolded, timeline=timeline, weights=None, leaving_only=None)

    @cached_property
    def costs(self) -> tuple[Costs, Yardstick]:
        costs, yardstick = self.whole.costs
        start, step, finish = (t if len(t) == 1 else t[self.events] for t in costs[:3])
        if self.reverse:
            least = start.min(axis=0, initial=0)  # the engines take no finish below 0
            start, finish = finish + least, start - least
        return Costs(start, step, finish, costs.limit), yardstick


class JourneySum(NamedTuple):
    """A sum over journeys, as it was asked for or reduced."""

    plan: Plan
    sources: Ints
    tally: Tally
    nodes: Ints | None = None  # each one's number in the graph, if they differ

    @classmethod
    def of(cls, plan: Plan, sources: Ints, tally: Tally) -> "JourneySum":
        """With each source once. One that was repeated has a larger demand."""
        demand = tally.demand.only_from(np.bincount(sources, minlength=len(tally.demand.origin)))
        return cls(plan, np.flatnonzero(demand.origin), tally._replace(demand=demand))

    def restore(self, scores: Floats, n: int) -> Floats:
        return scores if self.nodes is None else np.bincount(self.nodes, scores, n)


def reduce(plan: Plan, sources: Ints, tally: Tally) -> JourneySum:
    unchanged, timeline = JourneySum.of(plan, sources, tally), plan.unfolded.timeline
    (n, tail, head), demand = timeline[:3], unchanged.tally.demand
    if tally.edges or tally.arrivals:
        return unchanged
    follows, is_followed = plan.follows, plan.is_followed
    if tally.endpoints:  # then a journey of one event counts too
        follows = is_followed = np.ones(len(tail), bool)
    starts, ends = (np.zeros(n, bool) for _ in range(2))
    starts[tail[is_followed]] = ends[head[follows]] = True
    kept = follows | is_followed | (starts[tail] & ends[head])
    starts &= demand.origin > 0
    ends &= demand.destination > 0
    forward = np.count_nonzero(starts) * np.count_nonzero(follows)
    backward = np.count_nonzero(ends) * np.count_nonzero(is_followed)
    reverse = can_reverse(plan) and bool(
        plan.rules.paths == "latest" or backward < _WORTH_A_COPY * forward
    )
    if not reverse and kept.mean() > _WORTH_A_COPY:
        return unchanged._replace(sources=np.flatnonzero(starts))

    def new_part() -> _Part:
        events = np.flatnonzero(kept)
        if reverse:
            events = events[::-1]
            if timeline.arrival is not timeline.time:
                times = -timeline.arrival[events], -timeline.time[events]
                events = events[np.argsort(sort_key(*times), kind="stable")]
        return _Part(plan.graph, plan.rules, plan, events, reverse)

    part = plan.remember("part", (plan.rules, reverse, tally.endpoints), new_part)
    if reverse:
        origin, destination, row, column, matrix = demand
        demand = Demand(destination, origin, column, row, np.ascontiguousarray(matrix.T))
    searched = np.flatnonzero((ends if reverse else starts)[part.nodes])
    return JourneySum(part, searched, tally._replace(demand=demand.among(part.nodes)), part.nodes)


def can_reverse(plan: Plan) -> bool:
    """Whether a search with time and arcs reversed gives the same scores."""
    rules, timeline = plan.rules, plan.unfolded.timeline
    is_ride = timeline.arrival > timeline.time
    # If strict, a contact can follow a ride at the same instant, but a ride cannot follow it.
    if rules.strict and is_ride.any() and not is_ride.all():
        return False
    if rules.paths == "latest":
        return True
    # A foremost journey may pass its source again, and a sweep knows that only of its own sources.
    # Rounded costs, and contacts that only let a journey leave later, could tie in other ways.
    is_exact = plan.costs[1].ruler.digits is not None and plan.unfolded.leaving_only is None
    return rules.paths != "foremost" and is_exact
