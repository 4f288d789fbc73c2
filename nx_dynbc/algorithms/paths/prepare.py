"""A plain graph, or a list of edges, as a static problem. Weights are read as NetworkX does."""

import math
from collections.abc import Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from nx_dynbc.algorithms.paths.problem import Static
from nx_dynbc.graph.adjacency import Adjacency, is_graphblas_graph
from nx_dynbc.graph.events import distinct_rows
from nx_dynbc.graph.weights import checked_weights, least_by_arc, warn_of_zeros
from nx_dynbc.kernels.shapes import Arcs
from nx_dynbc.notices import checked_fraction, warn
from nx_dynbc.pairs import Pairs
from nx_dynbc.typing import AnyGraph, Attribute, Floats, Ints, Node, Weight

if TYPE_CHECKING:
    from graphblas_algorithms import Graph

# The edges between two nodes of a multigraph: each key's attributes.
_Parallel: TypeAlias = Mapping[Hashable, Mapping[Attribute, Any]]


def read_problem(
    G: AnyGraph,
    weight: Weight | None,
    pairs: Pairs,
    tie_tolerance: float = 0,
    slack: float = 0,
    cutoff: Any = None,
) -> tuple[Adjacency, Static, Ints]:
    """The graph's adjacency, its problem, and each problem arc's index in the adjacency."""
    in_matrix = is_graphblas_graph(G) and weight == "weight"
    adjacency = Adjacency.read(G, with_data=weight is not None and not in_matrix)
    weights, scale = None, Fraction(1)
    if weight is not None:
        weights, scale = arc_weights(adjacency, weight)
    tolerance, limit = checked_fraction("tie_tolerance", tie_tolerance, zero=True), math.inf
    if cutoff is not None and cutoff != math.inf:
        is_number = isinstance(cutoff, Real | Decimal) and not isinstance(cutoff, bool)
        if not (is_number and float(cutoff) >= 0):
            raise ValueError(f"cutoff={cutoff!r} must be a length, 0 or more")
        limit = float(cutoff if scale == 1 else Fraction(str(cutoff)) * scale) * (1 + tolerance)
        weights = None if weights is None else np.where(np.isinf(weights), np.nan, weights)
    problem, arc = build_problem(len(G), adjacency.tail, adjacency.head, weights)
    problem = problem._replace(tolerance=tolerance, cutoff=limit, slack=float(slack))
    return adjacency, restricted(problem, pairs), arc


def own_graph(adjacency: Adjacency, problem: Static) -> "Graph | None":
    """The user's graph of graphblas-algorithms, if its matrix is the problem's as it stands."""
    if adjacency.values is None or not np.array_equal(adjacency.head, problem.arcs.head):
        return None
    same = problem.weight is None or np.array_equal(problem.weight, adjacency.values)
    return adjacency.graph if same else None


def build_problem(
    n: int, tail: Ints, head: Ints, weight: Floats | None, **options: Any
) -> tuple[Static, Ints]:
    """A problem over all pairs, and each of its arcs' index in the given arrays.

    Self-loops, and arcs whose weight is NaN, are left out.
    """
    arc = np.flatnonzero((tail != head) & (True if weight is None else ~np.isnan(weight)))
    arc = arc[np.argsort(tail[arc].astype(np.int64) * n + head[arc], kind="stable")]
    if weight is not None:
        weight = weight[arc]
        # An infinite weight is a last resort: longer than any path without one.
        if np.isinf(weight).any():
            weight = np.where(np.isinf(weight), 4 * weight[np.isfinite(weight)].sum() + 1, weight)
        with np.errstate(over="ignore"):
            if not np.isfinite(2 * weight.sum()):
                raise ValueError("the weights add up to more than float64 holds; scale them down")
    problem = Static(Arcs.from_sorted(n, tail[arc], head[arc]), weight, np.ones(n), np.ones(n))
    return problem._replace(**options), arc


def problem_of_edges(
    n: int, tail: Ints, head: Ints, weight: Floats | None, directed: bool
) -> Static:
    """As `build_problem`, from edges that may be undirected or parallel."""
    if not directed:
        tail, head = np.r_[tail, head], np.r_[head, tail]
    first, arc = distinct_rows(tail, head)
    if weight is not None:
        weight = least_by_arc(arc, np.tile(weight, 2 - directed), len(first))
    return build_problem(n, tail[first], head[first], weight)[0]


def restricted(problem: Static, pairs: Pairs) -> Static:
    """The same arcs, summed over these pairs."""
    demand, n, by_pair = pairs.worth(), len(pairs.is_target), None
    as_source = np.bincount(pairs.sources, minlength=n) * demand.origin
    if demand.matrix.size > 1:
        by_pair = demand._replace(origin=np.ones(n), destination=np.ones(n))
    return problem._replace(as_source=as_source, as_target=demand.destination, by_pair=by_pair)


def arc_weights(adjacency: Adjacency, weight: Weight) -> tuple[Floats, Fraction]:
    """One weight an arc, or NaN if a callable hides it; and a factor that all have gained."""
    data, owner = adjacency.data, np.arange(len(adjacency.tail))
    if adjacency.values is not None and weight == "weight":
        values = adjacency.values.tolist()
    elif callable(weight):
        values = [weight(*adjacency.ends(arc), attributes) for arc, attributes in enumerate(data)]
        owner = owner[[value is not None for value in values]]
        values = [value for value in values if value is not None]
    else:
        if adjacency.multigraph:
            owner = np.repeat(owner, [len(parallel) for parallel in data])
            data = [attributes for parallel in data for attributes in parallel.values()]
        values = [attributes.get(weight, 1) for attributes in data]
        if data and not any(weight in attributes for attributes in data):
            names = list(dict.fromkeys(name for attributes in data for name in attributes))
            warn(
                f"no edge has the attribute {weight!r}, so all weigh 1; the attributes are {names}"
            )
    weights, scale = _exact(
        values, checked_weights(values, lambda row: adjacency.describe(owner[row]))
    )
    least = least_by_arc(owner, weights, len(adjacency.tail))
    warn_of_zeros(np.where(adjacency.tail == adjacency.head, 1, least), adjacency.describe)
    return least, scale


def lightest_keys(ends: tuple[Node, Node], parallel: _Parallel, weight: Weight) -> list[Hashable]:
    """The keys of the parallel edges that share their pair's score."""

    def weigh(edges: _Parallel) -> float | None:
        if callable(weight):
            return weight(*ends, edges)
        return min(attributes.get(weight, 1) for attributes in edges.values())

    least = weigh(parallel)
    keys = [key for key in parallel if weigh({key: parallel[key]}) == least]
    return keys or list(parallel)


def _exact(values: list[Any], weights: Floats) -> tuple[Floats, Fraction]:
    """Scale fractions and large ints to small whole numbers, so that ties stay exact in floats."""
    kinds = set(map(type, values))
    exact = not any(issubclass(kind, float | np.floating) for kind in kinds)
    if not exact or np.isinf(weights).any():
        return weights, Fraction(1)
    if kinds & {Fraction, Decimal} or weights.sum() >= 2**53:
        fractions = [Fraction(v if isinstance(v, Fraction | Decimal) else int(v)) for v in values]
        scale = math.lcm(*(value.denominator for value in fractions))
        whole = [int(value * scale) for value in fractions]
        unit = math.gcd(*whole) or 1
        if sum(whole) // unit < 2**53:
            return np.array([value // unit for value in whole], np.float64), Fraction(scale, unit)
        warn("sums of these weights pass 53 bits, so are rounded; tie_tolerance keeps near ties")
    return weights, Fraction(1)
