"""Days on an invented town, with the real OSRM."""

import json
import math
import os
import signal
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from gpu_gapcp import InputError, read_instance
from gpu_gapcp.roads import programs
from tests.conftest import start_cli
from tests.reports.conftest import rows
from tests.roads.town import PARK, corner

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("osrm")]

BLOCK = 0.444  # In km.
DAY = """Name,Address,Lat,Lon
Depot,10 Mill Road,,
Slip,13 Hauptstrase,,
Placed,10 Mill Road,1.012,10.016
Unknown,5 Nowhere Lane,,
Twice,12 Mill Road,,
Far,,1.5,10
"""


@pytest.fixture
def routed(read, town):
    return lambda fleet, stops, **options: read(fleet, stops, speed=None, map=town, **options)


def sheet(*places):
    return "|".join(["name,lon,lat", *(f"{name},{x},{y}" for name, (x, y) in places)])


def test_distances_follow_the_grid_and_a_speed_factor_applies(routed):
    stops = sheet(("Depot", corner(0, 0)), ("A", corner(3, 2)))
    instance = routed("name,speed factor|Van,0.5", stops)
    assert instance.distance(0, 1) == pytest.approx(5 * BLOCK, rel=0.01)
    assert 3 < instance.duration(0, 1) < 8  # OSRM drives at 25 km/h on such streets.
    assert instance.fleet[0].speed == 0.5
    slow = routed("name,speed (km/h)|Van,6", stops)
    assert slow.duration(0, 1) == pytest.approx(10 * slow.distance(0, 1))


def test_each_vehicle_has_the_roads_of_its_profile(routed):
    instance = routed(
        "name,profile|Van,|Walker,foot|Bike,bike",
        sheet(("Depot", corner(0, 0)), ("A", corner(4, 0))),
    )
    van, walker, bike = instance.fleet
    assert van.durations is None
    assert instance.duration(0, 1) < bike.durations[0, 1] < walker.durations[0, 1]
    assert walker.durations[0, 1] == pytest.approx(4 * BLOCK / 5 * 60, rel=0.05)


def test_a_day_of_addresses(cli, town, tmp_path):
    (tmp_path / "day.csv").write_text(DAY)
    paths = [tmp_path / f"plan.{kind}" for kind in ("json", "geojson", "xlsx")]
    problem = tmp_path / "day.csv", "--map", town
    done = cli("solve", *problem, "--generations", 2, *(x for y in paths for x in ("--output", y)))
    plan = json.loads(paths[0].read_text())
    assert (done.status, sorted(plan["stops"][0])) == (1, ["Placed", "Slip"])
    assert plan["distance"] == pytest.approx(14 * BLOCK, rel=0.01)
    assert "'13 Hauptstrase', for 'Slip', is taken for '13 Hauptstraße, 1100 Alder'" in done.out
    reasons = {x["stop"]: x["reason"] for x in plan["unserved"]}
    assert "'5 Nowhere Lane', is not on the map" in reasons["Unknown"]
    assert "could be '12 Mill Road, 1100 Alder" in reasons["Twice"]
    assert "it lies 54 km from the nearest road" in reasons["Far"]
    assert json.loads(cli("check", *problem, paths[0], "--json").out)["cost_matches"]

    features = json.loads(paths[1].read_text())["features"]
    line = features[0]["geometry"]["coordinates"]
    steps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(line)]
    assert all(min(map(abs, step)) < 1e-5 for step in steps)  # It keeps to the grid.
    assert 111 * sum(math.hypot(*step) for step in steps) == pytest.approx(14 * BLOCK, rel=0.01)
    assert [x["properties"]["stop"] for x in features if not x["geometry"]] == ["Unknown", "Twice"]
    book = openpyxl.load_workbook(paths[2])
    (slip,) = (x for x in rows(book["Vehicle 1"]) if x["Name"].value == "Slip")
    assert (slip["Lon"].value, slip["Lat"].value) == corner(3, 2)


def test_an_address_in_parts_a_home_and_a_shipment(routed):
    stops = "Name,No,Street,Town|Depot,10,Mill Road,|A,12,Mill Road,Birch"
    instance = routed("name,Home address|Van,14 Hauptstr.", stops)
    assert list(map(tuple, instance.coordinates)) == [corner(0, 0), corner(0, 3), corner(4, 2)]
    stops = "id,Pickup address,Delivery address|Depot,,10 Mill Rd|A,11 Mill Rd,13 Mill Rd"
    instance = routed(None, stops)
    assert (instance.shipments, tuple(instance.coordinates[1])) == ([(1, 2)], corner(1, 0))


