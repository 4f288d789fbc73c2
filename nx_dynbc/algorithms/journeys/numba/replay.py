"""The tape as plain steps in time order, for the passes that follow some of its journeys again.

A step merges journeys into a slot, or notes that an event reads one. A chain becomes three runs of
steps, so that it reads like any other events: what it displaced, what it added, and what it read.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from nx_dynbc.algorithms.journeys.numba.schedule import (
    CHAIN,
    EVENT,
    FOLD,
    FOLLOW,
    SOURCE,
    Schedule,
    read_op,
)
from nx_dynbc.algorithms.journeys.numba.workspace import BETTER, INHERITED, JOINED, Tape
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.typing import Ints

ARRIVE = 0  # the journeys on an event join a slot
PASS = 1  # one slot's journeys join another
LEAVE = 2  # an event takes on a slot's journeys

ANY_NODE = -1


class Steps(NamedTuple):
    kind: Ints
    op: Ints  # the operation in the schedule
    row: Ints  # its row of the tape
    count_row: Ints
    joined: Ints
    better: Ints


def new_steps(size: int) -> Steps:
    return Steps(*np.empty((6, size), np.int32))


def list_steps(schedule: Schedule, tape: Tape, node: int, room: Steps) -> Steps:
    """The steps at one node, or at any, as a part of ``room``."""
    first = _fill_from_the_end(schedule, tape.op, tape.masks, len(tape.paths), node, room)
    return Steps(*(column[first:] for column in room))


@light_kernel
def _fill_from_the_end(
    schedule: Schedule, taped: Ints, masks: Ints, counts: int, node: int, steps: Steps
) -> int:
    ops, row, at = schedule.ops, len(taped), len(steps.kind)
    while row:
        row -= 1
        op = int64(taped[row])
        kind, length, _, event = read_op(ops, op)
        if kind == CHAIN:
            row, counts = row - length, counts - length
            at = _add_chain(schedule, masks, node, steps, at, op, row, counts)
            continue
        leaves, enters = _is_at(node, schedule.tail[event]), _is_at(node, schedule.head[event])
        joined, better = int64(masks[row, JOINED]), int64(masks[row, BETTER])
        if kind <= FOLLOW:
            counts -= 1
            if enters:
                at = _add(steps, at, ARRIVE, op, row, counts, joined, better)
            if leaves:
                at = _add(steps, at, LEAVE, op, row, counts, joined & masks[row, INHERITED], 0)
        elif leaves if kind == FOLD else enters:
            at = _add(steps, at, PASS, op, row, 0, joined, better)
    return at


@inline
def _add_chain(
    schedule: Schedule,
    masks: Ints,
    node: int,
    steps: Steps,
    at: int,
    op: int,
    row: int,
    counts: int,
) -> int:
    """Last to first: what its contacts read, what they added, and what they displaced."""
    for run in range(3):
        for i in range(schedule.ops[op, SOURCE] - 1, -1, -1):
            event, kind = schedule.ops[op + 1 + i, EVENT], ARRIVE if run else LEAVE
            joined, better = masks[row + i, JOINED] * (run < 2), masks[row + i, BETTER] * (run == 2)
            if joined | better and _is_at(node, (schedule.head if run else schedule.tail)[event]):
                at = _add(steps, at, kind, op + 1 + i, row + i, counts + i, joined, better)
    return at


@inline
def _add(
    steps: Steps, at: int, kind: int, op: int, row: int, count_row: int, joined: int, better: int
) -> int:
    at -= 1
    steps.kind[at], steps.op[at], steps.row[at], steps.count_row[at] = kind, op, row, count_row
    steps.joined[at], steps.better[at] = joined, better
    return at


@inline
def _is_at(node: int, end: int) -> bool:
    return (node == ANY_NODE) | (node == end)
