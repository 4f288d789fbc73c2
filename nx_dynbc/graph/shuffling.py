"""Random variants of a graph: with something shuffled, or with some of it lost."""

from dataclasses import replace

import numpy as np

from nx_dynbc.graph.cells import cut, recovered, with_ties
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.editing import with_events_among
from nx_dynbc.graph.events import Events, distinct_rows, sort_key, starts_of_runs
from nx_dynbc.graph.ties import Ties
from nx_dynbc.typing import Bools, Ints, NullModel, Unit

_MENDING_ROUNDS, _MIXING_ROUNDS = 40, 100


def shuffled(contents: Contents, model: NullModel, rng: np.random.Generator) -> Contents:
    rows = contents.rows
    if not len(rows):
        return contents
    if model == "snapshots":
        return _with_snapshots_dealt(contents, rng)
    if model == "timelines":
        first, pair = distinct_rows(rows.tail, rows.head)
        other = rng.permutation(first)[pair]
        rows = replace(rows, tail=rows.tail[other], head=rows.head[other])
    elif isinstance(rows, Ties):  # deal whole spells, each by the number of a row that has it
        first, spell = distinct_rows(rows.start, rows.end, rows.closed.astype(int))
        rows = rows.take(order := np.argsort(spell, kind="stable"))
        dealt = _with_times_dealt(Events(rows.tail, rows.head, spell[order].astype(np.int64)), rng)
        given = contents.rows.take(first[dealt.time.astype(np.int64)])
        rows = replace(given, tail=rows.tail, head=rows.head, attributes=rows.attributes)
    else:
        rows = _with_times_dealt(rows, rng)
    return replace(contents.with_rows(rows.tidied(contents.directed)), vehicles=None)


def _with_snapshots_dealt(contents: Contents, rng: np.random.Generator) -> Contents:
    """This breaks ties up into their cells."""
    ties = contents.ties
    if ties is not None and ties.cutting.with_last:
        contents = cut(with_ties(contents, ties.cut_by(with_last=False)))
    moved = rng.permutation(contents.times)[contents.times.searchsorted(contents.events.time)]
    events = replace(contents.events, time=moved).tidied(contents.directed)
    contents = replace(contents, events=events, ties=ties, vehicles=None)
    return contents if ties is None else recovered(contents)


def _with_times_dealt(events: Events, rng: np.random.Generator) -> Events:
    """Rows that differ only in an attribute are one event, and move together."""
    new = starts_of_runs(*events.key_columns())
    time, *rest = (column[new] for column in events.key_columns())
    begins = starts_of_runs(time)
    moment, kind = np.cumsum(begins) - 1, sort_key(*rest)
    if int(kind.max()) * len(time) >= 2**62:
        kind = np.unique(kind, return_inverse=True)[1]
    base = kind * (int(moment[-1]) + 1)
    dealt = rng.permutation(moment)
    if not _mend(base, dealt, rng):
        # So dense that few deals are sound. Walk from the sound one that is known.
        dealt = moment
        for _ in range(_MIXING_ROUNDS):
            movers, partners = rng.permutation(len(dealt))[: len(dealt) // 2 * 2].reshape(2, -1)
            _swap_where_free(base, dealt, np.sort(base + dealt), movers, partners)
    return replace(events, time=time[begins][dealt][np.cumsum(new) - 1])


def _mend(base: Ints, dealt: Ints, rng: np.random.Generator) -> bool:
    """Swap the times of repeated events with others'. Returns whether no repeat is left."""
    suspects = np.arange(len(dealt))
    for _ in range(_MENDING_ROUNDS):
        # A swap makes no new repeat, so only the last round's need another look.
        keys = (base + dealt)[suspects]
        order = np.argsort(keys)
        repeats = ~starts_of_runs(keys[order])
        if not repeats.any():
            return True
        movers = suspects[order[repeats]]
        suspects = suspects[order[repeats | np.roll(repeats, -1)]]
        partners = rng.choice(len(dealt), len(movers), replace=False)
        apart = ~np.isin(partners, movers)
        _swap_where_free(base, dealt, np.sort(base + dealt), movers[apart], partners[apart])
    return False


def _swap_where_free(base: Ints, dealt: Ints, taken: Ints, movers: Ints, partners: Ints) -> None:
    """Swap each pair's times, unless that would repeat an event or another of these swaps."""
    wanted = np.r_[base[movers] + dealt[partners], base[partners] + dealt[movers]]
    distinct, which, claims = np.unique(wanted, return_inverse=True, return_counts=True)
    free = (claims == 1) & (taken.take(np.searchsorted(taken, distinct), mode="clip") != distinct)
    sound = free[which].reshape(2, -1).all(axis=0)
    a, b = movers[sound], partners[sound]
    dealt[a], dealt[b] = dealt[b], dealt[a]


def thinned(
    contents: Contents, rng: np.random.Generator, keep: float, unit: Unit
) -> tuple[Contents, Bools | bool]:
    """What is left, and which nodes are."""
    events = contents.rows
    if unit == "nodes":
        present = rng.random(len(contents.labels)) < keep
        return with_events_among(contents, present), present
    if unit == "pairs":
        member = distinct_rows(*np.sort([events.tail, events.head], axis=0))[1]
    else:  # rows that differ only in an attribute are one event
        member = np.cumsum(starts_of_runs(*events.key_columns())) - 1
    kept = rng.random(int(member.max(initial=-1)) + 1) < keep
    return replace(contents.with_rows(events.take(kept[member])), vehicles=None), True
