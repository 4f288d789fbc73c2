"""An edge list's ids as nodes: one for each name, however it is spelt or listed in a cell."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Column, as_array
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.source import Names, Request, cell_text, distinct_values
from nx_dynbc.io.table.spellings import NO_VALUE, PLAIN_INT, is_time
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import counted, warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Attribute, Ints, Node

NodeData: TypeAlias = dict[Node, dict[Attribute, Any]]

_HIDDEN_RECIPIENTS = re.compile(r"(?i)\W*(undisclosed|unlisted)[ -]recipients?\b")
_NOBODY_NUMBERS = {"-1", "-2", "-9", "-99", "-999", "-9999"}
_GIVEN_NAMES = ("Nan", "Na", "Nil")  # programs write these marks in other cases
_END_OF_NAME = re.compile(r"(?:[^\W\d]\.[ -]?)+|(?:Jr|Sr|II|III|Inc|Ltd|LLC)\.?")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_BYTES_PER_PAIR = 120

_PLAIN = re.compile(r"[\w.@+-]*")
_QUOTED = r""""(?:[^"\\]|\\.)*+\""""
_COMMENT = r"\((?:[^()\\]|\\.|\([^()]*\))*+\)"
# Up to the next of the given separators that stands outside quotes, brackets and comments.
_MEMBER = rf"(?:{_QUOTED}|<[^<>]*>|{_COMMENT}|(?!SEPARATOR).)++"
_ADDRESS = re.compile(r"[^\s@,;<>()]+@[^\s@,;<>()]+")
_GROUP_NAME = re.compile(rf"""^\s*(?:{_QUOTED}|[^:@<"(]+)(?<!mailto):""", re.IGNORECASE)
# As Python, NumPy, JSON, R and PostgreSQL print a list.
_ITEM = rf"""{_QUOTED}|'(?:[^'\\]|\\.)*+'"""
_PRINTED = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)")


@dataclass(frozen=True)
class Ends:
    """The tails and heads as codes, or as the ids themselves where there are no ``labels``."""

    tail: Ints
    head: Ints
    labels: list[Node] | None = None
    row: Ints | None = None  # each pair's row, unless every row is one pair
    first: list[int] = field(default_factory=list)  # the nodes to keep in any case, in order
    data: NodeData = field(default_factory=dict)


def reject_unnamed(fields: Fields) -> None:
    for what in ("source", "target") if "" not in fields.request.missing_marks else ():
        blank = [fields.table.is_blank(at) for at in fields.layout.roles[what]]
        fields.reject_missing(np.logical_and.reduce(blank), what)


def read_ends(fields: Fields, given: NodeData, declared: dict[str, dict[str, Any]]) -> Ends:
    """The nodes that the caller has ``given`` come first, and keep their form and attributes."""
    layout, request = fields.layout, fields.request
    sides = [fields.table.cells[at] for at in layout.ends]
    plain = len(sides) == 2 and all(s.dtype in (np.int32, np.int64) for s in sides)
    special = given or declared or layout.classes or request.missing_marks or request.two_mode
    if plain and not special and min(side.min() for side in sides) >= 0:
        common = np.result_type(*(side.dtype for side in sides))
        return Ends(sides[0].to_numpy(common), sides[1].to_numpy(common))
    codes, cells = _distinct_cells(fields, sides)
    source_cells = int(codes[0].max(initial=-1)) + 1
    # Where a file lists its nodes, each id is one of them.
    as_stored = bool(declared or request.exact_ids)
    separator = False if request.split is None and as_stored else request.split
    whole = source_cells if _keeps_places_whole(fields, cells, source_cells) else len(cells)
    lists = _split_cells(cells[:whole], separator, fields.changed_ids)
    places = _split_cells(cells[whole:], False, fields.changed_ids)
    sizes = np.ones(len(cells) + len(declared), np.int64)
    if lists or places:
        parts = [(lists if at < whole else places).get(c, (c,)) for at, c in enumerate(cells)]
        sizes[: len(cells)] = [*map(len, parts)]
        cells = list(chain.from_iterable(parts))
    spelling, spellings = pd.factorize(as_array([*cells, *declared]))
    node, names = _merge_spellings(spellings.tolist(), fields)
    node = node[spelling]
    if request.two_mode:  # equal ids on the two sides are two nodes
        node[(np.repeat(np.arange(len(sizes)), sizes) >= source_cells) & (node >= 0)] += len(names)
    if (sizes == 1).all() and (node >= 0).all() and len(codes) == 2:
        tail, head, row = node[codes[0]], node[codes[1]], None
    else:
        tail, head, row = _pairs(codes, node, sizes)
    if not as_stored:
        _warn_of_odd_names(fields, names, tail, head)
    if request.two_mode:
        return _in_two_modes(fields, Ends(tail, head, None, row), names, given)
    labels = _labels(names, list(given), request)
    own = zip(node[len(node) - len(declared) :], declared.values(), strict=True)
    data: NodeData = {each: {} for each in given}
    classes = _classes(fields, Ends(tail, head, labels, row))
    for each in ({labels[code]: values for code, values in own if code >= 0}, classes, given):
        for label, values in each.items():
            data.setdefault(label, {}).update(values)
    return _with_listed(Ends(tail, head, labels, row, data=data), [*(data if declared else given)])


