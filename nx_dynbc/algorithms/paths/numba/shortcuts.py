"""Static betweenness that jumps over chains of nodes with two neighbours, such as a road's bends.

The arc that enters a chain is rewired to the chain's far end, so a search meets only junctions.
The distances and counts at the two ends then tell from which side each inner node is reached. A
chain that holds a source cannot be jumped, so a batch *opens* it: restores its original arcs. The
graph must be undirected, with whole weights.
"""

from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.paths.numba import lane_brandes
from nx_dynbc.algorithms.paths.numba.lane_brandes import Space
from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.kernels import lanes as simd
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import Rows, Vector, allocate, keep, load, store
from nx_dynbc.kernels.shapes import Arcs, Scratch, run_in_lanes
from nx_dynbc.typing import Floats, Ints


class Chains(NamedTuple):
    """Each chain twice, once from either end, named by the arc that enters it."""

    first: Ints  # by arc; its chain is ``step[first[arc] : first[arc + 1]]``, maybe empty
    step: Ints  # arcs
    entries: Ints  # by node: the two arcs that enter its chain, or -1
    far_end: Ints  # by arc: the junction that ends its chain, or else its own head
    length: Floats  # by arc: the distance to there


class _Rewired(NamedTuple):
    """The graph with its shortcuts, and the arrays that a block of sources works on."""

    problem: Static
    chains: Chains
    wired: Static  # the problem in which each closed chain is one arc
    space: Space
    rewards: Rows
    ending: Floats  # by step: the flow that ends at its head
    aside: Floats  # by entering arc: its score from the batches that opened its chain


def find_chains(problem: Static) -> Chains:
    n, m = len(problem.as_target), len(problem.arcs.head)
    first, step, entries = np.zeros(m + 1, np.int64), np.empty(m, np.int64), np.full((n, 2), -1)
    chains = Chains(first, step, entries, problem.arcs.head.copy(), problem.lengths().copy())
    _trace(problem.arcs, problem.lengths(), chains)
    return chains


@kernel
def _trace(arcs: Arcs, weight: Floats, chains: Chains) -> None:
    """Follow each chain from its junctions. A cycle with no junction is left as it is."""
    first, head, steps = arcs.first, arcs.head, 0
    for u in range(len(first) - 1):
        for entry in range(first[u], first[u + 1]):
            before, arc, v = u, entry, int(head[entry])
            while first[u + 1] - first[u] != 2 and first[v + 1] - first[v] == 2:
                chains.step[steps] = arc
                steps += 1
                chains.entries[v, int(chains.entries[v, 0] >= 0)] = entry
                arc = first[v] + (head[first[v]] == before)
                before, v = v, int(head[arc])
                chains.length[entry] += weight[arc]
            if arc != entry:
                chains.step[steps], chains.far_end[entry] = arc, v
                steps += 1
            chains.first[entry + 1] = steps


def worker_bytes(n: int, m: int, width: int) -> int:
    return lane_brandes.worker_bytes(n, m, width, by_levels=False) + 8 * width * n + 36 * m


def shortcut_block(job: tuple[Static, Chains, int], sources: Ints, scratch: Scratch) -> Floats:
    given, chains, width = job
    # The score of an entering arc is the flow that passes right through its chain.
    problem = given._replace(weight=given.lengths(), edges=True)
    n, m, scores = len(problem.as_target), len(problem.arcs.head), problem.empty_scores()
    ending, aside = np.zeros((2, m))

    def new_space(width: int, count_kind: str) -> tuple[Static, Space, Rows]:
        arcs = problem.arcs._replace(head=chains.far_end.copy())
        wired = problem._replace(arcs=arcs, weight=chains.length.copy())
        return wired, lane_brandes.new_space(n, m, False, width, count_kind), allocate(n, width)

    def run(batch: Ints, own: tuple[Static, Space, Rows]) -> bool:
        work = _Rewired(problem, chains, *own, ending, aside)
        work.space.multiplier["value"][0, : len(batch)] = problem.as_source[batch]
        return _batch(work, batch, scores)

    run_in_lanes(run, new_space, sources, width, scratch)
    _score_chains(problem.arcs, chains, ending, scores)
    scores[n:] += aside
    return scores if given.edges else scores[:n]


