"""Sum over optimal itineraries in blocks of searches, or list those of one pair."""

from collections.abc import Iterator
from contextlib import closing
from itertools import product

import numpy as np

from nx_dynbc.algorithms.itineraries.problem import Closure, Itineraries, Sizes
from nx_dynbc.kernels.shapes import widest_lanes
from nx_dynbc.runtime.blocks import Job, run, split, split_batches
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Floats, Ints

_SECONDS_PER_ARC = 1.3e-9  # for one search
_BYTES_PER_BLOCK = 80  # in the list of blocks
_MOST_LANES = 32
# A block of closures begins with a search of the open network, so it should hold many.
_FEWEST_CLOSURES, _ARCS_PER_BLOCK = 64, 50_000_000


def check_size(
    problem: Itineraries, sources: Ints, starts: Ints, settings: Settings, closures: int = 0
) -> None:
    """Refuse searches that are too many to list, and warn of those that will take long."""
    what = f"Searching from {len(sources):,} stops at {len(starts):,} start times"
    way_out = "Estimate with k=, or give a longer step= or a shorter cutoff="
    if closures:
        what = f"Trying {closures:,} closures from {len(sources):,} origins"
        way_out = "Close only the top=, estimate with k=, or give a longer step="
    arcs = _sizes(problem, starts).arcs
    batches = len(starts) * -(-len(sources) // _MOST_LANES)
    blocks = batches * (closures // _closures_per_block(arcs) + 1)
    settings.require_memory(_BYTES_PER_BLOCK * blocks, what, way_out)
    searches = len(sources) * len(starts) * (1 + closures / 3)  # a closure needs no counting
    # Even where no vehicle runs, a search visits every stop.
    settings.warn_if_long(
        searches * (arcs + len(problem.walks.first)) * _SECONDS_PER_ARC, what, way_out
    )


def _closures_per_block(arcs: int) -> int:
    return max(_FEWEST_CLOSURES, _ARCS_PER_BLOCK // (arcs + 1))


def sum_over_itineraries(
    problem: Itineraries, sources: Ints, windows: list[Ints], settings: Settings
) -> Floats:
    """A row of sums for each window of start times."""
    from nx_dynbc.algorithms.itineraries.numba import riders_block

    starts = np.concatenate(windows)
    sizes, results_bytes = _sizes(problem, starts), 8 * problem.size * len(windows)
    width, groups, shared, working = _fit(problem, sizes, sources, results_bytes, 0, settings)
    check_size(problem, sources, starts, settings)
    blocks = [(start, group) for start in starts.tolist() for group in groups]
    job = Job(riders_block, (problem, sizes, width), blocks, shared, working)
    sums = np.zeros((len(windows), problem.size))
    rows = np.repeat(np.arange(len(windows)), [len(window) * len(groups) for window in windows])
    with closing(run(job, settings)) as results:
        for row, result in zip(rows, results, strict=True):
            sums[row] += result
    return sums


def sum_over_closures(
    problem: Itineraries, closures: list[Closure], sources: Ints, starts: Ints, settings: Settings
) -> tuple[Floats, Floats]:
    """The sums with nothing closed; and for each closure, the seconds and the riders it loses."""
    from nx_dynbc.algorithms.itineraries.numba import detours_block

    sizes, network = _sizes(problem, starts), problem.network
    copied = network.tail.nbytes + network.first_leg.nbytes
    width, groups, shared, working = _fit(problem, sizes, sources, copied, copied, settings)
    each = _closures_per_block(sizes.arcs)
    parts = [slice(low, low + each) for low in range(0, max(len(closures), 1), each)]
    batches = [batch for group in groups for batch in split(group, width)]
    blocks = list(product(starts.tolist(), batches, parts))
    job = Job(detours_block, (problem, sizes, width, closures), blocks, shared, working)
    sums, losses = problem.empty_scores(), np.zeros((len(closures), 2))
    with closing(run(job, settings)) as results:
        for (*_, part), (scores, lost) in zip(blocks, results, strict=True):
            losses[part] += lost
            if not part.start:
                sums += scores
    return sums, losses


def _fit(
    problem: Itineraries, sizes: Sizes, sources: Ints, shared: int, own: int, settings: Settings
) -> tuple[int, list[Ints], int, int]:
    """The lanes, the blocks of sources, and the bytes that are shared and that a worker needs."""
    from nx_dynbc.algorithms.itineraries.numba import space_bytes

    n = len(problem.demand.origin)
    shared += sum(np.asarray(column).nbytes for column in problem.network)
    width, working = widest_lanes(
        lambda lanes: own + space_bytes(n, sizes, lanes) + 32 * problem.size,
        settings.memory_budget - shared,
        most=_MOST_LANES,
    )
    settings.require_memory(shared + working, "This timetable", "Give a shorter cutoff")
    groups = split_batches(_along_lines(problem, sources), width, sizes.arcs + n)
    return width, groups, shared, working


def optimal_paths(
    problem: Itineraries, source: int, target: int, start: int
) -> Iterator[list[int]]:
    """Each optimal itinerary as its first ride's vertex and then its arcs; a walk alone is []."""
    from nx_dynbc.algorithms.itineraries.numba import new_found, search

    sizes = _sizes(problem, np.array([start]))
    found = new_found(len(problem.demand.origin), sizes, 1).starting(problem, start)
    endings = search(problem, found, np.array([source]))
    network, low = problem.network, found.low
    cost, walk = found.costs[:, 0], found.walks[:, 0]
    if found.bests[target, 0] < 1 << network.shift:
        yield []
    ours = problem.walks.head[found.end_walk[:endings]] == target
    pending: list[tuple[int, list[int]]] = [(v, []) for v in found.end_vertex[:endings][ours][::-1]]
    while pending:
        vertex, arcs = pending.pop()
        wanted, walked = cost[vertex - low + 1], int(walk[network.origin[vertex]])
        can_begin = network.first_leg[vertex] >= 0 and start + walked <= network.time[vertex]
        if can_begin and walked + network.first_leg[vertex] == wanted:
            yield [vertex, *arcs]
        for arc in range(network.first[vertex], network.first[vertex + 1]):
            tail = network.tail[arc]
            if tail >= low and cost[tail - low + 1] + network.cost[arc] == wanted:
                pending.append((tail, [arc, *arcs]))


def _sizes(problem: Itineraries, starts: Ints) -> Sizes:
    network = problem.network
    low, high = np.searchsorted(network.time, [starts, starts + problem.cutoff + 1])
    arrivals = network.origin < 0
    last_walks = problem.last_walks_end - problem.walks.first[:-1]
    endings = np.r_[0, np.cumsum(last_walks[network.stop] * arrivals)]
    # An optimal itinerary never changes twice from one chain of arrivals.
    boardings = int((arrivals & (network.previous < 0)).sum()) + 3
    return Sizes(
        vertices=int((high - low).max()),
        arcs=int((network.first[high] - network.first[low]).max()),
        endings=int((endings[high] - endings[low]).max()) + 1,
        number=np.int32 if boardings << network.shift < 2**30 else np.int64,
    )


def _along_lines(problem: Itineraries, sources: Ints) -> Ints:
    """Stops that follow each other on a line share most of their itineraries, and so a batch."""
    network = problem.network
    first_ride = np.full(len(problem.demand.origin), len(network.ride))
    np.minimum.at(first_ride, network.stop, network.ride)
    # A zone goes with the nearest stop that has a ride.
    walks = problem.walks
    tail, served = walks.tails(), first_ride[walks.head] < len(network.ride)
    by_distance = np.flatnonzero(served)[np.argsort(-problem.walk_time[served], kind="stable")]
    first_ride[tail[by_distance]] = first_ride[walks.head[by_distance]]
    return sources[np.argsort(first_ride[sources], kind="stable")]
