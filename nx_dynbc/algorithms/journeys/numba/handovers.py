"""From whom to whom one node passes the optimal journeys.

The tape's steps at that node are replayed once for each sender, with only its journeys. An event
that leaves then carries a known part of its count from that sender, and so of its flow.
"""

from typing import NamedTuple

from numba import int64

from nx_dynbc.algorithms.journeys.numba.replay import ARRIVE, LEAVE, Steps
from nx_dynbc.algorithms.journeys.numba.schedule import EVENT, FOLD, read_op
from nx_dynbc.algorithms.journeys.numba.workspace import Ledger, Tape, add_joined, add_to
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import Rows, flow, keep, load, reciprocal, store, total
from nx_dynbc.typing import Floats, Ints, Number, Numbers

_EVERYONE = -1


class Handovers(NamedTuple):
    sender: Ints  # by node: its row and its column of `scores`
    receiver: Ints
    scores: Floats
    seen: Ints  # by row of `scores`: whether that sender is done for this batch
    owed: Rows  # by count row: what the journeys on an event that leaves owe to the node
    paths: Rows  # by slot: the sender's journeys, and the sum of their waits up to `since`
    waited: Rows
    since: Numbers


@light_kernel
def split_by_sender(ops: Ints, tape: Tape, ledger: Ledger, steps: Steps, table: Handovers) -> None:
    """Also notes in ``table.owed`` what each event that leaves owes to the node."""
    _replay(ops, tape, ledger, steps, table, _EVERYONE)
    for at in range(len(steps.kind)):
        sender = int64(ledger.tail[ops[steps.op[at], EVENT]])
        if steps.kind[at] == ARRIVE and not table.seen[table.sender[sender]]:
            table.seen[table.sender[sender]] = 1
            _replay(ops, tape, ledger, steps, table, sender)
    for at in range(len(steps.kind)):
        if steps.kind[at] == LEAVE:
            store(tape.flows, steps.count_row[at], keep(0, load(tape.flows, 0)))


@inline
def _replay(
    ops: Ints, tape: Tape, ledger: Ledger, steps: Steps, table: Handovers, sender: int
) -> None:
    delay = ledger.delay
    for at in range(len(steps.kind)):
        kind, source, to, event = read_op(ops, steps.op[at])
        joined, better, count_row = steps.joined[at], steps.better[at], steps.count_row[at]
        departs = steps.kind[at] == LEAVE or kind == FOLD
        now = ledger.time[event] if departs else ledger.arrival[event]
        if steps.kind[at] == LEAVE:
            _wait(table, source, now, delay)
            amount = keep(joined, load(table.waited if delay else table.paths, source))
            if sender == _EVERYONE:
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
        if steps.kind[at] == ARRIVE:
            own = joined if (sender == _EVERYONE) | (sender == ledger.tail[event]) else 0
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
