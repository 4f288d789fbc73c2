"""Which people and days do Enron's e-mails need? alsayed_higham.py FILE PICTURE"""

import sys

import matplotlib.pyplot as plt
import pandas as pd

import nx_dynbc as dyn

mail = dyn.read_edgelist(sys.argv[1], directed=True)
people = dyn.communicability_betweenness_centrality(mail, alpha=0.2)
days = dyn.time_point_betweenness(mail, alpha=0.2)
print(f"top score: {max(people.values()):.6f}; top day: {days.idxmax()}, {days.max():.3f}")

figure, (left, right) = plt.subplots(
    1, 2, figsize=(11, 4), width_ratios=(1, 2), layout="constrained"
)
dyn.plot.measures({"people": people}, top=12, relative=False, ax=left)
dyn.plot.lines(days.reindex(pd.date_range(days.index[0], days.index[-1]), fill_value=0), ax=right)
left.set_title("the top people")
right.set_title("each day")
figure.savefig(sys.argv[2], dpi=80)
