"""A graph of NetworkX or graphblas-algorithms as arrays of arcs, and snapshots as matrices.

A user's graph is read anew at every call.
"""

from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any, cast

import networkx as nx
import numpy as np

from nx_dynbc.graph.columns import Column
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import distinct_rows, sort_key, starts_of_runs
from nx_dynbc.graph.weights import event_weights, least_by_arc
from nx_dynbc.runtime.settings import require_graphblas, resolve
from nx_dynbc.typing import AnyGraph, Attribute, Floats, Ints, Node

if TYPE_CHECKING:
    from graphblas_algorithms import Graph

_BYTES_PER_GRAPH, _BYTES_PER_ARC = 2_000, 100


@dataclass(frozen=True)
class Adjacency:
    """One arc for each ordered pair of neighbours, self-loops included, in the graph's order."""

    labels: list[Node]
    tail: Ints
    head: Ints
    data: list[dict[Any, Any]]  # the attributes, or on a multigraph the dict of them by key
    multigraph: bool = False
    values: Column | None = None  # a matrix's entries, which count as the attribute "weight"
    graph: "Graph | None" = None  # that of graphblas-algorithms, if these are just its entries

    @classmethod
    def read(cls, graph: AnyGraph, with_data: bool) -> "Adjacency":
        labels = labels_of(graph)
        if is_graphblas_graph(graph):
            tail, head, values, unchanged = read_matrix(graph)
            data = [{"weight": value} for value in values.tolist()] if with_data else []
            return cls(labels, tail, head, data, False, values, graph if unchanged else None)
        G = cast(nx.Graph, graph)
        index = {label: number for number, label in enumerate(labels)}
        adjacency = dict(G.adjacency())
        rows = [adjacency[label] for label in labels]
        tail = np.repeat(np.arange(len(labels)), [len(row) for row in rows])
        head = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int64, len(tail))
        data = [data for row in rows for data in row.values()] if with_data else []
        return cls(labels, tail, head, data, G.is_multigraph())

    def edges(self, directed: bool) -> dict[tuple[Node, Node], int]:
        """The arc of each pair of neighbours, in the order and direction of ``G.edges()``."""
        arcs = np.flatnonzero(directed | (self.tail <= self.head))
        rows = zip(self.tail[arcs].tolist(), self.head[arcs].tolist(), arcs.tolist(), strict=True)
        return {(self.labels[u], self.labels[v]): arc for u, v, arc in rows}

    def ends(self, arc: int) -> tuple[Node, Node]:
        return self.labels[self.tail[arc]], self.labels[self.head[arc]]

    def describe(self, arc: int) -> str:
        return f"edge {self.ends(arc)!r}"


def is_graphblas_graph(graph: object) -> bool:
    return type(graph).__module__.startswith("graphblas_algorithms")


def labels_of(graph: Any) -> list[Node]:
    """Any graph's nodes. Those of graphblas-algorithms come in the order of the matrix's rows."""
    return graph.list_to_keys(range(len(graph))) if is_graphblas_graph(graph) else list(graph)


def read_matrix(graph: "Graph") -> tuple[Ints, Ints, Column, bool]:
    """The arcs' tails, heads and values, by tail; and whether they are just the matrix's entries.

    An undirected graph's entry stands for both directions. If two disagree, the later one holds.
    """
    rows, columns, values = graph.matrix.to_coo()
    tail, head = rows.astype(np.int64), columns.astype(np.int64)
    if graph.is_directed():
        order = np.argsort(tail, kind="stable")
        return tail[order], head[order], values[order], True
    tail, head = np.c_[tail, head].ravel(), np.c_[head, tail].ravel()
    key = sort_key(tail, head)
    by_arc = np.argsort(key, kind="stable")
    starts = starts_of_runs(key[by_arc])
    first, last = by_arc[starts], by_arc[np.roll(starts, -1)]
    symmetric = len(first) == len(rows) and np.array_equal(values[first // 2], values[last // 2])
    order = np.argsort(sort_key(tail[first], first))
    return tail[first[order]], head[first[order]], values[last[order] // 2], symmetric


def to_graphblas(contents: Contents, weight: Attribute | None) -> dict[Any, "Graph"]:
    require_graphblas("to_graphblas(), besides graphblas-algorithms,", "use snapshot()")
    import graphblas_algorithms as ga
    from graphblas import Matrix

    events, times, n = contents.events, contents.times, len(contents.labels)
    resolve().require_memory(
        _BYTES_PER_GRAPH * len(times) + _BYTES_PER_ARC * len(events) * (2 - contents.directed),
        f"A graph for each of {len(times):,} snapshots",
        "Take fewer with between() or resample()",
    )
    slot, tail, head = np.searchsorted(times, events.time), events.tail, events.head
    values = np.ones(len(events)) if weight is None else _weights(contents, weight)
    if not contents.directed:
        slot, values = np.tile(slot, 2), np.tile(values, 2)
        tail, head = np.r_[tail, head], np.r_[head, tail]
    first, arc = distinct_rows(slot, tail, head)
    least = np.nan_to_num(least_by_arc(arc, values, len(first)), nan=1)
    tail, head = tail[first], head[first]
    bounds = np.searchsorted(slot[first], np.arange(len(times) + 1))

    kind = ga.DiGraph if contents.directed else ga.Graph
    id_to_key = dict(enumerate(contents.labels))
    key_to_id = {label: number for number, label in id_to_key.items()}
    graphs = {}
    for k, time in enumerate(contents.clock.index(times).tolist()):
        own = slice(bounds[k], bounds[k + 1])
        matrix = Matrix.from_coo(tail[own], head[own], least[own], nrows=n, ncols=n)
        graphs[time] = kind(matrix, key_to_id=key_to_id)
        graphs[time]._id_to_key = id_to_key  # or each graph would build its own on first use
    return graphs


def _weights(contents: Contents, weight: Attribute) -> Floats:
    """NaN where a row lacks the attribute, so that another row of the pair can supply it."""
    weights = event_weights(contents, weight, 1.0)
    column = contents.events.attributes.get(weight)
    if column is not None and column.dtype == object:
        weights[[value is None for value in column]] = np.nan
    return weights