@pytest.mark.parametrize(
    ("header", "row", "places"),
    [
        ("Billing address,Delivery address", "11 Mill Rd,13 Mill Rd", [(3, 0)]),
        ("Address 1,Address 2,Address 3", "Acme Ltd,12 Mill Rd,Birch", [(0, 3)]),
        ("Shipping street,Shipping city", "12 Mill Rd,Birch", [(0, 3)]),
        ("From address,To address", "11 Mill Rd,13 Mill Rd", [(1, 0), (3, 0)]),
        (
            "Pickup street,Pickup city,Street,City",
            "12 Mill Rd,Birch,12 Mill Rd,Alder",
            [(0, 3), (2, 0)],
        ),
    ],
)
def test_which_columns_are_looked_up(routed, header, row, places):
    instance = routed(None, f"Name,Lat,Lon,{header}|Depot,1,10|A,,,{row}")
    assert list(map(tuple, instance.coordinates[1:])) == [corner(*place) for place in places]
    assert instance.source.unused == ()


def test_a_bike_that_is_routed_as_a_car_is_named(routed, read):
    routed("Name,Vehicle type|Ann,Cargo bike", sheet(("Depot", corner(0, 0)), ("A", corner(1, 0))))
    assert "line 2: 'Cargo bike' is routed as a car" in read.warnings


def test_a_depot_that_is_off_the_map_is_refused(routed):
    with pytest.raises(InputError, match=r"line 2: no vehicle can use the depot 'Depot': its addr"):
        routed(None, "Name,Address|Depot,1 Nowhere Lane|A,11 Mill Road")


def test_a_stop_that_only_a_bike_reaches(routed):
    stops = sheet(("Depot", corner(0, 0)), ("Park", PARK))
    assert routed(None, stops, profile="bike").distance(0, 1) == pytest.approx(8 * BLOCK, rel=0.01)
    assert routed(None, stops).distance(0, 1) == math.inf


def test_a_server_with_a_small_limit_gives_the_same_table(routed, read, town, monkeypatch):
    places = [(f"S{k}", corner(k % 5, k // 5)) for k in range(17)]
    whole = routed(None, sheet(*places))
    monkeypatch.setattr(programs, "TILE_SIZES", [3])
    with programs.served(town, "car") as (url, _):
        tiled = read(None, sheet(*places), speed=None, router=url)
    assert np.array_equal(tiled.duration_matrix, whole.duration_matrix)


def programs_on(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            command = path.read_bytes()
        except OSError:
            continue
        if b"osrm-" in command and bytes(folder) in command:
            found.append(command)
    return found


@pytest.fixture
def own_cache(tmp_path, osrm, monkeypatch):
    monkeypatch.setenv("PATH", f"{osrm}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("GAPCP_CACHE", str(tmp_path / "cache"))
    (tmp_path / "s.csv").write_text("name,lon,lat\nDepot,10,1\nA,10.004,1\n")
    return tmp_path / "cache"


@pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")
def test_nothing_is_left_after_an_error_or_ctrl_c(own_cache, town, tmp_path):
    (tmp_path / "bad.osm.pbf").write_bytes(b"no map")
    with pytest.raises(InputError, match="OSRM cannot use this map"):
        read_instance(tmp_path / "s.csv", map=tmp_path / "bad.osm.pbf")
    process = start_cli("solve", tmp_path / "s.csv", "--map", town, "--generations", 1)
    while not any(b"osrm-extract" in x for x in programs_on(own_cache)):
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    assert (programs_on(own_cache), list((own_cache / "maps").iterdir())) == ([], [])


def test_a_graph_is_built_once_for_a_maps_content(own_cache, cli, town, tmp_path):
    (tmp_path / "copy.osm").write_bytes(town.read_bytes())
    arguments = "solve", tmp_path / "s.csv", "--generations", 0, "--backend", "numpy", "--map"
    assert "Step 2 of 2" in cli(*arguments, town).err
    assert "Step" not in cli(*arguments, tmp_path / "copy.osm").err
    assert programs_on(own_cache) == []


def test_without_the_programs_the_error_gives_a_command(own_cache, refused, town, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(programs, "find_spec", lambda _: None)
    line = refused("solve", own_cache.parent / "s.csv", "--map", town)
    assert line.endswith(programs.install_command())
