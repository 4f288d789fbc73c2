"""Tables of any library that has Arrow's interface, such as Polars, pyarrow and DuckDB."""

from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd


class ArrowTable(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Frame: TypeAlias = pd.DataFrame | ArrowTable


def is_frame(data: object) -> bool:
    """Ask the class, since a lazy frame would work out its columns. Only a Series has a dtype."""
    has = set(dir(type(data)))
    streams = "__arrow_c_stream__" in has and "dtype" not in has
    return isinstance(data, pd.DataFrame) or streams or {"columns", "collect"} <= has


def as_pandas(data: object) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    name = type(data).__name__
    if not (is_frame(data) and hasattr(data, "__arrow_c_stream__")):
        way_out = "; call its collect() first" * hasattr(data, "collect")
        raise TypeError(f"expected a DataFrame or an Arrow table, not a {name}{way_out}")
    try:
        import pyarrow as pa
    except ImportError:
        raise ImportError(f"this {name} needs pyarrow: pip install 'nx-dynbc[files]'") from None
    # As floats, whole numbers beside an empty cell would be rounded.
    return pa.table(data).to_pandas(integer_object_nulls=True)


def as_rows(rows: Any, name: str) -> list[Any]:
    """Users' tuples. A frame would give its columns, which need not be in a tuple's order."""
    if is_frame(rows):
        raise TypeError(
            f"{name} must be tuples, not a {type(rows).__name__}; name its columns in "
            "from_pandas_edgelist(df, source, target, time), with until= for ties that last, or "
            "pass a list of its rows"
        )
    return [row.tolist() if isinstance(row, np.ndarray) else row for row in rows]
