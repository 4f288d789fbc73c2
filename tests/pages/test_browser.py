"""Reports and notebook views, opened in headless Chromium."""

import shutil

import networkx as nx
import pytest

import nx_dynbc as dyn
from nx_dynbc.cli.main import main

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium is installed")
NASTY = "</script><b>x"
EVENTS = [("a", NASTY, 1), (NASTY, "c", 2), ("c", "d", 3), (NASTY, "<!--", 50)]


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def visit(browser):
    """Opens a file. At the end, it must have logged no error and asked for nothing else."""
    page, errors, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda line: errors.extend([line.text] * (line.type == "error")))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def visit(file):
        page.goto(file.as_uri())
        return page

    yield visit
    page.close()
    assert errors == []
    assert len([url for url in requests if not url.startswith("data:")]) == 1


def ranking(page, column):
    return page.locator(f"#ranking tbody td:nth-child({column})").all_inner_texts()


def colours(page):
    return page.evaluate("document.getElementById('network').data.at(-1).marker.color")[::-1]


def lines_drawn(page):
    return page.evaluate("document.getElementById('network').data[0].x.length") // 3


def test_sorting_the_slider_and_names_as_text(visit, tmp_path):
    graph = dyn.TemporalGraph.from_edges(EVENTS, directed=True)
    dyn.write_report(graph, tmp_path / "r.html", title=NASTY, normalized=False)
    page = visit(tmp_path / "r.html")
    assert (ranking(page, 2)[:2], ranking(page, 3)[:3]) == ([NASTY, "c"], ["3", "2", "0"])
    page.click("#ranking th:nth-child(3)")
    assert ranking(page, 2)[-2:] == ["c", NASTY]
    assert colours(page)[:2] == [3, 2] and lines_drawn(page) == 4
    page.fill("#slider", "2")
    assert (page.inner_text("#when"), colours(page)[:2]) == ("2", [0, 2])
    assert lines_drawn(page) == 1
    page.evaluate("Plotly.Fx.hover('network', [{curveNumber: 8, pointNumber: 4}])")
    assert NASTY in page.text_content("#network .hoverlayer")
    assert NASTY in page.text_content("#course") and page.inner_text("h1") == NASTY
    page.select_option("#leader", "c")
    assert NASTY in page.inner_text("#behind") and page.locator("b").count() == 0


def test_a_slot_without_scores_does_not_stretch_the_colours(visit, tmp_path):
    dyn.write_report(dyn.TemporalGraph.from_edges(EVENTS, directed=True), tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    page.fill("#slider", "1")
    # Three of the 4 × 3 pairs of other nodes pass the top one, all at the first time.
    assert page.evaluate("document.getElementById('network').data.at(-1).marker.cmax") == 3 / 12


def test_a_feed_from_the_command(visit, tmp_path, request):
    feed = request.config.rootpath / "docs" / "examples" / "feed"
    command = [str(feed), "--date", "2024-06-03", "-m", "transit", "--end", "07:30"]
    assert main([*command, "--report", str(tmp_path / "r.html")]) == 0
    page = visit(tmp_path / "r.html")
    assert ranking(page, 2)[0] == "Market" and "Lines" in page.inner_text("#tables")
    page.fill("#slider", "2")
    assert page.inner_text("#when") == "07:10"
    made = page.inner_text("#made-part")
    assert "dynbc feed --date" in made and "--walk-radius" in made and str(tmp_path) not in made


@pytest.mark.parametrize("width", [375, 900])
def test_resizing_and_a_phones_width(visit, tmp_path, width):
    women = dyn.datasets.southern_women()
    sides = {node: {NASTY: [NASTY, "other"][i % 2]} for i, node in enumerate(women)}
    women = women.with_node_attributes(sides)
    findings = {
        "brokerage": dyn.brokerage(women, NASTY),
        "removal_curve": dyn.removal_curve(women, transmission=0.2, samples=10, seed=1),
    }
    dyn.write_report(women, tmp_path / "r.html", findings=findings)
    page = visit(tmp_path / "r.html")
    page.fill("#slider", "2")
    page.set_viewport_size({"width": width, "height": 700})
    page.wait_for_function(
        "() => document.documentElement.scrollWidth <= document.documentElement.clientWidth"
    )
    network, below = (page.locator(part).bounding_box() for part in ("#network", "#course-part"))
    assert network["height"] >= 400 and below["y"] >= network["y"] + network["height"]
    assert page.locator("#network .main-svg").first.bounding_box()["height"] >= 400
    # A cell is at least as wide as its longest word.
    assert page.locator("#ranking td:nth-child(2)").first.bounding_box()["width"] > 80
    assert "Theresa Anderson" in page.text_content("#network .infolayer")
    assert NASTY in page.inner_text("#groups") and page.locator("b").count() == 0
    assert "liaison" in page.inner_text("#findings") and "random" in page.text_content(".curve")
    page.select_option("#colour", "score")
    assert "part of the score" in page.text_content("#network .cbtitle")


def test_a_large_graph_shows_its_top_part(visit, tmp_path):
    dyn.write_report(nx.barabasi_albert_graph(5000, 1, seed=1), tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert len(ranking(page, 1)) == 500 and "top 500 of 5,000" in page.inner_text("#ranking-note")
    assert "top 150 of 5,000" in page.inner_text("#network-note") and page.is_hidden("#slider")


def test_notebook_views_keep_names_as_text(visit, tmp_path):
    graph = dyn.TemporalGraph.from_edges(EVENTS)
    town = dyn.datasets.harbour_town().with_node_attributes({"M": {"name": NASTY}})
    results = [
        graph,
        dyn.explain(graph, NASTY),
        dyn.transit_betweenness(town, "07:00", "07:00"),
        dyn.compare({NASTY: 1, "b": 2}, {NASTY: 2, "b": 1}),
        dyn.Monitor(nx.cycle_graph([NASTY, 1, 2]), 60).update({(1, 2): 9}),
    ]
    views = "".join(f"<section>{result._repr_html_()}</section>" for result in results)
    (tmp_path / "n.html").write_text(f'<link rel="icon" href="data:,">{views}', encoding="utf-8")
    page = visit(tmp_path / "n.html")
    assert [NASTY in text for text in page.locator("section").all_inner_texts()] == [True] * 5
    assert page.locator("b").count() == 5 and page.locator("svg rect").count() == 60
