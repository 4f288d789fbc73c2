"""The decorators that compile kernels, by our quicker pipeline or else by plain Numba.

`pipeline` halves the time to compile, but builds on Numba's private classes. So it is used only
where it was tested, and at its first error plain Numba takes over. The scores are the same.
"""

import functools
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from nx_dynbc.kernels.cache import CodeCache
from nx_dynbc.kernels.shapes import pair_worth

Function = TypeVar("Function", bound=Callable[..., Any])

TESTED_PYTHONS = ((3, 11), (3, 13))  # the oldest and the newest
TESTED_NUMBAS = ((0, 62), (0, 68))

# No fastmath: ties between path lengths must be exact.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Kernels allocate nothing, so they need no reference counts, which slow a sweep twentyfold.
with suppress(AttributeError):
    if "_nrt" in dir(numba.core.cpu.CPUTargetOptions):
        _OPTIONS["_nrt"] = False

_steps: list[Callable[..., Any]] = []
_switching = threading.RLock()


def _load_pipeline() -> ModuleType | None:
    if (
        numba.config.BOUNDSCHECK  # the pipeline writes no checks
        or not TESTED_PYTHONS[0] <= sys.version_info[:2] <= TESTED_PYTHONS[1]
        or not TESTED_NUMBAS[0] <= numba.version_info.short <= TESTED_NUMBAS[1]
    ):
        return None
    try:
        from nx_dynbc.kernels import pipeline
    except Exception:
        logging.getLogger("nx_dynbc").info("compiling with plain Numba", exc_info=True)
        return None
    return pipeline


_pipeline = _load_pipeline()


def _give_up_pipeline() -> None:
    global _pipeline
    logging.getLogger("nx_dynbc").info("compiling with plain Numba", exc_info=True)
    with _switching:
        if _pipeline is not None:
            _pipeline.retire()
            _pipeline = None
            for step in _steps:
                register_jitable(forceinline=True, **_OPTIONS)(step)


def kernel(function: Function) -> Function:
    """A function that Python calls. It may neither allocate nor raise."""
    return cast(Function, Kernel(function, thorough=True))


def light_kernel(function: Function) -> Function:
    """A kernel whose loops gain nothing from being unrolled or vectorised. It compiles sooner."""
    return cast(Function, Kernel(function, thorough=False))


def inline(function: Function) -> Function:
    """A step of a kernel, which is compiled into its caller."""
    with _switching:
        if function not in _steps:
            if _pipeline is not None:
                try:
                    _pipeline.register_step(function)
                except Exception:
                    _give_up_pipeline()
            if _pipeline is None:
                register_jitable(forceinline=True, **_OPTIONS)(function)
            _steps.append(function)
    return function


class Kernel:
    """Compiles a function when it is first called with each set of types."""

    def __init__(self, function: Callable[..., Any], thorough: bool) -> None:
        functools.update_wrapper(self, function)
        self.function, self.thorough = function, thorough
        self.dispatchers: dict[str, Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        if pipeline := _pipeline:
            try:
                return self._dispatcher(pipeline)(*arguments)
            except Exception:  # a kernel raises nothing, so it has not begun to run
                _give_up_pipeline()
        return self._dispatcher(None)(*arguments)

    def _dispatcher(self, pipeline: ModuleType | None) -> Any:
        compiler = "pipeline" if pipeline else "plain"
        if compiler not in self.dispatchers:
            with _switching:  # wait until every step is registered
                if pipeline:
                    dispatcher = pipeline.dispatcher(self.function, self.thorough, _OPTIONS)
                else:
                    dispatcher = numba.njit(nogil=True, **_OPTIONS)(self.function)
                dispatcher._cache = CodeCache(self.function, compiler)
                self.dispatchers.setdefault(compiler, dispatcher)
        return self.dispatchers[compiler]


inline(pair_worth)  # its own module must load without Numba
