"""Plots over time: a table of scores, or every event of a small graph."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import Any, SupportsFloat, Unpack

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import dates, pyplot, ticker
from matplotlib.axes import Axes

from nx_dynbc import results
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.places import name_of, places_of
from nx_dynbc.graph.summary import time_text
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures import optimal_journeys
from nx_dynbc.notices import check_choice, checked_count, counted
from nx_dynbc.plot.frame import AS_TEXT, legend, name_rows, new_axes
from nx_dynbc.results import ScoresLike
from nx_dynbc.typing import Floats, Node, Time, WeightedJourneyOptions

_MOST_EVENTS, _MOST_ROWS, _MOST_PANELS, _MOST_NODES = 2000, 150, 24, 500


def lines(
    table: pd.DataFrame | pd.Series,
    top: int = 5,
    *,
    nodes: Sequence[Node] | None = None,
    time_of_day: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Scores over time, with a line for each node.

    Parameters
    ----------
    table : DataFrame or Series
        Times by nodes, or one Series by time.
    top : int, default 5
        How many nodes to show, by their total score.
    nodes : list of nodes, optional
        Show these, in place of the `top` ones.
    time_of_day : bool, optional
        Read times as seconds since midnight. By default, if the table is from a GTFS graph.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.lines(pd.DataFrame({"a": [1, 2, 4], "b": [3, 1, 0]}))
    """
    shown = _columns(table.to_frame() if isinstance(table, pd.Series) else table, top, nodes)
    ax, gaps, swamped = new_axes(ax), results.gaps_after(shown.index) + 1, _is_swamped(table)
    values = shown.to_numpy()[: len(shown) - swamped]
    times = shown.index.take(np.sort(np.r_[np.arange(len(values)), gaps - 1]))
    # A point between two gaps has no line, and would not show without its marker.
    dotted = len(shown) <= 30 or (np.diff(np.r_[0, gaps, len(shown)]) == 1).any()
    drawn = ax.plot(
        times, np.insert(values, gaps, np.nan, axis=0), marker="o" * int(dotted), markersize=3
    )
    for i, line in enumerate(drawn):  # the colours repeat after ten
        line.set_linestyle(("-", "--", ":", "-.")[i // 10 % 4])
    if not isinstance(table, pd.Series):
        legend(ax, drawn, shown.columns, loc="upper left", bbox_to_anchor=(1, 1))
    _mark_times(ax, table, shown.index, time_of_day)
    ax.set_ylabel("score")
    return ax


def heatmap(
    table: pd.DataFrame,
    top: int = 20,
    *,
    nodes: Sequence[Node] | None = None,
    time_of_day: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Scores over time, with a row of colour for each node. Gaps between the times stay empty.

    Parameters
    ----------
    table : DataFrame
        Times by nodes.
    top : int, default 20
        How many nodes to show, by their total score.
    nodes, time_of_day, ax
        As in `lines`.

    Examples
    --------
    >>> ax = dyn.plot.heatmap(pd.DataFrame({"a": [1, 2, 4], "b": [3, 1, 0]}))
    """
    shown = _columns(table, top, nodes).groupby(level=0).last()
    ax, swamped = new_axes(ax, 1.5 + 0.22 * shown.shape[1]), _is_swamped(table)
    edges = shown.index.union(results.row_ends(shown.index))
    cells = np.full((shown.shape[1], len(edges) - 1), np.nan)
    cells[:, edges.get_indexer(shown.index)] = shown.to_numpy().T
    rows = np.arange(shown.shape[1] + 1) - 0.5
    mesh = ax.pcolormesh(np.array(edges.tolist()), rows, cells, rasterized=True)
    usual = shown.to_numpy()[: len(shown) - swamped]
    mesh.set_clim(usual.min(initial=0), usual.max(initial=0) or 1)
    ax.figure.colorbar(mesh, ax=ax, label="score", extend="max" if swamped else "neither")
    name_rows(ax, shown.columns)
    _mark_times(ax, table, shown.index, time_of_day)
    return ax


def _is_swamped(table: pd.DataFrame | pd.Series) -> bool:
    """Whether later arrivals pile up in the last row so high that it would flatten the others."""
    if not results.ends_in_overrun(table):
        return False
    totals = pd.DataFrame(table).sum(axis=1).to_numpy()
    return bool(totals[-1] > totals[:-1].max())


def _mark_times(
    ax: Axes, table: pd.DataFrame | pd.Series, times: pd.Index, time_of_day: bool | None
) -> None:
    if _is_swamped(table):
        end = results.row_ends(times)[-1]
        ax.axvspan(times[-1], end, facecolor="none", edgecolor="0.4", hatch="///")
        note = "hatched: the last slot holds all later arrivals, off the scale"
        ax.set_title(note, loc="right", size=9)
    if time_of_day is None:
        time_of_day = table.attrs.get("time_of_day", False)
    _time_axis(ax, times, time_of_day)


def _columns(table: pd.DataFrame, top: int, nodes: Sequence[Node] | None) -> pd.DataFrame:
    table = results.checked_table(table)
    if table.empty:
        raise ValueError("the table is empty, so there is nothing to draw")
    if nodes is None:
        best = results.top_of(table.to_numpy(), checked_count("top", top))
        return table if table.shape[1] == 1 else table.iloc[:, best]  # one column is no ranking
    position = {node: i for i, node in enumerate(table.columns)}
    for node in nodes:
        if node not in position:
            raise ValueError(f"node {node!r} is not a column of the table")
    return table.iloc[:, [position[node] for node in nodes]]


def timeline(G: TemporalGraph, *, ax: Axes | None = None) -> Axes:
    """A small graph's events: strokes from departure to arrival, between their nodes' rows.

    Parameters
    ----------
    G : TemporalGraph
        With up to 2,000 events among 150 nodes. Cut a larger one down with ``between``.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.timeline(dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)]))
    """
    contents = contents_of(G)
    events, clock = contents.events, contents.clock
    active, row = np.unique(np.r_[events.tail, events.head], return_inverse=True)
    if len(events) > _MOST_EVENTS or len(active) > _MOST_ROWS:
        raise ValueError(
            f"a time line shows up to {_MOST_EVENTS:,} events among {_MOST_ROWS} nodes; "
            "use between or subgraph"
        )
    tails, heads = np.split(row, 2)
    arrivals: Any = events.arrivals()
    ends = [clock.index(events.time), clock.index(arrivals)]
    ax = new_axes(ax, 1.5 + 0.25 * len(active))
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    for times, rows in zip(ends, (tails, heads), strict=True):
        ax.plot(times, rows, "o", color="C0", markersize=4)
    # Contacts of one instant would hide each other if they were straight.
    style = {
        "arrowstyle": "-|>" if G.is_directed() else "-",
        "connectionstyle": f"arc3,rad={0.15 * (events.duration is None)}",
        "color": "C0",
        "alpha": 0.7 if len(events) < 100 else 0.25,
    }
    for departure, arrival, u, v in zip(*ends, tails, heads, strict=True):
        ax.annotate("", (arrival, v), (departure, u), arrowprops=style)
    name_rows(ax, [contents.labels[node] for node in active])
    _time_axis(ax, ends[0], clock.kind == "service")
    ax.margins(x=0.08)
    return ax


def journeys(
    G: TemporalGraph,
    source: Node,
    target: Node,
    top: int = 5,
    *,
    ax: Axes | None = None,
    **rules: Unpack[WeightedJourneyOptions],
) -> Axes:
    """A pair's optimal journeys, drawn on the `timeline`.

    A graph that is too large for that is cut to the journeys' own nodes and times.

    Parameters
    ----------
    G : TemporalGraph
    source, target : node
    top : int, default 5
        How many journeys to draw, at most.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    **rules
        As in `nx_dynbc.journeys`.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    >>> ax = dyn.plot.journeys(TG, "a", "c")
    """
    listed = optimal_journeys.journeys(G, source, target, **rules)
    found = list(islice(listed, checked_count("top", top) + 1))
    paths = [[point for step in journey for point in _ends(step)] for journey in found[:top]]
    if paths and (G.number_of_events() > _MOST_EVENTS or len(G) > _MOST_ROWS):
        times, nodes = zip(*(point for path in paths for point in path), strict=True)
        G = G.subgraph(list(nodes)).between(min(times), max(times))
    ax = timeline(G, ax=ax)
    for mark in (*ax.lines, *(getattr(text, "arrow_patch", text) for text in ax.texts)):
        mark.set_color("0.7")
    events = G._contents.events
    rows = [G._contents.labels[node] for node in np.union1d(events.tail, events.head)]
    rows += dict.fromkeys(node for path in paths for _, node in path if node not in rows)
    name_rows(ax, rows)
    for number, path in enumerate(paths):
        # Journeys often share steps, so each is set a little apart.
        shift = 0.07 * (number - (len(paths) - 1) / 2)
        heights = [rows.index(node) + shift for _, node in path]
        ax.plot([time for time, _ in path], heights, color=f"C{number}", linewidth=2, zorder=4)
    more = len(found) > top
    count = f"the first {top} journeys" if more else counted(len(paths), "optimal journey")
    ax.set_title(f"{count} from {source} to {target}", **AS_TEXT)
    return ax


def _ends(step: tuple[Any, ...]) -> list[tuple[Any, Node]]:
    u, v, time, *duration = step
    return [(time, u), (time + duration[0] if duration else time, v)]


def snapshots(
    G: TemporalGraph,
    scores: ScoresLike | None = None,
    *,
    times: Sequence[Time] | None = None,
    pos: Mapping[Any, Collection[SupportsFloat]] | None = None,
    columns: int = 4,
) -> list[Axes]:
    """Snapshots side by side, with each node in the same place throughout.

    Parameters
    ----------
    G : TemporalGraph
        With up to 500 nodes.
    scores : dict, Series or DataFrame, optional
        They size the nodes. A table of times by nodes sizes each snapshot by its own row.
    times : list, optional
        Up to 24 of the graph's times. By default all; ``resample`` a graph that has more.
    pos : dict, optional
        Each node's ``(x, y)``. By default its coordinates, or else a layout of the aggregate.
    columns : int, default 4

    Examples
    --------
    >>> len(dyn.plot.snapshots(dyn.TemporalGraph([nx.path_graph(3), nx.star_graph(2)])))
    2
    """
    contents, times = contents_of(G), list(G.times if times is None else times)
    if not 0 < len(times) <= _MOST_PANELS or len(G) > _MOST_NODES:
        raise ValueError(
            f"this shows 1 to {_MOST_PANELS} snapshots of up to {_MOST_NODES} nodes, not "
            f"{len(times):,} of {len(G):,}; use resample, subgraph or times="
        )
    place: dict[Node, Any] = {**places_of(G), **(pos or {})}
    if absent := [node for node in G if node not in place]:
        if pos:
            raise ValueError(f"pos= lacks node {absent[0]!r}")
        place = nx.spring_layout(G.aggregate(), weight=None, seed=0)
    points = np.array([list(place[node]) for node in G], float).reshape(-1, 2)
    stored = [contents.clock.point(time, "times") for time in times]
    sizes = 25 + 200 * _shares(G, scores, contents.clock.index(np.array(stored)))
    across = min(checked_count("columns", columns), len(times))
    down = -(-len(times) // across)
    figure = pyplot.figure(figsize=(2.8 * across, 2.8 * down), layout="constrained")
    low, high = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
    margin = 0.15 * (high - low) + (high == low)
    low, high = low - margin, high + margin * (2, 1)  # names stand to the right of their nodes
    for i, time in enumerate(times):
        ax, now = figure.add_subplot(down, across, i + 1, xticks=[], yticks=[]), G.snapshot(time)
        active = [node in now and now.degree(node) > 0 for node in G]
        colours = ["C0" if busy else "0.85" for busy in active]
        ax.scatter(points[:, 0], points[:, 1], sizes[i], colours, linewidths=0, zorder=2)
        nx.draw_networkx_edges(now, place, ax=ax, edge_color="0.5", width=0.6, node_size=60)
        for node, point, busy in zip(G, map(tuple, points), active, strict=True):
            if busy and len(G) <= 30:
                name = name_of(G, node)[:12]
                ax.annotate(name, point, (4, 4), textcoords="offset points", size=7, **AS_TEXT)
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        ax.set_title(time_text(contents, stored[i]), size=10)
    return figure.axes


def _shares(G: TemporalGraph, scores: ScoresLike | None, times: pd.Index) -> Floats:
    """By time and node, as shares of the highest."""
    nodes = dict.fromkeys(G, 0.0)
    rows = [nodes if scores is None else scores] * len(times)
    if isinstance(scores, pd.DataFrame):
        if absent := [time for time in times if time not in scores.index]:
            raise ValueError(f"scores has no row for time {absent[0]}")
        rows = [scores.loc[time] for time in times]
    values = np.array([results.aligned(nodes, row)[1] for row in rows]).clip(0)
    return values / (values.max(initial=0) or 1)


def _time_axis(ax: Axes, times: pd.Index, time_of_day: bool) -> None:
    check_choice("time_of_day", time_of_day, (True, False))
    ax.set_xlabel("time")
    if len(times) and hasattr(times[0], "toordinal"):  # dates
        zone = getattr(times, "tz", None)
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(tz=zone))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
    elif time_of_day:
        span = np.ptp(ax.get_xlim())
        minutes = next((m for m in (1, 5, 10, 15, 30, 60, 120, 240, 720) if span <= 600 * m), None)
        minutes = minutes or 1440 * (1 + span // 864_000)
        ax.xaxis.set_major_locator(ticker.MultipleLocator(60 * minutes))
        ax.xaxis.set_major_formatter(lambda t, _: f"{t // 3600:02.0f}:{t // 60 % 60:02.0f}")
    elif times.dtype.kind == "i":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
