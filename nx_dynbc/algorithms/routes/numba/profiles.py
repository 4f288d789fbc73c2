"""Routes on a timetable: one source's start times, from the last to the first.

Starting earlier never arrives later. So each search begins with the labels of the one before, and
Dijkstra's method touches only the nodes that now improve. An arc remembers the departure that it
takes and the arrival that it offers, and a node the arcs that give its label: all stay valid until
something improves. Labels are (time, hops), as in `arrivals`.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.routes.numba.arrivals import bisect, route_block
from nx_dynbc.algorithms.routes.problem import Routes, Searches, Ticks, Timetable, never
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.dag import Heap, new_heap, pop, push
from nx_dynbc.kernels.lanes import Rows
from nx_dynbc.kernels.shapes import LARGEST_PLAIN_COUNT, Scratch, pair_worth
from nx_dynbc.typing import Floats, Ints

_NEW = -2


class Profile(NamedTuple):
    never: Ticks
    node: Rows  # records, which keep what one step needs in one cache line
    arc: Rows
    parent: Ints  # from a node's `first` on: the tails of the arcs that give its label
    parent_arc: Ints
    heap: Heap
    improved: Ints  # by this search, in order of label
    touched: Ints  # by any search from this source
    order: Ints  # the nodes reached, by label; searches take turns to merge into its two rows
    slot: Ints  # by node: the time slot of its label, or -1; _NEW if it has never had a label
    reward: Floats
    routes: Floats
    onward: Floats  # the flow that passes it; for stress, the routes that go on from it
    pending: Floats  # its score since its label last changed


def profile_bytes(n: int, m: int) -> int:
    return 100 * n + 72 * m


def _new_profile(problem: Routes, timetable: Timetable, number: np.dtype[Any]) -> Profile:
    (first, head), whole = problem.arcs, np.uint32
    n, m = len(first) - 1, len(head)
    labels = [(name, whole) for name in ("hops", "first", "parents", "search")]
    node = np.zeros(n, [("time", number), *labels])
    times = [(name, number) for name in ("link", "missed", "ride", "offer")]
    others = [("head", whole), ("hops", whole), ("row", whole), ("instant", whole)]
    arc = np.zeros(m, [*times, *others])
    node["time"], node["first"][1:] = never(number), np.cumsum(np.bincount(head, minlength=n))[:-1]
    arc["head"], arc["link"] = head, timetable.link
    arc["missed"] = arc["offer"] = never(number)
    parent, parent_arc, improved, touched = (np.zeros(size, whole) for size in (m, m, n, n))
    heap = new_heap(m + 1, number)
    sums = np.zeros((2, n + 1), whole), np.full(n, _NEW), *np.zeros((4, n))
    return Profile(never(number), node, arc, parent, parent_arc, heap, improved, touched, *sums)


@inline
def _improve(
    job: Routes, timetable: Timetable, profile: Profile, source: int, start: Ticks, search: int
) -> int:
    """Take an earlier start, as the source's ``search``-th. Returns how many nodes improve."""
    node, heap, improved, slots = profile.node, profile.heap, profile.improved, job.slots
    horizon = slots.deadline if slots.half_life == 0 else profile.never
    node[source]["time"], node[source]["hops"], node[source]["parents"] = start, 0, 0
    size, settled, done = push(heap, 0, start, source), 0, 0
    while size:
        now, no_hops = heap.key[1], settled
        while size and heap.key[1] == now:
            v = uint64(heap.node[1])
            size = pop(heap, size)
            if node[v]["time"] == now and node[v]["search"] != search:
                node[v]["search"], improved[settled] = search, v
                if not node[v]["hops"]:  # these go first within their instant
                    improved[settled], improved[no_hops] = improved[no_hops], v
                    no_hops += 1
                settled += 1
        while done < settled:
            u = uint64(improved[done])
            hops, done = node[u]["hops"], done + 1
            if timetable.is_zone[u] and int64(u) != source:
                continue
            for arc in range(uint64(job.arcs.first[u]), uint64(job.arcs.first[u + uint64(1)])):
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


def profile_block(job: Routes, block: Searches, scratch: Scratch) -> Floats:
    """As `route_block`, for a timetable. Each source's searches are together, by rising start."""
    assert job.timetable is not None
    scores = job.empty_scores()
    if not scratch:
        scratch["profile"] = _new_profile(job, job.timetable, block.start.dtype)
    if _score(job, job.timetable, scratch["profile"], block, scores):
        return scores
    scratch.clear()  # a count overflowed; fresh searches give each count an exponent
    return route_block(job, block, scratch)


