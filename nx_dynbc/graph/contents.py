"""Everything that a TemporalGraph holds, and the one way to assemble it from users' columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import (
    Column,
    Describe,
    Values,
    as_array,
    as_rows,
    attribute_column,
    read_durations,
    read_times,
)
from nx_dynbc.graph.events import Events, Links, starts_of_runs
from nx_dynbc.graph.numbering import Nodes, index_nodes, read_nodes
from nx_dynbc.graph.ties import Ties
from nx_dynbc.graph.vehicles import Vehicles
from nx_dynbc.typing import Attribute, Bools, Node, Number, Numbers, Span

Link: TypeAlias = tuple[Node, Node, Span] | list[Any] | Column


@dataclass(frozen=True)
class Contents:
    labels: list[Node]
    node_data: Mapping[Node, Mapping[Attribute, Any]]
    directed: bool
    clock: Clock
    times: Numbers  # of every snapshot, the empty ones too
    events: Events
    links: Links = field(default_factory=Links.none)
    duration_name: Attribute = "duration"
    # Set only for ties that last: how wide their cells are, or the finest step under "changes".
    step: Number | None = None
    # Set only while the events are a feed's rides at their own times.
    vehicles: Vehicles | None = None
    # For a report: the call that read the graph, and its warnings.
    read_by: str = ""
    warnings: tuple[str, ...] = ()
    # What the reader decided, as labelled lines of `TemporalGraph.describe`.
    reading: Mapping[str, str] | None = None
    # Nodes at which a trip may begin or end, and which it never passes.
    zones: frozenset[Node] = frozenset()
    closed_stops: frozenset[Node] = frozenset()
    closed_segments: frozenset[tuple[Node, Node]] = frozenset()  # those that nothing rides now
    # For ties that last. The events are then made from these; see `cells`.
    ties: Ties | None = None
    leaving_only: Numbers | tuple[()] = ()  # times of contacts that only let journeys leave later

    @property
    def rows(self) -> Events | Ties:
        """What the user gave."""
        return self.events if self.ties is None else self.ties

    def with_rows(self, rows: Events | Ties) -> "Contents":
        return replace(self, ties=rows) if isinstance(rows, Ties) else replace(self, events=rows)

    def marks(self, nodes: frozenset[Node]) -> Bools:
        """By node, whether it is one of these."""
        if not nodes:
            return np.zeros(len(self.labels), bool)
        return np.array([label in nodes for label in self.labels], bool)

    def describe(self, row: int) -> str:
        """Name one row of the events for an error message."""
        u, v = self.labels[self.events.tail[row]], self.labels[self.events.head[row]]
        return f"edge ({u!r}, {v!r}) at time {self.clock.label(self.events.time[row])}"


def assemble(
    tails: Values,
    heads: Values,
    times: Values,
    durations: Values | None = None,
    *,
    directed: bool,
    attributes: Mapping[Attribute, Values] | None = None,
    nodes: Nodes | None = None,
    links: Iterable[Link] | None = None,
    snapshot_times: Numbers | None = None,
    clock: Clock | None = None,
    describe: Describe | None = None,
    rides: bool = False,
    stored: bool = False,
) -> Contents:
    """Check the columns and sort them. With a ``clock``, times are already its stored numbers.

    So are the durations, if ``stored``. Events whose durations are all 0 are contacts, unless they
    are known to be ``rides``.
    """
    if not isinstance(directed, bool | np.bool_):
        raise TypeError(f"directed={directed!r} must be True or False")
    tails, heads = as_array(tails), as_array(heads)

    def name_edge(row: int) -> str:
        return f"edge ({tails[row : row + 1].item()!r}, {heads[row : row + 1].item()!r})"

    describe = describe or name_edge
    known = read_nodes(nodes)
    labels, tail, head = index_nodes(tails, heads, known, describe)
    if clock is None:
        times, clock = read_times(times, describe)
    duration = None
    if durations is not None:
        duration = np.asarray(durations) if stored else read_durations(durations, clock, describe)
    columns = {name: attribute_column(values) for name, values in (attributes or {}).items()}
    events = Events(tail, head, np.asarray(times), duration, columns).tidied(directed)
    if events.duration is not None and not (rides or events.duration.any()):
        events = replace(events, duration=None)
    if snapshot_times is None:
        snapshot_times = events.time[starts_of_runs(events.time)]
    links = [] if links is None else as_rows(links, "links", "(u, v, duration)")
    labels, link_columns = _read_links(links, labels, clock, directed)
    node_data = {node: data for node, data in known.items() if data}
    return Contents(labels, node_data, bool(directed), clock, snapshot_times, events, link_columns)


def _read_links(
    links: list[Link], labels: list[Node], clock: Clock, directed: bool
) -> tuple[list[Node], Links]:
    if not links:
        return labels, Links.none()

    def describe(row: int) -> str:
        return f"link {links[row]!r}"

    tails, heads, durations = zip(*links, strict=True)
    labels, tail, head = index_nodes(tails, heads, labels, describe)
    duration = read_durations(durations, clock, describe)
    if not duration.all():
        raise ValueError(f"{describe(int(duration.argmin()))} needs a duration above 0")
    if not directed:
        tail, head, duration = np.r_[tail, head], np.r_[head, tail], np.tile(duration, 2)
    distinct = Events(tail, head, duration).tidied(directed=True)
    return labels, Links(distinct.tail, distinct.head, distinct.time)