def _keeps_places_whole(fields: Fields, cells: list[Any], members: int) -> bool:
    """Where members are listed, the same mark in a place is part of its name, as in a title."""
    mark = fields.request.split
    if not (fields.request.two_mode and mark and any(mark in str(c) for c in cells[:members])):
        return False
    places = {cell for cell in cells[members:] if isinstance(cell, str)}
    if lists := [p for p in places if mark in p and places & {*map(str.strip, p.split(mark))}]:
        title = fields.layout.title(fields.layout.target)
        warn(
            f"{fields.table.name}: only the members are split, so {min(lists)!r} is one place; if "
            f"it is a list, in pandas: df.assign(place=df[{title!r}].str.split({mark!r}))"
        )
    return True


def _with_listed(ends: Ends, listed: list[Node]) -> Ends:
    if not listed:
        return ends
    labels = ends.labels or []
    number = {label: code for code, label in enumerate(labels)}
    labels = labels + [node for node in listed if node not in number]
    number |= {label: code for code, label in enumerate(labels) if label not in number}
    return replace(ends, labels=labels, first=[number[node] for node in listed])


def _in_two_modes(fields: Fields, ends: Ends, names: list[Any], given: NodeData) -> Ends:
    """Codes below the number of names are members, and the others places."""
    request, layout = fields.request, fields.layout
    used = pd.unique(np.column_stack([ends.tail, ends.head]).ravel())
    sides = [used[used < len(names)], used[used >= len(names)]]
    ids = [_labels([names[c % len(names)] for c in side], list(given), request) for side in sides]
    titles = [layout.title(layout.roles[role], role) for role in ("source", "target")]
    labels, data = as_array([None] * 2 * len(names)), dict(given)
    for side in (0, 1):
        labels[sides[side]] = as_array([(titles[side], each) for each in ids[side]])
    if request.two_mode == "project":
        labels[sides[0]] = as_array(ids[0])
    if request.two_mode == "apart":
        # Plain ids among the caller's nodes belong to the side that has more of them.
        title = titles[len(given.keys() & ids[1]) > len(given.keys() & ids[0])]
        named = [n if isinstance(n, tuple) and n[0] in titles else (title, n) for n in given]
        given = dict(zip(named, given.values(), strict=True))
        everyone: list[Any] = [*given, *labels[used]]
        data = {n: given.get(n, {}) | {"bipartite": titles.index(n[0])} for n in everyone}
    listed = [*given, *(ids[0] if request.two_mode == "project" else ())]
    return _with_listed(replace(ends, labels=labels.tolist(), data=data), listed)


