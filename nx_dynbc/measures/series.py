"""Static betweenness of each snapshot on its own."""

from collections.abc import Iterator
from typing import Unpack

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.paths.prepare import problem_of_edges, restricted
from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.algorithms.paths.solve import SECONDS_IN_LANES, ClusteredSums, PathSums
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.walking import without_walks_of_zones
from nx_dynbc.graph.weights import event_weights, link_weights, warn_of_zeros
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.static import scaled
from nx_dynbc.notices import warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import as_slots, by_time, node_index
from nx_dynbc.runtime.blocks import with_progress
from nx_dynbc.typing import Attribute, Engine, Executor, Floats, Ints, Method, RunOptions, Seed

_FRACTION = 0.2
# Past this many, engine="auto" takes Numba: GraphBLAS spends milliseconds on even a tiny snapshot.
_FEW_SNAPSHOTS = 50
_MANY_SNAPSHOTS = 10_000


def betweenness_series(
    G: TemporalGraph,
    weight: Attribute | None = None,
    method: Method = "exact",
    normalized: bool = True,
    *,
    k: int | None = None,
    k_fraction: float | None = None,
    seed: Seed | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Static betweenness of every snapshot, over all of the graph's nodes and with its links.

    Consecutive snapshots with the same edges share their reductions, numbering and clusters.

    Parameters
    ----------
    G : TemporalGraph
    weight : hashable, optional
        The event attribute that holds lengths. An event without it weighs 1.
    method : "exact", "sampled" or "clustered", default "exact"
        "sampled" uses the same `k` random sources throughout, so that changes are real ones.
        "clustered" is `clustered_betweenness_centrality`.
    normalized : bool, default True
        As in NetworkX.
    k : int, optional
        With "sampled", the number of sources.
    k_fraction : float, default 0.2
        With "sampled", the share of nodes that are sources; with "clustered", that of the classes.
    seed : int or random state, optional
    engine, n_jobs, progress, executor
        How to run.

    Returns
    -------
    DataFrame
        A row for each time, and a column for each node.

    Examples
    --------
    >>> TG = dyn.TemporalGraph([nx.path_graph(3), nx.star_graph(2)])
    >>> dyn.betweenness_series(TG).idxmax(axis=1).to_dict()
    {0: 1, 1: 0}
    """
    call, n = Call.of(betweenness_series, locals()), len(G)
    if k is not None and (method != "sampled" or k_fraction is not None):
        raise ValueError("k applies to method='sampled', in place of k_fraction")
    if k_fraction is not None and method == "exact":
        raise ValueError("k_fraction applies to method='sampled' and method='clustered'")
    fraction = _FRACTION if k_fraction is None else k_fraction
    if method == "sampled" and k is None:
        k = min(n, max(2, round(fraction * n)))
    pairs, contents = Pairs.sample(n, k, seed), call.contents
    problems, exact = _snapshots(call, n, 1 if method == "exact" or call["k"] else fraction)
    clustered = ClusteredSums.seeded(exact, seed) if method == "clustered" else None

    def scores(problem: Static) -> Floats:
        problem = restricted(problem, pairs)
        sums = clustered(problem, fraction) if clustered else exact(problem)
        return scaled(call, pairs, sums)

    times = contents.clock.index(contents.times)
    return as_slots(by_time([*map(scores, problems)], times, contents.labels), contents)


def edge_betweenness_series(
    G: TemporalGraph,
    weight: Attribute | None = None,
    normalized: bool = True,
    *,
    k: int | None = None,
    seed: Seed | None = None,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """Static edge betweenness of every snapshot. An edge scores 0 where it is absent.

    Parameters
    ----------
    G, weight, normalized
        As in `betweenness_series`.
    k : int, optional
        Estimate from this many random sources, the same throughout.
    seed : int or random state, optional
    **options
        `engine`, `n_jobs`, `progress` and `executor`: how to run.

    Returns
    -------
    DataFrame
        A row for each time, and a column for each ``(source, target)``. For each edge's correlation
        over time with a table of counts, use its ``corrwith``.

    Examples
    --------
    >>> TG = dyn.TemporalGraph([nx.path_graph(3), nx.star_graph(2)])
    >>> dyn.edge_betweenness_series(TG, normalized=False)[1, 2].tolist()
    [2.0, 0.0]
    """
    call = Call.of(edge_betweenness_series, locals())
    contents, n, pairs = call.contents, len(G), call.pairs
    both = contents.events, contents.links

    def keys(tail: Ints, head: Ints) -> Ints:
        ends = (tail, head) if G.is_directed() else (np.minimum(tail, head), np.maximum(tail, head))
        return ends[0].astype(np.int64) * n + ends[1]

    edges = np.unique(np.concatenate([keys(each.tail, each.head) for each in both]))
    problems, exact = _snapshots(call, len(edges))

    def scores(problem: Static) -> Floats:
        sums = exact(restricted(problem, pairs)._replace(edges=True))[n:]
        edge = np.searchsorted(edges, keys(problem.arcs.tails(), problem.arcs.head))
        sums = np.bincount(edge, sums, len(edges)).astype(float)
        return scaled(call, pairs, sums, endpoints=True)

    table = np.reshape([*map(scores, problems)], (len(contents.times), len(edges)))
    ends = [node_index(contents.labels).take(end) for end in np.divmod(edges, max(n, 1))]
    columns = pd.MultiIndex.from_arrays(ends, names=["source", "target"])
    return pd.DataFrame(table, contents.clock.index(contents.times), columns)


def _snapshots(call: Call, columns: int, share: float = 1) -> tuple[Iterator[Static], PathSums]:
    """Each snapshot's problem in turn, and what solves them. A ``share`` of sources is searched."""
    n, contents = len(call.graph), without_walks_of_zones(call.contents)
    weight, settings = call["weight"], call.settings
    times, events, links = contents.times, contents.events, contents.links
    settings.require_memory(
        16 * columns * len(times), f"A table of {len(times):,} times", "Use resample or between"
    )
    if len(times) > _MANY_SNAPSHOTS and not settings.progress:
        warn(
            f"the graph has {len(times):,} snapshots, of {len(events) / len(times):.3g} events on "
            "average, and each is searched on its own. Merge them first with resample; or give "
            "progress=True, and wait"
        )
    visits = len(times) * (n + 2 * len(links)) + len(events) * (2 - contents.directed)
    settings.warn_if_long(
        len(call.pairs.sources) * visits * SECONDS_IN_LANES * share,
        f"Searching {len(times):,} snapshots of {n:,} nodes",
        "Estimate with k=, or take fewer with resample",
    )
    weights = None if weight is None else event_weights(contents, weight, default=1)
    if weights is not None:
        warn_of_zeros(weights, contents.describe)
    exact = PathSums(settings.for_parts(many=len(times) > _FEW_SNAPSHOTS))

    def problem(now: slice) -> Static:
        tail, head = np.r_[events.tail[now], links.tail], np.r_[events.head[now], links.head]
        lengths = None if weights is None else np.r_[weights[now], link_weights(contents, weight)]
        return problem_of_edges(n, tail, head, lengths, contents.directed)

    bounds = (np.searchsorted(events.time, times, side) for side in ("left", "right"))
    return with_progress(map(problem, map(slice, *bounds)), len(times), settings.progress), exact
