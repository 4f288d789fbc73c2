"""Reading GTFS feeds."""

import datetime as dt
import zipfile

import networkx as nx
import pytest

import nx_dynbc as dyn
from nx_dynbc.io.gtfs.feed import Calendar, Feed
from nx_dynbc.io.gtfs.stops import FeedStops
from nx_dynbc.io.gtfs.trips import Trips
from tests.shared_data import DATA, needs_data

MONDAY, TUESDAY = "2024-06-03", "2024-06-04"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
RUNS = "trip_id,start_time,end_time,headway_secs\n"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
FEED = {
    "agency": "agency_name,agency_timezone\nBus,Europe/Paris\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,Église,45.0,5.0\n"
    "B,Gare,45.001,5.0\nC,Parc,45.01,5.0\n",
    "trips": "trip_id,service_id\nt,s\n",
    "calendar": WEEK + "s,1,0,0,0,0,0,0,20240101,20241231\n",
    "stop_times": CALLS
    + "t,08:00:00,08:00:00,A,1\nt,08:04:00,08:05:00,B,2\nt,08:10:00,08:10:00,C,10\n",
}
EIGHT = 8 * 3600
RIDES = [("A", "B", EIGHT, 240), ("B", "C", EIGHT + 300, 300)]


@pytest.fixture
def write(tmp_path):
    def write(name="feed", save=str.encode, folder="", **changes):
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            archive.writestr("__MACOSX/._stop_times.txt", b"\0\1")
            for table, text in (FEED | changes).items():
                if text is not None:
                    archive.writestr(f"{folder}{table}.txt", save(text))
        return tmp_path / f"{name}.zip"

    return write


def rides(graph):
    return list(graph.to_pandas().itertuples(index=False, name=None))


def calls(*rows):
    """Rows of (stop, time, distance) for trip t."""
    return CALLS + "".join(
        f"t,{t},{t},{stop},{i},{''.join(d)}\n" for i, (stop, t, *d) in enumerate(rows)
    )


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: text.replace(",", " , ").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.replace("08:", "8:").rstrip().encode(),
        lambda text: ("Exported feed\n\n" + text + ",,\n").encode(),
        lambda text: (text.split("\n")[0].upper() + text[text.index("\n") :]).encode(),
        lambda text: "\n".join(
            '"' + line.replace(",", '","') + '"' for line in text.splitlines()
        ).encode(),
    ],
)
def test_file_forms(write, save):
    graph = dyn.read_gtfs(write(save=save, folder="nested/gtfs/"), MONDAY)
    assert rides(graph) == RIDES
    assert graph.nodes["A"] == {"name": "Église", "lat": 45.0, "lon": 5.0}


def test_folder_and_times_as_text(write, tmp_path):
    zipfile.ZipFile(write()).extractall(tmp_path / "feed")
    assert rides(dyn.read_gtfs(tmp_path / "feed", dt.date(2024, 6, 3), start="08:01")) == RIDES[1:]
    assert (
        rides(dyn.read_gtfs(tmp_path / "feed", "20240603").between("08:00", "08:04:59"))
        == RIDES[:1]
    )


@pytest.mark.parametrize(
    ("distances", "offset"), [(("", "", ""), 300), (("0", "1", "4"), 150), (("0", "", "4"), 300)]
)
def test_blank_time(write, distances, offset):
    feed = write(
        stop_times=calls(*zip("ABC", ("08:00:00", "", "08:10:00"), distances, strict=True))
    )
    assert rides(dyn.read_gtfs(feed, MONDAY)) == [
        ("A", "B", EIGHT, offset),
        ("B", "C", EIGHT + offset, 600 - offset),
    ]


def test_trip_past_midnight(write):
    feed = write(stop_times=calls(("A", "23:50:00"), ("B", "25:30:00"), ("C", "25:40:00")))
    assert dyn.read_gtfs(feed, MONDAY).times == [23 * 3600 + 3000, 25.5 * 3600]
    assert rides(dyn.read_gtfs(feed, TUESDAY)) == [("B", "C", 1.5 * 3600, 600)]


