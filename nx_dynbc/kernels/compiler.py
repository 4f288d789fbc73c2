"""The compiler options that all kernels share, and the cache of their machine code."""

import gc
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.core.types import Type

from nx_dynbc.kernels.pipeline import Pipeline, register_step
from nx_dynbc.kernels.tuples import argument_type
from nx_dynbc.notices import is_watched

Function = TypeVar("Function", bound=Callable[..., Any])

# Every file whose functions, constants or tuples can end up in machine code.
SOURCES = ("kernels/*.py", "algorithms/*/problem.py", "algorithms/*/numba/*.py")

# No fastmath: ties between path lengths must be exact.
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """A function that Python calls. It allocates nothing, so it needs no reference counts."""
    return _compile(function, _Thorough)


def light_kernel(function: Function) -> Function:
    """A kernel whose loops gain nothing from being unrolled or vectorised. It compiles sooner."""
    return _compile(function, _Light)


def _compile(function: Function, pipeline: type[Pipeline]) -> Function:
    # Numba checks only the kernel's own file, not the steps that it inlines, and pip leaves the
    # cache behind. Cache files are named after the function, so this name keys them on all sources.
    function.__qualname__ += f"_{_fingerprint()}"
    compiled = _Kernel(function, targetoptions=dict(_OPTIONS), pipeline_class=pipeline)
    with suppress(RuntimeError):  # see can_cache
        compiled._cache = _Cache(function)
        _remove_stale_code(compiled.stats.cache_path)
    return compiled


def can_cache() -> bool:
    """Whether NUMBA_CACHE_DIR, the install or the user's cache folder is writable."""
    try:
        _Cache(kernel)
    except RuntimeError:
        return False
    return True


def inline(function: Function) -> Function:
    """A step of a kernel, which is compiled into its caller."""
    register_step(function)
    return function


class _Kernel(CPUDispatcher):
    def typeof_pyval(self, value: object) -> Type:
        found = argument_type(value)
        self._types_active_call.add(found)  # Numba itself holds types only weakly
        return found

    def _compile_for_args(self, *arguments: object) -> object:
        # Compiling makes millions of objects, and the collector would walk them again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super()._compile_for_args(*arguments)
        finally:
            if collecting:
                gc.enable()


class _Thorough(Pipeline):
    def __init__(self, *arguments: object) -> None:
        _announce()  # before Numba loads its compiler, which is the first half second of the wait
        super().__init__(*arguments)


class _Light(_Thorough):
    level = 1


@cache
def _announce() -> None:
    if not is_watched():
        return
    once = "This happens once"
    if not can_cache():
        once = "No folder can keep the result; set NUMBA_CACHE_DIR to have this happen once"
    print(f"dynbc: compiling for this machine, for a few seconds. {once}.", file=sys.stderr)


class _Cache(FunctionCache):
    def load_overload(self, signature: object, context: object) -> object:
        """Numba would first import all that it needs to compile, SciPy too: half a second."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@cache
def _fingerprint() -> str:
    package = Path(__file__).parents[1]
    files = sorted(file for pattern in SOURCES for file in package.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


@cache
def _remove_stale_code(folder: str) -> None:
    for file in Path(folder).glob("*.nb[ic]"):
        if _fingerprint() not in file.name:
            with suppress(OSError):
                file.unlink()
