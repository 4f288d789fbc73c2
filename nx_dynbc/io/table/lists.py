"""Cells that name several nodes, such as the recipients of a mail."""

import re
from collections.abc import Collection

from nx_dynbc.io.formats.opening import LIST_MARK
from nx_dynbc.io.table.spellings import is_time

_ADDRESS = re.compile(r"""(?<![^\s<>,;:|"'()\[\]])\w[^\s<>,;:|"()\[\]@]*+@[\w-]++(?:\.[\w-]+)*+""")
# Up to the next separator that stands outside quotes and brackets.
_MEMBER = r"""(?:"[^"]*"|<[^<>]*>|\([^()]*\)|[^{}])+"""


def split_cells(cells: list[str], separator: str | bool | None) -> list[list[str]]:
    """The names in each cell. With no separator given, only lists of addresses are split."""
    if isinstance(separator, str) and separator:
        mark = separator if separator.strip() else None
        members = [
            [name for part in cell.split(LIST_MARK) for name in part.split(mark)] for cell in cells
        ]
        members = [[name.strip() for name in cell if name.strip()] for cell in members]
    else:
        members = [cell.split(LIST_MARK) for cell in cells]
    if separator in (False, "") or not any("@" in cell for cell in cells):
        return members
    if separator is None:
        members = [[name for part in cell for name in _addressees(part)] for cell in members]
    return _by_address(members, listed=any(len(cell) > 1 for cell in members))


def looks_like_a_list(cell: str, names: Collection[str]) -> str | None:
    """The separator, if there is one between what could be names. "Lee, Ann" is one name."""
    if cell.startswith("("):  # a tuple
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


def _addressees(cell: str) -> list[str]:
    if len(set(_ADDRESS.findall(cell))) < 2:
        return [cell]
    members = re.findall(_MEMBER.format(";|" if ";" in cell else ",|"), cell)
    names = []
    for member, following in zip(members, [*members[1:], ""], strict=True):
        if addresses := _ADDRESS.findall(member):
            names += addresses[-1:] if member.count("<") == 1 else addresses
        elif member.strip() and not (
            ";" not in cell and re.match(r"\s*[^<\s\"]+[^<\"]*<", following)
        ):
            names.append(member.strip())  # otherwise it is the surname in: Lee, Ann <ann@x.org>
    return names


def _by_address(members: list[list[str]], listed: bool) -> list[list[str]]:
    """Drop display names, if one address would otherwise be several nodes."""
    bare = {name: _only_address(name) for cell in members for name in cell}
    if not listed and len(set(bare.values())) == len(bare):
        return members
    return [[bare[name] for name in cell] for cell in members]


def _only_address(name: str) -> str:
    addresses = _ADDRESS.findall(name)
    if addresses and (name.strip(" ,;'\"[]<>") == addresses[0] or f"<{addresses[-1]}>" in name):
        return addresses[-1]
    return name
