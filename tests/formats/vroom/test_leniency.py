"""Problems that VROOM takes though they have more in them than it reads."""

import copy
import json

import pytest

from gpu_gapcp import InputError, check, read_instance
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stored_stops import routes_on
from gpu_gapcp.formats.vroom.reply import reply_of
from tests.conftest import ROOT
from tests.formats.vroom.cases import AS_VROOM, QUICK, SMALL, changed, random_problem, vroom_replies

SAMPLES = ROOT / "tests/samples/vroom"


def test_each_sample_gets_vrooms_code_summary_and_keys(cli, tmp_path):
    paths = sorted(
        set(SAMPLES.iterdir()) - {SAMPLES / "ors-client.json", SAMPLES / "plan-violations.json"}
    )
    replies = vroom_replies([json.loads(path.read_text()) for path in paths], tmp_path)
    assert sorted(reply["code"] for reply in replies) == [0] * 9 + [2]
    for path, theirs in zip(paths, replies, strict=True):
        ours = json.loads(cli("solve", path, *QUICK).out)
        assert ours["code"] == theirs["code"], path
        if not theirs["code"]:
            times = [reply["summary"].pop("computing_times") for reply in (ours, theirs)]
            assert (ours["summary"], times[0].keys()) == (theirs["summary"], times[1].keys())
            (route,), (their_route,) = ours["routes"], theirs["routes"]
            assert route.keys() == their_route.keys()
            assert {*map(frozenset, route["steps"])} == {*map(frozenset, their_route["steps"])}


def test_with_no_time_window_the_cost_is_vrooms_too(saved, tmp_path, seeds):
    problems = [random_problem(seed) for seed in seeds(25)]
    for problem in problems:
        ends = [x[end] for x in problem["shipments"] for end in ("pickup", "delivery")]
        for entry in (*problem["jobs"], *ends, *problem["vehicles"]):
            for key in ("time_window", "time_windows", "breaks"):
                entry.pop(key, None)
        problem["vehicles"][0]["speed_factor"] = 3
    for problem, theirs in zip(problems, vroom_replies(problems, tmp_path, 0), strict=True):
        instance = read_instance(saved(problem))
        plan = check(instance, routes_on(instance, read_plan(saved(theirs, "reply.json"))))
        costs = [[x["cost"] for x in y["routes"]] for y in (reply_of(instance, plan), theirs)]
        assert costs[0] == costs[1]


@pytest.mark.parametrize(
    ("path", "value", "warning"),
    [
        ("jobs.1.time_window", [0, 9], "is not known, and is not used; did you mean time_windows?"),
        ("vehicles.0.costs", {"per_wait_hour": 1}, "costs.per_wait_hour is not known"),
        ("vehicles.0.steps", [{"type": "job", "id": 1, "service_at": 3}], "only in VROOM's plan"),
        ("vehicles.0.steps", [{"type": "start", "leave": 3}], "steps[0].leave is not known"),
        ("jobs.0.amount", [3], "jobs[0].amount is not used"),
        ("matrices.car.tolls", "none", "matrices.car.tolls is not known"),
    ],
)
def test_a_key_that_is_not_used_is_a_warning_or_with_strict_an_error(
    cli, saved, path, value, warning
):
    problem = saved(changed(path, value))
    reply = json.loads(cli("solve", problem, *QUICK).out)
    assert (reply["code"], [warning in x for x in reply["warnings"]]) == (0, [True])
    with pytest.raises(InputError, match="--strict forbids") as error:
        read_instance(problem, strict=True)
    assert warning in str(error.value)


def test_the_reply_of_a_check_has_the_warnings_too(cli, saved):
    path = saved(changed("vehicles.0.steps", [{"type": "job", "id": 1, "leave": 3}]))
    (warning,) = json.loads(cli("check", path, path, *AS_VROOM).out)["warnings"]
    assert "steps[0].leave is not known" in warning


def test_the_same_key_in_many_jobs_is_one_warning_and_the_verdict_names_it(cli, saved):
    problem = changed("vehicles.0.capacity", [6])
    problem["jobs"] = [job | {"colour": "red"} for job in problem["jobs"]]
    shown = " ".join(cli("solve", saved(problem), "--generations", 1).out.split())
    assert shown.count("is not known") == shown.count("(and 2 more like it)") == 1
    assert "but 'jobs[0].colour' was not used" in shown


def test_vehicles_may_share_an_id_but_then_no_reply_can_be_checked(cli, saved):
    problem = copy.deepcopy(SMALL)
    steps = [[{"type": "job", "id": x} for x in jobs] for jobs in ([3], [1, 2])]
    problem["vehicles"] = [SMALL["vehicles"][0] | {"profile": "", "steps": x} for x in steps]
    path = saved(problem)
    assert [(x.vehicle, x) for x in read_instance(path).initial_routes] == [(1, [3]), (2, [1, 2])]
    reply = json.loads(cli("solve", path, *QUICK).out)
    assert [route["vehicle"] for route in reply["routes"]] == [7, 7]
    assert "vehicles[1].id repeats 7" in reply["warnings"][0]
    assert "the id of several vehicles" in cli("check", path, saved(reply, "reply.json")).err


def test_locations_on_a_plane_are_never_taken_for_degrees(saved):
    problem = {"vehicles": [{"id": 1, "start": [0, 0]}], "jobs": [{"id": 1, "location": [9, 95]}]}
    with pytest.raises(InputError, match=r"jobs\[0\].location is no \[longitude, latitude\]"):
        read_instance(saved(problem), speed=30)
