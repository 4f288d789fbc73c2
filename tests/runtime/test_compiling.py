"""Options share their machine code, and whoever waits for it is told."""

import os
import subprocess
import sys
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.cli.main import main

SIGNATURES = """
import gc, networkx as nx, nx_dynbc as dyn, numpy as np, pickle
from nx_dynbc.kernels.compiler import _Kernel
def compiled():
    return {(k.__name__, s) for k in gc.get_objects() if type(k) is _Kernel for s in k.signatures}
nx.config.backends.dynbc.engine = "numba"
rng = np.random.default_rng(0)
TG = dyn.TemporalGraph.from_edges(rng.integers(0, [60, 60, 90], (400, 3)).tolist(), directed=True)
"""


def python(code, **options):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.run(command, text=True, check=True, stdout=subprocess.PIPE, **options).stdout


def test_options_share_one_sweep():
    calls = """
nx.betweenness_centrality(TG, paths="shortest")
first = compiled()
for options in [{}, {"measure": "delay"}, {"strict": False}, {"max_wait": 5}, {"cutoff": 9}]:
    nx.betweenness_centrality(TG, **options)
nx.edge_betweenness_centrality(TG)
nx.betweenness_centrality(pickle.loads(pickle.dumps(TG)), k=5)
dyn.reach(TG)
print(len(first), sorted(name for name, _ in compiled() - first))
"""
    assert python(SIGNATURES + calls).strip() == "4 []"


def test_compile_leaves_ordinary_calls_nothing_to_compile():
    calls = """
from nx_dynbc.cli.main import main
assert main(["--compile"]) == 0
ready = compiled()
for paths in ("shortest_fastest", "foremost", "prefix_foremost"):
    nx.betweenness_centrality(TG, paths=paths)
dyn.explain(TG, 3), [*dyn.journeys(TG, 1, 2)], nx.group_betweenness_centrality(TG, [1, 2])
nx.harmonic_centrality(TG), dyn.communicability_betweenness_centrality(TG)
dyn.interval_betweenness_centrality(TG), dyn.snapshot_betweenness_centrality(TG)
for G in (nx.les_miserables_graph(), nx.gn_graph(50, seed=1)):
    dyn.betweenness_centrality(G), dyn.edge_betweenness_centrality(G)
dyn.betweenness_centrality(nx.les_miserables_graph(), weight="weight")
dyn.transit_betweenness(dyn.datasets.harbour_town(), "07:00", "08:00", boarding_penalty=90)
print(sorted(name for name, _ in compiled() - ready))
"""
    assert python(SIGNATURES + calls).splitlines()[-1] == "[]"


def test_compile_takes_nothing_else(capsys):
    assert main(["--compile", "contacts.csv"]) == 2
    assert "takes no file" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_once(tmp_path):
    code = "import nx_dynbc as dyn; dyn.reach(dyn.datasets.southern_women())"

    def shown():
        screen, terminal = os.openpty()
        python(code, stderr=terminal, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
        os.write(terminal, b".")
        text = os.read(screen, 1000).decode()
        os.close(screen), os.close(terminal)
        return text

    assert shown().count("This happens once") == 1
    assert shown() == "."


@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7), st.integers(0, 9)), max_size=40),
    st.sampled_from(["shortest", "shortest_fastest", "foremost"]),
)
def test_the_kernel_for_long_jobs_gives_the_same_bits(events, paths):
    TG = dyn.TemporalGraph.from_edges(events)
    general = dyn.temporal_betweenness_centrality(TG, paths, engine="numba")
    with patch("nx_dynbc.algorithms.journeys.numba.workspace._LONG_JOB", -1):
        assert dyn.temporal_betweenness_centrality(TG, paths, engine="numba") == general
