"""Advice on likely mistakes: times that mean something else, and the habits of static graphs."""

import datetime as dt
import math
import re
import sys
from numbers import Real
from types import FrameType

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import DAY, clock_time, service_span
from nx_dynbc.graph.contents import Contents
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Number

NOT_STATIC = (
    "does not know about time; give it a static view of the TemporalGraph: aggregate(), "
    "snapshot(t) or to_networkx()"
)

_IMMUTABLE = "would change the graph, and a TemporalGraph is immutable; "
# By how the name of NetworkX's method or function starts.
_OUR_WAY = {
    "add_": _IMMUTABLE + "build a new one with from_edges",
    "remove_node": _IMMUTABLE + "without(nodes) and subgraph(nodes) give a new one",
    "remove_edge": _IMMUTABLE + "drop rows of to_pandas(), and read them with from_pandas_edgelist",
    "set_node_attributes": _IMMUTABLE + "with_node_attributes(table) gives a new one",
    "set_edge_attributes": _IMMUTABLE + "add a column to to_pandas(), for from_pandas_edgelist",
    "relabel_nodes": "cannot rename these nodes; rename them in to_pandas(), and read that again",
    "number_of_edges": "has two meanings here; use number_of_events(), or that of aggregate()",
    "to_pandas": "would lose the times; use the TemporalGraph's own to_pandas()",
    "write_": "would lose the times; use nx_dynbc.write_gexf(TG, path), or save to_pandas()",
}
# These read only the nodes, and so are right for a TemporalGraph.
_LAYOUTS_OF_NODES = ("random_layout", "circular_layout", "shell_layout", "spiral_layout")
_WAIT = 3600  # riders may start this long before the first ride without a warning
_NIGHT = 4 * 3600  # start times up to 28:00 still belong to the last day's night service


def advice(name: str) -> str:
    """The end of a sentence that starts with this name."""
    return next((way for start, way in _OUR_WAY.items() if name.startswith(start)), NOT_STATIC)


def networkx_caller() -> str | None:
    """The function of NetworkX that the user called, if it is what called our caller."""
    frame: FrameType | None = sys._getframe(2)
    name = None
    while frame and frame.f_globals.get("__name__", "").startswith("networkx."):
        if not frame.f_code.co_name.startswith(("_", "argmap", "func", "<")):
            name = frame.f_code.co_name
        frame = frame.f_back
    return name


def check_layout(function: str | None) -> None:
    """NetworkX's layouts take any other object as a list of nodes, with no edges."""
    if function and function.endswith("_layout") and function not in _LAYOUTS_OF_NODES:
        raise TypeError(f"nx.{function} {NOT_STATIC}")


def warn_of_midnight(contents: Contents, end: object, other_way: str = "") -> None:
    """An end such as "2004" or "2004-05-07" is that period's start, and leaves out its events."""
    clock, ties = contents.clock, contents.ties
    is_period = type(end) is dt.date or (isinstance(end, str) and not re.search(r":|T\d", end))
    if not (clock.is_calendar and is_period):
        return
    period = pd.Period(str(end).strip())
    following = str((period + 1).start_time.date())
    low = clock.point(end, "end")
    high = low + (pd.Timestamp(following) - period.start_time).days * clock.day
    if ties is None:
        missed = ((low < contents.events.time) & (contents.events.time < high)).any()
    else:
        beyond = low + (contents.step or 0)
        missed = beyond < high and ((ties.start < high) & (ties.end > beyond)).any()
        missed |= ((low < ties.start) & (ties.start < high)).any()
    if missed:
        warn(
            f"end={str(end)!r} is the first moment of that period, so its later events are left "
            f"out. To take it whole, give end='{period.end_time.date()} 23:59:59'"
            + other_way.format(next=following)
        )


def warn_of_short_span(contents: Contents, name: str, span: object) -> None:
    """A limit that is shorter than every gap in the data probably has another unit."""
    clock, events = contents.clock, contents.events
    times = contents.times
    if events.duration is not None:
        times = np.union1d(times, events.arrivals())
    if len(times) < 2 or len(contents.links):
        return
    if 0 < clock.span(span, name) < (gap := np.diff(times).min().item()) * (1 - 1e-9):
        unit = "It is in the unit of the graph's times"
        if clock.kind != "number":
            unit = f"A bare number is seconds; for days write {name}='{span}D'"
        warn(
            f"{name}={span!r} is shorter than every gap between the graph's times, of which the "
            f"least is {clock.name_span(gap)}" + f". {unit}" * isinstance(span, Real)
        )


def warn_of_seconds(contents: Contents, name: str, width: object) -> None:
    """Bins that merge nothing are a mistake only if their width was meant in another unit."""
    if contents.clock.is_calendar and isinstance(width, Real) and contents.ties is None:
        warn_of_short_span(contents, name, width)


def whole_service(contents: Contents) -> tuple[Number, Number]:
    """The first and last start time by default: from the minute of the first ride to the last."""
    first, last = contents.times[[0, -1]].tolist() if len(contents.times) else (0, 0)
    return first // 60 * 60, last


def check_service_hours(contents: Contents, start: float, end: float) -> None:
    """Warn if the start times lie where a feed's graph has no service."""
    times = contents.events.time
    if contents.clock.kind != "service" or not len(times):
        return
    days = contents.vehicles.days if contents.vehicles else math.inf
    if max(days * DAY + _NIGHT, times[-1]) < end < math.inf:
        warn(
            f"the end, {clock_time(end)}, lies beyond the {counted(int(days), 'day')} of service "
            f"that the graph holds; read the feed with days={int(end // DAY) + 1}"
        )
    if times.searchsorted(start) == times.searchsorted(max(end, start + _WAIT), "right"):
        warn(
            f"no vehicle departs {service_span(start, end)}, so only walks and later "
            f"rides count; service runs {service_span(times[0], times[-1])}. Choose "
            "start= and end= within those hours"
        )
