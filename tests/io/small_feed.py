"""A small feed for the tests of `read_gtfs` to vary."""

import nx_dynbc as dyn

MONDAY = "2024-06-03"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
PATHS = "from_stop_id,to_stop_id,is_bidirectional,traversal_time,length\n"
# B and C are 178 m apart. Trip 1 reaches B two minutes before trip 2 leaves C.
FEED = {
    "agency": "agency_name,agency_timezone\nBus,UTC",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    "A,A,0,0\nB,B,0,0.05\nC,C,0,0.0516\nD,D,0,0.1\n",
    "routes": "route_id,route_short_name,route_type\nr1,Red,3\nr2,Blue,900",
    "trips": "trip_id,route_id,service_id,block_id\n1,r1,s\n2,r2,s\n",
    "calendar_dates": "service_id,date,exception_type\ns,20240603,1\ns,20240605,1",
    "stop_times": f"{CALLS}\n1,8:00:00,,A,1\n1,8:10:00,,B,2\n2,8:12:00,,C,1\n2,8:20:00,,D,2\n",
}
HUB = (
    FEED["stops"].replace("0.05\n", "0.05,0,S\n") + "S,S,0,0.05,1\nB2,B2,0,0.05,0,S\nG,G,0,0.05,3,S"
)


def reader(folder):
    def read(options=(), name="feed", **changes):
        (folder / name).mkdir(exist_ok=True)
        for table, text in (FEED | changes).items():
            (folder / name / f"{table}.txt").write_text(text)
        return dyn.read_gtfs(folder / name, MONDAY, **{"walk_radius": 0} | dict(options))

    return read


def legs(graph):
    return [way.how.tolist() for way in dyn.itineraries(graph, "A", "D", "08:00")]
