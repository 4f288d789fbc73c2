"""Correlate edge betweenness with the flows in a TNTP flow file: counted_flows.py FILE ZONES"""

import sys

import networkx as nx
import pandas as pd

roads = pd.read_csv(sys.argv[1], sep=r"\s+")
G = nx.from_pandas_edgelist(roads, "From", "To", ["Cost", "Volume"], create_using=nx.DiGraph)
zones = range(1, int(sys.argv[2]) + 1)
scores = nx.edge_betweenness_centrality_subset(G, zones, zones, weight="Cost", backend="dynbc")
flows = pd.Series(nx.get_edge_attributes(G, "Volume"))
print(f"Spearman correlation: {pd.Series(scores).corr(flows, method='spearman'):.2f}")
