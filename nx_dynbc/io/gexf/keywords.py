"""What GEXF has no place for, kept as JSON in the <keywords> of the files that we write."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import get_args
from xml.etree.ElementTree import Element

from nx_dynbc.graph.clock import Kind
from nx_dynbc.typing import Number

CREATOR = "nx-dynbc"


@dataclass
class Notes:
    kind: Kind = "number"
    unit: str = "us"
    floats: bool = False  # the times are stored as floats
    step: Number | None = None
    times: list[Number] = field(default_factory=list)  # those that the edges do not give back
    ints: bool = False  # every node is an int
    literals: list[str] = field(default_factory=list)  # else, the ids of nodes that are not text
    forms: dict[str, str] = field(default_factory=dict)  # by "node 3": a type that GEXF lacks
    duration: str | None = None  # the title of the attribute that holds events' durations
    duration_name: str = "duration"
    link: str | None = None  # the title of the attribute that holds links' durations
    cuts: bool = False  # the step is "changes"
    short_by: Number | None = (
        None  # ends are written so much too soon; for floats 0, the least step
    )

    def as_text(self) -> str:
        usual = asdict(Notes())
        return json.dumps({key: v for key, v in asdict(self).items() if v != usual[key]})

    def is_sound(self) -> bool:
        numbers = [*self.times, self.step or 1, self.short_by or 0]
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
