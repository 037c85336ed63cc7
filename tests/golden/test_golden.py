"""Seeded searches at fixed generations give the recorded plans, stop for stop.

If a change is meant to alter plans, record them anew with `python -m tests.golden.record`.
"""

import platform
from dataclasses import replace

import pytest

from gpu_gapcp import check
from gpu_gapcp.backends import commands, get_backend
from gpu_gapcp.backends.native import NativeBackend
from gpu_gapcp.backends.signatures import kernels
from gpu_gapcp.doctor.diagnosis import failures_of
from tests.conftest import require
from tests.golden.cases import CASES, SAVING_VEHICLES, WITH_RULES
from tests.golden.problems import RULES
from tests.golden.record import recorded, summary

GOLDEN = recorded()
# A change that only alters the random numbers moves the cost of such short runs by a few percent.
NOISE = 0.05
LONGEST = ("fleet decomposed", "itineraries decomposed", "timetables decomposed")


def differing_cases(**where):
    return [x for x, case in CASES.items() if summary(case.plans(**where)) != GOLDEN[x]["plan"]]


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=pytest.mark.slow) if x in LONGEST else x for x in CASES]
)
def test_the_plan_is_the_recorded_one(native, name):
    plans = CASES[name].plans(backend=native)
    assert summary(plans) == GOLDEN[name]["plan"]
    if name != "too few vehicles":
        assert all(plan.feasible for plan in plans)


@pytest.mark.parametrize("name", CASES)
def test_the_recorded_plan_is_about_as_good_as_any_recorded_before(name):
    plan, lowest = GOLDEN[name]["plan"], GOLDEN[name]["lowest"]
    assert plan["cost"] <= lowest["cost"] * (1 + NOISE)
    assert plan["unserved"] <= lowest["unserved"] * (1 + NOISE)


def first_case_with(rule):
    return next(name for name, case in WITH_RULES.items() if rule in case.rules)


def recorded_plan(name, instance):
    """The golden plan of a case, as the checker finds it on that instance."""
    lines = [line.split(":") for line in GOLDEN[name]["plan"]["routes"]]
    routes = [list(map(int, stops.split())) for _, stops in lines]
    return check(instance, routes, [int(vehicle) for vehicle, _ in lines])


def missing_priority(instance, plan):
    return sum(instance.priorities[stop] for stop in plan.unserved)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_binds_in_a_case(native, rule):
    """A search that ignored the rule would not get the golden plan, nor one as good."""
    name = first_case_with(rule)
    case, lax_case = CASES[name], CASES[name].without(rule)
    (instance,), (lax_instance,) = case.instances(), lax_case.instances()
    golden = recorded_plan(name, instance)
    # Some rules allow more, as reloads do. Such a rule binds if the golden plan relies on it.
    if rule in ("second type", "prizes", "reloads"):
        without_reloads = [list(filter(None, route)) for route in golden.routes]
        assert not check(lax_instance, without_reloads).feasible
        return
    (lax_plan,) = lax_case.plans(backend=native)
    ignoring = check(instance, lax_plan.routes)
    if rule == "priorities":
        assert missing_priority(instance, ignoring) > missing_priority(instance, golden)
    else:
        broken = set(ignoring.violations) - set(lax_plan.violations)
        assert broken or ignoring.cost > 1.02 * golden.cost


@pytest.mark.parametrize("name", SAVING_VEHICLES)
def test_each_objective_saves_a_vehicle(native, name):
    (shortest,) = replace(CASES[name], options={}).plans(backend=native)
    assert len(GOLDEN[name]["plan"]["routes"]) < shortest.vehicles


@pytest.mark.slow
def test_every_search_kernel_is_run_whole_and_decomposed(native, monkeypatch):
    launch, launched = NativeBackend.launch, {}

    def noting(self, kernel, items, **arguments):
        launched[name].add(kernel)
        launch(self, kernel, items, **arguments)

    monkeypatch.setattr(NativeBackend, "launch", noting)
    for name, case in CASES.items():
        launched[name] = set()
        case.plans(backend=native)
    decomposed = set().union(*(x for name, x in launched.items() if name.endswith("decomposed")))
    whole = set().union(*(x for name, x in launched.items() if not name.endswith("decomposed")))
    searching = {x.name for x in kernels().values() if "search" in x.source.parts}
    # Only a long run on a large problem breeds plans. test_crossover.py runs that kernel.
    assert searching - {"exchange_routes"} <= whole | decomposed
    assert {x for x in searching if x.startswith("anneal")} <= whole & decomposed


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 has several widths")
@pytest.mark.parametrize(
    ("lanes", "flag", "needs"), [(4, "-march=nocona", "AVX2"), (8, "-march=haswell", "AVX512F")]
)
def test_narrower_lanes_on_one_thread_give_the_same_plans(native, monkeypatch, lanes, flag, needs):
    if needs not in commands.cpu_features():
        pytest.skip(f"this CPU has no more than {lanes} lanes")
    monkeypatch.setenv("GAPCP_CXXFLAGS", flag)
    backend = get_backend(native)
    backend.prepare(kernels())
    assert backend.details.startswith(f"{lanes} lanes")
    assert failures_of(native) == []
    assert differing_cases(backend=native, threads=1) == []


@pytest.mark.gpu
def test_a_card_gives_the_same_plans():
    assert differing_cases(backend=require("cuda")) == []
