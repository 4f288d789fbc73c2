"""Edge lists as people really save them."""

import bz2
import datetime as dt
import gzip
import io
import zipfile

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.io.formats import delimited
from tests.shared_data import DATA, needs_data

# Most headers here say "from" and "to". test_misreadings.py has the warning that they give.
pytestmark = pytest.mark.filterwarnings("ignore:.*suggest that each row goes one way")

ROWS = [("Zoé", "NA", 20), ("NA", "007", 40), ("007", "Zoé", 60), ("Zoé", "007", 60)]
CSV = "source,target,time\n" + "".join(f"{u},{v},{t}\n" for u, v, t in ROWS)
STAMPS = [pd.Timestamp("2024-01-31 08:05"), pd.Timestamp("2024-02-01 19:30")]


def laid_out(template, header=""):
    return header + "".join(template.format(u=u, v=v, t=t) + "\n" for u, v, t in ROWS)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


def read(content, **options):
    stream = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    # "NA" is a name here, to show that pandas does not take it for a gap.
    return dyn.read_edgelist(
        stream, directed=True, **{"missing": [], "ignore_case": False} | options
    )


def rows(graph, *columns):
    table = graph.to_pandas()[["source", "target", "time", *columns]]
    return sorted(table.itertuples(index=False, name=None), key=repr)


FORMS = {
    "csv": CSV,
    "tsv": CSV.replace(",", "\t"),
    "semicolons": CSV.replace(",", ";"),
    "excel's sep line": "sep=;\n" + CSV.replace(",", ";"),
    "no header": laid_out("{u},{v},{t}"),
    "snap": laid_out("{u} {v}\t{t}", "# Directed graph, from 2004\n# Nodes: 3 Edges: 4\n"),
    "snap with names": laid_out("{t}\t{u}\t{v}", "# Time\tFromNodeId\tToNodeId\n"),
    "konect": laid_out("{u} {v} 1\t{t}", "% asym positive\n% 4 3 3\n"),
    "sociopatterns": laid_out("{t}\t{u}\t{v}"),
    "sociopatterns with groups": laid_out("{t} {u} {v} 1A 1A"),
    "other names and order": laid_out("{t},{v},x,{u}", "TimeStamp,Recipient,Note,SENDER\n"),
    "title": "Calls, from and to, in 2024\nExported by hand\n\n" + CSV,
    "padded title": "Calls,,\n,,\n" + CSV,
    "blank rows": CSV.replace("\n", "\n\n,,\n"),
    "many blank rows": CSV.replace("\n", "\n" * 500),
    "comment among rows": CSV.replace("NA,007", "# checked, twice, by, hand\nNA,007"),
    "trailing delimiters": CSV.replace("\n", ",,\n"),
    "spaces and quotes": laid_out(' "{u}", {v} ,"{t}"', "from , to , time\n"),
    "aligned": laid_out("  {u:6} {v:6} {t:4} "),
    "decimal commas": laid_out("{u};{v};{t},0", "from;to;time\n"),
    "lists in a note": laid_out("{u},{v},{t},x;y;z|1|2", "from,to,time,cc\n"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last newline": CSV.rstrip(),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "zip": zipped(**{"data/calls.csv": CSV, "README": "x", "__MACOSX/._calls.csv": "x"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_file_form(form):
    assert rows(read(FORMS[form])) == sorted(ROWS, key=repr)


def test_code_pages():
    with pytest.warns(UserWarning, match="line 2: not UTF-8.*encoding="):
        assert rows(read(CSV.encode("cp1252"))) == rows(read(CSV))
    assert list(read("Жук Ёж 1".encode("cp1251"), encoding="cp1251")) == ["Жук", "Ёж"]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %H:%M",
        "%d-%b-%Y %H:%M",
        "%B %d, %Y %I:%M%p",
        "%a, %d %b %Y %H:%M:%S",
        "%Y%m%dT%H%M%S",
    ],
)
def test_date_spelling(spelling):
    assert read("from;to;date\n" + "".join(f"a;b;{t:{spelling}}\n" for t in STAMPS)).times == STAMPS


