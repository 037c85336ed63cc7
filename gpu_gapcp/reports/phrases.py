"""A plan in words, under the user's own names and units."""

import math

from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.formats.manifests import Manifest
from gpu_gapcp.problem.checker import Solution
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import GRIDS
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.problem.wording import span_text, time_text
from gpu_gapcp.reports.terminal import count


def distance_text(instance: Instance, distance: float) -> str:
    if instance.rounding in GRIDS:
        decimals = GRIDS[instance.rounding][0]
    else:
        decimals = 0 if float(distance).is_integer() else 2 if distance >= 10 else 3
    return f"{distance:.{decimals}f} {instance.source.units.distance}".strip()


def size_text(instance: Instance, plan: Solution | Progress) -> str:
    size = f"{count(plan.vehicles, 'vehicle')}, distance {distance_text(instance, plan.distance)}"
    return size + f", cost {plan.cost:.2f}" * (plan.cost != plan.distance)


def headline(instance: Instance, plan: Solution) -> str:
    verdict = "feasible" if plan.feasible else "NOT feasible"
    left_out = f", {count(len(plan.unserved), 'stop')} left out" * bool(plan.unserved)
    return f"{instance.name}: {verdict}, {size_text(instance, plan)}{left_out}"


def balance_text(instance: Instance, result: Result) -> list[str]:
    if not result.balance:
        return []

    def days(ends: tuple[float, float]) -> str:
        return f"{round(ends[0], 1):g} to {span_text(instance, round(ends[1], 1))}"

    before, after, extra = result.balance.before, result.balance.after, result.balance.extra_cost
    if (before, extra) == (after, 0):
        return [f"Balance: working time is {days(after)}, and no more even plan was found."]
    share = f" ({extra / cheapest:+.1%})" if (cheapest := result.cost - extra) else ""
    price = f"at a cost of {extra:+.2f}{share}"
    return [f"Balance: working time is {days(after)}, not {days(before)}, {price}."]


def roads_text(instance: Instance) -> list[str]:
    if not (detour := instance.source.units.detour):
        return []
    if detour > 1:
        return [f"Distances are straight lines times {detour:g}, not measured on roads."]
    return ["Distances are straight lines, and roads are longer: see --detour and --distances."]


def hours_text(instance: Instance, span: float) -> str:
    if not instance.source.units.minutes or span == math.inf:
        return f"{round(span, 1):.15g}"
    return "{}:{:02}".format(*divmod(round(span), 60))


def day_text(instance: Instance, manifest: Manifest) -> str:
    route, full = manifest.route, manifest.fullness
    ends = (time_text(instance, x, 1) for x in (manifest.leaves, manifest.returns))
    spans = {"driving": route.driving, "waiting": manifest.waiting, "working": route.duration}
    parts = [
        count(len(route.customers), "stop"),
        distance_text(instance, route.distance),
        " to ".join(ends),
        *(f"{name} {hours_text(instance, span)}" for name, span in spans.items()),
    ]
    return " · ".join(parts if full is None else [*parts, f"{full:.0%} full"])


def verdict_text(plan: Solution, manifest: Manifest) -> str:
    """For a driver, who may see no other part of the plan. Blank if all is well."""
    if manifest.violations:
        return f"This route is NOT feasible: {'; '.join(manifest.violations)}."
    return "" if plan.feasible else "The plan as a whole is NOT feasible: see the summary."


def violations_beside_unserved(plan: Solution) -> list[Violation]:
    """The stops left out are shown apart, each once and with its reason."""
    left_out = (ViolationKind.MISSING, ViolationKind.UNSERVABLE)
    return [
        violation
        for violation in plan.violations
        if not (violation.kind in left_out and violation.stop in plan.unserved)
    ]
