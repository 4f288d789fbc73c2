"""The edges of a GraphML file as a table, in the file's order."""

from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from nx_dynbc.io.formats.markup import BOOLEANS, parse_value, parse_xml
from nx_dynbc.io.table.source import TypedSource

_ENDS = ("source", "target")


class _Key(NamedTuple):
    name: str
    kind: str
    default: str | None


def open_graphml(data: bytes, name: str) -> TypedSource:
    root = parse_xml(data, name)
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise ValueError(f"{name} holds {len(graphs)} graphs; save one graph in each file")
    if root.find(".//{*}hyperedge") is not None:
        raise ValueError(f"{name} has hyperedges; list their members for from_groups")
    declared = {key.get("id") for key in root.findall("{*}key")}
    for value in root.iterfind(".//{*}data"):
        if value.get("key") not in declared:
            raise ValueError(
                f"{name} has data with the undeclared key {str(value.get('key'))[:40]!r}; "
                "add its <key>"
            )
    edges, keys = root.findall(".//{*}edge"), _keys(root, "edge")
    records = []
    for number, edge in enumerate(edges, start=1):
        values = _values(edge, keys, f"{name}, edge {number}")
        own = {f"data.{key}" if key in _ENDS else key: value for key, value in values.items()}
        records.append({end: edge.get(end) for end in _ENDS} | own)
    return TypedSource.of_records(
        records or [dict.fromkeys(_ENDS)],
        name=name,
        place="edge",
        directed=_direction(graphs[0], edges, name),
        nodes=_nodes(root, name),
    )


def _keys(root: Element, domain: str) -> dict[str, _Key]:
    return {
        key.get("id", ""): _Key(
            key.get("attr.name", "") or key.get("id", ""),
            key.get("attr.type", "string"),
            key.findtext("{*}default"),
        )
        for key in root.findall("{*}key")
        if key.get("for", "all") in (domain, "all") and "yfiles.type" not in key.attrib
    }


def _values(element: Element, keys: dict[str, _Key], place: str) -> dict[str, Any]:
    """NetworkX gives a name one key for each type that it meets."""
    given = [(keys.get(d.get("key", "")), d.text or "") for d in element.findall("{*}data")]
    defaults = [(key, key.default) for key in keys.values() if key.default is not None]
    texts = {key.name: (key.kind, text.strip()) for key, text in defaults + given if key}
    values = {}
    for attribute, (kind, text) in texts.items():
        try:
            if (value := parse_value(text, kind)) is not None:
                values[attribute] = value
        except ValueError:
            problem = f"{attribute[:40]!r} is {text[:40]!r}, which is no {kind}"
            raise ValueError(f"{place}: {problem}; mend it, or declare its key a string") from None
    return values


def _nodes(root: Element, name: str) -> dict[str, dict[str, Any]]:
    keys = _keys(root, "node")
    nodes: dict[str, dict[str, Any]] = {}
    for number, node in enumerate(root.iterfind(".//{*}node"), start=1):
        if not (label := node.get("id", "").strip()):
            raise ValueError(f"{name}, node {number}: it has no id; give it one")
        nodes.setdefault(label, {}).update(_values(node, keys, f"{name}, node {label[:40]!r}"))
    return nodes


def _direction(graph: Element, edges: list[Element], name: str) -> bool | None:
    default = {"directed": True, "undirected": False}.get(graph.get("edgedefault", ""))
    each = [BOOLEANS.get(edge.get("directed", "").lower(), default) for edge in edges]
    if True in each and False in each:
        raise ValueError(
            f"{name}, edge {each.index(not each[0]) + 1}: directed and undirected edges are "
            "mixed; write each undirected edge as two directed ones"
        )
    return each[0] if each else default
