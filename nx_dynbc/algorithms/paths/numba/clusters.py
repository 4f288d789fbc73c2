"""W2C-Fast-BC: one search of the whole graph stands for a class of similar sources.

Two sources of a cluster are alike if their distances to its border nodes differ by one constant,
and their path counts by one factor: beyond the border, their shortest paths are then the same.
k-means merges nearly alike sources into classes, and one member of each, its *pivot*, is searched.

The paper multiplies a pivot's scores by its class's size, which is wrong near the class, and
misses paths that leave a cluster and return. Here the border is that of a *region*: the cluster
and the nodes round it. Outside the region, the pivot's search stands for its class. Inside, each
source has its own search, in which a border node also counts as a target for the flow that the
pivot sends out through it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nx_dynbc.algorithms.paths.numba import lane_brandes
from nx_dynbc.algorithms.paths.numba.lane_brandes import Space, new_space
from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.kernels.lanes import Rows, allocate, flow, keep, load, store
from nx_dynbc.kernels.shapes import Arcs, Scratch, ranges, run_in_lanes
from nx_dynbc.typing import Floats, Ints, Numbers

LANES = 16
_REGION_OVER_CLUSTER = 3
_BORDER_NODES = 16  # a sample of the border tells sources apart as well as all of it
# For k-means, a factor of e between path counts weighs as much as this many mean arc lengths.
_COUNT_WEIGHT = 0.5


class Clustered(NamedTuple):
    problem: Static
    k_fraction: float
    seed: int
    width: int


class Region(NamedTuple):
    """It depends only on the arcs, so it serves again when their weights change."""

    nodes: Ints  # the cluster's come first
    members: int
    local: Static  # its weights are filled in from the arcs `inside`
    inside: Ints
    crossing: Ints  # arcs over the border, in either direction
    crossing_tail: Ints
    inner_end: Ints  # their ends in the region, by local number
    sign: Ints  # 1 for an arc that leaves, -1 for one that enters


def cluster_block(job: Clustered, region: Region, scratch: Scratch) -> Floats:
    """Estimate the scores that one cluster's sources give."""
    problem, members = job.problem, region.nodes[: region.members]
    region = region._replace(local=region.local._replace(weight=problem.weight[region.inside]))
    mass, demand = problem.as_source[members], np.tile(region.local.as_target, (len(members), 1))
    scores, own_mass = problem.empty_scores(), mass.copy()
    pivot: Ints = np.arange(len(members))
    if (region.sign > 0).any():
        pivot = _classify(job, region, mass, np.random.default_rng([job.seed, members[0]]))
        class_mass = np.bincount(pivot, mass, len(members))
        # The pivot's search also scores the region for its whole class. A negative mass takes that
        # back, leaving each member's own search there.
        own_mass -= class_mass

        def search_graph(batch: Ints, space: Space) -> bool:
            space.multiplier["value"][0, : len(batch)] = class_mass[batch]
            flows = allocate(len(region.crossing), space.multiplier["value"].shape[1])
            if not _search_graph(problem, region, space, members[batch], flows, scores):
                return False
            net = flows["value"][:, : len(batch)] * region.sign[:, None] / class_mass[batch]
            np.add.at(demand, (batch, region.inner_end[:, None]), net)
            return True

        _in_lanes(search_graph, problem, np.unique(pivot), job.width, scratch)

    local_scores = region.local.empty_scores()

    def search_region(batch: Ints, space: Space) -> bool:
        rewards = allocate(len(region.nodes), space.multiplier["value"].shape[1])
        rewards["value"][:, : len(batch)] = demand[pivot[batch]].T * own_mass[batch]
        return lane_brandes.score_by_distance(region.local, space, batch, rewards, local_scores)

    _in_lanes(search_region, region.local, np.flatnonzero(own_mass), job.width, {})
    scores[region.nodes] += local_scores
    return scores


def pivots_for(k_fraction: float, classes: int) -> int:
    """A search costs nearly as much with lanes empty, so the last batch is filled."""
    return LANES * math.ceil(k_fraction * classes / LANES)


def _in_lanes(
    run: Callable[[Ints, Space], bool], problem: Static, sources: Ints, width: int, scratch: Scratch
) -> None:
    n, m = len(problem.as_target), len(problem.arcs.head)
    run_in_lanes(run, partial(new_space, n, m, False), sources, width, scratch)


