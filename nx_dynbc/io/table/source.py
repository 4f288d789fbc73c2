"""Typed rows as comma-separated text, the form that every format is brought to."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from nx_dynbc.io.formats.files import require_size

# Joins the members of a cell that holds a real list, as JSON and Parquet cells can.
LIST_MARK = "\x1f"
# Within a cell these become a space, so that each record keeps to its own line.
LINE_BREAKS = r"[\r\n\x00]+"
_BREAKS = re.compile(LINE_BREAKS)


@dataclass(frozen=True)
class Source:
    """UTF-8 text, with what the file's own format has already settled about it."""

    data: bytes
    name: str
    is_gexf: bool = False  # then ``data`` is the unpacked XML, in its own encoding
    delimiter: str | None = None  # given only if the text was made from another format
    place: str = "line"  # what the user calls a line of the text: "line", "row", "record", "edge"
    lines_before: int = 0  # lines that the user does not count, such as a made-up header
    zone: Any = None  # the time zone of typed dates, which the text has as UTC offsets
    directed: bool | None = None
    nodes: dict[str, dict[str, Any]] | None = None  # all those that the file lists, by id as text


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else _BREAKS.sub(" ", value)
    if isinstance(value, float):
        # As ids, 7.0 and 7 must be one node.
        if value.is_integer() and abs(value) < 2**63:
            return str(int(value))
        return repr(value) if value == value else ""
    if isinstance(value, list):
        return LIST_MARK.join(cell_text(each) for each in value if each is not None)
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, bytes):
        return cell_text(value.decode(errors="backslashreplace"))
    return "" if value is None else str(value)


def as_csv(rows: Iterable[Iterable[object]], name: str) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    size = checked = 0
    for row in rows:
        size += writer.writerow(map(cell_text, row))
        if size > checked + 2**16:
            require_size(checked := size, name)
    require_size(size, name)
    return text.getvalue().encode(errors="backslashreplace")  # JSON may hold half a surrogate pair


def listed(names: Sequence[object]) -> str:
    """Names from a file, cut short enough for a message."""
    shown = ", ".join(repr(str(name)[:40]) for name in names[:12])
    return shown + ", ..." * (len(names) > 12)


def library(module: str, name: str, kind: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        raise ImportError(
            f"{name} is {kind}, which needs {package}; install nx-dynbc with its extra [files]"
        ) from error
