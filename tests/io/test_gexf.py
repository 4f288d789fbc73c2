"""GEXF: reading is checked against the specification's rules, and writing by round trips."""

import datetime as dt
import gzip
import io
import os
import pickle
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_dynbc as dyn
from nx_dynbc.io.gexf.reading import gexf_contents
from nx_dynbc.io.gexf.writing import gexf_bytes
from nx_dynbc.io.table.source import Request
from tests.shared_data import DATA, needs_data
from tests.strategies import cases, close, spell_lists

TG = dyn.TemporalGraph
CHAIN = TG.from_spells([("a", "b", 1, 10), ("b", "c", 3, 5)])
WEIGHT = '<attributes class="edge" mode="dynamic"><attribute id="w" title="weight" type="float"/>'
WEIGHT += "</attributes>"


def day(number):
    return dt.date(2024, 1, number)


def edge(ends, times="", inner=""):
    return f'<edge source="{ends[0]}" target="{ends[1]}" {times}>{inner}</edge>'


def gexf(edges, graph="", nodes="", head=""):
    body = f"<graph {graph}>{head}<nodes>{nodes}</nodes><edges>{edges}</edges></graph>"
    return f'<gexf xmlns="http://gexf.net/1.3" version="1.3">{body}</gexf>'


def read(text, **options):
    return dyn.read_gexf(io.StringIO(text), **options)


def contacts(graph, ends="ab"):
    return [t for t in graph.times if graph.snapshot(t).has_edge(*ends)]


def values(graph, name):
    return [graph.snapshot(t).edges["a", "b"].get(name) for t in contacts(graph)]


def attvalues(*rows):
    inner = "".join(f'<attvalue for="w" value="{value}" {when}/>' for value, when in rows)
    return f"<attvalues>{inner}</attvalues>"


@pytest.mark.parametrize(
    ("times", "inner", "options", "expected"),
    [
        ('start="1" end="4"', "", {}, [1, 2, 3]),
        ('start="1" end="4"', "", {"closed": True}, [1, 2, 3, 4]),
        ('start="1" endopen="4"', "", {"closed": True}, [1, 2, 3]),
        ('start="1" end="4" endopen="true"', "", {"closed": True}, [1, 2, 3]),
        ('startopen="1" end="4"', "", {}, [1, 2, 3]),
        ('start="1" end="4"', "", {"step": 2}, [2]),
        ('start="2" end="2"', "", {}, [2]),
        ('start="5"', "", {}, [5, 6]),
        ('start="7"', "", {}, [7]),
        ('start="-Infinity" end="2"', "", {}, [0, 1]),
        ('end="0"', "", {}, [0]),
        ("", "", {}, [0, 1, 2, 3, 4, 5, 6]),
        ('intervals="&lt;[1, 3]; [5, Infinity]&gt;"', "", {}, [1, 2, 5, 6]),
        ('start="0"', '<spells><spell start="1" end="2"/><spell start="6"/></spells>', {}, [1, 6]),
        ("", '<slices><slice start="1" end="3"/></slices>', {}, [1, 2]),
    ],
)
def test_intervals(times, inner, options, expected):
    frame = edge("xy", 'start="0" end="1"') + edge("yz", 'start="6" end="7"')
    assert contacts(read(gexf(edge("ab", times, inner) + frame), **options)) == expected


