"""The inputs that kernels of every measure share, and how sources are fed to them in batches."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from nx_dynbc.typing import Bools, Floats, Ints

# What a thread keeps between blocks of sources, so that it allocates its workspace only once.
Scratch: TypeAlias = dict[str, Any]
# Takes a job's data, one block of its work, and a thread's scratch.
BlockRunner: TypeAlias = Callable[[Any, Any, Scratch], Any]

_Space = TypeVar("_Space")

# Counts above this are redone as wide numbers, which leaves room for their reciprocals.
LARGEST_PLAIN_COUNT = 1e250

_WIDTHS = (32, 16, 8, 4, 1)


class Arcs(NamedTuple):
    """A graph in compressed rows: node v's arcs are ``range(first[v], first[v + 1])``."""

    first: Ints
    head: Ints

    @classmethod
    def from_sorted(cls, n: int, tail: Ints, head: Ints) -> "Arcs":
        return cls(np.searchsorted(tail, np.arange(n + 1)), head.astype(np.uint32))

    def reversed(self) -> "Arcs":
        order = np.argsort(self.head, kind="stable")
        return Arcs.from_sorted(len(self.first) - 1, self.head[order], self.tails()[order])

    def tails(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.int32), np.diff(self.first))


class Demand(NamedTuple):
    """What each pair of nodes is worth; see `pair_worth`.

    The matrix has rows and columns only for the nodes that need their own, and is 1 x 1 if none do.
    """

    origin: Floats
    destination: Floats
    row: Ints
    column: Ints
    matrix: Floats

    @classmethod
    def of(cls, origin: Floats, destination: Floats) -> "Demand":
        shared = np.zeros(len(origin), np.int64)
        return cls(origin, destination, shared, shared, np.ones((1, 1)))

    @classmethod
    def equal(cls, n: int) -> "Demand":
        return cls.of(np.ones(n), np.ones(n))

    def among(self, nodes: Bools | Ints) -> "Demand":
        return Demand._make([*(by_node[nodes] for by_node in self[:4]), self.matrix])

    def only_to(self, is_target: Bools) -> "Demand":
        return self._replace(destination=self.destination * is_target)

    def only_from(self, weights: Bools | Ints | Floats) -> "Demand":
        return self._replace(origin=self.origin * weights)


def pair_worth(demand: Demand, source: Any, target: Any) -> Any:
    """For single nodes, or for arrays of them that broadcast, so that all engines share it."""
    cell = demand.matrix[demand.row[source], demand.column[target]]
    return demand.origin[source] * demand.destination[target] * cell


class Tally(NamedTuple):
    """What to add up. Scores have an entry for each node, then maybe one for each edge or event."""

    demand: Demand
    endpoints: bool = False  # a path also counts for its own two ends
    edges: bool = False
    delay: bool = False  # a visit counts as the time spent waiting at the node
    arrivals: bool = False  # credit each visit to the event by which it arrives

    def empty_scores(self, events: int) -> Floats:
        return np.zeros(len(self.demand.origin) + events * (self.edges or self.arrivals))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The concatenation of ``range(start, start + length)`` for each pair."""
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)


def unit_columns(n: int, nodes: Ints) -> Floats:
    """Columns of the identity matrix."""
    columns = np.zeros((n, len(nodes)))
    columns[nodes, np.arange(len(nodes))] = 1
    return columns


def members_of(group: Ints, groups: int) -> list[Ints]:
    """For each number below ``groups``, the positions that hold it."""
    order: Ints = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(groups + 1)))[1:-1]


def components(n: int, tail: Ints, head: Ints, connection: str = "weak") -> Ints:
    """Each vertex's connected component, "weak" or "strong"."""
    from scipy.sparse import coo_array, csgraph  # slow to load, and most calls never need it

    arcs = coo_array((np.ones(len(tail), bool), (tail, head)), shape=(n, n))
    return csgraph.connected_components(arcs, connection=connection)[1]


def widest_lanes(bytes_for: Callable[[int], int], budget: float, most: int = 16) -> tuple[int, int]:
    """The most lanes whose workspace fits the budget, and that workspace's size in bytes."""
    width = next((width for width in _WIDTHS if width <= most and bytes_for(width) <= budget), 1)
    return width, bytes_for(width)


def run_in_lanes(
    run: Callable[[Ints, _Space], bool],
    new_space: Callable[[int, str], _Space],
    sources: Ints,
    width: int,
    scratch: Scratch,
) -> None:
    """Call ``run(batch, space)`` for each batch of ``width`` sources.

    ``run`` returns False if a path count is too large for float64. That batch is then redone with
    wide counts, which carry an exponent of their own.
    """

    def space(lanes: int, count_kind: str) -> _Space:
        if count_kind not in scratch:
            scratch.clear()
            scratch[count_kind] = new_space(lanes, count_kind)
        return scratch[count_kind]

    for start in range(0, len(sources), width):
        batch = sources[start : start + width]
        if not run(batch, space(width, "plain")):
            # Wide counts are twice the size, so half as many lanes fit the same memory.
            half = max(1, width // 2)
            for part in range(0, len(batch), half):
                run(batch[part : part + half], space(half, "wide"))
