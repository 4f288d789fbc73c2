"""The pass forward in time: the cost and number of the best journeys from a block of sources.

For one stage, ``T`` (arcs by slots) has each arc's cost at its tail, and ``H`` (arcs by slots) has
an entry at each arc's head::

    offered      = T min.plus cost
    joined       = H.T min.second offered, where that is no worse than cost
    tight        = (offered == H any.second joined)
    taken<tight> = T any.second paths
    fresh        = H.T plus.second taken

    paths<joined < cost> = 0,   paths += fresh,   cost<joined> = joined

If contacts can be chained, the stage is repeated from the fresh journeys alone until there are
none, as in a breadth-first search.
"""

from typing import NamedTuple

import numpy as np
from graphblas import Matrix, semiring

from nx_dynbc.algorithms.journeys.graphblas.counting import (
    Bundle,
    Cost,
    Plain,
    as_state,
    attaining,
    compare,
    least_by_head,
    masked,
    only,
    selector,
)
from nx_dynbc.algorithms.journeys.graphblas.stages import Network
from nx_dynbc.typing import Bools, Ints, Numbers


class Round(NamedTuple):
    """What the pass back needs of one relaxation of a stage."""

    stage: int
    chosen: Bools  # its tails that may hold journeys
    taken: Matrix  # by arc
    displaced: Matrix  # by slot
    repeated: bool  # it took on the fresh journeys of the round before


def advance(network: Network, sources: Ints, counting: Plain) -> tuple[Bundle, list[Round]]:
    """The best journeys by (slot, source), and the rounds that found them."""
    limit, rounds = network.costs.limit, []

    def at_origins(value: Numbers) -> Matrix:
        return as_state(selector(sources, network.slots, value.repeat(len(sources))).T.new())

    nothing = np.zeros((limit.shape[1], 1), limit.dtype)
    state = Bundle([at_origins(part) for part in nothing], at_origins(np.array([counting.one])))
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
        H, leaving, repeated = selector(stage.head, network.slots), only(state, stage.tail), False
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
    leaving: Bundle,
    state: Bundle,
    rest: Numbers,
    limit: Numbers,
    counting: Plain,
) -> tuple[Matrix, Matrix, Bundle] | None:
    """The journeys taken by each arc, those that they displace, and those fresh in each slot."""
    offered = [t.mxm(c, semiring.min_plus).new() for t, c in zip(T, leaving.cost, strict=True)]
    if len(limit):
        whole = selector(np.arange(len(rest)), len(rest), rest).mxm(offered[0], semiring.min_plus)
        within = whole.new().select("<=", limit[0, 0]).new()
        offered = [masked(part, within) for part in offered]
    joined, displaced = compare(state.cost, least_by_head(H, offered))
    if not joined[0].nvals:
        return None
    tight = attaining(H, offered[0], joined[0])
    if len(offered) > 1:
        tight = attaining(H, masked(offered[1], tight), joined[1])
    # Masked afterwards: with the mask inside it, this product can stall SuiteSparse 9.4.
    taken = masked(T[0].mxm(leaving.paths, semiring.any_second[float]).new(), tight)
    fresh = counting.sum(H.T, taken)
    counting.clear(state.paths, displaced)
    counting.add_to(state.paths, fresh)
    for held, part in zip(state.cost, joined, strict=True):
        held(part.S) << part
    return taken, displaced, Bundle(joined, fresh)
