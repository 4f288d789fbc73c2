"""A tie stays a tie: in edits, in exports, and under step="changes"."""

import datetime as dt
import io
import pickle
import warnings
from collections import Counter

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.catalog import MEASURES
from tests.laws.calls import CASES, assert_same, outcome
from tests.laws.kinds import NODES, Story
from tests.strategies import CRITERIA, close

from_spells = dyn.TemporalGraph.from_spells
APART = [("a", "b", 0, 100), ("b", "c", 105, 110)]
STEPS = st.sampled_from([None, 1, 3, "changes"])


@st.composite
def long_spells(draw):
    rng = draw(st.randoms(use_true_random=True))
    unit = rng.choice([1, 2])
    starts = [unit * rng.randint(0, 14) for _ in range(rng.randint(2, 8))]
    return [(*rng.sample(NODES[:5], 2), t, t + unit * rng.randint(0, 8)) for t in starts]


def rows(graph):
    table = graph.spells().itertuples(index=False, name=None)
    return {(*(ends if graph.is_directed() else sorted(ends)), a, b) for *ends, a, b in table}


def raw(graph, **options):
    return nx.betweenness_centrality(graph, normalized=False, **options)


@pytest.fixture(autouse=True)
def _compiled():
    with nx.config.backends.dynbc(engine="numba"):
        yield


def test_a_long_cell_hides_nothing():
    graph = from_spells(APART, "changes")
    assert rows(graph.between(40, 60)) == {("a", "b", 40, 60)}
    assert list(graph.snapshot(50).edges) == [("a", "b")]
    assert graph.resample(10).aggregate().edges["a", "b"]["count"] == 10
    assert nx.has_path(graph, "a", "c", max_wait=20)
    assert dyn.earliest_arrivals(graph, "a", start=50, end=50)["c"].tolist() == [105]
    assert raw(graph, measure="delay")["b"] == 10
    assert nx.shortest_path_length(graph, "a", "c", paths="fastest") == 10
    assert "2 ties cut at every change (the finest step is 5), from 0 to 110" in repr(graph)


def test_each_state_counts_once():
    """From a to d through b for 90 steps, and then through c for one."""
    ties = [("a", "b", 0, 90), ("b", "d", 0, 90), ("a", "c", 90, 91), ("c", "d", 90, 91)]
    for paths in ("shortest_fastest", "fastest"):
        scores = raw(from_spells(ties, "changes", directed=True), paths=paths)
        assert scores == close({"a": 0, "b": 0.5, "d": 0, "c": 0.5})


def test_ties_of_years_take_a_round_step():
    ties = [("a", "b", "2020-01-01 09:00:01", "2024-01-01 00:00")]
    ties += [("b", "c", "2020-02-01 00:00", "2024-01-01 00:00")]
    with pytest.warns(UserWarning, match="so time is cut in steps of 5min; give step="):
        graph = from_spells(ties)
    assert raw(graph.between("2022", "2023", inclusive="left"))["b"] == close(2)
    with pytest.warns(UserWarning, match="max_wait= needs even cells.* in steps of 5min"):
        assert nx.has_path(from_spells(ties, "changes"), "a", "c", max_wait="1h")


