"""Workbooks out, as openpyxl reads them."""

import json
from datetime import time, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

from gpu_gapcp import Instance, Vehicle, check
from gpu_gapcp.formats.manifests import manifests_of
from tests.conftest import ROOT
from tests.formats.workbooks.make_samples import KINDS, SAMPLES
from tests.reports.conftest import BRIEF, DAY, NAMES, SIXTY, rows, table


@pytest.fixture
def planned(cli, tmp_path):
    def plan(*job, status=0):
        outputs = (x for kind in ("xlsx", "csv") for x in ("--output", tmp_path / f"plan.{kind}"))
        done = cli("solve", *job, *BRIEF, *outputs, "--json")
        assert done.status == status, done.err
        return openpyxl.load_workbook(tmp_path / "plan.xlsx"), json.loads(done.out)

    return plan


def heading(sheet):
    return " ".join(sheet.cell(x.min_row, 1).value for x in sheet.merged_cells.ranges)


def test_each_driver_has_a_sheet_with_the_plan_and_every_column_of_the_user(planned, tmp_path):
    book, plan = planned(SIXTY / "stops.csv", *DAY)
    given, schedule = (
        {x["Customer"]: x for x in table(SIXTY / "stops.csv")},
        table(tmp_path / "plan.csv"),
    )
    assert book.sheetnames == ["Summary", *(f"Vehicle {x}" for x in plan["vehicle_names"])]
    for sheet, stops in zip(book.worksheets[1:], plan["stops"], strict=True):
        start, *visits, _ = found = rows(sheet)
        assert [(x["No."].value, x["Customer"].value) for x in visits] == list(enumerate(stops, 1))
        for row in found:
            own, line = given[row["Customer"].value], schedule.pop(0)
            assert {x: row[x].value or "" for x in own} == own == {x: line[x] for x in own}
            assert row["Arrive"].value == time.fromisoformat(line["arrival"])
            assert row["Window to"].value == (time.fromisoformat(own["To"]) if own["To"] else None)
            assert (row["Unload (kg)"].value or 0) == float(own["Weight (kg)"] or 0)
            assert (line["window to"], line["order"]) == (own["To"], str(row["No."].value or ""))
            assert len(line["distance"].partition(".")[2]) <= 3
        assert start["Load (kg)"].value == pytest.approx(
            sum(x["Unload (kg)"].value for x in visits)
        )
        setup = sheet.page_setup
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, setup.fitToHeight) == (True, 0)
        assert (setup.fitToWidth or 1, setup.orientation) == (1, "landscape")


def test_the_summary_adds_up(planned):
    book, plan = planned(SIXTY / "stops.csv", *DAY)
    *vehicles, total = rows(book["Summary"])
    assert total["Distance (km)"].value == pytest.approx(plan["distance"])
    assert total["Stops"].value == plan["customers"]
    stays = {x["Customer"]: int(x["Service (min)"]) for x in table(SIXTY / "stops.csv")}
    for row, stops in zip(vehicles, plan["stops"], strict=True):
        serving = timedelta(minutes=20 + sum(map(stays.get, stops)))
        rest = row["Working"].value - row["Driving"].value - row["Waiting"].value - serving
        assert abs(rest) <= timedelta(minutes=1)
        assert row["Full"].value == pytest.approx(row["Load (kg)"].value / 800)
    assert "Most on board (kg)" not in total
    assert "Distances are straight lines" in heading(book["Summary"])


def test_a_stop_left_out_is_listed_and_no_sheet_calls_the_plan_feasible(planned):
    book, plan = planned(SIXTY / "one-unreachable.csv", *DAY, status=1)
    ((row,), (stop,)) = rows(book["Left out"]), plan["unserved"]
    assert (row["Customer"].value, row["Why it is left out"].value) == (
        stop["stop"],
        stop["reason"],
    )
    assert row["Address"].value
    assert all("NOT feasible" in heading(x) for x in book if x.title != "Left out")


def test_text_stays_text(planned, awkward, tmp_path):
    book, _ = planned(*awkward)
    stops = [row for sheet in book.worksheets[1:] for row in rows(sheet)[1:-1]]
    for title in ("name", NAMES[3]):
        assert sorted(x[title].value for x in stops) == sorted(NAMES)
        assert {(x[title].data_type, x[title].hyperlink) for x in stops} == {("s", None)}
    assert len({x.casefold() for x in book.sheetnames}) == 5
    lines = [x for x in table(tmp_path / "plan.csv") if x["order"]]
    assert {x["load (sheet)"] for x in lines} == {"a"}
    assert {x[NAMES[3]] for x in lines} >= {"'=1+1", "'+33 4 65", "007"}
    assert all(float(x["lon"]) < 0 for x in lines)


