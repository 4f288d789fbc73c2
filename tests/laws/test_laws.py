"""What must hold for every measure on every kind of graph. An exception gives its reason."""

import io
import pickle
from functools import cache
from itertools import permutations

import networkx as nx
import pytest

import nx_dynbc as dyn
from nx_dynbc.catalog import OPTIONS
from tests.laws.calls import Refusal, assert_same, every_case, outcome, result
from tests.laws.kinds import NODES, STRANGERS, graph_of
from tests.strategies import ENGINES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# For each option, settings in which it should matter: those beside it, and its own value.
TRIALS = {
    "normalized": [({"normalized": True}, False)],
    "endpoints": [({}, True)],
    "weight": [({"paths": "shortest"}, "weight"), ({"paths": "shortest", "cutoff": 2}, "weight")],
    "cutoff": [({}, 1), ({}, 3)],
    "demand": [({}, {node: number**2 + 1 for number, node in enumerate(NODES)})],
    "k": [({}, 3), ({"method": "sampled"}, 3)],
    "seed": [({"k": 3, "method": "sampled", "transmission": 0.5}, 2)],
    "tie_tolerance": [({"weight": "weight"}, 0.2)],
    "slack": [({"weight": "weight"}, 0.5)],
    "boarding_wait": [({}, True)],
    "method": [({}, "sampled")],
    "k_fraction": [({"method": "sampled"}, 0.8)],
    "paths": [({}, "shortest_foremost"), ({"cutoff": 1}, "shortest_fastest")],
    "strict": [({"strict": True}, False)],
    "max_wait": [({}, 1), ({}, 0)],
    "simple": [({"paths": "foremost", "strict": True}, True)],
    "per_event": [({}, True)],
    "direction": [({"direction": "in"}, "out")],
    "offset": [({}, 3)],
    "wf_improved": [({"max_wait": 1}, False)],
    "width": [({}, 8)],
    "every": [({}, 8)],
    "alpha": [({}, 0.05)],
    "log": [({}, True)],
    "start": [({}, 6)],
    "end": [({}, 10), ({}, 8)],
    "step": [({}, 4)],
    "at": [({}, 4)],
    "window": [({}, 4)],
    "resolution": [({"weight": "weight"}, 2)],
    "wait": [({"weight": "weight"}, False)],
    "overrun": [({"overrun": "drop", "end": 8}, "keep")],
    "half_life": [({"overrun": "decay", "half_life": 1, "end": 8}, 4)],
    "change_time": [({}, 9)],
    "boarding_penalty": [({}, 20)],
    "close": [({}, "stops")],
    "top": [({}, 1)],
    "samples": [({"transmission": 0.5}, 8)],
    "model": [({}, "timelines")],
    "keep": [({}, 0.3)],
    "unit": [({"keep": 0.6}, "pairs")],
    "transmission": [({}, 0.1)],
    "infectious": [({}, 0)],
}
REFUSED = ("wait", "normalized", "max_wait")  # these may do their work by refusing
OPTIONS_THAT_MAY_NOT_MATTER = {
    ("approximate_betweenness_centrality", "epsilon"): "so small a graph is scored exactly",
    ("approximate_betweenness_centrality", "delta"): "the same",
    ("approximate_betweenness_centrality", "seed"): "the same",
    ("approximate_betweenness_centrality", "simple"): "what it would change is refused without it",
    **dict.fromkeys(
        (("top_betweenness", o) for o in ("tolerance", "confidence", "time_budget", "seed")),
        "the same; tests/measures/test_top.py has larger graphs",
    ),
    ("clustered_betweenness_centrality", "k_fraction"): "the same",
    ("clustered_betweenness_centrality", "seed"): "the same",
    ("betweenness_centrality-snapshot", "seed"): "NetworkX always passes one, and nothing is drawn",
    ("sensitivity-snapshot", "seed"): "the same",
}
ORDER_OF_NODES_MATTERS = {
    "shortest_path": "it gives one of the equally good paths",
    "key_players": "of equally good choices, it takes the first",
    "removal_curve": "equal scores are removed in the graph's order, and random nodes by number",
    "significance": "a seed draws events by number",
    "stability": "the same",
    "sensitivity": "equal scores enter the top in the graph's order",
    "top_betweenness": "the same",
}
STRANGERS_MATTER = {
    "degree_centrality": "it is always a share of all nodes",
    "in_degree_centrality": "the same",
    "out_degree_centrality": "the same",
    "approximate_betweenness_centrality": "the same",
    "removal_curve": "it is a mean over all first cases",
    "key_players": "strangers may be chosen",
    "time_point_betweenness": "a time is everyone's",
    "significance": "shuffles mix everyone's times",
    "stability": "ranks are among everyone",
    "sensitivity": "the same",
    "top_betweenness": "the same",
    "closure_impact": "its delay and stranded are shares of all riders",
}


@pytest.fixture(autouse=True)
def _compiled():
    """Many tiny calls are quicker on Numba."""
    with nx.config.backends.dynbc(engine="numba", n_jobs=1):
        yield


