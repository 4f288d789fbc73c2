"""Random towns, and their feeds."""

from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.itineraries import oracle
from tests.algorithms.itineraries.oracle import Call, Town

EIGHT = 8 * 3600


def read(town, folder, **options):
    def clock(t):
        return f"{t // 3600}:{t // 60 % 60:02}:{t % 60:02}"

    calls = [
        (trip, i, c.stop, clock(c.arrival), clock(c.departure), 1 - c.pickup, 1 - c.drop_off)
        for trip, (_, each) in town.trips.items()
        for i, c in enumerate(each)
    ]
    parents = dict(town.parents)
    tables = {
        "stops": (
            "stop_id,location_type,parent_station",
            [(stop, 0, parents.get(stop, "")) for stop in town.stops]
            + [(station, 1, "") for station in set(parents.values())],
        ),
        "pathways": (
            "from_stop_id,to_stop_id,traversal_time,is_bidirectional",
            [(*row, 1) for row in town.pathways],
        ),
        "calendar_dates": ("service_id,date,exception_type", [("s", 20240603, 1)]),
        "trips": ("trip_id,route_id,service_id", [(t, r, "s") for t, (r, _) in town.trips.items()]),
        "stop_times": (
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type",
            calls,
        ),
        "transfers": (
            "from_stop_id,to_stop_id,from_route_id,to_route_id,from_trip_id,to_trip_id,"
            "transfer_type,min_transfer_time",
            town.transfers,
        ),
    }
    for name, (header, rows) in tables.items():
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (folder / f"{name}.txt").write_text("\n".join(lines))
    return dyn.read_gtfs(folder, "2024-06-03", **options)


def random_town(rng):
    stops, trips, rows = list("ABCDE"), {}, {}
    quick = rng.choice([0.2, 0.7])  # the share of rides that take no time
    for number in range(rng.integers(2, 6)):
        time, calls = EIGHT + 60 * int(rng.integers(0, 2 if quick > 0.5 else 6)), []
        for stop in rng.choice(stops, rng.integers(2, 5)).tolist():
            dwell, bans = 60 * (rng.random() < 0.15), (rng.random(2) > 0.15).tolist()
            calls.append(Call(stop, time, time + dwell, *bans))
            time += dwell + 60 * int(rng.integers(1, 3)) * (rng.random() > quick)
        trips[f"t{number}"] = (f"L{rng.integers(3)}", calls)
    for _ in range(rng.integers(0, 9)):
        one, other = rng.choice(list(trips), 2, replace=False).tolist()
        a, b = (trips[t][1][rng.integers(len(trips[t][1]))].stop for t in (one, other))
        named = rng.choice(3, 2) * (rng.random() < 0.6)
        kind = int(rng.choice([1, 2, 2, 3, 4] if named.any() else [2, 2, 3]))
        if kind == 4:
            one, other = sorted((one, other))  # so that vehicles form no ring
            a, b, named = trips[one][1][-1].stop, trips[other][1][0].stop, (2, 2)
        routes = (trips[t][0] * int(n == 1) for t, n in zip((one, other), named, strict=True))
        ids = (t * int(n == 2) for t, n in zip((one, other), named, strict=True))
        row = (a, b, *routes, *ids, kind, 60 * int(rng.integers(0, 3)))
        rows[a, b, oracle.rank(row)] = row  # the reference allows no two that are as specific
    return Town(stops, trips, list(rows.values()))


def tables(found):
    segments = found.segments.set_index(["source", "target", "line"]).score
    columns = found.stops.through, found.stops.changes, segments, found.lines.score
    return [column[column > 0].to_dict() for column in columns]


OPTIONS = st.fixed_dictionaries(
    {
        "change_time": st.sampled_from([0, 0, 60]),
        "boarding_penalty": st.sampled_from([0, 60, 600]),
        "cutoff": st.sampled_from([240, 10_800]),
    }
)
