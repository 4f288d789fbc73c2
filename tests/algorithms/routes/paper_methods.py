"""Equations 17 and 18 of Tabirca et al. by their O(T n^3) dynamic programme over all pairs."""

import networkx as nx
import numba
import numpy as np

from nx_dynbc.datasets import grid_of_costs


def growing_grid(size, last_time, resolution, seed):
    """A strictly FIFO grid: its graph, its arcs, and their costs in ticks at each tick."""
    grid, rng = (
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, size)),
        np.random.default_rng(seed),
    )
    base = rng.integers(1, 10, grid.number_of_edges())
    cost = base * np.cumprod(1 + rng.uniform(0, 0.02, (last_time + 1, len(base))), axis=0)
    times = np.arange(round(last_time / resolution) + 1) * resolution
    between = np.array([np.interp(times, np.arange(len(cost)), column) for column in cost.T]).T
    ticks = np.maximum(np.floor(between / resolution + 0.5), 1).astype(np.int64)
    arcs = np.array(grid.edges)
    return grid_of_costs(grid, cost), np.r_[arcs, arcs[:, ::-1]], np.tile(ticks, 2)


@numba.njit(cache=True, error_model="numpy")
def snapshot_indices(n, arcs, ticks):
    """Betweenness and stress by tick. ``d[k, u, v]`` is the least time from u to v leaving at k."""
    last = len(ticks) - 1
    d, paths = np.full((last + 1, n, n), 2**30, np.int32), np.zeros((last + 1, n, n))
    for k in range(last, -1, -1):
        for u in range(n):
            d[k, u, u], paths[k, u, u] = 0, 1
        # Costs stay put after the last tick, so that layer refers to itself until it settles.
        while _relax(d, paths, arcs, ticks, k) and k == last:
            pass
    share, stress = np.zeros((last + 1, n)), np.zeros((last + 1, n))
    for k in range(last + 1):
        for u in range(n):
            whole, each = d[k, u], 1 / paths[k, u]
            for w in range(n):
                at, first_leg = min(k + d[k, u, w], last), d[k, u, w]
                onward, onward_paths, fraction, number = d[at, w], paths[at, w], 0.0, 0.0
                for v in range(n):
                    through = onward_paths[v] * ((first_leg + onward[v] == whole[v]) & (v != w))
                    fraction += through * each[v]
                    number += through
                share[at, w] += fraction * paths[k, u, w] * (w != u)
                stress[at, w] += number * paths[k, u, w] * (w != u)
    return share, stress


@numba.njit(cache=True)
def _relax(d, paths, arcs, ticks, k):
    n, last = d.shape[1], len(ticks) - 1
    best, count = np.full((n, n), 2**30, np.int32), np.eye(n)
    np.fill_diagonal(best, 0)
    for a in range(len(arcs)):
        u, w, cost = arcs[a, 0], arcs[a, 1], ticks[k, a]
        at = min(k + cost, last)
        for v in range(n):
            if cost + d[at, w, v] < best[u, v]:
                best[u, v], count[u, v] = cost + d[at, w, v], paths[at, w, v]
            elif cost + d[at, w, v] == best[u, v]:
                count[u, v] += paths[at, w, v]
    changed = (best != d[k]).any() or (count != paths[k]).any()
    d[k], paths[k] = best, count
    return changed
