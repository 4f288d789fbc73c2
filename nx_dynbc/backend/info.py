"""What NetworkX knows of the backend before loading it. Imports nothing heavy."""

from typing import Any

from nx_dynbc.catalog import CONFIG, MEASURES, OPTIONS, RUNNING, Measure, Option

_TYPES = {
    "choice": "str",
    "count": "int",
    "fraction": "float",
    "number": "float",
    "span": "number, timedelta or str",
    "distance": "number, timedelta or str",
    "seed": "int or random state",
}


def get_info() -> dict[str, Any]:
    return {
        "backend_name": "dynbc",
        "project": "nx-dynbc",
        "package": "nx_dynbc",
        "short_summary": "Betweenness in networks that change over time.",
        "default_config": dict(CONFIG),
        "functions": {
            name: {
                "additional_docs": f"Takes {'a plain graph or ' * (measure.graphs == 'any')}"
                f"an ``nx_dynbc.TemporalGraph``. See ``nx_dynbc.{name}``.",
                "additional_parameters": _extra_parameters(measure),
            }
            for name, measure in MEASURES.items()
            if measure.networkx is not None
        },
    }


def _extra_parameters(measure: Measure) -> dict[str, str]:
    extra = {n: OPTIONS[n] for n in measure.every_option() if n not in (measure.networkx or ())}
    if in_time := tuple(name for name in measure.variants if name != "static"):
        extra = {"measure": Option("choice", "for a TemporalGraph", None, in_time)} | extra
    notes = {}
    for name, option in (extra | RUNNING).items():
        note = option.meaning[0].upper() + option.meaning[1:]
        if option.choices:
            note += f": {', '.join(map(repr, option.choices))}"
        homes = [variant for variant, own in measure.variants.items() if name in own.options]
        if 0 < len(homes) < len(measure.variants):
            note += f". For {', '.join(homes)} betweenness"
        notes[f"{name} : {_TYPES.get(option.unit, option.unit)}, optional"] = f"{note}."
    return notes
