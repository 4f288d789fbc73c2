"""Comparing, standardising, forecasting and imputing."""

import itertools
import random
import statistics

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.strategies import close


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 5)), min_size=2, max_size=12))
def test_inversions_by_enumeration(rows):
    reference, other = ({(i, "x"): row[side] for i, row in enumerate(rows)} for side in range(2))
    reversed_pairs = [(a[0] - b[0]) * (a[1] - b[1]) < 0 for a, b in itertools.combinations(rows, 2)]
    result = dyn.compare(reference, dict(reversed(other.items())))
    assert result.inversions == close(statistics.mean(reversed_pairs))
    assert {**result.risers.to_dict(), **result.fallers.to_dict()} == {
        node: other[node] - reference[node] for node in other if other[node] != reference[node]
    }


def test_compare_by_hand():
    result = dyn.compare(
        {"a": 10, "b": 5, "c": 4, "d": 1}, pd.Series({"a": 11, "b": 2, "c": 4, "d": 3}), top=3
    )
    assert (result.percentage_error, result.retained, result.inversions) == (
        close(70 / 3),
        2,
        1 / 3,
    )
    assert result.rank_correlation == close(1 - 6 * 6 / (4 * 15))
    assert (list(result.risers.index), list(result.fallers.index)) == (["d", "a"], ["b"])


def test_compare_with_ties():
    reference = {"a": 3, "b": 2, "c": 1, "d": 0}
    assert dyn.compare(reference, {"a": 1, "b": 1, "c": 1, "d": 9}, top=2).retained == 1
    one, other = {"a": 0.3, "b": 0.1 + 0.2, "c": 0}, {"a": 0.1 + 0.2, "b": 0.3, "c": 0}
    result = dyn.compare(one, other)
    assert (result.inversions, result.rank_correlation) == (0, 1)
    assert dyn.compare(one, other, top=1).retained == 1


def test_a_score_of_0_is_in_no_top():
    reference, zeros = {"a": 3, "b": 2, "c": 0, "d": 0}, dict.fromkeys("abcd", 0)
    assert dyn.compare(reference, zeros | {"d": 9}, top=2).retained == 0
    same, none = dyn.compare(reference, reference), dyn.compare(zeros, zeros)
    assert (same.top, same.retained, none.top, none.retained) == (2, 2, 0, 0)


def test_scores_must_match_and_be_numbers():
    with pytest.raises(ValueError, match="'b' has only one"):
        dyn.compare({"a": 1}, {"a": 1, "b": 2})
    with pytest.raises(ValueError, match="'b' has a missing score"):
        dyn.standardize({"a": 1, "b": float("nan")})


def test_standardize_each_row():
    table = dyn.standardize(pd.DataFrame([[1, 2, 3], [0.1, 0.1, 0.1]]))
    assert table.to_numpy().ravel().tolist() == close([-(1.5**0.5), 0, 1.5**0.5, 0, 0, 0])


def test_forecast_follows_the_recent_trend():
    hours = pd.date_range("2024-01-01", periods=5, freq="h")
    table = pd.DataFrame({"up": [9, 9, 1, 2, 3], "down": [0, 0, 5, 3, 1]}, hours)
    coming = dyn.forecast(table, steps=2, window=3)
    assert list(coming.index) == [hours[-1] + pd.Timedelta(hours=h) for h in (1, 2)]
    assert coming.to_numpy().ravel().tolist() == close([4, 0, 5, 0])
    assert dyn.forecast(table, window=2, degree=0).iloc[0].tolist() == close([2.5, 2])
    with pytest.raises(ValueError, match="needs 2 rows"):
        dyn.forecast(table[:1])


def test_imputation_recovers_a_rule():
    G, rng, hidden = nx.MultiDiGraph(), random.Random(0), {}
    for i in range(400):
        km, kind = rng.uniform(1, 5), rng.choice(["lane", "motorway"])
        seconds = km * (120 if kind == "lane" else 30)
        G.add_edge(i, i + 1, km=km, kind=kind, **({"weight": seconds} if i % 4 else {}))
        hidden[i, i + 1, 0] = seconds
    original, filled = G.copy(), dyn.impute_weights(G, ["km", "kind"])
    assert nx.get_edge_attributes(filled, "weight") == pytest.approx(hidden, rel=0.08)
    assert len(nx.get_edge_attributes(filled, "imputed")) == 100 and filled.graph["imputed_k"] < 12
    assert nx.utils.graphs_equal(G, original)
    with pytest.raises(ValueError, match=r"edge \(0, 1\) has no usable 'lanes'"):
        dyn.impute_weights(G, ["lanes"])
