"""Split sources into blocks, run them, show progress, and sum in a fixed order."""

import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple, TypeVar

from nx_dynbc.kernels.batches import BlockRunner, Scratch
from nx_dynbc.notices import is_watched
from nx_dynbc.runtime.blas import one_blas_thread
from nx_dynbc.runtime.executors import run_on
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Floats, Ints

# About 50 ms of a compiled kernel: short enough for Ctrl-C, long enough to hide the hand-over.
_STEPS_PER_BLOCK = 4_000_000
_FEWEST_BLOCKS = 32
_LONG_BLOCK_BYTES = 200_000_000
_IN_FLIGHT = 256  # blocks on a caller's executor
_PROGRESS_DELAY = 2.0

Result = TypeVar("Result")


class Job(NamedTuple):
    """``kernel(data, block, scratch)`` for each block; ``scratch`` is a dict that a thread keeps.

    Blocks never depend on the number of workers, so every run adds the same numbers in the same
    order and gives the same bits. With ``uses_blas``, a block limits BLAS wherever it runs.
    """

    kernel: BlockRunner
    data: object
    blocks: Sequence[object]
    shared_bytes: float = 0
    worker_bytes: float = 0
    uses_blas: bool = False


def split(items: Ints, size: int) -> list[Ints]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def split_batches(items: Ints, batch: int, steps_per_batch: float) -> list[Ints]:
    """Cut items into blocks of whole batches, each a short spell of work."""
    by_time = int(_STEPS_PER_BLOCK / max(steps_per_batch, 1))
    by_balance = max(len(items) // (batch * _FEWEST_BLOCKS), by_time // 64)
    return split(items, batch * max(1, min(by_time, by_balance)))


def run_sum(job: Job, settings: Settings, total: Floats) -> Floats:
    """Add every block's array into ``total``."""
    with closing(run(job, settings)) as results:
        for result in results:
            total += result
    return total


def run(job: Job, settings: Settings) -> Generator[Any, None, None]:
    """Yield each block's result, in the blocks' order."""
    settings.require_memory(job.shared_bytes + job.worker_bytes, "This call")
    if job.uses_blas:
        job = job._replace(kernel=partial(_with_one_blas_thread, job.kernel))
    if settings.executor is not None:
        results = run_on(settings.executor, job.kernel, job.data, job.blocks, _IN_FLIGHT)
    else:
        affordable = (settings.memory_budget - job.shared_bytes) // max(job.worker_bytes, 1)
        results = _run_on_threads(job, int(min(settings.threads, len(job.blocks), affordable)))
    with closing(results):
        yield from with_progress(results, len(job.blocks), settings.progress)


def _with_one_blas_thread(
    kernel: BlockRunner, data: object, block: object, scratch: Scratch
) -> Any:
    with one_blas_thread():
        return kernel(data, block, scratch)


def _run_on_threads(job: Job, threads: int) -> Generator[Any, None, None]:
    # Python hears Ctrl-C only between kernels, so long ones run beside a thread that just waits.
    if threads <= 1 and job.worker_bytes < _LONG_BLOCK_BYTES:
        scratch: Scratch = {}
        yield from (job.kernel(job.data, block, scratch) for block in job.blocks)
        return
    # A pool for each call leaves no threads behind for a forked child to miss.
    pool = ThreadPoolExecutor(max(threads, 1), thread_name_prefix="dynbc")
    try:
        yield from run_on(pool, job.kernel, job.data, job.blocks, 3 * threads + 1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def with_progress(
    items: Iterator[Result], total: int, progress: bool | None, label: str = "dynbc"
) -> Iterator[Result]:
    """Pass items through, drawing a bar at once if asked, or by default on a long, watched call."""
    wanted = is_watched() if progress is None else progress
    due = time.monotonic() + (0 if progress else _PROGRESS_DELAY)
    for done, item in enumerate(items, start=1):
        yield item
        if wanted and time.monotonic() >= due:
            from tqdm import tqdm

            yield from tqdm(
                items, total=total, initial=done, desc=label, unit="block", leave=bool(progress)
            )
            return
