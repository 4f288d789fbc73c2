"""Transit betweenness: stops, segments and lines, by the itineraries that people would ride."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries.prepare import prepare
from nx_dynbc.algorithms.itineraries.score_tables import (
    Closable,
    Riding,
    TransitScores,
    TransitWindows,
    impact_of_closures,
    start_times,
    table_of_legs,
)
from nx_dynbc.algorithms.itineraries.solve import optimal_paths
from nx_dynbc.catalog import RIDING
from nx_dynbc.graph.advice import whole_service
from nx_dynbc.graph.arguments import contents_of, node_number
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Demand
from nx_dynbc.measures.call import Call
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.blocks import split
from nx_dynbc.typing import DemandLike, Ints, Node, RunOptions, Seed, Span, Time, TransitOptions

_STEP, _WINDOWS = "10min", 24
_ROUND_WIDTHS = (600, 1200, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)


def transit_betweenness(
    G: TemporalGraph,
    start: Time,
    end: Time,
    step: Span = _STEP,
    *,
    change_time: Span = 60,
    boarding_penalty: Span = 0,
    cutoff: Span | None = "3h",
    demand: DemandLike | None = None,
    normalized: bool = True,
    k: int | None = None,
    seed: Seed | None = None,
    **options: Unpack[RunOptions],
) -> TransitScores:
    """How many riders pass each stop, change there, and ride each segment and line.

    At each start time, someone leaves every stop for every other. Of the itineraries that arrive
    within `cutoff`, they take those with the least arrival + `boarding_penalty` * boardings, then
    the fewest boardings, then the least time on the move, and share equally among them.

    Parameters
    ----------
    G : TemporalGraph
        From `read_gtfs`.
    start, end : seconds, or text such as "07:00"
        The first start time and the last possible one.
    step : span of time, default "10min"
        Between start times.
    change_time : span of time, default 60
        The least time between two vehicles, where transfers.txt does not say.
    boarding_penalty : span of time, default 0
        How much later a rider would arrive to save one boarding.
    cutoff : span of time or None, default "3h"
    demand : dict, pair of dicts or DataFrame, optional
        What each pair is worth, as in `temporal_betweenness_centrality`. By default, in a graph
        `with_zones`, riders go from every zone to every other.
    normalized : bool, default True
        Divide by the demand of all pairs at all start times, so that a score is a share of riders.
    k : int, optional
        Estimate from this many random origins.
    seed : int or random state, optional
    **options
        `n_jobs`, `progress` and `executor`: how to run. The only `engine` is Numba.

    Returns
    -------
    TransitScores
        With the tables ``stops``, ``segments`` and ``lines``, and the floats ``served``,
        ``minutes`` and ``boardings``.

    Examples
    --------
    >>> TG = dyn.datasets.harbour_town()
    >>> scores = dyn.transit_betweenness(TG, "07:00", "07:30")
    >>> scores.stops.name[scores.stops.changes.idxmax()]
    'Market Quay'
    """
    return _riding(Call.of(transit_betweenness, locals())).ride().whole


def closure_impact(
    G: TemporalGraph,
    start: Time,
    end: Time,
    step: Span = _STEP,
    *,
    close: Closable = "lines",
    top: int | None = None,
    **riding: Unpack[TransitOptions],
) -> pd.DataFrame:
    """What riders lose when each line, segment or stop is closed in turn.

    Riders know of the closure, and take the best itineraries that are left. Vehicles are never
    full. See `TemporalGraph.closing` for what each kind of closure does.

    Parameters
    ----------
    G, start, end, step
        As in `transit_betweenness`.
    close : "lines", "segments" or "stops", default "lines"
    top : int, optional
        Close only this many, those with the highest scores.
    **riding
        The other options of `transit_betweenness`.

    Returns
    -------
    DataFrame
        By route id, ``(source, target)`` or stop id, with the highest ``score`` first. That is its
        transit betweenness with nothing closed. ``delay`` is the extra seconds of those who still
        arrive, averaged over all riders. ``stranded`` is the share of all riders who no longer do.

    Examples
    --------
    >>> dyn.closure_impact(dyn.datasets.harbour_town(), "07:00", "07:30").round(2)
           score  delay  stranded
    line
    tram    0.56  417.0      0.33
    bus     0.56  217.0      0.33
    ferry   0.04   12.0      0.00
    """
    return impact_of_closures(_riding(Call.of(closure_impact, locals())), close, top)


def transit_by_window(
    G: TemporalGraph, width: Span | None, options: Mapping[str, Any]
) -> TransitWindows:
    """`transit_betweenness`, by default over the hours of service, split by riders' start times."""
    first, last = whole_service(contents_of(G))
    call = Call.of(transit_betweenness, {"G": G, "start": first, "end": last, **options})
    starts, span = _starts(call), call.contents.clock.span
    seconds = span(call["step"], "step")
    if width is None:
        needed = len(starts) * seconds / _WINDOWS
        width = next((each for each in _ROUND_WIDTHS if each >= needed), needed)
    each = math.ceil(span(width, "width", positive=True) / seconds)
    return _riding(call, split(starts, max(1, each))).ride()


