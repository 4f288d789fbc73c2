"""Warnings for what a feed holds that the graph leaves out."""

from collections import Counter
from collections.abc import Sequence

import networkx as nx

from nx_dynbc.graph.contents import Contents
from nx_dynbc.io.gtfs.operators import Operator
from nx_dynbc.io.gtfs.stops import Places, Walks, walks
from nx_dynbc.io.gtfs.transfers import SEATED
from nx_dynbc.notices import counted, warn

_CLOSE = 200  # metres


def warn_of_unused(operators: Sequence[Operator], stations: bool | None) -> None:
    trips: list[tuple[str, str]] = []
    calls, wrapped, impossible = [], [], []
    for each in operators:
        trips += each.trips.unusable(each.services).items()
        usable = each.trips.of_services(each.services) - each.trips.faults.keys()
        calls += [(trip, reason) for trip, reason in each.trips.passed_over if trip in usable]
        wrapped += sorted(each.trips.wrapped & usable)
        impossible += [trip for trip in each.trips.impossible_runs if trip in usable]
        name = each.stops.feed.path.name
        if each.hailed:
            warn(
                f"{name!r} lets riders board or leave between stops; here they do so only at stops"
            )
        if any(t.type == SEATED and not t.links_trips for t in each.transfers):
            warn(f"{name!r} has transfers of type 4 without both trips; they count as type 1")
        sides = (side for t in each.transfers for side in (t.arriving, t.leaving))
        if unknown := {side.trip or side.route for side in sides if not each.knows(side)}:
            warn(
                f"transfers.txt in {name!r} names {counted(len(unknown), 'id')} of trips or routes "
                f"that the feed lacks, such as {min(unknown)!r}; those rules never apply"
            )
        node = each.stops.node
        if stations is None and any(node[a] == node[b] for a, b in each.pathways):
            warn(
                f"{name!r} has pathways between the platforms of one station. Once those are "
                "merged, only transit_betweenness takes time to walk them; give stations=False "
                "for the other measures to do so too, or stations=True"
            )
    if trips:
        warn(f"left out {counted(len(trips), 'unusable trip')}: {_kinds(trips, 'like')}")
    if calls:
        warn(
            f"passed over {counted(len(calls), 'row')} of stop_times.txt, and kept the rest of "
            f"those trips: {_kinds(calls, 'like a row of trip')}"
        )
    if wrapped:
        warn(
            f"the clock starts again at midnight in {counted(len(wrapped), 'trip')}, such as "
            f"{wrapped[0]!r}; a time such as 00:05 after 23:58 is read as 24:05"
        )
    if impossible:
        warn(
            f"left out {counted(len(impossible), 'row')} of frequencies.txt with impossible times, "
            f"such as one of trip {impossible[0]!r}, and kept those trips' other rows"
        )


def _kinds(faults: list[tuple[str, str]], like: str) -> str:
    examples = {reason: trip for trip, reason in reversed(faults)}
    counts = Counter(reason for _, reason in faults)
    return "; ".join(f"{n} {like} {examples[why]!r}, which {why}" for why, n in counts.items())


def warn_of_unlinked(contents: Contents, places: Places, declared: Walks) -> None:
    """Name close stops with nothing between them, those that join parts of the network first."""
    labels, events = contents.labels, contents.events
    pairs = set(zip(events.tail.tolist(), events.head.tolist(), strict=True))
    graph = nx.DiGraph((labels[u], labels[v]) for u, v in pairs)
    served = {node: place for node, place in places.items() if node in graph and "lat" in place}
    if len(served) < 2:
        return
    graph.add_edges_from(pair for pair, seconds in declared.items() if seconds)
    joined = {frozenset(pair) for pair in (*graph.edges, *declared)}
    close = {
        pair: metres or 0
        for pair, metres in walks(served, _CLOSE, 1).items()
        if pair[0] < pair[1] and frozenset(pair) not in joined
    }
    parts = [
        {node: i for i, part in enumerate(find(graph)) for node in part}
        for find in (nx.weakly_connected_components, nx.strongly_connected_components)
    ]
    first = sorted(close, key=lambda p: (*(part[p[0]] == part[p[1]] for part in parts), close[p]))
    named = [
        " and ".join(f"{places[n]['name']!r} ({n})" if places[n]["name"] else repr(n) for n in pair)
        + f", {close[pair]} m apart"
        for pair in first[:3]
    ]
    if close:
        warn(
            f"nobody can walk between {counted(len(close), 'pair')} of stops within {_CLOSE} m, "
            f"such as {'; '.join(named)}. Give walk_radius={_CLOSE} to link them, or walk_radius=0"
        )
