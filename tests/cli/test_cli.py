"""The dynbc command."""

import csv
import json
import subprocess
import sys

import pytest

import nx_dynbc as dyn
from nx_dynbc.catalog import CRITERIA
from nx_dynbc.cli.main import main
from nx_dynbc.cli.options import COMMANDS
from tests.io.test_gtfs import FEED, MONDAY


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(
        "source,target,time,km\na,=1+1,1,2\n=1+1,$c_^$,2,2\n=1+1,d,5,1\na,d,9,7\n"
    )
    (tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (tmp_path / "feed" / f"{name}.txt").write_text(text, encoding="utf-8")
    return tmp_path


def test_table_and_csv_that_keeps_names_as_text(folder, capsys):
    assert (
        main(
            [
                "in.csv",
                "--directed",
                "--no-normalized",
                "--paths",
                "shortest_foremost",
                "--top",
                "1",
                "-o",
                "out.csv",
            ]
        )
        == 0
    )
    assert capsys.readouterr().out.splitlines()[-2:] == ["rank  node  score", "1     =1+1  2"]
    with (folder / "out.csv").open() as file:
        assert list(csv.reader(file))[:3] == [["node", "score"], ["'=1+1", "2.0"], ["a", "0.0"]]


@pytest.mark.parametrize("measure", [m for m in COMMANDS if m not in ("distances", "transit")])
@pytest.mark.parametrize("source", ["in.csv", f"feed --date {MONDAY}"])
def test_every_measure_with_every_output(folder, measure, source):
    measure += " --transmission 0.5" * (measure == "outbreak")
    assert main(f"{source} -m {measure} -o out.json --plot out.png".split()) == 0
    assert main(f"{source} -m {measure} -o out.csv".split()) == 0
    scores = json.loads((folder / "out.json").read_text(encoding="utf-8"))
    count = len(scores["times"] if isinstance(scores, dict) else scores)
    assert len((folder / "out.csv").read_text(encoding="utf-8").splitlines()) == count + 1 > 1
    assert (folder / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "last_row"),
    [
        ("in.csv -m static --weight km", "1 =1+1 3"),
        ("in.csv -m delay --directed --end 2", "1 =1+1 1"),
        (f"feed --date {MONDAY} -m interval --start 07:58 --end 08:10", "1 B Gare 3"),
        (
            f"feed --date {MONDAY} -m interval --start 07:00 --end 09:00 --window 1h "
            "--overrun keep",
            "1 B Gare 07:00:00 62",
        ),
    ],
)
def test_options_reach_the_measure(capsys, command, last_row):
    assert main([*command.split(), "--no-normalized", "--top", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split() == last_row.split()


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("absent.csv", 1, "absent.csv: No such file"),
        ("in.csv --paths quick", 1, "--paths 'quick' is unknown"),
        ("in.csv --time day", 1, "name it with --time"),
        ("in.csv --memory-budget 10", 1, "raise --memory-budget"),
        ("in.csv --alpha 0.1", 2, "--alpha does not apply to --measure temporal"),
        ("in.csv --walk-radius 9", 2, "--walk-radius does not apply to an edge list"),
        ("in.csv --colour", 2, "unrecognized arguments"),
        ("in.csv --plot out.txt", 2, "must end in .png"),
        ("in.csv --plot nowhere/out.png", 2, "folder that exists"),
        ("in.csv -o in.csv", 2, "overwrite the input"),
        ("in.csv --date 2024-01-30", 2, "--date applies to GTFS feeds"),
        ("in.csv --delta 0.3", 2, "goes with --epsilon"),
        ("in.csv --seed 3", 2, "goes with --k"),
        (f"feed --date {MONDAY} --resample 1MS", 1, "--resample '1MS' is not a length"),
        ("feed", 2, "needs its service day"),
        ("feed --date 1999-01-01", 1, "service from 2024-01-01"),
    ],
)
def test_one_line_errors_leave_the_old_output(folder, capsys, command, status, message):
    (folder / "out.csv").write_text("old")
    assert main(["-o", "out.csv", *command.split()]) == status
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("dynbc: error: ") and message in line
    assert (folder / "out.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("in.csv -m series --end 1", "every score is 0"),
        (f"feed --date {MONDAY} -m snapshot --start 07:58 --end 08:00 --step 60", "--overrun drop"),
        ("dated.csv --end 2024-01-31", "first moment of that period"),
    ],
)
def test_hints(folder, capsys, command, message):
    (folder / "dated.csv").write_text("a,b,2024-01-30 09:00\nb,c,2024-01-31 09:00")
    assert main(command.split()) == 0
    assert message in capsys.readouterr().err