def trials(case, option):
    for beside, value in TRIALS.get(option, ()):
        beside = {name: v for name, v in beside.items() if name in case.declared.options}
        yield beside, beside | {option: value}


@every_case
def test_every_kind_of_graph_gets_an_answer_and_stays_as_it_was(case):
    for story in case.stories():
        before = pickle.dumps(getattr(graph_of(story), "_contents", None))
        found = result(case, story)
        if case.name in ("in_degree_centrality", "out_degree_centrality") and not story.directed:
            assert "undirected" in found.message
        else:
            assert not isinstance(found, Refusal), (story, found)
            assert all(value == value for value in outcome(case, story).values()), story
        assert pickle.dumps(getattr(graph_of(story), "_contents", None)) == before


def backwards(node):
    return node[::-1].replace("0", "9 ")


@every_case
def test_names_and_order_do_not_matter(case):
    for story in case.stories():
        expected = outcome(case, story)
        listed = case.name in ORDER_OF_NODES_MATTERS
        told = story.retold(name=backwards if story.kind != "feed" else str.upper, order=1)
        assert_same(outcome(case, told.retold(listed=listed)), expected, story)


@every_case
def test_the_clock_does_not_matter(case):
    for story in case.stories():
        clocks = [{"shift": 4800}, {"scale": 60}, {"scale": 3600, "dated": True}]
        for clock in clocks[: {"feed": 1, "plain": 0}.get(story.kind)]:
            for beside in ({}, {"max_wait": 3}, {"infectious": 3}, {"width": 4}):
                if beside.keys() <= set(case.declared.options):
                    found = outcome(case, story.retold(**clock), **beside)
                    assert_same(found, outcome(case, story, **beside), (story, clock, beside))


@every_case
def test_strangers_do_not_matter(case):
    if case.name in STRANGERS_MATTER:
        return
    unscaled = {"normalized": False, "wf_improved": False, "alpha": 0.05}
    options = {name: v for name, v in unscaled.items() if name in case.declared.options}
    for story in case.stories():
        if story.kind == "plain":
            options.pop("alpha", None)
        alone = outcome(case, story, **options)
        # Other measures count each state of the ties once, so for them a new state does matter.
        busy = story.kind == "spells by changes" and case.declared.even_cells
        among = outcome(case, story.retold(strangers=True, busy=busy), **options)
        if case.name == "transit_betweenness":  # lines and means are everyone's
            alone = {key: value for key, value in alone.items() if key[0] in ("stops", "segments")}
        assert_same({key: among[key] for key in alone}, alone, story)
        assert not any(node in str(key) for key in alone for node in STRANGERS)


@every_case
def test_no_option_is_ignored(case):
    def matters(option):
        for beside, options in trials(case, option):
            trips = permutations(range(7), 2) if "source" in case.declared.about else [(0, 2)]
            for story in (each.retold(trip=trip) for trip in trips for each in case.stories()):
                usual, found = outcome(case, story, **beside), result(case, story, **options)
                if isinstance(found, Refusal):
                    if "refused" not in usual and option in found.message and option in REFUSED:
                        return True
                elif "refused" not in usual and outcome(case, story, **options) != usual:
                    return True
        return False

    excused = {o for name, o in OPTIONS_THAT_MAY_NOT_MATTER if name in (case.name, str(case))}
    assert [o for o in case.declared.options if o not in excused and not matters(o)] == []


@every_case
def test_other_options_are_refused_by_name(case):
    story, function = case.stories()[0], getattr(dyn, case.name)
    for option in {*OPTIONS, "colour"} - {*case.declared.options, *case.declared.about}:

        def with_option(graph, option=option, **others):
            return function(graph, **others, **{option: 3})

        assert option in result(case, story, function=with_option).message


@every_case
def test_the_engine_does_not_matter(case):
    for story in case.stories()[1::3] if "graphblas" in ENGINES else ():
        with nx.config.backends.dynbc(engine="graphblas"):
            found, other = result(case, story), outcome(case, story)
        if not isinstance(found, Refusal) or "does not support" not in found.message:
            assert_same(other, outcome(case, story), story)


@cache
def stored_copies(story):
    graph = graph_of(story)
    copies = {"pickle": pickle.loads(pickle.dumps(graph))}
    if story.kind in ("plain", "feed"):  # exports hold a feed's rides, but not its trips
        return copies.items()
    copies["networkx"] = dyn.TemporalGraph(graph.to_networkx())
    dyn.write_gexf(graph, file := io.BytesIO())
    copies["gexf"] = dyn.read_gexf(io.BytesIO(file.getvalue()))
    if story.kind in ("contacts", "messages", "rides"):  # a table has no links or empty times
        table, timed = graph.to_pandas(), {"duration": "duration"} if story.kind == "rides" else {}
        reading = {"directed": story.directed, "edge_attr": True, "nodes": list(graph), **timed}
        copies["pandas"] = dyn.from_pandas_edgelist(table, **reading)
    return copies.items()


@every_case
def test_storing_does_not_matter(case):
    for story in case.stories():
        expected = outcome(case, story)
        for way, copy in stored_copies(story):
            assert_same(outcome(case, story, copy), expected, (story, way))
