"""Kinds of file that are easy to misread, each with the value worked out by hand."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import networkx as nx
import pandas as pd
import pytest

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from tests.io.test_formats import written, zipped
from tests.io.test_gexf import edge, gexf

openpyxl = pytest.importorskip("openpyxl")
pa = pytest.importorskip("pyarrow")


def read(data, directed=True, **options):
    return dyn.read_edgelist(
        io.BytesIO(data) if isinstance(data, bytes) else io.StringIO(data), directed, **options
    )


def scores(graph):
    return {n: s for n, s in nx.betweenness_centrality(graph, normalized=False).items() if s}


def mails(*rows):
    table = pd.DataFrame(
        [(*row, time) for time, row in enumerate(rows)], columns=["from", "to", "time"]
    )
    return table.to_csv(index=False)


def parquet(**columns):
    from pyarrow.parquet import write_table

    return written(lambda file: write_table(pa.table(columns), file))


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Bo Li/LON/A@A, Cy Li/LON/A@A", ["Bo Li/LON/A@A", "Cy Li/LON/A@A"]),
        ("bo@x.org (Li, Bo), cy@x.org (cy@y.org)", ["bo@x.org", "cy@x.org"]),
        ("Al.Day Jr.@x.org; cy@x.org", ["Al.Day Jr.@x.org", "cy@x.org"]),
        ("Team: bo@x.org, Cy <cy@x.org>;, di@x.org", ["bo@x.org", "cy@x.org", "di@x.org"]),
        ("Team: bo@x.org;", ["bo@x.org"]),
        ('"bo, li"@x.org, +4712@sms.no', ['"bo, li"@x.org', "+4712@sms.no"]),
        ('"Li, Bo" <bo@x.org>, Ng, Cy <cy@x.org>', ["bo@x.org", "cy@x.org"]),
        ("bo@x.org, postmaster, cy@x.org", ["bo@x.org", "postmaster", "cy@x.org"]),
        ("ann, Cy Ng <cy@x.org>, bo@x.org", ["cy@x.org", "bo@x.org"]),
        ("bo@x.org cy@x.org", ["bo@x.org", "cy@x.org"]),
        ("['bo', \"c'y\"]", ["bo", "c'y"]),
    ],
)
def test_lists_of_addresses(cell, names):
    assert list(read(mails(("ann", cell)))) == ["ann", *names]


@pytest.mark.parametrize(
    "form", ["['bo', 'cy']", "[bo, cy]", "{bo,cy}", 'c("bo", "cy")', "['bo' 'cy']"]
)
def test_printed_lists(form):
    graph = read(mails(("ann", form), ("bo", "['di']"), ("di", "[]")), split=",")
    assert (list(graph), scores(graph)) == (["ann", "bo", "cy", "di"], {"bo": 1})


@pytest.mark.parametrize(
    "table",
    [
        "farm,region\nAsh,north\nBirch,south\nCedar,north",
        "region,id,farm\nnorth,1,Ash\nsouth,2,Birch\nnorth,3,Cedar",
    ],
)
def test_a_table_of_nodes_has_its_ids_where_the_edges_do(table, tmp_path):
    (tmp_path / "nodes.csv").write_text(table)
    for nodes in (tmp_path / "nodes.csv", pd.read_csv(tmp_path / "nodes.csv")):
        graph = read(mails(("Ash", "Birch"), ("Birch", "Cedar")), nodes=nodes)
        assert dict(graph.nodes(data="region")) == {
            "Ash": "north",
            "Birch": "south",
            "Cedar": "north",
        }


def test_a_zip_of_edges_and_nodes():
    files = {
        "edges.csv": "# source, target, time\n0,1,1\n1,2,2",
        "gprops.csv": "# name, value\nx,y",
    }
    files["nodes.csv"] = '# index, name, _pos\n0,Ann,"array([0., 1.])"\n1,Bo,\n2,Cy,\n3,Di,'
    assert dict(read(zipped(files)).nodes(data="name")) == {0: "Ann", 1: "Bo", 2: "Cy", 3: "Di"}


@pytest.mark.parametrize(
    "header", ["from,to", "source,destination", "Sender,Recipient", "caller_id,callee_id"]
)
def test_a_header_that_implies_one_way(header):
    with pytest.warns(UserWarning, match="goes one way.*directed=True"):
        read(f"{header},time\na,b,1", None)
    assert not read(f"{header},time\na,b,1", False).is_directed()


def test_weights_are_not_taken_for_times_in_silence():
    with pytest.warns(UserWarning, match="looks like weights.*columns="):
        read("1 2 0.75\n2 3 0.125\n3 4 0.5")
    assert read("1 2 0.5\n2 3 1.5").times == [0.5, 1.5]


def test_gephis_changing_weights():
    graph = read(
        'Source,Target,timeset,Weight\nA,B,,"<[1.0, 2.0, 250.0]>"\n'
        'B,C,,"<[3.0, 4.0, 90.0]; [4.0, 5.0, 7]>"'
    )
    assert graph.to_pandas()[["time", "Weight"]].to_numpy().tolist() == [[1, 250], [3, 90], [4, 7]]


@pytest.mark.parametrize(
    ("text", "broker"),
    [
        ("u,i,ts,label\n0,3,1,0\n1,3,2,0", 3),
        ("Source,Target,Year\nAnn,Bo,1952\nBo,Cy,1953", "Bo"),
        ("timeinterval;source;target\n09:55:29.25;Ann;Bo\n09:55:29.75;Bo;Cy", "Bo"),
        ("source,target,sale_date\nAnn,Bo,2024-01-01\nBo,Cy,2024-01-02", "Bo"),
        ("source,target,time,features\nAnn,Bo,1,0.5,0.1\nBo,Cy,2,0.5,0.2", "Bo"),
    ],
)
def test_ordinary_headers(text, broker):
    assert scores(read(text, False)) == {broker: 1}


def test_workbooks():
    book = openpyxl.Workbook()
    for row in [("Vertex 1", "Vertex 2", "time"), ("a", "b", 1), (None, "c", 2)]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    hidden, settings = book.create_sheet("old"), book.create_sheet("Misc")
    hidden.append(("source", "target", "time")), hidden.append(("x", "y", 9))
    settings.append(("Graph Directedness", "Directed"))
    hidden.sheet_state = settings.sheet_state = "hidden"
    with pytest.warns(UserWarning, match="says that it is directed"):
        assert list(read(written(book.save), None).aggregate().edges) == [("a", "b"), ("a", "c")]
    assert list(read(written(book.save), sheet="old")) == ["x", "y"]


def test_long_ids():
    book = openpyxl.Workbook()
    book.active.append(("source", "target", "time")), book.active.append((111, 222, 1))
    with zipfile.ZipFile(io.BytesIO(written(book.save))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}

    def with_ids(u, v):
        return zipped(
            {n: data.replace(b">111<", u).replace(b">222<", v) for n, data in files.items()}
        )

    ids = b">1234567890123456789<", b">1234567890123456790<"
    assert list(read(with_ids(*ids))) == [1234567890123456789, 1234567890123456790]
    with pytest.raises(ValueError, match=r"has lost digits.*as text"):
        read(with_ids(b">1.23456789012346E+18<", b">5<"))


def test_declared_types_are_kept():
    graph = read(
        parquet(
            source=[Decimal("1.00"), Decimal("2.00")],
            target=[2, 3],
            time=[1_700_000_000_000, 1_700_000_100_000],
            took=pa.array([dt.timedelta(seconds=60)] * 2, pa.duration("ms")),
            flag=[True, False],
            code=["12", "13"],
        ),
        duration="took",
        time_unit="ms",
    )
    assert list(graph) == [1, 2, 3]
    first = graph.to_pandas().iloc[1]
    assert (first["duration"].total_seconds(), bool(first.flag), first.code) == (60, False, "13")
    hashes = [b"\xff \n", b"\xff  ", b"\xff\n "]
    assert len(read(parquet(source=hashes[:2], target=hashes[1:], time=[1, 2]))) == 3
    G = nx.DiGraph([("a", "b", {"time": 1, "code": "12", "ok": False})])
    [(_, _, data)] = read(written(lambda f: nx.write_graphml(G, f))).snapshot(1).edges(data=True)
    assert data == {"code": "12", "ok": False}


def test_one_long_value_in_many_rows_is_held_once():
    long = pa.DictionaryArray.from_arrays([0] * 20_000, ["x" * 10**6])
    from pyarrow.parquet import write_table

    table = pa.table({"source": long, "target": ["b"] * 20_000, "time": range(20_000)})
    with nx.config.backends.dynbc(memory_budget="50MB"):
        graph = read(written(lambda file: write_table(table, file, store_schema=False)))
    assert (len(graph), graph.number_of_events()) == (2, 20_000)


def test_short_lines_count_against_the_budget():
    with nx.config.backends.dynbc(memory_budget="3MB"), pytest.raises(ValueError, match="Split it"):
        read("a,b,1\n" * 100_000)


def test_a_partitioned_folder(tmp_path):
    table = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "year": [2001, 2002]})
    table.to_parquet(tmp_path / "calls", partition_cols=["year"])
    assert scores(dyn.read_edgelist(tmp_path / "calls")) == {"b": 1}


def test_gexf_that_bends_the_rules():
    edges = edge("ab", 'start="1" end="2"') + edge("bc", 'start="4" end="5"')
    twice = '<node id="b" start="1" end="3"/><node id="b" start="4" end="6"/>'
    with pytest.warns(UserWarning, match="listed again"):
        assert scores(read(gexf(edges, nodes=twice))) == {"b": 1}
    undeclared = '<node id="a"><attvalues><attvalue for="town" value="Hull"/></attvalues></node>'
    with pytest.warns(UserWarning, match="'town', which is not declared"):
        assert read(gexf(edges, nodes=undeclared)).nodes["a"] == {"town": "Hull"}
    assert read(gexf(edges), time_unit="s").times[0] == pd.Timestamp("1970-01-01 00:00:01")


def test_gexf_times_in_attributes():
    G = nx.DiGraph(
        [("a", "b", {"date": "2024-01-01", "w": 2}), ("b", "c", {"date": "2024-01-02", "w": 1})]
    )
    nx.set_node_attributes(G, {"a": 1, "b": 3, "c": 2}, "joined")
    data = written(lambda file: nx.write_gexf(G, file))
    assert dyn.read_gexf(io.BytesIO(data)).times == list(pd.date_range("2024-01-01", periods=2))
    assert scores(dyn.read_gexf(io.BytesIO(data), time="w")) == {}
    assert dyn.read_gexf(io.BytesIO(data), time="joined").times == [3]


@pytest.mark.parametrize(
    "times", [[1, 2, 3], [0.5, 1.0, 1.5], list(pd.date_range("2024", periods=3, freq="h"))]
)
def test_gephi_sees_one_score_at_each_time(times):
    graph = dyn.TemporalGraph.from_spells([("a", "b", times[0], times[2]), ("b", "c", *times[1:])])
    file = io.BytesIO()
    dyn.write_gexf(graph, file, pd.DataFrame({"b": [5.0, 7.0]}, times[:2]))
    slots = pd.read_xml(io.BytesIO(file.getvalue()), xpath="//*[@value]")
    start, end = (slots[side].map(type(times[0])) for side in ("start", "end"))
    assert [slots.value[(start <= t) & (t <= end)].tolist() for t in times] == [[5], [7], []]


@pytest.mark.parametrize("time", [3, 2.5, dt.date(2024, 1, 1)])
def test_networkx_reads_our_contacts(time):
    graph = dyn.TemporalGraph.from_edges([("a", "b", time)])
    G = nx.read_gexf(io.BytesIO(written(lambda file: dyn.write_gexf(graph, file))))
    assert list(map(str, G.edges["a", "b"]["spells"][0])) == [str(time)] * 2


def test_the_command_shows_labels_and_its_reading(tmp_path, capsys):
    edges = edge("ab", 'timestamp="1"') + edge("bc", 'timestamp="2"')
    (tmp_path / "in.gexf").write_text(gexf(edges, nodes='<node id="b" label="Bo"/>'))
    assert main([str(tmp_path / "in.gexf"), "-o", str(tmp_path / "out.csv")]) == 0
    assert "Bo" in capsys.readouterr().out and "Bo" in (tmp_path / "out.csv").read_text()
    (tmp_path / "in.csv").write_text("date,sender,recipient\n2024-01-01,a,b\n2024-01-02,b,b")
    assert main([str(tmp_path / "in.csv"), "--directed"]) == 0
    assert "\nsender → recipient at date; directed; contacts\n" in capsys.readouterr().out
    assert main([str(tmp_path / "in.csv"), "--directed", "--describe"]) == 0
    shown = capsys.readouterr().out
    assert "1 row from a node to itself" in shown and "'a' → 'b'" in shown and "rank" not in shown


def test_a_clock_time_beside_a_date_in_parts():
    with pytest.warns(UserWarning, match="without the month and the day.*time='hour_utc'"):
        read("month,day,dep_time,origin,dest,hour_utc\n1,1,517,EWR,IAH,2013-01-01T10:00:00Z")


def test_flags_that_sound_like_the_two_ends():
    rows = [f"{at},{at + 1},{at},{int(at == 3)},0" for at in range(20)]
    text = "\n".join(["speaker,listener,time,from_all,to_all", *rows])
    with pytest.warns(UserWarning, match="19 of 20 rows join no two nodes.*source='from_all'"):
        read(text)
    assert read(text, source="from_all", target="to_all").number_of_events() == 1
    assert read(text, source="speaker", target="listener").number_of_events() == 20
