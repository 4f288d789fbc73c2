"""Join several graphs into one, as if their data had been read at once."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nx_dynbc.graph.cells import affordable, tick_of, with_step, with_ties
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.columns import Column
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, Links
from nx_dynbc.graph.export import spell_bounds
from nx_dynbc.graph.spells import NotSpells
from nx_dynbc.graph.summary import kind_of_time
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.ties import Cutting, Ties
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, Bools, Node, Span


def concat(graphs: Iterable[TemporalGraph], *, step: Span | None = None) -> TemporalGraph:
    """A TemporalGraph with the nodes, events and links of all these graphs.

    Times stay as they are, and a repeated event counts once. A tie that `TemporalGraph.between`
    split among adjacent windows becomes one again. Beside rides, contacts last 0.

    Parameters
    ----------
    graphs : iterable of TemporalGraph
        Alike in direction and kind of time. Times in several zones are given in UTC. Where
        the graphs differ in a node's attribute, the last one holds.
    step : span of time or "changes", optional
        For ties that last. By default it is the step that the graphs were given, if any, and
        otherwise as in `TemporalGraph.from_spells`.

    Examples
    --------
    >>> monday = dyn.TemporalGraph.from_edges([("a", "b", 1)])
    >>> dyn.concat([monday, dyn.TemporalGraph.from_edges([("b", "c", 2)])])
    <TemporalGraph: undirected, 3 nodes, 2 events, 2 times from 1 to 2>
    """
    parts = _contents_of(graphs)
    if len(parts) == 1 and step is None:
        return TemporalGraph._wrap(parts[0])
    filled = [part for part in parts if len(part.rows)]
    timed = filled + [part for part in parts if len(part.times) or len(part.links)] or parts[:1]
    _check_alike(parts, timed, lambda part: "directed" if part.directed else "undirected")
    _check_alike(parts, filled, lambda part: "of events" if part.ties is None else "of spells")
    clock, model = _common_clock(parts, timed), timed[0]
    nodes = _nodes(parts)
    number = {node: i for i, node in enumerate(nodes)}
    parts = [_moved(part, number, clock) for part in parts]
    links = _events([Events(p.links.tail, p.links.head, p.links.duration) for p in parts], True)
    named = next((part for part in filled if part.events.duration is not None), model)
    unused = (part.reading.get("other columns") for part in parts if part.reading)
    whole = Contents(
        *(list(nodes), {n: data for n, data in nodes.items() if data}, model.directed, clock),
        times=np.unique(_field(parts, "times")),
        events=_events([part.events for part in parts], model.directed),
        links=Links(links.tail, links.head, links.time),
        duration_name=named.duration_name,
        read_by=f"concat of {len(parts):,} graphs",
        warnings=tuple(dict.fromkeys(text for part in parts for text in part.warnings)),
        reading={"other columns": next(filter(None, unused), "")},
        zones=frozenset().union(*(part.zones for part in parts)),
    )
    if model.ties is not None:
        return TemporalGraph._wrap(_with_all_ties(whole, parts, step))
    if step is not None:
        raise NotSpells("step= applies to ties that last; for events use resample")
    return TemporalGraph._wrap(whole)


def _contents_of(graphs: Iterable[TemporalGraph]) -> list[Contents]:
    listed = [] if isinstance(graphs, TemporalGraph) else list(graphs)
    if not listed:
        raise ValueError("concat needs a list of graphs, as in concat([monday, tuesday])")
    for k, graph in enumerate(listed):
        if not isinstance(graph, TemporalGraph):
            raise TypeError(
                f"graph {k} is a {type(graph).__name__}, not a TemporalGraph; read each one first, "
                "or for snapshots use TemporalGraph([G0, G1, ...])"
            )
        if graph._stored.vehicles is not None and len(listed) > 1:
            raise ValueError(
                f"graph {k} is a feed, whose trips and rules for changing would be lost; give "
                "read_gtfs all the feeds, days or hours in one call"
            )
    return [graph._stored for graph in listed]


def _check_alike(
    parts: list[Contents], among: list[Contents], kind: Callable[[Contents], str]
) -> None:
    for other in among:
        if kind(other) != kind(among[0]):
            i, k = ([*map(id, parts)].index(id(part)) for part in (among[0], other))
            raise ValueError(
                f"graph {i} is {kind(among[0])}, but graph {k} is {kind(other)}; read them all "
                "in the same way"
            )


def _common_clock(parts: list[Contents], timed: list[Contents]) -> Clock:
    clocks = [part.clock for part in timed]
    zones = {str(clock.zone) for clock in clocks if clock.zone}

    def shared(clock: Clock) -> Clock:
        return replace(clock, zone=dt.UTC) if clock.zone and len(zones) > 1 else clock

    _check_alike(parts, timed, lambda part: f"timed by {kind_of_time(shared(part.clock))}")
    return shared(max(clocks, key=lambda clock: clock.per_second))


def _nodes(parts: list[Contents]) -> dict[Node, dict[Attribute, object]]:
    nodes: dict[Node, dict[Attribute, object]] = {}
    for part in parts:
        for node in part.labels:
            nodes.setdefault(node, {}).update(part.node_data.get(node, {}))
    # A reader makes ints of a file's ids only if all of them are ints.
    if twins := [node for node in nodes if isinstance(node, int) and str(node) in nodes]:
        warn(
            f"{twins[0]} and '{twins[0]}' are two nodes; if they are one, read all the files in "
            "one call of read_edgelist, or give the ids one type"
        )
    return nodes


def _moved(part: Contents, number: dict[Node, int], clock: Clock) -> Contents:
    """With the joined graph's numbers for its nodes, and its unit of time. Rows are unsorted."""
    new = np.array([number[node] for node in part.labels], np.int32)
    factor = clock.per_second // part.clock.per_second if part.clock.is_calendar else 1

    def scaled(owner: object, *names: str) -> dict[str, Any]:
        values = {name: value for name in names if (value := getattr(owner, name)) is not None}
        if factor > 1 and any(np.any(abs(v) >= 2**63 // factor) for v in values.values()):
            raise ValueError(
                "beside times in nanoseconds, dates must lie from 1678 to 2261; read those times "
                "in microseconds, as from column.dt.as_unit('us')"
            )
        return {name: value * factor for name, value in values.items()}

    def moved(rows: Any, *names: str) -> Any:
        return replace(rows, tail=new[rows.tail], head=new[rows.head], **scaled(rows, *names))

    if (ties := part.ties) is not None:
        cells = scaled(ties.cutting, "width", "origin", "since", "bins")
        ties = moved(ties, "start", "end").cut_by(**cells)
    events, links = moved(part.events, "time", "duration"), moved(part.links, "duration")
    return replace(part, events=events, links=links, ties=ties, **scaled(part, "times", "step"))


def _column(arrays: Sequence[Column]) -> Column:
    """An empty array has no say in the type."""
    arrays = [array for array in arrays if len(array)] or arrays[:1]
    joined = np.concatenate(arrays)
    for array in arrays:
        if joined.dtype.kind == "f" and array.dtype.kind == "i" and abs(array).max() > 2**53:
            raise ValueError("times this large would be rounded beside floats; make all times ints")
    return joined


def _field(owners: Sequence[object], name: str) -> Column:
    return _column([getattr(owner, name) for owner in owners])


def _attributes(parts: Sequence[Events | Ties]) -> dict[Attribute, Column]:
    columns, parts = {}, [part for part in parts if len(part)] or parts[:1]
    for name in dict.fromkeys(name for part in parts for name in part.attributes):
        pieces = [part.attributes.get(name, np.full(len(part), None)) for part in parts]
        alike = len({piece.dtype for piece in pieces}) == 1
        columns[name] = np.concatenate(pieces, dtype=None if alike else object)
    return columns


def _events(parts: list[Events], directed: bool) -> Events:
    duration = None
    if any(part.duration is not None for part in [p for p in parts if len(p)] or parts):
        lengths = [np.zeros(len(p), np.int64) if p.duration is None else p.duration for p in parts]
        duration = _column(lengths)
    tail, head, time = (_field(parts, name) for name in ("tail", "head", "time"))
    return Events(tail, head, time, duration, _attributes(parts)).tidied(directed)


def _with_all_ties(whole: Contents, parts: list[Contents], step: Span | None) -> Contents:
    every = [part.ties for part in parts if part.ties is not None]
    each = [ties for ties in every if len(ties)] or every[:1]
    grids, clock = [ties.cutting for ties in each], whole.clock
    tail, head, start, end, closed = (
        _field(each, name) for name in ("tail", "head", "start", "end", "closed")
    )
    if not whole.directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    first = min(grids, key=lambda grid: grid.by_default)
    first = replace(first, closed=all(grid.closed for grid in grids))
    days = all(ties.whole_days for ties in each)
    ties = Ties(tail, head, start, end, closed, _attributes(each), first, days)
    at_seam = _column([(t.start == t.cutting.since) & bool(t.cutting.seam) for t in each])
    ties = _mended(ties, at_seam).tidied(whole.directed)
    origin = min(grid.origin for grid in grids)
    windows = [t.cutting for t in every if t.cutting.seam and t.cutting.origin == origin]
    opening = min(grids + windows, key=lambda grid: grid.since)
    ties = ties.cut_by(origin=origin, since=opening.since, seam=opening.seam)
    # Mending cannot tell one tie from two that meet, so keep the changes that fell on a seam.
    seams = [g.since for g in grids if g.seam == "change" and step is None]
    changes = start[at_seam & np.isin(start, seams)]
    whole = replace(whole, times=np.unique(_column([whole.times, changes])))
    whole = replace(whole, step=min(part.step for part in parts if part.step))
    if step is None and all(grid.bins is not None for grid in grids):
        bins = np.unique(_field(grids, "bins"))
        return with_ties(whole, ties.cut_by(bins=bins, width=tick_of(bins, clock)))
    if step is None and len({(g.width, g.origin, g.at_changes) for g in grids}) == 1:
        return with_ties(whole, affordable(ties, clock))
    known = np.concatenate([*spell_bounds(with_ties(whole, ties)), [origin]])
    ties = ties.cut_by(width=tick_of(known, clock), bins=None, at_changes=False)
    step = _given_step(grids, clock) if step is None else step
    return with_ties(whole, with_step(ties, step, clock))


def _given_step(grids: list[Cutting], clock: Clock) -> Span | None:
    steps = {
        "changes" if grid.at_changes else clock.spans(np.array([grid.width])).tolist()[0]
        for grid in grids
        if not grid.by_default
    }
    if len(steps) > 1:
        warn(
            f"the graphs were given the steps {' and '.join(sorted(map(str, steps)))}, so their "
            "ties are cut as if they had none; give step= to choose"
        )
    return steps.pop() if len(steps) == 1 else None


def _mended(ties: Ties, at_seam: Bools) -> Ties:
    """Join each tie that starts with its window to the like tie that ends just then."""
    start, end, closed = ties.start.copy(), ties.end.copy(), ties.closed.copy()
    kept, columns = np.ones(len(ties), bool), [ties.tail, ties.head, *ties.attributes.values()]
    for seam in np.unique(start[at_seam]):
        begins = at_seam & (start == seam)
        pieces: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for row in np.flatnonzero(begins | (end == seam)).tolist():
            pieces[repr([column[row] for column in columns])][int(begins[row])].append(row)
        for before, after in filter(all, pieces.values()):
            # Ties of one pair that overlap may have become one piece on either side.
            start[after] = np.resize(start[before], len(after))
            kept[before[: len(after)]] = False
            rest = before[len(after) :]
            end[rest], closed[rest] = end[after[-1]], closed[after[-1]]
    return replace(ties, start=start, end=end, closed=closed).take(kept)
