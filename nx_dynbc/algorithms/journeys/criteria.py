"""The ``paths`` criteria as tables of costs, and costs as distances."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nx_dynbc.algorithms.journeys.prepare import Unfolded
from nx_dynbc.algorithms.journeys.problem import Costs
from nx_dynbc.graph.ruler import Ruler, decimal_digits, scale_decimals
from nx_dynbc.typing import Bools, Criterion, Floats, Number, Numbers


class Yardstick(NamedTuple):
    """How the first thing that a criterion minimises is read from a cost."""

    packing: int  # the cost holds the major part this many times, plus the minor
    origin: Number  # the major part of a distance of 0
    ruler: Ruler
    bound: float  # on the size of any cost, if all are whole and in one part; else infinity

    def distances(self, costs: NDArray[Any], per_unit: int) -> Floats:
        """From the costs' first column. ``per_unit`` stored units make one of the result's."""
        major = costs if self.packing == 1 else np.floor(costs / self.packing)
        scaled = (major - self.origin) * float(self.ruler.tick)
        # Dividing last gives 0.3 for three ticks of 0.1.
        return scaled / (per_unit * 10 ** (self.ruler.digits or 0))


def cost_tables(
    paths: Criterion, unfolded: Unfolded, cutoff: float | None
) -> tuple[Costs, Yardstick]:
    """Costs as (major, minor), packed into one float64 where that is exact.

    The major part is the duration, the arrival, the time from the departure to the graph's
    last, or the number or weight of the events. The minor part breaks ties: it counts the events
    taken, or with weights those that weigh 0.
    """
    timeline, weights, ruler = unfolded.timeline, unfolded.weights, unfolded.ruler
    m = len(timeline.tail)
    start: Numbers | int = -timeline.time if paths.endswith("fastest") else 0
    finish: Numbers | int = 0 if paths.endswith(("shortest", "latest")) else timeline.arrival
    if paths.endswith("latest"):
        start = np.subtract(np.max(timeline.time, initial=unfolded.last_time), timeline.time)
    elif unfolded.leaving_only is not None:  # a journey that ends on one loses to its earlier twin
        later = timeline.arrival + 1 if ruler.digits is not None else np.nextafter(finish, np.inf)
        finish = np.where(unfolded.leaving_only, later, finish)
    step: Numbers | int = 0
    minor: Bools | int = int(paths.startswith("shortest_"))
    if paths == "shortest":
        step, ruler = (1, Ruler(0)) if weights is None else _whole_if_decimal(weights)
        minor = 0 if weights is None else weights == 0
    origin = unfolded.first_time if paths.endswith("foremost") else 0
    number = np.result_type(start, step, finish)
    # No optimal journey takes an event twice, nor without max_wait a node, which bounds both parts.
    longest = m if unfolded.max_wait is not None else min(m, timeline.n + 1)
    minor_range, bound = longest + 2 if np.any(minor) else 1, np.inf
    span = float(max(np.max(np.abs(table), initial=0) for table in (start, finish)))
    major_range = span + 2 * float(np.sum(step, dtype=float) + m) + 1
    ceiling = major_range if number.kind == "f" else 2**63 - 1
    most = min(origin + ruler.at_most(cutoff or 0), ceiling)
    parts: list[tuple[ArrayLike, ...]]
    if minor_range == 1 and number.kind == "f":
        parts = [(start,), (step,), (finish,), (most,)]
    elif number.kind == "i" and major_range * minor_range < 2**53:
        parts = [(start * minor_range,), (step * minor_range + minor,), (finish * minor_range,)]
        parts.append((float((most + 1) * minor_range - 1),))
        number = np.dtype(np.float64)
        if paths != "shortest":
            major_range = span
        bound = 2 * (max(major_range, most * (cutoff is not None)) + 2) * minor_range
    else:
        parts, minor_range = [(start, 0), (step, minor), (finish, 0), (most, m + 2)], 1
    costs = Costs(*(np.column_stack(np.broadcast_arrays(*p)).astype(number) for p in parts))
    limit = costs.limit[: 0 if cutoff is None else 1]
    return costs._replace(limit=limit), Yardstick(minor_range, origin, ruler, bound)


def _whole_if_decimal(weights: Floats) -> tuple[Numbers, Ruler]:
    """Scale short decimals to integers, so that 0.1 + 0.2 ties with 0.3."""
    digits = decimal_digits([weights])
    if digits is None or weights.sum() * 10**digits >= 2**61:
        if np.min(weights, initial=np.inf, where=weights > 0) < weights.sum() * 2.0**-52:
            raise ValueError(
                "the smallest weight vanishes in a float64 sum with the others; round it to 0, or "
                "cap the largest"
            )
        return weights, Ruler(None)
    return scale_decimals(weights, digits), Ruler(digits)
