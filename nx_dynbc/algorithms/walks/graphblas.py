"""Communicability betweenness of nodes and time points, without recomputing Q for each.

With R[k] the resolvents, P[k] = R[0] ... R[k], Q the last of them, W = 1 / Q entrywise (0 on the
diagonal and where there is no walk) and C[k] = W @ (R[k] ... R[M]).T:

* Time point q scores the sum of ``(P[q] - P[q - 1]) * C[q + 1]``, and that difference is
  ``P[q] @ alpha A[q]``.
* For node r, over the times at which it has an edge, let G[k, l] = (R[k] ... R[l])[r, r]. Then
  F = [P[k][:, r]] @ inv(G) holds the walks by the time at which they first touch r, and r scores
  the sum of ``F[:, k] * C[k][:, r]``, less the pairs that end at r.

G has a side as long as r's list of times. For few nodes over very many snapshots it is cheaper to
carry the walks that avoid each node, which `avoiding_block` does.

Arrays here are transposed, [end, start], so that a snapshot touches whole rows. Starts are
independent, and a block is some of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from nx_dynbc.algorithms.walks.graphblas import single_threaded
from nx_dynbc.algorithms.walks.graphblas.resolvents import Resolvent, multiply
from nx_dynbc.algorithms.walks.problem import Counts
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.shapes import unit_columns
from nx_dynbc.kernels.wide import (
    Array,
    Convert,
    PlainOrWide,
    Wide,
    check_range,
    either,
    nonzero,
    plain,
    reciprocal,
)
from nx_dynbc.typing import Floats, Ints


class Product(NamedTuple):
    """The resolvents in order of time.

    A *stop* is a node at a snapshot in which it has an edge. Stops are numbered in order of time.
    """

    n: int
    resolvents: list[Resolvent]
    first_stop: Ints  # by snapshot
    stops: list[Ints]  # by node
    returns: list[PlainOrWide]  # by node: G

    @classmethod
    def of(cls, n: int, resolvents: list[Resolvent]) -> "Product":
        node = np.concatenate([R.nodes for R in resolvents])
        stops: list[Ints] = np.split(
            np.argsort(node, kind="stable"), np.cumsum(np.bincount(node, minlength=n))[:-1]
        )
        return cls(n, resolvents, np.cumsum([0] + [len(R.nodes) for R in resolvents]), stops, [])

    def at(self, snapshot: int) -> slice:
        """The numbers of a snapshot's stops."""
        return slice(self.first_stop[snapshot], self.first_stop[snapshot + 1])


def _forward(job: Product, starts: Ints, number: Convert[Array]) -> tuple[Array, Array]:
    """Multiply through the snapshots. Gives P's row at each stop, and W."""
    P, tape = (
        number(unit_columns(job.n, starts)),
        number(np.zeros((job.first_stop[-1], len(starts)))),
    )
    for k, R in enumerate(job.resolvents):
        P[R.nodes] = tape[job.at(k)] = check_range(R.times(P[R.nodes], transposed=True))
    P[starts, np.arange(len(starts))] = 0
    return tape, reciprocal(P)


@single_threaded
def time_point_block(job: Product, starts: Ints, scratch: Scratch) -> Floats:
    def scores(number: Convert[Array]) -> Floats:
        P, C = _forward(job, starts, number)
        result = np.zeros(len(job.resolvents))
        for k, R in reversed(list(enumerate(job.resolvents))):
            result[k] = plain(multiply([(0, R.step)], P[job.at(k)], True) * C[R.nodes]).sum()
            C[R.nodes] = R.times(C[R.nodes])
        return result

    return either(scores)


@single_threaded
def returns_block(job: Product, nodes: Ints, scratch: Scratch) -> list[PlainOrWide]:
    """G for each of a run of nodes. Product start at each of their stops."""
    begun = np.sort(np.concatenate([job.stops[r] for r in nodes]))
    columns = {r: np.searchsorted(begun, job.stops[r]) for r in nodes}

    def matrices(number: Convert[Array]) -> list[PlainOrWide]:
        walks = number(np.zeros((job.n, len(begun))))
        G = {r: number(np.zeros((len(columns[r]),) * 2)) for r in nodes}
        met, live = dict.fromkeys(nodes, 0), 0
        for R in job.resolvents:
            here = R.nodes[(R.nodes >= nodes[0]) & (R.nodes <= nodes[-1])]
            walks[here, live + np.arange(len(here))] = 1
            live += len(here)
            if live:
                walks[R.nodes, :live] = check_range(R.times(walks[R.nodes, :live], transposed=True))
            for r in here:
                G[r][:, met[r]] = walks[r, columns[r]]
                met[r] += 1
        return list(G.values())

    return either(matrices)


@single_threaded
def node_block(job: Product, starts: Ints, scratch: Scratch) -> Floats:
    def scores(number: Convert[Array]) -> Floats:
        F, C = _forward(job, starts, number)
        result = -nonzero(C).sum(axis=1).astype(float)
        for r, stops in enumerate(job.stops):
            if len(stops):
                F[stops] = _first_touches(number(job.returns[r]), F[stops]) * (starts != r)
        for k, R in reversed(list(enumerate(job.resolvents))):
            C[R.nodes] = R.times(C[R.nodes])
            result[R.nodes] += plain(F[job.at(k)] * C[R.nodes]).sum(axis=1)
        return result

    return either(scores)


def _first_touches(G: Array, P: Array) -> Array:
    """Solve ``G.T @ F = P`` for F. G is triangular, so wide numbers use forward substitution."""
    if not isinstance(G, Wide):
        return solve_triangular(G, P, trans="T", check_finite=False)
    for k in range(G.shape[0]):
        P[k] = (P[k] - (P[:k] * G[:k, k, None]).sum(0)) / G[k, k]
    return P


@single_threaded
def avoiding_block(job: Product, starts: Ints, scratch: Scratch) -> Floats:
    """The same scores as `node_block`. Without r, R becomes R - R[:, r] R[r, :] / R[r, r]."""
    n, width = job.n, len(starts)

    def scores(number: Convert[Array]) -> Floats:
        # [end, avoided node, start]; the last layer avoids none, and so becomes Q.
        walks = number(np.repeat(unit_columns(n, starts)[:, None], n + 1, axis=1))
        for R in job.resolvents:
            local = np.arange(len(R.nodes))
            after = R.times(walks[R.nodes].reshape(len(local), -1), transposed=True)
            after = after.reshape(len(local), n + 1, width)
            check_range(after[:, n])
            rows = R.dense(isinstance(after, Wide))
            onward = (rows / rows[local, local][:, None]).T
            after[:, R.nodes] = after[:, R.nodes] - onward[:, :, None] * after[local, R.nodes][None]
            walks[R.nodes] = after
        walks[starts, n, np.arange(width)] = 0
        W, node = reciprocal(walks[:, n]), np.arange(n)
        counted = (
            nonzero(W)[:, None] & (node[:, None, None] != node[:, None]) & (node[:, None] != starts)
        )
        return (1 - plain(walks[:, :n] * W[:, None])).sum(axis=(0, 2), where=counted)

    return either(scores)


@single_threaded
def matrix_block(job: Product, starts: Ints, scratch: Scratch) -> Counts:
    """Rows of Q."""

    def rows(number: Convert[Array]) -> Counts:
        P = number(unit_columns(job.n, starts))
        for R in job.resolvents:
            P[R.nodes] = check_range(R.times(P[R.nodes], transposed=True))
        wide = Wide.of(P).T
        return Counts(wide.mantissa, wide.exponent)

    return either(rows)
