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
from collections.abc import Callable

from nx_dynbc.algorithms.journeys.numba.backward import share_out
from nx_dynbc.algorithms.journeys.numba.dense import count_all, is_dense, share_all
from nx_dynbc.algorithms.journeys.numba.forward import count_journeys
from nx_dynbc.algorithms.journeys.numba.pricing import Prices, price_targets
from nx_dynbc.algorithms.journeys.numba.sifting import is_sifted, recount, sift
from nx_dynbc.algorithms.journeys.numba.workspace import Sweep, Tape, Workspace, for_each_batch
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.typing import Floats, Ints


def sweep_block(job: Sweep, sources: Ints, scratch: Scratch) -> Floats:
    """The scores that a block of sources gives."""
    scores = job.tally.empty_scores(len(job.timeline.tail))

    def run(batch: Ints, space: Workspace) -> bool:
        """Add one batch's scores. Returns False, adding nothing, if its counts overflow."""
        if job.replayed:
            return _sweep_in_two_parts(space, batch, job.replayed, scores)
        return prepare_passes(job, space, batch)(space.prices, scores)

    for_each_batch(job, sources, scratch, run)
    return scores


def prepare_passes(job: Sweep, space: Workspace, sources: Ints) -> Callable[[Prices, Floats], bool]:
    """Go forward. The result goes back and adds to the scores, as often as it is given prices."""
    first_op = space.place(sources)
    dense = is_dense(job) and space.slots.paths.dtype.names == ("value",)
    if dense:
        count_all(space.schedule, space.costs, space.slots, space.tape, first_op)
        tape = space.tape
    elif is_sifted(job):
        tape = _go_forward_and_sift(space, first_op)
    else:
        tape = go_forward(space, first_op)

    def finish(prices: Prices, scores: Floats) -> bool:
        if not price_targets(space.schedule.ends, space.slots, prices, sources, scores):
            return False
        if dense:
            share_all(space.schedule, space.slots, tape, space.ledger_of(scores), first_op)
        else:
            go_back(space, tape, scores)
        return True

    return finish


def go_forward(space: Workspace, first_op: int, end: int | None = None) -> Tape:
    """Run these operations, and give the part of the tape that they wrote."""
    schedule, tape = space.schedule, space.tape
    end = len(schedule.ops) if end is None else end
    rows, counts = count_journeys(
        schedule, space.costs, space.slots, tape, space.queue, first_op, end
    )
    return Tape(tape.op[:rows], tape.masks[:rows], tape.paths[:counts], tape.flows)


def _go_forward_and_sift(space: Workspace, first_op: int) -> Tape:
    """As `go_forward`, but the tape holds only what leads to optimal journeys."""
    schedule, slots, paths = space.schedule, space.slots, space.tape.paths
    tape = go_forward(space._replace(tape=space.tape._replace(paths=paths[:0])), first_op)
    first = sift(schedule, slots, tape, space.needed)
    tape = Tape(tape.op[first:], tape.masks[first:], paths, tape.flows)
    return tape._replace(paths=paths[: recount(schedule, slots, tape)])


def price(space: Workspace, sources: Ints, scores: Floats) -> bool:
    return price_targets(space.schedule.ends, space.slots, space.prices, sources, scores)


def go_back(space: Workspace, tape: Tape, scores: Floats) -> None:
    share_out(space.schedule, space.slots, tape, space.queue, space.ledger_of(scores))


def _sweep_in_two_parts(space: Workspace, sources: Ints, middle: int, scores: Floats) -> bool:
    """For a tape that is too short for the worst case.

    The early part moves to the tape's far end. If the late part overwrites it even there, it is
    recorded again when its turn comes on the way back.
    """
    whole = space.tape
    early = _move_to_far_end(go_forward(space, space.place(sources), middle), whole)
    late = go_forward(space, middle)
    if not price(space, sources, scores):
        return False
    go_back(space, late, scores)
    if any(len(a) + len(b) > len(c) for a, b, c in zip(early, late, whole[:3], strict=False)):
        early = go_forward(space, space.place(sources), middle)
    go_back(space, early, scores)
    return True


def _move_to_far_end(part: Tape, whole: Tape) -> Tape:
    moved = [column[len(column) - len(used) :] for used, column in zip(part, whole, strict=True)]
    for used, place in zip(part, moved, strict=True):
        # The two may overlap, and NumPy would then take as much memory again for a copy.
        ctypes.memmove(place.ctypes.data, used.ctypes.data, used.nbytes)
    return Tape._make(moved)
