"""Find an edge list's first row of data, and what each column means."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any

from nx_dynbc.io.table.header import (
    IF_STATIC,
    columns_by_role,
    columns_called,
    find_header,
    header_by_types,
    names_two_kinds,
    paired_columns,
    seconds_per_unit,
)
from nx_dynbc.io.table.source import Layout, Request, Row, Source, TypedSource, values_under
from nx_dynbc.io.table.spellings import (
    NUMBER,
    ONES,
    PLAIN_NUMBER,
    TIME_OF_DAY,
    is_date,
    is_log,
    is_time,
)
from nx_dynbc.notices import muted, warn
from nx_dynbc.typing import Attribute

_LETTERS = {"source": "u", "target": "v", "time": "t", "start": "t", "duration": "d", "end": "e"}
_LETTERS |= {"until": "e", "weight": "w", "action": "a"}
_LIST_NAME = re.compile(r"(?i)feat|list|vector|embed")
_TWO_MODES = (
    "give two_mode='project' to join those who share a place, two_mode='apart' to keep both kinds "
    "as nodes, or two_mode=False if they are one kind"
)
_DAY = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_DIGIT_FORMATS = (
    ("date|day", "", "%Y%m%d"),
    ("date|time", r"[0-2]\d[0-5]\d", "%Y%m%d%H%M"),
    ("date|time", r"[0-2]\d([0-5]\d){2}", "%Y%m%d%H%M%S"),
)
_CLASS = re.compile(r"(?i)(c|class)[ _.-]?(i|1|a|u)")


def find_layout(source: Source, rows: list[Row], request: Request) -> Layout:
    """``rows`` are a sample without comments."""
    if not (rows or source.header):
        raise ValueError(
            f"{source.name} has no rows; an edge list has a source, a target and a time"
        )
    layout = _find_columns(source, rows, request)
    pair = [layout.title(layout.roles[role]) for role in ("source", "target")]
    if request.two_mode is None and (_konect_kind(source) == "bip" or names_two_kinds(pair)):
        problem = f"{pair[0]!r} and {pair[1]!r} look like two kinds of node; {_TWO_MODES}"
        if _konect_kind(source) == "bip":
            problem = f"it says that it is bipartite; {_TWO_MODES}"
        if not request.chooses_ends:
            source.refuse(0, problem)
        warn(f"{source.name}: {problem}")
    if request.edge_attr is not True:
        layout = replace(layout, attributes=chosen_attributes(layout.names, request.edge_attr))
    return replace(layout, semicolons=source.delimiter == ";")


def chosen_attributes(names: list[Any], chosen: Any) -> dict[Attribute, int]:
    wanted = [] if chosen is None or chosen is False else chosen
    wanted = wanted if hasattr(wanted, "__iter__") and not isinstance(wanted, str) else [wanted]
    places = {
        n: [names.index(n)] * names.count(n) if n in names else columns_called(names, n)
        for n in wanted
    }
    for name, found in places.items():
        if len(found) != 1:
            raise ValueError(f"edge_attr={name!r} must name one of the columns {names}")
    return {name: at for name, [at] in places.items()}


def _konect_kind(source: Source) -> str:
    return "".join(" ".join(note.fields) for note in source.notes[:1]).partition(" ")[0]


def _find_columns(source: Source, rows: list[Row], request: Request) -> Layout:
    own = Row(0, source.header) if source.header else None
    header = own or find_header(rows, source.notes, request.named)
    if header is None and request.columns is None:
        header = header_by_types(rows)
    data = [row for row in rows if header is None or row.line > header.line]
    named = {role: name for role, name in request.named.items() if name is not False}
    if request.columns is not None:
        if named:
            raise ValueError(f"give either columns= or {next(iter(named))}=, not both")
        return _by_letters(source, request.columns, header, data, request)
    if header is not None:
        if source.has_row_names(header, data):
            header = Row(header.line, ["", *header.fields])
        return _by_names(source, header, data, request)
    first = next((row for row in rows if len(row.fields) >= 3), rows[0])
    if len(first.fields) == 2 and request.allow_static:
        return _by_letters(source, "u v", None, data, request)
    if len(first.fields) < 3:
        way_out = IF_STATIC if len(first.fields) == 2 else "Check the delimiter="
        source.refuse(first.line, f"a row needs a source, a target and a time. {way_out}")
    if named or not any(map(is_time, first.fields)):
        wanted = (
            f"no header has {list(named.values())}" if named else "no column is clearly the time"
        )
        source.refuse(
            first.line,
            f"{wanted} in {first.fields}; name the columns with source=, target= and time=, or "
            "give their order, as in columns='u v t'",
        )
    letters = _guess_letters(source, first, data, request)
    layout = _by_letters(source, letters, None, data, request)
    return replace(layout, classes=(3, 4)) if letters == "t u v _ _" else layout


def _by_names(source: Source, header: Row, data: list[Row], request: Request) -> Layout:
    names, found = header.fields, columns_by_role(source, header, data, request)
    time, duration = found["time"], found["duration"]
    attributes: dict[Attribute, int] = {}
    for i, name in enumerate(names):
        if name and not any(i in used for used in found.values()):
            attributes[f"{name}.{i}" if name in attributes else name] = i

    def sample(at: int) -> list[str]:
        return list(values_under(data, at))

    def with_date(end: list[int]) -> list[int]:
        undated = len(end) == 1 and len(time) == 2 and not any(map(is_date, sample(end[0])))
        return [time[0], *end] if undated else end

    # JODIE and TGB end the header with one name for a whole list of features.
    ends_in_list = len(names) - 1 in attributes.values() and _LIST_NAME.search(names[-1])
    if more := bool(ends_in_list and data and all(len(row.fields) > len(names) for row in data)):
        attributes.popitem()
    width = len(names) if more else _width(source, len(names), data, found)
    attributes |= {f"column {at + 1}": at for at in range(len(names), width) if sample(at)}
    classes = (pair for pair in paired_columns(names) if _CLASS.fullmatch(names[pair[0]]))
    roles: dict[str, Any] = found | {role: with_date(found[role]) for role in ("arrival", "until")}
    return Layout(
        header.line + 1,
        width,
        **roles,
        attributes=attributes,
        names=names,
        duration_seconds=seconds_per_unit(names[duration[0]]) if duration else 1,
        time_format=_format_of_digits(names[time[0]], sample(time[0])) if time else None,
        classes=next(classes, None),
        more_fields=more,
    )


def _width(source: Source, named: int, data: list[Row], found: dict[str, list[int]]) -> int:
    """Columns past the header's end count, unless a stray delimiter may have made them."""
    if isinstance(source, TypedSource):
        return max(named, source.cells.shape[1])
    long = [row.fields for row in data if len(row.fields) > named]
    # A stray delimiter in an id would shift the time, which is noticed if that stands after them.
    time = max(found["time"], default=-1)
    is_guarded = time > max(found["source"] + found["target"])
    is_usual = len(long) > 1 and (time == named - 1 or 2 * len(long) > len(data))
    if is_guarded and is_usual and not any(is_time(fields[named]) for fields in long):
        return min(max(map(len, long)), 2 * named)
    return named


