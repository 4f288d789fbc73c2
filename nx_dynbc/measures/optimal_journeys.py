"""The optimal journeys themselves, also under NetworkX's names for shortest paths."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, Unpack, get_args

import networkx as nx
import numpy as np

from nx_dynbc.algorithms.journeys import questions
from nx_dynbc.algorithms.journeys.plan import Plan
from nx_dynbc.algorithms.journeys.prepare import stored_times
from nx_dynbc.algorithms.journeys.questions import event_sequences, node_sequences
from nx_dynbc.graph.arguments import node_number
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.notices import check_choice
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Attribute, JourneyOptions, Node, WeightedJourneyOptions

Method = Literal["dijkstra", "bellman-ford", "unweighted"]


def journeys(
    G: TemporalGraph, source: Node, target: Node, **rules: Unpack[WeightedJourneyOptions]
) -> Iterator[list[tuple[Any, ...]]]:
    """Each optimal journey from `source` to `target`, found only when it is asked for.

    There may be astronomically many, so take what you need with ``next`` or ``itertools.islice``.

    Parameters
    ----------
    G : TemporalGraph
    source, target : node
    **rules
        `paths`, `strict`, `max_wait`, `weight` and `cutoff`, as in
        `temporal_betweenness_centrality`; and the options that say how to run.

    Returns
    -------
    iterator of lists
        A journey's events ``(u, v, time)``, or ``(u, v, time, duration)`` if the graph has
        durations or links. It is empty if no journey exists; a node to itself gives ``[]``.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> list(dyn.journeys(TG, "a", "c"))
    [[('a', 'b', 1), ('b', 'c', 3)]]
    """
    call = Call.of(journeys, locals())
    plan, settings = call.plan, call.settings
    start, end = node_number(G, source, "source"), node_number(G, target, "target")
    lineage = questions.lineage(plan, start, settings)
    if start == end or lineage is None:
        return iter([[]] if start == end else [])
    return (_as_events(plan, events) for events in event_sequences(lineage, end))


def all_shortest_paths(
    G: TemporalGraph,
    source: Node,
    target: Node,
    weight: Attribute | None = None,
    method: Method = "dijkstra",
    **rules: Unpack[JourneyOptions],
) -> Iterator[list[Any]]:
    """``nx.all_shortest_paths``: each sequence of nodes that an optimal journey follows, once.

    Parameters
    ----------
    G : TemporalGraph
    source, target : node
    weight : hashable, optional
        The event attribute to add up.
    method : "dijkstra", "bellman-ford" or "unweighted"
        As in NetworkX. The first two give the same result, and the last sets `weight` aside.
    **rules
        As in `journeys`, but `paths` defaults to "shortest".

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> list(nx.all_shortest_paths(TG, "a", "c"))
    [['a', 'b', 'c']]
    """
    plan, settings = _plan(Call.of(all_shortest_paths, locals()), method)
    start, end = node_number(G, source, "source"), node_number(G, target, "target")
    lineage, labels = questions.lineage(plan, start, settings), G._contents.labels
    if start == end:
        return iter([[source]])
    if lineage is None or lineage.ending[end] < 0:
        raise _no_journey(source, target)
    sequences = node_sequences(lineage, plan.unfolded.timeline.tail, end)
    return ([labels[node] for node in nodes] for nodes in sequences)


def shortest_path(
    G: TemporalGraph,
    source: Node | None = None,
    target: Node | None = None,
    weight: Attribute | None = None,
    method: Method = "dijkstra",
    **rules: Unpack[JourneyOptions],
) -> Any:
    """``nx.shortest_path``: the nodes of one optimal journey.

    Parameters
    ----------
    G : TemporalGraph
    source, target : node, optional
        With one of them the result is a dict by the other, and with neither an iterator of
        ``(source, dict by target)``.
    weight, method, **rules
        As in `all_shortest_paths`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.shortest_path(TG, "a", "c")
    ['a', 'b', 'c']
    """
    plan, settings = _plan(Call.of(shortest_path, locals()), method)
    labels = G._contents.labels
    end = None if target is None else node_number(G, target, "target")

    def paths_from(start: int) -> dict[Any, list[Any]]:
        lineage, paths = questions.lineage(plan, start, settings), {}
        if end in (None, start):
            paths[labels[start]] = [labels[start]]
        for last in () if lineage is None else np.flatnonzero(lineage.ending >= 0).tolist():
            if lineage is not None and end in (None, last):
                heads = plan.unfolded.timeline.head[next(event_sequences(lineage, last))]
                paths[labels[last]] = [labels[start], *(labels[node] for node in heads)]
        return paths

    if source is not None:
        return _narrowed(paths_from(node_number(G, source, "source")), source, target)
    if end is None:
        return ((node, paths_from(start)) for start, node in enumerate(labels))
    return {labels[s]: paths_from(s)[target] for s in _lengths_to(plan, settings, end)}


def shortest_path_length(
    G: TemporalGraph,
    source: Node | None = None,
    target: Node | None = None,
    weight: Attribute | None = None,
    method: Method = "dijkstra",
    **rules: Unpack[JourneyOptions],
) -> Any:
    """``nx.shortest_path_length``: distances, as `temporal_distances` defines them.

    Parameters
    ----------
    G, source, target, weight, method, **rules
        As in `shortest_path`, whose shapes the result has too.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.shortest_path_length(TG, "a")
    {'a': 0, 'b': 1, 'c': 2}
    """
    plan, settings = _plan(Call.of(shortest_path_length, locals()), method)
    labels = G._contents.labels
    end = None if target is None else node_number(G, target, "target")
    number = int if plan.rules.paths == "shortest" and plan.rules.weight is None else float
    quietly = replace(settings, progress=False)

    def labelled(lengths: dict[int, float]) -> dict[Any, float]:
        nearest_first = sorted(lengths, key=lengths.__getitem__)
        return {labels[node]: number(lengths[node]) for node in nearest_first}

    def lengths_from(start: int) -> dict[Any, float]:
        lengths = {start: 0.0}
        for found in questions.distances(plan, np.array([start]), quietly):
            nodes = np.flatnonzero(found.reached)
            lengths.update(zip(nodes.tolist(), found.distance[nodes, 0].tolist(), strict=True))
        return labelled(lengths)

    if source is not None:
        return _narrowed(lengths_from(node_number(G, source, "source")), source, target)
    if end is None:
        return ((node, lengths_from(start)) for start, node in enumerate(labels))
    return labelled(_lengths_to(plan, settings, end))


def _plan(call: Call, method: Method) -> tuple[Plan, Settings]:
    check_choice("method", method, get_args(Method))
    return (call.with_options(weight=None) if method == "unweighted" else call).plan, call.settings


def _lengths_to(plan: Plan, settings: Settings, end: int) -> dict[int, float]:
    lengths = {end: 0.0}
    for found in questions.distances(plan, np.arange(len(plan.graph)), settings):
        lanes = found.reached[end]
        starts, distances = found.sources[lanes].tolist(), found.distance[end, lanes].tolist()
        lengths.update(zip(starts, distances, strict=True))
    return lengths


def _narrowed(by_target: dict[Any, Any], source: Node, target: Node | None) -> Any:
    if target is not None and target not in by_target:
        raise _no_journey(source, target)
    return by_target if target is None else by_target[target]


def _no_journey(source: Node, target: Node) -> Exception:
    return nx.NetworkXNoPath(f"no journey leads from {source!r} to {target!r}")


def _as_events(plan: Plan, events: list[int]) -> list[tuple[Any, ...]]:
    contents, ruler = plan.graph._contents, plan.unfolded.ruler
    _, tail, head, time, arrival = plan.unfolded.timeline
    columns = [[contents.labels[node] for node in end[events]] for end in (tail, head)]
    columns.append(contents.clock.index(stored_times(contents, ruler, time[events])).tolist())
    if contents.events.duration is not None or len(contents.links):
        lengths = replace(ruler, origin=0).restore(np.subtract(arrival[events], time[events]))
        columns.append(contents.clock.spans(lengths).tolist())
    return list(zip(*columns, strict=True))
