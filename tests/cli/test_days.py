"""A courier's day that changes, as a dispatcher would replan it. All the sheets are invented."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.conftest import ROOT, require

SAMPLES = ROOT / "tests/samples/days"
STOPS = """Name,Lat,Lon,Window,Service (min),Weight (kg)
Depot,53.8,-1.57,8:00-18:00,,
A,53.81,-1.55,8:00-9:00,20,1
B,53.82,-1.54,9:00-12:00,20,1
C,53.83,-1.53,9:00-13:00,20,1
D,53.79,-1.60,8:00-8:30,20,1
E,53.78,-1.62,9:00-13:00,20,1
F,53.77,-1.63,9:00-13:00,20,1
"""
FLEET = "Name,Shift,Capacity (kg)\nAnna,8:00-17:00,3\nBen,8:00-17:00,3\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(cli, folder):
    def command(line):
        limit = ["--generations", 3] if line.startswith("solve") else []
        return cli(*shlex.split(line), "--speed", 30, *limit)

    return command


@pytest.fixture
def sample(run, folder):
    """Replans a sample, and returns the JSON plan and the rows of the CSV plan by their stops."""

    def replan(name, arguments):
        shutil.copytree(SAMPLES / name, folder, dirs_exist_ok=True)
        plan = json.loads(run(f"solve {arguments} --json --output out.csv").out)
        assert plan["feasible"]
        return plan, rows_of("out.csv")

    return replan


@pytest.fixture
def morning(run, folder):
    """Plans six stops for two drivers. Anna has A, B and C in that order, and Ben D, E and F."""
    (folder / "s.csv").write_text(STOPS)
    (folder / "v.csv").write_text(FLEET)
    (folder / "given.sol").write_text("Route #1: 1 2 3\nRoute #2: 4 5 6\n")
    planned = run("solve s.csv --fleet v.csv --initial given.sol --keep 3 --json")
    assert planned.status == 0
    plan = json.loads(planned.out)
    for key in ("now", "driven", "changes"):
        del plan[key]
    (folder / "am.json").write_text(json.dumps(plan))
    assert run("solve s.csv --fleet v.csv --initial am.json --output am.xlsx").status == 0
    return plan


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return {row["stop"]: row for row in csv.DictReader(file)}


def with_column(text, title, cells):
    header, *rows = text.splitlines()
    rows = [f"{row},{cells.get(row.split(',')[0], '')}" for row in rows]
    return "\n".join([f"{header},{title}", *rows]) + "\n"


def changes_of(plan):
    return {change["stop"]: change["change"] for change in plan["changes"]}


def test_a_round_that_waits_only_for_lunch_is_told_how_not_to(sample, run, folder):
    plan, _ = sample("lunch-after-work", "s.csv --fleet v.csv")
    assert "Anna waits 3 h 47 min only to take a break" in plan["warnings"][0]
    fleet = folder / "v.csv"
    fleet.write_text(fleet.read_text().replace("14:00", "14:00 if working"))
    (folder / "s.csv").write_text((folder / "s.csv").read_text().replace("7:00-8:00", "8:00-8:00"))
    plan = json.loads(run("solve s.csv --fleet v.csv --json --output out.csv").out)
    assert (plan["warnings"], plan["breaks"]) == ([], [[]])
    assert rows_of("out.csv")["Depot"]["arrival"] == "08:13"


def test_a_driver_who_has_finished_goes_out_again(sample):
    plan, rows = sample("finished-driver", "pm.csv --fleet v.csv --initial am.json --now 12:00")
    assert plan["stops"] == [["A", "B", "C", "Depot", "New"]]
    assert (rows["C"]["departure"], rows["New"]["start"]) == ("09:43", "13:00")
    assert changes_of(plan) == {"A": "done", "B": "done", "C": "done", "New": "new"}


def test_a_driver_who_waits_for_a_window_takes_a_job_meanwhile(sample):
    plan, rows = sample("waiting-driver", "pm.csv --fleet v.csv --initial am.json --now 10:30")
    assert plan["stops"] == [["A", "New", "B"]]
    assert rows["New"]["arrival"] >= "10:30"


def test_the_others_take_over_from_a_vehicle_that_has_served_nobody(sample):
    plan, rows = sample("breakdown", "am.csv --fleet v2.csv --initial am.json --now 8:10")
    assert (plan["vehicle_names"], plan["stops"]) == (["Ben"], [["A", "B", "C"]])
    assert rows["A"]["change"] == "moved from Anna"


def test_nothing_undone_is_timed_before_now(sample, run):
    arguments = "am.csv --fleet v.csv --initial am.json --now 11:00 --keep Anna=1"
    _, rows = sample("now-with-keep", arguments)
    assert [rows[stop]["start"] for stop in "ABC"] == ["08:37", "11:03", "11:25"]
    assert rows["B"]["change"] == "2 h 3 min later"
    # Anna stands from 08:57 until 11:00.
    assert " 2:03 " in run(f"solve {arguments}").out


def test_each_stop_keeps_its_own_window(sample):
    _, rows = sample("replan-windows", "am.csv --fleet v.csv --initial am.json --now 9:05")
    assert (rows["A"]["window from"], rows["A"]["window to"]) == ("08:00", "09:00")
    assert [rows[stop]["change"] for stop in "ABC"] == ["done", "begun", ""]


def test_a_removed_vehicle_keeps_its_past_and_its_goods_are_named(morning, run, folder):
    (folder / "v2.csv").write_text("Name,Shift,Capacity (kg),Reloads\nBen,8:00-17:00,3,1\n")
    done = run("solve s.csv --fleet v2.csv --initial am.json --now 8:58 --json --output pm.json")
    plan = json.loads(done.out)
    by_vehicle = dict(zip(plan["vehicle_names"], plan["stops"], strict=True))
    assert by_vehicle["Anna"] == ["A"]
    assert set(by_vehicle["Ben"]) == {*"BCDEF", "Depot"}
    assert any("Anna has the goods for B, C on board" in line for line in plan["warnings"])
    checked = json.loads(run("check s.csv pm.json --fleet v2.csv --json").out)
    assert (checked["feasible"], checked["cost"]) == (True, pytest.approx(plan["cost"]))


def test_the_day_goes_on_from_the_times_that_are_marked(morning, run, folder):
    (folder / "s.csv").write_text(with_column(STOPS, "Done", {"A": "9:50", "D": "yes"}))
    plan = json.loads(run("solve s.csv --fleet v.csv --initial am.json --json --output o.csv").out)
    rows = rows_of("o.csv")
    assert plan["feasible"]
    assert [rows["A"][key] for key in ("start", "departure", "late")] == ["09:30", "09:50", "30"]
    assert all(rows[stop]["arrival"] > "09:50" for stop in "BCEF")
    assert "A was served 30 min late" in plan["warnings"]
    assert [late["stop"] for late in plan["late"]] == ["A"]


def test_a_driver_who_is_marked_as_not_begun_has_served_nobody(morning, run, folder):
    (folder / "s2.csv").write_text(with_column(STOPS, "Done", dict.fromkeys("ABCDEF", "no")))
    plan = json.loads(run("solve s2.csv --fleet v.csv --initial am.json --now 10:00 --json").out)
    assert "done" not in changes_of(plan).values()
    assert {stop["stop"] for stop in plan["unserved"]} == {"A", "D"}


def test_a_mark_in_a_drivers_sheet_is_not_passed_over_in_silence(morning, run):
    book = openpyxl.load_workbook("am.xlsx")
    sheet = book["Anna"]
    column = sheet.max_column + 1
    for first, second, *_ in sheet.iter_rows():
        if first.value == "No." or second.value == "A":
            sheet.cell(first.row, column, "8:55" if second.value == "A" else "Done")
    book.save("am.xlsx")
    plan = json.loads(run("solve s.csv --fleet v.csv --initial am.xlsx --now 10:00 --json").out)
    assert sum("that 'A' is done does not count here" in line for line in plan["warnings"]) == 1


@pytest.mark.parametrize("seed", range(1, 5))
def test_no_round_goes_to_another_driver_for_nothing(run, folder, seed):
    shutil.copy(ROOT / "examples/stops.csv", "s.csv")
    run("solve s.csv --capacity 70 --output am.json")
    with Path("s.csv").open("a", encoding="utf-8") as file:
        file.write("Late Order,52.10,5.12,5,13:00,15:00,10\n")
    replan = f"solve s.csv --capacity 70 --initial am.json --now 10:30 --json --seed {seed}"
    plan = json.loads(run(replan).out)
    assert plan["feasible"]
    assert "moved" not in changes_of(plan).values()


def test_a_stop_that_was_done_out_of_turn_comes_first(morning, run, folder):
    (folder / "s.csv").write_text(with_column(STOPS, "Done", {"A": "8:50", "C": "9:30"}))
    plan = json.loads(run("solve s.csv --fleet v.csv --initial am.json --json").out)
    assert plan["stops"][0][:2] == ["A", "C"]
    # Ben has done nothing by 09:30, and D has closed.
    assert [stop["stop"] for stop in plan["unserved"]] == ["D"]
    assert changes_of(plan)["D"] == "dropped"


def test_marks_that_cannot_count_are_never_passed_over_in_silence(morning, run, folder):
    (folder / "s.csv").write_text(with_column(STOPS, "Done", {"A": "9:50"}))
    whole_day = json.loads(run("solve s.csv --fleet v.csv --json").out)
    assert whole_day["unused"] == ["done"]
    for more, cause in (("--now 9:00", "A is done at 09:50"), ("--keep 1", "leave out --keep")):
        done = run(f"solve s.csv --fleet v.csv --initial am.json {more}")
        assert (done.status, cause in done.err) == (2, True)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_replanned_day_can_be_checked_and_planned_again(morning, run, folder, suffix):
    first = f"solve s.csv --fleet v.csv --initial am.json --now 11:00 --keep 1 --output pm.{suffix}"
    run(f"{first} --output pm.csv")
    assert run(f"check s.csv pm.{suffix} --fleet v.csv").status == 0
    run(f"solve s.csv --fleet v.csv --initial pm.{suffix} --now 11:10 --output later.csv")
    before, after = rows_of("pm.csv"), rows_of("later.csv")
    assert [after[stop]["start"] for stop in "ABCDEF"] == [before[x]["start"] for x in "ABCDEF"]


def move_row(path, stop, to_sheet, before):
    """Cut a stop's row out of its sheet, and paste it above another stop's."""
    book = openpyxl.load_workbook(path)

    def row_of(sheet, name):
        return next((row[1].row for row in sheet.iter_rows() if row[1].value == name), None)

    source = next(sheet for sheet in book.worksheets[1:] if row_of(sheet, stop))
    cells = [cell.value for cell in source[row_of(source, stop)]]
    source.delete_rows(row_of(source, stop))
    target = book[to_sheet]
    line = row_of(target, before)
    target.insert_rows(line)
    for column, value in enumerate(cells, 1):
        target.cell(line, column, value)
    book.save(path)


def test_an_unedited_workbook_checks_as_it_was_planned(morning, run):
    done = run("check s.csv am.xlsx --fleet v.csv --json")
    checked = json.loads(done.out)
    assert (done.status, checked["cost_matches"]) == (0, True)
    assert checked["cost"] == pytest.approx(morning["cost"])


def test_a_workbook_that_is_checked_with_other_flags_gets_a_hint(morning, run):
    assert "made with other flags" in run("check s.csv am.xlsx --fleet v.csv --detour 1.1").out


def test_a_moved_row_is_priced(morning, run, folder):
    (folder / "v.csv").write_text(FLEET.replace(",3", ",9"))
    move_row("am.xlsx", "B", "Ben", before="E")
    checked = json.loads(run("check s.csv am.xlsx --fleet v.csv --json").out)
    assert checked["stops"][1][:3] == ["D", "B", "E"]
    assert checked["feasible"]
    said = " ".join(run("check s.csv am.xlsx --fleet v.csv").out.split())
    assert f"the change costs {checked['cost'] - morning['cost']:+.2f}" in said


def test_a_moved_row_that_breaks_a_rule_is_named(morning, run):
    move_row("am.xlsx", "B", "Ben", before="D")
    done = run("check s.csv am.xlsx --fleet v.csv --json")
    violations = " ".join(json.loads(done.out)["violations"])
    assert done.status == 1
    assert "D is reached" in violations
    assert "capacity" in violations
    solved = run("solve s.csv --fleet v.csv --initial am.xlsx")
    assert solved.status == 0
    assert "D is reached" in " ".join(solved.out.split())


def test_a_summary_that_was_typed_over_is_not_believed(morning, run):
    book = openpyxl.load_workbook("am.xlsx")
    (row,) = (row for row in book["Summary"].iter_rows() if row[0].value == "Anna")
    row[2].value = "soon"
    book.save("am.xlsx")
    checked = json.loads(run("check s.csv am.xlsx --fleet v.csv --json").out)
    assert (checked["feasible"], checked["cost_matches"]) == (True, None)
    assert "departures are worked out anew" in checked["warnings"][0]


def test_a_misspelt_stop_in_the_workbook_is_refused(morning, run):
    book = openpyxl.load_workbook("am.xlsx")
    (cell,) = (cell for cell in book["Anna"]["B"] if cell.value == "C")
    cell.value = "Cc"
    book.save("am.xlsx")
    done = run("check s.csv am.xlsx --fleet v.csv")
    assert done.status == 2
    assert "'Cc' is not a stop" in done.err


@pytest.fixture
def day(run, folder):
    """Plans a day on a straight road, where a km takes two minutes, and replans it after edits."""

    def replan(stops, fleet, later_stops, flags="", later_fleet=None, stored="am.json"):
        for name, text in (("s.csv", stops), ("v.csv", fleet)):
            (folder / name).write_text(text.replace("|", "\n"))
        assert run(f"solve s.csv --fleet v.csv --output {stored}").status == 0
        for name, text in (("s.csv", later_stops), ("v.csv", later_fleet or fleet)):
            (folder / name).write_text(text.replace("|", "\n"))
        outputs = "--json --output pm.json --output pm.csv"
        plan = json.loads(
            run(f"solve s.csv --fleet v.csv --initial {stored} {flags} {outputs}").out
        )
        checked = json.loads(run("check s.csv pm.json --fleet v.csv --json").out)
        assert (checked["feasible"], checked["cost"]) == (plan["feasible"], plan["cost"])
        return plan, rows_of("pm.csv"), " ".join(plan["warnings"])

    return replan


ROAD = "Name,x (km),y (km),Window"
ANNA = "Name,Shift,Capacity|Anna,8:00-20:00,10"


def test_a_workbook_keeps_its_departures_when_the_stops_change(day):
    stops = f"{ROAD}|Depot,0,0,8:00-20:00|A,10,0,8:00-13:00|C,20,0,14:00-15:00"
    plan, _, _ = day(stops, ANNA, stops.rpartition("|")[0], "--now 10:00", stored="am.xlsx")
    # Anna was to leave at 12:40. For A alone she would have left at 08:00, and be done.
    assert changes_of(plan) == {"A": "retimed"}


def test_a_stop_that_only_a_driver_nearby_could_reach_is_not_called_out_of_reach(day):
    stops = f"{ROAD},Priority|Depot,0,0,8:00-20:00,|A,60,0,10:00-10:00,|B,60,10,10:20-10:25,5"
    later = stops + "|New,60,-10,10:20-10:25,1"
    plan, _, _ = day(stops, ANNA, later, "--now 10:00 --keep 1")
    (left_out,) = plan["unserved"]
    assert left_out["stop"] == "New"
    assert left_out["reason"].endswith("Anna is near enough, but only if it gives up others")


@pytest.mark.parametrize(
    ("flag", "warnings"), [("", 1), ("--column 'fleet.break_start=Break after'", 0)]
)
def test_a_break_after_some_hours_is_not_taken_for_a_time_in_silence(run, folder, flag, warnings):
    (folder / "s.csv").write_text(STOPS)
    (folder / "v.csv").write_text("Shift,Capacity (kg),Break,Break after\n5:00-14:00,9,30 min,6:00")
    plan = json.loads(run(f"solve s.csv --fleet v.csv --json {flag}").out)
    assert sum("read as the time of day" in line for line in plan["warnings"]) == warnings


def test_a_rest_for_which_there_was_no_time_comes_at_once(day):
    stops = ROAD + ",Done|Depot,0,0,,|A,100,0,8:00-11:20,{}|B,150,0,12:00-14:00,{}"
    stops += "|C,160,0,15:00-19:00,"
    fleet = "Name,Shift,Driving break,End|Anna,8:00-20:00,45 min after 4:30,open"
    _, rows, warnings = day(stops.format("", ""), fleet, stops.format("11:20", "13:00"))
    assert (rows["rest"]["start"], rows["C"]["arrival"]) == ("13:00", "14:05")
    assert "no time for a rest" in warnings


@pytest.mark.parametrize("backend", ["numpy", "native"])
@pytest.mark.parametrize(("pickup", "left_out"), [(1, []), (2, ["P"])])
def test_goods_on_board_take_room_when_their_stop_is_moved(day, backend, pickup, left_out):
    stops = f"{ROAD},Demand,Pickup,Driver|Depot,0,0,,,,|A,10,0,8:20-8:30,1,,Anna|B,20,0,,9,,{{}}"
    later = stops.format("Ben") + f"|P,15,0,,,{pickup},Anna"
    fleet = f"{ANNA}|Ben,8:00-20:00,10"
    flags = f"--now 8:25 --keep 1 --backend {require(backend)}"
    plan, rows, warnings = day(stops.format("Anna"), fleet, later, flags)
    assert [stop["stop"] for stop in plan["unserved"]] == left_out
    assert len(plan["violations"]) == len(left_out)
    assert rows["A"]["load"] == "9"
    assert "Anna has the goods for B on board" in warnings


@pytest.mark.parametrize(
    ("window", "ride", "warning"),
    [("8:00-9:00", "", "will deliver it late"), ("", "25", "will take too long")],
)
def test_a_shipment_on_board_is_delivered_even_too_late(day, window, ride, warning):
    stops = f"{ROAD},Shipment,Type,Max ride time (min),Done|Depot,0,0,8:00-20:00,,,,"
    stops += f"|P,10,0,,1,pickup,,{{}}|D,20,0,{window},1,delivery,{ride},"
    plan, rows, warnings = day(stops.format(""), ANNA, stops.format("8:45"), "--now 9:00")
    assert (plan["feasible"], rows["D"]["start"], warning in warnings) == (True, "09:20", True)


def test_drivers_get_their_sheets_after_a_breakdown(morning, run, folder):
    (folder / "v.csv").write_text("Name,Shift,Capacity (kg),Plate\nBen,8:00-17:00,3,AB12\n")
    outputs = "--output pm.xlsx --output pm.html --output pm.zip"
    done = run(f"solve s.csv --fleet v.csv --initial am.json --now 8:58 {outputs}")
    assert done.status < 2
    assert {"Anna", "Ben"} <= set(openpyxl.load_workbook("pm.xlsx").sheetnames)


def test_a_stop_that_was_driven_to_cannot_be_moved(morning, run):
    run("solve s.csv --fleet v.csv --initial am.json --now 9:10 --output pm.xlsx")
    move_row("pm.xlsx", "A", "Ben", before="F")
    done = run("solve s.csv --fleet v.csv --initial pm.xlsx --now 9:15")
    assert (done.status, "no longer begins with A" in done.err) == (2, True)
