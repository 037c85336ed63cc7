"""Takes in what a user gives: tours for admit.cu, and loads for fractions.cu."""

import numpy as np

from gpu_gapcp.backends.protocol import Array, warp_rows
from gpu_gapcp.problem.fractions import as_fractions


def admit(
    rows: slice,
    narrow: Array,
    wide: Array,
    tours: Array,
    valid: Array,
    faulty: Array,
    width: int,
    customers: int,
    partial: int,
    reloads: int,
    cycle: int,
) -> None:
    """Copy the given tours to `tours`, and record in `valid` which of them are well formed.

    An invalid tour is replaced by the customers in order, so that it is safe to evaluate.
    """
    source = wide if narrow is None else narrow
    given = source[rows]
    positions = np.arange(width)
    in_order = np.where(positions < customers, positions + 1, 0)
    ascending = np.sort(given, axis=1)
    if partial:
        in_range = (given >= -reloads) & (given <= customers)
        repeats_customer = (ascending[:, 1:] == ascending[:, :-1]) & (ascending[:, 1:] > 0)
        valid[rows] = in_range.all(axis=1) & ~repeats_customer.any(axis=1)
    else:
        valid[rows] = (ascending == np.sort(in_order)).all(axis=1)
    if cycle:
        after_depot = (given == 0).argmax(axis=1)[:, None] + 1
        given = np.take_along_axis(given, (after_depot + positions) % width, axis=1)
    tours[rows] = np.where(valid[rows, None], given, in_order)
    faulty[0] = 0


def fractions(
    warps: slice, given: Array, meant: Array, count: int, largest_denominator: int
) -> None:
    rows = warp_rows(warps, count)
    meant[rows] = as_fractions(given[rows])
