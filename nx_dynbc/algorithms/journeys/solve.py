"""Sum over the optimal journeys of a TemporalGraph: choose an engine, and cut blocks."""

from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from typing import cast

import numpy as np

from nx_dynbc.algorithms.journeys.plan import Plan
from nx_dynbc.algorithms.journeys.reduction import JourneySum, can_reverse, reduce
from nx_dynbc.kernels.shapes import BlockRunner, Tally, widest_lanes
from nx_dynbc.runtime.blocks import Job, run, run_sum, split, split_batches, with_progress
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Floats, Ints

# Up to here GraphBLAS answers in about 0.2 s, where Numba would first compile for seconds.
_SMALL_STAGES = 100
_SMALL_WORK = 200_000
_FEWEST_SOURCES = 20  # for fewer, listing the stages is most of the work
_GRAPHBLAS_SOURCES = 2048
_BUILDING, _BUILT = 190, 50  # the bytes of one arc, while the stages are built and afterwards
_SECONDS_PER_OP = (2e-9, 1e-8)  # for one source, while the slots fit the cache and when they do not


def sum_over_journeys(plan: Plan, sources: Ints, tally: Tally, settings: Settings) -> Floats:
    """Unscaled scores, with delays in ticks."""
    rules, timeline = plan.rules, plan.unfolded.timeline
    enumerate_paths = rules.needs_enumeration
    settings.choose_engine(small=False, graphblas_lacks="simple=True" if enumerate_paths else None)
    if not len(timeline.tail):
        return tally.empty_scores(0)
    if enumerate_paths:
        return _enumerate(plan, sources, tally, settings)
    plan.refuse_endless()
    if rules.paths == "latest" and not tally.edges and (tally.arrivals or not can_reverse(plan)):
        return _sum_by_target(plan, sources, tally, settings)
    return _sum(reduce(plan, sources, tally), timeline.n, settings)


def _sum(reduced: JourneySum, n: int, settings: Settings) -> Floats:
    total = reduced.tally.empty_scores(len(reduced.plan.unfolded.timeline.tail))
    if len(reduced.sources):
        run_sum(_job_for(reduced, settings), settings, total)
    return reduced.restore(total, n)


def is_one_sweep(plan: Plan) -> bool:
    """Whether `sums_by_sample` can give the nodes' scores."""
    rules = plan.rules
    if rules.paths == "prefix_foremost" or rules.needs_enumeration:
        return False
    return rules.paths != "latest" or can_reverse(plan)


def sums_by_sample(reduced: JourneySum, samples: Ints, settings: Settings) -> Iterator[Floats]:
    """The nodes' scores from each row of sources in turn. All share one job and its workspaces."""
    plan, n = reduced.plan, len(reduced.plan.graph)
    job = _job_for(reduced._replace(sources=np.unique(samples)), settings)
    size = max(len(cast(Ints, job.blocks[0])), 16)
    blocks = [
        split(row[np.argsort(-plan.reach.landmarks[row], kind="stable")], size) for row in samples
    ]
    with closing(run(job._replace(blocks=[*chain(*blocks)]), settings)) as results:
        for own in blocks:
            sums = np.sum([*islice(results, len(own))], axis=0)
            yield reduced.restore(sums, n) * plan.score_unit(reduced.tally)


def _job_for(reduced: JourneySum, settings: Settings) -> Job:
    plan, sources, tally, _ = reduced
    small = settings.engine == "auto" and _is_small(plan, len(sources))
    if settings.choose_engine(small=small) == "graphblas":
        from nx_dynbc.algorithms.journeys.graphblas.passes import journey_block

        return graphblas_job(journey_block, plan, sources, tally, settings)
    from nx_dynbc.algorithms.journeys.numba.sweep import sweep_block

    return sweep_job(sweep_block, plan, sources, tally, settings, only_sums=True)


def _sum_by_target(plan: Plan, sources: Ints, tally: Tally, settings: Settings) -> Floats:
    """A latest journey may pass its own target, which earns nothing by that.

    A search from the sources cannot tell those visits from others, so each target has its own.
    """
    n, _, head = plan.unfolded.timeline[:3]
    total = tally.empty_scores(len(head))
    targets = np.intersect1d(head, np.flatnonzero(tally.demand.destination))
    settings.warn_if_long(
        len(targets) * len(sources) * len(head) * _SECONDS_PER_OP[0],
        f"Following the latest journeys to each of {len(targets):,} nodes",
        "Use paths='shortest_latest'",
    )
    owner, parts = np.r_[np.arange(n), head][: len(total)], settings.for_parts(many=True)
    for target in with_progress(iter(targets), len(targets), settings.progress):
        demand = tally.demand.only_to(np.arange(n) == target)
        to_one = JourneySum.of(plan, sources, tally._replace(demand=demand))
        sums = _sum(to_one, n, parts)
        if tally.endpoints:  # the target keeps what it earns as an end
            inner = _sum(to_one._replace(tally=to_one.tally._replace(endpoints=False)), n, parts)
            total[target] += sums[target] - inner[target]
        total += sums * (owner != target)
    return total


