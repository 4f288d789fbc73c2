"""A graph's contents with some events, pairs or nodes lost at random."""

from dataclasses import replace

import numpy as np

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.editing import with_events_among
from nx_dynbc.graph.events import sort_key, starts_of_runs
from nx_dynbc.typing import Bools, Unit


def thinned(
    contents: Contents, rng: np.random.Generator, keep: float, unit: Unit
) -> tuple[Contents, Bools | bool]:
    """What is left, and which nodes are."""
    events = contents.events
    if unit == "nodes":
        present = rng.random(len(contents.labels)) < keep
        return with_events_among(contents, present), present
    if unit == "pairs":
        pair = sort_key(np.minimum(events.tail, events.head), np.maximum(events.tail, events.head))
        member = np.unique(pair, return_inverse=True)[1]
    else:  # rows that differ only in an attribute are one event
        member = np.cumsum(starts_of_runs(*events.key_columns())) - 1
    kept = rng.random(member.max(initial=-1) + 1) < keep
    return replace(contents, events=events.take(kept[member]), vehicles=None), True
