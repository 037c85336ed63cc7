"""Proofs, found before any search, that a plain problem has no feasible plan."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats, exceeds, tolerance
from gpu_gapcp.problem.wording import time_text

_CLIQUE_CANDIDATES = 1000
_CLIQUE_SEEDS = 30
_MOST_STOPS_NAMED = 30

# A function from a matrix of arcs to the matrix of shortest paths. It is passed in because it runs
# on a backend, of which this layer knows nothing.
ShortestPaths = Callable[[Floats], Floats]


def fleet_shortage(instance: Instance, shortest_paths: ShortestPaths) -> str | None:
    """Say why the fleet is too small, if a lower bound on the number of vehicles proves it."""
    vehicles = instance.vehicles
    if vehicles is None or vehicles >= instance.customers:
        return None
    by_load = vehicles_by_load(instance)
    apart = kept_apart(instance, shortest_paths)
    needed = max(by_load, len(apart))
    if needed <= vehicles:
        return None
    if by_load == needed:
        total = instance.demands.sum()
        cause = f"the total demand is {total:.10g} and a vehicle holds {instance.capacity:.10g}"
    else:
        names = [instance.labels[customer] for customer in apart[:_MOST_STOPS_NAMED]]
        if len(apart) > _MOST_STOPS_NAMED:
            names.append("...")
        cause = f"no two of these can share one: {', '.join(names)}"
    return f"at least {needed} vehicles are needed, not {vehicles}, as {cause}"


def unservable(instance: Instance) -> dict[int, str]:
    """Find the customers that no plan can serve, each with the causes. The key 0 means all."""
    ready, due = instance.time_windows.T
    service = instance.service_times
    if exceeds(ready[0], due[0]):
        return {0: _empty_window_text(instance, 0)} if instance.customers else {}

    def round_trips(outward: Floats, homeward: Floats) -> tuple[Floats, Floats]:
        """Return when each service can start at the earliest, and when the vehicle is then back."""
        start = np.maximum(ready, ready[0] + service[0] + outward)
        return start, start + service + homeward

    nodes = np.arange(instance.customers + 1)
    outward = instance.duration(0, nodes)
    start, back = round_trips(outward, instance.duration(nodes, 0))
    if ((start > due) | (back > due[0]) | np.isinf(back))[1:].any():
        # A detour can be quicker than the direct arc, so a direct failure proves nothing yet.
        outward = _quickest_paths(instance, lambda node: instance.duration(node, nodes))
        homeward = _quickest_paths(instance, lambda node: instance.duration(nodes, node))
        start, back = round_trips(outward, homeward)

    heavy = exceeds(instance.demands, instance.capacity)
    late = exceeds(start, due) | exceeds(back, due[0]) | np.isinf(back)
    proofs = {}
    for customer in np.flatnonzero((heavy | late) & (nodes > 0)).tolist():
        causes = []
        if heavy[customer]:
            causes.append(
                f"its demand of {instance.demands[customer]:.10g} "
                f"is above a vehicle's capacity of {instance.capacity:.10g}"
            )
        if exceeds(ready[customer], due[customer]):
            causes.append(_empty_window_text(instance, customer))
        elif customer in instance.source.off_road:
            causes.append(instance.source.off_road[customer].cause)
        elif math.isinf(outward[customer]):
            causes.append("no road leads there")
        elif math.isinf(back[customer]):
            causes.append("no road leads back")
        elif exceeds(start[customer], due[customer]):
            causes.append(
                f"the earliest arrival is {time_text(instance, start[customer])}, "
                f"but it is due at {time_text(instance, due[customer])}"
            )
        elif late[customer]:
            causes.append(
                f"the earliest return from there is {time_text(instance, back[customer])}, "
                f"but the depot closes at {time_text(instance, due[0])}"
            )
        proofs[customer] = "; ".join(causes)
    return proofs


def vehicles_by_load(instance: Instance) -> int:
    """Return the number of vehicles that the total demand needs."""
    if not instance.capacity:
        return 1
    capacity = instance.capacity + tolerance(instance.capacity)
    return max(1, math.ceil(instance.demands.sum() / capacity - 1e-9))


def kept_apart(instance: Instance, shortest_paths: ShortestPaths) -> list[int]:
    """Find a large set of customers of which no two can share a route.

    Two cannot if they are too heavy together, or if either makes the other late, which is case 3
    of PCP. The set is a clique in the graph of those conflicts, and is found greedily.
    """
    ready, due = instance.time_windows.T
    service = instance.service_times
    nodes = np.arange(instance.customers + 1)
    # lag[i, j] is a lower bound on the time from the start of service at i to that at j.
    if instance.customers <= _CLIQUE_CANDIDATES:
        travel = instance.duration(nodes[:, None], nodes)
        lag = shortest_paths(np.where(np.eye(len(nodes)), 0, travel + service[:, None]))
        ready = np.maximum(ready, ready[0] + lag[0])
        due = np.minimum(due, due[0] - lag[:, 0])
    else:
        # Shortest paths take cubic time. Service alone is a weaker bound, but a true one.
        by_window_width = 1 + np.argsort((due - ready)[1:], kind="stable")
        nodes = np.append(0, by_window_width[:_CLIQUE_CANDIDATES])
        ready = ready[nodes]
        due = due[nodes]
        lag = service[nodes, None]

    demands = instance.demands[nodes]
    too_heavy = exceeds(demands[:, None] + demands, instance.capacity)
    makes_late = exceeds(ready[:, None] + lag, due)
    conflicts = (too_heavy | (makes_late & makes_late.T))[1:, 1:]
    np.fill_diagonal(conflicts, False)
    seeds = np.argsort(-conflicts.sum(axis=1), kind="stable")[:_CLIQUE_SEEDS]
    largest = max((_clique(conflicts, seed) for seed in seeds), key=len, default=[])
    return sorted(nodes[1:][largest].tolist())


def _empty_window_text(instance: Instance, node: int) -> str:
    ready, due = (time_text(instance, time) for time in instance.time_windows[node])
    return f"the window ends at {due}, before it starts at {ready}"


def _clique(adjacent: NDArray[np.bool_], seed: int) -> list[int]:
    """Grow a clique from a seed, always by the candidate that rules out the fewest others."""
    members = [seed]
    candidates = np.flatnonzero(adjacent[seed])
    degrees = adjacent[candidates][:, candidates].sum(axis=1)
    while len(candidates):
        chosen = candidates[degrees.argmax()]
        members.append(chosen)
        stays = adjacent[chosen, candidates]
        ruled_out = candidates[~stays]
        candidates = candidates[stays]
        degrees = degrees[stays] - adjacent[np.ix_(candidates, ruled_out)].sum(axis=1)
    return members


def _quickest_paths(instance: Instance, travel_from: Callable[[int], Floats]) -> Floats:
    """Run Dijkstra's algorithm from the depot, counting service at the stops on the way."""
    times = travel_from(0).copy()
    unsettled = np.arange(len(times)) > 0
    while unsettled.any():
        node = int(np.flatnonzero(unsettled)[times[unsettled].argmin()])
        unsettled[node] = False
        np.minimum(times, times[node] + instance.service_times[node] + travel_from(node), out=times)
    return times
