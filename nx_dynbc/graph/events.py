"""Sorted columns of events, with nodes as numbers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from nx_dynbc.graph.columns import Column
from nx_dynbc.typing import Attribute, Bools, Ints, Numbers

_CACHED_ROWS = 1 << 14


@dataclass(frozen=True)
class Events:
    """Rows in order of (time, duration, tail, head). Contacts have no ``duration`` column.

    An event has several rows only if they differ in an attribute. None marks an attribute that a
    row lacks.
    """

    tail: Ints
    head: Ints
    time: Numbers
    duration: Numbers | None = None
    attributes: Mapping[Attribute, Column] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.tail)

    def take(self, rows: slice | Ints | Bools) -> "Events":
        return Events(
            self.tail[rows],
            self.head[rows],
            self.time[rows],
            None if self.duration is None else self.duration[rows],
            {name: column[rows] for name, column in self.attributes.items()},
        )

    def arrivals(self) -> Numbers:
        return self.time if self.duration is None else np.add(self.time, self.duration)

    def key_columns(self) -> list[Column]:
        columns = (self.time, self.duration, self.tail, self.head)
        return [column for column in columns if column is not None]

    def first_rows(self) -> Ints:
        """The first row of each distinct event."""
        return np.flatnonzero(starts_of_runs(*self.key_columns()))

    def tidied(self, directed: bool) -> "Events":
        """Sort the rows, and drop self-loops and exact repeats."""
        tail, head = self.tail, self.head
        if not directed:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        events = Events(tail, head, self.time, self.duration, self.attributes)
        loops = tail == head
        _, *rest = events.key_columns()
        if len(events) and not events.attributes and all(c.dtype.kind == "i" for c in rest):
            for codes, decode in _codings(events.time):
                if packed := _sorted_in_one_word([codes, *rest], loops):
                    codes, *duration, tail, head = packed
                    return Events(tail, head, decode(codes), duration[0] if duration else None)
        if loops.any():
            events = events.take(~loops)
        key = sort_key(*events.key_columns())
        order = np.argsort(key, kind="stable" if self.attributes else None)
        new = starts_of_runs(key[order])
        repeats = np.flatnonzero(~new)
        for column in events.attributes.values():
            new[repeats] |= _differ(column[order[repeats]], column[order[repeats - 1]])
        return events.take(order[new])


@dataclass(frozen=True)
class Links:
    """Arcs that can be taken at any time. An undirected graph holds both directions."""

    tail: Ints
    head: Ints
    duration: Numbers

    def __len__(self) -> int:
        return len(self.tail)

    def quickest(self) -> dict[tuple[int, int], int]:
        """The least duration from each tail to each head. Links are in order of duration."""
        pairs = zip(self.tail[::-1].tolist(), self.head[::-1].tolist(), strict=True)
        return dict(zip(pairs, self.duration[::-1].tolist(), strict=True))

    @classmethod
    def none(cls) -> "Links":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64))


def sort_key(*columns: Column) -> Ints:
    """One int64 that sorts as the columns do in turn; far quicker than ``np.lexsort``."""
    key, size = np.zeros(len(columns[0]), np.int64), 1
    if not len(key):
        return key
    for column in columns:
        extent = int(column.max()) - int(column.min()) + 1
        if column.dtype.kind == "f" or extent > 2**40 or (size > 1 and extent > 2**31):
            column, extent = _ranks(column)
        if size * extent >= 2**63:
            key, size = _ranks(key)
        key *= extent
        key += column - column.min()
        size *= extent
    return key


def distinct_rows(*columns: Column) -> tuple[Ints, Ints]:
    """The first row of each distinct kind, in sorted order, and each row's kind."""
    _, first, kind = np.unique(sort_key(*columns), return_index=True, return_inverse=True)
    return first, kind


def cached_runs(rows: int) -> Iterator[slice]:
    """Slices short enough for several passes over each to stay in the processor's cache."""
    return (slice(start, start + _CACHED_ROWS) for start in range(0, rows, _CACHED_ROWS))


def starts_of_runs(*columns: Column) -> Bools:
    """Where a row differs from the row before it."""
    new = np.zeros(len(columns[0]), bool)
    new[:1] = True
    for column in columns:
        new[1:] |= column[1:] != column[:-1]
    return new


def _codings(time: Numbers) -> Iterator[tuple[Column, Callable[[Column], Numbers]]]:
    """Codes that sort as the times do, each with its decoder. Later ones are smaller but slower."""
    yield time, lambda codes: codes
    if time.dtype.kind == "i" and (unit := np.gcd.reduce(time)) > 1:
        yield time // unit, lambda codes: codes * unit
    distinct, ranks = np.unique(time, return_inverse=True)
    yield ranks, distinct.take


def _sorted_in_one_word(columns: list[Column], unwanted: Bools) -> list[Column] | None:
    """The distinct rows in order, if a row fits 63 bits: sorting values beats sorting indices."""
    if any(column.dtype.kind != "i" for column in columns):
        return None
    lows = [int(column.min()) for column in columns]
    bits = [(int(c.max()) - low).bit_length() for c, low in zip(columns, lows, strict=True)]
    if sum(bits) > 63:
        return None
    words = np.empty(len(unwanted), np.int64)
    for rows in cached_runs(len(words)):
        word = np.subtract(columns[0][rows], lows[0], out=words[rows], dtype=np.int64)
        for column, low, size in zip(columns[1:], lows[1:], bits[1:], strict=True):
            word <<= size
            word |= column[rows] - low
    words[unwanted] = -1
    words.sort()
    words = words[np.count_nonzero(unwanted) :]
    if not (new := starts_of_runs(words)).all():
        words = words[new]
    rest = [np.empty(len(words), column.dtype) for column in columns[1:]]
    for rows in cached_runs(len(words)):
        word = words[rows]
        for column, low, size in zip(rest[::-1], lows[:0:-1], bits[:0:-1], strict=True):
            column[rows] = word & ((1 << size) - 1)
            column[rows] += low
            word >>= size
        word += lows[0]
    return [words, *rest]


def _ranks(column: Column) -> tuple[NDArray[np.int64], int]:
    distinct, ranks = np.unique(column, return_inverse=True)
    return ranks.astype(np.int64, copy=False), len(distinct)


def _differ(a: Column, b: Column) -> Bools:
    if a.dtype != object:
        return (a != b) & ((a == a) | (b == b))
    return np.array([x is not y and not _equal(x, y) for x, y in zip(a, b, strict=True)], bool)


def _equal(x: object, y: object) -> bool:
    try:
        return bool(x == y)
    except (TypeError, ValueError):  # arrays and pandas.NA have no truth value
        return False
