"""What keeps a run within its seconds. The clock here is a fake, so nothing is really timed."""

import time

import numpy as np
import pytest

from gpu_gapcp import InputError, Instance, Vehicle, check, solve, solve_many
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.backends.records import SEARCH_PARAMS
from tests.golden.cases import CASES, ITINERARY, TIMED
from tests.golden.problems import build

SQUARE = [[0, 0], [0, 9], [9, 9], [9, 0]]


@pytest.fixture
def slow_machine(native, monkeypatch):
    """Time passes only in annealing kernels: 1 ms for a move, and 50 ms for a first plan."""
    launch, now = NativeBackend.launch, [1.0]

    def slowly(self, kernel, items, **arguments):
        launch(self, kernel, items, **arguments)
        if kernel.startswith("anneal"):
            moves = SEARCH_PARAMS.fields(arguments["params"]).moves.max() / arguments["stages"]
            now[0] += len(items) * (1e-3 * moves + 0.05 * arguments["construct"])

    def perf_counter():
        now[0] += 1e-6
        return now[0]

    monkeypatch.setattr(NativeBackend, "launch", slowly)
    monkeypatch.setattr(time, "perf_counter", perf_counter)


@pytest.mark.parametrize("rules", [TIMED, ITINERARY], ids=["plain", "itinerary"])
@pytest.mark.parametrize("options", [{}, {"generations": 3}, {"population": 100}], ids=str)
def test_a_slow_machine_keeps_the_time_limit(slow_machine, rules, options):
    result = solve(build(30, rules), seconds=2, backend="native", threads=1, **options)
    assert result.feasible
    assert 1.8 < result.seconds < 2.2


@pytest.mark.parametrize("name", ["timed", "loads and access"])
def test_measuring_the_speed_does_not_change_a_plan(native, name):
    (expected,) = CASES[name].plans(backend=native)
    (found,) = CASES[name].plans(backend=native, seconds=600)
    assert found.routes == expected.routes


def test_too_many_different_vehicles_for_the_time_are_refused():
    instance = Instance(SQUARE, fleet=[Vehicle(fixed_cost=cost) for cost in range(5001)])
    for call, given in ((solve, instance), (solve_many, [instance])):
        with pytest.raises(InputError, match=r"5,001 different .* 2 s is 5,000.* --seconds to 6$"):
            call(given, seconds=2)


def test_vehicles_that_differ_only_by_name_count_as_one():
    instance = Instance(SQUARE, fleet=[Vehicle(name=f"Van {x}") for x in range(5001)])
    assert solve(instance, seconds=2, generations=0).distance == 36


def test_a_reason_says_so_when_it_has_not_tried_every_vehicle():
    fleet = [Vehicle(max_distance=1 + x / 1000) for x in range(30)]
    points = np.arange(2 * 101).reshape(-1, 2)
    reasons = check(Instance(points, fleet=fleet), []).unserved
    assert reasons[1].startswith("out of reach of the 20 vehicles that were tried: even alone")
    assert check(Instance(points[:3], fleet=fleet), []).unserved[1].startswith("out of reach: ")
