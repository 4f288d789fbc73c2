"""Waves, several files as one table, Pajek, R's files and folders of Parquet files."""

import io

import numpy as np
import pandas as pd
import pytest
import rdata

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from nx_dynbc.io.formats import r_data

FIRST, SECOND = "0 1 0 0\n0 0 1 0\n0 0 0 1\n0 0 0 0", "0 0 0 0\n0 0 1 0\n0 0 0 1\n1 0 0 0"


def files(*texts):
    opened = [io.StringIO(text) for text in texts]
    for number, file in enumerate(opened, start=1):
        file.name = f"w{number}"
    return opened


def waves(*texts, **options):
    return dyn.read_waves(files(*texts), **options)


def events(graph):
    return sorted(map(tuple, graph.to_pandas().iloc[:, :3].to_numpy().tolist()))


def test_bare_matrices():
    graph = waves(FIRST, SECOND)
    assert events(graph) == [(1, 2, 0), (2, 3, 0), (2, 3, 1), (3, 4, 0), (3, 4, 1), (4, 1, 1)]
    assert graph.is_directed() and "2 as adjacency matrix" in graph.describe()
    assert events(waves("0 2 0\n2 0 0\n0 0 0")) == [(1, 2, 0)]


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0', [1, 2, 3]),
        ('"V1" "V2" "V3"\n"1" NA 1 0\n"2" 0 NA 1\n"3" 0 0 NA', [1, 2, 3]),
        ("V1,V2,V3\n0,1,0\n0,0,1\n0,0,0", [1, 2, 3]),
        (",X7,X8,X5\n7,0,1,0\n8,0,0,1\n5,0,0,0", [7, 8, 5]),
        (",a,b,c\n0,0,1,0\n1,0,0,1\n2,0,0,0", [*"abc"]),
        ("Friends in May\n\nid;a;b;c\na;;0,5;\nb;;;1\nc;;;", [*"abc"]),
        (",a,b,c\na,FALSE,TRUE,FALSE\nb,FALSE,FALSE,TRUE\nc,FALSE,FALSE,FALSE", [*"abc"]),
    ],
)
def test_labels(text, nodes):
    a, b, c = nodes
    graph = waves(text)
    assert (list(graph), events(graph)) == (nodes, [(a, b, 0), (b, c, 0)])


def test_a_matrix_longer_than_the_sample():
    text = "\n".join(map(" ".join, np.eye(1002, k=1, dtype=int).astype(str)))
    assert events(waves(text)) == [(at, at + 1, 0) for at in range(1, 1002)]


def test_edge_lists_share_their_ids_and_keep_empty_waves():
    graph = waves("1 2\n2 3", "", "u,v", "2 x", times=[40, 30, 20, 10])
    assert events(graph) == [("1", "2", 40), ("2", "3", 40), ("2", "x", 10)]
    assert list(graph.times) == [10, 20, 30, 40]
    dated = waves("a b", "b c", times=["2024-01-01", "2024-06-01"])
    assert list(dated.times) == [pd.Timestamp("2024-01-01"), pd.Timestamp("2024-06-01")]


def test_codes():
    text = "0 1 9 0\n0 0 1 10\n0 0 0 1\n0 0 0 0"
    with pytest.warns(UserWarning, match="missing="):
        assert len(events(waves(text))) == 5
    assert events(waves(text, missing=[9, 10])) == events(waves(FIRST))
    assert events(waves("9 2 1\n2 3 9", missing=9)) == [(9, 2, 0)]
    assert len(events(waves("a b 2\nb c -1\nc d -2\nd e 1"))) == 4  # a scale of likes and dislikes
    with pytest.warns(UserWarning, match=r"missing=\['NA'\]"):
        waves(text.replace("9", "NA").replace("10", "0"))


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ([FIRST], {"times": [1, 2]}, "1 file but 2 times"),
        (["1 2 1\n2 3 4\n3 1 2"], {}, "a matrix or an edge list"),
        ([FIRST[:-2]], {}, "no square matrix"),
        ([FIRST, "0 1\n0 0"], {}, "who is who"),
        (["who,whom\n1,2"], {}, "header"),
        (["u,v\na,b", "u,v\na,b\n,c"], {}, "w2, line 3"),
    ],
)
def test_refusals(texts, options, message):
    with pytest.raises(ValueError, match=message):
        waves(*texts, **options)


