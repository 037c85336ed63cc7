"""Workbooks in. Those in samples/ were written by LibreOffice: see make_samples.py."""

import json
import logging
import math
import pickle
import random
import zipfile
from datetime import date, time

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from gpu_gapcp import InputError, read_instance
from gpu_gapcp.formats.sheets.workbooks import book
from gpu_gapcp.formats.sheets.workbooks.survey import displayed
from tests.formats.workbooks.make_samples import KINDS, SAMPLES, SIXTY

STOPS = [["name", "x", "y", "demand"], ["Depot", 0, 0], ["A", 3, 4, 2], ["B", 6, 8, 3]]
VANS = [["vehicle", "capacity"], ["Van", 4], ["Bike", 2]]


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def awkward(kind):
    return lambda *sheet, **terms: read_instance(SAMPLES / f"awkward.{kind}", sheet=sheet, **terms)


def warnings(caplog):
    return [x.getMessage() for x in caplog.records if x.levelno >= logging.WARNING]


def test_a_dispatchers_workbook_gives_the_plan_of_its_csv(cli, kind, tmp_path):
    fleet = tmp_path / "vans.csv"
    fleet.write_text(
        "Van,Count,Capacity (kg),Shift,Max duration\nSmall,4,600,6:30-17:00,9h\n"
        "Large,3,1000,7:00-17:00,9:30\n"
    )
    terms = "--speed", 25, "--generations", 1, "--population", 2, "--json"
    text = json.loads(cli("solve", SIXTY, "--fleet", fleet, *terms).out)
    done = cli("solve", SAMPLES / f"day.{kind}", *terms)
    plan = json.loads(done.out)
    assert (done.status, plan["warnings"]) == (0, [])
    for key in ("stops", "vehicle_names", "distance", "departures"):
        assert plan[key] == text[key]
    assert "sheet 'Monday' was read as" in done.err
    assert "these sheets are not used: Read me" in done.err


def test_its_own_columns_read_as_the_sheet_shows_them(kind):
    found = read_instance(SAMPLES / f"day.{kind}", speed=25).source.columns
    text = read_instance(SIXTY, speed=25, capacity=800).source.columns
    for k in (0, 1, 2, 3, 4, 9, 10):
        assert [x[k] for x in found.rows] == [x[k].removesuffix(".0") for x in text.rows]
    assert found.titles[6:8] == ("Window From", "Window To")
    assert found.vehicles == (("Plate: 007-AB",), ("Plate: =1+1",))


def test_an_error_cell_is_no_open_window(awkward):
    with pytest.raises(InputError, match=r"awkward\.\w+, sheet 'Error', cell D4: .*'#N/A'"):
        awkward("Error", speed=30)


def test_times_past_midnight_and_dates(awkward):
    night = awkward("Night", speed=30).time_windows / 60
    assert night.tolist() == [[22, 30], [23, 24], [24.75, 25.5]]
    assert (awkward("dates", speed=30).time_windows / 60).tolist() == [[12, 36], [12, 25.5]]


def test_a_format_lends_its_unit_and_its_zeros_and_a_number_is_never_ambiguous(awkward):
    instance = awkward("Units", capacity=5)
    assert (instance.service_times[1], instance.demands[1]) == (90, 1.234)
    assert [row[4] for row in instance.source.columns.rows] == ["01234", "00501"]
    assert awkward("Stays").service_times.tolist() == [0, 10, 2.5]


def test_one_title_over_both_ends_and_one_cell_over_two_rows(awkward, caplog):
    windows = awkward("Merged", "ignore=Roads", speed=30).time_windows / 60
    assert windows.tolist() == [[8, 17], [9, 10], [9, 11], [0, math.inf]]
    (warning,) = warnings(caplog)
    assert "cell D3: a cell of 'Time window from' that is merged" in warning