@kernel
def _score(
    job: Routes, timetable: Timetable, profile: Profile, block: Searches, scores: Floats
) -> bool:
    """Returns False if a count is too large for a float."""
    reached = touched = search = 0
    for i in range(len(block.source) - 1, -1, -1):
        source, start, search = block.source[i], block.start[i], search + 1
        improved = _improve(job, timetable, profile, source, start, search)
        touched = _relabel(job, profile, source, improved, touched, scores)
        before, order = profile.order[~search & 1], profile.order[search & 1]
        reached = _merge(profile, before, order, reached, improved, search)
        while profile.node[order[reached - 1]]["time"] - start > job.slots.cutoff:
            reached -= 1
        if not _count(profile, order, reached):
            return False
        _pass_back(job, profile, order, reached, block.repeats[i], scores)
        if not i or block.source[i - 1] != source or block.start[i - 1] >= start:
            _finish_source(job, profile, touched, scores)
            reached = touched = search = 0
    return True


@inline
def _finish_source(job: Routes, profile: Profile, touched: int, scores: Floats) -> None:
    """Credit what is still pending, and clear the labels for the next source."""
    for u in profile.touched[:touched]:
        _credit_slot(profile, u, scores)
        profile.node[u]["time"], profile.node[u]["search"], profile.slot[u] = profile.never, 0, _NEW
        for arc in range(job.arcs.first[u], job.arcs.first[u + 1]):
            profile.arc[arc]["missed"] = profile.arc[arc]["offer"] = profile.never


@inline
def _credit_slot(profile: Profile, node: int, scores: Floats) -> None:
    """Move what a node has gained under its present label into that label's time slot."""
    if profile.pending[node] and profile.slot[node] >= 0:
        scores[profile.slot[node] * len(profile.slot) + node] += profile.pending[node]
    profile.pending[node] = 0.0


@inline
def _relabel(
    job: Routes, profile: Profile, source: int, improved: int, touched: int, scores: Floats
) -> int:
    """Give the improved nodes their new slots and rewards. Returns how many are now touched."""
    slots, slot, slot_end = job.slots, -1, job.slots.origin
    for node in profile.improved[:improved]:
        time = profile.node[node]["time"]
        _credit_slot(profile, node, scores)
        if profile.slot[node] == _NEW:
            profile.touched[touched], touched = node, touched + 1
        if time >= slot_end and slot < slots.size - slots.clamp:
            slot = int(min((time - slots.origin) // slots.step, slots.size - slots.clamp))
            slot_end = slots.origin + (slot + 1) * slots.step
        profile.slot[node] = slot if slot < slots.size else -1
        profile.reward[node] = pair_worth(job.tally.demand, source, node)
        if 0 < slots.half_life < np.inf and time > slots.deadline:
            profile.reward[node] *= 2.0 ** ((slots.deadline - time) / slots.half_life)
    return touched


@inline
def _merge(profile: Profile, old: Ints, new: Ints, reached: int, improved: int, search: int) -> int:
    """The nodes that kept their labels and those that improved, in one order. Returns how many."""
    node, kept = profile.node, uint64(0)
    for v in old[:reached]:
        old[kept] = v
        kept += uint64(node[v]["search"] != search)
    i = at = uint64(0)
    for v in profile.improved[:improved]:
        time, hops = node[v]["time"], node[v]["hops"]
        while i < kept:
            other = node[old[i]]
            if other["time"] > time or (other["time"] == time and other["hops"] > hops):
                break
            new[at], at, i = old[i], at + uint64(1), i + uint64(1)
        new[at], at = v, at + uint64(1)
    for v in old[i:kept]:
        new[at], at = v, at + uint64(1)
    return int64(at)


@inline
def _count(profile: Profile, order: Ints, reached: int) -> bool:
    """Count the routes to each node. Returns False if a count is too large for a float."""
    profile.routes[order[0]], most = 1.0, 1.0
    for v in order[1:reached]:
        first, parents = uint64(profile.node[v]["first"]), uint64(profile.node[v]["parents"])
        routes = profile.routes[profile.parent[first]]
        if parents > 1:
            for place in range(first + uint64(1), first + parents):
                routes += profile.routes[profile.parent[place]]
            most = max(most, routes)
        profile.routes[v], profile.onward[v] = routes, 0.0
    return most < LARGEST_PLAIN_COUNT


@inline
def _pass_back(
    job: Routes, profile: Profile, order: Ints, reached: int, repeats: float, scores: Floats
) -> None:
    stress, edges, n = job.slots.stress, job.tally.edges, uint64(len(profile.slot))
    for i in range(reached - 1, 0, -1):
        v = order[uint64(i)]
        first, parents = uint64(profile.node[v]["first"]), uint64(profile.node[v]["parents"])
        flow = profile.onward[v] + repeats * profile.reward[v]
        profile.pending[v] += profile.onward[v] * profile.routes[v] if stress else profile.onward[v]
        if parents == 1 and not edges:
            profile.onward[profile.parent[first]] += flow
            continue
        for place in range(first, first + parents):
            u = profile.parent[place]
            part = flow if stress else flow * (profile.routes[u] / profile.routes[v])
            profile.onward[u] += part
            if edges:
                scores[n + profile.parent_arc[place]] += part
