"""Keep a road network's betweenness up to date within a time budget."""

import time
from dataclasses import dataclass, field, replace

import networkx as nx
import pandas as pd

from nx_dynbc.algorithms.paths.clustering import SCATTERED, ClusteredSums
from nx_dynbc.algorithms.paths.prepare import restricted
from nx_dynbc.algorithms.paths.solve import PathSums, is_small
from nx_dynbc.analysis.comparison import movers
from nx_dynbc.analysis.roads import NewWeights, Roads
from nx_dynbc.analysis.scores import aligned
from nx_dynbc.checks import check_flags, checked_count, checked_positive
from nx_dynbc.graph.arguments import plain_graph
from nx_dynbc.graph.clock import Clock
from nx_dynbc.notebook import as_html
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Attribute, Engine, Executor, Method, Scores, Seed, Span

# Plan for this share of the budget, since timings vary.
_HEADROOM = 0.85
# The work within clusters costs about as much as this many sources over the whole graph: their
# searches, and their set-up, which holds Python's lock and so gains nothing from threads.
_REGIONS, _SET_UP = 1000, 2000
# Sampled sources share less work, so a fraction f of them takes this times sqrt(f) of an exact run.
_SAMPLED = 1.2
# The least k_fraction worth clustering for, and the most that an estimate uses.
_FRACTIONS = (0.01, 0.5)
_FEWEST_SOURCES = 16


@dataclass(frozen=True)
class Update:
    """One round of a `Monitor`.

    Attributes
    ----------
    scores : dict
    method : "exact", "clustered" or "sampled"
    k_fraction : float
        The share of classes, or of sources, that were searched.
    seconds : float
    risers, fallers : Series
        The nodes whose scores rose and fell most since the round before, with their changes.
    """

    scores: Scores = field(repr=False)
    method: Method
    k_fraction: float
    seconds: float
    risers: pd.Series = field(repr=False)
    fallers: pd.Series = field(repr=False)

    def _repr_html_(self) -> str:
        facts = {"method": self.method, "k_fraction": self.k_fraction, "seconds": self.seconds}
        return as_html("Update", facts, {"risers": self.risers, "fallers": self.fallers})


