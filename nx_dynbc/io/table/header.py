"""Find an edge list's header and the meaning of its names, or else ask one question."""

import re
from difflib import SequenceMatcher
from functools import partial
from itertools import combinations, takewhile

from nx_dynbc.io.table.source import Name, Named, Request, Row, Source, values_under
from nx_dynbc.io.table.spellings import TIME_OF_DAY, is_date, is_interval, is_log, is_time
from nx_dynbc.notices import warn

_USUAL_NAMES = {
    "source": "source from sender src origin tail u i node1 nodea id1",
    "target": "target to recipient receiver dst dest destination tgt head v j node2 nodeb id2",
    "time": "time date timestamp datetime t ts unixts unixtime epoch when sent "
    "departure deptime departuretime",
    "duration": "duration dur",
    "arrival": "arrival arrtime arrivaltime",
    "until": "terminus",
    "action": "action op operation change",
    "start": "start begin beginning since starttime startdate begintime begindate validfrom "
    "admitted admission checkin",
    "end": "end until stop finish endtime enddate stoptime ended validto discharged "
    "discharge checkout",
}
# These count only where no column has a usual name.
_RARER_NAMES = {
    "source": "caller actor ego initiator author rater",
    "target": "callee called alter recipients receivers partner ratee",
    "time": "onset timeset interval intervals timeinterval timestamps spells",
}
# The two kinds of node in a two-mode table. Earlier names of places are preferred.
_MEMBERS = "user person people patient customer household member student author actor attendee"
_PLACES = (
    "item product event ward place venue room movie film paper page course meeting",
    "location group club store shop site",
)
# As in user_a and user_b, person1 and person2, or from_user and to_user.
_PAIR_MARKS = (
    ("a", "b"),
    ("1", "2"),
    ("i", "j"),
    ("u", "v"),
    ("from", "to"),
    ("source", "target"),
    ("sender", "receiver"),
)
_NEEDED = ("source", "target", "time")
_ENDINGS = ("until", "duration", "arrival", "action")
IF_STATIC = "If the file has no times, rank it with dynbc FILE -m static, or read it with NetworkX"
_SUFFIX = re.compile(r"(?<=..)(nodeid|node|id|name|stop|utc|ut|at)$")
TITLE_ROWS = 50  # how far down a header may stand, below titles and notes
_UNITS = {
    0.001: "ms msec millis millisecond",
    1: "s sec second",
    60: "m mn min minute",
    3600: "h hr hour",
    86_400: "d day",
}
_MOST_COLUMNS = 40
_NAME_PARTS = r"(?i)first|given|forename", r"(?i)last|family|surname"


def roles_named(row: Row, named: Named) -> int:
    """How many of the source, the target and the time a row names."""
    return sum(bool(_matches(row.fields, role, named)) for role in _NEEDED)


def time_named(names: list[str]) -> str | None:
    """The one name that is a usual one for a time, if there is just one."""
    found = _matches(names, "time", {}) or _time_by_its_values(names, ["0"] * len(names))
    return names[found[0]] if len(found) == 1 else None


def names_a_pair(row: Row, named: Named) -> bool:
    return all(_matches(row.fields, role, named) for role in _NEEDED[:2])


def find_header(rows: list[Row], notes: list[Row], named: Named) -> Row | None:
    roles, top = partial(roles_named, named=named), rows[:TITLE_ROWS]
    for row in top:
        timed = any(map(is_time, row.fields))
        if len(row.fields) >= 3 and (roles(row) == 3 or (roles(row) and not timed)):
            # A title may mention "from" or "date"; the real header then comes later.
            return next((r for r in top if r.line >= row.line and roles(r) == 3), row)
        if len(row.fields) >= 3 and timed and len(row.fields) == len(rows[-1].fields):
            break
    width = len(rows[0].fields)
    noted = (row for row in notes[::-1] if roles(row) == 3 and len(row.fields) == width)
    pairs = (row for row in top if len(row.fields) == 2 and names_a_pair(row, named))
    return next(noted, None) or next(pairs, None)