def test_late_trip_on_the_night_that_the_clocks_change(write):
    saturdays = WEEK + "s,0,0,0,0,0,1,0,20240101,20241231\n"
    feed = write(calendar=saturdays, stop_times=calls(("A", "28:00:00"), ("B", "28:10:00")))
    assert dyn.read_gtfs(feed, "2024-03-31").times == [5 * 3600]


def test_calendar_dates(write):
    changes = "service_id,date,exception_type\ns,20240604,1\ns,20240603,2\n"
    for calendar in (None, FEED["calendar"]):
        feed = write(calendar=calendar, calendar_dates=changes)
        assert rides(dyn.read_gtfs(feed, TUESDAY)) == RIDES
        with pytest.raises(
            ValueError, match=r"no service on 2024-06-03.*nearest dates are.*2024-06-04"
        ):
            dyn.read_gtfs(feed, MONDAY)


def test_frequencies(write):
    graph = dyn.read_gtfs(
        write(frequencies="trip_id,start_time,end_time,headway_secs\nt,06:00:00,07:00:00,1200"),
        MONDAY,
    )
    assert [t / 60 for u, _, t, _ in rides(graph) if u == "A"] == [360, 380, 400]


def test_a_trip_within_one_minute_in_any_row_order(write):
    text = CALLS + "t,06:51:00,06:51:00,C,3\nt,06:51:00,06:51:00,A,1\nt,06:51:00,06:51:00,B,2\n"
    graph = dyn.read_gtfs(write(stop_times=text), MONDAY)
    for measure in (nx.betweenness_centrality, dyn.interval_betweenness_centrality):
        assert measure(graph, normalized=False) == {"A": 0, "B": 1, "C": 0}


@pytest.mark.parametrize("ids", [["NA", "01", "1"], ["007", "7", "7.0"], ["True", "TRUE", "false"]])
def test_ids_stay_text(write, ids):
    times = calls(*zip(ids, ["08:00:00", "08:01:00", "08:02:00"], strict=True))
    stops = "\n".join(["stop_id", *ids])
    assert list(dyn.read_gtfs(write(stops=stops, stop_times=times), MONDAY)) == ids


def test_stations_and_transfers(write):
    stops = "stop_id,stop_name,location_type,parent_station\nS,Hub,1,\nA,,0,S\nD,,,S\n"
    stops += "E,,2,S\nB,,,\nC,,,\n"
    transfers = (
        "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nS,C,2,90\nC,B,3,\nB,B,2,60\n"
    )
    feed = write(stops=stops, transfers=transfers)
    merged, apart = (dyn.read_gtfs(feed, MONDAY, stations=flag) for flag in (True, False))
    assert (list(merged), merged.links, merged.nodes["S"]["name"]) == (
        ["S", "B", "C"],
        [("S", "C", 90)],
        "Hub",
    )
    assert (list(apart), apart.links) == (["A", "D", "B", "C"], [("A", "C", 90), ("D", "C", 90)])


def test_walks(write):
    assert dyn.read_gtfs(write(), MONDAY, walk_radius=200, walk_speed=1).links == [
        ("A", "B", 111),
        ("B", "A", 111),
    ]
    banned = write(transfers="from_stop_id,to_stop_id,transfer_type\nA,B,3\n")
    assert dyn.read_gtfs(banned, MONDAY, walk_radius=200).links == [("B", "A", 86)]


def test_merged_feeds_share_a_stop_only_where_it_is_the_same_place(write):
    other = write("tram", stops=FEED["stops"].replace("45.01", "46.5"))
    graph = dyn.read_gtfs([write("bus"), other], MONDAY)
    assert (list(graph), graph.number_of_events()) == (["A", "B", "bus:C", "tram:C"], 3)


