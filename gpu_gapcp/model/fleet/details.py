"""Fills an itinerary's further tables, with a method for each of kernels/evaluation/itinerary/."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.model.fleet.grids import Grid, Grids
from gpu_gapcp.model.fleet.legs import depot_legs
from gpu_gapcp.problem.instance import Instance, has_reloads
from gpu_gapcp.problem.loads import by_dimension, limit_by_dimension
from gpu_gapcp.problem.per_vehicle import loading_time, service_times_of, setup_times_of, window_at
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.time_windows import TimeWindows
from gpu_gapcp.problem.vehicle import Vehicle, driven_stops, ends_of


class Details:
    """`rows` is the table of that name, and `terms` has the Fleet's other fields.

    It completes `limits`. `loads` has the grid of each dimension there, after the instance's own.
    """

    def __init__(
        self,
        instance: Instance,
        vehicles: Sequence[Vehicle],
        grids: Grids,
        limits: Floats,
        loads: list[tuple[int, Grid]],
    ) -> None:
        self._instance, self._vehicles = instance, vehicles
        self._grids, self._limits = grids, limits
        self._nodes = instance.customers + 1
        self._shared = np.zeros((at.WINDOWS, self._nodes))
        self._order()
        self._cargo()
        own = np.array([self._course(x, row) for x, row in zip(vehicles, limits, strict=True)])
        hours = self._hours([instance.windows(node) for node in range(self._nodes)])
        rests = self._rests(loads)
        self.rows = np.vstack([self._shared, hours.T, *own])
        terms = {
            "itinerary": True,
            "windows": hours.shape[1] // 2,
            "breaks": rests.shape[1] - 1,
            "break_windows": (rests.shape[2] - at.REST_WINDOWS - len(loads)) // 2,
            "shipments": self._shared[at.PARTNER].any(),
            "reloads": has_reloads(instance),
            "releases": self._shared[at.RELEASE].any(),
            "setups": own[:, at.OWN_SETUP].any(),
            "handover": instance.handover and rests.shape[1] > 1,
        }
        self.terms: dict[str, Any] = {x: int(y) for x, y in terms.items()}
        self.terms["rests"] = rests.astype(grids.dtype)

    def by_leaders(self, prices: Floats) -> Floats:
        """A shipment's prize and weight are all at its pickup."""
        partners = self._shared[at.PARTNER].astype(int)
        return (prices + prices[:, np.maximum(0, partners)]) * (partners >= 0)

    def _course(self, vehicle: Vehicle, limits: Floats) -> Floats:
        instance, grids, time = self._instance, self._grids, self._grids.time
        (start, end), depot, rows = ends_of(vehicle), int(vehicle.reload_at), []
        for measure, grid in enumerate((grids.length, time, grids.toll)):
            rows += [*depot_legs(instance, vehicle, measure, grid, start, end)]
            rows += [*depot_legs(instance, vehicle, measure, grid, depot, depot)[::-1]]
        for times_of in (service_times_of, setup_times_of):
            rows.append(time.amount(times_of(instance, vehicle)[: self._nodes]))
            rows[-1][0] = 0
        self._shared[at.SITE] = instance.sites[: self._nodes]
        limits[at.FIRST_SITE] = -1 if start is None else instance.sites[start]
        limits[at.RELOAD_SITE] = instance.sites[depot]
        limits[at.MAX_DRIVING] = time.limit(vehicle.max_driving)
        balance = instance.objective.balance
        limits[at.OVERTIME_FROM] = time.moment(balance.after if balance else 0)
        for column, most in ((at.MAX_STOPS, vehicle.max_stops), (at.RELOADS, vehicle.reloads)):
            limits[column] = self._nodes if most is None else min(most, self._nodes)
        return np.array(rows)

    def _order(self) -> None:
        """A delivery whose pickup was driven to is a stop on its own, for that vehicle only."""
        partners = self._shared[at.PARTNER] = self._instance.partners[: self._nodes]
        for vehicle, limits in zip(self._vehicles, self._limits, strict=True):
            stops = list(driven_stops(vehicle))
            limits[at.DRIVEN] = len(stops)
            self._shared[at.DRIVEN_AS, stops] = range(1, len(stops) + 1)
            self._shared[at.PARTNER, [*stops, *np.abs(partners[stops])]] = 0

    def _cargo(self) -> None:
        instance, time, origin = self._instance, self._grids.time, self._grids.origin
        self._shared[at.RELEASE] = time.moment(
            np.maximum(0, instance.release_times[: self._nodes] - origin)
        )
        for vehicle, limits in zip(self._vehicles, self._limits, strict=True):
            for column, again in ((at.LOADING, False), (at.RELOADING, True)):
                limits[column] = time.amount(loading_time(instance, vehicle, again))
            hours = window_at(instance, vehicle, int(vehicle.reload_at))
            limits[[at.RELOAD_OPENS, at.RELOAD_CLOSES]] = time.window(hours, origin)

    def _hours(self, each: list[TimeWindows]) -> Floats:
        """A row of openings and closings for each."""
        most = max(map(len, each))
        padded = [x + x[-1:] * (most - len(x)) for x in each]
        return self._grids.time.window(padded, self._grids.origin).reshape(len(each), -1)

    def _rests(self, loads: list[tuple[int, Grid]]) -> Floats:
        """The rows after a kind's breaks have only their sum."""
        time, vehicles = self._grids.time, self._vehicles
        counts = self._limits[:, at.BREAKS] = [len(x.breaks) for x in vehicles]
        listed = [rest for x in vehicles for rest in x.breaks]
        hours = self._hours([*(x.window for x in listed), ((0, math.inf),)])[:-1]
        # A break may follow a stop at once, with no leg between to make up for its rounding.
        hours[:, 1::2] -= time.strict and not time.exact
        dimensions = by_dimension(self._instance.demands).shape[1]
        most = np.array([limit_by_dimension(x.max_load, dimensions) for x in listed]).reshape(
            -1, dimensions
        )
        columns = [time.step(np.array([x.duration for x in listed])), np.zeros(len(listed))]
        columns += [*hours.T, *(grid.limit(most[:, k]) for k, grid in loads)]
        rests = np.zeros((len(vehicles), max(counts) + 1, len(columns)))
        rests[np.arange(max(counts) + 1) < np.array(counts)[:, None]] = np.column_stack(columns)
        lengths = rests[:, :, at.REST_LENGTH]
        rests[:, :, at.RESTED_BEFORE] = np.minimum(
            lengths.cumsum(axis=1) - lengths, time.moment(math.inf)
        )
        return rests
