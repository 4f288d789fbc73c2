"""Run the command's measure."""

import argparse
import random
from typing import Any

import numpy as np
import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.catalog import OPTIONS
from nx_dynbc.checks import check_choice
from nx_dynbc.cli.answers import answer, refuse_others
from nx_dynbc.cli.hints import warn_of_odd_scores
from nx_dynbc.cli.inputs import flattened, node_named, read_demand_file
from nx_dynbc.cli.listings import Tables
from nx_dynbc.cli.options import (
    COMMANDS,
    DECISIONS,
    MEASURE,
    QUESTIONS,
    UsageError,
    given,
    takes,
)
from nx_dynbc.cli.report import Ranking
from nx_dynbc.cli.ridership import Ridership, ride
from nx_dynbc.graph.advice import warn_of_midnight
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import muted

# Options with which a measure is another function's, or that the command handles itself.
_ANOTHER_FUNCTION = {
    ("interval", "window"): "interval_betweenness_series",
    ("static", "epsilon"): "approximate_betweenness_centrality",
    ("temporal", "epsilon"): "approximate_betweenness_centrality",
}
_OWN_FLAGS = {"transit": ("table", "close", "close_top"), "degree": ("direction",)}
_RANDOM = {"k", "epsilon", "method", "significance", "stability", "transmission", "estimate"}


def run_measure(
    graph: TemporalGraph, arguments: argparse.Namespace
) -> Ranking | Ridership | Tables:
    measure, options = arguments.measure, given(arguments, MEASURE)
    asked, name = given(arguments, QUESTIONS | DECISIONS), COMMANDS[measure][0]
    if not asked:
        name = next(filter(None, (_ANOTHER_FUNCTION.get((measure, o)) for o in options)), name)
    accepted = (*takes(measure, name), *_OWN_FLAGS.get(measure, ()))
    if not len(graph):
        raise ValueError("the file has a header but no rows, so there is nothing to rank")
    graph = _edited(graph, options, asked, keeps_times="start" in accepted)
    if "delta" in options and "epsilon" not in options:
        raise UsageError("--delta goes with --epsilon")
    if "seed" in options and not _RANDOM & {*options, *asked}:
        raise UsageError("--seed goes with --k, --stability or the like; nothing here is random")
    if "k" in options and arguments.report:  # every part of the page must use the same sources
        options.setdefault("seed", random.getrandbits(32))
    if {measure, *asked} & {"outbreak", "key_players", "removal_curve"} and (
        "transmission" not in options
    ):
        raise UsageError("say how likely an event is to infect, as in --transmission 0.05")
    if measure == "transit" or not asked:
        refuse_others(options, accepted, f"--measure {measure}")
    if "demand" in options:
        options["demand"] = read_demand_file(options["demand"], graph)
    if measure == "transit":
        return ride(graph, options, asked, arguments.top)
    if asked:
        return answer(graph, measure, asked, options, arguments.top)
    if measure == "degree" and "direction" in options:
        check_choice("direction", options["direction"], OPTIONS["direction"].choices)
        name = f"{options.pop('direction')}_degree_centrality"
    subject = flattened(graph, options.get("weight")) if measure == "static" else graph
    scores = getattr(dyn, name)(subject, **options)
    if measure == "distances":
        return Tables(graph, {"distances": _as_rows(scores)})
    if measure == "outbreak":
        scores = scores["mean"].to_dict()
    warn_of_odd_scores(measure, scores, options)
    return Ranking(graph, measure, scores, options)


def _edited(
    graph: TemporalGraph, options: dict[str, Any], asked: dict[str, Any], keeps_times: bool
) -> TemporalGraph:
    """Apply the flags that change the graph, and take them out of the options."""
    if "keep" in options and "stability" not in asked:
        needed_later = _RANDOM & {*options, *asked}
        seed = options.get("seed") if needed_later else options.pop("seed", None)
        graph = dyn.thin(graph, options.pop("keep"), unit=options.pop("unit", "events"), seed=seed)
    if not keeps_times and {"start", "end"} & set(options):
        warn_of_midnight(graph._stored, options.get("end"))
        with muted():  # the library's own warning names an argument that the command lacks
            graph = graph.between(options.pop("start", None), options.pop("end", None))
        if not graph.number_of_events():
            raise ValueError("no event departs from --start to --end; widen them")
    if "without" in options:
        graph = graph.without([node_named(graph, text) for text in options.pop("without")])
    return graph


def _as_rows(distances: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of different nodes that has a journey."""
    source, target = np.nonzero(
        np.isfinite(distances.to_numpy()) & ~np.eye(len(distances), dtype=bool)
    )
    ends = {"source": distances.index[source], "target": distances.columns[target]}
    return pd.DataFrame({**ends, "distance": distances.to_numpy()[source, target]})
