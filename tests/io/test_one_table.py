"""One table gives one graph, in any format; and two-mode tables give what their rows imply."""

import datetime as dt
import io
import tempfile
from itertools import combinations
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from tests.io.test_formats import written
from tests.io.test_misreadings import mails, read, scores

AWKWARD = [
    "007",
    "7",
    "1e5",
    "NA",
    "null",
    "True",
    "a,b",
    'say "hi"',
    "Zoë",
    "#1",
    "1.0",
    "x y",
    "2024-01-01",
]
SETTLED = {"missing": [], "split": False, "ignore_case": False}
START = pd.Timestamp("2024-03-30 22:00")
TIMES = {
    "whole": lambda t: t,
    "fraction": lambda t: t + 0.25,
    "datetime": lambda t: START + pd.Timedelta(minutes=97 * t),
    "date": lambda t: START.normalize() + pd.Timedelta(days=t),
    "zoned": lambda t: (START + pd.Timedelta(hours=t)).tz_localize("UTC").tz_convert("Europe/Oslo"),
    "time of day": lambda t: dt.time(8 + t, 5),
}


def everything(graph):
    return list(graph), graph.to_pandas().astype(object).to_numpy().tolist(), graph.step


@given(
    st.lists(
        st.tuples(*[st.sampled_from(AWKWARD)] * 2, st.integers(0, 9), st.integers(1, 3)), max_size=6
    ),
    st.sampled_from(sorted(TIMES)),
    st.booleans(),
)
def test_every_format_gives_the_same_graph(rows, kind, lasting):
    rows = [("first", "007", 0, 1), *rows]
    when = TIMES[kind]
    table = pd.DataFrame([(u, v, when(t), when(t + d), d) for u, v, t, d in rows])
    table.columns = ["source", "target", "time", "ends", "weight"]
    options = {"until": "ends", "closed": False} if lasting else {}
    table = table if lasting else table.drop(columns="ends")
    # Neither a workbook nor JSON has a type for times with a zone, nor JSON for any other.
    as_text = table.astype(dict.fromkeys(table.columns[2:-1], str))
    files = [
        table.to_csv(index=False).encode(),
        table.to_parquet(),
        written(lambda file: (as_text if kind == "zoned" else table).to_excel(file, index=False)),
        (table if kind in ("whole", "fraction") else as_text).to_json(orient="records").encode(),
    ]
    expected = everything(dyn.from_pandas_edgelist(table, edge_attr=True, directed=True, **options))
    assert expected[0] == list(dict.fromkeys(node for row in rows for node in row[:2]))
    for data in files:
        assert everything(read(data, **SETTLED, **options)) == expected
    halves = [as_text[:1].to_csv(index=False), as_text[1:].iloc[:, ::-1].to_csv(index=False)]
    joined = dyn.read_edgelist([*map(io.StringIO, halves)], True, **SETTLED, **options)
    assert everything(joined) == expected
    with tempfile.TemporaryDirectory() as folder:
        frame = table if kind in ("whole", "fraction") else as_text
        frame = frame.astype({name: object for name in frame if frame[name].dtype.kind == "O"})
        rdata.write_rds(path := Path(folder, "table.rds"), frame)
        assert everything(dyn.read_edgelist(path, True, **SETTLED, **options)) == expected


ARCS = st.dictionaries(st.permutations(range(5)).map(lambda p: (p[0], p[1])), st.integers(1, 5))


