"""Whether VROOM would take a route as its `steps`, for kernels/search/itinerary/handover.cuh."""

import math
from typing import Any

from gpu_gapcp.backends import constants as at


def can_hand_over(routes: Any, row: int) -> bool:
    """Of one of some Itineraries, which keeps every rule."""
    return _Placing(routes, row).succeeds()


def _start(hours: list[list[float]], time: float) -> tuple[float, float]:
    """With the end of its window; both are inf if there is none."""
    return next(((max(time, x), y) for x, y in hours if time <= y), (math.inf, math.inf))


class _Placing:
    def __init__(self, routes: Any, row: int) -> None:
        self.size, limits = int(routes.size[row]), routes.limits[row]
        self.clock, self.closes, self.breaks = (
            limits[at.OPENS],
            limits[at.CLOSES],
            int(limits[at.BREAKS]),
        )
        self.routes, self.row, self.stops = routes, row, routes.stop[row].tolist()
        self.drives, self.work = routes.legs[at.DRIVES][row].tolist(), routes.work[row].tolist()

    def succeeds(self) -> bool:
        taken = 0
        for k in range(self.size + 1):
            arrival = self.clock + self.drives[k]
            while taken < self.breaks and (k == self.size or self.rests_first(taken, k, arrival)):
                self.clock, arrival = self.rested(taken, self.clock, arrival)
                if not self.routes.may_rest(taken, k)[self.row]:
                    return False
                taken += 1
            if k < self.size:
                self.clock = _start(self.hours(self.stops[k]), arrival)[0] + self.work[k]
        return bool(arrival <= self.closes)

    def hours(self, c: int) -> list[list[float]]:
        rows = slice(at.WINDOWS, at.WINDOWS + 2 * self.routes.f.windows)
        return self.routes.details[rows, c].reshape(-1, 2).tolist()

    def rested(self, j: int, clock: float, arrival: float) -> tuple[float, float]:
        """The end of that break, and the arrival after it."""
        length = self.routes.rests[self.row, j, at.REST_LENGTH]
        end = _start(self.routes.rest_hours(j)[self.row].tolist(), clock)[0] + length
        return end, max(end, arrival + length)

    def rests_first(self, j: int, k: int, arrival: float) -> bool:
        routes, c, home = self.routes, self.stops[k], self.drives[self.size]
        rest = routes.rest_hours(j)[self.row].tolist()
        length = routes.rests[self.row, j, at.REST_LENGTH]
        (start, due), (opens, rest_due) = _start(self.hours(c), arrival), _start(rest, self.clock)
        done, partner = start + self.work[k], int(routes.details[at.PARTNER, c])
        if (later := _start(rest, done)[0]) == math.inf:
            return True
        rest_second = (opens if later > done and V("quirk") else later) + length
        if V("home1") and rest_second + home > self.closes:
            return True
        if not partner and not routes.may_rest(j, k + 1)[self.row]:
            return True
        rest_first = _start(self.hours(c), self.rested(j, self.clock, arrival)[1])[0] + self.work[k]
        if rest_first == math.inf or (V("home2") and rest_first + home > self.closes):
            return False
        if V("load") and not routes.may_rest(j, k)[self.row]:
            return False
        if partner > 0:
            drive, work = routes.leg_between(self.row, c, partner)
            reached = rest_second + max(0, drive - (later - done))
            if (
                _start(self.hours(partner), reached)[0] < math.inf
                and routes.may_rest(j, k + 1)[self.row]
            ):
                return False
            return _start(rest, _start(self.hours(partner), done + drive)[0] + work)[0] == math.inf
        if rest_first != rest_second:
            return bool(rest_first < rest_second)
        return not (partner and V("deliv")) and due > rest_due


FLAGS = dict(quirk=1, home1=1, home2=1, load=1, deliv=1)
V = FLAGS.get
