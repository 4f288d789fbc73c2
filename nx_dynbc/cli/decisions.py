"""The command's questions on how firm a ranking is, who bridges, and whom to isolate."""

from functools import partial
from typing import Any

import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.cli.listings import Tables
from nx_dynbc.cli.options import UsageError, flag, refuse_flags
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.outbreaks import usual_rankings
from nx_dynbc.runtime.settings import resolve

_OUTBREAK = ("transmission", "infectious", "samples")
_RANKED = ("temporal", "delay", "communicability")
# Each question's measures, and the further flags that go with it.
_SCOPES = {
    "stability": (_RANKED, ("keep", "unit")),
    "sensitivity": (_RANKED, ()),
    "brokerage": (("temporal",), ()),
    "key_players": (("temporal",), (*_OUTBREAK, "counts")),
    "removal_curve": (("temporal",), (*_OUTBREAK, "counts")),
}
_RULES = ("paths", "strict", "max_wait", "weight", "normalized")


def findings(
    graph: TemporalGraph, measure: str, asked: dict[str, Any], options: dict[str, Any], top: int
) -> dict[str, Any]:
    """The library's answer to each question, under that question's name."""
    questions = [name for name in _SCOPES if name in asked]
    for name in questions:
        refuse_flags([name] * (measure not in _SCOPES[name][0]), f"--measure {measure}")
    for name in set(asked) - set(questions):
        if not any(name in _SCOPES[question][1] for question in questions):
            owners = [flag(question) for question in _SCOPES if name in _SCOPES[question][1]]
            raise UsageError(f"{flag(name)} goes with {' or '.join(owners)}")

    def own(given: dict[str, Any], *names: str) -> dict[str, Any]:
        return {name: given[name] for name in names if name in given}

    if not {"stability", "sensitivity"} & set(questions):
        takes = (*_RULES, "seed") if "brokerage" in asked else ("strict", "seed")
        refuse_flags([name for name in options if name not in takes], flag(questions[0]))
    found: dict[str, Any] = {}
    if "stability" in asked:
        thinning = {"samples": asked["stability"], "top": top, **own(asked, "keep", "unit")}
        found["stability"] = dyn.stability(graph, measure=measure, **thinning, **options)  # type: ignore[arg-type]
    if "sensitivity" in asked:
        found["sensitivity"] = dyn.sensitivity(graph, top=top, measure=measure, **options)
    if "brokerage" in asked:
        found["brokerage"] = dyn.brokerage(graph, asked["brokerage"], **own(options, *_RULES))
    if {"key_players", "removal_curve"} & set(asked):
        if "transmission" not in asked:
            raise UsageError("say how likely an event is to infect, as in --transmission 0.05")
        outbreak = own(asked, *_OUTBREAK) | own(options, "strict", "seed")
        rankings: dict[str, Any] = usual_rankings(graph, resolve())
        if "key_players" in asked:
            found["key_players"] = dyn.key_players(graph, asked["key_players"], **outbreak)
            rankings = {"key players": found["key_players"], **rankings}
            if "seed" in outbreak:  # the choice is judged on new draws
                outbreak["seed"] += 1
        counts = asked.get("counts") or ("key_players" in asked and range(asked["key_players"] + 1))
        found["removal_curve"] = dyn.removal_curve(graph, rankings, counts or None, **outbreak)
    return found


def as_tables(graph: TemporalGraph, found: dict[str, Any], asked: dict[str, Any]) -> Tables:
    tables: dict[str, pd.DataFrame] = {}
    if "stability" in found:
        tables["stability"] = found["stability"].sort_values("rank", kind="stable").reset_index()
    if "sensitivity" in found:
        tables |= {name: t.reset_index() for name, t in found["sensitivity"]._tables().items()}
    if "brokerage" in found:
        roles = found["brokerage"].assign(score=found["brokerage"].sum(axis=1))
        roles.insert(0, "group", [graph.nodes[node][asked["brokerage"]] for node in roles.index])
        tables["brokerage"] = roles.sort_values(
            "score", ascending=False, kind="stable"
        ).reset_index()
    if "key_players" in found:
        chosen = pd.Series(found["key_players"], dtype=object)
        tables["key players"] = pd.DataFrame({"order": chosen.index + 1, "node": chosen})
    if "removal_curve" in found:
        curve = found["removal_curve"].sort_values(["removed", "mean"], ascending=[False, True])
        tables["removal curve"] = curve.reset_index(drop=True)
    return Tables(graph, tables, draw=partial(_draw, found), findings=found)


def _draw(found: dict[str, Any], top: int) -> Any:
    from nx_dynbc import plot

    if len(drawn := [name for name in found if name != "key_players"]) > 1:
        raise UsageError(f"--plot draws one answer, not {' and '.join(map(flag, drawn))}")
    [name] = drawn
    if name == "removal_curve":
        return plot.removal_curve(found[name])
    if name == "brokerage":
        return plot.measures(dict(found[name].items()), top, relative=False)
    return getattr(plot, name)(found[name], top)
