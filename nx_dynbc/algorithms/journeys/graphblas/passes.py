"""Both passes over the stages, as semiring products on a block of sources.

``cost``, ``paths`` and ``worth`` have a row for each slot and a column for each source.

`advance` goes forward in time, and finds the cost and number of the best journeys. For one stage,
``T`` (arcs by slots) has each arc's cost at its tail, and ``H`` has an entry at each arc's head::

    offered      = T min.plus cost
    joined       = H.T min.second offered, where that is no worse than cost
    tight        = (offered == H any.second joined)
    taken<tight> = T any.second paths
    fresh        = H.T plus.second taken

    paths<joined < cost> = 0,   paths += fresh,   cost<joined> = joined

If contacts can be chained, the stage is repeated from the fresh journeys alone until there are
none, as in a breadth-first search. Each such relaxation is a *round*.

`retrace` goes back, and shares each pair's demand among its optimal journeys. ``worth`` is what one
journey in a slot will earn: the sum, over the targets, of its optimal ways to go on there times
``demand / optimal journeys``. Each round is undone in turn::

    carried<taken>   = H any.second worth
    worth<displaced> = 0
    worth           += T.T plus.second carried

The flow on an arc is then ``taken * carried``. For delay, ``held`` takes the place of ``worth``.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import graphblas as gb
import numpy as np
from graphblas import Matrix, binary, monoid, semiring, unary

from nx_dynbc.algorithms.journeys.graphblas.stages import NOWHERE, StagedArcs
from nx_dynbc.kernels.products import incidence, single_threaded
from nx_dynbc.kernels.shapes import Scratch, Tally, pair_worth
from nx_dynbc.typing import Bools, Floats, Ints, Numbers

# Leaves room in float64 for demand / count, and for that times a wait.
_MOST_PLAIN = 2.0**500

# One matrix, or two with one pattern, of which the second breaks ties.
Cost: TypeAlias = list[Matrix]


def masked(matrix: Matrix, pattern: Matrix) -> Matrix:
    """The entries of ``matrix`` where ``pattern`` has one."""
    return matrix.ewise_mult(pattern, binary.first[matrix.dtype]).new()


class Plain:
    """The arithmetic of the numbers of journeys. Past float64, `Logarithmic` takes over.

    A missing entry is 0. Each column of a ``groups`` matrix has at most one entry.
    """

    zero, one = 0.0, 1.0
    times = binary.times
    over = binary.truediv
    scale = semiring.plus_times

    def encode(self, matrix: Matrix) -> Matrix:
        return matrix

    def decode(self, matrix: Matrix) -> Matrix:
        return matrix

    def add(self, left: Matrix, right: Matrix) -> Matrix:
        return left.ewise_add(right, binary.plus).new()

    def sum(self, groups: Matrix, rows: Matrix) -> Matrix:
        return groups.mxm(rows, semiring.plus_second[float]).new()

    def add_to(self, values: Matrix, gain: Matrix) -> None:
        values(binary.plus) << gain

    def clear(self, values: Matrix, pattern: Matrix) -> None:
        """``values<pattern> = 0``, which is far cheaper than deleting the entries."""
        if pattern.nvals:
            values(pattern.S) << self.zero

    def nonzero(self, matrix: Matrix) -> Matrix:
        return matrix.select(">", self.zero).new()


class Logarithmic(Plain):
    """Entries are log2 of the numbers. Each sum is shifted by its largest term."""

    zero, one = float("-inf"), 0.0
    times = binary.plus
    over = binary.minus
    scale = semiring.max_plus

    def encode(self, matrix: Matrix) -> Matrix:
        return matrix.apply(unary.log2).new()

    def decode(self, matrix: Matrix) -> Matrix:
        return matrix.apply(unary.exp2).new()

    def add(self, left: Matrix, right: Matrix) -> Matrix:
        top = left.ewise_add(right, binary.max).new()
        return self._unshift(super().add(self._shift(left, top), self._shift(right, top)), top)

    def sum(self, groups: Matrix, rows: Matrix) -> Matrix:
        top = groups.mxm(rows, semiring.max_second[float]).new()
        by_row = groups.T.mxm(top, semiring.any_second[float]).new()
        return self._unshift(super().sum(groups, self._shift(rows, by_row)), top)

    def add_to(self, values: Matrix, gain: Matrix) -> None:
        values(binary.second) << self.add(masked(values, gain), gain)

    def _shift(self, terms: Matrix, top: Matrix) -> Matrix:
        return self.decode(terms.ewise_mult(top, binary.minus).new())

    def _unshift(self, total: Matrix, top: Matrix) -> Matrix:
        return self.encode(total).ewise_mult(top, binary.plus).new()


class BestJourneys(NamedTuple):
    """The least cost of the journeys in each slot, and how many have it."""

    cost: Cost
    paths: Matrix


class Round(NamedTuple):
    """What the pass back needs of one relaxation of a stage."""

    stage: int
    chosen: Bools  # its tails that may hold journeys
    taken: Matrix  # by arc
    displaced: Matrix  # by slot
    repeated: bool  # it took on the fresh journeys of the round before


def advance(
    network: StagedArcs, sources: Ints, counting: Plain
) -> tuple[BestJourneys, list[Round]]:
    """The best journeys by (slot, source), and the rounds that found them."""
    limit, rounds = network.costs.limit, []

    def at_origins(value: Any) -> Matrix:
        return _as_state(selector(sources, network.slots, np.full(len(sources), value)).T.new())

    no_cost = np.zeros(limit.shape[1], limit.dtype)
    state = BestJourneys([at_origins(part) for part in no_cost], at_origins(counting.one))
    in_use = np.zeros(network.slots, bool)
    in_use[sources] = True
    for number in network.stages:
        chosen = in_use[network.tails(number)]
        if not chosen.any():
            continue
        chosen |= network.chained  # a chain can fill a slot and leave it in one stage
        stage = network.stage(number, chosen)
        chained = network.chained and bool(np.isin(stage.tail, stage.head).any())
        in_use[stage.head] = True
        T = [selector(stage.tail, network.slots, part) for part in stage.cost.T]
        H = selector(stage.head, network.slots)
        leaving, repeated = _sparse_rows(state, stage.tail), False
        while found := _relax(T, H, leaving, state, stage.rest, limit, counting):
            taken, displaced, fresh = found
            rounds.append(Round(number, chosen, taken, displaced, repeated))
            if not chained:
                break
            leaving, repeated = fresh, True
    return state, rounds


def _relax(
    T: Cost,
    H: Matrix,
    leaving: BestJourneys,
    state: BestJourneys,
    rest: Numbers,
    limit: Numbers,
    counting: Plain,
) -> tuple[Matrix, Matrix, BestJourneys] | None:
    """The journeys taken by each arc, those that they displace, and those fresh in each slot."""
    offered = [t.mxm(c, semiring.min_plus).new() for t, c in zip(T, leaving.cost, strict=True)]
    if len(limit):
        whole = selector(np.arange(len(rest)), len(rest), rest).mxm(offered[0], semiring.min_plus)
        within = whole.new().select("<=", limit[0, 0]).new()
        offered = [masked(part, within) for part in offered]
    joined, displaced = _compare(state.cost, _least_by_head(H, offered))
    if not joined[0].nvals:
        return None
    tight = _attaining(H, offered[0], joined[0])
    if len(offered) > 1:
        tight = _attaining(H, masked(offered[1], tight), joined[1])
    # Masked afterwards: with the mask inside it, this product can stall SuiteSparse 9.4.
    taken = masked(T[0].mxm(leaving.paths, semiring.any_second[float]).new(), tight)
    fresh = counting.sum(H.T, taken)
    counting.clear(state.paths, displaced)
    counting.add_to(state.paths, fresh)
    for held, part in zip(state.cost, joined, strict=True):
        held(part.S) << part
    return taken, displaced, BestJourneys(joined, fresh)


def _where(left: Matrix, relation: Any, right: Matrix) -> Matrix:
    """The pattern of the entries that both have, and for which the relation holds."""
    return left.ewise_mult(right, relation).new().select("==", True).new()


def _attaining(H: Matrix, offered: Matrix, least: Matrix) -> Matrix:
    """The pattern of ``offered == H @ least``: the arcs that offer what their heads take."""
    at_head = H.mxm(least, semiring.any_second[least.dtype]).new()
    return _where(offered, binary.eq, at_head)


def _least_by_head(H: Matrix, offered: Cost) -> Cost:
    """``H.T min.second offered``, where the second part is the least among ties in the first."""
    ring = semiring.min_second[offered[0].dtype]
    least = [H.T.mxm(offered[0], ring).new()]
    for minor in offered[1:]:
        least.append(H.T.mxm(masked(minor, _attaining(H, offered[0], least[0])), ring).new())
    return least


def _compare(held: Cost, offered: Cost) -> tuple[Cost, Matrix]:
    """The offers that are no worse than what is held, and the pattern of those that are better."""
    first = offered[0]
    never = np.inf if first.dtype == float else np.iinfo(np.int64).max
    # Most offers lose, so drop those before anything else is compared.
    no_worse = first.ewise_union(masked(held[0], first), binary.le, never, never).new()
    no_worse = no_worse.select("==", True).new()
    offered = [masked(part, no_worse) for part in offered]
    better = _where(offered[0], binary.lt, held[0])
    if len(offered) == 1:
        return offered, better
    minor = masked(offered[1], _where(offered[0], binary.eq, held[0]))
    better(binary.lor) << _where(minor, binary.lt, held[1])
    return [_without(part, _where(minor, binary.gt, held[1])) for part in offered], better


class Undone:
    """A round that is being undone, with its arcs listed again."""

    def __init__(self, network: StagedArcs, last: Round) -> None:
        self.taken, self.displaced, self.repeated = last.taken, last.displaced, last.repeated
        self.stage = stage = network.stage(last.stage, last.chosen)
        self.T, self.H = selector(stage.tail, network.slots), selector(stage.head, network.slots)


class _Waits:
    """``held`` is worth times the wait from ``since`` until each journey leaves its slot."""

    def __init__(self, network: StagedArcs, worth: Matrix, counting: Plain) -> None:
        self.worth, self.counting = worth, counting
        self.held = _as_state(worth.apply(binary.second, right=counting.zero).new())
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
    network: StagedArcs, rounds: list[Round], worth: Matrix, counting: Plain, delay: bool
) -> Iterator[tuple[Undone, Matrix]]:
    """Undo the rounds, last first, with what each journey on an arc earns. This uses them up."""
    waits, relayed = _Waits(network, worth, counting) if delay else None, None
    while rounds:
        last = Undone(network, rounds.pop())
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


@single_threaded
def journey_block(job: tuple[StagedArcs, Tally], sources: Ints, scratch: Scratch) -> Floats:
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
        scores[:n] += demand.reduce_rowwise(monoid.plus).new().to_dense(0.0)
        np.add.at(scores, sources, demand.reduce_columnwise(monoid.plus).new().to_dense(0.0))
    worth = Matrix(float, network.slots, len(sources))
    worth[n : 2 * n, :] << counting.encode(demand).ewise_mult(optimal, counting.over).new()

    for last, earned in retrace(network, rounds, _as_state(worth), counting, tally.delay):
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
    job: tuple[StagedArcs, Tally], sources: Ints, scratch: Scratch
) -> list[tuple[Ints, Bools, Numbers]]:
    """The sources, and by (node, source) whether it is reached, and the cost."""
    network, _ = job
    state, _ = advance(network, sources, Plain())
    cost = _endings(network, state.cost[0], sources)
    reached = cost.apply(binary.second, right=True).new(bool).to_dense(False)
    return [(sources, reached, cost.to_dense(0))]


def _endings(network: StagedArcs, by_slot: Matrix, sources: Ints) -> Matrix:
    """By (target, source), for targets other than the source."""
    n = network.timeline.n
    return _without(by_slot[n : 2 * n, :].new(), incidence(sources, n))


def _demand(tally: Tally, sources: Ints, reached: Matrix) -> Matrix:
    """What the reached pairs are worth, without those worth 0."""
    first, column, _ = reached.to_csr()
    target = np.repeat(np.arange(reached.nrows), np.diff(first).astype(np.int64))
    worth = pair_worth(tally.demand, sources[column], target)
    return Matrix.from_csr(first, column, worth, ncols=len(sources)).select(">", 0.0).new()


def selector(columns: Ints, width: int, values: Numbers | float = 1.0) -> Matrix:
    """The matrix whose row i has one entry, in ``columns[i]``."""
    return Matrix.from_csr(np.arange(len(columns) + 1), columns, values, ncols=width)


def _as_state(matrix: Matrix) -> Matrix:
    """Ready a matrix for many small changes. A sparse one would be rebuilt for each.

    It must have an entry: SuiteSparse replaces an empty matrix, and forgets this choice.
    """
    if gb.backend == "suitesparse":
        matrix.ss.config["sparsity_control"] = "bitmap"
    return matrix


def _sparse_rows(state: BestJourneys, slots: Ints) -> BestJourneys:
    """These rows as sparse matrices, with which products are far quicker than with a bitmap."""
    rows, size = np.unique(slots), state.paths.nrows
    diagonal = Matrix.from_dcsr(rows, np.arange(len(rows) + 1), rows, True, nrows=size, ncols=size)
    first = diagonal.mxm(state.cost[0], semiring.any_second[state.cost[0].dtype]).new()
    *rest, paths = (masked(part, first) for part in (*state.cost[1:], state.paths))
    return BestJourneys([first, *rest], paths)


def _without(matrix: Matrix, pattern: Matrix) -> Matrix:
    return matrix.apply(unary.identity).new(mask=~pattern.S) if pattern.nvals else matrix
