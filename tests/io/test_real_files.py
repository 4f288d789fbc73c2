"""Files that analysts really have: ties that last, lists, gaps and doubtful columns."""

import datetime as dt
import io
import re

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from tests.strategies import close, spell_lists

# Most headers here say "from" and "to". test_misreadings.py has the warning that they give.
pytestmark = pytest.mark.filterwarnings("ignore:.*suggest that each row goes one way")


def read(text, **options):
    return dyn.read_edgelist(io.StringIO(text), **options)


def scores(text, **options):
    return nx.betweenness_centrality(read(text, **options), normalized=False)


def pairs(text, **options):
    return sorted(read(text, directed=True, **options).aggregate().edges)


SPELLS = {
    "onset,terminus,tail,head,duration\n1,10,a,b,9\n3,5,b,c,2": {},
    "ONSET;TERMINUS;From;To\n1;10;a;b\n3;5;b;c": {"time": "onset"},
    'Source Target timeset\na b "[2024-01-01, 2024-01-10]"\nb c "[2024-01-03, 2024-01-05]"': {},
    'Source,Target,Interval\na,b,"<[1.0, 2.0]; [4.0, Infinity]>"\nb,c,"<[3.0, 5.0)>"': {},
    "a b 1 10\nb c 3 5": {"columns": "u v t e"},
    "a b 1 100\nb c 3 500": {"columns": "u v t t"},
    "a b 1 9\nb c 3 2": {"columns": "u v t d", "lasting": True},
    "from,to,start,end\na,b,1,10\nb,c,3,5": {"until": "end"},
    "from,to,Start,End\na,b,1/2/24 9:00 AM,1/13/24 9:00 AM\nb,c,1/3/24 9:00 AM,1/5/24 9:00 AM": {
        "lasting": True
    },
    "date,start,end,from,to\n2024-01-01,08:00,10:00,a,b\n2024-01-01,09:00,09:30,b,c": {
        "until": "end"
    },
    "time,source,target,duration\n1,a,b,9\n3,b,c,2": {"lasting": True},
    "time,source,target,Duration (min)\n2024-01-01 08:00,a,b,9\n2024-01-01 08:03,b,c,2": {
        "lasting": True
    },
    "onset,terminus,tail,head\n-Inf,Inf,a,b\n3,5,b,c": {},
    "onset,terminus,tail,head\n1,,a,b\n3,5,b,c": {"missing": ""},
    "onset,terminus,tail,head\n1700000000,1700000060,a,b\n1700000020,1700000040,b,c": {
        "time_unit": "s"
    },
}


@pytest.mark.parametrize("text", SPELLS)
def test_ties_that_overlap_pass_things_both_ways(text):
    assert scores(text, **SPELLS[text]) == close({"a": 0, "b": 2, "c": 0})


@given(spells=spell_lists(), step=st.sampled_from([None, 2]), closed=st.sampled_from([None, True]))
def test_files_and_tables_give_what_tuples_give(spells, step, closed):
    expected = dyn.TemporalGraph.from_spells(spells, step, closed=closed)
    table = pd.DataFrame(spells, columns=["source", "target", "onset", "terminus"])
    lengths = table.assign(duration=table.terminus - table.onset).drop(columns="terminus")
    options = {"step": step, "closed": closed}
    for graph in (
        dyn.from_pandas_edgelist(table, **options),
        dyn.from_pandas_edgelist(lengths, lasting=True, **options),
        read(table.to_csv(index=False), **options),
    ):
        assert graph.step == expected.step and graph.to_pandas().equals(expected.to_pandas())


def test_a_date_holds_on_its_last_day_in_every_form():
    text = "source,target,start,end\na,b,2024-01-01,2024-01-10\nb,c,2024-01-10,2024-01-11"
    table = pd.read_csv(io.StringIO(text), parse_dates=["start", "end"])
    assert dyn.from_pandas_edgelist(table, until="end").number_of_events() == 12
    assert read(text, until="end").number_of_events() == 12
    assert (
        read(re.sub(r"(-\d\d)(?=,|$|\n)", r"\1 00:00", text), until="end").number_of_events() == 10
    )


