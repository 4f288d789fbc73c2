"""What the builder decided about a table, in words, for `TemporalGraph.describe`."""

import os

from nx_dynbc.graph.contents import Contents
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.ids import Ends
from nx_dynbc.io.table.timing import Timing
from nx_dynbc.notices import counted


def account_of(fields: Fields, ends: Ends, timing: Timing, contents: Contents) -> dict[str, str]:
    layout, request, left_out = fields.layout, fields.request, fields.left_out
    roles = {role: layout.title(places) for role, places in layout.roles.items() if places}
    headline = f"{roles['source']} {'→' if contents.directed else '–'} {roles['target']}"
    if request.two_mode == "project":
        headline = f"{roles['source']} meets {roles['source']} in {roles['target']}"
    else:
        if loops := int((ends.tail == ends.head).sum()):
            left_out.append(f"{counted(loops, 'row')} from a node to itself, or to nobody")
        plain = timing.spells is None and timing.row is None
        if plain and (repeats := len(ends.tail) - loops - len(contents.events)):
            left_out.append(f"{counted(repeats, 'repeat')} of an earlier row")
    for role, word in (("time", "at"), ("until", "until"), ("arrival", "to"), ("duration", "for")):
        headline += f" {word} {roles[role]}" if role in roles else ""
    used = {at for places in layout.roles.values() for at in places}
    used |= {at for name, at in layout.attributes.items() if name in contents.events.attributes}
    unused = [layout.title([at]) for at in range(layout.width) if at not in used]
    return {
        "headline": headline,
        "read from": f"{os.path.basename(fields.table.name)}, {counted(len(fields.table), 'row')}",
        **roles,
        "classes": layout.title(list(layout.classes or ())),
        "other columns": ", ".join(unused) + " (not used)" * bool(unused),
        "two modes": request.two_mode or "",
        "ids changed": "; ".join(fields.changed_ids) or "none split or merged",
        "left out": "; ".join(left_out) or "no row",
    }
