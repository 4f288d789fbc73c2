"""Stations that riders know as one place, merged into one node."""

from collections import defaultdict
from collections.abc import Sequence

import networkx as nx

from nx_dynbc.graph.walking import metres_between
from nx_dynbc.io.gtfs.operators import Operator
from nx_dynbc.io.gtfs.stops import Places, Walks, walks
from nx_dynbc.io.gtfs.transfers import FORBIDDEN
from nx_dynbc.notices import counted, warn

_SAME_NAME_METRES = 200
_DOUBTFUL_METRES = 1000


def walks_between_namesakes(places: Places, speed: float) -> Walks:
    named: dict[str, Places] = defaultdict(dict)
    for node, place in places.items():
        if place["name"] and "lat" in place:
            named[" ".join(place["name"].casefold().split())][node] = place
    found: Walks = {}
    for namesakes in named.values():
        if len(namesakes) > 1:
            found |= walks(namesakes, _SAME_NAME_METRES, speed)
    return found


def interchange_of(
    operators: Sequence[Operator], places: Places, namesakes: Walks
) -> dict[str, str]:
    """For each station, the one of its interchange whose id sorts first."""
    joined = nx.Graph(list(namesakes))
    joined.add_nodes_from(places)
    for each in operators:
        on_foot = (t for t in each.transfers if t.type < FORBIDDEN)
        pairs = [*each.pathways, *((t.arriving.stop, t.leaving.stop) for t in on_foot)]
        stations = ((each.stops.node[a], each.stops.node[b]) for a, b in pairs)
        joined.add_edges_from(pair for pair in stations if places.keys() >= set(pair))
    first = {node: min(part) for part in nx.connected_components(joined) for node in part}
    far = {a for b, a in first.items() if metres_between(places[a], places[b]) > _DOUBTFUL_METRES}
    if far:
        warn(
            f"walks from stop to stop join {counted(len(far), 'interchange')} over "
            f"{_DOUBTFUL_METRES} m wide, such as {min(far)!r}; interchanges=False keeps them apart"
        )
    return first


def merged_walks(links: Walks, interchange: dict[str, str]) -> Walks:
    """The quickest walk between the stations of two interchanges."""
    merged: Walks = {}
    for (a, b), seconds in links.items():
        if seconds and a in interchange and b in interchange:
            pair = interchange[a], interchange[b]
            merged[pair] = min(seconds, merged.get(pair) or seconds)
    return merged
