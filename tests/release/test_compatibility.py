"""What a release stored still opens, and what it accepted is still accepted."""

import json
import pickle
import pkgutil
from pathlib import Path

import pandas as pd
import pytest

import nx_dynbc as dyn
from tests.release import record

HERE = Path(__file__).parent
RELEASES = ("deb740f", "53caf94", "d7e4320")
# These defaults became None, which gives what they gave on all that the release could read.
NOW_DECIDED_LATER = {
    (function, f"{name} {kind} {old!r}"): f"{name} {kind} None"
    for kind in ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
    for function, name, old in [
        ("delay_betweenness_centrality", "paths", "fastest"),
        ("from_pandas_edgelist", "directed", False),
        ("read_edgelist", "directed", False),
        ("read_gtfs", "stations", True),
        ("plot.lines", "time_of_day", False),
        ("plot.heatmap", "time_of_day", False),
    ]
}


def recorded(release, name):
    found = json.loads((HERE / release / f"{name}.json").read_text())
    # Under step="changes", delays were taken from the starts of long cells. These are worked out
    # at the finest step, from the ties that the release was given.
    if "changes" in found and name == "contents":
        finest = dyn.TemporalGraph.from_spells(record.TIES)
        found["changes"]["delay"] = record.everything_in(finest)["delay"]
    if "output_changes.gexf" in found:
        found["output_changes.gexf"]["delay"] = found["output_spells.gexf"]["delay"]
    return found


def stored(pattern):
    files = sorted(file for release in RELEASES for file in (HERE / release).glob(pattern))
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}/{f.name}")


def written_now(file, folder):
    assert record.run_command(file.stem.removeprefix("output_"), folder / file.name) == 0
    return folder / file.name


@stored("*.pickle")
@pytest.mark.filterwarnings("ignore:only .* of riders")
def test_pickles_open_whole(file):
    graph, release = pickle.loads(file.read_bytes()), file.parent.name
    for each in (graph, graph.between(), pickle.loads(pickle.dumps(graph))):
        assert record.everything_in(each) == recorded(release, "contents")[file.stem]
        if release != "deb740f":
            later = recorded(release, "cells_and_trips")[file.stem]
            assert record.cells_and_trips_in(each) == later


@pytest.mark.parametrize(
    ("release", "name"),
    [(each, name) for each in RELEASES for name in recorded(each, "interface")["signatures"]],
)
def test_calls_are_still_accepted(release, name):
    released = recorded(release, "interface")["signatures"][name]
    now = record.parameters(record.public_callables()[name])
    released = [NOW_DECIDED_LATER.get((name, parameter), parameter) for parameter in released]
    by_position = [parameter for parameter in released if "POSITIONAL" in parameter]
    assert now[: len(by_position)] == by_position
    assert set(released) <= set(now)
    assert [p for p in set(now) - set(released) if "required" in p and "VAR_" not in p] == []


@pytest.mark.parametrize("release", RELEASES)
def test_flags_settings_and_networkx_options_remain(release):
    released, now = recorded(release, "interface"), record.interface()
    assert released["flags"].items() <= now["flags"].items()
    for part in ("properties", "measures", "settings"):
        assert set(released[part]) <= set(now[part])
    for name, options in released["networkx"].items():
        assert set(options) <= set(now["networkx"][name])


def tables_in(path):
    if path.suffix == ".csv":
        return {"": pd.read_csv(path)}
    document = json.loads(path.read_text())
    if isinstance(document, list):
        return {"": pd.DataFrame(document)}
    if "features" in document:
        return {"": pd.json_normalize(document["features"])}
    if "scores" in document:
        return {"": pd.DataFrame(document["scores"], document["times"], document["nodes"])}
    return {name: pd.DataFrame(rows) for name, rows in document.items()}


@stored("output_*.*[vn]")  # CSV, JSON and GeoJSON
def test_the_commands_files_keep_their_columns(file, tmp_path):
    """A later release may add tables, and columns after these."""
    now = tables_in(written_now(file, tmp_path))
    for name, released in tables_in(file).items():
        if "in_top" in released:  # these releases put scores of 0 in the top
            assert (now[name].in_top <= released.in_top).all()
            released["in_top"] = now[name].in_top
        pd.testing.assert_frame_equal(now[name].iloc[:, : released.shape[1]], released, rtol=1e-9)


@stored("*.gexf")
@pytest.mark.filterwarnings("ignore:.*left out the changing values")
def test_gexf_reads_as_it_did(file, tmp_path):
    released = recorded(file.parent.name, "read_back")[file.name]
    assert record.everything_in(dyn.read_gexf(file)) == released
    now = record.everything_in(dyn.read_gexf(written_now(file, tmp_path)))
    assert now["temporal"] == released["temporal"] and now["times"] == released["times"]


@pytest.mark.parametrize(
    "path",
    [
        "algorithms.itineraries.score_tables.TransitScores",
        "analysis.comparison.Comparison",
        "analysis.monitor.Update",
        "measures.explanation.Explanation",
        "measures.stability.Sensitivity",
    ],
)
def test_the_classes_of_results_are_where_the_manual_put_them(path):
    assert isinstance(pkgutil.resolve_name(f"nx_dynbc.{path}"), type)
