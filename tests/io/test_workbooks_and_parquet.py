"""The formats of the extra [files]."""

import datetime as dt
import gzip
import io
import sys
from decimal import Decimal

import networkx as nx
import pandas as pd
import pytest

from nx_dynbc.io.formats.opening import open_source
from tests.io.test_formats import CSV, TABLE, opened, text, written, zipped

openpyxl = pytest.importorskip("openpyxl")
pa = pytest.importorskip("pyarrow")
pytest.importorskip("python_calamine")

ROWS = [list(TABLE), *TABLE.to_numpy().tolist()]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def column(*cells):
    return text(workbook(Log=[[cell, "x"] for cell in cells])).replace(",x", "").splitlines()


FILES = {
    "xlsx": workbook(Log=ROWS),
    "parquet": TABLE.to_parquet(),
    "feather": written(TABLE.to_feather),
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a.csv": data})])
@pytest.mark.parametrize("kind", FILES)
def test_packed_or_not(kind, pack):
    assert text(pack(FILES[kind])) == CSV


def test_rows_keep_their_numbers():
    source = opened(workbook(Log=[[], [None, "Calls\nin May"], [], [None, "a", "b", 1]]))
    assert source.cells.loc[4].tolist() == ["a", "b", 1]
    assert source.where(4) == "the file, row 4"


def test_cells():
    day, noon = dt.datetime(2024, 2, 1), dt.datetime(2024, 2, 1, 12)
    assert column("when", day, day.date()) == ["when", "2024-02-01", "2024-02-01"]
    assert column(day, noon) == ["2024-02-01 00:00:00", "2024-02-01 12:00:00"]
    assert column(dt.time(8, 5), dt.timedelta(hours=25, seconds=1)) == ["08:05:00", "25:00:01"]
    assert column(dt.timedelta(seconds=1.5), dt.timedelta(minutes=1)) == [
        "00:00:01.500000",
        "00:01:00",
    ]
    assert column(7.0, 0.1, 1.7e12, "007") == ["7", "0.1", "1700000000000", "007"]
    assert column("#N/A", "#DIV/0!", None, "=1+1") == ["#N/A", "#DIV/0!", "", "#UNCALCULATED"]


def test_opendocument():
    spaces = " ".join(f'xmlns:{n}="urn:{n}"' for n in ("office", "table", "text", "calcext"))
    cells = [
        'office:value-type="string"><text:p>a</text:p>',
        'office:value-type="string" office:string-value="" calcext:value-type="error">'
        "<text:p>#N/A</text:p>",
        'office:value-type="date" office:date-value="2024-02-01T00:00:00">',
    ]
    row = "".join(f"<table:table-cell {cell}</table:table-cell>" for cell in cells)
    files = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Log"><table:table-row>{row}</table:table-row></table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    assert text(zipped(files)) == "a,#N/A,2024-02-01\n"


def test_errors_in_the_old_format():
    cut_short = bytes.fromhex("d0cf11e0a1b11ae1 0502 0800 0300 0000 0f00 2a01")
    with pytest.warns(UserWarning, match="error cells"), pytest.raises(ValueError, match="whole"):
        opened(cut_short)


def test_choosing_a_sheet():
    assert text(workbook(Empty=[], Log=ROWS[1:])) == CSV.partition("\n")[2]
    assert text(workbook(Notes=[["from", "Ann"]], Log=ROWS, People=[["id"]])) == CSV
    months = workbook(May=ROWS[:2], June=ROWS, Empty=[])
    assert {text(months, sheet=sheet) for sheet in ("June", "JUNE", 2, "2")} == {CSV}
    assert opened(months, sheet=1).name == "the file, sheet 'May'"
    for sheet, problem in [
        (None, "sheets 'May', 'June'; name one with sheet="),
        ("July", "no sheet 'July'.*'May', 'June'"),
        (0, "counted from 1"),
        ("Empty", "is empty"),
    ]:
        with pytest.raises(ValueError, match=problem):
            opened(months, sheet=sheet)


def test_a_stray_cell_far_away():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(ValueError, match="column XFD and row 1048576"):
        opened(written(book.save))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0.1 + 0.2, float("nan"), 5e-324], ["0.30000000000000004", "", "5e-324"]),
        ([1.7e12, None], ["1700000000000", ""]),
        ([2**63 - 1, None], [str(2**63 - 1), ""]),
        ([Decimal("1.50")], ["1.50"]),
        ([Decimal("2.00")], ["2"]),
        ([dt.date(2024, 2, 1), None], ["2024-02-01", ""]),
        ([dt.datetime(2024, 2, 1, 8), None], ["2024-02-01 08:00:00", ""]),
        (pd.to_datetime([1], unit="ns"), ["1970-01-01 00:00:00.000000001"]),
        ([dt.time(8, 5)], ["08:05:00"]),
        ([dt.timedelta(minutes=2), None], ["00:02:00", ""]),
        ([dt.timedelta(seconds=1.5)], ["00:00:01.500000"]),
        (pd.Categorical(["b", None, "a"]), ["b", "", "a"]),
        ([["a", "b"], [], None], ['"a, b"', "", ""]),
        (['say "hi"'], ['"say ""hi"""']),
        ([{"id": 1}, None], ["1", ""]),
        ([None], [""]),
    ],
)
def test_parquet_types(values, expected):
    from pyarrow.parquet import write_table

    table = pa.table({"value": pa.array(values), "one": [1] * len(values)})
    lines = text(written(lambda file: write_table(table, file))).split("\n")
    assert lines[1:-1] == [f"{cell},1" for cell in expected]


def test_parquet_zone():
    times = pd.DatetimeIndex(["2024-07-01 12:00", None], tz="Europe/Oslo")
    source = opened(pd.DataFrame({"saved": times.tz_localize(None), "time": times}).to_parquet())
    assert source.cells.loc[1].tolist() == [times[0].tz_localize(None), times[0]]
    assert str(source.cells[1].dt.tz) == "Europe/Oslo"


@pytest.mark.parametrize("index", [pd.Index([1, 2]), pd.RangeIndex(1, 3)])
def test_parquet_index(index):
    assert text(TABLE.drop(columns="time").set_index(index.rename("time")).to_parquet()) == CSV


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"u": [1] * 10**6}).to_parquet(),
        pd.DataFrame({"u": ["x" * 999 + str(i) for i in range(2000)]}).to_parquet(
            compression="gzip"
        ),
        workbook(Log=[["x" * 1000, *range(20)]] * 2000),
    ],
    ids=["many rows", "long values", "sheet"],
)
def test_size_limit(data):
    assert len(data) < 2 * 10**5
    with (
        nx.config.backends.dynbc(memory_budget=4 * 10**6),
        pytest.raises(ValueError, match="memory budget"),
    ):
        opened(data)


@pytest.mark.parametrize("kind", FILES)
def test_mistakes(kind, monkeypatch):
    with pytest.raises(ValueError, match="save it again"):
        opened(FILES[kind][:-40])
    with pytest.raises(ValueError, match="encoding='utf-8' applies to plain text"):
        opened(FILES[kind], encoding="utf-8")
    with pytest.raises(ValueError, match="mode 'rb'"):
        open_source(io.TextIOWrapper(io.BytesIO(FILES[kind]), "utf-8"), None, None, None)
    monkeypatch.setitem(sys.modules, "python_calamine" if kind == "xlsx" else "pyarrow", None)
    with pytest.raises(ImportError, match=r"extra \[files\]"):
        opened(FILES[kind])
