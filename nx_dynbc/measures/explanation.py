"""What lies behind temporal and delay betweenness: when, between whom, and in which role."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from nx_dynbc.algorithms.journeys import questions
from nx_dynbc.algorithms.journeys.prepare import stored_times
from nx_dynbc.algorithms.journeys.problem import ROLES
from nx_dynbc.graph.arguments import node_number
from nx_dynbc.graph.columns import as_array, is_missing
from nx_dynbc.graph.resampling import bins_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.measures.call import Call
from nx_dynbc.notebook import as_html
from nx_dynbc.notices import counted, warn
from nx_dynbc.results import as_slots, by_time, node_index
from nx_dynbc.typing import Attribute, ExplainOptions, Floats, Ints, Node, Numbers, Span

_BYTES_PER_PAIR = 80


@dataclass(frozen=True, eq=False)
class Explanation:
    """One node's unnormalised score, split three ways. Each split sums to the score.

    Attributes
    ----------
    node : node
    score : float
    pairs : DataFrame
        ``source``, ``target`` and ``score``: whose journeys it carries, the highest first.
    times : Series
        The score by the time at which those journeys arrive at the node, in time order.
    handovers : DataFrame
        ``received_from``, ``passed_to`` and ``score``: its neighbours on them, the highest first.
    """

    node: Any
    score: float
    pairs: pd.DataFrame
    times: pd.Series
    handovers: pd.DataFrame

    def highlights(self, top: int = 5) -> dict[str, pd.DataFrame]:
        """The largest parts of each split."""
        times = self.times.sort_values(ascending=False, kind="stable").reset_index()
        tables = {"pairs": self.pairs, "times": times, "handovers": self.handovers}
        return {name: table.head(top) for name, table in tables.items()}

    def _repr_html_(self) -> str:
        tables = self.highlights(len(self.pairs) + len(self.times) + len(self.handovers))
        plain = {name: table.reset_index(drop=True) for name, table in tables.items()}
        return as_html(f"{self.node} scores {self.score:.6g}", {}, plain)

    def __repr__(self) -> str:
        lines = [f"{self.node!r} scores {self.score:.6g}"]
        for name, table in self.highlights().items() if self.score else ():
            heading = f"{name}: {len(table)} of {len(getattr(self, name)):,}"
            lines += ["", heading, table.to_string(index=False)]
        return "\n".join(lines)


def explain(
    G: TemporalGraph,
    node: Node,
    *,
    measure: Literal["temporal", "delay"] = "temporal",
    **rules: Unpack[ExplainOptions],
) -> Explanation:
    """Why a node is a broker: between whom, when, and from whom to whom.

    Parameters
    ----------
    G : TemporalGraph
    node : node
    measure : "temporal" or "delay", default "temporal"
    **rules
        As in `journeys`; and `demand`, `k` and `seed`, as in `temporal_betweenness_centrality`.

    Returns
    -------
    Explanation
        Its ``pairs``, ``times`` and ``handovers`` each sum to its unnormalised ``score``.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> why = dyn.explain(TG, "b")
    >>> why.pairs
      source target  score
    0      a      c    1.0
    >>> why.times.to_dict()
    {1: 1.0}
    """
    return explained(Call.of(explain, locals()), node)


def explained(call: Call, node: Node) -> Explanation:
    contents, plan, settings = call.contents, call.plan, call.settings
    tally, nodes = Tally(call.pairs.worth(), delay=call.is_delay), node_index(contents.labels)
    broker = node_number(call.graph, node)
    unit = _scale(call, tally, normalized=False)[broker]
    no_nodes, no_scores = np.zeros(0, np.int64), np.zeros(0)
    by_pair: list[tuple[Ints, Ints, Floats]] = [(no_nodes, no_nodes, no_scores)]
    rows = 0
    handovers, times = by_pair[0], (plan.unfolded.timeline.time[:0], no_scores)
    for part in questions.parts(plan, broker, call.pairs.useful_sources(), tally, settings):
        by_pair.append(part.pairs)
        rows += len(part.pairs[0])
        settings.require_memory(
            _BYTES_PER_PAIR * rows,
            f"A list of over {rows:,} pairs",
            "Keep fewer pairs with cutoff= or demand=",
        )
        times = questions.summed(*_joined(times, part.times))
        handovers = questions.summed(*_joined(handovers, part.handovers))

    def table(names: tuple[str, str], first: Ints, second: Ints, scores: Floats) -> pd.DataFrame:
        order = np.argsort(-scores)[: np.count_nonzero(scores)]
        columns = {names[0]: nodes.take(first[order]), names[1]: nodes.take(second[order])}
        return pd.DataFrame({**columns, "score": scores[order] * unit}, copy=False)

    when, scores = (column[times[1] > 0] for column in times)
    index = contents.clock.index(stored_times(contents, plan.unfolded.ruler, when))
    return Explanation(
        node,
        float(scores.sum() * unit),
        table(("source", "target"), *_joined(*by_pair)),
        pd.Series(scores * unit, index, name="score"),
        table(("received_from", "passed_to"), *handovers),
    )


def _joined(*tables: tuple[Any, ...]) -> list[Any]:
    """The columns of these tables, end to end."""
    return [np.concatenate(parts) for parts in zip(*tables, strict=True)]


def temporal_betweenness_series(
    G: TemporalGraph,
    width: Span | None = None,
    measure: Literal["temporal", "delay"] = "temporal",
    normalized: bool = True,
    **rules: Unpack[ExplainOptions],
) -> pd.DataFrame:
    """When each node was a broker: its score, split by the time at which each visit arrives.

    Journeys run over the whole graph, so a node's column sums to its betweenness. For each snapshot
    by itself, see `betweenness_series`.

    Parameters
    ----------
    G : TemporalGraph
    width : span of time, optional
        Add up the times in bins, as `TemporalGraph.resample` makes them.
    normalized : bool, default True
        Divide by ``(n - 1)(n - 2)``.
    measure, **rules
        As in `explain`.

    Returns
    -------
    DataFrame
        A row for each time, or bin, at which an event arrives, and a column for each node.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> dyn.temporal_betweenness_series(TG, normalized=False)["b"].to_dict()
    {1: 1.0, 3: 0.0}
    """
    return split_by_time(Call.of(temporal_betweenness_series, locals()))


def split_by_time(call: Call) -> pd.DataFrame:
    contents, plan, settings, pairs = call.contents, call.plan, call.settings, call.pairs
    n, width, tally = len(call.graph), call["width"], Tally(pairs.worth(), delay=call.is_delay)

    def rows_of(ticks: Numbers) -> tuple[Numbers, Ints]:
        distinct, position = np.unique(ticks, return_inverse=True)
        times = stored_times(contents, plan.unfolded.ruler, distinct)
        if width is not None:
            times = bins_of(contents, times, width)
        times, row = np.unique(times, return_inverse=True)
        settings.require_memory(
            8 * n * len(times),
            f"A table of {len(times):,} times by {n:,} nodes",
            "Give a wider width=",
        )
        return times, row[position]

    times, row = rows_of(plan.unfolded.timeline.arrival)
    ticks, node, scores = questions.visits(plan, pairs.useful_sources(), tally, settings)
    if ticks is not plan.unfolded.timeline.arrival:
        times, row = rows_of(ticks)
    scale = _scale(call, tally, call["normalized"])
    table, used = np.zeros(len(times) * n), scores > 0
    np.add.at(table, (row * n + node)[used], (scores * scale[node])[used])
    return as_slots(by_time(table, contents.clock.index(times), contents.labels), contents)


def _scale(call: Call, tally: Tally, normalized: bool) -> Floats:
    """By node, what turns a part of its sum into a part of its score."""
    units = np.full(len(call.graph), float(call.plan.score_unit(tally)))
    return call.pairs.rescale(units, normalized=normalized, endpoints=False)


def brokerage(
    TG: TemporalGraph,
    groups: Attribute | Mapping[Any, Any] | pd.Series | Iterable[Collection[Node]],
    normalized: bool = True,
    **rules: Unpack[ExplainOptions],
) -> pd.DataFrame:
    """Who carries journeys within a group, and who between groups.

    Parameters
    ----------
    TG : TemporalGraph
    groups : the name of a node attribute, a dict or Series by node, or a list of sets of nodes
        Every node needs one group, such as its class, its ward or a community from NetworkX.
    normalized : bool, default True
        Divide by ``(n - 1)(n - 2)``.
    **rules
        As in `explain`.

    Returns
    -------
    DataFrame
        By node, its temporal betweenness in five columns that sum to it. A ``coordinator`` carries
        journeys within its own group, a ``representative`` from it to another, and a ``gatekeeper``
        into it. A ``consultant`` carries them within one other group, a ``liaison`` between two.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
    >>> dyn.brokerage(TG, {"a": 1, "b": 1, "c": 2}, normalized=False).loc["b"].idxmax()
    'representative'
    """
    call = Call.of(brokerage, locals())
    group, tally = _numbered_groups(TG, groups), Tally(call.pairs.worth())
    sums = questions.role_sums(call.plan, group, call.settings, call.pairs.useful_sources(), tally)
    scores = sums * _scale(call, tally, normalized)[:, None]
    return pd.DataFrame(scores, node_index(list(TG)), list(ROLES))


def _numbered_groups(TG: TemporalGraph, groups: Any) -> Ints:
    attributes, known = list({name: 0 for data in TG.nodes.values() for name in data}), ""
    if isinstance(groups, Mapping | pd.Series):
        by_node = dict(groups.items())
    elif isinstance(groups, str) or not isinstance(groups, Iterable) or groups in attributes:
        by_node = {node: data.get(groups) for node, data in TG.nodes.items()}
        known = f"; the attributes are {attributes}"
    else:
        by_node = _by_community(groups)
    if without := [node for node in TG if is_missing(by_node.get(node))]:
        raise ValueError(
            f"there is no group for {counted(len(without), 'node')}, such as {without[0]!r}"
            f"{known}. Give each a group, or take a subgraph"
        )
    group, names = pd.factorize(as_array([by_node[node] for node in TG]))
    spellings: dict[str, object] = {}
    for name in names:
        if (other := spellings.setdefault(" ".join(str(name).casefold().split()), name)) != name:
            warn(
                f"{other!r} and {name!r} count as two groups; if they are one, spell them alike in "
                "groups="
            )
            break
    return group


def _by_community(communities: Iterable[Any]) -> dict[Node, int]:
    by_node: dict[Node, int] = {}
    for number, members in enumerate(communities):
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise TypeError(
                f"groups= lists {members!r}, which is no set of nodes; give sets, or a dict by node"
            )
        for node in members:
            if by_node.setdefault(node, number) != number:
                raise ValueError(f"{node!r} is in two of the groups; keep it in one")
    return by_node
