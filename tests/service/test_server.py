"""The server's routes, statuses and limits."""

import json
import os
import random
import signal
import socket
import sys

import openrouteservice
import pytest
from openrouteservice.optimization import Job, Shipment, ShipmentStep, Vehicle

from gpu_gapcp import solve_vroom
from gpu_gapcp.service.limits import MOST_NESTING, Limits
from tests.conftest import ROOT
from tests.formats.vroom.cases import SMALL, changed, comparable, random_problem
from tests.roads.town import corner
from tests.service.running import Server, children, command_of, eventually, is_running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the tests read /proc")

KEY = {"Authorization": "s3cret"}
PAGE = "https://planner.example"


def nested(depth):
    return json.dumps(SMALL)[:-1] + f', "extra": {"[" * (depth - 1)}{"]" * (depth - 1)}}}'


def test_the_routes_statuses_and_limits():
    """Starting a server takes seconds, so one serves all these."""
    flags = "--max-body", 0.1, "--max-tasks", 20, "--max-vehicles", 3, "--max-seconds", 50
    flags += "--solvers", 1, "--speed", 30, "--allow-origin", PAGE
    with Server(*flags, GAPCP_API_KEY="s3cret") as server:
        check_routes(server)
        check_refusals(server)
        check_large_bodies(server)
        check_access(server)
        check_real_client(server)
        assert server.ask(SMALL, headers=KEY).status == 200
        assert "POST /vroom/v0 200" in server.log
        for private in ("s3cret", "private", "Traceback"):
            assert private not in server.log


def check_routes(server):
    health = server.ask(path="/health", method="GET")
    assert (health.status, health.reply) == (200, b"")
    problem = random_problem(3) | {"private": "private"}
    for path in ("/", "/vroom/v0", "/optimization?api_key=s3cret"):
        done = server.ask(problem, path, headers=KEY)
        assert (done.status, comparable(done.reply)) == (200, comparable(solve_vroom(problem)))
        assert done.reply["warnings"] == ["private is not known, and is not used"]
    in_plan_mode = changed("vehicles.0.steps", [{"type": "job", "id": k} for k in (1, 2, 3)])
    done = server.ask(in_plan_mode | {"options": {"c": True}}, headers=KEY)
    assert [x["cause"] for x in done.reply["summary"]["violations"]] == ["load"]
    for method, path, status in (("GET", "/", 405), ("POST", "/private", 404)):
        done = server.ask(SMALL, path, method, KEY)
        assert (done.status, done.reply["code"]) == (status, 2)


def check_refusals(server):
    ends = {"pickup": {}, "delivery": {}}
    for body, status, code, cause in (
        ("", 400, 2, "not valid JSON"),
        ('{"jobs": [', 400, 2, "not valid JSON"),
        (b'{"private": "\xff"}', 400, 2, "not valid"),
        ("[]", 400, 2, "no VROOM problem"),
        ({"jobs": 5}, 400, 2, "$.jobs"),
        ({"jobs": SMALL["jobs"]}, 400, 2, "vehicles must list at least one"),
        (changed("jobs", []), 400, 2, "jobs must list at least one"),
        (changed("jobs.0.service", "private"), 400, 2, "jobs[0].service must be"),
        (changed("options", {"l": 51}), 400, 2, "the limit is 50"),
        ("[" * 90_000, 400, 2, "nested more than"),
        (nested(MOST_NESTING + 1), 400, 2, "nested more than"),
        (SMALL | {"shipments": [ends] * 9}, 413, 4, "21 tasks, and the limit is 20"),
        (changed("vehicles", [{}] * 4), 413, 4, "4 vehicles, and the limit is 3"),
    ):
        done = server.ask(body, headers=KEY)
        assert (done.status, done.reply["code"]) == (status, code), body
        assert cause in done.reply["error"]
    assert server.ask(nested(MOST_NESTING), headers=KEY).status == 200
    assert server.ask(b"\xef\xbb\xbf" + json.dumps(SMALL).encode(), headers=KEY).status == 200


def check_large_bodies(server):
    in_chunks = iter([b" " * 50_000] * 100)
    for body, more in ((b" " * 20_000_000, {"Connection": "close"}), (in_chunks, {})):
        done = server.ask(body, headers=KEY | more)
        assert (done.status, done.reply["code"]) == (413, 4)
    head = "POST / HTTP/1.1\r\nHost: x\r\nAuthorization: s3cret\r\nContent-Length: {}\r\n\r\n{{"
    with server.raw(head.format(10**12)) as never_sent, server.raw(head.format(99)):
        assert never_sent.recv(99).startswith(b"HTTP/1.1 413")
        assert server.ask(SMALL, headers=KEY).status == 200  # Half a request holds no solver.


