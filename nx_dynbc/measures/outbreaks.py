"""Simulated outbreaks: how large they grow, and whose removal keeps them small."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Any, Unpack

import networkx as nx
import numpy as np
import pandas as pd
from networkx.utils import create_py_random_state

from nx_dynbc.algorithms.journeys.prepare import unfold
from nx_dynbc.algorithms.outbreaks import solve
from nx_dynbc.algorithms.outbreaks.prepare import read_spread
from nx_dynbc.algorithms.outbreaks.problem import Spread
from nx_dynbc.graph.arguments import checked_strict, node_number
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.betweenness import betweenness_centrality, node_scores
from nx_dynbc.measures.call import Call
from nx_dynbc.measures.communicability import degree_centrality
from nx_dynbc.notices import checked_count
from nx_dynbc.results import node_index
from nx_dynbc.runtime.blocks import with_progress
from nx_dynbc.typing import Ints, Node, OutbreakOptions, Seed, Span

_POINTS = 10  # how many numbers of removed nodes a curve has by default, besides 0
_MOST_COUNTS = 1_000_000


def outbreak_sizes(
    TG: TemporalGraph,
    transmission: float,
    *,
    infectious: Span | None = None,
    samples: int = 200,
    seed: Seed | None = None,
    **options: Unpack[OutbreakOptions],
) -> pd.DataFrame:
    """How many others each node would infect, directly or not, as the first case.

    Each event passes the infection on with the probability `transmission`. A node is infected only
    once, and a first case as its own first event departs.

    Parameters
    ----------
    TG : TemporalGraph
        For ties that last, `transmission` is the chance in each `step`. Under "changes" that is the
        finest step, or else the one that a warning names.
    transmission : float, from 0 to 1
    infectious : span of time, optional
        How long after its infection a node can pass it on. By default, for ever.
    samples : int, default 200
        How many times to draw which events pass it on.
    seed : int or random state, optional
    **options
        `strict`, as in `temporal_betweenness_centrality`; and the options that say how to run.

    Returns
    -------
    DataFrame
        By first case: the ``mean`` size, and its standard error ``se``. For ties that last,
        ``attrs["step"]`` is the step that `transmission` was for.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    >>> dyn.outbreak_sizes(TG, 1)["mean"].to_dict()
    {'a': 2.0, 'b': 2.0, 'c': 1.0}
    """
    call = Call.of(outbreak_sizes, locals())
    (spread, draws), settings = _prepare(call), call.settings
    sizes, squares, _ = solve.sizes_by_case(spread, draws, settings)
    variance = np.maximum(squares - sizes**2 / draws, 0) / max(draws - 1, 1)
    columns = {"mean": sizes / draws, "se": np.sqrt(variance / draws)}
    table = pd.DataFrame(columns, node_index(list(TG)))
    if (step := call.counted.step) is not None:
        table.attrs["step"] = step
    return table


def removal_curve(
    TG: TemporalGraph,
    rankings: Mapping[Any, Any] | None = None,
    counts: Iterable[int] | None = None,
    *,
    transmission: float,
    infectious: Span | None = None,
    samples: int = 200,
    seed: Seed | None = None,
    **options: Unpack[OutbreakOptions],
) -> pd.DataFrame:
    """The mean outbreak after each ranking's top nodes are removed.

    All rows share the same draws, so their differences are more precise than ``se`` suggests.

    Parameters
    ----------
    TG : TemporalGraph
    rankings : dict, optional
        By name: scores by node, or a list of nodes in order. By default temporal betweenness under
        the same `strict`, static betweenness, degree and the number of events. The ranking "random"
        is always added: it removes other nodes in each draw.
    counts : list of int, optional
        How many nodes to remove. By default up to a fifth of them, or the length of a short list.
    transmission, infectious, samples, seed, **options
        As in `outbreak_sizes`.

    Returns
    -------
    DataFrame
        Its columns are ``ranking``, ``removed``, ``mean`` and ``se``. The mean is over all first
        cases, of which a removed one infects nobody.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    >>> dyn.removal_curve(TG, {"mine": ["b"]}, [1], transmission=1).head(1)
      ranking  removed  mean   se
    0    mine        1   0.0  0.0
    """
    call = Call.of(removal_curve, locals())
    (spread, draws), settings = _prepare(call), call.settings
    if not isinstance(rankings, Mapping | None):
        raise TypeError("rankings must be a dict such as {'betweenness': scores}")
    rankings = usual_rankings(call) if rankings is None else rankings
    orders = {name: _in_order(TG, name, ranking) for name, ranking in rankings.items()}
    most = min([len(TG), *map(len, orders.values())])
    if counts is None:
        last = most if most < len(TG) else min(most, max(_POINTS, most // 5))
        counts = np.unique(np.linspace(0, last, _POINTS + 1).round().astype(int)).tolist()
    # More than there are nodes cannot all be sound, and a huge range must not be listed.
    counts = [
        checked_count("counts", count, least=0) for count in islice(counts, _MOST_COUNTS + most)
    ]
    if not counts or max(counts) > most or len(counts) == _MOST_COUNTS + most:
        raise ValueError(f"counts= must be from 0 to {most}, the shortest ranking's length")
    choices = [order[:count] for order in orders.values() for count in counts]
    at_random = [] if "random" in orders else counts
    # Even where every event is open, the random choices differ between the draws.
    sizes = solve.sizes_after_removal(
        spread, choices, at_random, samples if at_random else draws, settings
    )
    names = list(dict.fromkeys([*orders, "random"]))
    table = pd.DataFrame(list(product(names, counts)), columns=["ranking", "removed"])
    error = (sizes - sizes[0]).std(axis=0) / np.sqrt(max(len(sizes) - 1, 1))
    return table.assign(mean=sizes.mean(axis=0), se=error)


def key_players(
    TG: TemporalGraph,
    k: int,
    *,
    transmission: float,
    infectious: Span | None = None,
    samples: int = 200,
    seed: Seed | None = None,
    **options: Unpack[OutbreakOptions],
) -> list[Any]:
    """The `k` nodes to isolate: in turn, the one whose removal lowers the mean outbreak most.

    The choice is fitted to its own draws, so judge it with `removal_curve` and another `seed`.
    Beyond a few hundred nodes, those that do poorly on the first draws are not tried on the rest.

    Parameters
    ----------
    TG : TemporalGraph
    k : int
    transmission, infectious, samples, seed, **options
        As in `outbreak_sizes`.

    Returns
    -------
    list
        The nodes, in the order chosen.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    >>> dyn.key_players(TG, 1, transmission=0.5, seed=1)
    ['b']
    """
    call = Call.of(key_players, locals())
    (spread, draws), settings = _prepare(call), call.settings
    if checked_count("k", k, least=0) > len(TG):
        raise ValueError(f"k={k} is more than the graph's {len(TG):,} nodes")
    chosen = with_progress(solve.greedy_choices(spread, k, draws, settings), k, settings.progress)
    return [TG._contents.labels[node] for node in chosen]


def usual_rankings(call: Call) -> dict[str, Mapping[Node, float]]:
    """From a call that may have the rules of journeys, as one of an outbreak has ``strict``."""
    temporal = call.on(call.counted, replace(call.settings, progress=False))
    static = call.counted.aggregate()
    plain = Call("betweenness_centrality", static, "static", {}, temporal.settings)
    return {
        "temporal betweenness": call.by_node(node_scores(temporal.to(betweenness_centrality))),
        "static betweenness": call.by_node(node_scores(plain)),
        "degree": degree_centrality(call.graph),
        "events": dict(nx.degree(static, weight="count")),
    }


def _prepare(call: Call) -> tuple[Spread, int]:
    """The problem, and the number of draws that differ."""
    contents, chance, infectious = call.contents, float(call["transmission"]), call["infectious"]
    strict = checked_strict(contents, call["strict"])
    draws = checked_count("samples", call["samples"], least=2 if 0 < chance < 1 else 1)
    span = np.inf if infectious is None else contents.clock.span(infectious, "infectious")
    lasts = len(contents.times) and contents.events.arrivals().max(initial=0) - contents.times[0]
    recovers = span < lasts or (len(contents.links) and span < np.inf)
    unfolded = unfold(contents, span if recovers else None, None)
    bits = create_py_random_state(call["seed"]).getrandbits(63)
    spread = read_spread(unfolded, contents.directed, strict, chance, bits)
    return spread, draws if 0 < chance < 1 else 1


def _in_order(TG: TemporalGraph, name: object, ranking: Any) -> Ints:
    """The nodes' numbers, the first to be removed first. Equal scores keep their order."""
    if isinstance(ranking, Mapping | pd.Series):
        scores = dict(ranking.items())
        if np.isnan(np.array(list(scores.values()), float)).any():
            raise ValueError(f"the ranking {name!r} has a missing score; drop or fill it")
        ranking = sorted(scores, key=lambda node: -scores[node])
    elif isinstance(ranking, str | pd.DataFrame) or not isinstance(ranking, Iterable):
        raise TypeError(f"the ranking {name!r} must be scores by node, or a list of nodes in order")
    order = [node_number(TG, node) for node in ranking]
    if len(set(order)) < len(order):
        raise ValueError(f"the ranking {name!r} lists a node twice; keep the first")
    return np.array(order, np.int64)
