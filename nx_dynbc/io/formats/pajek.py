"""The lines of a Pajek network as a table, with a row for each spell.

NetworkX and igraph read this format too, but both lose the times.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from nx_dynbc.graph.columns import read_number
from nx_dynbc.io.table.source import TypedSource, require_room
from nx_dynbc.io.table.spellings import PLAIN_NUMBER
from nx_dynbc.notices import counted, warn

_WORD = re.compile(r'"[^"]*"|\[[^][]*\]|[^\s[]+|\[')
_SPELL = re.compile(r"\s*(\d+)\s*(?:-\s*(\d+|\*)\s*)?")
_OF_LINES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OF_NODES = ("*partition", "*vector", "*permutation", "*cluster")  # in a project file
_ALWAYS = [(-math.inf, math.inf)]
_BYTES_PER_VERTEX, _GROWTH = 500, 40

Spells = list[tuple[float, float]]


class _Arc(NamedTuple):
    number: int
    tail: int
    head: int
    weight: object
    spells: Spells
    directed: bool
    relation: str | None


def open_pajek(data: bytes, name: str) -> TypedSource:
    require_room(_GROWTH * len(data), name)
    labels, present, lines = _parse(_timed_network(data.decode()), name)
    # Vertices that share a label are still distinct, so then their numbers are the ids.
    ids = labels if len({*labels.values()}) == len(labels) else {at: str(at) for at in labels}
    every = [*present.values(), *(line.spells for line in lines)]
    times = [t for spells in every for spell in spells for t in spell if math.isfinite(t)]
    whole = [(min(times), max(times))] if times else _ALWAYS
    directed = any(line.directed for line in lines)
    rows, numbers, cut = [], [], []
    for number, u, v, weight, own, one_way, relation in lines:
        spells = shown = _common(own, whole)
        for end in (u, v):  # a line is there only while both its vertices are
            shown = _common(shown, present.get(end, _ALWAYS))
        if own is not _ALWAYS and _length(shown) < _length(spells):
            cut.append(number)
        for tail, head in [(u, v), (v, u)][: 1 + (directed and not one_way)]:
            rows += [(ids[tail], ids[head], *spell, weight, relation) for spell in shown]
            numbers += [number] * len(shown)
    if cut:
        warn(
            f"{name}, line {cut[0]}: cut {counted(len(cut), 'tie')} to the times at which both "
            "vertices are present, as Pajek does; to keep all, delete the vertices' times"
        )
    header = ["source", "target", "onset", "terminus", "weight", "relation"]
    table = pd.DataFrame(rows, numbers, header, dtype=object)
    unused = [column for column in header[4:] if table[column].isna().all()]
    table = table.drop(columns=unused + header[2:4] * (not times))
    if "weight" in table:
        table["weight"] = [1 if weight is None else weight for weight in table["weight"]]
    return TypedSource(
        name=name,
        cells=table.set_axis(range(table.shape[1]), axis=1),
        header=list(table),
        directed=directed if lines else None,
        closed=bool(times) or None,
        nodes={ids[at]: {} if ids is labels else {"label": labels[at]} for at in labels},
    )


def _timed_network(text: str) -> str:
    """Of a project file's networks, the only one with times. Its lines keep their numbers."""
    networks = re.split(r"(?im)^(?=[ \t]*\*network)", text)
    timed = [at for at, each in enumerate(networks) if re.search(r'(?m)^[^%\n]*\[[^"\n]*$', each)]
    if len(timed) != 1:
        return text
    return "\n" * "".join(networks[: timed[0]]).count("\n") + networks[timed[0]]


def _parse(text: str, name: str) -> tuple[dict[int, str], dict[int, Spells], list[_Arc]]:
    """The vertices' labels and times, and the lines."""
    labels: dict[int, str] = {}
    present, lines, section, relation, row = {}, [], "", None, 0

    def vertex(word: str) -> int:
        if not (word.isdecimal() and int(word) in labels):
            raise ValueError(f"{word!r} is no vertex from 1 to {len(labels)}; mend the line")
        return int(word)

    for number, words in _statements(text):
        try:
            if (keyword := words[0].lower()).startswith("*"):
                if keyword == "*vertices" and section in _OF_NODES:
                    continue
                section, row = keyword, 0
                relation = words[-1].strip('":') if words[1:] else None
                if section == "*vertices" and labels:
                    raise ValueError("a second network starts; save each in a file of its own")
                if section == "*vertices":
                    require_room(_BYTES_PER_VERTEX * int(words[1]), name)
                    labels = {at: str(at) for at in range(1, int(words[1]) + 1)}
                elif section not in ("*network", *_OF_LINES, *_OF_NODES):
                    raise ValueError(f"{words[0]!r} is not read; save the network as a .net file")
                continue
            spells = _spells(words)
            words = [word.strip('"') for word in words if word[0] != "["]
            if section == "*vertices":
                labels[vertex(words[0])] = "".join(words[1:2]).strip() or words[0]
                present[vertex(words[0])] = spells
            elif section in _OF_LINES:
                own = relation
                if words and words[0].endswith(":"):
                    own = words.pop(0)[:-1]
                for u, v, weight in _pairs(section, words, row := row + 1, len(labels)):
                    one_way = not section.startswith("*edges")
                    lines.append(_Arc(number, vertex(u), vertex(v), weight, spells, one_way, own))
        except IndexError:
            raise ValueError(f"{name}, line {number}: a number is missing; mend the line") from None
        except ValueError as error:
            raise ValueError(f"{name}, line {number}: {error}") from None
    return labels, present, lines


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if (words := _WORD.findall(line)) and not words[0].startswith("%"):
            yield number, words


def _pairs(section: str, words: list[str], row: int, size: int) -> list[tuple[str, str, Any]]:
    if section.endswith("list"):
        return [(words[0], head, None) for head in words[1:]]
    if section == "*matrix":
        if len(words) != size:
            raise ValueError(f"a row of *Matrix needs {size} cells; save the network as *Arcs")
        return [(str(row), str(at), read_number(w)) for at, w in enumerate(words, 1) if float(w)]
    if words[2:] and not (PLAIN_NUMBER.fullmatch(words[2]) or words[2].isalnum()):
        raise ValueError(f"{words[2]!r} is no weight; write it as in 2.5")
    weighted = words[2:] and PLAIN_NUMBER.fullmatch(words[2])
    return [(words[0], words[1], read_number(words[2]) if weighted else None)]


def _spells(words: list[str]) -> Spells:
    spells: Spells = []
    brackets = [word for word in words if word[0] == "["]
    for word in (word for word in brackets if word.replace(" ", "") != "[]"):  # [] is never
        for match in map(_SPELL.fullmatch, word[1:-1].split(",")):
            last = match and (math.inf if match[2] == "*" else int(match[2] or match[1]))
            if match is None or last is None or last < int(match[1]):
                raise ValueError(f"{word!r} are no times; write them as in [1-3, 7, 9-*]")
            spells.append((int(match[1]), last))
    return spells if brackets else _ALWAYS


def _common(first: Spells, second: Spells) -> Spells:
    return [(max(a, c), min(b, d)) for a, b in first for c, d in second if max(a, c) <= min(b, d)]


def _length(spells: Spells) -> float:
    return sum(last - first + 1 for first, last in spells)
