"""Tables as archives, spreadsheets and exports write them."""

import io
import re
import shlex

import networkx as nx
import pandas as pd
import pytest

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from nx_dynbc.io.formats.opening import open_table
from nx_dynbc.io.table.node_table import read_node_table

TRIPS = (
    "trip,started_at,ended_at,start_station_id,end_station_id\n"
    "x,2022-05-01 08:00:00,2022-05-01 08:10:00,P,Q\ny,2022-05-01 09:00:00,2022-05-01 09:10:00,Q,R\n"
)
FARMS = "source,target,time\nAsh,Birch,1\nBirch,Cedar,2\n"


def read(text, directed=True, **options):
    return dyn.read_edgelist(io.StringIO(text), directed, **options)


def rows(graph):
    return graph.to_pandas().to_numpy().tolist()


def saved(folder, text, name="table.csv"):
    (folder / name).write_text(text)
    return str(folder / name)


def test_head_before_tail():
    with pytest.warns(UserWarning, match="source='head', target='tail'"):
        read("time,head,tail\n1,a,b")
    assert rows(read("time,head,tail\n1,a,b", source="head", target="tail")) == [["a", "b", 1]]
    assert rows(read("time,tail,head\n1,a,b")) == [["a", "b", 1]]


@pytest.mark.parametrize(
    "times",
    [
        (1650, 1660, 0),
        (1650, 1660, 9999),
        (1072917061, 1157000000, 1),
        ("2020-01-01", "2020-02-01", "1970-01-01"),
    ],
)
def test_lone_time(times):
    text = "source,target,time\n1,2,{}\n2,3,{}\n4,1,{}".format(*times)
    with pytest.warns(UserWarning, match=f"line 4: the time {times[2]}.*missing="):
        read(text)
    assert [row[:2] for row in rows(read(text, missing=times[2]))] == [[1, 2], [2, 3]]
    assert len(rows(read(text, missing=[]))) == 3


def test_missing_id_leaves_an_ordinary_time():
    assert rows(read("1 2 0\n2 0 1\n2 3 2", columns="u v t", missing=0)) == [[1, 2, 0], [2, 3, 2]]


def test_titles_are_not_split():
    text = 'Authors,Title,Year\n"A, B",Moss,2001\n'
    text += '"B, C","Ferns, reeds",2002\n"D, E","Ivy, reeds",2002'
    graph = read(text, False, split=",", two_mode="project")
    assert rows(graph) == [["A", "B", 2001], ["B", "C", 2002], ["D", "E", 2002]]
    assert nx.betweenness_centrality(graph, normalized=False)["B"] == 1
    lists = "person,event,time\nA,x;y,1\nB,y,1"
    assert rows(read(lists, False, split=";", two_mode="project")) == [["A", "B", 1]]


@pytest.mark.parametrize("title", ["", "Farms\n", "Farms of the north\n\n", "Farms, 2024\n\n"])
def test_title_above_nodes(tmp_path, title):
    nodes = saved(tmp_path, title + "farm,region\nAsh,north\nBirch,south\nCedar,north\n")
    regions = dict(read(FARMS, nodes=nodes).nodes(data="region"))
    assert regions == {"Ash": "north", "Birch": "south", "Cedar": "north"}


def test_decimal_commas_in_nodes(tmp_path):
    nodes = saved(tmp_path, "id;lat;area;code\nAsh;62,892;1,5;007\nBirch;62,901;2;12\n")
    assert read(FARMS, nodes=nodes).nodes["Ash"] == {"lat": 62.892, "area": 1.5, "code": "007"}


def test_question_has_a_call_to_paste(tmp_path, capsys):
    call = "source='start_station_id', target='end_station_id', time='started_at'"
    with pytest.raises(ValueError, match=rf"'trip' \('x'\).*{call}.*arrival='ended_at'"):
        read("Trips of the month, by station, in full\n" + TRIPS)
    path = saved(tmp_path, TRIPS)
    assert main([path])
    flags = shlex.split(re.search(r"dynbc FILE (.*?);", capsys.readouterr().err)[1])
    assert not main([path, *flags, "--arrival", "ended_at"])
    assert "Q" in capsys.readouterr().out


