"""Read a temporal graph from a file for each snapshot: an edge list or an adjacency matrix."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import as_array, read_times
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.sources import read_snapshots
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.formats.opening import (
    common_delimiter,
    common_direction,
    listed_nodes,
    name_of,
    open_table,
    stack,
    with_node_table,
)
from nx_dynbc.io.formats.square import EMPTY, NARROW, TRUTH, Square, find_matrix, is_cell
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.builder import read_source
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.header import find_header
from nx_dynbc.io.table.layout import find_layout
from nx_dynbc.io.table.source import Layout, Request, Row, Source, Table, TypedSource, distinct_text
from nx_dynbc.io.table.spellings import NUMBER, PLAIN_NUMBER
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import File, Time

_OPENING = ("encoding", "member", "sheet")
_OF_FILES = ("columns", "source", "target", "delimiter", "comments")
_OF_ROWS = ("decimal", "split", "ignore_case", "on_bad_rows", "nodes", "two_mode", "where")
_OPTIONS = (*_OPENING, *_OF_FILES, *_OF_ROWS, "exact_ids", "edge_attr", "time")
_CODES = {9, 10, 99, 999, -1, -9, -99, -999}  # for "no answer", and Siena's 10 for "impossible"
_TIME = "(wave)"  # the name of the column that is added


class _Wave(NamedTuple):
    source: Source
    table: Table
    names: list[str]  # of the table's columns: the source, the target, and then the others
    is_matrix: bool = False


@dataclass(frozen=True, kw_only=True)
class _Stacked(TypedSource):
    place_of: Callable[[int], str]

    def where(self, line: int) -> str:
        return self.place_of(line)


@noted
def read_waves(
    paths: Iterable[File] | File,
    times: Iterable[Time] | None = None,
    *,
    directed: bool | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    **reading: Any,
) -> TemporalGraph:
    """Read a file for each snapshot: an edge list, or an adjacency matrix.

    The nodes are those of all waves. In a matrix, a cell that is not 0 is an arc from its row to
    its column, with the cell as ``weight``. Its nodes are its labels, or else 1 to n.

    Parameters
    ----------
    paths : list of paths or open files
        In any format of `read_edgelist` but GEXF.
    times : list of numbers or dates, optional
        One for each file. By default 0, 1, 2 and so on.
    directed : bool, optional
        By default, matrices are directed unless all are symmetric, and edge lists are undirected.
    missing : value, or list of them, optional
        Cells and weights that mean no tie, such as Siena's 9 and 10. In edge lists that have no
        weights, ids that mean nobody.
    **reading
        The options of `read_edgelist` that are not about times. ``columns="u v"`` or ``source=``
        also says that the files are edge lists, and ``time=False`` ignores a column of times.
        For several waves in one file, ``sheet`` or ``member`` is a list.

    Examples
    --------
    >>> from io import StringIO
    >>> spring = StringIO(",Ann,Bo,Cy\\nAnn,0,1,0\\nBo,0,0,0\\nCy,0,0,0")
    >>> autumn = StringIO(",Ann,Bo,Cy\\nAnn,0,0,0\\nBo,0,0,1\\nCy,0,0,0")
    >>> dyn.read_waves([spring, autumn], times=[2023, 2024])
    <TemporalGraph: directed, 3 nodes, 2 events, 2 times from 2023 to 2024>
    """
    if isinstance(paths, set | frozenset):
        raise TypeError("waves have an order, and a set has none; give a list of paths")
    alone = isinstance(paths, str | os.PathLike) or hasattr(paths, "read")
    files: list[Any] = [paths] if alone else list(paths)  # type: ignore[arg-type]
    reading |= {"directed": directed, "missing": missing}
    return TemporalGraph._wrap(wave_contents(files, times, reading))


def wave_contents(
    files: list[Any], times: Iterable[Time] | None, options: dict[str, Any]
) -> Contents:
    if not files:
        raise ValueError("there are no files; give one for each wave")
    for name in options.keys() - {*_OPTIONS, "directed", "missing"}:
        raise TypeError(f"{name}= does not apply to waves, which take their times from times=")
    if options.get("time"):
        raise ValueError("waves take their times from times=; for time= use read_edgelist")
    openings = _openings(files, *(options.pop(name, None) for name in _OPENING))
    files = [file for file, *_ in openings]
    given = list(range(len(files)) if times is None else times)
    if len(given) != len(files):
        raise ValueError(
            f"there are {counted(len(files), 'file')} but {counted(len(given), 'time')}; give "
            "times= one for each file"
        )
    timeline = read_snapshots([nx.Graph()] * len(files), given, None, None)
    ranks = np.searchsorted(timeline.times, read_times(given, str)[0])
    sources = [open_table(*opening) for opening in openings]
    if times is None:
        _warn_of_order([source.name for source in sources])
    confirmed = options.pop("time", None) is False
    request = with_node_table(Request(**options, allow_static=True))
    waves = _read_each(sources, request, confirmed)
    contents = _read_together(waves, ranks.tolist(), request)
    matrices = sum(wave.is_matrix for wave in waves)
    forms = {"adjacency matrix": matrices, "edge list": len(waves) - matrices}
    names = [os.path.basename(source.name) for source in sources]
    account = {
        **(contents.reading or {}),
        "read from": ", ".join(names if len(names) < 9 else [*names[:4], "...", names[-1]]),
        "time": "a wave for each file: " + ", ".join(f"{n} as {f}" for f, n in forms.items() if n),
    }
    account["headline"] = account["headline"].replace(
        f"at {_TIME}", f"in {counted(len(waves), 'wave')}"
    )
    events = replace(contents.events, time=timeline.times[contents.events.time.astype(int)])
    return replace(
        contents, clock=timeline.clock, times=timeline.times, events=events, reading=account
    )


def _openings(files: list[Any], *options: Any) -> list[tuple[Any, ...]]:
    """Each wave's file, encoding, member and sheet. One file may hold several waves."""
    lists = [list(each) if isinstance(each, list | tuple) else [each] for each in (files, *options)]
    count = max(map(len, lists))
    if any(len(each) not in (1, count) for each in lists):
        raise ValueError("a list of sheets or members needs one file, or one file for each")
    return list(zip(*(each * (count // len(each)) for each in lists), strict=True))


def _warn_of_order(names: list[str]) -> None:
    natural = sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))
    if names == sorted(names) != natural:
        early, late = next(pair for pair in zip(names, natural, strict=True) if len({*pair}) > 1)
        warn(f"{early} is read before {late}; reorder the files, or give times=")


def _read_each(sources: list[Source], request: Request, confirmed: bool) -> list[_Wave]:
    sampled = [source.sample(request) for source in sources]
    matrices = [None if request.chooses_ends else find_matrix(*each) for each in sampled]
    # A few rows of numbers may be either. Then the other waves decide, or else the values.
    small = {at: m for at, m in enumerate(matrices) if m and not m.labels and len(m.rows) <= NARROW}
    others = [m for at, m in enumerate(matrices) if at not in small and sampled[at][1]]
    if not (any(others) if others else all(matrix.evident for matrix in small.values())):
        for at, matrix in small.items():
            if not (others or matrix.evident) and len(matrix.rows) == NARROW:
                sources[at].refuse(
                    0,
                    "3 rows of 3 numbers may be a matrix or an edge list; for an edge list give "
                    "columns='u v w', and for a matrix label its rows and columns",
                )
            matrices[at] = None
    if len(sizes := {len(m.rows) for m in matrices if m and not m.labels}) > 1:
        raise ValueError(
            f"{name_of(sources)}: matrices with {sorted(sizes)} rows and no labels do not say who "
            "is who; label their rows and columns"
        )
    return [
        _from_matrix(source, matrix, request)
        if matrix
        else _from_list(source, rows, request, confirmed)
        for (source, rows), matrix in zip(sampled, matrices, strict=True)
    ]


def _from_matrix(source: Source, matrix: Square, request: Request) -> _Wave:
    size, lines = len(matrix.rows), [row.line for row in matrix.rows]
    labels = as_array(matrix.labels or [str(at + 1) for at in range(size)])
    cells = pd.Series([cell for row in matrix.rows for cell in row.fields], dtype=object)
    codes, text = distinct_text(cells)
    text = text.map(lambda cell: TRUTH.get(cell.lower(), cell))
    blank = text.map(str.lower).isin(EMPTY).to_numpy()
    table = Table(source.name, pd.DataFrame(index=lines), source.where)
    semicolons = source.delimiter == ";"
    fields = Fields(table, Layout(1, size, [0], semicolons=semicolons), request)
    first_row = np.unique(codes, return_index=True)[1] // size
    with fields.text(text.mask(blank, "0"), "cell", first_row) as (places, spelt):
        values = np.array(fields.numbers(spelt).tolist())[places]
    values[np.isin(values, _numbers_in(request))] = 0
    codes = codes.reshape(size, size)
    np.fill_diagonal(counts := (blank & ~text.isin(request.missing_marks).to_numpy())[codes], False)
    # Where no 0 is written, a blank is the way to write it.
    if counts.any() and request.missing is None and (values[~blank] == 0).any():
        marks = sorted(set(text[np.unique(codes[counts])]))
        warn(
            f"{source.name}: {marks} in {counted(int(counts.sum()), 'cell')} is read as no tie; to "
            f"confirm it give missing={marks}"
        )
    weights = values[codes]
    np.fill_diagonal(weights, 0)
    tails, heads = np.nonzero(weights)
    arcs = {0: labels[tails], 1: labels[heads], 2: weights[tails, heads]}
    table = Table(source.name, pd.DataFrame(arcs, np.array(lines)[tails]), source.where)
    directed = None if (weights == weights.T).all() else True
    source = replace(source, nodes={label: {} for label in labels}, directed=directed)
    return _Wave(source, table, ["row", "column", "weight"], is_matrix=True)


def _from_list(source: Source, rows: list[Row], request: Request, confirmed: bool) -> _Wave:
    if not rows:
        return _Wave(source, Table(source.name, pd.DataFrame(columns=[0, 1]), source.where), [])
    width = max(len(row.fields) for row in rows)
    named = source.header or request.source or find_header(rows, source.notes, request.named)
    # A faulty matrix must not pass for an edge list because two of its labels look like a pair.
    zeros = sum(row.fields.count("0") for row in rows)
    squarish = zeros > len(rows) * width / 3 and abs(len(rows) - width) <= 2
    doubtful = (width >= NARROW and squarish) or (width > NARROW and not named)
    if doubtful and not (request.columns or request.source):
        usual = median_low(len(row.fields) for row in rows)
        faulty = (n for n, row in rows[1:] if len(row) != usual or not all(map(is_cell, row[1:])))
        source.refuse(
            next(faulty, 0),
            f"{counted(len(rows), 'row')} of up to {width} fields are no square matrix of "
            "numbers with the same labels down and across. If they are an edge list, give "
            "source= and target=, or their order, as in columns='u v w _'",
        )
    if not (named or request.columns):
        first, rest = rows[0].fields, [field for row in rows[1:] for field in row.fields]
        numbers = any(NUMBER.fullmatch(row.fields[-1]) for row in rows[1:])
        if numbers and not any(map(NUMBER.fullmatch, first)) and not {*first} & {*rest}:
            source.refuse(
                rows[0].line,
                f"{first} may be a header; name two of them with source= and target=, or else "
                "give columns='u v'",
            )
        request = replace(request, columns="u v w" if width == NARROW else "u v")
    layout = find_layout(source, rows, replace(request, edge_attr=True))
    if (timed := [*layout.time, *layout.until, *layout.arrival]) and not confirmed:
        warn(
            f"{source.name}: {layout.title(timed)!r} is unused, as a wave has one time; to use it "
            "call read_edgelist, or else give time=False"
        )
    table = source.table(layout, rows, request)
    table.reject_long_rows(layout.width)
    if len(layout.target) > 1:
        raise ValueError("target= must name one column of a wave")
    others = {str(name): at for name, at in layout.attributes.items()}
    if layout.duration:
        others[layout.title(layout.duration)] = layout.duration[0]
    places = [*layout.ends, *others.values()]
    table.cells = table.cells[places].set_axis(range(len(places)), axis=1)
    ends = [layout.title(layout.roles[role], role) for role in ("source", "target")]
    names = ["weight" if name.lower() == "weight" else name for name in others]
    if "weight" in names:
        codes, text = table.distinct(2 + names.index("weight"))
        numeric = pd.to_numeric(text, errors="coerce").isin(_numbers_in(request))
        table.cells = table.cells[~(numeric | text.isin(request.missing_marks)).to_numpy()[codes]]
    return _Wave(source, table, [*ends, *names])


def _numbers_in(request: Request) -> list[float]:
    return [float(mark) for mark in request.missing_marks if PLAIN_NUMBER.fullmatch(mark)]


def _read_together(waves: list[_Wave], ranks: list[int], request: Request) -> Contents:
    """As one edge list, whose times are the waves' ranks."""
    sources = [wave.source for wave in waves]
    directed = request.directed
    if directed is None:
        directed = common_direction(sources, request)
    if directed is None and all(wave.is_matrix or not wave.names for wave in waves):
        directed = False
    ends = next((wave.names[:2] for wave in waves if wave.names), ["source", "target"])
    others = list(dict.fromkeys(name for wave in waves for name in wave.names[2:]))
    for (_, table, names, is_matrix), rank in zip(waves, ranks, strict=True):
        if is_matrix and not directed:  # a cell and its mirror image are one tie
            pairs = np.sort(table.cells[[0, 1]].to_numpy(str), axis=1)
            table.cells = table.cells[~pd.DataFrame(pairs).duplicated().to_numpy()]
        places = {at: 3 + others.index(name) for at, name in enumerate(names[2:], start=2)}
        table.cells = table.cells.rename(columns=places)
        table.cells[2] = rank
    table = stack([wave.table for wave in waves], name_of(sources))
    missing = request.missing
    if "weight" in others:
        _warn_of_codes(table, 3 + others.index("weight"), request)
        if missing is not None:  # 9 is then a weight, and may well be an id too
            marks = [] if any(wave.is_matrix for wave in waves) else request.missing_marks
            missing = [mark for mark in marks if not mark[:1].isdigit()]
    stacked = _Stacked(
        name=table.name,
        cells=table.cells,
        place_of=table.place_of,
        declared=table.declared,
        header=[*ends, _TIME, *others],
        nodes=listed_nodes(sources),
        notes=sources[0].notes,
        one_way=_unreturned_ties(waves) if directed is None else None,
        delimiter=common_delimiter(sources),
    )
    roles: dict[str, Any] = {"source": ends[0], "target": ends[1], "time": _TIME}
    roles |= dict.fromkeys(("columns", "delimiter", "comments")) | {"directed": directed}
    roles |= {"duration": False, "arrival": None, "until": False, "missing": missing}
    return read_source(stacked, replace(request, **roles))


def _unreturned_ties(waves: list[_Wave]) -> str | None:
    """An undirected list has each pair once, or each pair both ways."""
    for wave in waves:
        arcs = {(u, v) for u, v in zip(*map(wave.table.texts, (0, 1)), strict=True) if u != v}
        if 0 < (mutual := sum((v, u) in arcs for u, v in arcs)) < len(arcs):
            return f": a wave lists {counted(mutual // 2, 'pair')} both ways and the rest one way"
    return None


def _warn_of_codes(table: Table, column: int, request: Request) -> None:
    """A few values that stand apart from a small scale may mean that there is no tie."""
    codes, text = table.distinct(column)
    values = pd.to_numeric(text, errors="coerce")
    signed = {-1, -2, -3, -4, -5} if values.eq(-2).any() else set()
    apart = set(values.dropna()) - {1, 2, 3, 4, 5} - signed
    binary = values.eq(1).any() and not values.between(2, 5).any()
    odd = sorted(int(value) for value in apart & {0, *_CODES, *[6, 7, 8] * int(binary)})
    if odd and len(apart) <= 4 and request.missing != []:
        ties = counted(int(values.isin(odd).to_numpy()[codes].sum()), "tie")
        warn(
            f"{table.name}: {ties} with the weights {odd} may be codes for no tie, as in Siena's "
            f"files; to leave those out give missing={[*map(str, odd)]}, or else missing=[]"
        )