@given(st.lists(ARCS, min_size=1, max_size=3), st.permutations(["007", "Zoë", "x y", "a,b", "7"]))
def test_every_form_of_waves_gives_the_same_graph(waves, names):
    expected = {
        (names[u], names[v], t, w) for t, arcs in enumerate(waves) for (u, v), w in arcs.items()
    }
    matrices = [
        pd.DataFrame([[arcs.get((u, v), 0) for v in range(5)] for u in range(5)], names, names)
        for arcs in waves
    ]
    forms = [
        lambda m: m.to_csv().encode(),
        lambda m: m.to_csv(index=False, sep=";").encode(),
        lambda m: m.to_csv(header=False, sep="\t").encode(),
        lambda m: m.iloc[:, ::-1].to_csv(index_label=False, sep=" ").encode(),
        lambda m: written(m.to_excel),
        lambda m: m.stack()[lambda w: w > 0].to_csv(header=["weight"], index_label=["u", "v"]),
    ]
    for form in forms:
        files = [io.BytesIO(x) if type(x := form(m)) is bytes else io.StringIO(x) for m in matrices]
        graph = dyn.read_waves(files, directed=True, split=False, exact_ids=True)
        assert set(map(tuple, graph.to_pandas().to_numpy())) == expected
        assert len(graph.times) == len(waves)


@given(
    st.lists(st.tuples(st.permutations("abc"), st.integers(0, 6), st.integers(0, 3)), min_size=1)
)
def test_pajek_gives_the_spells_of_its_table(rows):
    spells = [(u, v, t, t + d) for (u, v, _), t, d in rows]
    arcs = [f"{' abc'.index(u)} {' abc'.index(v)} [{a}-{b}]" for u, v, a, b in spells]
    graph = read("\n".join(["*Vertices 3", "1 a", '2 "b"', "3 c", "*Arcs", *arcs]))
    expected = dyn.TemporalGraph.from_spells(spells, directed=True, nodes=[*"abc"], closed=True)
    assert everything(graph) == everything(expected)


MAILBOXES = st.builds(
    str.format,
    st.sampled_from(["{}", "Li Bo <{}>", '"Li, Bo" <{}>', "{} (Li, Bo)", "<{}>"]),
    st.sampled_from(
        ["bo@x.org", "Bo Li/LON/A@A", "Al.Day Jr.@x.org", "+47@s.no", '"b o"@x.org', "o'b@x"]
    ),
)


@given(MAILBOXES, st.sampled_from([", ", "; ", ","]), st.integers(0, 2))
def test_a_name_is_the_same_alone_and_in_a_list(name, separator, place):
    others = ["cy@y.org", "Di <di@y.org>"]
    cell = separator.join([*others[:place], name, *others[place:]])
    graph = read(mails(("ann@y.org", cell), (name, "ed@y.org")))
    assert (len(graph), list(scores(graph).values())) == (5, [1])


STAYS = st.lists(
    st.tuples(st.integers(0, 4), st.integers(0, 2), st.integers(0, 6), st.integers(1, 4)),
    min_size=1,
    max_size=9,
)


@given(STAYS, st.booleans())
def test_projected_stays_are_their_overlaps(rows, closed):
    table = pd.DataFrame(
        [(m, p, t, t + d) for m, p, t, d in rows], columns=["who", "ward", "time", "end"]
    )
    graph = dyn.from_pandas_edgelist(
        table, "who", "ward", until="end", two_mode="project", step=1, closed=closed
    )
    expected = {
        (frozenset((a.who, b.who)), time)
        for a, b in combinations(table.itertuples(), 2)
        for time in range(max(a.time, b.time), min(a.end, b.end) + closed)
        if a.ward == b.ward and a.who != b.who
    }
    assert {(frozenset((u, v)), t) for u, v, t in graph.to_pandas().to_numpy()} == expected
    assert list(graph) == list(table.who.unique())


@given(STAYS)
def test_moments_in_two_modes(rows):
    text = "user_id,item_id,time\n" + "\n".join(f"{m},{p},{t}" for m, p, t, _ in rows)
    met = {
        (frozenset((a[0], b[0])), a[2])
        for a, b in combinations(rows, 2)
        if a[1:3] == b[1:3] and a[0] != b[0]
    }
    projected = read(text, None, two_mode="project").to_pandas().to_numpy()
    assert {(frozenset((u, v)), t) for u, v, t in projected} == met
    apart = read(text, two_mode="apart")
    events = {(("user_id", m), ("item_id", p), t) for m, p, t, _ in rows}
    assert set(map(tuple, apart.to_pandas().to_numpy())) == events
    assert all(side == (node[0] == "item_id") for node, side in apart.nodes(data="bipartite"))


