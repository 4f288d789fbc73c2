"""Imports run one way, and every family of algorithms has the same shape."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import networkx as nx
import pytest

import nx_dynbc
from nx_dynbc.kernels.cache import SOURCES

ROOT = Path(nx_dynbc.__file__).parent
LAYERS = (
    "__main__ cli pages plot analysis backend datasets io measures algorithms pairs results "
    "graph runtime kernels catalog notebook notices typing"
)
FAMILIES = [folder.name for folder in sorted(ROOT.glob("algorithms/[a-z]*")) if folder.is_dir()]
MODULES = {
    file.relative_to(ROOT).with_suffix("").parts: file.read_text(encoding="utf-8")
    for file in sorted(ROOT.rglob("*.py"))
    if file != ROOT / "__init__.py"
}
ENGINES = {"numba", "graphblas"}


def imports_of(module):
    found = re.findall(r"from nx_dynbc\.([\w.]+) import \(?\s*(\w+)", MODULES[module])
    whole = [((*path.split("."), name), tuple(path.split("."))) for path, name in found]
    return [inner if inner in MODULES else outer for inner, outer in whole]


def engine_modules():
    return [m for m in MODULES if m[0] == "algorithms" and len(m) > 2 and m[2] in ENGINES]


def test_imports_run_down_the_layers():
    upward = [
        (module, used)
        for module in MODULES
        for used in imports_of(module)
        if LAYERS.split().index(used[0]) < LAYERS.split().index(module[0])
    ]
    assert upward == []


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_has_the_same_shape(family):
    parts = {module[2] for module in MODULES if module[:2] == ("algorithms", family)}
    assert {"problem", "prepare", "solve", "numba"} <= parts
    assert " = " in MODULES["algorithms", family, "__init__"], "its formula"
    assert list((Path(__file__).parent / "algorithms" / family).glob("test_*.py"))


def test_engines_and_kernels_know_only_arrays():
    for module in [*engine_modules(), *(m for m in MODULES if m[0] == "kernels")]:
        assert not re.search(r"(?:import|from) (networkx|pandas)", MODULES[module]), module
        for used in imports_of(module):
            own = used[:2] == module[:2] and used[2:3] in (module[2:3], ("problem",))
            assert own or used[0] in ("kernels", "notices", "typing"), (module, used)


def test_only_its_own_family_imports_an_engine():
    for module in MODULES:
        for used in set(imports_of(module)) & set(engine_modules()):
            assert module[:2] == used[:2], (module, used)


def test_measures_holds_only_public_measures():
    homes = {getattr(getattr(nx_dynbc, name), "__module__", "") for name in nx_dynbc.__all__}
    modules = {".".join(("nx_dynbc", *m)) for m in MODULES if m[0] == "measures"}
    assert modules - homes == {"nx_dynbc.measures.__init__", "nx_dynbc.measures.call"}


def test_a_name_is_shared_only_by_one_part_of_several_families():
    parts = defaultdict(set)
    for module in MODULES:
        parts[module[-1]].add(module[2:] if module[0] == "algorithms" else module)
    assert {name for name, found in parts.items() if len(found) > 1} == {"__init__"}


def test_the_cache_is_keyed_on_every_compiled_source():
    keyed = {file for pattern in SOURCES for file in ROOT.glob(pattern)}
    compiled = [m for m, text in MODULES.items() if re.search(r"(?m)^@(\w*kernel|inline)$", text)]
    assert compiled and all(ROOT.joinpath(*m).with_suffix(".py") in keyed for m in compiled)


def test_imports_make_no_circle():
    imports = nx.DiGraph((module, used) for module in MODULES for used in imports_of(module))
    assert list(nx.simple_cycles(imports, length_bound=6)) == []


def test_a_class_name_has_one_meaning():
    names = Counter(re.findall(r"(?m)^class _?(\w+)", "\n".join(MODULES.values())))
    assert [name for name, count in names.items() if count > 1] == []
