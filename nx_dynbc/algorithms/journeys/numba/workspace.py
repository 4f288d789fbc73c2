"""The arrays that a sweep works in, and the loop that feeds it batches of sources."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.journeys.numba.chains import Queue
from nx_dynbc.algorithms.journeys.numba.ledger import Ledger
from nx_dynbc.algorithms.journeys.numba.pricing import Prices
from nx_dynbc.algorithms.journeys.numba.schedule import Schedule
from nx_dynbc.algorithms.journeys.numba.slots import Costing, Slots, Tape
from nx_dynbc.algorithms.journeys.problem import Costs, Timeline
from nx_dynbc.kernels.batches import Scratch, run_in_lanes
from nx_dynbc.kernels.lanes import allocate, lane_dtype
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.typing import Bools, Floats, Ints

_BYTES_PER_OP = 14
_DENSE_EVENTS_PER_NODE = 200
_LONG_JOB = 500_000_000  # sources times events
_MOST_REPLAYED = 0.45  # of all operations; beyond half, these would overflow the tape themselves


class Sweep(NamedTuple):
    """What every batch of sources reads."""

    timeline: Timeline
    costs: Costs
    schedule: Schedule
    tally: Tally
    width: int  # how many sources go side by side
    watched: Bools  # by node: those whose visits are taken apart; empty if there are none
    replayed: int = 0  # so many first operations may run twice, so that the tape can be shorter


class Workspace(NamedTuple):
    """One thread's arguments for the kernels."""

    schedule: Schedule
    costs: Costing
    slots: Slots
    tape: Tape
    queue: Queue | None
    prices: Prices
    ledger: Ledger
    needed: Ints  # see `sifting`

    def place(self, sources: Ints) -> int:
        """Empty the slots, and give each source a lane. Returns the first operation from one."""
        self.slots.reached.fill(0)
        self.slots.source_lanes.fill(0)
        np.bitwise_or.at(self.slots.source_lanes, sources, 1 << np.arange(len(sources)))
        return int(self.schedule.first_op[sources].min())

    def ledger_of(self, scores: Floats) -> Ledger:
        n = len(self.slots.source_lanes)
        return Ledger(scores[:n], scores[n:], *self.ledger[2:])


def new_sweep(
    timeline: Timeline,
    costs: Costs,
    schedule: Schedule,
    tally: Tally,
    width: int,
    watched: Ints | None,
) -> Sweep:
    # Where arriving later costs nothing, the journeys that are left waiting at a node are its
    # optimal ones, and need no slot of their own.
    ends_wait = schedule.patient and not (schedule.chained or tally.delay or tally.arrivals)
    ends_wait &= len(costs.finish) < len(timeline.tail) and timeline.arrival is timeline.time
    is_watched = np.isin(
        np.arange(0 if watched is None else timeline.n), () if watched is None else watched
    )
    schedule = schedule._replace(ends=0 if ends_wait else timeline.n)
    return Sweep(timeline, costs, schedule, tally, width, is_watched)


def worker_bytes(schedule: Schedule, costs: Costs, tally: Tally, width: int, tapes: int) -> int:
    counts = 8 * max(width, 2)
    per_slot = (3 + tally.delay) * counts + costs.step[:1].nbytes * width + 48
    per_event = counts * tapes + 32 * (tally.edges or tally.arrivals)
    per_op = _BYTES_PER_OP * bool(tapes)
    return schedule.slots * per_slot + schedule.event_ops * per_event + len(schedule.ops) * per_op


def shortened_tape(job: Sweep, working: int, room: float) -> tuple[Sweep, int]:
    """Replay the first operations, if that brings a workspace of ``working`` bytes within room."""
    ops, per_op = len(job.schedule.ops), 8 * max(job.width, 2) + _BYTES_PER_OP
    # Operations that take no event have no counts, so the first of them save only their masks.
    replayed = math.ceil((working - room) / per_op) + ops - job.schedule.event_ops
    if working <= room or job.schedule.chained or replayed > _MOST_REPLAYED * ops:
        return job, working
    return job._replace(replayed=replayed), int(room)


def narrowed(costs: Costs, bound: float, timeline: Timeline, sources: int) -> Costs:
    """Whole costs that stay below the bound fit 32 bits, and twice as many lanes in a register.

    That takes a kernel of its own, so only dense or long jobs get it. The scores are the same.
    """
    repays = has_dense_contacts(timeline) or sources * len(timeline.tail) > _LONG_JOB
    return (
        Costs(*(table.astype(np.int32) for table in costs)) if repays and bound < 2**29 else costs
    )


def has_dense_contacts(timeline: Timeline) -> bool:
    return len(timeline.tail) >= _DENSE_EVENTS_PER_NODE * timeline.n


def for_each_batch(
    job: Sweep,
    sources: Ints,
    scratch: Scratch,
    run: Callable[[Ints, Workspace], bool],
    taped: bool = True,
) -> None:
    """``run`` returns False if its counts overflow, and then runs again with wide ones."""
    run_in_lanes(
        run,
        lambda width, count_kind: _workspace(job, width, count_kind, taped),
        sources.astype(np.int64, copy=False),
        job.width,
        scratch,
    )


def _workspace(job: Sweep, width: int, count_kind: str, taped: bool) -> Workspace:
    timeline, schedule, tally, size = job.timeline, job.schedule, job.tally, job.schedule.slots
    cost_kind, number = "plain" if job.costs.step.shape[1] == 1 else "pair", job.costs.step.dtype
    tables = (table.view(lane_dtype(1, cost_kind, number)).reshape(-1) for table in job.costs)
    slots = Slots(
        reached=np.zeros(size, np.int64),
        paths=allocate(size, width, count_kind),
        worth=allocate(size, width, count_kind),
        source_lanes=np.zeros(timeline.n, np.int64),
    )
    ops = (len(schedule.ops) - job.replayed) * taped
    counts = min(ops, schedule.event_ops)
    tape = Tape(
        op=np.empty(ops, np.int32),
        masks=np.empty((ops, 5), np.uint16),
        paths=allocate(counts, width, count_kind),
        flows=allocate(counts if len(job.watched) and tally.arrivals else 0, width),
    )
    queued = size * schedule.chained
    queue = Queue(
        ring=np.empty(1 << queued.bit_length(), np.int64),
        new_lanes=np.zeros(queued, np.int64),
        new=allocate(queued, width, count_kind),
        first=np.zeros(queued, np.int64),
        following=np.empty(len(timeline.tail) * schedule.chained, np.int64),
    )
    price = allocate(2, width)
    ledger = Ledger(
        by_node=np.empty(0),  # see `Workspace.ledger_of`
        by_event=np.empty(0),
        edges=tally.edges,
        delay=tally.delay,
        arrivals=tally.arrivals,
        watched=job.watched,
        tail=schedule.tail,
        head=schedule.head,
        time=timeline.time,
        arrival=timeline.arrival,
        held=allocate(size * tally.delay, width, count_kind),
        held_since=np.zeros(size * tally.delay, timeline.time.dtype),
    )
    costs = Costing._make([*tables, allocate(size, width, cost_kind, number)])
    prices = Prices(tally.demand, tally.endpoints, price, price["value"])
    # With no queue the kernels leave chains out. Plain ones keep them, to serve every option.
    lean = count_kind == "wide" and not schedule.chained
    needed = np.zeros(size, np.int64)
    return Workspace(schedule, costs, slots, tape, None if lean else queue, prices, ledger, needed)
