"""Scale and label the scores of several measures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nx_dynbc.checks import check_flags
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import sort_key
from nx_dynbc.typing import EdgeScores, Floats, Ints, Node, Numbers

ROUNDING = 1e-9  # scores this close, relatively, are equal


def per_pair(scores: Floats, n: int, normalized: bool) -> Floats:
    """Divide by the ordered pairs of other nodes, if asked."""
    check_flags(normalized=normalized)
    return scores / ((n - 1) * (n - 2)) if normalized and n > 2 else scores


def ranks_of(scores: Floats) -> Ints:
    """1 for the highest. Scores that differ only by rounding share the best of their ranks."""
    higher = np.searchsorted(np.sort(-scores), -scores - ROUNDING * abs(scores))
    return higher + 1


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


def by_edge(
    contents: Contents, tail: Ints, head: Ints, scores: Floats, time: Numbers | None = None
) -> EdgeScores:
    """Arcs' scores by ``(u, v)`` or ``(u, v, time)``. An undirected edge sums its directions."""
    if not contents.directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    key = sort_key(tail, head) if time is None else sort_key(time, tail, head)
    _, first, edge = np.unique(key, return_index=True, return_inverse=True)
    parts = [[contents.labels[node] for node in ends[first].tolist()] for ends in (tail, head)]
    if time is not None:
        parts.append(contents.clock.index(time[first]).tolist())
    return dict(zip(zip(*parts, strict=True), np.bincount(edge, scores).tolist(), strict=True))


def stop_table(contents: Contents) -> pd.DataFrame:
    """Each node's ``name``, ``lat`` and ``lon``, empty where unknown."""
    rows = [contents.node_data.get(node, {}) for node in contents.labels]
    return pd.DataFrame(rows, node_index(contents.labels), ["name", "lat", "lon"])
