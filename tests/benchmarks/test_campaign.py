import json
import socket
import subprocess
import sys
import threading
import time

import pytest

from gpu_gapcp.benchmarks import workers
from tests.cases import SOLOMON
from tests.conftest import start_cli

JOB = (
    "bench",
    "*-25",
    "--algorithm",
    "ga,ga-pcp",
    "--generations",
    2,
    "--population",
    50,
    "--runs",
    2,
)
LONG = (*JOB, "--runs", 10, "--population", 400)


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def plans(path):
    return sorted((x["instance"], x["algorithm"], x["seed"], x["routes"]) for x in lines(path))


def wait_for_lines(path, count):
    deadline = time.monotonic() + 90
    while not path.exists() or path.read_text().count("\n") < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def whole(native, cli, tmp_path):
    def run(job):
        assert cli(*job, "--output", tmp_path / "whole.jsonl").status == 0
        return tmp_path / "whole.jsonl"

    return run


@pytest.mark.parametrize("lost", [0, 1, 40, 300])
def test_resume_survives_a_torn_last_line(cli, whole, tmp_path, lost):
    complete, torn = whole(JOB), tmp_path / "torn.jsonl"
    kept = "".join(complete.read_text().splitlines(keepends=True)[:5])
    torn.write_text(kept[: len(kept) - lost])
    done = cli(*JOB, "--output", torn, "--resume", "--json")
    assert f"{5 if lost < 2 else 4} of 24 runs are done" in done.err
    assert len(json.loads(done.out)["runs"]) == 24
    assert plans(torn) == plans(complete)
    assert {"format_version", "version", "settings", "backend"} <= lines(torn)[0].keys()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ((), "add --resume"),
        (("--resume", "--generations", 3), "generations was 2, now 3"),
        (("--resume", "--seed", 2), "seed was 1, now 2"),
        (("--resume", "--rounding", "exact"), "rounding was dimacs"),
        (("--resume", "--algorithm", "ga"), "other settings"),
    ],
)
def test_a_file_made_with_other_settings_is_refused_untouched(refused, whole, change, cause):
    path = whole(JOB)
    before = path.read_bytes()
    assert cause in refused(*JOB, "--output", path, *change)
    assert path.read_bytes() == before


def test_someone_elses_file_is_not_taken_for_a_torn_line(refused, tmp_path):
    (tmp_path / "a.jsonl").write_text("my notes")
    assert "line 1: not a run" in refused(*JOB, "--output", tmp_path / "a.jsonl", "--resume")
    assert (tmp_path / "a.jsonl").read_text() == "my notes"


def test_a_failing_instance_is_recorded_and_tried_again(cli, refused, tmp_path):
    file, path = tmp_path / "mine.txt", tmp_path / "a.jsonl"
    job = (
        "bench",
        file,
        "mixed-wide-25",
        "--algorithm",
        "ga",
        "--generations",
        1,
        "--output",
        path,
        "--resume",
    )
    file.write_text(SOLOMON[:-20])
    assert cli(*job).status == cli(*job).status == 2
    assert [(bool(x["error"]), x["feasible"]) for x in lines(path)] == [
        (True, False),
        (False, True),
    ]
    file.write_text(SOLOMON)
    assert (cli(*job).status, len(lines(path))) == (0, 3)
    file.write_text(SOLOMON.replace("45.5", "44"))
    assert "mine has changed" in refused(*job)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_after_kill_9_no_run_is_lost_or_doubled(cli, whole, tmp_path, jobs):
    path = tmp_path / "killed.jsonl"
    process = start_cli(*LONG, "--output", path, "--jobs", jobs)
    wait_for_lines(path, 5)
    process.kill()
    process.communicate(timeout=60)  # returns only once the workers have let go of the pipes too
    assert path.read_text().count("\n") < 120
    assert cli(*LONG, "--output", path, "--resume", "--jobs", jobs).status == 0
    assert plans(path) == plans(whole(LONG))


def test_jobs_never_oversubscribe(monkeypatch):
    monkeypatch.setattr(workers, "available_cores", lambda: 8)
    asked = [(2, None), (3, None), (3, 8), (2, 1), (20, None)]
    assert [workers.share_cores(*x) for x in asked] == [(2, 4), (3, 2), (3, 2), (2, 1), (8, 1)]


# Dask's own command would open a status page on every interface.
WORKER = """
import asyncio, sys, distributed
async def main():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(sys.argv[1], nthreads=1, **loopback) as worker:
        await worker.finished()
asyncio.run(main())
"""


@pytest.mark.slow
def test_a_cluster_that_loses_its_workers_equals_the_local_runs(whole, tmp_path):
    from distributed import LocalCluster

    path = tmp_path / "cluster.jsonl"
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=0, **local) as cluster:
        command = [sys.executable, "-c", WORKER, cluster.scheduler_address]
        processes = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            processes.append(
                start_cli(*LONG, "--output", path, "--scheduler", cluster.scheduler_address)
            )
            wait_for_lines(path, 10)
            processes[0].kill()
            wait_for_lines(path, 20)
            assert path.read_text().count("\n") < 120
            processes[1].kill()
            giving_up = threading.Timer(60, processes[2].kill)
            giving_up.start()
            warned = any("has no workers" in line for line in processes[2].stderr)
            giving_up.cancel()
            assert warned
            processes.append(subprocess.Popen(command, cwd=tmp_path))
            _, errors = processes[2].communicate(timeout=120)
            assert processes[2].returncode == 0, errors
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert plans(path) == plans(whole(LONG))


def test_an_unreachable_scheduler_is_a_clear_error(refused, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # bound, so nobody else's, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in refused(
            *JOB, "--scheduler", address
        )
