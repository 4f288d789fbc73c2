"""Write down what a release stores and accepts, so that later code can be held to it.

With that release installed: python tests/release/record.py tests/release/COMMIT
"""

import contextlib
import datetime as dt
import inspect
import json
import pickle
import sys
from pathlib import Path

import networkx as nx
import pandas as pd

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from nx_dynbc.cli.options import build_parser

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
FEED = ["feed", "--date", "2024-06-03", "--walk-radius", "200"]
MORNING = ["-m", "transit", "--start", "07:00", "--end", "08:00"]
TOWN = ["town", *FEED[1:], *MORNING]
TIES = [("a", "b", 0, 100), ("b", "c", 105, 110), ("c", "d", 40, 107), ("a", "b", 120, 130)]

COMMANDS = {
    "nodes": ["messages.csv", "--directed"],
    "edges": ["messages.csv", "--directed", "-m", "edges"],
    "series": ["messages.csv", "-m", "series", "--resample", "1D"],
    "times": ["messages.csv", "-m", "time-points", "--resample", "1D"],
    "stops": [*FEED, "-m", "interval"],
    "slots": ["feed", "--date", "2024-06-03", "-m", "snapshot", "--step", "30min"],
    "spells": ["friendships.csv", "--until", "end"],
    "explain": ["messages.csv", "--directed", "--explain", "office"],
    "transit": [*FEED, *MORNING],
    "segments": [*FEED, *MORNING, "--table", "segments"],
    "zones": [*TOWN, "--zones", "zones.csv", "--demand", "people,jobs"],
    "closures": [*TOWN, "--close", "segments"],
    "projection": ["stays.csv", "--two-mode", "project"],
    "changes": ["friendships.csv", "--until", "end", "--step", "changes"],
    "roles": ["messages.csv", "--directed", "--nodes", "departments.csv", "--brokerage", "site"],
    "stability": ["messages.csv", "--directed", "--stability", "20", "--seed", "1"],
}
# These commands also write a file for another program.
EXPORTS = [
    *(f"{name}.gexf" for name in ("nodes", "edges", "series", "spells", "projection", "changes")),
    *(f"{name}.geojson" for name in ("stops", "transit", "segments", "zones", "closures")),
]


def graphs():
    labelled = nx.MultiGraph()
    labelled.add_nodes_from([("a", {"class": "1A"}), ((0, 1), {}), "alone"])
    for time, (u, v) in enumerate([("a", (0, 1)), ((0, 1), 7), (7, "z")]):
        labelled.add_edge(u, v, time=time / 2, weight=time + 1, note=f"n{time}")
    night = pd.date_range("2024-10-27 01:30", periods=3, freq="h", tz="Europe/Paris")
    days = [dt.date(2024, 2, 28), dt.date(2024, 2, 29), dt.date(2024, 3, 1)]
    rides = [("a", "b", 0, 2), ("c", "d", 5, 1), ("d", "a", 6, 0)]
    town = dyn.read_gtfs(EXAMPLES / "town", "2024-06-03", walk_radius=200)
    return {
        "contacts": dyn.TemporalGraph(labelled),
        "zoned": dyn.TemporalGraph.from_edges(zip("abc", "bcd", night, strict=True)),
        "days": dyn.TemporalGraph([nx.path_graph(2), nx.Graph(), nx.Graph([(1, 2)])], days),
        "rides": dyn.TemporalGraph.from_edges(rides, directed=True, links=[("b", "c", 3)]),
        "feed": dyn.read_gtfs(EXAMPLES / "feed", "2024-06-03", walk_radius=200),
        "spells": dyn.TemporalGraph.from_spells([("a", "b", 0, 6), ("b", "c", 4, 8)]),
        "dated_spells": dyn.read_edgelist(EXAMPLES / "friendships.csv", until="end"),
        "zones": town.with_zones(pd.read_csv(EXAMPLES / "zones.csv", index_col=0)),
        "closures": town.closing(stops="S", segments=("W", "M")),
        "projection": dyn.read_edgelist(EXAMPLES / "stays.csv", two_mode="project"),
        "changes": dyn.TemporalGraph.from_spells(TIES, step="changes"),
    }


