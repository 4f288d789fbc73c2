"""A TemporalGraph as the directed events, in exact ticks, that journeys are made of."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nx_dynbc.algorithms.journeys.problem import Timeline
from nx_dynbc.graph.clock import Ruler
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import sort_key, starts_of_runs
from nx_dynbc.graph.weights import event_weights, link_weights, warn_of_zeros
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.typing import Attribute, Bools, Floats, Ints, Number, Numbers

# The Numba engine turns an event into up to eight operations, and numbers those in 31 bits.
MOST_EVENTS = 250_000_000


@dataclass(frozen=True)
class Unfolded:
    """A timeline, with what is needed to read its ticks and to cost its events."""

    timeline: Timeline
    ruler: Ruler
    max_wait: Number | None  # in ticks
    weights: Floats | None
    first_time: Number  # the graph's, in ticks
    last_time: Number
    leaving_only: Bools | None = None  # events that repeat an earlier one, for a later departure


def unfold(contents: Contents, max_wait: float | None, weight: Attribute | None) -> Unfolded:
    """List each event in each of its directions, and each link at each time it can be taken."""
    events, links = contents.events, contents.links
    _require_room(len(events) * (2 - contents.directed))
    ruler = Ruler.fit([contents.times], [events.duration, links.duration])
    time = ruler.points(events.time)
    arrival = time if events.duration is None else ruler.later(time, events.duration)
    columns: list[NDArray[Any]] = [time, arrival, events.tail, events.head]
    if weight is not None:
        columns.append(event_weights(contents, weight, default=1))
        warn_of_zeros(columns[-1], contents.describe)
    if not contents.directed:
        mirrored = [time, arrival, events.head, events.tail, *columns[4:]]
        columns = [np.stack(pair, axis=1).ravel() for pair in zip(columns, mirrored, strict=True)]
    if len(links):
        link, start = _link_departures(contents, head=columns[3], arrival=columns[1])
        _require_room(len(columns[0]) + len(link))
        end = ruler.later(start, links.duration[link])
        walks = [start, end, links.tail[link], links.head[link]]
        if weight is not None:
            walks.append(link_weights(contents, weight)[link])
        columns = [np.concatenate(pair) for pair in zip(columns, walks, strict=True)]
    if len(links) or len(events.first_rows()) < len(events):
        # Of an event's repeats, the lightest sorts first and stands for them all.
        order = np.argsort(sort_key(*columns))
        distinct = order[starts_of_runs(*(column[order] for column in columns[:4]))]
        columns = [column[distinct] for column in columns]
    time, arrival, tail, head = columns[:4]
    if np.array_equal(time, arrival):
        arrival = time
    first, last = ruler.points(contents.times[[0, -1]]).tolist() if len(contents.times) else (0, 0)
    late = np.asarray(contents.leaving_only)
    return Unfolded(
        Timeline(len(contents.labels), tail, head, time, arrival),
        ruler,
        None if max_wait is None else ruler.at_most(max_wait),
        None if weight is None else columns[4],
        first,
        last,
        np.isin(time, ruler.points(late)) if len(late) else None,
    )


def _require_room(events: int) -> None:
    if events > MOST_EVENTS:
        raise ValueError(
            f"journeys take at most {MOST_EVENTS:,} directed events, and this graph has "
            f"{events:,}; shrink it with between or resample"
        )


def _link_departures(contents: Contents, head: Ints, arrival: Numbers) -> tuple[Ints, Numbers]:
    """Each link, once for each time at which an event arrives at its tail."""
    _, rows = np.unique(sort_key(head, arrival), return_index=True)
    first = np.searchsorted(head[rows], contents.links.tail, "left")
    lengths = np.searchsorted(head[rows], contents.links.tail, "right") - first
    return np.repeat(np.arange(len(first)), lengths), arrival[rows[ranges(first, lengths)]]


def stored_times(contents: Contents, ruler: Ruler, ticks: Numbers) -> Numbers:
    """Ticks as stored times. Those that are the graph's own come back exactly as it has them."""
    if ruler.digits == 0 and contents.times.dtype.kind == "i":
        return ruler.restore(ticks)
    known = ruler.points(contents.times)
    position = np.minimum(np.searchsorted(known, ticks), len(known) - 1)
    own = known[position] == ticks
    stored = contents.times[position]
    return stored if own.all() else np.where(own, stored, ruler.restore(ticks))
