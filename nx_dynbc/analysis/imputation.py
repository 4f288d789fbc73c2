"""Fill in the weights of unobserved edges by k-nearest-neighbour regression."""

from collections.abc import Sequence
from numbers import Real

import networkx as nx
import numpy as np
import pandas as pd
from networkx.utils import create_random_state

from nx_dynbc.graph.arguments import plain_graph
from nx_dynbc.graph.columns import Describe, is_missing, read_number
from nx_dynbc.graph.weights import checked_weights
from nx_dynbc.notices import checked_count
from nx_dynbc.typing import Attribute, Floats

_FOLDS = 10
_MOST_NEIGHBOURS = 64
_MOST_CATEGORIES = 100


def impute_weights(
    G: nx.Graph,
    features: Sequence[Attribute],
    weight: Attribute = "weight",
    k: int | None = None,
    seed: int | np.random.RandomState | np.random.Generator | None = 0,
) -> nx.Graph:
    """A copy of the graph in which every edge has a weight.

    An edge whose weight is absent, None or NaN gets the mean of its `k` most similar observed
    edges, each weighted by the inverse of its distance in standardised features.

    Parameters
    ----------
    G : NetworkX graph
    features : list of edge attributes
        Numbers, such as length or position, or categories, such as the class of road.
    weight : hashable, default "weight"
    k : int, optional
        By default the k from 1 to 64 with the least absolute error in 10-fold cross-validation.
    seed : int or random state, default 0
        For the folds.

    Returns
    -------
    NetworkX graph
        Filled edges have ``imputed=True``, and ``graph["imputed_k"]`` is the k that was used.

    Examples
    --------
    >>> G = nx.Graph([(0, 1, {"km": 1, "weight": 60}), (1, 2, {"km": 3, "weight": 180})])
    >>> G.add_edge(2, 3, km=2)
    >>> dyn.impute_weights(G, ["km"], k=2).edges[2, 3]
    {'km': 2, 'weight': 120.0, 'imputed': True}
    """
    filled = plain_graph(G, "fill each snapshot(t) by itself").copy()
    edges = list(filled.edges(data=True))
    values = [read_number(data.get(weight)) for *_, data in edges]
    missing = np.array([is_missing(value) for value in values], bool)
    if missing.all():
        raise ValueError(f"no edge has a weight {weight!r} to learn from; name it with weight=")

    def describe(row: int) -> str:
        return f"edge {edges[row][:2]!r}"

    names = [features] if isinstance(features, str) else list(features)
    if not names:
        raise ValueError("features is empty; name the edge attributes that make edges alike")
    columns = ((name, [data.get(name) for *_, data in edges]) for name in names)
    points = np.hstack([_encode(column, name, describe) for name, column in columns])
    observed = np.flatnonzero(~missing)
    known = checked_weights(
        [values[i] for i in observed], lambda i: describe(observed[i]), finite=True
    )
    if k is None:
        k = _cross_validate(points[observed], known, create_random_state(seed))
    elif checked_count("k", k) > len(known):
        raise ValueError(f"k={k} is more than the {len(known)} observed edges")
    guesses = _regress(points[observed], known, points[missing], k)[:, -1]
    for row, guess in zip(np.flatnonzero(missing), guesses.tolist(), strict=True):
        edges[row][2].update({weight: guess, "imputed": True})
    filled.graph["imputed_k"] = k
    return filled


def _encode(values: list[object], name: Attribute, describe: Describe) -> Floats:
    values = list(map(read_number, values))
    for row, value in enumerate(values):
        if is_missing(value) or (isinstance(value, float) and np.isinf(value)):
            raise ValueError(
                f"{describe(row)} has no usable {name!r}; fill it in or drop that feature"
            )
    if all(isinstance(value, Real) for value in values):
        numbers = np.array(values, float)[:, None]
        return (numbers - numbers.mean()) / (numbers.std() or 1)
    codes, categories = pd.factorize(np.array(list(map(str, values)), object))
    if len(categories) > _MOST_CATEGORIES:
        raise ValueError(
            f"feature {name!r} has over {_MOST_CATEGORIES} categories; group or drop it"
        )
    return np.eye(len(categories))[codes]


def _regress(points: Floats, known: Floats, queries: Floats, most: int) -> Floats:
    """A column of predictions for each k from 1 to ``most``."""
    from scipy.spatial import KDTree

    distance, neighbour = KDTree(points).query(queries, list(range(1, most + 1)))
    closeness = 1 / np.maximum(distance, 1e-12)
    return np.cumsum(closeness * known[neighbour], axis=1) / np.cumsum(closeness, axis=1)


def _cross_validate(
    points: Floats, known: Floats, rng: np.random.RandomState | np.random.Generator
) -> int:
    if len(known) < 2:
        return 1
    fold = rng.permutation(len(known)) % _FOLDS
    most = min(_MOST_NEIGHBOURS, int((fold != 0).sum()))
    errors = np.zeros(most)
    for held in (fold == number for number in np.unique(fold)):
        guesses = _regress(points[~held], known[~held], points[held], most)
        errors += abs(guesses - known[held, None]).sum(axis=0)
    return int(errors.argmin()) + 1