def test_hidden_rows_and_an_unused_matrix_are_warned_of(awkward, caplog):
    assert awkward("Hidden").customers == 2
    matrix, hidden = warnings(caplog)
    assert "--sheet distances=Roads uses it" in matrix
    assert "row 3: hidden rows are read like the others (1," in hidden


def test_a_matrix_on_another_sheet(awkward):
    instance, nodes = awkward("Hidden", "distances=Roads"), np.arange(3)
    expected = [[0, 1.125, 2.125], [1.5, 0, 4], [2.5, math.inf, 0]]
    assert instance.distance(nodes[:, None], nodes).tolist() == expected
    assert (instance.source.units.distance, instance.source.units.detour) == ("km", 0)


def test_several_sheets_of_stops_need_a_choice(awkward):
    with pytest.raises(InputError, match=r"could each hold the stops; .* --sheet Error$"):
        awkward()
    with pytest.raises(InputError, match="no sheet called 'Friday' holds anything; there are 'Err"):
        awkward("Friday")


def test_vehicles_are_found_in_any_order_or_named_or_dropped(saved, caplog):
    goods = [["product", "qty", "weight"], ["Flour", 3, 25]]
    path = saved(One=VANS, Two=STOPS, Three=goods)
    assert [x.name for x in read_instance(path).fleet] == ["Van", "Bike"]
    caplog.clear()
    assert read_instance(path, sheet=["ignore=One", "ignore=three"], capacity=9).vehicles is None
    assert warnings(caplog) == []
    path = saved(One=VANS, Two=STOPS, Three=VANS[:2])
    with pytest.raises(InputError, match="'One', 'Three' could each hold the vehicles"):
        read_instance(path)
    assert read_instance(path, sheet=["vehicles=Three"]).vehicles == 1


def test_a_fleet_may_be_in_a_workbook_of_its_own_or_the_same(saved, caplog):
    both, other = saved(Stops=STOPS, Vans=VANS), saved("f.xlsx", Any=VANS[:2])
    assert read_instance(both, fleet=both).vehicles == 2
    assert warnings(caplog) == []
    assert read_instance(both, fleet=other).vehicles == 1
    assert "sheet 'Vans': it may hold vehicles, but is not used" in caplog.text


def test_a_sheet_of_further_rules_is_not_passed_over_in_silence(saved, caplog):
    read_instance(saved(Stops=STOPS, Hours=[["name", "due"], ["A", time(9)]]), capacity=9)
    (warning,) = warnings(caplog)
    assert warning.endswith("it may hold rules, but is not used; --sheet ignore=Hours drops it")


def test_windows_that_the_spreadsheet_took_for_dates_are_warned_of(saved, caplog):
    rows = [["name", "x", "y", "Time window"], ["Depot", 0, 0], ["A", 1, 1, date(2026, 8, 12)]]
    read_instance(saved(S=rows))
    assert "fill it with windows like" in caplog.text


def test_an_instance_from_a_workbook_can_be_sent_to_a_worker():
    instance = read_instance(SAMPLES / "day.xlsx", customers=5, speed=25)
    rows = pickle.loads(pickle.dumps(instance)).source.columns.rows
    assert (len(rows), rows[1][6], rows[1][6].value) == (6, "9:00", time(9))


@pytest.mark.parametrize(
    ("group", "demand"), [("Details", 2), ("Delivery", 2), ("Pickup", 0), ("Invoice", 0)]
)
def test_a_group_over_a_header_counts_where_it_changes_the_sense(saved, group, demand):
    rows = [[None, None, None, group], ["name", "x", "y", "amount", "notes"], *STOPS[1:]]
    instance = read_instance(saved(S=rows, merges=["D1:E1"]), capacity=9)
    assert (instance.demands[1], instance.pickups[1]) == (demand, 2 * (group == "Pickup"))


def test_a_heading_between_the_rows_is_no_stop(saved, caplog):
    path = saved(S=[["Monday"], *STOPS[:3], ["Afternoon"], STOPS[3]], merges=["A1:D1", "A5:D5"])
    assert read_instance(path, capacity=9).labels == ("Depot", "A", "B")
    assert "cell A5: 'Afternoon' is taken for a heading" in caplog.text


