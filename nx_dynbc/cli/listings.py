"""An answer that is one or more tables, printed or as a CSV or JSON file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from nx_dynbc.cli.options import UsageError, flag
from nx_dynbc.cli.printing import Answer, csv_bytes, for_json, in_columns, json_bytes, node_text
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.pages.findings import finding_table

_TIMES = ("time", "departure", "arrival")
_ONLY_A_TABLE = "this answer is a table; write it to a .csv or .json file"


@dataclass(frozen=True)
class Tables(Answer):
    tables: dict[str, pd.DataFrame]
    title: str = ""
    whole: bool = False  # print every row, not just the top ones
    draw: Callable[[int], Any] | None = None  # from the number of nodes to show, to Axes
    findings: dict[str, Any] = field(default_factory=dict)  # the library's own results
    measured: tuple[str, dict[str, Any]] | None = None  # the measure and options that they go with
    scores: pd.DataFrame | None = None  # for a report; by default it works them out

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

    def _for_page(self) -> dict[str, Any]:
        if self.measured is None:
            raise UsageError(_ONLY_A_TABLE)
        measure, options = self.measured
        return {
            "scores": self.scores,
            "measure": measure,
            "options": options,
            "findings": self.findings,
        }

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
