"""Run what the command asks for: a measure, or a question about its scores."""

import argparse
import random
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.algorithms.itineraries.score_tables import how_riders_fare
from nx_dynbc.catalog import MEASURES, OPTIONS
from nx_dynbc.cli.inputs import flattened, node_named, read_demand_file
from nx_dynbc.cli.options import (
    COMMANDS,
    DECISIONS,
    MEASURE,
    QUESTIONS,
    UsageError,
    flag,
    given,
    refuse_flags,
    takes,
)
from nx_dynbc.cli.printing import Ranking, Result, Tables, finding_tables
from nx_dynbc.graph.advice import warn_of_midnight, whole_service
from nx_dynbc.graph.places import name_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.outbreaks import usual_rankings
from nx_dynbc.measures.top import basis_of
from nx_dynbc.measures.transit import transit_by_window
from nx_dynbc.notices import check_choice, muted, warn
from nx_dynbc.pages.findings import finding_table, row_names, trip_limit

# Options with which a measure is another function's, or that the command handles itself.
_ANOTHER_FUNCTION = {
    ("interval", "window"): "interval_betweenness_series",
    ("static", "epsilon"): "approximate_betweenness_centrality",
    ("temporal", "epsilon"): "approximate_betweenness_centrality",
}
_OWN_FLAGS = {"transit": ("table", "close", "close_top"), "degree": ("direction",)}
_RANDOM = {"k", "epsilon", "method", "significance", "stability", "transmission", "estimate"}
# The function that answers each question, where it has another name than the flag.
_FUNCTIONS = {
    "over_time": "temporal_betweenness_series",
    "width": "temporal_betweenness_series",
    "estimate": "top_betweenness",
    "rolling": "rolling_betweenness",
    "group": "group_betweenness_centrality",
}
_PRINTED = {
    "stops": ["stop", "name", "through", "changes"],
    "segments": ["source", "source_name", "target", "target_name", "line_name", "score"],
    "lines": ["line", "name", "mode", "score"],
}
_WHEN_ALL_ZERO = {
    "series": "each snapshot stands alone, so try --resample",
    "communicability": "try --resample",
}


def run_measure(graph: TemporalGraph, arguments: argparse.Namespace) -> Ranking | Tables:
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
    simulates = {measure, *asked} & {"outbreak", "key_players", "removal_curve"}
    if simulates and "transmission" not in options:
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
    return Ranking(graph, measure=measure, scores=scores, options=options)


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


def answer(
    graph: TemporalGraph, measure: str, asked: dict[str, Any], options: dict[str, Any], top: int
) -> Ranking | Tables:
    if "width" in asked:
        asked.pop("over_time", None)
    if len(asked) > 1 and asked.keys() & {*QUESTIONS, "estimate"}:
        raise UsageError(f"ask one question at a time, not {' and '.join(map(flag, asked))}")
    shares = _share_out(options, measure, list(asked))
    if asked.keys() & QUESTIONS:
        [(question, value)] = asked.items()
        return _look_behind(graph, measure, question, value, shares[question], top)
    if "brokerage" in asked:
        asked["brokerage"] = _attribute_named(graph, asked["brokerage"])
    if "estimate" in asked:
        return _estimate(graph, shares["estimate"], top)
    found = _findings(graph, asked, shares, top)
    scoring = takes(measure, COMMANDS[measure][0])
    rules = {n: v for n, v in options.items() if n in scoring and (n != "seed" or "k" in options)}
    tables = finding_tables(graph, found, asked.get("brokerage"))
    return replace(tables, measure=measure, options=rules)


