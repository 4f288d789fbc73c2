"""Which closures hurt a network most? closures.py FEED DATE LINE FIRST_PICTURE SECOND_PICTURE"""

import sys

import matplotlib.pyplot as plt

import nx_dynbc as dyn

feed, date, line, *pictures = sys.argv[1:]
TG = dyn.read_gtfs(feed, date, walk_radius=200, interchanges=True)

impact = dyn.closure_impact(TG, "07:00", "09:00", close="segments")
dyn.plot.closures(TG, impact).figure.savefig(pictures[0], dpi=90)

graphs = {"all lines": TG, f"line {line} closed": TG.closing(lines=line)}
scores = [dyn.transit_betweenness(graph, "07:00", "09:00") for graph in graphs.values()]
highest = max(each.stops.through.max() for each in scores)
figure, panels = plt.subplots(1, 2, figsize=(12, 5.5), layout="constrained")
for ax, (title, graph), each in zip(panels, graphs.items(), scores, strict=True):
    dyn.plot.stop_map(graph, each, ax=ax, highest=highest, label="share of riders who pass")
    ax.set_title(f"{title}: {each.served:.0%} of riders arrive")
figure.savefig(pictures[1], dpi=90)