@given(spell_lists(), st.sampled_from([None, 1, 3]), st.booleans(), st.booleans(), st.data())
def test_intervals_are_cut_as_from_spells_cuts_them(spells, step, closed, dates, data):
    when = (lambda t: day(t + 4)) if dates else int
    spells = [(u, v, when(start), when(end)) for u, v, start, end in spells]
    for i in data.draw(st.sets(st.integers(1, len(spells) - 1), max_size=2)):
        spells[i] = (*spells[i][:3], None) if i % 2 else (*spells[i][:2], None, spells[i][3])
    step = f"{step}D" if step and dates else step
    text = "".join(edge(s, f'start="{s[2]}" end="{s[3]}"'.replace("None", "")) for s in spells)
    expected = TG.from_spells(spells, step, closed=closed)
    assert_same(read(gexf(text), step=step, closed=closed), expected)


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        ('start="2024-01-01" end="2024-01-03"', {}, [1, 2, 3]),
        ('start="2024-01-01" end="2024-01-03"', {"closed": False}, [1, 2]),
        ('startopen="2024-01-01" endopen="2024-01-04"', {}, [2, 3]),
    ],
)
def test_an_end_that_is_a_date_takes_in_its_day(times, options, expected):
    graph = read(gexf(edge("ab", times), 'timeformat="date"'), step="1D", **options)
    assert graph.times == list(map(day, expected))


def test_a_missing_bound_is_the_graphs_own():
    graph = read(gexf(edge("ab", 'start="3"') + edge("bc", 'end="2"'), 'start="0" end="5"'))
    assert (contacts(graph), contacts(graph, "bc")) == ([3, 4], [0, 1])


def test_timestamps_are_contacts():
    edges = edge("ab", 'timestamps="&lt;[1, 2.5]&gt;"') + edge("bc", 'timestamp="4"')
    edges += edge("cd", "", '<spells><spell timestamp="9"/></spells>') + edge("de")
    graph = read(gexf(edges, 'timerepresentation="timestamp"'))
    assert graph.step is None
    found = [contacts(graph, ends) for ends in ("ab", "bc", "cd", "de")]
    assert found == [[1, 2.5], [4], [9], [1, 2.5, 4, 9]]


def test_the_time_zone_applies_to_times_without_one():
    edges = edge("ab", 'timestamps="[2024-07-01T12:00:00, 2024-07-01T12:00:00Z]"')
    graph = read(gexf(edges, 'timeformat="dateTime" timezone="Europe/Paris"'))
    assert list(map(str, graph.times)) == [f"2024-07-01 {h}:00:00+02:00" for h in (12, 14)]


def test_slices():
    def slices(*whens):
        graphs = (
            f'<graph mode="slice" {when}><edges>{edge(ends)}</edges></graph>'
            for when, ends in zip(whens, ["ab", "bc"], strict=True)
        )
        return read(f"<gexf>{''.join(graphs)}</gexf>")

    graph = slices('timestamp="1"', 'timestamp="5"')
    assert (contacts(graph), contacts(graph, "bc"), graph.step) == ([1], [5], None)
    graph = slices('start="1" end="3"', 'start="3" end="4"')
    assert (contacts(graph), contacts(graph, "bc"), graph.step) == ([1, 2], [3], 1)


def test_an_edge_is_present_only_while_its_nodes_are():
    nodes = '<node id="a" intervals="[0, 2]; [1, 3]; [5, 9]"/><node id="b" start="2" end="7"/>'
    assert contacts(read(gexf(edge("ab"), nodes=nodes))) == [2, 5, 6]
    text = gexf(edge("ab", 'start="1" end="6"'), nodes=nodes)
    with pytest.warns(UserWarning, match=r"a node is absent \(1\).*clip=False"):
        assert contacts(read(text)) == [2, 5]
    assert contacts(read(text, clip=False, step=1)) == [1, 2, 3, 4, 5]
    nodes = '<node id="a" timestamps="[1, 2]"/><node id="b" timestamps="[2, 3]"/>'
    assert contacts(read(gexf(edge("ab"), nodes=nodes))) == [2]


def test_directions():
    edges = edge("ab", 'timestamp="1"') + edge("bc", 'timestamp="1" type="undirected"')
    text = gexf(edges + edge("cd", 'timestamp="1" type="mutual"'), 'defaultedgetype="directed"')
    assert sorted(map("".join, read(text).snapshot(1).edges)) == ["ab", "bc", "cb", "cd", "dc"]
    assert not read(text, directed=False).is_directed() and not read(gexf(edges)).is_directed()
    assert read(gexf(edges), directed=True).number_of_events() == 3


