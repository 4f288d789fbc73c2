"""Run blocks on an executor, sending the graph's arrays to each of its workers once."""

import pickle
import tempfile
import threading
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from nx_dynbc.kernels.batches import BlockRunner
from nx_dynbc.notices import warn
from nx_dynbc.typing import Executor

_RESENDS = 3
_GRAPHS_KEPT = 2
_SILENT_SECONDS = 30  # of waiting for a Dask cluster's first worker

# In a worker process: the data of the latest calls, by token.
_received: dict[str, Any] = {}


class _NotReceived(Exception):
    """The worker has not got this call's data and cannot see the file that holds it."""


class _Parcel:
    """Keeps dask from taking a tuple of arrays apart."""

    def __init__(self, data: object) -> None:
        self.data = data


def run_on(
    executor: Executor, kernel: BlockRunner, data: object, blocks: Sequence[Any], in_flight: int
) -> Generator[Any, None, None]:
    """Yield each block's result in order. ``in_flight`` bounds how many wait their turn."""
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
