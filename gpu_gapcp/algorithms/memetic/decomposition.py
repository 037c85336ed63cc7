"""One generation on a large plan: groups of neighbouring routes are improved side by side."""

import math

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic.chains import Chains, Effort, Plan
from gpu_gapcp.algorithms.memetic.parts import Parts
from gpu_gapcp.backends.constants import FIRST
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.scaling import Ints, Problem

# Smaller parts make faster moves but allow fewer kinds.
_PART_CUSTOMERS, _PART_ROUTES, _FEWEST_ROUTES = 350, 26, 3
_PACKING = 0.2  # the reward for full routes, in temperatures per stop of the mean route


def _uneven(parts: int, workers: int) -> bool:
    """Whether some workers would have one part and others two.

    More parts would be too small for long routes, so those with one part give it twice the moves.
    """
    return workers < parts < 2 * workers


def part_count(model: Model, plan: Plan, workers: int) -> int:
    sizes = np.diff(np.flatnonzero(plan.marks), append=model.customers)
    wanted = max(model.customers / _PART_CUSTOMERS, len(sizes) / _PART_ROUTES)
    # Whole turns for a few threads; many workers run copies of the parts instead.
    step = workers if workers <= 2 * wanted and not _uneven(math.ceil(wanted), workers) else 1
    # Every part's tables are as large as the largest's, which one very long route would make.
    most = min(len(sizes) // _FEWEST_ROUTES, model.customers // (2 * int(sizes.max())))
    return max(1, min(step * math.ceil(wanted / step), most))


def improve_in_parts(
    parts: Parts,
    plan: Plan,
    effort: Effort,
    limit: int,
    workers: int,
    population: int,
    eliminate: bool = False,
) -> tuple[Plan, Plan]:
    """The plan that the chains ended with, and the best that they met."""
    model = parts.model
    route = np.cumsum(plan.marks > 0) - 1
    random = np.random.default_rng(effort.key)
    part = _group_routes(model.host, plan.tour, route, part_count(model, plan, workers), random)
    sizes = np.bincount(part)
    count, order = len(sizes), np.argsort(part, kind="stable")
    # Row k holds part k's stops.
    filled = np.arange(sizes.max()) < sizes[:, None]
    members, marks = np.zeros(filled.shape, np.int32), np.zeros(filled.shape, np.uint8)
    members[filled], marks[filled] = plan.tour[order], plan.marks[order]
    if count == 1:
        tables, tours, members = parts.whole, members, np.sort(members)
    else:
        tables = parts.of([row[:size] for row, size in zip(members, sizes, strict=True)])
        tours = (filled * np.arange(1, filled.shape[1] + 1)).astype(np.int32)

    copies = max(1, max(population, workers) // count)
    chains = Chains(model, tables, count * copies)
    chains.set_rows(np.tile(tours, (copies, 1)), np.tile(marks, (copies, 1)))
    # Spare vehicles are dealt out, so that the parts together keep to the limit.
    spare = np.bincount(random.integers(count, size=max(0, limit - plan.vehicles)), minlength=count)
    limits = np.minimum(sizes, (marks == FIRST).sum(axis=1) + spare)
    uneven = copies == 1 and _uneven(count, workers)
    chains.advance(
        effort,
        np.tile(limits, copies),
        fewest=int(eliminate),
        packing=_PACKING * model.customers / max(1, plan.vehicles),
        weights=1 + (np.arange(count) < 2 * workers - count) if uneven else 1,
    )

    def merged(first_row: int) -> Plan:
        ranked = chains.order(slice(first_row, first_row + chains.count), eliminate)
        rows = ranked[np.unique(ranked % count, return_index=True)[1]]
        local, new_marks = chains.rows(slice(None))
        tour = np.take_along_axis(members, local[rows] - 1, axis=1)[filled]
        return Plan(tour, new_marks[rows][filled], *chains.outcomes[rows].sum(axis=0).tolist())

    return merged(0), merged(chains.count)


def _group_routes(
    p: Problem, tour: Ints, route: NDArray[np.intp], parts: int, random: np.random.Generator
) -> NDArray[np.intp]:
    """A part for each stop, given its route. Each call cuts along other lines."""
    sizes = np.bincount(route)
    part = np.zeros(len(sizes), np.intp)

    def bisect(routes: NDArray[np.intp], first: int, count: int) -> None:
        if count == 1 or len(routes) < 2:
            part[routes] = first
            return
        inside = np.isin(route, routes)
        stops = tour[inside]
        # Two customers span an axis, with no need of coordinates.
        one, other = p.distance[random.choice(stops, (2, 1), replace=False), stops].astype(float)
        position = np.bincount(route[inside], one**2 - other**2, len(sizes))[routes] / sizes[routes]
        routes = routes[np.argsort(position, kind="stable")]
        half = count // 2
        cut = 1 + np.abs(np.cumsum(sizes[routes])[:-1] - len(stops) * half / count).argmin()
        bisect(routes[:cut], first, half)
        bisect(routes[cut:], first + half, count - half)

    bisect(np.arange(len(sizes)), 0, parts)
    return np.unique(part, return_inverse=True)[1][route]
