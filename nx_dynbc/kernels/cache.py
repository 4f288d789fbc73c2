"""Keep the kernels' machine code in the user's cache folder.

Numba's own cache lies beside the package, where pip leaves it behind, and misses an edit to a step
that a kernel inlines. Here a file's name is a hash of all that its code depends on. So no file is
ever stale, and any number of environments can share the folder. Whatever goes wrong in reading or
writing, the kernel is simply compiled.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from nx_dynbc.notices import is_watched

# Every file whose functions, constants or tuples can end up in machine code.
SOURCES = (
    "kernels/*.py",
    "algorithms/*/problem.py",
    "algorithms/*/numba.py",
    "algorithms/*/numba/*.py",
)

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    if numba.config.CACHE_DIR:
        return Path(numba.config.CACHE_DIR, "nx-dynbc")
    return platformdirs.user_cache_path("nx-dynbc", appauthor=False, opinion=False)


def can_cache() -> bool:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except (OSError, RuntimeError):  # the second: there is no home folder
        return False
    return True


class CodeCache:
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    cache_path = None

    def __init__(self, function: Callable[..., Any], compiler: str) -> None:
        self.name = f"{function.__module__}.{function.__qualname__} by {compiler}"

    def load_overload(self, signature: object, context: Any) -> object:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            stored = self._file(signature, context.codegen()).read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == checksum:  # damaged code would crash the process
                return CompileResult._rebuild(context, *pickle.loads(code))
        _announce_compiling()
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if compiled.library.has_dynamic_globals:  # addresses that only this process knows
                return
            code, file = dumps(compiled._reduce()), self._file(signature, compiled.codegen)
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_name(f"{uuid.uuid4().hex[:16]}.tmp")
            try:
                partial.write_bytes(hashlib.sha256(code).digest() + code)
                os.replace(partial, file)
            finally:
                partial.unlink(missing_ok=True)

    def _file(self, signature: object, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        name = _short_hash(repr((self.name, signature, processor)).encode())
        return cache_folder() / _environment() / f"{name}.nbc"


@cache
def _environment() -> str:
    """A name for these sources with these libraries, wherever they are installed."""
    package = Path(__file__).parents[1]
    files = sorted(file for pattern in SOURCES for file in package.glob(pattern))
    if not files:
        raise FileNotFoundError("without the sources, one release's code is as good as another's")
    versions = [sys.implementation.cache_tag, *(m.__version__ for m in (numba, llvmlite, np))]
    setting = repr([*versions, bool(numba.config.BOUNDSCHECK)]).encode()
    return _short_hash(b"".join([setting, *(file.read_bytes() for file in files)]))


def _short_hash(text: bytes) -> str:
    """Short, since Windows limits a path to 260 characters."""
    return hashlib.sha256(text).hexdigest()[:16]


@cache
def _announce_compiling() -> None:
    if not is_watched():
        return
    once = "This happens once"
    if not can_cache():
        once = "No folder can keep the result; set NUMBA_CACHE_DIR to have this happen once"
    print(f"dynbc: compiling for this machine, for a few seconds. {once}.", file=sys.stderr)
