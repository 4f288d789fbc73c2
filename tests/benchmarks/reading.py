"""Parquet, spelt dates, and spells at their limit: python -m tests.benchmarks.reading"""

import io
from functools import partial

import numpy as np
import pandas as pd

import nx_dynbc as dyn
from tests.benchmarks.harness import in_new_process, in_turns, peak_gigabytes, row, table, timed

ROWS = 300_000


def spelt(spelling):
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2004-04-15") + pd.to_timedelta(rng.integers(0, 3e7, ROWS), unit="s")
    ends = dict(zip(("source", "target"), rng.integers(0, 2000, (2, ROWS)), strict=True))
    return pd.DataFrame({**ends, "date": times.strftime(spelling)}).to_csv(index=False).encode()


def read(data, **options):
    return dyn.read_edgelist(io.BytesIO(data), **options)


def parquet(rows=2_000_000):
    rng = np.random.default_rng(0)
    names = np.array([f"user{number}@example.org" for number in range(50_000)], object)
    times = pd.to_datetime(rng.integers(1.7e9, 1.73e9, rows), unit="s", utc=True)
    ends = dict(zip(("source", "target"), rng.choice(names, (2, rows)), strict=True))
    data = pd.DataFrame({**ends, "time": times.tz_convert("Europe/Oslo")}).to_parquet()
    calls = [
        partial(read, data),
        lambda: dyn.from_pandas_edgelist(pd.read_parquet(io.BytesIO(data))),
    ]
    ours, by_pandas = in_turns(calls, 3)
    return rows, ours, by_pandas, ours / by_pandas


def at_the_limit():
    spells = [(0, 1, 0, 4_999_000), (1, 2, 0, 4_999_000), (2, 3, 7, 8)]
    building, graph = timed(lambda: dyn.TemporalGraph.from_spells(spells))
    scoring, _ = timed(lambda: dyn.temporal_betweenness_centrality(graph))
    return graph.number_of_events(), building, scoring, peak_gigabytes()


if __name__ == "__main__":
    table("Parquet rows", "`read_edgelist`, s", "through pandas, s", "ratio")
    row(*parquet())
    table("spelling", "with `time_format=`, s", "found, s", "ratio")
    for spelling in ("%m/%d/%y %I:%M %p", "%d/%m/%Y %H:%M:%S", "%d %b %Y %I:%M:%S %p"):
        data = spelt(spelling)
        calls = [partial(read, data, time_format=spelling), partial(read, data)]
        assert calls[0]().times == calls[1]().times
        given, found = in_turns(calls, 2)
        row(spelling, given, found, found / given)
    table("contacts", "building, s", "betweenness, s", "peak, GB")
    row(*in_new_process(at_the_limit))
