"""Score the searches of `profiles`, with plain counts."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from nx_dynbc.algorithms.routes.numba.profiles import Profile, forget, improve, new_profile
from nx_dynbc.algorithms.routes.numba.scoring import route_block
from nx_dynbc.algorithms.routes.problem import Routes, Searches, Timetable
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import LARGEST_PLAIN_COUNT
from nx_dynbc.kernels.shapes import pair_worth
from nx_dynbc.typing import Floats, Ints

_pair_worth = inline(pair_worth)
_NEW = -2


class _Sums(NamedTuple):
    order: Ints  # the nodes reached, by label; the second row is room to merge into
    slot: Ints  # by node: that of its label, or -1; _NEW if it has never had one
    reward: Floats
    routes: Floats
    onward: Floats  # the flow that passes it; for stress, the routes that go on from it
    pending: Floats  # its score since its label last changed


def profile_block(job: Routes, block: Searches, scratch: Scratch) -> Floats:
    """As `route_block`, for a timetable. Each source's searches are together, by rising start."""
    n, scores = len(job.arcs.first) - 1, job.empty_scores()
    assert job.timetable is not None
    if not scratch:
        sums = _Sums(np.zeros((2, n + 1), np.uint32), np.full(n, _NEW), *np.zeros((4, n)))
        scratch["space"] = new_profile(job, job.timetable, block.start.dtype), sums
    profile, sums = scratch["space"]
    if _score(job, job.timetable, profile, sums, block, scores):
        return scores
    scratch.clear()
    return route_block(job, block, scratch)


@kernel
def _score(
    job: Routes,
    timetable: Timetable,
    profile: Profile,
    sums: _Sums,
    block: Searches,
    scores: Floats,
) -> bool:
    """Returns False if a count is too large for a float."""
    reached = touched = search = 0
    for i in range(len(block.source) - 1, -1, -1):
        source, start, search = block.source[i], block.start[i], search + 1
        improved = improve(job, timetable, profile, source, start, search)
        touched = _relabel(job, profile, sums, source, improved, touched, scores)
        reached = _merge(
            profile, sums.order[~search & 1], sums.order[search & 1], reached, improved, search
        )
        order = sums.order[search & 1]
        while profile.node[order[reached - 1]]["time"] - start > job.slots.cutoff:
            reached -= 1
        if not _count(profile, sums, order, reached):
            return False
        _pass_back(job, profile, sums, order, reached, block.repeats[i], scores)
        if not i or block.source[i - 1] != source or block.start[i - 1] >= start:
            for node in profile.touched[:touched]:
                _pay(sums, node, scores)
                sums.slot[node] = _NEW
            forget(job, profile, touched)
            reached = touched = search = 0
    return True


@inline
def _pay(sums: _Sums, node: int, scores: Floats) -> None:
    if sums.pending[node] and sums.slot[node] >= 0:
        scores[sums.slot[node] * len(sums.slot) + node] += sums.pending[node]
    sums.pending[node] = 0.0


@inline
def _relabel(
    job: Routes,
    profile: Profile,
    sums: _Sums,
    source: int,
    improved: int,
    touched: int,
    scores: Floats,
) -> int:
    slots, slot, slot_end = job.slots, -1, job.slots.origin
    for node in profile.improved[:improved]:
        time = profile.node[node]["time"]
        _pay(sums, node, scores)
        if sums.slot[node] == _NEW:
            profile.touched[touched], touched = node, touched + 1
        if time >= slot_end and slot < slots.size - slots.clamp:
            slot = int(min((time - slots.origin) // slots.step, slots.size - slots.clamp))
            slot_end = slots.origin + (slot + 1) * slots.step
        sums.slot[node] = slot if slot < slots.size else -1
        sums.reward[node] = _pair_worth(job.tally.demand, source, node)
        if 0 < slots.half_life < np.inf and time > slots.deadline:
            sums.reward[node] *= 2.0 ** ((slots.deadline - time) / slots.half_life)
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
def _count(profile: Profile, sums: _Sums, order: Ints, reached: int) -> bool:
    sums.routes[order[0]], most = 1.0, 1.0
    for v in order[1:reached]:
        first, parents = uint64(profile.node[v]["first"]), uint64(profile.node[v]["parents"])
        routes = sums.routes[profile.parent[first]]
        if parents > 1:
            for place in range(first + uint64(1), first + parents):
                routes += sums.routes[profile.parent[place]]
            most = max(most, routes)
        sums.routes[v], sums.onward[v] = routes, 0.0
    return most < LARGEST_PLAIN_COUNT


@inline
def _pass_back(
    job: Routes,
    profile: Profile,
    sums: _Sums,
    order: Ints,
    reached: int,
    repeats: float,
    scores: Floats,
) -> None:
    stress, edges, n = job.slots.stress, job.tally.edges, uint64(len(sums.slot))
    for i in range(reached - 1, 0, -1):
        v = order[uint64(i)]
        first, parents = uint64(profile.node[v]["first"]), uint64(profile.node[v]["parents"])
        flow = sums.onward[v] + repeats * sums.reward[v]
        sums.pending[v] += sums.onward[v] * sums.routes[v] if stress else sums.onward[v]
        if parents == 1 and not edges:
            sums.onward[profile.parent[first]] += flow
            continue
        for place in range(first, first + parents):
            u = profile.parent[place]
            part = flow if stress else flow * (sums.routes[u] / sums.routes[v])
            sums.onward[u] += part
            if edges:
                scores[n + profile.parent_arc[place]] += part
