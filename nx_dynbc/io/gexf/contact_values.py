"""The values that an edge's attributes have at each of its contacts."""

from bisect import bisect_left
from collections import defaultdict
from typing import Any

import numpy as np

from nx_dynbc.graph.columns import Column, as_array, attribute_column
from nx_dynbc.io.gexf.document import Item
from nx_dynbc.io.gexf.timeline import Stretch, Timescale
from nx_dynbc.typing import Attribute, Ints, Number, Numbers


def values_at(
    edges: list[Item],
    stretches: list[Stretch],
    rows: Ints,
    times: Numbers,
    ends: Numbers | None,
    scale: Timescale,
) -> dict[Attribute, Column]:
    """Columns for contacts at ``times``, each cut from its row of the edges and stretches."""
    distinct = {id(edge): edge for edge in edges}.values()
    changing = {title: None for edge in distinct for title, _, _ in edge.timed}
    titles = {title: None for edge in distinct for title in edge.values} | changing
    columns = {t: as_array([edge.values.get(t) for edge in edges])[rows] for t in titles}
    contacts: dict[int, list[tuple[Stretch, int]]] = defaultdict(list)
    for at in np.flatnonzero(np.array([bool(edge.timed) for edge in edges], bool)[rows]).tolist():
        (low, high), time = stretches[rows[at]], times[at].item()
        if ends is not None:
            low, high = max(low, (time, 0)), min(high, (ends[at].item(), 0))
        contacts[id(edges[rows[at]])].append((Stretch(low, high), at))
    for edge in distinct:
        if edge.timed:
            _fill(columns, edge, sorted(contacts[id(edge)]), scale)
    return {title: attribute_column(column) for title, column in columns.items()}


def _fill(
    columns: dict[str, Column], edge: Item, cells: list[tuple[Stretch, int]], scale: Timescale
) -> None:
    """A contact takes the value in force as it begins, or else the first to begin during it."""
    begins = [cell.low for cell, _ in cells]
    timed: list[tuple[Stretch, str, Any]] = [
        (scale.stretch(period, edge), title, value) for title, period, value in edge.timed
    ]
    timed.sort(key=lambda entry: entry[0].low)
    for (low, _), title, value in reversed(timed):
        if (before := bisect_left(begins, low) - 1) >= 0 and low < cells[before][0].high:
            columns[title][cells[before][1]] = value
    for (low, high), title, value in timed:
        for _, at in cells[bisect_left(begins, low) : bisect_left(begins, high)]:
            columns[title][at] = value


def changes_of(edges: list[Item], scale: Timescale) -> list[Number]:
    """The times at which a value starts or ends."""
    distinct = {id(edge): edge for edge in edges}.values()
    periods = {period for edge in distinct for _, period, _ in edge.timed}
    return [scale.times[text] for period in periods for text in (period.start, period.end) if text]
