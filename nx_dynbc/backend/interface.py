"""The object that NetworkX dispatches to."""

import inspect
import math
from collections.abc import Callable, Sized
from functools import partial
from numbers import Real
from typing import NoReturn, TypeVar

import networkx as nx

import nx_dynbc
from nx_dynbc.backend.info import TEMPORAL_ONLY
from nx_dynbc.graph.temporal_graph import NOT_STATIC, TemporalGraph
from nx_dynbc.measures.betweenness import (
    betweenness_centrality,
    betweenness_centrality_subset,
    edge_betweenness_centrality,
    edge_betweenness_centrality_subset,
)
from nx_dynbc.measures.communicability import communicability_betweenness_centrality

__all__ = [
    "betweenness_centrality",
    "betweenness_centrality_subset",
    "communicability_betweenness_centrality",
    "edge_betweenness_centrality",
    "edge_betweenness_centrality_subset",
]

_Result = TypeVar("_Result")

# Sources times (nodes + edges). Below this, NetworkX takes under a tenth of a second.
_WORTH_LOADING = 100_000


def __getattr__(name: str) -> Callable[..., object]:
    """The functions that follow journeys, and that leave a plain graph to NetworkX."""
    if name not in TEMPORAL_ONLY:
        if name in nx.utils.backends._registered_algorithms:
            return partial(_refuse, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def call(G: object, *args: object, **kwargs: object) -> object:
        if isinstance(G, TemporalGraph):
            if name == "katz_centrality":
                args, kwargs = (), _as_given(name, args, kwargs)
            return getattr(nx_dynbc, name)(G, *args, **kwargs)
        return getattr(nx, name)(G, *args, backend="networkx", **kwargs)

    return call


def _as_given(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> dict[str, object]:
    """NetworkX has filled in its own defaults. They are the very objects in its signature."""
    own = inspect.signature(getattr(nx, name)).parameters
    named = dict(zip(list(own)[1:], args, strict=False)) | kwargs
    return {key: v for key, v in named.items() if key not in own or v is not own[key].default}


class _NeedsStaticView(nx.NetworkXNotImplemented, TypeError):
    """NetworkX would replace a NotImplementedError with its own advice on choosing backends."""


def _refuse(name: str, *args: object, **kwargs: object) -> NoReturn:
    raise _NeedsStaticView(f"nx.{name} {NOT_STATIC}")


def can_run(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> bool:
    """Any call on a TemporalGraph comes here, if only to be told what to do instead."""
    temporal = any(isinstance(each, TemporalGraph) for each in (*args, *kwargs.values()))
    return temporal or name in __all__ or name in TEMPORAL_ONLY


def should_run(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> bool | str:
    """Whether a call that does not name a backend gains from this one; if not, the reason."""
    if name in TEMPORAL_ONLY:
        return "it adds nothing for a plain graph"
    if name == "communicability_betweenness_centrality":
        return True
    try:
        given = inspect.signature(globals()[name]).bind(*args, **kwargs).arguments
    except TypeError:
        return "the arguments do not fit the function"
    G, weight, k = given["G"], given.get("weight"), given.get("k")
    sources = given.get("sources", G)
    count = k if isinstance(k, int) else len(sources) if isinstance(sources, Sized) else len(G)
    if given.get("options") or count * (len(G) + G.number_of_edges()) > _WORTH_LOADING:
        return True
    # Take the inputs that NetworkX mishandles, such as zero weights, at any size, so that small
    # and large graphs get the same answers and errors.
    if callable(weight) or not 0 < count <= len(G):
        return True
    if weight is not None:
        weights = [data[weight] for *_, data in G.edges(data=True) if weight in data]
        if not weights or not all(isinstance(w, Real) and 0 < float(w) < math.inf for w in weights):
            return True
    return "NetworkX is as quick on so small a graph"


def convert_from_nx(G: nx.Graph, *args: object, **kwargs: object) -> nx.Graph:
    """Convert nothing: each call reads the graph itself, and so sees its present weights."""
    # NetworkX is about to cache this result, and would warn of a stale cache on the next call.
    (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("dynbc", None)
    return G


def convert_to_nx(result: _Result, *, name: str | None = None) -> _Result:
    if isinstance(result, TemporalGraph):
        raise TypeError(f"this NetworkX function {NOT_STATIC}")
    return result
