"""Brokerage: one pass forward from a group's sources, and a pass back for each group of targets."""

import numpy as np

from nx_dynbc.algorithms.journeys.numba.sweep import prepare_passes
from nx_dynbc.algorithms.journeys.numba.workspace import Sweep, Workspace, for_each_batch
from nx_dynbc.algorithms.journeys.problem import ROLES, add_to_roles
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.typing import Floats, Ints


def roles_block(task: tuple[Sweep, Ints], sources: Ints, scratch: Scratch) -> Floats:
    """By node and role. The sources are all of one group."""
    job, group = task
    roles = np.zeros((len(group), len(ROLES)))

    def run(batch: Ints, space: Workspace) -> bool:
        go_back = prepare_passes(job, space, batch)
        for targets in range(group.max() + 1):
            demand = job.tally.demand._replace(destination=(group == targets).astype(float))
            scores = np.zeros(len(group))
            if not go_back(space.prices._replace(demand=demand), scores):
                return False
            add_to_roles(roles, scores, group, group[sources[0]], targets)
        return True

    for_each_batch(job, sources, scratch, run)
    return roles
