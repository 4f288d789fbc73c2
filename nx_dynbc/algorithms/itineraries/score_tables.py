"""The tables that transit betweenness gives."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries.prepare import list_segments
from nx_dynbc.algorithms.itineraries.problem import BOARDINGS, RIDERS, SECONDS, SERVED
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.vehicles import Vehicles
from nx_dynbc.notebook import as_html
from nx_dynbc.results import by_time, stop_table
from nx_dynbc.typing import Floats


@dataclass(frozen=True)
class TransitScores:
    """Three tables, each with its highest score first, and how the riders fare.

    Attributes
    ----------
    stops : DataFrame
        By stop id: ``through``, ``changes``, ``name``, ``lat`` and ``lon``.
    segments : DataFrame
        ``source``, ``target``, ``line`` and ``score``, then their names and coordinates.
    lines : DataFrame
        By route id: ``score``, ``name`` and ``mode``.
    served : float
        The share of all riders who arrive within the cutoff. The others count in no score.
    minutes, boardings : float
        Means over those who arrive. The minutes run from the start time, so they include waiting.
    """

    stops: pd.DataFrame
    segments: pd.DataFrame
    lines: pd.DataFrame
    served: float = math.nan
    minutes: float = math.nan
    boardings: float = math.nan

    def _repr_html_(self) -> str:
        segments = self.segments[["source_name", "target_name", "line_name", "score"]]
        stops = self.stops[["name", "through", "changes"]]
        tables = {"stops": stops, "segments": segments, "lines": self.lines}
        return as_html("Transit betweenness", {"riders": how_riders_fare(self)}, tables)


def how_riders_fare(scores: TransitScores) -> str:
    if not scores.served > 0:
        return "no rider arrives"
    return (
        f"{scores.served:.1%} of riders arrive, in {scores.minutes:.1f} minutes and with "
        f"{scores.boardings:.2f} boardings on average"
    )


class TransitWindows(NamedTuple):
    """The scores, and the same among the riders who set out in each window of start times."""

    whole: TransitScores
    through: pd.DataFrame  # times by stops
    ridden: pd.DataFrame  # times by (source, target), over all lines


def tabulate(
    contents: Contents, vehicles: Vehicles, whole: Floats, by_window: Floats, times: pd.Index
) -> TransitWindows:
    n, (source, target, line) = len(contents.labels), list_segments(vehicles)[0].T
    through, changes, ridden, legs, _ = np.split(whole, [n, 2 * n, 2 * n + len(line), RIDERS])
    served = float(whole[SERVED])
    places = stop_table(contents)
    lines = pd.DataFrame(vehicles.lines, columns=["line", "name", "mode"]).set_index("line")
    columns = {"source": places.index[source], "target": places.index[target]}
    rides = pd.DataFrame(by_window[:, 2 * n : 2 * n + len(line)].T, [*columns.values()], times)
    columns |= {"line": lines.index[line], "score": ridden, "line_name": lines.name.array[line]}
    for end, rows in (("source", source), ("target", target)):
        columns |= {f"{end}_{name}": values.array[rows] for name, values in places.items()}
    stops = pd.DataFrame({"through": through, "changes": changes}, places.index).join(places)
    lines.insert(0, "score", legs)
    scores = TransitScores(
        _ranked(stops, "through").rename_axis("stop"),
        _ranked(pd.DataFrame(columns), "score").reset_index(drop=True),
        _ranked(lines, "score"),
        served=min(served / float(whole[RIDERS]), 1.0) if served else 0.0,
        minutes=float(whole[SECONDS]) / 60 / served if served else math.nan,
        boardings=float(whole[BOARDINGS]) / served if served else math.nan,
    )
    by_pair = rides.groupby(level=[0, 1], sort=False).sum().T
    return TransitWindows(scores, by_time(by_window[:, :n], times, contents.labels), by_pair)


def _ranked(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.sort_values(column, ascending=False, kind="stable")
