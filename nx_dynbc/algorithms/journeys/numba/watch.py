"""Sweeps that read their tape again, to tell which journeys lie behind a score.

- `lineage_block` links one source's best journeys, so that they can be listed.
- `group_block` finds each pair's share of journeys that visit a group of *watched* nodes.
- `explain_block` takes one watched node's score apart: by pair, by time, and by the neighbours
  between which it hands journeys over.

They share two tools. `list_steps` rewrites the tape as plain steps in time order, and
`follow_marks` carries a second number along it beside the counts.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from nx_dynbc.algorithms.journeys.numba.chains import contacts_after, enlist, pass_on, pop
from nx_dynbc.algorithms.journeys.numba.schedule import (
    CHAIN,
    DEPART,
    EVENT,
    FOLD,
    FOLLOW,
    SOURCE,
    TO,
    Schedule,
    read_op,
)
from nx_dynbc.algorithms.journeys.numba.sweep import go_forward, has_overflowed, price_and_go_back
from nx_dynbc.algorithms.journeys.numba.workspace import (
    Ledger,
    Queue,
    Records,
    SlotState,
    Sweep,
    Tape,
    Workspace,
    add_joined,
    add_to,
    for_each_batch,
)
from nx_dynbc.algorithms.journeys.problem import Lineage, Parts
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import (
    Rows,
    Vector,
    allocate,
    flow,
    keep,
    load,
    reciprocal,
    store,
    total,
)
from nx_dynbc.kernels.shapes import Scratch, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Number, Numbers

ARRIVE = 0  # the journeys on an event join a slot
PASS = 1  # one slot's journeys join another
LEAVE = 2  # an event takes on a slot's journeys

ANY_NODE = -1


# A step merges journeys into a slot, or notes that an event reads one. It names its operation in
# the schedule, and its rows of the tape. A chain becomes three runs of steps, so that it reads like
# any other events: what it displaced, what it added, and what it read.
_STEP = [(field, np.int32) for field in ("kind", "op", "row", "count_row", "joined", "better")]


def list_steps(schedule: Schedule, tape: Tape, node: int, room: Records) -> Records:
    """The steps at one node, or at any, as a part of ``room``."""
    first = _fill_from_the_end(schedule, tape.op, tape.masks, len(tape.paths), node, room)
    return room[first:]


@light_kernel
def _fill_from_the_end(
    schedule: Schedule, taped: Ints, masks: Records, counts: int, node: int, steps: Records
) -> int:
    ops, row, at = schedule.ops, len(taped), len(steps)
    while row:
        row -= 1
        op = int64(taped[row])
        kind, length, _, event = read_op(ops, op)
        if kind == CHAIN:
            row, counts = row - length, counts - length
            at = _prepend_chain(schedule, masks, node, steps, at, op, row, counts)
            continue
        leaves, enters = _is_at(node, schedule.tail[event]), _is_at(node, schedule.head[event])
        joined, better = int64(masks[row].joined), int64(masks[row].better)
        if kind <= FOLLOW:
            counts -= 1
            if enters:
                at = _prepend(steps, at, ARRIVE, op, row, counts, joined, better)
            if leaves:
                at = _prepend(steps, at, LEAVE, op, row, counts, joined & masks[row].inherited, 0)
        elif leaves if kind == FOLD else enters:
            at = _prepend(steps, at, PASS, op, row, 0, joined, better)
    return at


@inline
def _prepend_chain(
    schedule: Schedule,
    masks: Records,
    node: int,
    steps: Records,
    at: int,
    op: int,
    row: int,
    counts: int,
) -> int:
    """Last to first: what its contacts read, what they added, and what they displaced."""
    for run in range(3):
        for i in range(schedule.ops[op, SOURCE] - 1, -1, -1):
            event, kind = schedule.ops[op + 1 + i, EVENT], ARRIVE if run else LEAVE
            joined, better = masks[row + i].joined * (run < 2), masks[row + i].better * (run == 2)
            if joined | better and _is_at(node, (schedule.head if run else schedule.tail)[event]):
                at = _prepend(steps, at, kind, op + 1 + i, row + i, counts + i, joined, better)
    return at


@inline
def _prepend(
    steps: Records, at: int, kind: int, op: int, row: int, count_row: int, joined: int, better: int
) -> int:
    step = steps[at - 1]
    step.kind, step.op, step.row, step.count_row = kind, op, row, count_row
    step.joined, step.better = joined, better
    return at - 1


@inline
def _is_at(node: int, end: int) -> bool:
    return (node == ANY_NODE) | (node == end)


def lineage_block(job: Sweep, sources: Ints, scratch: Scratch) -> Lineage:
    """For a block of one source. The counts are not used, so they may overflow."""
    size = len(job.schedule.ops)
    event, feeder, rival, rival_ending = np.full((4, size), -1, np.int32)
    last = np.full(job.schedule.slots, -1, np.int32)
    ending = last[job.schedule.ends :][: job.timeline.n]
    lineage = Lineage(event, np.zeros(size, bool), feeder, rival, rival_ending, ending)
    tape = go_forward(Workspace(job, job.width, "plain"), sources)
    steps = list_steps(job.schedule, tape, ANY_NODE, np.empty(3 * size, _STEP))
    _link(job.schedule, tape.masks, steps, int(sources[0]), lineage, last)
    return lineage


@light_kernel
def _link(
    schedule: Schedule, masks: Records, steps: Records, origin: int, lineage: Lineage, last: Ints
) -> None:
    """``last`` has the latest row that joined each slot."""
    for step in steps:
        kind, source, to, event = read_op(schedule.ops, step.op)
        row, joined, better = step.row, step.joined, step.better
        if step.kind != ARRIVE and joined:
            lineage.feeder[row] = last[source]
        if step.kind == LEAVE:
            continue
        if better:
            last[to] = -1
        if joined:
            lineage.rival[row], last[to] = last[to], row
        if step.kind == ARRIVE and joined:
            lineage.event[row] = event
            lineage.starts[row] = kind == DEPART and schedule.tail[event] == origin
            if masks[row].ended:
                end = schedule.ends + schedule.head[event]
                lineage.rival_ending[row] = -1 if masks[row].ended_better else last[end]
                last[end] = row


class Marks(NamedTuple):
    """For each pair, how much its optimal journeys owe to the watched nodes.

    A second number follows the counts along the tape, merging and being displaced as they were. It
    gains an amount wherever an event leaves a watched node.
    """

    watched: Bools  # by node; none of them may be a source
    value: Rows  # by slot
    amount: Rows  # by count row, for the events that leave a watched node
    once: bool  # a journey counts once however many it visits, so an amount replaces the value
    share: Rows  # by node: the result, per optimal journey


@light_kernel
def follow_marks(
    schedule: Schedule, slots: SlotState, tape: Tape, queue: Queue | None, marks: Marks
) -> bool:
    """Fill ``marks.share``. Returns False if the counts have overflowed."""
    if has_overflowed(schedule.ends, slots):
        return False
    row = count_row = 0
    while row < len(tape.op):
        kind, source, to, event = read_op(schedule.ops, tape.op[row])
        if kind == CHAIN:
            if queue is not None:
                _follow_chain(schedule, tape, queue, marks, row, count_row)
            row, count_row = row + source + 1, count_row + source
            continue
        value = load(marks.value, source)
        if kind <= FOLLOW:
            value = keep(tape.masks[row].inherited, value)
            value = _on_event(marks, schedule.tail[event], value, count_row)
            _end_marks(tape, marks, row, schedule.ends + schedule.head[event], value)
            count_row += 1
        add_joined(marks.value, to, tape.masks[row].joined, tape.masks[row].better, value)
        row += 1
    for node in range(len(marks.share)):
        slot = schedule.ends + node
        share = flow(load(marks.value, slot), reciprocal(load(slots.paths, slot)))
        store(marks.share, node, keep(slots.reached[slot] & ~slots.source_lanes[node], share))
    return True


@inline
def _on_event(marks: Marks, tail: int, carried: Vector, count_row: int) -> Vector:
    """The value of an event's journeys, which ``carried`` so much before it."""
    if not marks.watched[tail]:
        return carried
    gained = load(marks.amount, count_row)
    return gained if marks.once else carried + gained


