"""A JSON plan names its stops, so it outlives a sorting of the sheet."""

import json

import pytest

ROWS = ["d,Depot,0,0,", "7,Mill,9,0,9", "5,Café,9,9,18", "8,Shop,0,9,27"]


@pytest.fixture
def day(cli, tmp_path):
    """Plans the day, then runs a command on other rows and the plan as `edit` leaves it."""

    def run(rows, edit=None, command="check", titles="id,name,x,y,due"):
        sheet, path = tmp_path / "day.csv", tmp_path / "plan.json"
        sheet.write_text("\n".join([titles, *ROWS]), encoding="utf-8")
        assert cli("solve", sheet, "--generations", 1, "--output", path).status == 0
        plan = json.loads(path.read_text())
        assert plan["routes"] == [[1, 2, 3]]
        path.write_text(json.dumps(plan | (edit or {})))
        sheet.write_text("\n".join([titles, *rows]), encoding="utf-8")
        if command == "check":
            return cli("check", sheet, path, "--json")
        weak = ("--algorithm", "ga", "--population", 1, "--generations", 0)
        return cli("solve", sheet, "--initial", path, *weak, "--json")

    return run


AS_RELEASED = {"ids": None, "numbering": None}


@pytest.mark.parametrize("command", ["check", "solve"])
@pytest.mark.parametrize("edit", [None, AS_RELEASED])
@pytest.mark.parametrize("titles", ["id,name,x,y,due", "id,note,x,y,due"])
def test_a_sorted_sheet_keeps_its_plan(day, command, edit, titles):
    plan = json.loads(day(ROWS[:1] + ROWS[:0:-1], edit, command, titles).out)
    assert (plan["routes"], plan["feasible"], plan["warnings"]) == ([[3, 2, 1]], True, [])


def test_a_renamed_stop_is_found_by_its_id(day):
    plan = json.loads(day([x.replace("Mill", "Old Mill") for x in ROWS[::-1]]).out)
    assert (plan["stops"], plan["feasible"]) == ([["Old Mill", "Café", "Shop"]], True)


def test_a_stop_that_is_gone_is_named(day):
    done = day([ROWS[0], ROWS[3], ROWS[2]])
    assert (done.status, "'Mill' is not a customer" in done.err) == (2, True)


def test_a_stop_renamed_in_its_row_is_a_warning(day):
    plan = json.loads(day([x.replace("Mill", "Old Mill") for x in ROWS], AS_RELEASED).out)
    assert plan["feasible"]
    assert "'Mill'" in plan["warnings"][0]


@pytest.mark.parametrize("routes", [[[3, 2, 1]], [[3, 1], [2]]])
def test_edited_numbers_are_checked_and_not_the_names_left_beside_them(day, routes):
    plan = json.loads(day(ROWS, {"routes": routes}).out)
    assert (plan["routes"], plan["feasible"]) == (routes, False)
    assert '"routes" and "stops" differ' in plan["warnings"][0]


def test_numbers_that_stood_for_names_stay_numbers(day):
    plan = json.loads(day(ROWS, AS_RELEASED | {"stops": [["1", "2", "3"]]}).out)
    assert (plan["routes"], plan["warnings"]) == ([[1, 2, 3]], [])


def test_ids_that_were_the_numbers_follow_their_stops(cli, tmp_path):
    """Driven backwards the route is as long, so only its windows tell the two readings apart."""
    rows, sheet = ["0,0,0,", "1,9,0,9", "2,9,9,18", "3,0,9,27"], tmp_path / "a.csv"
    sheet.write_text("\n".join(["id,x,y,due", rows[0], *rows[:0:-1]]))
    plan = {"routes": [[1, 2, 3]], "stops": [["1", "2", "3"]], "distance": 36}
    (tmp_path / "a.json").write_text(json.dumps(plan))
    assert json.loads(cli("check", sheet, tmp_path / "a.json", "--json").out)["routes"] == [
        [3, 2, 1]
    ]
