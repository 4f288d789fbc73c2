"""How far to trust a ranking: against chance, when data is missing, and under other settings."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias, Unpack, get_args

import numpy as np
import pandas as pd
from networkx.utils import create_py_random_state

from nx_dynbc.algorithms.walks.prepare import read_walks
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.cells import round_steps, tick_of
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.shuffling import shuffled, thinned
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Scratch
from nx_dynbc.measures.betweenness import node_scores
from nx_dynbc.measures.call import Call
from nx_dynbc.notebook import as_html
from nx_dynbc.notices import check_choice, checked_fraction, counted, muted, warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import ROUNDING, node_index, ranks_of, top_of
from nx_dynbc.runtime.blocks import Job, run, with_progress
from nx_dynbc.typing import (
    Bools,
    Floats,
    NullModel,
    Seed,
    SensitivityOptions,
    SignificanceOptions,
    Span,
    Unit,
)

# Gives a random variant of a graph, and which nodes count in it.
Variation: TypeAlias = Callable[[Contents, np.random.Generator], tuple[Contents, Bools | bool]]

BYTES_PER_EVENT = 250  # a variant, its schedule and its tape, in one direction
_BINS, _WAITS = (200, 20), (1000, 50)  # how many of each fit the graph's whole time, by default
_USUAL_CRITERIA = ("shortest_fastest", "shortest", "shortest_foremost")


def seconds_for(events: Any, sources: Any) -> Any:
    """Roughly how long one call of betweenness takes, or each of an array of them."""
    return 2e-3 + 1e-9 * events * sources


def shuffle(
    G: TemporalGraph, model: NullModel = "times", seed: Seed | None = None
) -> TemporalGraph:
    """A random graph that keeps some features of this one, and its number of events.

    Parameters
    ----------
    G : TemporalGraph
        Events keep their durations and attributes, and links stay.
    model : "times", "timelines" or "snapshots", default "times"
        "times" deals the times among the events, and keeps each pair's count and the overall
        activity; of ties that last it deals whole spells. "timelines" deals whole sequences of
        times among the pairs, and keeps who ever meets, and bursts. "snapshots" changes their
        order, and keeps each one.
    seed : int or random state, optional

    Examples
    --------
    >>> women = dyn.datasets.southern_women()
    >>> nx.utils.graphs_equal(dyn.shuffle(women, seed=1).aggregate(), women.aggregate())
    True
    """
    check_choice("model", model, get_args(NullModel))
    rng = np.random.default_rng(create_py_random_state(seed).getrandbits(63))
    return TemporalGraph._wrap(shuffled(contents_of(G), model, rng))


def significance(
    G: TemporalGraph,
    model: NullModel = "times",
    samples: int = 199,
    seed: Seed | None = None,
    **options: Unpack[SignificanceOptions],
) -> pd.DataFrame:
    """Each node's betweenness beside its scores in shuffled graphs.

    Parameters
    ----------
    G : TemporalGraph
    model : "times", "timelines" or "snapshots", default "times"
        What chance means; see `shuffle`.
    samples : int, default 199
        The number of shuffles. The least possible p is ``1 / (samples + 1)``.
    seed : int or random state, optional
    **options
        Those of ``nx.betweenness_centrality``. Threads, or an executor, share out the shuffles.

    Returns
    -------
    DataFrame
        By node: its ``score``; the ``mean`` and ``sd`` of its shuffled scores; ``z``, which is
        infinite if they never vary and the score differs; ``p``, the share of all the graphs, this
        one included, in which it scores at least as high; and ``q``, which is p corrected over the
        nodes by the method of Benjamini and Hochberg.

    Examples
    --------
    >>> table = dyn.significance(dyn.datasets.southern_women(), samples=19, seed=1)
    >>> list(table.columns)
    ['score', 'mean', 'sd', 'z', 'p', 'q']
    """
    call = Call.of(significance, locals())
    from scipy.stats import false_discovery_control

    scores, null = null_scores(call)
    noise = ROUNDING * abs(scores)
    mean, sd = null.mean(axis=0), null.std(axis=0, ddof=min(1, samples - 1))
    sd[sd <= ROUNDING * abs(mean)] = 0
    lead = np.where(abs(scores - mean) > noise, scores - mean, 0)
    with np.errstate(divide="ignore"):
        z = np.divide(lead, sd, out=np.zeros(len(G)), where=lead != 0)
    p = (1 + (null >= scores - noise).sum(axis=0)) / (1 + samples)
    columns = {
        "score": scores,
        "mean": mean,
        "sd": sd,
        "z": z,
        "p": p,
        "q": false_discovery_control(p),
    }
    return pd.DataFrame(columns, node_index(list(G)))


class _Trial(NamedTuple):
    call: Call
    vary: Variation
    pairs: Pairs | None  # None if each variant draws its own sources


def null_scores(call: Call) -> tuple[Floats, Floats]:
    """The graph's scores, and a row of them for each shuffle."""
    return varied_scores(call, partial(_shuffled, model=call["model"]), same_sources=True)


