"""Every column and every row of a sheet is used, is harmless, or is named in a warning."""

import csv
import logging
import math
import random

import numpy as np
import pytest

from gpu_gapcp import InputError, read_instance

PLACES = "name,lat,lon,{}|Depot,52,5,{}|Mill,52.1,5,{}|Farm,52.1,5.1,{}|Inn,52,5.1,{}"
STOPS = "name,lat,lon|Depot,52,5|Mill,52.1,5|Farm,52.1,5.1|Inn,52,5.1"


def stops_with(column):
    header, *cells = column.split("|")
    return PLACES.format(header, "", *cells)


@pytest.mark.parametrize(
    "column",
    [
        "Totes|3|4|5",
        "Qx|1|0|1",
        "Notes|8:00|9:00|10:30",
        "Notes|Cancelled||",
        "Comments|2|3|1",
        "Status|Open|Cancelled|Open",
        "Round|Mon|Tue|Mon",
        "Days|Mon-Fri|Sat|Tue/Thu",
        "Fragile|yes|no|",
        "Call first|Y||Y",
        "Phone first|yes|no|no",
        "Contact time|30|45|30",
        "Route no|1|2|3",
        "Driver id|D100|D200|D300",
        "Zone|North|South|North",
        "Temp|chilled||frozen",
        "Needs help|two men||",
        "Type|shop|cancelled|shop",
        "|7|9|7",
        "Limit|any|unlimited|any",
        "No delivery window|12:00-13:00||",
        "Parcels no.|2|3|1",
        "Container|2 x 240L|1 x 1100L|3 x 660L",
        "Delivery time|between 9 and 11|any time before noon|after the school run",
        "Mobile hoist|Required||Required",
        "Info|Cancelled by phone|OK|OK",
        "Predecessor ID|Inn||Farm",
    ],
)
def test_a_column_that_may_hold_a_rule_is_named(read, column):
    name = column.partition("|")[0] or "column 4"
    instance = read(None, stops_with(column))
    assert f"column {name!r}" in read.warnings
    assert [unused.name for unused in instance.source.unused] == [name]


@pytest.mark.parametrize(
    "column",
    [
        "Notes|Back door|Back door|Ring at 9:00",
        "Driver instructions|Ring twice||",
        "Street|Mill Lane|Mill Lane|High Street",
        "House no|12|12|7",
        "Postcode|LS1 4AB|LS1 4AB|LS2 9JT",
        "ZIP|90210|90210|90211",
        "City|Leeds|Leeds|Otley",
        "Phone|07700 900123|07700 900456|",
        "Contact|Miller|Miller|Cook",
        "Company|Mill Ltd|Farm Ltd|Inn Ltd",
        "Qx|a@example.org|b@example.org|",
        "Qx|0117 496 0101|0117 496 0102|+44 117 496 0103",
        "Qx|12 Mill Lane|3 High Street|Hauptstraße 4",
        "Qx|Leave it with the neighbour|Ask at the front desk|",
        "Qx|SO-10021|SO-10022|SO-10030",
        "Invoice no|4711|4712|4713",
        "Delivery date|2026-03-02|2026-03-02|2026-03-02",
        "Spare|n/a|-|",
        "Type|shop|shop|shop",
    ],
)
def test_a_harmless_column_is_quiet(read, column):
    assert (read(None, stops_with(column)).source.unused, read.warnings) == ((), "")


def test_a_vehicles_harmless_columns_are_quiet(read):
    header = "name,Driver,Number plate,Make,Year,Mobile,Notes"
    read(f"{header}|Van,Anna,AB12 CDE,Ford,2019,07700 900123,New tyres", STOPS)
    assert read.warnings == ""
    read("name,Start postcode,Height (m)|Van,LS1 4AB,2.4", STOPS)
    assert "'Start postcode'" in read.warnings
    assert "'Height (m)'" in read.warnings


@pytest.mark.parametrize(
    ("fleet", "column", "pins"),
    [
        ("name|Anna|Ben", "Carer|anna||Ben", ("anna", None, "Ben")),
        ("Van,Driver|V1,Anna|V2,Ben", "Who|Anna||Ben", ("V1", None, "V2")),
        ("Qx,Shift|Anna,8:00-17:00|Ben,8:00-17:00", "Fitter|Anna|Ben|", ("Anna", "Ben", None)),
        ("Eng ID|11|12", "Eng|12|12|", ("12", "12", None)),
    ],
)
def test_a_column_of_the_vehicles_names_pins_stops(read, fleet, column, pins):
    assert (read(fleet, stops_with(column)).pins[1:], read.warnings) == (pins, "")


@pytest.mark.parametrize(
    ("fleet", "column"),
    [
        ("name|Anna|Ben", "Not with|Anna||"),
        ("name|Anna|Ben", "Forbidden vehicle|Anna||"),
        ("name|Anna|Ben", "Preferred carer|Anna|Ben|"),
        ("name|Anna|Ben", "Carer|Anna|Zoe|"),
        ("id|1|2", "Floors|1|2|2"),
        ("name,Level|Van,3|Bus,2", "Level|1|2|3"),
        ("name,Max height|Van,3|Bus,2", "Height|1|2|3"),
    ],
)
def test_what_is_alike_in_both_sheets_but_may_be_no_rule_is_only_named(read, fleet, column):
    instance = read(fleet, stops_with(column))
    assert (any(instance.pins or ()), instance.demands.any()) == (False, False)
    assert f"column {column.partition('|')[0]!r}" in read.warnings