@pytest.mark.parametrize(
    "text",
    [
        "a b 2024-01-31 08:05:00\nb c 2024-02-01 19:30:00",
        "Time,From,Date,To\n08:05,a,31/01/2024,b\n19:30,b,01/02/2024,c",
    ],
)
def test_date_and_time_of_day_in_two_columns(text):
    assert read(text).times == STAMPS


@pytest.mark.parametrize(
    "second", ["2024-02-01T20:30+01:00", "1 Feb 2024 14:30 -0500", "2024-02-01 20:30 GMT+1"]
)
def test_time_zones(second):
    graph = read(f"a,b,2024-01-31T08:05Z\nb,c,{second}")
    assert graph.times == [stamp.tz_localize("UTC") for stamp in STAMPS]


def test_arguments_settle_what_is_ambiguous():
    assert [read("a,b,01/02/2024", dayfirst=flag).times[0].month for flag in (True, False)] == [
        2,
        1,
    ]
    assert read("a,b,240131", time_format="%y%m%d", timezone="Asia/Tokyo").times == [
        pd.Timestamp("2024-01-31", tz="Asia/Tokyo")
    ]
    assert [read("a;b;1,500", decimal=mark).times for mark in ",."] == [[1.5], [1500]]
    assert read("a;b;1234,567").times == [1234.567]
    assert rows(read("1 2 3 4", columns="u v t d"), "duration") == [(1, 2, 3, 4)]
    assert rows(read("1 2 3 4", columns="u v w t"), "weight") == [(1, 2, 4, 3)]
    assert rows(
        read("who,whom,at,fare\n1,2,3,0.5", source="who", target="whom", time="at"), "fare"
    ) == [(1, 2, 3, 0.5)]
    assert [len(read("#a b 1\nc d 2", comments=marks)) for marks in ("#", "")] == [2, 4]
    assert len(read(zipped(a="a b 1", b=CSV), member="b")) == 3


def test_ids_and_times_stay_as_typed():
    assert list(read("1 2 5\n2 -3 6")) == [1, 2, -3]
    assert list(read("from,to,time\nTrue,inf,5\nTRUE,Inf,6")) == ["True", "inf", "TRUE", "Inf"]
    assert list(read("from,to,time\n1,01,5\n1.0,1e3,6\n#tag,null,7\nTRUE,nan,8")) == [
        "1",
        "01",
        "1.0",
        "1e3",
        "#tag",
        "null",
        "TRUE",
        "nan",
    ]
    assert read(f"a b {2**62}\n\nb c {2**62 + 1}").times == [2**62, 2**62 + 1]
    assert read("a,b,08:00\nb,c,25:00:30").times == [28_800, 90_030]


def test_hashtags_in_quoted_text_are_no_comments():
    text = 'from,to,time,text\na,b,1,"hi ""you""\n#tbt"\n# a "note\nb,c,2,5"\nc,d,3,"ok\n#tag"\n'
    assert rows(read(text), "text") == [
        ("a", "b", 1, 'hi "you"\n#tbt'),
        ("b", "c", 2, '5"'),
        ("c", "d", 3, "ok\n#tag"),
    ]


def test_date_and_time_of_day_by_name():
    text = "Day,Clock,From,To\n2024-01-31,08:05,a,b\n2024-02-01,19:30,b,c"
    assert read(text, time="Day+Clock").times == read(text, time=["clock", "day"]).times == STAMPS
    with pytest.warns(UserWarning, match="without 'Day'"):
        assert read(text, time="Clock").times == [29_100, 70_200]
    with pytest.warns(UserWarning, match="without 'hour'"):
        read("date,hour,from,to\n2024-01-31,8,a,b")


