"""Temporal graphs from pandas tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from nx_dynbc.graph.columns import Describe, read_durations, read_times
from nx_dynbc.graph.contents import assemble
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.spells import Spells, assemble_spells, read_spells
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.dates import SECONDS_IN, unix_times
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, Span, TimeUnit


@noted
def from_pandas_edgelist(
    df: pd.DataFrame,
    source: Attribute = "source",
    target: Attribute = "target",
    time: Attribute = "time",
    duration: Attribute | None = None,
    edge_attr: Attribute | Sequence[Attribute] | pd.Index | bool | None = None,
    directed: bool = False,
    *,
    until: Attribute | None = None,
    lasting: bool = False,
    step: Span | None = None,
    closed: bool | None = None,
    time_unit: TimeUnit | None = None,
    nodes: Nodes | None = None,
) -> TemporalGraph:
    """Build a TemporalGraph from a table with one event, or one tie that lasts, a row.

    Parameters
    ----------
    df : DataFrame
        The events.
    source, target, time, duration : column names
        Without ``duration``, events are contacts. Beside dates it holds timedeltas or seconds.
    edge_attr : column name, list of them, or True for all other columns
        Columns to keep as attributes, for use as ``weight``.
    directed : bool, default False
        Whether an event leads only from its source to its target.
    until : column name, optional
        The ends of ties that last, whose starts are `time`. An empty end is the graph's own.
    lasting : bool, default False
        `duration` says how long a tie lasts, and not how long a trip takes.
    step, closed
        For ties that last, as in `TemporalGraph.from_spells`.
    time_unit, nodes
        As in `read_edgelist`.

    Examples
    --------
    >>> df = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [1, 2]})
    >>> dyn.from_pandas_edgelist(df)
    <TemporalGraph: undirected, 3 nodes, 2 events, 2 times from 1 to 2>
    """
    tails, heads = column(df, source, "source"), column(df, target, "target")
    if until is not None and duration is not None:
        raise ValueError("give either duration= or until=, not both")
    if time == "time" and "time" not in df:
        if duration is None and until is None and {"onset", "terminus"} <= set(df.columns):
            until = "terminus"
        time = next(
            (name for name in ("onset", "start") if name in df and (until or lasting)), time
        )
    if lasting and until is None and duration is None:
        duration = "duration"
    if edge_attr is True:
        names = [name for name in df.columns if name not in (source, target, time, duration, until)]
    elif edge_attr is None or edge_attr is False:
        names = []
    else:
        names = list(edge_attr) if isinstance(edge_attr, list | tuple | pd.Index) else [edge_attr]

    unused = "duration" in df and "duration" not in (*names, source, target, time)
    if unused and duration is None and until is None:
        warn(
            "the column 'duration' is unused, so events are contacts; give duration='duration' for "
            "travel times, or lasting=True for ties that last"
        )

    def describe(row: int) -> str:
        label, u, v = (c[row : row + 1].tolist()[0] for c in (df.index, tails.iloc, heads.iloc))
        return f"edge ({u!r}, {v!r}) in row {label!r}"

    def times(name: Attribute, argument: str) -> pd.Series:
        values = column(df, name, argument)
        return values if time_unit is None else _as_dates(values, time_unit, describe)

    starts = times(time, "time")
    lengths = None if duration is None else column(df, duration, "duration")
    if time_unit is not None and lengths is not None and lengths.dtype.kind in "iuf":
        lengths = lengths * SECONDS_IN[time_unit]
    attributes = {name: column(df, name, "edge_attr") for name in names}
    options: dict[str, Any] = {"directed": directed, "attributes": attributes, "nodes": nodes}
    if until is not None:
        spells = read_spells(starts, times(until, "until"), describe)
    elif lasting and lengths is not None:
        stored, clock = read_times(starts, describe)
        spells = Spells.lasting(clock, stored, read_durations(lengths, clock, describe))
    elif step is not None or closed is not None:
        raise ValueError("step= and closed= apply to ties that last; give until= or lasting=True")
    else:
        contents = assemble(tails, heads, starts, lengths, describe=describe, **options)
        return TemporalGraph._wrap(replace(contents, duration_name=duration or "duration"))
    return TemporalGraph._wrap(
        assemble_spells(tails, heads, spells.closing(closed), step, describe, **options)
    )


def _as_dates(values: pd.Series, unit: TimeUnit, describe: Describe) -> pd.Series:
    known = values.notna().to_numpy()
    numbers, clock = read_times(values[known], lambda row: describe(known.nonzero()[0][row]))
    if clock.kind != "number":
        raise ValueError(f"time_unit= applies to numbers, and {values.name!r} holds dates")
    return pd.Series(unix_times(numbers, unit), known.nonzero()[0]).reindex(range(len(values)))


def column(df: pd.DataFrame, name: Attribute, argument: str) -> pd.Series:
    if not isinstance(df, pd.DataFrame):
        raise TypeError(f"expected a pandas DataFrame, not a {type(df).__name__}")
    if list(df.columns).count(name) != 1:
        raise ValueError(f"{argument}={name!r} must name one of the columns {list(df.columns)}")
    return df[name]
