"""What a block of sources gives: scores from both passes, or least costs from the first."""

from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, monoid

from nx_dynbc.algorithms.journeys.graphblas.advance import advance
from nx_dynbc.algorithms.journeys.graphblas.counting import (
    Logarithmic,
    Plain,
    as_state,
    selector,
    without,
)
from nx_dynbc.algorithms.journeys.graphblas.retrace import retrace
from nx_dynbc.algorithms.journeys.graphblas.stages import NOWHERE, Network
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.products import single_threaded
from nx_dynbc.kernels.shapes import Tally, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

# Leaves room in float64 for demand / count, and for that times a wait.
_MOST_PLAIN = 2.0**500


class Problem(NamedTuple):
    network: Network
    tally: Tally


@single_threaded
def journey_block(job: Problem, sources: Ints, scratch: Scratch) -> Floats:
    """The scores that a block of sources gives."""
    network, tally = job
    counting = Plain()
    state, rounds = advance(network, sources, counting)
    if _endings(network, state.paths, sources).select(">", _MOST_PLAIN).new().nvals:
        del state, rounds
        counting = Logarithmic()
        state, rounds = advance(network, sources, counting)

    n, scores = network.timeline.n, tally.empty_scores(len(network.timeline.tail))
    optimal = _endings(network, state.paths, sources)
    del state
    demand = _demand(tally, sources, optimal)
    if tally.endpoints:
        scores[:n] += _row_sums(demand)
        scores[sources] += _row_sums(demand.T.new())
    worth = Matrix(float, network.slots, len(sources))
    worth[n : 2 * n, :] << counting.encode(demand).ewise_mult(optimal, counting.over).new()

    for last, earned in retrace(network, rounds, as_state(worth), counting, tally.delay):
        flows = counting.decode(last.taken.ewise_mult(earned, counting.times).new())
        arc, column, flow = flows.to_coo(sort=False)
        event, node = last.stage.event[arc], last.stage.node[arc]
        if tally.edges:
            np.add.at(scores, n + event, flow * last.stage.boards[arc])
        else:
            visits = (node != NOWHERE) & (node != sources[column])
            np.add.at(scores, (n + event if tally.arrivals else node)[visits], flow[visits])
    return scores


@single_threaded
def least_cost_block(
    job: Problem, sources: Ints, scratch: Scratch
) -> list[tuple[Ints, Bools, Numbers]]:
    """The sources, and by (node, source) whether it is reached, and the cost."""
    state, _ = advance(job.network, sources, Plain())
    cost = _endings(job.network, state.cost[0], sources)
    reached = cost.apply(binary.second, right=True).new(bool).to_dense(False)
    return [(sources, reached, cost.to_dense(0))]


def _endings(network: Network, by_slot: Matrix, sources: Ints) -> Matrix:
    """By (target, source), for targets other than the source."""
    n = network.timeline.n
    return without(by_slot[n : 2 * n, :].new(), selector(sources, n).T.new())


def _demand(tally: Tally, sources: Ints, reached: Matrix) -> Matrix:
    """What the reached pairs are worth, without those worth 0."""
    first, column, _ = reached.to_csr()
    target = np.repeat(np.arange(reached.nrows), np.diff(first).astype(np.int64))
    worth = pair_worth(tally.demand, sources[column], target)
    return Matrix.from_csr(first, column, worth, ncols=len(sources)).select(">", 0.0).new()


def _row_sums(matrix: Matrix) -> Floats:
    sums: Floats = matrix.reduce_rowwise(monoid.plus).new().to_dense(0.0)
    return sums
