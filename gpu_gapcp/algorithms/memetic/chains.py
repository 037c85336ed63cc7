"""Annealing chains of the ruin-and-recreate kernel, and the plans that they pass around."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends.constants import ABSENT, FIRST, MISSING
from gpu_gapcp.model.model import Model, cut_routes
from gpu_gapcp.model.scaling import Ints, Problem

_FEW, _DWARFS = 6, 25  # legs that may be left out of a mean, if so many times as long


@dataclass(frozen=True)
class Plan:
    """One plan on the host. A mark begins a route, or sets a customer apart as absent."""

    tour: Ints
    marks: NDArray[np.uint8]
    absent: int
    vehicles: int
    length: int

    @classmethod
    def unserved(cls, tour: Ints) -> "Plan":
        return cls(tour, np.full(len(tour), ABSENT, np.uint8), len(tour), 0, 0)

    @classmethod
    def of(cls, model: Model, routes: Routes) -> "Plan":
        """The customers of routes that the kernels find infeasible are absent."""
        p, marks, kept, length = model.host, [], 0, 0
        for route in routes:
            clock, legs, fits = 0, 0, sum(p.demand[route].tolist()) <= p.capacity
            for a, b in pairwise([0, *route, 0]):
                clock = max(clock + int(p.service[a]) + int(p.travel[a, b]), int(p.ready[b]))
                legs, fits = legs + int(p.distance[a, b]), fits and clock <= p.due[b]
            marks += [FIRST] + [0] * (len(route) - 1) if fits else [ABSENT] * len(route)
            kept, length = kept + int(fits), length + legs * int(fits)
        tour = np.concatenate(routes, dtype=np.int32)
        return cls(tour, np.array(marks, np.uint8), marks.count(ABSENT), kept, length)

    def merit(self, model: Model) -> tuple[int, ...]:
        return merit(model, self.absent, self.vehicles, self.length)

    def mean_legs(self, p: Problem) -> tuple[float, float]:
        """The mean leg, and the mean without the few that would double it, as to a far stop.

        Both are between customers: legs to the depot say little about what a move can change.
        """
        legs = p.distance[self.tour[:-1], self.tour[1:]][self.marks[1:] == 0]
        if not (total := int(legs.sum(dtype=np.int64))):
            return (self.length / len(self.tour),) * 2
        mean, few = total / len(legs), max(_FEW, len(legs) // 20)
        if 2 * few * int(legs.max()) > total:
            legs = np.sort(legs)
            sums = np.cumsum(legs, dtype=np.int64)
            for kept in range(max(1, len(legs) - few), len(legs)):
                rest = int(sums[kept - 1]) / kept
                if 0 < rest < min(mean / 2, legs[kept] / _DWARFS):
                    return mean, rest
        return mean, mean

    def routes(self) -> Routes:
        """An absent customer gets a route of its own, for the checker to judge."""
        return cut_routes(self.tour, self.marks)


def merit(model: Model, absent: int, vehicles: int, length: int) -> tuple[int, ...]:
    """Lower is better: everyone served, then within the fleet, then cheap."""
    return absent, max(vehicles, model.host.fleet), length + vehicles * model.vehicle_cost, vehicles


def stacked(plans: list[Plan]) -> tuple[Ints, NDArray[np.uint8]]:
    return np.array([x.tour for x in plans]), np.array([x.marks for x in plans])


@dataclass(frozen=True)
class Effort:
    """What one generation is to do."""

    moves: int  # of all chains together
    temperature: float
    key: int
    cooled: float = 0  # from 0 to 1 over an anneal


class Chains:
    """Annealing chains on a backend.

    The first `count` rows of `tours` and `marks` are their plans, and the next `count` the best
    that each met in the last generation. `outcomes` has each row's absent, vehicles and length.
    """

    def __init__(self, model: Model, parts: dict[str, Any], count: int) -> None:
        """Chain k works on part k % parts."""
        self.model, self._parts, self.count = model, parts, count
        backend = model.backend
        shape = 2 * count, parts["nodes"] - 1
        self.tours, self._next_tours = (backend.empty(shape, np.int32) for _ in range(2))
        self.marks, self._next_marks = (backend.empty(shape, np.uint8) for _ in range(2))
        self.outcomes = np.zeros((2 * count, 3), np.int64)
        self._outcomes = backend.empty(self.outcomes.shape, np.int64)
        self._absences = backend.xp.zeros((count, parts["stride"]), np.int32)

    def set_rows(self, tours: Ints, marks: NDArray[np.uint8]) -> None:
        upload = self.model.backend.upload
        self.tours[: self.count], self.marks[: self.count] = upload(tours), upload(marks)

    def start_from(self, plans: list[Plan]) -> None:
        self.set_rows(*stacked(plans))

    def leaders(self, count: int, fleet_first: bool = False) -> list[Plan]:
        """The best plans of the last generation, one to a chain."""
        bests = slice(self.count, None)
        chains = self.order(bests, fleet_first)[:count] - self.count
        (tours, marks), outcomes = self.rows(bests), self.outcomes[bests]
        return [Plan(tours[k], marks[k], *outcomes[k].tolist()) for k in chains]

    def replace_worst(self, plans: list[Plan]) -> None:
        if plans:
            tours, marks = self.rows(slice(self.count))
            worst = self.order(slice(self.count, None))[-len(plans) :] - self.count
            tours[worst], marks[worst] = stacked(plans)
            self.set_rows(tours, marks)

    def rows(self, rows: slice) -> tuple[Ints, NDArray[np.uint8]]:
        download = self.model.backend.download
        return download(self.tours[rows]), download(self.marks[rows])

    def order(self, rows: slice, fleet_first: bool = False) -> NDArray[np.intp]:
        """Those rows, best first."""
        absent, vehicles, length = self.outcomes[rows].T
        order = np.lexsort((length + vehicles * self._vehicle_cost(fleet_first), absent))
        return np.arange(2 * self.count)[rows][order]

    def best(self, fleet_first: bool = False) -> Plan:
        return self.leaders(1, fleet_first)[0]

    def _vehicle_cost(self, fleet_first: bool) -> int:
        return self.model.longest_plan if fleet_first else self.model.vehicle_cost

    def _room(self, limit: int) -> dict[str, int]:
        """The routes, and the stops in a route, that the chains have memory for in a launch.

        Both leave room to grow, and the next launch leaves more.
        """
        marks = self.model.backend.download(self.marks[: self.count])
        routes, absent = (int((marks == x).sum(axis=1).max()) for x in (FIRST, ABSENT))
        longest = int(np.diff(np.flatnonzero(marks), append=marks.size).max())
        return {
            "slots": max(1, routes, min(limit, routes + min(absent, 400) + 6)),
            "longest": min(marks.shape[1], longest + max(15, longest // 2)),
        }

    def advance(
        self, effort: Effort, limits: Any, fewest: int = 0, packing: float = 0, weights: Any = 1
    ) -> None:
        """Run each chain with at most its limit of routes.

        With `fewest` a chain keeps dropping routes, down to so many. `packing` is the reward for
        full routes, in temperatures, so that it fades as the chains cool. They share the moves in
        proportion to their `weights`.
        """
        backend, parts = self.model.backend, self._parts
        weights = np.broadcast_to(weights, self.count)
        moves = -(-effort.moves * weights // weights.sum())
        backend.launch(
            "ruin_recreate",
            self.count,
            **parts,
            limits=backend.upload(np.broadcast_to(limits, self.count).astype(np.int32)),
            tours=self.tours,
            marks=self.marks,
            absences=self._absences,
            new_tours=self._next_tours,
            new_marks=self._next_marks,
            outcomes=self._outcomes,
            key=effort.key,
            vehicle_cost=self._vehicle_cost(fewest > 0),
            temperature=round(256 * effort.temperature),
            packing=min(MISSING, round(packing * effort.temperature)),
            moves=backend.upload(moves.astype(np.int32)),
            fewest=fewest,
            count=self.count,
            **self._room(int(np.max(limits))),
        )
        self.outcomes = backend.download(self._outcomes)
        self.tours, self._next_tours = self._next_tours, self.tours
        self.marks, self._next_marks = self._next_marks, self.marks
