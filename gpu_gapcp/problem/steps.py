"""A route as the steps that a vehicle takes, and what it has on board, in plain float64."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.per_vehicle import (
    delivery_deadlines,
    end_window,
    loading_time,
    reload_window,
    service_times_of,
    setup_times_of,
    start_window,
    vehicle_arcs,
)
from gpu_gapcp.problem.rests import rests_by_leg
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.time_windows import TimeWindows, stretched
from gpu_gapcp.problem.vehicle import Vehicle, ends_of
from gpu_gapcp.problem.visits import Driven


class Step(NamedTuple):
    """A leg of a route, and the work at the node where it ends. An open end has no node."""

    node: int | None
    distance: float
    drive: float  # The leg's travel time.
    toll: float
    windows: TimeWindows
    setup: float
    service: float
    # A customer may be served so long after its last window, at that cost for each unit of time.
    max_lateness: float = 0
    late_cost: float = 0
    # These are for the delivery of a shipment. It has a deadline if it was picked up in the past.
    picked_up_at: int | None = None
    max_ride_time: float = math.inf
    deliver_by: float = math.inf
    rests: tuple[float, ...] = ()  # How far into the leg's driving each rest comes.
    rest_time: float = 0  # Of them all.

    @property
    def allowed_windows(self) -> TimeWindows:
        """The times at which it may start at all."""
        return stretched(self.windows, self.max_lateness, self.deliver_by)


def drive_time(step: Step) -> float:
    """Return a leg's travel time. A missing road takes none, so that later stops have times."""
    return step.drive if step.drive < math.inf else 0


def trip_slices(route: Sequence[int]) -> list[slice]:
    """Return the slices of `[0, *route]` that are trips. Each begins at the start or a reload."""
    reloads = [position for position, stop in enumerate(route, 1) if stop == 0]
    bounds = [0, *reloads, len(route) + 1]
    return [slice(first, end) for first, end in pairwise(bounds)]


def steps_of(instance: Instance, vehicle: Vehicle, route: Sequence[int]) -> list[Step]:
    """List a route's steps: its start, which has no leg, each stop or reload, and its end."""
    start, end = ends_of(vehicle)
    reload_depot = int(vehicle.reload_at)
    nodes = [start, *(stop or reload_depot for stop in route), end]

    # An open end is driven as a leg from the stop beside it to itself, which costs nothing.
    first = nodes[1] if start is None else start
    last = nodes[-2] if end is None else end
    path = np.array([first, *nodes[1:-1], last])
    origins = path[:-1]
    destinations = path[1:]
    distances = vehicle_arcs(instance, vehicle, False, origins, destinations).tolist()
    drives = vehicle_arcs(instance, vehicle, True, origins, destinations).tolist()
    if vehicle.tolls is None:
        tolls = [0.0] * len(origins)
    else:
        tolls = vehicle.tolls[origins, destinations].tolist()

    # Node 0 stands in for the start and the reloads here, until they get their own values below.
    stops = np.array([0, *route])
    setups = _setups(instance, vehicle, stops, path)
    services = service_times_of(instance, vehicle)[stops].tolist()
    releases = instance.release_times[stops].tolist()
    spans = instance.time_windows[stops].tolist()
    windows = [
        instance.multiple_windows[stop] or (span,)
        for stop, span in zip([0, *route], spans, strict=True)
    ]
    for trip in trip_slices(route):
        is_reload = trip.start > 0
        if is_reload:
            opens, closes = reload_window(instance, vehicle)
        else:
            opens, closes = start_window(instance, vehicle)
        # Loading cannot begin before all of the trip's goods are released.
        # One that is over waits for nothing, and the checker says if the goods came too late.
        is_over = vehicle.driven is not None and trip.start <= len(vehicle.driven.stops)
        windows[trip.start] = ((opens if is_over else max(opens, *releases[trip]), closes),)
        services[trip.start] = loading_time(instance, vehicle, again=is_reload)

    # No leg leads to the start, and no work is done at the end.
    rows = zip(
        nodes,
        [0.0, *distances],
        [0.0, *drives],
        [0.0, *tolls],
        [*windows, (end_window(instance, vehicle),)],
        [*setups, 0.0],
        [*services, 0.0],
        strict=True,
    )
    steps = [Step(*row) for row in rows]
    _add_lateness(instance, stops, steps)
    _add_ride_times(instance, vehicle, stops, steps)
    _add_rests(vehicle, steps)
    return steps


