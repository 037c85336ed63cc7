"""Sheets of vehicles, the stops' columns that go with them, and the flags for the common cases."""

import csv
import json
import math

import pytest

from gpu_gapcp import InputError, Vehicle
from tests.cases import SOLOMON
from tests.conftest import ROOT
from tests.formats.fleet_sheets import QUICK, STOPS


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Number of vehicles", "3", "count", 3),
        ("Qty", "unlimited", "count", None),
        ("Shift", "8:00-16:30", "shift", (480, 990)),
        ("Working hours", "9-5 pm", "shift", (540, 1020)),
        ("Shift", "22:00-06:00", "shift", (1320, 1800)),
        ("Start,End", "7:15,3 pm", "shift", (435, 900)),
        ("Available from", "10:00", "shift", (600, math.inf)),
        ("Max hours", "7.5", "max_duration", 450),
        ("maxDuration", "7 h 30 min", "max_duration", 450),
        ("Shift length", "7:30", "max_duration", 450),
        ("Max working time (min)", "20", "max_duration", 20),
        ("Range (mi)", "100", "max_distance", 160.9344),
        ("Max distance", "5000 m", "max_distance", 5),
        ("max_stops", "12", "max_stops", 12),
        ("Fixed cost (€)", "€ 45.50", "fixed_cost", 45.5),
        ("Cost per day", "80", "fixed_cost", 80),
        ("€/km", "0.4", "distance_cost", 0.4),
        ("Cost per mile", "1.609344", "distance_cost", 1),
        ("Hourly rate,Cost per km", "$30,0", "duration_cost", 0.5),
        ("cost per minute,per km", "2,0", "duration_cost", 2),
        ("Overtime after,Overtime cost per hour", "7:30,€ 12", "overtime_after", 450),
        ("overtime_after (min),overtime_cost", "480,30", "overtime_cost", 0.5),
        ("Overtime after (h),Overtime premium per minute", "8,2", "overtime_cost", 2),
        ("Speed factor", "0.8", "speed", 0.8),
        ("Speed (km/h)", "30", "speed", 1),
        ("Skills", '"Tail-lift, Cold"', "skills", {"tail lift", "cold"}),
        ("End", "open", "end", None),
        ("Start", "Anywhere", "start", None),
    ],
)
def test_a_vehicles_column_is_read_in_the_stops_units_with_no_warning(
    read, header, cell, name, value
):
    (van,) = read(f"Vehicle,Payload (t),{header}|Van,1.2,{cell}").fleet
    exact = value is None or name == "skills"
    assert getattr(van, name) == (value if exact else pytest.approx(value))
    assert (van.name, van.capacity, read.warnings) == ("Van", 1200, "")


@pytest.mark.parametrize("rows", ["Van,9,30|Bus,9,30 mph", "Van,9,30 mph|Bus,9,30"])
def test_a_speed_with_no_unit_shares_that_of_the_others(read, rows):
    speeds = [x.speed for x in read(f"name,capacity,speed|{rows}").fleet]
    assert speeds == pytest.approx([1.609344] * 2)  # over --speed 30


def test_semicolons_and_decimal_commas(read):
    van, bike = read("name;capacity;cost per km|Van;900;0,35|Bike;80,5;0").fleet
    assert (van.distance_cost, bike.capacity, bike.distance_cost) == (0.35, 80.5, 0)


def test_places_become_depots_after_the_customers(read):
    instance = read("name,capacity,start,end|Anna,500,anna's home,Depot|Ben,500,,", STOPS)
    assert (instance.labels, instance.customers) == (("Depot", "Mill", "Farm", "Anna's home"), 2)
    assert [(x.start, x.end) for x in instance.fleet] == [(3, 0), (0, 0)]
    assert instance.distance(3, 1) == pytest.approx(math.hypot(6, 5))


def test_loads_go_against_the_capacity_of_their_measure(read):
    stops = "name,x,y,Pallets,Volume (l),Weight (kg),Pickup (kg)|Depot,0,0,,,,|Mill,1,1,2,500,70,9"
    instance = read("name,Max weight (t),Capacity (m3),Capacity (pallets)|Van,1,8,inf", stops)
    assert instance.fleet[0].capacity == (1000, 8000, math.inf)
    assert (instance.demands[1].tolist(), instance.pickups[1].tolist()) == ([70, 500, 2], [9, 0, 0])
    assert read.warnings == ""
    read("name,Max weight|Van,900", stops)
    assert "'Pallets' may be the load" in read.warnings
    assert "'Volume (l)' may be the load" in read.warnings


