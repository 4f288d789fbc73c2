"""Windows that move through time. Each is held to the scores of `between`."""

import io
import json
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from tests.laws.kinds import KINDS, Story, graph_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OPTIONS = [
    {},
    {"normalized": False, "paths": "shortest_foremost"},
    {"measure": "delay"},
    {"measure": "communicability"},
    {"endpoints": True, "paths": "prefix_foremost"},
    {"k": 3, "seed": 1},
    {"max_wait": 2, "strict": False},
]
RELAY = dyn.TemporalGraph.from_edges([(0, 1, 1), (1, 2, 2), (1, 2, 11), (2, 3, 12)])


def assert_as_between(graph, windows, table, **options):
    parts = {start: graph.between(start, end, inclusive="left") for start, end in windows}
    parts = {start: part for start, part in parts.items() if part.number_of_events()}
    assert table.index.tolist() == list(parts)
    for start, part in parts.items():
        expected = dyn.betweenness_centrality(part, **options)
        assert table.loc[start].to_dict() == pytest.approx(expected, abs=1e-12)


@given(
    st.lists(st.tuples(*[st.integers(0, 5)] * 2, st.integers(-9, 30), st.integers(0, 9))),
    st.sampled_from(["contacts", "rides", "spells", "changes"]),
    st.integers(1, 12),
    st.integers(1, 12),
    st.sampled_from(OPTIONS),
    st.booleans(),
)
def test_each_row_is_the_scores_of_its_window(rows, kind, width, every, options, directed):
    rows = [(u, v, t, length) for u, v, t, length in [*rows, (0, 1, 3, 1)] if u != v]
    if kind in ("contacts", "rides"):
        events = [row[: 3 + (kind == "rides")] for row in rows]
        graph = dyn.TemporalGraph.from_edges(events, directed, range(7))
    else:
        spells = [(u, v, t, t + length) for u, v, t, length in rows]
        step = "changes" if kind == "changes" else 1
        graph = dyn.TemporalGraph.from_spells(spells, step, directed, range(7))
    first = min(row[2] for row in rows) // every * every
    with nx.config.backends.dynbc(engine="numba"):
        table = dyn.rolling_betweenness(graph, width, every, **options)
        windows = [(start, start + width) for start in range(first, 50, every)]
        assert_as_between(graph, windows, table, **options)


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_every_kind_of_graph_with_demand(kind):
    graph = graph_of(Story(kind))
    demand = {node: number + 1 for number, node in enumerate(graph)}
    table = dyn.rolling_betweenness(graph, 10, demand=demand)
    assert_as_between(graph, [(t, t + 10) for t in table.index], table, demand=demand)


@pytest.mark.parametrize(
    ("width", "every", "frequency", "length"),
    [
        ("7D", None, "7D", pd.DateOffset(days=7)),
        ("W-MON", None, "W-MON", pd.DateOffset(days=7)),
        ("3MS", "MS", "MS", pd.DateOffset(months=3)),
        ("2D", "1D", "D", pd.DateOffset(days=2)),
    ],
)
def test_dates_go_by_the_local_calendar(width, every, frequency, length):
    rng = np.random.default_rng(1)
    first = pd.Timestamp("2024-01-01", tz="Europe/Paris")
    times = first + pd.to_timedelta(np.r_[0, rng.integers(0, 24 * 120, 150)], "h")
    graph = dyn.TemporalGraph.from_edges(zip(*rng.integers(0, 6, (2, 150)), times, strict=False))
    graph = dyn.TemporalGraph.from_edges([*graph.to_pandas().to_numpy().tolist(), (0, 1, first)])
    starts = pd.date_range("2024-01-01", "2024-06-01", freq=frequency).tz_localize(first.tz)
    table = dyn.rolling_betweenness(graph, width, every)
    assert_as_between(graph, [(start, start + length) for start in starts], table)


def test_decimal_times():
    graph = dyn.TemporalGraph.from_edges([(0, 1, 0.1), (1, 2, 0.2), (2, 3, 0.3), (3, 4, 0.4)])
    table = dyn.rolling_betweenness(graph, 0.2, 0.1, normalized=False)
    assert table.sum(axis=1).to_dict() == {0.1: 1, 0.2: 1, 0.3: 1, 0.4: 0}


def test_empty_windows_cost_nothing_and_too_many_are_refused():
    graph = dyn.TemporalGraph.from_edges([(0, 1, 1), (0, 1, 10**15), (1, 2, 10**15 + 1)])
    assert dyn.rolling_betweenness(graph, 2, 1).index.tolist() == [
        1,
        *range(10**15 - 1, 10**15 + 2),
    ]
    with pytest.raises(ValueError, match="larger every="):
        dyn.rolling_betweenness(graph, 10**12, 1)
    assert dyn.rolling_betweenness(graph.without(1), 2).shape == (0, 3)


def test_workers_change_no_bit():
    graph = dyn.datasets.southern_women()
    expected = dyn.rolling_betweenness(graph, "90D", "30D", n_jobs=1, engine="numba")
    assert expected.to_numpy().any()
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            found = dyn.rolling_betweenness(graph, "90D", "30D", executor=pool, engine="numba")
        assert found.equals(expected)


def test_one_bar_and_one_warning(capsys):
    with pytest.warns(UserWarning, match="ends hold it") as heard:
        dyn.rolling_betweenness(RELAY, 5, 1, measure="delay", endpoints=True, progress=True)
    assert len(heard) == 1
    assert capsys.readouterr().err.count("\n") == 1


def test_the_command_writes_every_kind_of_file(tmp_path):
    RELAY.to_pandas().to_csv(data := tmp_path / "relay.csv", index=False)
    files = ["--report", f"{tmp_path}/a.html", "--plot", f"{tmp_path}/a.png", "-o"]
    assert main([str(data), "--rolling", "10", *files, f"{tmp_path}/a.json"]) == 0
    scores = json.loads((tmp_path / "a.json").read_text())["scores"]
    assert np.allclose(scores, [[0, 1 / 6, 0, 0], [0, 0, 1 / 6, 0]])
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "2 windows of 10" in page
    assert "2 nodes share the top, with 0.0833 each: 1, 2." in page
    assert main([str(data), "--rolling", "10", "--every", "5", "-o", f"{tmp_path}/a.gexf"]) == 0
    assert main([str(data), "--every", "5"]) == 2


def test_gexf_has_each_score_at_the_start_of_its_window():
    dyn.write_gexf(RELAY, file := io.BytesIO(), dyn.rolling_betweenness(RELAY, 10))
    node = re.search(r'<node id="1".*?</node>', file.getvalue().decode(), re.DOTALL)[0]
    assert re.findall(r'value="(0.\d)\d*" start="(.*?)"', node) == [("0.1", "0"), ("0.0", "10")]


def test_scores_of_differing_nodes_are_compared_as_asked():
    before, after = {"a": 3, "b": 2, "c": 1}, {"b": 5, "c": 0.5, "d": 4}
    with pytest.raises(ValueError, match="nodes='either'"):
        dyn.compare(before, after)
    both, either = (dyn.compare(before, after, nodes=nodes) for nodes in ("both", "either"))
    assert (both.risers.to_dict(), both.fallers.to_dict()) == ({"b": 3}, {"c": -0.5})
    assert either.risers.to_dict() == {"d": 4, "b": 3}
    assert either.fallers.to_dict() == {"a": -3, "c": -0.5}
    ax = dyn.plot.movers(before, after, nodes="either")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["d", "b", "c", "a"]
    with pytest.raises(ValueError, match="ids' type"):
        dyn.compare({1: 1}, {"1": 1}, nodes="both")
