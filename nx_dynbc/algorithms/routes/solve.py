"""Sum over earliest-arrival routes: choose an engine, and cut the searches into blocks."""

from collections.abc import Sequence

import numpy as np

from nx_dynbc.algorithms.routes.problem import Routes, Searches, Slots, Ticks
from nx_dynbc.notices import counted
from nx_dynbc.runtime.blocks import Job, run, run_sum, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

# Up to here GraphBLAS answers in about 0.2 s, where Numba would first compile for seconds.
_SMALL_WORK = 200_000
_STEPS_PER_BLOCK = {"numba": 4_000_000, "graphblas": 1_000_000}
# A block returns a whole table of scores, so it should do much more work than that.
_STEPS_PER_SCORE = 4
_PROFILE_GAIN = 8  # searches that build on the one before are about this much quicker
_SECONDS_PER_VISIT = {"numba": 4e-8, "graphblas": 5e-7}  # of one search to a node or an arc
# Score tables in memory at once: the running sum, and blocks' results that wait to be added.
TABLES_HELD = 5


def sum_over_routes(problem: Routes, sources: Ints, starts: Numbers, settings: Settings) -> Floats:
    n, m = len(problem.arcs.first) - 1, len(problem.arcs.head)
    searches = SearchList(problem, sources, starts)
    engine = settings.choose_engine(small=searches.total * (n + m) <= _SMALL_WORK)
    total = problem.empty_scores()
    if not m:
        return total
    size = max(_STEPS_PER_BLOCK[engine], _STEPS_PER_SCORE * len(total)) // (n + m) + 1
    network = problem.timetable or problem.readings or ()
    shared = total.nbytes + sum(np.asarray(column).nbytes for column in network)
    results = (TABLES_HELD - 1) * total.nbytes
    if engine == "graphblas":
        from nx_dynbc.algorithms.routes.graphblas import BYTES_PER_VISIT, route_block

        each = BYTES_PER_VISIT * (n + m)
        spare = settings.memory_budget - shared - results
        size = max(1, min(size, searches.total, spare // each))
        working = size * each
    else:
        from nx_dynbc.algorithms.routes.numba.arrivals import route_block
        from nx_dynbc.kernels.dag import dag_bytes

        working = dag_bytes(n, m)
    kernel, effort = route_block, float(searches.total)
    many_starts = len(starts) > 1 and not problem.tally.endpoints
    if engine == "numba" and problem.timetable is not None and many_starts:
        from nx_dynbc.algorithms.routes.numba.profiles import profile_block, profile_bytes

        kernel, working = profile_block, working + profile_bytes(n, m)
        effort /= min(len(starts), _PROFILE_GAIN)
        size = max(size, _STEPS_PER_BLOCK[engine] * min(len(starts), _PROFILE_GAIN) // (n + m))
    warn_if_long(problem, len(sources), len(starts), effort, engine, settings)
    searches.block_size = size
    return run_sum(Job(kernel, problem, searches, shared, working + results), settings, total)


def warn_if_long(
    problem: Routes, sources: int, starts: int, searches: float, engine: str, settings: Settings
) -> None:
    """``searches`` is the work in whole searches: start times can share one, or build on it."""
    way_out = "Give a longer step=, or a closer start= and end="
    if starts == 1:
        way_out = "Estimate with k= if the measure takes it, or keep fewer nodes"
    settings.warn_if_long(
        searches * (len(problem.arcs.first) + len(problem.arcs.head)) * _SECONDS_PER_VISIT[engine],
        f"Searching from {counted(sources, 'node')} at {counted(starts, 'start time')}",
        way_out,
    )


def one_slot(start: Ticks, deadline: Ticks, half_life: float) -> Slots:
    """Count every visit in one row."""
    return Slots(start, type(start)(1), 1, True, deadline, float(half_life), False)


def arrivals_from(
    problem: Routes, source: int, starts: Numbers, settings: Settings
) -> tuple[Numbers, Bools]:
    """By start and node: the earliest arrival, and whether there is one."""
    from nx_dynbc.algorithms.routes.numba.arrivals import earliest_block

    settings.choose_engine(small=False, graphblas_lacks="earliest_arrivals")
    warn_if_long(problem, 1, len(starts), len(starts), "numba", settings)
    size = _STEPS_PER_BLOCK["numba"] // (len(problem.arcs.first) + len(problem.arcs.head)) + 1
    job = Job(earliest_block, (problem, source), split(starts, size))  # type: ignore[arg-type]
    times, reached = zip(*run(job, settings), strict=True)
    return np.concatenate(times), np.concatenate(reached)


class SearchList(Sequence[Searches]):
    """The (source, start time) searches of a call, listed a block at a time.

    On a timetable, start times that catch the same first departures share one search. With travel
    times, or from a source that has a link, each needs its own. Those may be too many to list.
    """

    def __init__(self, problem: Routes, sources: Ints, starts: Numbers) -> None:
        self.starts, self.separate, self.block_size = starts, sources, 1
        self.shared = Searches(sources[:0], starts[:0], np.empty(0))
        if problem.timetable is not None and len(starts) > 1 and problem.slots.cutoff == np.inf:
            timetable, tails = problem.timetable, problem.arcs.tails()
            self.separate = np.intersect1d(sources, tails[timetable.link > 0])
            source = np.repeat(tails, np.diff(timetable.first)).astype(np.int64)
            # For each departure, the number of start times early enough to catch it.
            in_time = np.searchsorted(starts, timetable.departure, "right")
            wanted = np.isin(source, np.setdiff1d(sources, self.separate)) & (in_time > 0)
            base = len(starts) + 1
            source, in_time = np.divmod(np.unique((source * base + in_time)[wanted]), base)
            # The starts since the source's previous departure share the last one's search.
            earlier = np.where(np.diff(source, prepend=-1) == 0, np.roll(in_time, 1), 0)
            self.shared = Searches(source, starts[in_time - 1], (in_time - earlier).astype(float))
        self.total = len(self.shared.source) + len(self.separate) * len(starts)

    def __len__(self) -> int:
        return -(-self.total // self.block_size)

    def __getitem__(self, block: int) -> Searches:  # type: ignore[override]  # no slices
        if not 0 <= block < len(self):
            raise IndexError(block)
        index = np.arange(block * self.block_size, min((block + 1) * self.block_size, self.total))
        listed = len(self.shared.source)
        source, start = np.divmod(index[index >= listed] - listed, len(self.starts))
        separate = self.separate[source], self.starts[start], np.ones(len(start))
        parts = zip(self.shared, separate, strict=True)
        return Searches(*(np.r_[shared[index[index < listed]], own] for shared, own in parts))
