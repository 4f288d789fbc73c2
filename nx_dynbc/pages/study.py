"""Work out what a report shows: the scores, their course over time, and what lies behind them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from networkx.utils import create_py_random_state

import nx_dynbc as dyn
from nx_dynbc.algorithms.itineraries.score_tables import TransitScores, TransitWindows
from nx_dynbc.catalog import MEASURES, RUNNING
from nx_dynbc.graph.clock import DAY, clock_time
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.places import edge_scores, name_of
from nx_dynbc.graph.resampling import bin_starts, bins_of
from nx_dynbc.graph.summary import kind_of_row
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.betweenness import betweenness_centrality
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.explanation import (
    Explanation,
    explain,
    explained,
    split_by_time,
    temporal_betweenness_series,
)
from nx_dynbc.measures.stability import rank_intervals
from nx_dynbc.measures.top import basis_of
from nx_dynbc.measures.transit import transit_by_window
from nx_dynbc.notices import counted, muted
from nx_dynbc.results import ScoresLike, aligned, by_time, checked_table, ranks_of
from nx_dynbc.typing import Ints, Node, Span

TablesByTitle: TypeAlias = dict[str, pd.DataFrame]

_NOT_SHOWN = ("name", "label", "lat", "lon", "x", "y", "bipartite")
_MOST_ATTRIBUTES, _MOST_GROUPS = 3, 14
_BADGE_SECONDS = 20  # how often SocioPatterns' badges report
_UNIX_TIMES = 6e8, 2.2e9  # from 1989 to 2039
_NOTES_ON_TIMES = {
    "number": " Times are plain numbers, in the unit of the data.",
    "seconds": " The data's times look like seconds, so they are shown as days and clock times, "
    "with 0 as the start of day 1. That is a guess.",
    "unix": " The data's times look like Unix times, so they are shown as dates in UTC. That is a "
    "guess.",
}

_MOST_SLOTS, _ROWS, MOST_LEADERS = 60, 8, 10
_WIDTHS = (1, 10, 60, 300, 600, 900, 1800, 3600, 3 * 3600, 6 * 3600, DAY, 7 * DAY)
_MOST_STATIC_WORK, _STATIC_SAMPLE = 2e9, 1000  # nodes times edges
_QUICK_WORK, _SAMPLES = 1.2e8, 40  # nodes times directed events: a few seconds for all the samples


class Captions:
    """How a report writes nodes, their attributes and times.

    ``group`` is the attribute that best sorts the nodes into a few kinds, if one does. ``row``
    is what a row of the data is: a "contact", a "ride", a "tie" that lasts or a "wave tie".
    """

    def __init__(self, G: nx.Graph | TemporalGraph) -> None:
        self.graph, self.kind_of_time = G, _kind_of_time(G)
        self.note_on_times = _NOTES_ON_TIMES.get(self.kind_of_time, "")
        self.row = "contact"
        if isinstance(G, TemporalGraph):
            self.row = kind_of_row(G._contents)[:-1].replace("spell", "tie")
            headline = (G._contents.reading or {}).get("headline", "")
            if self.row == "contact" and re.search(r" in [\d,]+ waves?\b", headline):
                self.row = "wave tie"
        # A node of a two-mode table, such as ("ward", 7), is written "ward 7".
        own = {n: name_of(G, n, " ".join(map(str, n)) if isinstance(n, tuple) else None) for n in G}
        namesakes = Counter(own.values())
        self.names = {
            n: f"{name} ({n})" if namesakes[name] > 1 else name for n, name in own.items()
        }
        zones = G._contents.zones if isinstance(G, TemporalGraph) else ()
        rows = [data for node, data in G.nodes.items() if node not in zones]
        found = {name: None for data in rows for name in data if name not in _NOT_SHOWN}
        kinds = {name: len({str(data[name]) for data in rows if name in data}) for name in found}
        few = [name for name in found if 1 < kinds[name] <= min(_MOST_GROUPS, len(rows) - 1)]
        self.attributes = list(dict.fromkeys([*few, *found]))[:_MOST_ATTRIBUTES]
        self.group = few[0] if few else None

    def value(self, node: Node, attribute: Any) -> str:
        return str(self.graph.nodes[node].get(attribute, ""))

    def with_group(self, node: Node) -> str:
        group = self.value(node, self.group)
        return self.names[node] + f" ({self.group} {group})" * bool(group)

    def times(self, times: Iterable[Any]) -> list[str]:
        if self.kind_of_time == "service":
            return [clock_time(time) for time in times]
        if self.kind_of_time == "seconds":
            return [f"day {time // DAY + 1:.0f}, {clock_time(time % DAY)}" for time in times]
        if self.kind_of_time == "number":
            return [f"{time:,}" if abs(time) >= 10_000 else str(time) for time in times]
        index = pd.Index(list(times))
        if self.kind_of_time == "unix":
            index = pd.to_datetime(index, unit="s")
        return index.astype(str).tolist()


def _kind_of_time(G: nx.Graph | TemporalGraph) -> str:
    """A file's plain numbers have no unit, but two common kinds can be told by their look."""
    if not isinstance(G, TemporalGraph):
        return ""
    clock, times = G._contents.clock, G._contents.times
    if clock.kind != "number" or len(times) < 2:
        return clock.kind
    if _UNIX_TIMES[0] < times[0] and times[-1] < _UNIX_TIMES[1]:
        return "unix"
    many = times.dtype.kind == "i" and len(times) > 100 and times[0] >= 0
    return "seconds" if many and np.gcd.reduce(np.diff(times)) == _BADGE_SECONDS else "number"


