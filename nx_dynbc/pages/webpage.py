"""Write a study as one HTML file that works offline, and word the sentences that open it."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import networkx as nx
import numpy as np

from nx_dynbc import __version__
from nx_dynbc.algorithms.itineraries.score_tables import (
    TransitScores,
    TransitWindows,
    how_riders_fare,
)
from nx_dynbc.catalog import MEASURES
from nx_dynbc.graph.export import spell_bounds
from nx_dynbc.graph.places import are_zones
from nx_dynbc.graph.summary import facts
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.walking import without_walks_of_zones
from nx_dynbc.io.saving import save
from nx_dynbc.notices import checked_count, counted, describe, muted, optional_library, recorded
from nx_dynbc.pages.findings import check_findings, trip_limit
from nx_dynbc.pages.payload import payload
from nx_dynbc.pages.study import MOST_LEADERS, Captions, Study, static_scores, work_out
from nx_dynbc.results import ScoresLike, ranks_of, top_of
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
# By what a row of the data is: how a journey goes on, and the same with strict=False.
_CHAINS = {
    "contact": ("each later than the one before", "each at the same time as the last or later"),
    "ride": ("of which none leaves before the last has arrived",) * 2,
    "tie": (
        "each crossed while it lasts, one at a time and forward in time",
        "each crossed while it lasts, forward in time or several at once",
    ),
    "wave tie": (
        "each in a later wave than the last",
        "each in the same wave as the last or later",
    ),
}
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
    "outbreak": "The score estimates by simulation how many others a first case infects.",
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
    return str(optional_library("plotly.offline", "reports need", "plot").get_plotlyjs())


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
        data = payload(G, flat, study, static, top, labels, findings, options)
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
    meaning = _meaning(study, options, labels.row)
    opening = _data(G, labels), meaning, _leaders(study, labels), _firmness(study, labels)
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
    if contents.ties is not None and times:  # the graph's own times are where its cells start
        times = list(map(contents.clock.label, np.sort(np.r_[spell_bounds(contents)])[[0, -1]]))
    span = " from {} to {}".format(*labels.times(times[:1] + times[-1:])) if times else ""
    if contents.vehicles is not None:
        zones = int(are_zones(G).sum())
        return (
            f"This timetable has {counted(len(G) - zones, 'stop')} and "
            f"{counted(len(contents.vehicles.lines), 'line')}, with departures{span}."
            + f" Riders start and end in {counted(zones, 'zone')} near the stops."
            * bool(zones)
        )
    noun, way = labels.row.split()[-1], "one way only" if G.is_directed() else "both ways"
    rows = counted(G.number_of_events() if contents.ties is None else len(contents.ties), noun)
    if labels.row == "wave tie":
        rows += f" in {counted(len(times), 'wave')}"
    projected = (contents.reading or {}).get("two modes") == "project"
    return (
        f"This network has {counted(len(G), 'node')} and {rows}{span}. Each {noun} goes {way}."
        + f" A {noun} means only that two shared a place or a group at the same time." * projected
        + " A tie can pass something on at any moment while it lasts." * (labels.row == "tie")
        + labels.note_on_times
    )


def _meaning(study: Study, options: Mapping[str, Any], row: str) -> str:
    text = _MEANINGS.get(study.measure, "The scores were computed beforehand.")
    share = options.get("normalized", True)
    if study.measure in ("temporal", "delay"):
        usual = "fastest" if study.measure == "delay" and row != "tie" else "shortest_fastest"
        weighted = options.get("weight") is not None
        best = _BEST_JOURNEYS[options.get("paths") or ("shortest" if weighted else usual)]
        best = best.replace("fewest steps", "least weight") if weighted else best
        chain = _CHAINS[row][options.get("strict") is False]
        text += f" A journey is a chain of {row.split()[-1]}s, {chain}. The best are {best}."
    if study.measure == "temporal" and share and options.get("demand") is None:
        text += " A score of 0.02 means that the node carries 2% of all pairs of others."
    if study.riders is not None:
        text += " It is a share of all riders, so 0.1 is one in ten." * bool(share)
        if "start" in options and "end" in options:
            text += f" They set out from {options['start']} to {options['end']}."
        if options.get("demand") is None:
            text += " The riders are hypothetical: equally many go between any two places."
        text += f" By the timetable, {how_riders_fare(study.riders)}."
        text += f" To arrive is to get there {trip_limit(options)}."
    if (k := options.get("k")) is not None and k < len(study.scores):
        text += (
            f" The scores are estimates from {counted(k, 'random source')}, so the true ranks may "
            "be far from these."
        )
        if study.measure in MEASURES["top_betweenness"].variants or study.measure == "betweenness":
            text += " For error bars, use top_betweenness, or --estimate in the command."
    if (epsilon := options.get("epsilon")) is not None:
        text += f" The scores are estimates, which are likely to be within {epsilon} of the truth."
    return f"{text} {study.basis}".rstrip()


def _leaders(study: Study, labels: Captions) -> str:
    best = study.scores.iloc[top_of(study.scores.to_numpy().clip(0), 3)]
    if best.empty:
        return "No node has a score above 0, so there is no ranking."
    names = [*map(labels.with_group, best.index)]
    values = [f"{float(f'{score:.3g}'):,.15g}" for score in best]
    ranks = np.sort(ranks_of(study.scores.to_numpy()))
    if (equal := int((ranks == 1).sum())) > 1:
        listed = ", ".join(names[:equal]) + " and others" * (equal > len(names))
        return f"{equal:,} nodes share the top, with {values[0]} each: {listed}."
    first, *rest = map("{} with {}".format, names, values)
    if len(ranks) > len(best):  # of equal nodes, name all or none
        rest = rest[: int((ranks < ranks[len(best)]).sum()) - 1]
    return f"On top is {first}" + f", followed by {' and '.join(rest)}" * bool(rest) + "."


def _firmness(study: Study, labels: Captions) -> str:
    firm = study.stability
    if not (study.scores > 0).any() or study.only is not None:
        return ""
    if firm is None:
        if study.riders is not None:
            return "This ranking may change much with where riders really start and end."
        return "How firm this ranking is was not tested, so small differences may mean little."
    top = firm.attrs.get("top", MOST_LEADERS)
    leaders = firm[(firm.score > 0) & (firm["rank"] <= top)].sort_values("rank", kind="stable")
    # Where few nodes score, a score of 0 still has a good rank. Only in_top tells that it fell.
    staying = leaders.in_top >= 0.9
    low, high = leaders.rank_low.iloc[0], leaders.rank_high.iloc[0]
    first = "stays first" if high == 1 else f"ranks from {low:.0f} to {high:.0f}"
    if high <= top and not staying.iloc[0]:
        first += ", or has a score of 0"
    return (
        "To see how firm that is, the ranking was repeated with a random part of the data left "
        f"out. In nine repeats of ten, {labels.names[leaders.index[0]]} {first}."
        + f" Of the {len(leaders)} highest nodes, {staying.sum()} stayed in the top {top} in at "
        "least nine repeats of ten." * (len(leaders) > 1 and top < len(firm))
    )
