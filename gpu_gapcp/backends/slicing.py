"""Cuts long work into launches of a set length, by the time that each one takes.

A card that drives a display ends any launch of 2 s, and a CPU sees Ctrl-C only between launches.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple


class Slice(NamedTuple):
    """Some items, and the part of each one's work to do, from 0 to 1."""

    items: range
    begin: float = 0
    end: float = 1


class Work(NamedTuple):
    """Items of so many steps each. `workers` of them run side by side, which is a wave."""

    items: range
    workers: int
    steps: int = 1
    can_pause: bool = False  # whether an item may be spread over several slices


def slices(
    work: Work, first_steps: int, seconds: float, wait: Callable[[], None]
) -> Iterator[Slice]:
    """Yield slices of about so many seconds. The caller launches each before it asks for the next.

    The first gives each worker about `first_steps`, which must be few enough for any problem.
    Work that fits into it is neither waited for nor timed.
    """
    items = work.items
    steps = max(1, work.steps)
    affordable = max(1, first_steps)
    steps_done = 0  # of the first wave that is left
    while items:
        if work.can_pause and (steps_done or affordable < steps):
            taken = min(affordable, steps - steps_done)
            part = Slice(items[: work.workers], steps_done / steps, (steps_done + taken) / steps)
            steps_done = (steps_done + taken) % steps
        else:
            part = Slice(items[: work.workers * max(1, affordable // steps)])
            taken = steps * math.ceil(len(part.items) / work.workers)
        if part.end == 1:
            items = items[len(part.items) :]

        before = time.perf_counter()
        yield part
        if items:
            wait()
            affordable = max(1, int(taken * seconds / (time.perf_counter() - before + 1e-9)))
