"""A graph's events and links as GEXF's edges."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, starts_of_runs
from nx_dynbc.io.gexf.attvalues import format_values
from nx_dynbc.io.gexf.keywords import Notes
from nx_dynbc.io.gexf.markup import Field, element, pairs
from nx_dynbc.io.gexf.node_elements import own_titles
from nx_dynbc.io.gexf.score_columns import ScoreColumns
from nx_dynbc.io.gexf.time_axis import TimeAxis
from nx_dynbc.typing import Bools, Ints, Numbers


class EdgeWriter:
    """One edge for each pair, and further ones only for events that share a pair and a time."""

    def __init__(self, contents: Contents, axis: TimeAxis) -> None:
        self.contents, self.axis = contents, axis
        self.events, layer = _in_layers(contents.events)
        self.new_edge = starts_of_runs(self.events.tail, self.events.head, layer)
        self.edge = np.cumsum(self.new_edge) - 1
        self.new_spell = np.ones(len(layer), bool)
        # Consecutive cells merge into one spell, unless the cells' own bounds must be read back.
        if contents.step is not None and contents.cuts is None:
            cells = axis.cells(self.events.time)
            self.new_spell = self.new_edge | starts_of_runs(cells - np.arange(len(cells)))
        links = contents.links
        self.links = np.flatnonzero((links.tail < links.head) | contents.directed)
        tails = np.concatenate([self.events.tail[self.new_edge], links.tail[self.links]])
        heads = np.concatenate([self.events.head[self.new_edge], links.head[self.links]])
        self.ends = list(zip(tails.tolist(), heads.tolist(), strict=True))
        # Gephi merges parallel edges unless their kinds differ.
        self.kinds = [f"parallel {n}" if n else None for n in layer[self.new_edge].tolist()]
        self.kinds += ["link"] * len(self.links)
        self.fields: list[Field] = []
        self.attvalues: list[list[str]] = [[] for _ in self.ends]
        self.weights: list[str | None] = [None] * len(self.ends)

    def add_values(self, scores: ScoreColumns, notes: Notes) -> None:
        events, clock = self.events, self.contents.clock
        titles = own_titles(list(events.attributes), list(scores.edges), "event")
        taken = [*titles, *scores.edges]
        for title in titles:
            self._add_by_event(title, events.attributes[title].tolist())
        if events.duration is not None:
            notes.duration_name = str(self.contents.duration_name)
            notes.duration = _unused(notes.duration_name, taken)
            self._add_by_event(notes.duration, _seconds(events.duration, clock))
        if len(self.links):
            notes.link = _unused("link duration", [*taken, notes.duration])
            seconds = _seconds(self.contents.links.duration[self.links], clock)
            self._add_by_edge(notes.link, [None] * int(self.new_edge.sum()) + seconds)
        for title, given in scores.edges.items():
            self._add_by_edge(title, [given.get(pair) for pair in self.ends])

    def elements(self, ids: list[str]) -> list[str]:
        spells: list[list[str]] = [[] for _ in self.ends]
        for _, edge, when in self._runs(self.new_spell):
            spells[edge].append(f"<spell{when}/>")
        lines = []
        for i, (u, v) in enumerate(self.ends):
            given = pairs(id=str(i), source=ids[u], target=ids[v])
            given += pairs(kind=self.kinds[i], weight=self.weights[i])
            lines.append(element("edge", given, attvalues=self.attvalues[i], spells=spells[i]))
        return lines

    def _add_by_edge(self, title: str, values: list[Any]) -> None:
        self._add_static(title, *format_values(values, f"an edge's {title!r}"))

    def _add_by_event(self, title: str, values: list[Any]) -> None:
        form, texts = format_values(values, f"an event's {title!r}")
        column = as_array(texts)
        changes = starts_of_runs(column)
        if not (changes & ~self.new_edge).any():
            self._add_static(title, form, column[self.new_edge].tolist())
            return
        field = Field(str(len(self.fields)), title, form, is_dynamic=True)
        if title == "weight" and form in ("long", "double"):  # as Gephi knows a changing weight
            field.key, field.form = "weight", "whole" if form == "long" else form
        self.fields.append(field)
        for row, edge, when in self._runs(self.new_spell | changes):
            if column[row] is not None:
                self.attvalues[edge].append(field.attvalue(column[row], when))

    def _add_static(self, title: str, form: str, texts: list[str | None]) -> None:
        if title == "weight" and form in ("long", "double"):
            finite = [text if text and text[-1].isdigit() else None for text in texts]
            self.weights[: len(texts)] = finite
            # GEXF's weight holds only finite floats. Other weights need an attribute as well.
            if form == "double" and finite == texts:
                return
        self.fields.append(field := Field(str(len(self.fields)), title, form))
        for own, text in zip(self.attvalues, texts, strict=False):
            own += [] if text is None else [field.attvalue(text)]

    def _runs(self, is_first: Bools) -> Iterable[tuple[int, int, str]]:
        """The first row, the edge and the times of each run of rows."""
        first, time = np.flatnonzero(is_first), self.events.time
        whens = self.axis.during(time[first], time[np.roll(is_first, -1)])
        return zip(first.tolist(), self.edge[first].tolist(), whens, strict=True)


def _in_layers(events: Events) -> tuple[Events, Ints]:
    """Rows by pair, layer and time. A row's layer counts the earlier ones at its pair and time."""
    events = events.take(np.lexsort((events.head, events.tail)))
    rows = np.arange(len(events))
    is_first = starts_of_runs(events.tail, events.head, events.time)
    layer = rows - np.maximum.accumulate(rows * is_first)
    order = np.lexsort((layer, events.head, events.tail))
    return events.take(order), layer[order]


def _seconds(durations: Numbers, clock: Clock) -> list[Any]:
    if not clock.is_calendar:
        return durations.tolist()
    return [Decimal(str(stored)) / clock.per_second for stored in durations.tolist()]


def _unused(title: str, taken: list[Any]) -> str:
    return _unused(f"{title}_", taken) if title in taken else title
