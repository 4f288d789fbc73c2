"""Search again with a closure in place, and see who arrives later or not at all.

A closure only removes itineraries. So a batch of sources whose optimal itineraries avoid it is
skipped, and for the others the forward sweep is enough: nothing needs counting.
"""

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.itineraries.numba.costs import Found, begin, new_found, row_of, search
from nx_dynbc.algorithms.itineraries.numba.riders import riders_block
from nx_dynbc.algorithms.itineraries.problem import Closure, Itineraries, Sizes
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.kernels.lanes import keep, least, load, store, where
from nx_dynbc.kernels.shapes import pair_worth
from nx_dynbc.typing import Floats, Ints


def detours_block(
    job: tuple[Itineraries, Sizes, int, list[Closure]],
    block: tuple[int, Ints, slice],
    scratch: Scratch,
) -> tuple[Floats, Floats]:
    """A batch's scores with nothing closed, and the seconds and riders that each closure loses."""
    (problem, sizes, width, closures), (start, sources, part) = job, block
    n, window, whole = len(problem.demand.origin), problem.window(start), problem.network
    if not scratch:
        own = whole._replace(tail=whole.tail.copy(), first_leg=whole.first_leg.copy())
        scratch.update(network=own, found=new_found(n, sizes, width), riders={})
    network, found = scratch["network"], scratch["found"]
    closed, targets = problem._replace(network=network), np.flatnonzero(problem.demand.destination)
    reached = np.zeros(sizes.vertices + 1, np.int64)

    def find_arrivals() -> None:
        if problem.penalty:
            search(closed, found, sources, start, *window)
        else:
            _earliest_arrivals(closed, found, reached, sources, start, *window)

    scores = riders_block((problem, sizes, width), (start, sources), scratch["riders"])
    find_arrivals()
    before, never = found.dues[targets], found.costs[0, 0]
    riders = np.zeros(before.shape)
    riders[:, : len(sources)] = pair_worth(problem.demand, sources, targets[:, None])
    losses = np.zeros((len(closures[part]), 2))
    for row, (arcs, first_legs, segments) in enumerate(closures[part]):
        if scores[segments].any():
            # An arc from before the first vertex is one that nobody can take.
            network.tail[arcs] = network.first_leg[first_legs] = -1
            find_arrivals()
            losses[row] = _lost(before, found.dues, targets, riders, never)
            network.tail[arcs] = whole.tail[arcs]
            network.first_leg[first_legs] = whole.first_leg[first_legs]
    return scores, losses


@kernel
def _earliest_arrivals(
    problem: Itineraries,
    found: Found,
    reached: Ints,
    sources: Ints,
    start: int,
    low: int,
    high: int,
) -> None:
    """As `search`, where boardings cost nothing: a vertex then needs one bit for each source."""
    network, never, everyone = problem.network, load(found.cost, 0), (1 << len(sources)) - 1
    begin(problem, found, sources)
    for vertex in range(uint64(low), uint64(high)):
        lanes, origin, elapsed = 0, network.origin[vertex], network.time[vertex] - start
        for arc in range(uint64(network.first[vertex]), uint64(network.first[vertex + uint64(1)])):
            lanes |= reached[uint64(row_of(network.tail[arc], low))]
            if lanes == everyone:
                break
        if origin >= 0:
            if found.near[uint64(origin)] & ~lanes and network.first_leg[vertex] >= 0:
                lanes |= load(found.walk, origin) <= elapsed
        elif lanes & ~reached[uint64(row_of(network.previous[vertex], low))]:
            here, now = network.stop[vertex], where(lanes, keep(0, never) + elapsed, never)
            for walk in range(problem.walks.first[here], problem.last_walks_end[here]):
                stop, seconds = problem.walks.head[walk], problem.walk_time[walk]
                if elapsed + seconds <= problem.cutoff:
                    store(found.due, stop, least(load(found.due, stop), now + seconds))
        reached[uint64(int64(vertex) - low + 1)] = lanes


@kernel
def _lost(
    before: Ints, dues: Ints, targets: Ints, riders: Floats, never: int
) -> tuple[float, float]:
    seconds = stranded = 0.0
    for row, stop in enumerate(targets):
        for lane in range(riders.shape[1]):
            if dues[stop, lane] == before[row, lane]:
                continue
            if dues[stop, lane] == never:
                stranded += riders[row, lane]
            else:
                seconds += riders[row, lane] * (dues[stop, lane] - before[row, lane])
    return seconds, stranded
