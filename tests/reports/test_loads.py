"""A vehicle's load is all that it carries in its day, in every output that shows it."""

import re

import openpyxl
import pytest

from tests.reports.conftest import BRIEF, rows

# Each is a day for one vehicle that holds 10, with the load that it carries.
DAYS = {
    "reloads": (
        "name,x,y,demand\nDepot,0,0,\nA,1,0,10\nB,2,0,10\nC,3,0,10\n",
        ("--reloads", 2),
        30,
    ),
    "pickups": ("name,x,y,demand,pickup\nDepot,0,0,,\nA,1,0,10,\nB,2,0,,7\n", (), 17),
    "open route": ("name,x,y,demand,pickup\nDepot,0,0,,\nA,1,0,10,\nB,2,0,,7\n", ("--open",), 17),
    "shipments": (
        "name,x,y,demand,pickup,shipment\nDepot,0,0,,,\n"
        "A,1,0,,10,S\nB,2,0,10,,S\nC,3,0,,8,T\nD,4,0,8,,T\n",
        (),
        18,
    ),
}


@pytest.mark.parametrize("day", DAYS)
def test_the_load_counts_goods_that_are_never_on_board_together(cli, tmp_path, day):
    stops, flags, load = DAYS[day]
    (tmp_path / "s.csv").write_text(stops)
    job = tmp_path / "s.csv", "--capacity", 10, "--vehicles", 1, *flags, *BRIEF
    done = cli("solve", *job, "--output", tmp_path / "p.xlsx", "--output", tmp_path / "p.html")
    assert done.status == 0, done.err
    assert re.search(rf" {load} +100% ", done.out)

    titles = "Load", "Most on board", "Full"
    summary = rows(openpyxl.load_workbook(tmp_path / "p.xlsx")["Summary"])
    assert [[row[x].value for x in titles] for row in summary] == [
        [load, 10, 1],
        [load, None, None],
    ]

    page = (tmp_path / "p.html").read_text("utf-8")
    shown = [re.search(f'data-title="{x}">(.*?)<', page)[1] for x in titles]
    assert shown == [str(load), "10", "100%"]
