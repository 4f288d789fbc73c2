"""Whole processes, from an empty cache and again: python -m tests.benchmarks.startup --help"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

from tests.benchmarks.harness import row, table, timed
from tests.benchmarks.release import PROJECT, checked_out
from tests.shared_data import DATA

MESSAGES = [DATA / "contacts" / "college_msg.txt", "--directed"]
MADRID = [DATA / "gtfs" / "madrid_metro.zip", "--date", "2017-10-17"]
COMMANDS = {
    "--paths shortest": MESSAGES,
    "": MESSAGES,
    "-m delay": MESSAGES,
    "--no-strict": MESSAGES,
    "--max-wait 600": MESSAGES,
    "--explain 32": MESSAGES,
    "-m reach": MESSAGES,
    "-m communicability": [DATA / "contacts" / "workplace.txt"],
    "-m transit --start 07:00 --end 09:00": MADRID,
}


def seconds(command, folder=None, **variables):
    options = {"cwd": folder, "env": os.environ | variables, "capture_output": True, "check": True}
    return timed(partial(subprocess.run, command, **options))[0]


def one_round(folders):
    """By command and package: the seconds of a first run, and of the next. Packages take turns."""
    with tempfile.TemporaryDirectory() as cache:
        return [
            [
                [seconds(command, folder, NUMBA_CACHE_DIR=f"{cache}/{side}") for _ in range(2)]
                for side, folder in enumerate(folders)
            ]
            for options, data in COMMANDS.items()
            for command in [[sys.executable, "-m", "nx_dynbc", *data, *options.split()]]
        ]


def first_runs(folders, rounds):
    for folder in folders:  # as pip does when it installs
        compileall.compile_dir(folder / "nx_dynbc", quiet=1)
    best = np.min([one_round(folders) for _ in range(rounds)], axis=0)
    beside = ["baseline: first, s", "again, s", "times sooner: first", "again"] * (len(folders) > 1)
    table("in this order", "first, s", "again, s", *beside)
    names = [f"`{options}`" if options else "the default" for options in COMMANDS]
    for name, (now, *earlier) in zip([*names, "all"], [*best, best.sum(axis=0)], strict=True):
        row(name, *now, *(cell for each in earlier for cell in (*each, *(each / now))))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", help="also run this one, as a baseline")
    parser.add_argument("--tempograph", help="its executable")
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.commit:
        with checked_out(arguments.commit) as baseline:
            first_runs([PROJECT, baseline], arguments.rounds)
    else:
        first_runs([PROJECT], arguments.rounds)
    if arguments.tempograph:
        peer = [arguments.tempograph, "-c", "b", "-C", "S", "-n", "1", MESSAGES[0]]
        print(f"\ntempograph: {min(seconds(peer) for _ in range(arguments.rounds)):.3g} s")
