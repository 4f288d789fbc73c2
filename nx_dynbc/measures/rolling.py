"""Betweenness in windows that move through time."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from nx_dynbc.graph import editing
from nx_dynbc.graph.resampling import busy_windows
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Scratch
from nx_dynbc.measures.betweenness import node_scores
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.stability import BYTES_PER_EVENT, seconds_for
from nx_dynbc.notices import muted, recorded, warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import as_slots, by_time
from nx_dynbc.runtime.blocks import Job, run
from nx_dynbc.typing import Floats, Ints, Number, SensitivityOptions, Span

_FEW_WINDOWS = 10  # past this many, engine="auto" takes Numba


def rolling_betweenness(
    TG: TemporalGraph, width: Span, every: Span | None = None, **options: Unpack[SensitivityOptions]
) -> pd.DataFrame:
    """Who led in each window of time. Only the journeys within a window count for it.

    A row equals the scores of ``TG.between(start, start + width, inclusive="left")``, so all rows
    are normalised by the whole graph's nodes. With `k`, all have the same sources.

    Parameters
    ----------
    TG : TemporalGraph
    width : span of time
        The length of a window, as in `TemporalGraph.resample`: a number, or text such as "7D",
        "W-MON" or "MS".
    every : span of time, optional
        The gap between starts, by default `width`. They are those of the bins of
        ``TG.resample(every)``, from the first bin on.
    **options
        Those of ``nx.betweenness_centrality``, with ``measure="temporal"``, "delay" or
        "communicability". Threads, or an executor, share out the windows.

    Returns
    -------
    DataFrame
        A row for each window that has an event, by its start, and a column for each node.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([(0, 1, 1), (1, 2, 2), (1, 2, 11), (2, 3, 12)])
    >>> dyn.rolling_betweenness(TG, 10).idxmax(axis=1).to_dict()
    {0: 1, 10: 2}
    """
    call = Call.of(rolling_betweenness, locals())
    contents, pairs, settings, n = call.contents, call.pairs, call.settings, len(TG)
    starts, ends = busy_windows(call.counted._stored, width, width if every is None else every)
    events = np.diff(contents.events.time.searchsorted([starts, ends]), axis=0)[0]
    events *= 2 - contents.directed
    settings.warn_if_long(
        seconds_for(events, np.minimum(events, len(pairs.sources))).sum(),
        f"Scoring {len(starts):,} windows",
        "Give a larger every=, or estimate each with k=",
    )
    many = len(starts) > _FEW_WINDOWS and call.measure != "communicability"
    alone = replace(settings.for_parts(many), threads=1, executor=None)
    unscaled = call.on(call.counted, alone).with_options(normalized=False)
    each = min(BYTES_PER_EVENT * int(events.max(initial=0)), settings.memory_budget)
    windows = list(zip(starts.tolist(), ends.tolist(), strict=True))
    scale = pairs.rescale(np.ones(n), normalized=call["normalized"], endpoints=call["endpoints"])
    table, first_warnings = np.zeros((len(windows), n)), list[str]()
    job = Job(_score_window, (unscaled, pairs), windows, 0, each)
    for row, (nodes, sums, warnings) in enumerate(run(job, settings)):
        table[row, nodes] = sums * scale[nodes]
        first_warnings = first_warnings or warnings
    for message in first_warnings:
        warn(message)
    frame = as_slots(by_time(table, contents.clock.index(starts), contents.labels), contents)
    frame.attrs |= {"width": str(width), "tiled": every in (None, width)}  # for the report
    return frame


def _score_window(
    task: tuple[Call, Pairs], window: tuple[Number, Number], scratch: Scratch
) -> tuple[Ints, Floats, list[str]]:
    """The window's active nodes, their sums, and its warnings. The other nodes cost nothing."""
    call, pairs = task
    part = editing.windowed(replace(call.graph._stored, vehicles=None), *window, with_high=False)
    active = np.zeros(len(part.labels), bool)
    for rows in (part.rows, part.links):
        active[rows.tail] = active[rows.head] = True
    graph = TemporalGraph._wrap(editing.induced(part, active))
    with muted(), recorded() as warnings:
        sums = node_scores(call.on(graph, call.settings), pairs.among(active))
    return np.flatnonzero(active), sums, warnings