def test_gephi_moments_are_contacts():
    graph = read('Source,Target,timeset\na,b,"<[1.0, 2.0, 7.0]>"\nb,c,"<[3.0]>"')
    assert (graph.times, graph.step) == ([1, 2, 3, 7], None)


@pytest.mark.parametrize(
    "cell",
    [
        "bo@x.org, cy@x.org",
        "bo@x.org;cy@x.org;",
        "bo@x.org cy@x.org",
        "['bo@x.org', 'cy@x.org']",
        "Bo <bo@x.org>,\n\tCy <cy@x.org>",
        '""Li, Bo"" <bo@x.org>, ""cy@old.org"" <cy@x.org>',
        "Li, Bo <bo@x.org>; Wu, Cy <cy@x.org>",
        "Li, Bo <bo@x.org>, Wu, Cy <cy@x.org>",
    ],
)
def test_lists_of_addresses_are_split_unasked(cell):
    text = f'From,To,Date\nann@x.org,"{cell}",2024-01-01\nBo <bo@x.org>,di@x.org,2024-01-02'
    assert scores(text) == {"ann@x.org": 0, "bo@x.org": 1, "cy@x.org": 0, "di@x.org": 0}


def test_other_lists_by_request_and_a_name_stays_whole():
    assert pairs("from,to,time\n1,2;3,5\n2,4,6", split=";") == [(1, 2), (1, 3), (2, 4)]
    assert pairs('from,to,time\n"Lee, Ann","Lee, Bo",5') == [("Lee, Ann", "Lee, Bo")]
    assert pairs("from,to,cc,time\na,b,,5\na,,c,6", target="to+cc") == [("a", "b"), ("a", "c")]
    assert pairs('from,to,time\nAnn <a@x.org>,"Lee, Bo <b@x.org>",5', split=False) == [
        ("Ann <a@x.org>", "Lee, Bo <b@x.org>")
    ]


@pytest.mark.parametrize(
    ("text", "message", "settling"),
    [
        (
            "from,to,time\na,b;c,1\nb,d,2",
            "'b;c' in 1 row .* split=';'",
            [{"split": ";"}, {"split": False}],
        ),
        ('from,to,time\na,"b, c",1\nb,d,2', "split=','", [{"split": ","}]),
        (
            "from,to,cc,time\na@x.org,b@x.org,c@x.org,1",
            "target='to.cc'",
            [{"target": "to"}, {"target": "to+cc"}],
        ),
        (
            "time,source,target,duration\n1,a,b,9\n3,b,c,2",
            "2 rows.*lasting=True",
            [{"duration": "duration"}, {"duration": False}, {"lasting": True}],
        ),
        (
            "time,end,source,target\n1,3,a,b",
            "until='end'.*arrival='end'",
            [{"until": "end"}, {"until": False}, {"arrival": "end"}],
        ),
        (
            "onset,terminus,from,to\n1,,a,b\n1,2,b,c",
            "missing from 1 tie.*missing=",
            [{"missing": ""}],
        ),
        (
            "# timestamp,user_a,user_b,rssi\n0,1,-1,0\n300,2,-1,0",
            "2 rows.*missing=.'-1'",
            [{"missing": -1}, {"missing": []}],
        ),
        ('"from","to","time"\n1,NA,1\nNA,2,2', "missing=.'NA'", [{"missing": "NA"}]),
        (
            "Source,Target,Type,Timestamp\na,b,Directed,1",
            "1 row as directed.*directed=True",
            [{"directed": True}, {"directed": False}],
        ),
        ("% asym positive\n1 2 1 5", "directed=True", [{"directed": False}]),
        ("# Directed graph: mail\n1 2 5\n2 1 6", "directed=True", [{"directed": True}]),
        (
            "from,to,time\nAnn,Bo,1\nbo,Cy,2",
            "'bo' and 'Bo'.*ignore_case=",
            [{"ignore_case": True}, {"ignore_case": False}],
        ),
    ],
)
def test_a_doubt_is_one_warning_that_an_argument_settles(text, message, settling):
    with pytest.warns(UserWarning, match=message) as caught:
        read(text)
    assert len([each for each in caught if "goes one way" not in str(each.message)]) == 1
    assert all(len(read(text, **options)) for options in settling)


