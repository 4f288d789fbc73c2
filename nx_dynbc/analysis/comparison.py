"""Work with scores alone: compare them, put them on a common scale, and forecast them."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeVar, overload

import numpy as np
import pandas as pd

from nx_dynbc import results
from nx_dynbc.notebook import fields_as_html
from nx_dynbc.notices import checked_count
from nx_dynbc.results import ScoresLike
from nx_dynbc.typing import Ints, NodeChoice, Scores

_Pandas = TypeVar("_Pandas", bound=pd.Series | pd.DataFrame)


@dataclass(frozen=True)
class Comparison:
    """How one set of scores differs from a reference.

    Attributes
    ----------
    top : int
        How many of the reference's highest nodes the next three figures are about. A score of 0
        is in no top, so these may be fewer than were asked for.
    percentage_error : float
        Their mean absolute percentage error.
    retained : int
        How many of them are also among the other's highest. Scores within a relative 1e-9
        are equal, and then go by the reference's order of nodes.
    inversions : float
        The share of their pairs whose order is reversed.
    rank_correlation : float or None
        Spearman's, over all nodes. None if either side's scores are all equal.
    risers, fallers : Series
        The change of each node that rose, and of each that fell, the largest first.
    worst_error : float
        The largest of the percentage errors whose mean is `percentage_error`.
    """

    top: int
    percentage_error: float
    retained: int
    inversions: float
    rank_correlation: float | None
    risers: pd.Series = field(repr=False)
    fallers: pd.Series = field(repr=False)
    worst_error: float = field(default=0.0, repr=False)

    def _repr_html_(self) -> str:
        return fields_as_html(self)


def compare(
    reference: ScoresLike, other: ScoresLike, top: int = 1000, *, nodes: NodeChoice | None = None
) -> Comparison:
    """Compare scores with a reference: an estimate with the exact ones, or now with before.

    Parameters
    ----------
    reference, other : dict or Series
        Scores by node, such as two rows of `rolling_betweenness`.
    top : int, default 1000
        How many of the reference's highest nodes to judge by, at most. A score of 0 is in no top.
    nodes : "both" or "either", optional
        For scores of differing nodes: take those that have both, or count a missing score as 0.

    Returns
    -------
    Comparison
        With ``percentage_error``, ``worst_error``, ``retained``, ``inversions``,
        ``rank_correlation``, ``risers`` and ``fallers``.

    Examples
    --------
    >>> result = dyn.compare({"a": 4, "b": 2, "c": 1}, {"a": 3, "b": 1, "c": 2}, top=2)
    >>> result
    Comparison(top=2, percentage_error=37.5, retained=1, inversions=0.0, rank_correlation=0.5)
    >>> result.risers.to_dict()
    {'c': 1.0}
    """
    before, after = results.aligned(reference, other, nodes)
    x, y = before.to_numpy(), after.to_numpy()
    highest = results.top_of(x, checked_count("top", top))
    errors = abs(y[highest] / x[highest] - 1)
    ranks = results.ranks_of(x), results.ranks_of(y)
    mean_ranks = [pd.Series(each).rank() for each in ranks]  # Spearman's way with ties
    varied = all((each > 1).any() for each in ranks)
    return Comparison(
        len(highest),
        100 * float(errors.mean()) if len(errors) else 0.0,
        len(np.intersect1d(highest, results.top_of(y, len(highest)))),
        _inversions(*(each[highest] for each in ranks)),
        round(float(np.corrcoef(*mean_ranks)[0, 1]), 15) if varied else None,
        *movers(before, after),
        100 * float(errors.max(initial=0)),
    )


@overload
def standardize(scores: Mapping[Any, float]) -> Scores: ...
@overload
def standardize(scores: _Pandas) -> _Pandas: ...
def standardize(scores: ScoresLike) -> Scores | pd.Series | pd.DataFrame:
    """Z-scores across the nodes: of a dict, a Series, or each row of a table. Equal scores give 0.

    Parameters
    ----------
    scores : dict, Series or DataFrame
        By node, or times by nodes. The result is of the same kind.

    Examples
    --------
    >>> dyn.standardize({"a": 1, "b": 3})
    {'a': -1.0, 'b': 1.0}
    """
    if isinstance(scores, pd.DataFrame):
        table = results.checked_table(scores)
        spread = table.std(axis=1, ddof=0)
        spread[spread <= 1e-12 * table.abs().max(axis=1)] = np.inf
        return table.sub(table.mean(axis=1), axis=0).div(spread, axis=0) + 0.0
    row = standardize(results.as_series(scores).to_frame().T).iloc[0]
    if isinstance(scores, pd.Series):
        return row.rename(scores.name)
    return dict(zip(scores, row.tolist(), strict=True))


def movers(before: pd.Series, after: pd.Series) -> tuple[pd.Series, pd.Series]:
    change = (after - before).rename("change")
    change = change[change.abs() > results.ROUNDING * before.abs()]
    return (
        change[change > 0].sort_values(ascending=False, kind="stable"),
        change[change < 0].sort_values(kind="stable"),
    )


def _inversions(x: Ints, y: Ints) -> float:
    """Discordant pairs over all pairs, recovered from Kendall's tau, which takes n log n time."""
    from scipy.stats import kendalltau

    def tied(*columns: Ints) -> int:
        counts = np.unique(np.c_[columns], axis=0, return_counts=True)[1]
        return int((counts * (counts - 1) // 2).sum())

    pairs = len(x) * (len(x) - 1) // 2
    if pairs in (tied(x), tied(y)):
        return 0.0
    lead = kendalltau(x, y).statistic * ((pairs - tied(x)) * (pairs - tied(y))) ** 0.5
    return round((pairs - tied(x) - tied(y) + tied(x, y) - lead) / 2) / pairs


def forecast(
    scores: pd.DataFrame, steps: int = 1, window: int = 6, degree: int = 1
) -> pd.DataFrame:
    """Extend each node's scores by a least-squares polynomial through its latest ones.

    The method is Galindo Morata's (2019).

    Parameters
    ----------
    scores : DataFrame
        Times by nodes, as `betweenness_series` gives.
    steps : int, default 1
        How many slots to forecast. They follow at the median gap between the fitted times.
    window : int, default 6
        How many of the latest rows to fit, at most.
    degree : int, default 1
        0 forecasts their mean, which suits noisy scores, and 1 their trend.

    Returns
    -------
    DataFrame
        The coming times by nodes. Scores that were never negative do not fall below 0.

    Examples
    --------
    >>> dyn.forecast(pd.DataFrame({"a": [1, 2, 3]}, index=[8, 9, 10]))["a"].round(9).to_dict()
    {11: 4.0}
    """
    steps, degree = checked_count("steps", steps), checked_count("degree", degree, 0)
    table, needed = results.checked_table(scores), max(2, degree + 1)
    recent = table.iloc[-checked_count("window", window, needed) :]
    if len(recent) < needed:
        raise ValueError(f"a forecast of degree {degree} needs {needed} rows, not {len(recent)}")
    # Days follow the local clock, so they are not all 24 hours long.
    zone = getattr(recent.index, "tz", None)
    local_days = zone is not None and recent.index.is_normalized
    times = (recent.index.tz_localize(None) if local_days else recent.index).tolist()
    timed = all(isinstance(time, int | float | dt.date) for time in times)
    if not (timed and table.index.is_monotonic_increasing and table.index.is_unique):
        raise ValueError(
            "the table's index must be numbers or dates in rising order; try sort_index(), or for "
            "periods to_timestamp()"
        )
    gap = sorted(b - a for a, b in pairwise(times))[(len(times) - 2) // 2]
    past = np.array([(time - times[-1]) / gap for time in times])
    fit = np.linalg.lstsq(np.vander(past, degree + 1), recent.to_numpy())[0]
    ahead = range(1, steps + 1)
    values = np.vander(ahead, degree + 1) @ fit
    coming = pd.Index([times[-1] + gap * step for step in ahead], name=table.index.name)
    if local_days:
        coming = coming.tz_localize(zone, np.ones(steps, bool), nonexistent="shift_forward")
    floor = 0 if (table.to_numpy() >= 0).all() else None
    return pd.DataFrame(values, coming, table.columns).clip(lower=floor)