def test_nodes_and_static_attributes():
    head = """<attributes class="node">
      <attribute id="0" title="age" type="integer"><default>30</default></attribute>
      <attribute id="1" title="staff" type="boolean"/>
      <attribute id="2" title="tags" type="liststring"/></attributes>"""
    nodes = """<node id="1" label="Ann"><attvalues><attvalue for="0" value="41"/>
      <attvalue for="1" value="false"/><attvalue for="2" value="[x, 'y, z']"/></attvalues>
      <nodes><node id="2" label="2"/></nodes></node><node id="3"/>"""
    text = gexf(edge("12", 'timestamp="1" weight="2.5"'), nodes=nodes, head=head)
    graph = read(text, nodes={9: {}, "3": {"age": 5}})
    assert {node: dict(data) for node, data in graph.nodes.items()} == {
        1: {"age": 41, "staff": False, "tags": ["x", "y, z"], "label": "Ann"},
        2: {"age": 30, "pid": 1},
        3: {"age": 5},
        9: {},
    }
    assert graph.snapshot(1).edges[1, 2] == {"weight": 2.5}
    assert list(read(gexf(edge(["007", "7"], 'timestamp="1"')))) == ["007", "7"]


def test_each_contact_has_the_value_of_its_time():
    inner = attvalues((5, 'start="0" end="2"'), (7, 'start="2" end="3"'))
    text = gexf(edge("ab", 'start="0" end="4" weight="9"', inner), head=WEIGHT)
    assert values(read(text), "weight") == [5, 5, 7, None]
    assert values(read(text, step=3), "weight") == [5, None]
    inner = attvalues((5, 'start="1" end="2"'), (7, 'start="3" end="4"'))
    text = gexf(edge("ab", 'start="1" end="4"', inner), head=WEIGHT)
    assert values(read(text, closed=True), "weight") == [5, 5, 7, 7]
    inner = attvalues((5, 'timestamp="1"'), (7, 'timestamp="3"'))
    text = gexf(edge("ab", 'timestamps="[1, 2, 3]"', inner), head=WEIGHT)
    assert values(read(text), "weight") == [5, None, 7]


def test_one_warning_counts_what_is_left_out():
    nodes = '<node id="a"><size value="2"/>' + attvalues((1, 'start="1"')) + "</node>"
    edges = edge("ab", 'start="1" end="2"') + 2 * edge("aa")
    with pytest.warns(UserWarning, match=r"sizes.*\(1\); self-loops \(2\);.*'weight'") as caught:
        read(gexf(edges, nodes=nodes, head=WEIGHT.replace("edge", "node")))
    assert len(caught) == 1


STAMPED = gexf(edge("ab", 'timestamp="1"'))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (gexf(edge("ab")), {}, "no times.*dynbc FILE -m static.*nx.read_gexf"),
        (STAMPED, {"step": 1}, "step= cuts intervals"),
        (STAMPED, {"closed": False}, "closed= is for"),
        (gexf(edge("ab", 'start="3" end="1"')), {}, r"edge \('a', 'b'\) ends at 1"),
        (gexf(edge("ab", 'start="1" startopen="1"')), {}, "both start and startopen"),
        (gexf(edge("ab", 'start="01/02/2024"')), {}, "'01/02/2024'.*2024-05-31"),
        (gexf(edge("ab", 'start="2024-13-01T00:00:00"')), {}, "month"),
        (gexf(edge("ab", 'start="1" end="2024-01-01"')), {}, "one kind of time"),
        (gexf(edge("ab", 'start="1"'), 'timezone="Mars"'), {}, "timezone 'Mars'"),
        (gexf(edge("ab", 'start="1" weight="1,5"')), {}, "'1,5' is not of the type double"),
        (gexf(edge("ab", 'start="1" type="both"')), {}, "directed, undirected or mutual"),
        (gexf('<edge source="a" start="1"/>'), {}, "no target"),
        (gexf(edge("ab"), 'mode="slice"'), {}, "has no time"),
        ("<graphml/>", {}, "not GEXF"),
        ("<gexf>\n<graph>\n</gexf>", {}, "line 3: not well-formed"),
        ('<!DOCTYPE gexf [<!ENTITY a "b">]>' + STAMPED, {}, "declares an XML entity"),
        ('<!DOCTYPE gexf [<!ENTITY a SYSTEM "a.txt">]>' + STAMPED, {}, "declares an XML entity"),
    ],
)
def test_bad_files(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_a_static_file_may_be_allowed():
    contents = gexf_contents(gexf(edge("ab")).encode(), "f", Request(allow_static=True))
    assert (contents.events.time.tolist(), contents.step) == ([0], None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "shift_jis"])
