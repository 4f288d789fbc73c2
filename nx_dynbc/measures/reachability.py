"""Who can reach whom, how far apart they are, and who is close to all."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress
from typing import Any, Unpack

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.algorithms.journeys import questions
from nx_dynbc.algorithms.journeys.plan import Plan, read_distance
from nx_dynbc.graph.arguments import node_number
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.notices import counted, warn
from nx_dynbc.results import by_time, node_index
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Attribute, Bools, Direction, Node, Scores, Span, WeightedJourneyOptions


def temporal_distances(
    G: TemporalGraph, sources: Iterable[Node] | None = None, **rules: Unpack[WeightedJourneyOptions]
) -> pd.DataFrame:
    """The distance from each source to each node: the first thing that `paths` minimises.

    That is the number of events or their weight for "shortest", the time from the first departure
    to the last arrival for the fastest criteria, and the time since the graph's first for the
    foremost ones. Times are in the graph's own unit, and in seconds for dates.

    Parameters
    ----------
    G : TemporalGraph
    sources : iterable, optional
        By default, all nodes.
    **rules
        As in `journeys`, but `paths` defaults to "shortest".

    Returns
    -------
    DataFrame
        A row for each source and a column for each node. It is infinite where there is no journey.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> dyn.temporal_distances(TG, paths="fastest")
    node      a    b    c
    source
    a       0.0  0.0  2.0
    b       0.0  0.0  0.0
    c       inf  0.0  0.0
    """
    call = Call.of(temporal_distances, locals())
    plan, settings = call.plan, call.settings
    chosen: list[Any] = list(G) if sources is None else [sources] if sources in G else list(sources)
    numbers = np.array([node_number(G, source, "source") for source in chosen], np.int64)
    wanted, row = np.unique(numbers, return_inverse=True)
    settings.require_memory(
        16 * len(chosen) * len(G),
        f"A table of {len(chosen):,} by {len(G):,} distances",
        "Give fewer sources=",
    )
    table = np.full((len(wanted), len(G)), np.inf)
    for found in questions.distances(plan, wanted, settings):
        distances = np.where(found.reached, found.distance, np.inf)
        table[np.searchsorted(wanted, found.sources)] = distances.T
    table[np.arange(len(wanted)), wanted] = 0
    table = table if np.array_equal(row, np.arange(len(row))) else table[row]
    return by_time(table, node_index(chosen).rename("source"), list(G))


def reach(
    G: TemporalGraph, direction: Direction = "out", **rules: Unpack[WeightedJourneyOptions]
) -> dict[Any, int]:
    """How many other nodes each node has a journey to, or from.

    Parameters
    ----------
    G : TemporalGraph
    direction : "out" or "in", default "out"
        Count the nodes that it reaches, or those that reach it.
    **rules
        As in `temporal_distances`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> dyn.reach(TG)
    {'a': 2, 'b': 2, 'c': 1}
    """
    call, counts = Call.of(reach, locals()), np.zeros(len(G), np.int64)
    for found in _reached(call, None):
        if direction == "out":
            counts[found.sources] = np.count_nonzero(found.reached, axis=0)
        else:
            counts += np.count_nonzero(found.reached, axis=1)
    return dict(zip(G, counts.tolist(), strict=True))


def has_path(
    G: TemporalGraph, source: Node, target: Node, **rules: Unpack[WeightedJourneyOptions]
) -> bool:
    """``nx.has_path``: whether a journey leads from `source` to `target`.

    Parameters
    ----------
    G : TemporalGraph
    source, target : node
    **rules
        As in `temporal_distances`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.has_path(TG, "a", "c"), nx.has_path(TG, "c", "a"), nx.has_path(TG, "a", "c", max_wait=1)
    (True, False, False)
    """
    call = Call.of(has_path, locals())
    start, end = node_number(G, source, "source"), node_number(G, target, "target")
    searches = list(_reached(call, start))
    return start == end or any(found.reached[end, 0] for found in searches)


def descendants(
    G: TemporalGraph, source: Node, **rules: Unpack[WeightedJourneyOptions]
) -> set[Any]:
    """``nx.descendants``: the other nodes with a journey from `source`.

    Parameters
    ----------
    G : TemporalGraph
    source : node
    **rules
        As in `temporal_distances`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.descendants(TG, "c")
    {'b'}
    """
    call = Call.of(descendants, locals())
    labels, searches = call.contents.labels, _reached(call, _known(G, source))
    return {labels[node] for found in searches for node in np.flatnonzero(found.reached)}


def ancestors(G: TemporalGraph, source: Node, **rules: Unpack[WeightedJourneyOptions]) -> set[Any]:
    """``nx.ancestors``: the other nodes with a journey to `source`. It searches from every node.

    Parameters
    ----------
    G : TemporalGraph
    source : node
    **rules
        As in `temporal_distances`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.ancestors(TG, "a")
    {'b'}
    """
    call = Call.of(ancestors, locals())
    labels, end = call.contents.labels, _known(G, source)
    return {labels[s] for found in _reached(call, None) for s in found.sources[found.reached[end]]}


def _known(G: TemporalGraph, node: Node) -> int:
    if node not in G:  # NetworkX's error here is not NodeNotFound
        raise nx.NetworkXError(f"node {node!r} is not in the graph")
    return node_number(G, node)


def _reached(call: Call, source: int | None) -> Iterator[questions.Reached]:
    G, plan, settings = call.graph, call.plan, call.settings
    if plan.rules.cutoff is None and plan.rules.paths != "prefix_foremost":
        # Every criterion reaches the same nodes, and this one has the least to update.
        plan = Plan(plan.graph, replace(plan.rules, paths="foremost", weight=None))
    sources = np.arange(len(G)) if source is None else np.array([source])
    return questions.distances(plan, sources, settings)


def harmonic_centrality(
    G: TemporalGraph,
    nbunch: Iterable[Node] | None = None,
    distance: Attribute | None = None,
    sources: Iterable[Node] | None = None,
    *,
    direction: Direction = "in",
    offset: Span | None = None,
    **rules: Unpack[WeightedJourneyOptions],
) -> Scores:
    """``nx.harmonic_centrality``: the sum of the reciprocals of a node's distances.

    ``C(u) = sum over v ≠ u of 1 / (d(v, u) + offset)``

    As in NetworkX, a term whose divisor is 0 is left out.

    Parameters
    ----------
    G : TemporalGraph
    nbunch : iterable, optional
        The nodes to score. By default, all.
    distance : hashable, optional
        NetworkX's name for `weight`.
    sources : iterable, optional
        The other ends `v` to sum over. By default, all nodes.
    direction : "in" or "out", default "in"
        Use the journeys to the node, as NetworkX does, or those from it.
    offset : span of time, optional
        Added to every distance. By default it is one unit of time, or a second for dates, where the
        distance is a time and the events are contacts, which take none; otherwise it is 0.
    **rules
        As in `temporal_distances`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.harmonic_centrality(TG)
    {'a': 1.0, 'b': 2.0, 'c': 1.5}
    """
    plan, settings, shift = _prepare(Call.of(harmonic_centrality, locals()), distance)
    scored, others = _among(G, nbunch), _among(G, sources)
    sums = np.zeros(len(G))
    starts = np.flatnonzero(others if direction == "in" else scored)
    for found in questions.distances(plan, starts, settings):
        length = found.distance + shift
        has_term = found.reached & (length != 0)
        terms = np.divide(1, length, out=np.zeros(length.shape), where=has_term)
        if direction == "in":
            sums += terms @ np.ones(len(found.sources))
        else:
            sums[found.sources] = others @ terms
    return dict(zip(compress(G, scored), sums[scored].tolist(), strict=True))


def closeness_centrality(
    G: TemporalGraph,
    u: Node | None = None,
    distance: Attribute | None = None,
    wf_improved: bool = True,
    *,
    direction: Direction = "in",
    offset: Span | None = None,
    **rules: Unpack[WeightedJourneyOptions],
) -> Any:
    """``nx.closeness_centrality``: the reciprocal of a node's mean distance.

    ``C(u) = r / (n - 1) * r / (sum over v of (d(v, u) + offset))``

    where the sum is over the `r` other nodes with a journey to `u`.

    Parameters
    ----------
    G : TemporalGraph
    u : node, optional
        Return only its score, and not a dict.
    wf_improved : bool, default True
        With False, leave out the first factor.
    distance, direction, offset
        As in `harmonic_centrality`.
    **rules
        As in `temporal_distances`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.closeness_centrality(TG, "a")
    0.5
    """
    plan, settings, shift = _prepare(Call.of(closeness_centrality, locals()), distance)
    only = None if u is None else node_number(G, u)
    starts = np.arange(len(G)) if only is None or direction == "in" else np.array([only])
    counts, sums = np.zeros((2, len(G)))
    for found in questions.distances(plan, starts, settings):
        nodes, axis = (slice(None), 1) if direction == "in" else (found.sources, 0)
        counts[nodes] += np.count_nonzero(found.reached, axis=axis)
        sums[nodes] += np.where(found.reached, found.distance + shift, 0).sum(axis=axis)
    scores = np.divide(counts, sums, out=np.zeros(len(G)), where=sums > 0)
    scores *= counts / max(len(G) - 1, 1) if wf_improved else 1
    return dict(zip(G, scores.tolist(), strict=True)) if only is None else scores[only].item()


def _prepare(call: Call, distance: Attribute | None) -> tuple[Plan, Settings, float]:
    """Also gives what is added to every distance."""
    if distance is not None:
        if call["weight"] is not None:
            raise ValueError("distance= and weight= are one option; give only one")
        call = call.with_options(weight=distance)
    plan, settings, contents, offset = call.plan, call.settings, call.contents, call["offset"]
    timed = plan.rules.paths != "shortest"
    if offset is None:
        return plan, settings, float(timed and contents.events.duration is None)
    shift = read_distance(contents, plan.rules.paths, plan.rules.weight, offset, "offset")
    return plan, settings, shift / contents.clock.per_second if timed else shift


def _among(G: TemporalGraph, nbunch: Iterable[Node] | None) -> Bools:
    if nbunch is None:
        return np.ones(len(G), bool)
    if nbunch not in G and not isinstance(nbunch, Iterable):
        raise nx.NetworkXError(f"node {nbunch!r} is not in the graph")
    named = [nbunch] if nbunch in G else list(nbunch)
    if absent := [node for node in named if node not in G]:
        warn(f"{counted(len(absent), 'node')} given, such as {absent[0]!r}, not in the graph")
    return np.isin(np.arange(len(G)), [node_number(G, node) for node in named if node in G])
