"""Scores as a printed table, a CSV or JSON file, and a picture."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from nx_dynbc.cli.printing import (
    aligned,
    as_time,
    csv_bytes,
    for_json,
    json_bytes,
    node_text,
    picture_bytes,
)
from nx_dynbc.graph.places import name_of, places_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.results import ranks_of
from nx_dynbc.typing import EdgeScores, Node, Scores

Result: TypeAlias = Scores | EdgeScores | pd.Series | pd.DataFrame

_PRINTED_ATTRIBUTES = 3
_UNITS = ((" days", 86_400), (" h", 3600), (" min", 60))


@dataclass(frozen=True)
class Report:
    """``scores`` are a dict by node or by edge, a Series by time, or times by nodes."""

    graph: TemporalGraph
    measure: str
    scores: Result
    options: dict[str, Any] = field(default_factory=dict)

    def ranking(self) -> tuple[list[str], list[list[Any]]]:
        """A header and rows, the highest score first."""
        scores = self.scores
        if isinstance(scores, pd.Series):
            header, rows = (
                ["time"],
                [[as_time(self.graph._contents.clock, t), s] for t, s in scores.items()],
            )
        elif self.measure == "edges":
            header, rows = ["source", "target"], [[*edge, s] for edge, s in scores.items()]
        elif isinstance(scores, pd.DataFrame):
            when = scores.idxmax() if len(scores) else [""] * scores.shape[1]
            peaks = zip(scores.columns, when, scores.sum(), strict=True)
            header, rows = (
                ["node", "peak time"],
                [[node, as_time(self.graph._contents.clock, t), s] for node, t, s in peaks],
            )
        else:
            header, rows = ["node"], [[node, s] for node, s in scores.items()]
        ends = {"node": ["name"], "source": ["source name", "target name"]}.get(header[0], [])
        if self._has_names:
            header[len(ends) : len(ends)] = ends
            for row in rows:
                row[len(ends) : len(ends)] = [
                    self.graph.nodes[n].get("name", "") for n in row[: len(ends)]
                ]
        last = "total" if isinstance(scores, pd.DataFrame) else "score"
        return [*header, last], sorted(rows, key=lambda row: -row[-1])

    def table(self, top: int) -> str:
        header, rows = self.ranking()
        shown = [name for name in self._attributes() if name not in ("lat", "lon")]
        shown = sorted(shown, key=lambda name: name != "label")[
            : _PRINTED_ATTRIBUTES if header[0] == "node" else 0
        ]
        ranks = ranks_of(np.array([row[-1] for row in rows], float))
        ranked = (
            [rank, *map(node_text, row[:-1]), self._printed(row[-1]), *self._values(row[:1], shown)]
            for rank, row in zip(ranks, rows[:top], strict=False)
        )
        if self.measure == "delay" and self.graph._contents.clock.kind == "number":
            header[-1] += " (in the file's unit of time)"
        return aligned([["rank", *header, *shown], *ranked])

    def csv(self) -> bytes:
        if isinstance(self.scores, pd.DataFrame):
            header: list[Any] = ["time", *map(node_text, self.scores.columns)]
            rows = [
                [as_time(self.graph._contents.clock, t), *row]
                for t, *row in self.scores.itertuples(name=None)
            ]
        else:
            header, rows = self._whole_ranking()
        return csv_bytes([header, *rows])

    def json(self) -> bytes:
        document: object
        if isinstance(self.scores, pd.DataFrame):
            times, nodes = (
                [as_time(self.graph._contents.clock, t) for t in self.scores.index],
                self.scores.columns.tolist(),
            )
            document = {"times": times, "nodes": nodes, "scores": self.scores.to_numpy().tolist()}
        else:
            header, rows = self._whole_ranking()
            document = [dict(zip(header, row, strict=True)) for row in rows]
        return json_bytes(document)

    def gexf(self) -> bytes:
        from nx_dynbc.io.gexf.writing import gexf_bytes

        if isinstance(self.scores, pd.Series):
            raise ValueError("GEXF holds scores of nodes and edges, not of times; write .csv")
        return gexf_bytes(self.graph, self.scores)

    def geojson(self) -> bytes:
        from nx_dynbc.io.geojson import geojson_bytes

        if isinstance(self.scores, pd.Series):
            raise ValueError("GeoJSON holds scores of nodes and edges, not of times; write .csv")
        return geojson_bytes(self.graph, self.scores)

    def page(self, **origin: Any) -> str:
        from nx_dynbc.pages.webpage import report_text

        return report_text(self.graph, self.scores, self.measure, self.options, **origin)

    def picture(self, file_format: str, top: int) -> bytes:
        from nx_dynbc import plot

        scores, clock_times = self.scores, self.graph._contents.clock.kind == "service"
        if isinstance(scores, pd.DataFrame):
            ax = plot.heatmap(scores.rename(columns=self._label), top, time_of_day=clock_times)
        elif isinstance(scores, pd.Series):
            ax = plot.lines(scores, time_of_day=clock_times)
        elif len(places_of(self.graph)) == len(self.graph):
            ax = plot.stop_map(self.graph, scores, top)
        else:
            scores = {self._label(key): score for key, score in scores.items()}
            ax = plot.measures({self.measure: scores}, top, relative=False)
            if self.measure == "delay":
                numbers = self.graph._contents.clock.kind == "number"
                ax.set_xlabel("in the file's unit of time" if numbers else "seconds")
        return picture_bytes(ax, file_format)

    def _whole_ranking(self) -> tuple[list[str], list[list[Any]]]:
        """With the nodes' attributes after the other columns; for edges, only places and labels."""
        header, rows = self.ranking()
        ends = {"node": [""], "source": ["source ", "target "]}.get(header[0], [])
        names = sorted(self._attributes(), key=lambda name: {"lat": 0, "lon": 1}.get(name, 2))
        groups = [
            [n for n in names if n in ("lat", "lon")],
            [n for n in names if n not in ("lat", "lon") and (len(ends) == 1 or n == "label")],
        ]
        for group in groups:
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
        """A delay beside dates or in a feed is in seconds, and is shown in a unit that suits it."""
        unit, size = "", 1
        if self.measure == "delay" and self.graph._contents.clock.kind != "number":
            unit, size = next((each for each in _UNITS if score >= 2 * each[1]), (" s", 1))
        value = score / size
        return (f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:.6g}") + unit

    @property
    def _has_names(self) -> bool:
        return any("name" in data for data in self.graph.nodes.values())

    def _label(self, key: Node, longest: int = 36) -> str:
        """A node, or the two of an edge. Stops keep their ids, since they may share a name."""
        if key not in self.graph:
            joint = " → " if self.graph.is_directed() else " – "
            return joint.join(
                self._label(node, longest // 2) for node in cast(tuple[Node, Node], key)
            )
        name, key = name_of(self.graph, key, default=""), node_text(key)
        return f"{name[:longest]}{'…' * (len(name) > longest)} ({key})" if name else str(key)