def _classes(fields: Fields, ends: Ends) -> NodeData:
    """SocioPatterns gives the class of both people on every row."""
    if fields.layout.classes is None or ends.labels is None:
        return {}
    rows = slice(None) if ends.row is None else ends.row
    texts = [fields.table.texts(at)[rows] for at in fields.layout.classes]
    table = pd.DataFrame({"node": np.r_[ends.tail, ends.head], "class": np.concatenate(texts)})
    table = table[np.tile(ends.tail != ends.head, 2) & (table["class"] != "")].drop_duplicates()
    if changing := table.node[table.node.duplicated()].nunique():
        warn(
            f"{fields.table.name}: the class changes for {counted(changing, 'node')}, so the "
            "first is kept; if those columns are no classes, skip them with columns="
        )
    return {ends.labels[n]: {"class": c} for n, c in table.drop_duplicates("node").to_numpy()}


def _distinct_cells(fields: Fields, sides: list[pd.Series]) -> tuple[list[Ints], list[Any]]:
    """For each column of ids, each row's place in one list of cells."""
    codes: list[Ints] = []
    columns: list[list[Any]] = []
    for side in sides:
        code, cells = distinct_values(side)
        codes.append(code + sum(map(len, columns)))
        if fields.request.exact_ids:
            columns.append([Names() if cell is None else cell for cell in cells])
            continue
        for at, cell in enumerate(cells):
            if isinstance(cell, float) and abs(cell) >= 2**53:
                problem = f"the id {cell!r} has lost digits as a float; save the ids as text"
                fields.table.refuse(np.argmax(code == at), problem)
        columns.append(
            [Names(map(_one_line, c)) if type(c) is Names else _one_line(c) for c in cells]
        )
    # pandas writes a column of ids that has gaps as 1.0, 2.0, ..., beside one that has 1, 2, ...
    texts = [c for c in columns if not fields.request.exact_ids and set(map(type, c)) == {str}]
    for text in texts if any(all(map(PLAIN_INT.fullmatch, text)) for text in texts) else ():
        if all(re.fullmatch(r"\d+\.0|", name) for name in text):
            text[:] = [name.removesuffix(".0") for name in text]
    every = as_array(list(chain.from_iterable(columns)))
    if fields.request.two_mode:
        return codes, every.tolist()
    shared, cells = pd.factorize(every)  # most names are in both columns: clean each once
    return [shared.astype(np.int32)[code] for code in codes], cells.tolist()


def _one_line(cell: object) -> str:
    text = cell.strip() if type(cell) is str else cell_text(cell)
    return text if text.isprintable() else re.sub(r"[\r\n\x00]+", " ", text)


def _key(name: Any, request: Request, keep_case: bool = False) -> Any:
    """Equal for the spellings of one name."""
    if not isinstance(name, str):
        return name
    if not (request.exact_ids or (name.isascii() and name.isprintable() and " " not in name)):
        name = name if name.isascii() else unicodedata.normalize("NFC", name.translate(_INVISIBLE))
        name = " ".join(name.split())
    return _folded(name) if request.ignore_case and not keep_case else name


