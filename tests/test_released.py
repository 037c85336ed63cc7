"""The two promises: programs written against a release keep working, and its files still open.

tests/released has a folder for each release, which that release wrote. Never edit those.
tests/released/record.py records a new one.
"""

import csv
import dataclasses
import json
import shlex
import shutil

import openpyxl
import pytest

import gpu_gapcp
from gpu_gapcp.benchmarks import workers
from gpu_gapcp.benchmarks.fingerprint import fingerprint
from tests.conftest import ROOT
from tests.released.instances import example_instances
from tests.released.surface import (
    command_surface,
    keys,
    keys_of_output,
    python_surface,
    workbook_data,
)

RELEASED = ROOT / "tests/released"
SHEET = ("stops.csv", "--capacity", 50, "--speed", 30)
SMALL = ("--generations", 2, "--population", 10)


@pytest.fixture(params=sorted(x.name for x in RELEASED.glob("[0-9]*")))
def stored(request, tmp_path, monkeypatch):
    """Works in a copy of a release's folder, and returns a reader of its JSON files."""
    folder = shutil.copytree(RELEASED / request.param, tmp_path / "release")
    monkeypatch.chdir(folder)
    return lambda name: json.loads((folder / name).read_text())


def rows(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def releases_with(name):
    """The first release was recorded with fewer files than the later ones."""
    return sorted(path.parent.name for path in RELEASED.glob(f"[0-9]*/{name}"))


def for_each_row(name, label):
    """Runs a test on each row of that file in each release, with the release as `stored`."""
    cases = []
    for release in releases_with(name):
        for row in json.loads((RELEASED / release / name).read_text()):
            cases.append(pytest.param(release, row, id=f"{release} {row[label]}"))
    return pytest.mark.parametrize(("stored", "row"), cases, indirect=["stored"])


def assert_holds(now, then, where=""):
    """Everything in the JSON document `then` is in `now`, whose objects may have more keys."""
    if isinstance(then, dict):
        for key in then.keys() - {"version", "format_version"}:
            assert_holds(now[key], then[key], f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, item in enumerate(then):
            assert_holds(now[index], item, f"{where}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then), where
    else:
        assert now == then, where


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
    assert_holds(now, then)
    weak = ("--algorithm", "ga", "--population", 1, "--generations", 0)
    again = json.loads(cli("solve", *SHEET, "--initial", name, *weak, "--json").out)
    assert again["distance"] == pytest.approx(then["distance"])


@for_each_row("plans.json", "file")
def test_every_kind_of_plan_is_checked_as_it_was(cli, stored, row):
    done = cli("check", *shlex.split(row["problem"]), row["file"], "--json")
    now, then = json.loads(done.out), row["checked"]
    assert done.status == row["status"]
    # Sentences may be reworded, so only the number of faults and the stops left out must agree.
    assert len(now["violations"]) == len(then["violations"])
    left_out = [{key: x[key] for key in x.keys() - {"reason"}} for x in then["unserved"]]
    data = {key: then[key] for key in then.keys() - {"violations", "warnings", "remarks"}}
    assert_holds(now, data | {"unserved": left_out})


@for_each_row("plans.json", "file")
def test_every_kind_of_plan_is_a_start_for_a_search(cli, stored, row):
    job = ("solve", *shlex.split(row["problem"]), "--initial", row["file"], *SMALL, "--json")
    then, done = row["checked"], cli(*job)
    assert done.status == row["status"]
    assert json.loads(done.out)["cost"] <= then["cost"] + 1e-6
    # A search might find so small a plan by itself, so this shows that the routes were read.
    driven = json.loads(cli(*job, "--keep", then["customers"]).out)
    assert (driven["routes"], driven["vehicle_names"]) == (then["routes"], then["vehicle_names"])


@pytest.mark.parametrize("stored", releases_with("template.xlsx"), indirect=True)
def test_a_stored_template_is_read_as_it_was(stored, caplog):
    assert_holds(workbook_data("template.xlsx"), stored("template.json"))
    assert [x.message for x in caplog.records if x.levelname == "WARNING"] == []


def drivers_rows(path):
    """The rows of all drivers' sheets in a plan's workbook, as dictionaries by header."""
    found = []
    for sheet in openpyxl.load_workbook(path).worksheets[1:]:
        table = [row for row in sheet.values if "Name" in row or isinstance(row[0], int)]
        found += [dict(zip(table[0], row, strict=True)) for row in table[1:]]
    return sorted(found, key=lambda row: row["Name"])


@pytest.mark.parametrize("stored", releases_with("template-plan.xlsx"), indirect=True)
def test_the_columns_of_a_stored_template_still_reach_the_drivers(cli, stored):
    assert cli("solve", "template.xlsx", *SMALL, "--output", "new.xlsx").status == 0
    then, now = drivers_rows("template-plan.xlsx"), drivers_rows("new.xlsx")
    assert then[0].keys() <= now[0].keys()
    for header in ("Name", "Address", "Phone", "Notes", "Weight (kg)", "From", "To"):
        assert [row[header] for row in now] == [row[header] for row in then], header


@pytest.mark.parametrize("stored", releases_with("fingerprints.json"), indirect=True)
def test_instances_keep_their_fingerprints(stored):
    then, instances = stored("fingerprints.json"), example_instances()
    assert {name: fingerprint(instances[name]) for name in then} == then


@for_each_row("campaigns.json", "file")
def test_a_finished_campaign_resumes_with_nothing_to_run(cli, stored, row, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "perform", lambda task, *_: pytest.fail(f"{task.key} ran again"))
    path = tmp_path / "release" / row["file"]
    before = path.read_text()
    done = cli("bench", *shlex.split(row["arguments"]), "--output", path, "--resume", "--json")
    assert (done.status, path.read_text()) == (0, before)
    for text, run in zip(before.splitlines(), json.loads(done.out)["runs"], strict=True):
        line = json.loads(text)
        shared = line.keys() & run.keys()
        assert {"instance", "seed", "cost", "seconds"} <= shared
        assert {key: run[key] for key in shared} == {key: line[key] for key in shared}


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


@for_each_row("commands.json", "command")
def test_commands_keep_their_exit_statuses_and_keys(cli, stored, row):
    done = cli(*shlex.split(row["command"]))
    assert done.status == row["status"]
    assert set(row["keys"]) <= keys_of_output(row["command"], done.out)
