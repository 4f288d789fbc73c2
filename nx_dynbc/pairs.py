"""Which sources and targets a call uses, what each pair is worth, and how sums are scaled."""

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from networkx.utils import py_random_state

from nx_dynbc.graph.columns import Describe
from nx_dynbc.graph.numbering import not_found
from nx_dynbc.kernels.shapes import Demand, pair_worth
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Bools, Floats, Ints, Node, Seed


class _EmptySample(ValueError, ZeroDivisionError):
    """NetworkX divides by zero at ``k=0``, and code written for it may catch that."""


@dataclass(frozen=True)
class Pairs:
    """The pairs that are summed over: every source, repeats included, with every target."""

    sources: Ints
    is_target: Bools
    sampled: bool = False
    demand: Demand | None = None

    @classmethod
    def every(cls, n: int) -> "Pairs":
        return cls(np.arange(n), np.ones(n, bool))

    @classmethod
    def sample(cls, n: int, k: object, seed: Seed | None) -> "Pairs":
        """The sources that NetworkX draws for this ``k`` and ``seed``."""
        if k is None:
            return cls.every(n)
        if isinstance(k, bool) or not isinstance(k, Integral) or not min(1, n) <= int(k) <= n:
            raise (_EmptySample if k == 0 else ValueError)(
                f"k={k!r} must be a whole number from 1 to {n}, or None for all nodes; a sample "
                "cannot be empty, negative or larger than the graph"
            )
        if k == n:
            return cls.every(n)
        return cls(np.array(draw(n, int(k), seed), np.int64), np.ones(n, bool), sampled=True)

    @classmethod
    def subset(
        cls, labels: Sequence[Node], sources: Iterable[Node], targets: Iterable[Node]
    ) -> "Pairs":
        index = {label: i for i, label in enumerate(labels)}
        for name, given in (("sources", sources), ("targets", targets)):
            values = given.values() if isinstance(given, Mapping) else ()
            if any(isinstance(value, Real) and value != 1 for value in values):
                warn(
                    f"only the keys of {name} count, and its values are ignored; to weigh the "
                    f"pairs, give {name}=list(...) with demand="
                )
        sources, targets = list(sources), list(targets)
        for source in sources:
            if source not in index:
                raise not_found(labels, source, "source")
        if absent := [target for target in targets if target not in index]:
            warn(f"{len(absent)} targets are not in the graph and add nothing: {absent[:5]}")
        is_target = np.zeros(len(labels), bool)
        is_target[[index[target] for target in targets if target in index]] = True
        return cls(np.array([index[source] for source in sources], np.int64), is_target)

    def weighed(self, labels: Iterable[Node], demand: object) -> "Pairs":
        """With a user's demand, if there is one."""
        return self if demand is None else replace(self, demand=read_demand(list(labels), demand))

    def among(self, kept: Bools) -> "Pairs":
        """The pairs of a subgraph, whose sums are not to be scaled up as a sample's are."""
        sources = (np.cumsum(kept) - 1)[self.sources[kept[self.sources]]]
        return Pairs(sources, self.is_target[kept], demand=self.demand and self.demand.among(kept))

    def worth(self) -> Demand:
        """What each pair is worth, for any of the sources."""
        return (self.demand or Demand.equal(len(self.is_target))).only_to(self.is_target)

    def useful_sources(self) -> Ints:
        return self.sources[self.worth().origin[self.sources] > 0]

    def rescale(
        self, scores: Floats, *, normalized: bool, endpoints: bool, halve: bool = False
    ) -> Floats:
        """Scale sums over ordered pairs. Edge scores scale as nodes do with ``endpoints``."""
        n = len(self.is_target)
        others = n if endpoints else n - 1
        if others < 2:
            return scores
        drawn: int | Floats = len(self.sources) if self.sampled else others
        if self.sampled and not endpoints:
            # A node is never inside its own paths, so a drawn node has one source fewer.
            drawn = np.full(n, float(len(self.sources)))
            drawn[self.sources] -= 1
            if len(self.sources) == 1:
                warn("with k=1 the sampled node has no estimate, so its score is NaN; use k > 1")
                drawn[self.sources] = np.nan
        if normalized and self.demand is not None:
            total, without = total_worth(self.demand)
            worth = np.broadcast_to(total if endpoints else without, scores.shape)
            return np.divide(
                scores * (others / drawn), worth, np.zeros(scores.shape), where=worth > 0
            )
        return scores * (
            1 / (drawn * (others - 1)) if normalized else others / (drawn * (1 + halve))
        )