@kernel
def _batch(work: _Rewired, sources: Ints, scores: Floats) -> bool:
    """Add one batch's scores. Returns False, adding nothing, if the counts overflow."""
    problem, wired, space, rewards = work.problem, work.wired, work.space, work.rewards
    of_arcs = scores[len(problem.as_target) :]
    _rewire(work, sources, problem.arcs.head, problem.weight, of_arcs)
    visits = lane_brandes.search(wired, space, sources)
    taped = lane_brandes.count_paths(wired, space, visits)
    if taped >= 0:
        # A node may have several visits; `pending`, which the search left at 0, marks the first.
        for u in space.node[:visits]:
            if not space.pending[u]:
                space.pending[u] = 1
                inner = _reach_inner_nodes(work, u)
                scores[u] += simd.total(keep(~space.own[u], inner))
                store(rewards, u, load(space.multiplier, 0) * problem.as_target[u] + inner)
        lane_brandes.accumulate(wired, space, visits, taped, rewards, scores)
        for u in space.node[:visits]:
            space.pending[u] = 0
    lane_brandes.clear(space, visits)
    _rewire(work, sources, work.chains.far_end, work.chains.length, of_arcs)
    return taped >= 0


@inline
def _rewire(work: _Rewired, sources: Ints, head: Ints, weight: Floats, of_arcs: Floats) -> None:
    """Open or close the sources' chains, by giving their entering arcs this head and weight.

    An entering arc's score means something else while its chain is open, so it swaps with
    ``aside``.
    """
    wired, aside = work.wired, work.aside
    for source in sources:
        for entry in work.chains.entries[source]:
            if entry >= 0 and wired.arcs.head[entry] != head[entry]:
                wired.arcs.head[entry], wired.weight[entry] = head[entry], weight[entry]
                of_arcs[entry], aside[entry] = aside[entry], of_arcs[entry]


@inline
def _reach_inner_nodes(work: _Rewired, u: int) -> Vector:
    """The flow, in each lane, that passes ``u`` on its way to a target inside a closed chain."""
    problem, chains, space = work.problem, work.chains, work.space
    multiplier, here = load(space.multiplier, 0), load(space.distance, u)
    inner = keep(0, multiplier)
    for entry in range(problem.arcs.first[u], problem.arcs.first[u + 1]):
        v = work.wired.arcs.head[entry]
        if v == problem.arcs.head[entry]:
            continue
        there, along = load(space.distance, v), 0.0
        for step in range(chains.first[entry], chains.first[entry + 1] - 1):
            along += problem.weight[chains.step[step]]
            # The inner node is reached either from u, or from the far end v. A tie is split by
            # their numbers of paths.
            direct, around = here + along, there + (chains.length[entry] - along)
            lanes = space.seen[u] & (direct <= around)
            if not lanes:
                break
            pairs = multiplier * problem.as_target[problem.arcs.head[chains.step[step]]]
            tied = lanes & (direct == around)
            if tied:
                count = load(space.paths, u)
                shared = simd.flow(count, simd.reciprocal(count + load(space.paths, v)) * pairs)
                pairs = keep(~tied, pairs) + keep(tied, shared)
            inner = inner + keep(lanes, pairs)
            work.ending[step] += simd.total(keep(lanes, pairs))
    return inner


@kernel
def _score_chains(arcs: Arcs, chains: Chains, ending: Floats, scores: Floats) -> None:
    """Walk each chain backwards, scoring its nodes and arcs with the flow that goes beyond them."""
    n = len(arcs.first) - 1
    for entry in range(len(arcs.head)):
        onward = scores[n + entry]
        for step in range(chains.first[entry + 1] - 1, chains.first[entry], -1):
            scores[n + chains.step[step]] += onward
            scores[arcs.head[chains.step[step - 1]]] += onward
            onward += ending[step - 1]
        scores[n + entry] = onward