def header_by_types(rows: list[Row]) -> Row | None:
    """Whatever its words, the widest row with no number or date, above the first that has one."""
    wide = [row for row in rows[:TITLE_ROWS] if len(row.fields) >= 3]
    above = list(takewhile(lambda row: not any(map(is_time, row.fields)), wide))
    if len(above) == len(wide):
        return None
    return max(above[::-1], key=lambda row: len(row.fields), default=None)


def columns_by_role(
    source: Source, header: Row, data: list[Row], request: Request
) -> dict[str, list[int]]:
    """Each role's column, if it has one. A time may have two: a date, then a time of day."""
    names, named = header.fields, request.named
    refuse = partial(source.refuse, header.line)
    example = [next(values_under(data, at), "") for at in range(len(names))]
    found = {role: _matches(names, role, named) for role in _USUAL_NAMES}
    # A file of spells with no rows has no values to check, so its header is taken at its word.
    no_ties = not data and bool(named.get("until"))
    starts, ends = (
        [i for i in found.pop(role) if no_ties or is_time(example[i])] for role in ("start", "end")
    )
    if "action" not in named:
        found["action"] = [i for i in found["action"] if is_log([*values_under(data, i)])][:1]
    may_last = request.lasting or request.two_mode == "project"
    if may_last and not any(found[role] for role in _ENDINGS):
        found["until"] = ends
    found["arrival"] = [i for i in found["arrival"] if "arrival" in named or is_time(example[i])]
    ending = next((role for role in _ENDINGS if named.get(role)), None)
    ending = ending or next((role for role in _ENDINGS if found[role]), None)
    found |= {role: [] for role in _ENDINGS if role != ending}
    if "time" not in named:
        # Gephi exports an empty column of times for a static graph.
        timed = [i for i in found["time"] if example[i] or not (data and request.allow_static)]
        found["time"] = _likely_time(timed, starts if ending else [], example)
        has_times = (starts and ends) or any(example[i] for i in found["time"])
        if not (has_times or request.allow_static):
            found["time"] = _time_by_its_values(names, example) or found["time"]
    if request.two_mode and not (found["source"] or found["target"] or named.keys() & _NEEDED[:2]):
        taken = {i for matches in found.values() for i in matches}
        unused = [i for i, name in enumerate(names) if name and i not in taken]
        found["source"], found["target"] = unused[:1], unused[1:2]
    for role in ("time", "until", "arrival"):
        found[role].sort(key=lambda i: not is_date(example[i]))
    unclear, absent = [], []
    for role, matches in found.items():
        values = [example[i] for i in matches]
        joins = len(values) == 2 and is_date(values[0]) and TIME_OF_DAY.match(values[1])
        if len(matches) > 1 and not joins and not (role == "target" and role in named):
            pair = ", or a date and a time of day with time='Date+Time'" * (role == "time")
            unclear.append(f"several columns may be the {role}; choose with {role}={pair}")
        elif not matches and named.get(role):
            unclear.append(f"{role}={named[role]!r} is not among the columns; name it with {role}=")
        elif not matches and role in _NEEDED and not (role == "time" and request.allow_static):
            absent.append(role)
    if absent == ["time"] and starts and ends and not unclear:
        start, end = names[starts[0]], names[ends[0]]
        refuse(
            f"{start!r} and {end!r} may be ties that last, or trips that take that long; give "
            f"until={end!r} for ties, or arrival={end!r} for trips"
        )
    if unclear := unclear + [f"no column is clearly the {' or the '.join(absent)}"] * bool(absent):
        static = f". {IF_STATIC}" * ("time" in absent and not any(map(is_date, example)))
        refuse(f"{'; '.join(unclear)}. {which_columns(names, data, found)}{static}")
    used = [i for matches in found.values() for i in matches]
    if len(set(used)) < len(used):
        refuse("source=, target=, time= and duration= must be different columns")
    spare = [i for i in range(len(names)) if i not in used]
    if len(found["time"]) == 1:
        others = [i for i in spare if i not in ends]
        _check_other_half(source, header, example, found["time"][0], others, "time" in named)
    if found["time"] and not ending and "until" not in named and set(ends) & set(spare):
        name = names[min(set(ends) & set(spare))]
        warn(
            f"{source.name}: the column {name!r} is unused, so each row is a moment's contact; for "
            f"ties that last give until={name!r}, for trips arrival={name!r}, or else until=False"
        )
    return found


