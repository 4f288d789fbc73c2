"""Each component's block of the resolvent, side by side in one array."""

from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.walks.problem import Walks
from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.typing import Floats, Ints

# Within this range, an entry times a scaled count can neither overflow nor vanish.
_SMALLEST_ENTRY = 1e-140


class Inverses(NamedTuple):
    first: Ints  # by component: where its block starts
    value: Floats  # R[a, b] is at first + b * size + a, so that the walks into b lie together
    returning: Floats  # by stop: R[b, b] - 1, found without that subtraction


def invert(walks: Walks) -> Inverses | None:
    """None if some entry is too small for plain floats."""
    first = np.r_[0, np.cumsum(walks.sizes() ** 2)]
    inverses = Inverses(first, np.zeros(first[-1]), np.zeros(len(walks.node)))
    _invert(walks, inverses)
    least = inverses.value.min(initial=walks.alpha, where=inverses.value != 0)
    return (
        inverses
        if least >= _SMALLEST_ENTRY and inverses.value.max() <= 1 / _SMALLEST_ENTRY
        else None
    )


@kernel
def _invert(walks: Walks, inverses: Inverses) -> None:
    """Allow each node in turn inside the walks, as Floyd and Warshall do. Nothing cancels."""
    for component in range(len(walks.snapshot)):
        low = walks.first_stop[component]
        size = walks.first_stop[component + 1] - low
        S = inverses.value[inverses.first[component] : inverses.first[component + 1]]
        for a in range(size):
            for arc in range(walks.first_arc[low + a], walks.first_arc[low + a + 1]):
                S[(walks.head[arc] - low) * size + a] = walks.alpha
        for via in range(size):
            loops, into = 1 / (1 - S[via * size + via]), S[via * size : (via + 1) * size]
            for b in range(size):
                onward, row = S[b * size + via] * loops, S[b * size : (b + 1) * size]
                if b != via and onward:
                    for a in range(size):
                        row[a] += into[a] * onward
            for a in range(size):
                into[a] *= loops
        for b in range(size):
            inverses.returning[low + b] = S[b * size + b]
            S[b * size + b] += 1