@inline
def _end_marks(tape: Tape, marks: Marks, row: int, slot: int, value: Vector) -> None:
    if tape.masks[row].ended:
        add_joined(marks.value, slot, tape.masks[row].ended, tape.masks[row].ended_better, value)


@inline
def _follow_chain(
    schedule: Schedule, tape: Tape, queue: Queue, marks: Marks, row: int, counts: int
) -> None:
    chain = schedule.ops[contacts_after(schedule.ops, tape.op[row])]
    nothing = keep(0, load(marks.value, 0))
    for i in range(len(chain)):
        add_joined(marks.value, chain[i, TO], 0, tape.masks[row + i].better, nothing)
    for i in range(len(chain)):
        _, source, to, event = read_op(chain, i)
        gained = _on_event(marks, schedule.tail[event], nothing, counts + i)
        add_to(marks.value, to, keep(tape.masks[row + i].joined, gained))
    start, end = 0, enlist(queue, chain, SOURCE, marks.value)
    while start < end:
        source, lanes, new = pop(queue, start)
        start += 1
        i = queue.first[source] - 1
        while i >= 0:
            _, _, to, event = read_op(chain, i)
            joined = lanes & tape.masks[row + i].joined
            if joined and not (marks.once and marks.watched[schedule.tail[event]]):
                add_to(marks.value, to, keep(joined, new))
                end = pass_on(queue, end, to, joined, keep(joined, new))
            i = queue.following[i] - 1
    for i in range(len(chain)):
        _, source, _, event = read_op(chain, i)
        queue.first[source] = 0
        value = _on_event(marks, schedule.tail[event], load(marks.value, source), counts + i)
        _end_marks(tape, marks, row + i, schedule.ends + schedule.head[event], value)


