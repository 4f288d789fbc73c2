"""Weighted k-means, with the member nearest each centre as its pivot."""

import numpy as np

from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.typing import Floats, Ints, Numbers

_ROUNDS = 3


def choose_pivots(points: Floats, mass: Numbers, k: int, rng: np.random.Generator) -> Ints:
    """For each point, the index of the pivot that stands for it. There are at most ``k`` pivots."""
    group, nearest = np.zeros(len(mass), np.int64), np.full(len(mass), np.inf)
    _seed_groups(points @ points.T, mass, rng.random(k), group, nearest, np.cumsum(mass))
    for _ in range(_ROUNDS):
        members = (group == np.unique(group)[:, None]) * mass
        centres = members @ points / members.sum(axis=1)[:, None]
        # The squared distance, less the point's own squared norm, which is the same for all
        # centres.
        distance = (centres**2).sum(axis=1) - 2 * points @ centres.T
        group = distance.argmin(axis=1)
    order = np.lexsort((distance.min(axis=1) + (points**2).sum(axis=1), group))
    return order[np.searchsorted(group[order], group)]


@kernel
def _seed_groups(
    products: Floats, mass: Numbers, chances: Floats, group: Ints, nearest: Floats, odds: Numbers
) -> None:
    """k-means++: draw each seed in proportion to mass times squared distance from the others."""
    n = len(mass)
    for number in range(len(chances)):
        seed, running = 0, 0.0
        while seed < n - 1 and odds[seed] <= chances[number] * odds[-1]:
            seed += 1
        for i in range(n):
            distance = max(products[i, i] + products[seed, seed] - 2 * products[seed, i], 0.0)
            if distance < nearest[i]:
                group[i], nearest[i] = number, distance
            running += mass[i] * nearest[i]
            odds[i] = running
