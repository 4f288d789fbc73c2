"""Temporal graphs from sightings of groups: who was together when."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Frame, as_pandas, as_rows, is_frame, read_times
from nx_dynbc.graph.numbering import index_nodes
from nx_dynbc.graph.projection import project
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.tables import position
from nx_dynbc.typing import Attribute, Node, Time

Sighting: TypeAlias = tuple[Time, Iterable[Node]] | list[Any]


def from_groups(
    sightings: Iterable[Sighting] | Mapping[Any, Iterable[Node]] | Frame,
    member: Attribute = "member",
    group: Attribute = "group",
    time: Attribute = "time",
    *,
    nodes: Iterable[Node] = (),
) -> TemporalGraph:
    """Put every two members of a group in contact at the time of its sighting.

    Parameters
    ----------
    sightings : ``(time, members)`` pairs, or a DataFrame with a row for each member seen
        Several groups may share a time. A member seen alone is kept as a node.
    member, group, time : column names
        For a DataFrame.
    nodes : iterable, optional
        Further nodes, placed first.

    Examples
    --------
    >>> dyn.from_groups([(1, ["a", "b", "c"]), (2, ["c", "d"]), (2, ["e"])])
    <TemporalGraph: undirected, 5 nodes, 4 events, 2 times from 1 to 2>
    """
    if is_frame(sightings):
        sightings = _from_table(as_pandas(sightings), member, group, time)
    elif (member, group, time) != ("member", "group", "time"):
        raise ValueError("member=, group= and time= name a DataFrame's columns; pairs need none")
    pairs = as_rows(sightings.items() if isinstance(sightings, Mapping) else sightings, "sightings")
    for pair in pairs:
        sound = isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], Iterable)
        if not sound or isinstance(pair[1], str) or any(isinstance(m, list | set) for m in pair[1]):
            raise ValueError(f"sighting {pair!r} must be (time, members), for one group")
    groups = [list(members) for _, members in pairs]
    times, clock = read_times([when for when, _ in pairs], lambda row: f"the group {groups[row]}")
    place = np.repeat(np.arange(len(groups)), [len(members) for members in groups])
    seen = [member for members in groups for member in members]
    labels, member_code, _ = index_nodes(
        seen, seen, nodes, lambda row: f"the group {groups[place[row]]}"
    )
    names = [f"sighting {number}" for number in range(len(groups))]
    contents = project(member_code, place, times[place], clock, range(len(labels)), names, None)
    return TemporalGraph._wrap(replace(contents, labels=labels, times=np.unique(times)))


def _from_table(
    table: pd.DataFrame, member: Attribute, group: Attribute, time: Attribute
) -> list[Sighting]:
    named = (time, "time"), (group, "group"), (member, "member")
    columns = [table.iloc[:, position(table, *each)] for each in named]
    for values in columns:
        if values.hasnans:
            raise ValueError(
                f"row {values.isna().idxmax()!r} has no {values.name!r}; fill it in or drop it"
            )
    groups: dict[tuple[Time, Node], list[Node]] = {}
    for when, name, who in zip(*columns, strict=True):
        groups.setdefault((when, name), []).append(who)
    return [(when, members) for (when, _), members in groups.items()]
