"""Which of one source's best journeys extend which, read from the tape for listing them."""

import numpy as np

from nx_dynbc.algorithms.journeys.numba.replay import (
    ANY_NODE,
    ARRIVE,
    LEAVE,
    Steps,
    list_steps,
    new_steps,
)
from nx_dynbc.algorithms.journeys.numba.schedule import DEPART, Schedule, read_op
from nx_dynbc.algorithms.journeys.numba.sweep import go_forward
from nx_dynbc.algorithms.journeys.numba.workspace import (
    ENDED,
    ENDED_BETTER,
    Sweep,
    Workspace,
    for_each_batch,
)
from nx_dynbc.algorithms.journeys.problem import Lineage
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.compiler import light_kernel
from nx_dynbc.typing import Ints


def lineage_block(job: Sweep, sources: Ints, scratch: Scratch) -> Lineage:
    """For a block of one source. The counts are not used, so they may overflow."""
    size = len(job.schedule.ops)
    event, feeder, rival, rival_ending = np.full((4, size), -1, np.int32)
    last = np.full(job.schedule.slots, -1, np.int32)
    ending = last[job.schedule.ends :][: job.timeline.n]
    lineage = Lineage(event, np.zeros(size, bool), feeder, rival, rival_ending, ending)

    def run(batch: Ints, space: Workspace) -> bool:
        tape = go_forward(space, space.place(batch))
        steps = list_steps(job.schedule, tape, ANY_NODE, new_steps(3 * size))
        _link(job.schedule, tape.masks, steps, int(batch[0]), lineage, last)
        return True

    for_each_batch(job, sources, scratch, run)
    return lineage


@light_kernel
def _link(
    schedule: Schedule, masks: Ints, steps: Steps, origin: int, lineage: Lineage, last: Ints
) -> None:
    """``last`` has the latest row that joined each slot."""
    for at in range(len(steps.kind)):
        kind, source, to, event = read_op(schedule.ops, steps.op[at])
        row, joined, better = steps.row[at], steps.joined[at], steps.better[at]
        if steps.kind[at] != ARRIVE and joined:
            lineage.feeder[row] = last[source]
        if steps.kind[at] == LEAVE:
            continue
        if better:
            last[to] = -1
        if joined:
            lineage.rival[row], last[to] = last[to], row
        if steps.kind[at] == ARRIVE and joined:
            lineage.event[row] = event
            lineage.starts[row] = kind == DEPART and schedule.tail[event] == origin
            if masks[row, ENDED]:
                end = schedule.ends + schedule.head[event]
                lineage.rival_ending[row] = -1 if masks[row, ENDED_BETTER] else last[end]
                last[end] = row
