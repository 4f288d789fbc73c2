"""Rankings: the top nodes, how firm their places are, and what removing them would do."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from nx_dynbc.analysis import comparison
from nx_dynbc.graph.places import name_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.stability import Sensitivity, null_scores
from nx_dynbc.measures.stability import significance as chance_table
from nx_dynbc.notices import checked_count
from nx_dynbc.plot.frame import AS_TEXT, legend, name_rows, new_axes
from nx_dynbc.results import ScoresLike, aligned, as_series, top_of
from nx_dynbc.typing import NodeChoice, NullModel, Seed, SignificanceOptions


def measures(
    scores: Mapping[str, ScoresLike],
    top: int = 20,
    *,
    relative: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Compare measures node by node, in bars.

    Parameters
    ----------
    scores : dict
        Each measure's name, and its scores as a dict or Series by node.
    top : int, default 20
        How many nodes to show. They are ranked by the sum of their relative scores.
    relative : bool, default True
        Draw each measure as a share of its own highest score, so that different units compare.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.measures({"static": {"a": 1, "b": 3}, "delay": {"a": 40, "b": 10}})
    """
    columns = [as_series(each) for each in dict(scores).values()]
    if not columns:
        raise ValueError("scores is empty; give a dict such as {'temporal': scores}")
    values = np.array([aligned(columns[0], column)[1] for column in columns])
    peaks = abs(values).max(axis=1, keepdims=True, initial=0)
    shares = values / np.where(peaks > 0, peaks, 1)
    shown = top_of(shares, checked_count("top", top))
    ax, height = new_axes(ax, 1.5 + len(shown) * (0.12 + 0.08 * len(columns))), 0.8 / len(columns)
    bars = [
        ax.barh(np.arange(len(shown)) - 0.4 + (i + 0.5) * height, row[shown], height)
        for i, row in enumerate(shares if relative else values)
    ]
    name_rows(ax, columns[0].index[shown])
    if len(bars) > 1:
        legend(ax, bars, scores, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        ax.set_title(str(next(iter(scores))), **AS_TEXT)
    ax.set_xlabel("share of the measure's highest score" if relative else "score")
    ax.locator_params(axis="x", nbins=5)
    return ax


def movers(
    before: ScoresLike,
    after: ScoresLike,
    top: int = 8,
    *,
    ax: Axes | None = None,
    nodes: NodeChoice | None = None,
) -> Axes:
    """The nodes that rose most between two sets of scores, and those that fell most.

    Parameters
    ----------
    before, after : dict or Series
        Scores by node.
    top : int, default 8
        How many risers to show, and how many fallers.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    nodes : "both" or "either", optional
        For scores of differing nodes, as in `compare`.

    Examples
    --------
    >>> ax = dyn.plot.movers({"a": 1, "b": 3}, {"a": 2, "b": 1})
    """
    sides = comparison.movers(*aligned(before, after, nodes))
    risers, fallers = (side.head(checked_count("top", top)) for side in sides)
    changes = [*risers, *fallers[::-1]]
    ax = new_axes(ax, 1.5 + 0.25 * len(changes))
    ax.barh(range(len(changes)), changes, color=["C0"] * len(risers) + ["C3"] * len(fallers))
    ax.axvline(0, color="0.2", linewidth=0.8)
    name_rows(ax, [*risers.index, *fallers.index[::-1]])
    ax.set_xlabel("change in score")
    return ax


def significance(
    G: TemporalGraph,
    top: int = 10,
    *,
    model: NullModel = "times",
    samples: int = 199,
    seed: Seed | None = None,
    ax: Axes | None = None,
    **options: Unpack[SignificanceOptions],
) -> Axes:
    """The highest scores, each against the same node's scores in shuffled graphs.

    Parameters
    ----------
    G : TemporalGraph
    top : int, default 10
        How many nodes to show.
    model, samples, seed, **options
        As in `nx_dynbc.significance`. The same seed gives the same shuffles.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.significance(dyn.datasets.southern_women(), samples=19, seed=1)
    """
    count = checked_count("top", top)
    asked = {"G": G, "model": model, "samples": samples, "seed": seed, "options": options}
    scores, null = null_scores(Call.of(chance_table, asked))
    shown = top_of(scores, count)
    ax, rows = new_axes(ax, 1.5 + 0.35 * len(shown)), np.arange(len(shown))
    spread = np.linspace(-0.3, 0.3, samples + 2)[1:-1, None]
    shuffled = ax.scatter(null[:, shown], rows + spread, 6, "0.55", alpha=0.5, linewidths=0)
    real = ax.scatter(scores[shown], rows, 45, "C3", marker="D")
    name_rows(ax, [name_of(G, G._contents.labels[node]) for node in shown])
    names = "score", f"with {model} shuffled"
    legend(ax, [real, shuffled], names, loc="upper left", bbox_to_anchor=(1, 1))
    ax.set_xlabel("score")
    return ax


def stability(table: pd.DataFrame, top: int = 15, *, ax: Axes | None = None) -> Axes:
    """The best ranks, each with the interval within which it moves when data is missing.

    Parameters
    ----------
    table : DataFrame
        The result of `nx_dynbc.stability`.
    top : int, default 15
        How many nodes to show.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.stability(dyn.stability(dyn.datasets.southern_women(), samples=20, seed=1))
    """
    _require(table, ["rank", "rank_low", "rank_high"], "stability")
    scoring = table[table.score != 0] if "score" in table else table
    shown = scoring.sort_values("rank", kind="stable").head(checked_count("top", top))
    labels = ["with all the data", "in 90% of the samples"]
    ax = _with_intervals(shown[["rank", "rank_low", "rank_high"]], labels, "upper right", ax)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set(xlabel="rank (1 is the highest score)", xlim=(0.5, None))
    return ax


def intervals(table: pd.DataFrame, top: int = 30, *, ax: Axes | None = None) -> Axes:
    """The highest scores, each with its error bar.

    Parameters
    ----------
    table : DataFrame
        The result of `nx_dynbc.top_betweenness`.
    top : int, default 30
        How many nodes to show, at most.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.intervals(dyn.top_betweenness(nx.karate_club_graph()))
    """
    _require(table, columns := ["score", "low", "high"], "top_betweenness")
    chance = f"{table.attrs['confidence']:.0%} " if "confidence" in table.attrs else ""
    labels = ["exact score"] if table.attrs.get("exact") else ["estimate", f"{chance}interval"]
    ax = _with_intervals(table[columns].head(checked_count("top", top)), labels, "lower right", ax)
    ax.set(xlabel="betweenness", xlim=(0, None))
    return ax


def _with_intervals(shown: pd.DataFrame, labels: list[str], corner: str, ax: Axes | None) -> Axes:
    """The columns are a value and its two bounds."""
    ax, rows = new_axes(ax, 1.3 + 0.25 * len(shown)), np.arange(len(shown))
    value, low, high = shown.to_numpy(float).T
    spans = ax.hlines(rows, low, high, "C0", linewidth=6, alpha=0.35, capstyle="round")
    points = ax.scatter(value, rows, 30, "C0", zorder=3)
    name_rows(ax, shown.index)
    legend(ax, [points, spans][: len(labels)], labels, loc=corner)
    ax.set_ylabel("node")
    return ax


def sensitivity(result: Sensitivity, top: int = 10, *, ax: Axes | None = None) -> Axes:
    """The first setting's top nodes, with their rank under every setting.

    Parameters
    ----------
    result : Sensitivity
        The result of `nx_dynbc.sensitivity`.
    top : int, default 10
        How many nodes to show. A rank that stays among these is dark.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> ax = dyn.plot.sensitivity(dyn.sensitivity(dyn.datasets.southern_women()))
    """
    if not isinstance(result, Sensitivity):
        raise TypeError(f"expected the result of sensitivity, not a {type(result).__name__}")
    rows = top_of(result.scores.iloc[:, 0].to_numpy(), checked_count("top", top))
    if not len(rows):
        raise ValueError("every score is 0 under the first setting, so there is no top to draw")
    shown, scoring = result.ranks.iloc[rows], result.scores.iloc[rows].to_numpy() > 0
    ax, ranks = new_axes(ax, 2 + 0.3 * len(shown)), shown.to_numpy()
    dark = scoring & (ranks <= top)
    closeness = np.where(dark, 0.8, np.where(scoring & (ranks <= 3 * top), 0.3, 0.05))
    ax.imshow(closeness, "Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), rank in np.ndenumerate(ranks):
        colour = "white" if dark[row, column] else "black"
        ax.text(column, row, str(rank), ha="center", va="center", color=colour)
    name_rows(ax, shown.index)
    settings = [str(setting) for setting in shown.columns]
    ax.set_xticks(range(len(settings)), settings, rotation=25, ha="right", **AS_TEXT)
    ax.set(title=f"Rank under each setting (dark: in the top {top})", ylabel="node")
    return ax


def removal_curve(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The mean outbreak against the number of nodes removed, with a line for each ranking.

    Parameters
    ----------
    table : DataFrame
        The result of `nx_dynbc.removal_curve`. Bands show one standard error each way.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> curve = dyn.removal_curve(dyn.datasets.southern_women(), transmission=0.1, seed=1)
    >>> ax = dyn.plot.removal_curve(curve)
    """
    _require(table, ["ranking", "removed", "mean", "se"], "removal_curve")
    ax, lines = new_axes(ax), {}
    for name, rows in table.groupby("ranking", sort=False):
        rows, style = rows.sort_values("removed"), "k--" if name == "random" else "o-"
        [lines[name]] = ax.plot(rows.removed, rows["mean"], style, markersize=3)
        band = rows["mean"] - rows.se, rows["mean"] + rows.se
        ax.fill_between(rows.removed, *band, color=lines[name].get_color(), alpha=0.1, linewidth=0)
    legend(ax, list(lines.values()), lines)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set(xlabel="nodes removed", ylabel="others infected, on average")
    return ax


def _require(table: object, columns: list[str], function: str) -> None:
    if not (isinstance(table, pd.DataFrame) and set(columns) <= set(table.columns)):
        raise TypeError(f"expected the table that {function} gives, with the columns {columns}")
