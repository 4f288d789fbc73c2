"""Temporal and delay betweenness (Habiba, Tantipathananandh and Berger-Wolf)."""

import numpy as np

from nx_dynbc.algorithms.journeys.plan import Plan
from nx_dynbc.algorithms.journeys.prepare import stored_times
from nx_dynbc.algorithms.journeys.questions import first_routes, node_sums
from nx_dynbc.algorithms.journeys.rules import Rules, default_paths
from nx_dynbc.algorithms.journeys.solve import sum_over_journeys
from nx_dynbc.checks import check_flags
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.notices import warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import by_edge
from nx_dynbc.runtime.settings import Settings, resolve
from nx_dynbc.typing import (
    Attribute,
    Criterion,
    DemandLike,
    EdgeScores,
    Engine,
    Executor,
    Scores,
    Seed,
    Span,
)


def temporal_betweenness_centrality(
    G: TemporalGraph,
    paths: Criterion = "shortest_fastest",
    normalized: bool = True,
    *,
    strict: bool | None = None,
    max_wait: Span | None = None,
    simple: bool = False,
    weight: Attribute | None = None,
    endpoints: bool = False,
    k: int | None = None,
    seed: Seed | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    demand: DemandLike | None = None,
    cutoff: Span | None = None,
) -> Scores:
    r"""How often each node lies on the optimal journeys between two others.

    .. math:: B(v) = \sum_{s \ne v \ne z} \frac{\sigma(s, z \mid v)}{\sigma(s, z)}

    where :math:`\sigma(s, z)` counts the optimal journeys from `s` to `z`, and
    :math:`\sigma(s, z \mid v)` their visits to `v`. Pairs are ordered on undirected graphs too.

    Parameters
    ----------
    G : TemporalGraph
    paths : str, default "shortest_fastest"
        What an optimal journey minimises: "fastest" (last arrival - first departure), "foremost"
        (last arrival), "shortest" (events, or `weight`), "shortest_fastest" or "shortest_foremost"
        (that time, then events), or "prefix_foremost" (the arrival at every node on the way).
    normalized : bool, default True
        Divide by ``(n - 1)(n - 2)``.
    strict : bool, optional
        Whether each event must depart later than the one before. The default is True for contacts,
        and False for a graph with durations or of ties that last.
    max_wait : span of time, optional
        The longest wait between an arrival and the next departure.
    simple : bool, default False
        Allow no node twice. Where journeys can loop this enumerates paths, up to a budget.
    weight : hashable, optional
        With ``paths="shortest"``, the event attribute to add up. An event without it weighs 1.
    demand : dict by node, tuple of two, or DataFrame, optional
        What each pair weighs: the product of its nodes' values, origin times destination, or the
        cell in the origin's row. What is missing weighs 0.
    cutoff : span of time, optional
        Count only the pairs whose distance is at most this. For "shortest" it is a number.
    endpoints, k, seed
        As in NetworkX, for a directed graph.
    engine, n_jobs, progress, executor
        How to run. The defaults are in ``nx.config.backends.dynbc``.

    Returns
    -------
    dict
        The score of each node.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2), ("b", "d", 2)])
    >>> dyn.temporal_betweenness_centrality(TG, normalized=False)
    {'a': 0.0, 'b': 2.0, 'c': 0.0, 'd': 0.0}

    References
    ----------
    Habiba, C. Tantipathananandh and T. Berger-Wolf, "Betweenness Centrality Measure in Dynamic
    Networks", 2007.
    """
    rules = Rules.checked(contents_of(G), paths, strict, max_wait, weight, simple, cutoff)
    settings = resolve(engine, n_jobs, progress, executor)
    return node_scores(
        G, rules, Pairs.sample(len(G), k, seed).weighed(G, demand), settings, normalized, endpoints
    )


