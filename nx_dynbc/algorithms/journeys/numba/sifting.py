"""For large graphs: find the costs first, and count only the journeys that prove optimal.

Most journeys that join a slot are displaced before they lead anywhere. Where the slots outgrow the
cache, their counts are most of the traffic to memory. So the pass forward leaves the counts out,
`sift` walks its tape back with one bit a lane, and `recount` counts along the rows that are left.
"""

from numba import int64, uint64

from nx_dynbc.algorithms.journeys.numba.schedule import DEPART, FOLLOW, Schedule, read_op
from nx_dynbc.algorithms.journeys.numba.workspace import (
    AHEAD,
    BETTER,
    CACHED_SLOTS,
    ENDED,
    ENDED_BETTER,
    INHERITED,
    JOINED,
    SlotState,
    Sweep,
    Tape,
    Workspace,
    add_joined,
)
from nx_dynbc.kernels.compiler import light_kernel
from nx_dynbc.kernels.lanes import keep, load, ones, prefetch, stream
from nx_dynbc.typing import Ints


def is_sifted(job: Sweep) -> bool:
    return job.schedule.slots > CACHED_SLOTS and not job.schedule.chained


def count_optimal(space: Workspace, uncounted: Tape) -> Tape:
    """Keep the rows that lead to optimal journeys, and count along them."""
    first = sift(space.schedule, space.slots, uncounted, space.needed)
    tape = Tape(uncounted.op[first:], uncounted.masks[first:], space.tape.paths, uncounted.flows)
    return tape._replace(paths=tape.paths[: recount(space.schedule, space.slots, tape)])


@light_kernel
def sift(schedule: Schedule, slots: SlotState, tape: Tape, needed: Ints) -> int:
    """Move the rows that lead to an optimal ending to the tape's end. Returns the first of them.

    ``needed`` holds, by slot, the lanes whose journeys do so. It starts and ends as all 0.
    """
    ends, masks, kept = schedule.ends, tape.masks, len(tape.op)
    for node in range(len(slots.source_lanes)):
        needed[ends + node] = slots.reached[ends + node] & ~slots.source_lanes[node]
    for later in range(len(tape.op)):
        row = uint64(len(tape.op) - 1 - later)
        op, better, ended_better = tape.op[row], masks[row, BETTER], masks[row, ENDED_BETTER]
        kind, source, to, event = read_op(schedule.ops, op)
        lanes, inherited, ended = needed[to] & masks[row, JOINED], -1, 0
        needed[to] &= ~better
        if kind <= FOLLOW:
            target, inherited = uint64(ends + schedule.head[event]), masks[row, INHERITED]
            ended = needed[target] & masks[row, ENDED]
            needed[target] &= ~(ended & ended_better)
        lanes |= ended
        needed[source] |= lanes & inherited
        # The row is written even if it is not kept, since a test would be hard to predict.
        row = uint64(kept - 1)
        tape.op[row], masks[row, JOINED], masks[row, BETTER] = op, lanes, better & lanes
        masks[row, ENDED], masks[row, ENDED_BETTER] = ended, ended_better & ended
        masks[row, INHERITED] = inherited & lanes
        kept -= lanes != 0
    return kept


@light_kernel
def recount(schedule: Schedule, slots: SlotState, tape: Tape) -> int:
    """Fill in the counts of the slots and of the tape. Returns how many are on the tape."""
    masks, counts = tape.masks, 0
    for row in range(uint64(len(tape.op))):
        soon = uint64(min(int64(row) + AHEAD, len(tape.op) - 1))
        _, source, to, event = read_op(schedule.ops, tape.op[soon])
        prefetch(slots.paths, source)
        prefetch(slots.paths, to)
        prefetch(slots.paths, schedule.ends * (masks[soon, ENDED] != 0) + to)
        kind, source, to, event = read_op(schedule.ops, tape.op[row])
        joined, count = masks[row, JOINED], keep(masks[row, INHERITED], load(slots.paths, source))
        if kind == DEPART:
            starting = slots.source_lanes[schedule.tail[event]]
            count = count + keep(starting & joined, ones(slots.paths))
        add_joined(slots.paths, to, joined, masks[row, BETTER], count)
        if kind <= FOLLOW:
            stream(tape.paths, counts, count)
            counts += 1
            if masks[row, ENDED]:
                target = schedule.ends + schedule.head[event]
                add_joined(slots.paths, target, masks[row, ENDED], masks[row, ENDED_BETTER], count)
    return counts
