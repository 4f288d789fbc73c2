"""A TemporalGraph as arcs with a timetable, or with readings of their travel times."""

import numpy as np

from nx_dynbc.algorithms.routes.problem import TOLERANCE, Readings, Timetable, whole_ticks
from nx_dynbc.graph.clock import Ruler
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import distinct_rows, sort_key
from nx_dynbc.graph.weights import event_weights
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Attribute, Bools, Floats, Ints


def index_arcs(contents: Contents) -> tuple[Arcs, Ints, Ints, Ints]:
    """The distinct arcs; for each directed event its row and its arc; and each link's arc."""
    events, links = contents.events, contents.links
    rows, tail, head = np.arange(len(events)), events.tail, events.head
    if not contents.directed:
        rows, tail, head = np.tile(rows, 2), np.r_[tail, head], np.r_[head, tail]
    tail, head = np.r_[tail, links.tail], np.r_[head, links.head]
    first, arc = distinct_rows(tail, head)
    arcs = Arcs.from_sorted(len(contents.labels), tail[first], head[first])
    return arcs, rows, arc[: len(rows)], arc[len(rows) :]


def build_timetable(contents: Contents, ruler: Ruler, strict: bool) -> tuple[Arcs, Timetable]:
    arcs, rows, arc, link_arc = index_arcs(contents)
    events = contents.events
    departure = ruler.points(events.time)[rows]
    arrival = (
        departure if events.duration is None else ruler.later(departure, events.duration[rows])
    )
    order = np.argsort(sort_key(arc, departure))
    arc, departure, arrival = arc[order], departure[order], arrival[order]
    instant = arrival == departure
    # A later departure may arrive sooner, so each takes the best arrival from there on: a running
    # minimum from the end. Ranking by arc first keeps that minimum from leaking between arcs.
    by_rank = np.argsort(sort_key(arc, arrival, instant.astype(np.int64)))
    best = by_rank[np.minimum.accumulate(np.argsort(by_rank)[::-1])[::-1]]
    link = np.zeros(len(arcs.head), departure.dtype)
    shortest = np.unique(link_arc, return_index=True)[1]  # links are in order of duration
    link[link_arc[shortest]] = ruler.spans(contents.links.duration)[shortest]
    first = np.searchsorted(arc, np.arange(len(arcs.head) + 1))
    is_zone = contents.marks(contents.zones)
    return arcs, Timetable(first, departure, arrival[best], instant[best], link, strict, is_zone)


def build_readings(
    contents: Contents,
    weight: Attribute,
    time: Floats,
    tick: float,
    whole: bool,
    wait: bool,
    settings: Settings,
) -> tuple[Arcs, Readings]:
    """Tabulate the travel times, which change linearly from one snapshot to the next.

    ``time`` holds the snapshots' times in ticks from the first start, and ``tick`` is the length of
    one tick in the unit of the weights.
    """
    arcs, rows, arc, link_arc = index_arcs(contents)
    shape = (len(time) + 1, len(arcs.head))
    settings.require_memory(
        64 * shape[0] * shape[1],
        f"A table of {len(time):,} readings of {shape[1]:,} arcs",
        "Use fewer snapshots, with resample or between",
    )
    cost = np.full(shape, np.inf)
    reading = np.searchsorted(contents.times, contents.events.time) + 1
    np.minimum.at(cost, (reading[rows], arc), event_weights(contents, weight, None)[rows] / tick)
    if len(link_arc):
        raise ValueError(
            "links belong to timetables (weight=None); with travel times, put each link in every "
            "snapshot as an edge"
        )
    cost[np.isinf(cost)] = np.nan
    time = np.r_[time.min(initial=0) - 1, time]
    slope = np.zeros(shape)
    slope[:-1] = np.diff(cost, axis=0) / np.diff(time)[:, None]
    if not wait:
        _require_fifo(contents, arcs, cost, slope)
    longest_cost = np.fmax.reduce(cost, None, initial=1)
    if whole:
        time, cost, slope = _on_ticks(time, cost, slope)
    later, later_instant = _arrivals_by_waiting(time, cost, whole)
    # Waiting takes longer than the cost only where an arc is about to be closed.
    waits = np.isnan(slope) & np.isfinite(later)
    longest = max((later - time[:, None]).max(initial=0, where=waits), longest_cost)
    return arcs, Readings(time, cost, slope, later, later_instant, whole, longest)


def _on_ticks(time: Floats, cost: Floats, slope: Floats) -> tuple[Floats, Floats, Floats]:
    """Add a reading at each tick that it can pay to wait for, and drop those between ticks."""
    on_ticks = np.array_equal(time, np.floor(time))
    # Rounding up to one tick can make the tick before a reading better than the reading.
    if on_ticks and not ((cost[1:] < 0.5) & (slope[:-1] < 0)).any():
        return time, cost, slope
    ticks = np.unique(np.r_[np.floor(time) - 1, np.floor(time), np.ceil(time)])
    ticks = np.r_[time[0] // 1 - 1, ticks[ticks >= time[0]]]
    row = np.maximum(np.searchsorted(time, ticks, "right") - 1, 0)
    since = (ticks - time[row])[:, None]
    return ticks, cost[row] + np.where(since > 0, slope[row] * since, 0), slope[row]


def _arrivals_by_waiting(time: Floats, cost: Floats, whole: bool) -> tuple[Floats, Bools]:
    """Find the best arrival by waiting. It is linear between readings, so only those are tried."""
    later, later_instant = np.full(cost.shape, np.inf), np.zeros(cost.shape, bool)
    for row in range(len(time) - 1, 0, -1):
        spent = whole_ticks(cost[row]) if whole else cost[row]
        sooner = time[row] + spent <= later[row]
        later[row - 1] = np.where(sooner, time[row] + spent, later[row])
        later_instant[row - 1] = np.where(sooner, spent == 0, later_instant[row])
    return later, later_instant


def _require_fifo(contents: Contents, arcs: Arcs, cost: Floats, slope: Floats) -> None:
    """Refuse an arc on which leaving later arrives sooner, as Dijkstra then needs to wait."""
    opens = np.isnan(cost[1:-1]) & ~np.isnan(cost[2:])
    overtakes = opens | (slope[1:-1] < -1 - TOLERANCE)
    if overtakes.any():
        row, arc = np.unravel_index(overtakes.argmax(), overtakes.shape)
        u, v = contents.labels[arcs.tails()[arc]], contents.labels[arcs.head[arc]]
        before, after = contents.clock.index(contents.times[row : row + 2])
        raise ValueError(
            f"arc ({u!r}, {v!r}) is not FIFO: leaving at time {after} arrives sooner than leaving "
            f"at time {before}. Use wait=True, which lets a route wait"
        )
