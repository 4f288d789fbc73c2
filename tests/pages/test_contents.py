"""What a report and a GeoJSON file hold."""

import datetime
import io
import json
import re

import networkx as nx
import pandas as pd
import pytest

import nx_dynbc as dyn
from nx_dynbc.cli.main import main


def report(graph, *scores, **options):
    dyn.write_report(graph, page := io.StringIO(), *scores, **options)
    return json.loads(re.search(r'id="data">(.*?)</script>', page.getvalue())[1])


def by_id(data):
    return dict(zip(data["nodes"]["id"], data["nodes"]["score"], strict=True))


def test_windows_of_a_feed_add_up_to_the_whole():
    town, hours = dyn.datasets.harbour_town(), {"start": "07:00", "end": "08:00"}
    expected = dyn.transit_betweenness(town, **hours).stops.through.to_dict()
    data = report(town, width="25min", **hours)
    assert by_id(data) == pytest.approx(expected, rel=1e-5)
    assert data["time"]["labels"] == ["07:00", "07:30", "08:00"]


@pytest.mark.parametrize("options", [{}, {"measure": "delay"}, {"measure": "communicability"}])
def test_scores_are_the_measures_own(options):
    women = dyn.datasets.southern_women()
    expected = nx.betweenness_centrality(women, **options)
    assert by_id(report(women, **options)) == pytest.approx(expected, rel=1e-5)
    assert by_id(report(women, expected)) == pytest.approx(expected, rel=1e-5)


def edges_drawn(data, slot):
    """Widths by the ids of an edge's ends."""
    network, ids = data["network"], data["nodes"]["id"]
    node_at = {tuple(place): ids[i] for i, place in enumerate(network["places"])}
    return {
        (node_at[x0, y0], node_at[x1, y1]): int(width)
        for (x0, y0, x1, y1), width in zip(network["edges"], network["widths"][slot], strict=True)
        if width != "-"
    }


@pytest.mark.parametrize("measure", ["temporal", "communicability"])
@pytest.mark.parametrize(
    ("time_of", "width"),
    [
        (int, 7),
        (lambda day: datetime.date(2024, 3, 24 + day), "7d"),
        (lambda day: pd.Timestamp(2024, 3, 24 + day, 9, tz="Europe/Oslo"), "7d"),
    ],
)
def test_the_slider_shows_the_edges_of_each_slot(measure, time_of, width):
    events = [("a", "b", 0), ("b", "c", 0), ("c", "b", 7), ("c", "d", 7)]
    graph = dyn.TemporalGraph.from_edges([(u, v, time_of(day)) for u, v, day in events], True)
    data = report(graph, measure=measure, width=width)
    ties = [sorted("".join(sorted(edge)) for edge in edges_drawn(data, slot)) for slot in range(3)]
    assert ties == [["ab", "bc", "cd"], ["ab", "bc"], ["bc", "cd"]]


def test_the_slider_shows_the_riders_of_each_slot():
    town, starts = dyn.datasets.harbour_town(), ["07:00", "07:10"]
    data = report(town, start=starts[0], end=starts[1])
    segments = [dyn.transit_betweenness(town, start, start).segments for start in starts]
    riders = [table.groupby(["source", "target"]).score.sum() for table in segments]
    most = max(each.max() for each in riders)
    for slot, expected in enumerate(riders, 1):
        drawn = edges_drawn(data, slot)
        assert drawn == {e: pytest.approx(7 * expected.get(e, 0) / most, abs=0.51) for e in drawn}
    assert edges_drawn(data, 1) != edges_drawn(data, 2)


def test_a_ride_is_drawn_in_the_slot_of_its_arrival():
    rides = dyn.TemporalGraph.from_edges([("a", "b", 0, 15), ("b", "c", 16, 20)], directed=True)
    data = report(rides, width=10)
    assert data["time"]["labels"] == ["10", "30"]
    assert [[*map(set, edges_drawn(data, slot))] for slot in (1, 2)] == [[{*"ab"}], [{*"bc"}]]


def test_hours_in_which_nobody_rides():
    with pytest.warns(UserWarning):
        data = report(dyn.datasets.harbour_town(), start="23:00", end="23:30")
    assert set(by_id(data).values()) == {0} and data["warnings"]


@pytest.mark.parametrize("count", ["many", None, float("nan")])
def test_a_plain_graphs_own_count_may_be_anything(count):
    G = nx.path_graph(3)
    G.edges[0, 1]["count"] = count
    assert report(G)["behind"][0][0]["rows"] == [["0", 1], ["2", 1]]


def test_a_graph_without_edges():
    assert report(nx.empty_graph(3))["network"]["edges"] == []
    alone = dyn.TemporalGraph.from_edges([("a", "b", 1)]).without(["b"])
    assert report(alone)["network"]["edges"] == []


