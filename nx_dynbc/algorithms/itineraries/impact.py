"""What each closure takes out of the network, and the table of what that costs the riders."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries import solve
from nx_dynbc.algorithms.itineraries.prepare import list_segments
from nx_dynbc.algorithms.itineraries.problem import ALIGHT, CHANGE, RIDERS, Closure
from nx_dynbc.algorithms.itineraries.riding import Riding
from nx_dynbc.algorithms.itineraries.score_tables import TransitScores
from nx_dynbc.kernels.shapes import members_of
from nx_dynbc.notices import muted

Closable: TypeAlias = Literal["lines", "segments", "stops"]


def impact_of_closures(riding: Riding, close: Closable, top: int | None) -> pd.DataFrame:
    problem, sources, [starts] = riding.problem, riding.sources, riding.windows
    closures, settings = _closures(riding, close), riding.settings
    solve.check_size(problem, sources, starts, settings, len(closures.iloc[:top]))
    if top is not None:
        quietly = replace(settings, progress=False)
        with muted():  # the time of this search is part of the estimate above
            sums = solve.sum_over_itineraries(problem, sources, [starts], quietly)
        score = _scores(riding.tables(sums).whole, close, closures.index)
        closures = closures[score.index[:top]]
    scores, losses = solve.sum_over_closures(problem, closures.tolist(), sources, starts, settings)
    if top is None:
        score = _scores(riding.tables(scores[None]).whole, close, closures.index)
    table = pd.DataFrame(losses / (scores[RIDERS] or 1), closures.index, ["delay", "stranded"])
    return score.iloc[:top].to_frame("score").join(table)


def _scores(scores: TransitScores, close: Closable, index: pd.Index) -> pd.Series:
    if close == "segments":
        score = scores.segments.groupby(["source", "target"]).score.sum()
    else:
        score = scores.lines.score if close == "lines" else scores.stops.through
    return score.reindex(index).sort_values(ascending=False, kind="stable")


def _closures(riding: Riding, close: Closable) -> pd.Series:
    """Each line's, segment's or stop's `Closure`."""
    contents, vehicles, network = riding.contents, riding.vehicles, riding.problem.network
    n, labels = len(contents.labels), pd.Index(contents.labels)
    source, target, line = list_segments(vehicles)[0].T
    head = np.repeat(np.arange(len(network.time)), np.diff(network.first))
    # For each vertex, arc and segment: the number of the closure that touches it, or -1.
    if close == "stops":
        index, kept = labels.rename("stop"), ~contents.marks(contents.zones)
        of_vertex = np.where(network.origin < 0, network.stop, network.origin)
        of_arc = np.where(np.isin(network.kind, (CHANGE, ALIGHT)), of_vertex[head], -1)
        of_segment = np.r_[source, target]
    else:
        if close == "lines":
            index, of_segment = pd.Index([each.id for each in vehicles.lines], name="line"), line
            kept = np.ones(len(index), bool)
        else:
            pairs, of_segment = np.unique(source.astype(np.int64) * n + target, return_inverse=True)
            ends = [labels[pairs // n], labels[pairs % n]]
            index = pd.MultiIndex.from_arrays(ends, names=["source", "target"])
            kept = pairs // n != pairs % n
        of_vertex = np.where(network.origin < 0, -1, of_segment[riding.problem.segment - 2 * n])
        of_arc = of_vertex[head]
    parts = (members_of(owners, len(index)) for owners in (of_arc, of_vertex, of_segment))
    closures = [
        Closure(arcs, vertices, 2 * n + segments % max(len(line), 1))
        for arcs, vertices, segments in zip(*parts, strict=True)
    ]
    return pd.Series(closures, index, object)[kept]
