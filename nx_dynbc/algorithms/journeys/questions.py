"""What else the sweep answers: distances, the journeys themselves, and what lies behind a score.

Under ``paths="prefix_foremost"`` the answers come from routes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np

from nx_dynbc.algorithms.journeys.plan import Plan
from nx_dynbc.algorithms.journeys.problem import ALONE, ROLES, Lineage, Parts, add_to_roles
from nx_dynbc.algorithms.journeys.solve import graphblas_job, sum_over_journeys, sweep_job
from nx_dynbc.algorithms.routes.problem import Trace
from nx_dynbc.algorithms.routes.start_times import FirstRoutes
from nx_dynbc.graph.events import distinct_rows
from nx_dynbc.kernels.shapes import Demand, Tally, pair_worth
from nx_dynbc.runtime.blocks import run, run_sum, split, with_progress
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

_LISTS_KEPT = 256  # of sources' visits, before they are summed to save memory
# Rough seconds for one pair of groups: a fixed part, and a part for each node and event. Routes and
# GraphBLAS make a whole call for it, where the sweep only passes back over each batch of sources.
_SECONDS = {"sweep": (3e-5, 1e-8), "routes": (1e-3, 3e-7), "graphblas": (5e-3, 1e-5)}
_START = -1


class Reached(NamedTuple):
    """By (node, source): whether a journey leads there from elsewhere, and its distance."""

    sources: Ints
    reached: Bools
    distance: Floats


def first_routes(plan: Plan, tally: Tally) -> FirstRoutes:
    if tally.delay:
        raise ValueError(
            "delay does not apply to paths='prefix_foremost', whose routes have no departure "
            "times; use paths='shortest_foremost'"
        )
    return FirstRoutes.of(plan.graph._contents, plan.rules.strict, plan.rules.cutoff, tally)


def distances(plan: Plan, sources: Ints, settings: Settings) -> Iterator[Reached]:
    """A few sources at a time, in any order. Those that reach nothing may be left out."""
    n, paths = len(plan.graph), plan.rules.paths
    tally, per_unit = Tally(Demand.equal(n)), plan.graph._contents.clock.per_second
    if paths == "prefix_foremost":
        routes = first_routes(plan, tally)
        for trace in routes.traces(sources, np.zeros(n, bool), settings):
            distance = np.full((n, 1), np.inf)
            distance[trace.node, 0] = (trace.arrival - routes.starts) * routes.ruler.unit / per_unit
            yield Reached(np.array([trace.source]), distance < np.inf, distance)
        return
    on_graphblas = settings.choose_engine(small=False) == "graphblas"
    if not len(plan.unfolded.timeline.tail):
        return
    # Breaking ties changes no distance, but GraphBLAS would follow tied chains round a cycle.
    criterion = paths.removeprefix("shortest_")
    if on_graphblas and plan.chained and paths != "shortest":
        criterion = f"shortest_{criterion}"
    plan = Plan(plan.graph, replace(plan.rules, paths=criterion))  # type: ignore[arg-type]
    if on_graphblas:
        from nx_dynbc.algorithms.journeys.graphblas.passes import least_cost_block

        job = graphblas_job(least_cost_block, plan, sources, tally, settings)
    else:
        from nx_dynbc.algorithms.journeys.numba.sweep import cost_block

        job = sweep_job(cost_block, plan, sources, tally, settings, tapes=0)
    yardstick, per_unit = plan.costs[1], 1 if paths == "shortest" else per_unit
    for block in run(job, settings):
        for batch, reached, costs in block:
            yield Reached(batch, reached, yardstick.distances(costs, per_unit))


def lineage(plan: Plan, source: int, settings: Settings) -> Lineage | None:
    """None if no event leaves the source."""
    from nx_dynbc.algorithms.journeys.numba.watch import lineage_block

    if plan.rules.paths == "prefix_foremost":
        raise ValueError(
            "paths='prefix_foremost' counts sequences of nodes, and chooses no events to list; use "
            "paths='shortest_foremost'"
        )
    if not _has_work(plan, settings, "listing journeys"):
        return None
    tally = Tally(Demand.equal(len(plan.graph)), arrivals=True)
    job = sweep_job(lineage_block, plan, np.array([source]), tally, settings, tapes=2)
    found = list(run(job, replace(settings, progress=False)))
    return found[0] if found else None


def visits(
    plan: Plan, sources: Ints, tally: Tally, settings: Settings
) -> tuple[Numbers, Ints, Floats]:
    """Every node's score by the time of arrival: ticks, nodes and scores, with repeats."""
    n, timeline = len(plan.graph), plan.unfolded.timeline
    if plan.rules.paths != "prefix_foremost":
        scores = sum_over_journeys(plan, sources, tally._replace(arrivals=True), settings)[n:]
        return timeline.arrival, timeline.head, scores
    found = [(timeline.arrival, timeline.head, np.zeros(len(timeline.head)))]
    for trace in first_routes(plan, tally).traces(sources, np.zeros(n, bool), settings):
        used = trace.through > 0
        found.append((trace.arrival[used], trace.node[used], trace.through[used]))
        if len(found) > _LISTS_KEPT:
            found = [summed(*map(np.concatenate, zip(*found, strict=True)))]
    return summed(*map(np.concatenate, zip(*found, strict=True)))


