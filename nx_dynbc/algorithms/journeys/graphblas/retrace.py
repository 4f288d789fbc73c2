"""The pass back in time: share each pair's demand among its optimal journeys.

``worth`` is what one journey in a slot will earn: the sum, over the targets, of its optimal ways to
go on there times ``demand / optimal journeys``. Each round is undone in turn::

    carried<taken>   = H any.second worth
    worth<displaced> = 0
    worth           += T.T plus.second carried

The flow on an arc is then ``taken * carried``. For delay, ``held`` takes the place of ``worth``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, semiring

from nx_dynbc.algorithms.journeys.graphblas.advance import Round
from nx_dynbc.algorithms.journeys.graphblas.counting import Plain, as_state, masked, selector
from nx_dynbc.algorithms.journeys.graphblas.stages import Network, Stage
from nx_dynbc.typing import Ints


class Undone(NamedTuple):
    """A round with its arcs."""

    stage: Stage
    T: Matrix
    H: Matrix
    taken: Matrix
    displaced: Matrix
    repeated: bool

    @classmethod
    def of(cls, network: Network, last: Round) -> "Undone":
        stage = network.stage(last.stage, last.chosen)
        T, H = (selector(ends, network.slots) for ends in (stage.tail, stage.head))
        return cls(stage, T, H, last.taken, last.displaced, last.repeated)


class _Waits:
    """``held`` is worth times the wait from ``since`` until each journey leaves its slot."""

    def __init__(self, network: Network, worth: Matrix, counting: Plain) -> None:
        self.worth, self.counting = worth, counting
        self.held = as_state(worth.apply(binary.second, right=counting.zero).new())
        self.since = np.full(network.slots, network.timeline.arrival.max())

    def undo_arrivals(self, last: Undone) -> Matrix:
        """``H @ held + diag(since - arrival) @ H @ worth``, for the journeys taken."""
        head, counting = last.stage.head, self.counting
        earlier = self._times(self._ticks(head, self.since[head] - last.stage.time), self.worth)
        later = counting.nonzero(last.H.mxm(self.held, semiring.any_second).new())
        counting.clear(self.held, last.displaced)
        return masked(counting.add(earlier, later), last.taken)

    def undo_departures(self, last: Undone, carried: Matrix) -> None:
        """Measure the tails' waits from their first departure in this round."""
        tail, time, counting = last.stage.tail, last.stage.time, self.counting
        rows = np.unique(tail)
        before = self.since[rows]
        np.minimum.at(self.since, tail, time)
        rewound = self._times(self._ticks(rows, before - self.since[rows]), self.worth)
        counting.add_to(self.held, counting.sum(selector(rows, len(self.since)).T, rewound))
        waits = self._ticks(np.arange(len(tail)), time - self.since[tail], len(tail))
        counting.add_to(self.held, counting.sum(last.T.T, self._times(waits, carried)))

    def _ticks(self, columns: Ints, ticks: np.ndarray, width: int = 0) -> Matrix:
        matrix = selector(columns, width or len(self.since), ticks.astype(float))
        return self.counting.encode(matrix.select(">", 0.0).new())

    def _times(self, ticks: Matrix, values: Matrix) -> Matrix:
        return self.counting.nonzero(ticks.mxm(values, self.counting.scale).new())


def retrace(
    network: Network, rounds: list[Round], worth: Matrix, counting: Plain, delay: bool
) -> Iterator[tuple[Undone, Matrix]]:
    """Undo the rounds, last first, with what each journey on an arc earns. This uses them up."""
    waits, relayed = _Waits(network, worth, counting) if delay else None, None
    while rounds:
        last = Undone.of(network, rounds.pop())
        carried = _onto_arcs(last, worth, counting)
        if relayed is not None:
            carried = counting.add(carried, _onto_arcs(last, relayed, counting))
        yield last, waits.undo_arrivals(last) if waits else carried
        counting.clear(worth, last.displaced)
        passed_back = counting.sum(last.T.T, carried)
        relayed = passed_back if last.repeated else None
        if not last.repeated and carried.nvals:
            if waits:
                waits.undo_departures(last, carried)
            counting.add_to(worth, passed_back)


def _onto_arcs(last: Undone, values: Matrix, counting: Plain) -> Matrix:
    """``H any.second values``, where it is taken and not 0."""
    joined = last.H.T.mxm(last.taken, semiring.any_pair[bool]).new()
    claimed = counting.nonzero(masked(values, joined))
    return masked(last.H.mxm(claimed, semiring.any_second[float]).new(), last.taken)