def test_eight_digits_are_a_date_where_the_header_says_so():
    assert read("from,to,date\n1,2,20240131").times == [pd.Timestamp("2024-01-31")]
    assert read("from,to,time\n1,2,20240131").times == [20_240_131]


@pytest.mark.parametrize(
    ("header", "fields", "expected"),
    [
        ("time,Duration (min)", "2024-01-31 08:00,30", pd.Timedelta("30min")),
        ("time,duration [Hours]", "08:00,0.1", 360),
        ("time,Duration (min)", "480,30", 30),
        ("departure,arrival", "08:00,08:30", 1800),
        ("dep_time_ut,arr_time_ut", "0.1,0.3", 0.2),
        ("departure_time,arrival_time", "2024-01-31 23:50,2024-02-01 00:10", pd.Timedelta("20min")),
        ("date,departure,arrival", "2024-01-31,08:00,08:30", pd.Timedelta("30min")),
        ("time,arrival,duration", "1,9,2", 2),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is read as a travel time")
def test_durations(header, fields, expected):
    assert read(f"from,to,{header}\n1,2,{fields}").to_pandas()["duration"].tolist() == [expected]


def test_unused_durations_in_a_table():
    table = read("from,to,time,ends\na,b,1,3", arrival="ends").to_pandas()
    assert table["duration"].tolist() == [2]
    with pytest.warns(UserWarning, match="give duration="):
        dyn.from_pandas_edgelist(table)


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(delimited, "_PIECE_BYTES", 600)
    monkeypatch.setattr(delimited, "_CACHED_BYTES", 7)
    return "from,to,time\n" + "1,7,5\n" * 1100


@pytest.mark.parametrize("late", ["007", "+7", "-0", "7.0", "1e2", "0x7", "1_0", "True"])
def test_one_odd_id_after_many_plain_ones(small_pieces, late):
    assert list(read(small_pieces + f"1,{late},6\n")) == ["1", "7", late]
    for rows_before in (1110, 1111, 1112):  # pieces have 101 rows, so one of these starts one
        text = "from,to,time\n" + "1,7,5\n" * rows_before + f"{late},1,6"
        assert list(read(text)) == ["1", "7", late]


def test_pieces_of_different_types(small_pieces):
    graph = read(small_pieces + f"{2**40},7,5.5\n")
    assert list(graph) == [1, 7, 2**40]
    assert graph.times == [5, 5.5]
    for row, message in (("1,7,5,9", "more than 3"), ("1,7", "time is missing")):
        with pytest.raises(ValueError, match=f"line 1102.*{message}"):
            read(small_pieces + row)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,01/02/2024\nb,c,03/04/2024", "line 1.*dayfirst="),
        ("a,b,13/02/2024\nb,c,02/13/2024", "line 2.*another order"),
        ("a,b,2024-01-01\nb,c,2024-13-01", "line 2.*not a date"),
        ("a,b,2024-01-01\nb,c,March", "line 2.*not a date"),
        ("a,b,2024-01-01 10:00 IST", "line 1.*ambiguous zone"),
        ("a,b,2024-01-01 10:00Z\nb,c,2024-01-01 11:00", "line 2.*time zone"),
        ("a;b;1,500\nb;c;2,250", "line 1.*decimal="),
        ("Sent Date,Time,From,To\n2024-01-01,23:00,a,b", "time='Sent Date.Time'"),
        ('from,to,time,text\na,b,1,"hi\nb,c,2,ok\nc,d,3,5"\nd,e,4,x', "line 2.*whole rows"),
        ("from,to,time,Duration (weeks)\na,b,08:00,1", "unit is unknown"),
        ("from,to,departure,arrival\na,b,23:50,00:10", "line 2.*before the departure"),
        ("from,to,departure,arrival\na,b,23:50,7", "line 2.*another kind"),
        ("from,to,time\nAnn\0,Bo,1\n", "line 2.*NUL"),
        ("a;b;0.5\nb;c;1234,567", "line 2.*decimal="),
        ("1 2 3 4\n2 3 4 5", "4 columns.*columns="),
        ("20 1157 1232\n40 1100 1300", "which column is the time.*columns="),
        ("from,to,date,timestamp\na,b,2024-01-01,5", "several columns.*time="),
        ("who,whom,at\na,b,1", "source=, target= and time="),
        ("from,to,fare\na,b,1", "the time.*time="),
        ("#a b 1\nc d 2", "line 1.*comments="),
        ("% bip unweighted\n1 1 1 5", "bipartite"),
        (CSV + "\nx,y\n", "line 7: the time is missing"),
        (CSV + ",y,5\n", "line 6: the source is missing"),
        (CSV + "x,y,soon\n", "line 6: the time 'soon' is not a number"),
        (CSV + "x,y,nan\n", "line 6.*nan"),
        (CSV + "x,y,inf\n", "line 6.*inf"),
        (CSV + "x,y,5,6\n", "line 6.*more than 3 fields"),
        (CSV + "a,b,1\n" * 30_000 + "x,y,5,6\n", "line 30006.*more than 3 fields"),
        (CSV + '"x,y,5\nz,x,6\n', "line 6.*quote"),
        (CSV + '"x,y,5\nz",x,6\n', "line 6.*quote"),
        ("from,to,time,duration\na,b,1,2\nb,c,2,-1", "line 3: duration=-1"),
        ("a b 1\nb c\nc d 3", "line 2: the time is missing"),
        ("a b\nb c", "needs a source, a target and a time"),
        ("\n# nothing\n", "has no rows"),
        (zipped(a=CSV, b=CSV), "member="),
        (gzip.compress(CSV.encode())[:-12], "damaged"),
        (bytes(range(256)), "not .*text"),
    ],
    # Archives hold the time, and ids must be the same in every pytest worker.
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusal(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(a=data)])
def test_size_limit(pack):
    with (
        nx.config.backends.dynbc(memory_budget="1MB"),
        pytest.raises(ValueError, match=r"more than 250\.0 KB"),
    ):
        read(pack(b"a b 1\n" * 50_000))


