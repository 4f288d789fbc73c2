"""Sort the scores that go into a GEXF file by what they belong to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.contents import Contents
from nx_dynbc.typing import Node, Numbers

# By node or by edge, or a table of times by nodes; or a dict of such things by name.
AnyScores: TypeAlias = Mapping[Any, Any] | pd.Series | pd.DataFrame


@dataclass
class ScoreColumns:
    """By name, with nodes as their numbers."""

    nodes: dict[str, dict[int, Any]] = field(default_factory=dict)
    edges: dict[str, dict[tuple[int, int], Any]] = field(default_factory=dict)
    series: dict[str, tuple[Numbers, dict[int, list[float]]]] = field(default_factory=dict)


def sort_scores(scores: AnyScores | None, contents: Contents) -> ScoreColumns:
    columns, index = ScoreColumns(), {node: i for i, node in enumerate(contents.labels)}
    for name, values in _by_name(scores, index).items():
        if not isinstance(name, str):
            raise ValueError(f"scores are named {name!r}; name them with text")
        if isinstance(values, pd.DataFrame):
            columns.series[name] = _over_time(values, index, contents)
            continue
        if isinstance(values, pd.Series) and values.index.has_duplicates:
            raise ValueError(f"the scores {name!r} list a node or an edge twice; keep one")
        given = dict(values.items())
        for key, value in given.items():
            if not isinstance(value, Real | np.bool_):
                raise ValueError(f"the score of {key!r} is {value!r:.60}; give a number")
        if all(key in index for key in given):
            columns.nodes[name] = {index[node]: value for node, value in given.items()}
        else:
            columns.edges[name] = _by_edge(given, index, contents)
    return columns


def _by_name(scores: AnyScores | None, index: Mapping[Node, int]) -> Mapping[Any, AnyScores]:
    if scores is None:
        return {}
    if isinstance(scores, pd.DataFrame):
        has_node_rows = not any(c in index for c in scores) and all(
            n in index for n in scores.index
        )
        return dict(scores.items()) if has_node_rows else {"betweenness": scores}
    if isinstance(scores, pd.Series):
        return {scores.name if isinstance(scores.name, str) else "betweenness": scores}
    if not isinstance(scores, Mapping):
        raise TypeError(
            f"scores must be a dict, a Series or a DataFrame, not a {type(scores).__name__}"
        )
    is_named = all(isinstance(v, Mapping | pd.Series | pd.DataFrame) for v in scores.values())
    return scores if is_named else {"betweenness": scores}


def _by_edge(
    scores: Mapping[Any, Any], index: Mapping[Node, int], contents: Contents
) -> dict[tuple[int, int], Any]:
    edges: set[tuple[int, int]] = set()
    for arcs in (contents.events, contents.links):
        edges.update(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
    found: dict[tuple[int, int], Any] = {}
    # Keys that are no nodes come first, so that an error names one of those.
    for key in sorted(scores, key=index.__contains__):
        is_pair = isinstance(key, tuple) and len(key) == 2
        u, v = (index.get(node, -1) for node in key) if is_pair else (-1, -1)
        pair = (u, v) if contents.directed else (min(u, v), max(u, v))
        if pair not in edges:
            raise ValueError(
                f"there is a score for {key!r}; give scores only for this graph's nodes, or only "
                "for its edges (u, v)"
            )
        if pair in found and found[pair] != scores[key]:
            raise ValueError(f"the undirected edge {key!r} has two scores; keep one")
        found[pair] = scores[key]
    return found


def _over_time(
    table: pd.DataFrame, index: Mapping[Node, int], contents: Contents
) -> tuple[Numbers, dict[int, list[float]]]:
    if unknown := [column for column in table if column not in index]:
        raise ValueError(
            f"the scores' column {unknown[0]!r} is not a node; give a row for each time and a "
            "column for each node"
        )
    if table.index.has_duplicates or table.columns.has_duplicates:
        raise ValueError("the scores list a time or a node twice; keep one")
    points = [contents.clock.point(time, "the scores' time") for time in table.index]
    times = np.array(points, None if points else np.int64)
    order = np.argsort(times)
    try:
        values = table.to_numpy(np.float64, na_value=np.nan)[order]
    except (TypeError, ValueError):
        raise ValueError("the table of scores holds something else than numbers") from None
    return times[order], dict(zip(map(index.__getitem__, table), values.T.tolist(), strict=True))
