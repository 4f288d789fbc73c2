"""A graph in a few words, as text and for a notebook."""

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock, clock_time
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import starts_of_runs
from nx_dynbc.graph.export import spell_bounds
from nx_dynbc.graph.ties import Cutting, Ties
from nx_dynbc.notebook import as_html, bar_chart
from nx_dynbc.notices import counted, printable
from nx_dynbc.typing import Number, Numbers

_BARS = 60
_FIRST_EVENTS = 5
_KINDS_OF_ID = {str: "text", int: "whole numbers", tuple: "tuples"}
_MEANINGS = {
    "contacts": "something can pass at that moment",
    "spells": "something can pass at any moment from the start to the end",
    "rides": "what leaves at the start arrives only at the end",
}


def time_text(contents: Contents, stored: Number) -> str:
    clock = contents.clock
    return clock_time(stored) if clock.kind == "service" else str(clock.label(stored))


def facts(contents: Contents) -> dict[str, str]:
    ties, noun = contents.ties, "event" if contents.ties is None else "tie"
    found = {
        "kind": "directed" if contents.directed else "undirected",
        "nodes": counted(len(contents.labels), "node"),
        "events": counted(int(starts_of_runs(*contents.rows.key_columns()).sum()), noun),
    }
    if zones := int(contents.marks(contents.zones).sum()):
        found["nodes"] += f" with {counted(zones, 'zone')}"
    if contents.events.duration is not None:
        found["events"] += " with durations"
    if ties is not None:
        found["events"] += _cells_in_words(ties.cutting, contents.clock)
    if links := len(contents.links) // (2 - contents.directed):
        found["links"] = counted(links, "link")
    found["times"] = counted(len(contents.times), "time") if ties is None else ""
    if len(span := _first_and_last(contents)):
        first, last = (time_text(contents, time) for time in span)
        found["times"] = f"{found['times']} from {first} to {last}".strip()
    return {name: fact for name, fact in found.items() if fact}


def _cells_in_words(cutting: Cutting, clock: Clock) -> str:
    step = "" if cutting.width is None else clock.name_span(cutting.width)
    if cutting.at_changes:
        return " cut at every change" + f" (the finest step is {step})" * bool(step)
    return f" in steps of {step}" if cutting.bins is None else " in bins"


def _first_and_last(contents: Contents) -> Numbers:
    times = contents.times if contents.ties is None else np.r_[spell_bounds(contents)]
    return np.array([times.min(), times.max()]) if len(times) else times


def headline(contents: Contents) -> str:
    """Such as "sender → recipient at date; directed; contacts"."""
    parts = (
        (contents.reading or {}).get("headline"),
        "directed" if contents.directed else "undirected",
        kind_of_row(contents),
    )
    return "; ".join(filter(None, parts))


def kind_of_time(clock: Clock) -> str:
    return {"number": "plain numbers", "service": "times of day", "date": "dates"}.get(
        clock.kind, f"dates with times, in {clock.zone or 'no time zone'}"
    )


def description(contents: Contents) -> str:
    clock, events, about = contents.clock, contents.rows, facts(contents)
    kinds = sorted({_KINDS_OF_ID.get(type(node), type(node).__name__) for node in contents.labels})
    noun = "events" if contents.ties is None else "ties"
    node_attributes = {str(name): None for data in contents.node_data.values() for name in data}
    lines = {
        **(contents.reading or {}),
        "direction": "directed: only from source to target" if contents.directed else "undirected",
        "rows are": f"{kind_of_row(contents)}: {_MEANINGS[kind_of_row(contents)]}",
        "times are": "; ".join(filter(None, [kind_of_time(clock), about.get("times")])),
        "nodes": f"{len(contents.labels):,}"
        + f", whose ids are {' and '.join(kinds)}" * bool(kinds),
        noun: ", ".join(about[name] for name in ("events", "links") if name in about),
        "event attributes": ", ".join(map(str, events.attributes)),
        "node attributes": ", ".join(node_attributes),
    }
    lines.pop("headline", None)
    text = [headline(contents), "", *(f"{name:17} {line}" for name, line in lines.items() if line)]
    text += (f"{'warning':17} {warning}" for warning in contents.warnings)
    text += ["", f"first {noun}"] * bool(len(events))
    for row in range(min(len(events), _FIRST_EVENTS)):
        u, v = (contents.labels[end[row]] for end in (events.tail, events.head))
        start = time_text(contents, events.key_columns()[0][row])
        text.append(f"  {start}  {u!r} {'–→'[contents.directed]} {v!r}")
        if isinstance(events, Ties):
            text[-1] += f"  until {time_text(contents, spell_bounds(contents)[1][row])}"
        elif events.duration is not None:
            text[-1] += f"  taking {clock.name_span(events.duration[row])}"
    return "\n".join(map(printable, text))


def kind_of_row(contents: Contents) -> str:
    if contents.step is not None:
        return "spells"
    return "contacts" if contents.events.duration is None else "rides"


def summary_html(contents: Contents) -> str:
    events, n = contents.rows, len(contents.labels)
    if not len(events):
        return as_html("TemporalGraph", facts(contents), {})
    first, last = _first_and_last(contents)
    since = (events.key_columns()[0] - first).astype(float)
    counts = np.histogram(since, _BARS, (0, float(last) - float(first) or 1))[0]
    chart = bar_chart(counts, time_text(contents, first), time_text(contents, last))
    activity = np.bincount(events.tail, minlength=n) + np.bincount(events.head, minlength=n)
    order = np.argsort(-activity, kind="stable")
    nodes = pd.Series([contents.labels[node] for node in order], dtype=object)
    busiest = pd.DataFrame(
        {"node": nodes, "events" if contents.ties is None else "ties": activity[order]}
    )
    names = [contents.node_data.get(node, {}).get("name") for node in nodes]
    busiest = busiest.assign(name=names) if any(names) else busiest
    return as_html("TemporalGraph", facts(contents), {"the busiest nodes": busiest}, chart)
