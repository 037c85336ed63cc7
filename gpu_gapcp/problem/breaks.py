"""A driver's break."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from gpu_gapcp.problem.errors import number
from gpu_gapcp.problem.loads import load_limit
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.time_windows import time_windows_of


@dataclass(frozen=True)
class Break:
    """A break that starts within a window, or within one of several, and may interrupt a drive.

    With `max_load`, the vehicle may have no more than that on board meanwhile. A break that is
    `only_if_working` is skipped unless the vehicle is at work when its last window closes.
    """

    duration: float
    window: Any = (0, math.inf)
    _: KW_ONLY
    max_load: Any = math.inf
    name: str = field(default="break", compare=False)
    only_if_working: bool = False

    def __post_init__(self) -> None:
        # A frozen dataclass has no other way to store the validated form of its arguments.
        object.__setattr__(self, "duration", number("the duration of a break", self.duration))
        object.__setattr__(self, "window", time_windows_of("the window of a break", self.window))
        object.__setattr__(self, "max_load", load_limit("the max_load of a break", self.max_load))
        object.__setattr__(self, "only_if_working", bool(self.only_if_working))


def falls_due(break_: Break) -> float | None:
    """Return when a vehicle must be at work to owe a break, or None if it always owes it."""
    return break_.window[-1][1] if break_.only_if_working else None


def is_owed(break_: Break, start: float, end: float) -> bool:
    """Tell whether a vehicle that works from `start` to `end` must take a break."""
    time = falls_due(break_)
    return time is None or bool(exceeds(time, start) and exceeds(end, time))
