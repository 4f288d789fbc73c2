"""The command's options. Each has the name of the library argument that it sets."""

import argparse
from typing import Any, NoReturn

from nx_dynbc import __version__, catalog
from nx_dynbc.catalog import MEASURES, OPTIONS, Option
from nx_dynbc.notices import number_or_text

# For each --measure, its function in the catalog and its meaning.
COMMANDS = {
    "temporal": ("temporal_betweenness_centrality", "who lies on the best journeys (the default)"),
    "delay": ("delay_betweenness_centrality", "who holds those journeys longest"),
    "edges": ("edge_betweenness_centrality", "which pairs carry those journeys"),
    "static": ("betweenness_centrality", "ordinary betweenness; also for a file with no times"),
    "communicability": ("communicability_betweenness_centrality", "who lies on all walks in time"),
    "time-points": ("time_point_betweenness", "which moments those walks need"),
    "snapshot": ("snapshot_betweenness_centrality", "who carries the earliest routes, by slot"),
    "stress": ("snapshot_stress_centrality", "as snapshot, counting routes and not shares"),
    "interval": (
        "interval_betweenness_centrality",
        "who carries the routes that start from --start to --end, or in each --window",
    ),
    "transit": ("transit_betweenness", "which stops, segments and lines of a feed carry riders"),
    "aggregate": ("aggregate_betweenness_centrality", "static betweenness of mean ride times"),
    "series": ("betweenness_series", "static betweenness of each snapshot"),
    "harmonic": ("harmonic_centrality", "who is soon reached: the sum of 1 / distance"),
    "closeness": ("closeness_centrality", "the same, as the reciprocal of the mean distance"),
    "reach": ("reach", "how many others each node has a journey to"),
    "degree": ("degree_centrality", "how many others each node ever meets"),
    "katz": ("katz_centrality", "who receives, or sends, the most time-respecting walks"),
    "outbreak": ("outbreak_sizes", "how many each node would infect, with --transmission"),
    "distances": ("temporal_distances", "the distance from each node to each other"),
}
STEPPED = [name for name, (function, _) in COMMANDS.items() if "step" in MEASURES[function].options]

_EXAMPLES = """examples:
  dynbc contacts.csv --describe             check how the file is read
  dynbc mail.csv --directed -o scores.csv   print the top ten, and save all scores
  dynbc contacts.csv --report study.html    a page to explore and to hand on
  dynbc contacts.csv --rolling 7D           who led in each week?
  dynbc contacts.csv --stability 100        how firm is the ranking?
  dynbc stays.csv --two-mode project        people who met at places
  dynbc feed.zip --date 2024-05-31 --walk-radius 200 -m transit --start 07:00 --end 09:00
"""
_SHORT_HELP = f"""usage: dynbc FILE [options]

Who lies between the others, in a network that changes over time?
FILE is a table of who met whom and when, or a GTFS timetable.

{_EXAMPLES}
options:
  --directed         each row goes one way only
  -m NAME            temporal (the default), delay, static, degree, reach, transit, ...
  --paths NAME       which journeys count as the best:
      shortest_fastest   the least time from first to last event, then fewest events (default)
      fastest            the least time, however many events
      shortest           the fewest events, however long they take
      shortest_foremost  the earliest arrival, then the fewest events
      foremost           the earliest arrival, however many events
      prefix_foremost    the earliest arrival at every node on the way
      latest             the latest departure; shortest_latest then takes the fewest events
  --max-wait SPAN    the longest wait on a journey, such as 600 or 10min
  --estimate         for a large network: the top nodes with error bars, from a sample
  --top N            how many to print (default 10)
  --plot FILE        draw the scores in a .png, .svg or .pdf file
  --help-all         every measure and option
"""


_TIME = {"type": number_or_text, "metavar": "TIME"}
_SPAN: dict[str, Any] = {"type": number_or_text, "metavar": "SPAN"}
_FLAG: dict[str, Any] = {"action": "store_true"}
_EITHER = {"action": argparse.BooleanOptionalAction}
_NAME = {"metavar": "NAME"}
_NAMES = {"metavar": "NAME", "nargs": "+", "action": "extend"}
_WHOLE = {"type": int, "metavar": "N"}
_REAL = {"type": float, "metavar": "X"}

Flag = tuple[dict[str, Any], str]  # argparse's keywords, and the help
Group = dict[str, Flag]

_BY_UNIT: dict[str, dict[str, Any]] = {
    **dict.fromkeys(("count", "seed"), _WHOLE),
    **dict.fromkeys(("fraction", "number"), _REAL),
    **dict.fromkeys(("span", "distance"), _SPAN),
    "time": _TIME,
}


def _flag_of(option: Option) -> Flag:
    if option.unit == "bool":
        return _FLAG if option.default is False else _EITHER, option.meaning
    meaning = option.meaning + f": {', '.join(option.choices)}" * bool(option.choices)
    if option.default is not None:
        meaning += f" (as a rule, {option.default})"
    return _BY_UNIT.get(option.unit, _NAME), meaning


