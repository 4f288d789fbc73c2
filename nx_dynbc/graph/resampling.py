"""Move a graph's events to the starts of bins of time, and merge those that meet there."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from nx_dynbc.graph.cells import affordable, contacts_of, recovered, tick_of, with_ties
from nx_dynbc.graph.clock import DAY, Clock, Ruler, as_written, decimal_digits
from nx_dynbc.graph.columns import Column, attribute_column
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, distinct_rows, sort_key, starts_of_runs
from nx_dynbc.graph.ties import Cutting, Ties
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import check_choice, warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Attribute, Ints, Merge, Number, Numbers, Span

_QUANTITIES = ("integer", "floating", "mixed-integer-float", "decimal", "timedelta")


def resampled(
    contents: Contents, width: Span, how: Merge | Mapping[Attribute, Merge] | None
) -> Contents:
    if contents.ties is None:
        events, bins = contents.events, bin_starts(contents, width)
        starts, times = events.time, np.unique(bins)
        moved = replace(events, time=bins[np.searchsorted(contents.times, starts)])
    else:
        ties = contents.ties
        contents = _ties_in_bins(contents, ties, width)
        assert contents.ties is not None
        if not ties.attributes and how is None:
            return with_ties(contents, contents.ties.tidied(contents.directed))
        rows, bins, _ = contacts_of(contents.ties, contents.times)
        each, times = ties.take(rows), np.union1d(bins, contents.times)
        starts, moved = each.start, Events(each.tail, each.head, bins, None, each.attributes)
    if how is None:
        _warn_of_differences(starts, moved)
    else:
        moved = _merged(moved, _rules(moved, how))
    result = replace(contents, events=moved.tidied(contents.directed), times=times, vehicles=None)
    if contents.ties is None:
        return result
    return recovered(result) if how else with_ties(result, contents.ties.tidied(contents.directed))


def _ties_in_bins(contents: Contents, ties: Ties, width: Span) -> Contents:
    """Each tie fills the bins that it overlaps. The rows keep their order."""
    clock, kept = contents.clock, contents.times
    if not len(ties):
        return with_ties(contents, ties, np.unique(bin_starts(contents, width)))
    first, last = np.r_[ties.start, kept].min(), np.r_[ties.end, kept].max()
    contents = replace(contents, times=np.array([first]))
    origin, step, bins = bin_starts(contents, width)[0].item(), None, None
    if not _has_uneven_bins(clock, width):
        step = clock.span(width, "width", positive=True)
    else:  # months, or days on which the clocks change: look where each hour or day falls
        probe = (DAY if clock.zone is None else 1800) * clock.per_second
        bins = np.unique(bins_of(contents, np.arange(origin, last + 1, probe), width))
        bins = np.union1d(bins, bins_of(contents, np.array([last]), width))
        bins = np.append(bins, _next_bin(contents, bins[-1], probe, width))
        step = tick_of(bins, clock)
    ties = affordable(replace(ties, cutting=Cutting(step, origin, origin, bins)), clock, "width")
    start, _, end = ties.finest_bounds()
    whole_days = ties.whole_days and not (np.r_[start, end] % clock.day).any()
    ties = replace(ties, start=start, end=end, closed=ties.closed & False, whole_days=whole_days)
    return with_ties(contents, ties, np.unique(bins_of(contents, kept, width)))


def _has_uneven_bins(clock: Clock, width: Span) -> bool:
    if _calendar_width(width, clock):
        return True
    return clock.zone is not None and clock.span(width, "width") > 3600 * clock.per_second


def _next_bin(contents: Contents, start: int, probe: int, width: Span) -> Numbers:
    for probes in count(1):
        starts = bins_of(contents, start + probe * np.arange(4**probes), width)
        if starts[-1] > start:
            break
    return starts[starts > start][:1]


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
    first, group = distinct_rows(*events.key_columns())
    columns = {}
    for name, rule in rules.items():
        values = pd.Series(events.attributes[name])
        groups = (values if rule in ("first", "last") else values.infer_objects()).groupby(group)
        merged = groups.agg(rule).astype(object).where(groups.count() > 0, None)
        columns[name] = attribute_column(merged.tolist())
    return replace(events.take(first), attributes=columns)


def _warn_of_differences(times: Numbers, moved: Events) -> None:
    quantities = {name: c for name, c in moved.attributes.items() if _is_quantity(c)}
    if not quantities:
        return
    group = sort_key(*moved.key_columns())
    meet = pd.Series(times).groupby(group).nunique() > 1
    for name, column in quantities.items():
        if differing := int((meet & (pd.Series(column).groupby(group).nunique() > 1)).sum()):
            warn(
                f"{name!r} has several values in {differing:,} of the merged events, and as a "
                "weight the least counts; choose with how='mean', 'median', 'min', 'max', 'sum', "
                "'first' or 'last'"
            )
            return


_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_WEEKS = re.compile(rf"(?i)([1-9]\d*)? ?W-({'|'.join(_WEEKDAYS)})")
_MONTHS = re.compile(r"([1-9]\d*)? ?([MQY][SE]?|(?i:month|quarter|year)s?)")


class _CalendarWidth(NamedTuple):
    """So many months, or else so many days from a weekday, of which Monday is 0."""

    months: int = 0
    days: int = 0
    weekday: int = 0


def _calendar_width(width: Span, clock: Clock) -> _CalendarWidth | None:
    text = width.strip() if isinstance(width, str) and clock.is_calendar else ""
    if months := _MONTHS.fullmatch(text):
        return _CalendarWidth(int(months[1] or 1) * {"M": 1, "Q": 3, "Y": 12}[months[2][0].upper()])
    if weeks := _WEEKS.fullmatch(text):
        return _CalendarWidth(0, 7 * int(weeks[1] or 1), _WEEKDAYS.index(weeks[2].upper()))
    return None


def bin_starts(contents: Contents, width: Span) -> Numbers:
    """For each of the graph's times, the start of its bin."""
    clock = contents.clock
    if not (calendar := _calendar_width(width, clock)):
        return _fixed_bins(contents, clock.span(width, "width", positive=True))
    local = _local(contents.times, clock).view(f"M8[{clock.unit}]")
    if calendar.months:
        month = local.astype("M8[M]").astype(np.int64)
        starts = (month - (month - month[:1] // 12 * 12) % calendar.months).astype("M8[M]")
    else:
        day = local.astype("M8[D]").astype(np.int64)
        # 1 January 1970 was a Thursday.
        first = day[:1] - (day[:1] + 3 - calendar.weekday) % 7
        starts = (day - (day - first) % calendar.days).astype("M8[D]")
    return _stored(starts.astype(local.dtype).view(np.int64), clock)


def bins_of(contents: Contents, times: Numbers, width: Span) -> Numbers:
    """The same for other times. The graph's first time still anchors bins of several days."""
    return bin_starts(replace(contents, times=np.r_[contents.times[:1], times]), width)[1:]


def busy_windows(contents: Contents, width: Span, every: Span) -> tuple[Numbers, Numbers]:
    """The starts and ends of the windows that have an event. Empty stretches cost nothing."""
    clock, rows = contents.clock, contents.rows
    length, gap = _length_of(width, clock, "width"), _length_of(every, clock, "every")
    first, last = (rows.start, rows.end) if isinstance(rows, Ties) else (rows.time, rows.time)
    if not len(rows):
        return first, last
    origin = bin_starts(replace(contents, times=np.union1d(contents.times[:1], first[:1])), every)
    # Number the windows that may hold each row, with room for long months and changes of clocks.
    room = 0.0 if not clock.is_calendar else length[0] / 20
    reach = np.maximum.accumulate(last)
    low = np.maximum((first - origin[0] - length[0] - room) // gap[0], 0)
    high = (reach - origin[0]) // float(gap[0]) + 2
    low[1:] = np.maximum(low[1:], high[:-1])
    _require_room(np.sum(high - low) / 3, contents)
    numbers = ranges(low.astype(np.int64), (high - low).astype(np.int64))
    starts = _later(origin[:1], numbers, gap, clock)
    ends = _later(starts, np.ones(1, np.int64), length, clock)
    closed = rows.closed if isinstance(rows, Ties) else np.ones(len(rows), bool)
    over = np.sort(last[closed]).searchsorted(starts)
    over += np.sort(last[~closed]).searchsorted(starts, "right")
    busy = (first.searchsorted(ends) > over) & starts_of_runs(starts)
    _require_room(int(busy.sum()), contents)
    return starts[busy], ends[busy]


def _require_room(windows: float, contents: Contents) -> None:
    resolve().require_memory(
        windows * (8 * len(contents.labels) + 200),
        f"A table of {windows:,.0f} windows or more",
        "Give a larger every=",
    )


def _length_of(width: Span, clock: Clock, name: str) -> tuple[Number, int]:
    """In stored units, and in months if it is made of those. A month then has its mean length."""
    if calendar := _calendar_width(width, clock):
        days = calendar.days or calendar.months * 30.436875
        return days * clock.day, calendar.months
    length = clock.span(width, name, positive=True)
    if length == np.inf or (clock.is_calendar and not isinstance(length, int)):
        raise ValueError(f"{name}={width!r} must be finite, and no finer than the graph's times")
    return length, 0


def _later(times: Numbers, steps: Ints, width: tuple[Number, int], clock: Clock) -> Numbers:
    """Times after so many widths. Those over an hour go by the local clock, as bins do."""
    length, months = width
    if months:
        local = _local(times, clock).view(f"M8[{clock.unit}]")
        month, one = local.astype("M8[M]"), np.timedelta64(1, "M")
        moved = month + steps * months * one
        ends = np.minimum(moved + (local - month), moved + one)  # there is no 31 February
        return _stored(ends.view(np.int64), clock)
    if clock.zone is not None and length > 3600 * clock.per_second:
        return _stored(_local(times, clock) + steps * length, clock)
    return as_written(times + steps * length, times, np.array([length]))


def _local(times: Numbers, clock: Clock) -> Numbers:
    return times if clock.zone is None else clock.index(times).tz_localize(None).asi8


def _stored(local: Numbers, clock: Clock) -> Numbers:
    if clock.zone is None:
        return local
    starts, summer = pd.DatetimeIndex(local.view(f"M8[{clock.unit}]")), np.ones(len(local), bool)
    return starts.tz_localize(clock.zone, ambiguous=summer, nonexistent="shift_forward").asi8


def _fixed_bins(contents: Contents, width: Number) -> Numbers:
    times, clock = contents.times, contents.clock
    if not clock.is_calendar:
        ruler = Ruler.fit([times, 0], [width])
        if ruler.digits is None:
            # A time that was meant to start a bin may lie a few roundings short of it.
            quotient = times / width
            starts = np.floor(quotient + 4 * np.spacing(np.abs(quotient))) * width
            digits = decimal_digits([np.array([width], float)])
            return starts if digits is None else starts.round(digits)
        ticks = ruler.points(times)
        starts = ruler.restore(ticks - (ticks - ruler.points(0)) % ruler.spans(width))
        return starts.astype(np.result_type(times, width))
    if not isinstance(width, int):
        raise ValueError(f"width must be a whole number of this graph's unit, 1{clock.unit}")
    if not len(times):
        return times
    local, day = _local(times, clock), clock.day
    past = (local - local[0] // day * day) % width
    if clock.zone is None or width <= day // 24:
        return times - past
    # Longer bins may hold a change of the clocks, so place their starts by the local time.
    return _stored(local - past, clock)