def _starts(call: Call) -> Ints:
    return start_times(call.contents, call["start"], call["end"], call["step"])


def _riding(call: Call, windows: list[Ints] | None = None) -> Riding:
    contents, settings, demand = call.contents, call.settings, call["demand"]
    windows = windows or [_starts(call)]
    settings.choose_engine(small=False, graphblas_lacks="transit_betweenness")
    zones = np.flatnonzero(contents.marks(contents.zones))
    if demand is None and len(zones):
        demand = {contents.labels[zone]: 1 for zone in zones}
    pairs = Pairs.every(len(contents.labels)).weighed(contents.labels, demand)
    # Among zones, a sample is not wasted on the many stops where nobody starts.
    origins = pairs.useful_sources() if len(zones) else pairs.sources
    drawn = origins[Pairs.sample(len(origins), call["k"], call["seed"]).sources]
    worth, starts = pairs.worth(), np.concatenate(windows)
    vehicles, problem = prepare(contents, starts, worth, settings, **call.values(RIDING))
    sources, scale = drawn[worth.origin[drawn] > 0], len(origins) / max(len(drawn), 1)
    normalized = bool(call["normalized"])
    return Riding(contents, vehicles, problem, windows, sources, scale, normalized, settings)


def itineraries(
    G: TemporalGraph,
    source: Node,
    target: Node,
    start: Time,
    *,
    change_time: Span = 60,
    boarding_penalty: Span = 0,
    cutoff: Span | None = "3h",
) -> Iterator[pd.DataFrame]:
    """The optimal itineraries between two stops, leg by leg, as `transit_betweenness` counts them.

    Parameters
    ----------
    source, target : stop id
    start : seconds, or text such as "07:00"
    G, change_time, boarding_penalty, cutoff
        As in `transit_betweenness`.

    Yields
    ------
    DataFrame
        A row for each leg or walk: ``how`` ("ride", "stay seated" or "walk"), ``line``, ``trip``,
        ``source``, ``departure``, ``target``, ``arrival`` and the names. Times are as printed.

    Examples
    --------
    >>> legs = next(dyn.itineraries(dyn.datasets.harbour_town(), "W", "H", "07:00"))
    >>> legs.how.tolist()
    ['ride', 'walk', 'ride']
    """
    call = Call.of(itineraries, locals())
    contents = call.contents
    s, t = node_number(G, source), node_number(G, target)
    if s == t:
        raise ValueError(f"source and target are both {source!r}; give two different stops")
    starts = start_times(contents, start, start, 1)
    demand = Demand.equal(len(G))
    vehicles, problem = prepare(contents, starts, demand, call.settings, **call.values(RIDING))
    trip = s, t, int(starts[0])
    return (
        table_of_legs(contents, vehicles, problem, path, *trip)
        for path in optimal_paths(problem, *trip)
    )
