"""Scores of nodes and of edges on a map."""

from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from typing import Any, SupportsFloat

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from nx_dynbc.algorithms.itineraries.score_tables import TransitScores
from nx_dynbc.graph import places
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import check_choice, checked_count
from nx_dynbc.plot.frame import legend, new_axes
from nx_dynbc.results import ScoresLike, aligned, top_of
from nx_dynbc.typing import Floats, Node

_Positions = Mapping[Any, Collection[SupportsFloat]]
_COSTS = {
    "delay": "delay if closed, in seconds for each rider",
    "stranded": "share of riders stranded if closed",
    "score": "transit betweenness",
}


def stop_map(
    G: nx.Graph | TemporalGraph,
    scores: ScoresLike | TransitScores,
    top: int = 5,
    *,
    pos: _Positions | None = None,
    ax: Axes | None = None,
    highest: float | None = None,
    label: str = "score",
) -> Axes:
    """A map with each node's area by its score, and the highest ones numbered.

    Parameters
    ----------
    G : NetworkX graph or TemporalGraph
    scores : dict or Series, or the result of `transit_betweenness`
        The score of every node. Scores of edges are drawn by `segment_map`.
    top : int, default 5
        How many nodes to number.
    pos : dict, optional
        Each node's ``(x, y)``. By default its attributes ``lon`` and ``lat``, or ``x`` and ``y``.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    highest : float, optional
        The top of the scale, so that several maps can share one. By default, the highest score.
    label : str, default "score"
        The title of the colour bar.

    Examples
    --------
    >>> G = nx.path_graph(3)
    >>> ax = dyn.plot.stop_map(G, {0: 0, 1: 1, 2: 0}, pos=nx.circular_layout(G))
    """
    scores = scores.stops.through if isinstance(scores, TransitScores) else scores
    if places.edge_scores(G, scores) is not None:
        return segment_map(G, scores, top, pos=pos, ax=ax, highest=highest, label=label)
    values = aligned(dict.fromkeys(G, 0), scores)[1].to_numpy()
    ax, place = _base_map(G, pos, ax)
    points, order = np.reshape(list(place.values()), (-1, 2)), np.argsort(values, kind="stable")
    order, highest = order[~places.are_zones(G)[order]], highest or values.max(initial=0) or 1
    sizes = 2 + 200 * values.clip(0) / highest
    x, y = points[order].T
    dots = ax.scatter(x, y, sizes[order], values[order], alpha=0.8, linewidths=0, zorder=2)
    _colour_bar(ax, dots, values, highest, label)
    _number_leaders(ax, values, points, [places.name_of(G, node) for node in G], top)
    return ax


def segment_map(
    G: nx.Graph | TemporalGraph,
    scores: ScoresLike | TransitScores,
    top: int = 5,
    *,
    pos: _Positions | None = None,
    ax: Axes | None = None,
    highest: float | None = None,
    label: str = "score",
) -> Axes:
    """A map with each edge's width by its score, and the highest ones numbered.

    Both directions, and all lines, between two nodes are added up.

    Parameters
    ----------
    G : NetworkX graph or TemporalGraph
    scores : dict or Series by edge, or the result of `transit_betweenness` or its ``segments``
    top, pos, ax, highest, label
        As in `stop_map`.

    Examples
    --------
    >>> TG = dyn.datasets.harbour_town()
    >>> ax = dyn.plot.segment_map(TG, {("W", "M"): 2, ("M", "E"): 1})
    """
    if (by_edge := places.edge_scores(G, scores)) is None:
        raise ValueError("these are not scores of edges; for scores of nodes use stop_map")
    both_ways: dict[tuple[Node, ...], float] = {}
    for edge, score in by_edge.items():
        pair = edge[::-1] if edge[::-1] in both_ways else edge
        both_ways[pair] = both_ways.get(pair, 0) + score
    names = [" – ".join(places.name_of(G, node) for node in pair) for pair in both_ways]
    shapes, values = [[pair] for pair in both_ways], np.array(list(both_ways.values()))
    return _strokes(*_base_map(G, pos, ax), shapes, values, names, top, highest, label)


def closures(
    G: TemporalGraph,
    impact: pd.DataFrame,
    column: str = "delay",
    top: int = 5,
    *,
    ax: Axes | None = None,
) -> Axes:
    """A map of what closing each line, segment or stop would cost, with the worst numbered.

    Parameters
    ----------
    G : TemporalGraph
    impact : DataFrame
        From `closure_impact`.
    column : "delay", "stranded" or "score", default "delay"
    top, ax
        As in `stop_map`.

    Examples
    --------
    >>> TG = dyn.datasets.harbour_town()
    >>> ax = dyn.plot.closures(TG, dyn.closure_impact(TG, "07:00", "07:30"))
    """
    check_choice("column", column, _COSTS)
    values, label = impact[column], _COSTS[column]
    if impact.index.name == "stop":
        return stop_map(G, values.reindex(list(G), fill_value=0), top, ax=ax, label=label)
    if impact.index.name == "line":
        by_line = places.segments_by_line(G).items()
        lines = {line.id: (f"line {line.name}", segments) for line, segments in by_line}
        names, shapes = zip(*(lines[line] for line in impact.index), strict=True)
    else:
        names = tuple(f"{places.name_of(G, u)} → {places.name_of(G, v)}" for u, v in impact.index)
        shapes = tuple([pair] for pair in impact.index)
    return _strokes(*_base_map(G, None, ax), shapes, values.to_numpy(), names, top, None, label)


