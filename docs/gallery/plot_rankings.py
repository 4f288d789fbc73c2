"""
What time changes
=================

Seven of the Southern Women share first place if time is ignored. In order of time, they differ.
"""

import networkx as nx

import nx_dynbc as dyn

women = dyn.datasets.southern_women()
static, temporal = nx.betweenness_centrality(women.aggregate()), nx.betweenness_centrality(women)
ax = dyn.plot.measures({"static": static, "temporal": temporal}, top=9)