def test_transit_refuses_an_engine_that_it_lacks(folder, capsys):
    assert main(f"feed --date {MONDAY} -m transit --engine graphblas".split()) == 1
    assert "does not support transit" in capsys.readouterr().err


def test_a_failed_write_leaves_nothing(folder, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", fill_the_disk)
    assert main(["in.csv", "-o", "out.csv"]) == 1
    assert sorted(path.name for path in folder.iterdir()) == ["feed", "in.csv"]


@pytest.mark.skipif(sys.platform == "win32", reason="no modes of files")
def test_a_private_file_stays_private_when_written_again(folder):
    (folder / "out.csv").touch(0o600)
    assert main(["in.csv", "-o", "out.csv"]) == 0
    assert (folder / "out.csv").stat().st_mode & 0o777 == 0o600
    assert (folder / "out.csv").read_text("utf-8-sig").startswith("node,score")


def test_as_a_module_with_standard_input():
    command = [sys.executable, "-m", "nx_dynbc"]
    result = subprocess.run([*command, "-"], input="a b 1\nb c 2", capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "") and "b     0.5" in result.stdout
    assert (
        "examples:" in subprocess.run([*command, "--help"], capture_output=True, text=True).stdout
    )


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">
<node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/><edge source="b" target="c"/>
</graph></graphml>"""


@pytest.mark.parametrize(
    ("text", "flags", "score"),
    [
        ("Source,Target\na,b\nb,c", "-m static", 1),
        ("Source;Target;WEIGHT\na;b;1\nb;c;1\na;c;5", "-m static --weight weight", 1),
        ("Source,Target,Id,timeset\na,b,0,\nb,c,1,", "-m static", 1),
        ("# a path\na b\nb c", "-m static", 1),
        (GRAPHML, "-m static", 1),
        ("source,target,start,end\na,b,1,10\nb,c,3,5", "--until end --step 2", 2),
        ("source,target,start,end\na,b,0,2\nb,c,0,2", "--until end --step 2 -m interval", 2),
        ("time,source,target,duration\n1,a,b,9\n3,b,c,-1", "--no-duration", 1),
        (
            "source,target,time\na,b;-1,1\nb,c,90000",
            "--split ; --missing -1 --time-unit s --max-wait 2D",
            1,
        ),
    ],
)
def test_other_kinds_of_file(folder, capsys, text, flags, score):
    (folder / "data").write_text(text)
    assert main(["data", *flags.split(), "--no-normalized", "--top", "1"]) == 0
    output = capsys.readouterr()
    assert (output.out.split()[-2:], output.err) == (["b", str(score)], "")


def test_nodes_from_a_file_and_scores_to_gexf(folder):
    (folder / "people.csv").write_text("class;id\n1A;a\n1B;z")
    assert main(["in.csv", "--nodes", "people.csv", "-o", "out.gexf"]) == 0
    graph = dyn.read_gexf("out.gexf")
    assert list(graph)[:2] == ["a", "z"] and graph.nodes["z"]["class"] == "1B"


def test_quoted_input_is_cut_short_and_never_rewritten(folder, capsys):
    (folder / "date=1.csv").write_text("from,to,time\na,b,1\nb,c,source=x  k=" + "y" * 100_000)
    assert main(["date=1.csv"]) == 1
    error = capsys.readouterr().err
    assert "date=1.csv, line 3: the time 'source=x  k=yyy" in error and len(error) < 400
    assert "--on-bad-rows 'skip'" in error


def test_one_node_and_an_empty_folder(folder, capsys):
    (folder / "one.csv").write_text("from,to,time\na,a,1")
    assert main(["one.csv", "-m", "series"]) == 0
    assert capsys.readouterr().out.split()[-3:] == ["1", "a", "0"]
    (folder / "empty").mkdir()
    assert main(["empty"]) == 1 and "no feed here" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "last_line"),
    [
        ("-m reach --top 1", "1 1 2"),
        ("-m reach --without 2 --top 1", "1 1 0"),
        ("-m harmonic --direction out --top 1", "1 1 1.5"),
        ("-m distances --paths fastest --top 2", "1 3 3.0"),
        ("--explain 2 -m delay", "1 3 3.0"),
        ("--journeys 1 3", "1 2 3 5"),
        ("--group 2 --no-normalized", "2 1.0"),
        ("--width 10 --no-normalized --top 1", "1 2 0 1"),
        ("--demand people.csv --no-normalized --top 1", "1 2 21"),
        ("--cutoff 3 --top 1", "1 2 0.5"),
        ("--significance 9 --seed 1 --model timelines --top 1 --no-normalized", "2 1.0"),
    ],
)
def test_questions(folder, capsys, flags, last_line):
    (folder / "chain.txt").write_text("1 2 2\n2 3 5")
    (folder / "people.csv").write_text("id,people\n1,3\n3,7")
    for output in ("out.csv", "out.json"):
        assert main(["chain.txt", "--directed", *flags.split(), "-o", output]) == 0
    assert " ".join(capsys.readouterr().out.splitlines()[-1].split()).startswith(last_line)
    assert json.loads((folder / "out.json").read_text())


def test_transit_tables_and_itineraries(folder, capsys):
    command = ["feed", "--date", MONDAY, "-m", "transit", "--start", "08:00"]
    assert main([*command, "--end", "08:00", "--no-normalized", "-o", "stops.csv"]) == 0
    assert (folder / "stops.csv").read_text(encoding="utf-8").splitlines()[:2] == [
        "stop,through,changes,name,lat,lon",
        "B,1.0,0.0,Gare,45.001,5.0",
    ]
    assert "segments: 2 of 2" in capsys.readouterr().out
    assert main([*command, "--journeys", "Église", "C"]) == 0
    assert "08:10:00" in capsys.readouterr().out
    assert main(["in.csv", "-m", "transit"]) == 1
    assert "no trips" in capsys.readouterr().err


def test_print_outs_name_their_times_and_units(folder, capsys):
    (folder / "days.csv").write_text("source,target,time\na,b,2024-01-01\nb,c,2024-03-01\n")
    assert main(["days.csv", "-m", "delay", "--no-normalized"]) == 0
    assert "60 days" in capsys.readouterr().out
    assert main(["feed", "--date", MONDAY, "-m", "snapshot", "-o", "slots.geojson"]) == 0
    printed = capsys.readouterr().out
    assert "from 08:00 to 08:05" in printed and "peak time" in printed
    [*_, last] = json.loads((folder / "slots.geojson").read_text(encoding="utf-8"))["features"]
    assert last["geometry"]["coordinates"] == [5, 45.01] and "08:00" in last["properties"]
    assert main(["feed", "--date", MONDAY, "-o", "stops.csv"]) == 0
    assert (folder / "stops.csv").read_text(encoding="utf-8").startswith("node,name,score,lat,lon")
    assert main(["in.csv", "-m", "edges", "--report", "r.html"]) == 2


def test_the_help_fits_a_screen_and_help_all_has_the_rest(capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit, match="0"):
            main([flag])
        texts.append(capsys.readouterr().out)
    short, whole = texts
    assert len(short.splitlines()) <= 30 and all(name in short for name in CRITERIA)
    assert "--boarding-penalty" in whole and "--boarding-penalty" not in short
    assert all(word in whole for word in short.split() if word.startswith("--"))


def test_equal_scores_share_a_printed_rank(folder, capsys):
    (folder / "fork.txt").write_text("a b 1\na c 1\nb d 2\nc d 2\nd e 3")
    assert main(["fork.txt", "--directed"]) == 0
    ranks = [line.split()[0] for line in capsys.readouterr().out.splitlines()[-5:]]
    assert ranks == ["1", "2", "2", "4", "4"]