def _shuffled(
    contents: Contents, rng: np.random.Generator, model: NullModel
) -> tuple[Contents, bool]:
    return shuffled(contents, model, rng), True


def varied_scores(call: Call, vary: Variation, *, same_sources: bool) -> tuple[Floats, Floats]:
    """The graph's scores, and a row for each variant, with NaN for the nodes that do not count.

    With ``k``, the same sources show what the variation does by itself. New ones for each variant
    add the error of sampling.
    """
    samples, contents, settings, n = call["samples"], call.contents, call.settings, len(call.graph)
    if call["k"] == 1:
        raise ValueError("k must be 2 or more: one source gives no estimate for itself")
    settings.require_memory(
        (24 * n + 40) * samples, f"A table of {samples:,} samples", "Give fewer samples="
    )
    events, pairs = len(contents.events) * (2 - contents.directed), call.pairs
    settings.warn_if_long(
        samples * seconds_for(events, len(pairs.sources)),
        f"Scoring {samples:,} samples",
        "Give fewer samples=, or estimate each with k=",
    )
    rng = create_py_random_state(call["seed"])
    rng.getrandbits(32)  # unused, but without it a seed would give other samples than in 0.2
    seeds = [rng.getrandbits(63) for _ in range(samples)]
    call = call.on(call.counted, settings.for_parts(many=call.measure != "communicability"))
    scores = node_scores(call, pairs)
    alone = replace(call.settings, threads=1, executor=None)
    trial = _Trial(call.on(call.graph, alone), vary, pairs if same_sources else None)
    each = min(BYTES_PER_EVENT * events, settings.memory_budget)
    return scores, np.array(list(run(Job(_score_variant, trial, seeds, 0, each), settings)))


def _score_variant(trial: _Trial, seed: int, scratch: Scratch) -> Floats:
    with muted():  # the real graph has given any warning
        contents, present = trial.vary(trial.call.contents, np.random.default_rng(seed))
        call = trial.call.on(TemporalGraph._wrap(contents), trial.call.settings)
        return np.where(present, node_scores(call.with_options(seed=seed), trial.pairs), np.nan)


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
        What is kept or lost whole. A lost node stays as an isolate. For ties that last, an
        event is one spell.
    seed : int or random state, optional

    Examples
    --------
    >>> dyn.thin(dyn.datasets.southern_women(), 0.5, seed=1)
    <TemporalGraph: undirected, 18 nodes, ...
    """
    check_choice("unit", unit, get_args(Unit))
    keep = checked_fraction("keep", keep, zero=True, one=True)
    rng = np.random.default_rng(create_py_random_state(seed).getrandbits(63))
    return TemporalGraph._wrap(thinned(contents_of(TG), rng, keep, unit)[0])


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

    It scores many graphs from `thin`. This is no confidence interval for the score. With `k`, each
    sample draws its own sources, so the intervals include the error of that estimate.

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
        its ranks; and ``in_top``, the share of samples with a rank of at most `top` and a score
        above 0. A sample that lost a node does not count for that node.

    Examples
    --------
    >>> list(dyn.stability(dyn.datasets.southern_women(), samples=20, seed=1).columns)
    ['score', 'rank', 'rank_low', 'rank_high', 'in_top']
    """
    return rank_intervals(Call.of(stability, locals()))


def rank_intervals(call: Call) -> pd.DataFrame:
    TG, top = call.graph, call["top"]
    if call.measure == "communicability":  # each sample would otherwise choose its own
        call = call.with_options(alpha=_alpha(call))
    thinning = partial(thinned, keep=call["keep"], unit=call["unit"])
    scores, varied = varied_scores(call, thinning, same_sources=False)
    present = ~np.isnan(varied)
    ranks = np.where(present, [ranks_of(np.nan_to_num(row)) for row in varied], np.nan)
    leading = (ranks <= top) & (varied > 0)
    ranks, counts = np.sort(ranks, axis=0), present.sum(axis=0)
    if unseen := int((counts == 0).sum()):
        warn(
            f"every sample lost {counted(unseen, 'node')}, whose ranks are NaN; give more samples="
        )
    outer, nodes = counts // 20, np.arange(len(TG))
    bounds = ranks[outer, nodes], ranks[counts - 1 - outer, nodes]
    low, high = bounds if unseen else (bound.astype(int) for bound in bounds)
    in_top = leading.sum(axis=0) / np.where(counts, counts, np.nan)
    columns = {"score": scores, "rank": ranks_of(scores), "rank_low": low, "rank_high": high}
    table = pd.DataFrame(columns | {"in_top": in_top}, node_index(list(TG)))
    table.attrs["top"] = top  # for the report
    return table


