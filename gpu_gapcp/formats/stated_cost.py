"""Whether a stored plan and its stated cost fit the instance's rounding, or only another."""

from gpu_gapcp.formats.solutions import StoredPlan
from gpu_gapcp.problem.checker import Solution, check
from gpu_gapcp.problem.instance import Instance, with_rounding
from gpu_gapcp.problem.rounding import ROUNDINGS


def audit(instance: Instance, plan: Solution, stored: StoredPlan) -> tuple[bool | None, list[str]]:
    """Whether the stated cost is right (None if there is none), and what to tell the user."""

    def stated(distance: float) -> bool:
        # Some programs truncate the last decimal and some round it.
        slack = 10.0**-stored.decimals * (
            1 if stored.decimals > 1 else 0.5 if stored.decimals else 0.05
        )
        return stored.cost is not None and abs(distance - stored.cost) < slack + 1e-12 * stored.cost

    matches = None if stored.cost is None else stated(plan.distance)
    if plan.feasible and matches is not False:
        return matches, []
    others = {
        name: check(with_rounding(instance, name), plan.routes)
        for name in ROUNDINGS
        if name != instance.rounding
    }
    remarks = []
    if not plan.feasible and (fits := [name for name, other in others.items() if other.feasible]):
        remarks.append(f"The plan is feasible under --rounding {' or '.join(fits)}.")
    if matches is False:
        if fits := [name for name, other in others.items() if stated(other.distance)]:
            cause = f"it fits --rounding {' or '.join(fits)}"
        elif instance.rounding == "dimacs" and stated(10 * plan.distance):
            cause = "it is in tenths, as integer solvers report it"
        else:
            cause = "no rounding gives it"
        remarks.append(f"The stated cost {stored.cost:.12g} is not {plan.distance:.12g}: {cause}.")
    return matches, remarks
