"""The command's questions on how firm a ranking is, who bridges, and whom to isolate."""

from functools import partial
from typing import Any

import pandas as pd

from nx_dynbc.cli.listings import Tables
from nx_dynbc.cli.options import UsageError, flag
from nx_dynbc.graph.temporal_graph import TemporalGraph


def as_tables(graph: TemporalGraph, found: dict[str, Any], asked: dict[str, Any]) -> Tables:
    tables: dict[str, pd.DataFrame] = {}
    if "stability" in found:
        tables["stability"] = found["stability"].sort_values("rank", kind="stable").reset_index()
    if "sensitivity" in found:
        tables |= {name: t.reset_index() for name, t in found["sensitivity"]._tables().items()}
    if "brokerage" in found:
        roles = found["brokerage"].assign(score=found["brokerage"].sum(axis=1))
        roles.insert(0, "group", [graph.nodes[node][asked["brokerage"]] for node in roles.index])
        tables["brokerage"] = roles.sort_values(
            "score", ascending=False, kind="stable"
        ).reset_index()
    if "key_players" in found:
        chosen = pd.Series(found["key_players"], dtype=object)
        tables["key players"] = pd.DataFrame({"order": chosen.index + 1, "node": chosen})
    if "removal_curve" in found:
        curve = found["removal_curve"].sort_values(["removed", "mean"], ascending=[False, True])
        tables["removal curve"] = curve.reset_index(drop=True)
    return Tables(graph, tables, draw=partial(_draw, found), findings=found)


def _draw(found: dict[str, Any], top: int) -> Any:
    from nx_dynbc import plot

    if len(drawn := [name for name in found if name != "key_players"]) > 1:
        raise UsageError(f"--plot draws one answer, not {' and '.join(map(flag, drawn))}")
    [name] = drawn
    if name == "removal_curve":
        return plot.removal_curve(found[name])
    if name == "brokerage":
        return plot.measures(dict(found[name].items()), top, relative=False)
    return getattr(plot, name)(found[name], top)
