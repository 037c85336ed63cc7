"""The kernels skip placings of a break by a bound, and must still find the checker's times.

The oracle's routes are too short to have many placings, and the checker tries them all.
"""

import numpy as np
import pytest

from gpu_gapcp import Break, Evaluator, Instance, Vehicle, check
from gpu_gapcp.problem.checker import scheduled_routes

STOPS = 12


def long_day(seed):
    """One route, with windows around the times of its stops in numerical order."""
    random = np.random.default_rng(seed)
    windows = [[(0, 900)]]
    for stop in range(1, STOPS + 1):
        opens = int(stop * random.integers(10, 40))
        windows.append([(opens, 40 * stop + int(random.integers(30, 200)))])
        if seed % 3 == 0:
            windows[-1].append((windows[-1][0][1] + 20, 900))
    breaks = []
    for opens in sorted(random.integers(0, 480, 1 + seed % 2).tolist()):
        window = opens, opens + int(random.integers(10, 150))
        breaks.append(Break(25, window, only_if_working=not breaks or seed % 4 == 1))
    wages = {"duration_cost": seed % 5, "overtime_after": 330, "overtime_cost": seed % 2}
    return Instance(
        distances=random.integers(5, 30, (STOPS + 1, STOPS + 1)),
        time_windows=windows,
        service_times=5,
        late_costs=2 if seed % 7 == 0 else None,
        fleet=[Vehicle(1, breaks=breaks, max_duration=int(random.integers(330, 500)), **wages)],
    )


def test_a_long_route_has_the_checkers_cost_and_duration(real_backend, seeds):
    route = list(range(1, STOPS + 1))
    verdicts = set()
    for seed in seeds(120):
        instance = long_day(seed)
        plan = check(instance, [route])
        scores = Evaluator(instance, real_backend, cut="given")([route], times=True)
        assert scores.feasible[0] == plan.feasible, seed
        if plan.feasible:
            assert scores.cost[0] == pytest.approx(plan.cost), seed
            [scheduled] = scheduled_routes(instance, plan.routes)
            assert scores.duration[0] == pytest.approx(scheduled.duration), seed
        verdicts.add(plan.feasible)
    assert verdicts == {True, False}
