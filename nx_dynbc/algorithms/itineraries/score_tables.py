"""The tables of a transit call: its scores, what closures cost, and an itinerary's legs."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.itineraries import solve
from nx_dynbc.algorithms.itineraries.prepare import list_segments
from nx_dynbc.algorithms.itineraries.problem import (
    ALIGHT,
    BOARDINGS,
    CHANGE,
    RIDERS,
    SECONDS,
    SERVED,
    STAY,
    STAY_SEATED,
    Closure,
    Itineraries,
)
from nx_dynbc.graph.clock import clock_time
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.vehicles import Vehicles
from nx_dynbc.kernels.shapes import components, members_of
from nx_dynbc.notebook import as_html
from nx_dynbc.notices import muted, warn
from nx_dynbc.pairs import total_worth
from nx_dynbc.results import by_time, stop_table
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Bools, Floats, Ints, Span, Time

_MOST_STARTS = 1_000_000
Closable: TypeAlias = Literal["lines", "segments", "stops"]
_COLUMNS = "how line trip source departure target arrival line_name source_name target_name"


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


class Riding(NamedTuple):
    contents: Contents
    vehicles: Vehicles  # those whose rides the problem numbers
    problem: Itineraries
    windows: list[Ints]  # of start times
    sources: Ints
    scale: float  # from a sample of origins to all of them
    normalized: bool
    settings: Settings

    def ride(self) -> TransitWindows:
        sums = solve.sum_over_itineraries(self.problem, self.sources, self.windows, self.settings)
        return self.tables(sums)

    def tables(self, sums: Floats) -> TransitWindows:
        """From a row of sums for each window."""
        sums = sums * self.scale
        # Visits that are taken off again can leave a rounding error in place of 0.
        scores = sums[:, :RIDERS]
        scores[scores <= 1e-14 * scores.max(initial=0)] = 0
        whole, starts = sums.sum(axis=0), np.array([[len(window)] for window in self.windows])
        if self.normalized and len(self.contents.labels) > 1:
            riders = total_worth(self.problem.demand)[0]
            whole /= riders * starts.sum()
            sums /= riders * starts
        times = pd.Index([window[0] for window in self.windows], name="time")
        found = tabulate(self.contents, self.vehicles, whole, sums, times)
        if found.whole.served < 0.5 and len(self.contents.labels) > 1:
            warn(
                f"only {found.whole.served:.0%} of riders arrive, and the others count in no "
                f"score. {self._why_few_arrive()}"
            )
        return found

    def _why_few_arrive(self) -> str:
        rides, node, walks = self.vehicles.rides, self.vehicles.node, self.problem.walks
        n, tail, head = len(self.contents.labels), node[rides.origin], node[rides.destination]
        called_at = np.bincount(np.r_[tail[rides.pickup], head[rides.drop_off]], minlength=n) > 0
        near_service = np.bincount(walks.tails(), called_at[walks.head], n) > 0
        if self._share_within(near_service) < 0.5:
            return (
                f"Most start or end where no vehicle calls after {clock_time(self.windows[0][0])}, "
                "nor within a walk; choose other hours, a larger walk_radius=, or a demand= that "
                "leaves those places out"
            )
        part = components(n, np.r_[tail, walks.tails()], np.r_[head, walks.head])
        if self._share_within(part == np.bincount(part).argmax()) < 0.5:
            return "The network falls into parts; join them with read_gtfs's walk_radius="
        return (
            "The cutoff or the end of service comes first, or they cannot change vehicles; try a "
            "longer cutoff=, an earlier end=, or a larger walk_radius="
        )

    def _share_within(self, nodes: Bools) -> float:
        """The share of the demand that starts and ends among these."""
        demand = self.problem.demand
        return total_worth(demand.only_from(nodes).only_to(nodes))[0] / total_worth(demand)[0]


def start_times(contents: Contents, start: Time, end: Time, step: Span) -> Ints:
    clock = contents.clock
    first, last = clock.point(start, "start"), clock.point(end, "end")
    gap = clock.span(step, "step", positive=True)
    if first > last:
        raise ValueError(f"start={start!r} is after end={end!r}; swap them")
    if first % 1 or gap % 1:
        raise ValueError("start and step must be whole seconds, as a timetable's times are")
    if (last - first) / gap > _MOST_STARTS:
        raise ValueError(f"that makes over {_MOST_STARTS:,} start times; give a longer step")
    return np.arange(int(first), math.floor(last) + 1, int(gap))


def impact_of_closures(riding: Riding, close: Closable, top: int | None) -> pd.DataFrame:
    problem, sources, [starts] = riding.problem, riding.sources, riding.windows
    closures, settings = _closures(riding, close), riding.settings
    solve.check_size(problem, sources, starts, settings, len(closures.iloc[:top]))
    if top is not None:
        quietly = replace(settings, progress=False)
        with muted():  # the time of this search is part of the estimate above
            sums = solve.sum_over_itineraries(problem, sources, [starts], quietly)
        score = _scores(riding.tables(sums).whole, close, closures.index)
        closures = closures[score.index[:top]]
    scores, losses = solve.sum_over_closures(problem, closures.tolist(), sources, starts, settings)
    if top is None:
        score = _scores(riding.tables(scores[None]).whole, close, closures.index)
    table = pd.DataFrame(losses / (scores[RIDERS] or 1), closures.index, ["delay", "stranded"])
    return score.iloc[:top].to_frame("score").join(table)


def _scores(scores: TransitScores, close: Closable, index: pd.Index) -> pd.Series:
    if close == "segments":
        score = scores.segments.groupby(["source", "target"]).score.sum()
    else:
        score = scores.lines.score if close == "lines" else scores.stops.through
    return score.reindex(index).sort_values(ascending=False, kind="stable")


def _closures(riding: Riding, close: Closable) -> pd.Series:
    """Each line's, segment's or stop's `Closure`."""
    contents, vehicles, network = riding.contents, riding.vehicles, riding.problem.network
    n, labels = len(contents.labels), pd.Index(contents.labels)
    source, target, line = list_segments(vehicles)[0].T
    head = np.repeat(np.arange(len(network.time)), np.diff(network.first))
    # For each vertex, arc and segment: the number of the closure that touches it, or -1.
    if close == "stops":
        index, kept = labels.rename("stop"), ~contents.marks(contents.zones)
        of_vertex = np.where(network.origin < 0, network.stop, network.origin)
        of_arc = np.where(np.isin(network.kind, (CHANGE, ALIGHT)), of_vertex[head], -1)
        of_segment = np.r_[source, target]
    else:
        if close == "lines":
            index, of_segment = pd.Index([each.id for each in vehicles.lines], name="line"), line
            kept = np.ones(len(index), bool)
        else:
            pairs, of_segment = np.unique(source.astype(np.int64) * n + target, return_inverse=True)
            ends = [labels[pairs // n], labels[pairs % n]]
            index = pd.MultiIndex.from_arrays(ends, names=["source", "target"])
            kept = pairs // n != pairs % n
        of_vertex = np.where(network.origin < 0, -1, of_segment[riding.problem.segment - 2 * n])
        of_arc = of_vertex[head]
    parts = (members_of(owners, len(index)) for owners in (of_arc, of_vertex, of_segment))
    closures = [
        Closure(arcs, vertices, 2 * n + segments % max(len(line), 1))
        for arcs, vertices, segments in zip(*parts, strict=True)
    ]
    return pd.Series(closures, index, object)[kept]


def table_of_legs(
    contents: Contents,
    vehicles: Vehicles,
    problem: Itineraries,
    path: list[int],
    source: int,
    target: int,
    start: int,
) -> pd.DataFrame:
    """``path`` is the first ride's vertex and then arcs, or empty for a walk alone."""
    rides, node, rows = vehicles.rides, vehicles.node, []

    def add(how: str, trip: int | None, a: int, left: int, b: int, reached: int) -> None:
        stops = contents.labels[a], contents.labels[b]
        line = None if trip is None else vehicles.lines[vehicles.line[trip]]
        ids = (line and line.id, None if trip is None else vehicles.trips[trip])
        times = [clock_time(time, seconds=True) for time in (left, reached)]
        names = (contents.node_data.get(stop, {}).get("name") for stop in stops)
        rows.append((how, *ids, stops[0], times[0], stops[1], times[1], line and line.name, *names))

    def link(a: int, b: int) -> int:
        walks = slice(problem.walks.first[a], problem.walks.first[a + 1])
        return int(problem.walk_time[walks][problem.walks.head[walks] == b].min())

    here, now = source, start
    for kind, walk, first, last in _legs(problem, vehicles, path):
        there = node[rides.origin[first]]
        if here != there and kind != STAY_SEATED:
            add("walk", None, here, now, there, now + (link(here, there) if walk is None else walk))
        here, now = node[rides.destination[last]], rides.arrival[last]
        how = "stay seated" if kind == STAY_SEATED else "ride"
        add(how, rides.trip[first], there, rides.departure[first], here, now)
    if here != target:
        add("walk", None, here, now, target, now + link(here, target))
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _legs(
    problem: Itineraries, vehicles: Vehicles, path: list[int]
) -> list[tuple[int, int | None, int, int]]:
    """For each leg: how it begins, the seconds of a change's walk, and its first and last ride."""
    network, rides = problem.network, vehicles.rides
    legs: list[tuple[int, int | None, int, int]] = [
        (CHANGE, None, ride, ride) for ride in network.ride[path[:1]].tolist()
    ]
    for arc in path[1:]:
        head = np.searchsorted(network.first, arc, "right") - 1
        kind, ride = network.kind[arc], network.ride[head]
        if kind == STAY:
            legs[-1] = (*legs[-1][:3], ride)
        elif kind in (CHANGE, STAY_SEATED):
            moving = network.cost[arc] % (1 << network.shift)
            legs.append((kind, moving - (rides.arrival[ride] - rides.departure[ride]), ride, ride))
    return legs
