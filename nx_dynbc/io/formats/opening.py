"""Recognise a file by its content, and open it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from nx_dynbc.checks import optional_library
from nx_dynbc.io.formats.delimited import Delimited
from nx_dynbc.io.formats.files import read_bytes, read_companion, to_utf8
from nx_dynbc.io.formats.joined import Joined, name_of
from nx_dynbc.io.formats.records import open_json, parse_json
from nx_dynbc.io.formats.signatures import Format, recognise
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.source import Source
from nx_dynbc.typing import File


class Gexf(NamedTuple):
    """Unpacked XML, which is no table."""

    data: bytes
    name: str


def open_source(
    path: File | Sequence[File],
    encoding: str | None = None,
    member: str | None = None,
    sheet: str | int | None = None,
) -> Source | Gexf:
    """An edge list, from one file or from several."""
    paths = list(path) if isinstance(path, list | tuple) else [cast(File, path)]
    if not paths:
        raise ValueError("the list of files is empty; check the folder or the pattern")
    opened = [_open_file(each, encoding, member, sheet) for each in paths]
    if len(opened) == 1:
        return opened[0]
    parts = list(map(_as_table, opened))
    return Joined(name=name_of(parts), parts=parts)


def _open_file(
    path: File, encoding: str | None, member: str | None, sheet: str | int | None
) -> Source | Gexf:
    is_folder = isinstance(path, str | os.PathLike) and os.path.isdir(path) and member is None
    data, name = (b"", str(path)) if is_folder else read_bytes(path, member)
    kind = Format.PARQUET if is_folder else recognise(data, name)
    if sheet is not None and kind is not Format.WORKBOOK:
        raise ValueError(f"sheet={sheet!r} applies to a workbook, and {name} is not one")
    if encoding is not None and kind not in (Format.TEXT, Format.PAJEK):
        raise ValueError(
            f"encoding={encoding!r} applies to plain text, and {name} is {kind.value}, which "
            "states its own; leave it out"
        )
    # Each format is imported only when it is met, for the sake of a quick start, and because
    # some need a library that is optional.
    match kind:
        case Format.WORKBOOK:
            optional_library("python_calamine", f"{name} is {kind.value}, which needs", "files")
            from nx_dynbc.io.formats.workbooks import open_workbook

            return open_workbook(data, name, sheet)
        case Format.PARQUET | Format.ARROW:
            optional_library("pyarrow", f"{name} is {kind.value}, which needs", "files")
            from nx_dynbc.io.formats.arrow import open_arrow

            return open_arrow(None if is_folder else data, name, kind)
        case Format.GRAPHML:
            from nx_dynbc.io.formats.graphml import open_graphml

            return open_graphml(data, name)
        case Format.PAJEK:
            from nx_dynbc.io.formats.pajek import open_pajek

            return open_pajek(to_utf8(data, encoding, name), name)
        case Format.R_DATA:
            optional_library("rdata", f"{name} is {kind.value}, which needs", "files")
            from nx_dynbc.io.formats.r_data import open_r_data

            return open_r_data(data, name, member)
        case Format.GEXF:
            return Gexf(data, name)
    data = to_utf8(data, encoding, name)
    if (values := parse_json(data, name)) is not None:
        return open_json(values, name)
    node_table = None
    if member is None and (nodes := read_companion(path)):
        node_table = Delimited(data=to_utf8(nodes, encoding, name), name=f"nodes.csv in {name}")
    return Delimited(data=data, name=name, node_table=node_table)


def with_node_table(request: Request) -> Request:
    """The request, with its ``nodes`` opened if they are a path."""
    if isinstance(request.nodes, str | os.PathLike):
        return replace(request, nodes=open_table(request.nodes))
    return request


def open_table(
    path: File,
    encoding: str | None = None,
    member: str | None = None,
    sheet: str | int | None = None,
) -> Source:
    return _as_table(_open_file(path, encoding, member, sheet))


def _as_table(source: Source | Gexf) -> Source:
    if isinstance(source, Gexf):
        raise ValueError(f"{source.name} is GEXF, and a table is needed here; save one as CSV")
    return source
