"""Forecast scores from their recent past, as Galindo Morata (2019) proposes."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pandas as pd

from nx_dynbc.checks import checked_count
from nx_dynbc.results import checked_table


def forecast(
    scores: pd.DataFrame, steps: int = 1, window: int = 6, degree: int = 1
) -> pd.DataFrame:
    """Extend each node's scores by a least-squares polynomial through its latest ones.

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
    table, needed = checked_table(scores), max(2, degree + 1)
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
