"""An edge list's ids as nodes: one for each name, however it is spelt."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column, as_array
from nx_dynbc.io.formats.text.delimited import Columns
from nx_dynbc.io.table.layout import Layout
from nx_dynbc.io.table.lists import is_folded_list, looks_like_a_list, split_cells
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.spellings import NO_VALUE, PLAIN_INT
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Attribute, Ints, Node

_HIDDEN_RECIPIENTS = re.compile(r"(?i)\W*(undisclosed|unlisted)[ -]recipients?\b")
_NOBODY_NUMBERS = {"-1", "-2", "-9", "-99", "-999", "-9999"}
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_BYTES_PER_PAIR = 120


@dataclass(frozen=True)
class Ends:
    """The tails and heads as codes, or as the ids themselves where there are no ``labels``."""

    tail: Ints
    head: Ints
    labels: list[Node] | None = None
    row: Ints | None = None  # each pair's row, unless every row is one pair
    declared: Sequence[Node] = ()  # the labels of the nodes that the file lists


def refuse_broken_ids(columns: Columns, layout: Layout) -> None:
    for at in (layout.source, *layout.targets) if b'"' in columns.sheet.data else ():
        codes, text = columns.distinct(at)
        for code, name in enumerate(text.tolist()):
            if "\n" in name and not is_folded_list(name):
                columns.refuse(
                    np.argmax(codes == code),
                    f'the id {name!r} runs over a line break; look for a stray quote (")',
                )


def reject_unnamed(columns: Columns, layout: Layout, request: Request) -> None:
    for what, places in (("source", [layout.source]), ("target", layout.targets)):
        if "" not in request.missing_marks:
            blank = np.logical_and.reduce([columns.is_blank(at) for at in places])
            columns.reject(blank, f"the {what} is missing; fill it in")


def read_ends(
    columns: Columns, layout: Layout, request: Request, listed: list[Node], declared: list[str]
) -> Ends:
    """The caller's ``listed`` nodes keep their own form where the file names them."""
    sides = [columns.table[at] for at in (layout.source, *layout.targets)]
    plain = len(sides) == 2 and all(side.dtype.kind == "i" for side in sides)
    special = listed or declared or layout.classes or request.missing_marks
    if plain and not special and min(side.min() for side in sides) >= 0:
        common = np.result_type(*(side.dtype for side in sides))
        return Ends(sides[0].to_numpy(common), sides[1].to_numpy(common))
    codes, cells = _distinct_cells(columns, layout)
    # Where a file lists its nodes, each id is one of them.
    members = split_cells(cells, False if declared and request.split is None else request.split)
    members += [[name] for name in declared]
    spelling, spellings = pd.factorize(as_array(list(chain.from_iterable(members))))
    node, names = _merge_spellings(spellings.tolist(), request)
    sizes = np.array([len(cell) for cell in members], np.int64)
    if (sizes == 1).all() and (node >= 0).all() and len(codes) == 2:
        tail, head, row = (*(node[spelling][side] for side in codes), None)
    else:
        tail, head, row = _pairs(codes, node[spelling], sizes)
    if not declared:
        _warn_of_odd_names(columns.sheet.name, names, tail, head, request)
    labels = _labels(names, listed, request)
    own = node[spelling[len(spelling) - len(declared) :]]
    return Ends(tail, head, labels, row, [labels[code] if code >= 0 else None for code in own])


def read_classes(columns: Columns, layout: Layout, ends: Ends) -> dict[Node, dict[Attribute, Any]]:
    """SocioPatterns gives the class of both people on every row."""
    if layout.classes is None or ends.labels is None:
        return {}
    rows = slice(None) if ends.row is None else ends.row
    texts = [text.to_numpy()[codes[rows]] for codes, text in map(columns.distinct, layout.classes)]
    table = pd.DataFrame({"node": np.r_[ends.tail, ends.head], "class": np.concatenate(texts)})
    table = table[np.tile(ends.tail != ends.head, 2) & (table["class"] != "")].drop_duplicates()
    if changing := table.node[table.node.duplicated()].nunique():
        warn(
            f"{columns.sheet.name}: the class changes for {counted(changing, 'node')}, so the "
            "first is kept; if those columns are no classes, skip them with columns="
        )
    return {ends.labels[n]: {"class": c} for n, c in table.drop_duplicates("node").to_numpy()}


def _distinct_cells(columns: Columns, layout: Layout) -> tuple[list[Ints], list[str]]:
    """For each column of ids, each row's place in one list of cells."""
    codes: list[Ints] = []
    texts: list[list[str]] = []
    for at in (layout.source, *layout.targets):
        code, text = columns.distinct(at)
        codes.append(code + sum(map(len, texts)))
        texts.append(text.tolist())
    # pandas writes a column of ids that has gaps as 1.0, 2.0, ..., beside one that has 1, 2, ...
    whole = [bool(text) and all(map(PLAIN_INT.fullmatch, text)) for text in texts]
    for text in texts if any(whole) else ():
        if all(re.fullmatch(r"\d+\.0|", name) for name in text):
            text[:] = [name.removesuffix(".0") for name in text]
    return codes, list(chain.from_iterable(texts))


