"""Whether a score is higher than chance would make it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias, Unpack, get_args

import numpy as np
import pandas as pd
from networkx.utils import create_py_random_state

from nx_dynbc.checks import check_choice
from nx_dynbc.graph.arguments import contents_of
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.shuffling import shuffled
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.batches import Scratch
from nx_dynbc.measures.betweenness import node_scores
from nx_dynbc.measures.call import Call
from nx_dynbc.notices import muted
from nx_dynbc.pairs import Pairs
from nx_dynbc.results import ROUNDING, node_index
from nx_dynbc.runtime.blocks import Job, run
from nx_dynbc.typing import Bools, Floats, NullModel, Seed, SignificanceOptions

# Gives a random variant of a graph, and which nodes count in it.
Variation: TypeAlias = Callable[[Contents, np.random.Generator], tuple[Contents, Bools | bool]]

BYTES_PER_EVENT = 250  # a variant, its schedule and its tape, in one direction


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
        call = trial.call.on(TemporalGraph._wrap(contents), trial.call.settings).with_options(
            seed=seed
        )
        return np.where(present, node_scores(call, trial.pairs), np.nan)
