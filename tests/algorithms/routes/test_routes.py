"""Snapshot, interval, aggregate and prefix-foremost betweenness."""

import datetime as dt
import itertools
import random
import re
from collections import Counter, defaultdict
from fractions import Fraction
from functools import partial
from statistics import mean

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.algorithms.journeys.test_properties import diamonds
from tests.algorithms.long_calls import assert_warns_once
from tests.algorithms.routes import oracle
from tests.algorithms.routes.paper_methods import growing_grid, snapshot_indices
from tests.shared_data import needs_data, small_cases
from tests.strategies import ENGINES, cases, close, demands

both_engines = pytest.mark.parametrize("engine", ENGINES)


def check(graph, cross, start, end, step, **options):
    nodes = list(graph)
    starts = [start + k * step for k in range(int((end - start) // step) + 1)]
    visits = list(oracle.visits(nodes, cross, starts))
    options |= {"start": float(start), "end": float(end), "step": float(step), "normalized": False}
    for overrun in ("keep", "drop"):
        share, stress = np.zeros((2, len(starts) + 1, len(nodes)))
        for v, arrival, _, count in visits:
            slot = min((arrival - start) // step, len(starts) - (overrun == "keep"))
            share[slot, v] += 1 / count
            stress[slot, v] += 1
        table = dyn.snapshot_betweenness_centrality(graph, overrun=overrun, **options)
        assert (list(table.index), table.to_numpy()) == (
            list(map(float, starts)),
            close(share[:-1]),
        )
        assert dyn.snapshot_stress_centrality(
            graph, overrun=overrun, **options
        ).to_numpy() == close(stress[:-1])
        for slot in (1 % len(starts), len(starts) - 1):
            at = float(starts[slot] + step / 2 * (slot % 2))
            row = nx.betweenness_centrality(
                graph, measure="snapshot", at=at, overrun=overrun, **options
            )
            assert list(row.values()) == close(list(share[slot]))
    for overrun, half_life in (("drop", None), ("keep", None), ("decay", 2)):
        expected = dict.fromkeys(nodes, 0)
        for v, _, reached, count in visits:
            late = {"drop": 0, "keep": 1, "decay": 2.0 ** float((end - reached) / 2)}[overrun]
            expected[v] += (late if reached > end else 1) / count
        scores = dyn.interval_betweenness_centrality(
            graph, overrun=overrun, half_life=half_life, **options
        )
        assert scores == close(expected)


def from_readings(times, costs, n, convert=float):
    snapshots = [nx.empty_graph(n, nx.DiGraph) for _ in times]
    for arc, readings in costs.items():
        for snapshot, cost in zip(snapshots, readings, strict=True):
            if cost is not None:
                snapshot.add_edge(*arc, cost=convert(cost))
    return dyn.TemporalGraph(snapshots, times)


@both_engines
@given(case=cases(links=True), strict=st.booleans(), step=st.sampled_from([1, 2, Fraction(3, 2)]))
def test_timetables(engine, case, strict, step):
    if case.graph().times:
        cross = oracle.timetable_arrival(case, strict)
        check(case.graph(), cross, -1, 5, step, strict=strict, engine=engine)


@both_engines
@pytest.mark.parametrize("resolution", [None, 1, Fraction(1, 2), Fraction(3, 2)])
@given(rng=st.randoms(use_true_random=True))
def test_travel_times(engine, resolution, rng):
    n, times = rng.randint(3, 5), sorted(rng.sample(range(8), rng.randint(1, 4)))
    choices = rng.choice(
        [[1, 2], [0, 1, 5, None], [Fraction(k, 10) for k in (1, 2, 3, 15)], [1, 1, 2, None]]
    )
    arcs = [arc for arc in itertools.permutations(range(n), 2) if rng.random() < 0.6]
    costs = {arc: rng.choices(choices, k=len(times)) for arc in arcs}
    options = {"weight": "cost", "engine": engine, "resolution": resolution and float(resolution)}
    cross = oracle.travel_arrival(times, costs, resolution)
    check(from_readings(times, costs, n), cross, 0, 6, 2 * (resolution or 1), **options)


@both_engines
@given(case=cases(links=True), strict=st.booleans())
def test_prefix_foremost(engine, case, strict):
    graph, expected = case.graph(), dict.fromkeys(case.nodes, 0)
    if graph.times:
        for v, *_, count in oracle.visits(
            case.nodes, oracle.timetable_arrival(case, strict), graph.times[:1]
        ):
            expected[v] += 1 / count
        options = {"paths": "prefix_foremost", "strict": strict, "engine": engine}
        assert nx.betweenness_centrality(graph, normalized=False, **options) == close(expected)


@needs_data
@both_engines
@pytest.mark.parametrize(
    "case",
    small_cases(
        "snapshot_betweenness_centrality",
        "snapshot_stress_centrality",
        "interval_betweenness_centrality",
    ),
)
def test_small_case(case, engine):
    spec = case["graph"]
    if "cost" in spec:
        graph = from_readings(
            spec["times"], {(u, v): c for u, v, c in spec["cost"]}, len(spec["nodes"])
        )
    else:
        graph = dyn.TemporalGraph.from_edges(**spec)
    scores = getattr(dyn, case["measure"])(graph, engine=engine, **case["options"])
    values = list(scores.values()) if isinstance(scores, dict) else scores
    assert np.asarray(values) == close(np.array(case["expected"]))


@both_engines
@pytest.mark.parametrize("resolution", [1, 0.5])
def test_equations_17_and_18_on_a_fifo_grid(engine, resolution):
    graph, arcs, ticks = growing_grid(5, 12, resolution, seed=1)
    options = {"weight": "cost", "resolution": resolution, "wait": False, "engine": engine}
    share, stress = snapshot_indices(len(graph), arcs, ticks)
    assert dyn.snapshot_betweenness_centrality(graph, **options).to_numpy() == close(share)
    assert dyn.snapshot_stress_centrality(graph, **options).to_numpy() == close(stress)


def test_dates_with_costs_in_seconds_or_timedeltas():
    costs = {(0, 1): [600, 1800], (1, 2): [900, 300], (0, 2): [1900, 1900]}
    hours = pd.date_range("2024-05-01 08:00", periods=2, freq="h", tz="Europe/Paris")
    expected = dyn.snapshot_betweenness_centrality(
        from_readings([0, 3600], costs, 3), "cost", step=900
    )
    for convert in (float, lambda s: dt.timedelta(seconds=s)):
        table = dyn.snapshot_betweenness_centrality(
            from_readings(hours, costs, 3, convert), "cost", step="15min"
        )
        assert table.to_numpy().tolist() == expected.to_numpy().tolist() and table[1].any()
        assert list(table.index) == list(pd.date_range(*hours, freq="15min"))


@both_engines
@pytest.mark.parametrize("stretch", [lambda t: t * 2**58 + t % 2, lambda t: t * 2**0.5])
@given(case=cases(), strict=st.booleans())
def test_contacts_at_huge_or_irrational_times(engine, stretch, case, strict):
    if case.edges and not case.has_durations():
        edges = [(u, v, stretch(t)) for u, v, t, _ in case.edges]
        graph = dyn.TemporalGraph.from_edges(edges, case.directed, case.nodes)
        expected, cross = dict.fromkeys(case.nodes, 0), oracle.timetable_arrival(case, strict)
        for v, *_, count in oracle.visits(case.nodes, cross, case.graph().times[:1]):
            expected[v] += 1 / count
        options = {"paths": "prefix_foremost", "strict": strict, "engine": engine}
        assert nx.betweenness_centrality(graph, normalized=False, **options) == close(expected)


@both_engines
def test_float_times_with_no_common_tick(engine):
    edges = [(k % 4, (k + 1) % 4, k) for k in range(12)]
    whole, thirds = (
        dyn.TemporalGraph.from_edges([(u, v, t / d) for u, v, t in edges]) for d in (1, 3)
    )
    tables = (dyn.snapshot_betweenness_centrality(TG, engine=engine) for TG in (whole, thirds))
    assert next(tables).to_numpy() == close(next(tables).to_numpy())


@given(case=cases(links=True))
def test_series_rows_are_intervals(case):
    graph, n = case.graph(), len(case.nodes)
    table = dyn.interval_betweenness_series(graph, 3, start=0, end=8, step=1, engine="numba")
    assert list(table.index) == [0, 3, 6]
    for start, end in ((0, 3), (3, 6), (6, 8)):
        sums = dyn.interval_betweenness_centrality(
            graph, None, start, end, 1, normalized=False, engine="numba"
        )
        scale = (n - 1) * (n - 2) * (end - start + 1)
        assert table.loc[start].to_dict() == close({v: s / scale for v, s in sums.items()})


@both_engines
@given(case=cases(links=True), boarding_wait=st.booleans())
def test_aggregate(engine, case, boarding_wait):
    durations, links = defaultdict(set), defaultdict(list)
    for u, v, time, duration in case.edges:
        for arc in [(u, v), (v, u)][: 2 - case.directed] * (1 <= time <= 5):
            durations[arc].add((time, duration if case.has_durations() else 1))
    for u, v, duration in case.links:
        for arc in [(u, v), (v, u)][: 2 - case.directed]:
            links[arc].append(duration)
    expected = dict.fromkeys(case.nodes, 0)
    for source in case.nodes:
        G = nx.empty_graph(case.nodes, nx.DiGraph)
        for arc in {*durations, *links}:
            options = list(links[arc])
            if rides := durations[arc]:
                wait = Fraction(4, 2 * len(rides)) * (boarding_wait and arc[0] == source)
                options.append(mean(Fraction(duration) for _, duration in rides) + wait)
            G.add_edge(*arc, w=min(options) or Fraction(1, 10**9))
        for v, score in nx.betweenness_centrality_subset(G, [source], G, weight="w").items():
            expected[v] += score / (2 - case.directed)
    scores = dyn.aggregate_betweenness_centrality(
        case.graph(), 1, 5, boarding_wait, False, engine=engine
    )
    assert scores == close(expected)


def scenario(generator):
    graph = generator(seed=1)
    return graph, dyn.snapshot_betweenness_centrality(
        graph, "cost", resolution=0.1, step=1, wait=False
    )


def test_wave_makes_the_centre_periodic():
    centre = scenario(dyn.datasets.wave_grid)[1][5, 5].to_numpy()
    assert centre[72:240] == close(centre[96:264])
    assert centre[72:96].max() > 2 * centre[72:96].min()


def test_centre_empties_at_rush_hour():
    table = scenario(dyn.datasets.rush_hour_grid)[1]
    centre, ring = table[5, 5], table[[(1, 5), (9, 5), (5, 1), (5, 9)]].sum(axis=1)
    assert (
        max(centre.loc[104:114].mean(), centre.loc[205:230].mean()) < 0.3 * centre.loc[60:90].mean()
    )
    assert ring.loc[215:230].mean() > ring.loc[60:90].mean()


def test_a_burnt_node_falls_to_zero():
    graph, table = scenario(dyn.datasets.fire_grid)
    burnt = {v: time for v, time in graph.nodes(data="ignites") if 60 < time < 200}
    assert max(table[v].loc[:time].max() for v, time in burnt.items()) > 500
    assert not any(table[v].loc[time + 6 :].any() for v, time in burnt.items())


def test_too_fine_a_grid_names_a_step_that_fits():
    graph = dyn.TemporalGraph.from_edges([(0, 1, 0), (1, 2, 1), (2, 3, 10**12)])
    with nx.config.backends.dynbc(memory_budget="10MB"):
        for measure in (dyn.snapshot_betweenness_centrality, dyn.interval_betweenness_centrality):
            with pytest.raises(ValueError, match="start times needs about") as error:
                measure(graph)
            assert (
                len(measure(graph, step=float(re.search(r"step=(\S+)", str(error.value))[1]))) > 3
            )


def test_stress_past_float64_is_refused():
    graph = dyn.TemporalGraph.from_edges(diamonds(1030), directed=True)
    with pytest.raises(ValueError, match="stress passes"):
        dyn.snapshot_stress_centrality(graph, end=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": "cost", "wait": False}, r"arc \(0, 1\) is not FIFO.*time 1.*time 0"),
        ({"weight": "cost", "resolution": 2, "step": 3}, "multiple of resolution"),
        ({"weight": "cots"}, r"'cots' is on no event.*\['cost'\]"),
        ({"weight": "cost", "strict": True}, "strict applies to timetables"),
        ({"resolution": 1}, "apply to travel times"),
        ({"start": 5}, "after the end"),
        ({"step": 0}, "step=0"),
        ({"overrun": "decay"}, "half_life"),
        ({"half_life": 3}, "overrun='decay'"),
    ],
)
def test_bad_option(options, message):
    with pytest.raises(ValueError, match=message):
        dyn.interval_betweenness_centrality(from_readings([0, 1], {(0, 1): [9, 1]}, 3), **options)


@both_engines
@given(case=cases(links=True), cutoff=st.sampled_from([None, 0, 2, 3.5]), data=st.data())
def test_interval_with_demand_cutoff_and_edges(engine, case, cutoff, data):
    (demand, worth), cross = data.draw(demands(case.nodes)), oracle.timetable_arrival(case, False)
    nodes, edges = dict.fromkeys(case.nodes, 0), Counter()
    for start, source in itertools.product(range(5), case.nodes):
        arrival, by_target = oracle.routes(case.nodes, cross, source, start)
        for target, paths in by_target.items():
            for path in paths if cutoff is None or arrival[target] - start <= cutoff else ():
                for u, v in itertools.pairwise(path):
                    share = worth(source, target) / len(paths)
                    nodes[u] += share * (u != source)
                    edges[(u, v) if case.directed else tuple(sorted((u, v)))] += share
    options = {
        "start": 0,
        "end": 4,
        "step": 1,
        "overrun": "keep",
        "strict": False,
        "engine": engine,
    }
    options |= {"demand": demand, "cutoff": cutoff, "normalized": False, "measure": "interval"}
    assert nx.betweenness_centrality(case.graph(), **options) == close(nodes)
    scores = nx.edge_betweenness_centrality(case.graph(), **options)
    assert scores == close(dict.fromkeys(scores, 0) | dict(edges))


def test_sampled_interval_scores_average_to_the_exact_ones():
    graph = dyn.TemporalGraph.from_edges(
        [(i, (i + 1) % 4, t, 1) for i in range(4) for t in range(6)]
    )
    samples = {}
    for seed in range(60):
        drawn = frozenset(random.Random(seed).sample(range(4), 2))
        samples[drawn] = dyn.interval_betweenness_centrality(graph, k=2, seed=seed)[0]
    assert len(samples) == 6
    assert sum(samples.values()) / 6 == close(dyn.interval_betweenness_centrality(graph)[0])


RELAY = dyn.TemporalGraph.from_edges([(0, 1, 0, 1), (1, 2, 2, 1), (2, 3, 4, 1)])


@both_engines
def test_long_sums_warn_once_and_name_an_option_that_they_have(engine):
    assert_warns_once(partial(dyn.interval_betweenness_centrality, RELAY, engine=engine), "step=")
    first = partial(dyn.betweenness_centrality, RELAY, paths="prefix_foremost", engine=engine)
    assert_warns_once(first, "k=")


def test_long_arrivals_and_traces_warn_once():
    assert_warns_once(partial(dyn.earliest_arrivals, RELAY, 0), "step=")
    assert_warns_once(partial(dyn.closeness_centrality, RELAY, paths="prefix_foremost"), "nodes")


def test_routes_on_graphblas_warn_at_their_own_pace():
    grid = dyn.datasets.wave_grid(35, seed=1)
    with pytest.raises(UserWarning, match=r"may take about \d+ minutes.*step="):
        dyn.snapshot_betweenness_centrality(grid, "cost", engine="graphblas", n_jobs=1)


@pytest.mark.parametrize("name", ["wave_grid", "rush_hour_grid", "fire_grid"])
def test_a_grid_that_cannot_fit_is_refused(name):
    with pytest.raises(ValueError, match=r"budget.*smaller size="):
        getattr(dyn.datasets, name)(10**6)
