"""Temporal and delay betweenness: two passes over a schedule, with sources in SIMD lanes.

For one source s, the formula of the package is a sum over events::

    B(v) += sum over the events e that leave v of  paths(e) * worth(e)

    paths(e) = the number of best journeys from s whose last event is e
    worth(e) = sum over targets z of  ways to finish such a journey optimally at z / sigma(s, z)

`count_journeys` goes forward in time and finds paths(e) and sigma(s, z). `price_targets` makes one
journey to z worth 1 / sigma(s, z). `share_out` goes back in time and finds worth(e).

Follow the event (b, c, 5) among (a, b, 1), (a, b, 2), (b, c, 5), (c, d, 7), from the source a and
with ``paths="shortest"``:

1. Forward, 2 journeys of cost 1 wait in b's slot. The event takes them on at cost 2. Nothing better
   waits at c, so they join c's slot, and they are the best that end there: sigma(a, c) = 2. The
   tape notes that, and paths(e) = 2.
2. They go on to d, so sigma(a, d) = 2 too. A journey that ends at c or at d is worth 1/2.
3. Backward, (c, d, 7) has made a journey that waits at c worth 1/2. On our event it can also end at
   c, so worth(e) = 1/2 + 1/2. b scores 2 * 1, and a journey that waits at b is now worth 1.
"""

import ctypes

import numpy as np
from numba import uint64

from nx_dynbc.algorithms.journeys.numba.chains import chain_backward, chain_forward
from nx_dynbc.algorithms.journeys.numba.schedule import (
    CHAIN,
    CLEAR,
    DEPART,
    FOLD,
    FOLLOW,
    MOVE,
    Schedule,
    read_op,
)
from nx_dynbc.algorithms.journeys.numba.workspace import (
    LaneCosts,
    Ledger,
    Queue,
    Records,
    SlotState,
    Sweep,
    Tape,
    Workspace,
    add_joined,
    add_to,
    cost_of,
    credit,
    credit_head,
    for_each_batch,
    merge,
    offer,
    rewind,
    unmerge,
    within_limit,
)
from nx_dynbc.algorithms.journeys.problem import ROLES, add_to_roles
from nx_dynbc.kernels.compiler import inline, kernel, light_kernel
from nx_dynbc.kernels.lanes import (
    Mask,
    Rows,
    Vector,
    keep,
    least,
    load,
    ones,
    overflowed,
    prefetch,
    reciprocal,
    store,
    stream,
    where,
)
from nx_dynbc.kernels.shapes import Scratch, Tally, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

_AHEAD = 12  # in a large schedule, fetch the slots of an operation this far ahead
_NEVER = 2**30


@light_kernel
def count_journeys(
    schedule: Schedule,
    costs: LaneCosts,
    slots: SlotState,
    tape: Tape,
    queue: Queue | None,
    op: int,
    end: int,
) -> tuple[int, int]:
    """Run the schedule from ``op`` to ``end``. Returns how many rows and counts are on the tape.

    With no tape only the costs are wanted, so journeys that merely tie are passed over.
    """
    rows = counts = 0
    while op < end:
        _prefetch_forward(schedule, slots, costs.least, tape, op)
        kind, source, _, _ = read_op(schedule.ops, op)
        if kind <= FOLLOW:
            if _take_event(schedule, costs, slots, tape, op, uint64(rows), counts):
                rows, counts = rows + 1, counts + 1
        elif kind <= FOLD:
            rows += _hand_over(schedule, costs.least, slots, tape, op, rows)
        elif kind == CLEAR:
            slots.reached[source] = 0
        elif queue is not None:  # a CHAIN, whose `source` is its length
            chain_forward(schedule, costs, slots, tape, queue, op, rows, counts)
            rows, counts, op = rows + source + 1, counts + source, op + source
        op += 1
    return rows, counts


