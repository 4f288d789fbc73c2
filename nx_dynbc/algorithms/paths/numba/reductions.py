"""Exact ways to make a static problem cheaper: split it at cut vertices, and renumber it."""

from typing import Any, NamedTuple

import numpy as np

from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.kernels.dag import Heap, new_heap, pop, push
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.typing import Floats, Ints

_BALL = 16  # a ball is this many nodes that lie close together: one batch of sources
_ARCS_PER_BALL = 4000  # caps the search for one ball, which a hub would make slow


class Reduced(NamedTuple):
    """A new problem, with the original node and arc that each of its own stands for."""

    problem: Static
    node: Ints
    arc: Ints

    def then(self, further: "Reduced") -> "Reduced":
        return Reduced(further.problem, self.node[further.node], self.arc[further.arc])

    def with_weights(self, original: Floats | None) -> "Reduced":
        weight = None if original is None else original[self.arc]
        return self._replace(problem=self.problem._replace(weight=weight))

    def restore(self, scores: Floats, original: Static) -> Floats:
        """Scores of this problem, added up by original node and arc."""
        n = len(original.as_target)
        origin = np.r_[self.node, n + self.arc] if original.edges else self.node
        return np.bincount(origin, scores, len(original.empty_scores()))  # type: ignore[return-value]


def rebuild(problem: Static, node: Ints, tail: Ints, head: Ints, arc: Ints) -> Reduced:
    """A problem on new nodes and arcs, given the old node or arc that each one stands for."""
    order = np.argsort(tail.astype(np.int64) * len(node) + head)
    arc = arc[order]
    rebuilt = problem._replace(
        arcs=Arcs.from_sorted(len(node), tail[order], head[order]),
        as_source=problem.as_source[node],
        as_target=problem.as_target[node],
    )
    return Reduced(rebuilt, node, arc).with_weights(problem.weight)


def renumber(problem: Static) -> Reduced:
    """Number the nodes ball by ball, so that a batch of sources, and their data, lie together."""
    arcs, n = problem.arcs, len(problem.as_target)
    order, rank = np.empty(n, np.int64), np.full(n, -1)
    seeds, stamp, distance = np.empty(n, np.int64), np.full(n, -1), np.empty(n)
    _grow_balls(
        arcs, problem.lengths(), new_heap(_ARCS_PER_BALL + 1), seeds, stamp, distance, order, rank
    )
    return rebuild(problem, order, rank[arcs.tails()], rank[arcs.head], np.arange(len(arcs.head)))


