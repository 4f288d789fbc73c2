"""Timing and reporting that the benchmarks share."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import nx_dynbc as dyn
from tests.shared_data import DATA


def timed(call):
    """The seconds that one call takes, and its result."""
    began = time.perf_counter()
    result = call()
    return time.perf_counter() - began, result


def best_of(call, repeats=5):
    """The least time of several warm calls: other load on the machine only ever adds time."""
    call()
    return min(timed(call)[0] for _ in range(repeats))


def in_turns(calls, repeats):
    """`best_of` for calls whose times are compared: taking turns, they meet the same load."""
    rounds = [[timed(call)[0] for call in calls] for _ in range(repeats + 1)]
    return [min(times[1:]) for times in zip(*rounds, strict=True)]


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def in_new_process(function, *args):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def table(*header):
    print()
    row(*header)
    row(*["---"] * len(header))


def row(*cells):
    print("|", " | ".join(map(_cell, cells)), "|", flush=True)


def _cell(value):
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def contacts(name):
    return dyn.read_edgelist(DATA / "contacts" / f"{name}.txt", directed=True)
