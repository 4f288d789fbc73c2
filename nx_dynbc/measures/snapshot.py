"""Snapshot betweenness and stress (Tabirca, Brown and Sreenan)."""

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.routes.problem import Slots
from nx_dynbc.algorithms.routes.solve import TABLES_HELD
from nx_dynbc.algorithms.routes.start_times import Grid
from nx_dynbc.checks import check_choice
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.results import as_slots, by_time, per_pair
from nx_dynbc.runtime.settings import Settings, resolve
from nx_dynbc.typing import Attribute, Engine, Executor, Scores, SlotOverrun, Span, Time

_OVERRUNS = ("keep", "drop")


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
    settings = resolve(engine, n_jobs, progress, executor)
    grid = Grid.build(contents_of(G), settings, weight, start, end, step, resolution, wait, strict)
    return _table(grid, overrun, normalized, stress=False)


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
    settings = resolve(engine, n_jobs, progress, executor)
    grid = Grid.build(contents_of(G), settings, weight, start, end, step, resolution, wait, strict)
    return _table(grid, overrun, normalized, stress=True)


def snapshot_betweenness_at(
    G: TemporalGraph,
    settings: Settings,
    weight: Attribute | None,
    normalized: bool,
    at: Time | None = None,
    overrun: SlotOverrun = "keep",
    start: Time | None = None,
    end: Time | None = None,
    step: Span | None = None,
    resolution: Span | None = None,
    wait: bool = True,
    strict: bool | None = None,
) -> Scores:
    """One row of the table: that of the slot which holds ``at``."""
    if at is None:
        raise ValueError(
            "measure='snapshot' needs at=; for all times use snapshot_betweenness_centrality"
        )
    check_choice("overrun", overrun, _OVERRUNS)
    grid = Grid.build(G._contents, settings, weight, start, end, step, resolution, wait, strict)
    grid.require_memory(16)
    slot = grid.slot_of(G._contents.clock.point(at, "at"))
    if not 0 <= slot < grid.count:
        first, last = grid.index(grid.starts()[[0, -1]])
        raise ValueError(
            f"at={at!r} is in none of the slots, {first} to {last}; move start= or end="
        )
    clamp = overrun == "keep" and slot == grid.count - 1
    slots = Slots(grid.start + slot * grid.step, grid.step, 1, clamp, grid.end, np.inf, False)
    scores = per_pair(grid.sum(slots, last_start=slot + 1), len(G), normalized)
    return dict(zip(G, scores.tolist(), strict=True))


def _table(grid: Grid, overrun: SlotOverrun, normalized: bool, stress: bool) -> pd.DataFrame:
    check_choice("overrun", overrun, _OVERRUNS)
    labels = grid.contents.labels
    grid.require_memory(8 * TABLES_HELD * len(labels) + 16)
    with np.errstate(over="ignore"):
        scores = grid.sum(
            Slots(grid.start, grid.step, grid.count, overrun == "keep", grid.end, np.inf, stress)
        )
    if not np.isfinite(scores).all():
        raise ValueError("stress passes 1e308 routes here; use snapshot_betweenness_centrality")
    table = by_time(per_pair(scores, len(labels), normalized), grid.index(grid.starts()), labels)
    return as_slots(table, grid.contents, overrun == "keep")
