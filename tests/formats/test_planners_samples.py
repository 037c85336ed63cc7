"""Sheets as dispatchers type them, all invented, with values from arithmetic or brute force."""

import json
import logging
import math
import shlex

import pytest

from gpu_gapcp import InputError, read_instance
from tests.conftest import ROOT

SAMPLES = ROOT / "tests/samples/planners"
ONE = "s.csv --fleet v.csv --speed 30"
TWO = "stops.csv --fleet fleet.csv --speed 30"
BOOK = "day.xlsx --capacity 10 --speed 30"

# Each has its arguments, what the plan must have, and a part of each warning that it must give.
PLANS = {
    "visit-length": (ONE, {"left_out": 1}, ["very long"]),
    "engineer": (ONE, {"stops": [["A"], ["B"]], "vehicle_names": ["Anna", "Ben"]}, []),
    "weekday": (ONE, {"unused": ["Day"]}, ["'Day' holds weekdays"]),
    "finish-by": (ONE, {"left_out": 1}, []),
    "job-pairs": ("s.csv --capacity 50 --speed 30", {"distance": 11.57}, []),
    "trays": (ONE, {"vehicles": 2}, []),
    "mileage": (ONE, {"cost": 13.34}, []),
    "hourly-only": (ONE, {"cost": 70.80}, ["--distance-cost 0"]),
    "stops-equipment-ignored": (TWO, {"vehicle_names": ["Lorry"]}, []),
    "action-pickup-ignored": (
        "stops.csv --capacity 50 --vehicles 1 --speed 30", {"stops": [["B", "A"]]}, ["on board"]
    ),
    "length-m-is-duration": (TWO, {"left_out": 0}, ["'length (m)' holds numbers"]),
    "two-window-columns": ("stops.csv --speed 40", {"distance": 17.51}, []),
    "unavailable-vehicle": (TWO, {"cost": 94.26}, []),
    "skills-headers": (
        "jobs.csv --fleet crew.csv --speed 30", {"distance": 26.41}, ["'Area'", "'Urgency'"]
    ),
    "fleet-cost-headers": (TWO, {"cost": 241.56}, []),
    "fleet-depot-headers": (TWO, {"distance": 22.24}, []),
    "fleet-speed-header": ("stops.csv --fleet fleet.csv", {"distance": 18.88}, []),
    "same-unit-refused": (TWO, {"vehicles": 2, "distance": 26.76}, []),
    "first-job-as-depot": ("jobs.csv --speed 30", {}, ["line 2: '1 Ash St' is taken for the dep"]),
    "absent-home": (ONE, {}, ["line 3: 'Ben home' is visited"]),
    "swapped-latlon": ("s.csv --speed 30", {}, ["line 4: 'B' lies 7,974 km from the others; its"]),
    "reloads-none-everywhere": (TWO, {"left_out": 2}, []),
    "capacity-NA": (TWO, {}, ["line 2: 'capacity (kg)' is blank"]),
    "break-window-pm": (TWO, {"left_out": 1}, ["'2:00' is read as 14:00"]),
    "lunch-12-1": (ONE, {"left_out": 0}, ["'1:00' is read as 13:00"]),
    "closing-at-midnight": ("stops.csv --speed 30", {"left_out": 0}, []),
    "xlsx-formula-in-unused-column": (BOOK, {"left_out": 0}, []),
    "vrplib-unit-square": ("unit.vrp", {}, ["--rounding exact"]),
    "one-row-shipments": ("orders.csv --capacity 1000 --speed 30", {"distance": 78.48}, []),
    "vehicle-coordinates": (TWO, {"distance": 22.12}, ["1 is not the highest"]),
    "depot-sheet": ("day.xlsx --speed 30", {"distance": 22.12}, []),
    "coordinates-in-one-cell": ("jobs.csv --speed 30", {"distance": 18.88}, []),
}  # fmt: skip
REFUSALS = {
    "shipment-three-rows": (TWO, "line 5: shipment 'job1' is on 3 rows"),
    "fleet-total-row": (TWO, "line 4: this row is a total"),
    "capacity-unit-from-other-cell": (TWO, "line 2: '90' in 'capacity' needs a unit"),
    "calamine-floor": (BOOK, "cell F3"),
}
DEADLINES = {"xlsx-almost-midnight": 24 * 60, "xlsx-1904": 26 * 60}


@pytest.fixture
def solved(cli, monkeypatch, native):
    def run(folder, arguments):
        monkeypatch.chdir(SAMPLES / folder)
        done = cli("solve", *shlex.split(arguments), "--generations", 3, "--json")
        plan = json.loads(done.out)
        return plan | {"left_out": len(plan["unserved"])}

    return run


def test_every_sample_is_tried():
    assert {x.name for x in SAMPLES.iterdir()} == {*PLANS, *REFUSALS, *DEADLINES}


@pytest.mark.parametrize("folder", PLANS)
def test_the_right_plan_with_just_its_warnings(solved, folder):
    arguments, expected, warnings = PLANS[folder]
    plan = solved(folder, arguments)
    for key, value in expected.items():
        assert plan[key] == (pytest.approx(value, abs=0.005) if type(value) is float else value)
    for part, warning in zip(warnings, plan["warnings"], strict=True):
        assert part in warning


@pytest.mark.parametrize("folder", REFUSALS)
def test_a_refusal_names_the_row(refused, monkeypatch, folder):
    arguments, cause = REFUSALS[folder]
    monkeypatch.chdir(SAMPLES / folder)
    assert cause in refused("solve", *arguments.split())


@pytest.mark.parametrize("folder", DEADLINES)
def test_a_workbooks_times_at_and_past_midnight(folder):
    instance = read_instance(SAMPLES / folder / "day.xlsx", capacity=10, speed=30)
    assert instance.time_windows[1, 1] == DEADLINES[folder]


def test_wages_alone(solved):
    plan = solved("hourly-only", f"{ONE} --distance-cost 0")
    assert (round(plan["cost"], 2), plan["warnings"]) == (23.09, [])


def test_a_pair_is_collected_before_it_is_delivered():
    instance = read_instance(SAMPLES / "job-pairs/s.csv", capacity=50, speed=30)
    assert instance.shipments == [(1, 2), (3, 4)]


def test_lunch_lasts_an_hour():
    folder = SAMPLES / "lunch-12-1"
    (anna,) = read_instance(folder / "s.csv", fleet=folder / "v.csv", speed=30).fleet
    assert [(x.duration, x.window) for x in anna.breaks] == [(60, ((720, 720),))]


def test_exact_rounding_settles_the_unit_square(caplog):
    with caplog.at_level(logging.WARNING):
        instance = read_instance(SAMPLES / "vrplib-unit-square/unit.vrp", rounding="exact")
    assert (instance.distance(0, 1), caplog.text) == (pytest.approx(math.hypot(0.2, 0.2)), "")


def test_strict_refuses_a_weekday():
    folder = SAMPLES / "weekday"
    terms = {"fleet": folder / "v.csv", "speed": 30, "strict": True}
    with pytest.raises(InputError, match=r"'Day' was not used, .* --column ignore=Day drops it"):
        read_instance(folder / "s.csv", **terms)
    assert read_instance(folder / "s.csv", columns={"ignore": "Day"}, **terms).customers == 2
