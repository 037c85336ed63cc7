"""VROOM's JSON, with VROOM itself as the judge."""

import json

import pytest

from gpu_gapcp import check, read_instance, solve
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stored_stops import routes_on
from gpu_gapcp.formats.vroom.reply import reply_of
from tests.conftest import ROOT
from tests.formats.vroom.cases import (
    AS_VROOM,
    QUICK,
    SMALL,
    changed,
    comparable,
    random_problem,
    vroom_replies,
    with_steps,
    without,
)


def rank(reply):
    return -reply["summary"]["priority"], reply["summary"]["unassigned"], reply["summary"]["cost"]


def test_vroom_takes_our_routes_we_take_its_and_the_costs_agree(
    real_backend, saved, tmp_path, seeds
):
    slow = real_backend == "numpy"
    problems = [random_problem(seed, *[3, 1, 2] * slow) for seed in seeds(4 if slow else 60)]
    ours, unchanged = [], 0
    for problem, theirs in zip(problems, vroom_replies(problems, tmp_path), strict=True):
        instance = read_instance(saved(problem), as_steps=True)
        plan = check(instance, routes_on(instance, read_plan(saved(theirs, "reply.json"))))
        # pyvroom gives distances only in plan mode, where they are compared.
        assert without("distance", comparable(reply_of(instance, plan))) == comparable(theirs)
        ours.append(reply_of(instance, solve(instance, generations=2, backend=real_backend)))
        assert ours[-1]["summary"]["violations"] == []
    for our, again in zip(
        ours, vroom_replies(list(map(with_steps, problems, ours)), tmp_path, 0), strict=True
    ):
        assert again["code"] == 0, again
        routes = [
            {
                x["vehicle"]: [y.get("id") for y in x["steps"] if y["type"] != "break"]
                for x in z["routes"]
            }
            for z in (our, again)
        ]
        if routes[0] == routes[1]:  # else its search has gone on from them
            assert abs(rank(our)[2] - rank(again)[2]) <= len(routes[0])
            unchanged += 1
    assert unchanged > len(problems) / 3


def test_no_plan_of_vrooms_ranks_higher(native, saved, tmp_path, seeds):
    problems, won = [random_problem(seed, 6, 2) for seed in seeds(100, 130)], 0
    for problem, theirs in zip(problems, vroom_replies(problems, tmp_path), strict=True):
        instance = read_instance(saved(problem))
        *served, cost = rank(reply_of(instance, solve(instance, generations=8, backend=native)))
        assert (*served, cost - 3) <= rank(theirs)  # it rounds each route's cost
        won += (*served, cost + 3) < rank(theirs)
    assert won


def test_plans_rank_by_summed_priority_then_tasks_then_cost_then_vehicles(cli, saved):
    def served(priorities, problem=SMALL):
        jobs = [x | {"priority": y} for x, y in zip(problem["jobs"], priorities, strict=True)]
        reply = json.loads(cli("solve", saved(problem | {"jobs": jobs}), *QUICK).out)
        assert all(x["reason"].startswith("no room") for x in reply["unassigned"])
        return [sorted(y["id"] for y in x["steps"] if "id" in y) for x in reply["routes"]]

    assert (served([2, 2, 3]), served([1, 1, 3]), served([0, 3, 3])) == ([[1, 2]], [[3]], [[1, 2]])
    star = [[10 * bool(x) + 10 * bool(y) if x != y else 0 for y in range(4)] for x in range(4)]
    vans = [SMALL["vehicles"][0] | {"id": k, "capacity": [6]} for k in range(3)]
    assert served([0, 0, 0], {"jobs": SMALL["jobs"], "vehicles": vans, "matrix": star}) == [
        [1, 2, 3]
    ]


def test_steps_are_a_start_and_can_be_checked_or_kept(cli, saved):
    problem = changed("vehicles.0.capacity", [6])
    problem["vehicles"][0]["steps"] = [{"type": "job", "id": k} for k in (2, 1, 3)]
    path = saved(problem)
    assert json.loads(cli("check", path, path, *AS_VROOM).out)["summary"]["cost"] == 80
    (route,) = json.loads(cli("solve", path, "--keep", 2, *QUICK).out)["routes"]
    assert [x.get("id") for x in route["steps"]] == [None, 2, 1, 3, None]
    assert solve(read_instance(path), generations=0).cost <= 80


def test_a_reply_with_a_missing_or_misplaced_break_fails_the_check(cli, saved):
    problem = changed("vehicles.0.breaks", [{"id": 1, "service": 5, "time_windows": [[0, 12]]}])
    problem["jobs"] = problem["jobs"][:2]
    for order, cause in (("1b2", None), ("12b", "cannot"), ("12", "not taken")):
        steps = [
            {"type": "break", "id": 1} if x == "b" else {"type": "job", "id": int(x)} for x in order
        ]
        reply = saved({"code": 0, "routes": [{"vehicle": 7, "steps": steps}]}, "reply.json")
        done = cli("check", saved(problem), reply, *AS_VROOM)
        faults = json.loads(done.out)["summary"]["violations"]
        assert (done.status, [cause in x["reason"] for x in faults]) == (
            bool(cause),
            [True] * bool(cause),
        )