def group_sum(plan: Plan, group: Ints, sources: Ints, tally: Tally, settings: Settings) -> float:
    """Over the pairs outside the group, the share of their journeys that visit it."""
    from nx_dynbc.algorithms.journeys.numba.watch import group_block

    sources, marked = np.setdiff1d(sources, group), np.isin(np.arange(len(plan.graph)), group)
    if plan.rules.paths == "prefix_foremost":
        traces = first_routes(plan, tally).traces(sources, marked, settings)
        return sum(float(_by_target(trace, tally)[~marked[trace.node]].sum()) for trace in traces)
    if not (len(group) and _has_work(plan, settings, "groups")):
        return 0.0
    job = sweep_job(group_block, plan, sources, tally, settings, watched=marked)
    return float(run_sum(job, settings, np.zeros(1))[0])


def role_sums(plan: Plan, group: Ints, settings: Settings, sources: Ints, tally: Tally) -> Floats:
    """By node and role, its visits on the journeys between the groups, numbered from 0.

    Of the tally, only the demand and the delay apply. The work grows with the square of the number
    of groups, so all the nodes that are alone in theirs are handled together.
    """
    n, events = len(group), len(plan.graph._contents.events)
    tally = Tally(tally.demand, delay=tally.delay)
    group = np.where(np.bincount(group)[group] > 1, group, ALONE)
    starts, ends = np.unique(group[sources]).tolist(), np.unique(group).tolist()
    roles = np.zeros((n, len(ROLES)))

    def warn_if_long(method: str, steps: int) -> None:
        fixed, each = _SECONDS[method]
        what = f"Following journeys between {len(ends):,} groups"
        settings.warn_if_long(steps * (fixed + (n + events) * each), what, "Merge some groups")

    on_routes = plan.rules.paths == "prefix_foremost"
    if on_routes or settings.engine == "graphblas" or plan.rules.paths == "latest":
        quiet, calls = replace(settings, progress=False), len(starts) * len(ends)
        # The calls run one after another, so threads do not shorten the wait.
        warn_if_long("routes" if on_routes else "graphblas", calls * settings.threads)
        for a, b in with_progress(product(starts, ends), calls, settings.progress):
            to_b = tally._replace(demand=tally.demand.only_to(group == b))
            scores = node_sums(plan, sources[group[sources] == a], to_b, quiet)
            add_to_roles(roles, scores, group, a, b)
        return roles
    from nx_dynbc.algorithms.journeys.numba.sweep import roles_block

    if not _has_work(plan, settings, "brokerage"):
        return roles
    job = sweep_job(roles_block, plan, sources, tally, settings)
    if not job.blocks:
        return roles
    sources, size = np.concatenate(cast(list[Ints], job.blocks)), len(cast(Ints, job.blocks[0]))
    blocks = [block for a in starts for block in split(sources[group[sources] == a], size)]
    warn_if_long("sweep", len(ends) * sum(math.ceil(len(block) / 16) for block in blocks))
    job = job._replace(data=(job.data, group), blocks=blocks)
    return run_sum(job, settings, roles) * plan.score_unit(tally)


def node_sums(plan: Plan, sources: Ints, tally: Tally, settings: Settings) -> Floats:
    if plan.rules.paths == "prefix_foremost":
        return first_routes(plan, tally).sums(sources, settings)
    return sum_over_journeys(plan, sources, tally, settings) * plan.score_unit(tally)


