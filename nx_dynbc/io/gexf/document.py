"""A GEXF file's nodes and edges, with their times still as text, and our notes on it."""

import json
import math
import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, get_args
from xml.etree.ElementTree import Element

from nx_dynbc.graph.clock import Kind
from nx_dynbc.io.formats.markup import parse_value
from nx_dynbc.typing import Number

CREATOR = "nx-dynbc"

_UNBOUNDED = {
    "start": ("", "-inf", "-infinity"),
    "end": ("", "inf", "+inf", "infinity", "+infinity"),
}
_INTERVAL = re.compile(r"\s*([\[(])([^,]*),([^,]*)([\])])\s*")
_TIME_NAMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}

_DRAWING = {"color", "position", "size", "shape", "thickness"}


@dataclass
class Notes:
    """What GEXF has no place for, kept as JSON in the <keywords> of the files that we write.

    Saved files have the names of these fields as their keys, so the names must not change.
    """

    kind: Kind = "number"
    unit: str = "us"
    floats: bool = False  # the times are stored as floats
    step: Number | None = None
    times: list[Number] = field(default_factory=list)  # the graph's times that no edge shows
    ints: bool = False  # every node is an int
    literals: list[str] = field(default_factory=list)  # otherwise, the ids that are not text
    forms: dict[str, str] = field(default_factory=dict)  # types that GEXF lacks, by "node 3"
    duration: str | None = None  # the title of the attribute that holds events' durations
    duration_name: str = "duration"
    link: str | None = None  # the title of the attribute that holds links' durations
    cuts: bool = False  # the step is "changes"
    short_by: Number | None = None  # the `TimeAxis.end_gap` that the file was written with
    origin: Number | None = None  # these three as in `Cutting`, where the ties do not show them
    since: Number | None = None
    bins: list[Number] = field(default_factory=list)
    whole_days: bool | None = None  # as in `Ties`
    closed: dict[str, Number] = field(default_factory=dict)  # by spell's number, ends that hold

    def as_text(self) -> str:
        usual = asdict(Notes())
        return json.dumps({key: v for key, v in asdict(self).items() if v != usual[key]})

    def is_sound(self) -> bool:
        numbers = [*self.times, self.step or 1, self.short_by or 0, *self.bins]
        numbers += [self.origin or 0, self.since or 0, *self.closed.values()]
        texts = [*self.literals, *self.forms.values(), self.duration or "", self.link or ""]
        return (
            self.kind in get_args(Kind)
            and self.unit in ("us", "ns")
            and all(math.isfinite(number) and abs(number) < 2**63 for number in numbers)
            and all(isinstance(text, str) for text in [*texts, self.duration_name])
        )


def read_notes(root: Element) -> Notes | None:
    """None for others' files, and for ours once another program has saved them as its own."""
    text = root.findtext("meta/keywords", "").strip()
    if root.findtext("meta/creator", "").strip() != CREATOR or not text:
        return None
    try:
        if (notes := Notes(**json.loads(text))).is_sound():
            return notes
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        pass
    raise ValueError(
        f"its <keywords> are not as this version of {CREATOR} writes them; upgrade, or delete them"
    )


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


class Declared(NamedTuple):
    title: str
    form: str
    default: Any = None


@dataclass(eq=False)
class Item:
    """A node, which has one id, or an edge, which has those of its two ends."""

    ids: tuple[str, ...]
    frame: Period  # the bounds of its <graph>
    periods: list[Period] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    timed: list[tuple[str, Period, Any]] = field(default_factory=list)
    direction: str | None = None

    def __str__(self) -> str:
        return f"node {self.ids[0]!r}" if len(self.ids) == 1 else f"edge {self.ids!r}"


@dataclass
class Document:
    notes: Notes | None
    nodes: list[Item] = field(default_factory=list)
    edges: list[Item] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)  # the attributes of <graph>
    declared: dict[str, dict[str, Declared]] = field(default_factory=dict)  # by owner, then id
    dropped: Counter[str] = field(default_factory=Counter)
    mended: Counter[str] = field(default_factory=Counter)

    @property
    def has_instants(self) -> bool:
        """Whether intervals of no length are contacts. We write those so, for other programs."""
        return self.notes is not None and self.notes.step is None


