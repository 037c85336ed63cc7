"""The columns for late service, longest rides and breaks that fall due, and their outputs."""

import csv
import json
import math
import zipfile

import openpyxl
import pytest

from gpu_gapcp import InputError

STOPS = "name,lat,lon,window,{}|Depot,52,5,8:00-18:00,|Mill,52.1,5,8:00-8:10,{}|Inn,52,5.1,,{}"
PAIR = "name,lat,lon,shipment,type,{}|Depot,52,5,,,|A,52.1,5,1,pickup,{}|B,52,5.1,1,delivery,{}"


@pytest.mark.parametrize(
    ("header", "cell", "rate"),
    [
        ("Late cost (per min)", "2", 2),
        ("Late cost (per hour)", "30", 0.5),
        ("Lateness penalty per hour", "€ 6", 0.1),
        ("Cost per minute late", "0", 0),
    ],
)
def test_a_price_of_lateness_is_for_the_unit_in_its_header(read, header, cell, rate):
    instance = read(None, STOPS.format(header, cell, ""))
    assert instance.late_costs.tolist() == [math.inf, pytest.approx(rate), math.inf]
    assert not read.warnings


def test_a_price_with_no_unit_is_for_a_minute_and_says_so(read):
    assert read(None, STOPS.format("Late cost", "2", "")).late_costs[1] == 2
    assert "is read as the cost of a minute" in read.warnings


def test_a_price_for_several_units_is_refused(read):
    with pytest.raises(InputError, match="a price for 15 units"):
        read(None, STOPS.format("Late cost (per 15 min)", "2", ""))
    with pytest.raises(InputError, match="a price for 100 units"):
        read("name,per 100 km|Van,1", capacity=99, columns={"fleet.distance_cost": "per 100 km"})


def test_a_limit_on_lateness_with_no_price_is_warned_of(read):
    assert not read(None, STOPS.format("Max lateness", "15", "")).max_lateness.any()
    assert "Max lateness" in read.warnings
    both = "name,lat,lon,due,late cost (per min),max late|D,52,5,,,|A,52.1,5,9:00,1,0:20|B,52,6,,,5"
    assert read(None, both).max_lateness.tolist() == [0, 20, 0]
    assert "line 4" in read.warnings


@pytest.mark.parametrize(("first", "second"), [("45", ""), ("", "0:45"), ("1 h", "45 min")])
def test_a_longest_ride_may_stand_on_either_row(read, first, second):
    instance = read(None, PAIR.format("Max ride time (min)", first, second))
    assert instance.max_ride_times.tolist() == [math.inf, 45, 45]


def test_a_longest_ride_of_no_shipment_is_refused(read):
    with pytest.raises(InputError, match=r"line 3.*is for shipments"):
        read(None, STOPS.format("Max ride time", "45", ""))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("lunch|Van,30 min 12:00-14:00", [False]),
        ("lunch|Van,30 min 12:00-14:00 if working", [True]),
        ("breaks|Van,10:00-10:15; 30 min 12:00-14:00 (only if working)", [False, True]),
        ("lunch,break if working|Van,30 min 12:00-14:00,yes", [True]),
        ("lunch,break if working|Van,30 min 12:00-14:00,no", [False]),
        ("lunch,break if working|Van,30 min 12:00-14:00 if working,", [True]),
    ],
)
def test_a_sheet_says_which_breaks_must_fall_due(read, columns, expected):
    (van,) = read(f"name,{columns}", capacity=99).fleet
    assert [break_.only_if_working for break_ in van.breaks] == expected


def test_a_break_and_its_column_must_agree(read):
    with pytest.raises(InputError, match=r"disagrees with .*Lunch if working.*, which says no"):
        read("name,lunch,Lunch if working|Van,30 min 12:00-14:00 if working,no", capacity=99)


@pytest.mark.parametrize("cell", ["45 min after 4:30", "0:45 every 4.5 h of driving"])
def test_a_driving_break_is_a_rest_and_its_driving(read, cell):
    (van,) = read(f"name,driving break|Van,{cell}", capacity=99).fleet
    assert (van.driving_break, van.breaks) == ((270, 45), ())


def test_a_driving_break_with_no_driving_is_refused(read):
    with pytest.raises(InputError, match="like 45 min after 4:30"):
        read("name,driving break|Van,45 min", capacity=99)


def test_a_late_stop_has_its_minutes_on_every_output(cli, tmp_path):
    """The mill is 11.12 km away, which at 30 km an hour makes it 12.2 minutes late."""
    sheet = tmp_path / "s.csv"
    sheet.write_text(STOPS.format("Late cost (per min)", "1", "").replace("|", "\n"))
    paths = {
        x: tmp_path / f"plan.{x}" for x in ["json", "csv", "sol", "xlsx", "html", "zip", "geojson"]
    }
    outputs = [word for path in paths.values() for word in ("--output", path)]
    done = cli("solve", sheet, "--speed", 30, "--generations", 1, *outputs)
    assert (done.status, "Mill is 12 min late" in done.out) == (0, True)

    (late,) = json.loads(paths["json"].read_text())["late"]
    assert (late["stop"], round(late["by"], 1)) == ("Mill", 12.2)
    rows = csv.DictReader(paths["csv"].read_text("utf-8-sig").splitlines())
    assert {row["stop"]: row["late"] for row in rows} == {"Depot": "", "Mill": "12.2", "Inn": ""}
    assert "Late 1 by 12.2" in paths["sol"].read_text()
    features = json.loads(paths["geojson"].read_text())["features"]
    assert 12.2 in [feature["properties"].get("late") for feature in features]
    driver = openpyxl.load_workbook(paths["xlsx"]).worksheets[1]
    assert any({"Mill", "12 min"} <= set(row) for row in driver.values)
    assert "12 min" in paths["html"].read_text("utf-8")
    with zipfile.ZipFile(paths["zip"]) as pages:
        assert b"12 min" in pages.read(pages.namelist()[0])
    for stored in ("json", "sol", "xlsx"):
        checked = cli("check", sheet, paths[stored], "--speed", 30)
        assert (checked.status, "Mill is 12 min late" in checked.out) == (0, True)
