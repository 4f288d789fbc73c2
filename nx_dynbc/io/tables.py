"""Temporal graphs from tables in memory."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from nx_dynbc.graph.columns import Frame, as_pandas, is_frame
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.formats.opening import with_node_table
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.builder import build
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.layout import chosen_attributes
from nx_dynbc.io.table.source import Layout, Request, Table
from nx_dynbc.io.table.timing import warn_of_unread_log
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, FilePath, Span, TimeUnit, TwoMode


@noted
def from_pandas_edgelist(
    df: Frame,
    source: Attribute = "source",
    target: Attribute = "target",
    time: Attribute = "time",
    duration: Attribute | None = None,
    edge_attr: Attribute | Sequence[Attribute] | pd.Index | bool | None = None,
    directed: bool | None = None,
    *,
    until: Attribute | None = None,
    lasting: bool = False,
    step: Span | None = None,
    closed: bool | None = None,
    time_unit: TimeUnit | None = None,
    nodes: Nodes | FilePath | None = None,
    two_mode: TwoMode | None = None,
    where: Mapping[Any, Any] | None = None,
    exact_ids: bool = True,
    arrival: Attribute | None = None,
    split: str | Literal[False] | None = None,
    missing: str | int | Iterable[str | int] | None = None,
    ignore_case: bool | None = None,
    on_bad_rows: Literal["error", "skip"] = "error",
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    action: Attribute | Literal[False] | None = None,
) -> TemporalGraph:
    """Build a TemporalGraph from a table with one event, or one tie that lasts, a row.

    Parameters
    ----------
    df : DataFrame
        Of pandas, or any table with Arrow's interface, as those of Polars, pyarrow and DuckDB.
    source, target, time, duration : column names
        Without ``duration``, events are contacts. Beside dates it holds timedeltas or seconds.
    edge_attr : column name, list of them, or True for all other columns
        Columns to keep as attributes, for use as ``weight``.
    directed : bool, optional
        Whether an event leads only from its source to its target. By default it does only in a
        table from a directed graph's ``to_pandas()`` or ``spells()``.
    until : column name, optional
        The ends of ties that last, whose starts are `time`. An empty end is the graph's own.
    lasting : bool, default False
        `duration` says how long a tie lasts, and not how long a trip takes.
    step, closed
        For ties that last, as in `TemporalGraph.from_spells`.
    exact_ids : bool, default True
        False tidies the ids as `read_edgelist` does: it trims text, merges its spellings, splits
        lists of addresses, and makes ints of plain ints.
    time_unit, nodes, two_mode, where, arrival, split, missing, ignore_case
        As in `read_edgelist`.
    on_bad_rows, decimal, dayfirst, time_format, timezone, action
        As in `read_edgelist`.

    Examples
    --------
    >>> df = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [1, 2]})
    >>> dyn.from_pandas_edgelist(df)
    <TemporalGraph: undirected, 3 nodes, 2 events, 2 times from 1 to 2>
    """
    options = dict(locals())
    df = as_pandas(options.pop("df"))
    if is_frame(nodes):
        options["nodes"] = as_pandas(nodes)
    if directed is None and two_mode != "project":
        options["directed"] = df.attrs.get("dynbc_directed")
    if closed is None and until is not None:
        options["closed"] = df.attrs.get("dynbc_closed")
    ends = [position(df, options[role], role) for role in ("source", "target")]
    request = with_node_table(Request(**options))
    if time == "time" and "time" not in df:
        if duration is None and until is None and {"onset", "terminus"} <= set(df.columns):
            until = "terminus"
        if until or lasting:
            time = next((name for name in ("onset", "start") if name in df), time)
    if lasting and until is None and duration is None and arrival is None:
        duration = "duration"
    named = {"time": time, "duration": duration, "arrival": arrival, "until": until}
    named["action"] = None if action is False else action
    at = {role: [position(df, name, role)] for role, name in named.items() if name is not None}
    names = list(df.columns)
    others = [name for name in names if name not in (source, target, *named.values())]
    attributes = chosen_attributes(names, others if edge_attr is True else edge_attr)
    if "duration" in others and "duration" not in attributes and len(at) == 1:
        warn(
            "the column 'duration' is unused, so events are contacts; give duration='duration' for "
            "travel times, or lasting=True for ties that last"
        )

    def place_of(row: int) -> str:
        u, v = (df.iloc[row : row + 1, end].tolist()[0] for end in ends)
        label = df.index[row : row + 1].tolist()[0]
        return f"edge ({u!r}, {v!r}) in row {label!r}"

    layout = Layout(
        *(0, len(names), ends[0], ends[1:], at["time"], at.get("duration", [None])[0]),
        *(attributes, names, at.get("arrival", []), at.get("until", [])),
        action=at.get("action", [None])[0],
    )
    cells = df.set_axis(range(len(names)), axis=1).reset_index(drop=True)
    table = Table("a DataFrame", cells, place_of, in_memory=True)
    contents = build(fields := Fields(table, layout, request), {})
    if action is None:
        warn_of_unread_log(fields)
    return TemporalGraph._wrap(replace(contents, duration_name=duration or "duration"))


def position(df: pd.DataFrame, name: Attribute, argument: str) -> int:
    if list(df.columns).count(name) != 1:
        raise ValueError(f"{argument}={name!r} must name one of the columns {list(df.columns)}")
    return list(df.columns).index(name)
