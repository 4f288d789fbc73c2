"""Check users' tables and their columns of times, durations and attributes, and make arrays."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from numbers import Integral, Real
from types import UnionType
from typing import Any, NoReturn, Protocol, TypeAlias, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nx_dynbc.graph.clock import Clock, Kind
from nx_dynbc.notices import number_or_text, optional_library
from nx_dynbc.typing import Number, Numbers

# A user's values, one for each row: as they were given, and as an array of whatever dtype fits.
Values: TypeAlias = Collection[Any]
Column: TypeAlias = NDArray[Any]
Position: TypeAlias = int | np.integer
# Raises the error for the value at a position, given what is wrong with it.
Refuse: TypeAlias = Callable[[Position, str], NoReturn]
# Names a row for an error message, such as "edge ('a', 'b')".
Describe: TypeAlias = Callable[[int], str]

T = TypeVar("T")


def as_array(values: Values) -> Column:
    """A 1-D array. Unlike ``np.array``, it leaves tuples whole and converts nothing."""
    if isinstance(values, pd.Series | pd.Index):
        plain = isinstance(values.dtype, np.dtype)
        return values.to_numpy() if plain else values.to_numpy(dtype=object)
    if isinstance(values, np.ndarray):
        return values if values.dtype.kind not in "US" else values.astype(object)
    return np.fromiter(values, dtype=object, count=len(values))


def attribute_column(values: Values) -> Column:
    """A copy of an edge attribute: numeric where that changes no value's type."""
    array = as_array(values)
    if array.dtype.kind in "mM":
        return pd.Series(array).to_numpy(dtype=object)
    if array.dtype == object and set(map(type, array)) in ({int}, {float}):
        return np.array(array.tolist())
    return array.copy()


def read_times(values: Values, describe: Describe) -> tuple[Numbers, Clock]:
    """Times as int64 or float64, with the clock that gives them back."""

    def refuse(row: Position, problem: str) -> NoReturn:
        value = pd.Series(values, dtype=object).iloc[int(row)]
        raise ValueError(f"{describe(int(row))} has the time {value!r}, {problem}")

    if getattr(getattr(values, "dtype", None), "kind", "") == "M":
        return _read_stamps(pd.DatetimeIndex(values), "datetime", refuse)
    array = as_array(values)
    if array.dtype.kind in "iuf":
        return _read_numbers(array, refuse), Clock()
    if not len(array):
        return np.empty(0, np.int64), Clock()
    if (missing := pd.isna(array)).any():
        refuse(missing.argmax(), "which is missing; give it a time or drop it")
    kinds = {_kind_of(cls) for cls in set(map(type, array))}
    if len(kinds) > 1 or None in kinds:
        first = _kind_of(type(array[0]))
        row = next(i for i, t in enumerate(array) if not first or _kind_of(type(t)) != first)
        if _kind_of(type(array[row])) is None:
            refuse(row, "which is not a number, a date or a datetime")
        refuse(row, f"but {describe(0)} has {array[0]!r}; use one kind of time throughout")
    if kinds == {"text"} and not any(isinstance(number_or_text(text), str) for text in array):
        array, kinds = as_array([*map(number_or_text, array)]), {"number"}
    if kinds == {"number"}:
        return _read_numbers(array, refuse), Clock()
    return _read_calendar(array, "date" if kinds == {"date"} else "datetime", refuse)


def read_durations(values: Values, clock: Clock, describe: Describe) -> Numbers:
    """Durations in the clock's stored units, as int64 where they are whole."""
    array = as_array(values)
    are_plain = array.dtype.kind in "iuf" and not clock.is_calendar
    if are_plain and np.all((array >= 0) & (array < 2**62)):
        return array.astype(np.float64 if array.dtype.kind == "f" else np.int64)
    try:
        codes, distinct = pd.factorize(array, use_na_sentinel=False)
    except TypeError:
        codes, distinct = np.arange(len(array)), array
    spans = []
    for code, value in enumerate(distinct):
        try:
            spans.append(clock.span(read_number(value), "duration"))
            if spans[-1] >= 2**62:
                raise ValueError(f"duration={value!r} is too long; drop the edge")
        except ValueError as error:
            row = int(np.argmax(codes == code))
            problem = "its duration is missing" if is_missing(value) else error
            raise ValueError(f"{describe(row)}: {problem}") from None
    return np.array(spans, None if spans else np.int64)[codes]


