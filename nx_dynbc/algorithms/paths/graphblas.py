"""Static betweenness as masked products, with one row for each source of a block.

Without weights, a level of the search and a level of the way back are::

    frontier<not reached> = frontier plus.first A

    worth                 = reward / level + onward
    onward<level before>  = worth plus.first AT
    through              += onward * level before

``X<mask>`` computes only the entries in the mask. A level holds its nodes' numbers of paths. A
node's *worth* is what each path to it adds to the scores of the nodes before it. ``A`` and its
cached transpose ``AT`` belong to a graph of graphblas-algorithms, which may be the user's own.

With weights, min.plus products find the distances, and `LevelDag` counts along the shortest paths.
"""

import numpy as np
from graphblas import Matrix, Vector, binary, monoid, semiring
from graphblas_algorithms import DiGraph, Graph

from nx_dynbc.algorithms.paths.problem import Static, is_tight, slack_factor
from nx_dynbc.kernels.products import LevelDag, distances, single_threaded
from nx_dynbc.kernels.shapes import LARGEST_PLAIN_COUNT, Scratch, pair_worth
from nx_dynbc.typing import Floats, Ints

BYTES_PER_VISIT = 120  # of one source to a node or an arc


@single_threaded
def ready_to_share(graph: Graph) -> bool:
    """Finish a user's matrices, so that threads only read them. False if its cache is stale."""
    A, AT = graph.get_properties("A AT")
    A.wait()
    AT.wait()
    return bool(A.isequal(AT.T))


@single_threaded
def brandes_block(
    job: Static, sources: Ints, scratch: Scratch, graph: Graph | None = None
) -> Floats:
    """The scores from these sources. ``graph``, if given, has exactly the job's arcs."""
    if graph is None:
        if "graph" not in scratch:
            A = Matrix.from_csr(*job.arcs, job.lengths(), ncols=len(job.as_target))
            scratch["graph"] = DiGraph(A)
        graph = scratch["graph"]
    plain = job.weight is None and not job.even_split
    scores = _by_levels(job, graph, sources) if plain else None
    return _by_distance(job, graph.matrix, sources) if scores is None else scores


def _rows_at(sources: Ints, n: int, value: float) -> Matrix:
    return Matrix.from_coo(np.arange(len(sources)), sources, value, nrows=len(sources), ncols=n)


def _by_levels(job: Static, graph: Graph, sources: Ints) -> Floats | None:
    """The scores, or None if the counts overflow."""
    (A, AT), n, along = graph.get_properties("A AT"), len(graph), semiring.plus_first[float]
    levels = [_rows_at(sources, n, 1.0)]
    reached = levels[0].dup()
    while (
        len(levels) <= job.cutoff
        and (frontier := levels[-1].mxm(A, along).new(mask=~reached.S)).nvals
    ):
        reached(binary.plus) << frontier
        levels.append(frontier)
    if reached.reduce_scalar(monoid.max).new().value > LARGEST_PLAIN_COUNT:
        return None

    reward = Matrix.from_dense(_rewards(job, sources))
    onward, on_arcs = Matrix(float, len(sources), n), Matrix(float, n, n)
    through = Vector.from_scalar(0.0, n)
    for level, before in zip(levels[:0:-1], levels[-2::-1], strict=True):
        through(binary.plus) << onward.ewise_mult(level, binary.times).new().reduce_columnwise()
        worth = reward.ewise_mult(level, binary.truediv).new()
        worth(binary.plus) << onward
        onward = worth.mxm(AT, along).new(mask=before.S)
        if job.edges:
            on_arcs(binary.plus, mask=A.S) << before.T.mxm(worth, semiring.plus_times)

    scores = job.empty_scores()
    scores[:n] = through.to_dense()
    if job.endpoints:
        ends = reward.ewise_mult(reached, binary.first).new(mask=~levels[0].S)
        scores[:n] += ends.reduce_columnwise().new().to_dense(0.0)
        scores[sources] += ends.reduce_rowwise().new().to_dense(0.0)
    if job.edges:
        on_arcs(binary.plus, mask=A.S) << 0.0  # an entry for every arc
        scores[n:] = on_arcs.to_csr()[2]
    return scores


def _rewards(job: Static, sources: Ints) -> Floats:
    """What each pair of a source and a node is worth."""
    by_pair = pair_worth(job.pair_factors(), sources[:, None], np.arange(len(job.as_target)))
    return np.outer(job.as_source[sources], job.as_target) * by_pair


def _by_distance(job: Static, A: Matrix, sources: Ints) -> Floats:
    n, tails, heads = A.nrows, job.arcs.tails(), job.arcs.head
    if job.weight is None:  # a user's matrix may hold other values
        A = A.apply(binary.second[float], right=1.0).new()
    opening = job.lengths() if job.opening is None else job.opening
    first_step = Matrix.from_csr(job.arcs.first, heads, opening, ncols=n)
    distance = distances(A, _rows_at(sources, n, 0.0), first_step, job.cutoff).to_dense(np.inf)
    row, arc = np.nonzero((distance[:, tails] < np.inf) & (distance[:, heads] < np.inf))
    # From here a vertex is a pair (source, node).
    size, roots = distance.size, np.arange(len(sources)) * n + sources
    tail, head = row * n + tails[arc], row * n + heads[arc]
    w = np.where(tails[arc] == sources[row], opening[arc], job.lengths()[arc])
    du, dv = distance.ravel()[tail], distance.ravel()[head]
    tight, zero = is_tight(du, dv, w, 0.0 if job.slack else job.tolerance), du + w == du
    # Among equally short paths, only those with the fewest zero arcs count (see `problem`).
    zeros = np.zeros(size)
    if (tight & zero).any():
        Z = Matrix.from_coo(tail[tight], head[tight], zero[tight] * 1.0, nrows=size, ncols=size)
        start = Matrix.from_coo(np.zeros_like(roots), roots, 0.0, nrows=1, ncols=size)
        zeros = distances(Z, start).to_dense(0.0).ravel()
    if job.slack:
        factor = slack_factor(du, dv, zeros[tail], zeros[head], w, job.tolerance, job.slack)
    else:
        factor = tight & (zeros[tail] + zero == zeros[head])
    usable = factor > 0
    dag = LevelDag(size, tail[usable], head[usable], roots)
    share = dag.count_paths(factor[usable])[0]
    if job.even_split:
        share = np.where(job.as_target[heads[arc[usable]]], share, 1 / dag.in_degree[dag.head])
    reward = _rewards(job, sources) * (distance < np.inf)
    through, flow = dag.pass_back(share, reward.ravel(), job.endpoints)
    on_arcs = [np.bincount(arc[usable], flow, len(heads))] if job.edges else []
    return np.concatenate([through.reshape(-1, n).sum(axis=0), *on_arcs])