def _likely_time(usual: list[int], starts: list[int], example: list[str]) -> list[int]:
    """Where something ends, a column such as "start" is its time, with the date if it needs one."""
    dates = [i for i in usual if is_date(example[i]) and ":" not in example[i]]
    if len(starts) == 1 and (
        not usual or (usual == dates and TIME_OF_DAY.fullmatch(example[starts[0]]))
    ):
        return usual + starts
    return usual


def _time_by_its_values(names: list[str], example: list[str]) -> list[int]:
    """Where no name is a usual one: a changing value's intervals, a name's ending, or the year."""
    tests = (
        lambda name, value: value.startswith("<") and is_interval(value),
        lambda name, value: re.search("(timestamp|date|time)$", name) and is_time(value),
        lambda name, value: name == "year" and is_time(value),
    )
    found = ([i for i, n in enumerate(names) if test(_simplified(n), example[i])] for test in tests)
    return next(filter(None, found), [])


def seconds_per_unit(name: str) -> float | None:
    """As `names_a_unit`, but 1 if the name has no unit, and None if it has an unknown one."""
    return names_a_unit(name) or (None if name.endswith((")", "]")) else 1)


def names_a_unit(name: str) -> float | None:
    """The seconds in the unit that a name such as "Duration (min)" ends with, if it does."""
    words = re.findall(r"[^\W_]+", name.lower())
    for seconds, spellings in _UNITS.items() if words and (words[1:] or words[0][1:]) else ():
        if {words[-1], words[-1].removesuffix("s")} & set(spellings.split()):
            return seconds
    return None


def _check_other_half(
    source: Source, header: Row, example: list[str], time: int, spare: list[int], chosen: bool
) -> None:
    """Times of day without their dates, or the reverse, would put events out of order."""
    names = header.fields
    stamps = [names[i] for i in spare if is_date(example[i]) and ":" in example[i]]
    in_parts = {"month", "day"} <= {_simplified(names[i]) for i in spare}
    if in_parts and not (chosen or is_date(example[time]) or len(example[time]) > 8):
        warn(
            f"{source.name}: {names[time]!r} is the time, without the month and the day; name a "
            f"column that has both, or confirm it, as in time={[*stamps, names[time]][0]!r}"
        )
    for i in spare:
        date, hour = (i, time) if TIME_OF_DAY.fullmatch(example[time]) else (time, i)
        clock_time = TIME_OF_DAY.fullmatch(example[hour])
        hourly = clock_time or _simplified(names[hour]) in ("hour", "hr")
        if is_date(example[date]) and ":" not in example[date] and hourly:
            way_out = f"give time='{names[date]}+{names[hour]}'"
            if not clock_time:
                way_out = f"write {names[hour]!r} as in 08:00, and {way_out}"
            problem = f"{names[time]!r} is the time, without {names[i]!r}; to join them, {way_out}"
            if hour == time and not chosen:
                source.refuse(header.line, f"{problem}, or else time={names[time]!r}")
            warn(f"{source.name}: {problem}")


def _simplified(name: str) -> str:
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", str(name).lower())


def _matches(fields: list[str], role: str, named: Named) -> list[int]:
    """The columns that may have this role."""
    if role in named:
        return columns_called(fields, named[role])
    taken = [i for name in named.values() for i in columns_called(fields, name)]
    names = {i: _simplified(field) for i, field in enumerate(fields) if i not in taken}
    if role in _NEEDED[:2] and {"u", "i", "v", "j"} & {*names.values()} == {"u", "i"}:
        names = {at: "v" if name == "i" else name for at, name in names.items()}  # user and item
    choices = [_USUAL_NAMES[role], _RARER_NAMES.get(role, "")]
    if role in _NEEDED[:2] and names_two_kinds(fields):
        choices += [_MEMBERS] if role == "source" else _PLACES
    found = [[at for at, name in names.items() if _is_among(name, words)] for words in choices]
    if role in _NEEDED[:2] and len(pairs := paired_columns(fields)) == 1:
        found.insert(2, [at for at in [pairs[0][role == "target"]] if at not in taken])
    return next(filter(None, found), [])


