"""Sweeps that watch some nodes: a group's share of each pair, and one node's score taken apart."""

import numpy as np

from nx_dynbc.algorithms.journeys.numba.handovers import Handovers, split_by_sender
from nx_dynbc.algorithms.journeys.numba.marks import Marks, follow_marks
from nx_dynbc.algorithms.journeys.numba.replay import Steps, list_steps, new_steps
from nx_dynbc.algorithms.journeys.numba.schedule import EVENT
from nx_dynbc.algorithms.journeys.numba.sweep import go_back, go_forward, price
from nx_dynbc.algorithms.journeys.numba.workspace import Sweep, Workspace, for_each_batch
from nx_dynbc.algorithms.journeys.problem import Parts
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.lanes import Rows, allocate
from nx_dynbc.kernels.shapes import pair_worth
from nx_dynbc.typing import Floats, Ints, Numbers


def group_block(job: Sweep, sources: Ints, scratch: Scratch) -> Floats:
    """The sum of these sources' pairs' shares of journeys that visit a watched node."""
    total, outside = np.zeros(1), np.flatnonzero(~job.watched)

    def run(batch: Ints, space: Workspace) -> bool:
        # No pass goes back over this tape, so the array of worths is free for other use.
        marks = Marks(job.watched, space.slots.worth, space.tape.paths, True, _shares(job, space))
        tape = go_forward(space, space.place(batch))
        if not follow_marks(job.schedule, space.slots, tape, space.queue, marks):
            return False
        total[0] += _by_pair(job, marks, batch)[outside].sum()
        return True

    for_each_batch(job, sources, scratch, run)
    return total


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
        tape = go_forward(space, space.place(batch))
        if not price(space, batch, scores):
            return False
        go_back(space, tape, scores)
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


def _shares(job: Sweep, space: Workspace) -> Rows:
    return allocate(job.timeline.n, space.prices.values.shape[1])


def _by_pair(job: Sweep, marks: Marks, batch: Ints) -> Floats:
    """By (target, source)."""
    shares, demand = marks.share["value"][:, : len(batch)], job.tally.demand
    if demand.matrix.size == 1:  # spares the gathering
        return shares * demand.destination[:, None] * demand.origin[batch]
    return shares * pair_worth(demand, batch, np.arange(job.timeline.n)[:, None])


def _watching_space(
    job: Sweep, space: Workspace, node: int
) -> tuple[Steps, Marks, tuple[Rows, Rows, Numbers]]:
    events, like = job.schedule.ops[:, EVENT], space.slots.paths
    touching = (job.timeline.tail[events] == node) | (job.timeline.head[events] == node)
    value, count, waited = np.zeros((3, len(like)), like.dtype)
    owed, since = np.zeros(len(space.tape.paths), like.dtype), space.ledger.held_since.copy()
    marks = Marks(job.watched, value, owed, False, _shares(job, space))
    return new_steps(2 * int(touching.sum())), marks, (count, waited, since)
