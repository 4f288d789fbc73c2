"""The options that say which journeys count."""

import math
from dataclasses import dataclass
from typing import Any

from nx_dynbc.algorithms.journeys.criteria import CRITERIA
from nx_dynbc.checks import check_choice
from nx_dynbc.graph.arguments import checked_strict
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.contents import Contents
from nx_dynbc.runtime.settings import RUNNING
from nx_dynbc.typing import Attribute, Criterion, Span


@dataclass(frozen=True)
class Rules:
    """Which journeys count."""

    paths: Criterion
    strict: bool
    max_wait: float | None
    weight: Attribute | None
    simple: bool
    cutoff: float | None = None  # in stored units, or for "shortest" in events or weight

    @classmethod
    def checked(
        cls,
        contents: Contents,
        paths: Criterion,
        strict: bool | None,
        max_wait: Span | None,
        weight: Attribute | None,
        simple: bool = False,
        cutoff: Span | None = None,
    ) -> "Rules":
        check_choice("paths", paths, (*CRITERIA, "prefix_foremost"))
        check_choice("simple", simple, (True, False))
        if weight is not None and paths != "shortest":
            raise ValueError(
                f"weight={weight!r} does not apply to paths={paths!r}; it applies to "
                "paths='shortest', and as a travel time to measure='snapshot'"
            )
        if max_wait is not None:
            if paths == "prefix_foremost":
                raise ValueError("max_wait does not apply to 'prefix_foremost'; use 'foremost'")
            max_wait = contents.clock.span(max_wait, "max_wait")
            max_wait = None if max_wait == math.inf else max_wait
        limit = None if cutoff is None else read_distance(contents, paths, weight, cutoff, "cutoff")
        limit = None if limit == math.inf else limit
        return cls(paths, checked_strict(contents, strict), max_wait, weight, bool(simple), limit)

    @classmethod
    def take(
        cls, contents: Contents, options: dict[str, Any], default: Criterion, *extra: str
    ) -> "Rules":
        """Take the rules out of a call's options, which may also hold the ``extra`` ones."""
        known = ("paths", "strict", "max_wait", "weight", *extra, *RUNNING)
        for name in options:
            if name not in known:
                raise TypeError(f"unknown option {name!r}; this call takes {', '.join(known)}")
        strict, max_wait, weight, cutoff = (
            options.pop(name, None) for name in ("strict", "max_wait", "weight", "cutoff")
        )
        default = default if weight is None else "shortest"  # the one criterion with weights
        return cls.checked(
            contents, options.pop("paths", None) or default, strict, max_wait, weight, False, cutoff
        )

    @property
    def may_loop(self) -> bool:
        """Whether an optimal journey can pass a node twice."""
        return self.paths in ("fastest", "foremost") or self.max_wait is not None


def default_paths(contents: Contents, delay: bool) -> Criterion:
    """Among ties that overlap, fastest journeys could go round for ever."""
    return "fastest" if delay and contents.step is None else "shortest_fastest"


def read_distance(
    contents: Contents, paths: Criterion, weight: Attribute | None, value: Span, name: str
) -> float:
    """A length of time as a stored number; under "shortest", a number of events or a weight."""
    if paths != "shortest":
        return contents.clock.span(value, name)
    try:
        return Clock("number" if weight is None else "service").span(value, name)
    except ValueError:
        raise ValueError(
            f"{name}={value!r} must be a number, 0 or more: paths='shortest' counts events or "
            "weight. For a length of time, choose a fastest or foremost criterion"
        ) from None
