"""Scores of earliest-arrival routes: by slot, and summed over an interval of start times.

The first follow Tabirca, Brown and Sreenan, and the second Galindo.
"""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.paths.prepare import read_problem
from nx_dynbc.algorithms.routes.problem import Routes, Slots
from nx_dynbc.algorithms.routes.solve import TABLES_HELD, arrivals_from, one_slot
from nx_dynbc.algorithms.routes.start_times import Grid
from nx_dynbc.catalog import START_TIMES
from nx_dynbc.graph.arguments import node_number
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Demand, Tally
from nx_dynbc.measures.call import Call
from nx_dynbc.notices import check_choice
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import as_slots, by_edge, by_time, node_index, per_pair
from nx_dynbc.runtime.blocks import with_progress
from nx_dynbc.typing import (
    AnyGraph,
    Attribute,
    DemandLike,
    EdgeScores,
    Engine,
    Executor,
    Floats,
    Node,
    Number,
    Overrun,
    RunOptions,
    Scores,
    Seed,
    SlotOverrun,
    Span,
    Time,
    Weight,
)

_TIMETABLE_STEP = 60
_SECONDS_PER_VISIT = 5e-9  # of one search to a node or an arc


def snapshot_betweenness_centrality(
    G: TemporalGraph,
    weight: Attribute | None = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Span | None = None,
    resolution: Span | None = None,
    normalized: bool = False,
    *,
    overrun: SlotOverrun = "keep",
    wait: bool = True,
    strict: bool | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Who carries the traffic, slot by slot.

    At each start time, every node sends a unit to every other along the routes that reach each of
    their nodes earliest. A node inside those routes gains its share in the slot of its arrival.

    Parameters
    ----------
    G : TemporalGraph
    weight : hashable, optional
        The attribute that holds travel times: each snapshot is a reading, and costs are linear
        between readings. Beside dates, costs are seconds or timedeltas. Without it, the events are
        a timetable.
    start, end : time, optional
        The first and last start time. By default the graph's first and last time.
    step : span of time, optional
        The gap between start times, and the width of a slot. By default `resolution`, or else the
        smallest gap between the graph's times.
    resolution : span of time, optional
        Round travel times to multiples of this, and compute in whole ticks.
    normalized : bool, default False
        Divide by ``(n - 1)(n - 2)``.
    overrun : "keep" or "drop", default "keep"
        Whether arrivals after the last slot count in it, or are left out.
    wait : bool, default True
        With False, refuse travel times under which waiting could help (that are not FIFO).
    strict : bool, optional
        For timetables, as in `temporal_betweenness_centrality`.
    engine, n_jobs, progress, executor
        How to run.

    Returns
    -------
    DataFrame
        A row for each slot, and a column for each node.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 0, 2), ("b", "c", 3, 1)], directed=True)
    >>> dyn.snapshot_betweenness_centrality(TG, step=1)["b"].to_dict()
    {0: 0.0, 1: 0.0, 2: 1.0, 3: 0.0}

    References
    ----------
    T. M. Tabirca, K. N. Brown and C. J. Sreenan, "Snapshot Centrality Indices in Dynamic FIFO
    Networks", 2011.
    """
    return _table(Call.of(snapshot_betweenness_centrality, locals()), stress=False)


def snapshot_stress_centrality(
    G: TemporalGraph,
    weight: Attribute | None = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Span | None = None,
    resolution: Span | None = None,
    normalized: bool = False,
    *,
    overrun: SlotOverrun = "keep",
    wait: bool = True,
    strict: bool | None = None,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """As `snapshot_betweenness_centrality`, but counting routes, not shares of them.

    Parameters
    ----------
    G, weight, start, end, step, resolution, normalized, overrun, wait, strict
        As in `snapshot_betweenness_centrality`.
    engine, n_jobs, progress, executor
        How to run.

    Returns
    -------
    DataFrame
        A row for each slot, and a column for each node.

    Examples
    --------
    Two routes from a to d are equally good, and each counts in full.

    >>> rides = [("a", "b", 0, 1), ("a", "c", 0, 1), ("b", "d", 1, 1), ("c", "d", 1, 1)]
    >>> TG = dyn.TemporalGraph.from_edges(rides, directed=True)
    >>> dyn.snapshot_stress_centrality(TG).sum().to_dict()
    {'a': 0.0, 'b': 1.0, 'c': 1.0, 'd': 0.0}
    """
    return _table(Call.of(snapshot_stress_centrality, locals()), stress=True)


def snapshot_scores(call: Call, pairs: Pairs) -> Floats:
    """One row of the table: that of the slot which holds ``at``. It has every pair."""
    at, overrun = call["at"], call["overrun"]
    if at is None:
        raise ValueError(
            "measure='snapshot' needs at=; for all times use snapshot_betweenness_centrality"
        )
    grid = _grid(call)
    grid.require_memory(16)
    slot = grid.slot_of(call.contents.clock.point(at, "at"))
    if not 0 <= slot < grid.count:
        first, last = grid.index(grid.starts()[[0, -1]])
        raise ValueError(
            f"at={at!r} is in none of the slots, {first} to {last}; move start= or end="
        )
    clamp = overrun == "keep" and slot == grid.count - 1
    slots = Slots(grid.start + slot * grid.step, grid.step, 1, clamp, grid.end, np.inf, False)
    return per_pair(grid.sum(slots, last_start=slot + 1), len(call.graph), call["normalized"])


def _grid(call: Call) -> Grid:
    check_choice("overrun", call["overrun"], ("keep", "drop"))
    return Grid.build(call.contents, call.settings, **call.values(START_TIMES))


def _table(call: Call, stress: bool) -> pd.DataFrame:
    grid, overrun, normalized = _grid(call), call["overrun"], call["normalized"]
    labels = grid.contents.labels
    grid.require_memory(8 * TABLES_HELD * len(labels) + 16)
    slots = Slots(grid.start, grid.step, grid.count, overrun == "keep", grid.end, np.inf, stress)
    with np.errstate(over="ignore"):
        scores = grid.sum(slots)
    if not np.isfinite(scores).all():
        raise ValueError("stress passes 1e308 routes here; use snapshot_betweenness_centrality")
    table = by_time(per_pair(scores, len(labels), normalized), grid.index(grid.starts()), labels)
    return as_slots(table, grid.contents, overrun == "keep")


def earliest_arrivals(
    G: TemporalGraph,
    source: Node,
    weight: Attribute | None = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Span | None = None,
    resolution: Span | None = None,
    *,
    wait: bool = True,
    strict: bool | None = None,
    **options: Unpack[RunOptions],
) -> pd.DataFrame:
    """When each node is first reached from a source, for each start time.

    Parameters
    ----------
    G : TemporalGraph
    source : node
    weight, start, end, step, resolution, wait, strict
        As in `snapshot_betweenness_centrality`.
    **options
        `n_jobs`, `progress` and `executor`: how to run.

    Returns
    -------
    DataFrame
        A row for each start time, and a column for each node. A node that is never reached has
        infinity, or beside dates NaT.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 0, 2), ("a", "b", 3, 1)], directed=True)
    >>> dyn.earliest_arrivals(TG, "a", end=4, step=2)["b"].to_dict()
    {0: 2.0, 2: 4.0, 4: inf}
    """
    call = Call.of(earliest_arrivals, locals())
    contents, settings, n = call.contents, call.settings, len(G)
    origin, grid = node_number(G, source, "source"), _grid(call)
    grid.require_memory(48 * n)
    starts = grid.starts()
    problem = Routes(*grid.network, one_slot(starts[0], starts[0], np.inf), Tally(Demand.equal(n)))
    early = grid.margin if weight is None else 0
    ticks, reached = arrivals_from(problem, origin, starts - early, settings)
    ticks[:, origin] = starts
    times = grid.index(ticks.ravel(), rounded=False)
    times = pd.to_datetime(times) if contents.clock.is_calendar else times.astype(float)
    times = times.where(reached.ravel(), pd.NaT if contents.clock.is_calendar else np.inf)
    columns = {node: times[node::n].array for node in range(n)}
    return pd.DataFrame(columns, grid.index(starts)).set_axis(node_index(contents.labels), axis=1)


def stress_centrality(
    G: AnyGraph, weight: Weight | None = None, **options: Unpack[RunOptions]
) -> Scores:
    """How many shortest paths between other nodes pass each node.

    ``S(v) = sum over s ≠ v ≠ t of σ(s, t | v)``

    In an undirected graph each pair counts once, as in NetworkX's unnormalised betweenness.

    Parameters
    ----------
    G : NetworkX graph
    weight : hashable or callable, optional
        As in NetworkX. Lengths within a relative 1e-9 count as equal.
    **options
        `engine`, `n_jobs`, `progress` and `executor`: how to run.

    Examples
    --------
    >>> dyn.stress_centrality(nx.cycle_graph(4))
    {0: 1.0, 1: 1.0, 2: 1.0, 3: 1.0}
    """
    call = Call.of(stress_centrality, locals())
    problem = read_problem(G, weight, call.pairs)[1]
    tail, head = problem.arcs.tails(), problem.arcs.head.astype(np.int64)
    if not len(tail):
        return call.by_node(np.zeros(len(G)))
    # With one reading, travel times never change, and earliest routes are shortest paths.
    times = np.zeros(len(tail), np.int64)
    lengths: dict[Attribute, Floats] = {"length": problem.lengths()}
    contents = assemble(tail, head, times, directed=True, attributes=lengths, nodes=range(len(G)))
    table = snapshot_stress_centrality(TemporalGraph._wrap(contents), "length", **options)
    return call.by_node(table.sum().to_numpy() / (2 - G.is_directed()))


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
    return call.by_node(interval_scores(call, call.pairs))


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


def interval_scores(call: Call, pairs: Pairs) -> Floats:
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
