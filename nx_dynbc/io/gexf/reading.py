"""Read a dynamic GEXF file."""

import codecs
import io

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.numbering import Nodes
from nx_dynbc.graph.spells import NotSpells
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.formats.files import read_bytes
from nx_dynbc.io.formats.safe_xml import parse_xml
from nx_dynbc.io.gexf.building import build
from nx_dynbc.io.gexf.document import Document, read_document
from nx_dynbc.io.gexf.periods import Period
from nx_dynbc.io.gexf.presence import ABSENT, Timescale, are_lasting, spells_in_gaps
from nx_dynbc.io.provenance import noted
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import File, Span


@noted
def read_gexf(
    path: File,
    step: Span | None = None,
    *,
    closed: bool | None = None,
    directed: bool | None = None,
    nodes: Nodes | None = None,
    member: str | None = None,
    clip: bool | None = None,
) -> TemporalGraph:
    """Read a dynamic GEXF file of version 1.1 to 1.3, such as Gephi saves.

    Intervals give a graph of spells, as `TemporalGraph.from_spells` does, and timestamps give
    contacts. A missing start or end is the graph's own, and an edge is present only while both of
    its nodes are. One warning counts whatever is left out.

    Parameters
    ----------
    path : path or open file
        It may be packed with gzip, bzip2, xz or zip.
    step : span of time, optional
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
    data, name = read_bytes(path, member)
    if isinstance(path, io.TextIOBase):  # already decoded, whatever encoding it declares
        data = codecs.BOM_UTF8 + data
    contents = gexf_contents(
        data, name, step=step, closed=closed, directed=directed, nodes=nodes, clip=clip
    )
    return TemporalGraph._wrap(contents)


def gexf_contents(
    data: bytes,
    name: str,
    *,
    step: Span | None,
    closed: bool | None,
    directed: bool | None,
    nodes: Nodes | None,
    allow_static: bool = False,
    clip: bool | None = None,
) -> Contents:
    """Read unpacked XML. With ``allow_static``, a file with no times has its edges at time 0."""
    check_choice("closed", closed, (None, True, False))
    check_choice("directed", directed, (None, True, False))
    check_choice("clip", clip, (None, True, False))
    root = parse_xml(data, name)
    try:
        document = read_document(root)
        root.clear()  # the tree is many times the size of the file
        scale = _timescale(document, closed, allow_static)
        lasting = are_lasting(document, scale)
        if step is not None and not lasting:
            raise NotSpells(
                "step= cuts intervals, and its edges have none; drop it, or use resample to bin "
                "timestamps"
            )
        if closed is not None and not (lasting or scale.has_intervals):
            raise NotSpells("closed= is for the ends of intervals, and it has none; drop it")
        if clip is None and (unseen := spells_in_gaps(document, scale)):
            clip = False
            warn(
                f"{name}: {counted(unseen, 'spell')} of edges lie in gaps between their nodes' "
                "spells, so no edge is cut to its nodes; to confirm that give clip=False, or to "
                "cut them clip=True"
            )
        clip = clip is None or clip
        contents = build(document, scale, lasting, step, directed, nodes, clip)
    except ValueError as error:
        raise (NotSpells if isinstance(error, NotSpells) else ValueError)(
            f"{name}: {error}"
        ) from None
    if document.dropped:
        counts = (f"{what} ({count:,})" for what, count in sorted(document.dropped.items()))
        way_out = ". To keep spells whole, give clip=False"
        way_out *= clip and ABSENT in document.dropped
        warn(f"{name}: left out {'; '.join(counts)}{way_out}")
    return contents


def _timescale(document: Document, closed: bool | None, allow_static: bool) -> Timescale:
    scale = Timescale(document, closed)
    if scale.times or document.notes:
        return scale
    if not allow_static:
        raise ValueError(
            "it has no times, so it is a static graph; score it with `dynbc FILE -m static`, or "
            "read it with nx.read_gexf"
        )
    document.settings.clear()
    for item in [*document.nodes, *document.edges]:
        item.periods = [Period("0", "0", is_stamp=True)]
    return Timescale(document, closed)