def test_unnamed_last_column(tmp_path):
    text = "source,target,year\na,b,1901,one\nb,c,1902,two\nc,d,1903\n"
    assert [row[2:] for row in rows(read(text))][:2] == [[1901, "one"], [1902, "two"]]
    with pytest.raises(ValueError, match="more than 3 fields"):  # decimal commas
        read("source,target,time\na,b,1,5\nb,c,2,5\n")
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["source", "target", "year"], ["a", "b", 1901, 7], ["b", "c", 1902]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert len(rows(dyn.read_edgelist(tmp_path / "book.xlsx"))) == 2


@pytest.mark.parametrize("ids", ['"11;12;13;"', "11;12;13"])
def test_semicolons_in_cells(ids):
    text = f"Names,Codes,Work,Year\nx,{ids},Moss,2001\n"
    graph = read(text, False, source="Codes", target="Work", split=";", two_mode="project")
    assert rows(graph) == [[11, 12, 2001], [11, 13, 2001], [12, 13, 2001]]


@pytest.mark.parametrize(
    "stamp", ["20210314 0905", "20210314_090500", "20210314 09:05", "202103140905"]
)
def test_compact_stamp(stamp):
    assert rows(read(f"from,to,datetime\na,b,{stamp}"))[0][2] == pd.Timestamp("2021-03-14 09:05")


def test_gephi_timestamps_with_values():
    graph = read('Source,Target,Timestamp\na,b,"<[2020-01-20,20];[2020-01-21,10]>"')
    assert [(row[2].day, row[3]) for row in rows(graph)] == [(20, 20), (21, 10)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from_last,from_first,to_last,to_first,time\nA,I,B,J,1", [["I A", "J B", 1]]),
        ("source,target,time\na,b,1650-03-02\nb,c,1651", [["a", "b", 1650], ["b", "c", 1651]]),
        ("source,target,time\na,b,1650\nb,c,1651-07-00", [["a", "b", 1650], ["b", "c", 1651]]),
    ],
)
def test_the_advised_pandas_mends_it(text, expected):
    with pytest.raises(ValueError, match="in pandas") as error:
        read(text)
    df = pd.read_csv(io.StringIO(text))
    exec(str(error.value).split("in pandas: ")[1].split(". To leave")[0], {"df": df})
    assert rows(dyn.from_pandas_edgelist(df)) == expected


def test_brokerage_in_any_case(tmp_path, capsys):
    nodes = saved(tmp_path, "ID,SITE\nAsh,north\nBirch,south\nCedar,north\n", "nodes.csv")
    assert not main([saved(tmp_path, FARMS), "--nodes", nodes, "--brokerage", "site"])
    assert re.search(r"Birch\s+south", capsys.readouterr().out)


def test_counts_add_up():
    text = str(read("from,to,time,why\nP,Q,1,a\nP,Q,1,b\nP,Q,1,b\nQ,R,2,a").describe())
    assert all(part in text for part in ("4 rows", "1 repeat", "1 row with", "2 events"))


def test_names_that_look_odd():
    text = 'from,to,time\nNan,"Smith, J.",1\nSmith,"Lee, K. L., Jr.",2'
    assert list(read(text)) == ["Nan", "Smith, J.", "Smith", "Lee, K. L., Jr."]


def test_two_headers_and_a_total(tmp_path):
    text = "Place,Size\nfarm,area\nAsh,1\nBirch,2\nCedar,3\nTotal,6\n"
    with pytest.warns(UserWarning, match="line 6: left out 'Total'"):
        graph = read(FARMS, nodes=saved(tmp_path, text))
    assert dict(graph.nodes(data="area")) == {"Ash": 1, "Birch": 2, "Cedar": 3}


def test_zones_as_a_spreadsheet_saves_them(tmp_path):
    path = saved(
        tmp_path,
        "Zones of the town\npeople;Lat;Lon;Zone\n1.200;62,892;27,678;z1\n800;62,9;27,7;z2\n",
    )
    assert read_node_table(open_table(path), {})["z1"] == {
        "people": 1200,
        "Lat": 62.892,
        "Lon": 27.678,
    }
