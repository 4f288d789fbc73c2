"""Transit betweenness against enumeration, the shared towns and the stop-to-stop model."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.itineraries import oracle
from tests.algorithms.itineraries.oracle import Call, Town
from tests.algorithms.itineraries.towns import EIGHT, OPTIONS, random_town, read, tables
from tests.shared_data import DATA, needs_data

pytestmark = pytest.mark.filterwarnings("ignore:no vehicle departs", "ignore:only .* of riders")


@given(seed=st.integers(0, 10**6), options=OPTIONS)
def test_enumeration(tmp_path_factory, seed, options):
    rng = np.random.default_rng(seed)
    town = random_town(rng)
    graph = read(town, tmp_path_factory.mktemp("feed"))
    demand = pd.DataFrame(rng.integers(1, 4, (5, 5)), town.stops, town.stops)
    found = dyn.transit_betweenness(
        graph, "07:59", "08:03", 120, normalized=False, demand=demand, **options
    )
    starts = range(EIGHT - 60, EIGHT + 181, 120)
    expected = oracle.scores(town, starts, lambda s, t: demand.at[s, t], **options)
    for ours, theirs in zip(tables(found), expected, strict=True):
        assert ours == pytest.approx(dict(theirs), abs=1e-9)
    for target, ways in oracle.optimal(town, "A", EIGHT, **options).items():
        listed = dyn.itineraries(graph, "A", target, "08:00", **options)
        assert sorted(legs.trip.dropna().tolist() for legs in listed) == sorted(
            [leg[0] for leg in legs] for legs in ways
        )


def test_a_misspelt_option_is_named():
    with pytest.raises(TypeError, match="unknown option 'change_tme'"):
        dyn.transit_betweenness(dyn.datasets.harbour_town(), "07:00", "07:00", change_tme=0)


def test_more_itineraries_than_a_float_can_count(tmp_path):
    stops, legs = [f"s{i}" for i in range(422)], {}
    for i in range(421):
        calls = [Call(stops[i + j], EIGHT + i + j, EIGHT + i + j, True, True) for j in (0, 1)]
        legs |= {f"{i}-{copy}": (f"L{copy}", calls) for copy in range(6)}
    graph = read(Town(stops, legs, []), tmp_path)
    found = dyn.transit_betweenness(graph, EIGHT, EIGHT, change_time=0, normalized=False)
    assert found.stops.through[stops].tolist() == pytest.approx([i * (421 - i) for i in range(422)])


@needs_data
@pytest.mark.parametrize("name", ["town_1", "town_2"])
def test_shared_town(name):
    cases = DATA.parent / "cases"
    case = json.loads((cases / "towns.json").read_text())[name]
    found = dyn.transit_betweenness(dyn.read_gtfs(cases / name, "2024-06-03"), **case["options"])
    assert found.stops.through.to_dict() == pytest.approx(case["through"], abs=1e-9)
    assert found.stops.changes.to_dict() == pytest.approx(case["changes"], abs=1e-9)
    segments = {tuple(row[:3]): row[3] for row in case["segments"]}
    assert tables(found)[2] == pytest.approx(segments, abs=1e-9)


@needs_data
def test_free_changes_arrive_as_the_stop_to_stop_model_does():
    graph = dyn.read_gtfs(
        DATA / "gtfs" / "kuopio.zip", "2016-10-25", "07:30", "10:00", walk_radius=0
    )
    vehicles = graph._contents.vehicles
    free = np.ones(len(vehicles.rides), bool)
    vehicles = replace(vehicles, rides=replace(vehicles.rides, pickup=free, drop_off=free))
    graph = dyn.TemporalGraph._wrap(replace(graph._contents, vehicles=vehicles))
    rides, rng, reached = graph.to_pandas(), np.random.default_rng(0), 0
    for source in rng.choice(rides.source, 6):
        earliest, known = {source: 0}, None
        while known != earliest:
            known = dict(earliest)
            for u, v, time, duration in rides.itertuples(index=False):
                if earliest.get(u, np.inf) <= time:
                    earliest[v] = min(time + duration, earliest.get(v, np.inf))
        for target in set(rng.choice(rides.target, 8)) - {source}:
            ways = dyn.itineraries(graph, source, target, "07:30", change_time=0, cutoff=None)
            legs = next(ways, None)
            arrival = None if legs is None else pd.Timedelta(legs.arrival.iloc[-1]).seconds
            assert arrival == earliest.get(target)
            reached += legs is not None
    assert reached > 20


def test_legs_read_as_the_timetable():
    [legs] = dyn.itineraries(dyn.datasets.harbour_town(), "W", "S", "06:59")
    assert legs.iloc[:, [0, 3, 4, 5, 6]].to_numpy().tolist() == [
        ["ride", "W", "07:00:00", "M", "07:04:00"],
        ["walk", "M", "07:04:00", "Q", "07:05:36"],
        ["ride", "Q", "07:15:00", "S", "07:20:00"],
    ]


def test_trips_survive_editing_and_any_way_of_running():
    graph = dyn.datasets.harbour_town()

    def run(graph, **options):
        return tables(dyn.transit_betweenness(graph, "07:10", "07:40", **options))

    usual = run(graph)
    assert run(pickle.loads(pickle.dumps(graph)).between("07:05", "11:00")) == usual
    with ThreadPoolExecutor(2) as pool:
        assert run(graph, executor=pool) == run(graph, n_jobs=1, cutoff=None) == usual
    whole = run(graph, normalized=False)
    assert usual[3] == pytest.approx({line: legs / (30 * 4) for line, legs in whole[3].items()})
    assert run(graph.without(["E"]), normalized=False) == run(
        graph.subgraph("WMQSH"), normalized=False
    )
    assert "ferry" in usual[3] and "ferry" not in run(graph.without(["E"]))[3]
    samples = [run(graph, k=3, seed=seed)[3]["bus"] for seed in range(40)]
    assert np.mean(samples) == pytest.approx(usual[3]["bus"], rel=0.1)


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (lambda graph: graph.resample(600), {}, "no trips.*read_gtfs"),
        (dyn.shuffle, {}, "no trips"),
        (lambda _: dyn.datasets.southern_women(), {}, "no trips"),
        (None, {"start": "09:00"}, "after end"),
        (None, {"change_time": -1}, "change_time=-1"),
        (None, {"step": 0.5}, "whole seconds"),
        (None, {"engine": "graphblas"}, "use engine='numba'"),
    ],
)
def test_refusals(edit, options, message):
    graph = dyn.datasets.harbour_town()
    with pytest.raises(ValueError, match=message):
        dyn.transit_betweenness(
            edit(graph) if edit else graph, **{"start": "07:00", "end": "08:00"} | options
        )
