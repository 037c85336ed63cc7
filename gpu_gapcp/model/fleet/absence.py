"""Priorities, as weights: leaving out a required stop counts for more than all lower ones do."""

import logging
import math

import numpy as np

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats

_MOST_BITS = 52  # of the sum, which a float must hold exactly


def weights(instance: Instance) -> Floats:
    """By node, up to the last customer. That of an optional stop is 0.

    With `sum_priorities`, the priorities served are added up, and then the stops counted.
    """
    nodes = instance.customers + 1
    if instance.objective.sum_priorities:
        return (instance.priorities[:nodes] * nodes + 1) * (np.arange(nodes) > 0)
    required = np.isinf(instance.prizes[:nodes]) & (np.arange(nodes) > 0)
    _, level, counts = np.unique(
        instance.priorities[:nodes][required], return_inverse=True, return_counts=True
    )
    steps = counts + 1.0
    if (bits := np.log2(steps).sum()) > _MOST_BITS:
        steps **= (_MOST_BITS - math.log2(nodes)) / bits
    found = np.zeros(nodes)
    found[required] = np.ceil(np.cumprod(np.append(1, steps))[level])
    return found


def warn_of_priorities(instance: Instance) -> None:
    """Says where they do less than a user might think."""
    warn, stops = logging.getLogger("gpu_gapcp").warning, slice(1, instance.customers + 1)
    required, priorities = np.isinf(instance.prizes[stops]), instance.priorities[stops]
    if priorities[~required].any():
        warn("a stop with a prize is served if that pays, whatever its priority")
    counts = np.unique(priorities[required], return_counts=True)[1]
    if np.log2(counts + 1.0).sum() > _MOST_BITS and not instance.objective.sum_priorities:
        warn(
            f"{len(counts)} different priorities are too many to rank strictly: "
            "several stops may together be served before one of slightly higher priority"
        )