def test_encodings_and_archives(encoding, tmp_path):
    text = f'<?xml version="1.0" encoding="{encoding}"?><!DOCTYPE gexf>'
    text += gexf(edge("東京", 'timestamp="1"'))
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.writestr("f.gexf", text.encode(encoding))
        archive.writestr("other.gexf", STAMPED)
    assert list(dyn.read_gexf(tmp_path / "f.zip", member="f.gexf")) == list(read(text)) == [*"東京"]


def test_a_file_that_networkx_wrote(tmp_path):
    graph = nx.Graph([("a", "b", {"spells": [(1, 10)]}), ("b", "c", {"spells": [(3, 5)]})])
    nx.write_gexf(graph, tmp_path / "f.gexf")
    scores = nx.betweenness_centrality(dyn.read_gexf(tmp_path / "f.gexf"), normalized=False)
    assert scores == {"a": 0, "b": 2, "c": 0}


@needs_data
def test_hypertext():
    path = DATA / "contacts" / "hypertext.gexf.gz"
    with pytest.warns(UserWarning, match="in gaps between.*clip=True"):
        graph = dyn.read_gexf(path)
    # The sum of the file's own weights, each of which counts its edge's cells.
    assert (len(graph), graph.number_of_events(), graph.step) == (113, 23_838, 20)
    with pytest.warns(UserWarning, match="a node is absent"):
        # Counted by intersecting each edge's set of cells with those of its two nodes.
        assert dyn.read_gexf(path, clip=True).number_of_events() == 22_492


def assert_same(found, expected):
    def facts(graph):
        rows = graph.to_pandas().to_dict("records")
        nodes = [(node, sorted(data.items())) for node, data in graph.nodes.items()]
        events = [sorted(row.items()) for row in rows]
        return repr(graph), repr(nodes), repr(graph.times), graph.step, graph.links, repr(events)

    assert facts(found) == facts(expected)


def again(graph, scores=None):
    return dyn.read_gexf(io.BytesIO(gexf_bytes(graph, scores)))


NIGHT = pd.Timestamp("2024-10-27 01:00", tz="Europe/Paris")  # the clocks go back two hours later
CLOCKS = [
    (int, int),
    (lambda t: t / 10, lambda d: d / 10),
    (lambda t: 2**60 + t, int),
    (lambda t: day(t + 4), lambda d: dt.timedelta(d)),
    (lambda t: dt.datetime(2024, 1, t + 4), lambda d: dt.timedelta(microseconds=d)),
    (lambda t: NIGHT + pd.Timedelta(hours=t), lambda d: 60 * d),
    (lambda t: pd.Timestamp(10**18 + t, tz="-03:30"), pd.Timedelta),
]
NAMES = [int, str, lambda n: (n, "x"), lambda n: n if n % 2 else f' <{n}> & "é"\n']


@given(cases(links=True), st.sampled_from(CLOCKS), st.sampled_from(NAMES))
def test_events_survive_a_round_trip(case, clock, name):
    when, span = clock
    edges = [(name(u), name(v), when(t), span(d)) for u, v, t, d in case.edges]
    links = [(name(u), name(v), span(d)) for u, v, d in case.links]
    graph = TG.from_edges(edges, case.directed, list(map(name, case.nodes)), links)
    assert_same(again(graph), graph)


