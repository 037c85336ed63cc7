import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from gpu_gapcp import read_instance
from tests.conftest import ROOT
from tests.reports.conftest import BRIEF, DAY, SIXTY


def test_the_terminal_has_each_vans_times_and_load(cli, tmp_path):
    (path := tmp_path / "s.csv").write_text(
        "name,x (km),y (km),kg,window,service\nDepot,0,0,,8:00-18:00,\n"
        "A,10,0,30,8:00-8:20,5\nB,20,0,15,10:00-11:00,10\n"
    )
    out = cli("solve", path, "--capacity", 60, "--speed", 30, *BRIEF).out
    titles = "Vehicle Distance Load Full Leaves Returns Driving Waiting Working"
    assert re.search(titles.replace(" ", " +"), out)
    assert re.search(r"1 +40 km +45 +75% +08:00 +10:50 +1:20 +1:15 +2:50", out)
    assert "Distances are straight lines, and roads are longer" in out


@pytest.mark.parametrize("width", [50, 80])
def test_lines_break_only_between_names(cli, monkeypatch, tmp_path, width):
    monkeypatch.setenv("COLUMNS", str(width))
    out = cli("solve", SIXTY / "stops.csv", *DAY, *BRIEF, "--output", tmp_path / "p.json").out
    lines = out.split("\n\n")[1].splitlines()
    names = [x.strip() for line in lines for x in line[3:].removesuffix(">").split(">")]
    assert names == [x for y in json.loads((tmp_path / "p.json").read_text())["stops"] for x in y]
    assert max(map(len, lines)) <= width


def test_a_plot_has_numbers_and_a_legend_and_a_far_stop_does_not_shrink_it(cli, tmp_path):
    job = SIXTY / "one-unreachable.csv", *DAY, *BRIEF, "--plot", tmp_path / "p.svg", "--json"
    plan = json.loads(cli("solve", *job).out)
    tree = ElementTree.parse(tmp_path / "p.svg")
    texts = [x.text for x in tree.iterfind(".//{*}text") if "#ffffff" in x.get("style")]
    assert texts == [str(k + 1) for route in plan["routes"] for k in range(len(route))]
    legend = [x.text for x in tree.iterfind(".//{*}g[@id='legend_1']//{*}text")]
    assert legend == [*plan["vehicle_names"], "not served (1 off the map)"]


@pytest.mark.parametrize("axes", ["x (km),y (km)", "lat,lon"])
def test_a_detour_lengthens_distances_and_drives(cli, tmp_path, axes):
    (path := tmp_path / "s.csv").write_text(f"name,{axes}\nDepot,0,0\nA,0.3,0.4\nB,0.1,0.9\n")
    straight, longer = (read_instance(path, speed=30, detour=x) for x in (None, 1.3))
    pairs = np.arange(3)[:, None], np.arange(3)
    assert longer.distance(*pairs) == pytest.approx(1.3 * straight.distance(*pairs))
    assert longer.duration(*pairs) == pytest.approx(1.3 * straight.duration(*pairs))
    out = cli("solve", path, "--detour", 1.3, *BRIEF, "--output", tmp_path / "p.json").out
    assert "Distances are straight lines times 1.3" in out
    checked = cli("check", path, tmp_path / "p.json", "--detour", 1.3, "--json").out
    assert json.loads(checked)["cost_matches"]


def test_a_detour_in_a_vroom_problem(tmp_path):
    problem = {"vehicles": [{"id": 1, "start": [4, 45]}], "jobs": [{"id": 1, "location": [4, 46]}]}
    (path := tmp_path / "p.json").write_text(json.dumps(problem))
    assert read_instance(path, speed=36, detour=2).duration(0, 1) == pytest.approx(22239, abs=1)


def test_a_detour_is_never_ignored(refused, tmp_path):
    (tmp_path / "s.csv").write_text("name,x,y\nDepot,0,0\nA,3,4\n")
    (tmp_path / "m.csv").write_text("0,7\n7,0\n")
    roads = tmp_path / "s.csv", "--distances", tmp_path / "m.csv"
    for job in (roads, [ROOT / "tests/released/0.1.0/demo.txt"], [ROOT / "examples/vroom.json"]):
        assert "--detour is for straight lines" in refused("solve", *job, "--detour", 1.3)
    assert "detour must be a number from 1 to 10" in refused("solve", roads[0], "--detour", 30)
