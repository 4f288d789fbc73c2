"""The many ways in which a GEXF element says when it exists."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

_UNBOUNDED = {
    "start": ("", "-inf", "-infinity"),
    "end": ("", "inf", "+inf", "infinity", "+infinity"),
}
_INTERVAL = re.compile(r"\s*([\[(])([^,]*),([^,]*)([\])])\s*")
_TIME_NAMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


class Period(NamedTuple):
    """An interval or a timestamp, with its times as typed. None is a missing bound."""

    start: str | None = None
    end: str | None = None
    after_start: bool = False  # the start itself is left out
    before_end: bool = False
    is_stamp: bool = False


def periods_of(element: Element, instants: bool = False) -> list[Period]:
    """An element's spells or, as the specification has it, only failing those its own times."""
    spells = [*element.iterfind("spells/spell"), *element.iterfind("slices/slice")]
    spells += element.findall("spell")
    periods = [p for spell in spells for p in _own_periods(spell) or [Period()]]
    periods = periods if spells else _own_periods(element)
    return [p._replace(is_stamp=True) if instants and p.start == p.end else p for p in periods]


def _own_periods(element: Element) -> list[Period]:
    if _TIME_NAMES.isdisjoint(element.attrib):
        return []
    stamps = [element.get("timestamp", ""), *_items(element.get("timestamps", ""), "<[]>", ",")]
    periods = [Period(t, t, is_stamp=True) for t in map(str.strip, stamps) if t]
    for text in _items(element.get("intervals", ""), "<>", ";"):
        if not (match := _INTERVAL.fullmatch(text)):
            raise ValueError(f"the interval {text!r} must be written as [start, end]")
        start, end = _bound(match[2], "start"), _bound(match[3], "end")
        periods.append(Period(start, end, match[1] == "(", match[4] == ")"))
    (start, after), (end, before) = _side(element, "start"), _side(element, "end")
    if start or end:
        periods.append(Period(start, end, after, before))
    return periods


def _items(text: str, brackets: str, separator: str) -> list[str]:
    inner = text.strip().strip(brackets)
    return [] if inner == "empty" else [item for item in inner.split(separator) if item.strip()]


def _side(element: Element, side: str) -> tuple[str | None, bool]:
    plain, left_out = element.get(side, ""), element.get(f"{side}open", "").strip()
    if left_out.lower() in ("", "true", "false"):  # some programs write it as a flag
        return _bound(plain, side), left_out.lower() == "true"
    if plain.strip():
        raise ValueError(f"it has both {side} and {side}open; keep one")
    return _bound(left_out, side), True


def _bound(text: str, side: str) -> str | None:
    text = text.strip()
    return None if text.lower() in _UNBOUNDED[side] else text
