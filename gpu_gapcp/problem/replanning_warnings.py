"""What a dispatcher must know of a replanned day, beyond the plan: delays, and goods on board."""

import logging
from collections.abc import Sequence

from gpu_gapcp.problem.checker import scheduled_routes
from gpu_gapcp.problem.fleet import trips_of
from gpu_gapcp.problem.instance import Instance, fleet_of
from gpu_gapcp.problem.loads import by_dimension
from gpu_gapcp.problem.per_vehicle import delivery_deadlines
from gpu_gapcp.problem.rounding import exceeds
from gpu_gapcp.problem.scheduled_route import ScheduledRoute
from gpu_gapcp.problem.wording import count_text, span_text, stop_name, time_text, vehicle_text

_MOST_STOPS_NAMED = 5

_log = logging.getLogger("gpu_gapcp")


def warn_of_former(route: ScheduledRoute, past: int) -> None:
    """Say what becomes of the stops of a vehicle that has left the fleet, and of its goods."""
    instance = route.instance
    ahead = [stop for stop in route.stops[past:] if stop]
    if not ahead:
        return
    name = vehicle_text(route.fleet.name(route.number))
    served = len(route.customers) - len(ahead)
    if not served:
        _log.warning(
            f"{name} is no longer in the fleet and had served no stop, so the others take "
            f"{names_text(instance, ahead)}, and load any goods for them at the depot"
        )
        return
    _log.warning(
        f"{name} is no longer in the fleet; it keeps the {count_text(served, 'stop')} that it has "
        f"served, and the others take {names_text(instance, ahead)}"
    )
    from_depot = _is_from_depot(instance)
    if loaded := [stop for stop in _until_reload(route.stops[past:]) if from_depot[stop]]:
        _log.warning(
            f"{name} has the goods for {names_text(instance, loaded)} on board; the plan takes "
            "them from the depot, so bring them back there or replace them"
        )
    if stranded := [stop for stop in ahead if -instance.partners[stop] in route.stops[:past]]:
        _log.warning(
            f"{name} has the shipments for {names_text(instance, stranded)} on board, which no "
            "other vehicle can deliver; enter each as a new shipment from where it stands"
        )


def warn_of_delays(given: Instance, instance: Instance, vehicle: int) -> None:
    """Say where a vehicle's past has broken the `given` rules, or will make it do so."""
    driven = instance.under_way[vehicle].driven
    assert driven is not None
    route = ScheduledRoute(instance, fleet_of(instance), vehicle, driven.stops)
    name = vehicle_text(route.fleet.name(vehicle))
    for stop, late in route.lateness.items():
        _log.warning(f"{stop_name(instance, stop)} was served {span_text(instance, late)} late")
    starts = dict(zip(driven.stops, (visit.start for visit in driven.visits[1:]), strict=True))
    for stop, deadline in delivery_deadlines(given, route.vehicle).items():
        place = stop_name(instance, stop)
        if stop in starts and exceeds(starts[stop], deadline):
            excess = span_text(instance, starts[stop] - deadline)
            _log.warning(f"the ride to {place} took {excess} too long")
        elif instance.max_ride_times[stop] > given.max_ride_times[stop]:
            _log.warning(f"the ride to {place} will take too long, even if {name} goes straight on")
        elif instance.max_lateness[stop] > given.max_lateness[stop]:
            _log.warning(f"{name} has the shipment for {place} on board, and will deliver it late")
    if any(taken.is_rest for taken in driven.breaks):
        _log.warning(f"{name} has had no time for a rest that was due, and takes it first")
    own_type = instance.fleet[route.fleet.type_index(vehicle)]
    if driven.home_by or route.vehicle.max_duration > own_type.max_duration:
        home = time_text(instance, route.visits[-1].start)
        _log.warning(f"{name} cannot end its day in time, and goes straight home, by {home}")


def warn_of_goods(instance: Instance, routes: list[list[int]]) -> None:
    """Warn wherever the plan does not deliver what a vehicle has on board, or the reverse.

    The search takes any vehicle's goods to do for any stop, which is not true of parcels.
    """
    if not instance.under_way:
        return
    from_depot = _is_from_depot(instance)
    served = {stop for route in routes for stop in route}
    moved = []
    for route in scheduled_routes(instance, routes):
        driven = route.vehicle.driven
        if driven is None or route.vehicle.is_former:
            continue
        done = len(driven.stops)
        on_board = [stop for stop in _until_reload(driven.planned[done:]) if from_depot[stop]]
        ahead = [stop for stop in _until_reload(route.stops[done:]) if from_depot[stop]]
        moved += [stop for stop in ahead if stop not in on_board]
        kept = [stop for stop in on_board if stop not in route.stops]
        kept += [stop for stop in delivery_deadlines(instance, route.vehicle) if stop not in served]
        if kept:
            _log.warning(
                f"{vehicle_text(route.fleet.name(route.number))} has the goods for "
                f"{names_text(instance, kept)} on board, and does not deliver them"
            )
    if moved:
        _log.warning(
            f"the goods for {names_text(instance, moved)} go on a vehicle that left without them; "
            "if it has none to spare, give those stops the present time in a column `Release`, "
            "or a vehicle in a column `Vehicle`"
        )


def _is_from_depot(instance: Instance) -> list[bool]:
    return (by_dimension(instance.demands).any(axis=1) & (instance.partners == 0)).tolist()


def names_text(instance: Instance, stops: Sequence[int]) -> str:
    names = ", ".join(stop_name(instance, stop) for stop in stops[:_MOST_STOPS_NAMED])
    return f"{names} and more" if len(stops) > _MOST_STOPS_NAMED else names


def _until_reload(stops: Sequence[int]) -> list[int]:
    return trips_of(stops)[0]
