"""The library's errors and warnings, as the command says them."""

import re
import sys
from collections.abc import Sequence

from nx_dynbc.cli import options
from nx_dynbc.cli.options import flag
from nx_dynbc.notices import QUOTED, shortened

_NAMES = "|".join(
    [
        *options.EDGE_LIST,
        *options.GTFS,
        *options.MEASURE,
        *options.DECISIONS,
        *options.RUNNING,
        "how",
    ]
)
_ARGUMENT = (
    rf"(?<![\w'-])(?P<name>{_NAMES})="
    rf"(?P<value>True or False|True|False|\[(?:(?:{QUOTED.pattern})(?:, )?)*\]|(?=[\w'\"-]))?"
)
_CALL = re.compile(rf"read_edgelist\(path((?:, \w+=(?:{QUOTED.pattern})?)+)\)")


def say(kind: str, message: object, typed: Sequence[str] = ()) -> None:
    print(f"dynbc: {kind}: {with_flags(message, typed)}", file=sys.stderr)


def with_flags(message: object, typed: Sequence[str]) -> str:
    """The library names its arguments; here they are flags.

    What a message quotes is the user's own text, and so is a ``typed`` path: both stay.
    """
    paths = [re.escape(word) for word in typed if "=" in word and not word.startswith("-")]
    pattern = "|".join([*paths, QUOTED.pattern, _ARGUMENT])
    text = " ".join(str(message).splitlines()) or type(message).__name__
    text = re.sub(pattern, _as_flag, _CALL.sub(_as_command, shortened(text)))
    text = text.replace("nx.config.backends.dynbc.memory_budget", "--memory-budget")
    text = re.sub(r"\b(use|for) read_waves", r"\1 --waves", text)
    text = text.replace("use top_betweenness", "use --estimate")
    binning = "--resample " if "--resample" in typed else "--width "
    return re.sub(r"^width[= ]|(?<= )width=", binning, text)


def _as_command(call: re.Match[str]) -> str:
    return "dynbc FILE" + re.sub(rf"({QUOTED.pattern})|,", lambda match: match[1] or "", call[1])


def _as_flag(match: re.Match[str]) -> str:
    if match["name"] is None:
        return match[0]
    on, off, value = flag(match["name"]), flag(f"no_{match['name']}"), match["value"]
    if value and value.startswith("["):
        return " ".join(f"{on} {each}" for each in QUOTED.findall(value) or ["''"])
    return {"True": on, "False": off, "True or False": f"{on} or {off}", "": f"{on} "}.get(
        value, on
    )
