"""Static stress centrality: the number of shortest paths through each node."""

from typing import Unpack

import numpy as np

from nx_dynbc.algorithms.paths.prepare import read_problem
from nx_dynbc.graph.arguments import plain_graph
from nx_dynbc.graph.contents import assemble
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.measures.snapshot import snapshot_stress_centrality
from nx_dynbc.pairs import Pairs
from nx_dynbc.typing import AnyGraph, RunOptions, Scores, Weight


def stress_centrality(
    G: AnyGraph, weight: Weight | None = None, **options: Unpack[RunOptions]
) -> Scores:
    r"""How many shortest paths between other nodes pass each node.

    .. math:: S(v) = \sum_{s \ne v \ne t} \sigma(s, t | v)

    In an undirected graph each pair counts once, as in NetworkX's unnormalised betweenness.

    Parameters
    ----------
    G : NetworkX graph
    weight : hashable or callable, optional
        As in NetworkX. Lengths within a relative 1e-9 count as equal.
    **options
        `engine`, `n_jobs`, `progress` and `executor`: how to run.

    Examples
    --------
    >>> dyn.stress_centrality(nx.cycle_graph(4))
    {0: 1.0, 1: 1.0, 2: 1.0, 3: 1.0}
    """
    graph = plain_graph(G, "use snapshot_stress_centrality")
    problem = read_problem(graph, weight, Pairs.every(len(graph)))[1]
    tail, head = problem.arcs.tails(), problem.arcs.head.astype(np.int64)
    if not len(tail):
        return dict.fromkeys(graph, 0.0)
    # With one reading, travel times never change, and earliest routes are shortest paths.
    contents = assemble(
        tail,
        head,
        np.zeros(len(tail), np.int64),
        directed=True,
        attributes={"length": problem.lengths()},
        nodes=range(len(graph)),
    )
    table = snapshot_stress_centrality(TemporalGraph._wrap(contents), "length", **options)
    return dict(zip(graph, (table.sum() / (2 - graph.is_directed())).tolist(), strict=True))
