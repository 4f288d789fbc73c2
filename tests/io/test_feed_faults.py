"""Transfers, pathways, blocks, on-demand rows, and the choice of days and lines."""

import networkx as nx
import pytest

import nx_dynbc as dyn
from tests.io.small_feed import CALLS, FEED, HUB, MONDAY, PATHS, RULES, legs, reader
from tests.shared_data import DATA, needs_data


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize(
    ("rows", "links"),
    [
        ("B,C,2,600,,\nB,C,2,30,2,1", [("B", "C", 600)]),
        ("B,C,3,,,\nB,C,4,,2,1", []),
        ("B,C,2,30,2,1", []),
    ],
)
def test_only_a_rule_for_everyone_is_a_link(read, rows, links):
    graph = read(transfers=RULES + rows)
    assert (graph.links, nx.has_path(graph, "A", "D"), legs(graph)) == (links, False, [])


@pytest.mark.parametrize(
    ("row", "merged", "apart"),
    [("B,C,3,", 60, {"B2": 60}), ("B,C,2,300", 60, {"B": 300, "B2": 60})],
)
def test_a_platforms_rule_overrides_its_stations(read, row, merged, apart):
    tables = {"stops": HUB, "transfers": f"{RULES}{row}\nS,C,2,60"}
    assert read(**tables).links == [("S", "C", merged)] and legs(read(**tables)) == []
    links = read({"stations": False}, **tables).links
    assert {u: time for u, v, time in links if v == "C"} == apart


def test_one_platforms_ban_leaves_the_others_their_walk(read):
    assert ("S", "C", 137) in read({"walk_radius": 200}, stops=HUB, transfers=RULES + "B,C,3").links


@pytest.mark.parametrize(
    ("changes", "how"),
    [
        ({"transfers": RULES + "B,C,1"}, ["ride", "walk", "ride"]),
        ({"transfers": RULES + "B,C,1,,1,2"}, ["ride", "walk", "ride"]),
        ({"transfers": RULES + "B,C,4,,1,2"}, ["ride", "stay seated"]),
        ({"transfers": RULES + ",,4,,1,2"}, ["ride", "stay seated"]),
        ({"trips": FEED["trips"].replace(",s\n", ",s,bus\n")}, ["ride", "stay seated"]),
    ],
)
def test_a_held_connection_is_made(read, changes, how):
    graph = read({"walk_radius": 200}, **changes)
    assert nx.has_path(graph, "A", "D") and legs(graph) == [how]


def test_type_5_overrules_a_block(read):
    trips = FEED["trips"].replace(",s\n", ",s,bus\n")
    assert legs(read(trips=trips, transfers=RULES + ",,5,,1,2")) == []