class Handovers(NamedTuple):
    """From whom to whom one node passes the optimal journeys.

    The steps at that node are replayed once for each sender, with only its journeys. An event that
    leaves then carries a known part of its count from that sender, and so of its flow.
    """

    sender: Ints  # by node: its row and its column of `scores`
    receiver: Ints
    scores: Floats
    seen: Ints  # by row of `scores`: whether that sender is done for this batch
    owed: Rows  # by count row: what the journeys on an event that leaves owe to the node
    paths: Rows  # by slot: the sender's journeys, and the sum of their waits up to `since`
    waited: Rows
    since: Numbers


@light_kernel
def split_by_sender(
    ops: Ints, tape: Tape, ledger: Ledger, steps: Records, table: Handovers
) -> None:
    """Also notes in ``table.owed`` what each event that leaves owes to the node."""
    _replay(ops, tape, ledger, steps, table, ANY_NODE)
    for step in steps:
        sender = int64(ledger.tail[ops[step.op, EVENT]])
        if step.kind == ARRIVE and not table.seen[table.sender[sender]]:
            table.seen[table.sender[sender]] = 1
            _replay(ops, tape, ledger, steps, table, sender)
    for step in steps:
        if step.kind == LEAVE:
            store(tape.flows, step.count_row, keep(0, load(tape.flows, 0)))


@inline
def _replay(
    ops: Ints, tape: Tape, ledger: Ledger, steps: Records, table: Handovers, sender: int
) -> None:
    delay = ledger.delay
    for step in steps:
        kind, source, to, event = read_op(ops, step.op)
        joined, better, count_row = step.joined, step.better, step.count_row
        departs = step.kind == LEAVE or kind == FOLD
        now = ledger.time[event] if departs else ledger.arrival[event]
        if step.kind == LEAVE:
            _wait(table, source, now, delay)
            amount = keep(joined, load(table.waited if delay else table.paths, source))
            if sender == ANY_NODE:
                store(table.owed, count_row, amount)
                continue
            flows = load(tape.flows, count_row)
            used = ~(flows <= 0.0) & joined
            if used:
                part = flow(amount, reciprocal(load(tape.paths, count_row))) * flows
                row, column = table.sender[sender], table.receiver[ledger.head[event]]
                table.scores[row, column] += total(keep(used, part))
            continue
        _wait(table, to, now, delay)
        if step.kind == ARRIVE:
            own = joined if (sender == ANY_NODE) | (sender == ledger.tail[event]) else 0
            add_joined(table.paths, to, own, better, load(tape.paths, count_row))
            if delay:
                add_joined(table.waited, to, 0, better, load(table.waited, to))
        else:
            _wait(table, source, now, delay)
            add_joined(table.paths, to, joined, better, load(table.paths, source))
            if delay:
                add_joined(table.waited, to, joined, better, load(table.waited, source))


