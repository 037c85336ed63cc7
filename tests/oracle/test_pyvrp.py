"""PyVRP as a second opinion on the plans of `solve`, with the rules of a fleet mixed."""

import numpy as np
import pyvrp

from gpu_gapcp import solve
from tests.oracle.generator import FLEET_RULES, draw_mix
from tests.oracle.problem import INF
from tests.oracle.routes import Judge

SCALE = 8  # PyVRP takes whole numbers, and a depot may open at an eighth of a unit.


def whole(values):
    return np.minimum(SCALE * np.asarray(values, float), 2**40).astype(np.int64)


def pyvrp_data(problem):
    """It has an extra place, at no distance from any other, for the open ends."""
    judges = [Judge(problem, number) for number in problem.vehicles]
    nowhere = len(problem.nodes)
    depots = [*problem.depots, nowhere]
    windows = whole([*(window for (window,) in judges[0].time_windows), (0, INF)]).tolist()
    service_times = whole([*judges[0].service_times, 0]).tolist()
    prizes = problem.by_node("prizes", INF)
    clients = [
        pyvrp.Client(
            stop,
            judges[0].demands[stop],
            judges[0].pickups[stop],
            service_times[stop],
            *windows[stop],
            prize=0 if prizes[stop] == INF else SCALE * prizes[stop],
            required=prizes[stop] == INF,
        )
        for stop in problem.customers
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * (nowhere + 1),
        clients,
        [pyvrp.Depot(node, *windows[node], service_times[node]) for node in depots],
        [pyvrp_vehicle(judge, depots) for judge in judges],
        [np.pad(whole(judge.distances), (0, 1)) for judge in judges],
        [np.pad(whole(judge.durations), (0, 1)) for judge in judges],
    )


def pyvrp_vehicle(judge, depots):
    """Each vehicle is a type of its own, with its own matrices. The last depot is the open end."""
    vehicle = judge.vehicle
    start, end = (
        len(depots) - 1 if node is None else depots.index(node) for node in (judge.start, judge.end)
    )
    scaled = [
        vehicle.get("fixed_cost", 0),
        *vehicle.get("shift", (0, INF)),
        vehicle.get("max_duration", INF),
        vehicle.get("max_distance", INF),
    ]
    capacity = vehicle.get("capacity", [2**40] * judge.problem.dimensions)
    rates = vehicle.get("distance_cost", 1), vehicle.get("duration_cost", 0)
    profile = judge.number - 1
    fixed_cost, opens, closes, longest, farthest = whole(scaled).tolist()
    # Its shift is the normal day, and its longest day is that plus the most overtime.
    normal_day = min(longest, whole(vehicle.get("overtime_after", INF)).item())
    return pyvrp.VehicleType(
        *(
            1,
            capacity,
            start,
            end,
            fixed_cost,
            opens,
            closes,
            normal_day,
            farthest,
            *rates,
            profile,
        ),
        max_overtime=longest - normal_day,
        unit_overtime_cost=vehicle.get("overtime_cost", 0),
    )


def test_pyvrp_prices_our_plans_as_we_do(native):
    """PyVRP has no skills, pins, backhaul order or limit on stops, so it is laxer there."""
    priced = 0
    for seed in range(60):
        problem = draw_mix(seed, 9, FLEET_RULES - {"missing_roads", "speed"})
        plan = solve(problem.instance(), generations=1, leave_out=True, backend=native)
        try:
            data = pyvrp_data(problem)
        except ValueError:  # It refuses a shift that a depot's hours rule out.
            continue
        routes = zip(plan.routes, plan.route_vehicles, strict=True)
        theirs = pyvrp.Solution(
            data, [pyvrp.Route(data, [c - 1 for c in x], k - 1) for x, k in routes]
        )
        assert all(route.is_feasible() for route in theirs.routes()), seed
        assert theirs.is_feasible() == plan.feasible, seed
        costs = theirs.distance_cost(), theirs.duration_cost(), theirs.fixed_vehicle_cost()
        assert (sum(costs) + theirs.uncollected_prizes()) / SCALE == plan.cost, seed
        priced += 1
    assert priced > 50
