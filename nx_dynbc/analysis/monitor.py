"""Keep a road network's betweenness up to date within a time budget."""

import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.algorithms.paths.prepare import problem_of_edges, restricted
from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.algorithms.paths.solve import SCATTERED, ClusteredSums, PathSums, is_small
from nx_dynbc.analysis.comparison import movers
from nx_dynbc.graph.arguments import plain_graph
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import read_number
from nx_dynbc.graph.weights import checked_weights, warn_of_zeros
from nx_dynbc.notebook import fields_as_html
from nx_dynbc.notices import check_flags, checked_count, checked_positive, warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import aligned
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

# Travel times by (u, v) or (u, v, key), or a graph that carries them.
NewWeights: TypeAlias = Mapping[Any, float | None] | pd.Series | nx.Graph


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
        return fields_as_html(self)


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
        # How many times longer each method has taken than was predicted.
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
        if method == "clustered":
            sums = self._clustered(problem, fraction)
        else:
            sums = self._exact(restricted(problem, pairs))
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


class Roads:
    """A graph's edges with their latest weights. NaN marks a closed road."""

    def __init__(self, G: nx.Graph, weight: Attribute) -> None:
        if callable(weight):
            raise TypeError(
                "weight must name an edge attribute; store the function's values in one"
            )
        self.labels, self.directed, self.attribute = list(G), G.is_directed(), weight
        index = {node: number for number, node in enumerate(G)}
        self.edges = list(G.edges)
        self.tail, self.head = (np.array([index[e[i]] for e in self.edges], int) for i in range(2))
        self.rows = defaultdict(list)
        for row, (u, v, *key) in enumerate(self.edges):
            ends = [(u, v)] if self.directed else [(u, v), (v, u)]
            for name in {(*pair, *extra) for pair in ends for extra in ((), key)}:
                self.rows[name].append(row)
        self.weights = np.ones(len(self.edges))
        self.update(G)

    def update(self, weights: NewWeights) -> None:
        """Change nothing unless every new weight is sound."""
        if isinstance(weights, nx.Graph):
            given = ((edge, weights.edges[edge]) for edge in weights.edges)
            names = {name for *_, data in weights.edges(data=True) for name in data}
            if names and self.attribute not in names:
                warn(f"no edge has the attribute {self.attribute!r}, only {list(names)}")
            weights = {edge: data[self.attribute] for edge, data in given if self.attribute in data}
        if not isinstance(weights, Mapping | pd.Series):
            raise TypeError(
                f"weights must be a dict or Series by edge, not a {type(weights).__name__}"
            )
        items = list(weights.items())
        for edge, _ in items:
            if edge not in self.rows:
                raise ValueError(
                    f"{edge!r} is not an edge of this graph; a new road needs a new Monitor"
                )

        def describe(row: int) -> str:
            return f"edge {items[row][0]!r}"

        values = checked_weights(
            [np.inf if w is None else read_number(w) for _, w in items], describe
        )
        warn_of_zeros(values, describe)
        for (edge, _), value in zip(items, np.where(np.isinf(values), np.nan, values), strict=True):
            for row in self.rows[edge]:
                self.weights[row] = value

    def problem(self) -> Static:
        return problem_of_edges(len(self.labels), self.tail, self.head, self.weights, self.directed)
