"""Scores from walks: communicability (Alsayed and Higham), Katz's and, for one step, degree."""

import math
from typing import Unpack

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.walks.prepare import read_walks
from nx_dynbc.algorithms.walks.problem import Counts
from nx_dynbc.algorithms.walks.solve import (
    exponential_scores,
    matrix_rows,
    node_sums,
    time_point_sums,
    walk_sums,
)
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import by_time, node_index, per_pair
from nx_dynbc.runtime.blocks import one_blas_thread
from nx_dynbc.typing import AnyGraph, Direction, Engine, Executor, Floats, RunOptions, Scores, Seed


def communicability_betweenness_centrality(
    G: AnyGraph,
    alpha: float | None = None,
    normalized: bool = True,
    *,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    k: int | None = None,
    seed: Seed | None = None,
) -> Scores:
    """The share of all walks between two other nodes that needs each node.

    ``B(r) = 1 / ((n-1)(n-2)) sum over i ≠ j; i, j ≠ r of (Q(i, j) - Q'(i, j)) / Q(i, j)``

    where ``Q = product over k of (I - αA_k)⁻¹`` over the snapshots, and ``Q'`` is the
    same without the edges of `r`. On a plain graph ``Q = exp(A)``, as in NetworkX. Pairs with no
    walk add 0.

    Parameters
    ----------
    G : TemporalGraph, or a NetworkX graph
    alpha : float, optional
        The weight of one step, below 1 over the snapshots' largest spectral radius. The default
        is ``0.9 / max(1, radius)``.
    normalized : bool, default True
    engine, n_jobs, progress, executor
        How to run. A plain graph is scored by matrix products, and so not on Numba.
    k : int, optional
        Estimate, without bias, from this many random starts `i`.
    seed : int or random state, optional

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    >>> round(dyn.communicability_betweenness_centrality(TG)["b"], 6)
    0.5

    References
    ----------
    A. Alsayed and D. J. Higham, "Betweenness in time dependent networks", Chaos, Solitons &
    Fractals, 2015.
    """
    call = Call.of(communicability_betweenness_centrality, locals())
    if not isinstance(G, TemporalGraph):
        if engine == "numba":
            raise ValueError(
                "a plain graph's communicability is a series of matrix products; use engine='auto'"
            )
        if alpha is not None:
            raise ValueError(
                "alpha does not apply to a plain graph, which gets NetworkX's exponential form; "
                "for the resolvent form pass TemporalGraph([G])"
            )
    return call.by_node(node_scores(call, call.pairs))


def node_scores(call: Call, pairs: Pairs) -> Floats:
    G, starts, sums = call.graph, np.sort(pairs.sources), np.zeros(len(call.graph))
    if isinstance(G, TemporalGraph):
        with one_blas_thread():
            walks = read_walks(call.contents, call["alpha"])
            if len(walks.node) and len(G) > 2:
                sums = node_sums(walks, starts, call.settings)
    else:
        sums = exponential_scores(G, starts, call.settings)
    # A true 0 is a difference of two sums, and may come out a rounding error below it.
    return pairs.rescale(np.maximum(sums, 0), normalized=call["normalized"], endpoints=False)


def time_point_betweenness(
    G: TemporalGraph,
    alpha: float | None = None,
    normalized: bool = True,
    *,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    k: int | None = None,
    seed: Seed | None = None,
) -> pd.Series:
    """Which moments mattered: the share of all walks that needs each snapshot.

    As `communicability_betweenness_centrality`, but one snapshot is emptied in place of one node.
    All ``n(n - 1)`` pairs can lose walks, while the divisor stays ``(n - 1)(n - 2)``, so a
    normalised score can pass 1.

    Parameters
    ----------
    G : TemporalGraph
    alpha, normalized, engine, n_jobs, progress, executor, k, seed
        As in `communicability_betweenness_centrality`.

    Returns
    -------
    Series
        The score of each time.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([(0, 1, 10), (1, 2, 20), (2, 3, 30)], directed=True)
    >>> dyn.time_point_betweenness(TG, normalized=False).round(6).to_dict()
    {10: 3.0, 20: 4.0, 30: 3.0}
    """
    call = Call.of(time_point_betweenness, locals())
    contents, settings = call.contents, call.settings
    starts, sums = np.sort(call.pairs.sources), np.zeros(len(contents.times))
    with one_blas_thread():
        walks = read_walks(contents, alpha)
        if len(walks.node):
            busy = np.isin(contents.times, contents.events.time)
            sums[busy] = time_point_sums(walks, starts, settings) * (len(G) / len(starts))
    return pd.Series(
        per_pair(sums, len(G), normalized), contents.clock.index(contents.times), name="betweenness"
    )


