"""Estimate the sums over shortest paths from clusters of similar sources (Furno et al.)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from networkx.utils import create_py_random_state

from nx_dynbc.algorithms.paths import solve
from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.kernels.batches import widest_lanes
from nx_dynbc.kernels.shapes import members_of
from nx_dynbc.runtime.blas import one_blas_thread
from nx_dynbc.runtime.blocks import Job, run_sum, split
from nx_dynbc.typing import Floats, Ints, Seed

if TYPE_CHECKING:
    from nx_dynbc.algorithms.paths.numba.clusters import Region

# Work within a cluster grows with the square of its size.
_LARGEST_CLUSTER = 1024
# Work is counted in visits of one source to a node or an arc.
_SET_UP = 880_000  # of each cluster
# A search's measured work, as a multiple of that of a plain exact search:
SCATTERED = 1.4  # from pivots, which lie far apart
_IN_A_REGION = 2.5
_BY_SHORTCUTS = 0.7  # exact, but jumping over chains


@dataclass
class ClusteredSums:
    """Estimates the sums of `PathSums`. It keeps its clusters while the arcs stay the same."""

    exact: solve.PathSums
    seed: int
    may_go_exact: bool = True
    _regions: "tuple[Ints, list[Region]] | None" = None

    @classmethod
    def seeded(cls, exact: solve.PathSums, seed: Seed | None) -> "ClusteredSums":
        return cls(exact, create_py_random_state(seed).getrandbits(63))

    def __call__(self, problem: Static, k_fraction: float) -> Floats:
        from nx_dynbc.algorithms.paths.numba.clusters import Clustered, cluster_block
        from nx_dynbc.algorithms.paths.numba.lane_brandes import worker_bytes

        settings = self.exact.settings
        settings.choose_engine(small=False, graphblas_lacks="clustering")
        if k_fraction == 1 or not len(problem.arcs.head):
            return self.exact(problem)
        whole, in_lanes = problem, solve.for_lanes(problem)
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
        settings.warn_if_long(visits * solve.SECONDS_IN_LANES, what, "Give a smaller k_fraction=")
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
    return visits > 0.9 * exact * (_BY_SHORTCUTS if solve.gains_from_shortcuts(core) else 1)


def _visits(core: Static, regions: list["Region"], k_fraction: float) -> float:
    from nx_dynbc.algorithms.paths.numba.clusters import pivots_for

    visits, size = 0.0, len(core.as_target) + len(core.arcs.head)
    for region in regions:
        pivots = pivots_for(k_fraction, region.members) * (region.sign > 0).any()
        inside = region.members * (len(region.nodes) + len(region.inside))
        visits += _SET_UP + SCATTERED * pivots * size + _IN_A_REGION * inside
    return visits
