"""VROOM problems that have coordinates and no matrices."""

import json
import socket

import pytest

from gpu_gapcp.formats.vroom.geometry import encoded
from gpu_gapcp.roads import osrm as client
from tests.conftest import ROOT
from tests.formats.vroom.cases import QUICK
from tests.roads.town import corner

BLOCK = 444  # In metres.


@pytest.fixture
def reply(cli, tmp_path):
    def solved(*flags, profile="driving-car", place=None, **more):
        problem = {
            "vehicles": [{"id": 1, "profile": profile, "start": corner(0, 0), "end": corner(0, 0)}],
            "jobs": [{"id": 1, "location": place or corner(3, 0)}],
        }
        (tmp_path / "problem.json").write_text(json.dumps(problem | more))
        return json.loads(cli("solve", tmp_path / "problem.json", *QUICK, *flags).out)

    return solved


def test_a_polyline_is_that_of_googles_published_example():
    path = [(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]
    assert encoded(path) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


def test_with_no_router_the_reply_says_why_it_has_no_geometry(cli):
    done = cli("solve", ROOT / "tests/samples/vroom/ors-client.json", "--speed", 30, *QUICK)
    assert done.status == 0
    assert "options.g asks for geometry" in json.loads(done.out)["warnings"][0]


def test_a_dead_router_is_code_3_and_a_bike_on_a_router_for_cars_is_code_2(reply, monkeypatch):
    monkeypatch.setattr(client, "_PAUSES", ())
    with socket.create_server(("127.0.0.1", 0)) as closed:
        router = "--router", f"http://127.0.0.1:{closed.getsockname()[1]}"
    assert reply(*router)["code"] == 3
    refusal = reply(*router, profile="cycling-regular")
    assert (refusal["code"], "is taken to serve car" in refusal["error"]) == (2, True)


@pytest.mark.slow
@pytest.mark.usefixtures("osrm")
def test_the_real_router_gives_matrices_by_profile_and_geometry(reply, town):
    by_car = reply("--map", town, options={"g": True})
    (route,) = by_car["routes"]
    assert route["distance"] == pytest.approx(6 * BLOCK, rel=0.01)
    assert route["geometry"] == encoded([corner(x, 0) for x in (0, 1, 2, 3, 2, 1, 0)])
    assert "warnings" not in by_car
    (on_foot,) = reply("--map", town, profile="foot-walking")["routes"]
    assert (on_foot["duration"] > 3 * route["duration"], "geometry" in on_foot) == (True, False)
    assert "'truck', which is routed as car" in reply("--map", town, profile="truck")["warnings"][0]
    two = [{"id": 1, "start": corner(0, 0)}, {"id": 2, "start": corner(0, 0), "profile": "car"}]
    assert reply("--map", town, "--profile", "foot", vehicles=two)["routes"][0]["vehicle"] == 2
    far = reply("--map", town, place=[10, 1.5])
    assert (far["code"], "jobs[0].location lies 5" in far["error"]) == (3, True)
