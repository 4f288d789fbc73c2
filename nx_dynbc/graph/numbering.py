"""Read the nodes that a user lists, and give each node a number."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from networkx.classes.reportviews import NodeDataView
from numpy.typing import DTypeLike

from nx_dynbc.graph.columns import (
    Column,
    Describe,
    Values,
    as_array,
    as_pandas,
    is_frame,
    is_missing,
)
from nx_dynbc.graph.events import cached_runs
from nx_dynbc.typing import Attribute, Ints, Node

# A list of nodes, or their attributes: a dict of dicts, or a table with a row for each node.
Nodes: TypeAlias = Iterable[Node] | Mapping[Any, Mapping[Any, Any]] | pd.DataFrame


def read_nodes(nodes: Nodes | None) -> dict[Node, dict[Attribute, Any]]:
    """Each node in order, with a copy of its attributes."""
    if is_frame(nodes):
        return _read_table(as_pandas(nodes))
    if isinstance(nodes, NodeDataView):
        nodes = dict(nodes)
    if isinstance(nodes, Mapping):
        return {n: dict(data) if isinstance(data, Mapping) else {} for n, data in nodes.items()}
    listed = nodes.tolist() if isinstance(nodes, np.ndarray | pd.Series | pd.Index) else nodes
    return {node: {} for node in (() if listed is None else listed)}


def _read_table(table: pd.DataFrame) -> dict[Node, dict[Attribute, Any]]:
    if table.index.name is None and table.index.dtype.kind == "i":  # probably just row numbers
        ids = [name for name in table.columns if str(name).lower() in ("id", "node")]
        table = table.set_index(ids[0]) if ids else table
    if table.index.has_duplicates:
        twice = table.index[table.index.duplicated()].tolist()[0]
        raise ValueError(f"node {twice!r} has two rows in the table of nodes; keep one")
    rows = table.to_dict("index").items()
    return {node: {k: v for k, v in data.items() if not is_missing(v)} for node, data in rows}


def index_nodes(
    tails: Values, heads: Values, known: Iterable[Node], describe: Describe
) -> tuple[list[Node], Ints, Ints]:
    """Number the nodes: the known ones first, then by first appearance."""
    tails, heads = as_array(tails), as_array(heads)
    index: dict[Node, int] = {}
    for node in known:
        if is_missing(node):
            raise ValueError(f"{node!r} cannot be a node; give it a name")
        index.setdefault(node, len(index))
    if tails.dtype == heads.dtype and tails.dtype.kind in "iu":
        return _index_whole_numbers(tails, heads, index)
    numbers = []
    try:
        for node in _interleaved(tails, heads, object):
            numbers.append(index.setdefault(node, len(index)))
    except TypeError:
        raise TypeError(
            f"{describe(len(numbers) // 2)} has the unhashable node {node!r}; use a tuple or text"
        ) from None
    numbered = np.array(numbers, np.int32)
    for node, number in index.items():
        if is_missing(node):
            row = int(np.argmax(numbered == number)) // 2
            raise ValueError(f"{describe(row)} has a missing node; name it or drop the row")
    return list(index), numbered[0::2], numbered[1::2]


def _index_whole_numbers(
    tails: Ints, heads: Ints, index: dict[Node, int]
) -> tuple[list[Node], Ints, Ints]:
    distinct = _distinct_ids(tails, heads)
    labels, numbers = distinct.tolist(), np.arange(len(distinct), dtype=np.int32)
    if index:
        numbers[:] = [index.setdefault(node, len(index)) for node in labels]
        labels = list(index)
    return labels, _look_up(tails, distinct, numbers), _look_up(heads, distinct, numbers)


def _interleaved(tails: Column, heads: Column, dtype: DTypeLike) -> Column:
    ends = np.empty(2 * len(tails), dtype)
    ends[0::2], ends[1::2] = tails, heads
    return ends


def _is_dense(ids: Ints, rows: int) -> bool:
    """Whether a table with a place for every id is small; it is much quicker than hashing."""
    return bool(len(ids) and ids.min() >= 0 and ids.max() < rows)


def _distinct_ids(tails: Ints, heads: Ints) -> Ints:
    """Whole-number ids in order of first appearance."""
    if not (_is_dense(tails, len(tails)) and _is_dense(heads, len(heads))):
        return pd.unique(_interleaved(tails, heads, tails.dtype))
    seen, found = np.zeros(len(tails), bool), []
    for rows in cached_runs(len(tails)):
        if seen.take(tails[rows]).all() and seen.take(heads[rows]).all():
            continue
        ends = _interleaved(tails[rows], heads[rows], np.intp)
        found.append(pd.unique(ends[~seen.take(ends)]))
        seen[found[-1]] = True
    return np.concatenate(found)


def _look_up(ids: Ints, distinct: Ints, numbers: Ints) -> Ints:
    if not _is_dense(distinct, len(ids)):
        return numbers[pd.Index(distinct).get_indexer(ids)]
    table = np.empty(int(distinct.max()) + 1, np.int32)
    table[distinct] = numbers
    numbered = np.empty(len(ids), np.int32)
    for rows in cached_runs(len(ids)):
        table.take(ids[rows], out=numbered[rows], mode="clip")  # the default mode copies
    return numbered


def not_found(labels: Iterable[Node], node: object, role: str = "node") -> nx.NodeNotFound:
    """The error for a node that a graph lacks. It points to one that only differs in its type."""
    alike = [label for label in labels if str(label) == str(node)]
    hint = f"; there is {alike[0]!r}" if alike else ""
    return nx.NodeNotFound(f"{role} {node!r} is not in the graph{hint}")
