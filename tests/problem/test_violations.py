"""Violations are data, so no stop's name can change what a program does with one."""

import copy
import json
import pickle

import pytest

from gpu_gapcp import InputError, Instance, Vehicle, Violation, ViolationKind, check, solve
from gpu_gapcp.formats.manifests import manifests_of
from gpu_gapcp.formats.vroom.reply import reply_of

LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]


def facts(violations):
    return [(str(each), each.kind, each.route, each.stop) for each in violations]


@pytest.fixture
def broken():
    windows = [(0, 99), (0, 99), (0, 1), (0, 99)]
    instance = Instance(LINE, demands=2, capacity=3, vehicles=1, time_windows=windows)
    return check(instance, [[1], [1, 2]])


def test_a_violation_has_its_kind_route_and_stop(broken):
    late = "route 2: customer 2 is reached 1 late (at 2, due 1)"
    assert facts(broken.violations) == [
        (late, ViolationKind.TIME_WINDOW, 2, 2),
        ("route 2: overloaded by 1 (load 4, capacity 3)", ViolationKind.CAPACITY, 2, None),
        ("customer 1 is visited 2 times", ViolationKind.REPEATED, None, 1),
        ("customer 3 is missing", ViolationKind.MISSING, None, 3),
        ("2 vehicles are used, but the fleet has 1", ViolationKind.FLEET_SIZE, None, None),
    ]


def test_a_route_goes_by_the_number_of_its_vehicle():
    fleet = [Vehicle(2, name="van"), Vehicle(name="bike", max_stops=2)]
    (violation,) = check(Instance(LINE, fleet=fleet), [[1, 2, 3]], ["bike"]).violations
    assert violation == "route 3 (bike): it has 3 stops, and may have 2"
    assert violation.route == 3


def test_violations_survive_pickling_and_copying_and_are_strings_in_json(broken):
    expected = facts(broken.violations)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert facts(pickle.loads(pickle.dumps(broken, protocol)).violations) == expected
    assert facts(copy.deepcopy(broken).violations) == expected
    assert facts(map(copy.copy, broken.violations)) == expected
    assert json.dumps(broken.violations) == json.dumps([fact[0] for fact in expected])


def test_a_pickup_named_good_times_does_not_spoil_a_warm_start(native):
    labels = ["Depot", "Good times", "Mill", "Farm"]
    instance = Instance(LINE, labels=labels, shipments=[(1, 2)])
    # A warm start may break rules, and this one's violation ends with the pickup's name.
    assert check(instance, [[2, 1, 3]]).violations[0].endswith(" times")
    for initial in ([[1, 2, 3]], [[2, 1, 3]]):
        assert solve(instance, initial=initial, generations=1, backend=native).feasible
    with pytest.raises(InputError, match=r"but Farm is visited 2 times$"):
        solve(instance, initial=[[3, 1, 2, 3]], generations=1, backend=native)


@pytest.mark.parametrize("name", ["route 66 diner", "route 1: diner"])
def test_a_stop_that_is_named_like_a_route_keeps_its_violation(name):
    instance = Instance(LINE, labels=["Depot", name, "Mill", "Farm"])
    plan = check(instance, [[1, 2], [1, 3]])
    sentence = f"{name} is visited 2 times"
    summary = reply_of(instance, plan)["summary"]
    assert summary["violations"] == [{"cause": "plan", "reason": sentence}]
    manifests, general = manifests_of(instance, plan)
    assert general == [sentence]
    assert not any(manifest.violations for manifest in manifests)


def test_a_stop_that_no_plan_can_serve_is_a_violation_with_its_proof(native):
    instance = Instance(LINE, demands=[0, 1, 9, 1], capacity=5)
    (violation,) = solve(instance, generations=1, backend=native).violations
    assert isinstance(violation, Violation)
    assert (violation.kind, violation.stop) == (ViolationKind.UNSERVABLE, 2)
