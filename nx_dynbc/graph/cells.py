"""Cut a graph's ties into contacts, one in each cell that a tie overlaps; and the way back.

A graph of spells stores only its ties. `cut` makes the contacts when they are first needed, and
`for_counting` is the one place that decides on other cells for a measure.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from nx_dynbc.graph.clock import Clock, Ruler, as_written, decimal_digits
from nx_dynbc.graph.columns import Column
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, sort_key, starts_of_runs
from nx_dynbc.graph.ties import Cutting, Ties
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.notices import warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Ints, Number, Numbers, Span

# With what journeys then need. It makes 10 million contacts the limit of the default budget.
_BYTES_PER_CONTACT, _BYTES_PER_VALUE = 300, 24
# A step that we choose ourselves makes at most so many contacts, in all or for each tie.
_MODEST, _MODEST_PER_TIE = 1_000_000, 100
_CALENDAR_STEPS = "1ms 10ms 100ms 1s 10s 1min 5min 15min 1h 3h 6h 12h 1D 7D 30D 365D"


def with_ties(contents: Contents, ties: Ties, times: Numbers | None = None) -> Contents:
    """As a graph stores them: with no contacts, and only those ``times`` that stay in any case."""
    times = np.setdiff1d(contents.times, contents.leaving_only) if times is None else times
    none = ties.take(slice(0))
    events = Events(none.tail, none.head, none.start, None, none.attributes)
    step = ties.cutting.width or contents.step
    return replace(contents, ties=ties, events=events, times=times, step=step, leaving_only=())


def cut(stored: Contents) -> Contents:
    assert stored.ties is not None
    rows, times, leaving_only = contacts_of(stored.ties, stored.times)
    ties = stored.ties
    values = {name: column[rows] for name, column in ties.attributes.items()}
    events = Events(ties.tail[rows], ties.head[rows], times, None, values).tidied(directed=True)
    times = np.union1d(events.time[starts_of_runs(events.time)], stored.times)
    return replace(stored, events=events, times=times, leaving_only=leaving_only)


def contacts_of(ties: Ties, kept: Numbers) -> tuple[Ints, Numbers, Numbers]:
    """Each contact's tie and time, and the times that only ``with_last`` has added."""
    first, last, start_of, added = _runs(ties, kept)
    lengths = (last - first + 1).astype(np.int64)
    times = start_of(ranges(first.astype(np.int64), lengths))
    return np.repeat(np.arange(len(ties)), lengths), times, added


def _runs(ties: Ties, kept: Numbers) -> tuple[Column, Column, Callable[[Column], Numbers], Numbers]:
    if not ties.cutting.at_changes:
        return *ties.cells(), kept[:0]
    begins, lasts, stops = ties.finest_bounds()
    cuts = np.unique(np.concatenate([begins, stops, kept.astype(begins.dtype)]))
    added = np.setdiff1d(lasts, cuts) if ties.cutting.with_last else cuts[:0]
    cuts = np.union1d(cuts, added)
    return cuts.searchsorted(begins), cuts.searchsorted(stops) - 1, cuts.take, added


def _contacts(ties: Ties) -> float:
    """A float, since the number may pass 64 bits before it is refused."""
    first, last, *_ = _runs(ties, ties.start[:0])
    return float(np.sum(last - first + 1.0))


def _bytes_each(ties: Ties) -> int:
    return _BYTES_PER_CONTACT + _BYTES_PER_VALUE * len(ties.attributes)


