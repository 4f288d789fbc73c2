"""Read a temporal graph from rows: of a file, of a table in memory, or of sightings of groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Frame, as_pandas, as_rows, is_frame, read_times
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.numbering import Nodes, index_nodes
from nx_dynbc.graph.projection import project
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.formats.opening import Gexf, open_source, with_node_table
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.builder import build, read_source
from nx_dynbc.io.table.fields import Fields
from nx_dynbc.io.table.layout import chosen_attributes
from nx_dynbc.io.table.source import Layout, Request, Source, Table
from nx_dynbc.io.table.timing import warn_of_unread_log
from nx_dynbc.notices import warn
from nx_dynbc.typing import Attribute, File, FilePath, Node, Span, Time, TimeUnit, TwoMode

Sighting: TypeAlias = tuple[Time, Iterable[Node]] | list[Any]


@noted
def read_edgelist(
    path: File | Sequence[File],
    directed: bool | None = None,
    columns: str | None = None,
    *,
    source: str | None = None,
    target: str | Sequence[str] | None = None,
    time: str | Sequence[str] | None = None,
    duration: str | Literal[False] | None = None,
    arrival: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    comments: str | None = None,
    member: str | None = None,
    until: str | Literal[False] | None = None,
    lasting: bool = False,
    step: Span | None = None,
    closed: bool | None = None,
    split: str | Literal[False] | None = None,
    missing: str | int | Iterable[str | int] | None = None,
    ignore_case: bool | None = None,
    on_bad_rows: Literal["error", "skip"] = "error",
    time_unit: TimeUnit | None = None,
    nodes: Nodes | FilePath | None = None,
    sheet: str | int | None = None,
    clip: bool | None = None,
    two_mode: TwoMode | None = None,
    where: Mapping[Any, Any] | None = None,
    exact_ids: bool = False,
    edge_attr: str | Sequence[str] | bool = True,
    action: str | Literal[False] | None = None,
) -> TemporalGraph:
    """Read an edge list: CSV, TSV, SNAP, KONECT, SocioPatterns, JSON, GraphML, Excel or Parquet.

    Pajek with times and R's data frames are read too.
    The format is known by the content, and the file may be compressed. What it makes clear is
    detected. What it leaves ambiguous is an error, and what is doubtful a warning; each names the
    argument which settles it. Ids stay as typed, and become ints only if all are plain ints. Other
    named columns become event attributes. `TemporalGraph.describe` shows what was decided.

    Parameters
    ----------
    path : path or open file, or a list of them
        Or a folder of Parquet files. Several files, whose rows have their own times, are read as
        one table. One that would pass the memory budget is refused.
    directed : bool, optional
        Whether an event leads only from its source to its target. By default it does not, except
        in GraphML, GEXF and node-link JSON that say so.
    columns : str, optional
        The order of the columns: ``u`` and ``v`` for the nodes, ``t`` for the time, ``d`` for a
        duration, ``e`` for the end of a tie, ``a`` for a log's + and -, ``w`` for a weight and
        ``_`` to skip one, as in "u v t d" or "t u v _ _".
    source, target, time, duration : str, optional
        Names in the header, where they are not the usual ones. For a date and a time of day in
        two columns, give both, as in ``time="Day+Hour"``; likewise ``target="To+Cc"``. A duration
        is a travel time, and ``duration=False`` ignores such a column.
    arrival : str, optional
        The name of a column of arrival times, in place of durations.
    delimiter, encoding, decimal : str, optional
        The field separator (" " for any white space), the text encoding and the decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    time_format : str, optional
        A ``strptime`` format for the times.
    timezone : str, optional
        The zone of dates that have none, and the one to show the others in.
    comments : str, optional
        The characters that start a comment line; "" for none. The default is "#%".
    member : str, optional
        Which file of a zip to read, or which data frame of an R file.
    until : str, optional
        The name of the column of ends, for ties that last. ``onset`` and ``terminus``, and Gephi's
        intervals, need no naming.
    lasting : bool, default False
        Durations say how long a tie lasts, as those of calls do, and not how long a trip takes.
    step, closed
        For ties that last, as in `TemporalGraph.from_spells`.
    split : str, optional
        What stands between several names in one cell. Lists of addresses are split unless False.
        With `two_mode`, places are split only if no members are.
    missing : id, or list of them, optional
        Ids that mean nobody, such as -1 or "NA". Such a row keeps only its other node. A row with
        such a time, as with 0 for "undated", is left out.
    ignore_case : bool, optional
        Whether "Ann" and "ann" are one node. By default they are two, with a warning.
    on_bad_rows : "error" or "skip", default "error"
        Stop at a bad row and give its line, or leave such rows out and count them in a warning.
    time_unit : "s", "ms", "us" or "ns", optional
        Read numbers as Unix times in this unit, which makes them dates in UTC.
    nodes : iterable, dict of dicts, DataFrame or path, optional
        Adds isolates and attributes, and fixes the order. In a table, the ids are the column that
        matches the edges'.
    sheet : str or int, optional
        Which sheet of a workbook to read: its name, or its number from 1.
    clip : bool, optional
        For GEXF, as in `read_gexf`.
    two_mode : "apart", "project" or False, optional
        For members at places, such as people at events. "apart" keeps both as nodes, labelled
        ``(column name, id)``. "project" keeps the members, who meet when they are at one place at
        one time. False confirms that the two columns hold one kind of node.
    where : dict, optional
        Read only the rows that have these values: ``{column: a value or a list of them}``.
    exact_ids : bool, default False
        Take ids as they are stored: make no ints of text, and merge and split none unless asked.
    edge_attr : column name, list of them, or bool, default True
        The columns to keep as attributes of the events: by default all the others.
    action : str or False, optional
        The column of a log that adds and removes ties: + and -, +1 and -1, or words such as add and
        remove. A tie lasts until its pair's next removal, or else to the last time. False says that
        the file is no log.

    Examples
    --------
    >>> import io
    >>> dyn.read_edgelist(io.StringIO("Date;Source;Target\\n31.01.2024;Ann;Bo\\n01.02.2024;Bo;Cy"))
    <TemporalGraph: undirected, 3 nodes, 2 events, 2 times from 2024-01-31 00:00:00 to 2024-02-01...
    """
    options = dict(locals())
    opening = [options.pop(name) for name in ("path", "encoding", "member", "sheet")]
    request = Request(**options)
    return TemporalGraph._wrap(read_opened(open_source(*opening), request))


def read_opened(source: Source | Gexf, request: Request) -> Contents:
    request = with_node_table(request)
    if isinstance(source, Gexf):
        from nx_dynbc.io.gexf.reading import gexf_contents  # only now, for a quick start

        return gexf_contents(source.data, source.name, request)
    if request.clip is not None:
        raise ValueError(f"clip= applies to GEXF, and {source.name} is not that")
    return read_source(source, request)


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
    at: dict[str, Any] = {r: [position(df, n, r)] for r, n in named.items() if n is not None}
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

    layout = Layout(0, len(names), ends[:1], ends[1:], attributes=attributes, names=names, **at)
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


def from_groups(
    sightings: Iterable[Sighting] | Mapping[Any, Iterable[Node]] | Frame,
    member: Attribute = "member",
    group: Attribute = "group",
    time: Attribute = "time",
    *,
    nodes: Iterable[Node] = (),
) -> TemporalGraph:
    """Put every two members of a group in contact at the time of its sighting.

    Parameters
    ----------
    sightings : ``(time, members)`` pairs, or a DataFrame with a row for each member seen
        Several groups may share a time. A member seen alone is kept as a node.
    member, group, time : column names
        For a DataFrame.
    nodes : iterable, optional
        Further nodes, placed first.

    Examples
    --------
    >>> dyn.from_groups([(1, ["a", "b", "c"]), (2, ["c", "d"]), (2, ["e"])])
    <TemporalGraph: undirected, 5 nodes, 4 events, 2 times from 1 to 2>
    """
    if is_frame(sightings):
        sightings = _from_table(as_pandas(sightings), member, group, time)
    elif (member, group, time) != ("member", "group", "time"):
        raise ValueError("member=, group= and time= name a DataFrame's columns; pairs need none")
    given = sightings.items() if isinstance(sightings, Mapping) else sightings
    pairs = as_rows(given, "sightings", "(time, members)")
    for pair in pairs:
        sound = isinstance(pair, tuple | list) and isinstance(pair[1], Iterable)
        if not sound or isinstance(pair[1], str) or any(isinstance(m, list | set) for m in pair[1]):
            raise ValueError(f"sighting {pair!r} must be (time, members), for one group")
    groups = [list(members) for _, members in pairs]
    times, clock = read_times([when for when, _ in pairs], lambda row: f"the group {groups[row]}")
    place = np.repeat(np.arange(len(groups)), [len(members) for members in groups])
    seen = [member for members in groups for member in members]
    labels, member_code, _ = index_nodes(
        seen, seen, nodes, lambda row: f"the group {groups[place[row]]}"
    )
    names = [f"sighting {number}" for number in range(len(groups))]
    contents = project(member_code, place, times[place], clock, range(len(labels)), names, None)
    return TemporalGraph._wrap(replace(contents, labels=labels, times=np.unique(times)))


def _from_table(
    table: pd.DataFrame, member: Attribute, group: Attribute, time: Attribute
) -> list[Sighting]:
    named = (time, "time"), (group, "group"), (member, "member")
    columns = [table.iloc[:, position(table, *each)] for each in named]
    for values in columns:
        if values.hasnans:
            raise ValueError(
                f"row {values.isna().idxmax()!r} has no {values.name!r}; fill it in or drop it"
            )
    groups: dict[tuple[Time, Node], list[Node]] = {}
    for when, name, who in zip(*columns, strict=True):
        groups.setdefault((when, name), []).append(who)
    return [(when, members) for (when, _), members in groups.items()]
