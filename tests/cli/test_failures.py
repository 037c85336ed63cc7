"""Full disks, little memory and runs that write nothing: one line, and nothing passes for done."""

import json
import logging
import os
import subprocess
import sys
import time

import pytest

from gpu_gapcp import solve
from gpu_gapcp.benchmarks.builtin import builtin_instance
from gpu_gapcp.formats import instances
from gpu_gapcp.model import arcs
from gpu_gapcp.reports import bench_table
from tests.conftest import ROOT

EXAMPLE = (ROOT / "examples/stops.csv", "--capacity", 50, "--speed", 30)
QUICK = ("--algorithm", "ga", "--generations", 1, "--population", 4)
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and resource limits")


def run(*arguments, **terms):
    command = [sys.executable, ROOT / "cli.py", *map(str, arguments)]
    environment = os.environ | {"PYTHONUNBUFFERED": "", "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        command, stderr=subprocess.PIPE, text=True, env=environment, check=False, **terms
    )
    assert "Traceback" not in done.stderr
    return done.returncode, done.stderr.splitlines()[-1]


@linux
@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", *EXAMPLE, *QUICK),
        ("solve", *EXAMPLE, *QUICK, "--json"),
        ("bench", "mixed-wide-25", *QUICK),
    ],
)
def test_a_full_standard_output(arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        status, line = run(*arguments, stdout=full)
    assert (status, line) == (2, "error: cannot write the output: No space left on device")


@linux
def test_a_disk_that_fills_under_a_campaign_keeps_the_runs_so_far(native, cli, tmp_path):
    import resource

    path = tmp_path / "a.jsonl"
    job = ("bench", "mixed-wide-25", *QUICK, "--runs", 9, "--output", path)
    status, line = run(
        *job,
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    kept = path.read_text().count("\n")
    assert (status, line.startswith(f"error: cannot write {path}")) == (2, True)
    assert 0 < kept < 9
    assert f"{kept} of 9 runs are done" in cli(*job, "--resume").err
    assert len(path.read_text().splitlines()) == 9


def test_yesterdays_output_is_mentioned(cli, refused, tmp_path):
    old = tmp_path / "plan.csv"
    old.write_text("yesterday")
    stale = f"{old} was not written, and is left from an earlier run"
    assert refused("solve", tmp_path / "absent.csv", "--output", old).endswith(stale)
    assert refused("bench", "nothing", "--output", old).endswith(stale)
    assert old.read_text() == "yesterday"
    assert "earlier run" not in cli("solve", *EXAMPLE, *QUICK, "--output", old).err


def test_every_row_of_an_infeasible_schedule_says_so(cli, tmp_path):
    done = cli("solve", *EXAMPLE, *QUICK, "--vehicles", 1, "--output", tmp_path / "a.csv")
    header, *rows = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert (done.status, ",distance,verdict," in header) == (1, True)
    assert all("NOT feasible" in row for row in rows)
    assert "but the fleet has 1" in rows[0]


def test_warnings_stand_beside_the_verdict(cli, tmp_path):
    (tmp_path / "a.csv").write_text("name,x,y\nDepot,0,0\nA,3,4\n")
    files = ("--output", tmp_path / "a.geojson", "--output", tmp_path / "a.sol")
    done = cli("solve", tmp_path / "a.csv", "--capacity", 5, *QUICK, *files)
    verdict, loads, plane, *_, last = done.out.splitlines()
    assert verdict.startswith("a: feasible")
    assert (loads.startswith("warning: "), "--capacity 5" in loads) == (True, True)
    assert plane.startswith("warning: GeoJSON")
    assert ("2 warnings" in last, {loads, plane} <= set(done.err.splitlines())) == (True, True)
    checked = cli("check", tmp_path / "a.csv", tmp_path / "a.sol", "--capacity", 5)
    assert (checked.status, checked.out.splitlines()[1]) == (0, loads)


@pytest.mark.parametrize("where", [(instances, "parse_stops"), (arcs, "build_arcs")])
def test_a_matrix_that_does_not_fit_is_not_blamed_on_the_population(cli, monkeypatch, where):
    def full(*_, **__):
        raise MemoryError

    monkeypatch.setattr(*where, full)
    done = cli("solve", *EXAMPLE, *QUICK)
    line = done.err.splitlines()[-1]
    assert (done.status, line.startswith("error: out of memory; the matrices")) == (2, True)


def test_a_billion_runs_begin_at_once_and_show_life(cli, monkeypatch):
    real = bench_table.BenchTable.run_done

    def third_is_the_last(view):
        time.sleep(0.02)
        real(view)
        if view._done == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(bench_table, "_LONGEST_SILENCE", 0)
    monkeypatch.setattr(bench_table.BenchTable, "run_done", third_is_the_last)
    done = cli("bench", "mixed-wide-25", *QUICK, "--runs", 10**9, "--json")
    assert (done.status, len(json.loads(done.out)["runs"])) == (130, 3)
    assert "of 1,000,000,000 runs done" in done.err


@pytest.mark.parametrize("algorithm", ["memetic", "ga"])
def test_a_population_too_large_for_the_time_is_cut_with_a_warning(caplog, cli, algorithm):
    instance = builtin_instance("mixed-wide-25")
    assert solve(instance, algorithm, population=10**7, seconds=0.01).feasible
    [record] = [x for x in caplog.records if x.levelno == logging.WARNING]
    assert "--population 10000000 is too large" in record.getMessage()
    terms = ("--algorithm", algorithm, "--population", 10**7, "--seconds", 0.01, "--json")
    assert json.loads(cli("bench", instance.name, *terms).out)["warnings"] == [record.getMessage()]


def test_the_summary_breaks_only_between_its_parts(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    lines = cli("bench", "mixed-wide-25", *QUICK, "--objective", "vehicles").out.splitlines()[2:]
    assert max(map(len, lines)) <= 40
    assert "dimacs rounding, 1 run each; gap of the mean" in " ".join(" ".join(lines).split())
