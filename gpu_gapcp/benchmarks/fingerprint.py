"""The digest by which a campaign knows that an instance has not changed.

Campaign files store it, so what is hashed, in which order and in which form, is a file format.
A change to any of those would stop stored campaigns from resuming.
"""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.time_windows import TimeWindows
from gpu_gapcp.problem.vehicle import Vehicle

# When one of these classes gets a new argument, name its attribute here. It is hashed only where
# it differs from the default, so an instance that does not use it keeps its fingerprint.
ADDED_TO_INSTANCE: tuple[str, ...] = (
    "deliveries_first",
    "late_costs",
    "max_lateness",
    "max_ride_times",
)
ADDED_TO_VEHICLE: tuple[str, ...] = ("overtime_after", "overtime_cost", "driving_break")
ADDED_TO_BREAK: tuple[str, ...] = ("only_if_working",)

# The format was fixed with these attributes in this order, so never add to them.
_OF_A_VEHICLE = (
    "count", "capacity", "name", "start", "end", "shift", "max_duration", "max_distance",
    "max_stops", "fixed_cost", "distance_cost", "duration_cost", "speed", "skills", "distances",
    "durations", "breaks", "reloads", "reload_at", "reload_time", "max_driving", "driving_cost",
    "service_cost", "tolls", "service_times", "setup_times",
)  # fmt: skip
_OF_A_BREAK = ("duration", "window", "max_load", "name")
# A problem is still plain if its vehicle differs from the default only in these.
_FREE_IN_A_PLAIN_VEHICLE = ("count", "capacity", "name", "skills", "reload_at", "reload_time")


def fingerprint(instance: Instance) -> str:
    """Tells instances apart by their data, whatever they and their stops are called."""
    digest = hashlib.sha256(f"{instance.capacity} {instance.vehicles}".encode())
    for value in _hashed_values(instance):
        if isinstance(value, np.ndarray):
            digest.update(value.astype("<f8").tobytes())
        else:
            digest.update(_text(value).encode())
    return digest.hexdigest()[:16]


def _hashed_values(instance: Instance) -> Iterator[object]:
    yield from (instance.demands, instance.time_windows, instance.service_times)
    # The arcs go a row at a time, because the whole matrix of a large instance takes gigabytes.
    nodes = np.arange(len(instance.labels))
    for origin in nodes:
        yield instance.distance(origin, nodes)
        yield instance.duration(origin, nodes)

    added = list(_added_values(instance))
    # The first release knew only the plain problem, and its campaigns have a digest of that alone.
    if _is_plain(instance) and not added:
        return
    yield from (instance.pickups, instance.prizes, instance.priorities, instance.backhauls)
    yield from (_several_windows(instance), instance.release_times, instance.setup_times)
    yield instance.sites
    yield _shipment_partners(instance)
    yield from instance.skills
    yield instance.pins
    for vehicle in instance.fleet:
        for name in _OF_A_VEHICLE:
            yield getattr(vehicle, name)
    yield from added


def _several_windows(instance: Instance) -> tuple[TimeWindows, ...]:
    """For each node its time windows, or nothing if it has only one."""
    by_node = map(instance.windows, range(len(instance.labels)))
    return tuple(windows if len(windows) > 1 else () for windows in by_node)


def _shipment_partners(instance: Instance) -> np.ndarray:
    """A pickup has the node of its delivery, a delivery minus that of its pickup, and others 0."""
    partners = np.zeros(len(instance.labels))
    for pickup, delivery in instance.shipments:
        partners[pickup] = delivery
        partners[delivery] = -pickup
    return partners


def _added_values(instance: Instance) -> Iterator[object]:
    default = Instance(np.zeros((len(instance.labels), 2)), depots=instance.depots)
    yield from _unlike_default("instance", instance, default, ADDED_TO_INSTANCE)
    for index, vehicle in enumerate(instance.fleet):
        path = f"fleet[{index}]"
        yield from _unlike_default(path, vehicle, Vehicle(), ADDED_TO_VEHICLE)
        for position, rest in enumerate(vehicle.breaks):
            yield from _unlike_default(f"{path}.breaks[{position}]", rest, Break(0), ADDED_TO_BREAK)


def _unlike_default(
    path: str, owner: object, default: object, names: Sequence[str]
) -> Iterator[object]:
    """Each value follows its name, since those that are left out leave no gap."""
    for name in sorted(names):
        if not _equal(getattr(owner, name), getattr(default, name)):
            yield f"{path}.{name}"
            yield getattr(owner, name)


def _is_plain(instance: Instance) -> bool:
    """This does not ask the solver, which may come to treat more problems as plain."""
    if len(instance.fleet) > 1 or instance.depots > 1:
        return False
    vehicle, default = instance.fleet[0], Vehicle()
    for name in _OF_A_VEHICLE:
        if name in _FREE_IN_A_PLAIN_VEHICLE:
            continue
        if not _equal(getattr(vehicle, name), getattr(default, name)):
            return False
    rules = (
        instance.demands.size > len(instance.labels),  # Loads have several dimensions.
        instance.pickups.any(),
        np.isfinite(instance.prizes).any(),
        any(_several_windows(instance)),
        instance.release_times.any(),
        instance.setup_times.any(),
        instance.shipments,
        any(instance.skills),
        any(pin is not None for pin in instance.pins),
    )
    return not any(rules)


def _equal(value: object, default: object) -> bool:
    if isinstance(value, np.ndarray):
        return np.array_equal(value, np.asarray(default))
    return value == default


def _text(value: object) -> str:
    """As `repr`, but with sets in order, and with breaks as they were when the format was fixed."""
    if isinstance(value, frozenset):
        return repr(sorted(value))
    if isinstance(value, Break):
        attributes = (f"{name}={getattr(value, name)!r}" for name in _OF_A_BREAK)
        return f"Break({', '.join(attributes)})"
    if isinstance(value, tuple):
        if len(value) == 1:
            return f"({_text(value[0])},)"
        return f"({', '.join(map(_text, value))})"
    return repr(value)