EDGE_LIST: Group = {
    "directed": (_EITHER, "whether each row goes one way only"),
    "waves": (_FLAG, "each file is one snapshot: an edge list or an adjacency matrix"),
    "times": ({**_TIME, "nargs": "+"}, "the time of each wave (default 0, 1, 2, ...)"),
    "columns": (
        {"metavar": "ORDER"},
        "as in 'u v t d' or 't u v _ _' (d duration, e end, a + or -, w weight, _ skip)",
    ),
    "source": (_NAME, "the header's name for the source"),
    "target": (_NAME, "the header's name for the target, or several as in To+Cc"),
    "time": (_NAME, "the header's name for the time, or two as in Day+Hour"),
    "duration": (_NAME, "the header's name for the time that a trip takes"),
    "arrival": (_NAME, "the header's name for the arrival time, in place of a duration"),
    "until": (_NAME, "the header's name for the end of a tie that lasts"),
    "action": (_NAME, "the header's name for the + and - of a log of ties"),
    "lasting": (_FLAG, "durations say how long a tie lasts"),
    "closed": (_EITHER, "whether a tie holds at its end too (by default, if ends are dates)"),
    "two_mode": (
        {"choices": ("apart", "project")},
        "members at places: keep both kinds of node, or join the members who meet",
    ),
    "where": (
        {"metavar": "COLUMN=VALUE", "action": "append"},
        "read only such rows; may be repeated",
    ),
    "exact_ids": (_FLAG, "take ids as they are stored, and make no ints of text"),
    "edge_attr": (_NAMES, "keep only these of the other columns"),
    "split": ({"metavar": "TEXT"}, "what stands between several names in one cell"),
    "missing": ({"metavar": "ID", "action": "append"}, "an id that means nobody; may be repeated"),
    "ignore_case": (_EITHER, "whether Ann and ann are one node"),
    "on_bad_rows": (_NAME, "error (the default) or skip"),
    "time_unit": (_NAME, "read numbers as Unix times in s, ms, us or ns"),
    "nodes": ({"metavar": "FILE"}, "a table of nodes: adds isolates and attributes"),
    "sheet": ({"type": number_or_text, "metavar": "NAME"}, "which sheet of a workbook to read"),
    "clip": (_EITHER, "GEXF: whether to cut the spells of edges to those of their nodes"),
    "delimiter": ({"metavar": "CHAR"}, "the field separator"),
    "decimal": ({"metavar": "CHAR"}, "the decimal mark"),
    "dayfirst": (_EITHER, "whether 01/02/2024 is in February"),
    "time_format": ({"metavar": "FORMAT"}, "a strptime format"),
    "timezone": (_NAME, "the zone of the dates, such as Europe/Paris"),
    "comments": ({"metavar": "CHARS"}, "what starts a comment line"),
    "member": (_NAME, "which file of a zip, or which table of an R file, to read"),
    "encoding": (_NAME, "the text encoding, also of a feed"),
}
_DENIABLE = {
    "duration": "ignore a column of durations",
    "until": "ignore a column of ends",
    "two_mode": "the two columns hold one kind of node",
    "split": "each cell is one name",
    "action": "the file is no log, whatever its columns suggest",
}
GTFS: Group = {
    "date": ({}, "the service day, such as 2024-05-31; needed for a feed"),
    "stations": (_EITHER, "merge platforms into stations (the default)"),
    "interchanges": (_FLAG, "also merge the stations that are joined, or close and of one name"),
    "walk_radius": (_REAL, "link stops within this many metres"),
    "walk_speed": (_REAL, "metres a second (default 1.3)"),
    "zones": (
        {"metavar": "FILE"},
        "a table of places with id, lat and lon, between which riders go",
    ),
    "zone_radius": (_REAL, "the longest walk between a zone and a stop, in metres (default 800)"),
    "days": (_WHOLE, "how many days to read (default 1)"),
    "modes": (_NAMES, "read only these, such as bus tram subway rail ferry"),
    "lines": (_NAMES, "read only these lines, by route id or name"),
    "without_lines": (_NAMES, "read all lines but these"),
    "phase_seed": (_WHOLE, "shift lines that run by headway, so that they are not in step"),
}
QUESTIONS: Group = {
    "explain": ({"metavar": "NODE"}, "between whom, when, and from whom to whom it is a broker"),
    "journeys": (
        {"metavar": "NODE", "nargs": 2},
        "list the first --top optimal journeys between two",
    ),
    "group": ({"metavar": "NODE", "nargs": "+"}, "score these nodes as one group"),
    "over_time": (_FLAG, "split each score by the time of its visits"),
    "width": _flag_of(OPTIONS["width"]),
    "rolling": ({**_SPAN, "metavar": "WIDTH"}, "score each window of this width by itself"),
    "significance": (_WHOLE, "compare the scores with those of this many shuffles"),
}
DECISIONS: Group = {
    "estimate": (_FLAG, "for a large network: the --top nodes, with error bars, from a sample"),
    "stability": (_WHOLE, "how far the ranks move in this many samples that lose some data"),
    "sensitivity": (_FLAG, "the ranks under other criteria, bin widths and waiting limits"),
    "brokerage": ({"metavar": "ATTRIBUTE"}, "split each score by the groups that it joins"),
    "key_players": ({"type": int, "metavar": "K"}, "whom to isolate, to keep outbreaks small"),
    "removal_curve": (_FLAG, "the mean outbreak after removing each ranking's top nodes"),
}
# The catalog's options, then those that the command has of its own or reads in its own way.
MEASURE: Group = {
    **{n: _flag_of(each) for n, each in OPTIONS.items() if each.is_flag and n not in QUESTIONS},
    "demand": (
        {"metavar": "FILE"},
        "a table of nodes with one number, or two for origin and destination; or a matrix. "
        "Or attributes of the nodes or zones, as in population,jobs",
    ),
    "step": (_SPAN, f"{OPTIONS['step'].meaning}; for ties that last, a cell's width, or changes"),
    "keep": (_REAL, f"{_flag_of(OPTIONS['keep'])[1]}; alone, thin the data once"),
    "table": (
        {"choices": ("stops", "segments", "lines")},
        "transit: give only this table (by default a CSV file holds the stops)",
    ),
    "close": (
        {"choices": OPTIONS["close"].choices},
        "transit: close each in turn, and give the delay and the share of riders stranded",
    ),
    "close_top": (_WHOLE, "close only this many, those with the highest scores"),
    "counts": ({**_WHOLE, "nargs": "+"}, "how many nodes a removal curve removes"),
    "without": ({"metavar": "NODE", "nargs": "+"}, "first remove these nodes' events"),
}
RUNNING: Group = {
    **{name: _flag_of(option) for name, option in catalog.RUNNING.items() if option.is_flag},
    "memory_budget": ({"metavar": "SIZE"}, "such as 8GB (default 3GB)"),
}
SECTIONS = {
    "edge lists": EDGE_LIST,
    "GTFS feeds": GTFS,
    "measures": MEASURE,
    "looking behind a score": QUESTIONS,
    "acting on a ranking": DECISIONS,
    "running": RUNNING,
}


