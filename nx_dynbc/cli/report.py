"""An answer that is one set of scores, ranked."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from nx_dynbc.cli.printing import Answer, csv_bytes, for_json, in_columns, json_bytes, node_text
from nx_dynbc.graph.places import name_of, places_of
from nx_dynbc.results import ranks_of
from nx_dynbc.typing import EdgeScores, Node, Scores

Result: TypeAlias = Scores | EdgeScores | pd.Series | pd.DataFrame

_PRINTED_ATTRIBUTES = 3
_PLACE = ("lat", "lon")
# By a ranking's first column: a prefix for the attributes of each node in a row.
_ENDS: dict[str, list[str]] = {"time": [], "node": [""], "source": ["source ", "target "]}
_UNITS = ((" days", 86_400), (" h", 3600), (" min", 60))


@dataclass(frozen=True)
class Ranking(Answer):
    """``scores`` are a dict by node or by edge, a Series by time, or times by nodes."""

    measure: str
    scores: Result
    options: dict[str, Any] = field(default_factory=dict)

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

    def _for_page(self) -> dict[str, Any]:
        return {"scores": self.scores, "measure": self.measure, "options": self.options}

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
        ax = plot.measures({self.measure: scores}, top, relative=False)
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