def test_nobody_is_no_broker_and_the_others_stay():
    assert scores("# timestamp,user_a,user_b,rssi\n0,1,-1,0\n300,2,-1,0", missing=-1) == {
        1: 0,
        2: 0,
    }
    graph = read("from,to,time,km\n1,NA,1,2\nNA,NA,2,2\n1,2,3,NA\n2,3,4,0.5", missing=["NA"])
    assert list(graph) == [1, 2, 3] and graph.to_pandas()["km"].tolist() == [None, 0.5]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Jos\u00e9", "Jose\u0301"),
        ("Ann Lee", "Ann\u00a0Lee"),
        ("Ann Lee", "Ann  Lee"),
        ("Bo", "\u200bBo"),
    ],
)
def test_one_name_in_two_spellings_is_one_node(one, other):
    assert scores(f"source,target,time\nx,{other},1\n{one},y,2") == {"x": 0, one: 1, "y": 0}
    assert list(read(f"source,target,time\nx,{other},1")) == ["x", other]


def test_ids_that_pandas_wrote_as_floats():
    assert scores("source,target,time\n1,2.0,1\n2,3.0,2") == {1: 0, 2: 1, 3: 0}


def test_bad_rows_are_counted_in_one_warning():
    good = ["2024-01-01 09:01,a,b", "2024-01-01 09:02,b,c"]
    bad = [
        "2024-01-01 09:00,a,",
        "soon,c,d",
        "2024-13-45 09:00,c,d",
        "7,c,d",
        "2024-01-01,a,b,c",
        "Total",
    ]
    text = "\n".join(["DateTime,Actor,Recipient", *bad[3:4], *good, *bad[:3], *bad[4:]])
    with pytest.raises(ValueError, match="on_bad_rows='skip'"):
        read(text, source="Actor")
    with pytest.warns(UserWarning, match="left out 6 bad rows of 8") as caught:
        assert scores(text, directed=True, on_bad_rows="skip") == {"a": 0, "b": 1, "c": 0}
    assert len(caught) == 1
    with pytest.raises(ValueError, match="dayfirst="):
        read("a,b,01/02/2024\nb,c,03/04/2024", on_bad_rows="skip")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,start,end\na,b,1,2", {}, "until='end' for ties, or arrival='end' for trips"),
        ("timestamp,caller,callee,duration\n10,1,2,30\n50,2,3,-1", {}, "line 3.*duration=False"),
        ("onset,terminus,from,to\n1,2,a,b\n5,3,b,c", {}, "line 3.*ends before it starts"),
        ("Source,Target\na,b", {}, "-m static"),
        ("a b 1", {"step": 2}, "step= applies to ties that last"),
        ("a b 1", {"lasting": True}, "needs a column"),
        ("a b 2024-01-01", {"time_unit": "s"}, "time_unit= applies to numbers"),
        ("a b 1700000000000", {"time_unit": "s"}, "finer unit"),
        ("from,to,time\n" + "a,b," + "x" * 100_000, {}, "^.{0,400}$"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusal(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_unix_times():
    text = "a b 1700000000\nb c 1700090000"
    with pytest.raises(ValueError, match="time_unit='s'"):
        read(text).resample("1D")
    assert read(text, time_unit="s").resample("1D").times == [
        pd.Timestamp("2023-11-14"),
        pd.Timestamp("2023-11-15"),
    ]
    assert read(text, time_unit="s", timezone="Asia/Tokyo").times[0] == pd.Timestamp(
        "2023-11-15 07:13:20", tz="Asia/Tokyo"
    )
    table = pd.DataFrame({"source": ["a"], "target": ["b"], "time": [1500]})
    assert dyn.from_pandas_edgelist(table, time_unit="ms").times == [
        pd.Timestamp("1970-01-01 00:00:01.5")
    ]


def test_listed_nodes_and_classes():
    graph = read(
        "20 1 2 1A 1B\n40 2 3 1B Teachers\n60 1 3 1A Teachers", nodes={9: {"age": 7}, 3: {}}
    )
    assert [(node, dict(data)) for node, data in graph.nodes.items()] == [
        (9, {"age": 7}),
        (3, {"class": "Teachers"}),
        (1, {"class": "1A"}),
        (2, {"class": "1B"}),
    ]
    assert dict(read("t,i,j,Ci,Cj\n20,1,2,1A,1B").nodes[2]) == {"class": "1B"}
    assert list(read("from,to,time\n1,2,5", nodes=["2", "x"])) == ["2", "x", "1"]


@given(
    stamps=st.lists(st.datetimes(dt.datetime(1970, 1, 1), dt.datetime(2060, 1, 1)), max_size=4),
    spelling=st.sampled_from(
        [
            "%m/%d/%y %I:%M %p",
            "%d.%m.%Y %H:%M:%S.%f",
            "%d/%m/%Y %I:%M:%S.%f %p",
            "%b %d, %Y %I:%M:%S%p",
            "%a, %d %b %Y %H:%M:%S -0700 (PDT)",
            "%d-%b-%Y %H:%M",
        ]
    ),
)
def test_spelt_dates_agree_with_strptime(stamps, spelling):
    cells = [f"{stamp:{spelling}}" for stamp in [dt.datetime(2004, 4, 15, 12, 5), *stamps]]
    expected = {dt.datetime.strptime(cell, spelling) for cell in cells}
    times = read("from\tto\tdate\n" + "".join(f"a\tb\t{cell}\n" for cell in cells)).times
    shift = dt.timedelta(hours=7 * ("PDT" in spelling))
    assert [time.tz_localize(None) - shift for time in times] == sorted(expected)


ROSTER = "from,to,start,end\na,b,2024-01-01,2024-01-10\nb,c,2024-01-05,{}"


@pytest.mark.parametrize("end", ["Present", "ongoing", "9999-12-31", "31.12.9999 23:59"])
def test_an_ongoing_tie_lasts_to_the_last_time(end):
    meant = read(ROSTER.format("2024-01-10"), until="end").to_pandas()
    assert read(ROSTER.format(end), until="end").to_pandas().equals(meant)


@pytest.mark.parametrize("end", ["NULL", "N/A", "-", "NA"])
def test_an_end_with_no_value_is_missing(end):
    with pytest.warns(UserWarning, match="the end is missing from 1 tie"):
        assert len(read(ROSTER.format(end), until="end").to_pandas()) == 16


def test_ties_on_serial_dates_ask_about_their_last_day():
    text = "from,to,start,end\na,b,45293,45295\nb,c,45295,45296"
    with pytest.warns(UserWarning, match="spreadsheet's dates.*closed=True"):
        assert scores(text, until="end")["b"] == 1
    assert scores(text, until="end", closed=True)["b"] == 2


def test_undisclosed_recipients_may_mean_nobody():
    with pytest.warns(UserWarning, match="undisclosed-recipients.*may mean nobody"):
        read("from,to,time\na@x.org,undisclosed-recipients:;,1\na@x.org,b@x.org,2")


def test_a_duration_in_two_parts_is_ambiguous():
    with pytest.raises(ValueError, match="'2:10' may be hours or minutes"):
        read("caller,callee,time,duration\na,b,2024-01-01 10:00,2:10", lasting=True)


def test_the_row_names_of_r_are_passed_over():
    text = '"onset" "terminus" "tail" "head"\n"1" 1 10 7 8\n"2" 3 5 8 9'
    assert scores(text) == {7: 0, 8: 2, 9: 0}
    with pytest.raises(ValueError, match="more than 3 fields"):
        read('"from","to","time"\n"1","2","5","9"\n"2","3","6","9"')


def test_a_header_of_ties_with_no_rows_is_an_empty_graph():
    assert len(read("from,to,start,end\n", until="end")) == 0


def test_a_named_column_that_is_absent_is_quoted():
    with pytest.raises(ValueError, match="until='end' is not among the columns"):
        read("onset,terminus,tail,head\n1,2,a,b", until="end")
