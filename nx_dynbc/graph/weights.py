"""Check edge weights, and read them as numbers."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from nx_dynbc.graph.columns import Column, Describe, read_number
from nx_dynbc.graph.contents import Contents
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, Floats, Ints

_NUMBERS = (Real, Decimal, np.bool_)


def checked_weights(
    values: Sequence[object] | Column, describe: Describe, *, finite: bool = False
) -> Floats:
    """Weights as float64. Anything but a number from 0 up is an error that names its edge."""
    numeric = isinstance(values, np.ndarray) and values.dtype.kind in "biuf"
    if numeric or all(issubclass(cls, _NUMBERS) for cls in set(map(type, values))):
        weights = np.array(values, np.float64)
        bad = ~(weights >= 0) | (np.isinf(weights) & finite)
        if not bad.any():
            return weights
        row = int(bad.argmax())
    else:
        row = next(i for i, value in enumerate(values) if not isinstance(value, _NUMBERS))
    value: Any = values[row]
    value = value.item() if numeric else value
    way_out = "Correct it or remove the edge"
    if isinstance(value, str) and not isinstance(read_number(value), str):
        way_out = "nx_dynbc.from_osmnx(G) converts numbers that were loaded as text"
    raise ValueError(
        f"{describe(row)} has the weight {value!r}; a weight must be a {'finite ' * finite}number, "
        f"0 or more. {way_out}"
    )


def warn_of_zeros(weights: Floats, describe: Describe) -> None:
    if not weights.all():
        warn(
            f"{describe(int(weights.argmin()))} has a zero weight. Zero weights are taken as "
            "vanishingly small: of two paths of one length, that with fewer of them is shorter"
        )


def least_by_arc(arc: Ints, weights: Floats, arcs: int) -> Floats:
    """Parallel edges weigh as much as their lightest. NaN for an arc that has no weight."""
    least = np.full(arcs, np.nan)
    np.fmin.at(least, arc, weights)
    return least


def event_weights(contents: Contents, weight: Attribute, default: float | None) -> Floats:
    """One weight for each row of the events. Timedeltas count in seconds."""
    events = contents.events
    if callable(weight):
        raise TypeError("on a TemporalGraph, weight must be the name of an event attribute")
    if _is_duration(contents, weight):
        assert events.duration is not None
        return events.duration / contents.clock.per_second
    if not len(events):
        return np.empty(0)
    alike = [name for name in events.attributes if _folded(name) == _folded(weight)]
    if weight not in events.attributes and len(alike) == 1:
        weight = alike[0]
    if weight not in events.attributes:
        names = [*events.attributes, *[contents.duration_name] * (events.duration is not None)]
        problem, reading = f"weight={weight!r} is on no event", contents.reading or {}
        problem += f"; the attributes are {names}"
        if (unused := reading.get("other columns")) and reading.get("two modes") != "project":
            problem += f". The table also had {unused}; to keep those, read it with edge_attr=True"
        raise ValueError(problem)
    values: Column | list[object] = events.attributes[weight]
    if events.attributes[weight].dtype == object:
        values = [default if value is None else _as_seconds(value) for value in values]
    return checked_weights(values, contents.describe, finite=default is not None)


def link_weights(contents: Contents, weight: Attribute) -> Floats:
    """Links have no attribute but their duration."""
    seconds = contents.links.duration / contents.clock.per_second
    return seconds if _is_duration(contents, weight) else np.ones(len(seconds))


def _folded(name: Attribute) -> Attribute:
    return name.casefold() if isinstance(name, str) else name


def _is_duration(contents: Contents, weight: Attribute) -> bool:
    named = _folded(weight) in ("duration", _folded(contents.duration_name))
    return (
        named and contents.events.duration is not None and weight not in contents.events.attributes
    )


def _as_seconds(value: object) -> object:
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    # Files of graphs, such as OSMnx's GraphML, keep their numbers as text.
    return (
        value / dt.timedelta(seconds=1) if isinstance(value, dt.timedelta) else read_number(value)
    )
