"""Tell a file's format from its first bytes, and name the formats that are not read.

Any word may be an edge list's first id, so each pattern asks for more than a word.
"""

import io
import re
from enum import Enum

from nx_dynbc.io.formats.files import R_DATA, ZIP, members, open_zip


class Format(Enum):
    TEXT = "text"
    WORKBOOK = "a workbook"
    PARQUET = "a Parquet file"
    ARROW = "an Arrow file"
    GRAPHML = "GraphML"
    GEXF = "GEXF"
    PAJEK = "a Pajek file"
    R_DATA = "an R data file"


ENCRYPTED = "an encrypted workbook; save a copy without the password"
_EXPORT = "save its table as CSV"
_UNPACK = "unpack it first"
_LOAD = "and pass the graph to TemporalGraph(G, time=...)"
_WORD = f"a Word document; {_EXPORT}"
_IMAGE = "an image; give the table of events, as CSV"
_HTML = f"an HTML page; if a download gave it, fetch the raw file, or else {_EXPORT}"
_BINARY: dict[bytes, Format | str] = {
    rb"PAR1[\x00-\x08\x15]": Format.PARQUET,
    rb"ARROW1\0\0|\xff{4}..\0\0": Format.ARROW,
    R_DATA: Format.R_DATA,
    rb"<stata_dta><|[\x69-\x73][\x01\x02]\x01\0": "a Stata file; save it with 'export delimited'",
    rb"\$FL[23]@\(#\)": f"an SPSS file; {_EXPORT}",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS file; {_EXPORT}",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save its table with writetable",
    rb"\x89HDF\r\n": f"an HDF5 file; {_EXPORT}",
    rb"SQLite format 3\0": "an SQLite database; use pandas.read_sql, then from_pandas_edgelist",
    rb"\x80[\x02-\x05]": f"a pickle, which could run code; if you trust it, load it and {_EXPORT}",
    rb"\x93NUMPY": "a NumPy .npy file; use numpy.load, then TemporalGraph or its from_edges",
    rb"%PDF-\d\.\d": f"a PDF; {_EXPORT}",
    rb"\{\\rtf1": "a rich-text (RTF) document; save it as plain text",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a.{0,6}[\0-\x08]|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}": (
        _IMAGE
    ),
    rb".{257}ustar(\x0000|  \0)": f"a tar archive; {_UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"a 7z archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"a rar archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK}",
}
_TEXTUAL: dict[bytes, Format | str] = {
    rb"%%?MatrixMarket\s+(matrix|vector)": (
        "a Matrix Market file, and Matrix Market has no times; read it with scipy.io.mmread and "
        "networkx.from_scipy_sparse_array"
    ),
    rb"(%.*+\s*+)*+(\*network.*+\s*+)?\*vertices[ \t]+\d+([ \t]+\d+)?[ \t]*[\r\n]": (Format.PAJEK),
    rb"((#|creator\s|version\s).*+\s*+)*+graph\s*\[\s+(\w+\s+\S+\s+)*?node\s*\[": (
        f"a GML file; read it with networkx.read_gml, {_LOAD}"
    ),
    rb'((#|//).*+\s*+|/\*(?s:.*?)\*/\s*+)*+(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{'
    rb"(\s|.*(--|->))": f"a Graphviz DOT file; read it with networkx.nx_pydot.read_dot, {_LOAD}",
    rb"dl[\s,]+n[rcm]?\s*=\s*\d": "a UCINET DL file; export each matrix to Excel, for read_waves",
    rb"version https://git-lfs\.": "a Git LFS pointer, not the data; fetch that with git lfs pull",
}
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PROLOG = re.compile(
    rb"(?is)(<\?xml.*?\?>\s*|<!--.*?-->\s*|<!doctype\s[^\[>]*+(\[.*?\]\s*)?>\s*)*+"
)
_TAG = re.compile(rb"<((?:[\w.-]+:)?([\w.-]+))(\s+[\w:.-]+\s*=\s*[\"']|>\s*<(?:key|graph)\s)?")
_HEAD = 1 << 16


def recognise(data: bytes, name: str) -> Format:
    """The format of unpacked content. One that is not read is an error."""
    found = _identify(data, name)
    if isinstance(found, str):
        raise ValueError(f"{name} is {found}")
    return found


def _identify(data: bytes, name: str) -> Format | str:
    if data.startswith(ZIP):
        return _document(data, name)
    if data.startswith(_OLE):
        streams = {"EncryptedPackage": ENCRYPTED, "WordDocument": _WORD}
        held = (what for stream, what in streams.items() if stream.encode("utf-16-le") in data)
        return next(held, Format.WORKBOOK)
    for pattern, found in _BINARY.items():
        if re.match(pattern, data, re.DOTALL):
            return found
    # Without its zeros and its mark, UTF-16 or UTF-32 shows the same ASCII as UTF-8.
    head = data[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").lstrip()
    for pattern, what in _TEXTUAL.items():
        if re.match(pattern, head, re.IGNORECASE):
            return what
    return _markup(head, data[-400:].replace(b"\0", b"")) if head[:1] == b"<" else Format.TEXT


def _document(data: bytes, name: str) -> Format | str:
    with open_zip(io.BytesIO(data), name) as archive:
        files = [file.lower() for file in members(archive)]
        if "mimetype" in files:
            with archive.open(members(archive)[files.index("mimetype")]) as stream:
                if b"spreadsheet" in stream.read(100):
                    return Format.WORKBOOK
    if any(file.startswith("xl/workbook.") for file in files):
        return Format.WORKBOOK
    return _WORD if "word/document.xml" in files else f"a document but no workbook; {_EXPORT}"


def _markup(head: bytes, tail: bytes) -> Format | str:
    prolog = match.end() if (match := _PROLOG.match(head)) else 0
    tag = _TAG.match(head, prolog)
    if head.lower().startswith(b"<!doctype html"):
        return _HTML
    declared = re.match(rb"<\?xml\s+version", head)
    if not (declared or (tag and (prolog or tag[3] or b"</%b>" % tag[1] in tail))):
        return Format.TEXT
    root = tag[2].decode().lower()[:40] if tag else ""
    known: dict[str, Format | str] = {
        "graphml": Format.GRAPHML,
        "gexf": Format.GEXF,
        "html": _HTML,
        "table": _HTML,
        "svg": _IMAGE,
    }
    return known.get(root, f"XML, but neither GEXF nor GraphML; {_EXPORT}")
