"""Move events to the starts of their bins, and merge the attributes of those that meet."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.bins import bin_starts
from nx_dynbc.graph.columns import Column, attribute_column
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, sort_key
from nx_dynbc.graph.spells import tick_of
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, Merge, Number, Numbers, Span

_QUANTITIES = ("integer", "floating", "mixed-integer-float", "decimal", "timedelta")


def resampled(
    contents: Contents, width: Span, how: Merge | Mapping[Attribute, Merge] | None
) -> Contents:
    bins, events = bin_starts(contents, width), contents.events
    moved = replace(events, time=bins[np.searchsorted(contents.times, events.time)])
    if how is None:
        _warn_of_differences(contents, moved)
    else:
        moved = _merged(moved, _rules(events, how))
    times = np.unique(bins)
    step = None if contents.step is None else _cell_width(contents, times, width)
    events = moved.tidied(contents.directed)
    return replace(contents, events=events, times=times, step=step, vehicles=None, cuts=None)


def _cell_width(contents: Contents, times: Numbers, width: Span) -> Number:
    """The bins' width, or where they are uneven, as months are, one that divides them all."""
    clock = contents.clock
    if not clock.is_calendar:
        return clock.span(width, "width")
    tick = tick_of(times, clock) or 1
    try:
        return math.gcd(int(clock.span(width, "width")), int(tick) * (len(times) > 1))
    except ValueError:
        return tick


def _is_quantity(column: Column) -> bool:
    return pd.api.types.infer_dtype(column, skipna=True) in _QUANTITIES


def _rules(events: Events, how: Merge | Mapping[Attribute, Merge]) -> dict[Attribute, Merge]:
    """Text has no mean, so unless told otherwise it keeps its first value."""
    quantities = [name for name, column in events.attributes.items() if _is_quantity(column)]
    if not isinstance(how, Mapping):
        check_choice("how", how, get_args(Merge))
        ordered = list(events.attributes) if how in ("first", "last") else quantities
        if not ordered and len(events):
            raise ValueError(f"how={how!r} merges the events' numbers, and they have none; drop it")
        how = dict.fromkeys(ordered, how)
    for name, rule in how.items():
        check_choice("how", rule, get_args(Merge))
        if name not in (events.attributes if rule in ("first", "last") else quantities):
            raise ValueError(
                f"how= names {name!r}, but the attributes with numbers are {quantities}"
            )
    if unsettled := [name for name in quantities if name not in how]:
        raise ValueError(f"how= must also say how to merge {unsettled}")
    return {name: how.get(name, "first") for name in events.attributes}


def _merged(events: Events, rules: Mapping[Attribute, Merge]) -> Events:
    _, first, group = np.unique(
        sort_key(*events.key_columns()), return_index=True, return_inverse=True
    )
    columns = {}
    for name, rule in rules.items():
        values = pd.Series(events.attributes[name])
        groups = (values if rule in ("first", "last") else values.infer_objects()).groupby(group)
        merged = groups.agg(rule).astype(object).where(groups.count() > 0, None)
        columns[name] = attribute_column(merged.tolist())
    return replace(events.take(first), attributes=columns)


def _warn_of_differences(contents: Contents, moved: Events) -> None:
    quantities = {name: c for name, c in moved.attributes.items() if _is_quantity(c)}
    if not quantities:
        return
    group = sort_key(*moved.key_columns())
    meet = pd.Series(contents.events.time).groupby(group).nunique() > 1
    for name, column in quantities.items():
        if differing := int((meet & (pd.Series(column).groupby(group).nunique() > 1)).sum()):
            warn(
                f"{name!r} has several values in {differing:,} of the merged events, and as a "
                "weight the least counts; choose with how='mean', 'median', 'min', 'max', 'sum', "
                "'first' or 'last'"
            )
            return
