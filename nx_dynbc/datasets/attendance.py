"""The Southern Women attendance table as contacts."""

import datetime as dt

import networkx as nx

from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.groups import from_groups

# The dates come with no year. Any year keeps their order, and their gaps to within a day.
_YEAR = 1936
_DATES = "6/27 3/2 4/12 9/26 2/25 5/19 3/15 9/16 4/8 6/10 2/23 4/7 11/21 8/3"


def southern_women() -> TemporalGraph:
    """Eighteen women and the fourteen social events that they attended in one year.

    Two women are in contact on the date of each event that both attended. The table is
    ``nx.davis_southern_women_graph()``, from Davis, Gardner and Gardner, *Deep South* (1941).
    It gives months and days; the year 1936 is nominal.

    Examples
    --------
    >>> dyn.datasets.southern_women()
    <TemporalGraph: undirected, 18 nodes, 322 events, 14 times from 1936-02-23 to 1936-11-21>
    """
    table = nx.davis_southern_women_graph()
    days = (dt.date(_YEAR, *map(int, date.split("/"))) for date in _DATES.split())
    sightings = [(day, table[f"E{number}"]) for number, day in enumerate(days, start=1)]
    return from_groups(sightings, nodes=table.graph["top"])
