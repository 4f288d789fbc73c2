"""Cells that name several nodes, such as the recipients of a mail."""

import re
from collections.abc import Collection
from itertools import chain, islice
from typing import Any, Literal

from nx_dynbc.io.table.cells import Names
from nx_dynbc.io.table.spellings import is_time
from nx_dynbc.notices import counted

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


def split_cells(
    cells: list[Any], separator: str | Literal[False] | None, told: list[str]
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
        told.append(f"split {counted(len(lists), 'list')}: {lists[0][0]!r} into {lists[0][1]}")
    # Display names and comments go, if one address might otherwise be several nodes.
    bare = {name: _mailbox(name) for names in found.values() for name in names}
    cut = {name: address for name, address in bare.items() if address != name}
    if not lists and len({*cut.values()} - alone) == len(cut):
        cut = {}
    for name, address in islice(cut.items(), 1):
        told.append(f"took {counted(len(cut), 'id')} by address: {name!r} as {address!r}")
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
        lines = _members(cell, "[;|]")
        members = [
            m
            for line in lines
            for m in (
                _members(line, ",") if line.count("@") > 1 and line.count("<") != 1 else [line]
            )
        ]
    names = []
    for member, following in zip(members, [*members[1:], ""], strict=True):
        member = _GROUP_NAME.sub("", member).strip() if grouped else member
        # "Lee, Ann <ann@x.org>" is one person, unless Lee is known alone.
        surname = "@" not in member and ";" not in cell and member not in alone
        if (
            member
            and all(_ADDRESS.fullmatch(word.strip("<>")) for word in member.split())
            and member.count("<") != 1
        ):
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


def looks_like_a_list(cell: str, names: Collection[str]) -> str | None:
    """The separator, if there is one between what could be names. "Lee, Ann" is one name."""
    if _PLAIN.fullmatch(cell) or cell[0] == "(" or re.fullmatch(rf"{_QUOTED}@\S+", cell):
        return None
    for mark in ";|, ":
        parts = [part.strip(" '\"[]") for part in cell.split(mark) if part.strip()]
        if len(parts) < 2 or not all(any(map(str.isalnum, part)) for part in parts):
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