@given(spell_lists(), st.sampled_from(CLOCKS), st.booleans(), st.booleans())
def test_spells_survive_a_round_trip(spells, clock, directed, cut):
    spells = [(u, v, clock[0](start), clock[0](end)) for u, v, start, end in spells]
    graph = TG.from_spells(spells, directed=directed, nodes=range(6))
    graph = graph.without(0) if cut else graph
    assert_same(again(graph), graph)


@given(spell_lists())
def test_scores_survive_a_round_trip(spells):
    graph = TG.from_spells(spells)
    for measure in (dyn.temporal_betweenness_centrality, dyn.delay_betweenness_centrality):
        assert measure(again(graph)) == close(measure(graph))


VALUES = [
    [1, 2, 2**40],
    [0.5, 2.0, float("inf"), float("nan")],
    ["", " a\tb ", "<&>", None],
    [True, False],
    [1, "1", (2, 3), [4]],
    [day(1), day(2)],
    [pd.Timedelta(1), pd.Timedelta("1D")],
]


@given(cases(), st.sampled_from(VALUES), st.sampled_from(["weight", "label", "kind"]), st.data())
def test_attributes_survive_a_round_trip(case, pool, name, data):
    graph, value = nx.MultiDiGraph(), st.sampled_from(pool)
    graph.add_nodes_from((n, {name: v}) for n in case.nodes if (v := data.draw(value)) is not None)
    for u, v, t, d in [*case.edges, (0, 1, 0, 0)]:
        graph.add_edge(u, v, time=t, ride=d, **{name: data.draw(value) if t else pool[0]})
    options = {"duration": "ride"} if case.directed else {}
    if not case.directed:
        graph.graph["dynbc_step"] = 1
    assert_same(again(TG(graph, **options)), TG(graph, **options))


def samples():
    rides = TG.from_edges([(0, 1, 5, 2), (0, 1, 5, 3), (0, 1, 6, 1)], True, links=[(1, 2, 4)])
    inner = attvalues((5, 'start="0" end="2"'), (7, 'start="2" end="3"'))
    return [
        CHAIN,
        rides,
        TG(),
        CHAIN.subgraph("ac"),
        TG([nx.path_graph(2), nx.Graph(), nx.path_graph(3)]),
        TG.from_spells([(0, 1, 0, 5), (1, 2, 0.7, 9)], step=1 / 3).between(1),
        TG.from_spells([(0, 1, day(1), day(2))], step="6h"),
        TG.from_spells([(0, 1, day(1), day(20)), (1, 2, day(9), day(9))]).resample("1W"),
        TG.from_edges([(0, 1, NIGHT), (1, 2, NIGHT + pd.Timedelta("2h"))]),
        TG.from_edges([(0, 1, NIGHT.tz_convert("dateutil/Asia/Tokyo"))]),
        read(gexf(edge("ab", 'start="0" end="4"', inner), head=WEIGHT)),
        dyn.datasets.southern_women(),
    ]


def test_odd_graphs_survive_a_round_trip():
    for graph in samples():
        before = pickle.dumps(graph)
        found = again(graph)
        assert (found.times, found.step, repr(found)) == (graph.times, graph.step, repr(graph))
        assert gexf_bytes(found) == gexf_bytes(graph) and pickle.dumps(graph) == before


def test_a_timetables_seconds_stay_times_of_day():
    graph = dyn.read_edgelist(io.StringIO("source,target,time\na,b,08:00:00\nb,c,25:00:00\n"))
    assert again(graph).between("24:00").times == [25 * 3600]


def written(graph, scores, tag):
    root = ElementTree.fromstring(gexf_bytes(graph, scores))
    return [element.attrib for element in root.iterfind(f".//{{*}}{tag}")]


