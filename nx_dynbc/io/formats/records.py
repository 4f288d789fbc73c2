"""Parse JSON, and find the events in it: records, rows, node-link graphs and pandas' orients."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, TypeAlias

from nx_dynbc.io.table.header import roles_named
from nx_dynbc.io.table.source import Row, TypedSource, cell_text, require_room
from nx_dynbc.notices import listed

# The file's top-level values, each with the line that it starts on.
Parsed: TypeAlias = list[tuple[int, Any]]

# Around values: comment lines, Markdown's fences, and the marks of joined files and JSON sequences.
_SPACE = re.compile(r"(?m)(?:^(?:#|//|```).*|[\s\ufeff])*+")
_BRACKET = re.compile(rb"(?m)(?:^(?:#|//|```).*|[\s\x1e])*+[\[{]")
# Openings that are meant as JSON even if what follows is broken.
_MEANT = re.compile(
    r"""\s*( [\[{][ \t]*(\n|\Z)
           | (\[\s*)?\{\s*(["'])[^\n]*?\4\s*:
           | \[\s*\{\s*(\w+\s*:|\n)
           | \[\s*\[\s*(["\n]|-?[\d.]+\s*,) )""",
    re.VERBOSE,
)
_QUOTED = 60
_GROWTH = 16  # from the text to Python's objects

Record: TypeAlias = dict[str, Any]


def parse_json(data: bytes, name: str) -> Parsed | None:
    """JSON or JSON Lines. None for other text, such as rows whose first id has a bracket."""
    if not _BRACKET.match(data):
        return None
    if _MEANT.match(data[:1000].decode(errors="ignore")):
        require_room(_GROWTH * len(data), name)
    text, decoder = data.decode(), json.JSONDecoder()
    values: Parsed = []
    line, counted, start = 1, 0, _skip_space(text, 0)
    try:
        while start < len(text):
            line, counted = line + text.count("\n", counted, start), start
            value, end = decoder.raw_decode(text, start)
            if not isinstance(value, list | dict):
                raise json.JSONDecodeError("Expecting an object or a list", text, start)
            values.append((line, value))
            start = _skip_space(text, end)
    except json.JSONDecodeError as error:
        if not _is_meant_as_json(text, values, start):
            return None
        before = text[max(0, error.pos - _QUOTED // 2) : error.pos].rpartition("\n")[2]
        near = before + text[error.pos : error.pos + _QUOTED // 2].partition("\n")[0]
        raise ValueError(
            f"{name}, line {error.lineno}, column {error.colno}: broken JSON "
            f"({error.msg.removesuffix(' at')}) near {repr(near)[:80]}; mend it, or export it again"
        ) from None
    except (RecursionError, ValueError):
        raise ValueError(
            f"{name}, line {line}: JSON that is nested too deeply, or has a number of thousands "
            "of digits; save the events as a flat list of records"
        ) from None
    return values


def _skip_space(text: str, start: int) -> int:
    return match.end() if (match := _SPACE.match(text, start)) else start


def _is_meant_as_json(text: str, values: Parsed, stop: int) -> bool:
    begin = _skip_space(text, 0)
    opens_so = bool(_MEANT.match(text[begin : begin + 1000]))
    if not values:
        return opens_so
    first_line, first = values[0]
    if text.count("\n", 0, stop) + 1 == first_line:
        # Whole values, then more fields on their line: these are ids, as in "[1, 2] [1, 3] 7".
        rest = text[stop:].partition("\n")[0].rstrip(" \t,")
        if rest and not rest.endswith(("]", "}")):
            return False
    return len(first) > 2 or opens_so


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