def test_skills_pins_prizes_and_priorities(read):
    stops = (
        "name,x,y,Skills,Vehicle,Prize,Priority|Depot,0,0,,,,|A,1,1,COLD,,12.5,|B,2,2,,van 2,,high"
    )
    instance = read("name,count,skills|Van,2,Cold", stops)
    assert (instance.skills[1], instance.pins) == ({"cold"}, (None, None, "van 2"))
    assert (instance.prizes[1:].tolist(), instance.priorities[2]) == ([12.5, math.inf], 2)
    read(None, stops)
    assert "'Skills' may be the skills that its vehicle must have, but is not" in read.warnings


def test_a_vehicles_own_matrices_follow_the_rows_of_the_stops(read, tmp_path):
    (tmp_path / "bike.csv").write_text("Distance (m)\n0,1,2,3000\n4,0,5,6\n7,8,0,9\n1,2,3,0\n")
    anna, ben = read(
        "name,capacity,start,distances|Anna,9,Anna's home,bike.csv|Ben,9,,", STOPS
    ).fleet
    assert (anna.distances[0].tolist(), ben.distances) == ([0, 0.002, 3, 0.001], None)
    assert anna.durations[0, 2] == 6


@pytest.mark.parametrize(
    ("fleet", "warning"),
    [
        ("name,capacity,Rest days|Van,900,3", "column 'Rest days'"),
        ("name,capacity,Overtime cost per hour|Van,900,9", "add a column for the working time"),
        ("name,capacity,Overtime after|Van,900,8h", "add a column for what an hour of"),
        ("name,capacity,Max waiting time|Van,900,4h", "'Max waiting time' holds numbers"),
        ("name,capacity,Cost|Van,900,9", "'Cost' holds numbers"),
        ("name,capacity,max duration|Van,900,8", "'8' has no unit, and is read in hours"),
        ("name,capacity|Van,900|Bus,", "line 3: 'capacity' is blank, so this vehicle has no limit"),
        ("name,kg,m3|Van,900,8", "'m3' limits nothing"),
    ],
)
def test_what_is_in_doubt_is_named(read, fleet, warning):
    read(fleet)
    assert warning in read.warnings


@pytest.mark.parametrize(
    ("fleet", "options", "cause"),
    [
        ("name,count|Van,2", {}, "the stops have demands"),
        ("name,capacity|Van,lots", {}, "f.csv, line 2: 'capacity' must be a number"),
        ("name,capacity,count|Van,9,1.5", {}, "line 2: 'count' must be a whole number"),
        ("name,capacity|Van,9|van,9", {}, "line 3: 'van' is already on line 2"),
        ("name,capacity|Van,9|Total,9", {}, "line 3: this row is a total"),
        ("name,capacity,start|Van,9,Moon", {}, "'Moon' in 'start' is the name or id of no row"),
        ("name,capacity,start|Van,9,Mill", {}, "s.csv, line 3: 'Mill' is where vehicles start"),
        ("name,capacity,shift|Van,9,8:00-05:00", {"time_unit": "hhmm"}, "line 2: .* shift ends at"),
        ("name,capacity,shift start|Van,9,480", {}, "'480' is not a clock time"),
        ("name,capacity,speed|Van,9,0.8x|Bus,9,50 km/h", {}, "line 3: .* is not in factors"),
        ("name,capacity,speed|A,9,20 mph|B,9,30|C,9,9 kph", {}, "line 3: '30' in 'speed' needs a"),
        ("name,capacity,fixed cost|Van,9,-4", {}, "must be at least 0"),
        ("name,capacity,cost per km|Van,9,1|Bus,9,", {}, "line 3: 'cost per km' is blank"),
        ("name,capacity (m3)|Van,9", {}, "do not measure the same thing"),
        ("name,capacity (kg),payload (t)|Van,9,1", {}, "do not each measure something else"),
        ("name,capacity|Van,9|Bus,99", {"capacity": 5}, "--capacity is one number for all"),
        ("name,capacity|Van,9|Bus,99", {"vehicles": 5}, "--vehicles counts one kind"),
        ("name,capacity,count|Van,9,0", {}, "the fleet has no vehicle"),
        ("hello|world", {}, "--column fleet.MEANING=HEADER"),
        (None, {"capacity": 9, "max_duration": "soon"}, "--max-duration: 'soon' is not a length"),
        (None, {"columns": {"fleet.count": "N"}}, "is for a sheet of vehicles"),
    ],
)
def test_what_cannot_be_read_is_refused(read, fleet, options, cause):
    with pytest.raises(InputError, match=cause):
        read(fleet, **options)


