"""Split sources into blocks, run them on threads or an executor, and sum in a fixed order."""

import os
import pickle
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from nx_dynbc.kernels.shapes import BlockRunner, Scratch
from nx_dynbc.notices import is_watched, warn
from nx_dynbc.runtime.settings import Settings
from nx_dynbc.typing import Executor, Floats, Ints

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

# About 50 ms of a compiled kernel: short enough for Ctrl-C, long enough to hide the hand-over.
_STEPS_PER_BLOCK = 4_000_000
_FEWEST_BLOCKS = 32
_LONG_BLOCK_BYTES = 200_000_000
_IN_FLIGHT = 256  # blocks on a caller's executor
_PROGRESS_DELAY = 2.0

Result = TypeVar("Result")
_RESENDS = 3
_GRAPHS_KEPT = 2
_SILENT_SECONDS = 30  # of waiting for a Dask cluster's first worker

# In a worker process: the data of the latest calls, by token.
_received: dict[str, Any] = {}
_lock = threading.Lock()
_limit = ExitStack()
_users = 0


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


class _NotReceived(Exception):
    """The worker has not got this call's data and cannot see the file that holds it."""


class _Parcel:
    """Keeps dask from taking a tuple of arrays apart."""

    def __init__(self, data: object) -> None:
        self.data = data


def run_on(
    executor: Executor, kernel: BlockRunner, data: object, blocks: Sequence[Any], in_flight: int
) -> Generator[Any, None, None]:
    """Yield each block's result in order, sending the data to each of the workers once.

    ``in_flight`` bounds how many results wait their turn.
    """
    with ExitStack() as stack:
        courier: _Threads | _Dask | _Processes
        if isinstance(executor, ThreadPoolExecutor):
            courier = _Threads(executor, kernel, data)
        elif hasattr(executor, "scatter"):
            courier = _Dask(executor, kernel, data)
        else:
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            courier = _Processes(executor, kernel, data, Path(folder))
        pending: deque[tuple[Any, Any]] = deque()
        try:
            for block in blocks:
                pending.append((courier.submit(block), block))
                if len(pending) >= in_flight:
                    yield courier.collect(*pending.popleft())
            while pending:
                yield courier.collect(*pending.popleft())
        finally:
            for future, _ in pending:
                future.cancel()


class _Threads:
    def __init__(self, executor: Executor, kernel: BlockRunner, data: object) -> None:
        self.executor, self.kernel, self.data = executor, kernel, data
        self.local = threading.local()

    def submit(self, block: object) -> Any:
        return self.executor.submit(lambda: self.kernel(self.data, block, vars(self.local)))

    def collect(self, future: Any, block: object) -> Any:
        # A wait without a time-out cannot be interrupted on Windows.
        while not future.done():
            wait([future], timeout=0.2)
        return future.result()


class _Dask:
    def __init__(self, client: Any, kernel: BlockRunner, data: object) -> None:
        self.client, self.kernel, self.data = client, kernel, data
        self.resends = 0
        self._scatter()

    def _scatter(self) -> None:
        # Scattering waits for a worker, but an adaptive cluster starts one only for a task.
        if not self.client.nthreads():
            self.first_task = self.client.submit(int, pure=False)
            _await_worker(self.first_task)
        [self.parcel] = self.client.scatter([_Parcel(self.data)], broadcast=True, hash=False)

    def submit(self, block: object) -> Any:
        return self.client.submit(
            _open_parcel, self.kernel, self.parcel, _Parcel(block), pure=False
        )

    def collect(self, future: Any, block: object) -> Any:
        while True:
            try:
                return future.result()
            except CancelledError:
                # Dask reruns a dead worker's blocks, but cancels them if the data's last copy died.
                if self.parcel.status != "finished":
                    self.resends += 1
                    if self.resends > _RESENDS:
                        raise
                    self._scatter()
                future = self.submit(block)


class _Processes:
    """Workers on this machine read the data from a file; others get it when they ask."""

    def __init__(self, executor: Executor, kernel: BlockRunner, data: object, folder: Path) -> None:
        self.executor, self.kernel = executor, kernel
        self.file = folder / uuid.uuid4().hex
        with self.file.open("wb") as stream:
            pickle.dump(data, stream, protocol=pickle.HIGHEST_PROTOCOL)

    @property
    def address(self) -> str:
        return str(self.file)

    def submit(self, block: object, payload: bytes | None = None) -> Any:
        return self.executor.submit(_run_from_file, self.kernel, self.address, payload, block)

    def collect(self, future: Any, block: object) -> Any:
        for with_payload in (False, True):
            if not isinstance(future.exception(), _NotReceived):
                break
            # An earlier block may have delivered the data since, so first ask again without it.
            future = self.submit(block, self.file.read_bytes() if with_payload else None)
        return future.result()


def _await_worker(task: Any) -> None:
    try:
        task.result(timeout=_SILENT_SECONDS)
    except TimeoutError:
        warn(f"the Dask cluster has had no worker for {_SILENT_SECONDS} s; still waiting for one")
        task.result()


def _open_parcel(kernel: BlockRunner, parcel: _Parcel, block: _Parcel) -> Any:
    return kernel(parcel.data, block.data, {})


def _run_from_file(kernel: BlockRunner, file: str, payload: bytes | None, block: object) -> Any:
    data = _received.get(file)
    if data is None:
        try:
            data = pickle.loads(payload or Path(file).read_bytes())
        except OSError:
            raise _NotReceived from None
        _received[file] = data
        for stale in list(_received)[:-_GRAPHS_KEPT]:
            _received.pop(stale, None)
    return kernel(data, block, {})


# Keep dense products on their calling thread, so that ``n_jobs`` is the number of threads.
#
# It also fixes the last bits of a product, which depend on how BLAS shares it out.


if hasattr(os, "register_at_fork"):
    # A child forked while another thread holds the lock would wait for it for ever.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Some builds of BLAS keep one limit for the process, and others one for each thread."""
    libraries = _libraries()
    with _limit_of_the_process(libraries), libraries.limit(limits=1):
        yield


@cache
def _libraries() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  (its BLAS is found only if it is already loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def _limit_of_the_process(libraries: "ThreadpoolController") -> Iterator[None]:
    """The first of several calls at once sets it, and the last lifts it."""
    global _users
    with _lock:
        if not _users:
            _on_a_passing_thread(lambda: _limit.enter_context(libraries.limit(limits=1)))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _on_a_passing_thread(_limit.close)


def _on_a_passing_thread(change: Callable[[], object]) -> None:
    """While the thread that set a limit lives, threadpoolctl 3.8 lets no other lift it."""
    thread = threading.Thread(target=change)
    thread.start()
    thread.join()
