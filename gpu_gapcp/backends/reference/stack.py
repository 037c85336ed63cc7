"""One problem of a stack, and its share of a launch's rows."""

from collections.abc import Iterator
from types import SimpleNamespace

from gpu_gapcp.backends.protocol import Struct


def problem_of(s: Struct, k: int) -> Struct:
    ready, due, service, demand = s.stops[k]
    nodes = int(s.sizes[k])
    return SimpleNamespace(
        distance=s.distance[k, :nodes],
        travel=s.travel[k * s.timed, :nodes],
        ready=ready,
        due=due,
        service=service,
        demand=demand,
        nodes=nodes,
        stride=s.stride,
        capacity=int(s.capacities[k]),
    )


def by_problem(rows: slice, owners: Struct) -> Iterator[tuple[int, slice]]:
    first = rows.start
    while first < rows.stop:
        problem = (owners.first + first) // owners.per_problem
        end = min(rows.stop, (problem + 1) * owners.per_problem - owners.first)
        yield problem, slice(first, end)
        first = end
