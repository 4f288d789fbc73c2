# Editors and type checkers read this, and __init__.py loads each name from it on first use.

from . import datasets as datasets
from . import plot as plot
from .analysis.comparison import compare as compare
from .analysis.comparison import forecast as forecast
from .analysis.comparison import standardize as standardize
from .analysis.imputation import impute_weights as impute_weights
from .analysis.monitor import Monitor as Monitor
from .graph.joining import concat as concat
from .graph.temporal_graph import TemporalGraph as TemporalGraph
from .io.edgelist import from_groups as from_groups
from .io.edgelist import from_pandas_edgelist as from_pandas_edgelist
from .io.edgelist import read_edgelist as read_edgelist
from .io.geojson import write_geojson as write_geojson
from .io.gexf.reading import read_gexf as read_gexf
from .io.gexf.writing import write_gexf as write_gexf
from .io.gtfs.reader import read_gtfs as read_gtfs
from .io.osmnx import from_osmnx as from_osmnx
from .io.waves import read_waves as read_waves
from .measures.approximate import (
    approximate_betweenness_centrality as approximate_betweenness_centrality,
)
from .measures.betweenness import betweenness_centrality as betweenness_centrality
from .measures.betweenness import betweenness_centrality_subset as betweenness_centrality_subset
from .measures.betweenness import edge_betweenness_centrality as edge_betweenness_centrality
from .measures.betweenness import (
    edge_betweenness_centrality_subset as edge_betweenness_centrality_subset,
)
from .measures.communicability import (
    communicability_betweenness_centrality as communicability_betweenness_centrality,
)
from .measures.communicability import communicability_matrix as communicability_matrix
from .measures.communicability import degree_centrality as degree_centrality
from .measures.communicability import in_degree_centrality as in_degree_centrality
from .measures.communicability import katz_centrality as katz_centrality
from .measures.communicability import out_degree_centrality as out_degree_centrality
from .measures.communicability import time_point_betweenness as time_point_betweenness
from .measures.explanation import brokerage as brokerage
from .measures.explanation import explain as explain
from .measures.explanation import temporal_betweenness_series as temporal_betweenness_series
from .measures.optimal_journeys import all_shortest_paths as all_shortest_paths
from .measures.optimal_journeys import journeys as journeys
from .measures.optimal_journeys import shortest_path as shortest_path
from .measures.optimal_journeys import shortest_path_length as shortest_path_length
from .measures.outbreaks import key_players as key_players
from .measures.outbreaks import outbreak_sizes as outbreak_sizes
from .measures.outbreaks import removal_curve as removal_curve
from .measures.reachability import ancestors as ancestors
from .measures.reachability import closeness_centrality as closeness_centrality
from .measures.reachability import descendants as descendants
from .measures.reachability import harmonic_centrality as harmonic_centrality
from .measures.reachability import has_path as has_path
from .measures.reachability import reach as reach
from .measures.reachability import temporal_distances as temporal_distances
from .measures.rolling import rolling_betweenness as rolling_betweenness
from .measures.series import betweenness_series as betweenness_series
from .measures.series import edge_betweenness_series as edge_betweenness_series
from .measures.stability import sensitivity as sensitivity
from .measures.stability import shuffle as shuffle
from .measures.stability import significance as significance
from .measures.stability import stability as stability
from .measures.stability import thin as thin
from .measures.static import aggregate_betweenness_centrality as aggregate_betweenness_centrality
from .measures.static import clustered_betweenness_centrality as clustered_betweenness_centrality
from .measures.temporal import delay_betweenness_centrality as delay_betweenness_centrality
from .measures.temporal import group_betweenness_centrality as group_betweenness_centrality
from .measures.temporal import temporal_betweenness_centrality as temporal_betweenness_centrality
from .measures.timed_routes import earliest_arrivals as earliest_arrivals
from .measures.timed_routes import (
    interval_betweenness_centrality as interval_betweenness_centrality,
)
from .measures.timed_routes import interval_betweenness_series as interval_betweenness_series
from .measures.timed_routes import (
    snapshot_betweenness_centrality as snapshot_betweenness_centrality,
)
from .measures.timed_routes import snapshot_stress_centrality as snapshot_stress_centrality
from .measures.timed_routes import stress_centrality as stress_centrality
from .measures.top import top_betweenness as top_betweenness
from .measures.transit import closure_impact as closure_impact
from .measures.transit import itineraries as itineraries
from .measures.transit import transit_betweenness as transit_betweenness
from .pages.webpage import write_report as write_report

__version__: str
