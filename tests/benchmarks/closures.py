"""What a closure costs, on one thread: python -m tests.benchmarks.closures"""

import resource
from functools import partial

import pandas as pd

import nx_dynbc as dyn
from tests.benchmarks.harness import row, table, timed
from tests.shared_data import DATA


def main():
    feeds = DATA / "gtfs"
    madrid = dyn.read_gtfs(feeds / "madrid_metro.zip", "2017-10-17", walk_radius=200)
    grid = pd.read_csv(feeds / "porto_alegre_grid.csv", index_col="id")
    porto = dyn.read_gtfs(feeds / "porto_alegre.zip", "2019-04-16", walk_radius=200)
    morning = {"start": "07:00", "end": "09:00", "n_jobs": 1}
    midday = {"start": "12:00", "end": "12:30", "n_jobs": 1, "demand": (grid.population, grid.jobs)}
    cases = [("madrid_metro", madrid, morning, what) for what in ("lines", "stops", "segments")]
    cases += [("porto_alegre with its grid", porto.with_zones(grid), midday, "lines")]
    dyn.closure_impact(madrid, "07:00", "07:00")
    table("feed", "closed", "betweenness, s", "all closures, s", "calls for each", "peak GB")
    for name, graph, options, close in cases:
        once = min(timed(partial(dyn.transit_betweenness, graph, **options))[0] for _ in range(2))
        seconds, impact = timed(partial(dyn.closure_impact, graph, close=close, **options))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        row(name, f"{len(impact)} {close}", once, seconds, seconds / once / len(impact), peak)


if __name__ == "__main__":
    main()