def read_document(root: Element) -> Document:
    for element in root.iter():  # each version has its own namespace, and Gephi ignores case
        element.tag = element.tag.rpartition("}")[2].lower()
        if not all(map(str.islower, element.attrib)):
            element.attrib = {key.lower(): value for key, value in element.items()}
    if root.tag != "gexf":
        raise ValueError(f"it is not GEXF, since its root is <{root.tag}>; export it as GEXF")
    if root.find("graph") is None:
        raise ValueError("it has no <graph>; export it again")
    document = Document(read_notes(root))
    for graph in root.iterfind("graph"):
        for key in ("timeformat", "timetype", "timezone", "defaultedgetype"):
            if value := graph.get(key, "").strip():
                first = document.settings.setdefault(key, value)
                if key == "timezone" and first != value:
                    raise ValueError("its graphs differ in timezone; give them all one")
        for block in graph.iter("attributes"):
            _declare(block, document)
        _read_graph(graph, document)
    return document


def _declare(block: Element, document: Document) -> None:
    owner = block.get("class", "node").strip().lower()
    known, notes = document.declared.setdefault(owner, {}), document.notes
    for element in block.iterfind("attribute"):
        key = element.get("id", "")
        title, form = element.get("title", key), element.get("type", "string").strip().lower()
        if key == title.lower() == "weight":  # Gephi's own column
            title = key
        if any(other.title == title for at, other in known.items() if at != key):
            title = f"{title} ({key})"
        form = notes.forms.get(f"{owner} {key}", form) if notes else form
        default = element.findtext("default")
        try:
            known[key] = Declared(title, form, parse_value(default, form) if default else None)
        except ValueError as error:
            raise ValueError(f"the default of {title!r}: {error}") from None


def _read_graph(graph: Element, document: Document) -> None:
    frame = next(iter(periods_of(graph)), Period())
    is_slice = graph.get("mode", "").strip().lower() == "slice" or frame.is_stamp
    if is_slice and frame == Period():
        raise ValueError(
            'a <graph mode="slice"> has no time; give it a timestamp, or start and end'
        )
    parents = {n: p.get("id") for p in graph.iter("node") for n in p.iterfind("nodes/node")}
    seen = set()
    for element in graph.iter("node"):
        node = _read_item(element, ("id",), frame, document)
        if node.ids in seen:
            document.mended["nodes that are listed again get the spells of every listing"] += 1
        seen.add(node.ids)
        if element.get("label", "") not in ("", node.ids[0]):
            node.values.setdefault("label", element.get("label"))
        if parent := element.get("pid", parents.get(element)):
            node.values.setdefault("pid", parent)
        if ancestors := [parent.get("for") for parent in element.iterfind("parents/parent")]:
            node.values.setdefault("parents", ancestors)
        document.nodes.append(node)
    for element in graph.iter("edge"):
        edge = _read_item(element, ("source", "target"), frame, document)
        direction = element.get("type") or graph.get("defaultedgetype") or ""
        edge.direction = direction.strip().lower() or None
        if edge.direction not in (None, "directed", "undirected", "mutual"):
            raise ValueError(f"{edge} is {direction!r}; make it directed, undirected or mutual")
        # In the files that we write, `kind` only keeps parallel edges apart.
        for key in ("label",) if document.notes else ("label", "kind"):
            if element.get(key):
                edge.values.setdefault(key, element.get(key))
        if is_slice and not edge.periods:
            edge.periods = [frame]
        document.edges.append(edge)


def _read_item(element: Element, keys: tuple[str, ...], frame: Period, document: Document) -> Item:
    item = Item(tuple(element.get(key, "") for key in keys), frame)
    if "" in item.ids:
        raise ValueError(f"{item} has no {keys[item.ids.index('')]}; give it one, or delete it")
    if any(child.tag in _DRAWING for child in element):
        document.dropped["nodes' and edges' colours, sizes and positions"] += 1
    try:
        item.periods = periods_of(element, document.has_instants)
        _read_values(element, item, document)
    except ValueError as error:
        raise ValueError(f"{item}: {error}") from None
    return item


def _read_values(element: Element, item: Item, document: Document) -> None:
    declared = document.declared.get(element.tag, {})
    item.values = {d.title: d.default for d in declared.values() if d.default is not None}
    weight = declared.get("weight", Declared("weight", "double"))
    given = {}
    for attvalue in [*element.iterfind("attvalues/attvalue"), *element.iterfind("attvalue")]:
        key = attvalue.get("for", attvalue.get("id", ""))
        if key not in declared and key != "weight":
            document.mended[f"values of {key!r}, which is not declared, are read as text"] += 1
        column = declared.get(key, weight if key == "weight" else Declared(key, "string"))
        value = parse_value(attvalue.get("value", ""), column.form)
        if periods := periods_of(attvalue, document.has_instants):
            item.timed += [(column.title, period, value) for period in periods]
        elif value is not None:
            given[column.title] = value
    changes = any(title.lower() == "weight" for title, _, _ in item.timed)
    if element.get("weight", "").strip() and not changes:
        item.values["weight"] = parse_value(element.attrib["weight"], "double")
    item.values |= given