def test_pins_under_a_header_that_may_mean_the_opposite_are_named(read):
    assert read("name|Anna|Ben", stops_with("Complaint about|Anna||")).pins[1] == "Anna"
    assert "column 'Complaint about' is read as the only vehicle" in read.warnings


@pytest.mark.parametrize(
    ("fleet", "warning"),
    [
        ("name,Gross weight (kg)|Van,3500", "column 'Gross weight (kg)'"),
        ("name,Shift end|Van,none", "line 2: 'Shift end' is blank"),
        ("name,Shift|Van,8:00-17:00|Checked by the office on Monday,", "line 3: this row is read"),
        ("name,Address|Van,1 High St", "column 'Address'"),
    ],
)
def test_what_is_in_doubt_among_the_vehicles_is_named(read, fleet, warning):
    (van, *_) = read(fleet, stops_with("kg|1|2|3")).fleet
    assert (van.capacity, warning in read.warnings) == (math.inf, True)


@pytest.mark.parametrize(("limit", "load"), [("Max totes", "Totes"), ("Seats", "No. of seats")])
def test_a_thing_that_both_sheets_count_is_a_load(read, limit, load):
    instance = read(f"name,{limit}|Van,8", stops_with(f"{load}|3|4|5"))
    assert (instance.fleet[0].capacity, instance.demands.tolist()) == (8, [0, 3, 4, 5])
    assert read.warnings == ""


@pytest.mark.parametrize(
    ("fleet", "column", "skill"),
    [
        ("name,Zone|Van,North|Bus,South", "Zone|North||", "north"),
        ("name,Tail lift|Van,yes|Bus,no", "Needs tail lift|yes|no|", "tail lift"),
        ("name,Skills|Van,gas|Bus,", "Trade|Gas||", "gas"),
    ],
)
def test_a_label_that_both_sheets_have_is_a_skill(read, fleet, column, skill):
    instance = read(fleet, stops_with(column))
    assert (instance.skills[1:], read.warnings) == (({skill}, set(), set()), "")
    assert [skill in vehicle.skills for vehicle in instance.fleet] == [True, False]


@pytest.mark.parametrize("header", ["Order no", "Booking", "Qx"])
def test_a_column_that_pairs_a_collection_with_a_delivery_makes_shipments(read, header):
    stops = PLACES.format(f"{header},Zy,kg", ",,", "A7,Drop,5", "A7,Collect,5", "B9,Drop,2")
    assert (read(None, stops, capacity=9).shipments, read.warnings) == ([(2, 1)], "")


@pytest.mark.parametrize(
    ("fleet", "is_named"),
    [
        ("name,count,kg|Van,1,500|Car,2,200|All,3,700", True),
        ("name,kg|Van,500|Car,200|,700", True),
        ("name,count,kg|Van,2,500|Car,1,200|Together,3,1200", True),
        ("name,kg|Van 1,500|Van 2,500|Lorry,1000", False),
    ],
)
def test_a_vehicle_that_sums_those_above_is_named(read, fleet, is_named):
    read(fleet, stops_with("kg|1|1|1"))
    assert ("line 4: " in read.warnings and "is the sum" in read.warnings) == is_named


def test_a_stop_that_sums_those_above_is_refused(read):
    with pytest.raises(InputError, match="line 6: this row is a total"):
        read(None, stops_with("kg|1|2|3") + "|All,,,6", capacity=9)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("Slip,52.05,-5.05", "line 6: 'Slip' lies 687 km from the others; check"),
        ("Slip,5.05,52.05", "seem to be swapped"),
        ("Mill,52.1,5", "line 6: 'Mill' is already on line 3"),
        ("Next town,52.3,5.3", ""),
    ],
)
def test_an_odd_row_is_named(read, row, warning):
    read(None, f"{STOPS}|{row}")
    assert warning in read.warnings
    assert bool(warning) == bool(read.warnings)


def test_a_first_row_that_is_like_the_others_is_named_until_the_flag_confirms_it(read):
    stops = "name,lat,lon,service|Mill,52,5,{}|Farm,52.1,5,20|Inn,52,5.1,30"
    read(None, stops.format(10))
    assert "line 2: 'Mill' is taken for the depot" in read.warnings
    for quiet, options in (stops.format(10), {"depot": "Mill"}), (stops.format(""), {}):
        read(None, quiet, **options)
        assert read.warnings == ""


@pytest.mark.parametrize("blank", ["NA", "none", "n/a", "null"])
def test_a_blank_in_words_never_lifts_a_limit_in_silence(read, blank):
    (van,) = read(f"name,Max stops,Reloads|Van,{blank},{blank}", STOPS).fleet
    assert (van.max_stops, van.reloads) == (None, 0)
    assert "line 2: 'Max stops' is blank" in read.warnings


