"""Times at which something may start: one window or several, and a driver's breaks."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from gpu_gapcp.problem.arrays import checked, floats
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.problem.rounding import Floats

Window = tuple[float, float]
TimeWindows = tuple[Window, ...]


@dataclass(frozen=True)
class Break:
    """A rest that starts within a window, or within one of several, and may interrupt a drive.

    With `max_load`, the vehicle may have no more than that on board meanwhile.
    """

    duration: float
    window: Any = (0, math.inf)
    _: KW_ONLY
    max_load: Any = math.inf
    name: str = field(default="break", compare=False)

    def __post_init__(self) -> None:
        vars(self).update(
            duration=number("the duration of a break", self.duration),
            window=time_windows_of("the window of a break", self.window),
            max_load=load_limit("the max_load of a break", self.max_load),
        )


def load_limit(what: str, value: Any) -> float | tuple[float, ...]:
    room = floats(what, value, loads=True)
    if room.ndim > 1 or not room.size:
        raise InputError(f"{what} must be a number, or one for each dimension")
    each = [number(what, x, most=math.inf) for x in room.ravel().tolist()]
    return tuple(each) if room.ndim else each[0]


def time_windows_of(what: str, value: Any) -> TimeWindows:
    """From one pair or a list of them. Windows come in order, and those that touch are one."""
    pairs = floats(what, value)
    if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or not pairs.size:
        raise InputError(f"{what} must be a start and an end, or a list of those, not {value!r}")
    merged: list[Window] = []
    for ready, due in sorted(pairs.reshape(-1, 2).tolist()):
        if number(what, due, most=math.inf) < number(what, ready):
            raise InputError(f"{what} ends at {due:g}, before it starts at {ready:g}")
        if merged and ready <= merged[-1][1]:
            ready, due = merged[-1][0], max(due, merged.pop()[1])
        merged.append((ready, due))
    return tuple(merged)


def windows_of(given: Any, nodes: int) -> tuple[Floats, tuple[TimeWindows, ...]]:
    """By node, the first opening and the last closing; and its windows, if it has several."""
    several: list[TimeWindows] = [()] * nodes
    listed = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 3
    if listed and len(given) == nodes and any(map(_is_nested, given)):
        given = list(given)
        for node in (k for k, x in enumerate(given) if _is_nested(x)):
            own = time_windows_of(f"time_windows[{node}]", given[node])
            given[node], several[node] = (own[0][0], own[-1][1]), own * (len(own) > 1)
    windows = floats("time_windows", given)
    windows = np.tile(windows, (nodes, 1)) if windows.shape == (2,) else windows
    windows = checked("time_windows", windows, (nodes, 2), most=math.inf)
    checked("the starts of time_windows", windows[:, 0], (nodes,))
    return windows, tuple(several)


def _is_nested(entry: Any) -> bool:
    if isinstance(entry, list | tuple):
        return any(isinstance(x, list | tuple) or getattr(x, "ndim", 0) for x in entry)
    return getattr(entry, "ndim", 0) > 1
