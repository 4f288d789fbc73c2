"""Scores on a map, as GeoJSON by RFC 7946."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries.score_tables import TransitScores
from nx_dynbc.graph import places
from nx_dynbc.graph.clock import clock_time
from nx_dynbc.graph.places import Point
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.saving import is_text_stream, save
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import File, Node

Mappable: TypeAlias = Mapping[Any, float] | pd.Series | pd.DataFrame | TransitScores
# A feature's nodes and its properties. It has one node, or two for each of its segments.
_Row: TypeAlias = tuple[tuple[Node, ...], dict[str, Any]]


def write_geojson(G: nx.Graph | TemporalGraph, path: File, scores: Mappable) -> None:
    """Write stops as points and segments as lines, for QGIS, GeoPandas or a web map.

    Parameters
    ----------
    G : TemporalGraph or NetworkX graph
        Its nodes need ``lon`` and ``lat``, or ``x`` and ``y``, in degrees of WGS 84.
    path : file name or open file
    scores : dict, Series, DataFrame, or the result of `transit_betweenness`
        By node or by edge. A table by node gives a property for each column, and a table of times
        by nodes one for each time. A table by line, as from `closure_impact`, gives whole lines.

    Examples
    --------
    >>> import io, json
    >>> TG, file = dyn.datasets.harbour_town(), io.StringIO()
    >>> dyn.write_geojson(TG, file, {"H": 0.5})
    >>> json.loads(file.getvalue())["features"][0]["geometry"]
    {'type': 'Point', 'coordinates': [25.001, 59.98]}
    """
    save(path, geojson_bytes(G, scores, ascii_only=is_text_stream(path)))


def geojson_bytes(G: nx.Graph | TemporalGraph, scores: Mappable, ascii_only: bool = False) -> bytes:
    points = places.places_of(G)
    if not points or not places.in_degrees(points):
        raise ValueError(
            "GeoJSON needs each node's lon and lat, in degrees; add them with with_node_attributes "
            "or nodes=, and unproject a projected graph"
        )
    rows = list(_rows(G, scores))
    if unplaced := [node for nodes, _ in rows for node in nodes if node not in points]:
        warn(
            f"lon and lat are missing for {counted(len(set(unplaced)), 'node')}, such as "
            f"{unplaced[0]!r}, so their features have no geometry"
        )
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(*(points.get(node) for node in nodes)),
            "properties": {name: _plain(value) for name, value in properties.items()},
        }
        for nodes, properties in rows
    ]
    document = {"type": "FeatureCollection", "features": features}
    return json.dumps(document, ensure_ascii=ascii_only, allow_nan=False).encode() + b"\n"


def _rows(G: nx.Graph | TemporalGraph, scores: Mappable) -> Iterator[_Row]:
    if isinstance(scores, TransitScores):
        yield from _rows(G, scores.stops)
        yield from _rows(G, scores.segments)
    elif isinstance(scores, pd.DataFrame) and scores.index.names == ["source", "target"]:
        sources = [places.name_of(G, u) for u, _ in scores.index]
        targets = [places.name_of(G, v) for _, v in scores.index]
        yield from _rows(G, scores.reset_index().assign(source_name=sources, target_name=targets))
    elif isinstance(scores, pd.DataFrame) and scores.index.name == "line":
        lines = {line.id: (line.name, parts) for line, parts in places.segments_by_line(G).items()}
        for row in scores.reset_index().to_dict("records"):
            if row["line"] not in lines:
                raise ValueError(f"{row['line']!r} has a score, but is not a line of the graph")
            name, segments = lines[row["line"]]
            yield tuple(chain.from_iterable(segments)), {"name": name} | row
    elif (by_edge := places.edge_scores(G, scores)) is None:
        for node, values in _by_node(G, scores):
            if node not in G:
                raise ValueError(f"{node!r} has a score, but is not a node of the graph")
            yield (node,), {"id": node, "name": G.nodes[node].get("name")} | values
    elif isinstance(scores, pd.DataFrame):
        for row in scores.loc[:, ~scores.columns.str.endswith(("_lat", "_lon"))].to_dict("records"):
            yield (row["source"], row["target"]), row
    else:
        for (u, v), score in by_edge.items():
            names = {"source_name": G.nodes[u].get("name"), "target_name": G.nodes[v].get("name")}
            yield (u, v), {"source": u, "target": v, "score": score} | names


def _by_node(G: nx.Graph | TemporalGraph, scores: object) -> Iterator[tuple[Node, dict[str, Any]]]:
    if isinstance(scores, pd.DataFrame):
        table = pd.DataFrame(scores)
        if table.index.name == "time":
            on_clock = isinstance(G, TemporalGraph) and G._contents.clock.kind == "service"
            table = table.rename(index=clock_time if on_clock else str).T.assign(total=table.sum())
        table = table.drop(columns=["lat", "lon"], errors="ignore").rename(columns=str)
        return zip(table.index, table.to_dict("records"), strict=True)
    if not isinstance(scores, Mapping | pd.Series):
        raise TypeError(
            f"scores must be a dict, a Series or a table, not a {type(scores).__name__}"
        )
    for node, score in scores.items():
        if not math.isfinite(score):
            raise ValueError(f"node {node!r} has a missing score; drop or fill it")
    return ((node, {"score": score}) for node, score in scores.items())


def _geometry(*points: Point | None) -> dict[str, Any] | None:
    known = [point for point in points if point is not None]
    if not points or len(known) < len(points):
        return None
    if len(known) == 1:
        return {"type": "Point", "coordinates": known[0]}
    strokes = [*chain.from_iterable(map(_strokes, known[::2], known[1::2]))]
    if len(strokes) == 1:
        return {"type": "LineString", "coordinates": strokes[0]}
    return {"type": "MultiLineString", "coordinates": strokes}


def _strokes(start: Point, end: Point) -> list[list[Point]]:
    """The RFC asks that a line be cut where it crosses the antimeridian."""
    if abs(end[0] - start[0]) <= 180:
        return [[start, end]]
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    lat = start[1] + share * (end[1] - start[1])
    return [[start, (edge, lat)], [(-edge, lat), end]]


def _plain(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)
