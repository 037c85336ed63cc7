"""Times and loads as whole numbers.

Where no scale holds them exactly they are rounded in the plan's favour, so that no feasible plan
is lost, and what the kernels find must be confirmed in float64. A route that fails there is
*refuted*. One of its numbers then grows just enough to rule it out, which leaves other exact fits
alone. If many routes are refuted, all numbers of the kind are rounded against the plan instead.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_gapcp.model.fixed_point import (
    ENDLESS_DECIMALS,
    TOP,
    common_denominator,
    decimals,
    down,
    fit,
    up,
)
from gpu_gapcp.model.survey import Survey
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import Floats, tolerance

# Holds float32 shares of a capacity of 1 exactly, and two loads still add up within int32.
LOAD_ROOM = 2**29 + 1000
_MOST_REFUTED = 12


@dataclass(frozen=True)
class Refuted:
    """Routes that only rounding let pass. A late one is cut off after the stop that is late."""

    late: tuple[list[int], ...] = ()
    overloaded: tuple[list[int], ...] = ()

    def __add__(self, more: "Refuted") -> "Refuted":
        """Equal to itself once there is nothing left to tighten."""
        late, overloaded = self.late + more.late, self.overloaded + more.overloaded
        return Refuted(late[: _MOST_REFUTED + 1], overloaded[: _MOST_REFUTED + 1])


def times_from_opening(problem: Instance | Batch) -> tuple[Floats, Floats, Floats]:
    """Ready times, due times, and the latest starts that the checker accepts."""
    windows = np.moveaxis(problem.time_windows, -1, 0)
    opens = windows[0, ..., :1]
    ready, due = shifted = windows - opens
    if opens.any():
        # Rounding takes out the subtraction's float error.
        tens = 10.0 ** (13 - np.floor(np.log10(np.maximum(opens, 1))))
        with np.errstate(over="ignore"):
            ready, due = np.where(opens, np.rint(shifted * tens) / tens, shifted)
    return ready, due, shifted[1] + tolerance(windows[1])


class Loads:
    def __init__(self, instance: Instance, overloaded: tuple[list[int], ...]) -> None:
        demands, most = instance.demands, instance.capacity + tolerance(instance.capacity)
        if most >= demands.sum():
            self.demand, self.capacity, self.exact = np.zeros(len(demands)), TOP - 1, True
            return
        fits = demands <= most
        whole = common_denominator(demands[fits], LOAD_ROOM / most)
        scale = whole or fit(ENDLESS_DECIMALS, most, LOAD_ROOM)
        strict = len(overloaded) > _MOST_REFUTED
        units = (up if strict else down)(demands * scale)
        self.exact, self.capacity = whole is not None, int(most * scale)
        self.demand = np.where(fits, np.minimum(units, self.capacity), self.capacity + 1)
        for route in () if strict else overloaded:
            spare = self.capacity - self.demand[route].sum()
            self.demand[min(route, key=demands.__getitem__)] += max(0, spare + 1)


class Times:
    """The scale follows the times that can matter, so that one large number costs no precision."""

    def __init__(self, instance: Instance, drives: Survey, late: tuple[list[int], ...]) -> None:
        ready, _, deadline = times_from_opening(instance)
        ready, service, nodes = np.maximum(ready, 0), instance.service_times, len(ready)
        self._closes, self._strict = deadline[0], len(late) > _MOST_REFUTED
        self._late = () if self._strict else late
        backwards, work = ready > deadline, service.sum() + drives.row_maxima.sum()

        # A deadline that only a drive along an outlier could miss is left to the confirmation.
        reach = ready.max() + service.sum() + np.minimum(drives.row_maxima, drives.ordinary).sum()
        missable = deadline < ready.max() + work
        watched = (deadline < reach) | self._strict
        watched[[route[-1] for route in late]] = True
        watched &= missable
        ready, deadline = _without_idle_gaps(ready, np.where(watched, deadline, math.inf), work)

        digits = max(drives.decimals, decimals(np.append(ready, service)))
        horizon, last = max(0, min(deadline[0], ready.max() + work)), math.inf
        if not watched[0] and fit(digits, horizon) < 10**digits:
            # Whatever takes longer than to the last deadline has the same effect: it misses all.
            last = deadline.max(where=watched, initial=0)
            steps = np.concatenate([[ready.max()], service, drives.row_maxima])
            horizon = np.minimum(steps, last).sum()
        self.scale = scale = fit(digits, horizon)
        self._longest_step = np.floor(last * scale) + 1
        self.exact = bool(scale >= 10**digits and (watched == missable).all())
        self.plain = self.exact and last == math.inf  # a drive is just scaled
        self.longest_drive = int(min(drives.row_maxima.max(), drives.ordinary, horizon) * scale)

        # A ready time is never rounded up, which could shut its window. The service pays instead.
        owed = up(ready * scale) - down(ready * scale)
        service = up(service * scale) + owed if self._strict else down(service * scale)
        self.ready, self.service = (
            np.minimum(x, min(TOP, self._longest_step)) for x in (down(ready * scale), service)
        )
        closing = max(-1, np.floor(deadline[0] * scale))
        if not watched[0]:
            closing = up(horizon * scale) + (0 if self.plain else 3 * nodes + 3)
        self.due = np.where(backwards, -1, np.minimum(np.floor(deadline * scale), closing))

    def drives(self, times: Floats) -> Floats:
        """In units, with `inf` for a drive that cannot be made."""
        units = (up if self._strict else down)(times * self.scale)
        np.minimum(units, self._longest_step, out=units)
        units[(times > self._closes) | np.isinf(times)] = math.inf
        return units

    def delay_refuted(self, travel: Any) -> None:
        """Lengthens the last drive of each late route until the kernels find it late too."""
        for route in self._late:
            arrival = 0
            for a, b in pairwise([0, *route]):
                arrival = max(arrival, self.ready[a]) + self.service[a] + travel[a, b]
            travel[a, b] += max(0, self.due[b] + 1 - arrival)


def _without_idle_gaps(ready: Floats, deadline: Floats, work: float) -> tuple[Floats, Floats]:
    """Shortens stretches of time in which nothing opens or closes, to just over a route's work.

    That changes no verdict, and brings Unix times and enormous deadlines within reach.
    """
    events = np.sort(np.append(ready, deadline[(deadline > 0) & (deadline < math.inf)]))
    idle = np.maximum(0, np.floor(np.diff(events, prepend=0) - work) - 1)
    if not idle.any():
        return ready, deadline
    saved = np.append(0, np.cumsum(idle))
    ready, deadline = (x - saved[np.searchsorted(events, x, "right")] for x in (ready, deadline))
    return ready, deadline
