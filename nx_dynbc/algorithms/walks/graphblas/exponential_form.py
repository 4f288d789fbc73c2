"""Communicability betweenness of a static graph, without recomputing Q = exp(A) for each node.

With W = 1 / Q entrywise, and 0 on the diagonal and where there is no walk::

    F[a] = A @ F[a - 1] / a, its diagonal zeroed    walks that first reach r at step a; F[0] = I
    C[a] = W + C[a + 1] @ A.T / (a + 1)             what such a walk is worth from there on

node r scores the sum over a >= 1 and i of ``F[a][i, r] * C[a][i, r]``, less the pairs that end at
r. No term is negative, so even the tiny entries of far-apart nodes are exact.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nx_dynbc.algorithms.walks.graphblas import single_threaded, times_sparse
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.kernels.shapes import unit_columns
from nx_dynbc.kernels.wide import (
    Array,
    Convert,
    LinearMap,
    PlainOrWide,
    Wide,
    apply,
    check_range,
    either,
    nonzero,
    plain,
    reciprocal,
)
from nx_dynbc.typing import Floats, Ints

_NEGLIGIBLE = 1e-15


class Pass(NamedTuple):
    """One group of nodes to score: as many as leave room for all their F."""

    adjacency: csr_array
    terms: int
    groups: list[Ints]
    first_passages: list[PlainOrWide]  # by group: [step, start, node of the group]
    weights: list[PlainOrWide]  # by block of starts: W as [end, start]
    starts: list[Ints]


def _times(adjacency: csr_array) -> LinearMap:
    return [(0, times_sparse(adjacency))]


@single_threaded
def weights_block(adjacency: csr_array, starts: Ints, scratch: Scratch) -> tuple[PlainOrWide, int]:
    """Columns of W, and the number of terms after which their series has converged."""
    A = _times(adjacency.T.tocsr())

    def series(number: Convert[Array]) -> tuple[PlainOrWide, int]:
        term = total = number(unit_columns(adjacency.shape[0], starts))
        terms = 0
        # Add terms until the last is negligible in every entry, testing after each second one.
        while terms % 2 or plain(term * reciprocal(check_range(total))).max() > _NEGLIGIBLE:
            terms += 1
            term = apply(A, term) / terms
            total = total + term
        total[starts, np.arange(len(starts))] = 0
        return reciprocal(total), terms

    return either(series)


@single_threaded
def first_passage_block(
    job: tuple[csr_array, int, bool, Ints], nodes: Ints, scratch: Scratch
) -> PlainOrWide:
    """F[1], F[2], ... for these nodes and all the starts, as [step, start, node]."""
    adjacency, terms, wide, starts = job
    A, number = _times(adjacency), Wide.of if wide else np.asarray
    walks: Any = number(unit_columns(adjacency.shape[0], nodes))
    steps = number(np.zeros((terms, len(starts), len(nodes))))
    for a in range(1, terms + 1):
        walks = apply(A, walks) / a
        walks[nodes, np.arange(len(nodes))] = 0
        steps[a - 1] = walks if len(starts) == adjacency.shape[0] else walks[starts]
    return steps


@single_threaded
def score_block(job: Pass, block: int, scratch: Scratch) -> Floats:
    """What a block of starts adds to the scores of the pass's nodes."""
    A, starts, W = _times(job.adjacency), job.starts[block], job.weights[block]
    if isinstance(job.first_passages[0], Wide):
        W = Wide.of(W)
    first = sum(map(len, job.starts[:block]))
    scores, rows = np.zeros(W.shape[0]), slice(first, first + len(starts))
    onward: Any = W
    for a in range(job.terms, 0, -1):
        for nodes, F in zip(job.groups, job.first_passages, strict=True):
            span = slice(nodes[0], nodes[-1] + 1)
            scores[span] += plain(F[a - 1, rows].T * onward[span]).sum(axis=1)
        onward = W + apply(A, onward) / a
    scored = np.concatenate(job.groups)
    scores[scored] -= nonzero(W)[scored].sum(axis=1)
    return scores
