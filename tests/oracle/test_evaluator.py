"""`Evaluator` against the oracle, with given cuts and with the optimal cut."""

import pytest

from gpu_gapcp import Evaluator, check
from tests.oracle.generator import ITINERARY_RULES, RULES, TIMETABLE_RULES
from tests.oracle.plans import as_rows, judge_plan, plan_of, random_plans, random_tour
from tests.oracle.problem import INF
from tests.oracle.rule_sets import MIXES, RULE_SETS, cases, rules_of
from tests.oracle.search import best_cut_cost

REFUSED_BY_THE_OPTIMAL_CUT = {"pins", "prizes", "reloads"}
RULES_TO_CUT = [rule for rule in RULES if rules_of(rule).isdisjoint(REFUSED_BY_THE_OPTIMAL_CUT)]
VEHICLE_COST = 2


def compare_given_cuts(rule_set, count, backend):
    """Returns the share of the plans that were feasible."""
    feasible = []
    for seed, problem, plans in cases(rule_set, count, sizes=[1, 4, 2, 5, 3]):
        plans = [*plans, *random_plans(seed, problem, 4 - len(plans))]
        if problem.is_plain:
            # For the plain problem the evaluator refuses a plan that leaves a stop out.
            plans = [plan for plan in plans if sum(map(len, plan)) == len(problem.customers)]
        instance = problem.instance()
        evaluator = Evaluator(instance, backend, cut="given", vehicle_cost=VEHICLE_COST)
        scores = evaluator(as_rows(plans), routes=True)
        for row, plan in enumerate(plans):
            expected = judge_plan(problem, plan)
            for_vehicles = VEHICLE_COST * expected.vehicles
            assert scores.feasible[row] == expected.feasible, (seed, plan)
            if expected.cost < INF:
                assert scores.cost[row] == pytest.approx(expected.cost + for_vehicles), (seed, plan)

            # The oracle has no figures for a plan that breaks a rule, but the checker has.
            checked = check(instance, plan)
            assert check(instance, scores.routes[row]) == checked, (seed, plan)
            assert scores.distance[row] == pytest.approx(checked.distance), (seed, plan)
            if not problem.is_plain:
                assert scores.unserved[row] == len(checked.unserved), (seed, plan)
            # An itinerary with no feasible timing is priced without its waiting.
            if rules_of(rule_set).isdisjoint(ITINERARY_RULES | TIMETABLE_RULES):
                assert scores.cost[row] == pytest.approx(checked.cost + for_vehicles), (seed, plan)
            feasible.append(expected.feasible)
    return sum(feasible) / len(feasible)


def compare_optimal_cuts(rule_set, count, backend):
    """Returns the number of tours that had a feasible cut."""
    cut = 0
    for seed, problem, plans in cases(rule_set, count, [4, 5], REFUSED_BY_THE_OPTIMAL_CUT):
        if len(problem.fleet) > 1:
            # The optimal cut takes several vehicle types only if their numbers are no limit.
            problem = problem.with_counts(len(problem.customers))
        max_vehicles = None
        if rule_set in MIXES and seed % 3 == 0:
            max_vehicles = min(3, len(problem.vehicles))
        tours = [tour_of(plan, problem) for plan in plans]
        tours += [random_tour(f"{seed} {k}", problem) for k in range(2)]
        instance = problem.instance()
        scores = Evaluator(instance, backend, max_vehicles=max_vehicles)(tours, routes=True)
        for row, tour in enumerate(tours):
            least = best_cut_cost(problem, tour, max_vehicles or INF)
            assert scores.feasible[row] == (least < INF), (seed, tour)
            if least < INF:
                found = judge_plan(problem, plan_of(check(instance, scores.routes[row])))
                assert found.feasible, (seed, tour)
                assert scores.cost[row] == pytest.approx(least) == found.cost, (seed, tour)
                cut += 1
            elif not problem.is_plain:
                # Of a plain problem, a cut into more routes than the fleet has keeps its cost.
                assert scores.cost[row] == INF, (seed, tour)
    return cut


def tour_of(plan, problem):
    """The plan's routes one after another, and then the stops that it leaves out."""
    served = [stop for route in plan for stop in route]
    return served + [stop for stop in problem.customers if stop not in served]


@pytest.mark.parametrize("rule_set", RULE_SETS)
def test_given_cuts_are_priced_as_by_the_oracle(rule_set, real_backend, scale):
    if rule_set in MIXES:
        count = 20 if real_backend == "numpy" else 40
        assert 0.1 < compare_given_cuts(rule_set, count * scale, real_backend) < 0.9
    else:
        compare_given_cuts(rule_set, scale, real_backend)


@pytest.mark.parametrize("rule_set", [*RULES_TO_CUT, *MIXES])
def test_the_optimal_cut_equals_brute_force(rule_set, real_backend):
    if rule_set in MIXES:
        assert compare_optimal_cuts(rule_set, 35, real_backend) > 8
    else:
        compare_optimal_cuts(rule_set, 1, real_backend)


@pytest.mark.parametrize("mix", MIXES)
def test_a_simulated_card_prices_given_cuts_as_the_oracle_does(mix, simulator, scale):
    with simulator():
        assert 0 < compare_given_cuts(mix, 6 * scale, "cuda") < 1


@pytest.mark.parametrize("mix", MIXES)
def test_a_simulated_card_finds_the_optimal_cut(mix, simulator):
    with simulator():
        assert compare_optimal_cuts(mix, 12, "cuda") > 2