@py_random_state("seed")
def draw(n: int, k: int, seed: random.Random) -> list[int]:
    return seed.sample(range(n), k)


def read_demand(labels: Sequence[Node], demand: object) -> Demand:
    """What is missing weighs 0."""
    index = {label: number for number, label in enumerate(labels)}
    if isinstance(demand, pd.DataFrame):
        found = _from_table(index, demand)
    elif isinstance(demand, tuple) and len(demand) == 2:
        found = Demand.of(*(_by_node(index, side) for side in demand))
    else:
        weights = _by_node(index, demand)
        found = Demand.of(weights, weights)
    if len(labels) > 1 and not total_worth(found)[0] > 0:
        raise ValueError(
            "demand is 0 for every pair of different nodes; give some a weight above 0"
        )
    return found


def total_worth(demand: Demand) -> tuple[float, Floats]:
    """The worth of all pairs of different nodes, and for each node that of the pairs without it."""
    nodes, (rows, columns) = np.arange(len(demand.origin)), demand.matrix.shape
    own = pair_worth(demand, nodes, nodes)
    to_all = demand.matrix @ np.bincount(demand.column, demand.destination, columns)
    from_all = np.bincount(demand.row, demand.origin, rows) @ demand.matrix
    leaving = demand.origin * to_all[demand.row] - own
    entering = demand.destination * from_all[demand.column] - own
    total = float(leaving.sum())
    others = total - leaving - entering
    return total, np.where(others > 1e-13 * total, others, 0)


def _by_node(index: dict[Node, int], given: object) -> Floats:
    if not isinstance(given, Mapping | pd.Series):
        raise TypeError(
            "demand must be a dict by node, a tuple of two such dicts for origins and "
            f"destinations, or a DataFrame of origins by destinations, not a {type(given).__name__}"
        )
    nodes, values = list(given.keys()), [value for _, value in given.items()]
    places, weights = _places(index, nodes), np.zeros(len(index) + 1)
    weights[places] = _amounts(values, lambda at: repr(nodes[at]))
    return weights[:-1]


def _from_table(index: dict[Node, int], table: pd.DataFrame) -> Demand:
    def describe(at: int) -> str:
        row, column = divmod(at, table.shape[1])
        return f"the pair ({table.index[row]!r}, {table.columns[column]!r})"

    matrix = np.pad(_amounts(table.to_numpy().ravel(), describe).reshape(table.shape), (0, 1))
    sides = []
    for nodes in (table.index.tolist(), table.columns.tolist()):
        position = np.full(len(index) + 1, len(nodes))
        position[_places(index, nodes)] = np.arange(len(nodes))
        sides.append(position[:-1])
    origin = np.sign(matrix.sum(axis=1))[sides[0]]
    destination = np.sign(matrix.sum(axis=0))[sides[1]]
    return Demand(origin, destination, sides[0], sides[1], matrix)


def _places(index: dict[Node, int], nodes: list[Node]) -> Ints:
    """Each node's number, or -1 if the graph lacks it."""
    if len(set(nodes)) < len(nodes):
        raise ValueError("demand names a node twice; add up its entries first")
    places = np.array([index.get(node, -1) for node in nodes], np.int64)
    if absent := [node for node in nodes if node not in index]:
        if len(absent) == len(nodes):
            raise ValueError(
                f"none of demand's nodes, such as {absent[0]!r}, is among the graph's, such as "
                f"{list(index)[:3]}; check the ids' type"
            )
        warn(
            f"demand= has {counted(len(absent), 'node')} that the graph lacks and that add "
            f"nothing, such as {absent[0]!r}"
        )
    return places


def _amounts(values: Iterable[Any], describe: Describe) -> Floats:
    """An empty cell is missing, and so weighs 0."""
    series = pd.Series(values, dtype=getattr(values, "dtype", object))
    amounts = pd.to_numeric(series, errors="coerce").to_numpy(float, na_value=np.nan)
    bad = series.notna().to_numpy() & ~((amounts >= 0) & (amounts < 1e30))
    if bad.any():
        at = int(bad.argmax())
        raise ValueError(
            f"the demand of {describe(at)} is {series[at]!r}; it must be a number from 0 to 1e30"
        )
    return np.nan_to_num(amounts)
