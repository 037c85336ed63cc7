"""Sheets and benchmark files with shipments, several windows, breaks and reloads; and outputs."""

import csv
import json
import os
from pathlib import Path

import pytest

from gpu_gapcp import Break, InputError, check, read_instance, solve
from tests.conftest import ROOT
from tests.formats.fleet_sheets import NO_HOME, QUICK, STOPS

PLACES = "name,x (km),y (km),{}|Depot,0,0,{}|Mill,3,4,{}|Farm,0,8,{}"
LI_LIM = "2\t10\t1\n0 0 0 0 0 99 0 0 0\n1 0 3 -4 0 99 1 2 0\n2 4 3 4 0 99 1 0 1\n"


@pytest.mark.parametrize(
    ("cell", "windows"),
    [
        ('"9:00-12:00, 14:00-17:00"', ((540, 720), (840, 1020))),
        ("2 pm - 5 pm; 9-11 am", ((540, 660), (840, 1020))),
        ("9:00-12:00 and 14:00-", ((540, 720), (840, float("inf")))),
        ("9:00-12:00 / 11:00-13:00", ((540, 780),)),
        ('"7:00-8:00,9:00-10:00,11:00-12:00"', ((420, 480), (540, 600), (660, 720))),
    ],
)
def test_several_windows_in_a_cell(read, cell, windows):
    instance = read(None, PLACES.format("window", "6:00-20:00", cell, ""))
    assert (instance.windows(1), read.warnings) == (windows, "")


def test_an_afternoon_without_its_pm_is_doubted(read):
    read(None, PLACES.format("window", "6:00-20:00", "9:00-12:00; 2:00-5:00", ""))
    assert "'2:00' is read as 14:00" in read.warnings


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Break", "30 min 12:00-14:00", "breaks", (Break(30, (720, 840)),)),
        ("Lunch", '"45min, between 11:30 and 1 pm"', "breaks", (Break(45, (690, 780)),)),
        ("Lunch break", "12:00-12:30", "breaks", (Break(30, (720, 720)),)),
        ("Break", "0:30 at 12:00", "breaks", (Break(30, (720, 720)),)),
        ("Break (min),Break window", "20,12:00-13:00", "breaks", (Break(20, (720, 780)),)),
        ("Break (h),Break from,Break until", "0.5,12:00,13:00", "breaks", (Break(30, (720, 780)),)),
        ("Break (min),Break window", "0,12:00-13:00", "breaks", ()),
        (
            "Breaks",
            "1h 12:00-13:00; 15 9:00-10:00",
            "breaks",
            (Break(15, (540, 600)), Break(60, (720, 780))),
        ),
        ("Shift,Break", "22:00-06:00,30min 1:00-2:00", "breaks", (Break(30, (1500, 1560)),)),
        ("Reloads", "2", "reloads", 2),
        ("Reloads", "yes", "reloads", None),
        ("Reloads", "no", "reloads", 0),
        ("Max trips", "3", "reloads", 2),
        ("Reload time (min)", "20", "reload_time", 20),
        ("Reload time", "20", "reloads", None),
        ("Loading time", "20", "reloads", 0),
        ("Loading time,Reloads", "20,1", "reload_time", 20),
        ("Loading time,Reload time", "20,5", "reload_time", 5),
        ("Reload at", "none", "reloads", 0),
        ("Max driving time", "4.5 h", "max_driving", 270),
    ],
)
def test_a_vehicles_cell(read, header, cell, name, value):
    (kind,) = read(f"name,capacity,{header}|Van,900,{cell}").fleet
    assert (getattr(kind, name), read.warnings) == (value, "")


def test_a_vehicles_loading_time_holds_for_its_first_loading_too(read, native):
    stops = PLACES.format("from,to", "8:00,18:00", ",8:25", ",")
    instance = read("name,loading time|Slow,20|Quick,10", stops)  # the mill is 10 minutes away
    assert "5 min late" in check(instance, [[1, 2]], ["Slow"]).violations[0]
    plan = solve(instance, generations=2, backend=native)
    assert (plan.feasible, plan.route_vehicles) == (True, [2])


