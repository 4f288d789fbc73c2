"""The quick way to read a tidy file whose ids are whole numbers: in pieces, on several threads.

Anything unusual makes it give up, so that ``Delimited.table`` can read the file or name the fault.
"""

import io
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column
from nx_dynbc.io.formats.delimited import EXACT_FLOATS, WHITESPACE, Delimited, TextType
from nx_dynbc.io.table.source import Table
from nx_dynbc.runtime.settings import resolve

_PIECE_BYTES = 1 << 22
_CACHED_BYTES = 1 << 18


class _Unusual(Exception):
    pass


def read_in_bulk(
    file: Delimited,
    first_line: int,
    width: int,
    ids: Sequence[int],
    types: Mapping[int, TextType],
    cut: bool,
) -> Table | None:
    """As ``Delimited.table``, with ints in the columns ``ids``, or None."""
    if file.delimiter == WHITESPACE and b"\t" in file.data:
        return None
    file.require_room(width, types, in_pieces=True)

    def parse(bounds: slice) -> list[Column]:
        text = file.data[bounds]
        if _has_unplain_number(text, file.delimiter):
            raise _Unusual
        table = pd.read_csv(
            io.BytesIO(text),
            sep=file.delimiter,
            header=None,
            usecols=range(width) if cut else None,
            dtype=dict(types),
            na_filter=False,
            skip_blank_lines=False,
            low_memory=False,
            **EXACT_FLOATS,
        )
        columns = [table[at].to_numpy() for at in table]
        if len(columns) != width or any(
            at not in types and column.dtype.kind not in ("i" if at in ids else "if")
            for at, column in enumerate(columns)
        ):
            raise _Unusual
        for at in ids:
            if columns[at].max() < 2**31:
                columns[at] = columns[at].astype(np.int32)
        return columns

    try:
        with ThreadPoolExecutor(resolve().threads) as pool:
            pieces = list(pool.map(parse, _pieces(file.data, file.offset(first_line))))
            joined = list(pool.map(np.concatenate, zip(*pieces, strict=True)))
    except (_Unusual, ValueError, OverflowError):
        return None
    table = {at: pd.Series(c, dtype=c.dtype, copy=False) for at, c in enumerate(joined)}
    cells = pd.DataFrame(table, copy=False)
    return Table(file.name, cells, partial(file.place_of, first_line)) if table else None


def _pieces(data: bytes, start: int) -> Iterator[slice]:
    """Runs of whole lines, up to the blank ones at the end."""
    end = len(data)
    while end > start and data[end - 1 : end] == b"\n":
        end -= 1
    while start < end:
        stop = data.find(b"\n", start + _PIECE_BYTES, end) + 1 or end
        yield slice(start, stop)
        start = stop


def _has_unplain_number(text: bytes, delimiter: str) -> bool:
    """Whether a field starts with a space, quote, sign or needless zero: pandas reads 007 as 7."""
    chars, opening = np.frombuffer(text, np.uint8), np.frombuffer(b"\n" + text[:2], np.uint8)
    runs = (chars[at : at + _CACHED_BYTES + 2] for at in range(0, len(text), _CACHED_BYTES))
    for run in (opening, *runs):
        before, first, second = run[:-2], run[1:-1], run[2:]
        odd = (first == ord("0")) & (second - np.uint8(ord("0")) < 10)
        odd |= first < ord("0")
        odd &= (before == ord(delimiter)) | (before == ord("\n"))
        if odd.any():
            return True
    return False
