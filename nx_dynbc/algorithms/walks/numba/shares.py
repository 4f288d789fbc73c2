"""Count the walks from one start, and note where each component's walks came from.

Only the counts need exponents. What the other passes use are shares of them, which lie in [0, 1].
"""

import math
from typing import NamedTuple

import numpy as np

from nx_dynbc.algorithms.walks.numba.inverses import Inverses
from nx_dynbc.algorithms.walks.problem import Walks
from nx_dynbc.kernels.compiler import inline
from nx_dynbc.typing import Floats, Ints

# A smaller share changes no score, and its products would be slow, subnormal floats.
NEGLIGIBLE = 1e-100

_SHIFT = 160
_LARGE = 2.0**_SHIFT
_UNREACHED = -(2**40)


class Shares(NamedTuple):
    mantissa: Floats  # by node: Q[start, node] is mantissa * 2**exponent
    exponent: Ints
    order: Ints  # the nodes, in the order in which walks first reach them
    reached_at: Ints  # by place in that order: where in `live` that happens
    live: Ints  # the components that some walk has reached
    came_from: Floats  # laid out as the inverses: the share of the walks at b that were at a
    touching: Floats  # the same: the share of the walks at b that come on from a node r just now
    moved: Floats  # by stop: the share of its walks that took a step in this snapshot
    scaled: Floats  # room for one component's counts, before and after
    after: Floats
    after_exponent: Ints


def new_shares(walks: Walks, inverses: Inverses, for_nodes: bool) -> Shares:
    n, entries, widest = walks.n, len(inverses.value), int(walks.sizes().max())
    return Shares(
        mantissa=np.zeros(n),
        exponent=np.zeros(n, np.int64),
        order=np.zeros(n, np.int64),
        reached_at=np.zeros(n, np.int64),
        live=np.zeros(len(walks.snapshot), np.int64),
        came_from=np.zeros(entries),
        touching=np.zeros(entries * for_nodes),
        moved=np.zeros(len(walks.node)),
        scaled=np.zeros(widest),
        after=np.zeros(widest),
        after_exponent=np.zeros(widest, np.int64),
    )


@inline
def count_walks(walks: Walks, inverses: Inverses, shares: Shares, start: int) -> tuple[int, int]:
    """Returns how many nodes, the start first, and how many components are reached."""
    for node in range(len(shares.mantissa)):
        shares.mantissa[node], shares.exponent[node] = 0.0, _UNREACHED
    shares.mantissa[start], shares.exponent[start], shares.order[0] = 1.0, 0, start
    nodes, live = 1, 0
    for component in range(len(walks.snapshot)):
        members = walks.node[walks.first_stop[component] : walks.first_stop[component + 1]]
        top, bottom = _UNREACHED, -_UNREACHED
        for node in members:
            if shares.mantissa[node]:
                top, bottom = max(top, shares.exponent[node]), min(bottom, shares.exponent[node])
        if top == _UNREACHED:
            continue
        _mix(walks, inverses, shares, component, members, top, top - bottom > 2 * _SHIFT)
        if len(shares.touching):
            _note_touching(inverses, shares, component, len(members))
        for b in range(len(members)):
            if shares.after[b]:
                if not shares.mantissa[members[b]]:
                    shares.order[nodes], shares.reached_at[nodes] = members[b], live
                    nodes += 1
                _set_count(shares, members[b], shares.after[b], shares.after_exponent[b])
        shares.live[live] = component
        live += 1
    return nodes, live


@inline
def _mix(
    walks: Walks,
    inverses: Inverses,
    shares: Shares,
    component: int,
    members: Ints,
    top: int,
    far_apart: bool,
) -> None:
    """after = counts @ R. Counts that are far apart are scaled anew for each end that they feed."""
    size, low, scaled = len(members), walks.first_stop[component], shares.scaled
    for b in range(size):
        at = inverses.first[component] + b * size
        into, came_from = inverses.value[at : at + size], shares.came_from[at : at + size]
        if far_apart:
            top = _UNREACHED
            for a in range(size):
                top = max(top, shares.exponent[members[a]]) if into[a] else top
        if far_apart or not b:
            for a in range(size):
                shift = min(shares.exponent[members[a]] - top, 0)
                scaled[a] = _shifted(shares.mantissa[members[a]], shift)
        moved = scaled[b] * inverses.returning[low + b]
        for a in range(size):
            moved += scaled[a] * into[a] if a != b else 0.0
        total = moved + scaled[b]
        each = 1 / total if total else 0.0
        for a in range(size):
            share = scaled[a] * into[a] * each
            came_from[a] = share if share > NEGLIGIBLE else 0.0
        shares.after[b], shares.after_exponent[b], shares.moved[low + b] = total, top, moved * each


@inline
def _note_touching(inverses: Inverses, shares: Shares, component: int, size: int) -> None:
    """Of the walks at b, after[r] * R[r, b] / R[r, r] are at r at some point of this snapshot."""
    first, after, exponent = inverses.first[component], shares.after, shares.after_exponent
    for r in range(size):
        shares.scaled[r] = after[r] / inverses.value[first + r * size + r]
    for b in range(size):
        at, each = first + b * size, 1 / after[b] if after[b] else 0.0
        for r in range(size):
            share = _shifted(
                shares.scaled[r] * inverses.value[at + r] * each, exponent[r] - exponent[b]
            )
            shares.touching[at + r] = share if share > NEGLIGIBLE else 0.0


@inline
def _set_count(shares: Shares, node: int, mantissa: float, exponent: int) -> None:
    while mantissa > _LARGE:
        mantissa, exponent = mantissa / _LARGE, exponent + _SHIFT
    while mantissa < 1 / _LARGE:
        mantissa, exponent = mantissa * _LARGE, exponent - _SHIFT
    shares.mantissa[node], shares.exponent[node] = mantissa, exponent


@inline
def _shifted(value: float, shift: int) -> float:
    return math.ldexp(value, max(shift, -4000)) if shift and value else value
