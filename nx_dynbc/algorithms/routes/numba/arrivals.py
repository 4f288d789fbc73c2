"""Time-dependent Dijkstra: the earliest arrivals from a source, and the arcs that give them.

An arrival is (time, hops), where hops counts the events without a duration just taken at that
time. A search settles one instant at a time, and within it goes breadth first by hops.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from nx_dynbc.algorithms.routes import problem
from nx_dynbc.algorithms.routes.problem import Readings, Routes, Searches, Ticks, Timetable, Trace
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.dag import Dag, Heap, count_paths, new_dag, new_heap, pass_back, pop, push
from nx_dynbc.kernels.shapes import Demand, Scratch, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

OPEN, SETTLED = range(2)


class _Labelling(NamedTuple):
    """The working arrays of a search. Its labels are cleared before the next."""

    never: Ticks  # the time of a node that is not reached
    time: Numbers  # by node
    hops: Ints
    state: Ints
    deferred: Ints  # nodes of the current instant that must follow those with no hops
    offered_time: Numbers  # by offer: an arc that may prove to give the earliest arrival
    offered_hops: Ints
    dag: Dag


class _Buckets(NamedTuple):
    """Dial's queue: a ring with a linked list of offered arrivals for each coming tick."""

    first: Ints  # by tick, modulo the size of the ring: its first offer, or 0 for none
    following: Ints  # by offer: the next in its list
    tail: Ints
    arc: Ints


def _new_labels(n: int, m: int, number: np.dtype[Any]) -> _Labelling:
    hops, state, deferred = np.zeros((3, n), np.int32)
    offers = np.zeros(m + 1, number), np.zeros(m + 1, np.int32)
    time = np.full(n, problem.never(number))
    return _Labelling(problem.never(number), time, hops, state, deferred, *offers, new_dag(n, m))


def _new_buckets(readings: Readings | None, n: int, m: int) -> _Buckets | None:
    """None where the ticks are not whole, or so fine that most buckets would be empty."""
    if readings is None or not readings.whole or readings.longest > 32 * n**0.5:
        return None
    ring = np.zeros(1 << int(readings.longest + 2).bit_length(), np.uint32)
    return _Buckets(ring, *(np.zeros(m + 2, np.uint32) for _ in range(3)))