def delay_betweenness_centrality(
    G: TemporalGraph,
    paths: Criterion | None = None,
    normalized: bool = True,
    *,
    strict: bool | None = None,
    max_wait: Span | None = None,
    simple: bool = False,
    weight: Attribute | None = None,
    endpoints: bool = False,
    k: int | None = None,
    seed: Seed | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    demand: DemandLike | None = None,
    cutoff: Span | None = None,
) -> Scores:
    """How long each node holds the optimal journeys between two others.

    As `temporal_betweenness_centrality`, but a visit counts the time from its arrival to the next
    departure: in the graph's own unit, and in seconds for dates.

    Parameters
    ----------
    G : TemporalGraph
    paths : str, optional
        The default is "fastest", and for ties that last "shortest_fastest".
        As in `temporal_betweenness_centrality`, except for "prefix_foremost".
    endpoints : bool, default False
        A journey's ends hold it for no time, so True changes only the normalisation, to
        ``n(n - 1)``, and warns of that.
    normalized, strict, max_wait, simple, weight, demand, cutoff, k, seed
        As in `temporal_betweenness_centrality`.
    engine, n_jobs, progress, executor
        As in `temporal_betweenness_centrality`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 2), ("b", "c", 5)])
    >>> dyn.delay_betweenness_centrality(TG, normalized=False)
    {'a': 0.0, 'b': 3.0, 'c': 0.0}
    """
    paths = default_paths(contents_of(G), delay=True) if paths is None else paths
    rules = Rules.checked(contents_of(G), paths, strict, max_wait, weight, simple, cutoff)
    settings = resolve(engine, n_jobs, progress, executor)
    pairs = Pairs.sample(len(G), k, seed).weighed(G, demand)
    return node_scores(G, rules, pairs, settings, normalized, endpoints, delay=True)


def node_scores(
    graph: TemporalGraph,
    rules: Rules,
    pairs: Pairs,
    settings: Settings,
    normalized: bool,
    endpoints: bool = False,
    delay: bool = False,
) -> Scores:
    check_flags(normalized=normalized, endpoints=endpoints)
    if delay and endpoints:
        warn("a journey's ends hold it for no time, so endpoints=True changes only the scale")
    tally = Tally(pairs.worth(), endpoints=bool(endpoints) and not delay, delay=delay)
    sums = node_sums(Plan(graph, rules), pairs.useful_sources(), tally, settings)
    scores = pairs.rescale(sums, normalized=normalized, endpoints=endpoints)
    return dict(zip(graph, scores.tolist(), strict=True))


def edge_scores(
    graph: TemporalGraph,
    rules: Rules,
    pairs: Pairs,
    settings: Settings,
    normalized: bool,
    per_event: bool,
) -> EdgeScores:
    """Scores by ``(u, v)`` or ``(u, v, time)``. An undirected edge sums its two directions."""
    check_flags(normalized=normalized, per_event=per_event)
    contents, tally = graph._contents, Tally(pairs.worth(), edges=True)
    plan, sources = Plan(graph, rules), pairs.useful_sources()
    time = None
    if rules.paths == "prefix_foremost":
        if per_event:
            raise ValueError(
                "per_event does not apply to paths='prefix_foremost', whose routes are sequences "
                "of nodes; use paths='shortest_foremost'"
            )
        routes = first_routes(plan, tally)
        sums, tail, head = (
            routes.sums(sources, settings),
            routes.problem.arcs.tails(),
            routes.problem.arcs.head,
        )
    else:
        sums, unfolded = sum_over_journeys(plan, sources, tally, settings), plan.unfolded
        tail, head = unfolded.timeline.tail, unfolded.timeline.head
        if per_event:
            time = stored_times(contents, unfolded.ruler, unfolded.timeline.time)
    scores = pairs.rescale(sums[len(graph) :], normalized=normalized, endpoints=True)
    if time is None:  # a link that no journey can take is still an edge
        tail, head = np.r_[tail, contents.links.tail], np.r_[head, contents.links.head]
        scores = np.pad(scores, (0, len(contents.links)))
    return by_edge(contents, tail, head, scores, time)
