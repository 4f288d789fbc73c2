"""The highest scores of a large graph, from as many sources as their error bars need.

Several independent samples, the *replicates*, each give an unbiased estimate, and their spread
gives Student's interval. Within one, a source is drawn in proportion to its likely share of the
scores, and the draws are spread evenly over a list in which similar sources stand together.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from networkx.utils import create_py_random_state

from nx_dynbc.algorithms.journeys import solve
from nx_dynbc.algorithms.journeys.questions import node_sums
from nx_dynbc.algorithms.journeys.reduction import JourneySum, reduce
from nx_dynbc.algorithms.paths.prepare import read_problem, restricted
from nx_dynbc.algorithms.paths.solve import PathSums
from nx_dynbc.catalog import LENGTHS
from nx_dynbc.graph.adjacency import labels_of
from nx_dynbc.measures import static, temporal
from nx_dynbc.measures.betweenness import node_scores
from nx_dynbc.measures.call import Call
from nx_dynbc.notices import checked_positive, counted, warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import ROUNDING, node_index, top_of
from nx_dynbc.runtime.blocks import with_progress
from nx_dynbc.typing import AnyGraph, Floats, Ints, Seed, TopOptions

_REPLICATES = 24
_BATCH = 16  # each replicate grows by whole batches of sources
_MOST_GROWTH = 2  # in one round
# Past this share of the sources, all are about as quick, since similar ones share a search.
_EXACT_FROM = 1 / 3
_GOLDEN = (math.sqrt(5) - 1) / 2  # any run of its multiples is spread evenly over [0, 1)


def top_betweenness(
    G: AnyGraph,
    top: int = 10,
    *,
    tolerance: float = 0.1,
    confidence: float = 0.9,
    time_budget: float | None = None,
    seed: Seed | None = None,
    **options: Unpack[TopOptions],
) -> pd.DataFrame:
    """The nodes with the highest betweenness, with an interval for each score and rank.

    It draws sources until each of these scores is known well enough. Where that would save little,
    the result is exact. The intervals are statistical, and no proof.

    Parameters
    ----------
    G : NetworkX graph, TemporalGraph or graph of graphblas-algorithms
    top : int, default 10
        How many nodes to give. A score of 0 is in no top, so there may be fewer.
    tolerance : float in (0, 1), default 0.1
        How far an interval may reach from its score, as a share of that score.
    confidence : float in (0, 1), default 0.9
        The chance, for each node, that its interval holds the exact value.
    time_budget : float, optional
        Stop after about so many seconds, with a warning. At least 384 sources are searched.
    seed : int or random state, optional
    **options
        Those of ``nx.betweenness_centrality`` but `k`, for static, temporal or delay betweenness.

    Returns
    -------
    DataFrame
        By node, the best first: ``score``, its bounds ``low`` and ``high``, and the bounds of its
        rank, ``rank_low`` and ``rank_high``. ``attrs["sources"]`` is the number of searches, and
        ``attrs["exact"]`` says whether the scores are exact.

    Examples
    --------
    >>> table = dyn.top_betweenness(nx.barabasi_albert_graph(5000, 2, seed=1), 3, seed=1)
    >>> list(table.columns), table.attrs["exact"]
    (['score', 'low', 'high', 'rank_low', 'rank_high'], False)
    """
    call = Call.of(top_betweenness, locals())
    seconds = math.inf if time_budget is None else checked_positive("time_budget", time_budget)
    table, searched = _sampled(call, time.monotonic() + seconds)
    exact = table is None
    if table is None:
        table = _top_table(call, node_scores(call), np.zeros(len(G)))
        searched += len(call.pairs.useful_sources())
    table.attrs = {"sources": searched, "exact": exact, "confidence": confidence}
    table.attrs["measure"] = call.measure  # for the report
    return table


def basis_of(table: pd.DataFrame) -> str:
    """What a result of `top_betweenness` rests on, in words."""
    if table.attrs["exact"]:
        return "The scores are exact, since a sample would have saved little."
    return (
        f"The scores are estimates from {counted(table.attrs['sources'], 'random source')}. Each "
        f"interval holds the exact score or rank with a chance of about "
        f"{table.attrs['confidence']:.0%}."
    )


class _Sampler(NamedTuple):
    sources: Ints  # similar ones stand together
    size: Floats  # by node: in proportion to what it is likely to add as a source
    # From a weight for each node, and some samples of the sources: each sample's scores.
    scores: Callable[[Floats, Ints], Iterator[Floats]]


def _sampled(call: Call, deadline: float) -> tuple[pd.DataFrame | None, int]:
    """The table, or None if exact scores are about as quick; and the number of searches."""
    least = 2 * _REPLICATES * _BATCH / _EXACT_FROM
    if len(call.graph) < least:
        return None, 0
    sampler = _of_paths(call) if call.measure == "static" else _of_journeys(call)
    if len(sampler.sources) < least:
        return None, 0
    from scipy.stats import t as student  # slow to load, and a small graph never needs it

    chance = sampler.size[sampler.sources] / sampler.size[sampler.sources].sum()
    weights = np.bincount(sampler.sources, 1 / chance, len(sampler.size))
    bounds, rng = np.cumsum(chance)[:-1], create_py_random_state(call["seed"])
    offsets = np.array([[rng.random()] for _ in range(_REPLICATES)])
    quantile = student.ppf((1 + call["confidence"]) / 2, _REPLICATES - 1)
    sums, done, more, label = np.zeros((_REPLICATES, len(call.graph))), 0, _BATCH, "dynbc"
    while True:
        began = time.monotonic()
        draws = bounds.searchsorted((offsets + _GOLDEN * np.arange(done, done + more)) % 1)
        found = sampler.scores(weights, sampler.sources[draws])
        found = with_progress(found, len(draws), call.settings.progress, label)
        for row, scores in enumerate(found):
            sums[row] += scores
        done, now = done + more, time.monotonic()
        margins = quantile * sums.std(axis=0, ddof=1) / math.sqrt(_REPLICATES) / done
        table = _top_table(call, sums.mean(axis=0) / done, margins)
        searched, pace = done * _REPLICATES, (now - began) / draws.size
        # A top that is not yet full may lack a node that no source has met.
        error = (table.high / table.score).max() - 1 if len(table) == call["top"] else 1
        if error <= call["tolerance"]:
            return table, searched
        if now >= deadline:
            warn(
                f"time_budget={call['time_budget']!r} passed after {counted(searched, 'source')}, "
                f"with scores known to within {error:.0%}; give more time, or a wider tolerance="
            )
            return table, searched
        # The error falls as the root of the size. Go only part of the way, since it is noisy too.
        wanted = searched * min(error / call["tolerance"], _MOST_GROWTH)
        if wanted > _EXACT_FROM * len(chance) and now + pace * len(chance) < deadline:
            return None, searched
        extra = min(wanted - searched, (deadline - now) / pace)
        call.settings.warn_if_long(
            extra * pace * call.settings.threads,
            f"Searching from {extra:,.0f} more nodes",
            "Give time_budget=, or a wider tolerance=",
        )
        more = _BATCH * math.ceil(extra / (_REPLICATES * _BATCH))
        label = f"dynbc, within {error:.0%} so far"


def _top_table(call: Call, scores: Floats, margins: Floats) -> pd.DataFrame:
    """A node's rank is bounded by the intervals that lie above its own, and those that reach it."""
    best = top_of(scores, call["top"])
    low, high = np.maximum(scores - margins, 0), scores + margins
    floor, ceiling = low[best] * (1 + ROUNDING), high[best] * (1 + ROUNDING)
    above = len(scores) - np.sort(low).searchsorted(ceiling, "right")
    reaching = len(scores) - np.sort(high).searchsorted(floor, "right")
    reaching -= high[best] > floor  # its own interval
    columns = {"score": scores[best], "low": low[best], "high": high[best]}
    columns |= {"rank_low": above + 1, "rank_high": reaching + 1}
    labels = labels_of(call.graph)
    return pd.DataFrame(columns, node_index([labels[node] for node in best]))


