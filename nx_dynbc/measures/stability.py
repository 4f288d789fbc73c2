"""How firm a ranking is: when some data is missing, and under other settings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack, get_args

import numpy as np
import pandas as pd
from networkx.utils import create_py_random_state

from nx_dynbc.algorithms.walks.prepare import read_walks
from nx_dynbc.checks import check_choice, checked_count, checked_fraction
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.spells import round_steps, tick_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.graph.thinning import thinned
from nx_dynbc.measures.betweenness import betweenness_centrality
from nx_dynbc.measures.chance import varied_scores
from nx_dynbc.notebook import as_html
from nx_dynbc.notices import counted, muted, warn
from nx_dynbc.results import node_index, ranks_of
from nx_dynbc.runtime.blocks import with_progress
from nx_dynbc.runtime.settings import fixed, take_settings
from nx_dynbc.typing import Floats, Seed, SignificanceOptions, Span, Unit

_BINS, _WAITS = (200, 20), (1000, 50)  # how many of each fit the graph's whole time, by default


def thin(
    TG: TemporalGraph, keep: float, *, unit: Unit = "events", seed: Seed | None = None
) -> TemporalGraph:
    """A random part of the graph, as if some of the data had been lost.

    Parameters
    ----------
    TG : TemporalGraph
    keep : float, from 0 to 1
        The chance that each unit stays.
    unit : "events", "pairs" or "nodes", default "events"
        What is kept or lost whole. A lost node stays as an isolate. For spells an event is one
        cell, so "pairs" is the likelier loss.
    seed : int or random state, optional

    Examples
    --------
    >>> dyn.thin(dyn.datasets.southern_women(), 0.5, seed=1)
    <TemporalGraph: undirected, 18 nodes, ...
    """
    rng = np.random.default_rng(create_py_random_state(seed).getrandbits(63))
    return TemporalGraph._wrap(_thinning(keep, unit)(contents_of(TG), rng)[0])


def _thinning(keep: float, unit: Unit) -> Any:
    check_choice("unit", unit, get_args(Unit))
    return partial(thinned, keep=checked_fraction("keep", keep, zero=True, one=True), unit=unit)


def stability(
    TG: TemporalGraph,
    keep: float = 0.9,
    *,
    unit: Unit = "events",
    samples: int = 100,
    top: int = 10,
    seed: Seed | None = None,
    **options: Unpack[SignificanceOptions],
) -> pd.DataFrame:
    """How far each node's rank moves when part of the data is missing.

    It scores many graphs from `thin`. This is no confidence interval for the score.

    Parameters
    ----------
    TG : TemporalGraph
    keep, unit
        As in `thin`.
    samples : int, default 100
    top : int, default 10
    seed : int or random state, optional
    **options
        Those of ``nx.betweenness_centrality``, such as ``measure="delay"``.

    Returns
    -------
    DataFrame
        By node: its ``score`` and ``rank`` in the whole graph, where 1 is the highest and equal
        scores share the best rank; ``rank_low`` and ``rank_high``, which bound the central 90% of
        its ranks; and ``in_top``, the share of samples with a rank of at most `top`. A sample that
        lost a node does not count for that node.

    Examples
    --------
    >>> list(dyn.stability(dyn.datasets.southern_women(), samples=20, seed=1).columns)
    ['score', 'rank', 'rank_low', 'rank_high', 'in_top']
    """
    given: dict[str, Any] = dict(options)
    checked_count("top", top)
    if given.get("measure") == "communicability" and given.get("alpha") is None:
        with muted():  # each sample would otherwise choose an alpha of its own
            given["alpha"] = read_walks(contents_of(TG), None).alpha
    scores, varied = varied_scores(TG, _thinning(keep, unit), samples, seed, given)
    present = ~np.isnan(varied)
    ranks = np.where(present, [ranks_of(np.nan_to_num(row)) for row in varied], np.nan)
    ranks, counts = np.sort(ranks, axis=0), present.sum(axis=0)
    if unseen := int((counts == 0).sum()):
        warn(
            f"every sample lost {counted(unseen, 'node')}, whose ranks are NaN; give more samples="
        )
    outer, nodes = counts // 20, np.arange(len(TG))
    bounds = ranks[outer, nodes], ranks[counts - 1 - outer, nodes]
    low, high = bounds if unseen else (bound.astype(int) for bound in bounds)
    in_top = (ranks <= top).sum(axis=0) / np.where(counts, counts, np.nan)
    columns = {"score": scores, "rank": ranks_of(scores), "rank_low": low, "rank_high": high}
    return pd.DataFrame(columns | {"in_top": in_top}, node_index(list(TG)))


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity:
    """What `sensitivity` gives.

    Attributes
    ----------
    ranks : DataFrame
        A row for each node, and a column for each setting. Rank 1 is the highest.
    agreement : DataFrame
        For every two settings, the share of their top nodes that they have in common.
    """

    ranks: pd.DataFrame
    agreement: pd.DataFrame

    def _tables(self) -> dict[str, pd.DataFrame]:
        best_first = self.ranks.sort_values(self.ranks.columns[0], kind="stable")
        return {"ranks": best_first, "agreement": self.agreement.round(2)}

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{n}\n{table.head(10).to_string()}" for n, table in self._tables().items()
        )

    def _repr_html_(self) -> str:
        return as_html("Sensitivity", {}, self._tables())


def sensitivity(
    TG: TemporalGraph,
    settings: Mapping[Any, Mapping[str, Any]] | None = None,
    *,
    top: int = 10,
    **options: Any,
) -> Sensitivity:
    """The ranking under other reasonable settings, side by side.

    Parameters
    ----------
    TG : TemporalGraph
    settings : dict, optional
        By name, the options of ``nx.betweenness_centrality``; ``resample`` first puts the times in
        bins of that width. By default: the criteria that start with "shortest", and two bin widths
        and two waiting limits that suit the graph's times. For communicability, smaller alphas
        take the place of the criteria and the limits.
    top : int, default 10
    **options
        For every setting, such as ``measure="delay"``; and the options that say how to run.

    Returns
    -------
    Sensitivity
        Its ``ranks`` are by node and setting. Its ``agreement`` is the share of the `top` nodes
        that two settings have in common.

    Examples
    --------
    >>> settings = {"usual": {}, "stale": {"max_wait": "30D"}}
    >>> dyn.sensitivity(dyn.datasets.southern_women(), settings).agreement.shape
    (2, 2)
    """
    contents, running = contents_of(TG), take_settings(options)
    settings = _usual_settings(contents, options) if settings is None else settings
    if not (
        isinstance(settings, Mapping)
        and settings
        and all(isinstance(s, Mapping) for s in settings.values())
    ):
        raise TypeError(
            "settings must be a dict of options by name, such as {'fresh': {'max_wait': 60}}"
        )
    if options.get("k") is not None:  # so that all draw the same sources
        options["seed"] = create_py_random_state(options.get("seed")).getrandbits(32)

    def each_ranking() -> Iterator[Floats]:
        for own in settings.values():
            chosen = {**options, **own}
            graph = TG
            if (width := chosen.pop("resample", None)) is not None:
                # resample warns when it merges differing attributes, which is meant here
                with muted():
                    graph = TG.resample(width)
            with fixed(replace(running, progress=False)):
                scores = betweenness_centrality(graph, **chosen)
            yield np.array(list(scores.values()), float)

    ranks = np.array(
        [*map(ranks_of, with_progress(each_ranking(), len(settings), running.progress))]
    )
    size = min(checked_count("top", top), len(TG))
    leading = np.argsort(np.argsort(ranks, axis=1, kind="stable"), axis=1) < size
    names = pd.Index(list(settings), name="setting", tupleize_cols=False)
    shared = leading.astype(float) @ leading.T / size if size else 1.0
    return Sensitivity(
        pd.DataFrame(ranks.T, node_index(list(TG)), names), pd.DataFrame(shared, names, names)
    )


def _usual_settings(contents: Contents, options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """What the caller has fixed in ``options`` is not varied."""
    bins = {f"resample={w}": {"resample": w} for w in _suitable_spans(contents, _BINS)}
    if options.get("measure") == "communicability":
        with muted():
            alpha = options.get("alpha") or read_walks(contents, None).alpha
        alphas = {f"alpha={alpha / part:.3g}": {"alpha": alpha / part} for part in (1, 2, 10)}
        return alphas | (bins if options.get("alpha") is None else {})
    criteria = ["shortest_fastest", "shortest", "shortest_foremost"]
    if options.get("paths") or options.get("weight"):
        criteria = [options.get("paths") or "shortest"]
    usual: dict[str, dict[str, Any]] = {paths: {"paths": paths} for paths in criteria}
    varied: dict[str, dict[str, Any]] = dict(bins)
    if options.get("max_wait") is None and criteria[0] != "prefix_foremost":
        varied |= {f"max_wait={w}": {"max_wait": w} for w in _suitable_spans(contents, _WAITS)}
    return usual | {name: {"paths": criteria[0], **own} for name, own in varied.items()}


def _suitable_spans(contents: Contents, parts: tuple[int, ...]) -> list[Span]:
    """Round lengths near these parts of the whole time, and longer than the data's own grain."""
    times, clock = contents.times, contents.clock
    if len(times) < 3:
        return []
    whole, grain = float(times[-1] - times[0]), tick_of(times, clock) or 0
    steps = ((text, width) for text, width in round_steps(clock) if width > grain)
    found: list[Span] = []
    for part in parts:
        text, width = next(step for step in steps if step[1] >= whole / part)
        if width < whole / 2:
            found.append(
                text.strip("'")
                if text[0] == "'"
                else width / clock.per_second
                if clock.is_calendar
                else width
            )
    return found
