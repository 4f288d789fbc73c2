"""A week's aggregate beside its intervals of four hours: galindo.py FEED MONDAY PICTURE"""

import sys

import pandas as pd

import nx_dynbc as dyn

feed, monday, picture = sys.argv[1:]
week = dyn.read_gtfs(feed, monday, days=7, walk_radius=200)
aggregate = pd.Series(dyn.aggregate_betweenness_centrality(week))
with_slack = pd.Series(dyn.aggregate_betweenness_centrality(week, slack=0.1))
hours = {"start": "00:00", "end": "168:00", "step": "10min"}
whole = pd.Series(dyn.interval_betweenness_centrality(week, **hours))
intervals = dyn.interval_betweenness_series(week, "4h", **hours)
agreement = intervals[intervals.any(axis=1)].corrwith(aggregate, axis=1)
print(f"the week: {whole.corr(aggregate):.2f}, with slack {whole.corr(with_slack):.2f}")
print(f"intervals: median {agreement.median():.2f}, least {agreement.min():.2f}")

ax = dyn.plot.lines(agreement.set_axis(agreement.index / 86_400), time_of_day=False)
ax.set_xticks(range(8), ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Mon"])
ax.set(
    xlabel="start of the interval (ticks are at midnight)",
    ylabel="an interval's correlation with the aggregate",
)
ax.figure.savefig(picture, dpi=80)
