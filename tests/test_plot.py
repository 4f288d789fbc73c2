"""Plots draw the right numbers, on the Axes given, with names as plain text."""

import datetime as dt

import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

import nx_dynbc as dyn

NAMES = [r"$\nonsense$", "_hidden", (0, 1)]
SCORES = dict(zip(NAMES, [1.0, 4.0, 2.0], strict=True))


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_measures(ax):
    assert dyn.plot.measures({"one": SCORES, "_two": dict.fromkeys(NAMES, 0)}, ax=ax) is ax
    assert [bar.get_width() for bar in ax.patches] == [1, 0.5, 0.25, 0, 0, 0]
    assert row_names(ax) == ["_hidden", "(0, 1)", r"$\nonsense$"]


@pytest.mark.parametrize(
    "times",
    [
        [1],
        [1, 5],
        [dt.date(2024, 1, 1)],
        [dt.date(2024, 1, 1), dt.date(2024, 2, 1)],
        pd.date_range("2024", periods=2, tz="Asia/Tokyo"),
    ],
)
def test_lines_and_heatmap(ax, times):
    table = pd.DataFrame([SCORES] * len(times), index=times)
    assert dyn.plot.lines(table, ax=ax) is ax
    assert [line.get_ydata()[0] for line in ax.lines] == [4, 2, 1]
    assert ax.get_legend().get_texts()[0].get_text() == "_hidden"
    other = dyn.plot.heatmap(table, nodes=[(0, 1), NAMES[0]], ax=ax.figure.add_subplot())
    assert other.collections[0].get_array()[:, 0].tolist() == [2, 1]


def test_stop_map(ax):
    G = nx.path_graph(NAMES)
    with pytest.raises(ValueError, match="pos="):
        dyn.plot.stop_map(G, SCORES, ax=ax)
    G.add_nodes_from((node, {"lon": i, "lat": 50}) for i, node in enumerate(NAMES))
    dots = dyn.plot.stop_map(G, SCORES, ax=ax).collections[1]
    assert dots.get_offsets()[dots.get_sizes().argmax()].tolist() == [1, 50]


def test_movers(ax):
    dyn.plot.movers(dict.fromkeys(NAMES, 2), SCORES, ax=ax)
    assert ([bar.get_width() for bar in ax.patches], row_names(ax)) == (
        [2, -1],
        ["_hidden", NAMES[0]],
    )


def test_timeline(ax):
    dyn.plot.timeline(
        dyn.TemporalGraph.from_edges([(*NAMES[:2], 1, 2), (*NAMES[1:], 4, 0)], True), ax=ax
    )
    assert [(arrow.xyann, arrow.xy) for arrow in ax.texts] == [((1, 0), (3, 1)), ((4, 1), (4, 2))]


def test_gaps_stay_empty(ax):
    table = pd.DataFrame({"b": [1.0, 2, 3, 4]}, [0, 1, 50, 51])
    mesh = dyn.plot.heatmap(table, ax=ax).collections[0]
    assert mesh.get_coordinates()[0, :, 0].tolist() == [0, 1, 2, 50, 51, 52]
    assert mesh.get_array().tolist() == [[1, 2, None, 3, 4]]
    [line] = dyn.plot.lines(table, ax=ax.figure.add_subplot()).lines
    assert pd.isna(line.get_ydata()).tolist() == [False, False, True, False, False]


def test_the_last_slot_is_marked_and_off_the_scale(ax):
    table = dyn.snapshot_betweenness_centrality(
        dyn.datasets.harbour_town(), end="07:10", step="5min"
    )
    usual = table.iloc[:-1].max(axis=None)
    assert dyn.plot.heatmap(table, ax=ax).collections[0].get_clim() == (0, usual)
    assert (
        "last slot" in ax.get_title("right") and ax.xaxis.get_major_formatter()(25_200) == "07:00"
    )
    assert dyn.plot.lines(table, ax=ax.figure.add_subplot()).get_ylim()[1] < table.max(axis=None)


def test_a_map_of_zeros_has_no_ranks(ax):
    town = dyn.datasets.harbour_town()
    dots = dyn.plot.stop_map(town, dict.fromkeys(town, 0), ax=ax).collections[1]
    assert (list(ax.texts), ax.get_legend(), dots.get_clim()) == ([], None, (0, 1))


def test_edge_scores_give_a_map_of_segments(ax):
    scores = {("W", "M"): 1, ("M", "W"): 2, ("M", "E"): 1}
    strokes = dyn.plot.stop_map(dyn.datasets.harbour_town(), scores, ax=ax).collections[1]
    assert strokes.get_array().tolist() == [1, 3]
    assert ax.get_legend().get_texts()[0].get_text() == "1  West Gate – Market"


def test_journeys(ax):
    graph = dyn.TemporalGraph.from_edges([(*NAMES[:2], 1, 2), (*NAMES[1:], 4, 1)], True)
    line = dyn.plot.journeys(graph, NAMES[0], NAMES[2], ax=ax).lines[-1]
    assert line.get_xydata().tolist() == [[1, 0], [3, 1], [4, 1], [5, 2]]


def test_snapshots_share_a_layout():
    one, other = dyn.plot.snapshots(
        dyn.TemporalGraph([nx.path_graph(NAMES), nx.star_graph(NAMES)]), SCORES
    )
    one.figure.draw_without_rendering()
    dyn.plot.pyplot.close(one.figure)
    assert (one.collections[0].get_offsets() == other.collections[0].get_offsets()).all()
    assert one.collections[0].get_sizes().argmax() == 1 and other.get_title() == "1"


def test_significance_draws_the_tables_own_shuffles(ax):
    women = dyn.datasets.southern_women()
    best = dyn.significance(women, samples=9, seed=1).nlargest(1, "score").iloc[0]
    chance, real = dyn.plot.significance(women, 1, samples=9, seed=1, ax=ax).collections
    assert [c.get_offsets()[:, 0].mean() for c in (chance, real)] == pytest.approx(
        [best["mean"], best.score]
    )


def test_lines_over_named_times(ax):
    [line] = dyn.plot.lines(pd.Series([1, 2], ["Mon", "Fri"]), ax=ax).lines
    assert list(line.get_xdata()) == ["Mon", "Fri"]


@pytest.mark.parametrize("scoring", [["b"], []])
@pytest.mark.parametrize("plot", ["measures", "heatmap", "lines", "stability", "significance"])
def test_a_score_of_0_is_in_no_top(ax, plot, scoring):
    graph = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2 if scoring else 0)], True)
    scores = dyn.temporal_betweenness_centrality(graph)
    subject = {
        "measures": {"temporal": scores},
        "stability": dyn.stability(graph, samples=5, seed=1),
        "significance": graph,
    }.get(plot, pd.DataFrame([scores, scores]))
    getattr(dyn.plot, plot)(subject, ax=ax)
    names = ax.get_legend().get_texts() if plot == "lines" else ax.get_yticklabels()
    assert [name.get_text() for name in names] == scoring


def test_a_series_of_zeros_is_still_drawn(ax):
    assert len(dyn.plot.lines(pd.Series([0, 0]), ax=ax).lines) == 1
