"""Whether a stored plan and its stated cost fit the instance's rounding, or only another."""

import math

from gpu_gapcp.formats.solutions import StoredPlan
from gpu_gapcp.formats.vroom.reply import reply_of
from gpu_gapcp.problem.checker import Solution, check, scheduled_routes
from gpu_gapcp.problem.derived import with_rounding
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import ROUNDINGS
from gpu_gapcp.problem.rules import Rules

# Solvers that work in integers state costs in tenths or thousandths, or write rates in hundredths.
_SCALES = (10, 100, 1000, 0.01)


def audit(instance: Instance, plan: Solution, stored: StoredPlan) -> tuple[bool | None, list[str]]:
    """Whether the stated cost is right (None if there is none), and what to tell the user."""

    def stated(cost: float) -> bool:
        # Some programs truncate the last decimal and some round it.
        slack = 10.0**-stored.decimals * (
            1 if stored.decimals > 1 else 0.5 if stored.decimals else 0.05
        )
        return stored.cost is not None and abs(cost - stored.cost) < slack + 1e-12 * stored.cost

    if stored.vroom and stored.cost is not None:
        # It rounds each route's times and costs.
        cost = reply_of(instance, plan)["summary"]["cost"]
        if abs(cost - stored.cost) <= sum(
            1 + x.vehicle.driving_cost for x in scheduled_routes(instance, plan.routes)
        ):
            return True, []
        return False, [f"The stated cost {stored.cost:.12g} is not {cost}."]
    matches = None if stored.cost is None else stated(plan.cost)
    if (plan.feasible or instance.source.request) and matches is not False:
        return matches, []
    others = {
        name: check(with_rounding(instance, name), plan.routes)
        for name in ROUNDINGS
        if name != instance.rounding
    }
    remarks = []
    if not plan.feasible and (fits := [name for name, other in others.items() if other.feasible]):
        remarks.append(f"The plan is feasible under --rounding {' or '.join(fits)}.")
    if matches is not False:
        return matches, remarks

    # Plans for the richer problems are published in no other way than scaled.
    for scale in _SCALES if stored.depots_first and Rules.of(instance) else ():
        for name, other in {instance.rounding: plan, **others}.items():
            if stated(scale * other.cost) and math.isclose(other.cost, plan.cost, rel_tol=1e-5):
                under = f" under --rounding {name}" * (other is not plan)
                remark = f"The stated cost {stored.cost:.12g} is the cost times {scale:g}{under}."
                return True, [*remarks, remark]
    if fits := [name for name, other in others.items() if stated(other.cost)]:
        cause = f"it fits --rounding {' or '.join(fits)}"
    elif instance.rounding == "dimacs" and stated(10 * plan.cost):
        cause = "it is in tenths, as integer solvers report it"
    else:
        cause = "no rounding gives it"
    return False, [
        *remarks,
        f"The stated cost {stored.cost:.12g} is not {plan.cost:.12g}: {cause}.",
    ]
