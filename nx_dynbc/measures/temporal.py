"""Temporal and delay betweenness (Habiba et al.) of nodes, edges and groups."""

from collections.abc import Iterable
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_dynbc.algorithms.journeys import questions
from nx_dynbc.algorithms.journeys.prepare import stored_times
from nx_dynbc.algorithms.journeys.questions import first_routes, node_sums
from nx_dynbc.algorithms.journeys.solve import sum_over_journeys
from nx_dynbc.graph.arguments import node_number
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Tally, pair_worth
from nx_dynbc.measures.call import Call
from nx_dynbc.notices import warn
from nx_dynbc.pairs import Pairs, total_worth
from nx_dynbc.results import by_edge
from nx_dynbc.typing import (
    Attribute,
    Criterion,
    DemandLike,
    EdgeScores,
    Engine,
    Executor,
    Floats,
    GroupOptions,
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
    """How often each node lies on the optimal journeys between two others.

    ``B(v) = sum over s ≠ v ≠ z of σ(s, z | v) / σ(s, z)``

    where ``σ(s, z)`` counts the optimal journeys from `s` to `z`, and
    ``σ(s, z | v)`` their visits to `v`. Pairs are ordered on undirected graphs too.

    Parameters
    ----------
    G : TemporalGraph
    paths : str, default "shortest_fastest"
        What an optimal journey minimises: "fastest" (last arrival - first departure), "foremost"
        (last arrival), "latest" (the time from its departure to the graph's last), "shortest"
        (events, or `weight`), "shortest_fastest", "shortest_foremost" or "shortest_latest" (that
        time, then events), or "prefix_foremost" (the arrival at every node on the way).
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
    call = Call.of(temporal_betweenness_centrality, locals())
    return call.by_node(node_scores(call, call.pairs))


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
    call = Call.of(delay_betweenness_centrality, locals())
    return call.by_node(node_scores(call, call.pairs))


def node_scores(call: Call, pairs: Pairs) -> Floats:
    sums = node_sums(call.plan, pairs.useful_sources(), tally_of(call, pairs), call.settings)
    return pairs.rescale(sums, normalized=call["normalized"], endpoints=call["endpoints"])


def tally_of(call: Call, pairs: Pairs) -> Tally:
    if call.is_delay and call["endpoints"]:
        warn("a journey's ends hold it for no time, so endpoints=True changes only the scale")
    endpoints = bool(call["endpoints"]) and not call.is_delay
    return Tally(pairs.worth(), endpoints=endpoints, delay=call.is_delay)


def edge_scores(call: Call, pairs: Pairs) -> EdgeScores:
    """Scores by ``(u, v)`` or ``(u, v, time)``. An undirected edge sums its two directions."""
    contents, plan, settings, per_event = call.contents, call.plan, call.settings, call["per_event"]
    tally, sources = Tally(pairs.worth(), edges=True), pairs.useful_sources()
    time = None
    if plan.rules.paths == "prefix_foremost":
        if per_event:
            raise ValueError(
                "per_event does not apply to paths='prefix_foremost', whose routes are sequences "
                "of nodes; use paths='shortest_foremost'"
            )
        routes = first_routes(plan, tally)
        sums, arcs = routes.sums(sources, settings), routes.problem.arcs
        tail, head = arcs.tails(), arcs.head
    else:
        sums, unfolded = sum_over_journeys(plan, sources, tally, settings), plan.unfolded
        tail, head = unfolded.timeline.tail, unfolded.timeline.head
        if per_event:
            time = stored_times(contents, unfolded.ruler, unfolded.timeline.time)
    scores = pairs.rescale(sums[len(call.graph) :], normalized=call["normalized"], endpoints=True)
    if time is None:  # a link that no journey can take is still an edge
        tail, head = np.r_[tail, contents.links.tail], np.r_[head, contents.links.head]
        scores = np.pad(scores, (0, len(contents.links)))
    return by_edge(contents, tail, head, scores, time)


_ENDPOINTS_ADD_PAIRS = not nx.__version__.startswith("3.6")


def group_betweenness_centrality(
    G: TemporalGraph,
    C: Iterable[Any],
    normalized: bool = True,
    weight: Attribute | None = None,
    endpoints: bool = False,
    **rules: Unpack[GroupOptions],
) -> Any:
    """``nx.group_betweenness_centrality``: how much of the others' journeys a group sees.

    ``B(C) = sum over s ≠ z; s, z ∉ C of σ(s, z | C) / σ(s, z)``

    where ``σ(s, z | C)`` counts the optimal journeys that visit `C` at least once.

    Parameters
    ----------
    G : TemporalGraph
    C : group of nodes, or list of groups
        A list of groups gives a list of scores.
    normalized : bool, default True
        Divide by the number of ordered pairs outside the group. With `endpoints`, NetworkX 3.7
        and later divide by that of all pairs, and the installed version is followed.
    weight : hashable, optional
        With ``paths="shortest"``, the event attribute to add up.
    endpoints : bool, default False
        Also count each pair with a journey that starts or ends in the group.
    **rules
        As in `journeys`; and `demand`, as in `temporal_betweenness_centrality`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.group_betweenness_centrality(TG, ["b"], normalized=False)
    1.0
    """
    call = Call.of(group_betweenness_centrality, locals())
    plan, settings, given = call.plan, call.settings, list(C)
    sources, demand = call.pairs.useful_sources(), call.pairs.worth()
    single = any(
        each in G or isinstance(each, str) or not isinstance(each, Iterable) for each in given
    )
    groups = [
        np.unique(np.array([node_number(G, node) for node in group], np.int64))
        for group in ([given] if single else given)
    ]
    scores = []
    for group in groups:
        score = questions.group_sum(plan, group, sources, Tally(demand), settings)
        nodes = np.arange(len(G))
        inside = np.isin(nodes, group)
        for found in questions.distances(plan, sources, settings) if endpoints else ():
            touching = found.reached & (inside[:, None] | inside[found.sources])
            score += float(pair_worth(demand, found.sources, nodes[:, None]).sum(where=touching))
        ends = ~inside | bool(endpoints and _ENDPOINTS_ADD_PAIRS)
        pairs = total_worth(demand.only_from(ends).only_to(ends))[0]
        scores.append(score / pairs if normalized and pairs else score)
    return scores[0] if single else scores
