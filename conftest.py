import gc
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import nx_dynbc as dyn
from tests.shared_data import DATA

# The public data that pages of the docs read, under the names that they use.
PUBLIC_DATA = {
    "primaryschool.csv.gz": "contacts/primary_school_classes.tsv.gz",
    "hypertext.gexf.gz": "contacts/hypertext.gexf.gz",
    "madrid_metro.zip": "gtfs/madrid_metro.zip",
    "porto_alegre.zip": "gtfs/porto_alegre.zip",
    "porto_alegre_grid.csv": "gtfs/porto_alegre_grid.csv",
}

settings.register_profile(
    "quick", max_examples=60, derandomize=True, deadline=None, suppress_health_check=HealthCheck
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1500)
settings.register_profile("brief", settings.get_profile("quick"), max_examples=15)
settings.load_profile("quick")
# The libraries hold millions of objects, which the collector would otherwise walk all the time.
gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def _names_for_doctests(doctest_namespace):
    doctest_namespace.update(nx=nx, np=np, pd=pd, dyn=dyn)


@pytest.fixture(autouse=True)
def _figures_are_closed():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def _docs_run_among_their_examples(request, monkeypatch):
    if request.path.suffix == ".md":
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(Path(__file__).parent / "docs" / "examples", folder, dirs_exist_ok=True)
        monkeypatch.chdir(folder)
        for name, source in PUBLIC_DATA.items():
            if f'"{name}"' in request.path.read_text(encoding="utf-8"):
                if not DATA.is_dir():
                    pytest.skip(f"{name} is not in {DATA}")
                shutil.copy(DATA / source, name)
        monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Where GraphBLAS is not installed, skip the tests that ask for it by name."""
    if item.name.endswith("to_graphblas"):
        pytest.importorskip("graphblas_algorithms")
    try:
        return (yield)
    except ImportError as error:
        if "extra [graphblas]" not in str(error) or find_spec("graphblas"):
            raise
        pytest.skip("GraphBLAS is not installed")
