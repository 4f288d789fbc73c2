"""Routes on a timetable: one source's start times, from the last to the first.

Starting earlier never arrives later. So each search begins with the labels of the one before, and
Dijkstra's method touches only the nodes that now improve. An arc remembers the departure that it
takes and the arrival that it offers, and a node the arcs that give its label: all stay valid until
something improves. Labels are (time, hops), as in `arrivals`.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.routes.numba.arrivals import bisect
from nx_dynbc.algorithms.routes.problem import Routes, Ticks, Timetable
from nx_dynbc.kernels.compiler import inline
from nx_dynbc.kernels.heap import Heap, new_heap, pop, push
from nx_dynbc.kernels.lanes import Rows
from nx_dynbc.typing import Ints


class Profile(NamedTuple):
    never: Ticks
    node: Rows  # records, which keep what one step needs in one cache line
    arc: Rows
    parent: Ints  # from a node's `first` on: the tails of the arcs that give its label
    parent_arc: Ints
    heap: Heap
    improved: Ints  # by this search, in order of label
    touched: Ints  # by any search from this source


def profile_bytes(n: int, m: int) -> int:
    return 100 * n + 72 * m


def new_profile(problem: Routes, timetable: Timetable, number: np.dtype[Any]) -> Profile:
    (first, head), whole = problem.arcs, np.uint32
    n, m, never = len(first) - 1, len(head), np.inf if number.kind == "f" else 2**63 - 1
    labels = [(name, whole) for name in ("hops", "first", "parents", "search")]
    node = np.zeros(n, [("time", number), *labels])
    times = [(name, number) for name in ("link", "missed", "ride", "offer")]
    others = [("head", whole), ("hops", whole), ("row", whole), ("instant", whole)]
    arc = np.zeros(m, [*times, *others])
    node["time"], node["first"][1:] = never, np.cumsum(np.bincount(head, minlength=n))[:-1]
    arc["head"], arc["link"] = head, timetable.link
    arc["missed"] = arc["offer"] = never
    parent, parent_arc, improved, touched = (np.zeros(size, whole) for size in (m, m, n, n))
    heap = new_heap(m + 1, number)
    return Profile(number.type(never), node, arc, parent, parent_arc, heap, improved, touched)


@inline
def forget(problem: Routes, profile: Profile, touched: int) -> None:
    for u in profile.touched[:touched]:
        profile.node[u]["time"], profile.node[u]["search"] = profile.never, 0
        for arc in range(problem.arcs.first[u], problem.arcs.first[u + 1]):
            profile.arc[arc]["missed"] = profile.arc[arc]["offer"] = profile.never


@inline
def improve(
    problem: Routes, timetable: Timetable, profile: Profile, source: int, start: Ticks, search: int
) -> int:
    """Take an earlier start, as the source's ``search``-th. Returns how many nodes improve."""
    node, heap, improved, slots = profile.node, profile.heap, profile.improved, problem.slots
    horizon = slots.deadline if slots.half_life == 0 else profile.never
    node[source]["time"], node[source]["hops"], node[source]["parents"] = start, 0, 0
    size, settled, done = push(heap, 0, start, source), 0, 0
    while size:
        now, plain = heap.key[1], settled
        while size and heap.key[1] == now:
            v = uint64(heap.node[1])
            size = pop(heap, size)
            if node[v]["time"] == now and node[v]["search"] != search:
                node[v]["search"], improved[settled] = search, v
                if not node[v]["hops"]:  # these go first within their instant
                    improved[settled], improved[plain] = improved[plain], v
                    plain += 1
                settled += 1
        while done < settled:
            u = uint64(improved[done])
            hops, done = node[u]["hops"], done + 1
            if timetable.is_zone[u] and int64(u) != source:
                continue
            for arc in range(
                uint64(problem.arcs.first[u]), uint64(problem.arcs.first[u + uint64(1)])
            ):
                record = profile.arc[arc]
                arrival, count = _offer(timetable, profile, arc, now, hops)
                if arrival == record["offer"] and count == record["hops"]:
                    continue
                record["offer"], record["hops"], head = arrival, count, node[uint64(record["head"])]
                if arrival > head["time"] or (arrival == head["time"] and count > head["hops"]):
                    continue
                if arrival == profile.never or arrival > horizon or arrival - start > slots.cutoff:
                    continue
                if arrival < head["time"] or count < head["hops"]:
                    head["time"], head["hops"], head["parents"] = arrival, count, 0
                    if arrival > now:
                        size = push(heap, size, arrival, int64(record["head"]))
                    else:
                        head["search"], improved[settled] = search, record["head"]
                        settled += 1
                place = uint64(head["first"] + head["parents"])
                profile.parent[place], profile.parent_arc[place] = u, arc
                head["parents"] += 1
    return settled


@inline
def _offer(
    timetable: Timetable, profile: Profile, arc: int, now: Ticks, hops: int
) -> tuple[Ticks, int]:
    """The earliest label over an arc. ``missed`` is the departure before the one taken."""
    record = profile.arc[arc]
    if now <= record["missed"]:
        low, end = timetable.first[arc], timetable.first[arc + uint64(1)]
        high = end if record["missed"] == profile.never else low + record["row"]
        near = high - 2 > low and timetable.departure[high - 3] < now
        too_late = timetable.strict and hops > 0
        row = bisect(timetable.departure, high - 2 if near else low, high, now, too_late)
        record["row"], record["ride"] = row - low, profile.never
        record["missed"] = timetable.departure[row - 1] if row > low else -profile.never
        if row < end:
            record["ride"], record["instant"] = timetable.arrival[row], timetable.instant[row]
    walked = now + record["link"] if record["link"] else profile.never
    arrival = min(walked, record["ride"])
    instant = record["instant"] if record["ride"] < walked else 0
    return arrival, int64(hops + 1 if arrival == now else instant)
