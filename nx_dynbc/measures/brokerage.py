"""Temporal betweenness split by the groups between which a node brokers (Gould and Fernandez)."""

from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from nx_dynbc.algorithms.journeys.plan import plan_call
from nx_dynbc.algorithms.journeys.problem import ROLES
from nx_dynbc.algorithms.journeys.questions import role_sums
from nx_dynbc.graph.columns import as_array, is_missing
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import counted
from nx_dynbc.results import node_index, per_pair
from nx_dynbc.typing import Attribute, WeightedJourneyOptions


def brokerage(
    TG: TemporalGraph,
    groups: Attribute | Mapping[Any, Any] | pd.Series,
    normalized: bool = True,
    **rules: Unpack[WeightedJourneyOptions],
) -> pd.DataFrame:
    """Who carries journeys within a group, and who between groups.

    Parameters
    ----------
    TG : TemporalGraph
    groups : the name of a node attribute, or a dict or Series by node
        Every node needs a group, such as its class, ward or department.
    normalized : bool, default True
        Divide by ``(n - 1)(n - 2)``.
    **rules
        `paths`, `strict`, `max_wait` and `weight`, as in `temporal_betweenness_centrality`; and the
        options that say how to run.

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
    plan, settings = plan_call(TG, rules, "shortest_fastest")
    if isinstance(groups, Mapping | pd.Series):
        by_node, known = dict(groups.items()), ""
    else:
        by_node = {node: data.get(groups) for node, data in TG.nodes.items()}
        known = f"; the attributes are {list({k: 0 for data in TG.nodes.values() for k in data})}"
    if without := [node for node in TG if is_missing(by_node.get(node))]:
        raise ValueError(
            f"there is no group for {counted(len(without), 'node')}, such as {without[0]!r}"
            f"{known}. Give each a group, or take a subgraph"
        )
    group, _ = pd.factorize(as_array([by_node[node] for node in TG]))
    sums = per_pair(role_sums(plan, group, settings), len(TG), normalized)
    return pd.DataFrame(sums, node_index(list(TG)), list(ROLES))