@given(STAYS)
def test_cutting_at_changes_keeps_each_state_once(rows):
    spells = [(u, v + 5, 3 * t, 3 * (t + d)) for u, v, t, d in rows]
    graph = dyn.TemporalGraph.from_spells(spells, "changes")
    cuts = {time for spell in spells for time in spell[2:]}
    expected = {(frozenset((u, v)), t) for u, v, a, b in spells for t in cuts if a <= t < b}
    assert {(frozenset((u, v)), t) for u, v, t in graph.to_pandas().to_numpy()} == expected
    again = dyn.read_gexf(io.BytesIO(written(lambda file: dyn.write_gexf(graph, file))))
    assert everything(again) == everything(graph)


def test_two_kinds_of_node_are_not_merged_in_silence(tmp_path, capsys):
    text = "user_id,item_id,timestamp\n0,1,10\n1,2,20"
    with pytest.raises(ValueError, match="two_mode='project'"):
        read(text)
    with pytest.warns(UserWarning, match="two_mode='apart'"):
        read(text, source="user_id", target="item_id")
    assert len(read(text, two_mode=False)) == 3
    (tmp_path / "out.bip").write_text("% bip unweighted\n1 1\n2 1\n2 2\n3 2")
    assert main([str(tmp_path / "out.bip"), "-m", "static"]) == 1
    assert "--two-mode" in capsys.readouterr().err
    assert main([str(tmp_path / "out.bip"), "-m", "static", "--two-mode", "apart"]) == 0
    assert "5 nodes" in capsys.readouterr().out


def test_stays_need_no_naming():
    text = "patient,ward,admitted,discharged\nAnn,n,1,5\nBo,n,3,8\nBo,s,8,12\nCy,s,10,15\nDi,n,9,11"
    graph = read(text, None, two_mode="project")
    assert (list(graph), scores(graph)) == (["Ann", "Bo", "Cy", "Di"], {"Bo": 1})


def test_a_large_projection_names_its_largest_places():
    text = "person,event,time\n" + "\n".join(
        f"{i},{'fair' if i > 2 else 'tea'},1" for i in range(503)
    )
    with nx.config.backends.dynbc(memory_budget="5MB"):
        with pytest.raises(ValueError, match=r"at 'fair' \(124,750\), 'tea' \(3\).*where="):
            read(text, None, two_mode="project")
        assert len(read(text, None, two_mode="project", where={"event": "tea"})) == 3


def test_where():
    text = "source,target,time,kind,floor\na,b,1,call,1\nb,c,2,sms,2\nc,d,bad,fax,2"
    assert list(read(text, where={"Kind": ["call", "sms"], "floor": 2.0})) == ["b", "c"]
    table = pd.read_csv(io.StringIO(text))
    assert "2 rows not chosen" in dyn.from_pandas_edgelist(table, where={"floor": 1}).describe()
    with pytest.raises(ValueError, match=r"no row has \['cal'\].*'call'"):
        read(text, where={"kind": "cal"})
    with pytest.raises(ValueError, match="not one of the columns"):
        read(text, where={"type": "call"})


def test_each_reader_keeps_its_rule_for_ids_and_can_take_the_other():
    table = pd.DataFrame({"source": ["1"], "target": ["2"], "time": [1]})
    assert (
        list(dyn.from_pandas_edgelist(table))
        == list(read(table.to_csv(), exact_ids=True))
        == ["1", "2"]
    )
    assert (
        list(dyn.from_pandas_edgelist(table, exact_ids=False))
        == list(read(table.to_csv()))
        == [1, 2]
    )
