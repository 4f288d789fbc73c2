"""The top of a large graph, against exact scores."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from tests.laws.kinds import KINDS, Story, graph_of
from tests.strategies import ENGINES


@cache
def messages(nodes=9000, events=24_000):
    rng = np.random.default_rng(0)
    source, target = (nodes * rng.random((2, events)) ** 3).astype(int)
    return dyn.TemporalGraph.from_edges(zip(source, target, range(events), strict=True), True)


def graph_for(measure):
    return nx.barabasi_albert_graph(4000, 2, seed=0) if measure == "static" else messages()


def test_a_small_graph_is_exact():
    club = nx.karate_club_graph()
    table, expected = dyn.top_betweenness(club, 3), nx.betweenness_centrality(club)
    assert table.score.to_dict() == pytest.approx({node: expected[node] for node in (0, 33, 32)})
    assert table.low.equals(table.high) and table.attrs["exact"]
    assert table.rank_low.tolist() == table.rank_high.tolist() == [1, 2, 3]
    assert dyn.top_betweenness(nx.cycle_graph(5), 2).rank_high.tolist() == [1, 1]
    assert dyn.top_betweenness(nx.empty_graph(3)).empty


@pytest.mark.parametrize("measure", ["static", "temporal", "delay"])
def test_intervals_hold_the_exact_scores_and_ranks(measure):
    graph, held = graph_for(measure), []
    exact = pd.Series(dyn.betweenness_centrality(graph, measure=measure))
    for seed in range(8):
        table = dyn.top_betweenness(graph, 5, tolerance=0.3, seed=seed, measure=measure)
        assert not table.attrs["exact"] and table.attrs["sources"] < len(graph) / 3
        assert (table.high <= 1.3 * table.score).all()
        ranks = exact.rank(ascending=False)[table.index]
        scores = exact[table.index].between(table.low, table.high)
        held.append([scores.mean(), ranks.between(table.rank_low, table.rank_high).mean()])
    assert (np.mean(held, axis=0) >= 0.75).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "options",
    [
        {"normalized": False},
        {"endpoints": True},
        {"demand": True},
        {"paths": "prefix_foremost"},
        {"paths": "shortest_latest", "measure": "delay", "max_wait": 600},
        {"paths": "latest", "strict": True},
        {"engine": ENGINES[-1], "endpoints": True},
    ],
    ids=str,
)
def test_estimates_tend_to_the_exact_scores(kind, options):
    graph = graph_of(Story(kind))
    if kind == "plain" and "paths" in options:
        options = {"weight": "weight", "cutoff": 5}
    if "demand" in options:
        options = {"demand": {node: number + 1 for number, node in enumerate(graph)}}
    options = {"engine": "numba"} | options
    exact = dyn.betweenness_centrality(graph, **options)
    with patch("nx_dynbc.measures.top._EXACT_FROM", 1e9):
        table = dyn.top_betweenness(graph, 2, tolerance=0.05, seed=1, **options)
    assert not table.attrs["exact"]
    assert table.score.to_dict() == pytest.approx({n: exact[n] for n in table.index}, rel=0.12)


def test_a_seed_gives_the_same_bits_on_any_workers():
    asked = {"top": 3, "tolerance": 0.2, "seed": 4}
    alone = dyn.top_betweenness(messages(), n_jobs=1, **asked)
    with ThreadPoolExecutor(3) as pool:
        assert dyn.top_betweenness(messages(), executor=pool, **asked).equals(alone)
    assert dyn.top_betweenness(messages(), n_jobs=2, **asked).equals(alone)
    assert not dyn.top_betweenness(messages(), **asked | {"seed": 5}).equals(alone)


def test_a_time_budget_stops_it_with_a_warning():
    with pytest.warns(UserWarning, match="time_budget=1e-06 passed after 384 sources"):
        table = dyn.top_betweenness(messages(), tolerance=0.001, time_budget=1e-6, seed=1)
    with pytest.warns(UserWarning, match="time_budget"):
        surer = dyn.top_betweenness(messages(), confidence=0.99, time_budget=1e-6, seed=1)
    assert surer.score.equals(table.score) and (surer.high > table.high).all()
    assert dyn.top_betweenness(messages(), tolerance=0.001, seed=1).attrs["exact"]
    with pytest.raises(ValueError, match="time_budget"):
        dyn.top_betweenness(messages(), time_budget=0)


def test_the_command_prints_plots_and_reports_it(tmp_path, capsys):
    messages().to_pandas().to_csv(data := tmp_path / "messages.csv", index=False)
    asked = [str(data), "--directed", "--estimate", "--top", "3", "--tolerance", "0.3"]
    files = [f"--plot={tmp_path}/a.png", f"--report={tmp_path}/a.html", f"-o{tmp_path}/a.json"]
    assert main([*asked, "--seed", "1", "--time-budget", "600", *files]) == 0
    assert "estimates from" in capsys.readouterr().out
    rows = json.loads((tmp_path / "a.json").read_text())
    assert (len(rows), rows[0]["node"], rows[0]["rank_high"]) == (3, 0, 1)
    assert "estimates from" in (tmp_path / "a.html").read_text("utf-8")
    assert main([*asked, "-m", "static"]) == 0
    assert main([*asked, "--k", "9"]) == main([str(data), "--tolerance", "0.3"]) == 2


def test_the_plot_draws_each_interval():
    table = dyn.top_betweenness(messages(), 3, tolerance=0.3, seed=1)
    bars = dyn.plot.intervals(table).collections[0].get_segments()
    assert [bar[:, 0].tolist() for bar in bars] == table[["low", "high"]].to_numpy().tolist()
