"""Threads, progress, interruption, memory budget and start-up."""

import os
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import nx_dynbc as dyn
from tests.strategies import ENGINES, close


def random_contacts(n=150, events=3000, times=40):
    rows = np.random.default_rng(0).integers(0, [n, n, times], (events, 3))
    return dyn.TemporalGraph.from_edges(rows)


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


@pytest.mark.parametrize("engine", ENGINES)
def test_same_bits_for_any_number_of_threads(engine):
    graph = random_contacts()
    one, *others = (nx.betweenness_centrality(graph, n_jobs=n, engine=engine) for n in (1, 2, 5))
    assert others == [one, one]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tight_budget_narrows_the_work(engine):
    graph = random_contacts(n=20)
    expected = nx.betweenness_centrality(graph)
    with nx.config.backends.dynbc(memory_budget="900kB"):
        assert nx.betweenness_centrality(graph, engine=engine) == close(expected)
    with (
        nx.config.backends.dynbc(memory_budget=1000),
        pytest.raises(ValueError, match="needs about"),
    ):
        nx.betweenness_centrality(graph, engine=engine)


def test_progress_bar_only_when_asked_or_watched(capsys):
    nx.betweenness_centrality(random_contacts())
    assert capsys.readouterr().err == ""
    nx.betweenness_centrality(random_contacts(), progress=True)
    assert "100%" in capsys.readouterr().err


def test_importing_networkx_stays_light():
    heavy = "{'numpy', 'numba', 'pandas', 'scipy', 'graphblas'}"
    result = python(
        f"import sys, networkx; print('nx_dynbc' in sys.modules, {heavy} & set(sys.modules))"
    )
    assert result.stdout.strip() == "True set()"


def test_extra_arguments_are_in_networkx_docs():
    assert "max_wait" in nx.betweenness_centrality.__doc__


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_long_call(n_jobs):
    code = f"""
import signal, networkx as nx
from tests.runtime.test_running import random_contacts
signal.signal(signal.SIGINT, signal.default_int_handler)
nx.betweenness_centrality(random_contacts(40_000, 400_000, 10**6), n_jobs={n_jobs}, progress=True)
"""
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        process.stderr.read(1)
        process.send_signal(signal.SIGINT)
        output = process.stderr.read().decode()
    assert "KeyboardInterrupt" in output and "100%" not in output


def test_graphblas_without_its_suitesparse_extensions():
    pytest.importorskip("graphblas")
    code = """
import graphblas, networkx as nx, nx_dynbc as dyn
graphblas.init("suitesparse-vanilla")
TG = dyn.TemporalGraph.from_edges([(0, 1, 1, 1), (1, 2, 2, 1)], directed=True)
calls = [(nx.path_graph(3), {}), (nx.path_graph(3), {"weight": lambda *_: 2}), (TG, {})]
calls += [(TG, {"paths": "prefix_foremost"})]
print(*(dyn.betweenness_centrality(G, normalized=False, **more)[1] for G, more in calls))
for G in (nx.path_graph(3), dyn.TemporalGraph([nx.path_graph(3)])):
    print(round(dyn.communicability_betweenness_centrality(G)[1], 9))
"""
    result = python(code)
    assert result.stdout.split() == ["1.0"] * 6, result.stderr
