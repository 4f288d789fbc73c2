"""Aggregate betweenness (Galindo): a timetable flattened to its mean ride times."""

import numpy as np

from nx_dynbc.algorithms.paths.prepare import build_problem
from nx_dynbc.algorithms.paths.solve import PathSums
from nx_dynbc.algorithms.routes.prepare import index_arcs
from nx_dynbc.algorithms.routes.start_times import checked_interval
from nx_dynbc.checks import check_flags, checked_fraction
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.ruler import Ruler
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.zones import without_walks_of_zones
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Engine, Executor, Floats, Scores, Time

# Means are fractions, and sums of them that are equal must tie in spite of rounding.
_TIE_TOLERANCE = 1e-12


def aggregate_betweenness_centrality(
    G: TemporalGraph,
    start: Time | None = None,
    end: Time | None = None,
    boarding_wait: bool = False,
    normalized: bool = True,
    *,
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    slack: float = 0,
) -> Scores:
    """Static betweenness of the links, and of the arcs with a departure from `start` to `end`.

    An arc weighs its mean duration (1 for contacts), or its link's if that is less.

    Parameters
    ----------
    G : TemporalGraph
    start, end : time, optional
        By default the graph's first and last time.
    boarding_wait : bool, default False
        The first arc of a path, unless taken as a link, also costs half its mean headway:
        ``(end - start) / (2 * departures)``.
    normalized : bool, default True
        As in NetworkX.
    engine, n_jobs, progress, executor
        How to run.
    slack : float in [0, 1), default 0
        Also count, in part, the paths that are up to this fraction longer than the shortest.

    Examples
    --------
    >>> rides = [("a", "b", 0, 2), ("b", "c", 9, 2), ("a", "c", 0, 3), ("a", "c", 5, 7)]
    >>> TG = dyn.TemporalGraph.from_edges(rides, directed=True)
    >>> dyn.aggregate_betweenness_centrality(TG, normalized=False)
    {'a': 0.0, 'b': 1.0, 'c': 0.0}
    """
    check_flags(boarding_wait=boarding_wait, normalized=normalized)
    settings, n = resolve(engine, n_jobs, progress, executor), len(G)
    low, high = checked_interval(contents_of(G), start, end)
    contents = without_walks_of_zones(G._between(low, high))
    events, per_second = contents.events, contents.clock.per_second
    arcs, rows, arc, link_arc = index_arcs(contents)
    distinct = np.isin(rows, events.first_rows())
    rows, arc, m = rows[distinct], arc[distinct], len(arcs.head)
    spent = np.ones(len(rows)) if events.duration is None else events.duration[rows] / per_second
    departures, link = np.bincount(arc, minlength=m), np.full(m, np.inf)
    np.minimum.at(link, link_arc, contents.links.duration / per_second)

    def mean_or_link(wait: float) -> Floats:
        total = np.bincount(arc, spent, m) + wait
        return np.minimum(
            np.divide(total, departures, out=np.full(m, np.inf), where=departures > 0), link
        )

    weight = mean_or_link(0)
    problem, kept = build_problem(
        n, arcs.tails(), arcs.head, weight, slack=checked_fraction("slack", slack, zero=True)
    )
    if boarding_wait:
        ruler = Ruler.fit([low, high])
        length = (ruler.points(high) - ruler.points(low)) * ruler.unit / per_second
        problem = problem._replace(opening=mean_or_link(length / 2)[kept])
    if boarding_wait or (weight % 1).any():
        problem = problem._replace(tolerance=_TIE_TOLERANCE)
    sums = PathSums(settings)(problem)
    scores = Pairs.every(n).rescale(
        sums, normalized=normalized, endpoints=False, halve=not G.is_directed()
    )
    return dict(zip(G, scores.tolist(), strict=True))
