"""Scores node by node."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from nx_dynbc.analysis import comparison
from nx_dynbc.analysis.scores import ScoresLike, aligned, as_series
from nx_dynbc.checks import checked_count
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.places import name_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.chance import null_scores
from nx_dynbc.plot.frame import AS_TEXT, legend, name_rows, new_axes
from nx_dynbc.typing import (
    NullModel,
    Seed,
    SignificanceOptions,
)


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
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.measures({"static": {"a": 1, "b": 3}, "delay": {"a": 40, "b": 10}})
    >>> plt.close()  # or plt.show()
    """
    columns = [as_series(each) for each in dict(scores).values()]
    if not columns:
        raise ValueError("scores is empty; give a dict such as {'temporal': scores}")
    values = np.array([aligned(columns[0], column)[1] for column in columns])
    peaks = abs(values).max(axis=1, keepdims=True, initial=0)
    shares = values / np.where(peaks > 0, peaks, 1)
    shown = np.argsort(-shares.sum(axis=0), kind="stable")[: checked_count("top", top)]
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


def movers(before: ScoresLike, after: ScoresLike, top: int = 8, *, ax: Axes | None = None) -> Axes:
    """The nodes that rose most between two sets of scores, and those that fell most.

    Parameters
    ----------
    before, after : dict or Series
        Scores of the same nodes.
    top : int, default 8
        How many risers to show, and how many fallers.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.movers({"a": 1, "b": 3}, {"a": 2, "b": 1})
    >>> plt.close()  # or plt.show()
    """
    risers, fallers = (
        side.head(checked_count("top", top)) for side in comparison.movers(*aligned(before, after))
    )
    changes = [*risers, *fallers[::-1]]
    ax = new_axes(ax, 1.5 + 0.25 * len(changes))
    ax.barh(
        range(len(changes)), changes, color=["C0" if change > 0 else "C3" for change in changes]
    )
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
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.significance(dyn.datasets.southern_women(), samples=19, seed=1)
    >>> plt.close()  # or plt.show()
    """
    count = checked_count("top", top)
    scores, null = null_scores(G, model, checked_count("samples", samples), seed, dict(options))
    shown = np.argsort(-scores, kind="stable")[:count]
    ax, rows = new_axes(ax, 1.5 + 0.35 * len(shown)), np.arange(len(shown))
    spread = np.linspace(-0.3, 0.3, samples + 2)[1:-1, None]
    chance = ax.scatter(null[:, shown], rows + spread, 6, "0.55", alpha=0.5, linewidths=0)
    real = ax.scatter(scores[shown], rows, 45, "C3", marker="D")
    name_rows(ax, [name_of(G, contents_of(G).labels[node]) for node in shown])
    names = "score", f"with {model} shuffled"
    legend(ax, [real, chance], names, loc="upper left", bbox_to_anchor=(1, 1))
    ax.set_xlabel("score")
    return ax
