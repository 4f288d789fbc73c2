"""Users' scores, as dicts, Series or tables, checked and lined up."""

import datetime as dt
from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.results import node_index
from nx_dynbc.typing import Ints

# Mapping is invariant in its key, so only Any admits a dict of the user's own kind of node.
# A DataFrame is refused when run, but pandas types the row `table.loc[t]` as Series | DataFrame.
ScoresLike: TypeAlias = Mapping[Any, float] | pd.Series | pd.DataFrame

_THINNEST = 400  # a cell takes at least 1/400 of the axis, so that it can be seen


def as_series(scores: object) -> pd.Series:
    if isinstance(scores, Mapping):
        scores = pd.Series(list(scores.values()), node_index(list(scores)), dtype=float)
    if not isinstance(scores, pd.Series):
        raise TypeError(f"scores must be a dict or a Series by node, not a {type(scores).__name__}")
    return checked_table(scores.to_frame().T).iloc[0]


def checked_table(table: object) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"expected a DataFrame of times by nodes, not a {type(table).__name__}")
    floats = table.astype(float)
    if (bad := ~np.isfinite(floats.to_numpy()).all(axis=0)).any():
        raise ValueError(
            f"node {table.columns[bad].tolist()[0]!r} has a missing score; drop or fill it"
        )
    return floats


def aligned(first: object, second: object) -> tuple[pd.Series, pd.Series]:
    left, right = as_series(first), as_series(second)
    position = {node: i for i, node in enumerate(right.index)}
    if unmatched := position.keys() ^ set(left.index):
        raise ValueError(
            f"node {unmatched.pop()!r} has only one of the two scores; give both the same nodes"
        )
    return left, pd.Series(right.to_numpy()[[position[node] for node in left.index]], left.index)


def gaps_after(times: pd.Index) -> Ints:
    """The rows that a gap follows. There are none unless the times are numbers or dates, rising."""
    measured = isinstance(times[0], Real | dt.date | dt.timedelta)
    if not (measured and times.is_monotonic_increasing and times.is_unique):
        return np.zeros(0, int)
    return np.flatnonzero(cell_ends(times)[:-1] != times[1:])


def cell_ends(times: pd.Index) -> pd.Index:
    """Where each row of a table ends: at the next, unless a gap lies between.

    The usual step is the least one, give or take the lengths of months and of days.
    """
    points = times.tolist()
    steps = [later - time for time, later in pairwise(points)]
    dated = not isinstance(points[0], Real)
    step = min(steps, default=dt.timedelta(1) if dated else 1)
    step = max(step, (points[-1] - points[0]) / _THINNEST)
    ends = [
        later if later - time <= 1.5 * step else time + step for time, later in pairwise(points)
    ]
    return pd.Index([*ends, points[-1] + step])