@pytest.mark.parametrize(
    "text", [FIRST, "0 1 0\n0 0 1\n1 0 0", ",u,v,t\nu,0,1,2\nv,1,0,3\nt,1,1,0"]
)
def test_a_matrix_is_no_edge_list(text):
    with pytest.raises(ValueError, match="read_waves"):
        dyn.read_edgelist(io.StringIO(text))


def test_several_files():
    first = "u,v,t\n1,2,5"
    graph = dyn.read_edgelist(files(first, "", "u,v,t", "T;V;U\n6;007;2"))
    assert events(graph) == [("1", "2", 5), ("2", "007", 6)]
    for texts, message in (
        ([first, "u,v,t\n2,3,6\n3,4,x"], "w2, line 3"),
        ([first, "u,v,t,kind\n2,3,6,a"], "w2: its columns.*w1"),
        (["u,v\na,b", "u,v\nb,c"], "read_waves"),
    ):
        with pytest.raises(ValueError, match=message):
            dyn.read_edgelist(files(*texts))


def test_the_command(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in "ab"]
    for name, text in zip("ab", (FIRST, SECOND), strict=True):
        (tmp_path / name).write_text(text)
    assert main(paths) == 1
    assert "--waves" in capsys.readouterr().err
    assert main([*paths, "--waves", "--times", "1995", "1996", "--describe"]) == 0
    assert "1996" in capsys.readouterr().out


def test_pajek():
    text = '*Vertices 4\n1 "A a" [1-4]\n2 b\n*Arcs\n2 3 7 [1-2, 4, 5-*]\n*Edges\n1 2 [4-6]'
    with pytest.warns(UserWarning, match="line 7: cut 1 tie"):
        graph = dyn.read_edgelist(io.StringIO(text))
    assert list(graph) == ["A a", "b", "3", "4"]
    arcs = [("b", "3", time) for time in (1, 2, 4, 5, 6)]
    assert events(graph) == [("A a", "b", 4), *arcs, ("b", "A a", 4)]
    project = "*Network a\n*Vertices 1\n*Network b\n*Vertices 3\n3 c []\n*Arcs\n1 2 [4]\n2 3"
    assert events(dyn.read_edgelist(io.StringIO(project))) == [("1", "2", 4)]
    for line in ("1 9 [1]", "1 2 [3-1]", "1 2 [1-2", "1"):
        with pytest.raises(ValueError, match="line 3"):
            dyn.read_edgelist(io.StringIO(f"*Vertices 2\n*Arcs\n{line}"))


def test_r_files(tmp_path):
    calls = pd.DataFrame({"u": pd.Categorical(["b"]), "v": pd.Categorical(["a"]), "time": [3.0]})
    rdata.write_rda(path := tmp_path / "x.rda", {"calls": calls, "net": np.eye(4, k=3)})
    with pytest.raises(ValueError, match=r"'calls', 'net'.*member="):
        dyn.read_edgelist(path)
    assert events(dyn.read_edgelist(path, member="calls")) == [("b", "a", 3)]
    assert events(dyn.read_waves([path], member="net")) == [(1, 4, 0)]
    twice = dyn.read_waves(path, [5, 6], member=["net", "net"])
    assert events(twice) == [(1, 4, 5), (1, 4, 6)]
    assert str(r_data._dates(np.array([19_723.0]), {})[0]) == "2024-01-01"
    [stamp] = r_data._stamps(np.array([86_400.5]), {"tzone": ["Europe/Oslo"]})
    assert stamp.isoformat() == "1970-01-02T01:00:00.500000+01:00"


def test_a_parquet_folder(tmp_path):
    parts = ("u=007/2.parquet.gzip", "u=8/000000_0", "_temporary/u=9/a.parquet", ".trash/b.parquet")
    for time, part in enumerate(parts):
        (tmp_path / part).parent.mkdir(parents=True)
        pd.DataFrame({"v": ["x"], "time": [time]}).to_parquet(tmp_path / part)
    assert events(dyn.read_edgelist(tmp_path, True)) == [("007", "x", 0), ("8", "x", 1)]


def test_ties_that_are_not_all_returned_suggest_a_direction():
    with pytest.warns(UserWarning, match="1 pair both ways.*directed=True"):
        assert not waves("a b", "a b\nb a\nb c").is_directed()
    assert len(events(waves("a b\nb a\nb c", directed=False))) == 2
    assert len(events(waves("a b\nb a", "a b\nb c", "b a"))) == 4
