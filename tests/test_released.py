"""The two promises: programs written against a release keep working, and its files still open.

tests/released has a folder for each release, which that release wrote. Never edit those.
"""

import csv
import dataclasses
import json
import shutil

import pytest

import gpu_gapcp
from tests.conftest import ROOT
from tests.released.surface import command_surface, keys, python_surface

SHEET = ("stops.csv", "--capacity", 50, "--speed", 30)
SMALL = ("--generations", 2, "--population", 10)


@pytest.fixture(params=sorted(x.name for x in (ROOT / "tests/released").glob("[0-9]*")))
def stored(request, tmp_path, monkeypatch):
    """Works in a copy of a release's folder, and returns a reader of its JSON files."""
    folder = shutil.copytree(ROOT / "tests/released" / request.param, tmp_path / "release")
    monkeypatch.chdir(folder)
    return lambda name: json.loads((folder / name).read_text())


def rows(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_names_and_members_are_still_there(stored):
    then, now = stored("surface.json"), python_surface()
    assert set(then["names"]) <= set(now["names"])
    for name, members in then["members"].items():
        assert set(members) <= set(now["members"][name]), name
    assert all(dataclasses.is_dataclass(getattr(gpu_gapcp, x)) for x in then["records"])
    assert issubclass(gpu_gapcp.InputError, ValueError)
    assert issubclass(gpu_gapcp.Result, gpu_gapcp.Solution)


def test_parameters_keep_their_order_and_defaults_and_new_ones_are_optional(stored):
    now = python_surface()["calls"]
    for name, then in stored("surface.json")["calls"].items():
        in_order = [x for x in then if x["kind"] != "KEYWORD_ONLY"]
        assert now[name][: len(in_order)] == in_order, name
        assert [x for x in then if x not in now[name]] == [], name
        assert [x for x in now[name] if x not in then and "_empty" in x["default"]] == [], name


def test_flags_keep_their_meaning_and_new_ones_are_optional(stored):
    now = command_surface()
    for command, then in stored("surface.json")["commands"].items():
        assert then.items() <= now[command].items(), command
        assert [x for x in now[command] if x not in then and "required" in now[command][x]] == []
        arguments = ([x for x in flags if x[0] != "-"] for flags in (then, now[command]))
        assert next(arguments) == next(arguments)


@pytest.mark.parametrize("name", ["plan.json", "plan.sol"])
def test_a_stored_plan_is_checked_and_continued(cli, stored, name):
    then = stored("check.json")
    done = cli("check", SHEET[0], name, *SHEET[1:], "--json")
    now = json.loads(done.out)
    assert done.status == 0
    for key in then.keys() - {"version", "format_version"}:
        assert now[key] == (pytest.approx(then[key]) if type(then[key]) is float else then[key])
    weak = ("--algorithm", "ga", "--population", 1, "--generations", 0)
    again = json.loads(cli("solve", *SHEET, "--initial", name, *weak, "--json").out)
    assert again["distance"] == pytest.approx(then["distance"])


def test_a_stored_campaign_resumes_with_every_run_kept(cli, stored, tmp_path):
    path = tmp_path / "release/campaign.jsonl"
    before = path.read_text()
    job = ("bench", "demo.txt", "mixed-tight-25", "--algorithm", "ga-pcp,memetic", *SMALL)
    done = cli(*job, "--runs", 3, "--output", path, "--resume", "--json")
    assert (done.status, "8 of 12 runs are done" in done.err) == (0, True)
    assert path.read_text().startswith(before)
    then, runs = list(map(json.loads, before.splitlines())), json.loads(done.out)["runs"]
    for line, run in zip(then, [x for x in runs if x["run"] < 2], strict=True):
        assert all(line[key] == run[key] for key in line.keys() & run.keys())
    assert keys(then[-1]) <= keys(json.loads(path.read_text().splitlines()[-1]))


def test_outputs_keep_their_keys_and_columns(cli, stored, tmp_path):
    for name in ("plan.json", "plan.geojson", "plan.csv", "bench.json", "bench.csv"):
        job = ("solve", *SHEET) if name.startswith("plan") else ("bench", "demo.txt")
        assert cli(*job, *SMALL, "--output", tmp_path / name).status == 0
        if name.endswith("json"):
            assert keys(stored(name)) <= keys(json.loads((tmp_path / name).read_text())), name
        else:
            then = rows(tmp_path / "release" / name)[0]
            assert rows(tmp_path / name)[0][: len(then)] == then


def test_doctor_keeps_its_keys(cli, stored):
    now = json.loads(cli("doctor", "--backend", "numpy", "--json").out)
    assert set(stored("keys.json")["doctor"]) <= keys(now)


def test_reproduce_keeps_its_keys(native, cli, stored, data):
    tiny = ("--runs", 2, "--population", 4, "--generations", 1, "--memetic-seconds", 0.001)
    now = json.loads(cli("reproduce", "--data-dir", data, *tiny, "--jobs", 1, "--json").out)
    assert set(stored("keys.json")["reproduce"]) <= keys(now)


def test_exit_statuses(cli, stored):
    assert cli("--version").status == 0
    assert cli("check", "stops.csv", "plan.sol", "--capacity", 40, "--speed", 30).status == 1
    assert cli("solve", *SHEET, *SMALL, "--vehicles", 1).status == 1
    assert cli("solve", "absent.csv").status == 2
