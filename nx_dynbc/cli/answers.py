"""The command's questions about a score: what lies behind it, and how to act on it."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.catalog import MEASURES
from nx_dynbc.cli.inputs import flattened, node_named
from nx_dynbc.cli.listings import Tables, finding_tables
from nx_dynbc.cli.options import (
    COMMANDS,
    DECISIONS,
    QUESTIONS,
    UsageError,
    flag,
    refuse_flags,
    takes,
)
from nx_dynbc.cli.report import Ranking
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.outbreaks import usual_rankings
from nx_dynbc.measures.top import basis_of

# The function that answers each question, where it has another name than the flag.
_FUNCTIONS = {
    "over_time": "temporal_betweenness_series",
    "width": "temporal_betweenness_series",
    "estimate": "top_betweenness",
    "rolling": "rolling_betweenness",
    "group": "group_betweenness_centrality",
}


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
    return replace(finding_tables(graph, found, asked.get("brokerage")), measured=(measure, rules))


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
    measured = options.pop("measure"), options
    return Tables(
        graph,
        {"estimate": table.reset_index()},
        basis_of(table),
        draw=lambda top: dyn.plot.intervals(table, top),
        measured=measured,
        scores=table,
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
        return Ranking(graph, measure, table, {n: v for n, v in options.items() if n != "measure"})
    if question == "significance":
        table = dyn.significance(graph, samples=value, **options)
        table = table.sort_values("score", ascending=False, kind="stable")
        return Tables(graph, {"significance": table.reset_index()})
    if question == "explain":
        why = dyn.explain(graph, node_named(graph, value), **options)
        return Tables(
            graph,
            why.highlights(len(why.pairs) + len(why.times) + len(why.handovers)),
            f"{why.node} scores {why.score:.6g}, unnormalised",
        )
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
