"""The NetworkX backend for betweenness in networks that change over time.

``import networkx`` loads this package for everyone who has it installed, so its names are imported
only when they are first used.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "TemporalGraph": "graph.temporal_graph",
    "betweenness_centrality": "measures.betweenness",
    "betweenness_centrality_subset": "measures.betweenness",
    "edge_betweenness_centrality": "measures.betweenness",
    "edge_betweenness_centrality_subset": "measures.betweenness",
    "communicability_betweenness_centrality": "measures.communicability",
    "time_point_betweenness": "measures.communicability",
    "aggregate_betweenness_centrality": "measures.aggregate",
    "interval_betweenness_centrality": "measures.interval",
    "interval_betweenness_series": "measures.interval",
    "read_gtfs": "io.gtfs.reader",
    "snapshot_betweenness_centrality": "measures.snapshot",
    "snapshot_stress_centrality": "measures.snapshot",
    "Monitor": "analysis.monitor",
    "betweenness_series": "measures.series",
    "clustered_betweenness_centrality": "measures.clustered",
    "compare": "analysis.comparison",
    "forecast": "analysis.forecasting",
    "impute_weights": "analysis.imputation",
    "standardize": "analysis.comparison",
    "delay_betweenness_centrality": "measures.temporal",
    "from_pandas_edgelist": "io.tables",
    "read_edgelist": "io.edgelist",
    "temporal_betweenness_centrality": "measures.temporal",
}
_SUBMODULES = ("datasets",)

__all__ = [*_HOMES, "datasets"]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_SUBMODULES])
