"""Small temporal graphs that come with the package."""

import datetime as dt
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import networkx as nx
import numpy as np

from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import assemble
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.io.edgelist import from_groups
from nx_dynbc.io.gtfs.reader import read_gtfs
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Floats, Ints

__all__ = ["fire_grid", "harbour_town", "rush_hour_grid", "southern_women", "wave_grid"]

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


_STOPS = """stop_id,stop_name,stop_lat,stop_lon
W,West Gate,60.000,24.980
M,Market,60.000,25.000
E,East Gate,60.000,25.020
Q,Market Quay,59.999,25.001
S,School,59.990,25.001
H,Harbour,59.980,25.001"""
# Each line's route type, its stops, and the minutes between its vehicles and between its stops.
_LINES = {"tram": (0, "WME", 10, 4), "bus": (3, "QSH", 15, 5), "ferry": (4, "EH", 30, 16)}


def harbour_town() -> TemporalGraph:
    """An invented town with a tram, a bus and a ferry, which run both ways from 07:00 to 09:00.

    Market and Market Quay are a short walk apart.

    Examples
    --------
    >>> dyn.datasets.harbour_town().nodes["H"]["name"]
    'Harbour'
    """
    feed = {
        "stops": [_STOPS],
        "routes": ["route_id,route_type"],
        "trips": ["route_id,trip_id,service_id"],
        "stop_times": ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"],
        "frequencies": ["trip_id,start_time,end_time,headway_secs"],
        "calendar_dates": ["service_id,date,exception_type", "once,20240603,1"],
    }
    for line, (kind, stops, headway, minutes) in _LINES.items():
        feed["routes"].append(f"{line},{kind}")
        for trip, calls in ((f"{line} out", stops), (f"{line} back", stops[::-1])):
            feed["trips"].append(f"{line},{trip},once")
            feed["frequencies"].append(f"{trip},07:00:00,09:00:00,{60 * headway}")
            for call, stop in enumerate(calls):
                time = f"07:{call * minutes:02}:00"
                feed["stop_times"].append(f"{trip},{stop},{call},{time},{time}")
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in feed.items():
            Path(folder, f"{name}.txt").write_text("\n".join(rows))
        town = read_gtfs(folder, "2024-06-03", walk_radius=200)
    return TemporalGraph._wrap(replace(town._stored, read_by="datasets.harbour_town()"))


# Grids whose travel times change, after the three scenarios of Tabirca, Brown and Sreenan.
#
# Each has nodes (row, column), a reading every five minutes for a day (times 0 to 288), and its
# travel times in the attribute ``cost``. All are FIFO.

# Narrower than Seed, since NumPy's default_rng takes no random.Random.
GridSeed: TypeAlias = int | np.integer | np.random.Generator

_READINGS = 289
_BYTES_PER_EVENT = 120  # while a grid is built
_RUSH_HOURS = ((96, 120), (192, 240))
_BURNING = 5  # readings for which a burning node's edges stay open


def wave_grid(size: int = 11, seed: GridSeed | None = None) -> TemporalGraph:
    """Every cost swings by half about its base, with a period of 24 readings.

    Parameters
    ----------
    size : int, default 11
        The number of nodes along a side, 2 or more.
    seed : int or numpy.random.Generator, optional
        Fixes the random base costs.

    Examples
    --------
    >>> dyn.datasets.wave_grid(size=3, seed=1)
    <TemporalGraph: undirected, 9 nodes, 3,468 events, 289 times from 0 to 288>
    """
    grid, base, time, _ = _base_grid(size, seed)
    return grid_of_costs(grid, base * (1 + np.sin(np.pi * time / 12) / 2))


def rush_hour_grid(size: int = 11, seed: GridSeed | None = None) -> TemporalGraph:
    """Costs near the centre rise and fall back from 08:00 to 10:00, and from 16:00 to 20:00.

    Parameters
    ----------
    size, seed
        As in `wave_grid`.

    Examples
    --------
    >>> dyn.datasets.rush_hour_grid(size=3, seed=1)
    <TemporalGraph: undirected, 9 nodes, 3,468 events, 289 times from 0 to 288>
    """
    grid, base, time, _ = _base_grid(size, seed)
    middle = np.array(grid.edges).mean(axis=1)
    centrality = np.clip(1 - np.hypot(*(middle - (size - 1) / 2).T) / (size / 3), 0, 1)
    # A delay that falls by less than one reading in each keeps the network FIFO.
    delay = sum(
        np.clip(np.minimum(time - first, last - time), 0, 12) for first, last in _RUSH_HOURS
    )
    return grid_of_costs(grid, base + 0.9 * delay * centrality)


def fire_grid(size: int = 11, seed: GridSeed | None = None) -> TemporalGraph:
    """A fire spreads from two random nodes; a burning node's edges slow down, then close.

    The node attribute ``ignites`` gives the time at which each catches fire.

    Parameters
    ----------
    size, seed
        As in `wave_grid`. The seed also fixes the course of the fire.

    Examples
    --------
    >>> TG = dyn.datasets.fire_grid(size=3, seed=1)
    >>> min(time for _, time in TG.nodes(data="ignites"))
    24.0
    """
    grid, base, time, rng = _base_grid(size, seed)
    nodes, edges = list(grid), list(grid.edges)
    spread = dict(zip(edges, rng.uniform(30, 90, len(edges)), strict=True))
    nx.set_edge_attributes(grid, spread, "spread")
    origins = {nodes[i] for i in rng.choice(len(nodes), 2, replace=False)}
    reached = nx.multi_source_dijkstra_path_length(grid, origins, weight="spread")
    nx.set_node_attributes(grid, {v: 24 + float(t) for v, t in reached.items()}, "ignites")
    burning = time - np.array([min(grid.nodes[v]["ignites"] for v in edge) for edge in edges])
    return grid_of_costs(grid, np.where(burning > _BURNING, np.nan, base + np.maximum(burning, 0)))


def grid_of_costs(grid: nx.Graph, cost: Floats) -> TemporalGraph:
    """``cost`` has a row for each reading and a column for each edge; NaN closes the edge."""
    time, edge = np.nonzero(~np.isnan(cost))
    tails, heads = (as_array(ends)[edge] for ends in zip(*grid.edges, strict=True))
    contents = assemble(
        tails,
        heads,
        time,
        directed=False,
        attributes={"cost": cost[time, edge]},
        nodes=grid.nodes,
        snapshot_times=np.arange(len(cost)),
    )
    return TemporalGraph._wrap(contents)


def _base_grid(
    size: int, seed: GridSeed | None
) -> tuple[nx.Graph, Floats, Ints, np.random.Generator]:
    if not isinstance(size, int | np.integer) or size < 2:
        raise ValueError(f"size={size!r} must be a whole number of nodes a side, 2 or more")
    events = 2 * int(size) * (int(size) - 1) * _READINGS
    resolve().require_memory(
        _BYTES_PER_EVENT * events, f"A grid of {events:,} events", "Give a smaller size="
    )
    grid, rng = nx.grid_2d_graph(size, size), np.random.default_rng(seed)
    # Below 3.83, even the wave falls by less than one reading in each.
    base = rng.uniform(1, 3.8, grid.number_of_edges())
    return grid, base, np.arange(_READINGS)[:, None], rng