@inline
def _wait(table: Handovers, slot: int, now: Number, delay: bool) -> None:
    if delay:
        add_to(table.waited, slot, load(table.paths, slot) * float(now - table.since[slot]))
        table.since[slot] = now


def group_block(job: Sweep, sources: Ints, scratch: Scratch) -> Floats:
    """The sum of these sources' pairs' shares of journeys that visit a watched node."""
    score, outside = np.zeros(1), np.flatnonzero(~job.watched)

    def run(batch: Ints, space: Workspace) -> bool:
        # No pass goes back over this tape, so the array of worths is free for other use.
        shares = allocate(job.timeline.n, space.width)
        marks = Marks(job.watched, space.slots.worth, space.tape.paths, True, shares)
        tape = go_forward(space, batch)
        if not follow_marks(job.schedule, space.slots, tape, space.queue, marks):
            return False
        score[0] += _by_pair(job, marks, batch)[outside].sum()
        return True

    for_each_batch(job, sources, scratch, run)
    return score


def explain_block(job: Sweep, sources: Ints, scratch: Scratch) -> Parts:
    """What these sources give the one watched node."""
    n, tail, head, _, _ = job.timeline
    node, scores = int(job.watched.argmax()), job.tally.empty_scores(len(tail))
    arrivals = np.flatnonzero(head == node)
    senders, receivers = np.unique(tail[arrivals]), np.unique(head[tail == node])
    handed, pairs = np.zeros((len(senders), len(receivers))), []
    row, column = (np.searchsorted(nodes, np.arange(n)) for nodes in (senders, receivers))

    def run(batch: Ints, space: Workspace) -> bool:
        if "watch" not in scratch:
            scratch["watch"] = _watching_space(job, space, node)
        room, marks, by_slot = scratch["watch"]
        tape = go_forward(space, batch)
        if not price_and_go_back(space, tape, job.tally, scores):
            return False
        seen = np.zeros(len(senders), np.int64)
        table = Handovers(row, column, handed, seen, marks.amount, *by_slot)
        steps = list_steps(job.schedule, tape, node, room)
        split_by_sender(job.schedule.ops, tape, space.ledger, steps, table)
        follow_marks(job.schedule, space.slots, tape, space.queue, marks)
        shares = _by_pair(job, marks, batch)
        shares[node] = 0
        target, lane = np.nonzero(shares)
        pairs.append((batch[lane], target, shares[target, lane]))
        return True

    for_each_batch(job, sources, scratch, run)
    sender, receiver = np.nonzero(handed)
    source, target, share = map(np.concatenate, zip(*pairs, strict=True))
    return Parts(
        (source, target, share),
        (job.timeline.arrival[arrivals], scores[n + arrivals]),
        (senders[sender], receivers[receiver], handed[sender, receiver]),
    )


def _by_pair(job: Sweep, marks: Marks, batch: Ints) -> Floats:
    """By (target, source)."""
    shares, demand = marks.share["value"][:, : len(batch)], job.tally.demand
    if demand.matrix.size == 1:  # no pair has a cell of its own, so none need be looked up
        return shares * demand.destination[:, None] * demand.origin[batch]
    return shares * pair_worth(demand, batch, np.arange(job.timeline.n)[:, None])


def _watching_space(
    job: Sweep, space: Workspace, node: int
) -> tuple[Records, Marks, tuple[Rows, Rows, Numbers]]:
    """Room for the node's steps, its marks, and the arrays by slot of its `Handovers`."""
    events, like = job.schedule.ops[:, EVENT], space.slots.paths
    touching = (job.timeline.tail[events] == node) | (job.timeline.head[events] == node)
    value, count, waited = np.zeros((3, len(like)), like.dtype)
    owed, since = np.zeros(len(space.tape.paths), like.dtype), space.ledger.held_since.copy()
    marks = Marks(job.watched, value, owed, False, allocate(job.timeline.n, space.width))
    return np.empty(2 * int(touching.sum()), _STEP), marks, (count, waited, since)
