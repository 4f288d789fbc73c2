"""Routes from a start time, with one row for each (source, start) search of a block.

The frontier holds the arrival times that just improved. With ``T`` and ``H`` the incidence matrices
of the arcs' tails and heads, a round of Bellman-Ford is::

    on arcs             = cross(frontier any.first T)
    offers              = on arcs min.first H
    frontier<improving> = offers
    time             min= frontier

Among the arcs that give those times, min.plus products then find the fewest *hops*, the events
without a duration just taken at that time, and `LevelDag` counts along the arcs that remain.
"""

import numpy as np
from graphblas import Matrix, binary, semiring

from nx_dynbc.algorithms.routes import problem
from nx_dynbc.algorithms.routes.problem import Readings, Routes, Searches, Timetable
from nx_dynbc.kernels.products import LevelDag, distances, improve, incidence, single_threaded
from nx_dynbc.kernels.shapes import Scratch, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

BYTES_PER_VISIT = 200  # of one search to a node or an arc


@single_threaded
def route_block(job: Routes, block: Searches, scratch: Scratch) -> Floats:
    """The scores that a block of searches gives."""
    n, slots, start = len(job.arcs.first) - 1, job.slots, block.start[:, None]
    time, held = _earliest(job, block)
    reached = time < problem.never(time.dtype)
    dag, arc = _optimal_arcs(job, block, time, held)

    time = np.where(reached, time, start)
    lateness = np.maximum(time - slots.deadline, 0)
    worth = 2.0 ** (-lateness / slots.half_life) if slots.half_life else 1.0
    demand = pair_worth(job.tally.demand, block.source[:, None], np.arange(n))
    reward = (worth * reached * demand * block.repeats[:, None]).ravel()
    share, mantissa, exponent = dag.count_paths(np.ones(len(arc)))
    with np.errstate(over="ignore", invalid="ignore"):  # the caller reports stress past float64
        share = np.ones(len(arc)) if slots.stress else share
        through, flow = dag.pass_back(share, reward, job.tally.endpoints)
        if slots.stress:
            through = np.ldexp(through * mantissa, exponent)

    scores, elapsed = job.empty_scores(), time + _tie(job, time, start) - slots.origin
    slot = np.minimum(elapsed // slots.step, slots.size - slots.clamp).astype(int)
    counted = ((slot >= 0) & (slot < slots.size)).ravel()
    np.add.at(scores, (slot * n + np.arange(n)).ravel()[counted], through[counted])
    if job.tally.edges:
        np.add.at(scores, n + arc, flow)
    return scores


def _earliest(job: Routes, block: Searches) -> tuple[Numbers, Bools]:
    """The earliest arrival of each (search, node), and whether it must wait for a later event."""
    n, m, searches = len(job.arcs.first) - 1, len(job.arcs.head), len(block.source)
    # Under the strict rule, arrivals by a contact are held up, so go to a second copy of the graph.
    copies = 2 if job.timetable is not None and job.timetable.strict else 1
    shift, number, tails = n * np.arange(copies)[:, None], block.start.dtype, job.arcs.tails()
    T = incidence((tails + shift).ravel(), copies * n)
    H = incidence((job.arcs.head + shift).ravel(), copies * n).T.new()
    frontier = Matrix.from_coo(
        np.arange(searches), block.source, block.start, nrows=searches, ncols=T.nrows
    )
    time = frontier.dup()
    while frontier.nvals:
        search, column, now = frontier.mxm(T, semiring.any_first[number]).new().to_coo()
        (copy, arc), start = np.divmod(column.astype(np.int64), m), block.start[search]
        arrival, instant = _cross(job, arc, now, copy > 0, start)
        kept = _in_time(job, arrival, start) & _may_take(job, tails, arc, block.source[search])
        if copies > 1:
            arc += m * (instant | (arrival == now))
        on_arcs = Matrix.from_coo(
            search[kept], arc[kept], arrival[kept], nrows=searches, ncols=H.nrows, dup_op=binary.min
        )
        frontier = improve(time, on_arcs.mxm(H, semiring.min_first[number]).new())
    by_copy = time.to_dense(problem.never(block.start.dtype)).reshape(searches, copies, n)
    return by_copy.min(axis=1), by_copy[:, -1] < by_copy[:, 0]


def _optimal_arcs(
    job: Routes, block: Searches, time: Numbers, held: Bools
) -> tuple[LevelDag, Ints]:
    """The arcs that give their head's earliest arrival in the fewest hops, and their numbers."""
    n, size, tails, heads = time.shape[1], time.size, job.arcs.tails(), job.arcs.head
    roots, reached = np.arange(len(time)) * n + block.source, time < problem.never(time.dtype)
    search, arc = np.nonzero(reached[:, tails] & reached[:, heads])
    tail, head, start = search * n + tails[arc], search * n + heads[arc], block.start[search]
    now, best = time.ravel()[tail], time.ravel()[head]
    arrival, instant = _cross(job, arc, now, held.ravel()[tail], start)
    on_time = arrival <= best + _tie(job, best, start)
    tight = np.flatnonzero(on_time & _may_take(job, tails, arc, block.source[search]))
    same = (best <= now + _tie(job, now, start))[tight]
    tail, head, arc, instant = tail[tight], head[tight], arc[tight], instant[tight]
    if same.any() or instant.any():
        # An arc from an earlier time starts a count of hops, and one within an instant adds to it.
        first = np.r_[roots, head[~same]]
        counts = np.r_[np.zeros(len(roots)), instant[~same]]
        begun = Matrix.from_coo(0 * first, first, counts, nrows=1, ncols=size, dup_op=binary.min)
        Z = Matrix.from_coo(tail[same], head[same], 1.0, nrows=size, ncols=size)
        hops = distances(Z, begun).to_dense(np.nan).ravel()
        fewest = np.where(same, hops[tail] + 1, instant) == hops[head]
        tail, head, arc = tail[fewest], head[fewest], arc[fewest]
    return LevelDag(size, tail, head, roots), arc


def _may_take(job: Routes, tails: Ints, arc: Ints, source: Ints) -> Bools | bool:
    """A route leaves a zone only if it starts there."""
    if job.timetable is None or not job.timetable.is_zone.any():
        return True
    tail = tails[arc]
    return ~job.timetable.is_zone[tail] | (tail == source)


def _tie(job: Routes, time: Numbers, start: Numbers) -> Numbers | int:
    """How much later an arrival may be, and still tie with this one."""
    if job.readings is None or job.readings.whole:
        return 0
    return np.multiply(problem.TOLERANCE, time - start)


def _in_time(job: Routes, arrival: Numbers, start: Numbers) -> Bools:
    """Whether there is an arrival, and neither the cutoff nor the deadline rules it out."""
    kept = arrival < problem.never(arrival.dtype)
    arrival = np.where(kept, arrival, start)
    tie = _tie(job, arrival, start)
    if job.slots.half_life == 0:
        kept &= arrival - tie <= job.slots.deadline
    return kept & (arrival - start - tie <= job.slots.cutoff)


def _cross(
    job: Routes, arc: Ints, now: Numbers, held: Bools, start: Numbers
) -> tuple[Numbers, Bools]:
    """The earliest arrival over each arc, and whether it is by an event without a duration."""
    if job.timetable is not None:
        return _ride(job.timetable, arc, now, held)
    assert job.readings is not None
    return _drive(job.readings, arc, now, _tie(job, now, start))


def _ride(timetable: Timetable, arc: Ints, now: Numbers, held: Bools) -> tuple[Numbers, Bools]:
    """`_cross` on a timetable: take the next departure or a link, whichever arrives first."""
    ready = np.where(held, np.nextafter(now, np.inf), now) if now.dtype.kind == "f" else now + held
    row, end = timetable.first[arc], timetable.first[arc + 1]
    high = end.copy()
    while len(active := np.flatnonzero(row < high)):  # bisect all the arcs' departures at once
        middle = (row[active] + high[active]) // 2
        missed = timetable.departure[middle] < ready[active]
        row[active[missed]] = middle[missed] + 1
        high[active[~missed]] = middle[~missed]
    arrival = np.where(timetable.link[arc] > 0, now + timetable.link[arc], problem.never(now.dtype))
    rides, instant = np.flatnonzero(row < end), np.zeros(len(arc), bool)
    rides = rides[timetable.arrival[row[rides]] < arrival[rides]]
    arrival[rides], instant[rides] = timetable.arrival[row[rides]], timetable.instant[row[rides]]
    return arrival, instant


def _drive(
    readings: Readings, arc: Ints, now: Numbers, tie: Numbers | int
) -> tuple[Numbers, Bools]:
    """`_cross` on travel times: leave now, or wait for a later reading."""
    row = np.searchsorted(readings.time, now + tie, "right") - 1
    since, later = now - readings.time[row], readings.later[row, arc]
    cost = readings.cost[row, arc] + np.where(since > tie, readings.slope[row, arc] * since, 0)
    if readings.whole:
        return np.fmin(now + problem.whole_ticks(cost), later), np.zeros(len(arc), bool)
    leaves = now + cost <= later
    arrival = np.where(leaves, now + np.maximum(cost, 0), later)
    return arrival, ~leaves & readings.later_instant[row, arc]
