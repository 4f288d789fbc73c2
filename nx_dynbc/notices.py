"""Warnings that point at the caller's own line."""

import sys
import warnings
from types import FrameType

_LIBRARIES = ("nx_dynbc", "networkx")


def warn(message: str) -> None:
    """Issue a UserWarning from the first frame outside this package and NetworkX."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
        level += 1
    warnings.warn(message, UserWarning, stacklevel=level)
