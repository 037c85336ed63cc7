"""The rule sets that the tests are parametrised by: each rule alone, and mixes of the rules."""

from functools import cache
from typing import NamedTuple

from tests.oracle.generator import ALL_RULES, FLEET_RULES, RULES, UNITS, draw, draw_mix
from tests.oracle.plans import judge_plan
from tests.oracle.problem import Problem
from tests.oracle.search import best_plan

MIXES = {
    "mix_of_fleet_rules": FLEET_RULES,
    "mix_of_all_rules": ALL_RULES,
    # Without the other rules of timetables, the forward steps alone must get the rests right.
    "mix_with_driving_breaks": ALL_RULES | {"driving_break"},
    "mix_with_timetables": set(RULES),
}
RULE_SETS = [*RULES, *MIXES]


class Case(NamedTuple):
    seed: int
    problem: Problem
    plans: tuple = ()  # These plans tell whether a rule is kept, so tests try them before others.


def cases(rule_set, count, sizes, without=frozenset()):
    """Seeded problems, whose numbers of customers are taken in turn from `sizes`.

    For a single rule the first is its `binding_case`, so even one problem tests that rule. A mix
    has none of the rules in `without`.
    """
    for seed in range(count):
        customers = sizes[seed % len(sizes)]
        unit = UNITS[seed // len(sizes) % len(UNITS)]
        if rule_set in MIXES:
            yield Case(seed, draw_mix(seed, customers, MIXES[rule_set] - without, unit))
        elif seed == 0:
            yield binding_case(rule_set)
        else:
            yield Case(seed, draw(seed, customers, rules_of(rule_set), UNITS[seed % len(UNITS)]))


def rules_of(rule_set):
    """The rules that a mix draws from, or one rule with only those that it needs in order to bind.

    Road matrices are always there, because on straight lines a route ties with its reverse.
    """
    if rule_set in MIXES:
        return MIXES[rule_set]
    return {rule_set, "distances", *RULES[rule_set].needs.split()}


@cache
def binding_case(rule):
    """The first seeded problem on which dropping the rule changes the optimum and the best plan.

    Its plans are the best with the rule, which serves somebody, and the best without it. A
    search that ignored the rule would return the second, and so be found out. It is None if the
    rule never binds.
    """
    for seed in range(200):
        problem = draw(seed, 3, rules_of(rule))
        relaxed = draw(seed, 3, rules_of(rule) - {rule})
        best, best_relaxed = best_plan(problem), best_plan(relaxed)
        optimum = judge_plan(problem, best).rank()
        optimum_changes = judge_plan(relaxed, best_relaxed).rank() != optimum
        plan_changes = judge_plan(problem, best_relaxed).rank() > optimum
        if any(best) and optimum_changes and plan_changes:
            return Case(seed, problem, (best, best_relaxed))
    return None
