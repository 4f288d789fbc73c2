"""The tables of one GTFS feed, from a zip or a folder, as trimmed text."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NoReturn

import numpy as np
import pandas as pd

from nx_dynbc.graph.columns import Position
from nx_dynbc.io.formats import files
from nx_dynbc.io.formats.delimited import Delimited
from nx_dynbc.io.table import cells
from nx_dynbc.io.table.source import Row
from nx_dynbc.io.table.spellings import DECIMALS_OR_THOUSANDS
from nx_dynbc.notices import listed
from nx_dynbc.typing import FilePath, Floats, Ints, Objects

_ANCHOR = "stop_times.txt"


@dataclass(frozen=True)
class Table:
    """A column that the file lacks reads as blank."""

    text: dict[str, Objects]
    parsed: cells.Table | None = None

    def __len__(self) -> int:
        return 0 if self.parsed is None else len(self.parsed)

    def __getitem__(self, column: str) -> Objects:
        return self.text[column] if column in self.text else np.full(len(self), "", object)

    def refuse(self, row: Position, column: str, problem: str) -> NoReturn:
        assert self.parsed is not None
        self.parsed.refuse(row, f"{column} {self[column][row]!r} {problem}; mend the row")

    def numbers(self, column: str) -> Floats:
        """NaN where blank."""
        codes, text = pd.factorize(self[column])
        spelt = [value.replace(",", ".").replace("−", "-") for value in text]
        numbers = pd.to_numeric(np.array(spelt, object), errors="coerce").astype(float)
        if (bad := ~np.isfinite(numbers) & (text != "")).any():
            self.refuse(np.argmax(codes == bad.argmax()), column, "is not a number")
        return numbers[codes]

    def seconds(self, column: str) -> Floats:
        """As `numbers`, for spans that GTFS defines as whole, where "1.200" may mean 1200."""
        for row, value in enumerate(self[column]):
            if re.fullmatch(DECIMALS_OR_THOUSANDS, value):
                self.refuse(
                    row, column, "may have decimals or thousands, and must be plain seconds"
                )
        return self.numbers(column)

    def choices(self, column: str, allowed: range, default: float = np.nan) -> Ints:
        values = np.nan_to_num(self.numbers(column), nan=default)
        if (bad := ~np.isin(values, allowed)).any():
            self.refuse(bad.argmax(), column, f"is not one of {list(allowed)}")
        return values.astype(int)


class Feed:
    def __init__(self, path: FilePath, encoding: str | None) -> None:
        self.path, self.encoding = Path(os.fspath(path)), encoding
        if self.path.is_dir():
            found = [*self.path.glob("*"), *self.path.glob("*/*")]
            names = [
                f.relative_to(self.path).as_posix() for f in found if "__MACOSX" not in f.parts
            ]
        else:
            with files.open_zip(self.path, str(self.path)) as archive:
                names = files.members(archive)
        paths = [PurePosixPath(name) for name in names]
        homes = [p.parent for p in paths if p.name.lower() == _ANCHOR]
        if PurePosixPath() in homes:
            homes = [PurePosixPath()]
        if len(homes) != 1:
            problem = f"no {_ANCHOR}"
            if homes:
                problem = "several feeds; unpack it and pass a list of them"
            elif zips := [str(p) for p in paths if p.suffix.lower() == ".zip"]:
                problem = f"the zip files {listed(zips)}; unpack it, and pass those that you want"
            raise ValueError(f"{self.path} is not one GTFS feed: it holds {problem}")
        self.members = {p.name.lower(): str(p) for p in paths if p.parent == homes[0]}

    def table(self, name: str, *columns: str, required: bool = False) -> Table:
        """Read a file that must have these columns. One that is absent or empty has no rows."""
        label = f"{name} in {self.path}"
        data = files.to_utf8(self._bytes(name, label), self.encoding, label)

        def is_header(row: Row) -> bool:
            return set(columns) <= set(map(_column_name, row.fields))

        file = Delimited.sniff(data, label, None, 2, is_header) if data.strip() else None
        if file is None or not (rows := file.sample()):
            if required:
                raise ValueError(f"{self.path} has no {name}, which every GTFS feed needs")
            return Table({})
        if file.delimiter == " ":  # a file of one column
            file = Delimited(data, label, ",")
            rows = file.sample()
        candidates = filter(is_header, rows[:20])
        header = next((r for r in candidates if columns or "_" in "".join(r.fields)), None)
        if header is None and not columns:
            return Table({})
        if header is None:
            file.refuse(rows[0].line, f"the header must have the columns {', '.join(columns)}")
        names = list(map(_column_name, header.fields))
        parsed = file.table(header.line + 1, len(names), dict.fromkeys(range(len(names)), object))
        parsed.reject_long_rows(len(names))
        parsed.drop_blank_rows()
        distinct = {column: parsed.distinct(at) for at, column in enumerate(names)}
        return Table({c: text.to_numpy()[codes] for c, (codes, text) in distinct.items()}, parsed)

    def _bytes(self, name: str, label: str) -> bytes:
        if name not in self.members:
            return b""
        if self.path.is_dir():
            file = self.path / self.members[name]
            files.require_size(file.stat().st_size, label)
            return file.read_bytes()
        with files.open_zip(self.path, str(self.path)) as archive:
            return files.read_member(archive, self.members[name], str(self.path))


def _column_name(text: str) -> str:
    return text.lower().replace(" ", "_")