@dataclass
class Study:
    measure: str
    scores: pd.Series
    over_time: pd.DataFrame | None = None
    course: str = ""  # a sentence on what `over_time` holds
    unit: str = "score in the slot"  # the same for a colour bar
    behind: Callable[[Node], TablesByTitle] | None = None  # what explains a node's score
    segments: Mapping[tuple[Node, ...], float] | None = None
    tables: TablesByTitle = field(default_factory=dict)
    slots: Ints | None = None  # for each event, its row of `over_time`, or -1
    segments_over_time: pd.DataFrame | None = None
    riders: TransitScores | None = None
    stability: pd.DataFrame | None = None
    basis: str = ""  # a sentence on what the scores rest on, if not on all the journeys
    only: pd.DataFrame | None = None  # the nodes that have a score, and their error bars


def work_out(
    G: nx.Graph | TemporalGraph,
    scores: ScoresLike | TransitScores | TransitWindows | None,
    measure: str | None,
    width: Span | None,
    options: dict[str, Any],
    labels: Captions,
    stability: pd.DataFrame | None,
) -> Study:
    """With ``scores``, ``measure`` and ``options`` say how they were found."""
    if isinstance(scores, pd.DataFrame) and "exact" in scores.attrs:
        return _of_the_top(G, scores, measure, width, labels)
    if isinstance(scores, pd.DataFrame) and scores.index.name in ("node", "stop"):
        scores = scores.iloc[:, 0]  # the tables of `significance` and of stops lead with the score
    if not isinstance(G, TemporalGraph):
        given = betweenness_centrality(G, **options) if scores is None else scores
        return Study(measure or "betweenness", _by_node(G, given))
    if measure is None and scores is None:
        measure = "temporal" if G._contents.vehicles is None else "transit"
    if measure == "transit" and scores is None:
        scores = transit_by_window(G, width, options)
    if isinstance(scores, TransitWindows):
        study = _ridden(G, scores.whole, labels, options)
        study.over_time, study.segments_over_time = scores.through, scores.ridden
        study.course = "Each stop's score among the riders who set out in that slot."
        return study
    if isinstance(scores, TransitScores):
        return _with_activity(G, _ridden(G, scores, labels, options), width, labels)
    if isinstance(scores, pd.DataFrame):
        table = checked_table(scores)
        study = Study(measure or "score", _by_node(G, table.sum()), table)
        study.course = "The score in each slot."
        if "width" in table.attrs:
            return _of_windows(G._contents, study, table)
        if table.index.equals(G._contents.clock.index(G._contents.times)):
            study.slots = np.searchsorted(G._contents.times, G._contents.events.time)
        return study
    if scores is None:
        if _draws_anew(options):
            options["seed"] = create_py_random_state(options.get("seed")).getrandbits(32)
        scores = betweenness_centrality(G, **{"measure": measure, **options})
    study = Study(measure or "score", _by_node(G, scores), stability=stability)
    splits = MEASURES["temporal_betweenness_series"]
    can_split = measure in splits.variants and set(options) <= {*splits.every_option(), *RUNNING}
    if not can_split or _draws_anew(options):
        return _with_activity(G, study, width, labels)
    width = width or slot_width(G._contents, labels)
    call = Call.of(temporal_betweenness_series, {"G": G, "measure": measure, **options})
    study.over_time = split_by_time(call.with_options(width=width))
    study.slots = _rows_of_arrivals(G._contents, width, study.over_time.index)
    study.course = "Each score, split by the time at which journeys reach the node."
    study.unit = "part of the score"
    if G._contents.ties is not None and G._contents.ties.cutting.at_changes:
        study.course = (
            "When journeys reach each node. This is found in even steps of time and the ranking is "
            "not, so these values need not add up to the scores."
        )
        study.unit = "score in the slot"
    why = call.to(explain)
    study.behind = lambda node: _explained(explained(why, node), study.scores[node], labels)
    work = len(call.pairs.sources) * len(G._contents.events) * (2 - G.is_directed())
    if stability is None and work <= _QUICK_WORK:
        trial = call.to(dyn.stability).with_options(samples=_SAMPLES, seed=call["seed"] or 0)
        trial = trial.with_options(top=min(MOST_LEADERS, len(G) // 3 + 1))
        with muted():  # the scores have given any warning
            study.stability = rank_intervals(trial)
    return study


def _draws_anew(options: Mapping[str, Any]) -> bool:
    """Whether each call would sample other sources, where all parts of a page need the same."""
    return options.get("k") is not None and not isinstance(options.get("seed"), int)


def _of_the_top(
    G: nx.Graph | TemporalGraph,
    table: pd.DataFrame,
    measure: str | None,
    width: Span | None,
    labels: Captions,
) -> Study:
    """A result of `top_betweenness`, which has no scores for the other nodes."""
    scores = _by_node(G, dict.fromkeys(G, 0.0) | dict(table.score.items()))
    study = Study(measure or table.attrs["measure"], scores, only=table)
    study.basis = f"{basis_of(table)} Scores are given only for the top {len(table):,}."
    return _with_activity(G, study, width, labels) if isinstance(G, TemporalGraph) else study


def _of_windows(contents: Contents, study: Study, table: pd.DataFrame) -> Study:
    study.scores /= max(len(table), 1)
    study.basis = (
        f"The ranking is by the mean over {counted(len(table), 'window')} of {table.attrs['width']}"
        ", each scored by itself. Windows in which nothing happens are left out."
    )
    study.course, study.unit = "The score in each window, by its start.", "score in the window"
    if table.attrs["tiled"]:
        starts = [contents.clock.point(start, "start") for start in table.index]
        study.slots = np.searchsorted(starts, contents.events.time, "right") - 1
    return study


def static_scores(flat: nx.Graph, options: Mapping[str, Any]) -> tuple[pd.Series, str]:
    """Betweenness with time ignored, and a remark if it is an estimate."""
    running = {name: v for name, v in options.items() if name in RUNNING}
    large = len(flat) * flat.number_of_edges() > _MOST_STATIC_WORK and len(flat) > _STATIC_SAMPLE
    scores = betweenness_centrality(flat, k=_STATIC_SAMPLE if large else None, seed=0, **running)
    remark = f"Static ranks come from {_STATIC_SAMPLE:,} random sources." if large else ""
    return _by_node(flat, scores), remark


def slot_width(contents: Contents, labels: Captions) -> Span | None:
    """A round width that gives few enough slots for a slider, or None if the times are that few."""
    times, clock = contents.times, contents.clock
    if len(times) <= _MOST_SLOTS and contents.events.duration is None:
        return None
    whole = float(times[-1]) - float(times[0]) if len(times) else 0
    least = whole / clock.per_second / _MOST_SLOTS
    if labels.kind_of_time == "number":
        if not least:
            return None
        unit = 10 ** math.floor(math.log10(least))
        return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    wide: Span = "MS" if least <= 31 * DAY and clock.is_calendar else math.ceil(least / DAY) * DAY
    return next((seconds for seconds in _WIDTHS if seconds >= least), wide)


def _by_node(G: nx.Graph | TemporalGraph, scores: object) -> pd.Series:
    if edge_scores(G, scores) is not None:
        raise ValueError(
            "a report ranks nodes, and these are scores of edges; see plot.segment_map"
        )
    return aligned(dict.fromkeys(G, 0), scores)[1]


def _with_activity(G: TemporalGraph, study: Study, width: Span | None, labels: Captions) -> Study:
    """For scores that cannot be split by time, show when each node is active."""
    contents, n, events = G._contents, len(G), G._contents.events
    width = width or slot_width(contents, labels)
    bins = contents.times if width is None else bin_starts(contents, width)
    times, row = np.unique(bins, return_inverse=True)
    study.slots = slots = row[np.searchsorted(contents.times, events.time)]
    cell = np.tile(slots, 2) * n
    counts = np.bincount(cell + np.r_[events.tail, events.head], minlength=len(times) * n)
    study.over_time = by_time(counts.astype(float), contents.clock.index(times), contents.labels)
    study.course = "These scores are not split by time, so this shows how active each node is."
    study.unit = "events in the slot" if contents.ties is None else "ties, once for each step"
    return study


def _rows_of_arrivals(contents: Contents, width: Span | None, rows: pd.Index) -> Ints:
    times, position = np.unique(contents.events.arrivals(), return_inverse=True)
    bins = contents.clock.index(times if width is None else bins_of(contents, times, width))
    if contents.clock.is_calendar:  # either may hold dates where the other has timestamps
        rows, bins = pd.DatetimeIndex(rows), pd.DatetimeIndex(bins)
    return np.asarray(rows.get_indexer(bins))[position]


def largest(
    table: pd.DataFrame, named: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame.copy
) -> pd.DataFrame:
    """The first rows by the last column. Equal values that do not all fit become one row.

    ``named`` words the rows that are shown, which may be a few among millions.
    """
    table = table.sort_values(table.columns[-1], ascending=False, kind="stable")
    ranks = ranks_of(table.iloc[:, -1].to_numpy(float))
    if len(table) <= _ROWS or ranks[_ROWS - 1] != ranks[_ROWS]:
        return named(table.head(_ROWS))
    above, equal = table[ranks < ranks[_ROWS]], table[ranks == ranks[_ROWS]]
    name = f"each of {len(equal):,} {'others' if len(above) else 'equal ones'}"
    row = [name, *[""] * (table.shape[1] - 2), equal.iloc[0, -1]]
    return pd.DataFrame([*named(above).to_numpy().tolist(), row], columns=table.columns)


def _explained(explanation: Explanation, score: float, labels: Captions) -> TablesByTitle:
    """The largest parts of a score, scaled to add up to what the ranking shows."""

    def named(rows: pd.DataFrame) -> pd.DataFrame:
        texts = {
            end: labels.times(rows[end]) if end == "time" else [*map(labels.with_group, rows[end])]
            for end in rows.columns[:-1]
        }
        return rows.assign(**texts)

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        part = table.columns[-1]
        table = table.assign(**{part: table[part] * score / explanation.score})
        return largest(table.rename(columns={part: "part of the score"}), named)

    return {
        "The journeys' two ends": shown(explanation.pairs),
        "When they reach it": shown(explanation.times.reset_index()),
        "The steps before and after it": shown(explanation.handovers),
    }


def _ridden(
    G: TemporalGraph, scores: TransitScores, labels: Captions, options: Mapping[str, Any]
) -> Study:
    unit = "share of riders" if options.get("normalized", True) else "score"
    ends = {"from": scores.segments.source, "to": scores.segments.target}
    segments = pd.DataFrame({side: stops.map(labels.names) for side, stops in ends.items()})
    segments = segments.assign(line=scores.segments.line_name, **{unit: scores.segments.score})

    def behind(stop: Node) -> TablesByTitle:
        riders = scores.stops.loc[[stop], ["through", "changes"]]
        return {
            unit.capitalize(): riders.set_axis(["who pass", "who change vehicles"], axis=1),
            "Arriving": largest(segments[ends["to"] == stop].drop(columns="to")),
            "Leaving": largest(segments[ends["from"] == stop].drop(columns="from")),
        }

    lines = scores.lines[["name", "mode", "score"]].set_axis(["line", "mode", unit], axis=1)
    study = Study("transit", _by_node(G, scores.stops.through), behind=behind, riders=scores)
    study.segments = edge_scores(G, scores.segments)
    study.tables = {"Lines": lines, "Segments": segments}
    return study