def sweep_job(
    kernel: BlockRunner,
    plan: Plan,
    sources: Ints,
    tally: Tally,
    settings: Settings,
    *,
    tapes: int = 1,
    watched: Bools | None = None,
    only_sums: bool = False,
) -> Job:
    """``kernel(sweep, block of sources, scratch)``. See `Sweep` for the options."""
    from nx_dynbc.algorithms.journeys.numba import workspace
    from nx_dynbc.algorithms.journeys.numba.schedule import build_schedule, in_lane_order

    timeline, rules = plan.unfolded.timeline, plan.rules
    costs = workspace.narrow_costs(plan.costs[0], plan.costs[1].bound, timeline, len(sources))
    every_step_costs = rules.paths.startswith("shortest")
    schedule = plan.remember(
        "schedule",
        (rules.strict, rules.max_wait, every_step_costs),
        lambda: build_schedule(timeline, rules.strict, plan.unfolded.max_wait, every_step_costs),
    )
    watched = np.zeros(0, bool) if watched is None else watched
    sweep = workspace.Sweep(timeline, costs, schedule, tally, watched, tapes)
    shared = schedule.ops.nbytes + 16 * len(timeline.tail) + sum(t.nbytes for t in costs)
    spare = settings.memory_budget - shared
    width, working = widest_lanes(sweep.worker_bytes, spare)
    sweep = workspace.sharing_end_slots(sweep._replace(width=width))
    if only_sums:
        sweep = workspace.skipping_last_waits(sweep, plan.is_followed)
        # Whatever the number of threads, so that all run the same kernel.
        sweep, working = workspace.shortened_tape(sweep, working, spare // 2)
    sources = in_lane_order(schedule, sources, lambda: plan.reach.landmarks)
    settings.warn_if_long(
        len(sources) * len(schedule.ops) * _SECONDS_PER_OP[schedule.large],
        f"Following {len(timeline.tail):,} events from {len(sources):,} nodes",
        "For the top nodes use top_betweenness, or estimate all with k=, or take fewer events "
        "with between or resample",
    )
    return Job(kernel, sweep, split_batches(sources, width, len(schedule.ops)), shared, working)


def _is_small(plan: Plan, sources: int) -> bool:
    """Whether GraphBLAS has few stages to run, each with little to do."""
    events = len(plan.unfolded.timeline.tail)
    if not 0 < events * max(sources, _FEWEST_SOURCES) <= _SMALL_WORK:
        return False
    if plan.waiting_slots.changes * sources > _SMALL_WORK:
        return False
    network = plan.staged_arcs
    if len(network.stages) > _SMALL_STAGES:
        return False
    # A chain repeats its stage, at worst for each node that it both leaves and enters.
    stages = map(network.stage, network.stages if plan.chained else ())
    repeats = (len(np.intersect1d(each.tail, each.head)) for each in stages)
    return len(network.stages) + sum(repeats) <= _SMALL_STAGES


def graphblas_job(
    kernel: BlockRunner, plan: Plan, sources: Ints, tally: Tally, settings: Settings
) -> Job:
    """``kernel((staged arcs, tally), block of sources, scratch)``."""
    timeline, costs = plan.unfolded.timeline, plan.costs[0]
    rides = int((timeline.arrival > timeline.time).sum())
    arcs = max(plan.waiting_slots.changes, len(timeline.tail)) + rides
    settings.require_memory(_BUILDING * arcs, f"A list of {arcs:,} arcs", "Use engine='numba'")
    shared = _BUILT * arcs
    network = plan.staged_arcs
    # The rounds keep, for each source, at most 16 bytes for an arc that journeys can come to, and 8
    # for its head. Chains are allowed to come back to each once.
    comes_to = plan.follows | (timeline.arrival > timeline.time)
    ways = comes_to[network.event] & (network.leaves >= timeline.n)
    before = np.r_[0, np.cumsum(ways * (1 + network.goes_on[network.event]))]
    kept = 24 * int(before[-1]) * (1 + plan.chained)
    busiest = int(np.diff(before[network.bounds]).max())
    each = kept + (9 * network.slots + 48 * busiest) * (2 + costs.step.shape[1])
    # Sources that start together share a block, and skip what comes before them.
    leaving = timeline.tail[np.sort(np.unique(timeline.tail, return_index=True)[1])]
    sources = leaving[np.isin(leaving, sources)]
    size = max(1, min(_GRAPHBLAS_SOURCES, len(sources), (settings.memory_budget - shared) // each))
    return Job(kernel, (network, tally), split(sources, size), shared, size * each)


def _enumerate(plan: Plan, sources: Ints, tally: Tally, settings: Settings) -> Floats:
    """Sum over simple paths by listing them, within the budget of search steps."""
    from nx_dynbc.algorithms.journeys.numba.simple_paths import prepare_search, simple_block

    timeline, budget = plan.unfolded.timeline, settings.simple_budget
    strict, max_wait = plan.rules.strict, plan.unfolded.max_wait
    search = prepare_search(timeline, plan.costs[0], tally, sources, strict, max_wait, budget)
    targets = np.flatnonzero(tally.demand.destination)
    events = len(timeline.tail)
    total, steps = tally.empty_scores(events), 0
    job = Job(simple_block, search, split(targets, 1), 96 * events, 40 * events)
    with closing(run(job, settings)) as results:
        for scores, taken in results:
            total += scores
            steps += taken
            if max(steps, len(targets) * events) > budget:
                raise ValueError(
                    f"simple=True passed its budget of {budget:,} search steps; counting simple "
                    "paths is #P-hard. Without max_wait, paths='shortest_fastest' and "
                    "'shortest_foremost' are simple and fast. Or use simple=False, shrink the "
                    "graph with between or resample, or raise "
                    "nx.config.backends.dynbc.simple_budget"
                )
    return total
