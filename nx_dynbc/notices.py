"""The wording of errors, and warnings that point at the caller's own line."""

import datetime as dt
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Number
from types import FrameType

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
    short = (
        isinstance(value, list | tuple)
        and len(value) <= 10
        and not hasattr(value[:1] and value[0], "keys")
    )
    return _cut(repr(value), _LONGEST_QUOTE) if plain or short else f"<{type(value).__name__}>"


def listed(names: Sequence[object]) -> str:
    """Names from a file, cut short enough for a message."""
    shown = ", ".join(repr(str(name)[:40]) for name in names[:12])
    return shown + ", ..." * (len(names) > 12)
