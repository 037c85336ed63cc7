"""`solve_many` against the oracle's optimum, on problems that it searches side by side."""

import pytest

from gpu_gapcp import solve_many
from gpu_gapcp.algorithms import many
from tests.oracle.generator import RULES, draw
from tests.oracle.plans import judge_plan
from tests.oracle.rule_sets import rules_of
from tests.oracle.search import best_plan
from tests.oracle.test_solve import assert_optimal

QUICK_RULES = {"vehicle_types", "depots", "prizes", "shipments", "breaks", "reloads", "overtime"}
# Instances that lack roads are solved one at a time.
STACKED_RULES = [
    rule if rule in QUICK_RULES else pytest.param(rule, marks=pytest.mark.slow)
    for rule in RULES
    if rule != "missing_roads"
]


@pytest.mark.parametrize("rule", STACKED_RULES)
def test_a_stack_reaches_each_problems_optimum(rule, native, monkeypatch):
    problems = [draw(seed, 2 + seed % 3, rules_of(rule)) for seed in range(8)]
    stack_sizes = []
    start = many._Call._start

    def noting_the_size(self, scaled, *others):
        stack_sizes.append(scaled.data.problems)
        return start(self, scaled, *others)

    monkeypatch.setattr(many._Call, "_start", noting_the_size)
    instances = [problem.instance() for problem in problems]
    results = solve_many(instances, generations=10, backend=native)
    assert max(stack_sizes) > 1
    for seed, (problem, result) in enumerate(zip(problems, results, strict=True)):
        best = best_plan(problem)
        # A plain problem that is too much for its fleet gets extra vehicles instead.
        if problem.is_plain and not judge_plan(problem, best).feasible:
            assert not result.feasible, seed
        else:
            assert_optimal(result, problem, best, seed)