def test_ties_are_written_as_spells():
    assert written(CHAIN, None, "spell") == [
        {"start": "1", "end": "9"},
        {"start": "3", "end": "4"},
    ]
    dates = TG.from_spells([(0, 1, day(1), day(2)), (0, 1, day(3), day(5))])
    assert written(dates, None, "spell") == [
        {"start": "2024-01-01", "end": "2024-01-02"},
        {"start": "2024-01-03", "end": "2024-01-05"},
    ]
    assert nx.read_gexf(io.BytesIO(gexf_bytes(CHAIN))).edges["a", "b"]["spells"] == [(1, 9)]


def test_scores():
    assert again(CHAIN, {"b": np.float32(2)}).nodes["b"] == {"betweenness": 2}
    assert again(CHAIN, pd.Series({"b": 2}, name="reach")).nodes["b"] == {"reach": 2}
    assert again(CHAIN, pd.DataFrame({"p": {"b": 0.5}})).nodes["b"] == {"p": 0.5}
    scored = again(CHAIN, {"x": {"a": 1.5}, "y": {("b", "a"): 3.0}})
    assert scored.nodes["a"] == {"x": 1.5} and values(scored, "y") == [3] * 9
    with pytest.warns(UserWarning, match="replace the nodes' 'x'"):
        assert again(scored, {"x": {"a": 7}}).nodes["a"] == {"x": 7}
    assert written(CHAIN, pd.DataFrame({"b": [2.0, 1.0]}, [3, 1]), "attvalue") == [
        {"for": "0", "value": "1.0", "start": "1", "end": "2"},
        {"for": "0", "value": "2.0", "start": "3", "end": "9"},
    ]


@pytest.mark.parametrize(
    ("graph", "scores", "message"),
    [
        (TG.from_edges([(1, "1", 0)]), None, "would have one id"),
        (TG.from_edges([("a\x00", "b", 0)]), None, "XML forbids"),
        (TG.from_edges([(frozenset("a"), "b", 0)]), None, "cannot hold frozenset"),
        (TG.from_edges([], nodes={"a": {"x": object()}}), None, "a node's 'x'"),
        (TG.from_edges([], nodes={"a": {1: 2}}), None, "rename the nodes' 1"),
        (CHAIN, {"a": 1, "z": 1}, "score for 'z'"),
        (CHAIN, {("a", "c"): 1}, r"score for \('a', 'c'\)"),
        (CHAIN, {"a": "high"}, "give a number"),
        (CHAIN, pd.DataFrame({"z": [1]}), "'z' is not a node"),
    ],
)
def test_a_refusal_leaves_the_old_file(graph, scores, message, tmp_path):
    (path := tmp_path / "f.gexf").write_text("old")
    with pytest.raises(ValueError, match=message):
        dyn.write_gexf(graph, path, scores)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_paths_and_open_files(tmp_path):
    graph = TG.from_edges([("é", "東", 1)])
    dyn.write_gexf(graph, tmp_path / "f.gexf.gz")
    assert gzip.decompress((tmp_path / "f.gexf.gz").read_bytes()).startswith(b"<?xml")
    with open(tmp_path / "f.gexf", "w", encoding="cp1252") as file:
        dyn.write_gexf(graph, file)
    assert [list(dyn.read_gexf(path)) for path in tmp_path.iterdir()] == [["é", "東"]] * 2


@pytest.mark.skipif(
    "GEXF_SCHEMA" not in os.environ, reason="GEXF_SCHEMA does not name the published specs folder"
)
@pytest.mark.parametrize(("file", "kind"), [("gexf.xsd", "XMLSchema"), ("gexf.rng", "RelaxNG")])
def test_files_follow_the_published_schema(file, kind):
    etree = pytest.importorskip("lxml.etree")
    schema = getattr(etree, kind)(file=str(Path(os.environ["GEXF_SCHEMA"], "1.3", file)))
    for graph in samples():
        series = pd.DataFrame(1.0, graph.times, list(graph))
        scores = {"n": dict.fromkeys(graph, 1), "e": dict.fromkeys(graph.aggregate().edges, 0.5)}
        schema.assertValid(etree.fromstring(gexf_bytes(graph, scores | {"s": series})))
