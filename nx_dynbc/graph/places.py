"""What a map needs: the nodes' places and names, the lines' segments, and scores by edge."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.editing import vehicles_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.vehicles import Line
from nx_dynbc.typing import Bools, EdgeScores, Node

Point = tuple[float, float]


def _place_of(data: Mapping[Any, Any]) -> Point | None:
    """From the attributes ``lon`` and ``lat``, or ``x`` and ``y``."""
    for names in (("lon", "lat"), ("x", "y")):
        try:
            across, up = (float(data[name]) for name in names)
        except (KeyError, TypeError, ValueError):
            continue
        if math.isfinite(across + up):
            return across, up
    return None


def places_of(G: nx.Graph | TemporalGraph) -> dict[Node, Point]:
    found = ((node, _place_of(data)) for node, data in G.nodes.items())
    return {node: place for node, place in found if place}


def in_degrees(places: Mapping[Node, Sequence[float]]) -> bool:
    return all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in places.values())


def stretch_of(places: Mapping[Node, Sequence[float]]) -> float:
    """How much longer a unit of y is than one of x. Degrees of longitude shrink near the poles."""
    latitude = np.mean([lat for _, lat in places.values()]) if places and in_degrees(places) else 0
    return float(1 / np.cos(np.radians(latitude)))


def name_of(G: nx.Graph | TemporalGraph, node: Node, default: str | None = None) -> str:
    """The text of the attribute ``name`` or ``label``. Without one, ``default`` or the id."""
    for attribute in ("name", "label"):
        if isinstance(text := G.nodes[node].get(attribute), str) and text:
            return text
    return str(node) if default is None else default


def are_zones(G: nx.Graph | TemporalGraph) -> Bools:
    """By node, whether it is a zone: an area where riders start and end, and not a stop."""
    if isinstance(G, TemporalGraph):
        return G._contents.marks(G._contents.zones)
    return np.zeros(len(G), bool)


def edge_scores(G: nx.Graph | TemporalGraph, scores: object) -> EdgeScores | None:
    """By ``(u, v)``, summed over lines, keys or times; or None if these are not scores of edges."""
    scores = getattr(scores, "segments", scores)
    if isinstance(scores, pd.DataFrame) and {"source", "target", "score"} <= set(scores.columns):
        rows = [*zip(zip(scores.source, scores.target, strict=True), scores.score, strict=True)]
    elif isinstance(scores, Mapping | pd.Series):
        rows = list(scores.items())
    else:
        return None
    if not rows or any(not isinstance(key, tuple) or len(key) < 2 or key in G for key, _ in rows):
        return None
    found: EdgeScores = {}
    for edge, score in rows:
        if edge[0] not in G or edge[1] not in G:
            raise ValueError(
                f"{edge!r} has a score, but is neither a node nor an edge of the graph"
            )
        if not math.isfinite(score):
            raise ValueError(f"edge {edge!r} has a missing score; drop or fill it")
        found[edge[:2]] = found.get(edge[:2], 0) + float(score)
    return found


def segments_by_line(G: nx.Graph | TemporalGraph) -> dict[Line, list[tuple[Node, Node]]]:
    contents = contents_of(G)
    vehicles, labels = vehicles_of(contents), contents.labels
    rides = vehicles.rides
    found: dict[Line, list[tuple[Node, Node]]] = {line: [] for line in vehicles.lines}
    ends = vehicles.node[rides.origin], vehicles.node[rides.destination]
    for line, u, v in np.unique(np.c_[vehicles.line[rides.trip], *ends], axis=0).tolist():
        found[vehicles.lines[line]] += [(labels[u], labels[v])] * (u != v)
    return found
