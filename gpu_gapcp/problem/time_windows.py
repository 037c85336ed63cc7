"""The times at which a service or a break may start: one window, or several."""

import math
from typing import Any

import numpy as np

from gpu_gapcp.problem.arrays import checked, floats
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.rounding import Floats

Window = tuple[float, float]
TimeWindows = tuple[Window, ...]  # They are in order, and do not touch.


def time_windows_of(what: str, value: Any) -> TimeWindows:
    """Validate one window or a list of them. They are sorted, and those that touch are merged."""
    pairs = floats(what, value)
    if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or not pairs.size:
        raise InputError(f"{what} must be a start and an end, or a list of those, not {value!r}")
    merged: list[Window] = []
    for ready, due in sorted(pairs.reshape(-1, 2).tolist()):
        if number(what, due, most=math.inf) < number(what, ready):
            raise InputError(f"{what} ends at {due:g}, before it starts at {ready:g}")
        if merged and ready <= merged[-1][1]:
            previous_ready, previous_due = merged[-1]
            merged[-1] = (previous_ready, max(due, previous_due))
        else:
            merged.append((ready, due))
    return tuple(merged)


def stretched(windows: TimeWindows, lateness: float, deadline: float = math.inf) -> TimeWindows:
    """Keep the last window open for so much longer, but none past a deadline."""
    *earlier, (last_ready, last_due) = windows
    longer = [*earlier, (last_ready, last_due + lateness)]
    kept = [window for window in longer if window[0] <= deadline] or longer[:1]
    return tuple((ready, min(due, deadline)) for ready, due in kept)


def windows_by_node(given: Any, nodes: int) -> tuple[Floats, tuple[TimeWindows, ...]]:
    """Validate an Instance's `time_windows`.

    Returns an array with each node's first opening and last closing, and a tuple with the windows
    of each node that has several. The tuple's entry for any other node is empty.
    """
    multiple: list[TimeWindows] = [()] * nodes
    may_be_nested = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 3
    if may_be_nested and len(given) == nodes and any(map(_is_list_of_windows, given)):
        given = list(given)
        for node, entry in enumerate(given):
            if not _is_list_of_windows(entry):
                continue
            windows = time_windows_of(f"time_windows[{node}]", entry)
            given[node] = (windows[0][0], windows[-1][1])
            if len(windows) > 1:
                multiple[node] = windows

    spans = floats("time_windows", given)
    if spans.shape == (2,):  # One pair holds for every node.
        spans = np.tile(spans, (nodes, 1))
    spans = checked("time_windows", spans, (nodes, 2), most=math.inf)
    checked("the starts of time_windows", spans[:, 0], (nodes,))  # Only an end may be infinite.
    return spans, tuple(multiple)


def _is_list_of_windows(entry: Any) -> bool:
    if isinstance(entry, list | tuple):
        return any(isinstance(item, list | tuple) or getattr(item, "ndim", 0) for item in entry)
    return getattr(entry, "ndim", 0) > 1