def grow_region(problem: Static, tails: Ints, members: Ints) -> Region:
    """The cluster, grown breadth first to a few times its size."""
    first, head = problem.arcs.first, problem.arcs.head
    number = np.full(len(first) - 1, -1)
    rings, size = [members], 0
    while len(rings[-1]) and size < _REGION_OVER_CLUSTER * len(members):
        ring = rings[-1][: _REGION_OVER_CLUSTER * len(members) - size + 1]
        number[ring] = np.arange(size, size := size + len(ring))
        reached = head[ranges(first[ring], first[ring + 1] - first[ring])]
        rings[-1:] = ring, np.unique(reached[number[reached] < 0]).astype(np.int64)
    nodes, tail, head = np.concatenate(rings[:-1]), number[tails], number[head]
    inside = np.flatnonzero((tail >= 0) & (head >= 0))
    inside = inside[np.argsort(tail[inside], kind="stable")]
    crossing = np.flatnonzero((tail >= 0) != (head >= 0))
    arcs = Arcs.from_sorted(size, tail[inside], head[inside])
    local = Static(arcs, None, np.ones(size), problem.as_target[nodes])
    leaves = tail[crossing] >= 0
    inner_end, sign = np.maximum(tail[crossing], head[crossing]), np.where(leaves, 1, -1)
    return Region(nodes, len(members), local, inside, crossing, tails[crossing], inner_end, sign)


def _classify(job: Clustered, region: Region, mass: Floats, rng: np.random.Generator) -> Ints:
    """Each member's pivot, chosen by the distances and path counts to the border."""
    local, border = region.local, np.unique(region.inner_end[region.sign > 0])
    border = np.sort(rng.permutation(border)[:_BORDER_NODES])
    order = np.argsort(local.arcs.head, kind="stable")
    backward = local._replace(arcs=local.arcs.reversed(), weight=local.lengths()[order])
    distances, counts = [], []

    def measure(batch: Ints, space: Space) -> bool:
        visits = _search_and_count(backward, space, batch)
        distances.append(space.distance["value"][: len(mass), : len(batch)].copy())
        counts.append(space.paths["value"][: len(mass), : len(batch)].copy())
        _clear(space, visits)
        return True

    _in_lanes(measure, backward, border, job.width, {})
    distance = np.hstack(distances) / local.lengths().mean() if len(order) else np.hstack(distances)
    reached = np.isfinite(distance)
    distance[~reached] = 2 * distance.max(initial=1, where=reached)
    parts = distance, _COUNT_WEIGHT * np.log(np.clip(np.hstack(counts), 1, 1e300))
    features = np.hstack([part - part.mean(axis=1, keepdims=True) for part in parts])
    # A source that reaches no border at all is unlike one that is equally far from all of it.
    features = np.c_[features, distance.max() * ~reached.any(axis=1)]
    # A random projection gives equal rows one number, so that k-means sees each only once.
    fingerprint = np.round(features, 6) @ rng.random(features.shape[1])
    _, example, kind = np.unique(fingerprint, return_index=True, return_inverse=True)
    k = min(len(example), pivots_for(job.k_fraction, len(example)))
    return example[_choose_pivots(features[example], np.bincount(kind, mass), k, rng)][kind]


@kernel
def _search_and_count(problem: Static, space: Space, sources: Ints) -> int:
    visits = lane_brandes.search(problem, space, sources)
    lane_brandes.count_paths(problem, space, visits)
    return visits


_clear = kernel(lane_brandes.clear)


@kernel
def _search_graph(
    problem: Static, region: Region, space: Space, sources: Ints, flows: Rows, scores: Floats
) -> bool:
    """Add the sources' scores, and note each lane's flow on the arcs over the border."""
    visits = lane_brandes.search(problem, space, sources)
    taped = lane_brandes.count_paths(problem, space, visits)
    if taped >= 0:
        lane_brandes.accumulate(problem, space, visits, taped, None, scores)
    for i, arc in enumerate(region.crossing):
        u, v = region.crossing_tail[i], problem.arcs.head[arc]
        tight = load(space.distance, u) + problem.weight[arc] == load(space.distance, v)
        store(flows, i, keep(tight, flow(load(space.paths, u), load(space.worth, v))))
    lane_brandes.clear(space, visits)
    return taped >= 0


# Weighted k-means, with the member nearest each centre as its pivot.

_K_MEANS_ROUNDS = 3


