"""Each mark in the table of docs/rules.md is tried."""

import math
import re
from contextlib import nullcontext

import pytest

from gpu_gapcp import Break, Evaluator, InputError, Instance, Penalties, Vehicle, check, solve
from gpu_gapcp.algorithms.settings import ALGORITHMS
from tests.conftest import ROOT

ROW = re.compile(r"^\| \[.*?\) \| (.*?) \| (.*?) \| (.*?) \|$", re.M)
MARKS = {x.replace("`", ""): y for x, *y in ROW.findall((ROOT / "docs/rules.md").read_text())}
OF_VEHICLES = {
    "start": 3, "end": None, "shift": (1, 99), "max_duration": 99, "fixed_cost": 1, "speed": 2,
    "breaks": [Break(1)], "reloads": 1,
}  # fmt: skip
TERMS = {name: {"fleet": [Vehicle(2, **{name: x})]} for name, x in OF_VEHICLES.items()} | {
    "capacity": {"capacity": 2, "demands": 1},
    "time_windows": {"time_windows": (0, 99), "service_times": 1},
    "distances": {"distances": [[0, 1, math.inf], [1, 0, 1], [1, 1, 0]]},
    "vehicles": {"vehicles": 1},
    "fleet": {"fleet": [Vehicle(1, 5), Vehicle(1, 9)]},
    "demands": {"demands": [[0, 0], [1, 1], [1, 1]], "capacity": [2, 2]},
    "pickups": {"pickups": 1},
    "skills": {"skills": [None, "a", None], "fleet": [Vehicle(2, skills="a")]},
    "pins": {"pins": [None, 1, None], "vehicles": 2},
    "prizes": {"prizes": 99},
    "shipments": {"shipments": [(1, 2)]},
    "lists in time_windows": {"time_windows": [(0, 99), [(0, 5), (7, 9)], (0, 99)]},
    "release_times": {"release_times": 1},
    "setup_times": {"setup_times": 1},
}


def marked(mark):
    return nullcontext() if mark == "yes" else pytest.raises(InputError, match="cannot keep to")


@pytest.mark.parametrize("rule", sorted(MARKS.keys() | TERMS.keys()))
def test_a_rule_is_kept_or_refused_as_the_page_says(rule):
    instance = Instance([(0, 0), (0, 1), (1, 1), (1, 0)][: 3 + (rule == "start")], **TERMS[rule])
    optimal, plain = MARKS[rule]
    plan = check(instance, [[1, 2]])
    assert solve(instance, generations=1).cost <= plan.cost
    assert Evaluator(instance, cut="given")([[1, 2]]).cost[0] == pytest.approx(plan.cost)
    with marked(optimal):
        assert Evaluator(instance)([[1, 2]]).feasible[0]
    for terms in ({"cut": "greedy"}, {"penalties": Penalties()}):
        with marked(plain):
            assert Evaluator(instance, **terms)([[1, 2]]).feasible[0]
    for algorithm in set(ALGORITHMS) - {"memetic"}:
        with marked(plain):
            assert solve(instance, algorithm, population=20, generations=1).feasible