def test_steps_that_leave_out_a_break_fail_the_check_but_will_do_as_a_start(cli, saved):
    problem = changed("vehicles.0.breaks", [{"id": 1, "service": 5, "time_windows": [[0, 50]]}])
    problem["jobs"] = problem["jobs"][:2]
    problem["vehicles"][0]["steps"] = [{"type": "job", "id": k} for k in (1, 2)]
    path = saved(problem)
    faults = json.loads(cli("check", path, path, *AS_VROOM).out)["summary"]["violations"]
    assert [fault["cause"] for fault in faults] == ["missing_break"]
    assert cli("solve", path, *QUICK).status == 0


def test_without_matrices_it_needs_a_speed_and_warns(cli, saved):
    path = saved(
        {"vehicles": [{"id": 1, "start": [5, 52]}], "jobs": [{"id": 1, "location": [5, 52.1]}]}
    )
    assert "--speed" in json.loads(cli("solve", path, *QUICK).out)["error"]
    done = cli("solve", path, "--speed", 36, *QUICK)
    summary = json.loads(done.out)["summary"]
    assert (done.status, summary["distance"], summary["duration"]) == (0, 11120, 1112)
    assert "great circles" in done.err


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ('{"jobs": [}', "line 1: not valid JSON"),
        ("[]", "the document must be an object"),
        ('{"vehicles": [{"id": 1, "id": 2}]}', "vehicles[0].id is given twice"),
        (changed("options", {"g": 1}), "options.g must be true or false, not 1"),
        (changed("jobs.0.location", [1]), "jobs[0].location must be [longitude, latitude]"),
        (changed("vehicles.0.steps", [{"type": "job", "id": 9}]), "vehicles[0].steps[0].id is 9"),
        (changed("jobs.2.id", 1), "jobs[2].id repeats 1, the id of jobs[0]"),
        (changed("jobs.0.id", None), "jobs[0].id is missing"),
        (
            changed("jobs.0.service", "5"),
            'jobs[0].service must be a whole number from 0 to 4,294,967,295, not "5"',
        ),
        (
            changed("jobs.0.priority", True),
            "jobs[0].priority must be a whole number from 0 to 100, not true",
        ),
        (
            changed("jobs.0.location_index", 4),
            "jobs[0].location_index is 4, but matrices.car.durations has 4 rows",
        ),
        (changed("jobs.0.delivery", [1, 2]), "jobs[0].delivery has 2 entries"),
        (changed("jobs.0.time_windows", [[5, 4]]), "jobs[0].time_windows[0] ends at 4"),
        (changed("jobs.0.time_windows", [0, 9]), "jobs[0].time_windows[0] must be [start, end]"),
        (changed("matrices.car.durations.1.2", -1), "matrices.car.durations[1][2] must be a whole"),
        (changed("matrices.car.durations.1", [0]), "matrices.car.durations[1] has 1 entries"),
        (
            changed("vehicles.0.max_distance", 5),
            "matrices has no distances for a vehicle's max_distance",
        ),
        (changed("vehicles.0.profile", "bike"), "no durations for the profile 'bike'"),
        (changed("jobs", [{}] * 20_001), "jobs has 20,001 entries, and the limit is 20,000"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_bad_input_gets_one_line_with_its_path_and_a_reply(cli, saved, tmp_path, problem, cause):
    done = cli("solve", saved(problem), "--output", tmp_path / "reply.json", *QUICK)
    reply = json.loads(done.out)
    assert (done.status, reply["code"], done.err) == (2, 2, f"error: {reply['error']}\n")
    assert cause in reply["error"]
    assert json.loads((tmp_path / "reply.json").read_text()) == reply


def test_an_error_never_overwrites_the_problem_or_the_plan_to_start_from(cli, saved):
    path, plan = saved(changed("options", [])), saved("{}", "plan.json")
    assert (
        cli("solve", path, "--initial", plan, "--output", plan, "--output", path, *QUICK).status
        == 2
    )
    assert (json.loads(path.read_text())["jobs"], plan.read_text()) == (SMALL["jobs"], "{}")


def test_a_sheets_plan_can_be_a_reply_too(cli, tmp_path):
    day, path = (ROOT / "examples/stops.csv", "--speed", 30, "--capacity", 70), tmp_path / "r.json"
    reply = json.loads(cli("solve", *day, *QUICK, "--output", path).out)
    report = json.loads(cli("check", day[0], path, *day[1:], "--json").out)
    assert (report["feasible"], report["cost_matches"]) == (True, True)
    assert reply["summary"]["distance"] == pytest.approx(1000 * report["distance"], abs=3)
    assert reply["routes"][0]["steps"][0]["arrival"] >= 7.5 * 3600
