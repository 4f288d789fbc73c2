"""Rows of values as aligned text, CSV and JSON, with users' text kept as text."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.service_hours import clock_time
from nx_dynbc.notices import printable

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "\n")


def as_time(clock: Clock, time: object) -> object:
    if clock.kind == "service" and isinstance(time, int | float):
        return clock_time(time, seconds=True)
    return time if isinstance(time, int | float) else str(time)


def node_text(node: object) -> object:
    """A node of a two-mode table, such as ("ward", 7), is written ward:7."""
    return ":".join(map(str, node)) if isinstance(node, tuple) else node


def aligned(rows: Iterable[Sequence[object]]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode()


def json_bytes(document: object) -> bytes:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, indent=1).encode() + b"\n"


def picture_bytes(ax: Any, file_format: str) -> bytes:
    from matplotlib import pyplot

    image, figure = io.BytesIO(), ax.get_figure(root=True)
    figure.savefig(image, format=file_format, dpi=150)
    pyplot.close(figure)
    return image.getvalue()


def for_json(cell: object) -> object:
    """JSON has no infinity, and no NaN."""
    return str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_MARKS) else cell
