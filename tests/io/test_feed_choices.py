"""Lines, hours and radii that a feed cannot give as asked are never passed over in silence."""

import time
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_dynbc as dyn
from tests.io import small_feed

# Line 1 leaves A and is named Red. Line 2 leaves C and is named 1.
CROSSED = {
    "routes": "route_id,route_short_name,route_long_name\n1,Red,\n2,1,Harbour",
    "trips": "trip_id,route_id,service_id\n1,1,s\n2,2,s",
}
# Line r1 leaves at 23:30 and line r2 at 00:10, on Monday and Tuesday.
NIGHT = {
    "calendar_dates": "service_id,date,exception_type\ns,20240603,1\ns,20240604,1",
    "stop_times": f"{small_feed.CALLS}\n1,23:30:00,,A,1\n1,23:40:00,,B,2\n"
    "2,0:10:00,,C,1\n2,0:20:00,,D,2",
}


@pytest.fixture
def read(tmp_path):
    return small_feed.reader(tmp_path)


def origins(graph):
    return "".join(graph.to_pandas().source)


@pytest.mark.parametrize("way", ["lines", "without_lines", "closing"])
def test_an_id_that_is_another_lines_name_is_a_question(read, way):
    def chosen(line):
        if way == "closing":
            return origins(read(**CROSSED).closing(lines=line))
        return origins(read({way: line}, **CROSSED))

    argument = "lines" if way == "closing" else way
    for line in ("1", 1, ["Red", "1"]):
        with pytest.raises(ValueError, match=f"'Red'.*'2'.* {argument}='id:1' or .*'name:1'"):
            chosen(line)
    first, second = "AC" if way == "lines" else "CA"
    assert chosen("id:1") == chosen("Red") == chosen("name:Red") == first
    assert chosen("name:1") == chosen("2") == chosen(["id:2"]) == second
    with pytest.raises(ValueError, match=r"'id:Red', which .* lacks"):
        chosen("id:Red")


@pytest.mark.parametrize("routes", ["1,Red,\n2,Blue,1", "1,1,\n2,1,"])
def test_long_and_shared_names_raise_the_question_too(read, routes):
    routes = f"route_id,route_short_name,route_long_name\n{routes}"
    with pytest.raises(ValueError, match="say which"):
        read({"lines": "1"}, **CROSSED | {"routes": routes})


@pytest.mark.parametrize(
    ("routes", "line"), [("1,1\n2,2", "1"), ("1,\n2,", "1"), ("1,id:x\n2,y", "id:x")]
)
def test_what_fits_one_line_is_no_question(read, routes, line):
    feed = CROSSED | {"routes": f"route_id,route_short_name\n{routes}"}
    assert origins(read({"lines": line}, **feed)) == "A"
    assert origins(read(**feed).closing(lines=line)) == "C"


@pytest.mark.parametrize(
    ("options", "changes", "lost"),
    [
        ({"end": "25:00"}, {}, True),
        ({"end": "24:10"}, {}, True),
        ({"end": "24:09"}, {}, False),
        ({"end": "25:00", "lines": "r1"}, {}, False),
        ({"end": "25:00", "days": 2}, {}, False),
        ({"end": "100:00", "days": 2}, {}, False),
        ({"end": "25:00"}, {"calendar_dates": small_feed.FEED["calendar_dates"]}, False),
        ({"end": "49:00"}, {"calendar_dates": small_feed.FEED["calendar_dates"]}, True),
        (
            {"end": "24:05"},
            {"frequencies": "trip_id,start_time,end_time,headway_secs\n2,0:00:00,1:00:00,600"},
            True,
        ),
    ],
)
def test_a_warning_names_days_exactly_when_more_days_add_rides(read, options, changes, lost):
    options, feed = {"start": "23:00"} | options, NIGHT | changes
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = read(options, **feed)
    whole = read(options | {"days": 9}, **feed).number_of_events()
    assert len(caught) == lost == (graph.number_of_events() < whole)
    for warning in caught:
        days = int(str(warning.message).rpartition("days=")[2])
        assert read(options | {"days": days}, **feed).number_of_events() == whole


def test_the_next_day_starts_sooner_when_the_clocks_go_forward(read, tmp_path):
    dates = "service_id,date,exception_type\ns,20240603,1\ns,20240330,1\ns,20240331,1"
    read(**NIGHT | {"calendar_dates": dates, "agency": "agency_timezone\nEurope/Paris"})
    saturday = tmp_path / "feed", "2024-03-30", "23:00", "23:45"
    with pytest.warns(UserWarning, match="days=2"):
        assert origins(dyn.read_gtfs(*saturday, walk_radius=0)) == "A"
    assert origins(dyn.read_gtfs(*saturday, walk_radius=0, days=2)) == "CA"


@pytest.mark.parametrize("degrees", [0, 0.05])
def test_too_many_zones_are_refused_at_once(read, degrees):
    places = np.random.default_rng(0).uniform(-degrees, degrees, (200_000, 2))
    graph, began = read(), time.process_time()
    with pytest.raises(
        ValueError, match=r"walks needs about .* memory budget.*smaller walk_radius"
    ):
        graph.with_zones(pd.DataFrame(places, columns=["lat", "lon"]))
    assert time.process_time() - began < 20


@pytest.mark.parametrize("radius", [1e6, 1e300])
def test_a_huge_walk_radius_is_refused(read, radius):
    stops = small_feed.FEED["stops"] + "".join(f"s{i},,{i / 1e4},1\n" for i in range(996))
    with nx.config.backends.dynbc(memory_budget="50MB"):
        assert read({"walk_radius": 50}, stops=stops).number_of_nodes() == 1000
        with pytest.raises(ValueError, match=r"1,00\d,\d+ walks.*smaller walk_radius"):
            read({"walk_radius": radius}, stops=stops)
