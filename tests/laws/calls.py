"""Call any measure of the catalog on any story, and put its result in one comparable form."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from numbers import Number
from typing import NamedTuple

import networkx as nx
import pandas as pd
import pytest

import nx_dynbc as dyn
from nx_dynbc.catalog import MEASURES, OPTIONS
from tests.laws.kinds import KINDS, NODES, STRANGERS, Story, graph_of


class Case(NamedTuple):
    """A measure, with one value of ``measure=`` if it has that."""

    name: str
    variant: str | None

    def __str__(self):
        return self.name + f"-{self.variant}" * bool(self.variant)

    @property
    def declared(self):
        return MEASURES[self.name].variant(self.variant)

    def stories(self):
        graphs = self.declared.graphs
        if graphs == "any" and self.variant:
            graphs = "plain" if self.variant == "static" else "temporal"
        kinds = {"feed": ["feed"], "plain": ["plain"], "temporal": KINDS[:-1], "any": KINDS}
        return [Story(kind) for kind in kinds[graphs]]


CASES = [Case(name, v) for name, measure in MEASURES.items() for v in measure.variants or [None]]
every_case = pytest.mark.parametrize("case", CASES, ids=str)

# What calls need, or what keeps them quick and repeatable. Times and spans are in a story's units.
USUAL = {"seed": 1, "transmission": 1, "samples": 3, "window": 8, "at": 8, "top": 3}
USUAL |= {"start": 0, "end": 20, "step": 2}


def arguments(case, story):
    nodes = [story.name(node) for node in NODES]
    known = {
        "source": nodes[story.trip[0]],
        "target": nodes[story.trip[1]],
        "node": nodes[1],
        "C": [nodes[1], nodes[3]],
        "k": 2,
        "groups": {node: number % 3 for number, node in enumerate(story.nodes())},
        "settings": {"own": {}, "binned": {"resample": story.span(4)}},
        "counts": [1, 2],
    }
    if case.name.endswith("subset"):
        known |= {"sources": nodes[:4], "targets": nodes[2:]}
    return {name: known[name] for name in case.declared.about if name in known}


def keywords(case, story, options):
    """The options in the story's own clock and names, over the usual ones."""
    options = {n: v for n, v in USUAL.items() if n in case.declared.options} | options
    if case.name == "rolling_betweenness":
        options.setdefault("width", 20)
    is_timed = options.get("paths", case.declared.default("paths")) != "shortest"
    is_timed &= story.kind != "plain"
    for name, value in options.items():
        unit = OPTIONS[name].unit if name in OPTIONS else None
        if unit == "time":
            options[name] = story.time(value)
        elif unit == "span" or (unit == "distance" and is_timed):
            options[name] = story.span(value)
        elif name == "demand":
            options[name] = {story.name(node): weight for node, weight in value.items()}
    return options | ({"measure": case.variant} if case.variant else {})


class Refusal(NamedTuple):
    message: str


def result(case, story, graph=None, function=None, **options):
    function = function or getattr(dyn, case.name)
    graph = graph_of(story) if graph is None else graph
    try:
        found = function(graph, **arguments(case, story), **keywords(case, story, options))
        return list(found) if isinstance(found, Iterator) else found
    except nx.NetworkXNoPath:
        return "no path"
    except (ValueError, TypeError) as error:
        return Refusal(str(error))


def outcome(case, story, graph=None, **options):
    """A flat dict of numbers and text, in the names and times of the story as first told."""
    found = result(case, story, graph, **options)
    if isinstance(found, Refusal):
        return {"refused": True}
    names = {story.name(node): node for node in NODES + STRANGERS}
    flat = dict(_flatten(found, story, names, ()))
    if case.declared.result in ("by edge", "times by edges") and not story.directed:
        flat = {(frozenset(edge), *rest): value for (edge, *rest), value in flat.items()}
    for key, value in flat.items():
        if case.name == "earliest_arrivals":
            flat[key] = math.inf if value is pd.NaT or value == math.inf else story.untime(value)
        elif _is_delay(case, key):
            flat[key] = value / story.seconds
    return flat


def _is_delay(case, key):
    if case.variant != "delay" and not case.name.startswith("delay"):
        return False
    in_no_unit = {"rank", "rank_low", "rank_high", "in_top", "z", "p", "q", "ranks", "agreement"}
    return not in_no_unit & {part for part in key if isinstance(part, str)} and key != ("node",)


def _flatten(value, story, names, key):
    def named(label):
        return tuple(map(named, label)) if isinstance(label, tuple) else names.get(label, label)

    def each(items):
        for label, item in items:
            yield from _flatten(item, story, names, (*key, label))

    if dataclasses.is_dataclass(value):
        yield from each(vars(value).items())
    elif isinstance(value, pd.DataFrame) and isinstance(value.index, pd.RangeIndex):
        if "departure" in value:  # an itinerary
            yield from each(enumerate(value.target))
        else:
            table = value.drop(columns=value.filter(like="name").columns)
            labels = [c for c in table if c not in ("score", "mean", "se")]
            yield from _flatten(table.set_index(labels), story, names, key)
    elif isinstance(value, pd.DataFrame | pd.Series | Mapping):
        timed = isinstance(value, pd.Series) and value.index.name == "time"
        items = [(story.untime(k) if timed else k, item) for k, item in value.items()]
        yield from each((named(label), item) for label, item in items)
    elif isinstance(value, set):
        yield key, str(sorted(map(named, value)))
    elif isinstance(value, list):
        yield key, str(_listed(value, story, named))
    else:
        yield key, value if isinstance(value, Number | pd.Timestamp) else named(value)


def _listed(value, story, named):
    """A path, a journey, or a list of them in any order."""
    if isinstance(value, pd.DataFrame):
        return [*map(named, value.target)]
    if isinstance(value, tuple):
        return *named(value[:2]), story.untime(value[2])
    if not isinstance(value, list):
        return named(value)
    items = [_listed(item, story, named) for item in value]
    return sorted(items) if items and isinstance(items[0], list) else items


def assert_same(found, expected, story):
    def approximately(value):
        is_number = isinstance(value, Number)
        return pytest.approx(value, rel=1e-7, abs=1e-9, nan_ok=True) if is_number else value

    if isinstance(expected, dict):
        assert found == {key: approximately(value) for key, value in expected.items()}, story
    else:
        assert found == approximately(expected), story
