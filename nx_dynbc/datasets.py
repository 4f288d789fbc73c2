"""Grids whose travel times change, after the three scenarios of Tabirca, Brown and Sreenan.

Each has nodes (row, column), a reading every five minutes for a day (times 0 to 288), and its
travel times in the attribute ``cost``. All are FIFO.
"""

from typing import TypeAlias

import networkx as nx
import numpy as np

from nx_dynbc.graph.columns import as_array
from nx_dynbc.graph.contents import assemble
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.typing import Floats, Ints

# Narrower than Seed, since NumPy's default_rng takes no random.Random.
GridSeed: TypeAlias = int | np.integer | np.random.Generator

_READINGS = 289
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
    size : int, default 11
        The number of nodes along a side, 2 or more.
    seed : int or numpy.random.Generator, optional
        Fixes the random base costs.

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
    size : int, default 11
        The number of nodes along a side, 2 or more.
    seed : int or numpy.random.Generator, optional
        Fixes the random base costs and the course of the fire.

    Examples
    --------
    >>> TG = dyn.datasets.fire_grid(size=3, seed=1)
    >>> min(time for _, time in TG.nodes(data="ignites"))
    24.0
    """
    grid, base, time, rng = _base_grid(size, seed)
    nodes, edges = list(grid), list(grid.edges)
    nx.set_edge_attributes(
        grid, dict(zip(edges, rng.uniform(30, 90, len(edges)), strict=True)), "spread"
    )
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
    grid, rng = nx.grid_2d_graph(size, size), np.random.default_rng(seed)
    # Below 3.83, even the wave falls by less than one reading in each.
    base = rng.uniform(1, 3.8, grid.number_of_edges())
    return grid, base, np.arange(_READINGS)[:, None], rng
