"""One sheet of an Excel or OpenDocument workbook, with its cells' own types."""

import datetime as dt
import io
import re
import zipfile
from functools import reduce
from itertools import islice
from typing import Any

import pandas as pd
import python_calamine as calamine

from nx_dynbc.io.formats.files import ENCRYPTED, ZIP, members, open_zip, read_member, require_size
from nx_dynbc.io.table.header import TITLE_ROWS, roles_named
from nx_dynbc.io.table.source import Row, TypedSource, require_room, row_of
from nx_dynbc.notices import listed, warn

# The records of .xls for an error, and for a formula that gave one. calamine leaves both blank.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\0.{6}[\0-\x2a]\x01|\x06\0.{8}\x02\0[\0-\x2a]\0\0\0\xff\xff", re.DOTALL
)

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


def open_workbook(data: bytes, name: str, sheet: str | int | None) -> TypedSource:
    if data.startswith(ZIP):
        data = _prepare_zip(data, name)
    elif _XLS_ERROR.search(data):
        warn(f"{name} has error cells such as #N/A, which read as blanks in .xls; save it as .xlsx")
    try:
        with calamine.load_workbook(io.BytesIO(data)) as book:
            if sheet is None:
                chosen = _only_sheet(book, name)
            else:
                chosen = book.get_sheet_by_name(_sheet_called(book.sheet_names, sheet, name))
            cells, several = chosen.to_python(), len(book.sheet_names) > 1
            merged, notes = chosen.merged_cell_ranges or [], _settings_of_nodexl(book)
    except calamine.PasswordError:
        raise ValueError(f"{name} is {ENCRYPTED}") from None
    except BaseException as error:
        # Rust's panics are no Exceptions, and their class cannot be imported.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            problem = f"not a whole workbook ({str(error)[:80]}); save it again"
            raise ValueError(f"{name} is {problem}") from None
        raise
    if several:
        name = f"{name}, sheet {chosen.name!r}"
    if chosen.start is None or not cells:
        raise ValueError(f"{name} is empty" + "; choose another with sheet=" * several)
    for (top, left), (bottom, _) in merged:  # the value stands in the first cell alone
        down, across = top - chosen.start[0], left - chosen.start[1]
        for row in cells[down + 1 : bottom - chosen.start[0] + 1] if min(down, across) >= 0 else ():
            row[across : across + 1] = cells[down][across : across + 1]
    source = TypedSource.of_rows(
        cells, chosen.start[0] + 1, name=name, place="row", declared=False, notes=notes
    )
    for at in source.cells:
        column = _in_one_form(source.cells[at].tolist())
        source.cells[at] = pd.Series(column, source.cells.index, object)
    return source


def _settings_of_nodexl(book: calamine.CalamineWorkbook) -> list[Row]:
    rows = book.get_sheet_by_name("Misc").to_python(nrows=20) if "Misc" in book.sheet_names else []
    directed = any("Graph Directedness Directed" in " ".join(map(str, row)) for row in rows)
    return [Row(0, ["Directed graph"])] * directed


def _sheet_called(titles: list[str], sheet: str | int, name: str) -> str:
    if isinstance(sheet, str):
        for spelling in (str, lambda title: title.strip().casefold()):
            if found := [title for title in titles if spelling(title) == spelling(sheet)]:
                return found[0]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    if str(sheet) in titles:  # a year, given as an int
        return str(sheet)
    raise ValueError(
        f"{name} has no sheet {sheet!r}; give sheet= one of {listed(titles)}, or its number, "
        "counted from 1"
    )


def _only_sheet(book: calamine.CalamineWorkbook, name: str) -> calamine.CalamineSheet:
    shown = (calamine.SheetTypeEnum.WorkSheet, calamine.SheetVisibleEnum.Visible)
    titles = [about.name for about in book.sheets_metadata if (about.typ, about.visible) == shown]
    filled: list[str] = []
    headed: list[str] = []
    best = None  # keep only the best sheet so far, since each may be large
    for sheet in map(book.get_sheet_by_name, titles):
        if sheet.start is not None:
            filled.append(sheet.name)
            headed += [sheet.name] * _has_header(sheet)
            best = sheet if best is None or sheet.name in headed else best
    if best is None:
        raise ValueError(f"{name} has no visible sheet with data; name a hidden one with sheet=")
    if len(filled) > 1 and len(headed) != 1:
        raise ValueError(f"{name} has data in the sheets {listed(filled)}; name one with sheet=")
    return best


def _has_header(sheet: calamine.CalamineSheet) -> bool:
    rows = filter(lambda row: row.fields, (row_of(1, cells) for cells in sheet.iter_rows()))
    return any(roles_named(row, {}) >= 2 for row in islice(rows, TITLE_ROWS))


def _in_one_form(column: list[Any]) -> list[Any]:
    """calamine gives every number as a float, midnight as a date, and an empty cell as ""."""
    timed = any(isinstance(c, dt.datetime) and c.time() != dt.time() for c in column)

    def plain(cell: Any) -> Any:
        if isinstance(cell, float):
            return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
        if isinstance(cell, dt.datetime):
            return cell if timed else cell.date()
        if isinstance(cell, dt.date) and timed:
            return dt.datetime.combine(cell, dt.time())
        return None if cell == "" else cell

    return [plain(cell) for cell in column]


def _prepare_zip(data: bytes, name: str) -> bytes:
    """Check and mend a zipped workbook before calamine opens it.

    calamine unpacks without a limit, lays each sheet out as a full rectangle, and gives an error
    cell or a formula that was never calculated as a blank, which would pass for a value left out.
    It also rounds whole numbers of over 15 digits.
    """
    with open_zip(io.BytesIO(data), name) as archive:
        for info in archive.infolist():
            require_size(info.file_size, f"{info.filename} in {name}")
        mended = {}
        for file in members(archive):
            if file == "META-INF/manifest.xml":
                if b"encryption-data" in read_member(archive, file, name):
                    raise ValueError(f"{name} is {ENCRYPTED}")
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