def test_semicolons_in_names(write):
    graph = dyn.read_gtfs(write(stops="stop_id,stop_name\nA,a;1\nB,b;2\nC,c;3"), MONDAY)
    assert graph.nodes["B"]["name"] == "b;2"


def test_trip_in_no_calendar(write):
    extra = "u,09:00:00,,A,1\nu,09:01:00,,B,2\n"
    feed = write(trips=FEED["trips"] + "u,zz\n", stop_times=FEED["stop_times"] + extra)
    with pytest.warns(UserWarning, match="'u', which has a service_id that is in no calendar"):
        assert rides(dyn.read_gtfs(feed, MONDAY)) == RIDES


def test_frequency_of_an_unknown_trip(write):
    with pytest.warns(UserWarning, match="'T', which is not in trips.txt"):
        assert (
            rides(dyn.read_gtfs(write(frequencies=RUNS + "T,6:00:00,7:00:00,60"), MONDAY)) == RIDES
        )


def test_unusable_trips_give_one_warning(write):
    extra = "u,09:00:00,,A,1\nu,08:00:00,,B,2\nv,09:00:00,,A,1\nv,,,B,2\n"
    extra += "w,09:00:00,,A,1\nw,09:01:00,,Z,2\n"
    feed = write(trips=FEED["trips"] + "u,s\nv,s\nw,s\n", stop_times=FEED["stop_times"] + extra)
    with pytest.warns(
        UserWarning, match="3 unusable trips.*'u', which goes back in time"
    ) as caught:
        assert rides(dyn.read_gtfs(feed, MONDAY)) == RIDES
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"stop_times": None}, {}, "no stop_times.txt"),
        ({"trips": None}, {}, "no trips.txt"),
        ({"calendar": None}, {}, "needs a calendar"),
        ({"trips": "trip_id,route_id\nt,r\n"}, {}, "trips.txt.*line 1.*service_id"),
        ({"stops": FEED["stops"] + "D,X,north,5\n"}, {}, "stops.txt.*line 5: stop_lat 'north'"),
        ({"calendar": FEED["calendar"].replace("20241231", "31/12/24")}, {}, "line 2: end_date"),
        ({"frequencies": RUNS + 't,06:00:00,07:00:00,"1,200"'}, {}, "line 2.*thousands"),
        ({}, {"date": "3/6/2024"}, "date='3/6/2024'"),
        ({}, {"date": "2030-01-01"}, "service from 2024-01-01 to 2024-12-30"),
        ({}, {"start": "20:00"}, "rides run from 08:00 to 08:05"),
        ({}, {"walk_speed": 0}, "walk_speed=0"),
    ],
)
def test_bad_feed(write, changes, options, message):
    with pytest.raises(ValueError, match=message):
        dyn.read_gtfs(write(**changes), **{"date": MONDAY} | options)


@needs_data
@pytest.mark.parametrize(
    ("name", "date", "count"),
    [
        ("google_sample", "2007-06-05", 452),
        ("kuopio", "2016-10-25", 38_992),
        ("cairns", "2014-05-27", 16_469),
        ("madrid_metro", "2017-10-17", 110_716),
        ("porto_alegre", "2019-04-16", 127_645),
    ],
)
@pytest.mark.filterwarnings("ignore:left out .* unusable")
def test_real_feed(name, date, count):
    feed = Feed(DATA / "gtfs" / f"{name}.zip", None)
    services = Calendar(feed).services(dt.date.fromisoformat(date).toordinal())
    assert len(Trips(feed, FeedStops(feed, True).node, services).running(services)) == count
    graph = dyn.read_gtfs(feed.path, date, walk_radius=0)
    window = {"start": "13:00", "end": "13:30", "step": "10min"}
    for scores in (
        nx.betweenness_centrality(graph.between("12:00", "15:00")),
        nx.betweenness_centrality(graph, measure="snapshot", at="13:15", **window),
        dyn.interval_betweenness_centrality(graph, **window),
    ):
        assert min(scores.values()) >= 0 and 0 < max(scores.values()) < 1
