"""Write a study as one HTML file that works offline, and word the sentences that open it."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import networkx as nx

from nx_dynbc import __version__
from nx_dynbc.algorithms.itineraries.score_tables import (
    TransitScores,
    TransitWindows,
    how_riders_fare,
)
from nx_dynbc.catalog import MEASURES
from nx_dynbc.checks import checked_count
from nx_dynbc.graph.places import are_zones
from nx_dynbc.graph.summary import facts, kind_of_row
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.zones import without_walks_of_zones
from nx_dynbc.io.saving import save
from nx_dynbc.notices import counted, describe, muted, recorded
from nx_dynbc.pages.findings import check_findings
from nx_dynbc.pages.payload import payload
from nx_dynbc.pages.study import Captions, Study, static_scores, work_out
from nx_dynbc.results import ScoresLike, top_of
from nx_dynbc.typing import File, Span

_TITLES = {
    "temporal": "Who lies between the others?",
    "delay": "Who holds things longest?",
    "transit": "Which stops carry the riders?",
}
_BEST_JOURNEYS = {
    "shortest_fastest": "the quickest, and of those the ones with the fewest steps",
    "fastest": "the quickest",
    "shortest": "those with the fewest steps",
    "foremost": "those that arrive first",
    "shortest_foremost": "those that arrive first, and of those the ones with the fewest steps",
    "latest": "those that leave last",
    "shortest_latest": "those that leave last, and of those the ones with the fewest steps",
    "prefix_foremost": "those that reach every node on the way as early as can be",
}
_JOURNEY = (
    "A journey is a chain of events, each after the one before, along which something can pass."
)
_STATIC = "Betweenness says how often a node lies on the shortest paths between two others."
_ROUTES = "how often a node lies on the routes that arrive first, over many start times."
_MEANINGS = {
    "temporal": "Temporal betweenness says how often a node lies on the best journeys between two "
    "others, and so could pass on, delay or overhear what travels.",
    "delay": "Delay betweenness says how long the best journeys between others wait at a node.",
    "betweenness": _STATIC,
    "static": f"{_STATIC} It ignores time.",
    "series": f"{_STATIC} Here it is found for each time alone, and added up.",
    "aggregate": f"{_STATIC} A step is as long as its mean travel time.",
    "communicability": "Communicability betweenness is the share of all chains of events between "
    "others, not only the best, that would be lost without a node.",
    "interval": f"The score says {_ROUTES}",
    "snapshot": f"The score says, slot by slot, {_ROUTES}",
    "stress": "The score counts the routes that arrive first and pass a node, slot by slot.",
    "transit": "A stop's score counts the riders who pass it on their way, on board or changing.",
    "harmonic": "The score is high for a node that is near to the others, along journeys.",
    "closeness": "The score is high for a node that is near to the others, along journeys.",
    "reach": "The score is the number of others with whom a node is joined by a journey.",
    "degree": "The score is the share of the others whom a node ever meets.",
    "katz": "The score counts a node's chains of events, and short ones count more.",
    "outbreak": "The score is the mean number of others infected, if a node is the first case.",
}
_MOST_LEADERS = 10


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
    scores : dict, Series, table of times by nodes, or a result, optional
        Scores that you already have, such as those of `transit_betweenness` or `top_betweenness`.
        Then `measure` and `**options` say how they were found.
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
    """The command adds how it was typed, its earlier warnings, and a way to name its flags."""
    findings = {} if findings is None else findings
    check_findings(findings)
    library, top, timed = plotly_script(), checked_count("top", top), isinstance(G, TemporalGraph)
    if not isinstance(G, nx.Graph | TemporalGraph) or not len(G):
        raise ValueError("a report needs a TemporalGraph or a NetworkX graph with some nodes")
    if width is not None and not timed:
        raise ValueError("width applies to a TemporalGraph; a plain graph has no times")
    with recorded() as heard:
        labels = Captions(G)
        study = work_out(G, scores, measure, width, options, labels, findings.get("stability"))
        flat = _without_times(G)
        static, remark = static_scores(flat, options) if timed else (None, "")
        data = payload(G, flat, study, static, top, labels, findings)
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
    opening = _data(G, labels), _meaning(study, options), _leaders(study, labels), _firmness(study)
    data["opening"] = [text for text in opening if text]
    data |= {"made": made, "warnings": list(dict.fromkeys(map(reword, [*warnings, *heard])))}
    usual_title = _TITLES.get(study.measure, f"Ranking by {study.measure}")
    here = files("nx_dynbc.pages")
    return Template((here / "page.html").read_text("utf-8")).substitute(
        title=escape(usual_title if title is None else str(title)),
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


def _data(G: nx.Graph | TemporalGraph, labels: Captions) -> str:
    if not isinstance(G, TemporalGraph):
        return f"This network has {counted(len(G), 'node')} and {counted(len(G.edges), 'edge')}."
    contents, times = G._contents, G.times
    span = " from {} to {}".format(*labels.times(times[:1] + times[-1:])) if times else ""
    if contents.vehicles is not None:
        zones = int(are_zones(G).sum())
        return (
            f"This timetable has {counted(len(G) - zones, 'stop')} and "
            f"{counted(len(contents.vehicles.lines), 'line')}, with departures{span}."
            + f" Riders start and end in {counted(zones, 'zone')} near the stops."
            * bool(zones)
        )
    events = counted(G.number_of_events(), kind_of_row(contents)[:-1])
    if contents.ties is not None:
        events = counted(len(contents.ties), "tie")
    lasting = " A tie can pass something on at any moment while it lasts."
    return (
        f"This network has {counted(len(G), 'node')} and {events}{span}. Each goes "
        f"{'one way only' if G.is_directed() else 'both ways'}."
        + lasting * (kind_of_row(contents) == "spells")
        + labels.note_on_times
    )


def _meaning(study: Study, options: Mapping[str, Any]) -> str:
    text = _MEANINGS.get(study.measure, "The scores were computed beforehand.")
    share = options.get("normalized", True)
    if study.measure in ("temporal", "delay"):
        paths = options.get("paths") or (study.measure == "temporal" and "shortest_fastest")
        best = (
            "the lightest"
            if options.get("weight")
            else _BEST_JOURNEYS.get(str(paths), "the quickest")
        )
        text += f" {_JOURNEY} The best are {best}."
    if study.measure == "temporal" and share:
        text += " A score of 0.02 means that the node carries 2% of all pairs of others."
    if study.riders is not None:
        text += " It is a share of all riders, so 0.1 is one in ten." * bool(share)
        if "start" in options and "end" in options:
            text += f" They set out from {options['start']} to {options['end']}."
        if options.get("demand") is None:
            text += " The riders are hypothetical: equally many go between any two places."
        text += f" By the timetable, {how_riders_fare(study.riders)}."
    if (k := options.get("k")) is not None and k < len(study.scores):
        text += (
            f" The scores are estimates from {counted(k, 'random source')}, so the true ranks may "
            "be far from these."
        )
        if study.measure in MEASURES["top_betweenness"].variants or study.measure == "betweenness":
            text += " For error bars, use top_betweenness, or --estimate in the command."
    return f"{text} {study.basis}".rstrip()


def _leaders(study: Study, labels: Captions) -> str:
    best = study.scores.iloc[top_of(study.scores.to_numpy().clip(0), 3)]
    if best.empty:
        return "No node has a score above 0, so there is no ranking."
    named = [f"{labels.with_group(node)} with {score:,.3g}" for node, score in best.items()]
    return f"On top is {named[0]}" + ", then ".join(["", *named[1:]]) + "."


def _firmness(study: Study) -> str:
    firm = study.stability
    if not (study.scores > 0).any() or study.only is not None:
        return ""
    if firm is None:
        if study.riders is not None:
            return "This ranking may change much with where riders really start and end."
        return "How firm this ranking is was not tested, so small differences may mean little."
    most = min(_MOST_LEADERS, firm.attrs.get("top", _MOST_LEADERS), len(firm) // 3 + 1)
    leaders = firm[firm.score > 0].sort_values("rank", kind="stable").head(most)
    # Where few nodes score, a score of 0 still has a good rank. Only in_top tells that it fell.
    scoring = leaders.in_top >= 0.9
    low, high = leaders.rank_low.iloc[0], leaders.rank_high.iloc[0]
    first = "stays first" if high == 1 else f"ranks from {low:.0f} to {high:.0f}"
    if high <= most and not scoring.iloc[0]:
        first += ", or has a score of 0"
    staying = int((scoring & (leaders.rank_high <= len(leaders))).sum())
    return (
        "To see how firm that is, the ranking was repeated with a random part of the data left "
        f"out. In nine repeats of ten the top node {first}."
        + f" Of the first {len(leaders)}, {staying} stay among those."
        * (len(leaders) > 1)
    )
