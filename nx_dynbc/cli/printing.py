"""What the command does with an answer: print it, and write it as a file, a page or a picture."""

import csv
import io
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from nx_dynbc.cli.options import UsageError, flag
from nx_dynbc.graph.clock import clock_time
from nx_dynbc.graph.places import name_of, places_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import printable
from nx_dynbc.pages.findings import finding_table
from nx_dynbc.results import ranks_of
from nx_dynbc.typing import EdgeScores, Node, Scores

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "\n")
Result: TypeAlias = Scores | EdgeScores | pd.Series | pd.DataFrame

_PRINTED_ATTRIBUTES = 3
_PLACE = ("lat", "lon")
# By a ranking's first column: a prefix for the attributes of each node in a row.
_ENDS: dict[str, list[str]] = {"time": [], "node": [""], "source": ["source ", "target "]}
_UNITS = ((" days", 86_400), (" h", 3600), (" min", 60))
_TIMES = ("time", "departure", "arrival")
_ONLY_A_TABLE = "this answer is a table; write it to a .csv or .json file"


@dataclass(frozen=True)
class Answer(ABC):
    """The command prints ``table(top)``, and writes a file by the method named as its suffix.

    Each kind of answer has its own ``table``, ``csv`` and ``json``. The library writes the rest,
    and its writers are imported late so that a plain run starts fast.
    """

    graph: TemporalGraph
    _: KW_ONLY
    # What a report shows. It needs the measure, and without scores it works them out.
    measure: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    scores: Any = None
    findings: dict[str, Any] = field(default_factory=dict)  # the library's own results

    @abstractmethod
    def _for_file(self, file_format: str) -> Any:
        """The scores to write as "GEXF" or "GeoJSON"."""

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

        if self.measure is None:
            raise UsageError(_ONLY_A_TABLE)
        shown = self.graph, self.scores, self.measure, self.options
        return report_text(*shown, findings=self.findings, **origin)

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


