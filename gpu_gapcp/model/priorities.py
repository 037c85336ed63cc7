"""Priorities as weights: leaving out a required stop counts for more than all lower ones do."""

import logging
import math

import numpy as np

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats

_MOST_BITS = 52  # The sum of all weights must be exact in a float.


def weights(instance: Instance) -> Floats:
    """Return the weight of each node up to the last customer. That of an optional stop is 0."""
    nodes = instance.customers + 1
    is_customer = np.arange(nodes) > 0
    priorities = instance.priorities[:nodes]
    if instance.objective.sum_priorities:
        # A unit of priority outweighs any number of stops, and each stop counts for one.
        return (priorities * nodes + 1) * is_customer

    required = np.isinf(instance.prizes[:nodes]) & is_customer
    _, levels, counts = np.unique(priorities[required], return_inverse=True, return_counts=True)
    # Each level's weight is so many times that of the level below.
    ratios = counts + 1.0
    bits = np.log2(ratios).sum()
    if bits > _MOST_BITS:
        ratios **= (_MOST_BITS - math.log2(nodes)) / bits
    found = np.zeros(nodes)
    found[required] = np.ceil(np.cumprod(np.append(1, ratios))[levels])
    return found


def warn_of_priorities(instance: Instance) -> None:
    """Say where priorities do less than a user might think."""
    warn = logging.getLogger("gpu_gapcp").warning
    customers = slice(1, instance.customers + 1)
    required = np.isinf(instance.prizes[customers])
    priorities = instance.priorities[customers]
    if priorities[~required].any():
        warn("a stop with a prize is served if that pays, whatever its priority")
    _, counts = np.unique(priorities[required], return_counts=True)
    if np.log2(counts + 1.0).sum() > _MOST_BITS and not instance.objective.sum_priorities:
        warn(
            f"{len(counts)} different priorities are too many to rank strictly: "
            "several stops may together be served before one of slightly higher priority"
        )
