"""Sum over the walks of a graph: choose an engine, and cut the starts into blocks."""

import math
from collections.abc import Iterator
from typing import Literal, cast

import networkx as nx
import numpy as np

from nx_dynbc.algorithms.walks.problem import Counts, Walks
from nx_dynbc.graph.adjacency import Adjacency
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.kernels.wide import Wide
from nx_dynbc.runtime.blocks import Job, run, run_sum, split, split_batches
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import AnyGraph, Direction, Floats, Ints

Wanted = Literal["node", "time_point", "matrix"]

_BLOCKS = 16
_FEWEST_STARTS = 64
_BYTES_PER_WALK = 48  # a wide number, with the temporaries of its arithmetic
_AVOIDING_ENTRIES = 2_000_000
# Measured seconds. The compiled engine's: for an entry of a resolvent, and for it and a node.
_ENTRY, _ENTRY_AND_NODE = 5e-9, 1e-10
# Those of products: for a call, and for an entry and a column.
_CALL, _ENTRY_AND_COLUMN = 3e-4, 1e-10
_QUICK = 0.2  # products that take no longer are not worth compiling for
_A_DAY = 86_400
_COLUMNS = 64
_BYTES_PER_PAIR = 48
_SECONDS_PER_ENTRY = 1e-7  # for a node or an arc, and one column of a whole series


def time_point_sums(walks: Walks, starts: Ints, settings: Settings) -> Floats:
    """A score for each snapshot that has events."""
    job = _job(walks, starts, settings, "time_point")
    return run_sum(job, settings, np.zeros(walks.snapshot[-1] + 1))


def matrix_rows(walks: Walks, settings: Settings) -> Iterator[Counts]:
    return run(_job(walks, np.arange(walks.n), settings, "matrix"), settings)


def node_sums(walks: Walks, starts: Ints, settings: Settings) -> Floats:
    return run_sum(_job(walks, starts, settings, "node"), settings, np.zeros(walks.n))


def walk_sums(walks: Walks, direction: Direction, settings: Settings) -> Counts:
    """The sums of Q's columns ("in") or of its rows ("out")."""
    from nx_dynbc.algorithms.walks.numba import katz_block

    settings.choose_engine(small=False, graphblas_lacks="Katz centrality")
    components = np.arange(len(walks.snapshot))
    if direction == "in":
        into = Arcs(walks.first_arc, walks.head).reversed()
        walks = walks._replace(first_arc=into.first, head=into.head.astype(np.int64))
    order = components if direction == "in" else components[::-1].copy()
    [sums] = run(Job(katz_block, walks, [order], 40 * len(walks.node)), settings)
    return sums