def test_the_flag_says_so_when_it_replaces_a_sheets_breaks(read):
    (kind,) = read("name,capacity,lunch|Van,900,12:00-12:30", breaks="9:00-9:15").fleet
    assert kind.breaks == (Break(15, (540, 540)),)
    assert "--break replaces the breaks given here" in read.warnings


def test_a_van_from_home_reloads_at_the_depot(read):
    (kind,) = read("name,capacity,start,reload at|Van,900,Anna's home,Depot", STOPS).fleet
    assert (kind.start, kind.reload_at, kind.reloads) == (3, 0, None)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("shipment,pickup,demand", (",,", "A,,5", "a,5,")),
        ("Shipment no,type,demand", (",depot,", "7,delivery,5", "7,pickup,5")),
        ("pair,type,demand", (",depot,", "7,drop-off,", "7,pick up,5")),
    ],
)
def test_two_rows_are_one_shipment(read, header, rows):
    instance = read(None, PLACES.format(header, *rows), capacity=9)
    assert (instance.shipments, instance.pickups[2], instance.demands[1]) == ([(2, 1)], 5, 5)
    assert read.warnings == ""


def test_a_shipment_column_that_pairs_nothing_for_sure_is_an_id_or_a_warning(read):
    assert read(None, PLACES.format("Shipment no", "0", "1", "2")).shipments == []
    assert read.warnings == ""
    assert read(None, PLACES.format("shipment", "", "1", "1")).shipments == []
    assert "--column shipment=shipment uses it" in read.warnings


def test_release_times(read):
    instance = read(None, PLACES.format("Release time,due", ",", "9:30,14:00", ","))
    assert (instance.release_times.tolist(), read.warnings) == ([0, 570, 0], "")


