"""Routes from a start time: one time-dependent Dijkstra and one Brandes pass for each.

An arrival is (time, hops), where hops counts the events without a duration just taken at that
time. The search settles one instant at a time, and within it goes breadth first by hops.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nx_dynbc.kernels.numba.compiler import hot, inline
from nx_dynbc.kernels.numba.dag import Dag, count_paths, new_dag, pass_back
from nx_dynbc.kernels.numba.heap import Heap, new_heap, pop, push
from nx_dynbc.kernels.routes import TOLERANCE, Readings, RouteBlock, Routes, Slots, Timetable
from nx_dynbc.kernels.shapes import Arcs, Tally

_OPEN, _SETTLED = range(2)


class _Labels(NamedTuple):
    never: Any
    time: np.ndarray  # by node
    hops: np.ndarray
    state: np.ndarray
    deferred: np.ndarray
    offered_time: np.ndarray  # by candidate arc
    offered_hops: np.ndarray


def route_block(job: Routes, block: RouteBlock, scratch: dict[str, Any]) -> np.ndarray:
    """The scores that a block of sources and start times gives."""
    n, m, number = len(job.arcs.first) - 1, len(job.arcs.head), job.starts.dtype
    never = number.type(np.inf if number.kind == "f" else np.iinfo(np.int64).max)
    by_node = (np.zeros(n, np.int32) for _ in range(3))
    labels = _Labels(
        never, np.full(n, never), *by_node, *(np.zeros(m + 1, t) for t in (number, "i4"))
    )
    scores = job.empty_scores()
    space = (labels, new_heap(m + 1, number), new_dag(n, m))
    starts = job.starts[block.starts]
    _routes(*job[:3], job.slots, job.tally, *space, block.sources, starts, scores)
    return scores


@hot
def _routes(
    arcs: Arcs,
    timetable: Timetable | None,
    readings: Readings | None,
    slots: Slots,
    tally: Tally,
    labels: _Labels,
    heap: Heap,
    dag: Dag,
    sources: np.ndarray,
    starts: np.ndarray,
    scores: np.ndarray,
) -> None:
    for source in sources:
        low = 0
        while low < len(starts):
            start, high = starts[low], low + 1
            if timetable is not None:
                # Start times that catch the same first departures share one search.
                leaves = _first_departure(arcs, timetable, source, start, labels.never)
                high = _bisect(starts, high, len(starts), leaves, True)
            tolerance = TOLERANCE if readings is not None and not readings.whole else 0.0
            nodes, used = _search(
                arcs, timetable, readings, slots, labels, heap, dag, source, start, tolerance
            )
            _score(slots, tally, labels, dag, nodes, used, start, tolerance, high - low, scores)
            low = high


@inline
def _bisect(values: np.ndarray, low: int, high: int, value: Any, after: bool) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value or (after and values[middle] == value):
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _first_departure(arcs: Arcs, timetable: Timetable, node: int, now: Any, never: Any) -> Any:
    first = never
    for arc in range(arcs.first[node], arcs.first[node + 1]):
        if timetable.link[arc]:
            return now
        end = timetable.first[arc + 1]
        row = _bisect(timetable.departure, timetable.first[arc], end, now, False)
        if row < end:
            first = min(first, timetable.departure[row])
    return first


@inline
def _ride(timetable: Timetable, arc: int, now: Any, hops: int, never: Any) -> tuple[Any, bool]:
    """The earliest arrival over an arc, and whether it is by an event without a duration."""
    end, too_late = timetable.first[arc + 1], timetable.strict and hops > 0
    row = _bisect(timetable.departure, timetable.first[arc], end, now, too_late)
    walked = now + timetable.link[arc] if timetable.link[arc] else never
    if row < end and timetable.arrival[row] < walked:
        return timetable.arrival[row], timetable.instant[row]
    return walked, False


@inline
def _drive(readings: Readings, arc: int, now: float, row: int, since: float) -> tuple[float, bool]:
    """As `_ride`, at ``since`` after a reading."""
    cost = readings.cost[row, arc] + (readings.slope[row, arc] * since if since else 0.0)
    later = readings.later[row, arc]
    if readings.whole:
        cost = np.floor(cost + (0.5 + TOLERANCE))
        arrival = now + (1.0 if cost < 1.0 else cost)
        return (arrival if arrival < later else later), False
    if now + cost <= later:
        return now + max(cost, 0.0), False
    return later, readings.later_instant[row, arc]


@inline
def _search(
    arcs: Arcs,
    timetable: Timetable | None,
    readings: Readings | None,
    slots: Slots,
    labels: _Labels,
    heap: Heap,
    dag: Dag,
    source: int,
    start: Any,
    tolerance: float,
) -> tuple[int, int]:
    """Fill the DAG, and return its numbers of nodes and of arcs."""
    time, hops, state, order = labels.time, labels.hops, labels.state, dag.order
    horizon = slots.deadline if slots.half_life == 0 else labels.never
    time[source], hops[source] = start, 0
    size = push(heap, 0, start, source)
    settled = done = offers = row = 0
    while size:
        now = last = heap.key[1]
        since = 0.0
        if readings is not None:
            last = now + tolerance * (now - start)
            while row + 1 < len(readings.time) and readings.time[row + 1] <= last:
                row += 1
            since = now - readings.time[row]
            since = since if since > last - now else 0.0
        if now > horizon and now - horizon > last - now:
            break
        deferred = 0
        while size and heap.key[1] <= last:
            node = heap.node[1]
            size = pop(heap, size)
            if state[node] == _OPEN:
                time[node], state[node] = now, _SETTLED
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
                if state[v] == _SETTLED:
                    continue
                if arrival <= last:
                    time[v], hops[v], state[v], order[settled] = now, count, _SETTLED, v
                    settled += 1
                elif arrival < time[v] and time[v] - arrival > tie:
                    time[v], hops[v] = arrival, count
                    size = push(heap, size, arrival, v)
                else:
                    hops[v] = min(hops[v], count)
    used = 0
    for i in range(offers):
        v, arrival = dag.head[i], labels.offered_time[i]
        on_time = arrival == time[v] or abs(arrival - time[v]) <= 2 * tolerance * (arrival - start)
        dag.tail[used], dag.head[used], dag.arc[used] = dag.tail[i], v, dag.arc[i]
        dag.share[used] = 1.0
        used += on_time & (labels.offered_hops[i] == hops[v]) & (state[v] == _SETTLED)
    for i in range(1, size + 1):
        if state[heap.node[i]] == _OPEN:
            time[heap.node[i]] = labels.never
    return settled, used


@inline
def _score(
    slots: Slots,
    tally: Tally,
    labels: _Labels,
    dag: Dag,
    nodes: int,
    arcs: int,
    start: Any,
    tolerance: float,
    repeats: int,
    scores: np.ndarray,
) -> None:
    """Add the DAG's scores, and clear the labels for the next search."""
    n, source = len(labels.time), dag.order[0]
    for i in range(nodes):
        node = dag.order[i]
        dag.reward[node] = repeats * tally.is_target[node]
        if 0 < slots.half_life < np.inf and labels.time[node] > slots.deadline:
            dag.reward[node] *= 2.0 ** ((slots.deadline - labels.time[node]) / slots.half_life)
    count_paths(dag, nodes, arcs)
    if slots.stress:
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
        labels.time[dag.order[i]], labels.state[dag.order[i]] = labels.never, _OPEN
    if tally.edges:
        for i in range(arcs):
            scores[n + dag.arc[i]] += dag.share[i]
