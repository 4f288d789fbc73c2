"""The catalog holds every public measure, and the signatures say what it says."""

import inspect
import typing

import pytest

import nx_dynbc as dyn
from nx_dynbc.catalog import MEASURES, OPTIONS, RUNNING
from nx_dynbc.typing import Criterion, Engine, Method, NullModel, Overrun, Unit
from tests.laws.test_laws import OPTIONS_THAT_MAY_NOT_MATTER, TRIALS

GIVE_GRAPHS = {"shuffle", "thin"}


def test_every_public_measure_is_declared_and_so_meets_the_laws():
    public = {name: getattr(dyn, name) for name in dyn.__all__}
    found = {n for n, f in public.items() if ".measures." in getattr(f, "__module__", "")}
    assert found - GIVE_GRAPHS == set(MEASURES)
    excused = {option for _, option in OPTIONS_THAT_MAY_NOT_MATTER}
    assert set(OPTIONS) <= {*TRIALS, *excused}


@pytest.mark.parametrize("name", MEASURES)
def test_a_signature_follows_the_declaration(name):
    declared, parameters = MEASURES[name], inspect.signature(getattr(dyn, name)).parameters
    _, *named = (p for p in parameters.values() if p.kind is not p.VAR_KEYWORD)
    known = {*declared.every_option(), *declared.about, *RUNNING}
    known |= {"measure"} if declared.variants else set()
    assert {p.name for p in named} <= known
    for p in named:
        if p.name in declared.options and p.default is not p.empty:
            assert p.default == declared.default(p.name), p.name
    typed = {p.name for p in named}
    for p in parameters.values():
        if p.kind is p.VAR_KEYWORD:
            [options] = typing.get_args(p.annotation)
            typed |= set(options.__annotations__)
    assert known - typed <= (set(RUNNING) if name == "itineraries" else set())


def test_types_list_the_same_choices():
    types = {"paths": Criterion, "method": Method, "model": NullModel, "overrun": Overrun}
    for name, literal in (types | {"unit": Unit, "engine": Engine}).items():
        assert typing.get_args(literal) == (OPTIONS | RUNNING)[name].choices
