"""Write a graph and its scores as dynamic GEXF."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast
from xml.sax.saxutils import escape

from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.export.saving import is_text_stream, save
from nx_dynbc.io.gexf.attvalues import STAND_INS
from nx_dynbc.io.gexf.edge_elements import EdgeWriter
from nx_dynbc.io.gexf.keywords import CREATOR, Notes
from nx_dynbc.io.gexf.markup import declarations, pairs
from nx_dynbc.io.gexf.node_elements import node_elements, node_ids
from nx_dynbc.io.gexf.score_columns import AnyScores, sort_scores
from nx_dynbc.io.gexf.stamps import zone_name
from nx_dynbc.io.gexf.time_axis import TimeAxis
from nx_dynbc.typing import File, FilePath

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def write_gexf(TG: TemporalGraph, path: File, scores: AnyScores | None = None) -> None:
    """Write a dynamic GEXF 1.3 file for Gephi, from which `read_gexf` gives the graph back.

    Contacts and rides become intervals of no length, and cells of spells merge into longer ones.
    ``nx.read_gexf`` reads the file too, unless its times are dates with a time of day.

    Parameters
    ----------
    TG : TemporalGraph
        Its nodes' and events' attributes are written too.
    path : path or open file
        A name that ends in .gz, .bz2 or .xz is compressed. A file is written whole or not at all.
    scores : dict, Series or DataFrame, optional
        Scores by node or by edge, or a table of times by nodes, which becomes a dynamic attribute.
        They are called "betweenness", unless given in a dict by name or as a named Series.

    Examples
    --------
    >>> import io
    >>> TG = dyn.TemporalGraph.from_spells([("a", "b", 1, 10), ("b", "c", 3, 5)])
    >>> file = io.BytesIO()
    >>> dyn.write_gexf(TG, file, nx.betweenness_centrality(TG))
    >>> dict(dyn.read_gexf(io.BytesIO(file.getvalue())).nodes["b"])
    {'betweenness': 1.0}
    """
    data = gexf_bytes(TG, scores)
    if is_text_stream(path):
        # ASCII is true to the declaration, whatever encoding the file was opened with.
        data = data.decode().encode("ascii", "xmlcharrefreplace")
    elif not hasattr(path, "write"):
        data = _PACKERS.get(Path(cast(FilePath, path)).suffix.lower(), bytes)(data)
    save(path, data)


def gexf_bytes(TG: TemporalGraph, scores: AnyScores | None = None) -> bytes:
    """The file that `write_gexf` writes, uncompressed."""
    if not isinstance(TG, TemporalGraph):
        raise TypeError(
            f"write_gexf takes a TemporalGraph, not a {type(TG).__name__}; for a NetworkX graph, "
            "use nx.write_gexf"
        )
    contents, clock = TG._contents, TG._contents.clock
    if contents.step is not None and (len(contents.links) or contents.events.duration is not None):
        raise ValueError("GEXF cannot hold spells together with durations or links; drop those")
    columns = sort_scores(scores, contents)
    axis = TimeAxis(contents, [times for times, _ in columns.series.values()])
    floats = contents.times.dtype.kind == "f"
    notes = Notes(clock.kind, clock.unit, floats, contents.step, axis.unstated)
    notes.cuts, notes.short_by = contents.cuts is not None, axis.short_by
    ids = node_ids(contents.labels, notes)
    node_fields, nodes = node_elements(contents, ids, columns, axis)
    edges = EdgeWriter(contents, axis)
    edges.add_values(columns, notes)
    for owner, fields in ("node", node_fields), ("edge", edges.fields):
        notes.forms |= {f"{owner} {f.key}": f.form for f in fields if f.form in STAND_INS}
    settings = pairs(
        mode="dynamic",
        defaultedgetype="directed" if contents.directed else "undirected",
        timeformat=axis.form,
        timerepresentation="interval",
        timezone=zone_name(clock.zone) if clock.zone else None,
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gexf xmlns="http://gexf.net/1.3" version="1.3">',
        "  <meta>",
        f"    <creator>{CREATOR}</creator>",
        f"    <keywords>{escape(notes.as_text())}</keywords>",
        "  </meta>",
        f"  <graph{settings}>",
        *declarations("node", node_fields),
        *declarations("edge", edges.fields),
        *("    <nodes>", *nodes, "    </nodes>"),
        *("    <edges>", *edges.elements(ids), "    </edges>"),
        "  </graph>",
        "</gexf>\n",
    ]
    return "\n".join(lines).encode()
