"""Logs of + and -, held to tables of the same spells."""

import datetime as dt
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn

LOG = "Ida Jon + 0\nJon Kit + 0\nJon Kit - 1\nJon Lea + 3\nJon Lea - 4\nIda Jon - 9\n"
SPELLS = "Ida Jon 0 9\nJon Kit 0 1\nJon Lea 3 4\n"


def read(text, directed=False, **options):
    return dyn.read_edgelist(io.StringIO(text), directed, **options)


def events(graph):
    rows = graph.to_pandas()[["source", "target", "time"]].itertuples(index=False)
    pair = tuple if graph.is_directed() else sorted
    return set(graph), sorted((*pair((u, v)), t) for u, v, t in rows)


def spelt(add, remove):
    return LOG.replace("+", "PLUS").replace("-", remove).replace("PLUS", add)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOG, {}),
        (LOG, {"columns": "u v a t"}),
        (spelt("+1", "-1"), {"columns": "u v a t"}),
        (spelt("1", "0"), {"columns": "u v a t"}),
        ("% sym dynamic\n" + spelt("+1", "-1"), {}),
        ("source target action time\n" + spelt("Add", "REMOVE"), {}),
        ("source target what time\n" + spelt("add", "remove"), {"action": "what"}),
        ("".join(f"{t},{a},{u},{v}\n" for u, v, a, t in map(str.split, LOG.splitlines())), {}),
    ],
)
def test_forms(text, options):
    assert events(read(text, **options)) == events(read(SPELLS, columns="u v t e"))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOG, {"columns": "u v _ t"}),
        (spelt("1", "-1"), {"columns": "u v w t"}),
        ("% sym unweighted\n" + spelt("+1", "-1"), {}),
        ("source target what time\n" + spelt("add", "remove"), {}),
    ],
)
def test_never_silently_contacts(text, options):
    with pytest.warns(UserWarning, match="add and remove ties"):
        read(text, **options)
    assert len(read(text, action=False, **options).to_pandas()) == 6


def test_never_silently_calls():
    with pytest.warns(UserWarning, match="give action='action'"):
        read("source,target,action,time,duration\na,b,+,1,2\na,b,-,2,2", lasting=True)


def test_votes_are_no_log():
    assert len(read("% asym signed\n1 2 1 5\n2 3 -1 6\n3 1 1 7\n", True).to_pandas()) == 3


def test_rows_that_change_nothing():
    with pytest.warns(UserWarning, match="1 removal with no open tie"):
        graph = read("a b + 0\nb a + 1\nc d - 3\n", step=1)
    assert events(graph) == ({*"abcd"}, [("a", "b", t) for t in range(3)])
    assert "1 addition of a tie that was open" in str(graph.describe())


def test_sorted_rows_count_in_their_order():
    graph = read("a b + 0\na b + 2\na b - 2\nb c + 3\nb c - 4\n")
    assert events(graph)[1] == [("a", "b", 0), ("a", "b", 1), ("b", "c", 3)]


def test_unknown_action():
    with pytest.raises(ValueError, match="line 7: the action 'x' neither adds nor removes"):
        read(LOG + "Ida Kit x 5\n")


def test_projected():
    text = "person,room,action,time\na,r,+,0\nb,r,+,1\na,r,-,3\nb,r,-,5\n"
    assert events(read(text, two_mode="project", step=1))[1] == [("a", "b", 1), ("a", "b", 2)]


@given(
    st.dictionaries(
        st.sampled_from(["ab", "bc", "ca", "cd"]),
        st.tuples(st.sets(st.integers(0, 12), min_size=2, max_size=5), st.booleans()),
        min_size=1,
    ),
    *[st.booleans()] * 2,
    st.sampled_from([None, True, False]),
    st.sampled_from([None, 2]),
    st.randoms(use_true_random=False),
)
def test_spells_and_their_log_give_one_graph(ties, directed, dated, closed, step, random):
    def time(t):
        return dt.date(2024, 1, 1 + t) if dated else t

    table, log = ["source,target,onset,terminus"], []
    for (u, v), (times, abut) in ties.items():
        times, hop = sorted(times), 1 if abut else 2
        for start, end in zip(times[::hop], [*times[1:], None][::hop], strict=True):
            table.append(f"{u},{v},{time(start)},{'' if end is None else time(end)}")
            log.append((start, "+", u, v))
            log += [] if end is None else [(end, "-", *((u, v) if directed else (v, u)))]
    random.shuffle(log)
    if log == sorted(log, key=lambda row: row[0]):  # then the file's order is taken at its word
        log.sort(key=lambda row: (row[0], row[1] == "+"))
    text = "time,action,source,target\n" + "".join(f"{time(t)},{a},{u},{v}\n" for t, a, u, v in log)
    options = {"closed": closed, "step": f"{step}D" if dated and step else step}
    expected = read("\n".join(table), directed, missing="", **options)
    assert events(read(text, directed, **options)) == events(expected)


def test_a_log_in_a_frame_is_read_or_warned_of():
    log = pd.DataFrame({"source": "a", "target": "b", "time": [0, 9], "op": ["+", "-"]})
    spells = dyn.from_pandas_edgelist(log, action="op").spells()
    assert spells.to_numpy().tolist() == [["a", "b", 0, 9]]
    with pytest.warns(UserWarning, match="action='op'"):
        dyn.from_pandas_edgelist(log)