class UsageError(Exception):
    pass


class _ShortHelp(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        print(_SHORT_HELP, end="")
        parser.exit()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see dynbc --help")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(arguments: argparse.Namespace, group: Group) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in group}


def takes(measure: str, function: str) -> tuple[str, ...]:
    """The options of a function in the catalog, when it serves this --measure."""
    variants = MEASURES[function].variants
    variant = (measure if measure in variants else "temporal") if variants else None
    return MEASURES[function].variant(variant).options


def _measures_with(option: str) -> str:
    homes = [name for name, (function, _) in COMMANDS.items() if option in takes(name, function)]
    return f". For {', '.join(homes)}" if 0 < len(homes) < 6 else ""


def build_parser() -> argparse.ArgumentParser:
    listed = "".join(f"  {name:16} {meaning}\n" for name, (_, meaning) in COMMANDS.items())
    parser = _Parser(
        prog="dynbc",
        usage="dynbc FILE [--measure NAME] [options]",
        description="Betweenness in a network that changes over time.",
        epilog=f"measures:\n{listed}\n{_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="edge lists (- for standard input), waves, or GTFS feeds",
    )
    add("-h", "--help", action=_ShortHelp, nargs=0, default=argparse.SUPPRESS, help="main options")
    add("--help-all", action="help", help="all of them")
    add("--version", action="version", version=f"dynbc {__version__}")
    add("--describe", **_FLAG, help="show how the file is read, and rank nothing")
    add("--compile", **_FLAG, help="compile all ordinary calls now, for a container or a classroom")
    add("-m", "--measure", choices=COMMANDS, default="temporal", metavar="NAME", help="see below")
    add("--resample", **_SPAN, help="first merge the times into bins this wide")
    add(
        "--how", metavar="NAME", help="and their values by mean, median, min, max, sum, first, last"
    )
    add("--top", type=int, default=10, metavar="N", help="how many to print and plot (default 10)")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write all the scores to .csv, .json, .gexf or .geojson",
    )
    add("--report", metavar="FILE", help="write a page to explore and hand on, as an .html file")
    add("--plot", metavar="FILE", help="draw the scores in a .png, .svg or .pdf file")
    for title, group in SECTIONS.items():
        section = parser.add_argument_group(f"options for {title}")
        for name, (kind, meaning) in group.items():
            meaning += _measures_with(name) if group is MEASURE else ""
            section.add_argument(flag(name), default=argparse.SUPPRESS, help=meaning, **kind)
            if name in _DENIABLE:
                section.add_argument(
                    flag(f"no_{name}"),
                    dest=name,
                    action="store_false",
                    default=argparse.SUPPRESS,
                    help=_DENIABLE[name],
                )
    section.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask scheduler")
    return parser


def refuse_flags(names: list[str], subject: str) -> None:
    if names:
        raise UsageError(f"{flag(names[0])} does not apply to {subject}; see dynbc --help-all")
