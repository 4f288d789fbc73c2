"""Sum over earliest-arrival routes: choose an engine, and cut the searches into blocks."""

import numpy as np

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.ruler import Ruler
from nx_dynbc.kernels.routes import RouteBlock, Routes, Slots
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.measures.networks import build_timetable
from nx_dynbc.runtime.blocks import Job, run_sum, split
from nx_dynbc.runtime.settings import Settings

# Up to here GraphBLAS answers in about 0.2 s, where Numba would first compile for seconds.
_SMALL_WORK = 200_000
_STEPS_PER_BLOCK = {"numba": 4_000_000, "graphblas": 1_000_000}
# A block returns a whole table of scores, so it should do much more work than that.
_STEPS_PER_SCORE = 16


def sum_over_routes(problem: Routes, sources: np.ndarray, settings: Settings) -> np.ndarray:
    n, m, starts = len(problem.arcs.first) - 1, len(problem.arcs.head), len(problem.starts)
    engine = settings.choose_engine(
        small=len(sources) * starts * (n + m) <= _SMALL_WORK,
        graphblas_lacks=None
        if _fits_labels(problem)
        else "times that are not whole ticks "
        "(give travel times a resolution, and round a timetable's times)",
    )
    total = problem.empty_scores()
    if not m:
        return total
    searches = max(_STEPS_PER_BLOCK[engine], _STEPS_PER_SCORE * len(total)) // (n + m) + 1
    network = problem.timetable or problem.readings or ()
    shared = total.nbytes + sum(np.asarray(column).nbytes for column in network)
    if engine == "graphblas":
        from nx_dynbc.kernels.graphblas.routes import bytes_per_search, route_block

        spare = settings.memory_budget - shared - 2 * total.nbytes
        searches = max(1, min(searches, len(sources) * starts, spare // bytes_per_search(n, m)))
        working = searches * bytes_per_search(n, m)
    else:
        from nx_dynbc.kernels.numba.dag import dag_bytes
        from nx_dynbc.kernels.numba.routes import route_block

        working = dag_bytes(n, m)
    blocks = [
        RouteBlock(group, slice(first, first + searches))
        for group in split(sources, max(1, searches // starts))
        for first in range(0, starts, searches)
    ]
    job = Job(route_block, problem, blocks, shared, working + 2 * total.nbytes)
    return run_sum(job, settings, total)


def sum_over_first_routes(
    contents: Contents, strict: bool, sources: np.ndarray, tally: Tally, settings: Settings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Scores of the routes that start at the graph's first time, with the arcs' tails and heads."""
    ruler = Ruler.fit([contents.times], [contents.events.duration, contents.links.duration])
    arcs, timetable = build_timetable(contents, ruler, strict)
    starts = ruler.points(contents.times[:1] if len(contents.times) else np.zeros(1, int))
    problem = Routes(arcs, timetable, None, starts, one_slot(starts[0], starts[0], np.inf), tally)
    return sum_over_routes(problem, sources, settings), arcs.tails(), arcs.head


def one_slot(start: np.number, deadline: np.number, half_life: float) -> Slots:
    """Count every visit in one row."""
    return Slots(start, type(start)(1), 1, True, deadline, float(half_life), False)


def _fits_labels(problem: Routes) -> bool:
    """Whether every arrival is a whole tick, small enough to pack with a count of hops."""
    base = len(problem.arcs.first)
    if problem.readings is not None:
        time, cost = problem.readings.time, problem.readings.cost
        latest = max(time[-1], problem.starts[-1]) + base * (
            np.fmax.reduce(cost, None, initial=0) + 1
        )
        return problem.readings.whole and latest * base < 2**53
    assert problem.timetable is not None
    arrival, link = problem.timetable.arrival, problem.timetable.link
    latest = float(arrival.max(initial=problem.starts[-1])) + base * float(link.max(initial=0))
    return arrival.dtype.kind == "i" and latest * base < 2**62
