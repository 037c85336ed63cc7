"""Whether a stored plan and its stated cost fit the instance's rounding, or only another."""

import math

from gpu_gapcp.formats.plan_workbook import PlanWorkbook
from gpu_gapcp.formats.solutions import StoredPlan
from gpu_gapcp.formats.vroom.reply import reply_of
from gpu_gapcp.problem.checker import Solution, check, scheduled_routes
from gpu_gapcp.problem.derived import with_rounding
from gpu_gapcp.problem.instance import Instance, is_mixed
from gpu_gapcp.problem.rounding import ROUNDINGS
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.problem.violations import ViolationKind
from gpu_gapcp.problem.wording import vehicle_text

# Solvers that work in integers state costs in tenths or thousandths, or write rates in hundredths.
_SCALES = (10, 100, 1000, 0.01)
_STORED_PRECISION = 1e-5  # Of the costs in a workbook.


def audit(instance: Instance, plan: Solution, stored: StoredPlan) -> tuple[bool | None, list[str]]:
    """Return whether the stated cost is right (None if there is none), and remarks on it."""
    if stored.workbook:
        changes = _cost_changes(instance, plan, stored.workbook)
        return not changes if stored.workbook.costs else None, changes
    if stored.vroom and stored.cost is not None:
        return _audit_vroom(instance, plan, stored.cost)
    matches = None if stored.cost is None else _is_stated(stored, plan.cost)
    if (plan.feasible or instance.source.request) and matches is not False:
        return matches, []
    others = {
        name: check(with_rounding(instance, name), plan.routes)
        for name in ROUNDINGS
        if name != instance.rounding
    }
    remarks = []
    feasible_under = [name for name, other in others.items() if other.feasible]
    if not plan.feasible and feasible_under:
        remarks.append(f"The plan is feasible under --rounding {' or '.join(feasible_under)}.")
    if matches is False:
        matches, remark = _explain_difference(instance, plan, stored, others)
        remarks.append(remark)
    return matches, remarks


def edit_remarks(instance: Instance, plan: Solution, stored: StoredPlan) -> list[str]:
    """Say what the edits of a workbook that a search starts from have cost or broken."""
    if not stored.workbook:
        return []
    remarks = _cost_changes(instance, plan, stored.workbook)
    # A stop that is missing may just be new, and the search adds it either way.
    is_edited = bool(remarks) or any(x.kind is not ViolationKind.MISSING for x in plan.violations)
    remarks += [f"In {stored.text}, {violation}." for violation in plan.violations]
    if is_edited:
        remarks.append("The search may undo an edit; to keep a stop with a driver, pin it.")
    return remarks


def _cost_changes(instance: Instance, plan: Solution, workbook: PlanWorkbook) -> list[str]:
    """Compare what each vehicle's route costs now with what the workbook's summary states."""
    stated = {title.removeprefix("Vehicle "): cost for title, cost in workbook.costs.items()}
    routes = scheduled_routes(instance, plan.routes)
    costs = {
        route.fleet.name(route.number).removeprefix("Vehicle "): route.cost for route in routes
    }
    pairs = {name: (stated.get(name, 0), costs.get(name, 0)) for name in stated | costs}
    if not is_mixed(instance) and len(stated) == len(costs):
        # Where all vehicles are alike, routes are numbered anew in their order.
        pairs = dict(zip(stated, zip(stated.values(), costs.values(), strict=True), strict=True))
    changed = [
        f"{vehicle_text(name)} {after - before:+.2f}"
        for name, (before, after) in pairs.items()
        if not math.isclose(before, after, abs_tol=_STORED_PRECISION)
    ]
    if not changed or not stated:
        return []
    before, after = sum(stated.values()), sum(costs.values())
    remarks = [
        f"The routes cost {after:.2f}, and the workbook's summary has {before:.2f}: "
        f"the change costs {after - before:+.2f} ({', '.join(changed)})."
    ]
    if len(changed) == len(pairs):
        remarks.append("If you moved no stop, the plan was made with other flags or other data.")
    return remarks


def _is_stated(stored: StoredPlan, cost: float) -> bool:
    """Return whether `cost` is the stated one, to the decimals that the file gives."""
    if stored.cost is None:
        return False
    # Some programs truncate the last decimal and some round it.
    slack = 10.0**-stored.decimals if stored.decimals > 1 else 0.05
    return abs(cost - stored.cost) < slack + 1e-12 * stored.cost


def _audit_vroom(instance: Instance, plan: Solution, stated: float) -> tuple[bool, list[str]]:
    cost = reply_of(instance, plan)["summary"]["cost"]
    # VROOM rounds each route's times and costs.
    slack = sum(1 + route.vehicle.driving_cost for route in scheduled_routes(instance, plan.routes))
    if abs(cost - stated) <= slack:
        return True, []
    return False, [f"The stated cost {stated:.12g} is not {cost}."]


def _explain_difference(
    instance: Instance, plan: Solution, stored: StoredPlan, others: dict[str, Solution]
) -> tuple[bool, str]:
    """Return whether the stated cost is merely scaled, and a sentence on why it differs."""
    stated = f"The stated cost {stored.cost:.12g}"
    # Plans for the richer problems are only ever published with scaled costs.
    if stored.depots_first and Rules.of(instance):
        for scale in _SCALES:
            for name, other in {instance.rounding: plan, **others}.items():
                same_cost = math.isclose(other.cost, plan.cost, rel_tol=1e-5)
                if same_cost and _is_stated(stored, scale * other.cost):
                    under = "" if other is plan else f" under --rounding {name}"
                    return True, f"{stated} is the cost times {scale:g}{under}."
    fitting = [name for name, other in others.items() if _is_stated(stored, other.cost)]
    if fitting:
        cause = f"it fits --rounding {' or '.join(fitting)}"
    elif instance.rounding == "dimacs" and _is_stated(stored, 10 * plan.cost):
        cause = "it is in tenths, as integer solvers report it"
    else:
        cause = "no rounding gives it"
    return False, f"{stated} is not {plan.cost:.12g}: {cause}."
