"""How a report names nodes, their attributes and times."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nx_dynbc.graph.service_hours import DAY, clock_time
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.typing import Node

_NOT_SHOWN = ("name", "label", "lat", "lon", "x", "y", "bipartite")
_MOST_ATTRIBUTES, _MOST_GROUPS = 3, 14
_BADGE_SECONDS = 20  # how often SocioPatterns' badges report
_UNIX_TIMES = 6e8, 2.2e9  # from 1989 to 2039
_NOTES = {
    "number": " Times are the file's own numbers.",
    "seconds": " Times are shown as seconds from the start of day 1, which is a guess.",
    "unix": " Times are shown as Unix times, in UTC, which is a guess.",
}


class Labels:
    """``group`` is the attribute that best sorts the nodes into a few kinds, if one does."""

    def __init__(self, G: nx.Graph | TemporalGraph) -> None:
        self.graph, self.kind_of_time = G, _kind_of_time(G)
        self.note_on_times = _NOTES.get(self.kind_of_time, "")
        own = {node: _name(node, data) for node, data in G.nodes.items()}
        namesakes = Counter(own.values())
        self.names = {
            n: f"{name} ({n})" if namesakes[name] > 1 else name for n, name in own.items()
        }
        zones = G._contents.zones if isinstance(G, TemporalGraph) else ()
        rows = [data for node, data in G.nodes.items() if node not in zones]
        found = {name: None for data in rows for name in data if name not in _NOT_SHOWN}
        kinds = {name: len({str(data[name]) for data in rows if name in data}) for name in found}
        few = [name for name in found if 1 < kinds[name] <= min(_MOST_GROUPS, len(rows) - 1)]
        self.attributes = list(dict.fromkeys([*few, *found]))[:_MOST_ATTRIBUTES]
        self.group = few[0] if few else None

    def value(self, node: Node, attribute: Any) -> str:
        return str(self.graph.nodes[node].get(attribute, ""))

    def with_group(self, node: Node) -> str:
        group = self.value(node, self.group)
        return self.names[node] + f" ({self.group} {group})" * bool(group)

    def times(self, times: Iterable[Any]) -> list[str]:
        if self.kind_of_time == "service":
            return [clock_time(time) for time in times]
        if self.kind_of_time == "seconds":
            return [f"day {time // DAY + 1:.0f}, {clock_time(time % DAY)}" for time in times]
        if self.kind_of_time == "number":
            return [f"{time:,}" if abs(time) >= 10_000 else str(time) for time in times]
        index = pd.Index(list(times))
        if self.kind_of_time == "unix":
            index = pd.to_datetime(index, unit="s")
        return index.astype(str).tolist()


def _name(node: Node, data: Any) -> str:
    given = (data.get(name) for name in ("name", "label"))
    plain = " ".join(map(str, node)) if isinstance(node, tuple) else str(node)
    return next((text for text in given if isinstance(text, str) and text), plain)


def _kind_of_time(G: nx.Graph | TemporalGraph) -> str:
    """A file's plain numbers have no unit, but two common kinds can be told by their look."""
    if not isinstance(G, TemporalGraph):
        return ""
    clock, times = G._contents.clock, G._contents.times
    if clock.kind != "number" or len(times) < 2:
        return clock.kind
    if _UNIX_TIMES[0] < times[0] and times[-1] < _UNIX_TIMES[1]:
        return "unix"
    many = times.dtype.kind == "i" and len(times) > 100 and times[0] >= 0
    return "seconds" if many and np.gcd.reduce(np.diff(times)) == _BADGE_SECONDS else "number"
