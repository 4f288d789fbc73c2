"""Every measure, declared once: its options, the graphs that it takes, and what it gives.

The checks of a call (`measures.call`), NetworkX's notes on the backend, the command's flags and the
suite of laws all follow from these tables. ``import networkx`` reads them, so this module imports
nothing heavy.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

# The defaults of ``nx.config.backends.dynbc``.
CONFIG: dict[str, object] = {
    "engine": "auto",
    "n_jobs": -1,
    "progress": None,
    "executor": None,
    "memory_budget": "3GB",
    "simple_budget": 200_000_000,
}

Unit: TypeAlias = Literal[
    "bool",
    "choice",
    "count",  # a whole number above 0
    "fraction",
    "number",
    "time",  # a moment, as the graph's own times are
    "span",  # a length of time: a number, or beside dates seconds, a timedelta or text
    "distance",  # what the paths minimise: a span, a number of events or a weight
    "attribute",
    "seed",
    "object",
]
Graphs: TypeAlias = Literal["temporal", "feed", "plain", "any"]
Result: TypeAlias = Literal[
    "by node",  # a dict
    "by edge",
    "by time",  # a Series
    "times by nodes",  # a DataFrame
    "times by edges",
    "nodes by nodes",
    "table by node",
    "other",
]
Names: TypeAlias = tuple[str, ...]


class Option(NamedTuple):
    unit: Unit
    meaning: str
    default: Any = None
    choices: Names = ()
    ends: str = "()"  # of a fraction: "[" allows 0, and "]" allows 1
    is_flag: bool = True  # whether the command has it
    even_cells: bool = False  # when it is set, ties that last need cells of one width


CRITERIA = (
    "shortest_fastest",
    "fastest",
    "shortest",
    "foremost",
    "shortest_foremost",
    "prefix_foremost",
    "latest",
    "shortest_latest",
)

OPTIONS = {
    "normalized": Option("bool", "divide by the number of pairs", True),
    "endpoints": Option("bool", "count a path's two ends too", False),
    "weight": Option("attribute", "the attribute with lengths or travel times"),
    "cutoff": Option("distance", "count only the pairs within this distance"),
    "demand": Option("object", "what each pair of nodes weighs"),
    "k": Option("count", "estimate from this many random sources"),
    "seed": Option("seed", "for random choices"),
    "epsilon": Option("fraction", "sample until every score is within this error", 0.01),
    "delta": Option("fraction", "the chance that an error passes epsilon", 0.1),
    "tolerance": Option(
        "fraction", "sample until top scores are within this share of their own", 0.1
    ),
    "confidence": Option("fraction", "the chance that an interval holds the exact value", 0.9),
    "time_budget": Option("number", "stop sampling after about so many seconds"),
    # Static paths
    "tie_tolerance": Option("number", "lengths this close, relatively, are equal", 0),
    "slack": Option("fraction", "also count paths up to this fraction longer", 0, ends="[)"),
    "boarding_wait": Option(
        "bool", "add half the headway of the first ride", False, even_cells=True
    ),
    "method": Option("choice", "how to score each", "exact", ("exact", "sampled", "clustered")),
    "k_fraction": Option("fraction", "the share of sources or classes to search", ends="(]"),
    # Journeys
    "paths": Option("choice", "what an optimal journey minimises", None, CRITERIA),
    "strict": Option("bool", "whether each event must depart later than the last", even_cells=True),
    "max_wait": Option("span", "the longest wait at a node", even_cells=True),
    "simple": Option("bool", "allow no node twice on a journey", False),
    "per_event": Option("bool", "key scores by (u, v, time)", False, is_flag=False),
    "direction": Option("choice", "to the node or from it", "in", ("in", "out")),
    "offset": Option("distance", "add this to every distance"),
    "wf_improved": Option("bool", "scale by the share of nodes reached", True, is_flag=False),
    "width": Option("span", "split each score by the time of its visits, in bins this wide"),
    "every": Option("span", "the gap between the starts of rolling windows"),
    # Walks
    "alpha": Option("number", "the weight of one step of a walk"),
    "log": Option("bool", "give natural logarithms", False, is_flag=False),
    # Routes and riders
    "start": Option("time", "the first time: a number, a date, or 08:00 for a feed"),
    "end": Option("time", "the last time; a date alone is its midnight"),
    "step": Option("span", "the gap between start times"),
    "at": Option("time", "a time in the slot to score", is_flag=False),
    "window": Option("span", "give a row for each window of this length"),
    "resolution": Option("span", "round travel times to multiples of this"),
    "wait": Option("bool", "whether a route may wait for a better travel time", True),
    "overrun": Option("choice", "what arrives after the end", "drop", ("drop", "keep", "decay")),
    "half_life": Option("span", "how fast what arrives late decays"),
    "change_time": Option("span", "the least time between two vehicles", 60),
    "boarding_penalty": Option("span", "the delay that is as bad as one more boarding", 0),
    "close": Option("choice", "what to close in turn", "lines", ("lines", "segments", "stops")),
    # Chance
    "top": Option("count", "how many nodes make the top", 10, is_flag=False),
    "samples": Option("count", "how many draws to make", 200),
    "model": Option("choice", "what to shuffle", "times", ("times", "timelines", "snapshots")),
    "keep": Option("fraction", "the share of the data that a sample keeps", 0.9, ends="[]"),
    "unit": Option("choice", "what is kept or lost", "events", ("events", "pairs", "nodes")),
    "transmission": Option("fraction", "the chance that an event infects", ends="[]"),
    "infectious": Option("span", "how long a node can pass an infection on"),
}

# Every measure takes these. `runtime.settings` checks them.
RUNNING = {
    "engine": Option("choice", "what computes", None, ("auto", "graphblas", "numba")),
    "n_jobs": Option("count", "the number of threads; -1 is all cores"),
    "progress": Option("bool", "show a progress bar; by default, after two seconds"),
    "executor": Option("object", "an Executor or a dask Client to run on", is_flag=False),
}


class Measure(NamedTuple):
    result: Result
    options: Names = ()
    defaults: Mapping[str, Any] = {}  # where they differ from the options' own
    graphs: Graphs = "temporal"
    about: Names = ()  # the arguments that are not options, such as a source
    # The further options and defaults for each value of ``measure=``. "static" is a plain graph's.
    variants: Mapping[str, "Measure"] = {}
    networkx: Names | None = None  # if NetworkX has this function, which of the options are its own
    even_cells: bool = False  # on ties that last, it needs cells of one width

    def variant(self, name: str | None) -> "Measure":
        if name is None:
            return self
        own = self.variants[name]
        return self._replace(
            options=(*self.options, *own.options),
            defaults={**own.defaults, **self.defaults},
            even_cells=self.even_cells or name in ("delay", "snapshot", "interval"),
        )

    def every_option(self) -> Names:
        further = (name for each in self.variants.values() for name in each.options)
        return tuple(dict.fromkeys((*self.options, *further)))

    def default(self, option: str) -> Any:
        return self.defaults.get(option, OPTIONS[option].default)


# Groups of options. An algorithm takes its group whole, by these names.
RULES = ("paths", "strict", "max_wait", "weight", "cutoff")  # which journeys count
LENGTHS = ("weight", "tie_tolerance", "slack", "cutoff")  # which static paths count
START_TIMES = ("weight", "start", "end", "step", "resolution", "wait", "strict")  # of routes
RIDING = ("change_time", "boarding_penalty", "cutoff")
_SAMPLE = ("k", "seed")
_OUTBREAK = ("transmission", "infectious", "samples", "seed", "strict")
_INTERVAL = (*START_TIMES, "overrun", "half_life", "demand", "cutoff")
_TRANSIT = ("start", "end", "step", *RIDING, "demand", "normalized", *_SAMPLE)

_SHORTEST = {"paths": "shortest"}
_BY_SLOT = {"normalized": False, "overrun": "keep"}
_RIDERS = {"step": "10min", "cutoff": "3h"}


def _variants(*more: str, **options: Names) -> dict[str, Measure]:
    return {name: Measure("other", (*own, *more)) for name, own in options.items()}


_STATIC, _JOURNEYS = (*LENGTHS, "demand"), (*RULES, "simple", "demand")
_IN_TIME = {
    **_variants("k", "endpoints", temporal=_JOURNEYS, delay=_JOURNEYS),
    "snapshot": Measure("other", (*START_TIMES, "at", "overrun"), {"overrun": "keep"}),
    **_variants("k", interval=_INTERVAL, communicability=("alpha",)),
}
_EDGES = _variants(static=_STATIC, temporal=(*_JOURNEYS, "per_event"), interval=_INTERVAL)
_SPLIT = _variants("demand", *_SAMPLE, temporal=RULES, delay=RULES)
_SOURCE_AND_TARGET, _SETS = ("source", "target"), ("sources", "targets")
_ALONG_JOURNEYS = (*_JOURNEYS, "normalized", "endpoints", *_SAMPLE)
_SHORTEST_PATHS = Measure(
    "other", RULES, _SHORTEST, about=(*_SOURCE_AND_TARGET, "method"), networkx=("weight",)
)
_RELATIVES = Measure("other", RULES, _SHORTEST, about=("source",), networkx=())
_DEGREE = Measure("by node", networkx=())
_SLOTS = Measure(
    "times by nodes", (*START_TIMES, "overrun", "normalized"), _BY_SLOT, even_cells=True
)

MEASURES = {
    # NetworkX's names for betweenness
    "betweenness_centrality": Measure(
        "by node",
        ("normalized", "seed"),
        graphs="any",
        variants=_variants("k", "endpoints", static=_STATIC) | _IN_TIME,
        networkx=("k", "normalized", "weight", "endpoints", "seed"),
    ),
    "betweenness_centrality_subset": Measure(
        "by node",
        ("normalized",),
        {"normalized": False},
        "any",
        _SETS,
        _variants(static=_STATIC, temporal=_JOURNEYS, delay=_JOURNEYS),
        networkx=("normalized", "weight"),
    ),
    "edge_betweenness_centrality": Measure(
        "by edge",
        ("normalized", *_SAMPLE),
        graphs="any",
        variants=_EDGES,
        networkx=("k", "normalized", "weight", "seed"),
    ),
    "edge_betweenness_centrality_subset": Measure(
        "by edge",
        ("normalized",),
        {"normalized": False},
        "any",
        _SETS,
        _EDGES,
        networkx=("normalized", "weight"),
    ),
    "approximate_betweenness_centrality": Measure(
        "by node",
        ("epsilon", "delta", "seed", "normalized"),
        graphs="any",
        variants=_variants(static=LENGTHS, temporal=(*RULES, "simple")),
    ),
    "top_betweenness": Measure(
        "other",
        ("top", "tolerance", "confidence", "time_budget", "seed", "normalized"),
        graphs="any",
        variants=_variants("endpoints", static=_STATIC, temporal=_JOURNEYS, delay=_JOURNEYS),
    ),
    # Journeys
    "temporal_betweenness_centrality": Measure(
        "by node", _ALONG_JOURNEYS, {"paths": "shortest_fastest"}
    ),
    "delay_betweenness_centrality": Measure("by node", _ALONG_JOURNEYS, even_cells=True),
    "temporal_betweenness_series": Measure(
        "times by nodes", ("width", "normalized"), variants=_SPLIT, even_cells=True
    ),
    "rolling_betweenness": Measure(
        "times by nodes",
        ("width", "every", "normalized", "seed"),
        variants={name: _IN_TIME[name] for name in ("temporal", "delay", "communicability")},
    ),
    "explain": Measure("other", about=("node",), variants=_SPLIT),
    "brokerage": Measure(
        "table by node", (*RULES, "demand", "normalized", *_SAMPLE), about=("groups",)
    ),
    "group_betweenness_centrality": Measure(
        "other",
        (*RULES, "demand", "normalized", "endpoints"),
        about=("C",),
        networkx=("normalized", "weight", "endpoints"),
    ),
    "journeys": Measure("other", RULES, about=_SOURCE_AND_TARGET),
    "shortest_path": _SHORTEST_PATHS,
    "all_shortest_paths": _SHORTEST_PATHS,
    "shortest_path_length": _SHORTEST_PATHS,
    "has_path": _RELATIVES._replace(about=_SOURCE_AND_TARGET),
    "descendants": _RELATIVES,
    "ancestors": _RELATIVES,
    "reach": Measure("by node", (*RULES, "direction"), _SHORTEST | {"direction": "out"}),
    "temporal_distances": Measure("nodes by nodes", RULES, _SHORTEST, about=("sources",)),
    "harmonic_centrality": Measure(
        "by node",
        (*RULES, "direction", "offset"),
        _SHORTEST,
        about=("nbunch", "distance", "sources"),
        networkx=(),
    ),
    "closeness_centrality": Measure(
        "by node",
        (*RULES, "direction", "offset", "wf_improved"),
        _SHORTEST,
        about=("u", "distance"),
        networkx=("wf_improved",),
    ),
    # Walks and degrees
    "communicability_betweenness_centrality": Measure(
        "by node", ("alpha", "normalized", *_SAMPLE), graphs="any", networkx=()
    ),
    "time_point_betweenness": Measure("by time", ("alpha", "normalized", *_SAMPLE)),
    "communicability_matrix": Measure("nodes by nodes", ("alpha", "log")),
    "katz_centrality": Measure(
        "by node", ("alpha", "normalized", "direction"), networkx=("alpha", "normalized")
    ),
    "degree_centrality": _DEGREE,
    "in_degree_centrality": _DEGREE,
    "out_degree_centrality": _DEGREE,
    # Routes
    "snapshot_betweenness_centrality": _SLOTS,
    "snapshot_stress_centrality": _SLOTS,
    "interval_betweenness_centrality": Measure(
        "by node", (*_INTERVAL, "normalized", *_SAMPLE), even_cells=True
    ),
    "interval_betweenness_series": Measure(
        "times by nodes", ("window", *_INTERVAL, "normalized", *_SAMPLE), even_cells=True
    ),
    "earliest_arrivals": Measure("times by nodes", START_TIMES, about=("source",), even_cells=True),
    # Riders
    "transit_betweenness": Measure("other", _TRANSIT, _RIDERS, "feed"),
    "closure_impact": Measure(
        "other", (*_TRANSIT, "close", "top"), _RIDERS | {"top": None}, "feed"
    ),
    "itineraries": Measure("other", ("start", *RIDING), _RIDERS, "feed", _SOURCE_AND_TARGET),
    # Static paths
    "aggregate_betweenness_centrality": Measure(
        "by node", ("start", "end", "boarding_wait", "normalized", "slack")
    ),
    "betweenness_series": Measure(
        "times by nodes", ("weight", "method", "normalized", "k_fraction", *_SAMPLE)
    ),
    "edge_betweenness_series": Measure("times by edges", ("weight", "normalized", *_SAMPLE)),
    "clustered_betweenness_centrality": Measure(
        "by node", ("weight", "k_fraction", "seed", "normalized"), {"k_fraction": 0.2}, "plain"
    ),
    "stress_centrality": Measure("by node", ("weight",), graphs="plain"),
    # Acting on a ranking
    "significance": Measure(
        "table by node",
        ("model", "samples", "seed", "normalized"),
        {"samples": 199},
        variants=_IN_TIME,
    ),
    "stability": Measure(
        "table by node",
        ("keep", "unit", "samples", "top", "seed", "normalized"),
        {"samples": 100},
        variants=_IN_TIME,
    ),
    "sensitivity": Measure(
        "other", ("top", "seed", "normalized"), about=("settings",), variants=_IN_TIME
    ),
    "outbreak_sizes": Measure("table by node", _OUTBREAK, even_cells=True),
    "removal_curve": Measure("other", _OUTBREAK, about=("rankings", "counts"), even_cells=True),
    "key_players": Measure("other", _OUTBREAK, about=("k",), even_cells=True),
}