names = st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1, max_size=6).map(
    lambda s: f"n{s}."
)
times = [
    st.integers(-(2**62), 2**62),
    st.floats(-1e15, 1e15),
    st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2200, 1, 1)),
]


@given(data=st.data(), separator=st.sampled_from(",\t"), directed=st.booleans())
def test_round_trips_through_csv_and_pandas(data, separator, directed):
    node, time = (
        data.draw(st.sampled_from([names, st.integers()])),
        data.draw(st.sampled_from(times)),
    )
    edge = st.tuples(node, node, time, st.integers(1, 10**4)).filter(lambda e: e[0] != e[1])
    graph = dyn.TemporalGraph.from_edges(
        data.draw(st.lists(edge, min_size=1, max_size=6)), directed
    )
    table = graph.to_pandas()

    def events(graph):
        return {
            (row[:2] if directed else frozenset(row[:2]), *row[2:])
            for row in rows(graph, "duration")
        }

    assert events(
        dyn.from_pandas_edgelist(table, duration="duration", directed=directed)
    ) == events(graph)
    assert events(
        dyn.read_edgelist(
            io.StringIO(table.to_csv(index=False, sep=separator)),
            directed,
            duration="duration",
            split=False,
            missing=[],
            ignore_case=False,
        )
    ) == events(graph)


@needs_data
def test_real_contacts_with_the_time_first(tmp_path):
    original = DATA / "contacts" / "hypertext.txt"
    table = pd.read_csv(original, sep=" ", header=None)
    table[[2, 0, 1]].to_csv(tmp_path / "tij.dat", sep="\t", header=False, index=False)
    assert rows(dyn.read_edgelist(tmp_path / "tij.dat")) == rows(dyn.read_edgelist(original))
