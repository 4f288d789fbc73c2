"""The command's transit measure: three tables, or the itineraries between two stops."""

from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.algorithms.itineraries.score_tables import TransitWindows, how_riders_fare
from nx_dynbc.catalog import MEASURES
from nx_dynbc.cli.hints import warn_of_odd_scores
from nx_dynbc.cli.inputs import node_named
from nx_dynbc.cli.listings import Tables
from nx_dynbc.cli.options import UsageError, refuse_flags
from nx_dynbc.cli.printing import Answer
from nx_dynbc.cli.report import Ranking
from nx_dynbc.graph.places import name_of
from nx_dynbc.graph.service_hours import whole_service
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.transit import transit_by_window
from nx_dynbc.pages.findings import finding_table, row_names, trip_limit

_PRINTED = {
    "stops": ["stop", "name", "through", "changes"],
    "segments": ["source", "source_name", "target", "target_name", "line_name", "score"],
    "lines": ["line", "name", "mode", "score"],
}


@dataclass(frozen=True)
class Ridership(Answer):
    by_window: TransitWindows
    chosen: str | None  # the one table that --table asks for
    options: dict[str, Any]

    def table(self, top: int) -> str:
        tables = {name: t[_PRINTED[name]] for name, t in self._tables(self.chosen).tables.items()}
        title = how_riders_fare(self.by_window.whole)
        if "demand" not in self.options:
            title += "\nriders are hypothetical: without --demand, all pairs count the same"
        return Tables(self.graph, tables, title).table(top)

    def csv(self) -> bytes:
        return self._tables(self.chosen or "stops").csv()

    def json(self) -> bytes:
        return self._tables(self.chosen).json()

    def _for_file(self, file_format: str) -> Any:
        if file_format == "GEXF":
            return self._ranking().scores
        return getattr(self.by_window.whole, self.chosen) if self.chosen else self.by_window.whole

    def _for_page(self) -> dict[str, Any]:
        return {"scores": self.by_window, "measure": "transit", "options": self.options}

    def _draw(self, top: int) -> Any:
        return self._ranking()._draw(top)

    def _tables(self, only: str | None) -> Tables:
        tables = {
            name: getattr(self.by_window.whole, name) for name in ([only] if only else _PRINTED)
        }
        flat = {name: t.reset_index(drop=t.index.name is None) for name, t in tables.items()}
        return Tables(self.graph, flat)

    def _ranking(self) -> Ranking:
        if self.chosen == "segments":
            by_pair = self.by_window.whole.segments.groupby(["source", "target"]).score.sum()
            return Ranking(self.graph, "edges", by_pair.to_dict())
        if self.chosen == "lines":
            raise UsageError("--table lines is a table; write it to a .csv or .json file")
        return Ranking(self.graph, "transit", self.by_window.whole.stops.through.to_dict())


def ride(
    graph: TemporalGraph, options: dict[str, Any], asked: dict[str, Any], top: int
) -> Ridership | Tables:
    refuse_flags([question for question in asked if question != "journeys"], "--measure transit")
    if asked:
        accepted = MEASURES["itineraries"].options
        refuse_flags([name for name in options if name not in accepted], "--journeys")
        if "start" not in options:
            raise UsageError("say when the journey begins, as in --start 08:00")
        source, target = (node_named(graph, text) for text in asked["journeys"])
        ways = list(islice(dyn.itineraries(graph, source, target, **options), top))
        if not ways:
            return Tables(graph, {"journeys": pd.DataFrame()}, "there is no itinerary")
        legs = pd.concat(dict(enumerate(ways, 1)), names=["journey"]).reset_index(0)
        return Tables(graph, {"journeys": legs}, whole=True)
    if "close" in options:
        return _closures(graph, options)
    if "close_top" in options:
        raise UsageError("--close-top goes with --close")
    chosen = options.pop("table", None)
    by_window = transit_by_window(graph, None, options)
    warn_of_odd_scores("transit", by_window.whole.lines.score, options)
    return Ridership(graph, by_window, chosen, options)


def _closures(graph: TemporalGraph, options: dict[str, Any]) -> Tables:
    refuse_flags([name for name in options if name == "table"], "--close")
    hours: dict[str, Any] = dict(zip(("start", "end"), whole_service(graph._contents), strict=True))
    top = options.pop("close_top", None)
    impact = dyn.closure_impact(graph, top=top, **hours | options)
    table = finding_table("closure_impact", impact)
    table.insert(0, "name", row_names(graph, table.index, partial(name_of, graph)))
    return Tables(
        graph,
        {"closures": table.reset_index()},
        "if closed: the delay in seconds for each rider, and the share of riders stranded\n"
        f"stranded riders no longer arrive {trip_limit(options)}",
        draw=lambda top: dyn.plot.closures(graph, impact, top=top),
        findings={"closure_impact": impact},
        measured=("transit", {name: v for name, v in options.items() if name != "close"}),
    )
