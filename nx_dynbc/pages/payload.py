"""A study as the JSON values that the page's script draws."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.places import places_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.pages.drawing import as_layout, as_map, events_on, slots_merged
from nx_dynbc.pages.findings import Section
from nx_dynbc.pages.labels import Labels
from nx_dynbc.pages.study import Study
from nx_dynbc.results import gaps_after
from nx_dynbc.typing import Ints, Node

_ON_A_MAP, _IN_A_LAYOUT, _TABLE_ROWS, _EXPLAINED = 1500, 150, 50, 10


def payload(
    G: nx.Graph | TemporalGraph,
    flat: nx.Graph,
    study: Study,
    static: pd.Series | None,
    top: int,
    labels: Labels,
    sections: list[Section],
) -> dict[str, Any]:
    """Nodes are listed by rank. ``flat`` is the graph without its times."""
    every, places = list(G), places_of(G)
    on_map = bool(places) and len(places) >= 0.9 * len(G)
    scores = study.scores.to_numpy()
    order = np.argsort(-scores, kind="stable")
    if isinstance(G, TemporalGraph):  # nothing passes through a zone
        order = order[~G._contents.marks(G._contents.zones)[order]]
    total, order = len(order), order[: max(top, _ON_A_MAP if on_map else _IN_A_LAYOUT)]
    nodes = [every[node] for node in order]
    columns = {"id": [*map(str, nodes)], "name": [labels.names[node] for node in nodes]}
    numbers = {"score": scores, "rank": _ranks(study.scores)}
    if static is not None:
        numbers |= {"static": static.to_numpy(), "staticRank": _ranks(static)}
    if study.stability is not None:
        bounds = (study.stability[end].fillna(0).to_numpy() for end in ("rank_low", "rank_high"))
        numbers |= dict(zip(("rankLow", "rankHigh"), bounds, strict=True))
    leaders = [node for node, i in zip(nodes[:_EXPLAINED], order, strict=False) if scores[i] > 0]
    behind = study.behind or (lambda node: _neighbours(flat, node, labels))
    network = (
        as_map(flat, nodes[:_ON_A_MAP], study)
        if on_map
        else as_layout(G, flat, nodes[:_IN_A_LAYOUT], study)
    )
    return {
        "measure": study.measure,
        "node": "node" if study.riders is None else "stop",
        "total": total,
        "ranked": min(top, total),
        "attributes": [[str(a), [labels.value(n, a) for n in nodes]] for a in labels.attributes],
        "grouped": labels.group is not None,
        "nodes": columns | {name: _short(values[order]) for name, values in numbers.items()},
        "time": _over_time(G, study, order, labels),
        "network": network,
        "behind": [_tables(behind(node)) for node in leaders],
        "tables": _tables(study.tables),
        "findings": [_section(each) for each in sections],
    }


def _ranks(scores: pd.Series) -> Any:
    """Scores that differ only by rounding share a rank."""
    rounded = pd.Series([float(f"{score:.9g}") for score in scores], dtype=float)
    return rounded.rank(method="min", ascending=False).to_numpy()


def _short(values: Any) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _section(section: Section) -> dict[str, Any]:
    [table] = _tables({section.title: section.table}, None if section.is_curve else _TABLE_ROWS)
    return table | {"note": section.note, "isCurve": section.is_curve}


def _tables(
    tables: dict[str, pd.DataFrame], most: int | None = _TABLE_ROWS
) -> list[dict[str, Any]]:
    def cell(value: object) -> object:
        return value if isinstance(value, int | float) and np.isfinite(value) else str(value)

    return [
        {
            "title": title
            + f", the top {most} of {len(table):,}" * (len(table[:most]) < len(table)),
            "columns": [str(name).replace("_", " ") for name in table.columns],
            "rows": [[*map(cell, row)] for row in table[:most].itertuples(index=False)],
        }
        for title, table in tables.items()
    ]


def _neighbours(flat: nx.Graph, node: Node, labels: Labels) -> dict[str, pd.DataFrame]:
    edges = [*flat.edges(node, data=True)]
    if flat.is_directed():
        edges += flat.in_edges(node, data=True)
    rows = [(labels.names[v if u == node else u], events_on(data)) for u, v, data in edges]
    counts = pd.DataFrame(rows, columns=["neighbour", "events"]).groupby("neighbour").events.sum()
    return {"Its main neighbours": counts.sort_values(ascending=False).head(8).reset_index()}


def _over_time(
    G: nx.Graph | TemporalGraph, study: Study, order: Ints, labels: Labels
) -> dict[str, Any] | None:
    """A slot without values stands for a gap."""
    if study.over_time is None or study.over_time.empty:
        return None
    table = study.over_time
    note, values = study.course, table[list(G)].to_numpy()[:, order]
    if table.attrs.get("overrun_slot") == str(table.index[-1]) and len(table) > 1:
        table, values = table.iloc[:-1], values[:-1]
        note += " The last slot, which also holds all later arrivals, is left out."
    if (merged := slots_merged(study.over_time)) > 1:
        values = np.add.reduceat(values, np.arange(0, len(table), merged))
        table, note = table.iloc[::merged], f"{note} Every {merged} slots are added up."
    own = table.index.dtype.kind in "iuf"  # a given table may have any index
    times = labels.times(table.index) if own else table.index.astype(str).tolist()
    gaps = gaps_after(table.index).tolist()
    words = {"note": note, "unit": study.unit, "labels": times}
    return words | {"gapAfter": gaps, "values": [*map(_short, values)]}
