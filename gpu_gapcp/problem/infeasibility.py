"""Proofs, found before any search, that an instance has no feasible plan."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats, exceeds, tolerance
from gpu_gapcp.problem.wording import time_text

_CLIQUE_CANDIDATES = 1000
_CLIQUE_SEEDS = 30


def fleet_shortage(instance: Instance, close: Callable[[Floats], Floats]) -> str | None:
    """A lower bound that the fleet falls short of, if one is found. `close` is min-plus closure."""
    fleet = instance.vehicles
    if fleet is None or fleet >= instance.customers:
        return None
    needed, apart = vehicles_by_load(instance), kept_apart(instance, close)
    if max(needed, len(apart)) <= fleet:
        return None
    if needed >= len(apart):
        total = instance.demands.sum()
        cause = f"the total demand is {total:.10g} and a vehicle holds {instance.capacity:.10g}"
    else:
        names = ", ".join(instance.labels[customer] for customer in apart[:30])
        cause = f"no two of these can share one: {names}{', ...' * (len(apart) > 30)}"
    return f"at least {max(needed, len(apart))} vehicles are needed, not {fleet}, as {cause}"


def unservable(instance: Instance) -> dict[int, str]:
    """The customers of a plain problem that no plan can serve, with the causes; 0 means all."""
    ready, due = instance.time_windows.T
    service = instance.service_times

    def at(time: float) -> str:
        return time_text(instance, time)

    def backwards(node: int) -> str:
        return f"the window ends at {at(due[node])}, before it starts at {at(ready[node])}"

    if exceeds(ready[0], due[0]):
        return {0: backwards(0)} if instance.customers else {}
    nodes = np.arange(instance.customers + 1)
    outward, homeward = instance.duration(0, nodes), instance.duration(nodes, 0)
    start = np.maximum(ready, ready[0] + service[0] + outward)
    # A detour can be quicker than the direct arc, so a direct failure proves nothing yet.
    back = start + service + homeward
    if ((start > due) | (back > due[0]) | np.isinf(back))[1:].any():
        outward = _quickest(instance, lambda node: instance.duration(node, nodes))
        homeward = _quickest(instance, lambda node: instance.duration(nodes, node))
        start = np.maximum(ready, ready[0] + service[0] + outward)
        back = start + service + homeward

    heavy = exceeds(instance.demands, instance.capacity)
    late = exceeds(start, due) | exceeds(back, due[0]) | np.isinf(back)

    def causes(c: int) -> Iterator[str]:
        if heavy[c]:
            load = f"its demand of {instance.demands[c]:.10g}"
            yield f"{load} is above a vehicle's capacity of {instance.capacity:.10g}"
        if exceeds(ready[c], due[c]):
            yield backwards(c)
        elif math.isinf(back[c]):
            yield f"no road leads {'there' if math.isinf(outward[c]) else 'back'}"
        elif exceeds(start[c], due[c]):
            yield f"the earliest arrival is {at(start[c])}, but it is due at {at(due[c])}"
        elif late[c]:
            yield (
                f"the earliest return from there is {at(back[c])}, "
                f"but the depot closes at {at(due[0])}"
            )

    return {c: "; ".join(causes(c)) for c in np.flatnonzero(heavy | late).tolist() if c}


def vehicles_by_load(instance: Instance) -> int:
    most = instance.capacity + tolerance(instance.capacity)
    return max(1, math.ceil(instance.demands.sum() / most - 1e-9)) if instance.capacity else 1


def kept_apart(instance: Instance, close: Callable[[Floats], Floats]) -> list[int]:
    """A large set of customers, each pair of which is in PCP's case 3 or too heavy together."""
    ready, due = instance.time_windows.T
    service, nodes = instance.service_times, np.arange(instance.customers + 1)
    if len(nodes) <= _CLIQUE_CANDIDATES + 1:
        travel: Any = instance.duration(nodes[:, None], nodes)
        lag = close(np.where(np.eye(len(nodes)), 0, travel + service[:, None]))
        ready, due = np.maximum(ready, ready[0] + lag[0]), np.minimum(due, due[0] - lag[:, 0])
    else:
        # The closure is cubic. Service alone is a weaker bound on a lag, but a true one.
        nodes = np.append(0, 1 + np.argsort((due - ready)[1:], kind="stable")[:_CLIQUE_CANDIDATES])
        ready, due, lag = ready[nodes], due[nodes], service[nodes, None]
    demand = instance.demands[nodes]
    late = exceeds(ready[:, None] + lag, due)
    apart = ((late & late.T) | exceeds(demand[:, None] + demand, instance.capacity))[1:, 1:]
    np.fill_diagonal(apart, False)
    seeds = np.argsort(-apart.sum(axis=1), kind="stable")[:_CLIQUE_SEEDS]
    largest = max((_clique(apart, seed) for seed in seeds), key=len, default=[])
    return sorted(nodes[1:][largest].tolist())


def _clique(apart: NDArray[np.bool_], seed: int) -> list[int]:
    """Keeps adding the candidate that rules out the fewest others."""
    members, candidates = [seed], np.flatnonzero(apart[seed])
    degrees = apart[candidates][:, candidates].sum(axis=1)
    while len(candidates):
        members.append(candidates[degrees.argmax()])
        stay = apart[members[-1], candidates]
        degrees = degrees[stay] - apart[np.ix_(candidates[stay], candidates[~stay])].sum(axis=1)
        candidates = candidates[stay]
    return members


def _quickest(instance: Instance, arcs: Callable[[int], Floats]) -> Floats:
    """Dijkstra's algorithm from the depot, counting service at the stops on the way."""
    times = arcs(0).copy()
    waiting = np.arange(len(times)) > 0
    while waiting.any():
        node = int(np.flatnonzero(waiting)[times[waiting].argmin()])
        waiting[node] = False
        np.minimum(times, times[node] + instance.service_times[node] + arcs(node), out=times)
    return times
