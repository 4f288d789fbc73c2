"""Parse XML from anyone: no entity is expanded, and nothing outside the file is opened."""

import re
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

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
