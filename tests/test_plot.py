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
