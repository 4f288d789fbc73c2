"""
Rush hours
==========

When the centre of a synthetic town jams, the quickest routes move to the roads round it.
"""

import nx_dynbc as dyn

day = dyn.datasets.rush_hour_grid(seed=1)
ax = dyn.plot.heatmap(dyn.snapshot_betweenness_centrality(day, "cost", overrun="drop"))
