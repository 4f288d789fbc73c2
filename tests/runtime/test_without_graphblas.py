"""Where GraphBLAS has no wheels, every measure still works."""

import subprocess
import sys

CODE = """
import sys
blocked = ("graphblas", "suitesparse_graphblas", "graphblas_algorithms")
sys.modules.update(dict.fromkeys(blocked))
import networkx as nx, nx_dynbc as dyn, pytest
from nx_dynbc.runtime.settings import has_graphblas

club = nx.karate_club_graph()
for name in ("betweenness_centrality", "communicability_betweenness_centrality"):
    assert getattr(dyn, name)(club) == pytest.approx(getattr(nx, name)(club))
TG = dyn.TemporalGraph.from_edges([("a", "b", 1), ("b", "c", 2)])
for measure in ("temporal", "delay", "communicability"):
    assert nx.betweenness_centrality(TG, measure=measure)["b"] == pytest.approx(0.5)
assert dyn.interval_betweenness_centrality(TG, normalized=False)["b"] == 1
for call in (TG.to_graphblas, lambda: dyn.reach(TG, engine="graphblas")):
    with pytest.raises(ImportError, match=r"needs python-graphblas.*extra .graphblas."):
        call()

from importlib.util import find_spec
for name in blocked:
    del sys.modules[name]
assert has_graphblas() == bool(find_spec("graphblas"))
"""


def test_measures_work_and_the_engine_says_what_is_missing():
    result = subprocess.run([sys.executable, "-c", CODE], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
