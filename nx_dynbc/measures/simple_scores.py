"""Degree and Katz centrality: the simple scores to compare betweenness with."""

from typing import Unpack

import numpy as np

from nx_dynbc.algorithms.walks.prepare import read_walks
from nx_dynbc.algorithms.walks.solve import walk_sums
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.runtime.blas import one_blas_thread
from nx_dynbc.typing import Direction, RunOptions, Scores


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
