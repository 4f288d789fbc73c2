"""Recognise a file by its content, and give its rows as delimited text."""

import codecs
import io

from nx_dynbc.io.formats.arrow import convert_arrow
from nx_dynbc.io.formats.files import read_bytes, to_utf8
from nx_dynbc.io.formats.graphml import convert_graphml
from nx_dynbc.io.formats.json_text import parse_json
from nx_dynbc.io.formats.records import convert_json
from nx_dynbc.io.formats.signatures import Format, recognise
from nx_dynbc.io.formats.workbooks import convert_workbook
from nx_dynbc.io.table.source import LIST_MARK, Source
from nx_dynbc.typing import File

__all__ = ["LIST_MARK", "Source", "open_source"]


def open_source(
    path: File, encoding: str | None, member: str | None, sheet: str | int | None
) -> Source:
    data, name = read_bytes(path, member)
    kind = recognise(data, name)
    if sheet is not None and kind is not Format.WORKBOOK:
        raise ValueError(f"sheet={sheet!r} applies to a workbook, and {name} is not one")
    if encoding is not None and kind is not Format.TEXT:
        raise ValueError(
            f"encoding={encoding!r} applies to plain text, and {name} is {kind.value}, which "
            "states its own; leave it out"
        )
    if isinstance(path, io.TextIOBase):
        # Python has decoded it already. The mark overrules an XML declaration.
        data = codecs.BOM_UTF8 + data
    match kind:
        case Format.WORKBOOK:
            return convert_workbook(data, name, sheet)
        case Format.PARQUET | Format.ARROW:
            return convert_arrow(data, name, kind)
        case Format.GRAPHML:
            return convert_graphml(data, name)
        case Format.GEXF:
            return Source(data, name, is_gexf=True)
    data = to_utf8(data, encoding, name)
    values = parse_json(data, name)
    return Source(data, name) if values is None else convert_json(values, name)
