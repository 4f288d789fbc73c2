"""Run the command's measure."""

import argparse
import inspect
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.algorithms.routes.prepare import least_weights
from nx_dynbc.checks import check_choice
from nx_dynbc.cli.answers import answer
from nx_dynbc.cli.decisions import as_tables, findings
from nx_dynbc.cli.hints import warn_of_midnight, warn_of_odd_scores
from nx_dynbc.cli.inputs import node_named, read_demand_file
from nx_dynbc.cli.listings import Tables
from nx_dynbc.cli.options import (
    DECISIONS,
    MEASURE,
    QUESTIONS,
    UsageError,
    flag,
    given,
    refuse_flags,
)
from nx_dynbc.cli.report import Report
from nx_dynbc.cli.ridership import Ridership, ride
from nx_dynbc.graph.temporal_graph import TemporalGraph

_FUNCTIONS = {
    "temporal": "temporal_betweenness_centrality",
    "delay": "delay_betweenness_centrality",
    "edges": "edge_betweenness_centrality",
    "static": "betweenness_centrality",
    "communicability": "communicability_betweenness_centrality",
    "time-points": "time_point_betweenness",
    "snapshot": "snapshot_betweenness_centrality",
    "stress": "snapshot_stress_centrality",
    "interval": "interval_betweenness_centrality",
    "transit": "transit_betweenness",
    "aggregate": "aggregate_betweenness_centrality",
    "series": "betweenness_series",
    "harmonic": "harmonic_centrality",
    "closeness": "closeness_centrality",
    "reach": "reach",
    "distances": "temporal_distances",
    "degree": "degree_centrality",
    "katz": "katz_centrality",
    "outbreak": "outbreak_sizes",
}
_RANDOM = {"k", "epsilon", "method", "significance", "stability", "transmission"}
_RULES = ("paths", "strict", "max_wait", "weight", "cutoff")
# What each function takes through its keyword arguments.
_ALSO = {
    "edges": (*_RULES, "simple", "demand"),
    "static": ("demand", "cutoff", "slack"),
    "transit": ("table", "close", "close_top"),
    "outbreak": ("strict",),
    **dict.fromkeys(("harmonic", "closeness", "reach", "distances"), _RULES),
}


def run_measure(graph: TemporalGraph, arguments: argparse.Namespace) -> Report | Ridership | Tables:
    measure, options, asked = (
        arguments.measure,
        given(arguments, MEASURE),
        given(arguments, QUESTIONS),
    )
    name, also = _FUNCTIONS[measure], _ALSO.get(measure, ())
    deciding = given(arguments, DECISIONS)
    if "keep" in deciding and "stability" not in deciding:
        seed = (
            options.get("seed")
            if _RANDOM & {*options, *asked, *deciding}
            else options.pop("seed", None)
        )
        graph = dyn.thin(
            graph, deciding.pop("keep"), unit=deciding.pop("unit", "events"), seed=seed
        )
    if measure == "outbreak":
        if "transmission" not in deciding:
            raise UsageError("say how likely an event is to infect, as in --transmission 0.05")
        options, deciding = options | deciding, {}
    if measure == "degree" and "direction" in options:
        check_choice("direction", options["direction"], ("in", "out"))
        name = f"{options.pop('direction')}_degree_centrality"
    elif measure == "interval" and "window" in options:
        name = "interval_betweenness_series"
    elif (
        measure in ("static", "temporal") and "epsilon" in options and not set(asked) - {"without"}
    ):
        name = "approximate_betweenness_centrality"
        also = (*_RULES, "simple") if measure == "temporal" else ("cutoff",)
    if "delta" in options and "epsilon" not in options:
        raise UsageError("--delta goes with --epsilon")
    if "seed" in options and not _RANDOM & {*options, *asked, *deciding}:
        raise UsageError("--seed goes with --k, --stability or the like; nothing here is random")
    if not len(graph):
        raise ValueError("the file has a header but no rows, so there is nothing to rank")
    warn_of_midnight(graph, options.get("end"))
    function = getattr(dyn, name)
    takes = [*inspect.signature(function).parameters, *also]
    takes += ["seed"] * bool("significance" in asked or deciding)
    if "start" not in takes and {"start", "end"} & set(options):
        graph = graph.between(options.pop("start", None), options.pop("end", None))
        if not graph.number_of_events():
            raise ValueError("no event departs from --start to --end; widen them")
    refuse_flags([option for option in options if option not in takes], f"--measure {measure}")
    if "without" in asked:
        graph = graph.without([node_named(graph, text) for text in asked.pop("without")])
    if "demand" in options:
        options["demand"] = read_demand_file(options["demand"], graph)
    if deciding:
        refuse_flags(list(asked), flag(next(iter(deciding))))
        found = findings(graph, measure, deciding, options, arguments.top)
        rules = {name: v for name, v in options.items() if name != "seed" or "k" in options}
        return replace(as_tables(graph, found, deciding), measured=(measure, rules))
    if measure == "transit":
        return ride(graph, options, asked, arguments.top)
    if asked:
        return answer(graph, measure, asked, options, arguments.top)
    subject = _flattened(graph, options.get("weight")) if measure == "static" else graph
    scores = function(subject, **options)
    if measure == "distances":
        return Tables(graph, {"distances": _as_rows(scores)})
    if measure == "outbreak":
        scores = scores["mean"].to_dict()
    warn_of_odd_scores(measure, scores, options)
    return Report(graph, measure, scores, options)


def _as_rows(distances: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of different nodes that has a journey."""
    source, target = np.nonzero(
        np.isfinite(distances.to_numpy()) & ~np.eye(len(distances), dtype=bool)
    )
    ends = {"source": distances.index[source], "target": distances.columns[target]}
    return pd.DataFrame({**ends, "distance": distances.to_numpy()[source, target]})


def _flattened(graph: TemporalGraph, weight: str | None) -> nx.Graph:
    """The static graph, in which a pair weighs as much as its lightest event."""
    static = graph.aggregate()
    if weight not in (None, "count"):
        nx.set_edge_attributes(static, least_weights(graph._contents, weight), weight)
    return static
