"""Files are recognised by their content: JSON, GraphML, plain text, and what is not read."""

import bz2
import csv
import gzip
import io
import json
import pickle
import sqlite3
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from nx_dynbc.io.formats.opening import Gexf, open_source
from nx_dynbc.io.table.source import cell_text

CSV = "source,target,time\na,b,1\nb,Zoë,2\n"
TABLE = pd.DataFrame({"source": ["a", "b"], "target": ["b", "Zoë"], "time": [1, 2]})
RECORDS = TABLE.to_dict("records")
PATH = nx.path_graph("abc")


def opened(data, encoding=None, member=None, sheet=None):
    data = data.encode() if isinstance(data, str) else data
    return open_source(io.BytesIO(data), encoding, member, sheet)


def text(data, **options):
    """The opened table, written out as CSV."""
    source, file = opened(data, **options), io.StringIO()
    rows = [[*map(cell_text, row)] for row in source.cells.itertuples(index=False)]
    csv.writer(file, lineterminator="\n").writerows([source.header] * bool(source.header) + rows)
    return file.getvalue()


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(files):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)

    return written(write)


ORIENTS = ["records", "split", "columns", "index", "table"]
JSON = {
    **{f: TABLE.to_json(orient=f, index=False if f == "table" else None) for f in ORIENTS},
    "lines": TABLE.to_json(orient="records", lines=True),
    "indented": json.dumps(RECORDS, indent=2),
    "pasted": f"```json\n// calls\n{json.dumps(RECORDS)}\n```\n",
    "wrapped": json.dumps({"count": 2, "tags": ["x"], "result": {"items": RECORDS}}),
    "lists": json.dumps(TABLE.to_dict("list")),
    "rows": json.dumps([list(TABLE), *TABLE.to_numpy().tolist()]),
    "utf-16": json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
    "gzip": gzip.compress(json.dumps(RECORDS).encode()),
    "fast bzip2": bz2.compress(json.dumps(RECORDS).encode(), 1),
    "zip in gzip": gzip.compress(zipped({"events.csv": json.dumps(RECORDS)})),
}


@pytest.mark.parametrize("form", JSON)
def test_json(form):
    assert text(JSON[form]) == CSV


def test_json_values():
    record = {"from": {"id": 2**70}, "to": ["x,y", 7.0], "at": 0.1 + 0.2, "note": "a\r\nb"}
    source = opened(json.dumps([record, {"to": None, "new": True}]))
    assert source.header == ["from.id", "to", "at", "note", "new"]
    assert source.cells.to_numpy().tolist() == [
        [2**70, ["x,y", 7.0], 0.1 + 0.2, "a\r\nb", None],
        [None, None, None, None, True],
    ]
    assert text(json.dumps(RECORDS[0])) == "source,target,time\na,b,1\n"


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
def test_json_keeps_an_index(orient):
    data = TABLE.set_index("time").to_json(orient=orient)
    assert text(data) == "index,source,target\n1,a,b\n2,b,Zoë\n"


def test_json_lines_keep_their_numbers():
    source = opened('\n{"u": "a", "v": "b"}\n\n{"u": "c", "v": "d"}\n')
    assert (source.place, source.cells.loc[4].tolist()) == ("line", ["c", "d"])
    assert text('{\n"u": 1, "v": 2}\n{\n"u": 3, "v": 4}') == "u,v\n1,2\n,\n3,4\n"


@pytest.mark.parametrize("edges", ["links", "edges"])
def test_node_link(edges):
    G = nx.MultiDiGraph([("a", (0, 1), {"time": 5})])
    G.add_node(9, age=3)
    source = opened(json.dumps(nx.node_link_data(G, edges=edges)))
    assert source.cells.loc[1].tolist() == [5, "a", "(0, 1)"]
    assert (source.directed, source.nodes) == (True, {"a": {}, "(0, 1)": {}, "9": {"age": 3}})


def test_links_to_positions():
    data = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}
    assert opened(json.dumps(data)).nodes == {"0": {"name": "a"}, "1": {"name": "b"}}


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ('[{"source": "a",\n "target": b}]', "line 2, column 12: broken JSON"),
        (json.dumps(RECORDS * 999)[:-1], "line 1, column .*broken JSON"),
        ('{"u": 1}\n{"u": 2}\n{"u": ', "line 3, column 7: broken JSON"),
        ('{"u": 1},\n{"u": 2},\n', "line 1, column 9: broken JSON"),
        ('["a", "b", 1]\n["b", "c"', "line 2, column 10: broken JSON"),
        (repr(RECORDS), "line 1, column 3: .*double quotes"),
        ("[" * 100_000, "nested too deeply"),
        ('[{"u": 1}, null]', "record 2: this is not an object"),
        ("[]", "no records"),
        ('{"calls": [{"u": 1}], "texts": [{"u": 2}]}', "several lists.*'calls', 'texts'"),
        ('{"source": [1, 2], "target": [2]}', "differ in length"),
    ],
    ids=range(11),
)
def test_bad_json(data, problem):
    with pytest.raises(ValueError, match=problem) as caught:
        opened(data)
    assert len(str(caught.value)) < 220


ODD_IDS = (
    "[bot] [1] [] {} [[Page]] [[1984]] {3F25-04E0} {a:1} <ann@example.org> <a> <html> <graphml> "
    '{"id":1} [1,2] [0,5) PAR1 ARROW1 BM GIF89a RDX3 MATLAB Rar! X dl graph digraph *vertices PK'
)


