"""NetworkX's four betweenness functions, for a plain graph or a TemporalGraph.

Each passes the call to the measure that it means.
"""

from collections.abc import Callable, Iterable
from typing import Unpack

from nx_dynbc.graph.adjacency import labels_of
from nx_dynbc.measures import communicability, static, temporal, timed_routes
from nx_dynbc.measures.call import Call
from nx_dynbc.pairs import Pairs
from nx_dynbc.typing import (
    AnyGraph,
    BetweennessOptions,
    EdgeOptions,
    EdgeScores,
    Floats,
    Node,
    Scores,
    Seed,
    SubsetOptions,
    Weight,
)

# By the value of ``measure=``.
_NODE_SCORES: dict[str | None, Callable[[Call, Pairs], Floats]] = {
    "static": static.node_scores,
    "temporal": temporal.node_scores,
    "delay": temporal.node_scores,
    "snapshot": timed_routes.snapshot_scores,
    "interval": timed_routes.interval_scores,
    "communicability": communicability.node_scores,
}
_EDGE_SCORES: dict[str | None, Callable[[Call, Pairs], EdgeScores]] = {
    "static": static.edge_scores,
    "temporal": temporal.edge_scores,
    "interval": timed_routes.edge_scores,
}


def betweenness_centrality(
    G: AnyGraph,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight | None = None,
    endpoints: bool = False,
    seed: Seed | None = None,
    **options: Unpack[BetweennessOptions],
) -> Scores:
    """How much of the best paths between other nodes runs through each node.

    ``B(v) = sum over s ≠ v ≠ t of σ(s, t | v) / σ(s, t)``

    where ``σ(s, t)`` counts the shortest paths from `s` to `t`, or on a TemporalGraph the
    optimal journeys, and ``σ(s, t | v)`` their visits to `v`.

    This is ``nx.betweenness_centrality`` on this backend. Called by this name, it also takes graphs
    of graphblas-algorithms, which NetworkX does not pass from one backend to another.

    Parameters
    ----------
    G : NetworkX graph, TemporalGraph or graph of graphblas-algorithms
    k : int, optional
        Estimate from this many random sources.
    normalized : bool, default True
        Divide by the number of pairs that a node could lie between.
    weight : hashable or callable, optional
        The attribute that holds lengths, or for a plain graph a function of ``(u, v, data)``.
    endpoints : bool, default False
        Count a path for its two ends too.
    seed : int or random state, optional
        For the sample of `k` sources.
    **options
        One that does not apply to the call is an error.

        measure : "temporal" (the default), "delay", "snapshot", "interval" or "communicability"
            For a TemporalGraph. A plain graph is always "static".
        tie_tolerance : float, default 0
            For a plain graph: lengths this close, relatively, are equal.
        slack : float in [0, 1), default 0
            For a plain graph: paths up to this fraction longer count too, but for less.
        paths, strict, max_wait, simple
            With "temporal" and "delay", as in `temporal_betweenness_centrality`.
        demand, cutoff
            As in `temporal_betweenness_centrality`. On a plain graph `cutoff` is a length.
        start, end, step, resolution, overrun, half_life, wait, strict
            With "interval", as in `interval_betweenness_centrality`.
        at : time
            With "snapshot", a time in the slot to score.
        start, end, step, resolution, overrun, wait, strict
            With "snapshot", as in `snapshot_betweenness_centrality`.
        alpha
            With "communicability", as in `communicability_betweenness_centrality`.
        engine, n_jobs, progress, executor
            How to run. The defaults are in ``nx.config.backends.dynbc``.

    Returns
    -------
    dict
        The score of each node.

    Examples
    --------
    >>> dyn.betweenness_centrality(nx.path_graph(3))
    {0: 0.0, 1: 1.0, 2: 0.0}
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 2), ("b", "c", 5)])
    >>> dyn.betweenness_centrality(TG, normalized=False, measure="delay")
    {'a': 0.0, 'b': 3.0, 'c': 0.0}

    References
    ----------
    U. Brandes, "On variants of shortest-path betweenness centrality and their generic computation",
    Social Networks 30(2), 2008.
    """
    call = Call.of(betweenness_centrality, locals())
    return call.by_node(node_scores(call))