class Monitor:
    """Betweenness of a road graph whose travel times change, within a time budget for each update.

    It computes exactly if that fits, else by clustering with as many pivots as fit, and by sampling
    only if not even clustering fits. It learns from its own timings, so the budget is an aim and
    not a guarantee. Building it compiles, times a trial and computes the first scores.

    Parameters
    ----------
    G : NetworkX graph
        It is read once, and never changed.
    time_budget : seconds, timedelta, or text such as "5min"
    weight : hashable, default "weight"
        The attribute with the first travel times. An edge without it weighs 1 until updated.
    top : int, default 10
        How many risers and fallers to report.
    normalized, seed, engine, n_jobs, progress, executor
        As in `clustered_betweenness_centrality`.

    Attributes
    ----------
    latest : Update

    Examples
    --------
    >>> monitor = dyn.Monitor(nx.cycle_graph(5), time_budget=60)
    >>> update = monitor.update({(0, 4): None})
    >>> update.method, update.risers.index.tolist()
    ('exact', [2, 1, 3])
    """

    def __init__(
        self,
        G: nx.Graph,
        time_budget: Span,
        weight: Attribute = "weight",
        *,
        top: int = 10,
        normalized: bool = True,
        seed: Seed | None = None,
        engine: Engine | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        executor: Executor | None = None,
    ) -> None:
        check_flags(normalized=normalized)
        if not isinstance(time_budget, int | float):
            time_budget = Clock("service").span(time_budget, "time_budget")
        self.time_budget = checked_positive("time_budget", time_budget)
        self._roads = Roads(plain_graph(G, "pass one snapshot(t)"), weight)
        self._top, self._normalized = checked_count("top", top), normalized
        problem, settings = self._roads.problem(), resolve(engine, n_jobs, progress, executor)
        if not is_small(problem):  # or a small sample would go to GraphBLAS, and take longer
            settings = replace(settings, engine=settings.choose_engine(small=False))
        self._exact = PathSums(settings)
        self._clustered = ClusteredSums.seeded(self._exact, seed)
        self._clustered.may_go_exact = False  # the monitor decides that, from its own timings
        self._slowness = {"exact": 1.0, "clustered": 1.0, "sampled": 1.0}
        # Seconds to search from every node. Clustering is timed apart, because it cannot skip
        # along chains of degree-2 nodes as the exact search does.
        exact, clustered = (self._exact.estimate_seconds(problem, jump) for jump in (True, False))
        self._seconds = {"exact": exact, "clustered": clustered, "sampled": exact}
        self.latest = self._run(time.perf_counter(), None)

    def update(self, weights: NewWeights) -> Update:
        """Take new travel times, and return the new scores.

        Parameters
        ----------
        weights : dict or Series by edge, or a graph with the weight attribute
            An edge that is not named keeps its weight. None or infinity closes a road, and a
            number reopens it.

        Returns
        -------
        Update
            With ``scores``, ``method``, ``k_fraction``, ``seconds``, ``risers`` and ``fallers``.

        Examples
        --------
        >>> monitor = dyn.Monitor(nx.cycle_graph(3), time_budget="1min")
        >>> monitor.update({(0, 2): 5}).scores
        {0: 0.0, 1: 1.0, 2: 0.0}
        """
        began = time.perf_counter()
        self._roads.update(weights)
        self.latest = self._run(began, self.latest)
        return self.latest

    def _run(self, began: float, previous: Update | None) -> Update:
        problem, labels = self._roads.problem(), self._roads.labels
        method, fraction, predicted = self._plan(len(labels))
        k = max(min(_FEWEST_SOURCES, len(labels)), int(fraction * len(labels)))
        pairs = Pairs.sample(len(labels), k if method == "sampled" else None, self._clustered.seed)
        sums = (
            self._clustered(problem, fraction)
            if method == "clustered"
            else self._exact(restricted(problem, pairs))
        )
        scaled = pairs.rescale(
            sums, normalized=self._normalized, endpoints=False, halve=not self._roads.directed
        )
        scores = dict(zip(labels, scaled.tolist(), strict=True))
        changes = movers(*aligned(previous.scores if previous else scores, scores))
        seconds = time.perf_counter() - began
        if previous:  # the first round may have waited for the compiler
            self._slowness[method] *= (seconds / predicted) ** 0.5
            # A method that is not in use gives no timings, so let one bad round fade.
            self._slowness.update({m: s**0.8 for m, s in self._slowness.items() if m != method})
        fraction = k / len(labels) if method == "sampled" else fraction
        return Update(scores, method, fraction, seconds, *(c.head(self._top) for c in changes))

    def _plan(self, n: int) -> tuple[Method, float, float]:
        """The best method that fits, its fraction, and the seconds that it should take."""
        unit = {method: self._seconds[method] * s for method, s in self._slowness.items()}
        room = {method: _HEADROOM * self.time_budget / seconds for method, seconds in unit.items()}
        if room["exact"] >= 1 or n <= _FEWEST_SOURCES:
            return "exact", 1.0, unit["exact"]
        overhead = (_REGIONS + _SET_UP * self._exact.settings.threads) / n
        fraction = min((room["clustered"] - overhead) / SCATTERED, _FRACTIONS[1])
        if fraction >= _FRACTIONS[0] and self._exact.settings.engine != "graphblas":
            return "clustered", fraction, unit["clustered"] * (overhead + SCATTERED * fraction)
        fraction = max(min((room["sampled"] / _SAMPLED) ** 2, _FRACTIONS[1]), _FEWEST_SOURCES / n)
        return "sampled", fraction, unit["sampled"] * _SAMPLED * fraction**0.5
