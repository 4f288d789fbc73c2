"""Read a file whatever its compression and encoding, up to a size limit, and tell its format."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from enum import Enum
from pathlib import PurePosixPath
from typing import IO, cast

from nx_dynbc.notices import warn
from nx_dynbc.runtime.settings import format_bytes, resolve
from nx_dynbc.typing import File, FilePath

ZIP = b"PK\x03\x04"
R_DATA = rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d+\n|RD[XAB][23]\n[XAB]\n"
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY&SY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DAMAGED = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)
_CHUNK = 1 << 24
_LAYERS = 5


def read_bytes(source: File, member: str | None) -> tuple[bytes, str]:
    """The unpacked content of a path or an open file, and a name for it. Workbooks stay zipped."""
    if hasattr(source, "read"):
        name = str(getattr(source, "name", "the file"))
        data = read_limited(cast(IO[bytes], source), name)
    else:
        name = os.fspath(cast(FilePath, source))
        require_size(os.path.getsize(name), name)
        with open(name, "rb") as stream:
            # A pipe or a device has no size to check beforehand.
            data = stream.read() if os.path.isfile(name) else read_limited(stream, name)
    if isinstance(source, io.TextIOBase):
        # Python has decoded it already. The mark overrules any XML declaration.
        data = codecs.BOM_UTF8 + data
    for _ in range(_LAYERS):
        if data.startswith(ZIP):
            with open_zip(io.BytesIO(data), name) as archive:
                if _is_document(members(archive)):
                    break
                data = read_member(archive, _choose_member(archive, name, member), name)
            member = None
        elif opener := next((o for magic, o in _COMPRESSED.items() if re.match(magic, data)), None):
            data = read_limited(opener(io.BytesIO(data)), name)
        else:
            break
    else:
        raise ValueError(f"{name} is packed many times over; unpack it first")
    if member is not None and not re.match(R_DATA, data):
        raise ValueError(f"member={member!r} applies to a zip or an R file, and {name} is not one")
    return data, name


def read_companion(source: File) -> bytes | None:
    """The nodes.csv that lies beside edges.csv in a zip, as Netzschleuder packs them."""
    again = source.seekable() if hasattr(source, "seekable") else os.path.isfile(source)  # type: ignore[arg-type]
    if isinstance(source, io.TextIOBase) or not (again and zipfile.is_zipfile(source)):  # type: ignore[arg-type]
        return None
    with zipfile.ZipFile(source) as archive:  # type: ignore[arg-type]
        nodes = [f for f in members(archive) if PurePosixPath(f).name.lower() == "nodes.csv"]
        paired = len(nodes) == 1 and len(members(archive)) > 1
        return read_member(archive, nodes[0], str(source)) if paired else None


def open_zip(source: FilePath | IO[bytes], name: str) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(source)
    except zipfile.BadZipFile:
        raise ValueError(f"{name} is not a whole zip file; download or save it again") from None


def members(archive: zipfile.ZipFile) -> list[str]:
    """The archive's files, less those that macOS and editors add."""
    paths = [PurePosixPath(info.filename) for info in archive.infolist() if not info.is_dir()]
    return [str(p) for p in paths if "__MACOSX" not in p.parts and not p.name.startswith(".")]


def read_member(archive: zipfile.ZipFile, member: str, name: str) -> bytes:
    info = next(i for i in archive.infolist() if str(PurePosixPath(i.filename)) == member)
    require_size(info.file_size, f"{member} in {name}")
    try:
        with archive.open(info) as stream:
            return read_limited(stream, name)
    except (RuntimeError, *_DAMAGED) as error:  # also a password, or an unknown compression
        raise ValueError(f"{name} cannot be unpacked ({error}); unpack it first") from None


def read_limited(stream: IO[bytes] | IO[str] | io.BufferedIOBase, name: str) -> bytes:
    chunks, size = [], 0
    try:
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
            require_size(size := size + len(chunk), name)
    except _DAMAGED as error:
        raise ValueError(f"{name} is damaged ({error}); download or save it again") from None
    except UnicodeError:
        raise ValueError(
            f"{name} is not text in the encoding that it was opened with; open it with mode 'rb'"
        ) from None
    return b"".join(chunks)


def require_size(size: int, name: str) -> None:
    """Refuse a file, or a member of an archive, that holds too many bytes."""
    if size > (limit := resolve().memory_budget // 4):
        raise ValueError(
            f"{name} holds more than {format_bytes(limit)}, a quarter of the memory budget; "
            "split it, or raise nx.config.backends.dynbc.memory_budget"
        )


def to_utf8(data: bytes, encoding: str | None, name: str) -> bytes:
    """Text with no byte-order mark, and with lines that end in a line feed."""
    marked = (known for mark, known in BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 10:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    # A binary file is refused below; decoding it first would add a misleading warning.
    if encoding is not None or not (data.isascii() or b"\0" in data):
        data = _decode(data, encoding, name).lstrip("\ufeff").encode()
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise ValueError(f"{name}, line {line}: a NUL byte, so not a text file; save it as CSV")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")


def _decode(data: bytes, encoding: str | None, name: str) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown; try 'cp1252' or 'utf-8'") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding is not None:
            raise ValueError(
                f"{name}, line {line}: this is not {encoding} text; save it as CSV, or give its "
                "encoding="
            ) from None
    warn(f"{name}, line {line}: not UTF-8, so read as cp1252; if names look wrong, give encoding=")
    # The five bytes that cp1252 lacks must still tell names apart.
    return data.decode("cp1252", "backslashreplace")


def _is_document(files: list[str]) -> bool:
    office = "[Content_Types].xml" in files or "xl/workbook.xml" in files
    return office or {"mimetype", "META-INF/manifest.xml"} <= set(files)


def _choose_member(archive: zipfile.ZipFile, name: str, member: str | None) -> str:
    files = members(archive)
    if member is None:
        if {"stop_times.txt", "trips.txt"} <= {PurePosixPath(f).name.lower() for f in files}:
            raise ValueError(f"{name} is a GTFS feed; use read_gtfs")
        if files and all(f.endswith(".npy") for f in files):
            raise ValueError(
                f"{name} is a NumPy .npz file; use numpy.load, then TemporalGraph or its from_edges"
            )
        notes = ("readme", "license", "licence", "meta.")
        chosen = [f for f in files if not PurePosixPath(f).name.lower().startswith(notes)]
        by_name = {PurePosixPath(f).name.lower(): f for f in chosen}
        chosen = [by_name["edges.csv"]] if {"edges.csv", "nodes.csv"} <= set(by_name) else chosen
    else:
        chosen = [f for f in files if member in (f, PurePosixPath(f).name)]
    if len(chosen) != 1:
        raise ValueError(f"{name} holds {files[:12]}; name the edge list with member=")
    return chosen[0]


# Tell a file's format from its first bytes, and name the formats that are not read.
#
# Any word may be an edge list's first id, so each pattern asks for more than a word.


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
