"""Read a temporal graph from a file with one event, or one tie, a row."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.formats.opening import Gexf, open_source, with_node_table
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.builder import read_source
from nx_dynbc.io.table.source import Request, Source
from nx_dynbc.typing import File, FilePath, Span, TimeUnit, TwoMode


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
