"""Street graphs saved by OSMnx, whose numbers load as text."""

import io
import os
from collections.abc import Sequence
from typing import Any

import networkx as nx

from nx_dynbc.graph.columns import read_number
from nx_dynbc.io.formats.files import read_bytes
from nx_dynbc.io.formats.markup import parse_xml
from nx_dynbc.io.table.spellings import is_quantity
from nx_dynbc.typing import Attribute, FilePath

# As programs spell them. "Nan" is a name.
_NOT_FINITE = {"nan", "NaN", "inf", "-inf"}


def from_osmnx(graph: nx.Graph | FilePath) -> nx.Graph:
    """A copy of a street graph, or of a GraphML file, with its numbers as numbers.

    An attribute is converted if all its values are numbers, so ``length`` and ``travel_time`` are,
    and a ``ref`` of "A7" or "007" stays text. Beside numbers, "nan" and "inf" are floats. Node
    ids stay as they are.

    Parameters
    ----------
    graph : NetworkX graph or path
        A street graph, or the GraphML file that OSMnx saved it in.

    Examples
    --------
    >>> G = nx.MultiDiGraph([(1, 2, {"length": "12.5", "name": "Elm Street"})])
    >>> dyn.from_osmnx(G).edges[1, 2, 0]
    {'length': 12.5, 'name': 'Elm Street'}
    """
    if isinstance(graph, str | os.PathLike):
        graph = _read(graph)
    if not isinstance(graph, nx.Graph):
        raise TypeError(
            f"expected a NetworkX graph or a GraphML file, not a {type(graph).__name__}"
        )
    copy = graph.copy()
    _convert([data for _, data in copy.nodes(data=True)])
    _convert([data for *_, data in copy.edges(data=True)])
    return copy


def _read(path: FilePath) -> nx.Graph:
    data, name = read_bytes(path, None)
    parse_xml(data, name)  # NetworkX's own parser would expand entities
    try:
        return nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    except nx.NetworkXError as error:
        raise ValueError(f"{name}: {error}; save the graph with osmnx.save_graphml") from None


def _convert(rows: Sequence[dict[Attribute, Any]]) -> None:
    for name in {name for row in rows for name in row}:
        texts = [row for row in rows if isinstance(row.get(name), str)]
        finite = {row[name] for row in texts} - _NOT_FINITE
        has_numbers = finite or any(isinstance(row.get(name), int | float) for row in rows)
        if has_numbers and all(map(is_quantity, finite)):
            for row in texts:
                row[name] = read_number(row[name])
