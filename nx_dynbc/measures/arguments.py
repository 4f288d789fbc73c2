"""Checks of arguments that several measures share."""

import math
from numbers import Real
from typing import Any

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.runtime.settings import check_choice


def contents_of(graph: Any) -> Contents:
    if not isinstance(graph, TemporalGraph):
        raise TypeError(
            f"this measure needs a TemporalGraph, not a {type(graph).__name__}; build one with "
            "TemporalGraph(G, time=...) or TemporalGraph([G0, G1, ...])"
        )
    return graph._contents


def check_flags(**flags: Any) -> None:
    for name, value in flags.items():
        if value is not None:  # NetworkX reads None as False
            check_choice(name, value, (True, False))


def checked_fraction(name: str, value: Any, *, zero: bool = False, one: bool = False) -> float:
    """A number between 0 and 1; the flags allow those two themselves."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (0 < number < 1 or (zero and number == 0) or (one and number == 1)):
        interval = f"{'[' if zero else '('}0, 1{']' if one else ')'}"
        raise ValueError(f"{name}={value!r} must be a number in {interval}")
    return number
