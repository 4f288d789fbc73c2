"""Parse JSON and JSON Lines, and tell them from an edge list whose first id has a bracket."""

import json
import re
from typing import Any, TypeAlias

from nx_dynbc.io.table.source import require_room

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


def parse_json(data: bytes, name: str) -> Parsed | None:
    """None if the text is not JSON."""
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
