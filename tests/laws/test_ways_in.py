"""However a ranking is asked for, it is the same one."""

import io
import json
import re

import networkx as nx
import pandas as pd
import pytest

import nx_dynbc as dyn
from nx_dynbc.catalog import MEASURES, OPTIONS
from nx_dynbc.cli.main import main
from nx_dynbc.cli.options import flag
from tests.laws.calls import CASES, Case, Refusal, assert_same, keywords, outcome, result
from tests.laws.kinds import Story, graph_of
from tests.laws.test_laws import _compiled, trials  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BETWEENNESS = [c for c in CASES if c.name == "betweenness_centrality" and c.variant != "static"]


def settings(case):
    """Every kind of graph with the defaults, and two kinds with each option."""
    yield from ((story, {}) for story in case.stories())
    for option in case.declared.options:
        for _, options in trials(case, option):
            yield from ((Story(kind), options) for kind in ("messages", "spells"))


def takes(function, options, measure=None):
    declared = MEASURES[function]
    if measure not in (declared.variants or [None]):
        return False
    return options.keys() <= {"measure", *declared.variant(measure).options}


def ways_in(graph, options):
    measure, rules = options["measure"], {n: v for n, v in options.items() if n != "measure"}
    yield "nx", nx.betweenness_centrality(graph, **options)
    if measure != "snapshot":
        yield "own name", getattr(dyn, f"{measure}_betweenness_centrality")(graph, **rules)
    yield "stability", dyn.stability(graph, samples=1, **options).score
    yield "significance", dyn.significance(graph, samples=1, **options).score
    yield "sensitivity", dyn.sensitivity(graph, **options).scores.iloc[:, 0]
    if options.get("weight") is None or "paths" in options:
        # A series splits the score at an even step. tests/graph/test_ties.py checks which.
        if takes("temporal_betweenness_series", options, measure) and graph.step != "changes":
            yield "series", dyn.temporal_betweenness_series(graph, **options).sum()
        if measure == "temporal" and takes("brokerage", rules):
            groups = [list(graph)[:3], list(graph)[3:]]
            yield "brokerage", dyn.brokerage(graph, groups, **rules).sum(axis=1)


@pytest.mark.parametrize("case", BETWEENNESS, ids=str)
def test_the_library_has_one_score(case):
    for story, options in settings(case):
        expected = result(case, story, **options)
        if not isinstance(expected, Refusal):
            for way, found in ways_in(graph_of(story), keywords(case, story, options)):
                assert_same(dict(found.items()), expected, (story, options, way))


@pytest.mark.parametrize("measure", ["temporal", "delay"])
def test_an_explanation_and_a_group_of_one_have_the_nodes_score(measure):
    case, whole = Case("explain", measure), Case("betweenness_centrality", measure)
    for story, options in settings(case):
        expected = result(whole, story, normalized=False, **options)
        if not isinstance(expected, Refusal):
            assert_same(result(case, story, **options).score, expected["n1"], (story, options))
            rules = keywords(Case("group_betweenness_centrality", None), story, options)
            if measure == "temporal" and "max_wait" not in rules and "k" not in rules:
                rules.pop("seed", None)
                found = dyn.group_betweenness_centrality(graph_of(story), ["n1"], False, **rules)
                assert_same(found, expected["n1"], (story, options))


@pytest.mark.parametrize("case", [c for c in CASES if c.declared.networkx is not None], ids=str)
def test_networkx_passes_every_option_on(case):
    def through_networkx(graph, **given):
        return getattr(nx, case.name)(graph, backend="dynbc", **given)

    story = case.stories()[0]
    for option in case.declared.options:
        for _, options in trials(case, option):
            found = outcome(case, story, function=through_networkx, **options)
            assert_same(found, outcome(case, story, **options), options)


@pytest.mark.parametrize("strict", [True, False])
def test_a_removal_curve_ranks_by_its_own_rules(strict):
    for story in Case("removal_curve", None).stories():
        graph, options = graph_of(story), {"counts": range(5), "transmission": 1, "strict": strict}
        own = {"temporal betweenness": nx.betweenness_centrality(graph, strict=strict)}
        curves = [dyn.removal_curve(graph, each, **options)["mean"][:5] for each in (None, own)]
        assert curves[0].tolist() == curves[1].tolist(), story


def as_flags(options):
    for name, value in options.items():
        if value is False:
            yield from [flag(f"no_{name}")] * (name != "directed")
        elif value is not None:
            yield from [flag(name), str(value)][: 1 if value is True else 2]


@pytest.mark.parametrize("case", [c for c in BETWEENNESS if c.variant != "snapshot"], ids=str)
def test_the_command_has_that_score(case, tmp_path):
    for story, options in settings(case):
        expected, given = result(case, story, **options), keywords(case, story, options)
        if story.kind == "links" or isinstance(expected, Refusal):  # a table holds no links
            continue
        if story.kind == "feed":
            source = [story.feed(), "--date", "2024-06-03", "--walk-radius", "0"]
        else:
            table, reading = story.table()
            if "step" in reading and "step" in given:
                continue  # the command has one flag for both
            table.to_csv(tmp_path / "rows.csv", index=False)
            pd.DataFrame({"id": story.nodes()}).to_csv(tmp_path / "nodes.csv", index=False)
            source = [tmp_path / "rows.csv", "--nodes", tmp_path / "nodes.csv", *as_flags(reading)]
        if "demand" in given:
            pd.Series(given["demand"]).rename_axis("id").to_csv(tmp_path / "demand.csv")
            given["demand"] = tmp_path / "demand.csv"
        if "k" not in given:
            del given["seed"]
        assert all(name == "measure" or OPTIONS[name].is_flag for name in given)
        assert main([*map(str, source), *as_flags(given), "-o", str(tmp_path / "out.csv")]) == 0
        found = pd.read_csv(tmp_path / "out.csv", index_col="node").score.to_dict()
        assert_same(found, expected, (story, options))


@pytest.mark.parametrize("case", BETWEENNESS[:2], ids=str)
def test_the_report_has_that_score_and_its_parts(case, monkeypatch):
    pytest.importorskip("plotly")
    monkeypatch.setattr("nx_dynbc.pages.study._SAMPLES", 1)
    monkeypatch.setattr("nx_dynbc.pages.webpage.plotly_script", str)
    for story, options in settings(case):
        expected = result(case, story, **options)
        if (story.kind == "spells" and options) or isinstance(expected, Refusal):
            continue
        dyn.write_report(graph_of(story), page := io.StringIO(), **keywords(case, story, options))
        nodes = json.loads(re.search(r'id="data">(.*?)</script>', page.getvalue())[1])["nodes"]
        found = dict(zip(nodes["id"], nodes["score"], strict=True))
        assert found == pytest.approx(expected, rel=1e-4), (story, options)