def _is_among(name: str, words: str) -> bool:
    return not {name, _SUFFIX.sub("", name)}.isdisjoint(words.split())


def names_two_kinds(fields: list[str]) -> bool:
    """Whether there are names both for members and for places, such as user_id and item_id."""
    names = list(map(_simplified, fields[:TITLE_ROWS]))
    return all(any(_is_among(n, words) for n in names) for words in (_MEMBERS, " ".join(_PLACES)))


def paired_columns(fields: list[str]) -> list[tuple[int, int]]:
    """Columns with one name and the marks of a pair's two sides, such as user_a and user_b."""
    names, pairs = list(map(_simplified, fields)), []
    for i, name in enumerate(names[:TITLE_ROWS]):
        for first, second in _PAIR_MARKS:
            others = [name.removesuffix(first) + second] * name.endswith(first)
            if len(first) > 1 and name.startswith(first):
                others.append(second + name.removeprefix(first))
            sound = name[:1].isalpha() and len(name) > len(first)
            pairs += [(i, names.index(other)) for other in others if sound and other in names]
    return pairs


def columns_called(fields: list[str], name: Name) -> list[int]:
    """The columns of this name, or of the several in a list or joined by "+"."""
    if name is False:
        return []
    for spelling in (str, str.lower):
        wanted = spelling(str(name))
        if found := [i for i, field in enumerate(fields) if spelling(str(field)) == wanted]:
            return found
    parts = name if isinstance(name, list | tuple) else str(name).split("+")
    each = [columns_called(fields, str(part).strip()) for part in parts] if len(parts) > 1 else [[]]
    return [i for found in each for i in found] if all(each) else []


def which_columns(names: list[str], data: list[Row], found: dict[str, list[int]]) -> str:
    """The columns with a value each, and the likeliest call. ``found`` has the roles known."""
    cells = [list(values_under(data[:200], at)) or [""] for at in range(len(names))]
    filled = [at for at, name in enumerate(names[:_MOST_COLUMNS]) if name]
    shown = ", ".join(f"{names[at]!r} ({cells[at][0][:20]!r})" for at in filled)
    first, last = ([name for name in names if re.search(part, name)] for part in _NAME_PARTS)
    if len(first) == len(last) == 2 and len(found["source"]) != 1:
        lines = (
            f"df[{role!r}] = df[{given!r}] + ' ' + df[{family!r}]"
            for role, given, family in zip(("source", "target"), first, last, strict=True)
        )
        return f"Each name stands in two columns; join them in pandas: {'; '.join(lines)}"
    dates = [at for at in filled if is_date(cells[at][0]) or TIME_OF_DAY.fullmatch(cells[at][0])]
    ids = [at for at in filled if at not in dates + found["time"][:1]]

    def likelihood(pair: tuple[int, int]) -> float:
        """The two ends have names alike, share their values, and are not measurements."""
        u, v = ({*cells[at]} for at in pair)
        known = (pair[0] in found["source"]) + (pair[1] in found["target"])
        alike = SequenceMatcher(None, names[pair[0]][:50], names[pair[1]][:50]).ratio()
        measured = any(re.fullmatch(r"-?\d+[.,]\d+|", cells[at][0]) for at in pair)
        return 3 * known + alike + len(u & v) / len(u | v) - 2 * measured

    pair = max(combinations(ids, 2), key=likelihood, default=())
    numbers = [at for at in ids if at not in pair and is_time(cells[at][0])]
    times = found["time"] or dates or numbers
    call = zip(("source", "target", "time"), [*pair, *times] if pair else (), strict=False)
    arguments = ", ".join(f"{role}={names[at]!r}" for role, at in call)
    way_out = "Name them with source=, target= and time="
    way_out += f", as in read_edgelist(path, {arguments})" * bool(arguments)
    for end in [names[at] for at in dates if at not in times[:1]][:1]:
        way_out += f"; for trips add arrival={end!r}, or for ties that last until={end!r}"
    if pair and {*cells[pair[0]]}.isdisjoint(cells[pair[1]]):
        way_out += "; for members at places add two_mode='project'"
    return f"The columns are {shown}. {way_out}"