@inline
def _take_event(
    schedule: Schedule,
    costs: LaneCosts,
    slots: SlotState,
    tape: Tape,
    op: int,
    row: int,
    count_row: int,
) -> bool:
    """Extend the journeys at an event's tail by that event. Returns whether any of them joined."""
    kind, source, to, event = read_op(schedule.ops, op)
    starting = slots.source_lanes[schedule.tail[event]] if kind == DEPART else 0
    lanes = slots.reached[source] | starting
    if not lanes:
        return False
    inherited, cost = _board(costs, slots, source, event, starting)
    cost = cost + cost_of(costs.step, event)
    head, lanes = schedule.head[event], within_limit(costs, event, lanes, cost)
    joined = better = ended = ended_better = 0
    if not _only_ends(schedule, event):
        if schedule.any_wait and to != head:
            # Whoever already waits at the head at a lower cost can do all that these journeys can.
            lanes &= ~slots.reached[head] | (cost <= load(costs.least, head))
        joined, better = offer(slots, costs.least, to, lanes, cost)
        if not (joined if len(tape.op) else better):
            return False
        lanes = joined
    end = schedule.ends + head
    if schedule.ends:  # offer them as optimal journeys to the head, at their whole cost
        lanes, cost = lanes & ~slots.source_lanes[head], cost + cost_of(costs.finish, event)
        ended, ended_better = offer(slots, costs.least, end, lanes, cost)
    if not joined | ended:
        return False
    if len(tape.op):
        tape.op[row], tape.masks[row].joined, tape.masks[row].better = op, joined, better
        tape.masks[row].ended, tape.masks[row].ended_better = ended, ended_better
        tape.masks[row].inherited = inherited
        count = keep(inherited, load(slots.paths, source)) + keep(starting, ones(slots.paths))
        if schedule.large:  # the tape would push the slots out of the cache
            stream(tape.paths, count_row, count)
        else:
            store(tape.paths, count_row, count)
        if joined:
            add_joined(slots.paths, to, joined, better, count)
        if ended:
            add_joined(slots.paths, end, ended, ended_better, count)
    return True


@inline
def _only_ends(schedule: Schedule, event: int) -> bool:
    return len(schedule.only_ends) > 0 and schedule.only_ends[event]


@inline
def _board(
    costs: LaneCosts, slots: SlotState, source: int, event: int, starting: Mask
) -> tuple[Mask, Vector]:
    """The lanes whose waiting journeys go on, and the cost of those or of one that starts here."""
    inherited, cost = slots.reached[source], load(costs.least, source)
    if starting:
        # A fresh start beats a journey that came back to its source. Only foremost ones can tie.
        start = cost_of(costs.start, event)
        inherited &= ~starting | (cost == start)
        cost = where(starting, start, cost)
    return inherited, cost


@inline
def _hand_over(
    schedule: Schedule, least: Rows, slots: SlotState, tape: Tape, op: int, row: int
) -> bool:
    """Merge one slot into another, as when a ride arrives. Returns whether any journey joined."""
    kind, source, to, _ = read_op(schedule.ops, op)
    lanes = slots.reached[source]
    if not lanes:
        return False
    joined, better = merge(slots, least, to, lanes, load(least, source), load(slots.paths, source))
    if kind == MOVE:
        slots.reached[source] = 0
    if len(tape.op) and joined:
        tape.op[row], tape.masks[row].joined, tape.masks[row].better = op, joined, better
    return joined != 0


@inline
def _prefetch_forward(
    schedule: Schedule, slots: SlotState, least: Rows, tape: Tape, op: int
) -> None:
    if schedule.large and op + _AHEAD < len(schedule.ops):
        _, source, to, event = read_op(schedule.ops, op + _AHEAD)
        if source < schedule.slots and slots.reached[source]:
            waits = source if _only_ends(schedule, event) else to
            prefetch(least, source)
            prefetch(least, waits)
            prefetch(least, schedule.ends + to)
            if len(tape.paths):
                prefetch(slots.paths, source)
                prefetch(slots.paths, waits)
                prefetch(slots.paths, schedule.ends + to)


@light_kernel
def price_targets(
    ends: int, slots: SlotState, tally: Tally, prices: Records, sources: Ints, scores: Floats
) -> bool:
    """Each optimal journey is worth its pair's demand, 1 by default, over their number.

    Returns False, and changes nothing, if one of those numbers has overflowed. ``prices`` is room
    for two rows: the origin's part of each lane's demand, and all of it.
    """
    if has_overflowed(ends, slots):
        return False
    demand = tally.demand
    for lane in range(len(sources)):
        prices[0].value[lane] = demand.origin[sources[lane]]
    for node in range(len(slots.source_lanes)):
        lanes = slots.reached[ends + node] & ~slots.source_lanes[node]
        if not (lanes and demand.destination[node]):
            continue
        price = load(prices, 0) * demand.destination[node]
        if demand.matrix.size > 1 or tally.endpoints:
            for lane in range(len(sources)):
                worth = pair_worth(demand, sources[lane], node) * (lanes >> lane & 1)
                prices[1].value[lane] = worth
                scores[node] += worth * tally.endpoints
                scores[sources[lane]] += worth * tally.endpoints
            price = load(prices, 1)
        each = reciprocal(load(slots.paths, ends + node)) * price
        store(slots.worth, ends + node, keep(lanes, each))
    return True


