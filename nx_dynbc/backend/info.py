"""What NetworkX knows of the backend before loading it. Imports nothing heavy."""

from typing import Any

from nx_dynbc.runtime.defaults import DEFAULTS

_RUNNING = {
    "engine : str, optional": '"auto", "graphblas" or "numba".',
    "n_jobs : int, optional": "The number of threads; -1 uses all cores.",
    "progress : bool, optional": "Show a bar. By default, on a terminal after two seconds.",
    "executor : Executor or dask.distributed.Client, optional": "Runs the blocks of sources.",
}
_STATIC = {
    "tie_tolerance : float, default 0": "Plain graphs: lengths this close, relatively, are equal.",
    "slack : float, default 0": "Plain graphs: also count paths up to this fraction longer.",
}
_JOURNEYS = {
    "paths : str, optional": (
        'TemporalGraph: "shortest_fastest" (the default), "fastest", "shortest", "foremost", '
        '"shortest_foremost" or "prefix_foremost".'
    ),
    "strict : bool, optional": (
        "TemporalGraph: each event must depart later than the one before. By default True for "
        "contacts, and False with durations or for ties that last."
    ),
    "max_wait : number, timedelta or str, optional": "TemporalGraph: the longest wait at a node.",
    "simple : bool, default False": "TemporalGraph: allow no node twice on a journey.",
}
_PER_EVENT = {"per_event : bool, default False": "TemporalGraph: key scores by (u, v, time)."}
_ALPHA = {"alpha : float, optional": "Communicability on a TemporalGraph: the weight of one step."}
_SAMPLE = {
    "k : int, optional": "Estimate from this many random starts.",
    "seed : int or random state, optional": "For the sample of starts.",
}
_DELAY = {"measure : str, optional": 'TemporalGraph: "temporal" (the default) or "delay".'}
_MEASURES = {
    "measure : str, optional": (
        'TemporalGraph: "temporal" (the default), "delay", "snapshot", "interval" or '
        '"communicability".'
    ),
    "at : time": (
        'With measure="snapshot": a time in the slot to score. That measure also takes start, end, '
        "step, resolution, overrun and wait, as ``nx_dynbc.snapshot_betweenness_centrality`` does."
    ),
}
_PAIRS = {
    "demand : dict, tuple of two dicts or DataFrame, optional": "What each pair of nodes weighs.",
    "cutoff : number, timedelta or str, optional": "Count only the pairs within this distance.",
}
_PATHS = _STATIC | _JOURNEYS | _PAIRS
_RULES = {
    "paths : str, optional": "What an optimal journey minimises, as for betweenness.",
    **{name: text for name, text in _JOURNEYS.items() if name.startswith(("strict", "max_wait"))},
}
_CLOSENESS = {
    "direction : str, optional": 'Journeys to a node ("in", the default) or from it ("out").',
    "offset : number, timedelta or str, optional": "Added to every distance.",
}
# These take only a TemporalGraph here. A plain graph is NetworkX's own business.
TEMPORAL_ONLY = {
    "has_path": _RULES,
    "descendants": _RULES,
    "ancestors": _RULES,
    "shortest_path": _RULES,
    "all_shortest_paths": _RULES,
    "shortest_path_length": _RULES,
    "harmonic_centrality": _RULES | _CLOSENESS,
    "closeness_centrality": _RULES | _CLOSENESS,
    "group_betweenness_centrality": _RULES,
    "degree_centrality": {},
    "in_degree_centrality": {},
    "out_degree_centrality": {},
    "katz_centrality": {
        "direction : str, optional": 'Walks to a node ("in", the default) or from it ("out").'
    },
}
_EXTRA_PARAMETERS = {
    "betweenness_centrality": _MEASURES | _PATHS | _ALPHA,
    "betweenness_centrality_subset": _DELAY | _PATHS,
    "edge_betweenness_centrality": _PATHS | _PER_EVENT,
    "edge_betweenness_centrality_subset": _PATHS | _PER_EVENT,
    "communicability_betweenness_centrality": _ALPHA | _SAMPLE,
}


def get_info() -> dict[str, Any]:
    return {
        "backend_name": "dynbc",
        "project": "nx-dynbc",
        "package": "nx_dynbc",
        "short_summary": "Betweenness in networks that change over time.",
        "default_config": dict(DEFAULTS),
        "functions": {
            name: {
                "additional_docs": f"Takes {'a plain graph or ' * (name not in TEMPORAL_ONLY)}"
                "an ``nx_dynbc.TemporalGraph``.",
                "additional_parameters": parameters | _RUNNING,
            }
            for name, parameters in (_EXTRA_PARAMETERS | TEMPORAL_ONLY).items()
        },
    }