@pytest.mark.parametrize("title", ["=1+1", "+33", "-x", "@home"])
def test_a_header_stays_text(planned, tmp_path, title):
    (path := tmp_path / "s.csv").write_text(f"name,x,y,{title}\nDepot,0,0,\nA,3,4,{title}\n")
    book, _ = planned(path)
    assert table(tmp_path / "plan.csv")[1][f"'{title}"] == f"'{title}"
    cells = [x for row in book["Vehicle 1"] for x in row if x.value == title]
    assert [x.data_type for x in cells] == ["s", "s"]


def test_vehicles_names_stay_text_in_tabs_and_in_the_legend(planned, tmp_path):
    (tmp_path / "s.csv").write_text("name,x,y,demand\nDepot,0,0,\nA,3,4,1\nB,4,3,1\nC,5,0,1\n")
    (tmp_path / "v.csv").write_text("name,capacity\n=1+1,1\n_spare,1\na\uffffb,1\n", "utf-8")
    plot = tmp_path / "plan.svg"
    book, _ = planned(tmp_path / "s.csv", "--fleet", tmp_path / "v.csv", "--plot", plot)
    legend = [x.text for x in ElementTree.parse(plot).iterfind(".//{*}g[@id='legend_1']//{*}text")]
    assert book.sheetnames[1:] == legend == ["=1+1", "_spare", "a b"]
    assert {x["Vehicle"].data_type for x in rows(book["Summary"])} == {"s"}


def test_a_fault_reaches_its_driver_whatever_the_vehicle_is_called():
    name = "Van (big): 1"
    fleet = [Vehicle(capacity=1, name=name)]
    instance = Instance(coordinates=[(0, 0), (3, 4)], demands=[0, 2], fleet=fleet)
    plan = check(instance, [[1]])
    (manifest,), general = manifests_of(instance, plan)
    assert ([f"route 1 ({name}): {x}" for x in manifest.violations], general) == (
        plan.violations,
        [],
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbooks_cells_keep_their_types(planned, kind):
    book, _ = planned(SAMPLES / f"day.{kind}", "--speed", 25)
    stops = [row for sheet in book.worksheets[1:] for row in rows(sheet)[1:-1]]
    row = next(x for x in stops if x["Customer"].value == "Pharmacie Nguyễn")
    assert [row[x].value for x in ("Postcode", "Weight (kg)", "Window To")] == [
        69002,
        37.2,
        time(12),
    ]
    phone = row["Phone"].value, row["Phone"].number_format.replace("\\", "")
    assert phone in ((465719200, "00 00 00 00 00"), ("04 65 71 92 00", "General"))
    assert all("Plate: " in heading(sheet) for sheet in book.worksheets[1:])


def test_what_is_loaded_and_unloaded_gives_what_is_on_board(planned, tmp_path):
    terms = "--capacity", 30, "--speed", 30, "--reloads", 3, "--break", "30min 11:00-13:00"
    book, _ = planned(ROOT / "examples/shipments.csv", *terms, "--vehicles", 2)
    lines, on_board = table(tmp_path / "plan.csv"), 0
    assert {"break", "reload", "pickup"} <= {x["activity"].split()[0] for x in lines}
    for line in lines:
        on_board += float(line["to load"] or 0) - float(line["to unload"] or 0)
        assert on_board == (0 if line["activity"] == "end" else float(line["load"]))
        assert line["window from"] <= line["start"] <= (line["window to"] or "24:00")
    shown = [row["Activity"].value for sheet in book.worksheets[1:] for row in rows(sheet)]
    assert shown == [x["activity"] for x in lines]


@pytest.mark.parametrize("name", ["examples/vroom.json", "tests/released/0.1.0/demo.txt"])
def test_times_with_no_clock_are_numbers(planned, name):
    book, plan = planned(ROOT / name)
    assert rows(book.worksheets[1])[0]["Arrive"].value == pytest.approx(plan["departures"][0])


def test_a_plan_with_no_route_or_a_missing_road(planned, tmp_path):
    (tmp_path / "s.csv").write_text("name,demand\nDepot,\nA,5\n")
    (tmp_path / "m.csv").write_text("0,1\n1,0\n")
    job = tmp_path / "s.csv", "--distances", tmp_path / "m.csv", "--output", tmp_path / "p.html"
    book, _ = planned(*job, "--capacity", 1, status=1)
    assert book.sheetnames == ["Summary", "Left out"]
    assert "straight" not in heading(book["Summary"])


def test_the_template_is_planned_as_it_is_and_never_replaces_a_file(
    cli, refused, planned, tmp_path
):
    path = tmp_path / "day.xlsx"
    assert cli("template", path).status == 0
    _, plan = planned(path)
    assert (plan["customers"], plan["warnings"]) == (18, [])
    before = path.read_bytes()
    assert "is already there" in refused("template", path)
    assert "it is an input file" in refused("solve", path, "--output", path)
    assert "must end in .xlsx" in refused("template", tmp_path / "day.csv")
    assert path.read_bytes() == before
