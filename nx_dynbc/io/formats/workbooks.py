"""One sheet of an Excel or OpenDocument workbook as text, each row on the line of its number."""

import datetime as dt
import io
import re
from collections.abc import Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING

from nx_dynbc.io.formats.files import ZIP
from nx_dynbc.io.formats.sheet_xml import prepare_zip
from nx_dynbc.io.formats.signatures import ENCRYPTED, Format, refuse_format
from nx_dynbc.io.formats.text.delimited import Row
from nx_dynbc.io.table.header import roles_named
from nx_dynbc.io.table.source import Source, as_csv, cell_text, library, listed
from nx_dynbc.notices import warn

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_TITLE_ROWS = 50
# The records of .xls for an error, and for a formula that gave one. calamine leaves both blank.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\0.{6}[\0-\x2a]\x01|\x06\0.{8}\x02\0[\0-\x2a]\0\0\0\xff\xff", re.DOTALL
)


def convert_workbook(data: bytes, name: str, sheet: str | int | None) -> Source:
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
    columns = map(_spell_times, zip(*cells, strict=True))
    rows = chain([()] * chosen.start[0], zip(*columns, strict=True))
    return Source(as_csv(rows, name), name, delimiter=",", place="row")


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
    from python_calamine import SheetTypeEnum

    titles = [about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    filled: list[str] = []
    headed: list[str] = []
    best = None  # only one is kept, as each may be large
    for sheet in map(book.get_sheet_by_name, titles):
        if sheet.start is not None:
            filled.append(sheet.name)
            headed += [sheet.name] * _has_header(sheet)
            best = sheet if best is None or sheet.name in headed else best
    if best is None:
        raise ValueError(f"{name} is empty; an edge list has a source, a target and a time")
    if len(filled) > 1 and len(headed) != 1:
        raise ValueError(f"{name} has data in the sheets {listed(filled)}; name one with sheet=")
    return best


def _has_header(sheet: "CalamineSheet") -> bool:
    rows = ([cell_text(cell).strip() for cell in row] for row in sheet.iter_rows())
    return any(roles_named(Row(1, row), {}) >= 2 for row in islice(filter(any, rows), _TITLE_ROWS))


def _spell_times(column: Sequence[object]) -> Sequence[object]:
    """calamine gives midnight as a date, so a column's cells may need bringing to one form."""
    kinds = set(map(type, column))
    if not kinds & {dt.datetime, dt.timedelta}:
        return column
    timed = any(isinstance(c, dt.datetime) and c.time() != dt.time() for c in column)
    fractional = any(isinstance(c, dt.timedelta) and c.microseconds for c in column)

    def spell(cell: object) -> object:
        if isinstance(cell, dt.datetime):
            return cell if timed else cell.date()
        if isinstance(cell, dt.date) and timed:
            return dt.datetime.combine(cell, dt.time())
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds() if fractional else _hours(int(cell.total_seconds()))
        return cell

    return [spell(cell) for cell in column]


def _hours(seconds: int) -> str:
    minutes, second = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"
