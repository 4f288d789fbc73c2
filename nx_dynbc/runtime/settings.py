"""How one call runs: its own options laid over ``nx.config.backends.dynbc``."""

import math
import os
import re
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import networkx as nx

from nx_dynbc.catalog import CONFIG, RUNNING
from nx_dynbc.notices import check_choice, warn
from nx_dynbc.typing import Engine, Executor

_BYTES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}

_LONG_MINUTES = 10


@dataclass(frozen=True)
class Settings:
    engine: Engine
    threads: int
    progress: bool | None
    executor: Executor | None
    memory_budget: int
    simple_budget: int
    is_part: bool = False  # of a larger call, which shows the bar and warns of the time

    def for_parts(self, many: bool = False) -> "Settings":
        """Work that is small for one part is worth compiling for over many."""
        engine: Engine = "numba" if many and self.engine == "auto" else self.engine
        return replace(self, engine=engine, progress=False, is_part=True)

    def warn_if_long(self, seconds: float, what: str, way_out: str) -> None:
        """``seconds`` is rough, for one thread. Who asks for a bar or a cluster expects to wait."""
        minutes = seconds / self.threads / 60
        if minutes > _LONG_MINUTES and not (self.progress or self.executor or self.is_part):
            time = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
            warn(f"{what} may take about {time}. {way_out}; or give progress=True, and wait")

    def require_memory(self, needed: float, what: str, way_out: str = "") -> None:
        """Refuse work that would pass the memory budget."""
        if needed > self.memory_budget:
            raise ValueError(
                f"{what} needs about {format_bytes(needed)}, over the memory budget of "
                f"{format_bytes(self.memory_budget)}. "
                + (f"{way_out}, or raise" if way_out else "Raise")
                + " nx.config.backends.dynbc.memory_budget."
            )

    def choose_engine(self, *, small: bool, graphblas_lacks: str | None = None) -> Engine:
        """Resolve ``auto``: small work goes to GraphBLAS, which waits for no compiler."""
        if self.engine == "graphblas" and graphblas_lacks:
            raise ValueError(
                f"engine='graphblas' does not support {graphblas_lacks}; "
                "use engine='numba' or engine='auto'"
            )
        if self.engine != "auto":
            return self.engine
        return "graphblas" if small and not graphblas_lacks and has_graphblas() else "numba"


def has_graphblas() -> bool:
    try:
        import nx_dynbc.kernels.products  # noqa: F401
    except ImportError:
        return False
    return True


def require_graphblas(what: str, way_out: str) -> None:
    if not has_graphblas():
        raise ImportError(
            f"{what} needs python-graphblas and suitesparse-graphblas, which cannot be imported "
            f"here. Install nx-dynbc with its extra [graphblas], or {way_out}"
        )


def resolve(
    engine: Engine | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Settings:
    """Check a call's run options; None takes the configured value."""
    given = {"engine": engine, "n_jobs": n_jobs, "progress": progress, "executor": executor}
    chosen: dict[str, Any] = {**CONFIG, **nx.config.backends.get("dynbc", {})}
    chosen.update({name: value for name, value in given.items() if value is not None})
    check_choice("engine", chosen["engine"], RUNNING["engine"].choices)
    if chosen["engine"] == "graphblas":
        require_graphblas("engine='graphblas'", "use engine='auto'")
    check_choice("progress", chosen["progress"], (None, True, False))
    if chosen["executor"] is not None and not hasattr(chosen["executor"], "submit"):
        raise TypeError(
            "executor must be a concurrent.futures executor or a dask.distributed Client, "
            f"not {chosen['executor']!r}"
        )
    return Settings(
        engine=chosen["engine"],
        threads=_threads(chosen["n_jobs"]),
        progress=chosen["progress"],
        executor=chosen["executor"],
        memory_budget=parse_bytes(chosen["memory_budget"]),
        simple_budget=int(chosen["simple_budget"]),
    )


def parse_bytes(size: object) -> int:
    """Read a memory budget: a number of bytes, or text such as ``"500MB"`` or ``"2GiB"``."""
    match = re.fullmatch(r"(\d+\.?\d*) *([kmgt]?)(i?)b?", str(size).strip().lower())
    if match:
        number, prefix, binary = match.groups()
        size = float(number) * (1024 ** list(_BYTES).index(prefix) if binary else _BYTES[prefix])
    if not isinstance(size, Real) or not 1 <= float(size) < math.inf:
        raise ValueError(f"memory_budget={size!r} is not a size; use bytes or text such as '4GB'")
    return int(float(size))


def format_bytes(size: float) -> str:
    prefix = max((p for p in _BYTES if _BYTES[p] <= max(size, 1)), key=_BYTES.__getitem__)
    return f"{size / _BYTES[prefix]:,.1f} {prefix.upper()}B"


def _threads(n_jobs: object) -> int:
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs={n_jobs!r} must be a number of threads, or -1 for all cores")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = int(n_jobs)
    return count if count > 0 else max(1, (cores or 1) + 1 + count)
