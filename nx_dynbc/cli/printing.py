"""What the command does with an answer: print it, and write it as a file, a page or a picture."""

import csv
import io
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from nx_dynbc.graph.service_hours import clock_time
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import printable

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "\n")


@dataclass(frozen=True)
class Answer(ABC):
    """The command prints ``table(top)``, and writes a file by the method named as its suffix.

    Each kind of answer has its own ``table``, ``csv`` and ``json``. The library writes the rest,
    and its writers are imported late so that a plain run starts fast.
    """

    graph: TemporalGraph

    @abstractmethod
    def _for_file(self, file_format: str) -> Any:
        """The scores to write as "GEXF" or "GeoJSON"."""

    @abstractmethod
    def _for_page(self) -> dict[str, Any]:
        """The ``scores``, ``measure``, ``options`` and any ``findings`` of a report."""

    @abstractmethod
    def _draw(self, top: int) -> Any:
        """Draw the top nodes, and return the Axes."""

    def gexf(self) -> bytes:
        from nx_dynbc.io.gexf.writing import gexf_bytes

        return gexf_bytes(self.graph, self._for_file("GEXF"))

    def geojson(self) -> bytes:
        from nx_dynbc.io.geojson import geojson_bytes

        return geojson_bytes(self.graph, self._for_file("GeoJSON"))

    def page(self, **origin: Any) -> str:
        from nx_dynbc.pages.webpage import report_text

        return report_text(self.graph, **self._for_page(), **origin)

    def picture(self, file_format: str, top: int) -> bytes:
        from matplotlib import pyplot

        image, figure = io.BytesIO(), self._draw(top).get_figure(root=True)
        figure.savefig(image, format=file_format, dpi=150)
        pyplot.close(figure)
        return image.getvalue()

    def _time(self, time: object) -> object:
        """Plain numbers stay numbers, and dates and times of day become text."""
        if self.graph._contents.clock.kind == "service" and isinstance(time, int | float):
            return clock_time(time, seconds=True)
        return time if isinstance(time, int | float) else str(time)


def node_text(node: object) -> object:
    """A node of a two-mode table, such as ("ward", 7), is written ward:7."""
    return ":".join(map(str, node)) if isinstance(node, tuple) else node


def in_columns(rows: Iterable[Sequence[object]]) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode()


def json_bytes(document: object) -> bytes:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, indent=1).encode() + b"\n"


def for_json(cell: object) -> object:
    """JSON has no infinity, and no NaN."""
    return str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_MARKS) else cell
