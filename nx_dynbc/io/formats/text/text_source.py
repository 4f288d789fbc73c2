"""Parse the rows of an edge list whose layout is known."""

import pandas as pd

from nx_dynbc.io.formats.text.bulk import read_in_bulk
from nx_dynbc.io.formats.text.delimited import Columns, Row, Sheet, TextType
from nx_dynbc.io.table import spellings
from nx_dynbc.io.table.layout import Layout


def parse_columns(
    sheet: Sheet, layout: Layout, sample: list[Row], decimal: str | None, time_format: str | None
) -> Columns:
    """Let pandas read plain numbers, which is fast, and take everything else as text."""
    rows = [row.fields for row in sample if row.line >= layout.first_line]
    points_are_decimal = decimal == "." or (decimal is None and sheet.delimiter != ";")

    def look_numeric(at: int | None) -> bool:
        return at is not None and all(
            spellings.PLAIN_NUMBER.fullmatch(row[at]) for row in rows if at < len(row)
        )

    def trusted(values: pd.Series) -> bool:
        return values.dtype.kind != "f" or (points_are_decimal and values.abs().max() < 2**53)

    ids = layout.source, *layout.targets
    times = [*layout.time[:1], *layout.until[:1]]
    numeric = list(filter(look_numeric, (*(times if time_format is None else ()), layout.duration)))
    text: dict[int, TextType] = dict.fromkeys(set(range(layout.width)) - set(ids), object)
    names: dict[int, TextType] = {at: object if look_numeric(at) else "category" for at in ids}
    hopeful = {at: kind for at, kind in text.items() if at not in numeric}
    columns = None
    if all(map(look_numeric, ids)):
        columns = read_in_bulk(sheet, layout.first_line, layout.width, ids, hopeful)
    columns = columns or sheet.columns(layout.first_line, layout.width, hopeful | names)
    if not all(trusted(columns.table[at]) for at in numeric):
        columns = sheet.columns(layout.first_line, layout.width, text | names)
    columns.drop_blank_rows()
    return columns