def _limit(ties: Ties) -> int:
    # Ties that hardly grow are no larger than the input that the user already holds.
    return max(resolve().memory_budget // _bytes_each(ties), 2 * len(ties))


def with_step(ties: Ties, step: Span | None, clock: Clock) -> Ties:
    """From ties that are cut at their finest step, those cut as the user asked."""
    ties = ties.cut_by(by_default=step is None)
    if step is None:
        return _even(ties, clock, "{}, so time is cut in steps of {}; give step= to choose")
    if isinstance(step, str) and step == "changes":
        return affordable(ties.cut_by(at_changes=True), clock)
    width = clock.span(step, "step", positive=True)
    if clock.is_calendar and not isinstance(width, int):
        raise ValueError(f"step must be a whole number of this graph's unit, 1{clock.unit}")
    return affordable(ties.cut_by(width=width), clock)


def affordable(ties: Ties, clock: Clock, argument: str = "step") -> Ties:
    if (contacts := _contacts(ties)) > _limit(ties):
        name, coarser = _round_step(ties, clock, _limit(ties))
        resolve().require_memory(
            contacts * _bytes_each(ties),
            f"Cutting these ties into {contacts:,.0f} contacts",
            f"Give {argument}={name} or more, which makes {_contacts(coarser):,.0f}",
        )
    return ties


def _even(ties: Ties, clock: Clock, warning: str) -> Ties:
    """At the finest step if that is affordable, and else at a round one, with a warning."""
    ties, finest = ties.cut_by(at_changes=False, with_last=False), ties.cutting.width
    problem = "no width divides all the starts and ends"
    if finest is not None:
        if (contacts := _contacts(ties)) <= _limit(ties):
            return ties
        problem = f"steps of {clock.name_span(finest)} would make {contacts:,.0f} contacts"
    modest = min(_limit(ties), max(_MODEST, _MODEST_PER_TIE * len(ties)))
    name, ties = _round_step(ties, clock, modest)
    warn(warning.format(problem, name.strip("'")))
    return ties


def _round_step(ties: Ties, clock: Clock, limit: float) -> tuple[str, Ties]:
    """The finest round step that makes no more contacts than the limit."""
    length = np.sum(ties.end - ties.start, dtype=float)
    whole = float(ties.end.max()) - float(ties.start.min())
    least = max(length / limit, whole / 2**50)  # finer steps need no trial
    trials = (
        (name, ties.cut_by(width=width, bins=None, at_changes=False))
        for name, width in round_steps(clock)
        if width >= least
    )
    return next(trial for trial in trials if _contacts(trial[1]) <= limit)


def for_counting(stored: Contents, even: str, fastest: bool) -> Contents:
    """The ties with the cells that a call needs. ``even`` names what needs even cells, if any.

    A cell that runs from one change to the next shows who can reach whom, and how soon. It does
    not show how long anything waits. Nor does it show how late a journey can leave, so for
    ``fastest`` ones each tie also keeps its last moment.
    """
    ties = stored.ties
    if ties is None or not ties.cutting.at_changes or not len(ties):
        return stored
    if even:
        warning = f"{even} needs even cells, and {{}}, so it is computed in steps of {{}}. To "
        warning += "choose, read the ties with a width as step="
        return with_ties(stored, _even(ties, stored.clock, warning), stored.times[:1])
    if fastest == ties.cutting.with_last:
        return stored
    return with_ties(stored, ties.cut_by(with_last=fastest))


def recovered(contents: Contents, cuts: Numbers | None = None) -> Contents:
    """Ties from contacts that each stand for a cell: a pair's run of equal cells is one tie.

    Cells are those of the contents' ties if it has any; else they run between the ``cuts`` of
    ``step="changes"``, or are ``step`` wide.
    """
    events, step = contents.events, contents.step
    assert step is not None
    since = contents.times[0].item() if len(contents.times) else 0
    cutting = contents.ties.cutting if contents.ties is not None else Cutting(step, since, since)
    if cuts is not None:
        has_step = decimal_digits([cuts]) is not None
        cutting = replace(cutting, width=step if has_step else None, at_changes=True)
        ends = cuts[np.minimum(cuts.searchsorted(events.time, "right"), len(cuts) - 1)]
    elif (
        contents.ties is not None or decimal_digits([contents.times, np.array([step])]) is not None
    ):
        ends = cell_ends(contents)
    else:  # the rounding of such floats cannot be repeated, so keep the very times
        later = np.append(contents.times[1:], np.inf)
        stops = np.where(later - contents.times < 1.5 * step, later, contents.times + step)
        cutting = replace(cutting, bins=np.union1d(contents.times, stops))
        ends = stops[contents.times.searchsorted(events.time)]
    values = [
        pd.factorize(pd.Series(map(repr, column)))[0] for column in events.attributes.values()
    ]
    kind = sort_key(events.tail, events.head, *values)
    order = np.argsort(kind, kind="stable")
    events, ends = events.take(order), ends[order]
    is_first = starts_of_runs(kind[order]) | (events.time != np.roll(ends, 1))
    events, ends = events.take(is_first), ends[np.roll(is_first, -1)]
    dated = contents.clock.is_calendar and not (np.r_[events.time, ends] % contents.clock.day).any()
    columns = events.tail, events.head, events.time, ends, np.zeros(len(ends), bool)
    return with_ties(contents, Ties(*columns, events.attributes, cutting, dated).tidied(True))


def cell_ends(contents: Contents) -> Numbers:
    """Where each contact's cell ends."""
    times = contents.events.time
    if contents.ties is not None and contents.ties.cutting.at_changes:
        cuts = np.union1d(contents.times, contents.ties.finest_bounds()[2])
        return cuts[np.minimum(cuts.searchsorted(times, "right"), len(cuts) - 1)]
    if contents.ties is None:
        step = np.array([contents.step])
        return as_written(times + step, times, step)
    instants = replace(contents.ties, start=times, end=times, closed=np.ones(len(times), bool))
    return instants.finest_bounds()[2]


def tick_of(times: Numbers, clock: Clock) -> Number | None:
    """The largest width that divides every time's distance from the first, if there is one."""
    ruler = Ruler.fit([times])
    if not len(times) or times.min() == times.max():
        return clock.day if clock.kind == "date" else clock.per_second
    if ruler.digits is None:
        return None
    return ruler.unit if ruler.digits else ruler.tick


def round_steps(clock: Clock) -> Iterator[tuple[str, Number]]:
    """Ever wider steps, as a user would write them and as stored."""
    if clock.kind != "number":
        for name in _CALENDAR_STEPS.split():
            yield repr(name), clock.span(name, "step")
    for power in count(-9 if clock.kind == "number" else 8):
        for digit in (1, 2, 5):
            width = digit * 10**power if power >= 0 else float(f"{digit}e{power}")
            yield str(width), width * clock.per_second
