"""A study as the JSON values that page.js draws: the ranking, the tables and the network.

The network's ``widths`` has one text for all times and then, if the edges change, one for each step
of the time slider. Each edge has a character in it: its width from 0 to 7, or "-" if not drawn.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.places import are_zones, places_of, stretch_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.pages.findings import SECTIONS, finding_table, row_names, trip_limit
from nx_dynbc.pages.study import Captions, Study, largest
from nx_dynbc.results import ends_in_overrun, gaps_after, node_index, ranks_of
from nx_dynbc.typing import Floats, Ints, Node

_NODES_ON_MAP, _EDGES_ON_MAP = 1500, 20_000
_NODES_IN_LAYOUT, _EDGES_PER_NODE = 150, 4
_TABLE_ROWS, _NODES_EXPLAINED, _SLIDER_STEPS, _WIDEST_EDGE = 50, 10, 400, 7


def payload(
    G: nx.Graph | TemporalGraph,
    flat: nx.Graph,
    study: Study,
    static: pd.Series | None,
    top: int,
    labels: Captions,
    findings: Mapping[str, Any],
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """Nodes are listed by rank. ``flat`` is the graph without its times."""
    every, places = list(G), places_of(G)
    on_map = bool(places) and len(places) >= 0.9 * len(G)
    scores = study.scores.to_numpy()
    order = np.argsort(-scores, kind="stable")
    order = order[~are_zones(G)[order]]  # nothing passes through a zone
    total, order = len(order), order[: max(top, _NODES_ON_MAP if on_map else _NODES_IN_LAYOUT)]
    order = order if study.only is None else order[: max(len(study.only), 1)]
    nodes = [every[node] for node in order]
    columns = {"id": [*map(str, nodes)], "name": [labels.names[node] for node in nodes]}
    numbers = {"score": scores, "rank": ranks_of(scores)}
    if static is not None:
        numbers |= {"static": static.to_numpy(), "staticRank": ranks_of(static.to_numpy())}
    if (firm := study.stability if study.only is None else study.only) is not None:
        firm = firm.reindex(node_index(every))
        bounds = (firm[end].fillna(0).to_numpy() for end in ("rank_low", "rank_high"))
        numbers |= dict(zip(("rankLow", "rankHigh"), bounds, strict=True))
    leaders = [
        node for node, i in zip(nodes[:_NODES_EXPLAINED], order, strict=False) if scores[i] > 0
    ]
    behind = study.behind or (lambda node: _neighbours(flat, node, labels))
    network = _as_map(flat, nodes, study) if on_map else _as_layout(G, flat, nodes, study)
    return {
        "measure": study.measure,
        "node": "node" if study.riders is None else "stop",
        "total": total,
        "ranked": min(top, len(nodes)),
        "sampled": study.only is not None,
        "attributes": [[str(a), [labels.value(n, a) for n in nodes]] for a in labels.attributes],
        "grouped": labels.group is not None,
        "nodes": columns | {name: _six_digits(values[order]) for name, values in numbers.items()},
        "time": _over_time(G, study, order, labels),
        "network": network,
        "behind": [_tables(behind(node)) for node in leaders],
        "tables": _tables(study.tables),
        "findings": [
            _section(G, n, findings[n], labels, options) for n in SECTIONS if n in findings
        ],
    }


def _six_digits(values: Any) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _section(
    G: nx.Graph | TemporalGraph, name: str, found: Any, labels: Captions, options: Mapping[str, Any]
) -> dict[str, Any]:
    title, note = SECTIONS[name]
    is_curve = name == "removal_curve"
    table = found[["ranking", "removed", "mean"]] if is_curve else finding_table(name, found)
    if name == "key_players":
        table["node"] = [labels.with_group(node) for node in found]
    elif not is_curve:
        of_segments = table.index.nlevels > 1
        names = row_names(
            G, table.index, labels.names.__getitem__ if of_segments else labels.with_group
        )
        table = table.set_axis(names.rename(table.index.name or "segment")).reset_index()
    [section] = _tables({title: table}, None if is_curve else _TABLE_ROWS)
    note = note.format(limit=trip_limit(options))
    return section | {"note": note, "isCurve": is_curve, "leads": name == "closure_impact"}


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


def _neighbours(flat: nx.Graph, node: Node, labels: Captions) -> dict[str, pd.DataFrame]:
    edges = [*flat.edges(node, data=True)]
    if flat.is_directed():
        edges += flat.in_edges(node, data=True)
    rows = [(labels.names[v if u == node else u], _events_on(data)) for u, v, data in edges]
    table = pd.DataFrame(rows, columns=["neighbour", "steps" if labels.row == "tie" else "events"])
    return {"Its main neighbours": largest(table.groupby("neighbour").sum().reset_index())}


def _over_time(
    G: nx.Graph | TemporalGraph, study: Study, order: Ints, labels: Captions
) -> dict[str, Any] | None:
    """The values behind the slider and the heat map, if there are any."""
    if study.over_time is None or study.over_time.empty:
        return None
    table = study.over_time
    note, values = study.course, table[list(G)].to_numpy()[:, order]
    if ends_in_overrun(table):
        table, values = table.iloc[:-1], values[:-1]
        note += " The last slot, which also holds all later arrivals, is left out."
    if (merged := _rows_per_step(study.over_time)) > 1:
        values = np.add.reduceat(values, np.arange(0, len(table), merged))
        table, note = table.iloc[::merged], f"{note} Every {merged} slots are added up."
    numeric = table.index.dtype.kind in "iuf"  # a given table may have any index
    times = labels.times(table.index) if numeric else table.index.astype(str).tolist()
    gaps = gaps_after(table.index).tolist()
    words = {"note": note, "unit": study.unit, "labels": times}
    return words | {"gapAfter": gaps, "values": [*map(_six_digits, values)]}


def _rows_per_step(table: pd.DataFrame) -> int:
    """How many rows of a table over time are added up in one step of the slider."""
    return max(1, -(-len(table) // _SLIDER_STEPS))


def _events_on(edge: Mapping[str, Any]) -> float:
    """An aggregate's edge counts its events. A plain graph's ``count`` may be anything."""
    count = edge.get("count")
    return float(count) if isinstance(count, Real) and math.isfinite(count) else 1.0


def _as_map(flat: nx.Graph, nodes: Sequence[Node], study: Study) -> dict[str, Any]:
    nodes = nodes[:_NODES_ON_MAP]
    places, weights = places_of(flat), study.segments or dict.fromkeys(flat.edges(), 0.0)
    placed = [(u, v) for u, v in weights if u in places and v in places]
    edges = sorted(placed, key=lambda edge: -weights[edge])[:_EDGES_ON_MAP]
    widths = _widths(np.array([[weights[edge] for edge in edges]]))
    note = _part_drawn(nodes, flat)
    note += f"{len(edges):,} of {len(placed):,} edges are drawn. " * (len(placed) > len(edges))
    note += f"{len(flat) - len(places):,} nodes have no coordinates. " * (len(places) < len(flat))
    if study.segments and study.segments_over_time is not None and edges:
        table = study.segments_over_time[edges]
        firsts = np.arange(0, len(table), _rows_per_step(table))
        widths += _widths(np.add.reduceat(table.to_numpy(), firsts))
        note += "A wider line has more riders."
    elif study.segments:
        note += "A wider line has more riders over all times."
    return {
        "note": note,
        "stretch": stretch_of(places),
        "places": [places.get(node, (None, None)) for node in nodes],
        "edges": [(*places[u], *places[v]) for u, v in edges],
        "widths": widths,
    }


def _as_layout(
    G: nx.Graph | TemporalGraph, flat: nx.Graph, nodes: Sequence[Node], study: Study
) -> dict[str, Any]:
    """Each node keeps its busiest edges, since dense contacts would be one blot."""
    nodes = nodes[:_NODES_IN_LAYOUT]
    among = nx.relabel_nodes(flat.subgraph(nodes), {node: i for i, node in enumerate(nodes)})
    rows = [(0, u, v, _events_on(data)) for u, v, data in among.edges(data=True)]
    ties = [pd.DataFrame(rows, columns=["slot", "u", "v", "count"])]
    steps = 1
    if isinstance(G, TemporalGraph) and study.over_time is not None and study.slots is not None:
        merged = _rows_per_step(study.over_time)
        ties.append(_edges_by_slot(G._contents, nodes, study.slots // merged))
        steps += -(-len(study.over_time) // merged)
    kept, thinned = _busiest(pd.concat(ties).astype({"slot": int, "u": int, "v": int}))
    part = nx.empty_graph(len(nodes))
    part.add_edges_from(kept.loc[kept.slot == 0, ["u", "v"]].to_numpy().tolist())
    place = _drawn_in(np.array([*nx.spring_layout(part, seed=0, iterations=150).values()]))
    edges, column = np.unique(kept[["u", "v"]], axis=0, return_inverse=True)
    widths = np.full((steps, len(edges)), "-")
    widths[kept.slot, column.ravel()] = "0"
    when = "at the time shown" if steps > 1 else "over all times"
    return {
        "note": _part_drawn(nodes, flat)
        + f"Each keeps its {_EDGES_PER_NODE} busiest edges {when}." * thinned,
        "stretch": 1,
        "places": place.tolist(),
        "edges": place[edges].reshape(-1, 4).tolist(),
        "widths": [*map("".join, widths)],
    }


def _drawn_in(place: Floats) -> Floats:
    """Bring stray nodes near, since springs fling them so far that the rest is squashed."""
    place = place - np.median(place, axis=0)
    radius = np.hypot(*place.T).clip(1e-9)
    near = np.minimum(radius, 2 * np.median(radius))
    place *= (near / radius * (1 + 0.1 * np.log(radius / near)))[:, None]
    return (place / (abs(place).max() or 1)).round(4)


def _part_drawn(nodes: Sequence[Node], flat: nx.Graph) -> str:
    return f"The top {len(nodes):,} of {len(flat):,} nodes are drawn. " * (len(nodes) < len(flat))


def _widths(riders: Floats) -> list[str]:
    levels = np.rint(_WIDEST_EDGE * riders / (riders.max(initial=0) or 1)).astype(int)
    return [*map("".join, levels.astype(str))]


def _edges_by_slot(contents: Contents, nodes: Sequence[Node], slots: Ints) -> pd.DataFrame:
    """The events among these nodes, which go by their places in the list. Slots count from 1."""
    events, place = contents.events, {node: i for i, node in enumerate(nodes)}
    number = np.array([place.get(node, -1) for node in contents.labels])
    ends = number[events.tail], number[events.head]
    drawn = (np.minimum(*ends) >= 0) & (slots >= 0)
    columns = {"slot": slots[drawn] + 1, "u": ends[0][drawn], "v": ends[1][drawn], "count": 1}
    return pd.DataFrame(columns)


def _busiest(ties: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Each node's busiest edges in each slot, either way round, and whether any others are left."""
    ties = ties[ties.u != ties.v]
    ties = ties.assign(u=np.minimum(ties.u, ties.v), v=np.maximum(ties.u, ties.v))
    ties = ties.groupby(["slot", "u", "v"], as_index=False)["count"].sum()
    both = pd.concat([ties.assign(node=ties.u), ties.assign(node=ties.v)])
    best = both.sort_values("count", ascending=False, kind="stable").groupby(["slot", "node"])
    kept = ties.loc[best.head(_EDGES_PER_NODE).index.unique()]
    return kept, len(kept) < len(ties)
