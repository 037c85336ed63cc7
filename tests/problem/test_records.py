"""Rules, Objective and Source, and instances that are derived without altering the original."""

import pickle
import re

import numpy as np
import pytest

from gpu_gapcp import Break, InputError, Instance, Vehicle, check, solve
from gpu_gapcp.problem.derived import with_balance, with_customers, with_rounding
from gpu_gapcp.problem.instance import changed_instance
from gpu_gapcp.problem.objective import BalanceCost, Objective
from gpu_gapcp.problem.replanning import replanned
from gpu_gapcp.problem.rules import Rules
from tests.conftest import ROOT

LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]
MATRIX = np.abs(np.subtract.outer(range(4), range(4)))


def test_a_plain_problem_has_no_rules():
    instance = Instance(LINE, demands=1, capacity=2, time_windows=(0, 9), priorities=1)
    assert Rules.of(instance) is Rules.NONE
    assert Rules.of(instance, leave_out=True) is Rules.LEAVE_OUT
    Rules.NONE.refuse("anything", "this raises no error")


def test_every_rule_has_a_name_of_its_own():
    assert len(set((~Rules.NONE).names())) == len(Rules)


def test_a_refusal_names_the_rules_in_order():
    fleet = [Vehicle(breaks=[Break(1)], end=None)]
    rules = Rules.of(Instance(LINE, fleet=fleet, pickups=1))
    assert rules == Rules.BREAKS | Rules.OPEN_ROUTES | Rules.PICKUPS
    with pytest.raises(InputError, match=r"^ga cannot keep to pickups, open routes, breaks; stop$"):
        rules.refuse("ga", "stop")


@pytest.mark.parametrize(
    "derive",
    [
        lambda instance: with_rounding(instance, "round"),
        lambda instance: with_customers(instance, [1, 2]),
        lambda instance: with_balance(instance, BalanceCost(1, 1)),
        lambda instance: replanned(instance, [[1, 2, 3]], None, now=1.5)[0],
    ],
)
def test_a_derived_instance_shares_the_matrices_and_leaves_the_original_alone(derive):
    instance = Instance(distances=MATRIX, fleet=[Vehicle(2, durations=MATRIX)])
    before = pickle.dumps(instance)
    derived = derive(instance)
    assert pickle.dumps(instance) == before != pickle.dumps(derived)
    assert np.shares_memory(derived.distance_matrix, instance.distance_matrix)
    assert np.shares_memory(derived.fleet[0].durations, instance.fleet[0].durations)


def test_fewer_customers_may_leave_a_stop_pinned_to_a_vehicle_that_is_gone():
    instance = Instance(LINE, fleet=[Vehicle(None)], pins=[None, 3, None, None])
    reason = check(with_customers(instance, [1]), []).unserved[1]
    assert reason == "it is pinned to vehicle 3, and there is no such vehicle today"


def test_a_misspelt_change_is_refused():
    with pytest.raises(TypeError, match="no attribute 'roundng'"):
        changed_instance(Instance(LINE), roundng="round")


def test_an_instance_from_no_file_can_sum_its_priorities(native):
    strict = Instance(LINE, demands=[0, 1, 1, 2], priorities=[0, 2, 2, 3], fleet=[Vehicle(1, 2)])
    summed = changed_instance(strict, objective=Objective(sum_priorities=True))
    assert list(solve(strict, generations=2, backend=native).unserved) == [1, 2]
    assert list(solve(summed, generations=2, backend=native).unserved) == [3]


def test_the_engine_never_looks_at_the_source():
    for layer in ("backends", "model", "evaluation", "algorithms"):
        for path in (ROOT / "gpu_gapcp" / layer).rglob("*.py"):
            assert not re.search(r"(instance|problem)\.source\b", path.read_text()), path