def _format_of_digits(name: str, values: list[str]) -> str | None:
    """20240131 and 202401310905 are dates where the header says so."""
    for words, rest, time_format in _DIGIT_FORMATS if values else ():
        if re.search(words, name, re.I) and all(re.fullmatch(_DAY + rest, v) for v in values):
            return time_format
    return None


def _by_letters(
    source: Source,
    columns: str | Sequence[str],
    header: Row | None,
    data: list[Row],
    request: Request,
) -> Layout:
    words = columns.replace(",", " ").split() if isinstance(columns, str) else list(columns)
    letters = [_LETTERS.get(word, word) for word in words]
    places = [[i for i, letter in enumerate(letters) if letter == own] for own in "uvtdewa"]
    u, v, t, d, e, w, a = places
    unknown = sum(map(len, places)) + letters.count("_") < len(letters)
    timed = len(t) in (1, 2) or (request.allow_static and not (t or d or e or a))
    repeated = len(w) > 1 or len(d + e[:1] + a) > 1 or len(e) > 2
    if unknown or repeated or not timed or len(u) != 1 or len(v) != 1:
        raise ValueError(
            f"columns={columns!r} must have u, v and t, and may have d (duration), e (end of a "
            "tie) or a (+ and -), w (weight) and _ (skip), as in 'u v t d' or 't u v _ _'"
        )
    first = data[0].fields if data else []
    named = header is None and len(data) > 1 and len(first) == len(letters) and bool(t)
    if named and not any(map(is_time, first)) and first[t[-1]][:1].isalpha():
        warn(f"{source.where(data[0].line)}: took {first} as a header")
        header, first = data[0], data[1].fields
    both = len(t) == 2 and not (d or e or a or request.time_format) and len(first) > t[1]
    if both and _are_alike(first[t[0]], first[t[1]]):
        t, e = t[:1], t[1:]  # not a date and its time of day, so a start and an end
    first_line, names = (header.line + 1, header.fields) if header else (1, [])
    weight: dict[Attribute, int] = {"weight": w[0]} if w else {}
    return Layout(first_line, len(letters), u, v, t, d, [], e, a, weight, names)


def _are_alike(first: str, second: str) -> bool:
    kinds = (
        is_date,
        TIME_OF_DAY.fullmatch,
        lambda text: NUMBER.fullmatch(text) and not is_date(text),
    )
    return any(is_kind(first) and is_kind(second) for is_kind in kinds)


