"""XML from anyone, and values as the typed text of GEXF and GraphML.

No entity is expanded, and nothing outside the file is opened.
"""

import ast
import datetime as dt
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from nx_dynbc.graph.columns import is_missing
from nx_dynbc.io.formats.files import BYTE_ORDER_MARKS
from nx_dynbc.io.table.source import require_room

_BYTES_PER_TAG = 800

# Byte-order marks, then "<" as wide encodings spell it. UTF-32's begin as UTF-16's do.
_OPENINGS = BYTE_ORDER_MARKS | {
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")
# A form is the name of a GEXF type, or of one that GEXF lacks and writes as the type given here.
STAND_INS = {
    "whole": "double",
    "decimal": "double",
    "date": "string",
    "datetime": "string",
    "timedelta": "string",
    "literal": "string",
}
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_LIST_ITEM = re.compile(r"""\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|([^,]+))\s*(?:,|$)""")
_FORMS: list[tuple[Any, str]] = [
    (bool, "boolean"),
    (int, "long"),
    (float, "double"),
    (str, "string"),
    (Decimal, "decimal"),
    (dt.datetime, "datetime"),
    (dt.date, "date"),
    (dt.timedelta, "timedelta"),
]


def parse_xml(data: bytes, name: str) -> Element:
    """The root element. ``name`` is what error messages call the file."""
    require_room(8 * len(data) + _BYTES_PER_TAG * data.count(b"<"), name)
    text = _decode(data, name).lstrip("\ufeff")
    body = text.lstrip()
    try:
        return fromstring(body.rstrip("\x1a"))
    except DefusedXmlException:
        raise ValueError(
            f"{name} declares an XML entity, which could fill the memory or read other files; "
            "write its text in place and delete the <!DOCTYPE>"
        ) from None
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        # The parser's own error for an entity from an unread DTD has no code.
        problem = ErrorString(getattr(error, "code", 0)) or "undefined entity"
        raise ValueError(
            f"{name}, line {line}: not well-formed XML ({problem}); mend it, or export it again"
        ) from None


def _decode(data: bytes, name: str) -> str:
    """Python decodes, since expat knows no multi-byte encodings but Unicode's."""
    encoding = next((known for mark, known in _OPENINGS.items() if data.startswith(mark)), None)
    if encoding is None:
        declared = _DECLARED.match(data)
        encoding = declared[1].decode() if declared else "utf-8"
        if re.match(r"(?i)utf-?(16|32)", encoding):  # untrue, as it was legible in single bytes
            encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{name}, line {line}: this is not {encoding} text; save it as UTF-8, or name its "
            'encoding on the first line, as in <?xml version="1.0" encoding="windows-1252"?>'
        ) from None
    except (LookupError, UnicodeError):
        raise ValueError(
            f"{name} declares the unknown encoding {encoding!r}; save it as UTF-8, and declare that"
        ) from None


def _whole(text: str) -> int:
    return int(re.sub(r"\.0*$", "", text))


_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("integer", "int", "long", "short", "byte", "biginteger", "whole"), _whole),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: BOOLEANS[text.lower()],
    "decimal": Decimal,
    "date": dt.date.fromisoformat,
    "datetime": pd.Timestamp,
    "timedelta": pd.Timedelta,
    "literal": ast.literal_eval,
}


def parse_value(text: str, form: str) -> Any:
    """None for an empty value of a type other than text."""
    if form.startswith("list"):
        return [parse_value(item, form[4:]) for item in _list_items(text.strip())]
    if form not in _PARSERS:
        return text
    if text.strip() in ("", "null"):
        return None
    try:
        return _PARSERS[form](text.strip())
    except (ValueError, KeyError, TypeError, SyntaxError, ArithmeticError, RecursionError):
        raise ValueError(
            f"{text!r} is not of the type {form}; mend it, or declare the type string"
        ) from None


def _list_items(text: str) -> list[str]:
    if not (text.startswith("[") and text.endswith("]")):  # before GEXF 1.3
        return [item.strip() for item in re.split("[|,;]", text) if item.strip()]
    found = _LIST_ITEM.findall(text[1:-1].strip())
    return [bare.strip() or re.sub(r"\\(.)", r"\1", a + b) for a, b, bare in found]


def format_values(values: Iterable[object], what: str) -> tuple[str, list[str | None]]:
    """The one form that holds all the values, and their texts: None where there is no value."""
    cells = [_plain(value) for value in values]
    given = [cell for cell in cells if cell is not None]
    forms = {
        next((form for base, form in _FORMS if issubclass(cls, base)), "literal")
        for cls in set(map(type, given))
    }
    if forms == {"long", "double"} and all(abs(v) <= 2**53 for v in given if isinstance(v, int)):
        forms = {"double"}
    if forms == {"long"} and any(abs(value) >= 2**63 for value in given):
        forms = {"biginteger"}
    form = forms.pop() if len(forms) == 1 else "literal"
    return form, [None if cell is None else _text(cell, form, what) for cell in cells]


def literal_text(value: object, what: str) -> str:
    text = repr(value := _plain(value))
    try:
        if ast.literal_eval(text) == value:
            return text
    except (ValueError, SyntaxError):
        pass
    raise ValueError(f"GEXF cannot hold {text:.60} as {what}; turn it into text or a number")


def _plain(value: object) -> Any:
    if isinstance(value, float):
        return float(value)  # NaN too, which GEXF's doubles can hold
    if is_missing(value):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return pd.Series([value]).iloc[0]
    if isinstance(value, tuple | list):
        items = [_plain(item) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _text(value: Any, form: str, what: str) -> str:
    if form == "literal":
        return literal_text(value, what)
    if form == "double":  # spelled so that Java reads it too
        return repr(value).replace("inf", "Infinity").replace("nan", "NaN")
    if form in ("date", "datetime", "timedelta"):
        return str(pd.Timedelta(value)) if form == "timedelta" else value.isoformat()
    return str(value).lower() if form == "boolean" else str(value)
