"""Warnings for commands that are valid, but probably not what was meant."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from nx_dynbc.cli.report import Result
from nx_dynbc.notices import warn

_WHEN_ALL_ZERO = {
    "series": "each snapshot stands alone, so try --resample",
    "communicability": "try --resample",
}


def warn_of_odd_scores(measure: str, scores: Result, options: Collection[str]) -> None:
    if not np.asarray(list(scores.values()) if isinstance(scores, dict) else scores).any():
        windowed = "start" in options or "end" in options
        usual = "check --start and --end" if windowed else "no path has a node in between"
        warn(f"every score is 0; {_WHEN_ALL_ZERO.get(measure, usual)}")
    elif measure in ("snapshot", "stress") and "overrun" not in options:
        assert isinstance(scores, pd.DataFrame)
        by_slot: pd.Series = scores.sum(axis=1)
        if len(by_slot) > 1 and by_slot.iloc[-1] > 2 * by_slot.iloc[:-1].max():
            warn("the last slot also holds every later arrival; --overrun drop leaves those out")
