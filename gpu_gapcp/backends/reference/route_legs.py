"""The legs of many routes at once: their arcs, the work at their stops, and what is on board."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import RELOAD
from gpu_gapcp.backends.protocol import Array, Struct


class Legs:
    """Routes, each with its own problem and type of vehicle, and padded with zeros.

    Arrays have a row for each route and a column for each leg. Leg k leads to stop k, and the leg
    after the last stop leads to the route's end. All numbers are floats, which hold integers too.
    """

    def __init__(self, data: Struct, problems: Any, types: Array, stops: Array) -> None:
        self.data = data
        self.problems = np.broadcast_to(problems, len(stops))
        self.types = types
        self.size = np.count_nonzero(stops, axis=1)
        # Two views of one array, so that each leg begins where the one before ends.
        visits = np.zeros((len(stops), stops.shape[1] + 2), np.intp)
        visits[:, 1:-1] = stops
        self.origin = visits[:, :-1]
        self.to = visits[:, 1:]
        self.customer = np.maximum(0, self.to)  # It is 0 where the leg leads to no customer.
        self.is_real = np.arange(self.to.shape[1]) <= self.size[:, None]
        self.is_last = np.arange(self.to.shape[1]) == self.size[:, None]
        self.distance = self._arcs(data.distance)
        self.travel = self.distance if data.travel is data.distance else self._arcs(data.travel)

    def of_type(self, name: str) -> Array:
        """Return one of the numbers of each route's vehicle type."""
        return self.data.type_fields[name][self.problems, self.types].astype(float)

    def at_stops(self, table: Array, stops: Array | None = None) -> Array:
        """Look up the legs' customers, or other stops, in a table by problem and node."""
        return table[self.problems[:, None], self.customer if stops is None else stops]

    def at_stops_by_type(self, table: Array, stops: Array | None = None) -> Array:
        """Do the same in a table that has a row for each type, or one row for all."""
        rows = self.types[:, None] if table.shape[1] > 1 else 0
        return table[self.problems[:, None], rows, self.customer if stops is None else stops]

    def between(self, arcs: Struct, origins: Array, destinations: Array) -> Array:
        """Return the arcs between customers, with a row for each route."""
        if arcs.outgoing is None:
            return self._straight_lines(origins, destinations)
        owners = self.problems[:, None] if arcs.owners > 1 else 0
        profiles = 0 if arcs.profiles == 1 else arcs.profile[self.problems, self.types][:, None]
        return arcs.outgoing[owners, profiles, origins, destinations].astype(float)

    def work_at(self, origins: Array, customers: Array) -> Array:
        """Return the service at customers, with the setup after a drive from another site."""
        data = self.data
        work = self.at_stops_by_type(data.service_times, customers).astype(float)
        if data.setup_times is None:
            return work
        depot_sites = np.where(
            origins == RELOAD,
            self.of_type("reload_site")[:, None],
            self.of_type("start_site")[:, None],
        )
        sites = np.where(
            origins > 0, self.at_stops(data.sites, np.maximum(0, origins)), depot_sites
        )
        arrives = sites != self.at_stops(data.sites, customers)
        return work + arrives * self.at_stops_by_type(data.setup_times, customers)

    @cached_property
    def toll(self) -> Array:
        return np.zeros(self.to.shape) if self.data.toll is None else self._arcs(self.data.toll)

    @cached_property
    def work(self) -> Array:
        """The time spent at each leg's customer."""
        return np.where(self.to > 0, self.work_at(self.origin, self.customer), 0)

    @cached_property
    def trip(self) -> Array:
        """The number of reloads before each leg."""
        return np.cumsum(self.origin == RELOAD, axis=1)

    @cached_property
    def on_board(self) -> Array:
        """The load during each leg, with a last axis for the dimensions."""
        return np.stack(
            [self._on_board(dimension) for dimension in range(self.data.dimensions)], axis=2
        )

    @cached_property
    def is_shipped(self) -> Array:
        if self.data.is_shipped is None:
            return np.zeros(self.to.shape, bool)
        return self.at_stops(self.data.is_shipped) != 0

    def each_trip(self) -> list[Array]:
        """Return, for each number of reloads, which legs are on the trip after so many."""
        if not self.data.has_reloads:
            return [np.ones(self.to.shape, bool)]
        return [self.trip == number for number in range(self.trip.max(initial=0) + 1)]

    def _straight_lines(self, origins: Array, destinations: Array) -> Array:
        data = self.data
        offsets = self.at_stops(data.points, origins) - self.at_stops(data.points, destinations)
        lengths = np.sqrt(offsets[..., 0] ** 2 + offsets[..., 1] ** 2)
        if not data.line_nudge:
            return lengths
        return np.floor(lengths * data.line_unit + data.line_nudge) / data.line_unit

    def _arcs(self, arcs: Struct) -> Array:
        before = np.maximum(0, self.origin)
        found = self.between(arcs, before, self.customer)
        if arcs.from_start is None:
            # A plain batch has its depots' arcs only in the matrices.
            return found * self.is_real
        outward = self.at_stops_by_type(arcs.from_start)
        homeward = self.at_stops_by_type(arcs.to_end, before)
        if arcs.to_reload is not None:
            outward = np.where(
                self.origin == RELOAD, self.at_stops_by_type(arcs.from_reload), outward
            )
            homeward = np.where(
                self.to == RELOAD, self.at_stops_by_type(arcs.to_reload, before), homeward
            )
        return np.where(self.origin > 0, np.where(self.to > 0, found, homeward), outward)

    def _on_board(self, dimension: int) -> Array:
        data = self.data
        deliveries = self.at_stops(data.demands[:, dimension]).astype(float)
        gains = -deliveries
        if data.pickups is not None:
            gains += self.at_stops(data.pickups[:, dimension])
        loads = sum_before(gains * self.is_shipped)
        for reloads, on_trip in enumerate(self.each_trip()):
            own = on_trip & ~self.is_shipped
            loaded = (deliveries * own).sum(axis=1, keepdims=True)
            if data.loaded is not None:
                # A vehicle under way still has what it left the depot with.
                left_with = data.loaded[self.problems, self.types, dimension]
                is_present_trip = self.of_type("driven_reloads") == reloads
                loaded = np.maximum(loaded, (left_with * is_present_trip)[:, None])
            loads += (loaded + sum_before(gains * own)) * on_trip
        return loads


def sum_before(values: Array) -> Array:
    """Return, for each column, the sum of the columns before it."""
    return np.cumsum(values, axis=1) - values


def as_rows(routes: Sequence[Sequence[int]]) -> Array:
    """Return lists of stops as the rows of an array, padded with zeros."""
    rows = np.zeros((len(routes), max([1, *map(len, routes)])), np.intp)
    for row, stops in zip(rows, routes, strict=True):
        row[: len(stops)] = stops
    return rows