def _attribute_named(graph: TemporalGraph, name: str) -> Any:
    """As with the columns of an edge list, the case matters only where it tells two apart."""
    known = {each for data in graph.nodes.values() for each in data}
    alike = [each for each in known if str(each).casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def refuse_others(options: Iterable[str], accepted: Collection[str], subject: str) -> None:
    for name in options:
        if name not in accepted:
            owners = [flag(q) for q in QUESTIONS | DECISIONS if name in _taken_by(q, "temporal")]
            if owners and name not in takes("temporal", "betweenness_centrality"):
                raise UsageError(f"{flag(name)} goes with {' or '.join(owners)}")
            refuse_flags([name], subject)


def _taken_by(question: str, measure: str) -> tuple[str, ...]:
    if question in ("significance", "stability"):  # the flag's own value is the number of samples
        return tuple(name for name in takes(measure, question) if name != "samples")
    counts = ("counts",) * (question in ("key_players", "removal_curve"))
    return (*takes(measure, _FUNCTIONS.get(question, question)), *counts)


def _share_out(
    options: dict[str, Any], measure: str, questions: list[str]
) -> dict[str, dict[str, Any]]:
    """Each question's keywords. Any that ranks by journeys must follow all the rules given."""
    shares, scoring = {}, takes(measure, COMMANDS[measure][0])
    for question in questions:
        variants = MEASURES[_FUNCTIONS.get(question, question)].variants
        refuse_flags(
            [question] * (measure not in (variants or ["temporal"])), f"--measure {measure}"
        )
        taken = _taken_by(question, measure)
        if "paths" in taken:
            refuse_others([name for name in options if name in scoring], taken, flag(question))
        shares[question] = {name: value for name, value in options.items() if name in taken}
        shares[question] |= {"measure": measure} if variants else {}
    refuse_others(options, {name for own in shares.values() for name in own}, flag(questions[0]))
    return shares


def _estimate(graph: TemporalGraph, options: dict[str, Any], top: int) -> Tables:
    is_static = options["measure"] == "static"
    subject = flattened(graph, options.get("weight")) if is_static else graph
    table = dyn.top_betweenness(subject, top, **options)
    shown = Tables(graph, {"estimate": table.reset_index()}, basis_of(table), scores=table)
    measure = options.pop("measure")
    return replace(
        shown, measure=measure, options=options, draw=lambda n: dyn.plot.intervals(table, n)
    )


def _findings(
    graph: TemporalGraph, asked: dict[str, Any], shares: dict[str, dict[str, Any]], top: int
) -> dict[str, Any]:
    """The library's answer to each question, under that question's name."""
    found: dict[str, Any] = {}
    if "stability" in asked:
        samples = asked["stability"]
        found["stability"] = dyn.stability(graph, samples=samples, top=top, **shares["stability"])
    if "sensitivity" in asked:
        found["sensitivity"] = dyn.sensitivity(graph, top=top, **shares["sensitivity"])
    if "brokerage" in asked:
        found["brokerage"] = dyn.brokerage(graph, asked["brokerage"], **shares["brokerage"])
    if outbreak := shares.get("key_players") or shares.get("removal_curve"):
        counts, rankings = outbreak.pop("counts", None), None
        if "key_players" in asked:
            chosen = found["key_players"] = dyn.key_players(graph, asked["key_players"], **outbreak)
            usual = usual_rankings(Call.of(dyn.removal_curve, {"TG": graph, **outbreak}))
            rankings, counts = {"key players": chosen, **usual}, counts or range(len(chosen) + 1)
            if "seed" in outbreak:  # the choice is judged on new draws
                outbreak["seed"] += 1
        found["removal_curve"] = dyn.removal_curve(graph, rankings, counts, **outbreak)
    return found


def _look_behind(
    graph: TemporalGraph, measure: str, question: str, value: Any, options: dict[str, Any], top: int
) -> Ranking | Tables:
    if question in ("width", "over_time", "rolling"):
        width = None if question == "over_time" else value
        table = getattr(dyn, _FUNCTIONS[question])(graph, width, **options)
        options.pop("measure")
        return Ranking(graph, measure=measure, scores=table, options=options)
    if question == "significance":
        table = dyn.significance(graph, samples=value, **options)
        table = table.sort_values("score", ascending=False, kind="stable")
        return Tables(graph, {"significance": table.reset_index()})
    if question == "explain":
        why = dyn.explain(graph, node_named(graph, value), **options)
        tables = why.highlights(len(why.pairs) + len(why.times) + len(why.handovers))
        return Tables(graph, tables, f"{why.node} scores {why.score:.6g}, unnormalised")
    nodes = [node_named(graph, text) for text in value]
    if question == "group":
        score = dyn.group_betweenness_centrality(graph, nodes, **options)
        return Tables(
            graph, {"group": pd.DataFrame({"group": [" ".join(value)], "score": [score]})}
        )
    return _journeys(graph, list(islice(dyn.journeys(graph, nodes[0], nodes[1], **options), top)))


def _journeys(graph: TemporalGraph, journeys: list[list[tuple[Any, ...]]]) -> Tables:
    rows = [(number, *event) for number, events in enumerate(journeys, 1) for event in events]
    names = ["journey", "source", "target", "time", "duration"][: len(rows[0]) if rows else 4]
    title = "" if journeys else "there is no journey"
    return Tables(graph, {"journeys": pd.DataFrame(rows, columns=names)}, title, whole=True)


@dataclass(frozen=True, kw_only=True)
class Ridership(Tables):
    """The transit measure's three tables. Its ``scores`` are by window."""

    chosen: str | None  # the one table that --table asks for

    def table(self, top: int) -> str:
        printed = {name: table[_PRINTED[name]] for name, table in self.tables.items()}
        return Tables(self.graph, printed, self.title).table(top)

    def csv(self) -> bytes:
        name = self.chosen or "stops"
        return Tables(self.graph, {name: self.tables[name]}).csv()

    def _for_file(self, file_format: str) -> Any:
        if file_format == "GEXF":
            return self._ranking().scores
        return getattr(self.scores.whole, self.chosen) if self.chosen else self.scores.whole

    def _draw(self, top: int) -> Any:
        return self._ranking()._draw(top)

    def _ranking(self) -> Ranking:
        if self.chosen == "segments":
            by_pair = self.scores.whole.segments.groupby(["source", "target"]).score.sum()
            return Ranking(self.graph, measure="edges", scores=by_pair.to_dict())
        if self.chosen == "lines":
            raise UsageError("--table lines is a table; write it to a .csv or .json file")
        return Ranking(
            self.graph, scores=self.scores.whole.stops.through.to_dict(), measure="transit"
        )


def ride(graph: TemporalGraph, options: dict[str, Any], asked: dict[str, Any], top: int) -> Tables:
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
    title = how_riders_fare(by_window.whole)
    if "demand" not in options:
        title += "\nriders are hypothetical: without --demand, all pairs count the same"
    wanted = {name: getattr(by_window.whole, name) for name in ([chosen] if chosen else _PRINTED)}
    tables = {name: t.reset_index(drop=t.index.name is None) for name, t in wanted.items()}
    return Ridership(
        graph, tables, title, measure="transit", options=options, scores=by_window, chosen=chosen
    )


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
        measure="transit",
        options={name: v for name, v in options.items() if name != "close"},
    )


def warn_of_odd_scores(measure: str, scores: Result, options: Collection[str]) -> None:
    if not np.asarray(list(scores.values()) if isinstance(scores, dict) else scores).any():
        windowed = "start" in options or "end" in options
        usual = "check --start and --end" if windowed else "no path has a node in between"
        warn(f"every score is 0; {_WHEN_ALL_ZERO.get(measure, usual)}")
    elif measure in ("snapshot", "stress") and "overrun" not in options:
        assert isinstance(scores, pd.DataFrame)
        by_slot: pd.Series = scores.sum(axis=1)
        if len(by_slot) > 1 and by_slot.iloc[-1] > 2 * by_slot.iloc[:-1].max():
            warn("the last slot also holds every later arrival; --overrun drop leaves those out")
