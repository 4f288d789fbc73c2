"""After pip upgrades an installed copy, no machine code of the old one runs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]

# The scalar kernel, which inlines kernels/dag.py from another file.
SCORE = """
import networkx as nx, nx_dynbc as dyn
G = nx.Graph([(0, 1, {"w": 1}), (1, 2, {"w": 2})])
print(dyn.betweenness_centrality(G, weight="w", slack=0.1, engine="numba")[1], dyn.__version__)
"""


def test_an_upgrade_of_an_inlined_step_is_compiled_anew(tmp_path):
    pytest.importorskip("pip")
    source, prefix = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(
        PROJECT / "nx_dynbc", source / "nx_dynbc", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(PROJECT / name, source)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", prefix], check=True)
    python = next(prefix.glob("*/python.exe" if os.name == "nt" else "bin/python"))
    site = next(prefix.rglob("site-packages"))
    # The new environment borrows the libraries of this one, after its own.
    (site / "libraries.pth").write_text("\n".join(p for p in sys.path if "-packages" in p))
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")

    def run(*arguments):
        result = subprocess.run(
            [python, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        return result.stdout.split()

    def release(version, old="", new=""):
        step, init = source / "nx_dynbc/kernels/dag.py", source / "nx_dynbc/__init__.py"
        step.write_text(step.read_text().replace(old, new))
        init.write_text(
            f"{init.read_text()}\n__version__ = {version!r}\n".replace("__version__ =", "_ =", 1)
        )
        shutil.rmtree(source / "build", ignore_errors=True)
        run("-m", "pip", "install", "-U", "--no-deps", "--no-index", "--no-build-isolation", source)

    def machine_code():
        return {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nbc")}

    release("9.0")
    assert run("-c", SCORE) == ["1.0", "9.0"]
    compiled = machine_code()
    assert run("-c", SCORE) == ["1.0", "9.0"] and machine_code() == compiled != {}

    release("9.1", "dag.through[dag.tail[i]] += ", "dag.through[dag.tail[i]] += 2 * ")
    assert run("-c", SCORE) == ["2.0", "9.1"]
    assert compiled.items() < machine_code().items(), "other environments may still use the old"
    assert not list(site.rglob("*.nb[ic]"))

    # Version 0.2 left its code in such a folder, which must not hide an editable install.
    run("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-e", source)
    (site / "nx_dynbc" / "kernels" / "__pycache__").mkdir(parents=True)
    assert run("-c", SCORE) == ["2.0", "9.1"]
