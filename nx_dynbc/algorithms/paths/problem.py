"""A static betweenness problem as every engine receives it, and the rule for ties."""

from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from nx_dynbc.kernels.shapes import Arcs, Demand
from nx_dynbc.typing import Bools, Floats

# An array or None. Compiled kernels index these where their caller has ruled None out, which a
# checker cannot see, so Any stands in for None.
_OptionalFloats: TypeAlias = Floats | Any
_Length = TypeVar("_Length", float, Floats)


class Static(NamedTuple):
    """The pair (s, z) is worth ``as_source[s] * as_target[z]``.

    Scores have one entry a node, then with ``edges`` one for each arc.
    """

    arcs: Arcs
    weight: _OptionalFloats
    as_source: Floats
    as_target: Floats
    endpoints: bool = False
    edges: bool = False
    tolerance: float = 0.0  # lengths this close, in relative terms, tie
    slack: float = 0.0  # an arc that overshoots a distance by up to this fraction counts in part
    # Copy NetworkX's edge_betweenness_centrality_subset: at a node that is not a target, split the
    # flow equally among the incoming arcs, and not by their numbers of paths.
    even_split: bool = False
    # Each arc's weight when it is the first of a path, if that differs (say, by a wait to board).
    opening: _OptionalFloats = None
    cutoff: float = np.inf  # pairs that lie farther apart add nothing
    by_pair: Demand | Any = None  # a further factor, where demand is a matrix; else None

    def pair_factors(self) -> Demand:
        return self.by_pair or Demand.equal(len(self.as_target))

    def empty_scores(self) -> Floats:
        return np.zeros(len(self.as_target) + self.edges * len(self.arcs.head))

    def lengths(self) -> Floats:
        return np.ones(len(self.arcs.head)) if self.weight is None else self.weight


# These two take scalars or arrays, so that both engines use the very same rule. Each describes an
# arc of weight w from distance du to distance dv. An arc too light to change a sum counts as a zero
# arc; zu and zv are the fewest zero arcs on a shortest path to each end. Preferring fewer zero arcs
# keeps a cycle of them from giving endless paths.


def is_tight(du: _Length, dv: _Length, w: _Length, tolerance: float) -> bool | Bools:
    """Whether the arc lies on a shortest path."""
    return (du + w <= dv * (1 + tolerance)) & ((du < dv) | (du + w == du))


def slack_factor(
    du: _Length, dv: _Length, zu: _Length, zv: _Length, w: _Length, tolerance: float, slack: float
) -> _Length:
    """How much a nearly shortest arc counts, or 0 if it is not usable."""
    # The arc must lead away from the source, so that the usable arcs form no cycle.
    onward = (du * (1 + tolerance) < dv) | ((du == dv) & (zu < zv)) | ((du < dv) & (du + w == dv))
    # At distance 0, the zero arcs are all the length there is.
    length, least = du + w + (dv == 0) * (zu + 1), dv + (dv == 0) * zv
    excess = (length - least) / (least + (least == 0))
    # Test both ways: in floats 1.15 * 100 < 115, but (115 - 100) / 100 <= 0.15 holds.
    near = (excess <= slack) | (length <= (1 + slack) * (1 + tolerance) * least)
    return (onward & near & ((dv > 0) | (w == 0))) * (1 - excess)
