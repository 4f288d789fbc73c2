"""Between the sweep's two passes: what one optimal journey to each target is worth."""

from nx_dynbc.algorithms.journeys.numba.workspace import Prices, Slots
from nx_dynbc.kernels.compiler import inline, light_kernel
from nx_dynbc.kernels.lanes import Rows, keep, load, overflowed, reciprocal, store
from nx_dynbc.kernels.shapes import pair_worth
from nx_dynbc.typing import Floats, Ints

_pair_worth = inline(pair_worth)


@light_kernel
def price_targets(ends: int, slots: Slots, prices: Prices, sources: Ints, scores: Floats) -> bool:
    """Each optimal journey is worth its pair's demand, 1 by default, over their number.

    Returns False, and changes nothing, if one of those numbers has overflowed.
    """
    if has_overflowed(ends, slots):
        return False
    demand = prices.demand
    for lane in range(len(sources)):
        prices.values[0, lane] = demand.origin[sources[lane]]
    for node in range(len(slots.source_lanes)):
        lanes = slots.reached[ends + node] & ~slots.source_lanes[node]
        if not (lanes and demand.destination[node]):
            continue
        price = load(prices.of_lanes, 0) * demand.destination[node]
        if demand.matrix.size > 1 or prices.endpoints:
            for lane in range(len(sources)):
                worth = _pair_worth(demand, sources[lane], node) * (lanes >> lane & 1)
                prices.values[1, lane] = worth
                scores[node] += worth * prices.endpoints
                scores[sources[lane]] += worth * prices.endpoints
            price = load(prices.of_lanes, 1)
        each = reciprocal(load(slots.paths, ends + node)) * price
        store(slots.worth, ends + node, keep(lanes, each))
    return True


@inline
def has_overflowed(ends: int, slots: Slots) -> bool:
    for node in range(len(slots.source_lanes)):
        lanes = slots.reached[ends + node] & ~slots.source_lanes[node]
        if lanes and lanes & overflowed(load(slots.paths, ends + node)):
            return True
    return False
