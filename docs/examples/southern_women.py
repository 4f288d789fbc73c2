"""Rank the Southern Women by static, temporal and delay betweenness."""

import networkx as nx

import nx_dynbc as dyn

women = dyn.datasets.southern_women()
delay = nx.betweenness_centrality(women, measure="delay")
rankings = {
    "static": nx.betweenness_centrality(women.aggregate()),
    "temporal": nx.betweenness_centrality(women),
    "delay, in days": {name: seconds / 86_400 for name, seconds in delay.items()},
}
for title, scores in rankings.items():
    print(f"\n{title}")
    for name in sorted(scores, key=scores.get, reverse=True)[:5]:
        print(f"  {name:20} {scores[name]:.3f}")
