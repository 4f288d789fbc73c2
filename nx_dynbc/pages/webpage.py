"""Write a study as one HTML file that works offline."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import networkx as nx

from nx_dynbc import __version__
from nx_dynbc.algorithms.itineraries.score_tables import TransitScores, TransitWindows
from nx_dynbc.checks import checked_count
from nx_dynbc.graph.summary import facts
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.zones import without_walks_of_zones
from nx_dynbc.io.export.saving import save
from nx_dynbc.notices import counted, describe, muted, recorded
from nx_dynbc.pages.findings import check_findings, sections
from nx_dynbc.pages.labels import Labels
from nx_dynbc.pages.payload import payload
from nx_dynbc.pages.sentences import opening
from nx_dynbc.pages.study import static_scores, work_out
from nx_dynbc.results import ScoresLike
from nx_dynbc.typing import File, Span

_TITLES = {
    "temporal": "Who lies between the others?",
    "delay": "Who holds things longest?",
    "transit": "Which stops carry the riders?",
}


def write_report(
    G: nx.Graph | TemporalGraph,
    path: File,
    scores: ScoresLike | TransitScores | None = None,
    *,
    measure: str | None = None,
    title: str | None = None,
    top: int = 500,
    width: Span | None = None,
    findings: Mapping[str, Any] | None = None,
    **options: Any,
) -> None:
    """Write one HTML file to explore and to hand on. It needs the extra ``plot``, and no network.

    It opens with what the data is, what the score means, who is on top and how firm that is. Then
    come the ranking, the network or map with a time slider, the scores over time, what lies behind
    the top ten, and the options and warnings that produced it.

    Parameters
    ----------
    G : TemporalGraph or NetworkX graph
    path : file name or open file
    scores : dict, Series, table of times by nodes, or the result of `transit_betweenness`, optional
        Scores that you already have. Then `measure` and `**options` say how they were found.
    measure : str, optional
        "transit", which is the default for a feed, or one of ``nx.betweenness_centrality``.
    title : str, optional
    top : int, default 500
        How many nodes the ranking lists.
    width : span of time, optional
        Of the slots of the slider. By default there are up to 60.
    findings : dict, optional
        Further results to show, by the name of the function that gave them: "stability",
        "sensitivity", "brokerage", "key_players", "removal_curve" or "closure_impact". On small
        graphs, the ranks' intervals are found without being asked for.
    **options
        Those of the measure. For "transit", `start` and `end` default to the hours of service.

    Examples
    --------
    >>> import io
    >>> dyn.write_report(dyn.datasets.southern_women(), page := io.StringIO(), measure="delay")
    >>> page.getvalue()[:15]
    '<!doctype html>'
    """
    if scores is not None and measure is None and options:
        raise ValueError(f"with scores, {next(iter(options))}= needs the measure= that gave them")
    page = report_text(
        G, scores, measure, options, title=title, top=top, width=width, findings=findings
    )
    save(path, page.encode())


def plotly_script() -> str:
    try:
        from plotly.offline import get_plotlyjs
    except ImportError as error:
        raise ImportError(
            "reports need plotly; install it, or install nx-dynbc with its extra [plot]"
        ) from error
    return str(get_plotlyjs())


def report_text(
    G: nx.Graph | TemporalGraph,
    scores: ScoresLike | TransitScores | TransitWindows | None,
    measure: str | None,
    options: dict[str, Any],
    *,
    title: str | None = None,
    top: int = 500,
    width: Span | None = None,
    findings: Mapping[str, Any] | None = None,
    command: str = "",
    warnings: Sequence[str] = (),
    reword: Callable[[str], str] = str,
) -> str:
    findings = {} if findings is None else findings
    check_findings(findings)
    library, top, timed = plotly_script(), checked_count("top", top), isinstance(G, TemporalGraph)
    if not isinstance(G, nx.Graph | TemporalGraph) or not len(G):
        raise ValueError("a report needs a TemporalGraph or a NetworkX graph with some nodes")
    if width is not None and not timed:
        raise ValueError("width applies to a TemporalGraph; a plain graph has no times")
    with recorded() as heard:
        labels = Labels(G)
        study = work_out(G, scores, measure, width, options, labels, findings.get("stability"))
        flat = _without_times(G)
        static, remark = static_scores(flat, options) if timed else (None, "")
        data = payload(G, flat, study, static, top, labels, sections(G, findings, labels))
    made = {
        "data": f"{counted(len(G), 'node')}, {counted(flat.number_of_edges(), 'edge')}",
        "command": command,
        "read by": "",
        "measure": study.measure + " (scores given)" * (scores is not None and not command),
        "options": ", ".join(f"{n}={describe(v)}" for n, v in options.items()) or "the defaults",
        "remark": remark,
        "made with": f"nx-dynbc {__version__}",
    }
    if isinstance(G, TemporalGraph):
        made |= {"data": ", ".join(facts(G._contents).values()), "read by": G._contents.read_by}
        warnings = [*G._contents.warnings, *warnings]
    data["opening"] = opening(G, study, labels, options)
    data |= {"made": made, "warnings": list(dict.fromkeys(map(reword, [*warnings, *heard])))}
    here = files("nx_dynbc.pages")
    return Template((here / "page.html").read_text("utf-8")).substitute(
        title=escape(
            _TITLES.get(study.measure, f"Ranking by {study.measure}")
            if title is None
            else str(title)
        ),
        # With no "<" in it, the data can neither end its script nor open a comment.
        data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
        library=library,
        script=(here / "page.js").read_text("utf-8"),
    )


def _without_times(G: nx.Graph | TemporalGraph) -> nx.Graph:
    if not isinstance(G, TemporalGraph):
        return G
    with muted():
        return TemporalGraph._wrap(without_walks_of_zones(G._contents)).aggregate()