class Ranking(Answer):
    """``scores`` are a dict by node or by edge, a Series by time, or times by nodes."""

    def table(self, top: int) -> str:
        header, rows = self._ranked()
        shown = [name for name in self._attributes() if name not in _PLACE and header[0] == "node"]
        shown = sorted(shown, key=lambda name: name != "label")[:_PRINTED_ATTRIBUTES]
        ranks = ranks_of(np.array([row[-1] for row in rows], float))
        printed = (
            [rank, *map(node_text, row[:-1]), self._printed(row[-1]), *self._values(row[:1], shown)]
            for rank, row in zip(ranks, rows[:top], strict=False)
        )
        if self.measure == "delay" and not self._in_seconds:
            header[-1] += " (in the file's unit of time)"
        return in_columns([["rank", *header, *shown], *printed])

    def csv(self) -> bytes:
        if not isinstance(self.scores, pd.DataFrame):
            header, rows = self._ranked_with_attributes()
            return csv_bytes([header, *rows])
        rows = [[self._time(time), *row] for time, *row in self.scores.itertuples(name=None)]
        return csv_bytes([["time", *map(node_text, self.scores.columns)], *rows])

    def json(self) -> bytes:
        if not isinstance(self.scores, pd.DataFrame):
            header, rows = self._ranked_with_attributes()
            return json_bytes([dict(zip(header, row, strict=True)) for row in rows])
        times, nodes = [*map(self._time, self.scores.index)], self.scores.columns.tolist()
        return json_bytes(
            {"times": times, "nodes": nodes, "scores": self.scores.to_numpy().tolist()}
        )

    def _for_file(self, file_format: str) -> Result:
        if isinstance(self.scores, pd.Series):
            raise ValueError(
                f"{file_format} holds scores of nodes and edges, not of times; write .csv"
            )
        return self.scores

    def _draw(self, top: int) -> Any:
        from nx_dynbc import plot

        scores, clock_times = self.scores, self.graph._contents.clock.kind == "service"
        if isinstance(scores, pd.DataFrame):
            return plot.heatmap(scores.rename(columns=self._label), top, time_of_day=clock_times)
        if isinstance(scores, pd.Series):
            return plot.lines(scores, time_of_day=clock_times)
        if len(places_of(self.graph)) == len(self.graph):
            return plot.stop_map(self.graph, scores, top)
        scores = {self._label(key): score for key, score in scores.items()}
        ax = plot.measures({str(self.measure): scores}, top, relative=False)
        if self.measure == "delay":
            ax.set_xlabel("seconds" if self._in_seconds else "in the file's unit of time")
        return ax

    def _ranked(self) -> tuple[list[str], list[list[Any]]]:
        """A header and rows, the highest score first. A row's nodes lead, and its score ends it."""
        scores = self.scores
        if isinstance(scores, pd.Series):
            header, rows = ["time", "score"], [[self._time(t), s] for t, s in scores.items()]
        elif self.measure == "edges":
            header, rows = ["source", "target", "score"], [[*e, s] for e, s in scores.items()]
        elif isinstance(scores, pd.DataFrame):
            peaks = map(self._time, scores.idxmax()) if len(scores) else [""] * scores.shape[1]
            header = ["node", "peak time", "total"]
            rows = [list(row) for row in zip(scores.columns, peaks, scores.sum(), strict=True)]
        else:
            header, rows = ["node", "score"], [[node, s] for node, s in scores.items()]
        if any("name" in data for data in self.graph.nodes.values()):
            ends = _ENDS[header[0]]
            n = len(ends)
            header[n:n] = [f"{end}name" for end in ends]
            for row in rows:
                row[n:n] = [self.graph.nodes[node].get("name", "") for node in row[:n]]
        return header, sorted(rows, key=lambda row: -row[-1])

    def _ranked_with_attributes(self) -> tuple[list[str], list[list[Any]]]:
        """The nodes' attributes follow the score. Edges get only their ends' places and labels."""
        header, rows = self._ranked()
        ends, names = _ENDS[header[0]], self._attributes()
        places = [name for name in _PLACE if name in names]
        others = [n for n in names if n not in _PLACE and (len(ends) == 1 or n == "label")]
        for group in (places, others):
            # An attribute called "score" is written as "score_".
            header += [f"{end}{name}" + "_" * (name in header) for end in ends for name in group]
            for row in rows:
                row += self._values(row[: len(ends)], group, None)
        return header, [[*map(node_text, row[: len(ends)]), *row[len(ends) :]] for row in rows]

    def _attributes(self) -> list[Any]:
        """Those of the nodes, but for the name, which stands beside the id."""
        names = {name: None for data in self.graph.nodes.values() for name in data}
        return [n for n in names if n not in ("name", "bipartite") and not str(n).startswith("_")]

    def _values(self, nodes: list[Node], names: list[Any], empty: str | None = "") -> list[Any]:
        values = (self.graph.nodes[node].get(name, empty) for node in nodes for name in names)
        return [for_json(v) if isinstance(v, int | float | str | None) else str(v) for v in values]

    def _printed(self, score: float) -> str:
        """A delay in seconds is shown in a unit that suits it."""
        unit, size = "", 1
        if self.measure == "delay" and self._in_seconds:
            unit, size = next((each for each in _UNITS if score >= 2 * each[1]), (" s", 1))
        value = score / size
        return (f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:.6g}") + unit

    @property
    def _in_seconds(self) -> bool:
        """Whether spans of time have a unit, as they do beside dates and in a feed."""
        return self.graph._contents.clock.kind != "number"

    def _label(self, key: Node, longest: int = 36) -> str:
        """A node, or the two of an edge. Stops keep their ids, since they may share a name."""
        if key not in self.graph:
            joint = " → " if self.graph.is_directed() else " – "
            return joint.join(self._label(end, longest // 2) for end in cast(tuple, key))
        name, key = name_of(self.graph, key, default=""), node_text(key)
        return f"{name[:longest]}{'…' * (len(name) > longest)} ({key})" if name else str(key)


@dataclass(frozen=True)
class Tables(Answer):
    tables: dict[str, pd.DataFrame]
    title: str = ""
    whole: bool = False  # print every row, not just the top ones
    draw: Callable[[int], Any] | None = None  # from the number of nodes to show, to Axes

    def table(self, top: int) -> str:
        parts = [self.title] * bool(self.title)
        for name, table in self.tables.items():
            rows = self._rows(table if self.whole or "order" in table else table.head(top))
            shown = [
                [f"{c:.6g}" if isinstance(c, float) and c % 1 else c for c in row] for row in rows
            ]
            heading = f"{name}: {len(rows):,} of {len(table):,}\n" * (len(self.tables) > 1)
            parts += [heading + in_columns([list(table.columns), *shown])] * bool(rows)
        return "\n\n".join(parts)

    def csv(self) -> bytes:
        """Several tables share one file, with a first column that says which a row is from."""
        names = list(dict.fromkeys(name for table in self.tables.values() for name in table))
        names = ["table"] * (len(self.tables) > 1) + names
        records = (
            {"table": title, **row} for title, rows in self._records().items() for row in rows
        )
        return csv_bytes([names, *([record.get(name, "") for name in names] for record in records)])

    def json(self) -> bytes:
        records = {
            title: [{name: for_json(cell) for name, cell in row.items()} for row in rows]
            for title, rows in self._records().items()
        }
        return json_bytes(records if len(records) > 1 else next(iter(records.values())))

    def _for_file(self, file_format: str) -> pd.DataFrame:
        if file_format != "GeoJSON" or "closure_impact" not in self.findings:
            raise UsageError(_ONLY_A_TABLE)
        return self.findings["closure_impact"]

    def _draw(self, top: int) -> Any:
        if self.draw is None:
            raise UsageError("this answer is a table, and has no --plot")
        return self.draw(top)

    def _records(self) -> dict[str, list[dict[str, Any]]]:
        return {
            title: [dict(zip(table.columns, row, strict=True)) for row in self._rows(table)]
            for title, table in self.tables.items()
        }

    def _rows(self, table: pd.DataFrame) -> list[tuple[Any, ...]]:
        def cells(name: str) -> list[Any]:
            values = table[name].astype(object).where(table[name].notna(), None).tolist()
            if name in _TIMES:
                return [self._time(time) for time in values]
            return [
                v if isinstance(v, int | float | str) else "" if v is None else str(node_text(v))
                for v in values
            ]

        return list(zip(*map(cells, table.columns), strict=True))


def finding_tables(graph: TemporalGraph, found: dict[str, Any], group_attribute: Any) -> Tables:
    """``group_attribute`` names the groups that brokerage was found for, if it was."""
    tables: dict[str, pd.DataFrame] = {}
    for name, finding in found.items():
        table = finding_table(name, finding)
        if name == "brokerage":
            table.insert(0, "group", [graph.nodes[node][group_attribute] for node in table.index])
        if name == "sensitivity":  # its ranks, and how far the settings agree
            tables |= {title: each.reset_index() for title, each in finding._tables().items()}
        else:
            tables[name.replace("_", " ")] = table.reset_index(drop=table.index.name is None)
    return Tables(graph, tables, draw=partial(_draw_finding, found), findings=found)


def _draw_finding(found: dict[str, Any], top: int) -> Any:
    from nx_dynbc import plot

    if len(drawn := [name for name in found if name != "key_players"]) > 1:
        raise UsageError(f"--plot draws one answer, not {' and '.join(map(flag, drawn))}")
    [name] = drawn
    if name == "removal_curve":
        return plot.removal_curve(found[name])
    if name == "brokerage":
        return plot.measures(dict(found[name].items()), top, relative=False)
    return getattr(plot, name)(found[name], top)