def communicability_matrix(
    G: TemporalGraph,
    alpha: float | None = None,
    *,
    log: bool = False,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """The weight of all time-respecting walks from each node to each other.

    ``Q = product over k of (I - αA_k)⁻¹``

    Parameters
    ----------
    G : TemporalGraph
    alpha : float, optional
        As in `communicability_betweenness_centrality`.
    log : bool, default False
        Give natural logarithms, which are minus infinity where there is no walk. Long contact lists
        need this, since their Q passes 1e308.
    **options
        `engine`, `n_jobs`, `progress` and `executor`: how to run.

    Returns
    -------
    DataFrame
        A row for each start, and a column for each end.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)], directed=True)
    >>> dyn.communicability_matrix(TG, 0.5).loc["a"].to_dict()
    {'a': 1.0, 'b': 0.5, 'c': 0.25}
    """
    call = Call.of(communicability_matrix, locals())
    contents, settings, n = call.contents, call.settings, len(G)
    settings.require_memory(16 * n * n, f"A matrix of {n:,} nodes", "Take a subgraph")
    with one_blas_thread():
        walks = read_walks(contents, alpha)
        blocks = (
            matrix_rows(walks, settings)
            if len(walks.node)
            else [Counts(np.eye(n), np.zeros((n, n), int))]
        )
        Q = np.concatenate([_as_floats(rows, log) for rows in blocks])
    return by_time(Q, node_index(contents.labels).rename("source"), contents.labels)


def _as_floats(rows: Counts, log: bool) -> Floats:
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        if log:
            return np.log(rows.mantissa) + rows.exponent * math.log(2)
        values = np.ldexp(rows.mantissa, rows.exponent.clip(-5000, 5000).astype(np.int32))
    if np.isinf(values).any() or (rows.mantissa[values < np.finfo(float).tiny] > 0).any():
        raise ValueError(
            "some entries of Q lie outside the range of floats; give log=True for their "
            "logarithms, or change alpha"
        )
    return values


def degree_centrality(G: TemporalGraph, **options: Unpack[RunOptions]) -> Scores:
    """``nx.degree_centrality``: the share of the other nodes that each node ever meets.

    It is that of ``G.aggregate()``, so in a directed graph it adds up both directions.

    Parameters
    ----------
    G : TemporalGraph
    **options
        Those that say how to run are accepted, as by every measure. Counting needs none.

    Examples
    --------
    >>> nx.degree_centrality(dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)]))
    {'a': 0.5, 'b': 1.0, 'c': 0.5}
    """
    return _degrees(Call.of(degree_centrality, locals()), None)


def in_degree_centrality(G: TemporalGraph, **options: Unpack[RunOptions]) -> Scores:
    """``nx.in_degree_centrality``: the share of the other nodes that ever send to each node.

    Parameters
    ----------
    G : directed TemporalGraph
    **options
        As in `degree_centrality`.

    Examples
    --------
    >>> nx.in_degree_centrality(dyn.TemporalGraph.from_edges([("a", "b", 1)], directed=True))
    {'a': 0.0, 'b': 1.0}
    """
    return _degrees(Call.of(in_degree_centrality, locals()), "in")


def out_degree_centrality(G: TemporalGraph, **options: Unpack[RunOptions]) -> Scores:
    """``nx.out_degree_centrality``: the share of the other nodes to which each node ever sends.

    Parameters
    ----------
    G : directed TemporalGraph
    **options
        As in `degree_centrality`.

    Examples
    --------
    >>> nx.out_degree_centrality(dyn.TemporalGraph.from_edges([("a", "b", 1)], directed=True))
    {'a': 1.0, 'b': 0.0}
    """
    return _degrees(Call.of(out_degree_centrality, locals()), "out")


def _degrees(call: Call, direction: Direction | None) -> Scores:
    contents, n = call.contents, len(call.graph)
    if direction and not contents.directed:
        raise ValueError("an undirected graph has no in and out; use degree_centrality")
    events, links = contents.events, contents.links
    once = (links.tail < links.head) | contents.directed
    tail, head = np.r_[events.tail, links.tail[once]], np.r_[events.head, links.head[once]]
    tail, head = np.divmod(np.unique(tail.astype(np.int64) * n + head), max(n, 1))
    ends = {"in": head, "out": tail, None: np.r_[tail, head]}[direction]
    shares = np.bincount(ends, minlength=n) * (1 / (n - 1)) if n > 1 else np.ones(n)
    return call.by_node(shares)


def katz_centrality(
    G: TemporalGraph,
    alpha: float | None = None,
    normalized: bool = True,
    direction: Direction = "in",
    **options: Unpack[RunOptions],
) -> Scores:
    """``nx.katz_centrality``: the weight of all time-respecting walks to a node, or from it.

    These are the column or row sums of `communicability_matrix`, found without that matrix:
    Grindrod and Higham's receive and broadcast centrality.

    Parameters
    ----------
    G : TemporalGraph
    alpha : float, optional
        The weight of one step, as in `communicability_betweenness_centrality`.
    normalized : bool, default True
        Scale the scores to a vector of length 1.
    direction : "in" or "out", default "in"
        Count the walks that a node receives, or those that it sends.
    **options
        `engine`, `n_jobs`, `progress` and `executor`: how to run.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)], directed=True)
    >>> nx.katz_centrality(TG, 0.5, normalized=False)
    {'a': 1.0, 'b': 1.5, 'c': 1.75}
    """
    call = Call.of(katz_centrality, locals())
    with one_blas_thread():
        walks = read_walks(call.contents, alpha)
    mantissa, exponent = walk_sums(walks, direction, call.settings)
    if not normalized and exponent.max(initial=0) > 1023:
        raise ValueError(
            "these sums pass the range of floats; give normalized=True, or a smaller alpha"
        )
    shift = np.maximum(exponent - exponent.max(initial=0) * bool(normalized), -2000)
    with np.errstate(under="ignore"):
        scores = np.ldexp(mantissa, shift.astype(np.int32))
        scores /= np.linalg.norm(scores) if normalized else 1
    return call.by_node(scores)
