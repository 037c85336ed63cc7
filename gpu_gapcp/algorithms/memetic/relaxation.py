"""Prices for the customers, by which the routes of a set-partitioning problem are judged.

Any prices give the same optimum. Better ones let the search reach it sooner.
"""

import math
import threading
from typing import Any

import highspy
import numpy as np

from gpu_gapcp.algorithms.memetic.columns import Columns
from gpu_gapcp.problem.rounding import Floats


def mean_shares(routes: Columns, costs: Floats, nodes: int) -> Floats:
    """For each customer, the mean cost per stop of the routes that serve it."""
    shares = np.bincount(routes.stops, np.repeat(costs / routes.sizes, routes.sizes), nodes)
    return shares / np.maximum(1, np.bincount(routes.stops, minlength=nodes))


def duals(routes: Columns, costs: Floats, nodes: int, seconds: float) -> Floats | None:
    """Those of the linear relaxation, from HiGHS; None if it takes too long."""
    if seconds <= 0:
        return None
    program: Any = highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "threads": 1, "time_limit": seconds}
    for name, value in options.items():
        program.setOptionValue(name, value)
    served, none = (np.arange(nodes) > 0).astype(float), np.empty(0, np.int32)
    program.addRows(nodes, served, served, 0, none, none, np.empty(0))
    count, ones = len(routes), np.ones(len(routes.stops))
    bounds, starts = (np.zeros(count), np.full(count, np.inf)), routes.starts.astype(np.int32)
    program.addCols(count, costs, *bounds, len(ones), starts, routes.stops, ones)
    # HiGHS looks at its clock too seldom to be waited for. On a thread of its own it also keeps
    # its own pool, whatever the caller does with HiGHS.
    thread = threading.Thread(target=program.run, name="gapcp-highs")
    thread.start()
    thread.join(None if seconds == math.inf else seconds)
    if thread.is_alive() or program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(program.getSolution().row_dual)
