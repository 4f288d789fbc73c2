"""The sweep for dense contacts, in which nearly every operation matters to some lane.

There the general sweep's tests save nothing. They cost a lot: each waits for the operation before,
which often has the same two nodes, and is hard to predict. These passes do the same arithmetic for
every operation. An empty slot holds no journeys at a cost of _NEVER, and row i of the tape is
operation i.
"""

import numpy as np
from numba import uint64

from nx_dynbc.algorithms.journeys.numba.schedule import DEPART, Schedule, read_op
from nx_dynbc.algorithms.journeys.numba.workspace import (
    LaneCosts,
    Ledger,
    SlotState,
    Tape,
    add_to,
    cost_of,
    credit,
    unmerge,
)
from nx_dynbc.kernels.compiler import inline, kernel
from nx_dynbc.kernels.lanes import Mask, Vector, keep, least, load, ones, store, where

_NEVER = 2**30


@kernel
def count_all(
    schedule: Schedule, costs: LaneCosts, slots: SlotState, tape: Tape, first_op: int
) -> None:
    never, none = keep(0, load(costs.least, 0)) + _NEVER, keep(0, ones(slots.paths))
    for slot in range(schedule.slots):
        store(costs.least, slot, never)
        store(slots.paths, slot, none)
    for op in range(uint64(first_op), uint64(len(schedule.ops))):
        kind, source, to, event = read_op(schedule.ops, op)
        cost, count, masks = load(costs.least, source), load(slots.paths, source), tape.masks[op]
        if kind == DEPART:
            starting = slots.source_lanes[source]
            masks.inherited = ~starting
            if starting:
                start = cost_of(costs.start, event)
                masks.inherited = inherited = ~starting | (cost == start)
                cost = where(starting, start, cost)
                count = keep(inherited, count) + keep(starting, ones(slots.paths))
            cost = cost + cost_of(costs.step, event)
            store(tape.paths, event, count)
            masks.ended = 0
            if schedule.ends:
                end = schedule.ends + schedule.head[event]
                whole = cost + cost_of(costs.finish, event)
                if whole <= load(costs.least, end):
                    masks.ended, masks.ended_better = _join(costs, slots, end, whole, count)
        else:
            store(costs.least, source, never)
            store(slots.paths, source, none)
        masks.joined, masks.better = _join(costs, slots, to, cost, count)
    for slot in range(schedule.slots):
        slots.reached[slot] = load(costs.least, slot) < _NEVER


@inline
def _join(
    costs: LaneCosts, slots: SlotState, slot: int, cost: Vector, count: Vector
) -> tuple[Mask, Mask]:
    best, held = load(costs.least, slot), load(slots.paths, slot)
    store(costs.least, slot, least(cost, best))
    store(slots.paths, slot, keep(best <= cost, held) + keep(cost <= best, count))
    return cost <= best, cost < best


@kernel
def share_all(schedule: Schedule, tape: Tape, first_op: int, ledger: Ledger) -> None:
    for op in range(len(schedule.ops) - 1, first_op - 1, -1):
        kind, source, to, event = read_op(schedule.ops, uint64(op))
        masks, waiting = tape.masks[uint64(op)], load(ledger.worth, to)
        store(ledger.worth, to, keep(~np.int64(masks.better), waiting))
        worth = keep(masks.joined, waiting)
        if kind != DEPART:
            store(ledger.worth, source, worth)
            continue
        if masks.ended:
            end = schedule.ends + schedule.head[event]
            worth = worth + unmerge(ledger.worth, end, masks.ended, masks.ended_better)
        credit(ledger, tape, event, -1, event, worth)
        if ledger.source_lanes[source]:
            worth = keep(masks.inherited, worth)
        add_to(ledger.worth, source, worth)
    for slot in range(schedule.slots):
        store(ledger.worth, slot, keep(0, ones(ledger.worth)))
