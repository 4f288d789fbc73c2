"""Read a dynamic GEXF file."""

from dataclasses import replace
from os.path import basename

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.spells import NotSpells
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.edgelist import read_opened
from nx_dynbc.io.formats.files import read_bytes
from nx_dynbc.io.formats.opening import Gexf
from nx_dynbc.io.formats.safe_xml import parse_xml
from nx_dynbc.io.gexf.building import build
from nx_dynbc.io.gexf.document import Document, read_document
from nx_dynbc.io.gexf.periods import Period
from nx_dynbc.io.gexf.timeline import ABSENT, Timescale, are_lasting, spells_in_gaps
from nx_dynbc.io.provenance import noted
from nx_dynbc.io.table.builder import read_source
from nx_dynbc.io.table.cells import cell_text
from nx_dynbc.io.table.header import time_named
from nx_dynbc.io.table.request import Request
from nx_dynbc.io.table.source import TypedSource
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import File, FilePath, Span, TimeUnit

_OWN_OPTIONS = ("step", "closed", "directed", "nodes", "clip", "allow_static", "time", "time_unit")


@noted
def read_gexf(
    path: File,
    step: Span | None = None,
    *,
    closed: bool | None = None,
    directed: bool | None = None,
    nodes: Nodes | FilePath | None = None,
    member: str | None = None,
    clip: bool | None = None,
    time: str | None = None,
    time_unit: TimeUnit | None = None,
) -> TemporalGraph:
    """Read a dynamic GEXF file of version 1.1 to 1.3, such as Gephi saves.

    Intervals give a graph of spells, as `TemporalGraph.from_spells` does, and timestamps give
    contacts. A missing start or end is the graph's own, and an edge is present only while both of
    its nodes are. One warning counts whatever is left out.

    Parameters
    ----------
    path : path or open file
        It may be packed with gzip, bzip2, xz or zip.
    step : span of time or "changes", optional
        The width of the cells that intervals are cut into. By default, the largest that divides
        every start and end, or the step of the graph that `write_gexf` wrote.
    closed : bool, optional
        Whether an interval holds at its end too. By default, only if the ends are dates with no
        time of day. True follows GEXF's specification to the letter.
    directed : bool, optional
        By default, whether any edge is directed or mutual. In a directed graph, the edges that the
        file calls undirected or mutual lead both ways.
    nodes : iterable, optional
        Adds isolates and fixes the order. A dict of dicts, or a table, gives attributes too.
    member : str, optional
        The file to read from a zip that holds several.
    clip : bool, optional
        Whether to cut an edge's spells to its nodes'. By default they are cut, unless some lie
        wholly in a gap between a node's spells, which shows that those gaps are not absences.
    time : str, optional
        The attribute that holds the times, where it has no usual name. On edges it gives contacts.
        On the nodes alone it gives their arrivals, and an edge lasts from the later of the two.
    time_unit : "s", "ms", "us" or "ns", optional
        Read numbers as Unix times in this unit.

    Examples
    --------
    >>> import io
    >>> text = '''<gexf><graph mode="dynamic"><edges>
    ...   <edge source="a" target="b" start="1" end="10"/>
    ...   <edge source="b" target="c" start="3" end="5"/>
    ... </edges></graph></gexf>'''
    >>> nx.betweenness_centrality(dyn.read_gexf(io.StringIO(text)), normalized=False)
    {'a': 0.0, 'b': 2.0, 'c': 0.0}
    """
    request = Request(
        directed, time=time, step=step, closed=closed, time_unit=time_unit, nodes=nodes, clip=clip
    )
    return TemporalGraph._wrap(read_opened(Gexf(*read_bytes(path, member)), request))