def _seconds(walks: Walks, starts: int, wanted: Wanted) -> tuple[float, float]:
    """Rough times for the compiled engine, and for products."""
    n, stops, times = walks.n, len(walks.node), walks.snapshot[-1] + 1
    sizes = walks.sizes().astype(float)
    entries, blocks = (sizes**2).sum(), math.ceil(starts / max(_FEWEST_STARTS, n // _BLOCKS))
    compiled = starts * entries * _ENTRY + (sizes**3).sum() * _ENTRY_AND_NODE * 3
    calls, columns = 3.0 * times * blocks, 3.0 * starts
    if wanted == "node":
        compiled += starts * entries * n * _ENTRY_AND_NODE
        calls, columns = calls + times * stops / 1000, columns + min(stops / 2, starts * n)
    return compiled, calls * _CALL + entries * columns * _ENTRY_AND_COLUMN


def _job(walks: Walks, starts: Ints, settings: Settings, wanted: Wanted) -> Job:
    """Choose an engine. Both name their kernels ``{wanted}_block``."""
    compiled, products = _seconds(walks, len(starts), wanted)
    entries = int((walks.sizes() ** 2).sum())
    shared, working = 8 * entries + 48 * len(walks.node), 16 * entries + 400 * walks.n
    compiled_can = shared + working <= settings.memory_budget and compiled <= _A_DAY
    products_fit = _product_bytes(walks, len(starts))[1] + 12 * entries <= settings.memory_budget
    products_win = not compiled_can or (products_fit and products < max(compiled, _QUICK))
    if settings.engine == "graphblas" or (settings.engine == "auto" and products_win):
        return _product_job(walks, starts, settings, wanted)
    from nx_dynbc.algorithms.walks import numba

    _require_memory(walks, shared + working, settings)
    _warn_if_long(walks, compiled, settings)
    if (inverses := numba.invert(walks)) is None:
        if settings.engine == "numba":
            raise ValueError(
                "within one snapshot, some walks weigh too little for engine='numba'; use "
                "engine='auto', or a larger alpha"
            )
        return _product_job(walks, starts, settings, wanted)
    in_lanes = 16 * numba.WIDTH * (len(walks.node) + walks.n)
    fits = shared + in_lanes <= settings.memory_budget
    if wanted == "time_point" and fits and numba.can_share_exponents(inverses):
        blocks = split_batches(starts, numba.WIDTH, entries + walks.n)
        return Job(numba.time_point_lanes_block, (walks, inverses), blocks, shared, in_lanes)
    steps = (entries + walks.n) * (1 + (wanted == "node") * walks.n / numba.TILE) / 4
    kernel = getattr(numba, f"{wanted}_block")
    return Job(kernel, (walks, inverses), split_batches(starts, 1, steps), shared, working)


def _product_bytes(walks: Walks, starts: int) -> tuple[int, int]:
    """How many starts go in a block, and the memory that it needs."""
    width = min(starts, max(_FEWEST_STARTS, walks.n // _BLOCKS))
    return width, _BYTES_PER_WALK * width * (walks.n + len(walks.node))


def _product_job(walks: Walks, starts: Ints, settings: Settings, wanted: Wanted) -> Job:
    from nx_dynbc.algorithms.walks import graphblas

    width, working = _product_bytes(walks, len(starts))
    _require_memory(walks, working, settings)
    snapshots, matrices = graphblas.split_snapshots(walks)
    shared = sum(map(graphblas.resolvent_bytes, matrices))
    inverting = 24 * max(A.shape[0] ** 2 for A in matrices)
    _require_memory(walks, shared + max(working, inverting), settings)
    _warn_if_long(walks, _seconds(walks, len(starts), wanted)[1], settings)
    dense, alpha = settings.engine != "graphblas", walks.alpha
    inverses = [(alpha * A, graphblas.invert(A, alpha, dense)) for A in matrices]
    resolvents = [graphblas.Resolvent(nodes, *inverses[at]) for nodes, at in snapshots]
    kernel = getattr(graphblas, f"{wanted}_block")
    product = graphblas.Product.of(walks.n, resolvents)
    job = Job(kernel, product, split(starts, width), shared, working, uses_blas=True)
    return _for_nodes(job, walks, starts, settings) if wanted == "node" else job


def _for_nodes(job: Job, walks: Walks, starts: Ints, settings: Settings) -> Job:
    """Products can score nodes in two ways: by the walks that avoid each, or by its returns G."""
    from nx_dynbc.algorithms.walks.graphblas import Product, avoiding_block, returns_block

    n, product = walks.n, cast(Product, job.data)
    times = np.bincount(walks.node, minlength=n)
    returns_bytes = 12 * int((times**2).sum())
    layer_bytes = _BYTES_PER_WALK * n * (n + 1)
    too_large = job.shared_bytes + returns_bytes + job.worker_bytes > settings.memory_budget
    # Carrying the walks that avoid each node is the cheaper for few nodes over many snapshots.
    if n * len(starts) < times.sum() / 2 or (too_large and layer_bytes < returns_bytes):
        spare = (settings.memory_budget - job.shared_bytes) // layer_bytes
        width = int(max(1, min(_AVOIDING_ENTRIES // (n * n), n, spare)))
        if spare >= 1 or too_large:
            return job._replace(
                kernel=avoiding_block, blocks=split(starts, width), worker_bytes=width * layer_bytes
            )
    # Find G for runs of consecutive nodes, each needing about the memory of a block of starts.
    per_run = max(int(times.max()), min(1000, job.worker_bytes // (_BYTES_PER_WALK * n)))
    runs = np.split(np.arange(n), np.flatnonzero(np.diff(np.cumsum(times) // per_run)) + 1)
    shared = job.shared_bytes + returns_bytes
    working = _BYTES_PER_WALK * n * max(int(times[nodes].sum()) for nodes in runs)
    _require_memory(walks, shared + max(working, job.worker_bytes), settings)
    found = run(Job(returns_block, product, runs, shared, working, uses_blas=True), settings)
    returns = [G for block in found for G in block]
    return job._replace(data=product._replace(returns=returns), shared_bytes=shared)


def _warn_if_long(walks: Walks, seconds: float, settings: Settings) -> None:
    settings.warn_if_long(
        seconds,
        f"Communicability of {walks.n:,} nodes at {walks.snapshot[-1] + 1:,} times",
        "Estimate with k=, or take fewer snapshots with between or resample",
    )


def _require_memory(walks: Walks, needed: float, settings: Settings) -> None:
    n, times = walks.n, walks.snapshot[-1] + 1
    share = settings.memory_budget / max(needed, 1)
    way_out = f"About {int(n * math.sqrt(share)):,} nodes would fit"
    if times * share >= 1 and _BYTES_PER_WALK * n * n / _BLOCKS < settings.memory_budget / 2:
        way_out += f", or about {int(times * share):,} of these snapshots"
    way_out += (
        ": estimate with k=, keep fewer nodes, or change the snapshots with between or resample"
    )
    settings.require_memory(needed, f"Communicability of {n:,} nodes at {times:,} times", way_out)


def exponential_scores(G: AnyGraph, chosen: Ints, settings: Settings) -> Floats:
    """A plain graph's unscaled scores, in NetworkX's exponential form. The starts are in order."""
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
