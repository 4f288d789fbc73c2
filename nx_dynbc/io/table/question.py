"""The one question to ask where a header does not say which column is which."""

import re
from difflib import SequenceMatcher
from itertools import combinations

from nx_dynbc.io.table.source import Row, values_under
from nx_dynbc.io.table.spellings import TIME_OF_DAY, is_date, is_time

_MOST_COLUMNS = 40
_NAME_PARTS = r"(?i)first|given|forename", r"(?i)last|family|surname"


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
