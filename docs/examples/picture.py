"""Draw the README's picture: picture.py FILE"""

import sys

import networkx as nx

import nx_dynbc as dyn

women = dyn.datasets.southern_women()
scores = {
    "static": nx.betweenness_centrality(women.aggregate()),
    "temporal": nx.betweenness_centrality(women),
    "delay": nx.betweenness_centrality(women, measure="delay"),
}
ax = dyn.plot.measures(scores, top=9)
ax.set_title("Southern Women: ignoring time, seven women share first place")
ax.figure.savefig(sys.argv[1], dpi=90)
