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
from nx_dynbc.kernels import compiler

SIGNATURES = """
import gc, networkx as nx, nx_dynbc as dyn, numpy as np, pickle
from nx_dynbc.kernels.compiler import Kernel
def compiled():
    kernels = [k for k in gc.get_objects() if type(k) is Kernel]
    return {(k.__name__, s) for k in kernels for d in k.dispatchers.values() for s in d.signatures}
nx.config.backends.dynbc.engine = "numba"
rng = np.random.default_rng(0)
TG = dyn.TemporalGraph.from_edges(rng.integers(0, [60, 60, 90], (400, 3)).tolist(), directed=True)
"""
by_our_pipeline = pytest.mark.skipif(
    compiler._pipeline is None, reason="plain Numba compiles read-only arrays separately"
)
# Bo holds the news from 2 to 5. The second call shares steps with the first.
TWO_CALLS = """
import networkx as nx, nx_dynbc as dyn
from nx_dynbc.kernels import compiler
TG = dyn.TemporalGraph.from_edges([("Ann", "Bo", 2), ("Bo", "Cy", 5)])
print(dyn.reach(TG, engine="numba")["Ann"])
{between}
print(dyn.delay_betweenness_centrality(TG, normalized=False, engine="numba")["Bo"])
print("pipeline" if compiler._pipeline else "plain")
"""


def python(code, **options):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.run(command, text=True, check=True, stdout=subprocess.PIPE, **options).stdout


@by_our_pipeline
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


@by_our_pipeline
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
from nx_dynbc.kernels.compiler import _pipeline
print(sorted(name for name, _ in compiled() - ready), _pipeline is not None)
"""
    assert python(SIGNATURES + calls).splitlines()[-1] == "[] True"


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


@pytest.mark.parametrize(
    ("before", "between"),
    [
        ("import numba; numba.version_info = numba.version_info._replace(short=(0, 99))", ""),
        ("import numba; numba.config.BOUNDSCHECK = 1", ""),
        ("import sys; sys.modules['nx_dynbc.kernels.pipeline'] = None", ""),
        pytest.param(
            "",
            "compiler._pipeline.ShortLowering.lowering_class.lower_block = None; "
            "compiler.CodeCache.load_overload = lambda *_: None",
            marks=by_our_pipeline,
        ),
    ],
    ids=["a newer Numba", "bounds checks", "a failed import", "an error in a later kernel"],
)
def test_plain_numba_takes_over(before, between):
    assert python(before + TWO_CALLS.format(between=between)).split() == ["2", "3.0", "plain"]


def test_bounds_checks_reach_rows_of_lanes():
    code = """
import numba, pytest
from nx_dynbc.kernels.compiler import kernel
from nx_dynbc.kernels.lanes import allocate, load, total
@kernel
def row_sum(rows, row):
    return total(load(rows, row))
with pytest.raises(IndexError):
    row_sum(allocate(2, 4), 2)
print(row_sum(allocate(2, 4), 1))
"""
    assert python(code, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}) == "0.0\n"


def test_a_cache_that_fails_costs_only_time(tmp_path):
    code = "import networkx as nx, nx_dynbc as dyn\n"
    code += "print(dyn.betweenness_centrality(nx.path_graph(3), slack=0.1, engine='numba')[1])"

    def score(folder):
        return python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)})

    assert score(tmp_path) == "1.0\n"
    whole = {file: file.read_bytes() for file in tmp_path.rglob("*.nbc")}
    assert whole and max(len(str(file.relative_to(tmp_path))) for file in whole) < 50
    for file, code_bytes in whole.items():
        file.write_bytes(code_bytes[:2000] + bytes(1000) + code_bytes[3000:])
    assert score(tmp_path) == "1.0\n"
    assert score(next(iter(whole)) / "no folder can be made inside a file") == "1.0\n"