def _of_paths(call: Call) -> _Sampler:
    from scipy.sparse import csgraph, csr_array

    n, pairs, endpoints = len(call.graph), call.pairs, bool(call["endpoints"])
    problem = read_problem(call.graph, pairs=pairs, **call.values(LENGTHS))[1]
    arcs = csr_array((np.ones(len(problem.arcs.head)), *problem.arcs[::-1]), shape=(n, n))
    order = csgraph.reverse_cuthill_mckee(arcs)  # neighbours come close together
    sources = order[problem.as_source[order] > 0]
    sum_over = PathSums(call.settings.for_parts(many=True))

    def scores(weights: Floats, samples: Ints) -> Iterator[Floats]:
        demand = pairs.worth().only_from(weights)
        for sample in samples:
            part = restricted(problem, Pairs(sample, pairs.is_target, demand=demand))
            sums = sum_over(part._replace(endpoints=endpoints))
            yield static.scaled(call, pairs, sums, endpoints)

    return _Sampler(sources, problem.as_source, scores)


def _of_journeys(call: Call) -> _Sampler:
    plan, pairs, settings = call.plan, call.pairs, call.settings.for_parts(many=True)
    tally, in_one_job = temporal.tally_of(call, pairs), solve.is_one_sweep(plan)
    if in_one_job:
        plan.refuse_endless()
    whole = (reduce if in_one_job else JourneySum.of)(plan, pairs.sources, tally)
    reach = whole.plan.reach
    sources = whole.sources[np.argsort(reach.places()[whole.sources], kind="stable")]
    units = np.ones(len(call.graph))
    scale = pairs.rescale(units, normalized=call["normalized"], endpoints=call["endpoints"])

    def scores(weights: Floats, samples: Ints) -> Iterator[Floats]:
        own = whole.tally._replace(demand=whole.tally.demand.only_from(weights))
        if in_one_job:
            each = solve.sums_by_sample(whole._replace(tally=own), samples, settings)
        else:
            each = (
                node_sums(*JourneySum.of(plan, sample, own)[:3], settings) for sample in samples
            )
        return (sums * scale for sums in each)

    return _Sampler(sources, (reach.landmarks + 1) * whole.tally.demand.origin, scores)
