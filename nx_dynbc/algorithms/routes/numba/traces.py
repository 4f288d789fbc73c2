"""Single searches of a timetable, handed back whole so that their scores can be taken apart."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nx_dynbc.algorithms.routes.numba.arrivals import OPEN, Labels, new_labels, search_by_heap
from nx_dynbc.algorithms.routes.problem import Routes, Slots, Ticks, Timetable, Trace
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.dag import Dag, count_paths, new_dag, pass_back
from nx_dynbc.kernels.heap import Heap, new_heap
from nx_dynbc.kernels.shapes import Arcs, Demand, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

_pair_worth = inline(pair_worth)


def trace_block(job: tuple[Routes, Numbers, Bools], sources: Ints, scratch: Scratch) -> list[Trace]:
    (arcs, timetable, _, slots, tally), starts, is_marked = job
    assert timetable is not None
    n, m, traces = len(is_marked), len(arcs.head), []
    labels, heap, dag = new_labels(n, m, starts.dtype), new_heap(m + 1, starts.dtype), new_dag(n, m)
    marked, share = np.zeros(n), np.zeros(m)
    for source in sources.tolist():
        nodes, used = _trace(
            arcs,
            timetable,
            slots,
            tally.demand,
            labels,
            heap,
            dag,
            source,
            starts[0],
            is_marked,
            marked,
            share,
        )
        node = dag.order[1:nodes].astype(np.int64)
        by_node = labels.time[node], dag.through[node], marked[node]
        by_arc: Iterator[Any] = (
            column[:used].copy() for column in (dag.tail, dag.head, share, dag.share)
        )
        traces.append(Trace(source, node, *by_node, *by_arc))
        labels.time[dag.order[:nodes]], labels.state[dag.order[:nodes]] = labels.never, OPEN
    return traces


@kernel
def _trace(
    arcs: Arcs,
    timetable: Timetable,
    slots: Slots,
    demand: Demand,
    labels: Labels,
    heap: Heap,
    dag: Dag,
    source: int,
    start: Ticks,
    is_marked: Bools,
    marked: Floats,
    share: Floats,
) -> tuple[int, int]:
    nodes, used = search_by_heap(
        arcs, timetable, None, slots, labels, heap, dag, source, start, 0.0
    )
    for node in dag.order[:nodes]:
        dag.reward[node], marked[node] = _pair_worth(demand, source, node), 0.0
    count_paths(dag, nodes, used)
    for i in range(used):
        tail, share[i] = dag.tail[i], dag.share[i]
        marked[dag.head[i]] += share[i] * (
            1.0 if is_marked[tail] and tail != source else marked[tail]
        )
    pass_back(dag, used)
    return nodes, used
