"""One call of a measure, checked against its declaration in `catalog`.

A public function starts with ``call = Call.of(function, locals())``. From there on only that object
is passed, so no option can get lost on its way to the algorithm.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from nx_dynbc.algorithms.journeys.plan import Plan, Rules
from nx_dynbc.catalog import MEASURES, OPTIONS, RULES, RUNNING, Measure
from nx_dynbc.graph.adjacency import is_graphblas_graph, labels_of
from nx_dynbc.graph.advice import warn_of_midnight, warn_of_seconds, warn_of_short_span
from nx_dynbc.graph.arguments import check_wrapped, contents_of
from nx_dynbc.graph.cells import for_counting
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.editing import vehicles_of
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import check_choice, check_flags, checked_count, checked_fraction
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime.settings import Settings, resolve
from nx_dynbc.typing import Criterion, Scores

# The names that signatures give to the graph, and to their further keyword arguments.
_GRAPH, _KEYWORDS = ("G", "TG"), ("options", "rules", "riding")


class _NotApplicable(ValueError, TypeError):
    """An option of another measure. Programs may catch it as either."""


@dataclass(frozen=True)
class Call:
    """``call[name]`` is an option's value, or else its default."""

    name: str
    graph: Any
    measure: str | None  # the value of ``measure=``, if the function has one
    given: Mapping[str, Any]
    settings: Settings

    @classmethod
    def of(cls, function: Callable[..., Any], arguments: Mapping[str, Any]) -> Self:
        name, given = function.__name__, dict(arguments)
        [graph] = [given.pop(key) for key in _GRAPH if key in given]
        for key in MEASURES[name].about:
            given.pop(key, None)
        for keywords in [given.pop(key) for key in _KEYWORDS if key in given]:
            given |= keywords
        _check_graph(MEASURES[name], graph)
        settings = resolve(**{key: given.pop(key, None) for key in RUNNING})
        return cls(name, graph, None, {}, settings).with_options(**given)

    def with_options(self, **options: Any) -> Self:
        """The same call with these options too, which are checked."""
        measure, settings = None, self.settings
        if running := {name: options.pop(name) for name in RUNNING if name in options}:
            settings = resolve(**running)
        if variants := MEASURES[self.name].variants:
            measure = _chosen_variant(variants, self.graph, options.pop("measure", self.measure))
        call = replace(self, measure=measure, given={**self.given, **options}, settings=settings)
        for option, value in call.given.items():
            call._check(option, value)
        return call

    def __getitem__(self, option: str) -> Any:
        return self.given[option] if option in self.given else self.declared.default(option)

    def values(self, options: Iterable[str]) -> dict[str, Any]:
        return {option: self[option] for option in options}

    def on(self, graph: Any, settings: Settings) -> Self:
        """The same call on another graph, or with other settings."""
        return replace(self, graph=graph, settings=settings)

    def to(self, function: Callable[..., Any]) -> Self:
        """A call of another measure, with those of this call's options that it takes too."""
        other = replace(self, name=function.__name__, given={}).with_options()
        shared = [option for option in other.declared.options if option in self.given]
        return other.with_options(**self.values(shared))

    @cached_property
    def declared(self) -> Measure:
        return MEASURES[self.name].variant(self.measure)

    @cached_property
    def counted(self) -> TemporalGraph:
        """The graph, with its ties in the cells that this call needs. Warns of doubtful times."""
        stored, options = self.graph._stored, self.declared.options
        needs = [name for name in options if OPTIONS[name].even_cells and _is_set(self[name])]
        even = f"{needs[0]}=" if needs else "this measure" * self.declared.even_cells
        fastest = "paths" in options and self.criterion.endswith(("fastest", "latest"))
        cells = for_counting(stored, even, fastest)
        graph = self.graph if cells is stored else TemporalGraph._wrap(cells)
        if self.settings.is_part:  # the whole call has warned
            return graph
        warn_of_midnight(graph._contents, self["end"] if "end" in options else None)
        limits = ["max_wait", "infectious"]
        limits += ["cutoff"] * ("paths" not in options or self.criterion != "shortest")
        for name in limits:
            if name in options and self.given.get(name) is not None:
                warn_of_short_span(graph._contents, name, self[name])
        for name in {"width", "window", "every"} & self.given.keys():
            warn_of_seconds(graph._contents, name, self[name])
        return graph

    @property
    def contents(self) -> Contents:
        return self.counted._contents

    @property
    def is_delay(self) -> bool:
        return self.measure == "delay" or self.name == "delay_betweenness_centrality"

    @cached_property
    def pairs(self) -> Pairs:
        """Every pair, or those of a sample of sources, each with its demand."""
        sample = Pairs.sample(len(self.graph), self["k"], self["seed"])
        return sample.weighed(labels_of(self.graph), self["demand"])

    @cached_property
    def plan(self) -> Plan:
        """Which journeys count, and the graph unfolded for them."""
        rules = self.values((*RULES, "simple"))
        rules["paths"] = self.criterion
        return Plan(self.counted, Rules.checked(self.contents, **rules))

    @property
    def criterion(self) -> Criterion:
        if self["paths"] is not None:
            return self["paths"]
        # Only this criterion has weights. Betweenness asks, since it could mean a travel time too.
        if self["weight"] is not None and "simple" not in self.declared.options:
            return "shortest"
        # Among ties that overlap, fastest journeys could go round for ever.
        if self.is_delay and self.graph._stored.ties is None:
            return "fastest"
        return self.declared.default("paths") or "shortest_fastest"

    def by_node(self, scores: NDArray[Any]) -> Scores:
        return dict(zip(labels_of(self.graph), scores.tolist(), strict=True))

    def _check(self, name: str, value: Any) -> None:
        """Times, spans and weights are checked where they meet the graph's clock and attributes."""
        option = OPTIONS.get(name)
        if name not in self.declared.options:
            # NetworkX passes on its own options even where they were not given.
            if option is None or value is not option.default:
                raise self._refusal(name)
        elif option is None or name == "k" or (value is None and self._may_be_none(name)):
            return  # `Pairs` knows the range of k
        elif option.unit == "bool":
            check_flags(**{name: value})
        elif option.unit == "choice":
            check_choice(name, value, option.choices)
        elif option.unit == "count":
            checked_count(name, value)
        elif option.unit == "fraction":
            checked_fraction(name, value, zero="[" in option.ends, one="]" in option.ends)

    def _may_be_none(self, name: str) -> bool:
        return name == "paths" or (self.declared.default(name) is None and name != "transmission")

    def _refusal(self, name: str) -> Exception:
        subject = self.name
        if self.measure is not None:
            subject = "a plain graph" if self.measure == "static" else f"measure={self.measure!r}"
        own = ", ".join((*self.declared.options, *RUNNING))
        if name not in OPTIONS:
            return TypeError(f"unknown option {name!r}; {subject} takes {own}")
        homes = [
            "plain graphs" if variant == "static" else f"a TemporalGraph's measure={variant!r}"
            for variant, measure in self.declared.variants.items()
            if name in measure.options
        ] or [function for function, measure in MEASURES.items() if name in measure.every_option()]
        return _NotApplicable(
            f"{name} does not apply to {subject}, which takes {own}; it applies to "
            + ", ".join(homes[:3])
        )