@inline
def has_overflowed(ends: int, slots: SlotState) -> bool:
    for node in range(len(slots.source_lanes)):
        lanes = slots.reached[ends + node] & ~slots.source_lanes[node]
        if lanes and lanes & overflowed(load(slots.paths, ends + node)):
            return True
    return False


@light_kernel
def share_out(schedule: Schedule, tape: Tape, queue: Queue | None, ledger: Ledger) -> None:
    """Play the tape in reverse, and add up the scores. This leaves every worth at 0 again."""
    row, counts = len(tape.op), len(tape.paths)
    while row:
        row -= 1
        _prefetch_backward(schedule, ledger.worth, tape, row, counts)
        kind, length, _, _ = read_op(schedule.ops, tape.op[uint64(row)])
        if kind <= FOLLOW:
            counts -= 1
            _undo_event(schedule, tape, ledger, uint64(row), counts)
        elif kind != CHAIN:
            _undo_hand_over(schedule, tape, ledger, row)
        elif queue is not None:
            row, counts = row - length, counts - length
            chain_backward(schedule, tape, queue, ledger, row, counts)


@inline
def _undo_event(schedule: Schedule, tape: Tape, ledger: Ledger, row: int, count_row: int) -> None:
    """A journey on an event is worth what it gains by going on, plus by ending at the head."""
    _, source, to, event = read_op(schedule.ops, tape.op[row])
    joined, better = tape.masks[row].joined, tape.masks[row].better
    count = load(tape.paths, count_row)
    if ledger.delay:
        rewind(ledger, source, ledger.time[event])
        rewind(ledger, to, ledger.arrival[event])
        credit_head(ledger, event, count, unmerge(ledger.held, to, joined, better))
    worth = unmerge(ledger.worth, to, joined, better) if joined else keep(0, count)
    if ledger.arrivals and not ledger.delay:
        credit_head(ledger, event, count, worth)
    ended, ended_better = tape.masks[row].ended, tape.masks[row].ended_better
    if ended:
        target = schedule.ends + schedule.head[event]
        worth = worth + unmerge(ledger.worth, target, ended, ended_better)
    credit(ledger, tape, event, joined | ended, count_row, worth)
    add_to(ledger.worth, source, keep(tape.masks[row].inherited, worth))


@inline
def _undo_hand_over(schedule: Schedule, tape: Tape, ledger: Ledger, row: int) -> None:
    """Journeys that were merged into a slot are worth what that slot's are."""
    kind, source, to, event = read_op(schedule.ops, tape.op[row])
    joined, better = tape.masks[row].joined, tape.masks[row].better
    if ledger.delay:
        now = ledger.time[event] if kind == FOLD else ledger.arrival[event]
        rewind(ledger, source, now)
        rewind(ledger, to, now)
        add_to(ledger.held, source, unmerge(ledger.held, to, joined, better))
    add_to(ledger.worth, source, unmerge(ledger.worth, to, joined, better))


@inline
def _prefetch_backward(schedule: Schedule, worth: Rows, tape: Tape, row: int, counts: int) -> None:
    if schedule.large and row >= _AHEAD:
        _, source, to, _ = read_op(schedule.ops, tape.op[uint64(row - _AHEAD)])
        prefetch(tape.paths, counts - 2 * _AHEAD)
        prefetch(worth, source)
        masks = tape.masks[uint64(row - _AHEAD)]
        prefetch(worth, to if masks.joined else source)
        prefetch(worth, schedule.ends + to if masks.ended else source)


def sweep_block(job: Sweep, sources: Ints, scratch: Scratch) -> Floats:
    """The scores that a block of sources gives."""
    scores = job.tally.empty_scores(len(job.timeline.tail))

    def run(batch: Ints, space: Workspace) -> bool:
        """Add one batch's scores. Returns False, adding nothing, if its counts overflow."""
        if job.replayed:
            return _sweep_in_two_parts(job, space, batch, scores)
        return price_and_go_back(space, go_forward(space, batch), job.tally, scores)

    for_each_batch(job, sources, scratch, run)
    return scores


def go_forward(space: Workspace, sources: Ints, end: int | None = None) -> Tape:
    """Follow a batch of sources up to an operation, and give the part of the tape that it wrote."""
    space.place(sources)
    if space.dense:
        count_all(space.schedule, space.costs, space.slots, space.tape, space.first_op)
        return space.tape
    return _go_on(space, space.first_op, end)


