"""A plan in words, under the user's own names and units."""

import math
from collections import Counter

from gpu_gapcp.algorithms.result import Result
from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.formats.changes import ChangeKind, all_changes
from gpu_gapcp.formats.manifests import Manifest
from gpu_gapcp.formats.paths import CREDIT
from gpu_gapcp.problem.checker import Solution, scheduled_routes
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import GRIDS
from gpu_gapcp.problem.violations import Violation, ViolationKind
from gpu_gapcp.problem.wording import span_text, time_text, unused_text
from gpu_gapcp.reports.terminal import count


def distance_text(instance: Instance, distance: float) -> str:
    """Format a distance with its unit, to as many decimals as are meaningful."""
    if instance.rounding in GRIDS:
        decimals = GRIDS[instance.rounding][0]
    elif float(distance).is_integer():
        decimals = 0
    elif distance >= 10:
        decimals = 2
    else:
        decimals = 3
    return f"{distance:.{decimals}f} {instance.source.units.distance}".strip()


def size_text(instance: Instance, plan: Solution | Progress) -> str:
    """State a plan's vehicles and distance, and its cost if that differs from the distance."""
    text = f"{count(plan.vehicles, 'vehicle')}, distance {distance_text(instance, plan.distance)}"
    if plan.cost != plan.distance:
        text += f", cost {plan.cost:.2f}"
    return text


def headline(instance: Instance, plan: Solution) -> str:
    """Sum up a plan in one line."""
    verdict = "feasible" if plan.feasible else "NOT feasible"
    if plan.feasible and instance.source.unused:
        return f"{instance.name}: {verdict}, but {unused_text(instance)}; {_extent(instance, plan)}"
    return f"{instance.name}: {verdict}, {_extent(instance, plan)}"


def _extent(instance: Instance, plan: Solution) -> str:
    text = size_text(instance, plan)
    if plan.unserved:
        text += f", {count(len(plan.unserved), 'stop')} left out"
    if plan.lateness:
        text += f", {count(len(plan.lateness), 'stop')} late"
    return text


def changes_text(instance: Instance, plan: Solution) -> list[str]:
    """Return a line on what replanning has changed, or no line if the day is planned whole."""
    if instance.earlier is None:
        return []
    changes = all_changes(instance, scheduled_routes(instance, plan.routes))
    counts = Counter(change.kind for change in changes.values())
    parts = [f"{counts[kind]:,} {kind}" for kind in ChangeKind if counts[kind]]
    return [f"Stops since the earlier plan: {', '.join(parts) or 'no change'}."]


def balance_text(instance: Instance, result: Result) -> list[str]:
    """Return a line on what balancing the routes achieved, or no line if it was not asked for."""
    balance = result.balance
    if not balance:
        return []
    before = _range_text(instance, balance.before)
    after = _range_text(instance, balance.after)
    if balance.before == balance.after and balance.extra_cost == 0:
        return [f"Balance: working time is {after}, and no more even plan was found."]
    price = f"at a cost of {balance.extra_cost:+.2f}"
    unbalanced_cost = result.cost - balance.extra_cost
    if unbalanced_cost:
        price += f" ({balance.extra_cost / unbalanced_cost:+.1%})"
    return [f"Balance: working time is {after}, not {before}, {price}."]


def _range_text(instance: Instance, durations: tuple[float, float]) -> str:
    return " to ".join(span_text(instance, round(span, 1)) for span in durations)


def roads_text(instance: Instance) -> list[str]:
    """Return a line on real roads, or on straight lines that stand in for them, or no line."""
    if instance.source.roads:
        return [f"Roads are {CREDIT}, routed by OSRM, with no traffic."]
    detour = instance.source.units.detour
    if not detour:
        return []
    if detour > 1:
        return [f"Distances are straight lines times {detour:g}, not measured on roads."]
    return ["Distances are straight lines, and roads are longer: see --map and --detour."]


def hours_text(instance: Instance, span: float) -> str:
    """Format a duration as hours and minutes, or as a number if times are not in minutes."""
    if not instance.source.units.minutes or span == math.inf:
        return f"{round(span, 1):.15g}"
    hours, minutes = divmod(round(span), 60)
    return f"{hours}:{minutes:02}"


def day_text(instance: Instance, manifest: Manifest) -> str:
    """Sum up one vehicle's day in a line."""
    route = manifest.route
    departure = time_text(instance, manifest.leaves, 1)
    arrival = time_text(instance, manifest.returns, 1)
    parts = [
        count(len(route.customers), "stop"),
        distance_text(instance, route.distance),
        f"{departure} to {arrival}",
        f"driving {hours_text(instance, route.driving)}",
        f"waiting {hours_text(instance, manifest.waiting)}",
        f"working {hours_text(instance, route.duration)}",
    ]
    if manifest.fullness is not None:
        parts.append(f"{manifest.fullness:.0%} full")
    return " · ".join(parts)


def verdict_text(plan: Solution, manifest: Manifest, has_summary: bool = True) -> str:
    """Warn a driver, who may see only this route, of an infeasible plan. It is blank otherwise."""
    if manifest.violations:
        return f"This route is NOT feasible: {'; '.join(manifest.violations)}."
    if plan.feasible:
        return ""
    advice = "see the summary" if has_summary else "ask the planner"
    return f"The plan as a whole is NOT feasible: {advice}."


def violations_beside_unserved(plan: Solution) -> list[Violation]:
    """List the violations other than unserved stops, which reports show in a list of their own."""
    left_out = (ViolationKind.MISSING, ViolationKind.UNSERVABLE)
    return [
        violation
        for violation in plan.violations
        if not (violation.kind in left_out and violation.stop in plan.unserved)
    ]