@pytest.mark.parametrize(
    ("text", "window", "is_doubted"),
    [("9:00-5:00", (540, 1020), True), ("8:00-00:00", (480, 1440), False)],
)
def test_a_stop_a_shift_and_a_break_read_a_window_alike(read, text, window, is_doubted):
    stops = PLACES.format("window", "7:00-24:00", text, "", "")
    instance = read(f"name,shift,break|Van,{text},30 min {text}", stops)
    (van,) = instance.fleet
    assert (instance.windows(1), (van.shift,), van.breaks[0].window) == ((window,),) * 3
    assert ("is read as 17:00" in read.warnings) == is_doubted


# A day with nearly every rule. The lists have a cell for each row.
DAY = {
    "stops": {
        "name": ["Depot", "Home", "Mill", "Farm", "Inn", "Shop"],
        "lat": [52, 52.02, 52.1, 52.1, 52, 52.05],
        "lon": [5, 5.02, 5, 5.1, 5.1, 5.05],
        "Type": ["depot", "depot", "pickup", "delivery", "delivery", "delivery"],
        "Shipment": ["", "", "J1", "J1", "", ""],
        "Weight (kg)": ["", "", 10, 10, 20, "30 kg"],
        "Trays": ["", "", 1, 1, 4, 4],
        "From": ["7:00", "", "8:00", "", "9:00", ""],
        "To": ["19:00", "", "12:00", "15:00", "10:00", ""],
        "Window 2": ["", "", "", "", "14:00-15:00", ""],
        "Service (min)": ["", "", 10, 15, 5, 20],
        "Skills": ["", "", "", "", "tail lift, cold", ""],
        "Vehicle": ["", "", "", "", "", "Van"],
        "Priority": ["", "", "", "", "high", "low"],
        "Prize": ["", "", "", "", "", 50],
        "Release": ["", "", "", "", "8:30", ""],
    },
    "fleet": {
        "name": ["Van", "Bus", "Car"],
        "Count": [2, 1, 1],
        "Available": ["yes", "yes", "no"],
        "Payload (kg)": [500, 900, 100],
        "Max trays": [40, 60, 10],
        "Start": ["Home", "Depot", "Depot"],
        "End": ["Depot", "open", "Home"],
        "Shift": ["8:00-17:00", "7:00-15:00", ""],
        "Max hours": [8, "7:30", ""],
        "Range (km)": [200, "", 90],
        "Max stops": [12, "unlimited", 4],
        "Fixed cost": ["€ 40", 60, 0],
        "Cost per km": [0.4, 0.6, 0],
        "Hourly rate": [20, 25, 0],
        "Speed (km/h)": ["", 25, 40],
        "Skills": ["cold, tail lift", "", "cold"],
        "Lunch": ["30 min, between 12:00 and 2 pm", "", "12:00-12:30"],
        "Reloads": ["yes", 1, "no"],
        "Reload at": ["Depot", "Depot", ""],
        "Loading time": [15, 20, ""],
    },
}
RULES = [(sheet, x) for sheet in DAY for x in DAY[sheet] if x not in ("name", "lat", "lon")]


def problem_of(folder, sheets):
    for name, columns in sheets.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    instance = read_instance(folder / "stops.csv", fleet=folder / "fleet.csv", speed=30)
    arrays = ("demands", "pickups", "service_times", "release_times", "prizes", "priorities")
    return [
        *(np.asarray(getattr(instance, name)).tolist() for name in arrays),
        *(instance.labels, instance.skills, instance.pins, instance.shipments),
        [instance.windows(node) for node in range(len(instance.labels))],
        [{name: np.asarray(x).tolist() for name, x in vars(v).items()} for v in instance.fleet],
    ]


@pytest.mark.parametrize(("sheet", "header"), RULES)
def test_a_rule_under_a_nonsense_header_is_kept_or_named(tmp_path, caplog, sheet, header):
    caplog.set_level(logging.WARNING)
    right = problem_of(tmp_path, DAY)
    assert caplog.text == ""
    draw = random.Random(header)
    for _ in range(4):
        words = ("".join(draw.choices("bfgjqvwz", k=4)) for _ in range(draw.randint(1, 2)))
        nonsense = " ".join(words).title()
        columns = [(nonsense if x == header else x, cells) for x, cells in DAY[sheet].items()]
        draw.shuffle(columns)
        caplog.clear()
        try:
            is_same = problem_of(tmp_path, DAY | {sheet: dict(columns)}) == right
        except InputError:
            is_same = False
        assert is_same or repr(nonsense) in caplog.text


def test_that_day_has_its_rules(tmp_path):
    demands, pickups, *_, fleet = problem_of(tmp_path, DAY)
    assert (demands[2:5], pickups[1]) == ([[10, 1], [20, 4], [30, 4]], [10, 1])
    assert [(x["count"], x["max_distance"]) for x in fleet] == [(2, 200), (1, math.inf), (0, 90)]