def plain(value):
    return value if isinstance(value, str | int | float) else repr(value)


def everything_in(graph):
    """All that a user can get out of a graph, as JSON values."""
    return {
        "directed": graph.is_directed(),
        "nodes": [
            [repr(node), {k: plain(v) for k, v in data.items()}]
            for node, data in graph.nodes.items()
        ],
        "times": list(map(str, graph.times)),
        "zone": str(getattr(graph.times[0], "tzinfo", None)),
        "links": [list(map(str, link)) for link in graph.links],
        "events": {name: list(map(str, column)) for name, column in graph.to_pandas().items()},
        "temporal": [round(s, 9) for s in dyn.temporal_betweenness_centrality(graph).values()],
        "delay": [round(s, 9) for s in dyn.delay_betweenness_centrality(graph).values()],
    }


def cells_and_trips_in(graph):
    """What the pickle's second version added: the cells of spells, and a feed's trips."""
    if graph.links and "lat" in graph.nodes[next(iter(graph))]:
        scores = dyn.transit_betweenness(graph, "07:00", "08:00")
        return {name: getattr(scores, name).round(9).to_csv() for name in ("stops", "lines")}
    return {"step": str(graph.step)}


def public_callables():
    found = {name: getattr(dyn, name) for name in dyn.__all__}
    for module in ("datasets", "plot"):
        names = getattr(dyn, module).__all__
        found |= {f"{module}.{name}": getattr(getattr(dyn, module), name) for name in names}
    for owner, value in list(found.items()):
        if inspect.isclass(value):
            members = inspect.getmembers(value, callable)
            found |= {f"{owner}.{name}": member for name, member in members if name[0] != "_"}
    return {name: value for name, value in found.items() if callable(value)}


def parameters(function):
    """Each parameter as "name kind default"."""
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def flags():
    """Each flag, and whether it takes a value."""
    return {
        flag: action.nargs != 0
        for action in build_parser()._actions
        for flag in action.option_strings
    }


def interface():
    [measure] = [action for action in build_parser()._actions if action.dest == "measure"]
    extras = nx.utils.backends.backend_info["dynbc"]["functions"]
    return {
        "signatures": {name: parameters(value) for name, value in public_callables().items()},
        "properties": [n for n in dir(dyn.TemporalGraph) if n[0] != "_"],
        "flags": flags(),
        "measures": list(measure.choices),
        "settings": list(nx.config.backends.dynbc),
        "networkx": {
            name: [text.split()[0] for text in info["additional_parameters"]]
            for name, info in extras.items()
        },
    }


def run_command(name, output):
    with contextlib.chdir(EXAMPLES):
        return main([*COMMANDS[name], "--output", str(output)])


def record(folder):
    for name, graph in graphs().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(graph))
    contents = {name: everything_in(graph) for name, graph in graphs().items()}
    documents = {
        "contents": contents,
        "cells_and_trips": {name: cells_and_trips_in(graph) for name, graph in graphs().items()},
    }
    for name in COMMANDS:
        for suffix in ("csv", "json"):
            run_command(name, folder / f"output_{name}.{suffix}")
    for file in EXPORTS:
        run_command(Path(file).stem, folder / f"output_{file}")
    documents["read_back"] = {
        file.name: everything_in(dyn.read_gexf(file)) for file in sorted(folder.glob("*.gexf"))
    }
    for name, document in (documents | {"interface": interface()}).items():
        sections = (
            f' "{title}": '
            + (
                "{\n" + ",\n".join(f"  {json.dumps({k: v})[1:-1]}" for k, v in part.items()) + "}"
                if isinstance(part, dict)
                else json.dumps(part)
            )
            for title, part in document.items()
        )
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