def _key(name: str, ignore_case: bool | None) -> str:
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE))
    name = " ".join(name.split())
    return _folded(name) if ignore_case else name


def _folded(name: str) -> str:
    """Without case, and with full-width letters as ordinary ones."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()


def _merge_spellings(spellings: list[str], request: Request) -> tuple[Column, list[str]]:
    """Each spelling's node, or -1 for nobody; and each node's name."""
    keys = [_key(name, request.ignore_case) for name in spellings]
    nobody = {"", *(_key(mark, request.ignore_case) for mark in request.missing_marks)}
    node, _ = pd.factorize(as_array([None if key in nobody else key for key in keys]))
    numbers, first, forms = np.unique(node, return_index=True, return_counts=True)
    names = [
        spellings[at] if count == 1 else _key(spellings[at], False)
        for at, count in zip(first[numbers >= 0], forms[numbers >= 0], strict=True)
    ]
    return node.astype(np.int32), names


def _pairs(codes: list[Ints], member: Column, sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """Every source of a row with each of its targets, of which some may be nobody."""
    first = np.cumsum(sizes) - sizes
    member, first[sizes == 0] = np.append(member, -1), len(member)
    sizes, sources, found = np.maximum(sizes, 1), codes[0], []
    for targets in codes[1:]:
        counts = sizes[sources] * sizes[targets]
        resolve().require_memory(
            _BYTES_PER_PAIR * counts.sum(dtype=float),
            f"Listing {counts.sum():,} pairs",
            "Check split=",
        )
        row = np.repeat(np.arange(len(counts)), counts)
        i, j = np.divmod(ranges(0 * counts, counts), sizes[targets[row]])
        found.append((row, member[first[sources[row]] + i], member[first[targets[row]] + j]))
    row, tail, head = np.concatenate(found, axis=1)
    order = np.argsort(row, kind="stable")
    order = order[np.maximum(tail, head)[order] >= 0]
    row, tail, head = row[order], tail[order], head[order]
    # A loop is no event, but keeps the node that met nobody.
    return np.where(tail < 0, head, tail), np.where(head < 0, tail, head), row


def as_labels(names: list[str]) -> list[Node]:
    """Ids stay as typed, unless all are plain ints."""
    whole = all(map(PLAIN_INT.fullmatch, names))
    return [int(name) if whole else name for name in names]


def _labels(names: list[str], listed: list[Node], request: Request) -> list[Node]:
    own = {_key(str(node), request.ignore_case): node for node in listed}
    if not own:
        return as_labels(names)
    labels = names if any(isinstance(node, str) for node in listed) else as_labels(names)
    keys = (_key(name, request.ignore_case) for name in names)
    return [own.get(key, label) for key, label in zip(keys, labels, strict=True)]


def _warn_of_odd_names(
    file: str, names: list[str], tail: Ints, head: Ints, request: Request
) -> None:
    def rows_with(odd: list[str]) -> str:
        is_odd = pd.Index(names, dtype=object).isin(odd)
        return counted(int((is_odd[tail] | is_odd[head]).sum()), "row")

    if request.missing is None:
        negative = {name for name in names if name[0] == "-" and PLAIN_INT.fullmatch(name)}
        marks = [n for n in names if n.lower() in NO_VALUE or _HIDDEN_RECIPIENTS.match(n)]
        if marks := marks + sorted(negative) * (negative <= _NOBODY_NUMBERS):
            warn(
                f"{file}: {marks} in {rows_with(marks)} may mean nobody; to leave those out give "
                f"missing={marks!r}, or if they are names, missing=[]"
            )
    if request.split is None:
        known = set(names)
        lists = {
            n: mark for n in names if not n.isalnum() and (mark := looks_like_a_list(n, known))
        }
        if lists:
            [(mark, _)] = Counter(lists.values()).most_common(1)
            warn(
                f"{file}: ids such as {next(iter(lists))!r} in {rows_with(list(lists))} look like "
                f"lists; give split={mark!r}, or if each is one name, split=False"
            )
    if request.ignore_case is None:
        forms = Counter(map(_folded, names))
        if alike := sorted((n for n in names if forms[_folded(n)] > 1), key=_folded):
            warn(
                f"{file}: {len(alike):,} ids differ only in case, such as {alike[0]!r} and "
                f"{alike[1]!r}; to merge them give ignore_case=True, or else ignore_case=False"
            )