@pytest.mark.parametrize("label", ODD_IDS.split())
@pytest.mark.parametrize("form", ["{0} {0}x 1\nb c 2\n", "{0}\tb\t1", "# calls\n{0},b,1\n"])
def test_text_stays_text(label, form):
    source = opened(form.format(label))
    assert source.data.decode() == form.format(label)


GRAPHML = """<?xml version="1.0" encoding="{}"?><!-- exported -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="t" for="edge" attr.name="time" attr.type="long"><default>7</default></key>
<key id="n" for="node" attr.name="age" attr.type="int"/>
<key id="s" for="node" attr.name="staff" attr.type="boolean"><default>false</default></key>
<graph edgedefault="directed">
<node id="Zoë"><data key="n">30</data><data key="s">true</data></node><node id="alone"/>
<edge source="b" target="Zoë"><data key="t">1</data></edge><edge source="Zoë" target="b"/>
</graph></graphml>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_graphml(encoding):
    document = GRAPHML.format(encoding)
    source = opened(document.encode(encoding))
    assert text(document.encode(encoding)) == "source,target,time\nb,Zoë,1\nZoë,b,7\n"
    assert source.nodes == {"Zoë": {"age": 30, "staff": True}, "alone": {"staff": False}}
    assert (source.directed, source.where(1)) == (True, "the file, edge 1")
    assert open_source(io.StringIO(document), None, None, None).nodes == source.nodes


def test_static_graphml_and_gexf():
    data = written(lambda file: nx.write_graphml(PATH, file))
    assert (text(data), opened(data).directed) == ("source,target\na,b\nb,c\n", False)
    gexf = written(lambda file: nx.write_gexf(PATH, file))
    assert opened(gzip.compress(gexf)) == Gexf(gexf, "the file")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (">30<", ">old<", "node 'Zoë': 'age' is 'old'"),
        ('target="b"', 'target="b" directed="false"', "edge 2: directed and undirected"),
        ('key="t"', 'key="x"', "undeclared key 'x'"),
        ("</graph>", "</graph><graph/>", "2 graphs"),
        ("</graph>", "<hyperedge/></graph>", "hyperedges"),
        ("<!-- exported -->", '<!DOCTYPE graphml [<!ENTITY a "b">]>', "entity"),
        ("</graphml>", "", "line 9: not well-formed"),
    ],
)
def test_bad_graphml(old, new, problem):
    with pytest.raises(ValueError, match=problem):
        opened(GRAPHML.format("utf-8").replace(old, new))


def tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("events.csv"))


def database():
    connection = sqlite3.connect(":memory:")
    TABLE.to_sql("events", connection)
    data = connection.serialize()
    connection.close()
    return data


OTHERS = {
    "Matrix Market has no times": written(lambda f: scipy.io.mmwrite(f, np.eye(2))),
    "GML": "\n".join(nx.generate_gml(PATH)),
    "DOT": "// calls\nstrict digraph G {\n a -> b;\n}",
    "UCINET": "DL\nN=3\nformat=edgelist1\ndata:\n1 2 1",
    "R data": gzip.compress(b"X\n\0\0\0\3\0\4\3\1"),
    "Stata file": written(lambda f: TABLE.to_stata(f, version=118)),
    "Stata": written(lambda f: TABLE.to_stata(f, version=114)),
    "SPSS": b"$FL2@(#) SPSS DATA FILE\0",
    "SAS": bytes(12) + b"\xc2\xea\x81\x60",
    "MATLAB": written(lambda f: scipy.io.savemat(f, {"a": np.eye(2)})),
    "HDF5": b"\x89HDF\r\n\x1a\n\0",
    "SQLite": database(),
    "pickle": pickle.dumps(RECORDS),
    "npy": written(lambda f: np.save(f, np.eye(2))),
    "npz": written(lambda f: np.savez(f, np.eye(2))),
    "PDF": b"%PDF-1.7\n",
    "Word": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "HTML page": "<!DOCTYPE html>\n<title>Not found</title>",
    "HTML": TABLE.to_html(),
    "neither GEXF nor GraphML": "<calls><call/></calls>".encode("utf-16"),
    "image": b"\x89PNG\r\n\x1a\n\0",
    "tar archive": written(tar),
    "7z": b"7z\xbc\xaf\x27\x1c\0",
    "rar": b"Rar!\x1a\x07\0",
    "zstd": b"\x28\xb5\x2f\xfd\0",
    "encrypted": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"),
    "use read_gtfs": zipped({"feed/trips.txt": "", "feed/stop_times.txt": ""}),
    "git lfs pull": "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n",
}


@pytest.mark.parametrize("what", OTHERS)
def test_other_formats_are_named(what):
    with pytest.raises(ValueError, match=f"^the file is .*{what}"):
        opened(OTHERS[what])


def test_the_name_does_not_count(tmp_path):
    (tmp_path / "events.xlsx").write_bytes(CSV.encode())
    assert open_source(tmp_path / "events.xlsx", None, None, None).data == CSV.encode()
    with pytest.raises(ValueError, match="is a folder"):
        open_source(tmp_path, None, None, None)


@pytest.mark.parametrize(
    ("data", "option"),
    [(CSV, "sheet"), (JSON["records"], "sheet"), (CSV, "member"), (GRAPHML, "encoding")],
    ids=range(4),
)
def test_options_that_do_not_apply(data, option):
    with pytest.raises(ValueError, match=f"{option}='ascii' applies to"):
        opened(data, **{option: "ascii"})
