"""Each mark in the table of docs/rules.md is tried, on a problem where the rule binds."""

import re
from contextlib import nullcontext
from math import inf
from typing import NamedTuple

import pytest

from gpu_gapcp import Break, Evaluator, InputError, Instance, Penalties, Vehicle, check, solve
from gpu_gapcp.algorithms.settings import ALGORITHMS
from tests.conftest import ROOT
from tests.oracle.plans import as_rows, plan_of

ROW = re.compile(r"^\| \[.*?\) \| (.*?) \| (.*?) \| (.*?) \|$", re.M)
MARKS = {x.replace("`", ""): y for x, *y in ROW.findall((ROOT / "docs/rules.md").read_text())}

# With no rule, the route 1, 2 is best and costs 12. Its reverse costs 14, and two routes cost 16.
ROADS = [[0, 3, 5], [3, 0, 4], [5, 6, 0]]
NO_ROAD_FROM_1_TO_2 = [[0, 3, 5], [3, 0, inf], [5, 6, 0]]
FAR_APART = [[0, 3, 5], [3, 0, 20], [5, 20, 0]]
FOUR_NODES = [[0, 3, 5, 9], [3, 0, 4, 1], [5, 6, 0, 2], [9, 1, 2, 0]]
ONE_STOP_A_LOAD = {"demands": 1, "capacity": 1}
JUST_IN_TIME = {"time_windows": [(0, 99), (0, 99), (0, 7)]}  # The route 1, 2 reaches 2 at 7.


class Case(NamedTuple):
    """The arguments in `rule` are added to those in `beside`. A cost of inf means infeasible."""

    row: str
    rule: dict
    beside: dict
    one_route: float  # This is the cost when vehicle 1 serves the customers in their order.
    cut: float | None  # This is the cost of the best cut of that order, or None if it is refused.
    best: float


def vehicles(count=2, **arguments):
    return {"fleet": [Vehicle(count, **arguments)]}


CASES = {
    "capacity": Case("capacity", {"capacity": 1}, {"demands": 1}, inf, 16, 16),
    "time_windows": Case(
        "time_windows", {"time_windows": [(0, 99), (0, 99), (0, 6)]}, {}, inf, 16, 14
    ),
    "service_times": Case("time_windows", {"service_times": 1}, JUST_IN_TIME, inf, 16, 14),
    "distances": Case("distances", {"distances": NO_ROAD_FROM_1_TO_2}, {}, inf, 16, 14),
    "vehicles": Case("vehicles", {"vehicles": 1}, ONE_STOP_A_LOAD, inf, inf, inf),
    "limited_fleet": Case(
        "fleet",
        {"fleet": [Vehicle(1, 1), Vehicle(1, 2)]},
        {"demands": 1} | vehicles(capacity=1),
        inf, None, 12,
    ),
    "unlimited_fleet": Case(
        "fleet",
        {"fleet": [Vehicle(None, 1), Vehicle(None, 2)]},
        {"demands": 1} | vehicles(capacity=1),
        inf, 12, 12,
    ),
    "start": Case("start", vehicles(start=3), {"distances": FOUR_NODES, "depots": 2}, 7, 6, 6),
    "end": Case("end", vehicles(end=None), {}, 7, 7, 7),
    "shift": Case("shift", vehicles(shift=(1, 12)), {}, inf, 16, 16),
    "max_duration": Case("max_duration", vehicles(max_duration=11), {}, inf, 16, 16),
    "max_distance": Case("max_duration", vehicles(max_distance=11), {}, inf, 16, 16),
    "max_driving": Case("max_duration", vehicles(max_driving=11), {}, inf, 16, 16),
    "max_stops": Case("max_duration", vehicles(max_stops=1), {}, inf, 16, 16),
    "fixed_cost": Case("fixed_cost", vehicles(fixed_cost=20), {"distances": FAR_APART}, 48, 48, 48),
    "overtime": Case(
        "overtime_cost", vehicles(overtime_after=10, overtime_cost=5), {}, 22, 16, 16
    ),
    "speed": Case("speed", vehicles(speed=0.5), {"time_windows": (0, 20)}, inf, 16, 16),
    "demands": Case(
        "demands",
        {"demands": [[0, 0], [1, 2], [1, 2]], "capacity": [2, 2]},
        {"demands": 1, "capacity": 2},
        inf, 16, 16,
    ),
    "pickups": Case("pickups", {"pickups": 1}, {"capacity": 1}, inf, 16, 16),
    "skills": Case("skills", {"skills": [None, "a", "b"]}, vehicles(skills="a"), inf, inf, inf),
    "pins": Case("pins", {"pins": [None, 1, 2]}, {"vehicles": 2}, inf, None, 16),
    "prizes": Case("prizes", {"prizes": [inf, 99, 1]}, {}, 12, None, 7),
    "shipments": Case("shipments", {"shipments": [(2, 1)]}, {}, inf, inf, 14),
    "several_windows": Case(
        "lists in time_windows",
        {"time_windows": [(0, 20), (0, 20), [(0, 5), (16, 20)]]},
        {"time_windows": (0, 20)},
        inf, 16, 14,
    ),
    "release_times": Case("release_times", {"release_times": [0, 5, 0]}, JUST_IN_TIME, inf, 16, 16),
    "setup_times": Case("setup_times", {"setup_times": 1}, JUST_IN_TIME, inf, 16, 14),
    "breaks": Case("breaks", vehicles(breaks=[Break(2)]), {"time_windows": (0, 13)}, inf, 16, 16),
    "only_if_working": Case(
        "only_if_working",
        vehicles(breaks=[Break(2, (5, 11), only_if_working=True)]),
        {"time_windows": (0, 11)} | vehicles(breaks=[Break(2, (5, 11))]),
        inf, 16, 16,
    ),
    "driving_break": Case(
        "driving_break", vehicles(driving_break=(10, 2)), {"time_windows": (0, 13)}, inf, 16, 16
    ),
    "late_costs": Case(
        "late_costs", {"late_costs": 1.5}, {"time_windows": [(0, 99), (0, 3), (0, 5)]}, 15, 15, 15
    ),
    "max_ride_times": Case(
        "max_ride_times", {"max_ride_times": 3}, {"shipments": [(1, 2)]}, inf, inf, inf
    ),
    "reloads": Case(
        "reloads",
        vehicles(1, capacity=1, reloads=1),
        {"demands": 1} | vehicles(1, capacity=1),
        inf, None, 16,
    ),
    "max_reloads": Case(
        "reloads",
        vehicles(1, capacity=1, reloads=1),
        {"distances": FOUR_NODES, "demands": 1} | vehicles(1, capacity=1, reloads=None),
        inf, None, inf,
    ),
}  # fmt: skip
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def instance_without_the_rule(case):
    return Instance(**{"distances": ROADS} | case.beside)