@kernel
def _grow_balls(
    arcs: Arcs,
    weight: Floats,
    heap: Heap,
    seeds: Ints,
    stamp: Ints,
    distance: Floats,
    order: Ints,
    rank: Ints,
) -> None:
    """Fill ``order`` and its inverse ``rank``, with a short Dijkstra search for each ball.

    A ball starts at the oldest node that an earlier search touched but did not place, so successive
    balls lie close too. ``stamp`` holds the seed of the last search to touch a node.
    """
    placed = taken = found = unseen = 0
    while placed < len(order):
        if taken == found:
            while stamp[unseen] >= 0:
                unseen += 1
            seeds[found] = unseen
            found += 1
        seed = seeds[taken]
        taken += 1
        if rank[seed] >= 0:
            continue
        stamp[seed], distance[seed] = seed, 0.0
        size, effort, full = push(heap, 0, 0.0, seed), 0, (placed // _BALL + 1) * _BALL
        while size and placed < full:
            du, u = heap.key[1], heap.node[1]
            size = pop(heap, size)
            if rank[u] < 0:
                order[placed], rank[u] = u, placed
                placed += 1
            for arc in range(
                arcs.first[u], min(arcs.first[u + 1], arcs.first[u] + _ARCS_PER_BALL - effort)
            ):
                v = arcs.head[arc]
                effort += 1
                if stamp[v] < 0:
                    seeds[found] = v
                    found += 1
                if stamp[v] != seed or du + weight[arc] < distance[v]:
                    stamp[v], distance[v] = seed, du + weight[arc]
                    size = push(heap, size, distance[v], v)


def split_at_cut_vertices(problem: Static) -> tuple[Reduced, Floats]:
    """Cut an undirected graph into its biconnected blocks, which also peels its trees.

    A cut vertex gets a copy in each of its blocks. There it stands for all the sources and targets
    that reach the block through it. Also returns the scores that no block sees: those of paths
    that cross a cut vertex, end at a node, or use a bridge.
    """
    n, arcs = len(problem.as_target), problem.arcs
    own = np.stack([problem.as_source, problem.as_target], axis=1)
    forest = _Forest._make([*np.full((7, n), -1), own.copy(), own.copy()])
    _depth_first(arcs, forest)
    parent, entered, block, root = forest.parent, forest.entered, forest.block, forest.root
    whole, below, behind = forest.below[root], forest.below, forest.behind

    # Every node but a root belongs to the block of the arc from its parent. The vertex of a block
    # that is nearest the root, its top, so belongs elsewhere and needs a copy, numbered from n.
    opens = np.flatnonzero(block == np.arange(n))
    top = np.zeros(n, np.int64)
    top[opens] = n + np.arange(len(opens))
    tail, head = arcs.tails(), arcs.head
    home = block[np.where(entered[tail] > entered[head], tail, head)]
    ends = [np.where(block[end] == home, end, top[home]) for end in (tail, head)]
    node = np.r_[np.arange(n), parent[opens]]
    stands_for = np.r_[behind, whole[opens] - below[opens]]

    # A path crosses a cut vertex if it arrives through one block and ends outside that block. Its
    # source is then among those that the vertex does not stand for there.
    beyond = whole[node] - stands_for
    known = problem.empty_scores()
    crossing = beyond[:, 0] * (stands_for[:, 1] - own[node, 1])
    known[:n] = np.bincount(node, crossing, n)
    if problem.endpoints:
        known[:n] += (own * (whole - own)[:, ::-1]).sum(axis=1)
    bridge = np.bincount(home, minlength=n)[home] == 2
    if problem.edges:
        known[n:] = bridge * stands_for[ends[0], 0] * stands_for[ends[1], 1]

    arc = np.flatnonzero(~bridge)
    copies, numbered = np.unique(np.r_[ends[0][arc], ends[1][arc]], return_inverse=True)
    reduced = rebuild(problem, node[copies], numbered[: len(arc)], numbered[len(arc) :], arc)
    as_source, as_target = stands_for[copies].T.copy()
    blocks = reduced.problem._replace(as_source=as_source, as_target=as_target, endpoints=False)
    return reduced._replace(problem=blocks), known


class _Forest(NamedTuple):
    """A depth-first forest, by node."""

    parent: Ints
    entered: Ints  # position in preorder
    low: Ints  # the least such position that an arc from the subtree reaches
    next_arc: Ints
    preorder: Ints
    block: Ints  # named by its first node below its top vertex
    root: Ints
    below: Floats  # (sources, targets) in the subtree
    behind: Floats  # those at the node, and in the subtrees that hang on it alone


@kernel
def _depth_first(arcs: Arcs, forest: _Forest) -> None:
    """Hopcroft and Tarjan's search for biconnected blocks, without recursion."""
    parent, entered, low, next_arc = forest.parent, forest.entered, forest.low, forest.next_arc
    preorder, block, below, behind = forest.preorder, forest.block, forest.below, forest.behind
    clock = 0
    for start in range(len(parent)):
        u = start if entered[start] < 0 else -1
        while u >= 0:
            if entered[u] < 0:
                entered[u], low[u], next_arc[u] = clock, clock, arcs.first[u]
                preorder[clock], forest.root[u] = u, start
                clock += 1
            if next_arc[u] < arcs.first[u + 1]:
                v: Any = np.int64(arcs.head[next_arc[u]])
                next_arc[u] += 1
                if entered[v] < 0:
                    parent[v], u = u, v
                else:
                    low[u] = min(low[u], entered[v])
                continue
            child, u = u, parent[u]
            if u >= 0:
                low[u] = min(low[u], low[child])
                if low[child] >= entered[u]:
                    block[child] = child
                for side in range(2):
                    below[u, side] += below[child, side]
                    behind[u, side] += below[child, side] * (block[child] == child)
    for u in preorder:
        if parent[u] >= 0 and block[u] < 0:
            block[u] = block[parent[u]]