@inline
def bisect(values: Numbers, low: int, high: int, value: Ticks, after: bool) -> int:
    """As ``bisect_left``, or with ``after`` as ``bisect_right``."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value or (after and values[middle] == value):
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _ride(
    timetable: Timetable, arc: int, now: Ticks, hops: int, never: Ticks
) -> tuple[Ticks, bool]:
    """The earliest arrival over an arc, and whether it is by an event without a duration."""
    end, too_late = timetable.first[arc + 1], timetable.strict and hops > 0
    row = bisect(timetable.departure, timetable.first[arc], end, now, too_late)
    walked = now + timetable.link[arc] if timetable.link[arc] else never
    if row < end and timetable.arrival[row] < walked:
        return timetable.arrival[row], timetable.instant[row]
    return walked, False


@inline
def _drive(readings: Readings, arc: int, now: float, row: int, since: float) -> tuple[float, bool]:
    """As `_ride`, for travel times. ``now`` is ``since`` ticks after the reading ``row``."""
    cost = readings.cost[row, arc] + (readings.slope[row, arc] * since if since else 0.0)
    later = readings.later[row, arc]
    if readings.whole:
        cost = np.floor(cost + (0.5 + problem.TOLERANCE))
        arrival = now + (1.0 if cost < 1.0 else cost)
        return (arrival if arrival < later else later), False
    if now + cost <= later:
        return now + max(cost, 0.0), False
    return later, readings.later_instant[row, arc]


@inline
def _tolerance(readings: Readings | None) -> float:
    return problem.TOLERANCE if readings is not None and not readings.whole else 0.0


@inline
def _search_by_heap(
    job: Routes,
    timetable: Timetable | None,
    readings: Readings | None,
    labels: _Labelling,
    heap: Heap,
    source: int,
    start: Ticks,
) -> tuple[int, int]:
    """Fill the DAG, and return its numbers of nodes and of arcs.

    The job's timetable and readings come again as arguments: only for an argument does Numba drop
    the branches that None rules out.
    """
    arcs, slots, dag, tolerance = job.arcs, job.slots, labels.dag, _tolerance(readings)
    time, hops, state, order = labels.time, labels.hops, labels.state, dag.order
    horizon = slots.deadline if slots.half_life == 0 else labels.never
    cutoff = slots.cutoff * (1 + tolerance)
    time[source], hops[source] = start, 0
    size = push(heap, 0, start, source)
    settled = done = offers = row = 0
    while size:
        # All arrivals from `now` to `last` tie, and count as one instant.
        now = last = heap.key[1]
        since = 0.0
        if readings is not None:
            last = now + tolerance * (now - start)
            while row + 1 < len(readings.time) and readings.time[row + 1] <= last:
                row += 1
            since = now - readings.time[row]
            since = since if since > last - now else 0.0
        if (now > horizon and now - horizon > last - now) or now - start > cutoff:
            break
        deferred = 0
        while size and heap.key[1] <= last:
            node = heap.node[1]
            size = pop(heap, size)
            if state[node] == OPEN:
                time[node], state[node] = now, SETTLED
                if hops[node]:
                    labels.deferred[deferred] = node
                    deferred += 1
                else:
                    order[settled] = node
                    settled += 1
        for i in range(deferred):
            order[settled] = labels.deferred[i]
            settled += 1
        while done < settled:
            u = order[done]
            done += 1
            if timetable is not None and timetable.is_zone[u] and u != source:
                continue
            for arc in range(arcs.first[u], arcs.first[u + 1]):
                v = arcs.head[arc]
                if timetable is not None:
                    arrival, instant = _ride(timetable, arc, now, hops[u], labels.never)
                if readings is not None:
                    arrival, instant = _drive(readings, arc, now, row, since)
                tie = tolerance * (arrival - start) if tolerance else 0.0
                if arrival == labels.never or (arrival > time[v] and arrival - time[v] > tie):
                    continue
                count = hops[u] + 1 if arrival <= last else int(instant)
                dag.tail[offers], dag.head[offers], dag.arc[offers] = u, v, arc
                labels.offered_time[offers], labels.offered_hops[offers] = arrival, count
                offers += 1
                if state[v] == SETTLED:
                    continue
                if arrival <= last:
                    time[v], hops[v], state[v], order[settled] = now, count, SETTLED, v
                    settled += 1
                elif arrival < time[v] and time[v] - arrival > tie:
                    time[v], hops[v] = arrival, count
                    size = push(heap, size, arrival, v)
                else:
                    hops[v] = min(hops[v], count)
    # Keep the offers that match their head's final label: they are the arcs of the DAG.
    used = 0
    for i in range(offers):
        v, arrival = dag.head[i], labels.offered_time[i]
        on_time = arrival == time[v] or abs(arrival - time[v]) <= 2 * tolerance * (arrival - start)
        dag.tail[used], dag.head[used], dag.arc[used] = dag.tail[i], v, dag.arc[i]
        dag.share[used] = 1.0
        used += on_time & (labels.offered_hops[i] == hops[v]) & (state[v] == SETTLED)
    # A search that stopped at the deadline leaves nodes in the heap; they count as not reached.
    for i in range(1, size + 1):
        if state[heap.node[i]] == OPEN:
            time[heap.node[i]] = labels.never
    return settled, used


@inline
def _search_by_buckets(
    job: Routes, labels: _Labelling, buckets: _Buckets, source: int, start: float
) -> tuple[Any, Any]:
    """As `_search_by_heap`, by Dial's method, for travel times in whole ticks.

    To avoid branches that are hard to predict, the loops always write an entry, and then advance
    their counter by 0 or 1 to drop or keep it.
    """
    readings: Any = job.readings  # never None where there are buckets, which a checker cannot see
    arcs, slots, dag = job.arcs, job.slots, labels.dag
    time, state, order, ring = labels.time, labels.state, dag.order, uint64(len(buckets.first) - 1)
    time[source], state[source], order[0] = start, SETTLED, source
    now, row, one = start, 0, uint64(1)
    settled, offers = one, one
    done = used = taken = uint64(0)
    while True:
        while row + 1 < len(readings.time) and readings.time[row + 1] <= now:
            row += 1
        since = now - readings.time[row]
        while done < settled:
            u = order[done]
            done += one
            for arc in range(uint64(arcs.first[u]), uint64(arcs.first[u + one])):
                v, arrival = arcs.head[arc], _drive(readings, arc, now, uint64(row), since)[0]
                useful = (arrival <= time[v]) & (arrival < np.inf)
                bucket = uint64(np.int64(arrival if useful else now)) & ring
                earlier = buckets.first[bucket]
                buckets.following[offers] = earlier
                buckets.tail[offers], buckets.arc[offers] = u, arc
                buckets.first[bucket] = earlier + uint64(useful) * (offers - earlier)
                time[v] = arrival if arrival < time[v] else time[v]
                offers += uint64(useful)
        # Offers are numbered from 1, so this means that none is left.
        if taken + one == offers:
            return np.int64(settled), np.int64(used)
        now += 1
        bucket = uint64(np.int64(now)) & ring
        offer, buckets.first[bucket] = buckets.first[bucket], 0
        in_time = (slots.half_life > 0 or now <= slots.deadline) and now - start <= slots.cutoff
        while offer:
            arc = buckets.arc[offer]
            v = arcs.head[arc]
            if not in_time and state[v] == OPEN:
                time[v] = np.inf
            earliest = time[v] == now
            dag.tail[used], dag.head[used], dag.arc[used] = buckets.tail[offer], v, arc
            dag.share[used], order[settled] = 1.0, v
            used += uint64(earliest)
            settled += uint64(earliest & (state[v] == OPEN))
            state[v] |= earliest
            offer = buckets.following[offer]
            taken += one


# Scores: one search and one pass of Brandes' method for each source and start time.


def route_block(job: Routes, block: Searches, scratch: Scratch) -> Floats:
    """The scores that a block of searches gives."""
    n, m, number = len(job.arcs.first) - 1, len(job.arcs.head), block.start.dtype
    labels, scores = _new_labels(n, m, number), job.empty_scores()
    buckets = _new_buckets(job.readings, n, m)
    heap = new_heap(m + 1, number) if buckets is None else None
    _routes(job, job.timetable, job.readings, labels, heap, buckets, block, scores)
    return scores


@kernel
def _routes(
    job: Routes,
    timetable: Timetable | None,
    readings: Readings | None,
    labels: _Labelling,
    heap: Heap | None,
    buckets: _Buckets | None,
    block: Searches,
    scores: Floats,
) -> None:
    for i in range(len(block.source)):
        source, start = block.source[i], block.start[i]
        if heap is not None:  # exactly one of the two queues is given
            nodes, used = _search_by_heap(job, timetable, readings, labels, heap, source, start)
        if buckets is not None:
            nodes, used = _search_by_buckets(job, labels, buckets, source, start)
        _score(job, labels, nodes, used, _tolerance(readings), block.repeats[i], scores)


@inline
def _score(
    job: Routes,
    labels: _Labelling,
    nodes: int,
    arcs: int,
    tolerance: float,
    repeats: float,
    scores: Floats,
) -> None:
    """Add the DAG's scores, and clear the labels for the next search."""
    slots, tally, dag = job.slots, job.tally, labels.dag
    n, source, start = len(labels.time), dag.order[0], labels.time[dag.order[0]]
    for i in range(nodes):
        node = dag.order[i]
        dag.reward[node] = repeats * pair_worth(tally.demand, source, node)
        if 0 < slots.half_life < np.inf and labels.time[node] > slots.deadline:
            dag.reward[node] *= 2.0 ** ((slots.deadline - labels.time[node]) / slots.half_life)
    count_paths(dag, nodes, arcs)
    if slots.stress:
        # With shares of 1 the backward pass counts the routes onward from a node; times the routes
        # to it, that is its stress.
        dag.share[:arcs] = 1.0
    pass_back(dag, arcs)
    slot, slot_end = -1, slots.origin
    for i in range(1, nodes):
        node = dag.order[i]
        score, time = dag.through[node], labels.time[node]
        if slots.stress and score:
            score *= math.ldexp(dag.mantissa[node], int(dag.exponent[node]))
        if tally.endpoints:
            score += dag.reward[node]
            scores[source] += dag.reward[node]
        if tolerance:
            time += type(time)(tolerance * (time - start))
        if time >= slot_end:
            slot = int(min((time - slots.origin) // slots.step, slots.size - slots.clamp))
            slot_end = slots.origin + (slot + 1) * slots.step
        if 0 <= slot < slots.size:
            scores[slot * n + node] += score
    for i in range(nodes):
        labels.time[dag.order[i]], labels.state[dag.order[i]] = labels.never, OPEN
    if tally.edges:
        for i in range(arcs):
            scores[n + dag.arc[i]] += dag.share[i]


_search_once = kernel(_search_by_heap)


def earliest_block(
    job: tuple[Routes, int], starts: Numbers, scratch: Scratch
) -> tuple[Numbers, Bools]:
    """By start and node: the arrival, or the start if there is none, and whether there is one."""
    routes, source = job
    n, m = len(routes.arcs.first) - 1, len(routes.arcs.head)
    labels, heap = _new_labels(n, m, starts.dtype), new_heap(m + 1, starts.dtype)
    times = np.empty((len(starts), n), starts.dtype)
    for row, start in enumerate(starts):
        _search_once(routes, routes.timetable, routes.readings, labels, heap, source, start)
        times[row], labels.time[:], labels.state[:] = labels.time, labels.never, OPEN
    reached = times != labels.never
    return np.where(reached, times, starts[:, None]), reached


def trace_block(job: tuple[Routes, Numbers, Bools], sources: Ints, scratch: Scratch) -> list[Trace]:
    """Single searches of a timetable, handed back whole so that their scores can be taken apart."""
    routes, starts, is_marked = job
    n, m, traces = len(is_marked), len(routes.arcs.head), []
    labels, heap = _new_labels(n, m, starts.dtype), new_heap(m + 1, starts.dtype)
    dag, marked, share = labels.dag, np.zeros(n), np.zeros(m)
    for source in sources.tolist():
        nodes, used = _search_once(routes, routes.timetable, None, labels, heap, source, starts[0])
        _trace(routes.tally.demand, dag, nodes, used, is_marked, marked, share)
        node = dag.order[1:nodes].astype(np.int64)
        by_node = labels.time[node], dag.through[node], marked[node]
        by_arc: list[Any] = [each[:used].copy() for each in (dag.tail, dag.head, share, dag.share)]
        traces.append(Trace(source, node, *by_node, *by_arc))
        labels.time[dag.order[:nodes]], labels.state[dag.order[:nodes]] = labels.never, OPEN
    return traces


@kernel
def _trace(
    demand: Demand, dag: Dag, nodes: int, arcs: int, is_marked: Bools, marked: Floats, share: Floats
) -> None:
    """Brandes' two passes, keeping the shares that the second overwrites. See `Trace`."""
    source = dag.order[0]
    for node in dag.order[:nodes]:
        dag.reward[node], marked[node] = pair_worth(demand, source, node), 0.0
    count_paths(dag, nodes, arcs)
    for i in range(arcs):
        tail, share[i] = dag.tail[i], dag.share[i]
        passed = 1.0 if is_marked[tail] and tail != source else marked[tail]
        marked[dag.head[i]] += share[i] * passed
    pass_back(dag, arcs)
