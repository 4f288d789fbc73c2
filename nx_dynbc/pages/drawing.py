"""The report's network: where its nodes lie, and its edges at each place of the time slider.

``widths`` has one text for all times and then, if the edges change, one for each slot. Each edge
has a character in it: its width from 0 to 7, or "-" where it is not drawn.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.places import in_degrees, places_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.pages.study import Study
from nx_dynbc.typing import Floats, Ints, Node

_EDGES_EACH, _MAP_EDGES, _MOST_SLOTS, _WIDEST = 4, 20_000, 400, 7


def slots_merged(table: pd.DataFrame) -> int:
    """How many rows share a place of the slider."""
    return max(1, -(-len(table) // _MOST_SLOTS))


def events_on(edge: Mapping[str, Any]) -> float:
    """An aggregate's edge counts its events. A plain graph's ``count`` may be anything."""
    count = edge.get("count")
    return float(count) if isinstance(count, Real) and math.isfinite(count) else 1.0


def as_map(flat: nx.Graph, nodes: Sequence[Node], study: Study) -> dict[str, Any]:
    places, weights = places_of(flat), study.segments or dict.fromkeys(flat.edges(), 0.0)
    placed = [(u, v) for u, v in weights if u in places and v in places]
    edges = sorted(placed, key=lambda edge: -weights[edge])[:_MAP_EDGES]
    widths = _widths(np.array([[weights[edge] for edge in edges]]))
    latitude = np.mean([lat for _, lat in places.values()]) if in_degrees(places) else 0
    note = _part_drawn(nodes, flat)
    note += f"So are {_MAP_EDGES:,} of {len(placed):,} edges. " * (len(placed) > _MAP_EDGES)
    note += f"{len(flat) - len(places):,} nodes have no coordinates. " * (len(places) < len(flat))
    if study.segments and study.segments_over_time is not None and edges:
        table = study.segments_over_time[edges]
        firsts = np.arange(0, len(table), slots_merged(table))
        widths += _widths(np.add.reduceat(table.to_numpy(), firsts))
        note += "Lines are as wide as their riders."
    elif study.segments:
        note += "Lines are as wide as their riders over all times."
    return {
        "note": note,
        "stretch": float(1 / np.cos(np.radians(latitude))),
        "places": [places.get(node, (None, None)) for node in nodes],
        "edges": [(*places[u], *places[v]) for u, v in edges],
        "widths": widths,
    }


def as_layout(
    G: nx.Graph | TemporalGraph, flat: nx.Graph, nodes: Sequence[Node], study: Study
) -> dict[str, Any]:
    """Each node keeps its busiest edges, since dense contacts would be one blot."""
    among = nx.relabel_nodes(flat.subgraph(nodes), {node: i for i, node in enumerate(nodes)})
    rows = [(0, u, v, events_on(data)) for u, v, data in among.edges(data=True)]
    ties = [pd.DataFrame(rows, columns=["slot", "u", "v", "count"])]
    places_of_slider = 1
    if isinstance(G, TemporalGraph) and study.over_time is not None and study.slots is not None:
        merged = slots_merged(study.over_time)
        ties.append(_edges_by_slot(G._contents, nodes, study.slots // merged))
        places_of_slider += -(-len(study.over_time) // merged)
    kept, thinned = _busiest(pd.concat(ties).astype({"slot": int, "u": int, "v": int}))
    part = nx.empty_graph(len(nodes))
    part.add_edges_from(kept.loc[kept.slot == 0, ["u", "v"]].to_numpy().tolist())
    place = np.array([*nx.spring_layout(part, seed=0, iterations=150).values()]).round(4)
    edges, column = np.unique(kept[["u", "v"]], axis=0, return_inverse=True)
    widths = np.full((places_of_slider, len(edges)), "-")
    widths[kept.slot, column.ravel()] = "0"
    when = "at the time shown" if places_of_slider > 1 else "over all times"
    return {
        "note": _part_drawn(nodes, flat)
        + f"Each keeps its {_EDGES_EACH} busiest edges {when}." * thinned,
        "stretch": 1,
        "places": place.tolist(),
        "edges": place[edges].reshape(-1, 4).tolist(),
        "widths": [*map("".join, widths)],
    }


def _part_drawn(nodes: Sequence[Node], flat: nx.Graph) -> str:
    return f"The top {len(nodes):,} of {len(flat):,} nodes are drawn. " * (len(nodes) < len(flat))


def _widths(riders: Floats) -> list[str]:
    levels = np.rint(_WIDEST * riders / (riders.max(initial=0) or 1)).astype(int)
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
    kept = ties.loc[best.head(_EDGES_EACH).index.unique()]
    return kept, len(kept) < len(ties)
