"""Parquet, Feather and Arrow tables as text, a batch of rows at a time."""

import io
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import pandas as pd

from nx_dynbc.io.formats.files import require_size
from nx_dynbc.io.formats.signatures import Format
from nx_dynbc.io.formats.text.delimited import Row
from nx_dynbc.io.table.header import roles_named
from nx_dynbc.io.table.source import LINE_BREAKS, Source, as_csv, cell_text, library

if TYPE_CHECKING:
    from pyarrow import Array, RecordBatch, Schema, Table

_BATCH_ROWS = 1 << 15
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def convert_arrow(data: bytes, name: str, kind: Format) -> Source:
    pa = library("pyarrow", name, kind.value)
    try:
        schema, batches = _open(data, name, kind)
        flat, ranges = _flatten(schema.empty_table()).schema, _named_ranges(schema)
        header = [n.replace("__index_level_0__", "index") for n in flat.names] + list(ranges)
        parts = [as_csv([header], name)]
        size = row = 0
        for batch in batches:
            table = _flatten(pa.Table.from_batches([batch]))
            columns = [_plain(column.combine_chunks()) for column in table.columns]
            columns += [pa.array(labels[row : row + len(batch)]) for labels in ranges.values()]
            parts.append(_write(pa.table(columns, names=header)))
            row += len(batch)
            require_size(size := size + len(parts[-1]), name)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(
            f"{name} is {kind.value} that cannot be read ({str(error).strip()[:120]}); download "
            "or save it again"
        ) from None
    text = b"".join(parts)
    return Source(text, name, delimiter=",", place="row", lines_before=1, zone=_zone(flat))


def _open(data: bytes, name: str, kind: Format) -> tuple["Schema", Iterable["RecordBatch"]]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    if kind is Format.PARQUET:
        file = ParquetFile(pa.BufferReader(data))
        about = file.metadata
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        # Repeated values pack to almost nothing, but as text each takes two bytes or more.
        require_size(max(unpacked, 2 * about.num_rows * about.num_columns), name)
        return file.schema_arrow, file.iter_batches(_BATCH_ROWS)
    if data.startswith(b"ARROW1"):
        file = pa.ipc.open_file(data)
        return file.schema, map(file.get_batch, range(file.num_record_batches))
    stream = pa.ipc.open_stream(data)
    return stream.schema, stream


def _flatten(table: "Table") -> "Table":
    import pyarrow as pa

    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


def _named_ranges(schema: "Schema") -> dict[str, range]:
    """pandas stores an evenly spaced index, which may be the times, only as its bounds."""
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    return {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in indexes
        if isinstance(index, dict) and index["name"] not in (None, *schema.names)
    }


def _zone(schema: "Schema") -> Any:
    """That of the column named as the time, or else of the first that has timestamps."""
    stamps = [field for field in schema if hasattr(field.type, "tz")]
    stamps.sort(key=lambda field: -roles_named(Row(1, [field.name]), {}))
    with suppress(KeyError, ValueError):  # in an unknown zone, the times are still right as UTC
        return pd.Timestamp(0, tz=stamps[0].type.tz).tz if stamps else None
    return None


def _plain(column: "Array") -> "Array":
    """The column as integers, as floats or as text."""
    import pyarrow as pa
    import pyarrow.compute as pc

    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return _plain(column.dictionary).take(column.indices)
    if types.is_integer(kind):
        return column
    if types.is_floating(kind):
        floats = column.cast(pa.float64())
        return _narrowed(pc.if_else(pc.is_nan(floats), None, floats), pa.int64())
    if types.is_duration(kind):
        ticks, rate = _narrowed(column, pa.duration("s")), _PER_SECOND[kind.unit]
        counts = ticks.cast(pa.int64())
        if ticks.type.unit == "s":
            return counts
        return pc.divide(counts.cast(pa.float64(), safe=False), float(rate))
    if types.is_timestamp(kind):
        utc = column.cast(pa.timestamp(kind.unit))
        text = _narrowed(utc, pa.timestamp("s")).cast(pa.string())
        return pc.binary_join_element_wise(text, "+00:00", "") if kind.tz else text
    if types.is_time(kind):
        return _narrowed(column, pa.time32("s")).cast(pa.string())
    if types.is_string(kind) or types.is_large_string(kind):
        return pc.replace_substring_regex(column, LINE_BREAKS, " ")
    return pa.array([cell_text(value) for value in column.to_pylist()], pa.string())


def _narrowed(column: "Array", kind: object) -> "Array":
    """In the simpler type, if that loses nothing."""
    with suppress(ValueError):
        return column.cast(kind)
    return column


def _write(table: "Table") -> bytes:
    from pyarrow import csv

    def write(quoting: str) -> bytes:
        text = io.BytesIO()
        csv.write_csv(table, text, csv.WriteOptions(include_header=False, quoting_style=quoting))
        return text.getvalue()

    # "needed" quotes all text, which is slower to read.
    with suppress(ValueError):
        return write("none")
    return write("needed")
