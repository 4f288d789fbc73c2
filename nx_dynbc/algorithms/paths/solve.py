"""Sum over the shortest paths of a static problem: exactly, or from clusters of similar sources."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from networkx.utils import create_py_random_state
from numpy.typing import ArrayLike

from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.kernels.shapes import BlockRunner, members_of, widest_lanes
from nx_dynbc.runtime.blocks import Job, one_blas_thread, run_sum, split, split_batches
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Floats, Ints, Seed

if TYPE_CHECKING:
    from graphblas_algorithms import Graph

    from nx_dynbc.algorithms.paths.numba.clusters import Region
    from nx_dynbc.algorithms.paths.numba.reductions import Reduced

# Sources times (nodes + arcs). Up to here GraphBLAS answers in a fraction of a second, where Numba
# would first compile for several.
_SMALL_WORK = 1_000_000
# Seconds for a visit of one source to a node or an arc, by the kind of search.
SECONDS_IN_LANES, _SECONDS_ONE_BY_ONE = 4e-9, 3e-8
_SECONDS_BY_PRODUCTS, _SECONDS_BY_WEIGHTED_PRODUCTS = 3e-8, 2e-7
_TRIAL_SOURCES = 128
_TRIAL_SECONDS = 0.2  # a shorter trial is mostly set-up, which scaling it would multiply
_GRAPHBLAS_STEPS = 4_000_000  # sources times (nodes + arcs) in one block
# Jumping over chains pays once this fraction of the nodes have exactly two neighbours.
_CHAIN_SHARE, _CHAIN_SHARE_UNWEIGHTED = 0.35, 0.6
# Work within a cluster grows with the square of its size.
_LARGEST_CLUSTER = 1024
# Work is counted in visits of one source to a node or an arc.
_SET_UP = 880_000  # of each cluster
# A search's measured work, as a multiple of that of a plain exact search:
SCATTERED = 1.4  # from pivots, which lie far apart
_IN_A_REGION = 2.5
_BY_SHORTCUTS = 0.7  # exact, but jumping over chains


@dataclass
class PathSums:
    """Sums scores over shortest paths, keeping for the next call what depends only on the arcs."""

    settings: Settings
    jump_chains: bool = True
    graph: "Graph | None" = None  # a user's own, with exactly the arcs and weights of every call
    _key: tuple[ArrayLike, ...] | None = None
    _layout: "tuple[Reduced, Floats] | None" = None

    def __call__(self, problem: Static) -> Floats:
        n, m = len(problem.as_target), len(problem.arcs.head)
        engine = self.settings.choose_engine(small=is_small(problem))
        if not m:
            return problem.empty_scores()
        if engine == "graphblas":
            return self._sum_by_products(problem)
        exact = for_lanes(problem)
        if exact is None:
            from nx_dynbc.algorithms.paths.numba.brandes import brandes_block
            from nx_dynbc.kernels.dag import dag_bytes

            blocks = split_batches(_sources(problem, _SECONDS_ONE_BY_ONE, self.settings), 1, n + m)
            job = Job(brandes_block, problem, blocks, 24 * (n + m), dag_bytes(n, m))
            return run_sum(job, self.settings, problem.empty_scores())
        reduced, known = self.reduce(exact)
        sums = sum_in_lanes(reduced.problem, self.settings, self.jump_chains)
        # With fractional demand, a true 0 is a difference that may round to just below it.
        return np.maximum(known + reduced.restore(sums, exact), 0)

    def _sum_by_products(self, problem: Static) -> Floats:
        from nx_dynbc.algorithms.paths import graphblas

        n, m = len(problem.as_target), len(problem.arcs.head)
        each = graphblas.BYTES_PER_VISIT * (n + m)
        size = max(1, min(_GRAPHBLAS_STEPS // (n + m), self.settings.memory_budget // each))
        rate = _SECONDS_BY_PRODUCTS if problem.weight is None else _SECONDS_BY_WEIGHTED_PRODUCTS
        blocks = split(_sources(problem, rate, self.settings), size)
        job = Job(graphblas.brandes_block, problem, blocks, 0, each * min(size, n))
        # An executor's workers are sent only arrays, and build a graph of their own.
        local = self.settings.executor is None
        if local and self.graph is not None and graphblas.ready_to_share(self.graph):
            job = job._replace(kernel=partial(graphblas.brandes_block, graph=self.graph))
        return run_sum(job, self.settings, problem.empty_scores())

    def estimate_seconds(self, problem: Static, jump_chains: bool = True) -> float:
        """How long a call would take, from a timed trial on some of its sources."""
        engine = self.settings.choose_engine(small=is_small(problem))
        trial = PathSums(replace(self.settings, progress=False, engine=engine), jump_chains)
        if engine == "numba" and (lanes := for_lanes(problem)):
            problem = self.reduce(lanes)[0].problem
        n, sources = len(problem.as_source), _TRIAL_SOURCES * self.settings.threads
        while True:
            # Whole runs of neighbouring sources, as a full call would search them.
            chosen = np.arange(n) // 16 % (n // sources + 1) == 0
            sample = problem._replace(as_source=problem.as_source * chosen)
            trial(sample)
            began = time.perf_counter()
            trial(sample)
            seconds = time.perf_counter() - began
            if chosen.all() or seconds >= _TRIAL_SECONDS:
                return seconds / (chosen.mean() if n else 1)
            sources *= 4

    def reduce(self, problem: Static) -> tuple["Reduced", Floats]:
        """The reduced problem, and the scores that are known without solving it."""
        from nx_dynbc.algorithms.paths.numba.reductions import renumber, split_at_cut_vertices

        # Splitting moves the origin of distances, which could change how float sums round.
        splits = (
            _has_exact_sums(problem.weight) and problem.cutoff == np.inf and is_symmetric(problem)
        )
        options = splits, problem.endpoints, problem.edges
        key: tuple[ArrayLike, ...] = (*problem.arcs, problem.as_source, problem.as_target, *options)
        if self._key is None or not all(map(np.array_equal, key, self._key)):
            if splits:
                blocks, known = split_at_cut_vertices(problem)
                self._layout = blocks.then(renumber(blocks.problem)), known
            else:
                self._layout = renumber(problem), problem.empty_scores()
            self._key = key
        assert self._layout is not None
        reduced, known = self._layout
        reduced = reduced._replace(problem=reduced.problem._replace(cutoff=problem.cutoff))
        return reduced.with_weights(problem.weight), known


def _sources(problem: Static, seconds_per_visit: float, settings: Settings) -> Ints:
    """The nodes to search from, with a warning if that will take long."""
    sources = np.flatnonzero(problem.as_source)
    settings.warn_if_long(
        len(sources) * (len(problem.as_target) + len(problem.arcs.head)) * seconds_per_visit,
        f"Searching from {len(sources):,} nodes",
        "For the top nodes use top_betweenness, or estimate all with k=, or give cutoff=",
    )
    return sources


def is_small(problem: Static) -> bool:
    size = len(problem.as_target) + len(problem.arcs.head)
    return int(np.count_nonzero(problem.as_source)) * size <= _SMALL_WORK


def for_lanes(problem: Static) -> Static | None:
    """An equivalent problem with positive weights and exact ties, as lanes need, or None."""
    weight = problem.weight
    if problem.even_split or problem.opening is not None or problem.by_pair is not None:
        return None
    if weight is None:  # no step of a breadth-first search is nearly shortest
        return problem._replace(tolerance=0.0, slack=0.0)
    if problem.tolerance or problem.slack:
        return None
    if not weight.all():
        # Give zero weights 1, and scale the rest so that all those 1s together only break ties.
        zeros = np.count_nonzero(weight == 0)
        weight = weight * (zeros + 1) + (weight == 0)
        problem = problem._replace(cutoff=float(np.floor(problem.cutoff) * (zeros + 1) + zeros))
        if not (_has_exact_sums(problem.weight) and _has_exact_sums(weight)):
            return None
    # A weight that vanishes when added to a long distance would act as a zero.
    if weight.min() < weight.sum() * 2.0**-52:
        return None
    uniform = weight.min() == weight.max() and problem.cutoff == np.inf
    return problem._replace(weight=None if uniform else weight)


def is_symmetric(problem: Static) -> bool:
    arcs, weight = problem.arcs, problem.weight
    order, tails = np.argsort(arcs.head, kind="stable"), arcs.tails()
    mirrored = np.array_equal(arcs.head[order], tails) and np.array_equal(tails[order], arcs.head)
    return mirrored and (weight is None or np.array_equal(weight[order], weight))


def _has_exact_sums(weight: Floats | None) -> bool:
    """Whether the weights are whole, and small enough that float64 adds them without rounding."""
    return weight is None or bool(np.array_equal(weight, np.rint(weight)) and weight.sum() < 2**52)


def sum_in_lanes(problem: Static, settings: Settings, jump_chains: bool) -> Floats:
    from nx_dynbc.algorithms.paths.numba import lane_brandes, shortcuts

    n, m = len(problem.as_target), len(problem.arcs.head)
    shared = 64 * (n + m)
    spare = settings.memory_budget - shared
    kernel: BlockRunner
    if jump_chains and gains_from_shortcuts(problem):
        width, working = widest_lanes(partial(shortcuts.worker_bytes, n, m), spare)
        kernel = shortcuts.shortcut_block
        task: object = problem, shortcuts.find_chains(problem), width
    else:
        by_levels = problem.weight is None
        size = partial(lane_brandes.worker_bytes, n, m, by_levels=by_levels)
        width, working = widest_lanes(size, spare)
        kernel = lane_brandes.lane_block
        task = problem, problem.arcs.reversed() if by_levels else None, width
    blocks = split_batches(_sources(problem, SECONDS_IN_LANES, settings), width, 4 * (n + m))
    return run_sum(Job(kernel, task, blocks, shared, working), settings, problem.empty_scores())


def gains_from_shortcuts(problem: Static) -> bool:
    # Shortcuts have lengths, so an unweighted graph loses its quicker breadth-first search.
    enough = _CHAIN_SHARE_UNWEIGHTED if problem.weight is None else _CHAIN_SHARE
    inner = int(np.count_nonzero(np.diff(problem.arcs.first) == 2))
    return (
        inner > enough * len(problem.as_target)
        and not problem.endpoints
        and problem.cutoff == np.inf
        and _has_exact_sums(problem.weight)
        and is_symmetric(problem)
    )


@dataclass
class ClusteredSums:
    """Estimates those sums (Furno et al.). It keeps its clusters while the arcs stay the same."""

    exact: PathSums
    seed: int
    may_go_exact: bool = True
    _regions: "tuple[Ints, list[Region]] | None" = None

    @classmethod
    def seeded(cls, exact: PathSums, seed: Seed | None) -> "ClusteredSums":
        return cls(exact, create_py_random_state(seed).getrandbits(63))

    def __call__(self, problem: Static, k_fraction: float) -> Floats:
        from nx_dynbc.algorithms.paths.numba.clusters import Clustered, cluster_block
        from nx_dynbc.algorithms.paths.numba.lane_brandes import worker_bytes

        settings = self.exact.settings
        settings.choose_engine(small=False, graphblas_lacks="clustering")
        if k_fraction == 1 or not len(problem.arcs.head):
            return self.exact(problem)
        whole, in_lanes = problem, for_lanes(problem)
        # Lanes take no zero weights. For an estimate, tiny ones do as well.
        weight = problem.lengths()
        problem = in_lanes or problem._replace(weight=np.maximum(weight, weight.sum() * 2.0**-48))
        reduced, known = self.exact.reduce(problem)
        core = reduced.problem._replace(weight=reduced.problem.lengths())
        n, m = len(core.as_target), len(core.arcs.head)
        if not m:
            return known
        if self._regions is None or self._regions[0] is not reduced.node:
            self._regions = reduced.node, self._find_regions(core)
        regions = self._regions[1]
        visits = _visits(core, regions, k_fraction)
        if self.may_go_exact and in_lanes and _saves_little(reduced.problem, visits):
            return self.exact(whole)
        what = f"Searching from the pivots of {len(regions):,} clusters"
        settings.warn_if_long(visits * SECONDS_IN_LANES, what, "Give a smaller k_fraction=")
        shared, own = 40 * (n + m), 24 * (n + m) + 48 * min(n, _LARGEST_CLUSTER) ** 2
        width, working = widest_lanes(
            lambda width: own + 2 * worker_bytes(n, m, width, False),
            settings.memory_budget - shared,
        )
        data = Clustered(core, k_fraction, self.seed, width)
        job = Job(cluster_block, data, regions, shared, working, uses_blas=True)
        with one_blas_thread():  # set once here, the limit costs each small block little
            sums = run_sum(job, settings, np.zeros(n))
        return np.maximum(known + reduced.restore(sums, problem), 0)

    def _find_regions(self, core: Static) -> list["Region"]:
        from nx_dynbc.algorithms.paths.numba.clusters import grow_region, tight_communities

        community = tight_communities(core.arcs, core.lengths(), np.random.default_rng(self.seed))
        clusters = members_of(community, community.max() + 1)
        parts = (part for cluster in clusters for part in split(cluster, _LARGEST_CLUSTER))
        tails = core.arcs.tails()
        return [grow_region(core, tails, part) for part in parts]


def _saves_little(core: Static, visits: float) -> bool:
    exact = len(core.as_target) * (len(core.as_target) + len(core.arcs.head))
    return visits > 0.9 * exact * (_BY_SHORTCUTS if gains_from_shortcuts(core) else 1)


def _visits(core: Static, regions: list["Region"], k_fraction: float) -> float:
    from nx_dynbc.algorithms.paths.numba.clusters import pivots_for

    visits, size = 0.0, len(core.as_target) + len(core.arcs.head)
    for region in regions:
        pivots = pivots_for(k_fraction, region.members) * (region.sign > 0).any()
        inside = region.members * (len(region.nodes) + len(region.inside))
        visits += _SET_UP + SCATTERED * pivots * size + _IN_A_REGION * inside
    return visits
