"""A graph's events as chances of infection, and one draw of them as a program."""

from typing import Any

import numpy as np

from nx_dynbc.algorithms.journeys.prepare import Unfolded
from nx_dynbc.algorithms.outbreaks.problem import INFECT, LOAD, RECOVER, REPEAT, Program, Spread
from nx_dynbc.graph.events import sort_key, starts_of_runs
from nx_dynbc.typing import Bools, Ints, Numbers

# The order of what happens at one time.
_RIDES_LAND, _LOAD_STRICTLY, _CONTACTS, _AGAIN, _LOAD_LATE, _RECOVERY = range(6)


def read_spread(
    unfolded: Unfolded, directed: bool, strict: bool, transmission: float, seed: int
) -> Spread:
    """The timeline's ``max_wait`` stands for how long a node is infectious."""
    n, tail, head, time, arrival = unfolded.timeline
    same_draw = np.repeat(np.arange(len(tail)), 2).reshape(-1, 2)
    if not directed:  # both directions of an event are open or shut together
        key = sort_key(time, arrival, np.minimum(tail, head), np.maximum(tail, head))
        order = np.argsort(key, kind="stable")
        new = starts_of_runs(key[order])
        same_draw = np.column_stack([order[new], order[np.roll(new, -1)]])
    leaving, first = np.unique(tail, return_index=True)
    departure = np.zeros(n, time.dtype)
    departure[leaving] = time[first]
    rules = directed, strict, transmission, unfolded.max_wait, seed
    return Spread(n, tail, head, time, arrival, same_draw, departure, *rules)


def draw_program(spread: Spread, draw: int) -> Program:
    """The same seed and number give the same draw, wherever it is made."""
    rng, chances, n = np.random.default_rng([spread.seed, draw]), len(spread.same_draw), spread.n
    chosen = rng.choice(chances, rng.binomial(chances, spread.transmission), False, shuffle=False)
    events = np.sort(spread.same_draw[chosen].ravel())
    events = events[starts_of_runs(events)]
    tail, head = spread.tail[events], spread.head[events]
    time, arrival = spread.time[events], spread.arrival[events]
    ride, cases = arrival > time, np.flatnonzero(np.bincount(tail, minlength=n))
    follows = _may_follow_a_contact(tail, head, time, ~ride, spread.directed) & ~ride
    # Some events must read their tail's outbreaks before anything else changes them: into a row.
    loaded = ride | (follows & spread.strict)
    carries = loaded | (spread.infectious is not None)
    row = np.where(carries, 2 * n + np.cumsum(carries) - 1, -1)
    load_at = _LOAD_STRICTLY if spread.strict else _LOAD_LATE
    land_at = np.where(ride, _RIDES_LAND, _CONTACTS)
    note = row if spread.infectious is not None else -1
    # Each part is (time, order at that time, kind, source, target, note).
    parts: list[tuple[Any, ...]] = [
        (time[loaded], load_at, LOAD, tail[loaded], row[loaded], -1),
        (arrival, land_at, INFECT, np.where(loaded, row, tail), head, note),
    ]
    if not spread.strict:
        instants = np.unique(time[follows])
        parts.append((instants, _AGAIN, REPEAT, 0, 0, _occurrences(instants, time[~ride])))
    if spread.infectious is not None:
        since = np.r_[spread.first_departure[cases], arrival]
        sick = np.r_[n + cases, row], np.r_[cases, head]
        parts.append((since + spread.infectious, _RECOVERY, RECOVER, *sick, -1))
    when, order, *ops = map(
        np.concatenate, zip(*(np.broadcast_arrays(*p) for p in parts), strict=True)
    )
    in_order = np.argsort(sort_key(when, order), kind="stable")
    return Program(
        np.column_stack(ops).astype(np.int32)[in_order], 2 * n + int(carries.sum()), cases, n
    )


def _may_follow_a_contact(
    tail: Ints, head: Ints, time: Numbers, contact: Bools, directed: bool
) -> Bools:
    """Whether another contact reaches an event's tail at the very time that it leaves."""
    n = int(max(tail.max(initial=0), head.max(initial=0))) + 1
    instant = np.cumsum(starts_of_runs(time)) * n
    arrivals = _occurrences(instant + tail, np.sort((instant + head)[contact]))
    # What an undirected contact has just brought need not be passed straight back over it.
    return arrivals > (not directed)


def _occurrences(values: Numbers, ordered: Numbers) -> Ints:
    return np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values)