def _choose_pivots(points: Floats, mass: Numbers, k: int, rng: np.random.Generator) -> Ints:
    """For each point, the index of the pivot that stands for it. There are at most ``k`` pivots."""
    group, nearest = np.zeros(len(mass), np.int64), np.full(len(mass), np.inf)
    _seed_groups(points @ points.T, mass, rng.random(k), group, nearest, np.cumsum(mass))
    for _ in range(_K_MEANS_ROUNDS):
        members = (group == np.unique(group)[:, None]) * mass
        centres = members @ points / members.sum(axis=1)[:, None]
        # The squared distance, less the point's squared norm, which no centre changes.
        distance = (centres**2).sum(axis=1) - 2 * points @ centres.T
        group = distance.argmin(axis=1)
    order = np.lexsort((distance.min(axis=1) + (points**2).sum(axis=1), group))
    return order[np.searchsorted(group[order], group)]


@kernel
def _seed_groups(
    products: Floats, mass: Numbers, chances: Floats, group: Ints, nearest: Floats, odds: Numbers
) -> None:
    """k-means++: draw each seed in proportion to mass times squared distance from the others."""
    n = len(mass)
    for number in range(len(chances)):
        seed, running = 0, 0.0
        while seed < n - 1 and odds[seed] <= chances[number] * odds[-1]:
            seed += 1
        for i in range(n):
            distance = max(products[i, i] + products[seed, seed] - 2 * products[seed, i], 0.0)
            if distance < nearest[i]:
                group[i], nearest[i] = number, distance
            running += mass[i] * nearest[i]
            odds[i] = running


# Louvain communities on flat arrays. NetworkX's own would take longer than exact betweenness.

_LOUVAIN_RUNS = 3
_MOST_SWEEPS = 8


def tight_communities(arcs: Arcs, length: Floats, rng: np.random.Generator) -> Ints:
    """Each node's community in the best of several runs, where a short arc is a strong tie."""
    n = len(arcs.first) - 1
    # A few nearly free arcs must not hold all of the graph's strength.
    strength = 1 / np.maximum(length, np.median(length) / 4)
    ties = csr_array((strength, arcs.head, arcs.first), shape=(n, n))
    ties = ties + ties.T
    return max((_louvain(ties, rng) for _ in range(_LOUVAIN_RUNS)), key=lambda result: result[0])[1]


def _louvain(ties: csr_array, rng: np.random.Generator) -> tuple[float, Ints]:
    """Move nodes and merge each community into a node, until stable: (modularity, communities)."""
    community, whole = np.arange(ties.shape[0]), ties.sum()
    while True:
        size, degree = ties.shape[0], ties.sum(axis=1)
        first, neighbour = (array.astype(np.int64) for array in (ties.indptr, ties.indices))
        moved, space = np.arange(size), np.array([degree, np.zeros(size)])
        _move_nodes(first, neighbour, ties.data, degree, rng.permutation(size), moved, *space)
        labels, moved = np.unique(moved, return_inverse=True)
        if len(labels) == size:
            return ties.trace() / whole - ((degree / whole) ** 2).sum(), community
        community, pairs = moved[community], ties.tocoo()
        ties = csr_array(
            (pairs.data, (moved[pairs.row], moved[pairs.col])), shape=(len(labels),) * 2
        )


@kernel
def _move_nodes(
    first: Ints,
    neighbour: Ints,
    strength: Floats,
    degree: Floats,
    order: Ints,
    community: Ints,
    volume: Floats,
    pull: Floats,
) -> None:
    """Move each node to the neighbouring community that raises the modularity most."""
    # By community: `volume` is its total degree, and `pull` the strength of u's ties to it.
    whole = 0.0
    for each in degree:
        whole += each
    for _ in range(_MOST_SWEEPS):
        moves = 0
        for u in order:
            best = home = community[u]
            volume[home] -= degree[u]
            for i in range(first[u], first[u + 1]):
                pull[community[neighbour[i]]] += strength[i] * (neighbour[i] != u)
            most = pull[home] - volume[home] * degree[u] / whole
            for i in range(first[u], first[u + 1]):
                other = community[neighbour[i]]
                gain, pull[other] = pull[other] - volume[other] * degree[u] / whole, 0.0
                if gain > most:
                    best, most = other, gain
            community[u] = best
            volume[best] += degree[u]
            moves += best != home
        # Stop once at most 1% of the nodes move.
        if moves * 100 <= len(degree):
            break
