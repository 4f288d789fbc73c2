"""How firm a ranking is, and what acting on it would do."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from nx_dynbc.checks import checked_count
from nx_dynbc.measures.stability import Sensitivity
from nx_dynbc.plot.frame import AS_TEXT, legend, name_rows, new_axes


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
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.stability(dyn.stability(dyn.datasets.southern_women(), samples=20, seed=1))
    >>> plt.close()  # or plt.show()
    """
    _require(table, ["rank", "rank_low", "rank_high"], "stability")
    shown = table.sort_values("rank", kind="stable").head(checked_count("top", top))
    ax, rows = new_axes(ax, 1.3 + 0.25 * len(shown)), np.arange(len(shown))
    spans = ax.hlines(
        rows, shown.rank_low, shown.rank_high, "C0", linewidth=6, alpha=0.35, capstyle="round"
    )
    ranks = ax.scatter(shown["rank"], rows, 30, "C0", zorder=3)
    name_rows(ax, shown.index)
    legend(ax, [ranks, spans], ["with all the data", "in 90% of the samples"], loc="upper right")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set(xlabel="rank (1 is the highest score)", ylabel="node", xlim=(0.5, None))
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
    >>> import matplotlib.pyplot as plt
    >>> ax = dyn.plot.sensitivity(dyn.sensitivity(dyn.datasets.southern_women()))
    >>> plt.close()  # or plt.show()
    """
    if not isinstance(result, Sensitivity):
        raise TypeError(f"expected the result of sensitivity, not a {type(result).__name__}")
    shown = result._tables()["ranks"].head(checked_count("top", top))
    ax, ranks = new_axes(ax, 2 + 0.3 * len(shown)), shown.to_numpy()
    closeness = np.where(ranks <= top, 0.8, np.where(ranks <= 3 * top, 0.3, 0.05))
    ax.imshow(closeness, "Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), rank in np.ndenumerate(ranks):
        ax.text(column, row, str(rank), ha="center", va="center", color="w" if rank <= top else "k")
    name_rows(ax, shown.index)
    ax.set_xticks(
        range(ranks.shape[1]), map(str, shown.columns), rotation=25, ha="right", **AS_TEXT
    )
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
    >>> import matplotlib.pyplot as plt
    >>> curve = dyn.removal_curve(dyn.datasets.southern_women(), transmission=0.1, seed=1)
    >>> ax = dyn.plot.removal_curve(curve)
    >>> plt.close()  # or plt.show()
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