def _alpha(call: Call) -> float:
    with muted():
        return read_walks(call.contents, call["alpha"]).alpha


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity:
    """What `sensitivity` gives.

    Attributes
    ----------
    ranks : DataFrame
        A row for each node, and a column for each setting. Rank 1 is the highest.
    agreement : DataFrame
        For every two settings, the share of their top nodes that they have in common.
    scores : DataFrame
        As ``ranks``, but with the scores.
    """

    ranks: pd.DataFrame
    agreement: pd.DataFrame
    scores: pd.DataFrame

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
    **options: Unpack[SensitivityOptions],
) -> Sensitivity:
    """The ranking under other reasonable settings, side by side.

    Parameters
    ----------
    TG : TemporalGraph
    settings : dict, optional
        By name, the options of ``nx.betweenness_centrality``; ``resample`` first puts the times in
        bins of that width. By default: your own ranking, "shortest_fastest", "shortest" and
        "shortest_foremost", and two bin widths and two waiting limits that suit the times. What
        `options` gives is not varied, and a `cutoff` fixes the criterion, since it is in its unit.
        For communicability, smaller alphas take the place of the criteria and the limits.
    top : int, default 10
    **options
        For every setting, such as ``measure="delay"``; and the options that say how to run.

    Returns
    -------
    Sensitivity
        Its ``ranks`` are by node and setting. Its ``agreement`` is the share of the `top` nodes
        that two settings have in common. A score of 0 is in no top.

    Examples
    --------
    >>> settings = {"usual": {}, "stale": {"max_wait": "30D"}}
    >>> dyn.sensitivity(dyn.datasets.southern_women(), settings).agreement.shape
    (2, 2)
    """
    call = Call.of(sensitivity, locals())
    if call["weight"] is not None and call["paths"] is None and "paths" in call.declared.options:
        call = call.with_options(paths="shortest")
    settings = _usual_settings(call) if settings is None else settings
    given = list(settings.values()) if isinstance(settings, Mapping) else []
    if not given or not all(isinstance(own, Mapping) for own in given):
        raise TypeError(
            "settings must be a dict of options by name, such as {'fresh': {'max_wait': 60}}"
        )
    if not isinstance(call["seed"], int):  # so that with k, all draw the same sources
        call = call.with_options(seed=create_py_random_state(call["seed"]).getrandbits(32))
    calls = [call.with_options(**{n: own[n] for n in own if n != "resample"}) for own in given]
    # The criteria measure in events or weight, in a journey's own time, or from the first time.
    units = {
        each.criterion.rpartition("_")[2]
        for each, own in zip(calls, given, strict=True)
        if "cutoff" not in own and "paths" in each.declared.options
    }
    if call["cutoff"] is not None and len(units) > 1:
        raise ValueError(
            f"cutoff={call['cutoff']!r} would mean different things under these criteria; give "
            "each setting its own cutoff"
        )

    def each_ranking() -> Iterator[Floats]:
        for each, own in zip(calls, given, strict=True):
            with muted():  # resample warns when it merges differing attributes, as is meant here
                graph = TG if own.get("resample") is None else TG.resample(own["resample"])
            yield node_scores(each.on(graph, replace(each.settings, progress=False)))

    scores = np.array([*with_progress(each_ranking(), len(calls), call.settings.progress)])
    ranks = np.array([*map(ranks_of, scores)])
    leading = np.array([np.isin(np.arange(len(TG)), top_of(row, top)) for row in scores])
    names = pd.Index(list(settings), name="setting", tupleize_cols=False)
    sizes = np.maximum.outer(leading.sum(axis=1), leading.sum(axis=1))
    shared = np.where(sizes, leading.astype(float) @ leading.T / sizes.clip(1), 1.0)
    by_rank, by_score = (pd.DataFrame(t.T, node_index(list(TG)), names) for t in (ranks, scores))
    return Sensitivity(by_rank, pd.DataFrame(shared, names, names), by_score)


def _usual_settings(call: Call) -> dict[str, dict[str, Any]]:
    """The first is the call's own ranking. What the call fixes is not varied."""
    bins = {f"resample={w}": {"resample": w} for w in _suitable_spans(call.contents, _BINS)}
    if call.measure == "communicability":
        alpha = _alpha(call)
        alphas = {f"alpha={alpha / part:.3g}": {"alpha": alpha / part} for part in (1, 2, 10)}
        return alphas | (bins if call["alpha"] is None else {})
    if "paths" not in call.declared.options:
        return {str(call.measure): {}} | bins
    usual: dict[str, dict[str, Any]] = {call.criterion: {}}
    if call["paths"] is None and call["cutoff"] is None:
        usual |= {paths: {"paths": paths} for paths in _USUAL_CRITERIA}
    usual |= bins
    if call["max_wait"] is None and call.criterion != "prefix_foremost":
        usual |= {f"max_wait={w}": {"max_wait": w} for w in _suitable_spans(call.contents, _WAITS)}
    return usual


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
            number = width / clock.per_second if clock.is_calendar else width
            found.append(text.strip("'") if text[0] == "'" else number)
    return found