def _add_lateness(instance: Instance, stops: NDArray[np.intp], steps: list[Step]) -> None:
    for position in np.flatnonzero(instance.max_lateness[stops]).tolist():
        stop = stops[position]
        steps[position] = steps[position]._replace(
            max_lateness=float(instance.max_lateness[stop]),
            late_cost=float(instance.late_costs[stop]),
        )


def _add_ride_times(
    instance: Instance, vehicle: Vehicle, stops: NDArray[np.intp], steps: list[Step]
) -> None:
    deadlines = delivery_deadlines(instance, vehicle)
    for position in np.flatnonzero(np.isfinite(instance.max_ride_times[stops])).tolist():
        stop = int(stops[position])
        if instance.partners[stop] < 0:
            steps[position] = steps[position]._replace(
                picked_up_at=-int(instance.partners[stop]),
                max_ride_time=float(instance.max_ride_times[stop]),
                deliver_by=deadlines.get(stop, math.inf),
            )


def _add_rests(vehicle: Vehicle, steps: list[Step]) -> None:
    if vehicle.driving_break is None:
        return
    stint, length = vehicle.driving_break
    for position, rests in enumerate(rests_by_leg([step.drive for step in steps], stint)):
        steps[position] = steps[position]._replace(rests=rests, rest_time=length * len(rests))


def _setups(
    instance: Instance, vehicle: Vehicle, stops: NDArray[np.intp], path: NDArray[np.intp]
) -> list[float]:
    """Return the setup time at each of `stops`. There is none where the vehicle stays at a site."""
    setups = setup_times_of(instance, vehicle)[stops].tolist()
    if not any(setups):
        return setups
    sites = instance.sites[path].tolist()
    if vehicle.start is None:
        sites[0] = -1  # An open start is at no site, so the first stop needs its setup.
    for position in range(len(setups)):
        if position == 0 or sites[position] == sites[position - 1]:
            setups[position] = 0.0
    return setups


def trip_deliveries(instance: Instance, trip: Sequence[int]) -> Floats:
    """Return what is loaded at the depot for some stops, in each dimension."""
    stops = np.array(trip, np.intp)
    return by_dimension(instance.demands)[stops[instance.partners[stops] == 0]].sum(axis=0)


def spare_goods(instance: Instance, driven: Driven, route: Sequence[int]) -> tuple[slice, Floats]:
    """Return a vehicle's present trip, and the goods on it for stops that it no longer serves."""
    trip = trip_slices(route)[driven.stops.count(0)]
    needed = trip_deliveries(instance, [0, *route][trip])
    return trip, np.maximum(0, np.array(driven.loaded or 0) - needed)


def on_board(instance: Instance, route: Sequence[int], driven: Driven | None = None) -> Floats:
    """Return the load in each dimension on leaving the start, and then on leaving each stop."""
    stops = np.array([0, *route])  # Node 0 has no load, so it serves for the start and the reloads.
    demands = by_dimension(instance.demands)[stops]
    pickups = by_dimension(instance.pickups)[stops]
    loads = np.zeros(demands.shape)

    # A shipment is on board from its pickup to its delivery, even across a reload.
    shipped = instance.partners[stops] != 0
    if shipped.any():
        loads = np.where(shipped[:, None], pickups - demands, 0.0).cumsum(axis=0)
        demands[shipped] = 0
        pickups[shipped] = 0

    # Other deliveries are loaded as their trip begins, and other pickups come off as it ends.
    for trip in trip_slices(route):
        delivered = demands[trip].cumsum(axis=0)
        loads[trip] += delivered[-1] - delivered + pickups[trip].cumsum(axis=0)
    if driven is not None:
        trip, spare = spare_goods(instance, driven, route)
        loads[trip] += spare
    return loads