def check_access(server):
    for headers, status in (
        ({}, 401),
        ({"Authorization": "s3cre"}, 403),
        ({"Authorization": "é"}, 403),
        ({"Authorization": "Bearer s3cret"}, 200),
        (KEY | {"Origin": "https://other.example"}, 403),
        (KEY | {"Origin": PAGE}, 200),
    ):
        done = server.ask(SMALL, headers=headers)
        allowed = PAGE if headers.get("Origin") == PAGE else None
        assert (done.status, done.headers["Access-Control-Allow-Origin"]) == (status, allowed)
    asking = {"Origin": PAGE, "Access-Control-Request-Method": "POST"}
    asking["Access-Control-Request-Headers"] = "authorization,content-type"
    assert server.ask(method="OPTIONS", headers=asking).status == 200


def check_real_client(server):
    client = openrouteservice.Client("s3cret", base_url=server.url)
    jobs = [Job(k, location_index=k, amount=[1]) for k in (1, 2)]
    vans = [Vehicle(1, start_index=0, end_index=0, capacity=[2])]
    reply = client.optimization(jobs, vans, matrix=SMALL["matrices"]["car"]["durations"])
    assert (reply["summary"]["cost"], "warnings" in reply) == (40, False)
    with pytest.raises(openrouteservice.exceptions.ApiError, match="403"):
        openrouteservice.Client("wrong", base_url=server.url).optimization(jobs, vans)


def test_the_depth_of_json_is_measured_rightly_whatever_its_strings_hold():
    dice = random.Random(1)
    limits = Limits(10**6, 10, 10, 10)

    def text():
        return "".join(dice.choices('[]{}"\\a', k=dice.randrange(6)))

    for _ in range(200):
        depth = MOST_NESTING + dice.randrange(-1, 3)
        value = text()
        for _ in range(depth - 1):
            value = dice.choice([[text(), value, text()], {text(): value}])
        refusal = limits.refusal(json.dumps({"extra": value}).encode())
        assert (refusal is not None) == (depth > MOST_NESTING)


def test_a_mistake_in_starting_is_one_line(cli, refused, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen on 127.0.0.1" in refused("serve", "--port", taken.getsockname()[1])
    assert "--router must be an address" in refused("serve", "--router", "osrm")
    assert "--max-seconds must be" in refused("serve", "--max-seconds", "nan")
    monkeypatch.setenv("GAPCP_API_KEY", "")
    assert "for no key, unset it" in refused("serve")


@pytest.mark.slow
@pytest.mark.usefixtures("osrm")
def test_the_real_client_gets_real_roads_from_a_map(town):
    depot = corner(0, 0)
    jobs = [Job(1, corner(3, 0), service=60, amount=[1])]
    ends = ShipmentStep(1, corner(1, 0)), ShipmentStep(2, corner(2, 0))
    shipments = [Shipment(*ends, amount=[1], skills=[], priority=0)]
    vans = [Vehicle(1, start=depot, end=depot, capacity=[4])]
    with Server("--map", town, "--solvers", 1) as server:
        client = openrouteservice.Client(base_url=server.url)
        (solver,) = server.solvers()
        (router,) = children(solver)
        reply = client.optimization(jobs, vans, shipments, geometry=True)
        (route,) = reply["routes"]
        line = openrouteservice.convert.decode_polyline(route["geometry"])["coordinates"]
        assert line == [pytest.approx(corner(x, 0), abs=1e-5) for x in (0, 1, 2, 3, 2, 1, 0)]
        assert (route["distance"], "warnings" in reply) == (pytest.approx(2664, rel=0.01), False)
        assert children(solver) == [router]

        # Plan mode draws the same road, and a router that has died is started again.
        assert b"osrm-routed" in command_of(router)
        os.kill(router, signal.SIGKILL)
        eventually(lambda: not is_running(router))
        problem = {"jobs": [vars(jobs[0])], "vehicles": [vars(vans[0])]}
        problem["vehicles"][0]["steps"] = [{"type": "job", "id": 1}]
        done = server.ask(problem | {"options": {"c": True, "g": True}})
        assert done.reply["routes"][0]["geometry"] == route["geometry"]

        problem["jobs"][0]["location"] = [10, 1.5]
        done = server.ask(problem)
        assert (done.status, done.reply["code"]) == (500, 3)
        everyone = [solver, *children(solver)]
    eventually(lambda: not any(map(is_running, everyone)))


@pytest.mark.slow
def test_a_router_that_never_answers_is_a_time_out_and_the_next_request_is_served():
    problem = json.loads((ROOT / "tests/samples/vroom/ors-client.json").read_text())
    with socket.create_server(("127.0.0.1", 0)) as silent:
        router = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with Server("--router", router, "--max-seconds", 0.5, "--solvers", 1) as server:
            done = server.ask(problem)
            assert (done.status, done.reply["code"]) == (504, 1)
            done = server.ask(SMALL)
            assert (done.status, "warnings" in done.reply) == (200, False)
            assert server.ask(SMALL, headers={"Origin": PAGE}).status == 403
