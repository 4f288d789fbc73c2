"""Betweenness of a group of nodes."""

from collections.abc import Iterable
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_dynbc.algorithms.journeys import questions
from nx_dynbc.algorithms.journeys.plan import plan_call
from nx_dynbc.checks import check_flags
from nx_dynbc.graph.arguments import node_number
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.kernels.shapes import Tally
from nx_dynbc.pairs import Pairs
from nx_dynbc.typing import Attribute, JourneyOptions

_ENDPOINTS_ADD_PAIRS = not nx.__version__.startswith("3.6")


def group_betweenness_centrality(
    G: TemporalGraph,
    C: Iterable[Any],
    normalized: bool = True,
    weight: Attribute | None = None,
    endpoints: bool = False,
    **rules: Unpack[JourneyOptions],
) -> Any:
    r"""``nx.group_betweenness_centrality``: how much of the others' journeys a group sees.

    .. math:: B(C) = \sum_{s \ne z;\ s, z \notin C} \frac{\sigma(s, z \mid C)}{\sigma(s, z)}

    where :math:`\sigma(s, z \mid C)` counts the optimal journeys that visit `C` at least once.

    Parameters
    ----------
    G : TemporalGraph
    C : group of nodes, or list of groups
        A list of groups gives a list of scores.
    normalized : bool, default True
        Divide by the number of ordered pairs outside the group. With `endpoints`, NetworkX 3.7
        and later divide by that of all pairs, and the installed version is followed.
    weight : hashable, optional
        With ``paths="shortest"``, the event attribute to add up.
    endpoints : bool, default False
        Also count each pair with a journey that starts or ends in the group.
    **rules
        `paths`, `strict` and `max_wait`, as in `temporal_betweenness_centrality`; and the options
        that say how to run.

    Examples
    --------
    >>> TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 3)])
    >>> nx.group_betweenness_centrality(TG, ["b"], normalized=False)
    1.0
    """
    check_flags(normalized=normalized, endpoints=endpoints)
    plan, settings = plan_call(G, {**rules, "weight": weight}, "shortest_fastest")
    given, pairs = list(C), Pairs.every(len(G))
    single = any(
        each in G or isinstance(each, str) or not isinstance(each, Iterable) for each in given
    )
    groups = [
        np.unique(np.array([node_number(G, node) for node in group], np.int64))
        for group in ([given] if single else given)
    ]
    scores = []
    for group in groups:
        score = questions.group_sum(plan, group, pairs.sources, Tally(pairs.worth()), settings)
        for found in questions.distances(plan, pairs.sources, settings) if endpoints else ():
            inside = np.isin(pairs.sources, group)
            score += int((found.reached & (inside[:, None] | inside[found.sources])).sum())
        ends = len(G) if endpoints and _ENDPOINTS_ADD_PAIRS else len(G) - len(group)
        scores.append(score / (ends * (ends - 1)) if normalized and ends > 1 else score)
    return scores[0] if single else scores