def _folded(name: str) -> str:
    """Without case, and with full-width letters as ordinary ones."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()


def _merge_spellings(spellings: list[Any], fields: Fields) -> tuple[Column, list[Any]]:
    """Each spelling's node, or -1 for nobody; and each node's name."""
    request = fields.request
    keys = [_key(name, request) for name in spellings]
    marks = request.missing_marks if request.exact_ids else request.missing_marks | {""}
    if nobody := {_key(mark, request) for mark in marks}:
        keys = [None if (k if type(k) is str else cell_text(k)) in nobody else k for k in keys]
    node, _ = pd.factorize(as_array(keys))
    numbers, first, forms = np.unique(node, return_index=True, return_counts=True)
    names = as_array(spellings)[first[numbers >= 0]].tolist()
    for code in (merged := np.flatnonzero(forms[numbers >= 0] > 1)):
        names[code] = _key(names[code], request, keep_case=True)
    if len(merged):
        example = " and ".join(map(ascii, as_array(spellings)[node == merged[0]][:2]))
        fields.changed_ids.append(
            f"merged the spellings of {counted(len(merged), 'id')}: {example}"
        )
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


def _labels(names: list[Any], listed: list[Node], request: Request) -> list[Node]:
    """Each name's node: the caller's own, where they list it."""
    own = {_key(node if request.exact_ids else str(node), request): node for node in listed}
    as_typed = request.exact_ids or any(isinstance(node, str) for node in listed)
    labels = names if as_typed else as_labels(names)
    if not own:
        return labels
    return [own.get(_key(name, request), label) for name, label in zip(names, labels, strict=True)]


def _warn_of_odd_names(fields: Fields, names: list[str], tail: Ints, head: Ints) -> None:
    file, request = fields.table.name, fields.request

    def rows_with(odd: list[str]) -> str:
        # In a two-mode table, targets are numbered after the sources, so each name comes twice.
        is_odd = np.tile(pd.Index(names, dtype=object).isin(odd), 2)
        return counted(int((is_odd[tail] | is_odd[head]).sum()), "row")

    if request.missing is None:
        negative = {name for name in names if name[0] == "-" and PLAIN_INT.fullmatch(name)}
        marks = [n for n in names if n.lower() in NO_VALUE or _HIDDEN_RECIPIENTS.match(n)]
        marks = [n for n in marks if n not in _GIVEN_NAMES]
        if marks := marks + sorted(negative) * (negative <= _NOBODY_NUMBERS):
            warn(
                f"{file}: {marks} in {rows_with(marks)} may mean nobody; to leave those out give "
                f"missing={marks!r}, or if they are names, missing=[]"
            )
    if request.split is None:
        known = set(names)
        lists = {
            n: mark for n in names if not n.isalnum() and (mark := _looks_like_a_list(n, known))
        }
        if lists:
            [(mark, _)] = Counter(lists.values()).most_common(1)
            warn(
                f"{file}: ids such as {next(iter(lists))!r} in {rows_with(list(lists))} look like "
                f"lists; give split={mark!r}, or if each is one name, split=False"
            )
    if request.ignore_case is None:
        forms = Counter(map(_folded, names))
        if len(forms) < len(names):
            alike = sorted((n for n in names if forms[_folded(n)] > 1), key=_folded)
            warn(
                f"{file}: {len(alike):,} ids differ only in case, such as {alike[0]!r} and "
                f"{alike[1]!r}; to merge them give ignore_case=True, or else ignore_case=False"
            )


def _split_cells(
    cells: list[Any], separator: str | Literal[False] | None, account: list[str]
) -> dict[Any, list[Any]]:
    """The names in those cells that are not one name as they stand.

    With no separator, only lists of addresses or of quoted names are split.
    """
    found = {cell: [*cell] for cell in cells if type(cell) is Names}
    if separator in (False, ""):
        return found
    alone = {name for name in chain(cells, *found.values()) if isinstance(name, str)}
    odd = [name for name in alone if not _PLAIN.fullmatch(name) or (separator or " ") in name]
    printed = bool(separator) or any(text[:2] in ("['", '["') for text in odd)
    parts = {t: (printed and _printed(t, separator)) or _parts(t, separator, alone) for t in odd}
    found = {
        c: [n for name in names for n in parts.get(name, [name])] for c, names in found.items()
    }
    found |= {cell: parts[cell] for cell in cells if cell in parts}
    if lists := [(cell, names) for cell, names in found.items() if len(names) > 1]:
        account.append(f"split {counted(len(lists), 'list')}: {lists[0][0]!r} into {lists[0][1]}")
    # Display names and comments go, if one address might otherwise be several nodes.
    bare = {name: _mailbox(name) for names in found.values() for name in names}
    cut = {name: address for name, address in bare.items() if address != name}
    if not lists and len({*cut.values()} - alone) == len(cut):
        cut = {}
    for name, address in islice(cut.items(), 1):
        account.append(f"took {counted(len(cut), 'id')} by address: {name!r} as {address!r}")
    return {cell: [cut.get(n, n) for n in names if n != ""] for cell, names in found.items()}


def _printed(cell: str, separator: str | Literal[False] | None) -> list[str] | None:
    if not (match := _PRINTED.fullmatch(cell)):
        return None
    inside = match[match.lastindex or 0]
    if re.fullmatch(rf"(?:\s*(?:{_ITEM})\s*,?)*", inside):
        return [re.sub(r"\\(.)", r"\1", item[1:-1]) for item in re.findall(_ITEM, inside)] or [""]
    # Brackets round the whole cell belong to the list, unlike those of "[a], [b]".
    whole = separator and not re.search(r"[][{}]", inside)
    return [name.strip('"') for name in _parts(inside, separator, ())] if whole else None


def _parts(cell: str, separator: str | Literal[False] | None, alone: Collection[str]) -> list[str]:
    if isinstance(separator, str):
        mark = re.escape(separator) if separator.strip() else r"\s"
        parts = _members(cell, mark) if "@" in cell else re.split(mark, cell)
        return [part.strip() for part in parts]
    return _addressees(cell, alone) if "@" in cell else [cell]


def _members(cell: str, separator: str) -> list[str]:
    found = re.findall(rf"({_MEMBER.replace('SEPARATOR', separator)})(?:{separator}|$)", cell)
    return [member.strip() for member in found]


def _addressees(cell: str, alone: Collection[str]) -> list[str]:
    """An address list by RFC 5322, or with semicolons, bars or spaces as mail programs write it."""
    members = _members(cell, "[,;|]")
    grouped = ";" in cell and any(map(_GROUP_NAME.match, members))
    if ";" in cell and not grouped:  # commas are then part of names, unless between addresses
        members = []
        for part in _members(cell, "[;|]"):
            several = part.count("@") > 1 and part.count("<") != 1
            members += _members(part, ",") if several else [part]
    names = []
    for member, following in zip(members, [*members[1:], ""], strict=True):
        member = _GROUP_NAME.sub("", member).strip() if grouped else member
        # "Lee, Ann <ann@x.org>" is one person, unless Lee is known alone.
        surname = "@" not in member and ";" not in cell and member not in alone
        only_addresses = all(_ADDRESS.fullmatch(word.strip("<>")) for word in member.split())
        if only_addresses and member.count("<") != 1:
            names += member.split()
        elif member.count("<") > 1:
            names += re.findall(r"[^<>]*<[^<>]*>|[^<>]+", member)
        elif member and not (surname and re.match(r'[^<\s"]+[^<"]*<', following)):
            names.append(member)
    return names if grouped or sum("@" in name for name in names) > 1 else [cell]


def _mailbox(name: Any) -> Any:
    """The address alone. All of it stays, such as the spaces in "Bo Li/LON/ACME@ACME"."""
    if not isinstance(name, str) or "@" not in name:
        return name
    plain = re.sub(rf"({_QUOTED}|<[^<>]*>)|\s*{_COMMENT}", lambda m: m[1] or "", name).strip()
    if angled := re.search(r"<\s*([^<>]*@[^<>]*?)\s*>$", plain.rstrip(" ,;'")):
        return angled[1]
    plain = plain.strip(" ,;")
    wrapped = re.fullmatch(r"""['"\[]+([^"\s]+@[^"\s]+?)['"\]]+""", plain)
    return wrapped[1] if wrapped else plain if "@" in plain else name


def _looks_like_a_list(cell: str, names: Collection[str]) -> str | None:
    """The separator, if there is one between what could be names. "Lee, Ann" is one name."""
    if _PLAIN.fullmatch(cell) or cell[0] == "(" or re.fullmatch(rf"{_QUOTED}@\S+", cell):
        return None
    for mark in ";|, ":
        parts = [part.strip(" '\"[]") for part in cell.split(mark) if part.strip()]
        if len(parts) < 2 or not all(any(map(str.isalnum, part)) for part in parts):
            continue
        if mark == "," and all(map(_END_OF_NAME.fullmatch, parts[1:])):
            continue
        known = [part in names for part in parts]
        if mark == " ":
            listed = all(known)
        else:
            addressed = any(map(_ADDRESS.fullmatch, parts))
            listed = mark != "," or len(parts) > 2 or any(known) or addressed or cell[0] == "["
        if listed:
            return mark
    return None


def is_folded_list(cell: str) -> bool:
    """Mail programs break a long list of addresses into lines."""
    return all(_ADDRESS.search(line) for line in cell.split("\n")) and all(
        not is_time(part.strip()) for part in re.split(r"[,;\t\n]", cell)
    )
