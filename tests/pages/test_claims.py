"""A report's sentences are true of its data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.pages.payload import _drawn_in
from nx_dynbc.pages.study import largest
from tests.pages.test_contents import report

CHAIN = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3)]


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("nx_dynbc.pages.study._SAMPLES", 2)
    monkeypatch.setattr("nx_dynbc.pages.webpage.plotly_script", str)


def opening(graph, *scores, **options):
    return " ".join(report(graph, *scores, **options)["opening"])


@pytest.mark.parametrize("measure", ["temporal", "delay", "transit"])
def test_estimates_say_so(measure):
    graph = dyn.datasets.harbour_town() if measure == "transit" else dyn.datasets.southern_women()
    assert "estimates from 3 random sources" in opening(graph, measure=measure, k=3, seed=1)


def test_contacts_and_rides():
    chain = dyn.TemporalGraph.from_edges(CHAIN)
    assert "each later than" in opening(chain) and "2 nodes share the top" in opening(chain)
    assert "at the same time as the last" in opening(chain, strict=False)
    rides = dyn.TemporalGraph.from_edges([(*event, 1) for event in CHAIN], directed=True)
    assert "3 rides" in opening(rides) and "before the last has arrived" in opening(rides)


@pytest.mark.parametrize("step", [1, "changes"])
def test_ties_that_last(tmp_path, step):
    (tmp_path / "t.csv").write_text("source,target,start,end\na,b,0,100\nb,c,50,110\n")
    data = report(dyn.read_edgelist(tmp_path / "t.csv", until="end", step=step))
    text = " ".join(data["opening"])
    assert "2 ties from 0 to 110" in text and "while it lasts" in text and "contact" not in text
    assert ("need not add up" in data["time"]["note"]) == (step == "changes")


def test_a_projection_and_waves(request):
    examples = request.config.rootpath / "docs" / "examples"
    patients = dyn.read_edgelist(examples / "stays.csv", two_mode="project")
    assert "shared a place" in opening(patients)
    text = opening(dyn.read_waves(sorted((examples / "waves").glob("*.csv"))))
    assert "ties in 4 waves" in text and "in a later wave" in text and "shared" not in text


def test_of_equal_nodes_all_or_none_are_named():
    scores = {"a": 3, "b": 2, "c": 1, "d": 1}
    text = opening(dyn.TemporalGraph.from_edges(CHAIN), scores)
    assert "On top is a with 3, followed by b with 2." in text


def test_closures_lead_and_give_their_limit():
    town, hours = dyn.datasets.harbour_town(), {"start": "07:00", "end": "07:30", "cutoff": "50min"}
    data = report(town, findings={"closure_impact": dyn.closure_impact(town, **hours)}, **hours)
    assert data["findings"][0]["leads"] and "within 50min" in data["findings"][0]["note"]
    assert [table["columns"][-1] for table in data["tables"]] == ["share of riders"] * 2


@given(st.lists(st.integers(1, 4), max_size=20))
def test_equal_parts_are_all_listed_or_counted(values):
    shown = largest(pd.DataFrame({"name": "x", "part": values}))
    for value, rows in shown.groupby("part"):
        count = values.count(value)
        assert list(rows.name) == ["x"] * count or rows.name.item().startswith(f"each of {count} ")


def test_strays_do_not_squash_a_layout():
    turns = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    places = _drawn_in(np.r_[np.c_[np.cos(turns), np.sin(turns)], [[50, 0], [0, -50]]])
    assert np.ptp(places[:20, 0]) > 0.45 * np.ptp(places[:, 0])
