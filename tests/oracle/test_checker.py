"""`check` against the oracle."""

import pytest

from gpu_gapcp import check
from tests.oracle.plans import judge_plan, random_plans
from tests.oracle.problem import INF
from tests.oracle.rule_sets import MIXES, RULE_SETS, cases


@pytest.mark.parametrize("rule_set", RULE_SETS)
def test_the_checker_agrees_with_the_oracle(rule_set, scale):
    count = 80 if rule_set in MIXES else 2
    feasible = []
    for seed, problem, plans in cases(rule_set, count * scale, sizes=[1, 4, 2, 3]):
        instance = problem.instance()
        for plan in [*plans, *random_plans(seed, problem, 2)]:
            found, expected = check(instance, plan), judge_plan(problem, plan)
            assert found.feasible == expected.feasible, (seed, plan, found.violations)
            assert found.vehicles == expected.vehicles, (seed, plan)
            # Each required stop that is left out is one violation, and any other is a broken rule.
            breaks_a_rule = len(found.violations) > len(expected.unassigned)
            assert breaks_a_rule == (expected.cost == INF), (seed, plan, found.violations)
            if not breaks_a_rule:
                assert found.cost == pytest.approx(expected.cost), (seed, plan)
            feasible.append(found.feasible)
    if rule_set in MIXES:
        assert 0.15 < sum(feasible) / len(feasible) < 0.85