@pytest.mark.parametrize(
    ("rows", "warns"), [("A,9,20|B,9,40", True), ("A,9,20|B,9,30", True), ("A,9,20|B,9,", False)]
)
def test_a_flag_for_the_speed_that_no_vehicle_takes_is_named(read, rows, warns):
    slow, _ = read(f"name,capacity,speed (km/h)|{rows}").fleet
    assert slow.speed == pytest.approx(20 / 30)
    assert ("--speed 30 is not used" in read.warnings) == warns


def test_a_rule_of_the_stops_is_sent_to_their_sheet(read):
    read("name,capacity,max ride time|A,9,20")
    assert "move it to the sheet of stops" in read.warnings


def test_hours_need_a_speed_and_windows_that_have_a_unit(read):
    with pytest.raises(InputError, match="travel times are unknown"):
        read(None, "name,lat,lon|Depot,52,5|A,52.1,5", speed=None, max_duration="8h")
    with pytest.raises(InputError, match="the windows have no unit"):
        read("name,max hours|Van,8", "name,x,y,due|Depot,0,0,90|A,1,1,50", speed=None)


def test_a_unit_in_a_later_row_counts_for_the_earlier_ones(read):
    fleet = read("name,max duration|Van,8|Bus,6h", "name,x,y|Depot,0,0|A,1,1").fleet
    assert [x.max_duration for x in fleet] == [480, 360]
    assert "read in hours" in read.warnings


def test_the_user_can_name_a_vehicles_columns(read):
    choices = {"fleet.capacity": "Laadvermogen", "fleet.max_stops": "N", "fleet.ignore": "Pauze"}
    (van,) = read("Laadvermogen,N,Pauze|800,3,30", columns=choices).fleet
    assert (van.capacity, van.max_stops, read.warnings) == (800, 3, "")


@pytest.mark.parametrize("longest", ["2h", "2:00", 120, "120 min"])
def test_flags_make_a_fleet_of_a_plain_sheet(read, longest):
    (van,) = read(None, capacity=900, vehicles=2, max_duration=longest, open_routes=True).fleet
    assert (van.count, van.capacity, van.max_duration, van.end) == (2, 900, 120, None)


def test_flags_work_on_benchmark_files_and_check_keeps_to_them(cli, tmp_path):
    (file := tmp_path / "a.txt").write_text(SOLOMON)
    plan = tmp_path / "a.json"
    assert cli("solve", file, "--open", "--max-duration", 50, *QUICK, "--output", plan).status == 0
    assert cli("check", file, plan, "--open", "--max-duration", 50).status == 0
    assert "and may take 50" in cli("check", file, plan, "--max-duration", 50).out
    within = cli("solve", file, "--vehicles", 1, "--leave-out", *QUICK, "--json")
    assert (within.status, json.loads(within.out)["vehicles"]) == (1, 1)


def test_every_output_of_the_example_names_the_vehicles(cli, tmp_path):
    stops = ROOT / "examples/stops.csv"
    problem = "--fleet", ROOT / "examples/fleet.csv", "--speed", 30
    paths = [tmp_path / f"plan.{kind}" for kind in ("sol", "json", "csv", "geojson")]
    outputs = (x for path in paths for x in ("--output", path))
    done = cli("solve", stops, *problem, *QUICK, *outputs, "--plot", tmp_path / "a.png")
    plan = json.loads(paths[1].read_text())
    assert (done.status, plan["warnings"], plan["unserved"]) == (0, [], [])
    assert plan["cost"] > plan["distance"]
    for name in plan["vehicle_names"]:
        assert all(name in x for x in (done.out, paths[2].read_text(), paths[3].read_text()))
    rows = csv.DictReader(paths[2].read_text("utf-8-sig").splitlines())
    assert sum(float(row["distance"]) for row in rows) == pytest.approx(plan["distance"], abs=0.01)
    for path in paths[:2]:
        verdict = json.loads(cli("check", stops, path, *problem, "--json").out)
        assert (verdict["feasible"], verdict["cost_matches"]) == (True, True)
        assert verdict["route_vehicles"] == plan["route_vehicles"]
        again = cli("solve", stops, *problem, "--initial", path, "--generations", 0, "--json")
        assert json.loads(again.out)["cost"] <= plan["cost"]


def test_a_cost_of_overtime_needs_the_length_of_a_normal_day(read):
    with pytest.raises(
        InputError, match="line 3: 'Overtime after' gives no time, but overtime has a"
    ):
        read("name,Overtime after,Overtime cost|Van,8h,9|Bus,,9")
    with pytest.raises(InputError, match="overtime_cost needs overtime_after"):
        Vehicle(overtime_cost=1)
