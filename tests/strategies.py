"""Small temporal graphs for Hypothesis, dense enough in time to have ties and loops."""

from typing import NamedTuple

import pandas as pd
import pytest
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.runtime.settings import has_graphblas

CRITERIA = ["shortest_fastest", "fastest", "shortest", "foremost", "shortest_foremost"]
CRITERIA += ["latest", "shortest_latest"]
ENGINES = ["numba", "graphblas"] if has_graphblas() else ["numba"]


class Case(NamedTuple):
    nodes: list
    edges: list
    directed: bool
    links: list

    def graph(self):
        return dyn.TemporalGraph.from_edges(self.edges, self.directed, self.nodes, self.links)

    def has_durations(self):
        return any(sum(edge[3:]) for edge in self.edges if edge[0] != edge[1])


@st.composite
def cases(draw, durations=True, links=False, most_edges=11):
    rng = draw(st.randoms(use_true_random=True))
    n, directed, last = rng.randint(3, 6), rng.random() < 0.6, rng.randint(2, 7)
    longest = rng.choice([0, 1, 3]) if durations else 0
    size = rng.randint(3, most_edges + 4 * directed)

    def pair():
        return rng.randrange(n), rng.randrange(n)

    edges = [(*pair(), rng.randint(0, last), rng.randint(0, longest)) for _ in range(size)]
    walks = [(*pair(), rng.randint(1, 3)) for _ in range(rng.randint(0, 2) * links)]
    return Case(list(range(n)), edges, directed, walks)


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-10)


@st.composite
def spell_lists(draw):
    rng = draw(st.randoms(use_true_random=True))
    unit, origin = rng.choice([1, 2]), rng.randint(-3, 3)
    starts = [origin + unit * rng.randint(0, 4) for _ in range(rng.randint(2, 6))]
    return [(*rng.sample(range(5), 2), t, t + unit * rng.randint(0, 2)) for t in starts]


@st.composite
def demands(draw, nodes):
    """A demand in any of its forms, and what it makes a pair worth."""
    rng = draw(st.randoms(use_true_random=True))

    def by_node():
        return {n: rng.choice([0.3, 1, 5]) for n in nodes if n in nodes[:2] or rng.random() < 0.8}

    a, b, form = by_node(), by_node(), rng.randrange(4)
    if form == 0:
        return None, lambda s, z: 1
    if form < 3:
        b = a if form == 1 else b
        return a if form == 1 else (a, b), lambda s, z: a.get(s, 0) * b.get(z, 0)
    cells = {(s, z): rng.choice([0, 0.3, 2]) + ((s, z) == tuple(nodes[:2])) for s in a for z in b}
    table = pd.DataFrame([[cells[s, z] for z in b] for s in a], list(a), list(b))
    return table.iloc[::-1], lambda s, z: cells.get((s, z), 0)
