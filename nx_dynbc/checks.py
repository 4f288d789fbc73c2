"""Checks of simple options, with errors that name the option and what it takes."""

import math
from collections.abc import Collection
from importlib import import_module
from numbers import Integral, Real
from typing import Any


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if not any(value is choice or value == choice for choice in choices):
        raise ValueError(f"{name}={value!r} is unknown; use one of {', '.join(map(repr, choices))}")


def checked_count(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name}={value!r} must be a whole number, {least} or more")
    return int(value)


def checked_positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name}={value!r} must be a number above 0")
    return float(value)


def check_flags(**flags: object) -> None:
    for name, value in flags.items():
        if value is not None:  # NetworkX reads None as False
            check_choice(name, value, (True, False))


def checked_fraction(name: str, value: object, *, zero: bool = False, one: bool = False) -> float:
    """A number between 0 and 1; the flags allow those two themselves."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (0 < number < 1 or (zero and number == 0) or (one and number == 1)):
        interval = f"{'[' if zero else '('}0, 1{']' if one else ')'}"
        raise ValueError(f"{name}={value!r} must be a number in {interval}")
    return number


def number_or_text(text: str) -> int | float | str:
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text


def optional_library(module: str, needed_by: str, extra: str) -> Any:
    """Import a library that comes only with one of the package's extras."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0].replace("_", "-")
        raise ImportError(
            f"{needed_by} {library}; install nx-dynbc with its extra [{extra}]"
        ) from error
