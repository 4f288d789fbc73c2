"""Checks of simple options, the wording of errors, and warnings that point at the caller's line."""

import datetime as dt
import math
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from numbers import Integral, Number, Real
from types import FrameType
from typing import Any

# Text as repr() shows it. The apostrophe of "graph's" opens nothing.
QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")(?!\w)""")

_LONGEST_QUOTE, _LONGEST_MESSAGE = 100, 900
_LIBRARIES = ("nx_dynbc", "networkx")


_muted = ContextVar("muted", default=False)
_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


@contextmanager
def recorded() -> Iterator[list[str]]:
    """A list of this thread's warnings, which are issued as usual too."""
    heard: list[str] = []
    token = _listeners.set((*_listeners.get(), heard))
    try:
        yield heard
    finally:
        _listeners.reset(token)


@contextmanager
def muted() -> Iterator[None]:
    """Silence this thread's warnings. ``warnings.catch_warnings`` would affect all threads."""
    token, listeners = _muted.set(True), _listeners.set(())
    try:
        yield
    finally:
        _muted.reset(token)
        _listeners.reset(listeners)


def warn(message: str) -> None:
    """Issue a UserWarning from the first frame outside this package and NetworkX."""
    for heard in _listeners.get():
        heard.append(shortened(message))
    if _muted.get():
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
        level += 1
    warnings.warn(shortened(message), UserWarning, stacklevel=level)


def is_watched() -> bool:
    """Whether a person sees the standard error as it is written: on a terminal or in a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def shortened(message: str) -> str:
    """Cut the input that a message quotes: one line of a file can be a megabyte."""
    message = QUOTED.sub(lambda match: _cut(match[0], _LONGEST_QUOTE), message)
    return _cut(message, _LONGEST_MESSAGE)


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-longest // 2 :]}"


def printable(value: object) -> str:
    """Escape control characters, which a name from a file must not send to the terminal."""
    text = unicodedata.normalize("NFC", str(value))
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe(value: object) -> str:
    """An argument in a few words: a table or a long list only by its type."""
    if isinstance(value, os.PathLike):
        value = os.path.basename(value)
    plain = value is None or isinstance(value, str | Number | dt.date | dt.time | dt.timedelta)
    few = value if isinstance(value, list | tuple) and len(value) <= 10 else None
    short = few is not None and not (few and hasattr(few[0], "keys"))
    return _cut(repr(value), _LONGEST_QUOTE) if plain or short else f"<{type(value).__name__}>"


def listed(names: Sequence[object]) -> str:
    """Names from a file, cut short enough for a message."""
    shown = ", ".join(repr(str(name)[:40]) for name in names[:12])
    return shown + ", ..." * (len(names) > 12)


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
