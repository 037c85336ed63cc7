"""Ends a generation for each problem, for kernels/search/selection.cu."""

import numpy as np

from gpu_gapcp.backends.protocol import Array, Struct
from gpu_gapcp.backends.records import SEARCH_PARAMS, STATISTICS
from gpu_gapcp.backends.reference.route_legs import Legs, as_rows
from gpu_gapcp.backends.reference.stack import problem_of
from gpu_gapcp.backends.reference.stored_plans import (
    copy_plan,
    mean_arcs,
    outcomes_of,
    stored_routes,
)


def selection(
    problems: slice,
    data: Struct,
    offered: Struct,
    incumbents: Struct,
    current: Struct | None,
    params: Array | None,
    statistics: Array,
    replaced: int,
    from_incumbent: int,
) -> None:
    chains = offered.rows // data.problems
    for problem in range(problems.start, problems.stop):
        rows = np.arange(problem * chains, (problem + 1) * chains)
        own = statistics.view(STATISTICS.dtype)[problem, 0]
        winner = _winner(data, problem, outcomes_of(incumbents)[problem], offered, rows)
        if winner is not None:
            copy_plan(incumbents, problem, offered, winner)
            own["arcs"] = mean_arcs(problem_of(data, problem), incumbents, problem)
            own["distance"] = _distance_of(data, problem, incumbents)
        own["best"] = outcomes_of(incumbents)[problem]
        own["improved"] = winner is not None
        own["most_unassigned"] = own["most_routes"] = own["longest_route"] = 0
        if current is None or params is None:
            continue

        aims = params.view(SEARCH_PARAMS.dtype)[problem, 0]
        ranked = _ranked(offered, rows, aims["vehicle_cost"])
        if aims["min_routes"]:
            # Chains that minimise the fleet need a long time undisturbed.
            restarted = ranked if winner is not None or from_incumbent else []
        else:
            worst = ranked[max(0, chains - replaced) :]
            if not from_incumbent:
                for row, leader in zip(worst, ranked, strict=False):
                    copy_plan(current, row, offered, leader)
            plans = outcomes_of(current)[rows]
            misses_more = plans["missing_weight"] > own["best"]["missing_weight"]
            restarted = rows[misses_more | (plans["routes"] > aims["max_routes"])].tolist()
            if from_incumbent:
                restarted += worst
        for row in restarted:
            copy_plan(current, row, incumbents, problem)

        plans = outcomes_of(current)[rows]
        own["most_unassigned"] = plans["unassigned"].max()
        own["most_routes"] = plans["routes"].max()
        own["longest_route"] = plans["longest"].max()


def _winner(
    data: Struct, problem: int, incumbent: Array, offered: Struct, rows: Array
) -> int | None:
    """Return the row of the best offer, if it is better than the incumbent."""
    outcomes = np.append(incumbent, outcomes_of(offered)[rows])
    routes = outcomes["routes"]
    objective = outcomes["cost"] + routes * data.vehicle_costs[problem]
    over_fleet = np.maximum(routes, data.fleet_sizes[problem])
    best = np.lexsort((routes, objective, over_fleet, outcomes["missing_weight"]))[0]
    return int(rows[best - 1]) if best else None


def _ranked(plans: Struct, rows: Array, vehicle_cost: int) -> list[int]:
    outcomes = outcomes_of(plans)[rows]
    objective = outcomes["cost"] + outcomes["routes"] * vehicle_cost
    return rows[np.lexsort((objective, outcomes["missing_weight"]))].tolist()


def _distance_of(data: Struct, problem: int, plans: Struct) -> int:
    if plans.route_costs is None:
        return outcomes_of(plans)["cost"][problem]
    routes = stored_routes(plans, problem, data.sizes[problem] - 1)
    types = np.array([vehicle_type for vehicle_type, _ in routes], np.intp)
    return int(Legs(data, problem, types, as_rows([stops for _, stops in routes])).distance.sum())
