"""A graph in a few words, as text and for a notebook."""

import numpy as np
import pandas as pd

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.service_hours import clock_time
from nx_dynbc.notebook import as_html, bar_chart
from nx_dynbc.notices import counted, printable
from nx_dynbc.typing import Number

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
    found = {
        "kind": "directed" if contents.directed else "undirected",
        "nodes": counted(len(contents.labels), "node"),
        "events": counted(len(contents.events.first_rows()), "event"),
    }
    if zones := int(contents.marks(contents.zones).sum()):
        found["nodes"] += f" with {counted(zones, 'zone')}"
    if contents.events.duration is not None:
        found["events"] += " with durations"
    if contents.cuts is not None:
        found["events"] += " from spells, cut at every change"
    elif contents.step is not None:
        found["events"] += f" from spells in steps of {contents.clock.name_span(contents.step)}"
    if links := len(contents.links) // (2 - contents.directed):
        found["links"] = counted(links, "link")
    found["times"] = counted(len(contents.times), "time")
    if len(contents.times):
        first, last = (time_text(contents, time) for time in contents.times[[0, -1]])
        found["times"] += f" from {first} to {last}"
    return found


def headline(contents: Contents) -> str:
    """Such as "sender → recipient at date; directed; contacts"."""
    parts = (
        (contents.reading or {}).get("headline"),
        "directed" if contents.directed else "undirected",
        kind_of_row(contents),
    )
    return "; ".join(filter(None, parts))


def description(contents: Contents) -> str:
    clock, events, about = contents.clock, contents.events, facts(contents)
    times = {"number": "plain numbers", "service": "times of day", "date": "dates"}.get(
        clock.kind, f"dates with times, in {clock.zone or 'no time zone'}"
    )
    kinds = sorted({_KINDS_OF_ID.get(type(node), type(node).__name__) for node in contents.labels})
    lines = {
        **(contents.reading or {}),
        "direction": "directed: only from source to target" if contents.directed else "undirected",
        "rows are": f"{kind_of_row(contents)}: {_MEANINGS[kind_of_row(contents)]}",
        "times are": f"{times}; {about['times']}",
        "nodes": f"{len(contents.labels):,}"
        + f", whose ids are {' and '.join(kinds)}" * bool(kinds),
        "events": ", ".join(about[name] for name in ("events", "links") if name in about),
        "event attributes": ", ".join(map(str, events.attributes)),
        "node attributes": ", ".join(
            {str(k): 0 for data in contents.node_data.values() for k in data}
        ),
    }
    lines.pop("headline", None)
    text = [headline(contents), "", *(f"{name:17} {line}" for name, line in lines.items() if line)]
    text += (f"{'warning':17} {warning}" for warning in contents.warnings)
    text += ["", "first events"] * bool(len(events))
    for row in range(min(len(events), _FIRST_EVENTS)):
        u, v = (contents.labels[end[row]] for end in (events.tail, events.head))
        text.append(
            f"  {time_text(contents, events.time[row])}  {u!r} {'–→'[contents.directed]} {v!r}"
        )
        if events.duration is not None:
            text[-1] += f"  taking {clock.name_span(events.duration[row])}"
    return "\n".join(map(printable, text))


def kind_of_row(contents: Contents) -> str:
    if contents.step is not None:
        return "spells"
    return "contacts" if contents.events.duration is None else "rides"


def summary_html(contents: Contents) -> str:
    events, n = contents.events, len(contents.labels)
    if not len(events):
        return as_html("TemporalGraph", facts(contents), {})
    since = (events.time - contents.times[0]).astype(float)
    length = float(contents.times[-1]) - float(contents.times[0])
    counts = np.histogram(since, _BARS, (0, length or 1))[0]
    chart = bar_chart(counts, *(time_text(contents, time) for time in contents.times[[0, -1]]))
    activity = np.bincount(events.tail, minlength=n) + np.bincount(events.head, minlength=n)
    order = np.argsort(-activity, kind="stable")
    nodes = pd.Series([contents.labels[node] for node in order], dtype=object)
    busiest = pd.DataFrame({"node": nodes, "events": activity[order]})
    names = [contents.node_data.get(node, {}).get("name") for node in nodes]
    busiest = busiest.assign(name=names) if any(names) else busiest
    return as_html("TemporalGraph", facts(contents), {"the busiest nodes": busiest}, chart)
