"""Blocks on a dask cluster and on other executors, and calls from threads and processes."""

import multiprocessing
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import nx_dynbc as dyn
from nx_dynbc.algorithms.paths.prepare import read_problem
from nx_dynbc.algorithms.paths.solve import ClusteredSums, PathSums
from nx_dynbc.cli.main import main
from nx_dynbc.pairs import Pairs
from nx_dynbc.runtime import blocks
from nx_dynbc.runtime.blocks import Job, run
from nx_dynbc.runtime.settings import resolve
from tests.runtime.test_running import random_contacts

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

CLUSTER = {
    "n_workers": 2,
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},  # for its health page
}


def clustered(G, options):
    """The public call would go exact on so small a graph."""
    sums = ClusteredSums(PathSums(resolve(**options)), seed=1, may_go_exact=False)
    return sums(read_problem(G, None, Pairs.every(len(G)))[1], 0.2).tolist()


def every_measure(**options):
    contacts, static = random_contacts(120, 1500, 6), nx.powerlaw_cluster_graph(600, 2, 0.2, seed=1)
    return [
        dyn.betweenness_centrality(static, **options),
        dyn.betweenness_centrality(static, k=20, seed=1, engine="graphblas", **options),
        dyn.clustered_betweenness_centrality(static, seed=1, **options),
        clustered(static, options),
        dyn.temporal_betweenness_centrality(contacts, **options),
        dyn.delay_betweenness_centrality(contacts, engine="graphblas", **options),
        dyn.snapshot_betweenness_centrality(contacts, **options).to_dict(),
        dyn.betweenness_series(contacts, engine="numba", **options).to_dict(),
        dyn.communicability_betweenness_centrality(contacts.between(0, 0), **options),
    ]


@pytest.fixture(scope="module")
def expected():
    return every_measure()


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(**CLUSTER) as cluster, distributed.Client(cluster) as client:
        yield client


def test_dask_cluster(client, expected, tmp_path, capsys):
    assert every_measure(executor=client) == expected
    (tmp_path / "in.txt").write_text("a b 1\nb c 2")
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert main([str(tmp_path / "in.txt"), "--scheduler", client.scheduler.address]) == 0
    assert "b     0.5" in capsys.readouterr().out
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before


@pytest.mark.parametrize("victims", [1, 2])
def test_workers_killed_mid_run(client, victims, monkeypatch):
    graph = random_contacts(3000, 40_000, 10**5)
    threaded, processes = (
        nx.betweenness_centrality(graph),
        list(client.run(os.getpid).values())[:victims],
    )
    collect = blocks._Dask.collect

    def kill_after_the_first_block(self, future, block):
        result = collect(self, future, block)
        while processes:
            os.kill(processes.pop(), signal.SIGKILL)
        return result

    monkeypatch.setattr(blocks._Dask, "collect", kill_after_the_first_block)
    assert nx.betweenness_centrality(graph, executor=client) == threaded
    assert not processes


@pytest.mark.parametrize("method", ["thread", *multiprocessing.get_all_start_methods()[:2]])
def test_standard_executors_and_calls_from_their_workers(method, expected):
    pool = (
        ThreadPoolExecutor(3)
        if method == "thread"
        else ProcessPoolExecutor(2, multiprocessing.get_context(method))
    )
    with pool:
        calls = [pool.submit(every_measure) for _ in range(3)]
        assert [call.result(timeout=300) for call in calls] == [expected] * 3
        assert every_measure(executor=pool) == expected


class CountedArrays:
    arrivals = 0

    def __setstate__(self, state):
        CountedArrays.arrivals += 1

    def __getstate__(self):
        return {"values": np.ones(3)}


def arrivals_here(data, block, scratch):
    time.sleep(0.01)
    return CountedArrays.arrivals


@pytest.mark.parametrize("shared_disk", [True, False])
def test_data_reaches_each_process_once(shared_disk, monkeypatch):
    if not shared_disk:
        monkeypatch.setattr(
            blocks._Processes, "address", property(lambda self: f"{self.file}.elsewhere")
        )
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert (
            list(run(Job(arrivals_here, CountedArrays(), range(30)), resolve(executor=pool)))
            == [1] * 30
        )


def test_data_reaches_each_dask_worker_once(client):
    # Every two seconds it drops the copies of idle workers, which then fetch them again.
    client.amm.stop()
    assert (
        list(run(Job(arrivals_here, CountedArrays(), range(30)), resolve(executor=client)))
        == [1] * 30
    )


def test_an_adaptive_cluster_with_no_worker_scales_up():
    distributed = pytest.importorskip("distributed")
    graph = random_contacts(20, 100, 5)
    with distributed.LocalCluster(**CLUSTER | {"n_workers": 0}) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with distributed.Client(cluster) as client:
            assert not client.nthreads()
            assert nx.betweenness_centrality(graph, executor=client) == nx.betweenness_centrality(
                graph
            )
