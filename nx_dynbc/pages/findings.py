"""The report's sections on what was asked beyond the ranking."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.closures import vehicles_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.pages.study import Captions


class Section(NamedTuple):
    title: str
    note: str
    table: pd.DataFrame
    is_curve: bool = False


_WORDS = {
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
        "Each is closed in turn. Stranded is the share of all riders who no longer arrive. Delay "
        "is the extra seconds of the others, averaged over all riders.",
    ),
}


def check_findings(findings: Mapping[str, Any]) -> None:
    if not isinstance(findings, Mapping):
        raise TypeError("findings must be a dict of results, as in {'brokerage': roles}")
    for name in findings:
        check_choice("findings", name, ("stability", *_WORDS))


def sections(
    G: nx.Graph | TemporalGraph, findings: Mapping[str, Any], labels: Captions
) -> list[Section]:
    return [
        Section(*words, _table(G, name, findings[name], labels), name == "removal_curve")
        for name, words in _WORDS.items()
        if name in findings
    ]


def _table(G: nx.Graph | TemporalGraph, name: str, found: Any, labels: Captions) -> pd.DataFrame:
    if name == "removal_curve":
        return found[["ranking", "removed", "mean"]]
    if name == "key_players":
        return pd.DataFrame(
            {"order": range(1, len(found) + 1), "node": map(labels.with_group, found)}
        )
    if name == "sensitivity":
        table = found._tables()["ranks"]
    elif name == "brokerage":
        table = found.assign(score=found.sum(axis=1)).sort_values("score", ascending=False)
    else:
        table = found.sort_values(["stranded", "delay"], ascending=False)
    if table.index.names == ["line"]:
        lines = vehicles_of(contents_of(G)).lines
        names = table.index.map({line.id: line.name for line in lines})
    elif table.index.names == ["source", "target"]:
        names = pd.Index([f"{labels.names[u]} → {labels.names[v]}" for u, v in table.index])
    else:
        names = pd.Index([labels.with_group(node) for node in table.index])
    return table.set_axis(names.rename(table.index.name or "segment")).reset_index()
