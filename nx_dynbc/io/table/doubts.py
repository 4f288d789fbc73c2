"""Warnings for what a header or a comment suggests, but the caller has not confirmed."""

import re

from nx_dynbc.graph.contents import Contents
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.source import Row
from nx_dynbc.notices import counted, warn

_DIRECTED_NOTE = re.compile(r"(?i)asym\b|directed graph")
_ONE_WAY = {"from", "sender", "origin", "destination", "caller", "recipient", "receiver", "callee"}


def warn_of_header(fields: Fields, notes: list[Row], contents: Contents) -> None:
    name, layout, request = fields.table.name, fields.layout, fields.request
    if request.directed is None and not request.two_mode and (sign := _one_way(fields, notes)):
        warn(
            f"{name}{sign}, but the graph is read as undirected; give directed=True, or to confirm "
            "it directed=False"
        )
    guessed = layout.duration is not None and request.duration is None and request.columns is None
    lengths = contents.events.duration
    if (
        guessed
        and lengths is not None
        and not layout.title(layout.time[-1:]).lower().startswith("dep")
    ):
        title, rows = layout.title(layout.roles["duration"]), int((lengths > 0).sum())
        warn(
            f"{name}: {title!r} is read as a travel time in {counted(rows, 'row')}, so nothing "
            "goes on until it has passed. If it says how long a tie lasts, as a call's does, "
            f"give lasting=True; to confirm it, duration={title!r}"
        )
    copies = [
        title
        for title, at in layout.attributes.items()
        if str(title).lower() in ("cc", "bcc")
        and any("@" in c for c in fields.table.distinct(at)[1])
    ]
    if copies and request.target is None:
        target = layout.title(layout.targets)
        warn(
            f"{name}: the addresses in {copies} get no contacts; give "
            f"target={'+'.join([target, *map(str, copies)])!r}, or to confirm it target={target!r}"
        )


def _one_way(fields: Fields, notes: list[Row]) -> str | None:
    """What shows that each row leads only from its source to its target."""
    if any(_DIRECTED_NOTE.match(" ".join(note.fields)) for note in notes):
        return " says that it is directed"
    for title, at in fields.layout.attributes.items():
        if (word := str(title).lower()) in (
            "type",
            "direction",
            "directed",
            "edgetype",
            "edge_type",
        ):
            codes, text = fields.table.distinct(at)
            yes = ["directed", *["true", "yes", "1"] * (word == "directed")]
            if rows := int(text.map(str.lower).isin(yes).to_numpy()[codes].sum()):
                return f": {title!r} marks {counted(rows, 'row')} as directed"
            if text.map(str.lower).eq("undirected").all():
                return None
    source, target = (fields.layout.title(fields.layout.roles[r]) for r in ("source", "target"))
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", f"{source} {target}")
    if _ONE_WAY & {word.lower().removesuffix("s") for word in words}:
        return f": {source!r} and {target!r} suggest that each row goes one way"
    return None
