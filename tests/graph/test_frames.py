"""Tables and arrays in memory: those of other libraries, and our own read back."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import nx_dynbc as dyn

from_edges, from_spells = dyn.TemporalGraph.from_edges, dyn.TemporalGraph.from_spells
# As many rows as columns, so that reading along the wrong axis raises nothing by itself.
COLUMNS = {"source": [1, 2, 3], "target": [2, 3, 4], "time": [5, 6, 7]}


@pytest.fixture(params=["pandas", "pyarrow", "stream", "polars", "duckdb"])
def frame(request):
    if request.param == "pandas":
        return pd.DataFrame
    table = pytest.importorskip("pyarrow").table
    if request.param == "polars":
        return pytest.importorskip("polars").DataFrame
    if request.param == "duckdb":
        return lambda columns: pytest.importorskip("duckdb").from_arrow(table(columns))
    return table if request.param == "pyarrow" else lambda columns: table(columns).to_reader()


def test_any_frame_is_read(frame):
    graph = dyn.from_pandas_edgelist(frame(COLUMNS), nodes=frame({"id": [4], "age": [30]}))
    assert graph.nodes[4] == {"age": 30}
    assert sorted(map(sorted, graph.to_pandas().to_numpy())) == [[1, 2, 5], [2, 3, 6], [3, 4, 7]]
    days = [dt.date(2024, 1, day) for day in (1, 2, 3)]
    ties = frame(COLUMNS | {"time": days, "end": [days[1], None, days[2]]})
    assert list(dyn.from_pandas_edgelist(ties, until="end").spells().end) == [
        days[1],
        *days[2:] * 2,
    ]
    groups = dyn.from_groups(frame({"member": [1, 2, 3], "group": [1, 1, 2], "time": [5, 5, 5]}))
    assert (len(groups), list(groups.snapshot(5).edges)) == (3, [(1, 2)])


@pytest.mark.parametrize(
    "read", [from_edges, from_spells, dyn.TemporalGraph, lambda df: from_edges([], links=df)]
)
def test_a_frame_is_not_taken_for_tuples(frame, read):
    with pytest.raises(TypeError, match="from_pandas_edgelist"):
        read(frame(COLUMNS))


def test_a_series_of_tuples_is_no_frame():
    assert from_edges(pd.Series([(0, 1, 5)])).times == [5]


def test_a_lazy_frame_must_be_collected():
    lazy = type("LazyFrame", (), {"collect": None, "columns": None})()
    for read in (dyn.from_pandas_edgelist, dyn.from_groups):
        with pytest.raises(TypeError, match=r"LazyFrame; call its collect\(\)"):
            read(lazy)


def test_time_may_be_the_last_axis():
    array = np.zeros((3, 3, 4))
    array[0, 1, 0] = array[1, 2, 3] = 1
    table = dyn.TemporalGraph(array).to_pandas()
    assert table[["source", "target", "time"]].to_numpy().tolist() == [[0, 1, 0], [1, 2, 3]]


def test_cubes():
    cube = np.zeros((3, 3, 3))
    cube[0, 0, 1] = cube[0, 1, 0] = cube[2, 1, 2] = cube[2, 2, 1] = 1
    assert dyn.TemporalGraph(cube).number_of_events() == 2
    with pytest.raises(ValueError, match=r"which axis.*list\(np.moveaxis\(array, 2, 0\)\)"):
        dyn.TemporalGraph(np.moveaxis(cube, 0, 2))
    cube = np.zeros((3, 3, 3))
    cube[0, 1, 2] = 1
    with pytest.warns(UserWarning, match="which axis"):
        assert list(dyn.TemporalGraph(cube).snapshot(0).edges) == [(1, 2)]
    assert list(dyn.TemporalGraph(list(np.moveaxis(cube, 2, 0))).snapshot(2).edges) == [(0, 1)]


@pytest.mark.parametrize("directed", [False, True])
def test_joined_tables_keep_their_direction(directed):
    table = pd.concat(from_edges([(t, 0, t)], directed).to_pandas() for t in (1, 2))
    assert dyn.from_pandas_edgelist(table).is_directed() == directed
    assert dyn.from_pandas_edgelist(table, directed=not directed).is_directed() != directed
    assert not dyn.from_pandas_edgelist(table, two_mode="project").is_directed()


@pytest.mark.parametrize("closed", [None, False, True])
@pytest.mark.parametrize(
    "as_time", [int, lambda t: dt.date(2024, 1, t), lambda t: dt.datetime(2024, 1, t)]
)
def test_spells_read_back(as_time, closed):
    ties = [("b", "a", as_time(1), as_time(2)), ("c", "b", as_time(2), as_time(5))]
    whole = from_spells(ties, directed=True, closed=closed)
    parts = (from_spells([tie], directed=True, closed=closed).spells() for tie in ties)
    for table in (whole.spells(), pd.concat(parts)):
        again = dyn.from_pandas_edgelist(table, time="start", until="end")
        assert again.is_directed() and again.spells().equals(whole.spells())
        assert again.to_pandas().equals(whole.to_pandas())


def test_a_dropped_weight_names_edge_attr():
    graph = dyn.from_pandas_edgelist(pd.DataFrame(COLUMNS | {"weight": [1, 2, 3]}))
    for each in (graph, graph.between(5, 6), dyn.concat([graph, graph])):
        with pytest.raises(ValueError, match=r"also had weight.*edge_attr"):
            dyn.betweenness_series(each, weight="weight")
