"""Picks one problem out of a stack, and its share of a launch's rows."""

from collections.abc import Iterator
from dataclasses import dataclass

from gpu_gapcp.backends.protocol import Array, Struct


@dataclass(frozen=True)
class PlainProblem:
    """A problem as Split and PCP see it: one depot, one type of vehicle and one load."""

    distance: Array
    travel: Array
    ready: Array
    due: Array
    service: Array
    demand: Array
    nodes: int
    stride: int
    capacity: int


def problem_of(data: Struct, problem: int) -> PlainProblem:
    nodes = int(data.sizes[problem])

    def first_matrix(arcs: Struct) -> Array:
        return arcs.outgoing[problem if arcs.owners > 1 else 0, 0, :nodes]

    return PlainProblem(
        distance=first_matrix(data.distance),
        travel=first_matrix(data.travel),
        ready=data.ready[problem],
        due=data.due[problem],
        service=data.service_times[problem, 0],
        demand=data.demands[problem, 0],
        nodes=nodes,
        stride=data.stride,
        capacity=int(data.capacities[problem, 0, 0]),
    )


def owner_of(owners: Struct, row: int) -> int:
    """Return the problem that a row of a launch belongs to."""
    return (owners.first + row) // owners.per_problem


def by_problem(rows: slice, owners: Struct) -> Iterator[tuple[int, slice]]:
    """Yield each problem that has some of those rows, with its rows."""
    first = rows.start
    while first < rows.stop:
        problem = owner_of(owners, first)
        end = min(rows.stop, (problem + 1) * owners.per_problem - owners.first)
        yield problem, slice(first, end)
        first = end