def _go_on(space: Workspace, op: int, end: int | None = None) -> Tape:
    schedule, tape = space.schedule, space.tape
    end = len(schedule.ops) if end is None else end
    rows, counts = count_journeys(schedule, space.costs, space.slots, tape, space.queue, op, end)
    return Tape(tape.op[:rows], tape.masks[:rows], tape.paths[:counts], tape.flows)


def price_and_go_back(space: Workspace, tape: Tape, tally: Tally, scores: Floats) -> bool:
    """Returns False, adding nothing, if the counts have overflowed. It can be called again."""
    ends = space.schedule.ends
    if not price_targets(ends, space.slots, tally, space.prices, space.sources, scores):
        return False
    _go_back(space, tape, scores)
    return True


def _go_back(space: Workspace, tape: Tape, scores: Floats) -> None:
    n = len(space.slots.source_lanes)
    ledger = space.ledger._replace(by_node=scores[:n], by_event=scores[n:])
    if space.dense:
        share_all(space.schedule, tape, space.first_op, ledger)
    else:
        share_out(space.schedule, tape, space.queue, ledger)


def _sweep_in_two_parts(job: Sweep, space: Workspace, sources: Ints, scores: Floats) -> bool:
    """For a tape that is too short for the worst case.

    The early part moves to the tape's far end. If the late part overwrites it even there, it is
    recorded again when its turn comes on the way back.
    """
    whole, middle = space.tape, job.replayed
    early = _move_to_far_end(go_forward(space, sources, middle), whole)
    late = _go_on(space, middle)
    if not price_and_go_back(space, late, job.tally, scores):
        return False
    if any(len(a) + len(b) > len(c) for a, b, c in zip(early, late, whole[:3], strict=False)):
        early = go_forward(space, sources, middle)
    _go_back(space, early, scores)
    return True


def _move_to_far_end(part: Tape, whole: Tape) -> Tape:
    moved = [column[len(column) - len(used) :] for used, column in zip(part, whole, strict=True)]
    for used, place in zip(part, moved, strict=True):
        # The two may overlap, and NumPy would then take as much memory again for a copy.
        ctypes.memmove(place.ctypes.data, used.ctypes.data, used.nbytes)
    return Tape._make(moved)


def cost_block(job: Sweep, sources: Ints, scratch: Scratch) -> list[tuple[Ints, Bools, Numbers]]:
    """The pass forward alone. By batch: the sources, whom each reaches, and at what cost."""
    found, ends = [], slice(job.schedule.ends, job.schedule.ends + job.timeline.n)
    number = np.float64 if job.costs.step.dtype == np.int32 else job.costs.step.dtype

    def run(batch: Ints, space: Workspace) -> bool:
        slots, least = space.slots, space.costs.least
        go_forward(space, batch)
        lanes = (slots.reached[ends] & ~slots.source_lanes).astype("<u2").view(np.uint8)
        reached = np.unpackbits(lanes, bitorder="little").view(bool).reshape(-1, 16)
        costs = least[ends][least.dtype.names[0]]  # type: ignore[index]
        found.append((batch, reached[:, : len(batch)], costs[:, : len(batch)].astype(number)))
        return True

    for_each_batch(job, sources, scratch, run)
    return found


def roles_block(task: tuple[Sweep, Ints], sources: Ints, scratch: Scratch) -> Floats:
    """Brokerage, by node and role, for sources of one group: a pass back for each target group."""
    job, group = task
    roles, groups = np.zeros((len(group), len(ROLES))), np.unique(group).tolist()

    def run(batch: Ints, space: Workspace) -> bool:
        tape = go_forward(space, batch)
        for targets in groups:
            tally = job.tally._replace(demand=job.tally.demand.only_to(group == targets))
            scores = np.zeros(len(group))
            if not price_and_go_back(space, tape, tally, scores):
                return False
            add_to_roles(roles, scores, group, int(group[sources[0]]), targets)
        return True

    for_each_batch(job, sources, scratch, run)
    return roles


# The sweep for dense contacts, in which nearly every operation matters to some lane.
#
# There the general sweep's tests save nothing. They cost a lot: each waits for the operation
# before, which often has the same two nodes, and is hard to predict. These passes do the same
# arithmetic for every operation. An empty slot holds no journeys at a cost of _NEVER, and row i of
# the tape is operation i.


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
