"""Run the command: one-line messages that name flags, and files written whole or not at all."""

import argparse
import atexit
import gc
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from nx_dynbc.cli import options
from nx_dynbc.cli.options import UsageError, flag
from nx_dynbc.notices import QUOTED, optional_library, recorded, shortened

_FORMATS = {
    "output": ("csv", "json", "gexf", "geojson"),
    "plot": ("png", "svg", "pdf"),
    "report": ("html",),
}
_CONNECT_SECONDS = 10
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_GROUPS = options.EDGE_LIST, options.GTFS, options.MEASURE, options.DECISIONS, options.RUNNING
_NAMES = "|".join([*chain(*_GROUPS), "how"])
_ARGUMENT = (
    rf"(?<![\w'-])(?P<name>{_NAMES})="
    rf"(?P<value>True or False|True|False|\[(?:(?:{QUOTED.pattern})(?:, )?)*\]|(?=[\w'\"-]))?"
)
_CALL = re.compile(rf"read_edgelist\(path((?:, \w+=(?:{QUOTED.pattern})?)+)\)")


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 1 for bad input, 2 for bad usage and 130 for Ctrl-C."""
    typed = sys.argv[1:] if argv is None else argv
    if argv is None:
        # The process is ours. Its libraries' objects live to the end, and collecting among them
        # while they load, and again at the exit, would take a fifth of a short run.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    say = partial(_say, typed=typed)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            arguments = options.build_parser().parse_args(argv)
            if arguments.compile:
                _compile(typed)
            elif arguments.files:
                _run(arguments, typed)
            else:
                raise UsageError("the following arguments are required: FILE; see dynbc --help")
    except KeyboardInterrupt:
        say("error", "interrupted")
        return 130
    except BrokenPipeError:  # as when the output goes to `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UsageError, ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        if isinstance(error, OSError) and error.filename:
            say("error", f"{error.filename}: {error.strerror}")
        elif isinstance(error, MemoryError):
            say("error", "the machine ran out of memory; give a --memory-budget that it can afford")
        else:
            say("error", error)
        return 2 if isinstance(error, UsageError) else 1
    return 0


def _compile(typed: Sequence[str]) -> None:
    if len(typed) > 1:
        raise UsageError("--compile takes no file and no other option")
    from nx_dynbc.cli.precompiling import fill_cache

    fill_cache()


def _run(arguments: argparse.Namespace, typed: Sequence[str]) -> None:
    # Imported here so that --help and mistakes of usage answer at once.
    import networkx as nx

    from nx_dynbc.cli.inputs import read_graph
    from nx_dynbc.cli.work import run_measure
    from nx_dynbc.graph.summary import headline
    from nx_dynbc.io.saving import save_together
    from nx_dynbc.notices import printable

    if arguments.top < 1:
        raise UsageError("--top must be 1 or more")
    if getattr(arguments, "k", None) == 1:
        raise UsageError("--k must be 2 or more: one source gives no estimate for itself")
    formats = {
        name: _checked_format(arguments, name) for name in _FORMATS if getattr(arguments, name)
    }
    if arguments.describe:
        scoring = options.MEASURE | options.QUESTIONS | options.DECISIONS
        asked = [*options.given(arguments, scoring), *formats]
        options.refuse_flags([name for name in asked if name != "step"], "--describe")
    if arguments.plot:
        os.environ.setdefault("MPLBACKEND", "agg")
        from nx_dynbc import plot  # noqa: F401  (without matplotlib, fail before the work)
    if arguments.report:
        _check_report(arguments)
    files = {}
    with ExitStack() as stack:
        heard = stack.enter_context(recorded())
        running = options.given(arguments, options.RUNNING)
        if arguments.scheduler:
            dask = optional_library("dask.distributed", "--scheduler needs", "dask")
            client = dask.Client(
                arguments.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
            )
            running["executor"] = stack.enter_context(client)
        stack.enter_context(nx.config.backends.dynbc(**running))
        graph = read_graph(arguments)
        if arguments.describe:
            return _print(graph.describe())
        report = run_measure(graph, arguments)
        if arguments.report:
            files[arguments.report] = report.page(**_origin(arguments, typed, heard)).encode()
    if arguments.output:
        files[arguments.output] = getattr(report, formats["output"])()
    if arguments.plot:
        files[arguments.plot] = report.picture(formats["plot"], arguments.top)
    save_together(files)
    summary = str(report.graph).removeprefix("<TemporalGraph: ")[:-1]
    _print(f"{summary}\n{printable(headline(graph._contents))}\n\n{report.table(arguments.top)}")


def _origin(
    arguments: argparse.Namespace, typed: Sequence[str], heard: list[str]
) -> dict[str, Any]:
    """How a page was made, in the command's words and without the sender's folders."""
    from nx_dynbc.io.provenance import hide_folders

    def short(word: str) -> str:
        flag, equals, path = word.partition("=") if word.startswith("--") else ("", "", word)
        is_path = os.sep in path and Path(path).parent.is_dir()
        return flag + equals + (Path(path).name if is_path else path)

    def reword(warning: str) -> str:
        return hide_folders(with_flags(warning, typed), vars(arguments).values())

    command = shlex.join(["dynbc", *map(short, typed)])
    return {"command": command, "warnings": list(heard), "reword": reword}


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    if "→".encode(encoding, "ignore") == b"":
        text = text.replace("→", "->").replace("–", "-")
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _checked_format(arguments: argparse.Namespace, name: str) -> str:
    path, formats = Path(getattr(arguments, name)), _FORMATS[name]
    if path.suffix[1:].lower() not in formats:
        raise UsageError(f"--{name} must end in {' or '.join('.' + each for each in formats)}")
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"--{name} must be a file in a folder that exists, and {path} is not")
    inputs = [*arguments.files, *(getattr(arguments, n, "") for n in ("nodes", "zones", "demand"))]
    if path.exists() and any(os.path.exists(file) and path.samefile(file) for file in inputs):
        raise UsageError(f"--{name} would overwrite the input; choose another name")
    return path.suffix[1:].lower()


def _check_report(arguments: argparse.Namespace) -> None:
    """Fail before the work."""
    from nx_dynbc.pages.webpage import plotly_script

    plotly_script()
    asked = set(options.given(arguments, options.QUESTIONS)) - {"width", "over_time", "rolling"}
    if asked or arguments.measure in ("edges", "time-points", "distances"):
        subject = options.flag(min(asked)) if asked else f"--measure {arguments.measure}"
        raise UsageError(f"--report ranks nodes, and does not go with {subject}")


def _say(kind: str, message: object, typed: Sequence[str] = ()) -> None:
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
    by_value = {"True": on, "False": off, "True or False": f"{on} or {off}", "": f"{on} "}
    return by_value.get(value, on)
