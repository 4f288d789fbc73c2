"""Communicability betweenness of a plain graph, in NetworkX's exponential form."""

import networkx as nx
import numpy as np

from nx_dynbc.graph.adjacency import Adjacency
from nx_dynbc.kernels.wide import Wide
from nx_dynbc.runtime.blocks import Job, run, run_sum, split
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import AnyGraph, Floats, Ints

_COLUMNS = 64
_BYTES_PER_PAIR = 48
_SECONDS_PER_ENTRY = 1e-7  # for a node or an arc, and one column of a whole series


def exponential_scores(G: AnyGraph, chosen: Ints, settings: Settings) -> Floats:
    """Unscaled scores from the chosen starts, which are in order."""
    from scipy.sparse import csr_array

    from nx_dynbc.algorithms.walks import graphblas

    arcs = Adjacency.read(G, with_data=True)
    if arcs.multigraph:
        raise nx.NetworkXNotImplemented(
            "communicability of a plain graph needs a simple one; merge its parallel edges with "
            "nx.Graph(G) or nx.DiGraph(G)"
        )
    n, scores = len(arcs.labels), np.zeros(len(arcs.labels))
    most = int((settings.memory_budget / _BYTES_PER_PAIR) ** 0.5)
    what = f"Communicability of {n:,} nodes"
    way_out = f"About {most:,} nodes would fit: estimate with k=, or take one component at a time"
    settings.require_memory(_BYTES_PER_PAIR * n * len(chosen), what, way_out)
    if n < 3:
        return scores
    # As in NetworkX, an edge of weight 0 is absent, and other weights are ignored.
    present = np.array([data.get("weight", 1) != 0 for data in arcs.data], bool)
    A = csr_array((np.ones(present.sum()), (arcs.tail[present], arcs.head[present])), shape=(n, n))

    seconds = (n + A.nnz) * (n + 2 * len(chosen)) * _SECONDS_PER_ENTRY
    settings.warn_if_long(seconds, what, "Estimate with k=, or take one component at a time")
    starts, working = split(chosen, _COLUMNS), 96 * n * min(n, _COLUMNS)
    weights_bytes = 12 * n * len(chosen)
    job = Job(graphblas.weights_block, A, starts, weights_bytes, working)
    weights, lengths = zip(*run(job, settings), strict=True)
    terms, wide = max(lengths), any(isinstance(block, Wide) for block in weights)
    # Each node to score needs a table of its own, so take as many at a time as fit in memory.
    per_node = terms * len(chosen) * (12 if wide else 8)
    room = max(1, int(0.6 * (settings.memory_budget - weights_bytes) / per_node))
    for nodes in split(np.arange(n), room):
        groups = split(nodes, min(_COLUMNS, -(-room // 16)))
        held, own = weights_bytes + per_node * len(nodes), (3 * per_node + 48 * n) * len(groups[0])
        job = Job(graphblas.first_passage_block, (A, terms, wide, chosen), groups, held, own)
        data = graphblas.ScoringPass(A, terms, groups, [*run(job, settings)], [*weights], starts)
        job = Job(graphblas.score_block, data, range(len(starts)), held, working)
        run_sum(job, settings, scores)
        del data, job  # free these tables before the next are made
    return scores
