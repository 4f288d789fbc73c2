"""Tell an edge list's comment lines from its rows."""

import re
from dataclasses import replace

from nx_dynbc.io.formats.delimited import COMMENT_MARKS, WHITESPACE, Delimited
from nx_dynbc.io.table import spellings
from nx_dynbc.io.table.source import Layout, Row
from nx_dynbc.io.table.spellings import is_interval


def separate_comments(text: Delimited, comments: str | None) -> tuple[list[Row], list[Row]]:
    """The sample's rows, and the comments above them without their marks."""
    marks = COMMENT_MARKS if comments is None else comments
    rows: list[Row] = []
    notes = []
    for row in text.sample():
        if not row.fields[0].startswith(tuple(marks)):
            rows.append(row)
        elif not rows:
            first = row.fields[0].lstrip(marks + " ")
            notes.append(Row(row.line, [first] * bool(first) + row.fields[1:]))
    return rows, notes


def blank_comments(text: Delimited, layout: Layout, comments: str | None) -> Delimited:
    """Empty the comment lines. A line that also has the shape of a row may be a #hashtag's."""
    marks = COMMENT_MARKS if comments is None else comments
    if not any(mark.encode() in text.data for mark in marks):
        return text

    def blanked(match: re.Match[bytes]) -> bytes:
        if match["comment"] is None:
            return match[0]
        fields = text.split(match[0].decode())
        if comments is not None or not (
            fields[0][1:2].strip(marks + " ") and _is_row(fields, layout)
        ):
            return b""
        if layout.targets and (not layout.names or text.delimiter == WHITESPACE):
            text.refuse(
                text.data.count(b"\n", 0, match.start()) + 1,
                f"{fields[0]!r} may start a comment or be a node; give comments='{fields[0][0]}' "
                "or comments=''",
            )
        return match[0]

    pattern = rb"(?m)(?P<comment>^ *[" + re.escape(marks.encode()) + rb"].*)"
    quote = text.data.find(b'"')
    if quote >= 0 and re.compile(pattern).search(text.data, quote):
        # Step over quoted fields, whose lines are text whatever they start with.
        starts = re.escape(text.delimiter.encode()) + rb"\t" * (text.delimiter == WHITESPACE)
        pattern += rb"|(?<![^\n" + starts + rb']) *(?:"[^"]*")+'
    return replace(text, data=re.sub(pattern, blanked, text.data))


def _is_row(fields: list[str], layout: Layout) -> bool:
    if not layout.time:
        return len(fields) == layout.width
    time = fields[layout.time[0]] if len(fields) > layout.time[0] else ""
    return spellings.is_time(time) or is_interval(time)
