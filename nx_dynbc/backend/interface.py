"""The object that NetworkX dispatches to."""

import inspect
import math
from collections.abc import Callable, Sized
from functools import partial
from numbers import Real
from typing import Any, NoReturn, TypeVar

import networkx as nx

import nx_dynbc
from nx_dynbc.catalog import MEASURES
from nx_dynbc.graph.advice import NOT_STATIC, advice
from nx_dynbc.graph.temporal_graph import TemporalGraph

_OURS = [name for name, measure in MEASURES.items() if measure.networkx is not None]
# These take a plain graph too. For the others, a plain graph is NetworkX's own business.
BETWEENNESS = [name for name in _OURS if MEASURES[name].graphs == "any"]

_Result = TypeVar("_Result")

# Sources times (nodes + edges). Below this, NetworkX takes under a tenth of a second.
_WORTH_LOADING = 100_000


def __getattr__(name: str) -> Callable[..., object]:
    """Each function that NetworkX may ask for."""
    if name in _OURS:
        return partial(_call, name)
    if name == "get_node_attributes":
        return _node_attributes
    if name in nx.utils.backends._registered_algorithms:
        return partial(_refuse, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _call(name: str, /, *args: object, **kwargs: object) -> object:
    given = _arguments(name, args, kwargs)
    if name not in BETWEENNESS and not isinstance(given["G"], TemporalGraph):
        return getattr(nx, name)(*args, backend="networkx", **kwargs)
    return getattr(nx_dynbc, name)(**given)


def _arguments(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> dict[str, Any]:
    """A call's arguments by name, less those that we do not have and the caller did not give.

    NetworkX fills in its defaults, for arguments newer than this package too. They are the very
    objects in its signature.
    """
    theirs = inspect.signature(getattr(nx, name)).parameters
    ours = set(inspect.signature(getattr(nx_dynbc, name)).parameters)
    if name == "katz_centrality":
        ours.remove("alpha")  # its default depends on the snapshots
    named = dict(zip(theirs, args, strict=False)) | kwargs
    return {
        key: value
        for key, value in named.items()
        if key in ours or key not in theirs or value is not theirs[key].default
    }


def _node_attributes(G: TemporalGraph, *args: Any, **kwargs: Any) -> dict[Any, Any]:
    nodes = nx.Graph()
    nodes.add_nodes_from((node, dict(data)) for node, data in G.nodes.items())
    return nx.get_node_attributes(nodes, *args, **kwargs)


class _NeedsStaticView(nx.NetworkXNotImplemented, TypeError):
    """NetworkX would replace a NotImplementedError with its own advice on choosing backends."""


def _refuse(name: str, *args: object, **kwargs: object) -> NoReturn:
    raise _NeedsStaticView(f"nx.{name} {advice(name)}")


def can_run(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> bool:
    """Any call on a TemporalGraph comes here, if only to be told what to do instead."""
    temporal = any(isinstance(each, TemporalGraph) for each in (*args, *kwargs.values()))
    return temporal or name in _OURS


def should_run(name: str, args: tuple[object, ...], kwargs: dict[str, object]) -> bool | str:
    """Whether a call that does not name a backend gains from this one; if not, the reason."""
    if name not in BETWEENNESS:
        return "it adds nothing for a plain graph"
    if name == "communicability_betweenness_centrality":
        return True
    given = _arguments(name, args, kwargs)
    extras = given.keys() - inspect.signature(getattr(nx_dynbc, name)).parameters.keys()
    if newer := extras & inspect.signature(getattr(nx, name)).parameters.keys():
        return f"it does not know the argument {min(newer)}"
    G, weight, k = given["G"], given.get("weight"), given.get("k")
    sources = given.get("sources", G)
    count = k if isinstance(k, int) else len(sources) if isinstance(sources, Sized) else len(G)
    if extras or count * (len(G) + G.number_of_edges()) > _WORTH_LOADING:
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
