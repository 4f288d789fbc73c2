"""Scores on their way out (scaled, ranked and labelled) and back in (checked and lined up)."""

import datetime as dt
from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import distinct_rows
from nx_dynbc.notices import check_choice, check_flags
from nx_dynbc.typing import EdgeScores, Floats, Ints, Node, NodeChoice, Numbers

ROUNDING = 1e-9  # scores this close, relatively, are equal

# Mapping is invariant in its key, so only Any admits a dict of the user's own kind of node.
# A DataFrame is refused when run, but pandas types the row `table.loc[t]` as Series | DataFrame.
ScoresLike: TypeAlias = Mapping[Any, float] | pd.Series | pd.DataFrame

_THINNEST = 400  # a cell takes at least 1/400 of the axis, so that it can be seen


def per_pair(scores: Floats, n: int, normalized: bool) -> Floats:
    """Divide by the ordered pairs of other nodes, if asked."""
    check_flags(normalized=normalized)
    return scores / ((n - 1) * (n - 2)) if normalized and n > 2 else scores


def ranks_of(scores: Floats) -> Ints:
    """1 for the highest. Scores that differ only by rounding share the best of their ranks."""
    higher = np.searchsorted(np.sort(-scores), -scores - ROUNDING * abs(scores))
    return higher + 1


def top_of(scores: Floats, top: int) -> Ints:
    """The positions of the ``top`` best ranks, best first. Equal ranks keep their order.

    A score of 0 is in no top, so there may be fewer. Several rows of scores rank by their sum.
    """
    rows = np.atleast_2d(scores)
    best = np.argsort(ranks_of(rows.sum(axis=0)), kind="stable")[:top]
    return best[rows[:, best].any(axis=0)]


def node_index(labels: Sequence[Node]) -> pd.Index:
    """Nodes as they are: pandas would split tuples into levels, and turn ints beside floats."""
    mixed = len(set(map(type, labels))) > 1
    return pd.Index(labels, dtype=object if mixed else None, tupleize_cols=False, name="node")


def by_time(
    scores: Floats | Sequence[Floats], times: pd.Index, labels: Sequence[Node]
) -> pd.DataFrame:
    return pd.DataFrame(
        np.reshape(scores, (len(times), len(labels))), times, node_index(labels), copy=False
    )


def as_slots(
    table: pd.DataFrame, contents: Contents, last_holds_later: bool = False
) -> pd.DataFrame:
    """Tell the plots what a table's times are, and whether its last row holds all later ones."""
    if contents.clock.kind == "service":
        table.attrs["time_of_day"] = True
    if last_holds_later:
        table.attrs["overrun_slot"] = str(table.index[-1])
    return table


def ends_in_overrun(table: pd.DataFrame | pd.Series) -> bool:
    """Whether the last of several rows is the slot that holds all later arrivals."""
    return len(table) > 1 and table.attrs.get("overrun_slot") == str(table.index[-1])


def by_edge(
    contents: Contents, tail: Ints, head: Ints, scores: Floats, time: Numbers | None = None
) -> EdgeScores:
    """Arcs' scores by ``(u, v)`` or ``(u, v, time)``. An undirected edge sums its directions."""
    if not contents.directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    first, edge = distinct_rows(tail, head) if time is None else distinct_rows(time, tail, head)
    parts = [[contents.labels[node] for node in ends[first].tolist()] for ends in (tail, head)]
    if time is not None:
        parts.append(contents.clock.index(time[first]).tolist())
    return dict(zip(zip(*parts, strict=True), np.bincount(edge, scores).tolist(), strict=True))


def stop_table(contents: Contents) -> pd.DataFrame:
    """Each node's ``name``, ``lat`` and ``lon``, empty where unknown."""
    rows = [contents.node_data.get(node, {}) for node in contents.labels]
    return pd.DataFrame(rows, node_index(contents.labels), ["name", "lat", "lon"])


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


def aligned(
    first: object, second: object, nodes: NodeChoice | Literal[False] | None = False
) -> tuple[pd.Series, pd.Series]:
    """Both in the first's order. ``nodes`` is as in `compare`; False where there is no choice."""
    left, right = as_series(first), as_series(second)
    check_choice("nodes", nodes or None, (None, "both", "either"))
    x, y = (dict(side.items()) for side in (left, right))
    if not nodes and (unmatched := x.keys() ^ y.keys()):
        raise ValueError(
            f"node {unmatched.pop()!r} has only one of the two scores; give both the same nodes"
            + ", or nodes='both' for the shared ones, or nodes='either' to count a missing score "
            "as 0" * (nodes is None)
        )
    shared = [node for node in x if node in y]
    if nodes == "both" and not shared and x and y:
        raise ValueError(
            f"no node has both scores: one has {next(iter(x))!r}, and the other "
            f"{next(iter(y))!r}; check the ids' type"
        )
    index = node_index(list(x | y) if nodes == "either" else shared)
    before, after = (pd.Series([side.get(n, 0) for n in index], index, float) for side in (x, y))
    return before, after


def gaps_after(times: pd.Index) -> Ints:
    """The rows that a gap follows. There are none unless the times are numbers or dates, rising."""
    measured = isinstance(times[0], Real | dt.date | dt.timedelta)
    if not (measured and times.is_monotonic_increasing and times.is_unique):
        return np.zeros(0, int)
    return np.flatnonzero(row_ends(times)[:-1] != times[1:])


def row_ends(times: pd.Index) -> pd.Index:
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