def gexf_contents(data: bytes, name: str, request: Request) -> Contents:
    """Read unpacked XML."""
    check_choice("directed", request.directed, (None, True, False))
    check_choice("clip", request.clip, (None, True, False))
    root = parse_xml(data, name)
    try:
        document = read_document(root)
        root.clear()  # the tree is many times the size of the file
        attribute = _attribute_of_times(document, request)
        if not any(attribute in edge.values for edge in document.edges):
            contents = _from_periods(document, attribute, request, name)
    except ValueError as error:
        raise (type(error) if isinstance(error, NotSpells) else ValueError)(
            f"{name}: {error}"
        ) from None
    if any(attribute in edge.values for edge in document.edges):
        contents = read_source(_as_table(document, name), replace(request, time=attribute))
    if document.mended:
        warn(f"{name}: {'; '.join(f'{what} ({n:,})' for what, n in document.mended.items())}")
    left_out = "; ".join(f"{what} ({n:,})" for what, n in sorted(document.dropped.items()))
    if left_out:
        clipped = request.clip is not False and ABSENT in document.dropped
        way_out = ". To keep spells whole, give clip=False" if clipped else ""
        warn(f"{name}: left out {left_out}{way_out}")
    own = {
        "headline": "GEXF edges",
        "read from": basename(name),
        "time": attribute or "the edges' own",
    }
    return replace(contents, reading=contents.reading or own | {"left out": left_out or "nothing"})


def _attribute_of_times(document: Document, request: Request) -> str | None:
    """The one that is named or, in a file with no times of its own, one with a usual name."""
    items = [*document.edges, *document.nodes]
    titles = [
        list({title: 0 for item in each for title in item.values})
        for each in (document.edges, document.nodes)
    ]
    if request.time is not None:
        if request.time not in titles[0] + titles[1]:
            raise ValueError(
                f"time={request.time!r} is not among the attributes {titles[0] + titles[1]}"
            )
        return str(request.time)
    timed = any(item.periods or item.timed or item.frame != Period() for item in items)
    if timed or document.notes or request.allow_static:
        return None
    return time_named(titles[0]) or time_named(titles[1])


def _as_table(document: Document, name: str) -> TypedSource:
    """Where an attribute holds the times, the edges are rows like any others."""
    directed = any(edge.direction in ("directed", "mutual") for edge in document.edges)
    records = [
        {**edge.values, "source": u, "target": v}
        for edge in document.edges
        for u, v in [edge.ids, edge.ids[::-1]][: 1 + (directed and edge.direction != "directed")]
    ]
    nodes = {node.ids[0]: node.values for node in document.nodes}
    return TypedSource.of_records(records, name=name, place="edge", directed=directed, nodes=nodes)


def _from_periods(
    document: Document, arrivals: str | None, request: Request, name: str
) -> Contents:
    for option, value in vars(request).items():
        if option not in _OWN_OPTIONS and value != getattr(Request, option):
            raise ValueError(f"{option}= does not apply to GEXF, whose edges have their own times")
    for node in document.nodes if arrivals else ():
        if node.values.get(str(arrivals)) is not None:
            node.periods = [Period(cell_text(node.values[str(arrivals)]))]
    scale = Timescale(document, request.closed, request.time_unit)
    if not (scale.times or document.notes):
        if not request.allow_static:
            raise ValueError(
                "it has no times; name the attribute that holds them with time=, or score it as a "
                "static graph with `dynbc FILE -m static`, or read it with nx.read_gexf"
            )
        document.settings.clear()
        for item in [*document.nodes, *document.edges]:
            item.periods = [Period("0", "0", is_stamp=True)]
        scale = Timescale(document, request.closed, None)
    lasting, clip = are_lasting(document, scale), request.clip is not False
    if request.step is not None and not lasting:
        raise NotSpells(
            "step= cuts intervals, and its edges have none; drop it, or use resample to bin "
            "timestamps"
        )
    if request.closed is not None and not (lasting or scale.has_intervals):
        raise NotSpells("closed= is for the ends of intervals, and it has none; drop it")
    if request.clip is None and (unseen := spells_in_gaps(document, scale)):
        clip = False
        warn(
            f"{name}: {counted(unseen, 'spell')} of edges lie in gaps between their nodes' "
            "spells, so no edge is cut to its nodes; to confirm that give clip=False, or to "
            "cut them clip=True"
        )
    return build(document, scale, lasting, request, clip)