def _is_set(value: object) -> bool:
    return value is not None and not (isinstance(value, bool | np.bool_) and not value)


def _check_graph(declared: Measure, graph: object) -> None:
    if declared.graphs == "feed":
        vehicles_of(contents_of(graph))
    elif declared.graphs == "temporal":
        if not isinstance(graph, TemporalGraph):
            contents_of(graph)  # raises
    elif isinstance(graph, TemporalGraph):
        if declared.graphs == "plain":
            raise TypeError(
                "expected a NetworkX graph, not a TemporalGraph; pass TG.aggregate(), or use "
                "betweenness_series(TG, method='clustered') or snapshot_stress_centrality"
            )
    else:
        check_wrapped(graph)
        if isinstance(graph, nx.Graph) or is_graphblas_graph(graph):
            return
        also = " or a TemporalGraph" * (declared.graphs == "any")
        raise TypeError(f"expected a NetworkX graph{also}, not a {type(graph).__name__}")


def _chosen_variant(variants: Mapping[str, Measure], graph: object, measure: str | None) -> str:
    if not isinstance(graph, TemporalGraph):
        if measure not in (None, "static"):
            raise ValueError(
                f"measure={measure!r} does not apply to a plain graph, which is always static; "
                "build a TemporalGraph, as in nx_dynbc.TemporalGraph(G, time='time')"
            )
        return "static"
    if measure == "static":
        raise ValueError("for static betweenness of a TemporalGraph, pass TG.aggregate()")
    measure = "temporal" if measure is None else measure
    check_choice("measure", measure, [name for name in variants if name != "static"])
    return measure
