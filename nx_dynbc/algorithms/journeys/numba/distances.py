"""The least costs from each source: the sweep's forward pass alone, with no tape."""

import numpy as np

from nx_dynbc.algorithms.journeys.numba.sweep import go_forward
from nx_dynbc.algorithms.journeys.numba.workspace import Sweep, Workspace, for_each_batch
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.typing import Bools, Ints, Numbers


def cost_block(job: Sweep, sources: Ints, scratch: Scratch) -> list[tuple[Ints, Bools, Numbers]]:
    """For each batch: its sources, and by (node, source) whether it is reached, and the cost."""
    found, ends = [], slice(job.schedule.ends, job.schedule.ends + job.timeline.n)
    number = np.float64 if job.costs.step.dtype == np.int32 else job.costs.step.dtype

    def run(batch: Ints, space: Workspace) -> bool:
        slots, least = space.slots, space.costs.least
        go_forward(space, space.place(batch))
        lanes = (slots.reached[ends] & ~slots.source_lanes).astype("<u2").view(np.uint8)
        reached = np.unpackbits(lanes, bitorder="little").view(bool).reshape(-1, 16)
        costs = least[ends][least.dtype.names[0]]  # type: ignore[index]
        found.append((batch, reached[:, : len(batch)], costs[:, : len(batch)].astype(number)))
        return True

    for_each_batch(job, sources, scratch, run, taped=False)
    return found
