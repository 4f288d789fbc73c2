"""Platforms, zones, closures and how riders fare, against enumeration."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.itineraries import oracle
from tests.algorithms.itineraries.oracle import Call, Town
from tests.algorithms.itineraries.towns import EIGHT, OPTIONS, random_town, read, tables
from tests.algorithms.long_calls import assert_warns_once
from tests.shared_data import DATA, needs_data

pytestmark = pytest.mark.filterwarnings("ignore:no vehicle departs", "ignore:only .* of riders")
STARTS = range(EIGHT - 120, EIGHT + 121, 120)
HOURS = STARTS.start, STARTS[-1], STARTS.step
METRES_PER_DEGREE = 6_371_009 * np.pi / 180


def planned_town(seed, folder):
    """A and B may be platforms of one station. Zones lie on one meridian with the stops."""
    rng = np.random.default_rng(seed)
    town = random_town(rng)
    if rng.random() < 0.7:
        pathways = [("A", "B", 60 * int(rng.integers(1, 4)))] * (rng.random() < 0.7)
        town = town._replace(parents=(("A", "S"), ("B", "S")), pathways=tuple(pathways))
    graph = read(town, folder, stations=True)
    if rng.random() < 0.4:
        return town, graph, town.nodes()
    # 78 m is a minute's walk.
    minutes = {node: int(rng.integers(8)) for node in [*town.nodes(), *"xyz"]}
    minutes["x"] = minutes["C"]
    table = pd.DataFrame({"lat": pd.Series(minutes) * 78 / METRES_PER_DEGREE, "lon": 0.0})
    walks = [
        (zone, other, max(1, 60 * abs(minutes[zone] - minutes[other])))
        for zone in "xyz"
        for other in minutes
        if zone != other and abs(minutes[zone] - minutes[other]) <= 2
    ]
    graph = graph.with_node_attributes(table.loc[town.nodes()])
    return town._replace(zones=tuple(walks)), graph.with_zones(table.loc[[*"xyz"]], 160), [*"xyz"]


@given(seed=st.integers(0, 10**6), options=OPTIONS)
def test_platforms_and_zones(tmp_path_factory, seed, options):
    town, graph, places = planned_town(seed, tmp_path_factory.mktemp("feed"))
    found = dyn.transit_betweenness(graph, *HOURS, normalized=False, **options)
    expected = oracle.scores(town, STARTS, lambda s, t: s in places and t in places, **options)
    for ours, theirs in zip(tables(found), expected, strict=True):
        assert ours == pytest.approx(dict(theirs), abs=1e-9)
    trips = list(oracle.arrivals(town, STARTS, places, **options).values())
    assert found.served == pytest.approx(len(trips) / (3 * len(places) * (len(places) - 1)))
    if trips:
        assert [60 * found.minutes, found.boardings] == pytest.approx(np.mean(trips, axis=0))


@pytest.mark.parametrize("close", ["lines", "segments", "stops"])
@given(seed=st.integers(0, 10**6), options=OPTIONS)
def test_closures(tmp_path_factory, close, seed, options):
    town, graph, places = planned_town(seed, tmp_path_factory.mktemp("feed"))
    impact = dyn.closure_impact(graph, *HOURS, close=close, **options)
    before = oracle.arrivals(town, STARTS, places, **options)
    riders = 3 * len(places) * (len(places) - 1)
    for closed, row in impact.iterrows():
        after = oracle.arrivals(town.closing(**{close: [closed]}), STARTS, places, **options)
        delay = sum(seconds - before[trip][0] for trip, (seconds, _) in after.items())
        lost = [delay / riders, (len(before) - len(after)) / riders]
        assert [row.delay, row.stranded] == pytest.approx(lost, abs=1e-9)
    for closed in impact.index[:1]:
        found = dyn.transit_betweenness(
            graph.closing(**{close: [closed]}), *HOURS, normalized=False, **options
        )
        expected = oracle.scores(
            town.closing(**{close: [closed]}), STARTS, lambda *pair: {*pair} <= {*places}, **options
        )
        for ours, theirs in zip(tables(found), expected, strict=True):
            assert ours == pytest.approx(dict(theirs), abs=1e-9)


@given(seed=st.integers(0, 10**6), options=OPTIONS)
def test_an_interchange_keeps_its_changes_and_counts_a_rider_once(tmp_path_factory, seed, options):
    town = random_town(np.random.default_rng(seed))
    town = town._replace(transfers=[("A", "B", "", "", "", "", 2, 120)])
    merged = read(town, tmp_path_factory.mktemp("feed"), interchanges=True)
    assert list(merged) == list("ACDE")
    # The feed gives no walk back from B to A.
    barred = [*town.transfers, ("B", "A", "", "", "", "", 3, 0)]
    town = town._replace(transfers=barred, parents=(("B", "A"),))
    found = dyn.transit_betweenness(merged, *HOURS, normalized=False, **options)
    for ours, theirs in zip(tables(found), oracle.scores(town, STARTS, **options), strict=True):
        assert ours == pytest.approx(dict(theirs), abs=1e-9)


def test_impact_however_it_runs():
    graph = dyn.datasets.harbour_town()
    usual = dyn.closure_impact(graph, "07:00", "07:30", close="segments", n_jobs=1)
    segments = dyn.transit_betweenness(graph, "07:00", "07:30").segments
    assert usual.score.to_dict() == segments.set_index(["source", "target"]).score.to_dict()
    with ThreadPoolExecutor(2) as pool:
        top = dyn.closure_impact(graph, "07:00", "07:30", close="segments", top=3, executor=pool)
    pd.testing.assert_frame_equal(top, usual.head(3))


def test_vehicles_pass_a_closed_stop(tmp_path):
    calls = [Call(s, EIGHT + 300 * i, EIGHT + 300 * i, True, True) for i, s in enumerate("ABCD")]
    graph = read(Town([*"ABCD"], {"t": ("1", calls)}, []), tmp_path).closing(stops="B")
    assert next(dyn.itineraries(graph, "A", "C", "08:00")).arrival.tolist() == ["08:10:00"]
    assert not list(dyn.itineraries(graph, "A", "B", "08:00"))
    assert graph.closing(stops="C").to_pandas().to_numpy().tolist() == [["A", "D", EIGHT, 900]]
    assert graph.closing(segments=("B", "C")).to_pandas().source.tolist() == ["C"]


@pytest.mark.parametrize("engine", ["numba", "graphblas"])
@pytest.mark.parametrize("end", ["07:00", "07:20"])
def test_no_route_passes_through_a_zone(engine, end):
    # The first zone is a shortcut from West Gate to School.
    zones = pd.DataFrame({"lat": [59.995, 60.005], "lon": [24.99, 24.97]}, ["between", "west"])
    graph = dyn.datasets.harbour_town().closing(lines="tram").with_zones(zones, 900)
    scores = dyn.interval_betweenness_centrality(
        graph, start="07:00", end=end, overrun="keep", engine=engine
    )
    assert (scores["between"], scores["west"]) == (0, 0) and scores["S"] > 0
    assert dyn.temporal_betweenness_centrality(graph, engine=engine)["between"] == 0
    with pytest.warns(UserWarning, match="static paths do not use zones"):
        assert dyn.aggregate_betweenness_centrality(graph)["between"] == 0


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda G: G.closing(lines="boat"), "'boat', which the feed lacks"),
        (lambda G: G.closing(segments=[("W", "E")]), "no vehicle rides straight"),
        (lambda G: G.closing(segments="W"), "pairs of stops"),
        (lambda G: G.resample(600).closing(stops="W"), "no trips"),
        (lambda G: G.with_zones(pd.DataFrame({"lat": [60], "lon": [25]}, ["W"])), "both a zone"),
        (lambda G: G.with_zones(pd.DataFrame({"lat": [25], "lon": [60]})), "not swapped"),
        (lambda G: G.with_zones(pd.DataFrame({"lat": [None], "lon": [60]})), "has lat=None"),
        (lambda G: G.with_zones(pd.DataFrame({"x": [1]})), "one column lat"),
        (lambda G: dyn.closure_impact(G, "07:00", "07:00", close="trips"), "close='trips'"),
    ],
)
def test_refusals(edit, message):
    with pytest.raises(ValueError, match=message):
        edit(dyn.datasets.harbour_town())


@pytest.mark.parametrize(
    ("close", "shape"),
    [("lines", "MultiLineString"), ("segments", "LineString"), ("stops", "Point")],
)
def test_impact_as_geojson(close, shape):
    graph, file = dyn.datasets.harbour_town(), io.StringIO()
    impact = dyn.closure_impact(graph, "07:00", "07:00", close=close)
    dyn.write_geojson(graph, file, impact)
    features = json.loads(file.getvalue())["features"]
    assert {each["geometry"]["type"] for each in features} == {shape}
    assert [each["properties"]["delay"] for each in features] == impact.delay.tolist()


@needs_data
def test_shared_feeds():
    def feed(name, **options):
        return dyn.read_gtfs(DATA.parent / "cases" / "feeds" / name, "2024-06-03", **options)

    with pytest.warns(UserWarning, match="only 10% of riders arrive.*where no vehicle calls"):
        assert dyn.transit_betweenness(feed("unserved_stops"), "08:00", "08:00").served == 0.1
    for name in ("pathway_in_station", "recommended_time_in_station"):
        [legs] = dyn.itineraries(feed(name, stations=True), "A", "B", "08:00")
        assert legs.arrival.iloc[-1] == "08:30:00"
    pair = {"demand": ({"A": 1}, {"B": 1})}
    graphs = (feed("headways_in_step", phase_seed=seed) for seed in range(60))
    shares = [
        dyn.transit_betweenness(G, "08:00", "08:09", 60, **pair).lines.score.X for G in graphs
    ]
    assert np.mean(shares) == pytest.approx(0.595, abs=0.08)


@needs_data
@pytest.mark.parametrize(
    ("feed", "date", "name"),
    [("madrid_metro", "2017-10-17", "puerta del sur"), ("bart", "2009-06-02", "macarthur")],
)
def test_real_interchanges(feed, date, name):
    for interchanges, rows in ((False, 2), (True, 1)):
        graph = dyn.read_gtfs(
            DATA / "gtfs" / f"{feed}.zip", date, walk_radius=200, interchanges=interchanges
        )
        assert sum(name in each.lower() for _, each in graph.nodes(data="name")) == rows


@pytest.mark.parametrize(
    "measure", [dyn.transit_betweenness, dyn.closure_impact, partial(dyn.closure_impact, top=1)]
)
def test_many_searches_are_refused_or_announced_once(measure):
    call = partial(measure, dyn.datasets.harbour_town(), "07:00", "08:00")
    assert_warns_once(call, "step=")
    with nx.config.backends.dynbc(memory_budget="200kB"), pytest.raises(ValueError, match="step="):
        call(step=1)
