"""Check and mend a zipped workbook before calamine opens it.

calamine unpacks without a limit, lays each sheet out as a full rectangle, and gives an error cell
or a formula that was never calculated as a blank, which would pass for a value left out.
"""

import io
import re
import zipfile
from functools import reduce

from nx_dynbc.io.formats.files import members, open_zip, read_member, require_size, size_limit
from nx_dynbc.io.formats.signatures import ENCRYPTED, refuse_format

# A quick test, then what to replace so that the cell is text.
_MENDS = (
    (rb"t=[\"']e[\"']", rb"(<(?:\w+:)?c\s[^<>]*?\bt=[\"'])e(?=[\"'])", rb"\1str"),
    (
        rb"</f>(<v ?/>|<v></v>)?</c>",
        rb'<c (r="\w+")((?: s="\d+")?)(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>',
        rb'<c \1\2 t="str"><v>#UNCALCULATED</v></c>',
    ),
    (rb'value-type="error"', rb'office:string-value=""(?=[^<>]*value-type="error")', b""),
    (rb'value-type="error"', rb'(?<=:value-type=")error(?=")', b"string"),
)
_FILLED_COLUMN = re.compile(rb'c r="([A-Z]{1,3})\d+"[^<>/]*>')
_FILLED_ROW = re.compile(rb'c r="[A-Z]{1,3}(\d{1,9})"[^<>/]*>')
_BYTES_PER_CELL = 8  # a quarter of what one takes, as the limit is a quarter of the budget


def prepare_zip(data: bytes, name: str) -> bytes:
    with open_zip(io.BytesIO(data), name) as archive:
        for info in archive.infolist():
            require_size(info.file_size, f"{info.filename} in {name}")
        mended = {}
        for file in members(archive):
            if file == "META-INF/manifest.xml":
                if b"encryption-data" in read_member(archive, file, name):
                    refuse_format(name, ENCRYPTED)
            elif re.fullmatch(r"(?i)xl/worksheets/[^/]+\.xml|content\.xml", file):
                xml = read_member(archive, file, name)
                _require_compact(xml, name)
                if (better := _mend(xml)) != xml:
                    mended[file] = better
        if not mended:
            return data
        require_size(sum(info.file_size for info in archive.infolist()), name)
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as written:
            for file in members(archive) + ["_rels/.rels"] * ("_rels/.rels" in archive.namelist()):
                written.writestr(file, mended.get(file) or read_member(archive, file, name))
        return copy.getvalue()


def _mend(xml: bytes) -> bytes:
    for test, pattern, replacement in _MENDS:
        if re.search(test, xml):
            xml = re.sub(pattern, replacement, xml)
    return xml


def _require_compact(xml: bytes, name: str) -> None:
    columns = {match[1] for match in _FILLED_COLUMN.finditer(xml)}
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    width = reduce(lambda number, letter: 26 * number + letter - ord("@"), last, 0)
    height = max((int(match[1]) for match in _FILLED_ROW.finditer(xml)), default=0)
    if _BYTES_PER_CELL * width * height > size_limit():
        raise ValueError(
            f"{name} has a sheet that reaches column {last.decode()} and row {height}, which "
            "passes the memory budget; delete stray cells far from the table, or save it as CSV"
        )
