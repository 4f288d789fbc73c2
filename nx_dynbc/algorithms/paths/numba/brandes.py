"""Static betweenness one source at a time, for the cases that lanes do not cover.

Those are the options ``tolerance``, ``slack``, ``opening`` and ``even_split`` of `Static`, and
weights that are zero or tiny among others whose sums round.
"""

from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.paths.problem import Static, is_tight, slack_factor
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.dag import Dag, Heap, count_paths, new_dag, new_heap, pass_back, pop, push
from nx_dynbc.kernels.shapes import Arcs, Scratch, pair_worth
from nx_dynbc.typing import Floats, Ints

_is_tight, _slack_factor = inline(is_tight), inline(slack_factor)


class _SingleSearch(NamedTuple):
    distance: Floats  # by node
    zeros: Floats  # the fewest zero arcs on a shortest path
    in_degree: Ints
    unseen: Ints  # incoming arcs that the topological sort has yet to list
    factor: Floats  # by arc: how much a path over it counts; 0 if it is not usable
    usual: Floats  # its weight when it is not the first of a path
    heap: Heap


def brandes_block(job: Static, sources: Ints, scratch: Scratch) -> Floats:
    n, m = len(job.as_target), len(job.arcs.head)
    in_degree, unseen = np.zeros((2, n), np.int32)
    usual, scores = job.lengths(), job.empty_scores()
    by_node = np.full(n, np.inf), np.zeros(n), in_degree, unseen
    space = _SingleSearch(*by_node, np.zeros(m), usual, new_heap(m))
    opening = usual if job.opening is None else job.opening
    job = job._replace(weight=usual.copy(), opening=opening, by_pair=job.pair_factors())
    _brandes(job, space, new_dag(n, m), sources, scores)
    return scores


@kernel
def _brandes(job: Static, space: _SingleSearch, dag: Dag, sources: Ints, scores: Floats) -> None:
    for source in sources:
        # For this search only, the source's own arcs take their opening weights.
        leaving = range(job.arcs.first[source], job.arcs.first[source + 1])
        for arc in leaving:
            job.weight[arc] = job.opening[arc]
        dag.order[0] = source
        nodes = _dijkstra(job.arcs, job.weight, space.distance, space.heap, dag.order, job.cutoff)
        _find_factors(job, space, dag.order, nodes)
        for arc in leaving:
            job.weight[arc] = space.usual[arc]
        arcs = _sort_arcs(job.arcs, space, dag)
        count_paths(dag, nodes, arcs)
        if job.even_split:
            for i in range(arcs):
                if not job.as_target[dag.head[i]]:
                    dag.share[i] = 1 / space.in_degree[dag.head[i]]
        for node in dag.order[:nodes]:
            worth = job.as_source[source] * job.as_target[node]
            dag.reward[node] = worth * pair_worth(job.by_pair, source, node)
            space.distance[node], space.zeros[node], space.in_degree[node] = np.inf, 0, 0
        pass_back(dag, arcs)
        for node in dag.order[1:nodes]:
            scores[node] += dag.through[node] + job.endpoints * dag.reward[node]
            scores[source] += job.endpoints * dag.reward[node]
        for i in range(arcs * job.edges):
            scores[len(job.as_target) + dag.arc[i]] += dag.share[i]


@inline
def _dijkstra(
    arcs: Arcs, weight: Floats, distance: Floats, heap: Heap, order: Ints, cutoff: float
) -> int:
    """Fill ``distance`` from ``order[0]``, list the nodes reached there, and count them."""
    distance[order[0]] = 0.0
    size, nodes = push(heap, 0, 0.0, order[0]), 0
    while size:
        du, u = heap.key[1], heap.node[1]
        size = pop(heap, size)
        if du == distance[u]:
            order[nodes] = u
            nodes += 1
            for arc in range(arcs.first[u], arcs.first[u + 1]):
                if du + weight[arc] < distance[arcs.head[arc]] and du + weight[arc] <= cutoff:
                    distance[arcs.head[arc]] = du + weight[arc]
                    size = push(heap, size, du + weight[arc], arcs.head[arc])
    return nodes


@inline
def _find_factors(job: Static, space: _SingleSearch, order: Ints, nodes: int) -> None:
    """Set each arc's factor, and count the usable arcs into each node."""
    first, head, weight = job.arcs.first, job.arcs.head, job.weight
    distance, zeros, in_degree = space.distance, space.zeros, space.in_degree
    unseen, factor = space.unseen, space.factor
    # `factor` first holds lengths for a second search, which finds the fewest zero arcs: 1 for a
    # zero arc, 0 for any other arc of a shortest path, and infinity for the rest.
    any_zero = False
    for u in order[:nodes]:
        for arc in range(first[u], first[u + 1]):
            du, w = distance[u], weight[arc]
            tight = _is_tight(du, distance[head[arc]], w, 0.0 if job.slack else job.tolerance)
            tight &= distance[head[arc]] < np.inf  # the head may lie past the cutoff
            factor[arc] = 1.0 * (du + w == du) if tight else np.inf
            any_zero |= factor[arc] == 1
    if any_zero:
        for u in order[:nodes]:
            zeros[u] = np.inf
        _dijkstra(job.arcs, factor, zeros, space.heap, order, np.inf)
    for u in order[:nodes]:
        for arc in range(first[u], first[u + 1]):
            v = head[arc]
            if distance[v] == np.inf:
                factor[arc] = 0
            elif job.slack:
                du, dv, w = distance[u], distance[v], weight[arc]
                factor[arc] = _slack_factor(du, dv, zeros[u], zeros[v], w, job.tolerance, job.slack)
            else:
                factor[arc] = zeros[u] + factor[arc] == zeros[v]
            in_degree[v] += factor[arc] > 0
            unseen[v] = in_degree[v]


@inline
def _sort_arcs(arcs: Arcs, space: _SingleSearch, dag: Dag) -> int:
    """List the usable arcs in topological order, by Kahn's method."""
    used, done, nodes = 0, 0, 1
    while done < nodes:
        u = dag.order[done]
        done += 1
        for arc in range(arcs.first[u], arcs.first[u + 1]):
            if space.factor[arc] > 0:
                v = arcs.head[arc]
                dag.tail[used], dag.head[used], dag.arc[used] = u, v, arc
                dag.share[used] = space.factor[arc]
                used += 1
                space.unseen[v] -= 1
                if not space.unseen[v]:
                    dag.order[nodes] = v
                    nodes += 1
    return used