def parts(
    plan: Plan, node: int, sources: Ints, tally: Tally, settings: Settings
) -> Iterator[Parts]:
    """One node's score taken apart, for a few sources at a time."""
    from nx_dynbc.algorithms.journeys.numba.watch import explain_block

    sources, marked = sources[sources != node], np.arange(len(plan.graph)) == node
    tally = tally._replace(demand=tally.demand.only_to(~marked))  # a journey may pass its target
    if plan.rules.paths == "prefix_foremost":
        for trace in first_routes(plan, tally).traces(sources, marked, settings):
            yield _parts_of_routes(trace, node, tally)
    elif _has_work(plan, settings, "explanations"):
        timeline, tally = plan.unfolded.timeline, tally._replace(arrivals=True)
        senders = len(np.unique(timeline.tail[timeline.head == node]))
        receivers = len(np.unique(timeline.head[timeline.tail == node]))
        settings.require_memory(
            32 * senders * receivers,
            f"A table of {senders:,} senders by {receivers:,} receivers",
            "Keep fewer events with between",
        )
        job = sweep_job(explain_block, plan, sources, tally, settings, tapes=3, watched=marked)
        yield from run(job, settings)


def summed(*columns: Any) -> Any:
    """The distinct rows of all but the last column, with the sums of the last."""
    *keys, values = columns
    first, group = distinct_rows(*keys)
    return (*(key[first] for key in keys), np.bincount(group, values, len(first)).astype(float))


def _has_work(plan: Plan, settings: Settings, what: str) -> bool:
    """Whether there are events to sweep. Raises if the engine or the rules cannot give ``what``."""
    settings.choose_engine(small=False, graphblas_lacks=what)
    plan.refuse_endless()
    return bool(len(plan.unfolded.timeline.tail))


def _by_target(trace: Trace, tally: Tally) -> Floats:
    return trace.marked * pair_worth(tally.demand, trace.source, trace.node)


def _parts_of_routes(trace: Trace, node: int, tally: Tally) -> Parts:
    shares, here = _by_target(trace, tally), trace.node == node
    grid = np.meshgrid(np.flatnonzero(trace.head == node), np.flatnonzero(trace.tail == node))
    into, out, used = grid[0].ravel(), grid[1].ravel(), shares > 0
    return Parts(
        (np.full(used.sum(), trace.source), trace.node[used], shares[used]),
        (trace.arrival[here], trace.through[here]),
        (trace.tail[into], trace.head[out], trace.share[into] * trace.flow[out]),
    )


def event_sequences(lineage: Lineage, target: int) -> Iterator[list[int]]:
    """Depth first from the target. Every choice leads back to the source, so none is in vain."""
    taken: list[int] = []
    choices = [_endings(lineage, target)]
    while choices:
        row = next(choices[-1], None)
        if row is None:
            choices.pop()
            del taken[-1:]
        elif row == _START:
            yield [int(lineage.event[row]) for row in reversed(taken)]
        else:
            taken.append(row)
            choices.append(_before(lineage, [row]))


def node_sequences(lineage: Lineage, tail: Ints, target: int) -> Iterator[list[int]]:
    """Each sequence of nodes once, however many journeys follow it: those are extended together."""

    def by_tail(rows: Iterable[int]) -> Iterator[tuple[int, list[int]]]:
        groups = defaultdict(list)
        for row in rows:
            groups[_START if row == _START else int(tail[lineage.event[row]])].append(row)
        return iter(groups.items())

    nodes, choices = [target], [by_tail(_endings(lineage, target))]
    while choices:
        node, rows = next(choices[-1], (None, []))
        if node is None:
            choices.pop()
            nodes.pop()
        elif node == _START:
            yield nodes[::-1]
        else:
            nodes.append(node)
            choices.append(by_tail(_before(lineage, rows)))


def _endings(lineage: Lineage, target: int) -> Iterator[int]:
    rows, row = [], int(lineage.ending[target])
    while row >= 0:
        rows.append(row)
        row = int(lineage.rival_ending[row])
    return reversed(rows)


def _before(lineage: Lineage, rows: list[int]) -> Iterator[int]:
    """The rows of the events that can come just before these, and _START if none need."""
    if lineage.starts[rows].any():
        yield _START
    pending, seen = lineage.feeder[rows].tolist(), {-1}
    while pending:
        if (row := pending.pop()) not in seen:
            seen.add(row)
            pending.append(int(lineage.rival[row]))
            if lineage.event[row] >= 0:
                yield row
            else:
                pending.append(int(lineage.feeder[row]))