def test_pathways_override_straight_walks(read):
    options = {"walk_radius": 200, "stations": False, "walk_speed": 1}
    graph = read(options, stops=HUB, pathways=PATHS + "B,G,1,200\nG,C,0,,100")
    assert {(u, v): t for u, v, t in graph.links if "B2" not in (u, v)} == {("B", "C"): 300}
    with pytest.warns(UserWarning, match="pathways between the platforms.*stations=False"):
        read(stops=HUB, pathways=PATHS + "B,B2,1,200")


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("1,,,,2,zone,8:00:00", "on demand"),
        ("1,,,C,2,,8:00:00", "on demand"),
        ("1,,,C,9", "no time, at a trip's end"),
        ("1,8:01:00,,GONE,2", "not in stops.txt"),
    ],
)
def test_only_the_bad_call_is_left_out(read, row, why):
    times = f"{CALLS},location_id,start_pickup_drop_off_window\n1,8:00:00,,A,1\n{row}\n"
    with pytest.warns(UserWarning, match=f"passed over 1 row.*{why}"):
        graph = read(
            stop_times=times + "1,8:05:00,,B,3\n1,8:10:00,,D,4", trips="trip_id,service_id\n1,s"
        )
    assert nx.betweenness_centrality(graph, normalized=False) == {"A": 0, "B": 1, "C": 0, "D": 0}


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        ({}, {"transfers": RULES + "B,C,2,60\nB,GONE,2,60"}, "1 row of transfers.txt.*'GONE'"),
        ({}, {"transfers": RULES + "B,C,2,60,1.0,2"}, "1 id of trips or routes.*'1.0'"),
        ({}, {"pathways": PATHS + "B,GONE,1,60"}, "1 row of pathways.txt.*'GONE'"),
        ({}, {"routes": "route_id,continuous_pickup\nr1,0"}, "between stops"),
        ({}, {"agency": "agency_timezone\nEurope/Pariss"}, "'Europe/Pariss'.*not a known zone"),
        ({"walk_radius": None}, {}, "'B'.*'C'.*178 m apart.*walk_radius=200"),
        ({"end": "167:00"}, {}, "days=7"),
    ],
)
def test_warning(read, options, changes, message):
    with pytest.warns(UserWarning, match=message) as caught:
        assert read(options, **changes).number_of_events() == 2
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:agency_timezone")
def test_feeds_are_not_merged_on_an_unknown_zone(read, tmp_path):
    read(), read(name="other", agency="agency_timezone\nEurope/Pariss")
    with pytest.raises(ValueError, match="different times"):
        dyn.read_gtfs([tmp_path / "feed", tmp_path / "other"], MONDAY)


def test_merged_feeds_keep_their_lines_apart(read, tmp_path):
    read(), read(name="other", transfers=RULES + "B,C,4,,1,2")
    graph = dyn.read_gtfs([tmp_path / "feed", tmp_path / "other"], MONDAY, walk_radius=0)
    [way] = dyn.itineraries(graph, "A", "D", "08:00")
    assert way.line.tolist() == ["other:r1", "other:r2"]


@pytest.mark.parametrize("measure", [dyn.interval_betweenness_centrality, dyn.transit_betweenness])
@pytest.mark.filterwarnings("ignore:only .* of riders")
def test_hours_without_service(read, measure):
    with pytest.warns(UserWarning, match="service runs from 08:00 to 08:12"):
        measure(read(), start="05:00", end="06:00")
    with pytest.warns(UserWarning, match="days=7"):
        measure(read(), start="08:00", end="167:00", step="10h")


def test_days_modes_and_lines(read):
    week = read({"days": 7, "end": "167:00"})
    assert [t / 3600 for t in week.times] == [8, 8.2, 56, 56.2]
    choices = {"modes": "tram"}, {"modes": [900]}, {"lines": ["r2"]}, {"without_lines": "Red"}
    for options in choices:
        graph = read(options)
        assert (list(graph), graph.to_pandas().source.tolist()) == (list("ABCD"), ["C"])
    for options, message in (
        ({"lines": "Green"}, "'Green'.*'Blue'"),
        ({"modes": "ferry"}, "'ferry'.*'bus'"),
        ({"modes": "bus", "lines": "Blue"}, "leave no line"),
        ({"days": 0}, "days=0"),
    ):
        with pytest.raises(ValueError, match=message):
            read(options)


@needs_data
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("trip_transfer", {"B": 1}),
        ("ban_overridden", {}),
        ("pathways", {"B": 2, "C": 2}),
        ("flex", {"B": 1}),
        ("untimed_end", {"B": 1}),
        ("dangling_transfer", {"B": 2, "C": 2}),
    ],
)
@pytest.mark.filterwarnings("ignore:(passed over|left out) 1 row")
def test_reported_case(case, expected):
    graph = dyn.read_gtfs(DATA.parent / "cases" / case, MONDAY, end="12:00", walk_radius=0)
    scores = nx.betweenness_centrality(graph, normalized=False)
    assert {node: score for node, score in scores.items() if score} == expected
