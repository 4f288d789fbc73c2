"""Check the graph that a measure was given, and the options whose defaults depend on it."""

from collections.abc import Hashable

import networkx as nx

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.numbering import not_found
from nx_dynbc.graph.sources import as_networkx, library_of
from nx_dynbc.graph.temporal_graph import TemporalGraph


def check_wrapped(graph: object) -> None:
    if (library := library_of(graph)) not in (None, "dynetx"):  # that one is a NetworkX graph too
        raise TypeError(f"wrap a graph of {library} first, as in nx_dynbc.TemporalGraph(G)")


def contents_of(graph: object) -> Contents:
    if not isinstance(graph, TemporalGraph):
        check_wrapped(graph)
        raise TypeError(
            f"this measure needs a TemporalGraph, not a {type(graph).__name__}; build one with "
            "TemporalGraph(G, time=...) or TemporalGraph([G0, G1, ...])"
        )
    return graph._contents


def plain_graph(graph: object, for_temporal: str) -> nx.Graph:
    graph = as_networkx(graph)
    if not isinstance(graph, nx.Graph):
        check_wrapped(graph)
        way_out = f"; {for_temporal}" if isinstance(graph, TemporalGraph) else ""
        raise TypeError(f"expected a NetworkX graph, not a {type(graph).__name__}{way_out}")
    return graph


def checked_strict(contents: Contents, strict: object) -> bool:
    """By default contacts are strict; events with durations, and ties that last, are not."""
    default = contents.events.duration is None and contents.step is None
    return default if strict is None else bool(strict)


def node_number(graph: TemporalGraph, node: object, role: str = "node") -> int:
    index = graph._remember("index", None, lambda: {label: i for i, label in enumerate(graph)})
    if not isinstance(node, Hashable) or node not in index:
        raise not_found(graph, node, role)
    return index[node]
