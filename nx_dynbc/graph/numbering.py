"""Give each node a number."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Describe, as_array, is_missing

_ROWS_AT_ONCE = 1 << 16


def index_nodes(
    tails: Any, heads: Any, known: Iterable[Hashable], describe: Describe
) -> tuple[list[Hashable], np.ndarray, np.ndarray]:
    """Number the nodes: the known ones first, then by first appearance."""
    tails, heads = as_array(tails), as_array(heads)
    fast = tails.dtype == heads.dtype and tails.dtype.kind in "iu"
    ends = (
        _distinct_ids(tails, heads).astype(object) if fast else _interleaved(tails, heads, object)
    )
    index: dict[Hashable, int] = {}
    for node in known:
        if is_missing(node):
            raise ValueError(f"{node!r} cannot be a node; give it a name")
        index.setdefault(node, len(index))
    numbers = []
    try:
        for node in ends:
            numbers.append(index.setdefault(node, len(index)))
    except TypeError:
        raise TypeError(
            f"{describe(len(numbers) // 2)} has the unhashable node {node!r}; use a tuple or text"
        ) from None
    numbered = np.array(numbers, np.int32)
    if fast:
        tail, head = (_look_up(ids, ends.astype(ids.dtype), numbered) for ids in (tails, heads))
        return list(index), tail, head
    for node, number in index.items():
        if is_missing(node):
            row = int(np.argmax(numbered == number)) // 2
            raise ValueError(f"{describe(row)} has a missing node; name it or drop the row")
    return list(index), numbered[0::2], numbered[1::2]


def _interleaved(tails: np.ndarray, heads: np.ndarray, dtype: Any) -> np.ndarray:
    ends = np.empty(2 * len(tails), dtype)
    ends[0::2], ends[1::2] = tails, heads
    return ends


def _is_dense(ids: np.ndarray, rows: int) -> bool:
    """Whether a table with a place for every id is small; it is much quicker than hashing."""
    return bool(len(ids) and ids.min() >= 0 and ids.max() < rows)


def _distinct_ids(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Whole-number ids in order of first appearance."""
    if not (_is_dense(tails, len(tails)) and _is_dense(heads, len(heads))):
        return pd.unique(_interleaved(tails, heads, tails.dtype))
    seen, found = np.zeros(len(tails), bool), []
    for start in range(0, len(tails), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        ends = _interleaved(tails[rows], heads[rows], np.intp)
        found.append(pd.unique(ends[~seen[ends]]))
        seen[found[-1]] = True
    return np.concatenate(found)


def _look_up(ids: np.ndarray, distinct: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    if not _is_dense(distinct, len(ids)):
        return numbers[pd.Index(distinct).get_indexer(ids)]
    table = np.empty(int(distinct.max()) + 1, np.int32)
    table[distinct] = numbers
    return table.take(ids)
