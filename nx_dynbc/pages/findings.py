"""Findings beyond the ranking, such as roles or closures, as tables for a page or the command.

A finding goes by the name of the function that gave it.
"""

from collections.abc import Callable, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.editing import vehicles_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import check_choice
from nx_dynbc.typing import Node

# The title and the note of each finding's section. Stability is shown in the ranking instead.
SECTIONS = {
    "sensitivity": (
        "Under other settings",
        "Each column ranks the nodes by another fair rule. Trust those who stay near the top.",
    ),
    "brokerage": (
        "Who bridges groups",
        "Each score, split by where its journeys come from and go to. A coordinator carries them "
        "within its own group, a representative out of it, a gatekeeper into it, a consultant "
        "within another group, and a liaison between two others.",
    ),
    "key_players": (
        "Whom to isolate",
        "Chosen one by one, so that simulated outbreaks stay as small as can be found.",
    ),
    "removal_curve": (
        "What isolating them would do",
        "The mean size of a simulated outbreak once each ranking's top nodes are removed. Lower "
        "is better.",
    ),
    "closure_impact": (
        "What a closure would cost",
        "Each is closed in turn. Stranded is the share of all riders who no longer arrive {limit}. "
        "Delay is the extra seconds of those who still do, averaged over all riders. The score is "
        "its use with nothing closed.",
    ),
}


def trip_limit(options: Mapping[str, Any]) -> str:
    """How soon a rider must arrive, to count as arriving."""
    if (cutoff := options.get("cutoff", "the cutoff, which is 3 hours by default")) is None:
        return "before the timetable ends"
    return f"within {cutoff}" + " seconds" * isinstance(cutoff, int | float)


def check_findings(findings: Mapping[str, Any]) -> None:
    if not isinstance(findings, Mapping):
        raise TypeError("findings must be a dict of results, as in {'brokerage': roles}")
    for name in findings:
        check_choice("findings", name, ("stability", *SECTIONS))


def finding_table(name: str, found: Any) -> pd.DataFrame:
    """The rows that matter most come first. The index holds the nodes, segments or lines."""
    if name == "stability":
        return found.sort_values("rank", kind="stable")
    if name == "sensitivity":
        return found._tables()["ranks"]
    if name == "key_players":
        return pd.DataFrame(
            {"order": range(1, len(found) + 1), "node": pd.Series(found, dtype=object)}
        )
    if name == "brokerage":
        roles = found.assign(score=found.sum(axis=1))
        return roles.sort_values("score", ascending=False, kind="stable")
    if name == "closure_impact":
        return found.sort_values(["stranded", "delay"], ascending=False, kind="stable")
    return found.sort_values(["removed", "mean"], ascending=[False, True])  # a removal curve


def row_names(
    G: nx.Graph | TemporalGraph, rows: pd.Index, name_of_node: Callable[[Node], str]
) -> pd.Index:
    """Name the lines, segments or nodes that a table is about."""
    if rows.names == ["line"]:
        return rows.map({line.id: line.name for line in vehicles_of(contents_of(G)).lines})
    if rows.names == ["source", "target"]:
        return pd.Index([f"{name_of_node(u)} → {name_of_node(v)}" for u, v in rows])
    return pd.Index([name_of_node(node) for node in rows])
