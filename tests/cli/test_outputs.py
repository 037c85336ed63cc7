"""No output replaces an input, and no failed write costs the results."""

import errno
import json
import os
import tempfile
from pathlib import Path

import openpyxl
import pytest

from gpu_gapcp import InputError
from gpu_gapcp.benchmarks import workers
from gpu_gapcp.benchmarks.catalogue import catalogue
from gpu_gapcp.benchmarks.runs import Trace
from gpu_gapcp.cli import reproduce, solve
from gpu_gapcp.reports import plan_table
from tests.cases import SOLOMON
from tests.reports.conftest import table

QUICK = ("--algorithm", "ga", "--generations", 1, "--population", 4, "--backend", "numpy")
PLAIN = ("solve", "plain.csv", *QUICK)
FLEET = ("solve", "stops.csv", "--fleet", "fleet.csv", "--speed", 30, "--seconds", 9999)
BENCH = ("bench", "demo.txt", *QUICK)
VROOM = {
    "vehicles": [{"id": 1, "start_index": 0, "steps": [{"type": "job", "id": 1}]}],
    "jobs": [{"id": 1, "location_index": 1}],
    "matrices": {"car": {"durations": [[0, 7], [7, 0]]}},
}
FILES = {
    "plain.csv": "name,x,y,demand\nDepot,0,0,\nA,3,4,\nB,6,8,\n",
    "stops.csv": "name,latitude,longitude,weight (kg)\nDepot,52.09,5.11,\nA,52.12,5.06,5\n",
    "fleet.csv": "name,capacity (kg),distances\nVan,50,km.csv\nCar,9,osrm.json\n",
    "km.csv": "0,7\n7,0\n",
    "osrm.json": '{"code": "Ok", "distances": [[0, 7000], [7000, 0]]}',
    "vroom.json": json.dumps(VROOM),
    "demo.txt": SOLOMON,
    "demo.sol": "Route #1: 1 3\nRoute #2: 2 4\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Works among those files, with a temporary folder of its own."""
    for name in ("work", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    for name, text in FILES.items():
        Path(name).write_text(text)
    return tmp_path / "work"


def new_files():
    """Those in any folder of the test, once it is certain that the inputs are as they were."""
    assert {name: Path(name).read_text() for name in FILES} == FILES
    return sorted(x.name for x in Path("..").rglob("*") if x.is_file() and x.name not in FILES)


@pytest.fixture
def lock(monkeypatch):
    """Makes a file behave as it does on Windows while Excel has it open."""
    replace, locked = os.replace, []

    def unless_locked(source, target):
        if Path(target).name in locked:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    def add(path):
        Path(path).write_text("yesterday")
        locked.append(Path(path).name)

    monkeypatch.setattr(os, "replace", unless_locked)
    return add


@pytest.fixture
def paper(monkeypatch):
    """The arguments of a `reproduce` whose instances, runs and pictures are stand-ins."""
    Path("../data").mkdir()
    head = SOLOMON[: SOLOMON.index("SERVICE")] + "SERVICE TIME\n\n0 0 0 0 0 999 0\n"
    text = head + "".join(f"{k} {k} 1 1 0 999 0\n" for k in range(1, 101))
    for name in ("C104", "R104", "RC108", "C204", "R208", "RC208"):
        Path(f"../data/{catalogue()[name].name}.txt").write_text(text)

    def perform(task, *_):
        return Trace(*task.key, task.settings.seed, True, 900.0, cost=900.0, seconds=1.0)

    monkeypatch.setattr(workers, "perform", perform)
    for name in ("plot_sweep", "plot_curves"):
        monkeypatch.setattr(reproduce, name, lambda *_: b"picture")
    return "reproduce", "--data-dir", "../data", "--runs", 2, "--jobs", 1, "--backend", "numpy"


@pytest.mark.parametrize(
    "name", ["stops.csv", "fleet.csv", "km.csv", "osrm.json", "../work/km.csv", "absent/../km.csv"]
)
@pytest.mark.parametrize("form", ["gapcp", "vroom"])
def test_no_file_that_solve_reads_is_replaced(refused, name, form):
    line = refused(*FLEET, "--output", name, "--format", form)
    assert line == f"error: cannot write {Path(name)}: it is an input file"
    assert new_files() == []


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("job", "source", "name"),
    [
        ((*FLEET, "--output"), "km.csv", "plan.xlsx"),
        ((*FLEET, "--plot"), "km.csv", "plan.svg"),
        ((*BENCH, "--output"), "demo.sol", "results.csv"),
        ((*BENCH, "--resume", "--output"), "demo.txt", "runs.jsonl"),
    ],
)
def test_a_link_to_an_input_is_refused(refused, link, job, source, name):
    link(source, name)
    assert refused(*job, name) == f"error: cannot write {name}: it is an input file"
    assert new_files() == [name]


def test_bench_does_not_replace_a_file_that_a_glob_found(refused):
    assert "it is an input file" in refused("bench", "pla*.csv", *QUICK, "--output", "plain.csv")
    assert new_files() == []


@pytest.mark.parametrize("name", ["table4_100.csv", "claims.csv", "curves.png"])
def test_reproduce_does_not_replace_an_instance(refused, paper, name):
    Path(name).symlink_to("../data/R208.txt")
    assert refused(*paper, "--output", ".") == f"error: cannot write {name}: it is an input file"


def test_the_template_replaces_no_file_under_another_spelling(refused):
    Path("day.xlsx").write_text("mine")
    assert "is already there" in refused("template", "absent/../day.xlsx")
    assert Path("day.xlsx").read_text() == "mine"


def test_two_kinds_of_output_cannot_share_a_file(refused):
    Path("a.json").symlink_to("a.sol")
    assert "the same file as a.sol" in refused(*PLAIN, "--output", "a.sol", "--output", "a.json")


def test_the_initial_plan_may_be_replaced_unless_it_is_the_problem_too(cli, refused):
    Path("plan.sol").write_text("Route #1: 1\nRoute #2: 2\n")
    assert cli(*PLAIN, "--initial", "plan.sol", "--output", "plan.sol").status == 0
    assert Path("plan.sol").read_text().endswith("Cost 20\n")
    both = "--initial", "vroom.json", "--output", "vroom.json"
    assert "it is an input file" in refused("solve", "vroom.json", *both)
    assert new_files() == ["plan.sol"]


def test_an_early_error_replaces_an_old_reply_but_no_input_that_is_still_unread(refused):
    Path("old.json").write_text('{"code": 0, "routes": []}')
    Path("blank.json").touch()
    outputs = "--output", "osrm.json", "--output", "old.json", "--output", "blank.json"
    refused(*FLEET, "--format", "vroom", "--rounding", "odd", *outputs)
    assert new_files() == ["blank.json", "old.json"]
    assert [json.loads(Path(x).read_text())["code"] for x in new_files()] == [2, 2]


@pytest.mark.parametrize("job", [("old.json",), ("vroom.json", "--initial", "old.json")])
def test_an_early_error_does_not_replace_a_reply_that_is_given_as_an_input(refused, job):
    Path("old.json").write_text('{"code": 0}')
    refused("solve", *job, "--format", "vroom", "--seconds", -1, "--output", "old.json")
    assert Path("old.json").read_text() == '{"code": 0}'


def test_a_file_that_is_open_elsewhere_costs_neither_the_plan_nor_another_file(cli, lock):
    lock("plan.xlsx")
    Path("plan-2.xlsx").write_text("mine")
    outputs = "--output", "plan.xlsx", "--output", "plan-3.xlsx", "--output", "plan.csv"
    done = cli(*PLAIN, *outputs)
    assert (done.status, done.out.startswith("plain: feasible")) == (2, True)
    assert done.err.splitlines()[-3:] == [
        "Wrote plan-3.xlsx",
        "Wrote plan.csv",
        "error: cannot write plan.xlsx: Access is denied; saved as plan-4.xlsx instead; "
        "plan.xlsx is left from an earlier run",
    ]
    assert new_files() == ["plan-2.xlsx", "plan-3.xlsx", "plan-4.xlsx", "plan.csv", "plan.xlsx"]
    assert [Path(x).read_text() for x in ("plan.xlsx", "plan-2.xlsx")] == ["yesterday", "mine"]
    assert openpyxl.load_workbook("plan-4.xlsx").sheetnames == ["Summary", "Vehicle 1"]


def test_a_failed_write_does_not_turn_a_vroom_reply_into_an_error(cli, lock):
    lock("reply.json")
    job = "solve", "vroom.json", "--generations", 1, "--backend", "numpy"
    done = cli(*job, "--format", "vroom", "--json", "--output", "reply.json")
    assert (done.status, json.loads(done.out)["code"]) == (2, 0)
    assert Path("reply-2.json").read_text() == done.out


def test_a_plot_is_saved_under_a_free_name_too(cli, lock, monkeypatch):
    monkeypatch.setattr(solve.plots, "plot_plan", lambda *_: b"picture")
    lock("plan.png")
    Path("plan.png").chmod(0o600)
    assert cli(*PLAIN, "--plot", "plan.png").status == 2
    assert Path("plan-2.png").read_bytes() == b"picture"
    assert Path("plan-2.png").stat().st_mode == Path("plan.png").stat().st_mode


def test_with_its_folder_gone_the_plan_goes_to_the_temporary_one(cli, folder, monkeypatch):
    search = solve.search

    def search_and_lose_the_folder(*arguments):
        Path("out").rmdir()
        return search(*arguments)

    Path("out").mkdir()
    monkeypatch.setattr(solve, "search", search_and_lose_the_folder)
    done = cli(*PLAIN, "--output", "out/plan.sol")
    copy = folder.parent / "temp/plan.sol"
    assert (done.status, done.err.endswith(f"saved as {copy} instead\n")) == (2, True)
    assert (copy.read_text().endswith("Cost 20\n"), copy.stat().st_mode & 0o077) == (True, 0)


def test_with_every_disk_full_every_route_is_shown_and_no_file_is_left(cli, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr(plan_table, "_MOST_ROUTES", 0)
    done = cli(*PLAIN, "--output", "plan.csv")
    assert (done.status, new_files()) == (2, [])
    assert "1: A > B" in done.out or "1: B > A" in done.out
    assert done.err.endswith("No space left on device; no copy could be saved elsewhere either\n")


def test_a_format_that_cannot_be_made_does_not_cost_the_others(cli, monkeypatch):
    def too_large(_):
        raise MemoryError

    monkeypatch.setattr(solve, "plan_workbook", too_large)
    done = cli(*PLAIN, "--output", "plan.xlsx", "--output", "plan.sol")
    assert (done.status, new_files()) == (2, ["plan.sol"])
    assert done.err.endswith("error: cannot write plan.xlsx: out of memory\n")


def test_bench_shows_and_saves_its_results_when_their_file_is_open(cli, lock):
    lock("results.csv")
    done = cli(*BENCH, "--output", "results.csv")
    assert (done.status, "ga: 1 instance" in done.out) == (2, True)
    assert "saved as results-2.csv instead" in done.err
    assert [row["instance"] for row in table(Path("results-2.csv"))] == ["demo"]


def test_bench_writes_the_runs_that_were_done_before_an_error(cli, monkeypatch):
    def one_and_then_killed(tasks, backend, threads, _):
        yield (task := next(tasks)), workers.perform(task, backend, threads)
        raise InputError("a worker process was killed")

    monkeypatch.setattr(workers, "in_process", one_and_then_killed)
    done = cli(*BENCH, "--runs", 3, "--output", "results.json")
    assert (done.status, done.err.endswith("error: a worker process was killed\n")) == (2, True)
    assert len(json.loads(Path("results.json").read_text())["runs"]) == 1


def test_reproduce_writes_its_other_files_when_one_is_open(cli, lock, paper):
    Path("out").mkdir()
    lock("out/table1.csv")
    for name in ("table3_100.csv", "curves.png"):
        Path("out", name).write_text("yesterday")
    done = cli(*paper, "--output", "out")
    assert (done.status, "The paper's claims" in done.out) == (2, True)
    *_, wrote, error = done.err.splitlines()
    assert wrote == "Wrote 12 of 13 files to out."
    assert f"saved as {Path('out/table1-2.csv')} instead" in error
    assert (len(table(Path("out/table1-2.csv"))), len(list(Path("out").iterdir()))) == (9, 14)
