"""A Batch as ProblemData in float64, for the evaluator. It has no matrix unless the batch has.

Everything here is done for all instances at once, and where the batch's arrays are.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.backends.protocol import Array, Backend, in_warps
from gpu_gapcp.model.problem_data import VEHICLE_TYPE, Arcs, ProblemData, straight_lines
from gpu_gapcp.model.scaling.scale import Scale
from gpu_gapcp.model.scaling.times import deadlines_since
from gpu_gapcp.problem.arcs import arcs, has_durations, is_straight
from gpu_gapcp.problem.batch import Batch, host_arrays, stored_arrays
from gpu_gapcp.problem.batch_arrays import BatchArrays, compact
from gpu_gapcp.problem.fractions import LARGEST_DENOMINATOR
from gpu_gapcp.problem.rules import Rules

_FLOATS = Scale()


def arrays_for(batch: Batch, backend: Backend) -> BatchArrays:
    """Return the batch's arrays on the backend's card if they are there, and else on the host."""
    arrays = stored_arrays(batch)
    assert arrays is not None
    if arrays.card is None or arrays.card != backend.card:
        return host_arrays(batch)
    exact: dict[str, Any] = {
        name: as_fractions_on(backend, getattr(arrays, name)) for name in arrays.float32_loads
    }
    return replace(arrays, float32_loads=(), **exact)


def as_fractions_on(backend: Backend, loads: Array) -> Array:
    """Do what `as_fractions` does, on a backend."""
    given = backend.upload(compact(loads))
    meant = backend.empty(given.shape, np.float64)
    backend.launch(
        "fractions",
        in_warps(given.size),
        given=given.reshape(-1),
        meant=meant.reshape(-1),
        count=given.size,
        largest_denominator=LARGEST_DENOMINATOR,
    )
    return backend.xp.broadcast_to(meant, loads.shape)


def float_data(batch: BatchArrays, durations: bool) -> ProblemData:
    """Return the data with one type of vehicle for each problem. `durations` asks for those."""
    xp = batch.xp
    count = len(batch)
    nodes = batch.customers + 1
    measures_durations = durations or Rules.MAX_DURATION in batch.rules
    # A missing road is kept to by being too slow.
    timed = measures_durations or batch.has_deadlines or not is_straight(batch)
    fleet_sizes = batch.fleet_sizes()
    demands = xp.ascontiguousarray(batch.demands)
    distance = _arcs(batch, times=False)
    fields = {
        "distance_cost": 1.0,
        "max_stops": nodes,
        "max_distance": _FLOATS.limit(batch.max_distance),
        "max_duration": _FLOATS.limit(batch.max_duration),
    }

    # Without times the kernels read none of these three, so any array of that shape will do.
    ready = due = service_times = demands
    if timed:
        opening = batch.time_windows[:, :1, 0]
        ready = np.maximum(batch.time_windows[..., 0] - opening, 0)
        due = np.minimum(deadlines_since(opening, batch.time_windows[..., 1]), ENDLESS / 2)
        service_times = batch.service_times
        fields["loading_time"] = service_times[:, 0]
        fields["latest_start"] = due[:, 0]
        fields["latest_end"] = xp.where(batch.open_routes, ENDLESS / 2, due[:, 0])

    return ProblemData(
        problems=count,
        nodes=nodes,
        stride=nodes,
        sizes=batch.sizes.astype(np.int32),
        fleet_sizes=fleet_sizes,
        vehicle_costs=xp.zeros(count, np.int64),
        vehicle_types=one_type_each(xp, count, floats=True, **fields),
        vehicle_counts=fleet_sizes[:, None],
        distance=distance,
        travel=_arcs(batch, times=True) if has_durations(batch) else distance,
        **(straight_lines(batch.coordinates, batch.rounding) if is_straight(batch) else {}),
        capacities=_FLOATS.limit(batch.capacity)[:, None, None],
        demands=demands[:, None],
        pickups=batch.pickups[:, None] if Rules.PICKUPS in batch.rules else None,
        is_backhaul=backhauls(batch).astype(np.int32) if batch.has_order else None,
        timed=int(timed),
        ready=ready,
        due=due,
        service_times=service_times[:, None],
        measures_durations=int(measures_durations),
        has_max_distance=int(Rules.MAX_DISTANCE in batch.rules),
    )


def backhauls(batch: BatchArrays) -> Array:
    """Tell for each node whether it must follow its route's deliveries."""
    return (batch.pickups > 0) & batch.deliveries_first[:, None]


def one_type_each(xp: Any, problems: int, floats: bool, **fields: Any) -> Array:
    """Return the records of one VehicleType for each problem. Fields that are not given are 0."""
    record = VEHICLE_TYPE[floats]
    rows = xp.zeros(record.shape((problems, 1)), np.int64)
    for name, values in fields.items():
        record.column(rows, name)[:, 0] = values
    return rows


def _arcs(batch: BatchArrays, times: bool) -> Arcs:
    xp = batch.xp
    matrices = None
    if is_straight(batch):
        from_start = to_end = arcs(batch, times, slice(1), slice(None), slice(None))
    else:
        nodes = xp.arange(batch.customers + 1)
        instances = xp.arange(len(batch))[:, None, None]
        full = _FLOATS.arc(arcs(batch, times, nodes[:, None], nodes, instances))
        from_start = full[:, 0]
        to_end = full[:, :, 0]
        matrices = full[:, None]
    if Rules.OPEN_ROUTES in batch.rules:
        to_end = xp.where(batch.open_routes[:, None], 0.0, to_end)
    return Arcs(
        outgoing=matrices,
        from_start=from_start[:, None],
        to_end=to_end[:, None],
        owners=1 if matrices is None else len(batch),
    )
