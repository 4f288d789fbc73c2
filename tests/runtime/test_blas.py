"""Dense products stay on one thread wherever a block runs, and the caller gets its threads back."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  (loads the second BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

from nx_dynbc.runtime.blocks import Job, one_blas_thread, run
from nx_dynbc.runtime.settings import resolve


def blas_threads(*_):
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


@pytest.fixture
def unlimited():
    if blas_threads() <= {1}:
        pytest.skip("this BLAS has one thread anyway")
    return blas_threads()


def test_the_last_call_to_end_lifts_the_limit_though_another_set_it(unlimited):
    entered, may_leave = threading.Event(), threading.Event()

    def first_call():
        with one_blas_thread():
            entered.set()
            may_leave.wait(60)

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(first_call)
        entered.wait(60)
        with one_blas_thread():
            may_leave.set()
            first.result(60)
            assert blas_threads() == {1}
        assert blas_threads() == unlimited


def test_the_callers_own_limit_is_kept(unlimited):
    with threadpool_limits(3, "blas"):
        with one_blas_thread():
            assert blas_threads() == {1}
        assert blas_threads() == {3}
    assert blas_threads() == unlimited


def test_blocks_take_the_limit_to_other_processes(unlimited, monkeypatch):
    # A Dask cluster, as in another test, leaves these at 1 for every later child.
    for library in ("OMP", "OPENBLAS", "MKL"):
        monkeypatch.setenv(f"{library}_NUM_THREADS", "2")
    job = Job(blas_threads, None, range(3), uses_blas=True)
    assert list(run(job, resolve(n_jobs=2))) == [{1}] * 3
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(blas_threads).result(60) == {2}
        assert list(run(job, resolve(executor=pool))) == [{1}] * 3
        assert pool.submit(blas_threads).result(60) == {2}
