"""Interval betweenness (Galindo): earliest-arrival routes, summed over their start times."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.routes.problem import Slots
from nx_dynbc.algorithms.routes.solve import one_slot
from nx_dynbc.algorithms.routes.start_times import Grid
from nx_dynbc.catalog import START_TIMES
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.call import Call
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import as_slots, by_edge, by_time
from nx_dynbc.runtime.blocks import with_progress
from nx_dynbc.typing import (
    Attribute,
    DemandLike,
    EdgeScores,
    Engine,
    Executor,
    Floats,
    Number,
    Overrun,
    Scores,
    Seed,
    Span,
    Time,
)

_TIMETABLE_STEP = 60
_SECONDS_PER_VISIT = 5e-9  # of one search to a node or an arc


def interval_betweenness_centrality(
    G: TemporalGraph,
    weight: Attribute | None = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Span | None = None,
    overrun: Overrun = "drop",
    half_life: Span | None = None,
    normalized: bool = True,
    *,
    resolution: Span | None = None,
    wait: bool = True,
    strict: bool | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    demand: DemandLike | None = None,
    cutoff: Span | None = None,
    k: int | None = None,
    seed: Seed | None = None,
) -> Scores:
    """Each node's share of the earliest-arrival routes that start within an interval.

    Parameters
    ----------
    G, weight, start, end, step, resolution, wait, strict, engine, n_jobs, progress, executor
        As in `snapshot_betweenness_centrality`. On a GTFS graph `step` is 60 s by default.
    overrun : "drop", "keep" or "decay", default "drop"
        A pair whose target is reached after `end` counts 0, 1, or ``2 ** (-lateness / half_life)``.
    half_life : span of time
        With ``overrun="decay"``.
    normalized : bool, default True
        Divide by ``(n - 1)(n - 2)`` times the number of start times.
    demand, k, seed
        As in `temporal_betweenness_centrality`.
    cutoff : span of time, optional
        Count only the pairs whose target is reached within this time of the start.

    Notes
    -----
    For edges, call ``nx.edge_betweenness_centrality(G, measure="interval", ...)``.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1, 1), ("b", "c", 3, 2)], directed=True)
    >>> options = {"start": 0, "end": 4, "step": 1, "normalized": False}
    >>> dyn.interval_betweenness_centrality(TG, **options)["b"]
    0.0
    >>> dyn.interval_betweenness_centrality(TG, overrun="decay", half_life=1, **options)["b"]
    1.0
    """
    call = Call.of(interval_betweenness_centrality, locals())
    return call.by_node(node_scores(call, call.pairs))


def interval_betweenness_series(
    G: TemporalGraph,
    window: Span,
    weight: Attribute | None = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Span | None = None,
    overrun: Overrun = "drop",
    half_life: Span | None = None,
    normalized: bool = True,
    *,
    resolution: Span | None = None,
    wait: bool = True,
    strict: bool | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    demand: DemandLike | None = None,
    cutoff: Span | None = None,
    k: int | None = None,
    seed: Seed | None = None,
) -> pd.DataFrame:
    """`interval_betweenness_centrality` over consecutive windows, a row for each.

    The row at time t is that function's result from ``t`` to ``t + window``, or to `end` if sooner.

    Parameters
    ----------
    G : TemporalGraph
    window : span of time
        The length of each window.
    weight, start, end, step, overrun, half_life, normalized, resolution, wait, strict
        As in `interval_betweenness_centrality`.
    engine, n_jobs, progress, executor, demand, cutoff, k, seed
        Likewise.

    Returns
    -------
    DataFrame
        A row for each window, and a column for each node.

    Examples
    --------
    >>> rides = [("a", "b", 0, 1), ("b", "c", 1, 1), ("c", "a", 8, 1)]
    >>> TG = dyn.TemporalGraph.from_edges(rides, directed=True)
    >>> dyn.interval_betweenness_series(TG, 4, step=1, normalized=False)["b"].to_dict()
    {0: 1.0, 4: 0.0}
    """
    call = Call.of(interval_betweenness_series, locals())
    contents, settings, pairs = call.contents, call.settings, call.pairs
    window = contents.clock.span(window, "window", positive=True)
    grid, slots = _prepare(call.on(call.graph, settings.for_parts()), window)
    windows = replace(grid, step=grid.span(window))
    settings.require_memory(
        16 * len(G) * windows.count, f"{windows.count:,} windows", "Use a longer window"
    )
    firsts = windows.starts()
    firsts = firsts[: max(1, np.searchsorted(firsts, grid.end - windows.margin))]
    arcs = len(grid.network[0].head)
    settings.warn_if_long(
        len(pairs.sources) * grid.count * (len(G) + arcs) * _SECONDS_PER_VISIT,
        f"Searching from {len(pairs.sources):,} nodes at {grid.count:,} start times",
        "Give a longer step=, or estimate with k=",
    )
    parts = (
        replace(grid, start=first, end=min(first + windows.step, grid.end)) for first in firsts
    )
    rows = (_scores(part, slots, pairs, normalized) for part in parts)
    scores = list(with_progress(rows, len(firsts), settings.progress))
    return as_slots(by_time(scores, grid.index(firsts), contents.labels), contents)


def node_scores(call: Call, pairs: Pairs) -> Floats:
    return _scores(*_prepare(call), pairs, call["normalized"])


def edge_scores(call: Call, pairs: Pairs) -> EdgeScores:
    grid, slots = _prepare(call)
    arcs, scores = grid.network[0], _scores(grid, slots, pairs, call["normalized"], edges=True)
    return by_edge(call.contents, arcs.tails(), arcs.head, scores)


def _prepare(call: Call, window: Number | None = None) -> tuple[Grid, Slots]:
    contents, times = call.contents, call.values(START_TIMES)
    decay = _half_life(contents, call["overrun"], call["half_life"])
    limit = np.inf if call["cutoff"] is None else contents.clock.span(call["cutoff"], "cutoff")
    if times["step"] is None and times["resolution"] is None and contents.clock.kind == "service":
        times["step"] = _TIMETABLE_STEP
    grid = Grid.build(contents, call.settings, **times, window=window)
    slots = one_slot(grid.start, grid.end, grid.ticks(decay))
    return grid, slots if limit == np.inf else slots._replace(cutoff=grid.at_most(limit))


def _half_life(contents: Contents, overrun: Overrun, half_life: Span | None) -> float:
    if (overrun == "decay") != (half_life is not None):
        raise ValueError("overrun='decay' and half_life= go together; give both or neither")
    if half_life is not None:
        return contents.clock.span(half_life, "half_life", positive=True)
    return 0 if overrun == "drop" else np.inf


def _scores(
    grid: Grid, slots: Slots, pairs: Pairs, normalized: bool, edges: bool = False
) -> Floats:
    grid.require_memory(24)
    sums = grid.sum(slots._replace(origin=grid.start, deadline=grid.end), pairs=pairs, edges=edges)
    wanted = sums[len(pairs.is_target) :] if edges else sums
    scores = pairs.rescale(wanted, normalized=normalized, endpoints=edges)
    return scores / (grid.count if normalized else 1)
