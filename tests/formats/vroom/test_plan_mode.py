"""Plan mode, with `vroom -c` as the judge."""

import itertools
import json
import math
import random

import pytest

from gpu_gapcp import InputError, read_instance, solve_vroom
from gpu_gapcp.formats.vroom.plan_times import Event, best_starts
from tests.conftest import ROOT
from tests.formats.vroom.cases import (
    AS_VROOM,
    changed,
    comparable,
    random_problem,
    vroom_plans,
    with_random_steps,
)

SAMPLE = ROOT / "tests/samples/vroom/plan-violations.json"
TIMED = ("delay", "lead_time")


def planned(*steps, **more):
    return changed("vehicles.0.steps", list(steps)) | {"options": {"c": True}} | more


def job(number, **forced):
    return {"type": "job", "id": number} | forced


def merit(route):
    """What VROOM minimises, in its order."""
    steps = route["steps"]
    return (
        sum(violation.get("duration", 0) for violation in route["violations"]),
        steps[-1]["arrival"] - steps[0]["arrival"],
        sum(step["arrival"] + step["waiting_time"] for step in steps),
    )


def untimed_causes(route):
    return {violation["cause"] for violation in route["violations"]}.difference(TIMED)


def test_replies_are_vrooms_unless_our_times_are_better_by_its_own_measure(tmp_path, seeds):
    problems = [with_random_steps(random_problem(seed), seed) for seed in seeds(120)]
    alike = routes = 0
    causes = set()
    for problem, theirs in zip(problems, vroom_plans(problems, tmp_path), strict=True):
        ours = comparable(solve_vroom(problem))
        theirs = comparable(theirs)
        # VROOM bounds the times by a guess, which may rule out the best ones, or even all.
        if theirs["code"]:
            assert ours["code"] in (0, 2)
            continue
        assert ours["unassigned"] == theirs["unassigned"]
        if ours["routes"] == theirs["routes"]:
            assert ours == theirs
        for our, their in zip(ours["routes"], theirs["routes"], strict=True):
            routes += 1
            alike += our == their
            causes.update(violation["cause"] for violation in their["violations"])
            if our != their:
                assert merit(our) < merit(their)
                assert untimed_causes(our) == untimed_causes(their)
                assert abs(our["cost"] - their["cost"]) <= 2
    assert alike > 0.9 * routes
    assert len(causes) >= 8


def test_the_times_are_the_best_of_all_whole_numbers():
    dice = random.Random(1)

    def windows():
        limits = sorted(dice.sample(range(12), dice.choice([2, 4])))
        return tuple(zip(limits[::2], limits[1::2], strict=True))

    def measure(events, times):
        misses = (
            min(max(0, ready - time, time - due) for ready, due in event.windows)
            for event, time in zip(events, times, strict=True)
        )
        return sum(misses), times[-1] - times[0], sum(times)

    for _ in range(25):
        drives = 0, dice.randrange(4), None, dice.randrange(4)
        events = [Event(drive, dice.randrange(3), windows()) for drive in drives]
        a, b, c, _ = (event.work for event in events)
        possible = [
            (w, x, y, z)
            for w, x, y, z in itertools.combinations_with_replacement(range(22), 4)
            if x >= w + a + drives[1] and y >= x + b and z >= max(y + c, x + b + c + drives[3])
        ]
        times = tuple(best_starts(events).times)
        assert times in possible
        assert measure(events, times) == min(measure(events, other) for other in possible)
    assert best_starts([Event(0, 5, ((0, 9),), 3), Event(1, 0, ((0, math.inf),), 0, 8)]) is None


def test_check_solve_and_the_function_give_the_same_reply(cli, saved, tmp_path):
    problem = json.loads(SAMPLE.read_text())
    (theirs,) = comparable(vroom_plans([problem], tmp_path))
    assert {"cause": "delay", "duration": 355} in theirs["summary"]["violations"]
    asked = problem | {"options": {"c": True}}
    output = tmp_path / "reply.json"
    for done in (
        cli("check", SAMPLE, SAMPLE, *AS_VROOM),
        cli("solve", saved(asked), *AS_VROOM, "--output", output),
    ):
        assert (done.status, comparable(json.loads(done.out))) == (1, theirs)
    assert comparable(json.loads(output.read_text())) == comparable(solve_vroom(asked)) == theirs


def test_a_forced_time_is_kept_and_a_right_plan_has_status_0(cli, saved):
    problem = planned(job(1, service_at=500), job(2, service_after=600), job(3))
    problem["vehicles"][0]["capacity"] = [6]
    done = cli("solve", saved(problem), *AS_VROOM)
    reply = json.loads(done.out)
    starts = [step["arrival"] + step["waiting_time"] for step in reply["routes"][0]["steps"]]
    assert (done.status, starts, "warnings" in reply) == (0, [490, 500, 600, 610, 640], False)
    done = cli("solve", saved(problem), *AS_VROOM, "--max-duration", 149)
    assert [x["cause"] for x in json.loads(done.out)["summary"]["violations"]] == ["duration"]


def test_with_no_time_to_choose_among_windows_there_are_times_all_the_same():
    events = [Event(7, 1, ((k, k), (50 + 3 * k, 50 + 3 * k), (99, 99))) for k in range(30)]
    starts = best_starts(events, seconds=0)
    assert not starts.are_best
    assert all(later - earlier >= 8 for earlier, later in itertools.pairwise(starts.times))


def test_breaks_that_cannot_fit_are_a_violation_here_and_no_error():
    problem = planned({"type": "break", "id": 1})
    problem["vehicles"][0] |= {"time_window": [0, 10], "breaks": [{"id": 1, "service": 25}]}
    (violation,) = solve_vroom(problem)["summary"]["violations"]
    assert (violation["cause"], violation["duration"]) == ("delay", 15)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([job(1, service_at=500), job(2, service_before=505)], "steps cannot keep to their"),
        ([job(1, service_after=9, service_before=8)], "steps cannot keep to their"),
        ([job(1), {"type": "start"}], "steps[1] is the start, which cannot come between"),
        ([{"type": "end"}, job(1)], "steps[0] is the end, which cannot come between"),
        ([job(1), job(1)], "steps[1] repeats job 1"),
        ([job(1, service_at="noon")], "steps[0].service_at must be a whole number"),
    ],
)
def test_impossible_steps_are_code_2(steps, cause):
    reply = solve_vroom(planned(*steps))
    assert (reply["code"], cause in reply["error"]) == (2, True), reply


def test_plan_mode_is_never_dropped_in_silence(cli, saved, refused, tmp_path):
    path = saved(planned(job(1)))
    with pytest.raises(InputError, match=r"options\.c asks for plan mode"):
        read_instance(path, strict=True)
    assert "options.c asks for plan mode" in cli("solve", path, "--json").err
    line = refused("solve", path, "--format", "vroom", "--output", tmp_path / "plan.csv")
    assert "writes only JSON" in line
