"""The options that say which journeys count."""

import math
from dataclasses import dataclass

from nx_dynbc.graph.arguments import checked_strict
from nx_dynbc.graph.clock import Clock
from nx_dynbc.graph.contents import Contents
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

    @property
    def may_loop(self) -> bool:
        """Whether an optimal journey can pass a node twice."""
        return self.paths in ("fastest", "foremost", "latest") or self.max_wait is not None

    @property
    def needs_enumeration(self) -> bool:
        return self.simple and self.may_loop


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
