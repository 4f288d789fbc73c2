"""The docs' shell commands, scripts, links and notebooks. Their Python runs as doctests."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import nx_dynbc as dyn
from nx_dynbc.cli.main import main
from tests.shared_data import DATA, needs_data

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs" / "examples"
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def script(name, *arguments):
    command = [sys.executable, EXAMPLES / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("command", re.findall(r"(?m)^dynbc (.*)", "\n".join(PAGES.values())))
def test_command(command, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command)) == 0


def test_scripts(tmp_path):
    assert re.search(
        r"(?s)static.*temporal\s+Theresa.*delay, in days\s+Nora", script("southern_women.py")
    )
    script("picture.py", tmp_path / "women.png")
    assert (tmp_path / "women.png").stat().st_size > 10_000
    (tmp_path / "flow.tntp").write_text("From To Volume Cost\n1 2 9 1\n2 3 9 1\n1 3 0 5\n")
    assert script("counted_flows.py", tmp_path / "flow.tntp", "3").split()[-1] == "1.00"


@needs_data
def test_chicago_flows_follow_betweenness():
    assert (
        float(
            script("counted_flows.py", DATA / "roads" / "ChicagoSketch_flow.tntp", "387").split()[
                -1
            ]
        )
        > 0
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[target])
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_reference_names_everything():
    names = [*dyn.__all__, *dyn.datasets.__all__, *dyn.plot.__all__]
    assert [name for name in names if name not in PAGES[ROOT / "docs" / "reference.md"]] == []


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("habiba", []),
        ("tabirca", []),
        ("furno", []),
        pytest.param("galindo", [DATA / "gtfs/madrid_metro.zip", "2017-10-16"], marks=needs_data),
        pytest.param("alsayed_higham", [DATA / "contacts/enron_days.txt"], marks=needs_data),
    ],
)
def test_the_papers_page_shows_what_its_scripts_print(name, arguments, tmp_path):
    printed = script(f"../papers/{name}.py", *arguments, tmp_path / "picture.png")
    assert printed.strip() and printed in PAGES[ROOT / "docs" / "papers.md"]


def test_the_tutorial_is_short_and_its_code_is_not_clipped():
    page = PAGES[ROOT / "docs" / "tutorial.md"]
    assert len(page.split()) <= 600
    code = "".join(re.findall(r"(?s)```pycon(.*?)```", page))
    assert max(map(len, code.splitlines())) < 80


def cells(name):
    return json.loads((ROOT / "docs" / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]


def is_answer(cell):
    return "answer" in cell["metadata"].get("tags", ())


def run_lesson(name, folder, before="", after=""):
    """The checks' verdicts as (exercise, verdict), and the number of pictures."""
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    lesson = nbformat.read(ROOT / "docs" / f"{name}.ipynb", 4)
    lesson.cells = [
        nbformat.v4.new_code_cell(before),
        *lesson.cells,
        nbformat.v4.new_code_cell(after),
    ]
    nbclient.execute(lesson, cwd=str(folder), timeout=300)
    outputs = [output for cell in lesson.cells for output in cell.get("outputs", ())]
    printed = "".join(output.get("text", "") for output in outputs)
    verdicts = [(int(n), said) for n, said in re.findall(r"Exercise (\d+): (.*)\.", printed)]
    return verdicts, sum("image/png" in output.get("data", ()) for output in outputs)


def all_ten(verdict, graphblas):
    return [
        (n, verdict if graphblas or n not in (6, 7) else "needs GraphBLAS") for n in range(1, 11)
    ]


def test_the_lesson_runs_unanswered_and_refuses_wrong_answers(tmp_path):
    wrong = 'check(1, {"A", "B", "C"}); check(3, 0.5); check(8, (7, "Nora Fayette"))'
    verdicts, _ = run_lesson("lesson", tmp_path, after=wrong)
    assert verdicts[:10] == all_ten("not answered yet", find_spec("graphblas"))
    assert verdicts[10:] == [(1, "try again"), (3, "try again"), (8, "try again")]


@pytest.mark.parametrize("hidden", [False, True], ids=["as installed", "without GraphBLAS"])
def test_the_answers_pass_their_checks(hidden, tmp_path):
    hide = "import sys; sys.modules.update(graphblas=None, graphblas_algorithms=None)"
    by_hand = 'check(1, ["C", "B"]); check(3, 2 / 3); check(3, 0.67); check(5, 1)'
    verdicts, pictures = run_lesson("lesson_answers", tmp_path, hide if hidden else "", by_hand)
    assert verdicts[:10] == all_ten("right", not hidden and find_spec("graphblas"))
    assert [said for _, said in verdicts[10:]] == ["right"] * 4
    assert pictures == 4


def test_wrong_products_are_refused(tmp_path):
    pytest.importorskip("graphblas")
    after = """
follows = make_follows(*matrices(TG))
check(6, {f"{column}>{row}" for row, column in follows})
backward = forward
print(f"Exercise 7: {verdict()}.")
forward = lambda counts, follows: counts
print(f"Exercise 7: {verdict()}.")
"""
    verdicts, _ = run_lesson("lesson_answers", tmp_path, after=after)
    assert verdicts[10:] == [(6, "try again"), (7, "try again"), (7, "try again")]


def test_the_notebooks_differ_only_by_the_answers():
    lesson, answers = cells("lesson"), cells("lesson_answers")
    assert [cell for cell in answers if not is_answer(cell)] == lesson
    assert [cell["cell_type"] for cell in answers if is_answer(cell)] == ["markdown", "code"] * 10
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in answers)
    text = "".join(line for cell in lesson for line in cell["source"])
    assert sum(map(int, re.findall(r"## Part .* \((\d+) minutes\)", text))) == 90
    assert [woman for woman in dyn.datasets.southern_women() if woman in text] == []
