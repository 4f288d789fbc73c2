"""A data frame or a matrix from R's .rda and .rds files."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import rdata

from nx_dynbc.io.table.source import TypedSource, require_room
from nx_dynbc.notices import listed

_GROWTH = 10  # from the unpacked file to Python's objects
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def open_r_data(data: bytes, name: str, member: str | None) -> TypedSource:
    require_room(_GROWTH * len(data), name)
    classes: dict[Any, Any] = {"Date": _dates, "POSIXct": _stamps, "difftime": _spans}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of each class that rdata gives as a plain list
            content = rdata.read_rds(
                io.BytesIO(data),
                constructor_dict={**rdata.conversion.DEFAULT_CLASS_MAP, **classes},
                default_encoding="utf-8",
            )
    except Exception as error:  # rdata has no errors of its own
        raise ValueError(
            f"{name} is an R data file that cannot be read ({str(error)[:80]}); save its table "
            "with write.csv"
        ) from None
    tables = dict(_tables(content, ""))
    if not tables:
        raise ValueError(f"{name} holds no data frame or matrix; in R, save as.data.frame of it")
    if member and member.lower().endswith((".rda", ".rds", ".rdata")):
        member = None  # it chose this file from a zip
    chosen = [key for key in tables if member in (None, key, key.rpartition("$")[2])]
    if len(chosen) != 1:
        raise ValueError(f"{name} holds {listed(list(tables))}; name one with member=")
    table = tables[chosen[0]]
    if not pd.api.types.is_integer_dtype(table.index):  # the rows have names
        table = table.reset_index(names="", allow_duplicates=True)
    header = list(map(str, table.columns))
    cells = table.set_axis(range(len(header)), axis=1).set_axis(range(1, len(table) + 1))
    for at in (at for at in cells if cells[at].dtype.kind not in "mM"):
        cells[at] = cells[at].astype(object).where(cells[at].notna(), None)
    unnamed = isinstance(table.columns[-1:].tolist()[0], int) if header else True
    if unnamed and header[:1] == [""]:
        header, unnamed = ["", *(f"V{at}" for at in range(1, len(header)))], False
    name += f", {chosen[0]}" * (len(tables) > 1)
    return TypedSource(cells=cells, name=name, place="row", header=None if unnamed else header)


def _tables(content: Any, path: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Also those within lists, named as R does: study$calls."""
    if isinstance(content, pd.DataFrame):
        yield path, content
    elif isinstance(content, Mapping | list):
        for key, each in content.items() if isinstance(content, Mapping) else enumerate(content, 1):
            yield from _tables(each, f"{path}${key}".lstrip("$"))
    elif getattr(content, "ndim", 0) == 2:  # with names, it is an array of xarray's
        is_bare = isinstance(content, np.ndarray)
        yield path, pd.DataFrame(content) if is_bare else content.to_pandas()


def _floats(values: Any) -> pd.Index:
    return pd.Index(np.ma.filled(np.ma.asarray(values).astype(float), np.nan))


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return pd.to_datetime(_floats(days), unit="D").date


def _stamps(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """A time that names no zone is shown in UTC."""
    stamps = pd.to_datetime((_floats(seconds) * 1e6).round(), unit="us", utc=True)
    with suppress(KeyError, ValueError):
        stamps = stamps.tz_convert(str(attributes["tzone"][0]) or "UTC")
    return stamps.array


def _spans(lengths: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_timedelta(_floats(lengths) * _SECONDS[attributes["units"][0]], unit="s").array