def instance_with_the_rule(case):
    return Instance(**{"distances": ROADS} | case.beside | case.rule)


def in_order(instance):
    return [list(range(1, instance.customers + 1))]


def cost_of(solution):
    return solution.cost if solution.feasible else inf


def first_cost(scores):
    return scores.cost[0] if scores.feasible[0] else inf


def refused_unless(kept):
    return nullcontext() if kept else pytest.raises(InputError, match="cannot keep to")


def test_every_row_of_the_page_has_a_case():
    assert {case.row for case in CASES.values()} == MARKS.keys()


@each_case
def test_the_rule_changes_the_optimum(case):
    assert cost_of(solve(instance_without_the_rule(case), generations=1)) != case.best


@each_case
def test_memetic_the_checker_and_given_cuts_keep_to_every_rule(case):
    instance = instance_with_the_rule(case)
    evaluator = Evaluator(instance, cut="given")
    assert cost_of(check(instance, in_order(instance))) == case.one_route
    assert first_cost(evaluator(in_order(instance))) == case.one_route
    result = solve(instance, generations=1)
    assert cost_of(result) == case.best
    assert first_cost(evaluator(as_rows([plan_of(result)]))) == case.best


@each_case
def test_the_optimal_cut_keeps_to_a_rule_or_refuses_it_as_the_page_says(case):
    instance = instance_with_the_rule(case)
    mark, _ = MARKS[case.row]
    kept = mark == "yes"
    if mark == "with no limit on their numbers":
        kept = instance.vehicles is None
    with refused_unless(kept):
        assert first_cost(Evaluator(instance)(in_order(instance))) == case.cut


@each_case
def test_the_others_keep_to_a_rule_or_refuse_it_as_the_page_says(case):
    instance = instance_with_the_rule(case)
    _, mark = MARKS[case.row]
    for terms in ({"cut": "greedy"}, {"penalties": Penalties(duration=0)}):
        with refused_unless(mark == "yes"):
            assert first_cost(Evaluator(instance, **terms)(in_order(instance))) == case.cut
    for algorithm in sorted(set(ALGORITHMS) - {"memetic"}):
        with refused_unless(mark == "yes"):
            assert cost_of(solve(instance, algorithm, population=20, generations=1)) == case.best