def _guess_letters(source: Source, first: Row, data: list[Row], request: Request) -> str:
    width, refuse = len(first.fields), partial(source.refuse, first.line)
    rows = [row.fields for row in data if len(row.fields) == width]
    if _konect_kind(source) in ("sym", "asym", "bip"):
        if width == 3 and request.allow_static:
            return "u v w"
        if width != 4:
            refuse("a KONECT file has its times in a fourth column; else give columns=")
        changes = "dynamic" in " ".join(source.notes[0].fields) or rows[0][2] == "+"
        return "u v a t" if changes and request.action is None else "u v w t"
    for at in range(width) if width > 3 and request.action is None else ():
        cells = [row[at] for row in rows]
        if is_log(cells) and not {*cells} <= ONES:
            rest = [Row(row.line, row.fields[:at] + row.fields[at + 1 :]) for row in data]
            if width > 5 or (width == 5 and not any(map(is_date, first.fields))):
                refuse(f"column {at + 1} adds and removes ties; give columns=, with a for it")
            with muted():  # a log's times are no weights
                others = _guess_letters(source, rest[data.index(first)], rest, request).split()
            return " ".join([*others[:at], "a", *others[at:]])
    for at, letters in ((2, "u v t t"), (0, "t t u v")):
        if width == 4 and is_date(rows[0][at]) and TIME_OF_DAY.match(rows[0][at + 1]):
            return letters
    order = _time_first_or_last([row[:3] for row in rows])
    has_numbers = any(all(NUMBER.fullmatch(row[i]) for row in rows) for i in range(3, width))
    if width == 5 and order == "t u v" and not has_numbers:
        return "t u v _ _"  # SocioPatterns adds the two people's groups
    if width > 3:
        refuse(
            f"there are {width} columns and no header; say what they are, as in columns='u v t d' "
            "(duration), 'u v t e' (end of a tie), 'u v a t' (a log of +1 and -1), 'u v w t' "
            "(weight) or 't u v _ _' (skip)"
        )
    if order is None:
        source.refuse(
            first.line, "which column is the time? Give columns='u v t' or columns='t u v'"
        )
    if order == "u v t" and _may_be_weights(rows):
        warn(
            f"{source.name}: the third column is read as the time, but looks like weights; give "
            "columns='u v w' for a static graph, or to confirm it columns='u v t'"
        )
    return order


def _may_be_weights(rows: list[list[str]]) -> bool:
    """Each pair stands once, and its numbers are fractions, or small and in no order."""
    numbers = [float(row[2]) for row in rows if PLAIN_NUMBER.fullmatch(row[2])]
    if len(numbers) < len(rows) or len({(u, v) for u, v, _ in rows}) < len(rows):
        return False
    in_order = numbers == sorted(numbers) and numbers[0] < numbers[-1]
    if any(number % 1 for number in numbers):
        return not in_order and max(numbers) < 1000
    return len(rows) >= 20 and not in_order and median(map(abs, numbers)) <= 10


def _time_first_or_last(rows: list[list[str]]) -> str | None:
    """``u v t`` is the convention. Go against it only where the first column must be the time."""
    left, middle, right = zip(*rows, strict=True)

    def likeness(column: tuple[str, ...]) -> int:
        """0 for names, 1 for numbers, 2 for dates and times of day."""
        timed = [value for value in column if is_time(value)]
        if 2 * len(timed) < len(column):
            return 0
        return 2 if is_date(timed[0]) or ":" in timed[0] else 1

    ranks = [likeness(column) for column in (left, middle, right)]
    if ranks[1] > max(ranks[0], ranks[2]):
        return None
    if ranks[0] != ranks[2] or not ranks[0]:
        time_first = ranks[0] > ranks[2] and (ranks[0] == 2 or ranks[1] == ranks[2])
        return "t u v" if time_first else "u v t"

    def shared(a: tuple[str, ...], b: tuple[str, ...]) -> float:
        return len(set(a) & set(b)) / len({*a, *b})

    as_pair, as_shifted_pair = shared(left, middle), shared(middle, right)
    numbers = [[float(v) for v in c if PLAIN_NUMBER.fullmatch(v)] for c in (left, middle, right)]
    in_order = numbers[0] in (sorted(numbers[0]), sorted(numbers[0], reverse=True))
    if as_pair < 0.1 and as_shifted_pair > max(0.15, 3 * as_pair):
        return "t u v" if in_order else None
    if not as_pair:
        sizes = [median(column or [0]) for column in numbers]
        first_two_alike = abs(sizes[0] - sizes[1]) <= abs(sizes[1] - sizes[2])
        return "u v t" if ranks[1] and first_two_alike else None
    loops = any(a == b for a, b in zip(middle, right, strict=True))
    return None if in_order and as_shifted_pair > as_pair and not loops else "u v t"