def test_transmission_is_for_a_stated_step():
    strangers = [("x", "y", 2 * i + 1, 2 * i + 2) for i in range(49)]
    for others, step in (([], 100), (strangers, 1)):
        graph = from_spells([APART[0], *others], "changes")
        table = dyn.outbreak_sizes(graph, 0.01, samples=2000, seed=1)
        assert table.attrs["step"] == step
        assert table["mean"]["a"] == pytest.approx(1 - 0.99 ** (100 // step), abs=0.04)


@given(long_spells(), st.booleans(), st.booleans(), st.sampled_from(CRITERIA))
def test_changes_keep_distances_and_optimal_sequences(spells, directed, closed, paths):
    graphs = [from_spells(spells, step, directed, closed=closed) for step in ("changes", None)]
    for cutoff in (None, 2):
        found, finest = (dyn.temporal_distances(g, paths=paths, cutoff=cutoff) for g in graphs)
        pd.testing.assert_frame_equal(found, finest)
    if paths.startswith("shortest"):
        source = spells[0][0]
        for target in nx.descendants(graphs[1], source):
            each = (nx.all_shortest_paths(graph, source, target, paths=paths) for graph in graphs)
            assert sorted(next(each)) == sorted(next(each))


# These give shares among journeys or walks, or a row for each cell.
COUNT_EACH_STATE_ONCE = {
    name
    for name, m in MEASURES.items()
    if "normalized" in m.options or m.result == "times by edges"
} | {"explain", "journeys", "shortest_path", "communicability_matrix"}


@given(long_spells(), st.booleans(), st.data())
def test_every_call_under_changes_agrees_with_the_finest_step(spells, directed, data):
    graphs = [from_spells(spells, step, directed, NODES) for step in ("changes", None)]
    story = Story("spells by 4" if directed else "spells")
    for case in (case for case in CASES if story in case.stories()):
        options = data.draw(st.sampled_from([{}, {"max_wait": 2}, {"strict": True}]))
        options = options if options.keys() <= set(case.declared.options) else {}
        if case.name in COUNT_EACH_STATE_ONCE and not (options or case.declared.even_cells):
            continue
        if case.name != "sensitivity":  # its bins are cut anew from the ties
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                found, finest = (outcome(case, story, graph, **options) for graph in graphs)
            assert_same(found, finest, (case, options))


@given(long_spells(), STEPS, st.integers(-1, 20), st.integers(0, 12), st.booleans())
def test_a_window_holds_the_ties_that_are_present(spells, step, low, length, left):
    graph, high = from_spells(spells, step, directed=True), low + length

    def holds(start, end, time):
        return start <= time < end or start == end == time

    times = [t / 2 for t in range(2 * low, 2 * high + (not left))]
    present = [tie for tie in spells if any(holds(*tie[2:], time) for time in times)]
    window = graph.between(low, high, inclusive="left" if left else "both")
    assert rows(window) == {(u, v, max(a, low), min(b, high)) for u, v, a, b in present}
    assert set(window.aggregate().edges) == {tie[:2] for tie in present}
    assert all(low <= time <= high for time in window.times)
    assert set(graph.snapshot(low).edges) == {s[:2] for s in spells if holds(*s[2:], low)}


@given(long_spells(), STEPS, st.integers(1, 7))
def test_a_tie_fills_the_bins_that_it_overlaps(spells, step, width):
    table = from_spells(spells, step, directed=True).resample(width).to_pandas()
    expected = {
        (u, v, t // width * width) for u, v, a, b in spells for t in range(a, max(b, a + 1))
    }
    assert set(table.itertuples(index=False, name=None)) == expected


def test_ties_in_months_and_local_days():
    graph = from_spells([("a", "b", "2024-01-20", "2024-03-01")]).resample("MS")
    assert [time.month for time in graph.times] == [1, 2, 3]
    assert graph.spells().end.tolist() == [pd.Timestamp("2024-03-31")]
    night = pd.date_range("2024-10-26 12:00", periods=2, freq="48h", tz="Europe/Paris")
    days = from_spells([("a", "b", *night)]).resample("1D").times
    assert [(time.day, time.hour) for time in days] == [(26, 0), (27, 0), (28, 0)]


def test_values_of_ties_merge_once_in_each_bin():
    table = pd.DataFrame(
        {"source": "a", "target": "b", "time": [0, 7], "end": [7, 20], "w": [1, 3]}
    )
    graph = dyn.from_pandas_edgelist(table, until="end", edge_attr="w")
    assert graph.spells().w.tolist() == [1, 3]
    assert graph.resample(10, "sum").to_pandas().w.tolist() == [4, 3]


@given(long_spells(), STEPS, st.integers(0, 99))
def test_ties_are_lost_and_shuffled_whole(spells, step, seed):
    graph = from_spells(spells, step)
    assert rows(dyn.thin(graph, 0.5, seed=seed)) <= rows(graph)
    for model in ("times", "timelines"):
        dealt = dyn.shuffle(graph, model, seed)
        assert Counter(tie[2:] for tie in rows(dealt)) == Counter(t[2:] for t in rows(graph))
    assert dyn.shuffle(graph, "snapshots", seed).number_of_events() == graph.number_of_events()


def test_the_rank_of_a_broker_with_one_tie_is_not_certain():
    ties = [("hub", leaf, 0, 50) for leaf in "abcd"] + [("d", "e", 1, 50), ("e", "f", 0, 49)]
    assert dyn.stability(from_spells(ties), samples=60, seed=1).rank_high["d"] > 2


@given(long_spells(), STEPS, st.booleans(), st.sampled_from(["whole", "window", "without", "bins"]))
def test_every_store_keeps_the_ties(spells, step, closed, edit):
    graph = from_spells(spells, step, closed=closed)
    graph = {
        "whole": graph,
        "window": graph.between(3, 17),
        "without": graph.without(spells[0][0]),
        "bins": graph.resample(4),
    }[edit]
    dyn.write_gexf(graph, file := io.BytesIO())
    copies = [pickle.loads(pickle.dumps(graph)), dyn.read_gexf(io.BytesIO(file.getvalue()))]
    for copy in copies + [dyn.TemporalGraph(graph.to_networkx())] * bool(rows(graph)):
        assert (rows(copy), copy.times, copy.step) == (rows(graph), graph.times, graph.step)
        assert raw(copy) == close(raw(graph))


def test_edges_that_were_edited_in_networkx_overrule_the_ties():
    edited = from_spells(APART).to_networkx()
    edited.remove_edges_from([e[:3] for e in edited.edges(keys=True, data="time") if e[3] < 50])
    assert rows(dyn.TemporalGraph(edited)) == {("a", "b", 50, 100), ("b", "c", 105, 110)}


def test_dates_come_back_as_they_were_given():
    ties = [("a", "b", dt.date(2024, 1, 1), dt.date(2024, 1, 10))]
    for closed in (None, False):
        assert rows(from_spells(ties, closed=closed)) == set(ties)
    with pytest.raises(ValueError, match="not ties that last"):
        dyn.datasets.southern_women().spells()


MAIL = [("a", "b", "2004-05-01 09:00"), ("b", "c", "2004-05-07 10:00"), ("c", "a", "2004-06-01")]


@pytest.mark.parametrize(
    ("end", "whole", "following"),
    [
        ("2004-05-07", "2004-05-07", "2004-05-08"),
        (dt.date(2004, 5, 7), "2004-05-07", "2004-05-08"),
        ("2004-05", "2004-05-31", "2004-06-01"),
        ("2004", "2004-12-31", "2005-01-01"),
    ],
)
def test_an_end_that_names_a_period_warns_of_what_it_leaves_out(end, whole, following):
    graph = dyn.TemporalGraph.from_edges(MAIL)
    with pytest.warns(UserWarning, match=f"end='{whole} 23:59:59', or end='{following}' with"):
        assert graph.between("2004", end).number_of_events() < 2
    assert graph.between("2004", following, inclusive="left").number_of_events() >= 2
    assert graph.between("2004", "2004-06-01").number_of_events() == 3
    with pytest.warns(UserWarning, match=whole):
        dyn.aggregate_betweenness_centrality(graph, "2004", end)


def test_a_span_below_every_gap_warns_of_its_unit():
    women = dyn.datasets.southern_women()
    for name, call in {
        "max_wait": lambda: nx.betweenness_centrality(women, max_wait=30),
        "cutoff": lambda: nx.betweenness_centrality(women, cutoff=30),
        "infectious": lambda: dyn.outbreak_sizes(women, 1, infectious=30),
        "width": lambda: women.resample(30),
    }.items():
        with pytest.warns(UserWarning, match=f"{name}=30 is shorter than.*{name}='30D'"):
            call()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        nx.betweenness_centrality(women, max_wait="30D"), dyn.reach(women, cutoff=2)