def _strokes(
    ax: Axes,
    place: dict[Node, Any],
    shapes: Sequence[Sequence[tuple[Node, ...]]],
    values: Floats,
    names: Sequence[str],
    top: int,
    highest: float | None,
    label: str,
) -> Axes:
    """Draw each shape's segments by its value, the highest on top."""
    ends = [np.reshape([(place[u], place[v]) for u, v in each], (-1, 2, 2)) for each in shapes]
    order, highest = np.argsort(values), highest or values.max(initial=0) or 1
    drawn = np.repeat(values[order], [len(ends[at]) for at in order])
    strokes = LineCollection(
        [segment for at in order for segment in ends[at]],
        array=drawn,
        linewidths=0.4 + 6 * drawn.clip(0) / highest,
        capstyle="round",
        zorder=2,
    )
    ax.add_collection(strokes)
    _colour_bar(ax, strokes, values, highest, label)
    middles = [each[len(each) // 2].mean(axis=0) if len(each) else (0, 0) for each in ends]
    _number_leaders(ax, values, np.array(middles), names, top)
    return ax


def _base_map(
    G: nx.Graph | TemporalGraph, pos: _Positions | None, ax: Axes | None
) -> tuple[Axes, dict[Node, Any]]:
    """Axes with the graph's edges in grey and its closures in red, and each node's place."""
    graph = G.aggregate() if isinstance(G, TemporalGraph) else G
    known: dict[Node, Any] = {**places.places_of(G), **(pos or {})}
    if absent := [node for node in graph if node not in known]:
        raise ValueError(
            f"node {absent[0]!r} has no lon and lat, nor x and y; give places with pos="
        )
    place, ax = {node: tuple(map(float, known[node])) for node in graph}, new_axes(ax, 6)
    stops = graph.subgraph(compress(G, ~places.are_zones(G)))
    edges = [(place[u], place[v]) for u, v in stops.edges()]
    ax.add_collection(LineCollection(edges, color="0.8", linewidth=0.5, zorder=1))
    if isinstance(G, TemporalGraph):
        _mark_closures(ax, G._contents, place)
    ax.autoscale_view()
    ax.set_aspect(places.stretch_of(place) if pos is None else 1, "datalim")
    ax.set(xticks=[], yticks=[])
    return ax, place


def _mark_closures(ax: Axes, contents: Contents, place: dict[Node, Any]) -> None:
    pairs = {frozenset(pair) for pair in contents.closed_segments if place.keys() >= set(pair)}
    if segments := [[place[node] for node in pair] for pair in pairs if len(pair) == 2]:
        ax.add_collection(LineCollection(segments, color="red", linestyle="--", zorder=3))
    if stops := [place[node] for node in contents.closed_stops & place.keys()]:
        ax.scatter(*np.transpose(stops), color="red", marker="x", zorder=3)
    if segments or stops:
        ax.set_xlabel("red: closed", color="red")


def _colour_bar(ax: Axes, marks: Any, values: Floats, highest: float, label: str) -> None:
    marks.set_clim(values.min(initial=0), highest)
    ax.figure.colorbar(marks, ax=ax, shrink=0.7).set_label(label, parse_math=False)


def _number_leaders(
    ax: Axes, values: Floats, points: Floats, names: Sequence[str], top: int
) -> None:
    leaders = top_of(values.clip(0), checked_count("top", top, 0))
    if not len(leaders):
        return
    # The busiest stops are often side by side, so their numbers stand apart, on stalks.
    offsets = _offsets_of_numbers(points[leaders])
    for rank, (i, offset) in enumerate(zip(leaders, offsets, strict=True), 1):
        ax.annotate(
            str(rank),
            points[i],
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            bbox={"boxstyle": "round,pad=0.1", "color": "white"},
            arrowprops={"arrowstyle": "-", "linewidth": 0.4},
        )
    ranked = [f"{rank}  {names[i]}" for rank, i in enumerate(leaders, 1)]
    blanks = [Line2D([], [], linestyle="")] * len(ranked)
    legend(ax, blanks, ranked, loc="best", handlelength=0, fontsize=8)


def _offsets_of_numbers(points: Floats) -> Floats:
    """Offsets at even angles, in the order in which the points stand round their centre."""
    x, y = (points - points.mean(axis=0)).T
    turn = np.argsort(np.argsort(np.arctan2(y, x)))
    angle = 2 * np.pi * (turn + 0.5) / len(points) - np.pi
    return (16 + 2 * len(points)) * np.c_[np.cos(angle), np.sin(angle)]
