"""The earliest arrivals alone, from one source at each start time."""

import numpy as np

from nx_dynbc.algorithms.routes.numba.arrivals import OPEN, Labels, new_labels, search_by_heap
from nx_dynbc.algorithms.routes.problem import TOLERANCE, Readings, Routes, Slots, Ticks, Timetable
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.kernels.dag import Dag, new_dag
from nx_dynbc.kernels.heap import Heap, new_heap
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.typing import Bools, Numbers


def earliest_block(
    job: tuple[Routes, int], starts: Numbers, scratch: Scratch
) -> tuple[Numbers, Bools]:
    """By start and node: the arrival, or the start if there is none, and whether there is one."""
    (arcs, timetable, readings, slots, _), source = job
    n, m = len(arcs.first) - 1, len(arcs.head)
    labels, heap, dag = new_labels(n, m, starts.dtype), new_heap(m + 1, starts.dtype), new_dag(n, m)
    times = np.empty((len(starts), n), starts.dtype)
    for row, start in enumerate(starts):
        _search(arcs, timetable, readings, slots, labels, heap, dag, source, start)
        times[row], labels.time[:], labels.state[:] = labels.time, labels.never, OPEN
    reached = times != labels.never
    return np.where(reached, times, starts[:, None]), reached


@kernel
def _search(
    arcs: Arcs,
    timetable: Timetable | None,
    readings: Readings | None,
    slots: Slots,
    labels: Labels,
    heap: Heap,
    dag: Dag,
    source: int,
    start: Ticks,
) -> None:
    tolerance = TOLERANCE if readings is not None and not readings.whole else 0.0
    search_by_heap(arcs, timetable, readings, slots, labels, heap, dag, source, start, tolerance)
