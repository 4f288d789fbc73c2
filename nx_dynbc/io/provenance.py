"""Readers note how they were called and what they warned of, for a later report."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from pathlib import PurePath
from typing import ParamSpec

from nx_dynbc.graph.columns import is_frame
from nx_dynbc.graph.temporal_graph import TemporalGraph
from nx_dynbc.notices import describe, recorded

_Arguments = ParamSpec("_Arguments")


def noted(reader: Callable[_Arguments, TemporalGraph]) -> Callable[_Arguments, TemporalGraph]:
    @wraps(reader)
    def read(*given: _Arguments.args, **named: _Arguments.kwargs) -> TemporalGraph:
        first = given[0] if given else None
        if isinstance(first, Iterator) and not (hasattr(first, "read") or is_frame(first)):
            given = (list(first), *given[1:])  # type: ignore[assignment]  # as from Path.glob
        with recorded() as heard:
            graph = reader(*given, **named)
        values = [describe(_without_folders(each)) for each in given[:1]]
        values += map(describe, given[1:])
        values += (
            f"{name}={describe(_without_folders(v) if name in ('path', 'paths', 'nodes') else v)}"
            for name, v in named.items()
        )
        call = f"{reader.__name__}({', '.join(values)})"
        warnings = tuple(hide_folders(text, [*given, *named.values()]) for text in heard)
        return TemporalGraph._wrap(replace(graph._stored, read_by=call, warnings=warnings))

    return read


def hide_folders(text: str, arguments: Iterable[object]) -> str:
    """Cut each path that is among the arguments down to its file's name."""
    for each in arguments:
        each = getattr(each, "name", each) if hasattr(each, "read") else each
        if isinstance(each, list | tuple):
            text = hide_folders(text, each)
        elif isinstance(each, str | os.PathLike) and os.path.exists(each):
            for path in (os.path.abspath(each), str(each), str(PurePath(each))):
                if os.path.dirname(path) and PurePath(path).name:
                    text = text.replace(path, PurePath(path).name)
    return text


def _without_folders(value: object) -> object:
    """A report is sent to others, who need not learn the sender's folders."""
    if isinstance(value, list | tuple):
        return [*map(_without_folders, value)]
    return (
        os.path.basename(os.path.normpath(value)) if isinstance(value, str | os.PathLike) else value
    )
