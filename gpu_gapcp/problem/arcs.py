"""The lengths and travel times of the arcs of an Instance or a Batch."""

from typing import Any, Protocol

import numpy as np

from gpu_gapcp.problem.rounding import Floats, rounded


class RoadNetwork(Protocol):
    """What an Instance and a Batch know of their arcs. A Batch's arrays have a leading axis."""

    @property
    def coordinates(self) -> Floats | None: ...
    @property
    def distance_matrix(self) -> Floats | None: ...
    @property
    def duration_matrix(self) -> Floats | None: ...
    @property
    def rounding(self) -> str: ...


def arcs(
    problem: RoadNetwork, times: bool, origin: Any, destination: Any, *instances: Any
) -> Floats:
    """Return the rounded lengths of arcs, or with `times` their travel times.

    For a Batch, one further argument has the indices of the instances. All indices broadcast.
    """
    matrix = problem.distance_matrix
    other_matrix = problem.duration_matrix
    if times and other_matrix is not None:
        matrix, other_matrix = other_matrix, matrix

    if matrix is None:
        # Straight lines are computed on demand: a float matrix for 10,000 customers is 800 MB.
        assert problem.coordinates is not None
        x = problem.coordinates[..., 0]
        y = problem.coordinates[..., 1]
        tail = (*instances, origin)
        head = (*instances, destination)
        values = np.sqrt((x[tail] - x[head]) ** 2 + (y[tail] - y[head]) ** 2)
    else:
        values = matrix[*instances, origin, destination]

    if other_matrix is not None:
        # A road that either matrix lacks is missing from both.
        missing = np.isinf(other_matrix[*instances, origin, destination])
        values = np.where(missing, np.inf, values)
    return rounded(values, problem.rounding)


def is_straight(problem: RoadNetwork) -> bool:
    """Tell whether all arcs are straight lines between coordinates."""
    return problem.distance_matrix is None and problem.duration_matrix is None


def has_durations(problem: RoadNetwork) -> bool:
    """Tell whether travel times differ from distances."""
    return problem.duration_matrix is not None


def farthest_corners(instance: RoadNetwork) -> Floats | None:
    """Bound each node's arcs by its distance to the farthest corner of the box around all nodes.

    Returns None unless the arcs are straight lines.
    """
    points = instance.coordinates
    if points is None or not is_straight(instance):
        return None
    reach = np.maximum(points - points.min(axis=0), points.max(axis=0) - points)
    return rounded(np.sqrt((reach**2).sum(axis=1)), instance.rounding)
