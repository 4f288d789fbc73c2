"""Members at places, as contacts among the members who are at one place at one time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.contents import Contents, assemble
from nx_dynbc.graph.events import sort_key
from nx_dynbc.graph.spells import Spells, assemble_spells
from nx_dynbc.kernels.shapes import ranges
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Ints, Node, Numbers, Span

_BYTES_PER_PAIR = 200


def project(
    member: Ints,
    place: Ints,
    when: Numbers | Spells,
    clock: Clock,
    members: Iterable[int],
    place_names: Sequence[Node],
    step: Span | None,
) -> Contents:
    """A row is a moment or a stay. The nodes are the codes of ``members``."""
    if isinstance(when, Spells):
        begins, ends = when.as_ranks()
        one, other = _overlapping(place, begins, ends, place_names)
        sooner = np.where(ends[one] < ends[other], one, other)
        shared = replace(
            when.take(sooner), start=when.start[other], open_start=when.take(other).open_start
        )
        return assemble_spells(
            member[one], member[other], shared, step, str, directed=False, nodes=members
        )
    # Someone who is listed twice would double the pairs of their group.
    rows = np.unique(sort_key(place, when, member), return_index=True)[1]
    begins = 2 * np.unique(when[rows], return_inverse=True)[1]
    one, other = (rows[side] for side in _overlapping(place[rows], begins, begins + 1, place_names))
    contents = assemble(
        member[one], member[other], when[one], directed=False, nodes=members, clock=clock
    )
    return replace(contents, times=np.unique(when))


def _overlapping(place: Ints, begin: Ints, end: Ints, names: Sequence[Node]) -> tuple[Ints, Ints]:
    """The pairs of rows at one place whose half-open spans overlap; the second begins no sooner."""
    offset = place.astype(np.int64) * (int(end.max(initial=0)) + 1)
    order = np.argsort(offset + begin, kind="stable")
    later = np.arange(1, len(order) + 1)
    counts = np.searchsorted((offset + begin)[order], (offset + end)[order]) - later
    by_place = np.bincount(place[order], counts)
    largest = (
        f"{names[at]!r} ({by_place[at]:,.0f})" for at in np.argsort(-by_place)[:3] if by_place[at]
    )
    resolve().require_memory(
        _BYTES_PER_PAIR * by_place.sum(),
        f"Listing {by_place.sum():,.0f} meetings, most of them at {', '.join(largest)},",
        "Leave out the largest places with where=, give two_mode='apart'",
    )
    return np.repeat(order, counts), order[ranges(later, counts)]
