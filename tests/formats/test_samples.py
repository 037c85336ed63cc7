"""Small files as people write them, all invented, with values from brute force or arithmetic."""

import csv
import json

import pytest

from gpu_gapcp import Evaluator, read_instance
from tests.conftest import ROOT
from tests.hard_cases import least_by_fleet

SAMPLES = ROOT / "tests/samples"
VAN = "--capacity 800 --speed 30"


@pytest.fixture
def solved(cli, monkeypatch):
    def run(folder, arguments, *more, status=0):
        monkeypatch.chdir(SAMPLES / folder)
        done = cli("solve", *arguments.split(), *more, "--generations", 2, "--json")
        assert done.status == status, done.err
        plan = json.loads(done.out)
        lines = [x for x in done.err.splitlines() if x.startswith("warning:")]
        assert lines == [f"warning: {warning}" for warning in plan["warnings"]]
        return plan

    return run


@pytest.mark.parametrize(
    ("folder", "arguments", "distance", "vehicles"),
    [
        ("osrm-seconds-windows", "s.csv --durations t.json", 80, 2),
        ("hour-header-xy", "s.csv --speed 40", 180, 2),
        ("seconds-header-csv-matrix", "s.csv --durations t.csv", 4200, 1),
        ("hour-windows-latlon", "s.csv --speed 40 --time-unit h", 59.62, 1),
        ("hhmm-windows", f"hhmm2.csv {VAN}", 44.478, 2),
        ("hhmm-windows", f"hhmm2c.csv {VAN}", 44.478, 2),
        ("dotted-windows", f"dots.csv {VAN} --time-unit hhmm", 2.224, 1),
        ("xy-degrees", f"xy.csv {VAN} --column longitude=x --column latitude=y", 44.478, 2),
        ("xy-degrees", f"xy.csv {VAN} --column x=x", 0.4, 1),
        ("iso-datetimes", "s.csv --speed 30", 22.24, 1),
        ("kg-column", f"kg.csv {VAN}", 18.85, 2),
        ("prefixed-headers", "s.csv --capacity 100 --speed 30", 48.35, 2),
        ("window-headers", f"win.csv {VAN}", 44.478, 2),
        ("window-headers", f"halfwin.csv {VAN}", 44.478, 2),
        ("delivery-id-same-name", "s.csv", 31.00, 1),
        ("short-row", f"short.csv {VAN}", 9.548, 1),
        ("solomon-tabs", "r.tsv --capacity 200 --vehicles 25", 10, 1),
        ("solomon-spaces", "r.txt --capacity 200", 10, 1),
        ("osrm-exact-deadline", "s.csv --durations t.json --vehicles 1", 40, 1),
        ("normalised-demand", "s.csv --capacity 1 --vehicles 2", 42.688, 2),
        ("pinned-times", "s.csv", 14.098, 1),
        ("big-m-99999999", "s.csv --distances d.csv", 15.235, 1),
        ("one-legal-path", "s.csv --distances d.csv", 70, 1),
        ("one-way-4-stops", "s.csv --distances d.csv", 12, 1),
    ],
)
def test_the_right_plan_and_no_warning(solved, folder, arguments, distance, vehicles):
    plan = solved(folder, arguments)
    assert (plan["vehicles"], plan["warnings"]) == (vehicles, [])
    assert plan["distance"] == pytest.approx(distance, abs=0.005)


@pytest.mark.parametrize(
    ("folder", "arguments", "distance", "named"),
    [
        ("hour-windows-latlon", "s.csv --speed 40", 59.62, ["'earliest'", "hours", "--time-unit"]),
        ("dotted-windows", f"dots.csv {VAN}", 2.224, ["'from'", "clock", "--time-unit"]),
        ("pm-next-day", f"pm3.csv {VAN}", 11.76, ["'B'", "13:00", "--time-unit"]),
        ("pm-next-day", f"pm.csv {VAN}", 11.76, ["'B'", "'Depot'", "17:00"]),
        ("xy-degrees", f"xy.csv {VAN}", 0.4, ["degrees", "--column longitude=x"]),
        ("osrm-negative", "s.csv --distances t.json", 6.02, ["'A'", "'B'", "-0.4"]),
    ],
)
def test_a_warning_names_its_cause_and_its_remedy(solved, folder, arguments, distance, named):
    plan = solved(folder, arguments)
    assert [word for word in named if word not in " ".join(plan["warnings"])] == []
    assert plan["distance"] == pytest.approx(distance, abs=0.005)


@pytest.mark.parametrize(
    ("folder", "file", "stop", "column", "time"),
    [
        ("service-hrs", "svc.csv", "Depot", "arrival", "08:40"),
        ("dotted-windows", "dots.csv", "B", "start", "09:15"),
    ],
)
def test_the_schedule(solved, tmp_path, folder, file, stop, column, time):
    solved(folder, f"{file} {VAN}", "--output", tmp_path / "a.csv")
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [row[column] for row in rows if row["stop"] == stop][-1] == time


def test_the_warehouse_is_the_depot(solved):
    plan = solved("depot-named-warehouse", f"dep.csv {VAN}")
    assert (sorted(plan["stops"][0]), plan["warnings"]) == (["A", "B"], [])


def test_a_far_stop_leaves_the_plan_optimal(native, cli):
    path = SAMPLES / "outlier-precision/outlier.csv"
    plan = json.loads(cli("solve", path, "--capacity", 4, "--generations", 20, "--json").out)
    least = min(least_by_fleet(read_instance(path, capacity=4, vehicles=4)).values())
    assert plan["distance"] == pytest.approx(least, abs=1e-4, rel=0)


def test_the_evaluator_keeps_pinned_times(backend):
    scores = Evaluator(read_instance(SAMPLES / "pinned-times/s.csv"), backend)([[1, 2, 3, 4]])
    assert (round(scores.distance[0], 3), scores.vehicles[0]) == (14.098, 1)


def test_a_dispatchers_day_is_shown_as_read_and_raises_no_warning(cli, solved):
    day = "--capacity 800 --speed 25"
    assert solved("sixty-stops", f"stops.csv {day}")["warnings"] == []
    plan = solved("sixty-stops", f"one-unreachable.csv {day}", status=1)
    [fault] = plan["violations"]
    assert sum(map(len, plan["routes"])) == 59
    assert "Crêperie Saint-Éloi" in fault
    shown = cli("solve", "stops.csv", *day.split(), "--generations", 0).err.splitlines()
    assert {
        "demand Weight (kg) kg, like --capacity",
        "due To clock times",
        "service Service (min) minutes",
        "depot Dépôt Vénissieux, line 2 (by its name)",
        "not used Address, Postcode, Phone, Notes",
    } <= {" ".join(line.split()) for line in shown}
