"""Find the events in parsed JSON: records, rows, node-link graphs and pandas' orients."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, TypeAlias

from nx_dynbc.io.formats.json_text import Parsed
from nx_dynbc.io.table.header import roles_named
from nx_dynbc.io.table.source import Row, TypedSource, cell_text
from nx_dynbc.notices import listed

Record: TypeAlias = dict[str, Any]


def open_json(values: Parsed, name: str) -> TypedSource:
    if len(values) > 1:
        return _from_lines(values, name)
    document = values[0][1]
    if isinstance(document, list):
        return _table(document, name, "record")
    edges = [key for key in ("links", "edges") if isinstance(document.get(key), list)]
    if len(edges) == 1 and not _name_events(document):
        return _node_link(document, document[edges[0]], name)
    return _table(_records_in(document, name), name, "record")


def _from_lines(values: Parsed, name: str) -> TypedSource:
    by_line = dict(values)
    if len(by_line) < len(values):
        return _table([value for _, value in values], name, "record")
    blank = type(values[0][1])()
    return _table([by_line.get(line, blank) for line in range(1, max(by_line) + 1)], name, "line")


def _table(records: list[Any], name: str, place: str) -> TypedSource:
    if not records:
        raise ValueError(f"{name} has no {place}s; an edge list has a source, a target and a time")
    kind = list if isinstance(records[0], list) else dict
    for number, record in enumerate(records, start=1):
        if not isinstance(record, kind):
            wanted = "a list, as the first is" if kind is list else "an object"
            raise ValueError(
                f"{name}, {place} {number}: this is not {wanted}; write each event as in "
                '{"source": "a", "target": "b", "time": 1}'
            )
    if kind is list:  # any header is the first of the rows
        return TypedSource.of_rows(records, name=name, place=place)
    return TypedSource.of_records([*map(_flatten, records)], name=name, place=place)


def _flatten(record: Record) -> Record:
    return dict(_leaves(record, "")) if dict in map(type, record.values()) else record


def _leaves(record: Record, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _name_events(keys: Collection[str]) -> bool:
    return len(keys) < 1000 and roles_named(Row(1, list(keys)), {}) >= 2


def _records_in(document: Record, name: str) -> list[Any]:
    kinds = set(map(type, document.values()))
    if isinstance(rows := document.get("data"), list):
        if "schema" in document:
            return rows
        if isinstance(document.get("columns"), list) and all(isinstance(r, list) for r in rows):
            return _from_split(document, name)
    if kinds == {list} and _name_events(document):
        return _from_columns(document, name)
    lists = {
        key: value
        for key, value in _flatten(document).items()
        if isinstance(value, list) and value and isinstance(value[0], list | dict)
    }
    if len(lists) == 1 and not _name_events(document):
        return lists.popitem()[1]
    if kinds == {dict} and (_name_events(document) or not lists):
        return _from_labelled(document)
    if len(lists) > 1:
        raise ValueError(
            f"{name} holds several lists of records, {listed(list(lists))}; name the one with "
            "the events 'edges', or save it alone"
        )
    return _from_columns(document, name) if kinds == {list} else [document] * bool(document)


def _from_columns(columns: dict[str, list[Any]], name: str) -> list[Record]:
    if len({len(values) for values in columns.values()}) > 1:
        raise ValueError(
            f"{name}: the lists {listed(list(columns))} differ in length; give each one value "
            "for each event"
        )
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _from_split(document: Record, name: str) -> list[Record]:
    header = [cell_text(column) for column in document["columns"]]
    if len(set(header)) < len(header):
        raise ValueError(f"{name}: the columns {listed(header)} repeat a name; rename one")
    for number, row in enumerate(document["data"], start=1):
        if len(row) != len(header):
            raise ValueError(
                f"{name}, record {number}: {len(row)} values for {len(header)} columns; mend it"
            )
    records = [dict(zip(header, row, strict=True)) for row in document["data"]]
    return _with_index(records, document.get("index"))


def _from_labelled(document: dict[str, Record]) -> list[Record]:
    """pandas writes {column: {label: value}} by default, and may write {label: {column: value}}."""
    inner = dict.fromkeys(chain.from_iterable(document.values()))

    def like_columns(keys: Collection[str]) -> tuple[bool, bool, int]:
        return _name_events(keys), not all(key[:1].isdigit() for key in keys), -len(keys)

    if like_columns(inner) > like_columns(document):
        return _with_index(list(document.values()), list(document))
    records = [{key: column.get(label) for key, column in document.items()} for label in inner]
    return _with_index(records, list(inner))


def _with_index(records: list[Record], labels: object) -> list[Record]:
    """An index may hold the times, so it is a column unless it only counts the rows."""
    if not isinstance(labels, list) or len(labels) != len(records):
        return records
    if all(str(label) == str(row) for row, label in enumerate(labels)):
        return records
    return [{"index": label, **record} for label, record in zip(labels, records, strict=True)]


def _node_link(document: Record, edges: list[Any], name: str) -> TypedSource:
    for edge in edges:
        if isinstance(edge, dict) and "multigraph" in document:  # written by NetworkX
            edge.update({end: _node_id(edge[end]) for end in ("source", "target") if end in edge})
            if document["multigraph"]:
                edge.pop("key", None)
    directed, nodes = document.get("directed"), document.get("nodes")
    return replace(
        _table(edges, name, "edge"),
        directed=directed if isinstance(directed, bool) else None,
        nodes=_nodes(nodes, edges) if isinstance(nodes, list) else None,
    )


def _nodes(nodes: Sequence[Any], edges: list[Any]) -> dict[str, Record]:
    records = [_flatten(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    keys = ["id", "data.id"]
    if not all(isinstance(e, dict) and isinstance(e.get("source"), int) for e in edges):
        keys += ["key", "name", "label"]
    key = next((key for key in keys if all(key in record for record in records)), None)
    # Where nodes have no ids, D3's links give their positions.
    return {
        _node_id(record.get(key or "id", at)): {k: v for k, v in record.items() if k != key}
        for at, record in enumerate(records)
    }


def _node_id(value: object) -> str:
    """NetworkX writes a tuple, which is one node, as a list."""
    return str(tuple(value)) if isinstance(value, list) else cell_text(value)
