"""Routes from a start time: one time-dependent Dijkstra and one Brandes pass for each."""

import math

import numpy as np

from nx_dynbc.algorithms.routes.numba.arrivals import (
    OPEN,
    Buckets,
    Labels,
    new_buckets,
    new_labels,
    search_by_buckets,
    search_by_heap,
)
from nx_dynbc.algorithms.routes.problem import (
    TOLERANCE,
    Readings,
    Routes,
    Searches,
    Slots,
    Ticks,
    Timetable,
)
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.dag import Dag, count_paths, new_dag, pass_back
from nx_dynbc.kernels.heap import Heap, new_heap
from nx_dynbc.kernels.shapes import Arcs, Tally, pair_worth
from nx_dynbc.typing import Floats

_pair_worth = inline(pair_worth)


def route_block(job: Routes, block: Searches, scratch: Scratch) -> Floats:
    """The scores that a block of searches gives."""
    n, m, number = len(job.arcs.first) - 1, len(job.arcs.head), block.start.dtype
    labels = new_labels(n, m, number)
    scores = job.empty_scores()
    buckets = new_buckets(job.readings, n, m)
    space = (labels, new_heap(m + 1, number) if buckets is None else None, buckets, new_dag(n, m))
    _routes(*job, *space, block, scores)
    return scores


@kernel
def _routes(
    arcs: Arcs,
    timetable: Timetable | None,
    readings: Readings | None,
    slots: Slots,
    tally: Tally,
    labels: Labels,
    heap: Heap | None,
    buckets: Buckets | None,
    dag: Dag,
    block: Searches,
    scores: Floats,
) -> None:
    tolerance = TOLERANCE if readings is not None and not readings.whole else 0.0
    for i in range(len(block.source)):
        source, start = block.source[i], block.start[i]
        # Exactly one of the two is given. Numba drops a branch on an argument that is None.
        if heap is not None:
            nodes, used = search_by_heap(
                arcs, timetable, readings, slots, labels, heap, dag, source, start, tolerance
            )
        if buckets is not None:
            nodes, used = search_by_buckets(
                arcs, readings, slots, labels, buckets, dag, source, start
            )
        _score(slots, tally, labels, dag, nodes, used, start, tolerance, block.repeats[i], scores)


@inline
def _score(
    slots: Slots,
    tally: Tally,
    labels: Labels,
    dag: Dag,
    nodes: int,
    arcs: int,
    start: Ticks,
    tolerance: float,
    repeats: float,
    scores: Floats,
) -> None:
    """Add the DAG's scores, and clear the labels for the next search."""
    n, source = len(labels.time), dag.order[0]
    for i in range(nodes):
        node = dag.order[i]
        dag.reward[node] = repeats * _pair_worth(tally.demand, source, node)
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
