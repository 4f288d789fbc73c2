"""One sheet of an Excel or OpenDocument workbook, with its cells' own types."""

import datetime as dt
import io
import re
from itertools import islice
from typing import TYPE_CHECKING, Any

import pandas as pd

from nx_dynbc.io.formats.files import ZIP, library
from nx_dynbc.io.formats.sheet_xml import prepare_zip
from nx_dynbc.io.formats.signatures import ENCRYPTED, Format, refuse_format
from nx_dynbc.io.table.header import roles_named
from nx_dynbc.io.table.source import Row, TypedSource, row_of
from nx_dynbc.notices import listed, warn

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_TITLE_ROWS = 50
# The records of .xls for an error, and for a formula that gave one. calamine leaves both blank.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\0.{6}[\0-\x2a]\x01|\x06\0.{8}\x02\0[\0-\x2a]\0\0\0\xff\xff", re.DOTALL
)


def open_workbook(data: bytes, name: str, sheet: str | int | None) -> TypedSource:
    calamine = library("python_calamine", name, Format.WORKBOOK.value)
    if data.startswith(ZIP):
        data = prepare_zip(data, name)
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
        refuse_format(name, ENCRYPTED)
    except BaseException as error:
        # Rust's panics are no Exceptions, and their class cannot be imported.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            refuse_format(name, f"not a whole workbook ({str(error)[:80]}); save it again")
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
        source.cells[at] = pd.Series(
            _in_one_form(source.cells[at].tolist()), source.cells.index, object
        )
    return source


def _settings_of_nodexl(book: "CalamineWorkbook") -> list[Row]:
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


def _only_sheet(book: "CalamineWorkbook", name: str) -> "CalamineSheet":
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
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


def _has_header(sheet: "CalamineSheet") -> bool:
    rows = filter(lambda row: row.fields, (row_of(1, cells) for cells in sheet.iter_rows()))
    return any(roles_named(row, {}) >= 2 for row in islice(rows, _TITLE_ROWS))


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