def betweenness_centrality_subset(
    G: AnyGraph,
    sources: Iterable[Node],
    targets: Iterable[Node],
    normalized: bool = False,
    weight: Weight | None = None,
    **options: Unpack[SubsetOptions],
) -> Scores:
    """Betweenness over only the paths from some sources to some targets.

    ``B(v) = sum over s ∈ S, t ∈ T of σ(s, t | v) / σ(s, t)``

    with σ as in `betweenness_centrality`, and `v` neither `s` nor `t`. This is
    ``nx.betweenness_centrality_subset`` on this backend.

    Parameters
    ----------
    G, weight
        As in `betweenness_centrality`.
    sources, targets : iterable of nodes
        The sets S and T.
    normalized : bool, default False
        Divide by the number of pairs of other nodes in the whole graph.
    **options
        measure : "temporal" or "delay", default "temporal"
            For a TemporalGraph.
        tie_tolerance, slack, paths, strict, max_wait, simple, engine, n_jobs, progress, executor
            As in `betweenness_centrality`.

    Returns
    -------
    dict
        The score of each node. On a plain undirected graph, each direction of a pair counts half.

    Examples
    --------
    >>> dyn.betweenness_centrality_subset(nx.path_graph(4, nx.DiGraph), [0], [2])
    {0: 0.0, 1: 1.0, 2: 0.0, 3: 0.0}

    References
    ----------
    U. Brandes, "On variants of shortest-path betweenness centrality and their generic computation",
    Social Networks 30(2), 2008.
    """
    call = Call.of(betweenness_centrality_subset, locals())
    return call.by_node(node_scores(call, _subset(call, sources, targets)))


def edge_betweenness_centrality(
    G: AnyGraph,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight | None = None,
    seed: Seed | None = None,
    **options: Unpack[EdgeOptions],
) -> EdgeScores:
    """How much of the best paths between all nodes runs along each edge.

    ``B(e) = sum over s ≠ t of σ(s, t | e) / σ(s, t)``

    where ``σ(s, t)`` counts the shortest paths from `s` to `t`, or on a TemporalGraph the
    optimal journeys, and ``σ(s, t | e)`` their uses of `e`. This is
    ``nx.edge_betweenness_centrality`` on this backend.

    Parameters
    ----------
    G, k, weight, seed
        As in `betweenness_centrality`.
    normalized : bool, default True
        Divide by the number of pairs of nodes.
    **options
        per_event : bool, default False
            For a TemporalGraph: score each ``(u, v, time)`` by itself.
        measure : "temporal" (the default) or "interval"
            For a TemporalGraph.
        tie_tolerance, slack, paths, strict, max_wait, simple, engine, n_jobs, progress, executor
            As in `betweenness_centrality`.

    Returns
    -------
    dict
        The score of each ``(u, v)``, or in a multigraph of each ``(u, v, key)``.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)], directed=True)
    >>> dyn.edge_betweenness_centrality(TG, normalized=False, per_event=True)
    {('a', 'b', 1): 2.0, ('b', 'c', 2): 2.0}

    References
    ----------
    U. Brandes, "On variants of shortest-path betweenness centrality and their generic computation",
    Social Networks 30(2), 2008.
    """
    call = Call.of(edge_betweenness_centrality, locals())
    return _EDGE_SCORES[call.measure](call, call.pairs)


def edge_betweenness_centrality_subset(
    G: AnyGraph,
    sources: Iterable[Node],
    targets: Iterable[Node],
    normalized: bool = False,
    weight: Weight | None = None,
    **options: Unpack[EdgeOptions],
) -> EdgeScores:
    """Edge betweenness over only the paths from some sources to some targets.

    ``B(e) = sum over s ∈ S, t ∈ T of σ(s, t | e) / σ(s, t)``

    with σ as in `edge_betweenness_centrality`. This is
    ``nx.edge_betweenness_centrality_subset`` on this backend. On a plain graph it departs from the
    formula where NetworkX does: a node that is not a target divides its flow equally among its
    incoming arcs, not by their numbers of paths.

    Parameters
    ----------
    G, weight
        As in `betweenness_centrality`.
    sources, targets : iterable of nodes
        The sets S and T.
    normalized : bool, default False
        Divide by the number of pairs of nodes in the whole graph.
    **options
        per_event, measure
            As in `edge_betweenness_centrality`.
        tie_tolerance, slack, paths, strict, max_wait, simple, engine, n_jobs, progress, executor
            As in `betweenness_centrality`.

    Returns
    -------
    dict
        The score of each edge. On a plain undirected graph, each direction of a pair counts half.

    Examples
    --------
    >>> dyn.edge_betweenness_centrality_subset(nx.path_graph(4, nx.DiGraph), [0], [2])
    {(0, 1): 1.0, (1, 2): 1.0, (2, 3): 0.0}

    References
    ----------
    U. Brandes, "On variants of shortest-path betweenness centrality and their generic computation",
    Social Networks 30(2), 2008.
    """
    call = Call.of(edge_betweenness_centrality_subset, locals())
    return _EDGE_SCORES[call.measure](call, _subset(call, sources, targets))


def node_scores(call: Call, pairs: Pairs | None = None) -> Floats:
    """For any call that has the options of `betweenness_centrality`."""
    return _NODE_SCORES[call.measure](call, pairs or call.pairs)


def _subset(call: Call, sources: Iterable[Node], targets: Iterable[Node]) -> Pairs:
    labels = labels_of(call.graph)
    return Pairs.subset(labels, sources, targets).weighed(labels, call["demand"])
