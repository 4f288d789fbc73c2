"""Betweenness from a sample of sources, with a bound on the error of every score."""

import math
from collections.abc import Callable
from typing import Unpack

import numpy as np
from networkx.utils import create_py_random_state

from nx_dynbc.algorithms.journeys.questions import node_sums
from nx_dynbc.algorithms.paths.prepare import own_graph, read_problem, restricted
from nx_dynbc.algorithms.paths.solve import PathSums
from nx_dynbc.catalog import LENGTHS
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Demand, Tally
from nx_dynbc.measures.call import Call
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import per_pair
from nx_dynbc.typing import AnyGraph, ApproximateOptions, Floats, Ints, Scores, Seed, Weight

# The sample grows by this factor between one check of the error bound and the next.
_GROWTH = 1.25
# Past this share of the nodes an exact run is as quick, since neighbouring sources share a search.
_EXACT_FROM = 0.5


def approximate_betweenness_centrality(
    G: AnyGraph,
    epsilon: float = 0.01,
    delta: float = 0.1,
    seed: Seed | None = None,
    *,
    weight: Weight | None = None,
    **options: Unpack[ApproximateOptions],
) -> Scores:
    """Normalised betweenness with every score within `epsilon`, with probability ``1 - delta``.

    Sources are drawn without replacement until a bound shows that they are enough. Where that would
    take more than half of them, the result is exact.

    Parameters
    ----------
    G : NetworkX graph, TemporalGraph or graph of graphblas-algorithms
    epsilon, delta : float in (0, 1), default 0.01 and 0.1
        The largest error, and the chance that any score passes it.
    seed : int or random state, optional
    weight : hashable or callable, optional
        As in `betweenness_centrality`.
    **options
        tie_tolerance, slack, paths, strict, max_wait, simple, engine, n_jobs, progress, executor
            As in `betweenness_centrality`. Journeys that can pass a node twice ("fastest",
            "foremost", "latest", or with `max_wait`) need ``simple=True``, or have no bound.
        measure : "temporal"
            For a TemporalGraph. Delay has no bound, and is refused.
        normalized : True
            The bound is on normalised scores, so False is refused.

    Notes
    -----
    One source gives a node a share in [0, 1] of its targets. The mean of k such shares lies above
    (or below) its expectation μ by ε with probability at most
    ``exp(-k KL(μ ± ε ‖ μ))``, with or without replacement
    (Hoeffding, Theorems 1 and 4). The sample sizes at which it may stop are fixed beforehand, and
    `delta` is divided among them, the nodes and the two sides. So the bound holds at all of them at
    once, and therefore at the one where it stops.

    Examples
    --------
    >>> scores = dyn.approximate_betweenness_centrality(nx.star_graph(2000), 0.1, seed=1)
    >>> round(scores[0], 1), scores[1]
    (1.0, 0.0)

    References
    ----------
    W. Hoeffding, "Probability inequalities for sums of bounded random variables", Journal of the
    American Statistical Association 58, 1963.
    """
    if options.get("measure") == "delay" or options.get("demand") is not None:
        raise ValueError("with delay or demand= the scores have no bound; estimate them with k=")
    call = Call.of(approximate_betweenness_centrality, locals())
    if call["normalized"] is not True:
        raise ValueError("epsilon needs normalized=True; multiply by (n - 1)(n - 2) afterwards")
    sum_over, n = _summer(call), len(G)
    order = np.array(create_py_random_state(seed).sample(range(n), n), np.int64)
    sums, done = np.zeros(n), 0
    # A source's mean share is (n - 1) / n of the normalised score.
    error = epsilon * (n - 1) / max(n, 1)
    sizes, evidence = _looks(n, error, delta) if n > 2 else ([], 0.0)
    for size in sizes:
        if size > _EXACT_FROM * n:
            break
        sums, done = sums + sum_over(order[done:size]), size
        shares = sums / (size * (n - 2))
        if size == sizes[-1] or size * _least_divergence(shares, error) >= evidence:
            return call.by_node(np.minimum(per_pair(sums * n / size, n, True), 1))
    return call.by_node(per_pair(sums + sum_over(order[done:]), n, True))


def _summer(call: Call) -> Callable[[Ints], Floats]:
    """A function that sums scores over ordered pairs with the given sources."""
    G, settings, everyone = call.graph, call.settings, call.pairs.is_target
    if not isinstance(G, TemporalGraph):
        adjacency, problem, _ = read_problem(G, pairs=call.pairs, **call.values(LENGTHS))
        graph = own_graph(adjacency, problem)
        return lambda sources: PathSums(settings, graph=graph)(
            restricted(problem, Pairs(sources, everyone))
        )
    rules = call.plan.rules
    if rules.may_loop and not rules.simple:
        raise ValueError(
            "these journeys can pass a node many times, so their scores have no bound; use a "
            "shortest* criterion without max_wait, or simple=True, or estimate with k="
        )
    return lambda sources: node_sums(call.plan, sources, Tally(Demand.equal(len(G))), settings)


def _looks(n: int, error: float, delta: float) -> tuple[list[int], float]:
    """The sample sizes at which to check the bound, and the size times KL that passes a check.

    They run from the size that scores of 0 need to that which is enough for any scores.
    """
    least, most = -math.log1p(-error), 2 * error**2
    looks = math.ceil(math.log(least / most, _GROWTH)) + 1
    evidence = math.log(2 * n * looks / delta)
    return [math.ceil(evidence / most / _GROWTH**i) for i in reversed(range(looks))], evidence


def _least_divergence(means: Floats, error: float) -> float:
    """The least KL between a sample mean and a true mean that is ``error`` away from it."""
    from scipy.special import rel_entr

    seen = np.tile(means.clip(0, 1), 2)
    true = seen + np.repeat([-error, error], len(means))
    seen, true = (side[(true > 0) & (true < 1)] for side in (seen, true))
    return float((rel_entr(seen, true) + rel_entr(1 - seen, 1 - true)).min(initial=np.inf))