def read_number(value: T) -> T | Number:
    """The number that text or a NumPy scalar holds, or the value itself."""
    if isinstance(value, np.number) and not isinstance(value, np.timedelta64):
        return value.item()
    return cast("T | Number", number_or_text(value)) if isinstance(value, str) else value


def is_missing(value: object) -> bool:
    return value is None or (not isinstance(value, int | str) and pd.isna(value) is True)


def _kind_of(cls: type) -> str | None:
    if issubclass(cls, bool | np.timedelta64):
        return None
    kinds: Sequence[tuple[type | UnionType, str]] = (
        (Real | Decimal, "number"),
        (dt.datetime | np.datetime64, "datetime"),
        (dt.date, "date"),
        (str, "text"),
    )
    return next((kind for base, kind in kinds if issubclass(cls, base)), None)


def _read_numbers(array: Column, refuse: Refuse) -> Numbers:
    whole = array.dtype.kind in "iu" or (
        array.dtype == object and all(issubclass(cls, Integral) for cls in set(map(type, array)))
    )
    if whole:
        if array.dtype.kind != "i" and (huge := abs(array) >= 2**63).any():
            refuse(huge.argmax(), "which does not fit 64 bits; use a coarser unit")
        return array.astype(np.int64, copy=False)  # sorting the events copies them
    floats = array.astype(np.float64)
    if (bad := ~np.isfinite(floats)).any():
        refuse(bad.argmax(), "which is missing or infinite; give it a time or drop it")
    if array.dtype == object:
        for row in np.flatnonzero(abs(floats) >= 2**53):
            if isinstance(array[row], Integral) and int(array[row]) != int(floats[row]):
                refuse(row, "which would be rounded beside float times; make all times ints")
    return floats


def _read_calendar(array: Column, kind: Kind, refuse: Refuse) -> tuple[Numbers, Clock]:
    # Python takes the two 02:30s of the night that the clocks go back as equal, but for `fold`.
    folds = np.array([getattr(value, "fold", 0) for value in array])
    codes, _ = pd.factorize(2 * pd.factorize(array)[0] + folds)
    stamps = []
    for code, value in enumerate(array[np.unique(codes, return_index=True)[1]]):
        try:
            if isinstance(value, str):
                dt.datetime.fromisoformat(value.strip())  # other spellings may be ambiguous
            stamps.append(pd.Timestamp(value))
        except ValueError:
            refuse(
                np.argmax(codes == code),
                "which is not a date such as '2024-05-31 08:00'; convert the times first, for "
                "instance with pandas.to_datetime(..., format=...)",
            )
        if (stamps[-1].tzinfo is None) != (stamps[0].tzinfo is None):
            refuse(np.argmax(codes == code), "but some times have a time zone and some have none")
    unit = "ns" if any(stamp.nanosecond for stamp in stamps) else "us"
    index = pd.DatetimeIndex(np.array([stamp.as_unit(unit).asm8 for stamp in stamps]))
    if stamps[0].tzinfo is not None:
        shared = len({str(stamp.tzinfo) for stamp in stamps}) == 1
        index = index.tz_localize("UTC").tz_convert(stamps[0].tzinfo if shared else "UTC")
    return _read_stamps(index[codes], kind, refuse)


def _read_stamps(stamps: pd.DatetimeIndex, kind: Kind, refuse: Refuse) -> tuple[Numbers, Clock]:
    if stamps.hasnans:
        refuse(stamps.isna().argmax(), "which is missing; give it a time or drop it")
    unit = "ns" if stamps.unit == "ns" else "us"
    return stamps.as_unit(unit).asi8.copy(), Clock(kind, unit, stamps.tz)


class ArrowTable(Protocol):
    """A table of any library that has Arrow's interface, such as Polars, pyarrow and DuckDB."""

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
    pa = optional_library("pyarrow", f"this {name} needs", "files")
    # As floats, whole numbers beside an empty cell would be rounded.
    return pa.table(data).to_pandas(integer_object_nulls=True)


def as_rows(rows: Any, name: str, *forms: str) -> list[Any]:
    """Users' tuples, each in one of the forms, such as "(u, v, time)"."""
    if is_frame(rows):  # it would give its columns, which need not be in a tuple's order
        raise TypeError(
            f"{name} must be tuples, not a {type(rows).__name__}; name its columns in "
            "from_pandas_edgelist(df, source, target, time), with until= for ties that last, or "
            "pass a list of its rows"
        )
    rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in rows]
    sizes = [form.count(",") + 1 for form in forms]
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in sizes:
            raise ValueError(f"{name[:-1]} {row!r} must be {' or '.join(forms)}")
    return rows
