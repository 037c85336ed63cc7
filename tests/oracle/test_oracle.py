"""The oracle itself: its rules bind, its search misses nothing, and it stands apart."""

import ast
import itertools
from pathlib import Path

import pytest

import gpu_gapcp
from tests.oracle.generator import ALL_RULES, RULES, draw_mix
from tests.oracle.plans import judge_plan
from tests.oracle.rule_sets import binding_case
from tests.oracle.search import best_plan


@pytest.mark.parametrize("rule", RULES)
def test_dropping_a_rule_changes_the_optimum_of_some_seeded_problem(rule):
    assert binding_case(rule) is not None


def every_plan(problem):
    """Each order of the customers, with each given to any vehicle or to none."""
    for order in itertools.permutations(problem.customers):
        for numbers in itertools.combinations_with_replacement([*problem.vehicles, 0], len(order)):
            visits = list(zip(order, numbers, strict=True))
            yield [[stop for stop, own in visits if own == number] for number in problem.vehicles]


def test_the_best_plan_is_the_best_of_every_plan():
    for seed in range(6):
        problem = draw_mix(seed, 3, ALL_RULES - {"reloads"})
        verdicts = [judge_plan(problem, plan) for plan in every_plan(problem)]
        for objective in ("distance", "vehicles"):
            best = judge_plan(problem, best_plan(problem, objective))
            assert best.rank(objective) == min(each.rank(objective) for each in verdicts), seed


def test_only_public_names_of_the_product_are_imported():
    imported = set()
    for path in Path(__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    of_the_product = {name for name in imported if name.startswith("gpu_gapcp.")}
    assert "gpu_gapcp.Instance" in of_the_product
    assert of_the_product <= {f"gpu_gapcp.{name}" for name in gpu_gapcp.__all__}