def test_the_readers_warnings_and_call_are_kept(tmp_path):
    (tmp_path / "in.csv").write_text("source,target,time\nAnn,Bo,1\nann,Bo,2\n")
    with pytest.warns(UserWarning, match="ignore_case") as caught:
        graph = dyn.read_edgelist(tmp_path / "in.csv", directed=True)
    data = report(graph.between(1, 2), paths="shortest")
    assert data["warnings"] == [str(caught[0].message).replace(str(tmp_path / "in.csv"), "in.csv")]
    assert data["made"]["read by"] == "read_edgelist('in.csv', directed=True)"
    assert data["made"]["options"] == "paths='shortest'"


def test_a_data_set_is_named_in_place_of_its_temporary_folder():
    assert report(dyn.datasets.harbour_town())["made"]["read by"] == "datasets.harbour_town()"


def test_the_opening_and_one_scale():
    events = [("a", "b", 1), ("b", "c", 2), ("b", "d", 3)]
    classes = {node: {"class": group} for node, group in zip("abcd", "XXYY", strict=True)}
    data = report(dyn.TemporalGraph.from_edges(events, True).with_node_attributes(classes))
    what, meaning, top, firm = data["opening"]
    assert "4 nodes and 3 contacts from 1 to 3" in what and "best journeys" in meaning
    # Two of the six pairs of others pass b.
    assert top == "On top is b (class X) with 0.333." and "nine repeats of ten" in firm
    for table in data["behind"][0]:
        assert sum(row[-1] for row in table["rows"]) == pytest.approx(1 / 3)
    assert data["attributes"] == [["class", list("XXYY")]] and data["nodes"]["rankLow"][0] == 1


def test_a_node_whose_score_falls_to_0_does_not_stay_on_top():
    chain = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2), ("c", "d", 3)], True)
    columns = {"score": [0, 1, 1, 0], "rank": [3, 1, 1, 3], "rank_low": 1, "rank_high": 1}
    firm = pd.DataFrame(columns | {"in_top": [0, 0.5, 1, 0]}, list("abcd"))
    firm.attrs["top"] = 2
    sentence = report(chain, findings={"stability": firm})["opening"][-1]
    assert "or has a score of 0. Of the 2 highest nodes, 1 stayed in the top 2" in sentence


def test_a_feeds_riders_and_closures():
    town = dyn.datasets.harbour_town()
    impact = dyn.closure_impact(town, "07:00", "08:00", close="stops")
    data = report(town, start="07:00", end="08:00", findings={"closure_impact": impact})
    assert "hypothetical" in data["opening"][1] and "of riders arrive" in data["opening"][1]
    assert {row[0] for row in data["findings"][0]["rows"]} == set(data["nodes"]["name"])
    with pytest.raises(ValueError, match="findings='roles' is unknown"):
        report(town, findings={"roles": impact})


def test_warnings_name_no_folder_and_use_the_commands_flags(tmp_path):
    (folder := tmp_path / "my secret").mkdir()
    (folder / "in.csv").write_bytes("source,target,time\nAnn,Zoë,1\nann,Zoë,2\n".encode("cp1252"))
    with pytest.warns(UserWarning, match="my secret|ignore_case"):
        graph = dyn.read_edgelist(folder / "in.csv")
    assert main([str(folder / "in.csv"), f"--report={folder / 'r.html'}", "--stability", "5"]) == 0
    page = json.loads(
        re.search(r'id="data">(.*?)</script>', (folder / "r.html").read_text("utf-8"))[1]
    )
    for data, option in ((report(graph), "ignore_case="), (page, "--ignore-case")):
        assert "in.csv" in str(data["warnings"]) and option in str(data["warnings"])
        assert "secret" not in str(data)


def test_a_gis_library_reads_the_geojson(tmp_path):
    geopandas, town = pytest.importorskip("geopandas"), dyn.datasets.harbour_town()
    scores = dyn.transit_betweenness(town, "07:00", "08:00")
    dyn.write_geojson(town, tmp_path / "town.geojson", scores)
    frame = geopandas.read_file(tmp_path / "town.geojson")
    stops, rides = (frame[frame.geom_type == kind] for kind in ("Point", "LineString"))
    assert frame.crs.to_epsg() == 4326
    assert stops.set_index("id").through.to_dict() == pytest.approx(scores.stops.through.to_dict())
    assert rides.score.tolist() == pytest.approx(scores.segments.score.tolist())
    [ferry] = rides[(rides.source == "E") & (rides.line == "ferry")].geometry
    assert list(ferry.coords) == [(25.02, 60), (25.001, 59.98)]


def test_geojson_at_the_antimeridian_and_without_places():
    G, file = nx.path_graph(3), io.StringIO()
    with pytest.raises(ValueError, match="lon and lat"):
        dyn.write_geojson(G, file, {0: 1})
    G.add_nodes_from([(0, {"lon": 179, "lat": 0}), (1, {"lon": -179, "lat": 2})])
    with pytest.warns(UserWarning, match="missing for 1 node"):
        dyn.write_geojson(G, file, {(0, 1): 1, (1, 2): 2})
    cut, nowhere = (each["geometry"] for each in json.loads(file.getvalue())["features"])
    assert (cut["coordinates"], nowhere) == ([[[179, 0], [180, 1]], [[-180, 1], [-179, 2]]], None)
