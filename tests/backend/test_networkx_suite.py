"""NetworkX's own tests, with every betweenness call dispatched to this backend."""

import os
import re
import subprocess
import sys

import pytest

from tests.strategies import ENGINES

MODULES = ["test_betweenness_centrality", "test_betweenness_centrality_subset", "test_subgraph"]

RUNNER = """
import sys, networkx as nx, pytest
from nx_dynbc.backend import interface
nx.config.backends.dynbc.engine = sys.argv[1]
calls = []
for name in interface.BETWEENNESS:
    def counted(*args, name=name, run=getattr(interface, name), **kwargs):
        calls.append(name)
        return run(*args, **kwargs)
    setattr(interface, name, counted)
status = pytest.main(["-q", "-p", "no:cacheprovider", "--pyargs", *sys.argv[2:]])
print(len(calls), "dispatched:", *set(calls))
sys.exit(status)
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_networkx_suite(engine, tmp_path):
    modules = [f"networkx.algorithms.centrality.tests.{module}" for module in MODULES]
    result = subprocess.run(
        [sys.executable, "-c", RUNNER, engine, *modules],
        env=os.environ | {"NETWORKX_TEST_BACKEND": "dynbc", "NETWORKX_FALLBACK_TO_NX": "1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert not re.search("skipped|xfailed", result.stdout)
    passed, dispatched = (
        int(re.search(rf"(\d+) {word}", result.stdout)[1]) for word in ("passed", "dispatched")
    )
    assert dispatched >= passed > 60
    assert "communicability_betweenness_centrality" in result.stdout.splitlines()[-1]
