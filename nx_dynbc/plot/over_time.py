"""Scores over time. Gaps between the times stay empty."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nx_dynbc.analysis.scores import cell_ends, checked_table, gaps_after
from nx_dynbc.checks import checked_count
from nx_dynbc.plot.frame import legend, name_rows, new_axes, time_axis
from nx_dynbc.typing import (
    Node,
)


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
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.lines(pd.DataFrame({"a": [1, 2, 4], "b": [3, 1, 0]}))
    >>> plt.close()  # or plt.show()
    """
    shown = _columns(table.to_frame() if isinstance(table, pd.Series) else table, top, nodes)
    ax, gaps, swamped = new_axes(ax), gaps_after(shown.index) + 1, _is_swamped(table)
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
    _finish(ax, table, shown.index, swamped, time_of_day)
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
    nodes, time_of_day
        As in `lines`.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.heatmap(pd.DataFrame({"a": [1, 2, 4], "b": [3, 1, 0]}))
    >>> plt.close()  # or plt.show()
    """
    shown = _columns(table, top, nodes).groupby(level=0).last()
    ax, swamped = new_axes(ax, 1.5 + 0.22 * shown.shape[1]), _is_swamped(table)
    edges = shown.index.union(cell_ends(shown.index))
    cells = np.full((shown.shape[1], len(edges) - 1), np.nan)
    cells[:, edges.get_indexer(shown.index)] = shown.to_numpy().T
    rows = np.arange(shown.shape[1] + 1) - 0.5
    mesh = ax.pcolormesh(np.array(edges.tolist()), rows, cells, rasterized=True)
    usual = shown.to_numpy()[: len(shown) - swamped]
    mesh.set_clim(usual.min(initial=0), usual.max(initial=0) or 1)
    ax.figure.colorbar(mesh, ax=ax, label="score", extend="max" if swamped else "neither")
    name_rows(ax, shown.columns)
    _finish(ax, table, shown.index, swamped, time_of_day)
    return ax


def _is_swamped(table: pd.DataFrame | pd.Series) -> bool:
    """Whether the last row is a slot in which all later arrivals pile up."""
    totals = pd.DataFrame(table).sum(axis=1).to_numpy()
    piled = table.attrs.get("overrun_slot") == str(table.index[-1])
    return bool(piled and len(totals) > 1 and totals[-1] > totals[:-1].max())


def _finish(
    ax: Axes,
    table: pd.DataFrame | pd.Series,
    times: pd.Index,
    swamped: bool,
    time_of_day: bool | None,
) -> None:
    if swamped:
        ax.axvspan(times[-1], cell_ends(times)[-1], facecolor="none", edgecolor="0.4", hatch="///")
        ax.set_title(
            "hatched: the last slot holds all later arrivals, off the scale", loc="right", size=9
        )
    time_axis(
        ax, times, table.attrs.get("time_of_day", False) if time_of_day is None else time_of_day
    )


def _columns(table: pd.DataFrame, top: int, nodes: Sequence[Node] | None) -> pd.DataFrame:
    table = checked_table(table)
    if table.empty:
        raise ValueError("the table is empty, so there is nothing to draw")
    if nodes is None:
        return table.iloc[
            :, np.argsort(-table.sum().to_numpy(), kind="stable")[: checked_count("top", top)]
        ]
    position = {node: i for i, node in enumerate(table.columns)}
    for node in nodes:
        if node not in position:
            raise ValueError(f"node {node!r} is not a column of the table")
    return table.iloc[:, [position[node] for node in nodes]]
