"""Parquet, Feather and Arrow tables, and folders of Parquet files, with their own types."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa

from nx_dynbc.io.formats.files import Format
from nx_dynbc.io.table.source import BYTES_PER_ROW, TypedSource, require_room
from nx_dynbc.io.table.spellings import PLAIN_INT

_BATCH_ROWS = 1000
_COPIES = 5  # of a cell: in Arrow, in pandas, and before and after the events are sorted


def open_arrow(data: bytes | None, name: str, kind: Format) -> TypedSource:
    """With no data, ``name`` is a folder."""
    try:
        parts, size = [], 0
        for part in _in_folder(name) if data is None else _parts(data, name, kind):
            parts.append(part)
            require_room(size := size + _COPIES * part.nbytes + BYTES_PER_ROW * len(part), name)
        table = pa.concat_tables(parts, promote_options="permissive")
        ranges = _named_ranges(table)
        while any(map(pa.types.is_struct, table.schema.types)):
            table = table.flatten()
        columns = [*map(_as_series, table.columns), *map(pd.Series, ranges.values())]
    except (pa.ArrowException, OSError) as error:
        raise ValueError(
            f"{name} is {kind.value} that cannot be read ({str(error).strip()[:120]}); download "
            "or save it again"
        ) from None
    header = [n.replace("__index_level_0__", "index") for n in table.column_names] + list(ranges)
    cells = pd.DataFrame(dict(enumerate(columns)), copy=False)
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    # pandas numbers the columns that have no names.
    named = not all(map(str.isdigit, header))
    return TypedSource(cells=cells, name=name, place="row", header=header if named else None)


def _parts(data: bytes, name: str, kind: Format) -> Iterator[pa.Table]:
    if kind is Format.PARQUET:
        yield from _parquet_parts(pa.BufferReader(data), name)
        return
    if data.startswith(b"ARROW1"):
        file = pa.ipc.open_file(data)
        batches = map(file.get_batch, range(file.num_record_batches))
    else:
        file = batches = pa.ipc.open_stream(data)
    yield file.schema.empty_table()
    yield from (pa.Table.from_batches([batch]) for batch in batches)


def _parquet_parts(file: Any, name: str) -> Iterator[pa.Table]:
    from pyarrow.parquet import ParquetFile

    about = ParquetFile(file).metadata
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    leaves = [group.column(at) for group in groups for at in range(about.num_columns)]
    widths = [max(8, about.schema.column(at).length) for at in range(about.num_columns)]
    unpacked = sum(
        max(leaf.total_uncompressed_size, width * leaf.num_values)
        for leaf, width in zip(leaves, widths * len(groups), strict=True)
    )
    require_room(_COPIES * unpacked + BYTES_PER_ROW * about.num_rows, name)
    # Text stays a dictionary, so that one long value in a million rows is held once.
    texts = [leaf for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
    by_delta = {leaf.path_in_schema for leaf in texts if "DELTA" in "".join(leaf.encodings)}
    reader = ParquetFile(file, read_dictionary={leaf.path_in_schema for leaf in texts} - by_delta)
    if by_delta and about.num_rows:  # its size shows only as it is read
        yield from (pa.Table.from_batches([b]) for b in reader.iter_batches(_BATCH_ROWS))
    else:
        yield reader.read()


def _in_folder(name: str) -> Iterator[pa.Table]:
    """Each file, with a column for each folder such as year=2024 that it lies in."""
    inside = (file.relative_to(name) for file in sorted(Path(name).rglob("*")))
    # Spark and Hive keep unfinished and deleted parts under names that start so.
    visible = (file for file in inside if not any(part[0] in "._" for part in file.parts))
    files = {file: _partition(file) for file in visible if _is_parquet(name / file)}
    if not files:
        raise ValueError(
            f"{name} is a folder with no Parquet files; name a file in it. There is no feed here "
            "either, unless it has a stop_times.txt: then use read_gtfs"
        )
    pairs = [pair for keys in files.values() for pair in keys.items()]
    # An id such as 007 stays text, as does one too long for 64 bits.
    texts = {key for key, text in pairs if text and (text[18:] or not PLAIN_INT.fullmatch(text))}
    for file, keys in files.items():
        for part in _parquet_parts(str(name / file), name):
            for key in [key for key in keys if key not in part.column_names]:
                column = pa.repeat(pa.scalar(keys[key], pa.string()), len(part))
                part = part.append_column(key, column if key in texts else column.cast(pa.int64()))
            yield part.replace_schema_metadata()


def _is_parquet(file: Path) -> bool:
    """By its content, or by its name, so that a damaged part is not passed over."""
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1" or file.suffix in (".parquet", ".parq", ".pq")


def _partition(file: Path) -> dict[str, str | None]:
    pairs = (map(unquote, folder.split("=", 1)) for folder in file.parts[:-1] if "=" in folder)
    return {
        key: None if text in ("", "__HIVE_DEFAULT_PARTITION__") else text for key, text in pairs
    }


def _named_ranges(table: pa.Table) -> dict[str, range]:
    """pandas stores an evenly spaced index, which may be the times, only as its bounds."""
    indexes = (table.schema.pandas_metadata or {}).get("index_columns", [])
    return {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in indexes
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names)
    }


def _as_series(column: pa.ChunkedArray) -> pd.Series:
    kind, types = column.type, pa.types
    if types.is_timestamp(kind):
        with suppress(pa.ArrowInvalid):  # nanoseconds stay only where they are needed
            column = column.cast(pa.timestamp("us", kind.tz))
        with suppress(KeyError, ValueError):
            return column.to_pandas()
        return column.cast(pa.timestamp(column.type.unit, "UTC")).to_pandas()  # an unknown zone
    if types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return pd.Series(column.to_pylist(), dtype=object)
    series = column.to_pandas(integer_object_nulls=True)
    if types.is_dictionary(kind):  # as Python's own strings, which rows share and do not copy
        series = series.cat.rename_categories(series.cat.categories.astype(object))
    if "binary" not in str(kind):
        return series.astype(float) if types.is_floating(kind) else series
    # Old writers store text as bytes. Anything else, such as a hash, is shown in hexadecimal.
    series = series.astype("category")
    try:
        return series.cat.rename_categories(bytes.decode)
    except UnicodeDecodeError:
        return series.cat.rename_categories(bytes.hex)
