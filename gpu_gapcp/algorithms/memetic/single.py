"""Runs the memetic algorithm on one instance."""

from functools import partial

from gpu_gapcp.algorithms.memetic.driver import run_search
from gpu_gapcp.algorithms.memetic.incumbents import Incumbents
from gpu_gapcp.algorithms.memetic.plans import plan_from_routes
from gpu_gapcp.algorithms.memetic.search import Search
from gpu_gapcp.algorithms.run import Found, Run
from gpu_gapcp.problem.fleet import Routes


def evolve(run: Run, initial: Routes | None) -> None:
    plan = plan_from_routes(run.model, initial) if initial else None
    run_search(Search(run, on_improved=partial(_record, run)), plan)


def _record(run: Run, best: Incumbents) -> None:
    model = run.model
    plan = best.plans.download(model.backend)
    types = model.types if model.may_leave_out else None
    found = Found(
        routes=partial(plan.routes, 0, model.customers, types),
        vehicles=int(best.routes[0]),
        distance=int(best.distance[0]),
        cost=int(best.cost[0]),
        missing_weight=int(best.missing_weight[0]),
        unassigned=int(best.unassigned[0]),
        wanted=int(best.wanted[0]),
    )
    run.record(found)
