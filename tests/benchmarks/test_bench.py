import csv
import json
import statistics

import pytest

from gpu_gapcp import check
from gpu_gapcp.benchmarks import builtin, suites
from gpu_gapcp.benchmarks.catalogue import catalogue, identify
from gpu_gapcp.formats.solutions import read_plan
from tests.cases import SOLOMON
from tests.conftest import start_cli

QUICK = ("--algorithm", "ga-pcp", "--population", 10, "--generations", 1)


def results(done):
    assert done.status == 0, done.err
    return json.loads(done.out)["results"]


@pytest.mark.parametrize("name", builtin.NAMES)
def test_builtin_references_are_what_their_routes_cost(name):
    reference = builtin.references()[name]
    plan = check(builtin.builtin_instance(name), reference["routes"])
    assert (plan.feasible, plan.distance) == (True, reference["distance"])
    assert reference["by"].startswith(("PyVRP ", "gpu-gapcp "))


def test_suite_sizes():
    assert [len(suites.members(name)) for name in suites.SUITES] == [62, 9, 60, 60, 60, 60, 60, 12]


def test_the_catalogue_matches_the_public_files(public):
    for path in public("solomon/*.txt") + public("homberger_*/*.txt"):
        entry, plan = identify(path.read_bytes()), read_plan(path.with_suffix(".sol"))
        assert entry == catalogue()[path.stem.upper()]
        assert (entry.dimacs.distance, entry.dimacs.vehicles) == (plan.cost, len(plan.routes))


def test_with_no_data_the_builtin_suite_runs_in_plain_lines(cli):
    done = cli("bench", "--instances", "all", *QUICK)
    lines = done.out.splitlines()
    assert done.status == 0
    assert [line.split()[0] for line in lines[1:13]] == list(builtin.NAMES)
    assert "dimacs rounding" in lines[13]
    assert "\x1b" not in done.out
    assert max(map(len, lines)) <= 80
    assert done.err.count("--download") == 1


def test_on_a_terminal_the_table_fits_80_columns_uncut(cli, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")
    from rich.text import Text

    done = cli("bench", "cluster-tight-100", *QUICK, "--algorithm", "ga,ga-pcp", "--runs", 2)
    final = Text.from_ansi(done.out[done.out.rindex("Instance") :]).plain.splitlines()
    assert max(map(len, final)) <= 80
    assert [len(line.split()) for line in final if line.startswith("cluster-tight-100")] == [9, 9]
    assert "…" not in done.out


def test_solomon_runs_where_it_is_present(cli, data):
    rows = results(cli("bench", "--data-dir", data, *QUICK, "--json"))
    assert len(rows) == 62
    known = {row["instance"]: row["best_known"] for row in rows}
    assert (known["R104"], known["R104-25"]) == (971.5, 416.9)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--instances", "r10[12],C104.25"], {"R101": 1637.7, "R102": 1466.6, "C104-25": 186.9}),
        (["R104", "R101", "--customers", 25], {"R104-25": 416.9, "R101-25": None}),
        (["R101-50"], {"R101-50": None}),
        (["C101", "--rounding", "exact"], {"C101": None}),
        (["C101", "--objective", "vehicles"], {"C101": None}),
        (["C101", "--vehicle-cost", 9], {"C101": None}),
        (["C101", "--rounding", "exact", "--objective", "vehicles"], {"C101": 828.94}),
        (["--suite", "homberger-200", "c1_2_1"], {"C1_2_1": 2698.6}),
    ],
)
def test_a_best_known_value_is_shown_only_where_it_applies(cli, data, arguments, expected):
    rows = results(cli("bench", "--data-dir", data, *arguments, *QUICK, "--json"))
    assert {row["instance"]: row["best_known"] for row in rows} == expected


def test_a_file_is_known_by_its_content_not_its_name(cli, public, tmp_path):
    (tmp_path / "mine.txt").write_text(public("C101.txt")[0].read_text())
    (tmp_path / "C102.txt").write_text(SOLOMON)
    rows = results(cli("bench", tmp_path / "*.txt", *QUICK, "--json"))
    assert {row["instance"]: row["best_known"] for row in rows} == {"C102": None, "mine": 827.3}


def test_output_files_hold_the_statistics_of_the_runs(cli, tmp_path):
    job = ("bench", "mixed-wide-25", *QUICK, "--runs", 3, "--seed", 4, "--output")
    assert cli(*job, tmp_path / "a.json").status == cli(*job, tmp_path / "a.csv").status == 0
    document = json.loads((tmp_path / "a.json").read_text())
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    instance = builtin.builtin_instance("mixed-wide-25")
    distances = [check(instance, run["routes"]).distance for run in document["runs"]]
    assert [run["seed"] for run in document["runs"]] == [4, 5, 6]
    assert float(row["best"]) == min(distances)
    assert float(row["std"]) == pytest.approx(statistics.stdev(distances))
    assert float(row["gap"]) == pytest.approx(100 * (statistics.mean(distances) / 500.9 - 1))


def test_an_infeasible_run_is_not_given_a_distance(cli, tmp_path):
    (tmp_path / "small.txt").write_text(SOLOMON.replace("  3         20", "1 20"))
    done = cli("bench", tmp_path / "small.txt", *QUICK)
    assert done.status == 1
    assert "no plan" in done.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--instances", "R1044"], "did you mean R104"),
        (["--instances", "R104"], "--download"),
        (["--instances", ""], "matches no file"),
        (["--suite", "solomon"], "--download"),
        (["--suite", "homberger"], "unknown suite"),
        (["--algorithm", "ga,sa"], "unknown algorithm 'sa'"),
        (["--runs", 0], "--runs"),
        (["--seconds", "soon"], "--seconds"),
        (["--seconds", -1], "seconds"),
        (["--pcp-share", 1.5], "PCP share"),
        (["--rounding", "up"], "unknown rounding"),
        (["--backend", "tpu"], "unknown backend"),
        (["--customers", 500], "not 500"),
        (["--data-dir", "nowhere"], "nowhere"),
        (["--output", "nowhere/a.csv"], "cannot write"),
        (["--output", "a.xls"], ".csv or .json"),
        (["--resume"], ".jsonl"),
        (["--frobnicate"], "--frobnicate"),
    ],
)
def test_bad_usage_gets_one_line(refused, arguments, cause):
    assert cause in refused("bench", *arguments)


def test_a_broken_file_gets_one_line(refused, tmp_path):
    (tmp_path / "cut.txt").write_text(SOLOMON[:-20])
    assert "cut.txt, line 14" in refused("bench", tmp_path / "cut.txt", "mixed-wide-25")


def test_with_no_compiler_it_runs_on_numpy_and_says_so(tmp_path):
    nothing = {"CXX": str(tmp_path / "absent"), "CUDA_VISIBLE_DEVICES": ""}
    out, err = start_cli("bench", "mixed-wide-25", *QUICK, **nothing).communicate()
    assert "numpy backend" in out
    assert "no native:" in err
    named = start_cli("bench", "--backend", "native", **nothing)
    assert "`compiler` extra" in named.communicate()[1]
    assert named.returncode == 2
