"""Warnings for what a header or a comment suggests, but the caller has not confirmed."""

import re

from nx_dynbc.io.formats.text.delimited import Row
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.timing import Timing
from nx_dynbc.notices import counted, warn

_DIRECTED_NOTE = re.compile(r"(?i)asym\b|directed graph")
_DEPARTURE = re.compile(r"(?i)dep")


def warn_of_declared_direction(fields: Fields, notes: list[Row]) -> None:
    name, way_out = fields.columns.sheet.name, "give directed=True, or to confirm it directed=False"
    if any(_DIRECTED_NOTE.match(" ".join(note.fields)) for note in notes):
        warn(f"{name} says that it is directed, but is read as undirected; {way_out}")
        return
    for title, at in fields.layout.attributes.items():
        if title.lower() in ("type", "direction", "directed", "edgetype", "edge_type"):
            codes, text = fields.columns.distinct(at)
            yes = ["directed", *["true", "yes", "1"] * (title.lower() == "directed")]
            if rows := int(text.map(str.lower).isin(yes).to_numpy()[codes].sum()):
                warn(
                    f"{name}: {title!r} marks {counted(rows, 'row')} as directed, but the "
                    f"graph is read as undirected; {way_out}"
                )


def warn_of_unused_columns(fields: Fields, timing: Timing) -> None:
    name, layout, request = fields.columns.sheet.name, fields.layout, fields.request
    guessed = layout.duration is not None and request.duration is None and request.columns is None
    if (
        guessed
        and timing.durations is not None
        and not _DEPARTURE.match(layout.names[layout.time[-1]])
    ):
        title = layout.names[layout.duration or 0]
        if rows := int(timing.durations.astype(bool).sum()):
            warn(
                f"{name}: {title!r} is read as a travel time in {counted(rows, 'row')}, so nothing "
                "goes on until it has passed. If it says how long a tie lasts, as a call's does, "
                f"give lasting=True; to confirm it, duration={title!r}"
            )
    copies = [
        title
        for title, at in layout.attributes.items()
        if title.lower() in ("cc", "bcc")
        and any("@" in cell for cell in fields.columns.distinct(at)[1])
    ]
    if copies and request.target is None:
        target = layout.names[layout.targets[0]]
        warn(
            f"{name}: the addresses in {copies} get no contacts; give "
            f"target={'+'.join([target, *copies])!r}, or to confirm it target={target!r}"
        )