@pytest.mark.parametrize(
    ("fleet", "stops", "cause"),
    [
        ("name,break|Van,30", NO_HOME, "line 2: in 'break', '30' is not a break with its window"),
        ("name,break|Van,30min 14:00-12:00", NO_HOME, "the break's window ends at '12:00'"),
        ("name,reload time|Van,inf", NO_HOME, "'inf' is not a length of time"),
        (
            "name,reload at|Van,anywhere",
            NO_HOME,
            "'anywhere' in 'reload at' is the name or id of no",
        ),
        ("name,reloads|Van,1.5", NO_HOME, "must be a whole number"),
        ("name,reloads,trips|Van,1,2", NO_HOME, "give 'trips' or 'reloads', not both"),
        (None, PLACES.format("window", "6:00-9:00; 10:00-20:00", "", ""), "line 2: the depot"),
        (
            None,
            PLACES.format("shipment,pickup,demand", ",,", "A,4,", "A,,5"),
            "just what it picks up",
        ),
        (None, PLACES.format("shipment,pickup", ",", "A,4", "A,4"), "one pickup and one delivery"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_line(read, fleet, stops, cause):
    with pytest.raises(InputError, match=cause):
        read(fleet, stops, capacity=999)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 2 0", "1 1 0", "line 3: task 1 names task 1, which does not name it back"),
        ("-4", "-3", "line 3: tasks 1 and 2 must pick up a load and deliver it"),
        ("2 4 3 4 0 99 1 0 1\n", "", "there is no task 2"),
        ("\t1\n", "\t2\n", "the speed must be 1"),
    ],
)
def test_li_and_lim(tmp_path, old, new, cause):
    (path := tmp_path / "p.txt").write_text(LI_LIM)
    instance = read_instance(path)
    assert (instance.shipments, instance.vehicles, instance.capacity) == ([(2, 1)], 2, 10)
    with pytest.raises(InputError, match="would lose 2"):
        read_instance(path, customers=1)
    path.write_text(LI_LIM.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_instance(path)


def test_published_plans_with_reloads_hold_at_their_cost(cli):
    paths = sorted(Path(os.environ.get("GAPCP_RICH", "none"), "mtvrptwr").glob("*.vrp"))
    for path in paths or pytest.skip("GAPCP_RICH is not set"):
        report = json.loads(cli("check", path, path.with_suffix(".sol"), "--json").out)
        assert (report["feasible"], report["cost_matches"]) == (True, True)


def test_a_day_with_every_rule_goes_through_every_output(cli, tmp_path):
    day = ROOT / "examples/shipments.csv", "--speed", 30, "--capacity", 20, "--vehicles", 2
    day += ("--reloads", 3, "--break", "30min 12:00-13:00")
    outputs = {x: tmp_path / f"plan.{x}" for x in ("sol", "json", "csv", "geojson")}
    files = [y for x in outputs.values() for y in ("--output", x)]
    done = cli("solve", *day, *QUICK, *files, "--plot", tmp_path / "plan.png", "--balance")
    assert done.status == 0
    assert all(
        x in " ".join(done.out.split()) for x in ("(reload)", "(break 1", "Balance: working")
    )
    plan = json.loads(outputs["json"].read_text())
    assert [len(x) for x in plan["breaks"]] == [1] * plan["vehicles"]
    with outputs["csv"].open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    kinds = {row["activity"].split()[0] for row in rows}
    assert kinds == {"start", "stop", "pickup", "delivery", "reload", "break", "end"}
    assert all("12:00" <= x["start"] <= "13:00" for x in rows if x["activity"] == "break")
    assert max(float(row["load"]) for row in rows) <= 20
    for kind in ("sol", "json"):
        report = json.loads(cli("check", day[0], outputs[kind], *day[1:], "--json").out)
        assert (report["feasible"], report["cost_matches"]) == (True, True)
        assert report["routes"] == plan["routes"]


def test_the_day_goes_on_from_the_mornings_plan(cli, refused, tmp_path):
    sheet, morning = tmp_path / "stops.csv", tmp_path / "morning.json"
    sheet.write_text(text := (ROOT / "examples/stops.csv").read_text(encoding="utf-8"), "utf-8")
    day = "solve", sheet, "--speed", 30, "--capacity", 70, *QUICK, "--json"
    before = json.loads(cli(*day, "--output", morning).out)
    gone = max(before["stops"], key=len)[-1]
    rows = [x for x in text.splitlines() if not x.startswith(gone)]
    sheet.write_text("\n".join([*rows[:2], "New,52.06,5.1,1,,,5", *rows[2:]]), "utf-8")
    assert "give --keep" in refused(*day, "--initial", morning)

    after = json.loads(cli(*day, "--initial", morning, "--keep", 2, "--keep", "1=1").out)
    assert after["feasible"]
    for k, (old, new) in enumerate(zip(before["stops"], after["stops"], strict=False)):
        assert new[: 1 + (k > 0)] == old[: 1 + (k > 0)]
    assert after["departures"][: before["vehicles"]] == before["departures"]
    assert any(gone in x for x in after["warnings"])

    late = json.loads(cli(*day, "--initial", morning, "--now", "15:50").out)
    (new,) = [change for change in late["changes"] if change["change"] != "done"]
    assert (new["stop"], new["change"]) == ("New", "new")
    assert [stops[-1] for stops in late["stops"]].count("New") == 1
    assert late["now"] == 950


@pytest.mark.parametrize(
    ("window", "hours", "now"),
    [
        ("from,to", ["22:00,06:00", "22:30,23:00", "02:00,03:00"], "01:00"),
        ("from (s),to (s)", ["0,28800", "1800,3600", "14400,18000"], "10800"),
        ("from (h),to (h)", ["0,8", "0.5,1", "4,5"], "3"),
    ],
)
def test_now_is_a_time_like_those_of_the_stops(cli, tmp_path, window, hours, now):
    """Three hours into the shift, it is too late for a new stop with the first one's window."""
    sheet, morning = tmp_path / "stops.csv", tmp_path / "morning.json"
    sheet.write_text(text := PLACES.format(window, *hours).replace("|", "\n"))
    day = "solve", sheet, "--speed", 30, *QUICK, "--json"
    cli(*day, "--output", morning)
    sheet.write_text(f"{text}\nPast,1,1,{hours[1]}\nTo come,1,8,{hours[2]}")
    plan = json.loads(cli(*day, "--initial", morning, "--now", now).out)
    assert [x["stop"] for x in plan["unserved"]] == ["Past"]
