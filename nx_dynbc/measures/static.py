"""Betweenness along static shortest paths: of a plain graph, and of a flattened timetable."""

from typing import cast

import networkx as nx
import numpy as np

from nx_dynbc.algorithms.paths.prepare import build_problem, lightest_keys, own_graph, read_problem
from nx_dynbc.algorithms.paths.solve import ClusteredSums, PathSums
from nx_dynbc.algorithms.routes.prepare import index_arcs
from nx_dynbc.algorithms.routes.start_times import checked_interval
from nx_dynbc.catalog import LENGTHS
from nx_dynbc.graph.clock import Ruler
from nx_dynbc.graph.editing import windowed
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.walking import without_walks_of_zones
from nx_dynbc.graph.weights import least_by_arc
from nx_dynbc.measures.call import Call
from nx_dynbc.pairs import Pairs
from nx_dynbc.typing import (
    AnyGraph,
    EdgeScores,
    Engine,
    Executor,
    Floats,
    Scores,
    Seed,
    Time,
    Weight,
)


def node_scores(call: Call, pairs: Pairs) -> Floats:
    G, endpoints = call.graph, bool(call["endpoints"])
    adjacency, problem, _ = read_problem(G, pairs=pairs, **call.values(LENGTHS))
    sum_over = PathSums(call.settings, graph=own_graph(adjacency, problem))
    return scaled(call, pairs, sum_over(problem._replace(endpoints=endpoints)), endpoints)


def scaled(call: Call, pairs: Pairs, sums: Floats, endpoints: bool = False) -> Floats:
    """As NetworkX scales sums over ordered pairs: an undirected pair counts once."""
    halve = not call.graph.is_directed()
    return pairs.rescale(sums, normalized=call["normalized"], endpoints=endpoints, halve=halve)


def edge_scores(call: Call, pairs: Pairs) -> EdgeScores:
    G = call.graph
    adjacency, problem, arc = read_problem(G, pairs=pairs, **call.values(LENGTHS))
    sum_over = PathSums(call.settings, graph=own_graph(adjacency, problem))
    sums = sum_over(problem._replace(edges=True, even_split=not pairs.is_target.all()))
    scores = scaled(call, pairs, sums[len(G) :], endpoints=True)
    edges = G.edges() if isinstance(G, nx.Graph) else adjacency.edges(G.is_directed())
    by_pair = dict.fromkeys(edges, 0.0)
    tails, heads = adjacency.tail[arc].tolist(), adjacency.head[arc].tolist()
    for tail, head, score in zip(tails, heads, scores.tolist(), strict=True):
        ends = adjacency.labels[tail], adjacency.labels[head]
        by_pair[ends if ends in by_pair else ends[::-1]] += score
    if not adjacency.multigraph:
        return by_pair
    multigraph = cast(nx.MultiGraph, G)
    by_key = dict.fromkeys(multigraph.edges, 0.0)
    for (u, v), score in by_pair.items():
        keys = lightest_keys((u, v), multigraph[u][v], call["weight"])
        by_key.update(((u, v, key), score / len(keys)) for key in keys)
    return by_key


# Means are fractions, and sums of them that are equal must tie in spite of rounding.
_TIE_TOLERANCE = 1e-12


def aggregate_betweenness_centrality(
    G: TemporalGraph,
    start: Time | None = None,
    end: Time | None = None,
    boarding_wait: bool = False,
    normalized: bool = True,
    *,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    slack: float = 0,
) -> Scores:
    """Static betweenness of the links, and of the arcs with a departure from `start` to `end`.

    An arc weighs its mean duration (1 for contacts), or its link's if that is less.

    Parameters
    ----------
    G : TemporalGraph
    start, end : time, optional
        By default the graph's first and last time.
    boarding_wait : bool, default False
        The first arc of a path, unless taken as a link, also costs half its mean headway:
        ``(end - start) / (2 * departures)``.
    normalized : bool, default True
        As in NetworkX.
    engine, n_jobs, progress, executor
        How to run.
    slack : float in [0, 1), default 0
        Also count, in part, the paths that are up to this fraction longer than the shortest.

    Examples
    --------
    >>> rides = [("a", "b", 0, 2), ("b", "c", 9, 2), ("a", "c", 0, 3), ("a", "c", 5, 7)]
    >>> TG = dyn.TemporalGraph.from_edges(rides, directed=True)
    >>> dyn.aggregate_betweenness_centrality(TG, normalized=False)
    {'a': 0.0, 'b': 1.0, 'c': 0.0}
    """
    call = Call.of(aggregate_betweenness_centrality, locals())
    low, high = checked_interval(call.contents, start, end)
    window = TemporalGraph._wrap(windowed(call.counted._stored, low, high))
    contents = without_walks_of_zones(window._contents)
    events, per_second = contents.events, contents.clock.per_second
    arcs, rows, arc, link_arc = index_arcs(contents)
    distinct = np.isin(rows, events.first_rows())
    rows, arc, m = rows[distinct], arc[distinct], len(arcs.head)
    spent = np.ones(len(rows)) if events.duration is None else events.duration[rows] / per_second
    departures = np.bincount(arc, minlength=m)
    link = least_by_arc(link_arc, contents.links.duration / per_second, m)

    def mean_or_link(wait: float) -> Floats:
        total = np.bincount(arc, spent, m) + wait
        mean = np.divide(total, departures, out=np.full(m, np.inf), where=departures > 0)
        return np.fmin(mean, link)

    weight = mean_or_link(0)
    problem, kept = build_problem(len(G), arcs.tails(), arcs.head, weight, slack=float(slack))
    if boarding_wait:
        ruler = Ruler.fit([low, high])
        length = (ruler.points(high) - ruler.points(low)) * ruler.unit / per_second
        problem = problem._replace(opening=mean_or_link(length / 2)[kept])
    if boarding_wait or (weight % 1).any():
        problem = problem._replace(tolerance=_TIE_TOLERANCE)
    return call.by_node(scaled(call, call.pairs, PathSums(call.settings)(problem)))


def clustered_betweenness_centrality(
    G: AnyGraph,
    weight: Weight | None = None,
    k_fraction: float = 0.2,
    seed: Seed | None = None,
    normalized: bool = True,
    *,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Scores:
    """Estimate betweenness from one pivot for each class of similar sources.

    It suits road networks and others that fall into clusters with short borders.

    Parameters
    ----------
    G : NetworkX graph or graph of graphblas-algorithms
    weight : hashable or callable, optional
        As in NetworkX. For the clusters, a small weight means a close connection.
    k_fraction : float in (0, 1], default 0.2
        The share of each cluster's classes that get a pivot, rounded up to a multiple of 16.
        With 1 the result is exact, as it also is wherever that would be about as quick.
    seed : int or random state, optional
    normalized : bool, default True
    engine, n_jobs, progress, executor
        How to run. This measure has only the Numba engine.

    Examples
    --------
    >>> scores = dyn.clustered_betweenness_centrality(nx.barbell_graph(5, 1), seed=0)
    >>> max(scores, key=scores.get)
    5

    References
    ----------
    A. Furno, N.-E. El Faouzi, R. Sharma and E. Zimeo, "Graph-based ahead monitoring of
    vulnerabilities in large dynamic transportation networks", PLoS ONE 16(3), 2021.
    """
    call = Call.of(clustered_betweenness_centrality, locals())
    problem = read_problem(G, weight, call.pairs)[1]
    sums = ClusteredSums.seeded(PathSums(call.settings), seed)(problem, k_fraction)
    return call.by_node(scaled(call, call.pairs, sums))
