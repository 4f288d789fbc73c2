"""Key players, stability and brokerage: python -m tests.benchmarks.decisions"""

from functools import partial

import networkx as nx

import nx_dynbc as dyn
from tests.benchmarks.harness import in_turns, row, table, timed
from tests.shared_data import DATA

# The data, whether it is directed, the chance of transmission, and how many to remove.
OUTBREAKS = [
    ("primary_school", False, 0.01, 10),
    ("workplace", False, 0.05, 10),
    ("hypertext", False, 0.02, 10),
    ("college_msg", True, 0.1, 20),
]


def costs():
    school = dyn.read_edgelist(DATA / "contacts" / "primary_school_classes.tsv.gz")
    calls = {
        "betweenness": partial(nx.betweenness_centrality, school),
        "`key_players`, ten": partial(dyn.key_players, school, 10, transmission=0.01, seed=1),
        "`stability`, 20 samples": partial(dyn.stability, school, samples=20, seed=1),
        "`brokerage`, 11 groups": partial(dyn.brokerage, school, "class"),
    }
    seconds = in_turns([partial(call, n_jobs=1) for call in calls.values()], 2)
    table("primary_school", "s", "calls of betweenness")
    for name, each in zip(calls, seconds, strict=True):
        row(name, each, each / seconds[0])


def choices():
    """The choice is judged on draws that it has not seen."""
    names = [
        "key players",
        "temporal betweenness",
        "static betweenness",
        "degree",
        "events",
        "random",
    ]
    table("data", "choosing, s", *names)
    for name, directed, transmission, k in OUTBREAKS:
        graph = dyn.read_edgelist(DATA / "contacts" / f"{name}.txt", directed)
        seconds, chosen = timed(
            partial(dyn.key_players, graph, k, transmission=transmission, seed=1)
        )
        curve = partial(
            dyn.removal_curve, graph, counts=[k], transmission=transmission, samples=2000, seed=2
        )
        means = [curve({"key players": chosen})["mean"][0], *curve()["mean"]]
        row(name, seconds, *(f"{mean:.1f}" for mean in means))


if __name__ == "__main__":
    costs()
    choices()