@pytest.mark.parametrize(
    ("stops", "vans", "place"),
    [
        (["C", 1, "north", 1], [], "'S', cell C5: 'y' must be a number"),
        (["C", 1, 1, -2], [], "'S', cell D5: 'demand' must be at least 0"),
        (["C", 1, 1, "1,234"], [], "'S', cell D5: 'demand' '1,234' is ambiguous"),
        (["Total", 1, 1, 5], [], "'S', row 5: this row is a total"),
        (["C", 1, 1, "=D3+1"], [], "'S', cell D5: the formula has no stored value"),
        ([], ["Lorry", "big"], "'V', cell B4: 'capacity' must be a number"),
    ],
)
def test_errors_name_sheet_and_cell(saved, refused, stops, vans, place):
    assert f"b.xlsx, sheet {place}" in refused("solve", saved(S=[*STOPS, stops], V=[*VANS, vans]))


def test_a_formula_that_its_writer_left_at_zero_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as made:
        sheet = made.add_worksheet()
        for k, row in enumerate([*STOPS, ["C", 1, 1, "=D3+1"]]):
            sheet.write_row(k, 0, row)
    with pytest.raises(InputError, match="cell D5: the formula has no stored value"):
        read_instance(tmp_path / "b.xlsx", capacity=9)


@pytest.fixture
def unopened(monkeypatch):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)


def test_an_oversized_workbook_is_refused_before_it_is_unpacked(saved, refused, monkeypatch):
    with zipfile.ZipFile(
        path := saved(S=STOPS), "a", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as file:
        file.writestr("xl/media/large.bin", bytes(book.MOST_BYTES))
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    assert "unpacked, the workbook has 100 MB, and the limit is 100" in refused("solve", path)


def test_a_stray_cell_far_away_is_named(saved, refused, unopened):
    made = openpyxl.load_workbook(path := saved(S=STOPS))
    made["S"]["XFD1048576"] = "x"
    made.save(path)
    assert "sheet 'S': it reaches to cell XFD1048576" in refused("solve", path)


def test_a_cell_repeated_without_end_is_refused(tmp_path, refused, unopened):
    with zipfile.ZipFile(SAMPLES / "awkward.ods") as old:
        content = old.read("content.xml").decode()
    many = '<table:table-row table:number-rows-repeated="999999999" '
    with zipfile.ZipFile(tmp_path / "b.ods", "w") as new:
        new.writestr("content.xml", content.replace("<table:table-row ", many, 1))
    assert "may have 2,000,000 cells" in refused("solve", tmp_path / "b.ods")


def test_a_damaged_workbook_is_one_line(kind, tmp_path, refused):
    raw, path = (SAMPLES / f"day.{kind}").read_bytes(), tmp_path / f"b.{kind}"
    for end in random.Random(1).sample(range(8, len(raw) - 2000), 4):
        path.write_bytes(raw[:end])
        assert "may be damaged or have a password" in refused("solve", path, "--speed", 25)


def test_what_is_no_workbook(tmp_path, refused, saved):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        file.writestr("stops.csv", "name,x,y")
    assert "this is an archive" in refused("solve", tmp_path / "a.zip")
    assert "--sheet is for workbooks" in refused("solve", SIXTY, "--sheet", "Monday")
    assert "the workbook is empty" in refused("solve", saved(S=[]))


@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (501, "00000", "00501"),
        (830, "00\\:00", "08:30"),
        (465719200, '0#" "##" "##" "##" "##', "04 65 71 92 00"),
        (1.5, '#,##0.0 "kg";[Red]-0', "1.5 kg"),
        (2, 'General" h"', "2 h"),
        (12000, '0.0," t"', ""),
        (7, "@", ""),
    ],
)
def test_number_formats(number, code, text):
    assert displayed(number, code) == text
