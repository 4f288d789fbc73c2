"""Sum over the optimal journeys of a TemporalGraph: choose an engine, and cut blocks."""

from contextlib import closing

import numpy as np

from nx_dynbc.algorithms.journeys.plan import Plan
from nx_dynbc.algorithms.journeys.prepare import Unfolded
from nx_dynbc.algorithms.journeys.problem import Costs
from nx_dynbc.algorithms.journeys.rules import Rules
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.runtime.blocks import Job, Kernel, run, run_sum, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Floats, Ints

# Up to here GraphBLAS answers in about 0.2 s, where Numba would first compile for seconds.
_SMALL_STAGES = 100
_SMALL_WORK = 200_000
_FEWEST_SOURCES = 20  # for fewer, listing the stages is most of the work
_GRAPHBLAS_SOURCES = 2048
_BUILDING, _BUILT = 190, 50  # bytes for each way to change to an event


def sum_over_journeys(plan: Plan, sources: Ints, tally: Tally, settings: Settings) -> Floats:
    """Unscaled scores, with delays in ticks."""
    rules, timeline = plan.rules, plan.unfolded.timeline
    total = tally.empty_scores(len(timeline.tail))
    enumerate_paths = rules.simple and rules.may_loop
    engine = settings.choose_engine(
        small=settings.engine == "auto" and _is_small(plan, len(sources)),
        graphblas_lacks="simple=True" if enumerate_paths else None,
    )
    if not len(timeline.tail):
        return total
    if enumerate_paths:
        return _enumerate(plan.unfolded, plan.costs[0], rules, sources, tally, settings, total)
    plan.refuse_endless()
    if engine == "graphblas":
        from nx_dynbc.algorithms.journeys.graphblas.passes import journey_block

        return run_sum(
            graphblas_job(journey_block, plan, sources, tally, settings), settings, total
        )
    from nx_dynbc.algorithms.journeys.numba.sweep import sweep_block

    job = plan.sweep_job(sweep_block, sources, tally, settings, may_replay=True)
    return run_sum(job, settings, total)


def _is_small(plan: Plan, sources: int) -> bool:
    """Whether GraphBLAS has few stages to run, each with little to do."""
    from nx_dynbc.algorithms.journeys.graphblas.stages import build_stages, find_waiting_slots

    timeline, events = plan.unfolded.timeline, len(plan.unfolded.timeline.tail)
    if not 0 < events * max(sources, _FEWEST_SOURCES) <= _SMALL_WORK:
        return False
    stops = find_waiting_slots(timeline, plan.unfolded.max_wait)
    if stops.changes * sources > _SMALL_WORK:
        return False
    network = build_stages(timeline, plan.costs[0], stops, plan.rules.strict)
    if len(network.stages) > _SMALL_STAGES:
        return False
    # A chain repeats its stage, at worst for each node that it both leaves and enters.
    stages = map(network.stage, network.stages if plan.chained else ())
    repeats = (len(np.intersect1d(each.tail, each.head)) for each in stages)
    return len(network.stages) + sum(repeats) <= _SMALL_STAGES


def graphblas_job(
    kernel: Kernel, plan: Plan, sources: Ints, tally: Tally, settings: Settings
) -> Job:
    """``kernel(problem, block of sources, scratch)``."""
    from nx_dynbc.algorithms.journeys.graphblas.passes import Problem
    from nx_dynbc.algorithms.journeys.graphblas.stages import build_stages, find_waiting_slots

    timeline, costs = plan.unfolded.timeline, plan.costs[0]
    stops = find_waiting_slots(timeline, plan.unfolded.max_wait)
    rides = int((timeline.arrival > timeline.time).sum())
    arcs = max(stops.changes, len(timeline.tail)) + rides
    settings.require_memory(_BUILDING * arcs, f"A list of {arcs:,} arcs", "Use engine='numba'")
    shared = _BUILT * arcs
    network = build_stages(timeline, costs, stops, plan.rules.strict)
    # The rounds keep, for each source, at most 16 bytes for an arc that does not start a journey
    # and 8 for its head. Chains are allowed to come back to each once.
    kept = 24 * (2 * stops.changes + rides) * (1 + plan.chained)
    busiest = 2 * int(np.diff(network.bounds).max())
    each = kept + (9 * network.slots + 48 * busiest) * (2 + costs.step.shape[1])
    # Sources that start together share a block, and skip what comes before them.
    leaving = timeline.tail[np.sort(np.unique(timeline.tail, return_index=True)[1])]
    sources = leaving[np.isin(leaving, sources)]
    size = max(1, min(_GRAPHBLAS_SOURCES, len(sources), (settings.memory_budget - shared) // each))
    return Job(kernel, Problem(network, tally), split(sources, size), shared, size * each)


def _enumerate(
    unfolded: Unfolded,
    costs: Costs,
    rules: Rules,
    sources: Ints,
    tally: Tally,
    settings: Settings,
    total: Floats,
) -> Floats:
    """Sum over simple paths by listing them, within the budget of search steps."""
    from nx_dynbc.algorithms.journeys.numba.simple_paths import prepare_search, simple_block

    timeline, budget = unfolded.timeline, settings.simple_budget
    search = prepare_search(
        timeline, costs, tally, sources, rules.strict, unfolded.max_wait, budget
    )
    targets = np.flatnonzero(tally.demand.destination)
    job = Job(
        simple_block, search, split(targets, 1), 96 * len(timeline.tail), 40 * len(timeline.tail)
    )
    steps = 0
    with closing(run(job, settings)) as results:
        for result in results:
            total += result[:-1]
            steps += result[-1]
            if max(steps, len(targets) * len(timeline.tail)) > budget:
                raise ValueError(
                    f"simple=True passed its budget of {budget:,} search steps; counting simple "
                    "paths is #P-hard. Without max_wait, paths='shortest_fastest' and "
                    "'shortest_foremost' are simple and fast. Or use simple=False, shrink the "
                    "graph with between or resample, or raise "
                    "nx.config.backends.dynbc.simple_budget"
                )
    return total
