"""Betweenness over simple temporal paths, which pass no node twice.

Counting them is #P-hard, so they are enumerated, one target at a time. A backward pass first finds
the least cost with which any journey, simple or not, goes on from each event to the target. The
search follows an event only while that bound can still match the best path.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nx_dynbc.algorithms.journeys.problem import Costs, Timeline
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.shapes import Scratch, Tally, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Number, Numbers

# Sums of float weights depend on their order, so a bound may be off by this much.
_ROUNDING = 1e-12

# (major, minor), compared in that order.
_Cost: TypeAlias = tuple[Number, Number]


class Search(NamedTuple):
    timeline: Timeline
    costs: Costs  # always in two columns
    tally: Tally
    sources: Ints
    by_tail: Ints  # the events in order of (tail, time)
    leaving: Ints  # where each node's events start in `by_tail`
    first_next: Ints  # by event: the range in `by_tail` of the events that can follow it
    last_next: Ints
    budget: int  # the most steps to take before giving up
    never: Number  # more than any cost
    rounding: float  # by how much, in relative terms, a bound may be off


class _SearchArrays(NamedTuple):
    rest: Numbers  # by position in `by_tail`: the least cost to the target, this event included
    rest_of_node: Numbers  # the least `rest` of this event and the later ones from its node
    visited: Bools
    path: Ints  # by depth: the position being tried, the end of its range, the cost so far
    stop: Ints
    cost: Numbers
    steps: Ints  # one entry: the steps taken so far
    scores: Floats


def prepare_search(
    timeline: Timeline,
    costs: Costs,
    tally: Tally,
    sources: Ints,
    strict: bool,
    max_wait: Number | None,
    budget: int,
) -> Search:
    n, tail, head, time, arrival = timeline
    by_tail = np.argsort(tail, kind="stable")
    leaving = np.searchsorted(tail[by_tail], np.arange(n + 1))
    instants = np.unique(time)
    keys = (tail.astype(np.int64) * (len(instants) + 1) + np.searchsorted(instants, time))[by_tail]

    def position(rank: Ints) -> Ints:
        return np.searchsorted(keys, head.astype(np.int64) * (len(instants) + 1) + rank)

    first = position(np.searchsorted(instants, arrival) + (strict & (arrival == time)))
    last: Ints = leaving[head + 1]
    if max_wait is not None:
        last = position(np.searchsorted(instants - max_wait, arrival, "right"))
    tables = costs.for_every(len(tail))
    padded = Costs(*(np.pad(table, ((0, 0), (0, 2 - table.shape[1]))) for table in tables))
    number = costs.step.dtype
    never: Any = number.type(np.inf if number.kind == "f" else np.iinfo(np.int64).max)
    rounding = _ROUNDING * (number.kind == "f" and bool((costs.step % 1).any()))
    return Search(
        timeline, padded, tally, sources, by_tail, leaving, first, last, budget, never, rounding
    )


def simple_block(job: Search, targets: Ints, scratch: Scratch) -> tuple[Floats, int]:
    """The scores of the paths to a block of targets, and the number of steps taken."""
    n, m, number = job.timeline.n, len(job.timeline.tail), job.costs.step.dtype
    space = _SearchArrays(
        rest=np.empty((m, 2), number),
        rest_of_node=np.empty((m, 2), number),
        visited=np.zeros(n, bool),
        path=np.empty(n + 1, np.int64),
        stop=np.empty(n + 1, np.int64),
        cost=np.empty((n + 1, 2), number),
        steps=np.zeros(1, np.int64),
        scores=np.zeros(n + m * job.tally.edges),
    )
    for target in targets:
        _score_target(job, space, target)
    return space.scores, int(space.steps[0])


@kernel
def _score_target(job: Search, space: _SearchArrays, target: int) -> None:
    never = job.never
    _bound(job, space, target)
    for source in job.sources:
        best = (never, never)
        for at in range(job.leaving[source], job.leaving[source + 1]):
            if source != target and space.rest[at, 0] != never:
                best = _least(best, _plus(_row(job.costs.start, job.by_tail[at]), space.rest, at))
        most = _row(job.costs.limit, 0) if len(job.costs.limit) else (never, never)
        worth = pair_worth(job.tally.demand, source, target)
        if best[0] == never or best > most or not worth:
            continue
        # Count the paths that meet the bound. Under max_wait perhaps only journeys with a loop do,
        # so then search again with no limit. A last walk gives each path its share.
        count = 0
        for limit in (best, most):
            if not count:
                best, count = _walk(job, space, source, target, limit, 0.0)
        if count:
            _walk(job, space, source, target, best, worth / count)
        if count and job.tally.endpoints:
            space.scores[source] += worth
            space.scores[target] += worth


@inline
def _row(table: Numbers, row: int) -> _Cost:
    return table[row, 0], table[row, 1]


@inline
def _least(a: _Cost, b: _Cost) -> _Cost:
    return a if a <= b else b


@inline
def _plus(cost: _Cost, table: Numbers, row: int) -> _Cost:
    return cost[0] + table[row, 0], cost[1] + table[row, 1]


@inline
def _bound(job: Search, space: _SearchArrays, target: int) -> None:
    """Fill ``space.rest`` and ``space.rest_of_node``, from the last event to the first."""
    tail, head, time = job.timeline.tail, job.timeline.head, job.timeline.time
    never = job.never
    space.rest.fill(never)
    space.rest_of_node.fill(never)
    # `path` is free until the search, so it serves as each node's cursor into `by_tail`.
    for node in range(job.timeline.n):
        space.path[node] = job.leaving[node + 1]
    high = len(tail)
    while high and space.steps[0] <= job.budget:
        low = high
        while low and time[low - 1] == time[high - 1]:
            low -= 1
        # Events of one instant may follow each other, so repeat until nothing improves.
        improved = False
        for event in range(high - 1, low - 1, -1):
            space.path[tail[event]] -= 1
            at, end = space.path[tail[event]], job.leaving[tail[event] + 1]
            first, last = job.first_next[event], job.last_next[event]
            rest = (never, never)
            if head[event] == target:
                rest = _row(job.costs.finish, event)
            elif first < last == job.leaving[head[event] + 1]:
                rest = _row(space.rest_of_node, first)
            else:
                for following in range(first, last):
                    rest = _least(rest, _row(space.rest, following))
                space.steps[0] += max(0, last - first)
            if rest[0] != never:
                rest = _plus(rest, job.costs.step, event)
            improved |= rest < _row(space.rest, at)
            space.rest[at, 0], space.rest[at, 1] = rest
            if at + 1 < end:
                rest = _least(rest, _row(space.rest_of_node, at + 1))
            improved |= rest < _row(space.rest_of_node, at)
            space.rest_of_node[at, 0], space.rest_of_node[at, 1] = rest
        space.steps[0] += high - low
        if improved:
            for event in range(low, high):
                space.path[tail[event]] += 1
        else:
            high = low


@inline
def _walk(
    job: Search, space: _SearchArrays, source: int, target: int, best: _Cost, share: float
) -> tuple[_Cost, int]:
    """Search depth first for the cheapest paths that cost at most ``best``: (cost, number).

    Each path found adds ``share`` to the scores, so a share of 0 only counts.
    """
    head, path, never, rounding = job.timeline.head, space.path, job.never, job.rounding
    count = depth = 0
    path[0], space.stop[0] = job.leaving[source] - 1, job.leaving[source + 1]
    space.visited[source] = True
    while depth >= 0 and space.steps[0] <= job.budget:
        space.steps[0] += 1
        path[depth] += 1
        at = path[depth]
        if at >= space.stop[depth]:
            depth -= 1
            space.visited[head[job.by_tail[path[depth]]] if depth >= 0 else source] = False
            continue
        event = job.by_tail[at]
        if space.rest[at, 0] == never or space.visited[head[event]]:
            continue
        cost = _row(space.cost, depth) if depth else _row(job.costs.start, event)
        bound = _plus(cost, space.rest, at)
        if bound > best and not (rounding and bound[0] <= best[0] * (1 + rounding)):
            continue
        if head[event] != target:
            depth += 1
            space.cost[depth, 0], space.cost[depth, 1] = _plus(cost, job.costs.step, event)
            path[depth], space.stop[depth] = job.first_next[event] - 1, job.last_next[event]
            space.visited[head[event]] = True
        elif bound <= best:
            count = count + 1 if bound == best else 1
            best = bound
            if share:
                _credit(job, path, depth, share, space.scores)
    return best, count


@inline
def _credit(job: Search, path: Ints, depth: int, share: float, scores: Floats) -> None:
    """Add one path to the scores of its events, or of its inner nodes."""
    timeline = job.timeline
    for step in range(depth + 1):
        event = job.by_tail[path[step]]
        if job.tally.edges:
            scores[timeline.n + event] += share
        elif step:
            held = timeline.time[event] - timeline.arrival[job.by_tail[path[step - 1]]]
            scores[timeline.tail[event]] += share * held if job.tally.delay else share
