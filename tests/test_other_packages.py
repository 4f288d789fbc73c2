"""What docs/other_packages.md says, against numbers that the other packages printed."""

import numpy as np
import pytest

import nx_dynbc as dyn

# One way from 1 to 4 leaves later, by 3, and the other arrives later, by 2.
TWO_WAYS = [(1, 2, 1, 1), (2, 4, 8, 1), (1, 3, 3, 1), (3, 4, 4, 1)]
CONTACTS = [("a", "b", 1), ("a", "c", 1), ("b", "d", 2), ("c", "d", 4), ("d", "e", 5)]
RIDES = [
    *[(1, 5, 2, 2), (2, 3, 5, 1), (2, 5, 1, 1), (3, 2, 3, 2), (3, 4, 6, 2), (4, 2, 7, 2)],
    *[(4, 2, 9, 1), (4, 3, 8, 2), (4, 3, 9, 2), (5, 1, 3, 2), (5, 2, 8, 2), (5, 3, 1, 1)],
    (5, 3, 6, 2),
]


def in_order(scores):
    return [scores[node] for node in sorted(scores)]


def betweenness(events, paths, **options):
    TG = dyn.TemporalGraph.from_edges(events, directed=True)
    return in_order(dyn.temporal_betweenness_centrality(TG, paths, normalized=False, **options))


@pytest.mark.parametrize(("delta", "theirs"), [(2, [0, 1, 0, 1, 0]), (3, [0, 1, 1, 3, 0])])
def test_betweenness_equals_that_of_pathpyg_0_2_0(delta, theirs):
    assert betweenness(CONTACTS, "shortest", max_wait=delta) == pytest.approx(theirs)


def test_a_repeat_counts_once_unlike_in_pathpyg_0_2_0():
    # pathpyG gives b 4/3 and c 2/3 with the repeat, and these scores without it.
    scores = betweenness([*CONTACTS, CONTACTS[0]], "shortest", max_wait=3)
    assert scores == pytest.approx([0, 1, 1, 3, 0])


def test_an_array_of_teneto_0_5_3_is_read_but_scored_by_our_definition():
    array = np.zeros((3, 3, 2))
    array[0, 1, 0] = array[1, 0, 0] = array[1, 2, 1] = array[2, 1, 1] = 1
    # teneto gives node 1 0.25. By hand, it lies between one of the two ordered pairs.
    assert in_order(dyn.temporal_betweenness_centrality(dyn.TemporalGraph(array))) == [0, 0.5, 0]


@pytest.mark.parametrize(
    ("paths", "theirs"),
    [
        ("shortest", [0, 0, 2, 0, 3]),
        ("foremost", [0, 1, 3.5, 0, 3]),
        ("fastest", [0, 0.5, 2.5, 0, 3]),
        ("shortest_foremost", [0, 0, 3, 0, 3]),
        ("shortest_fastest", [0, 0, 2, 0, 3]),
    ],
)
def test_betweenness_equals_that_of_tempograph_0_1_0(paths, theirs):
    assert betweenness(RIDES, paths) == pytest.approx(theirs)


@pytest.mark.parametrize("paths", ["latest", "shortest_latest"])
def test_latest_goes_by_the_departure_unlike_in_tempograph_0_1_0(paths):
    # tempograph's L and SL give [0, 1, 0, 0].
    assert betweenness(TWO_WAYS, paths) == [0, 0, 1, 0]


def test_reach_and_closeness_follow_those_of_tempograph_0_1_0(tmp_path):
    path = tmp_path / "rides.txt"
    np.savetxt(path, TWO_WAYS, fmt="%d")
    TG = dyn.read_edgelist(path, directed=True, columns="u v t d")
    assert [count + 1 for count in in_order(dyn.reach(TG))] == [4, 2, 2, 1]
    assert in_order(dyn.harmonic_centrality(TG, direction="out")) == [2.5, 1, 1, 0]


def test_spells_in_the_columns_of_tsna(tmp_path):
    """These values are worked by hand, since tsna was not run."""
    path = tmp_path / "spells.csv"
    path.write_text("onset,terminus,tail,head\n1,10,1,2\n3,5,2,3\n12,13,3,4\n")
    TG = dyn.read_edgelist(path)
    assert dyn.temporal_distances(TG, [1], paths="foremost").loc[1].tolist() == [0, 0, 2, 11]
    assert dyn.reach(TG) == {1: 3, 2: 3, 3: 3, 4: 1}
    series = dyn.betweenness_series(TG, normalized=False)[2]
    assert series.to_dict() == {time: int(time in (3, 4)) for time in [*range(1, 10), 12]}
