"""Check and mend a zipped workbook before calamine opens it.

calamine unpacks without a limit, lays each sheet out as a full rectangle, and gives an error cell
or a formula that was never calculated as a blank, which would pass for a value left out. It
also rounds whole numbers of over 15 digits.
"""

import io
import re
import zipfile
from functools import reduce

from nx_dynbc.io.formats.files import members, open_zip, read_member, require_size
from nx_dynbc.io.formats.signatures import ENCRYPTED, refuse_format
from nx_dynbc.io.table.source import require_room

# A quick test, then what to replace so that the cell is text.
_MENDS = (
    (rb"t=[\"']e[\"']", rb"(<(?:\w+:)?c\s[^<>]*?\bt=[\"'])e(?=[\"'])", rb"\1str"),
    (
        rb"</f>(<v ?/>|<v></v>)?</c>",
        rb'<c (r="\w+")((?: s="\d+")?)(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>',
        rb'<c \1\2 t="str"><v>#UNCALCULATED</v></c>',
    ),
    (
        rb"<v>\d{16}",
        rb'<c (r="\w+")((?: s="\d+")?)(?: t="n")?>(?=<v>\d{16,}</v>)',
        rb'<c \1\2 t="str">',
    ),
    (rb'value-type="error"', rb'office:string-value=""(?=[^<>]*value-type="error")', b""),
    (rb'value-type="error"', rb'(?<=:value-type=")error(?=")', b"string"),
)
_FILLED_COLUMN = re.compile(rb'c r="([A-Z]{1,3})\d+"[^<>/]*>')
_FILLED_ROW = re.compile(rb'c r="[A-Z]{1,3}(\d{1,9})"[^<>/]*>')
_BYTES_PER_CELL, _BYTES_PER_VALUE = 80, 200
_MANY_CELLS = 3_000_000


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
    values = xml.count(b"</c>") + xml.count(b"</table:table-cell>")
    if width * height > max(_MANY_CELLS, 20 * values):
        raise ValueError(
            f"{name} has a sheet that reaches column {last.decode()} and row {height}, but is "
            "nearly empty; delete stray cells far from the table, or save it as CSV"
        )
    require_room(2 * len(xml) + _BYTES_PER_CELL * width * height + _BYTES_PER_VALUE * values, name)
