"""Midnight, repeated trips, headways, rings and layovers."""

import zipfile
from itertools import permutations

import numpy as np
import pytest

import nx_dynbc as dyn
from tests.io.small_feed import CALLS, FEED, MONDAY, legs, reader

EVERY = "trip_id,start_time,end_time,headway_secs,exact_times\n"
ONE_TRIP = {"trips": "trip_id,route_id,service_id\n1,r1,s"}


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def rides(graph):
    return graph.to_pandas().to_numpy().tolist()


@pytest.mark.parametrize("middle", ["23:58:00,23:58:00", "23:58:00,0:01:00", ","])
def test_a_clock_that_starts_again_at_midnight(read, middle):
    calls = f"{CALLS}\n1,23:50:00,,A,1\n1,{middle},B,2\n1,00:05:00,,D,3\n1,00:09:00,,C,4"
    with pytest.warns(UserWarning, match="starts again at midnight in 1 trip"):
        graph = read(stop_times=calls, **ONE_TRIP)
    assert rides(graph)[-1] == ["D", "C", 24 * 3600 + 300, 240] and len(rides(graph)) == 3


def test_frequencies_to_midnight_and_impossible_rows(read):
    rows = "1,7:00:00,8:00:00,600,0\n1,20:00:00,0:00:00,900,0\n1,12:00:00,11:00:00,600,0"
    with pytest.warns(UserWarning) as heard:
        graph = read(frequencies=EVERY + rows)
    assert ["midnight" in str(heard[0].message), "1 row" in str(heard[1].message)] == [True] * 2
    assert sum(ride[0] == "A" for ride in rides(graph)) == 6 + 16


def test_a_repeated_trip_reads_the_same_in_any_order(read):
    for rows in permutations(["1,r2,s", "1,r1,never", "2,r2,s"]):
        with pytest.warns(UserWarning, match="differing rows for 1 trip_id, such as '1'"):
            graph = read(trips="\n".join(["trip_id,route_id,service_id", *rows]))
        assert len(rides(graph)) == 2
        assert next(dyn.itineraries(graph, "A", "B", "08:00")).line.tolist() == ["r1"]


def test_no_radius_links_nothing(read):
    assert read(stops=FEED["stops"].replace("0.0516", "0.05")).links == []


def test_phases_shift_only_the_rows_without_exact_times(read):
    tables = {"frequencies": EVERY + "1,7:00:00,8:00:00,600,\n2,7:00:00,8:00:00,600,1"}
    phases = []
    for seed in range(30):
        table = read({"phase_seed": seed}, **tables).to_pandas()
        shifted, exact = (table.time[table.source == stop] - 7 * 3600 for stop in "AC")
        assert (shifted - shifted.min()).tolist() == exact.tolist() == [*range(0, 3600, 600)]
        phases.append(shifted.min())
    assert max(phases) < 600 and 200 < np.mean(phases) < 400
    assert rides(read({"phase_seed": 29}, **tables)) == table.to_numpy().tolist()
    with pytest.warns(UserWarning, match="phase_seed changes nothing"):
        read({"phase_seed": 1}, "fixed")


def test_riders_stay_on_a_ring(read):
    calls = f"{CALLS}\n1,7:00:00,,B,1\n1,7:10:00,,D,2\n1,7:20:00,,A,3\n1,7:30:00,,B,4"
    graph = read(stop_times=calls, frequencies=EVERY + "1,7:00:00,10:00:00,600,", **ONE_TRIP)
    [way] = dyn.itineraries(graph, "A", "D", "08:00")
    assert (way.how.tolist(), way.arrival.iloc[-1]) == (["ride", "stay seated"], "08:20:00")


@pytest.mark.parametrize(
    ("leaves", "rule", "second"),
    [("8:40", "", "stay seated"), ("8:41", "", "ride"), ("9:30", "1,2,4", "stay seated")],
)
def test_nobody_sits_through_a_long_layover(read, leaves, rule, second):
    graph = read(
        trips="trip_id,route_id,service_id,block_id\n1,r1,s,b\n2,r2,s,b",
        stop_times=f"{CALLS}\n1,8:00:00,,A,1\n1,8:10:00,,B,2\n2,{leaves}:00,,B,1\n2,9:40:00,,D,2",
        transfers="from_trip_id,to_trip_id,transfer_type\n" + rule,
    )
    assert legs(graph) == [["ride", second]]


def test_a_zip_in_a_zip_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as archive:
        archive.writestr("bus/gtfs.zip", b"PK")
    with pytest.raises(ValueError, match=r"holds the zip files 'bus/gtfs\.zip'; unpack it"):
        dyn.read_gtfs(tmp_path / "outer.zip", MONDAY)
