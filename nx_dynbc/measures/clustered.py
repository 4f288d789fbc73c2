"""Approximate static betweenness by clustering (W2C-Fast-BC of Furno et al.)."""

from nx_dynbc.algorithms.paths.clustering import ClusteredSums
from nx_dynbc.algorithms.paths.prepare import read_problem
from nx_dynbc.algorithms.paths.solve import PathSums
from nx_dynbc.checks import check_flags
from nx_dynbc.graph.arguments import plain_graph
from nx_dynbc.graph.matrices import is_graphblas_graph, labels_of
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import AnyGraph, Engine, Executor, Scores, Seed, Weight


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
    check_flags(normalized=normalized)
    if not is_graphblas_graph(G):
        plain_graph(G, "for each snapshot use betweenness_series(TG, method='clustered')")
    pairs, settings = Pairs.every(len(G)), resolve(engine, n_jobs, progress, executor)
    sums = ClusteredSums.seeded(PathSums(settings), seed)(
        read_problem(G, weight, pairs)[1], k_fraction
    )
    scores = pairs.rescale(sums, normalized=normalized, endpoints=False, halve=not G.is_directed())
    return dict(zip(labels_of(G), scores.tolist(), strict=True))
