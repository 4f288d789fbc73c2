"""The NetworkX backend for betweenness in networks that change over time.

``import networkx`` loads this package for everyone who has it installed, so its names are imported
only when they are first used.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Monitor": "analysis.monitor",
    "TemporalGraph": "graph.temporal_graph",
    "aggregate_betweenness_centrality": "measures.aggregate",
    "approximate_betweenness_centrality": "measures.approximate",
    "betweenness_centrality": "measures.betweenness",
    "betweenness_centrality_subset": "measures.betweenness",
    "betweenness_series": "measures.series",
    "clustered_betweenness_centrality": "measures.clustered",
    "communicability_betweenness_centrality": "measures.communicability",
    "compare": "analysis.comparison",
    "delay_betweenness_centrality": "measures.temporal",
    "edge_betweenness_centrality": "measures.betweenness",
    "edge_betweenness_centrality_subset": "measures.betweenness",
    "forecast": "analysis.forecasting",
    "from_groups": "io.groups",
    "from_osmnx": "io.osmnx",
    "from_pandas_edgelist": "io.tables",
    "impute_weights": "analysis.imputation",
    "interval_betweenness_centrality": "measures.interval",
    "interval_betweenness_series": "measures.interval",
    "read_edgelist": "io.edgelist",
    "read_gtfs": "io.gtfs.reader",
    "snapshot_betweenness_centrality": "measures.snapshot",
    "snapshot_stress_centrality": "measures.snapshot",
    "standardize": "analysis.comparison",
    "temporal_betweenness_centrality": "measures.temporal",
    "time_point_betweenness": "measures.communicability",
}
_SUBMODULES = ("datasets", "plot")

# plot is left out, since it needs an extra.
__all__ = [*_HOMES, "datasets"]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_SUBMODULES])
