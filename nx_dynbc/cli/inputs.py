"""Read the command's input."""

import argparse
import difflib
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.algorithms.routes.prepare import index_arcs
from nx_dynbc.cli.options import EDGE_LIST, GTFS, STEPPED, UsageError, given, refuse_flags
from nx_dynbc.cli.printing import node_text
from nx_dynbc.graph.spells import NotSpells
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.weights import event_weights, least_by_arc, link_weights
from nx_dynbc.io.edgelist import read_opened
from nx_dynbc.io.formats.opening import open_source, open_table
from nx_dynbc.io.table.node_table import read_node_table
from nx_dynbc.io.table.source import Request
from nx_dynbc.io.waves import wave_contents
from nx_dynbc.notices import listed
from nx_dynbc.typing import DemandLike, Node


def read_graph(arguments: argparse.Namespace) -> TemporalGraph:
    files, for_list, for_feed = arguments.files, given(arguments, EDGE_LIST), given(arguments, GTFS)
    if arguments.how is not None and arguments.resample is None:
        raise UsageError("--how goes with --resample")
    if "times" in for_list and "waves" not in for_list:
        raise UsageError("--times goes with --waves")
    if "date" in for_feed or any(map(_is_feed, files)):
        graph = _read_feeds(files, for_feed, for_list)
    else:
        refuse_flags(list(for_feed), "an edge list")
        graph = _read_edge_list(files, for_list, arguments)
    return (
        graph if arguments.resample is None else graph.resample(arguments.resample, arguments.how)
    )


def _read_feeds(
    files: list[str], for_feed: dict[str, Any], for_list: dict[str, Any]
) -> TemporalGraph:
    if "date" not in for_feed:
        raise UsageError("a GTFS feed needs its service day, as in --date 2024-05-31")
    for file in files:
        if Path(file).is_file() and not _is_zip(file):
            raise UsageError(f"--date applies to GTFS feeds; for {file} use --start and --end")
    refuse_flags([name for name in for_list if name != "encoding"], "a GTFS feed")
    if "zone_radius" in for_feed and "zones" not in for_feed:
        raise UsageError("--zone-radius goes with --zones")
    zones = _read_table_by_id(for_feed.pop("zones"), {}) if "zones" in for_feed else None
    radius = {"walk_radius": for_feed.pop("zone_radius")} if "zone_radius" in for_feed else {}
    graph = dyn.read_gtfs(files, **for_feed, **for_list)
    # Ids are text, as the stops' are, so that a zone and a stop never look alike in the output.
    return graph if zones is None else graph.with_zones(zones.rename(index=str), **radius)


def _read_table_by_id(path: str, ids: dict[str, Node]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(read_node_table(open_table(path), ids), "index")
    return table.rename(index=lambda node: ids.get(str(node), node))


def _read_edge_list(
    files: list[str], options: dict[str, Any], arguments: argparse.Namespace
) -> TemporalGraph:
    paths: list[Any] = [sys.stdin.buffer if file == "-" else file for file in files]
    if "where" in options:
        options["where"] = _conditions(options["where"])
    if options.pop("waves", False):
        if "step" in arguments and arguments.measure not in STEPPED:
            refuse_flags(["step"], "waves")
        return TemporalGraph._wrap(wave_contents(paths, options.pop("times", None), options))
    opening = [options.pop(name, None) for name in ("encoding", "member", "sheet")]
    source = open_source(paths, *opening)
    request = Request(**options, allow_static=arguments.measure == "static")
    if "step" not in arguments:
        return TemporalGraph._wrap(read_opened(source, request))
    # --step is both the width of a tie's cells and the gap between start times.
    shared = arguments.measure in STEPPED and arguments.step != "changes"
    try:
        contents = read_opened(source, replace(request, step=arguments.step))
    except NotSpells:
        if not shared:
            raise UsageError(
                f"--step applies to ties that last, and to --measure {' or '.join(STEPPED)}"
            ) from None
        contents = read_opened(source, request)
    if not shared:
        del arguments.step
    return TemporalGraph._wrap(contents)


def _conditions(typed: list[str]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for column, equals, value in (text.partition("=") for text in typed):
        if not equals:
            raise UsageError("--where takes COLUMN=VALUE; repeat it for more values or columns")
        conditions.setdefault(column, []).append(value)
    return conditions


def _is_feed(file: str) -> bool:
    if Path(file).is_dir():
        names = [path.name for pattern in ("*", "*/*") for path in Path(file).glob(pattern)]
        return "stop_times.txt" in map(str.lower, names)
    if not zipfile.is_zipfile(file):
        return False
    with zipfile.ZipFile(file) as archive:
        return any(name.lower().endswith("stop_times.txt") for name in archive.namelist())


def _is_zip(file: str) -> bool:
    """Judge by the first bytes, so that a truncated zip is reported as a broken zip."""
    with open(file, "rb") as stream:
        return stream.read(2) == b"PK"


def node_named(graph: TemporalGraph, text: object) -> Node:
    """By its id as text, or else by its name or label."""
    if text in graph:
        return text
    found = [node for node in graph if str(text) in (str(node), node_text(node))]
    found = found or [
        node for node, data in graph.nodes.items() if text in (data.get("name"), data.get("label"))
    ]
    if len(found) != 1:
        alike = found or difflib.get_close_matches(str(text), list(map(str, graph)))
        raise ValueError(
            f"{text!r} names {len(found)} nodes" + f"; try one of {alike}" * bool(alike)
        )
    return found[0]


def read_demand_file(path: str, graph: TemporalGraph) -> DemandLike:
    """Ids, then one column of numbers, two for origin and destination, or one for each node.

    In place of a file, ``path`` may name one or two attributes of the nodes.
    """
    by_name = [
        {node: data[name] for node, data in graph.nodes.items() if name in data}
        for name in path.split(",")
    ]
    if any(by_name) and not Path(path).exists():
        if not all(by_name) or len(by_name) > 2:
            known = list({name: None for data in graph.nodes.values() for name in data})
            raise ValueError(f"--demand takes a file, or one or two of {listed(known)}")
        return by_name[0], by_name[-1]
    ids = {str(node): node for node in graph}
    table = _read_table_by_id(path, ids)
    names = {str(name).lower(): name for name in table.columns}
    if set(names) == {"origin", "destination"}:
        return table[names["origin"]], table[names["destination"]]
    if any(name in ids for name in table.columns):
        return table.rename(columns=lambda name: ids.get(name, name))
    if len(names) != 1:
        raise ValueError(
            f"{path} has the columns {list(table.columns)}; after 'id', give one column of "
            "numbers, the two columns origin and destination, or a column for each destination. "
            "Columns of --zones or --nodes go by name, as in --demand population,jobs"
        )
    return table.iloc[:, 0]


def flattened(graph: TemporalGraph, weight: str | None) -> nx.Graph:
    """The static graph, in which a pair weighs as much as its lightest event."""
    static = graph.aggregate()
    if weight not in (None, "count"):
        contents, labels = graph._contents, list(graph)
        arcs, rows, arc, link_arc = index_arcs(contents)
        weights = np.r_[event_weights(contents, weight, 1)[rows], link_weights(contents, weight)]
        least = least_by_arc(np.r_[arc, link_arc], weights, len(arcs.head)).tolist()
        for u, v, value in zip(arcs.tails(), arcs.head, least, strict=True):
            static.edges[labels[u], labels[v]][weight] = value
    return static
