"""A vehicle type: what it holds, where and when it works, and what it costs."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from gpu_gapcp.problem.arrays import checked, floats, road_matrix
from gpu_gapcp.problem.breaks import Break
from gpu_gapcp.problem.copies import changed_copy
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.loads import limit_by_dimension, load_limit
from gpu_gapcp.problem.rounding import Floats
from gpu_gapcp.problem.time_windows import Window
from gpu_gapcp.problem.visits import Driven

# The attributes of a Vehicle that hold a depot, a matrix, or a number for each node.
DEPOT_FIELDS = ("start", "end", "reload_at")
BY_NODE = ("service_times", "setup_times")


@dataclass(frozen=True, eq=False)
class Vehicle:
    """A kind of vehicle, for the `fleet` of an `Instance`. Each vehicle drives at most one route.

    Args:
        count: How many there are, or None for as many as are needed.
        capacity: A number, or one for each dimension of the loads.
        name: What plans and pins call it.
        start, end: Nodes. With None, a route begins at its first stop or ends at its last.
        shift: The earliest departure and the latest return.
        max_duration: The longest time from start to end, with waiting.
        max_driving, max_distance, max_stops: Further limits of a route.
        fixed_cost: Paid if the vehicle is used.
        distance_cost, duration_cost: The price of a unit of distance, and of duration.
        driving_cost, service_cost: The price of a unit of time that is spent so.
        overtime_after, overtime_cost: Each unit of duration beyond `overtime_after` costs
            `overtime_cost`, on top of `duration_cost`.
        tolls: A matrix of further costs.
        speed: Travel times are divided by this.
        distances, durations, service_times, setup_times: Its own, in place of the instance's.
        skills: Those that it has.
        breaks: A list of `Break`s, which it takes in that order.
        driving_break: With (270, 45), it rests for 45 after each 270 of driving.
        reloads: How often it may load again, or None for any number.
        reload_at, reload_time: Where, and for how long. By default that is at its start, for that
            depot's service time.
    """

    count: int | None = 1
    capacity: Any = math.inf
    _: KW_ONLY
    name: str = ""
    start: int | None = 0
    end: int | Literal["start"] | None = "start"
    shift: tuple[float, float] = (0, math.inf)
    max_duration: float = math.inf
    max_distance: float = math.inf
    max_stops: int | None = None
    fixed_cost: float = 0
    distance_cost: float = 1
    duration_cost: float = 0
    speed: float = 1
    skills: Collection[str] = frozenset()
    distances: Any = field(default=None, repr=False)
    durations: Any = field(default=None, repr=False)
    breaks: Sequence[Break] = ()
    reloads: int | None = 0
    reload_at: int | Literal["start"] = "start"
    reload_time: float | None = None
    max_driving: float = math.inf
    driving_cost: float = 0
    service_cost: float = 0
    tolls: Any = field(default=None, repr=False)
    service_times: Any = field(default=None, repr=False)
    setup_times: Any = field(default=None, repr=False)
    overtime_after: float = math.inf
    overtime_cost: float = 0
    driving_break: tuple[float, float] | None = None
    # Only the vehicles in an instance's `under_way` have this.
    driven: Driven | None = field(default=None, init=False, repr=False)
    # It has left the fleet during the day, and stands in the plan only for what it had served.
    is_former: bool = field(default=False, init=False, repr=False)

    def __post_init__(self) -> None:
        try:
            validated = self._validated()
        except InputError as error:
            raise InputError(f"{self.name or 'a vehicle'}: {error}") from None
        # A frozen dataclass has no other way to store the validated form of its arguments.
        for name, value in validated.items():
            object.__setattr__(self, name, value)

    def _validated(self) -> dict[str, Any]:
        """Return the stored form of each attribute."""
        end = self.start if self.end == "start" else self.end
        reload_at = (self.start or 0) if self.reload_at == "start" else self.reload_at
        overtime_after = number("overtime_after", self.overtime_after, most=math.inf)
        overtime_cost = number("overtime_cost", self.overtime_cost)
        if overtime_cost and overtime_after == math.inf:
            raise InputError("overtime_cost needs overtime_after, the length of a normal day")
        return {
            "name": " ".join(str(self.name).split()),
            "skills": skill_set("skills", self.skills),
            "speed": number("speed", self.speed, 1e-6, 1e6),
            "capacity": load_limit("capacity", self.capacity),
            "breaks": _breaks(self.breaks),
            "reload_at": whole("reload_at", reload_at, 0),
            "count": _whole_or_none("count", self.count),
            "max_stops": _whole_or_none("max_stops", self.max_stops),
            "start": _whole_or_none("start", self.start),
            "end": _whole_or_none("end", end),
            "reloads": _whole_or_none("reloads", self.reloads),
            "max_duration": number("max_duration", self.max_duration, most=math.inf),
            "max_distance": number("max_distance", self.max_distance, most=math.inf),
            "max_driving": number("max_driving", self.max_driving, most=math.inf),
            "reload_time": _number_or_none("reload_time", self.reload_time),
            "fixed_cost": number("fixed_cost", self.fixed_cost),
            "distance_cost": number("distance_cost", self.distance_cost),
            "duration_cost": number("duration_cost", self.duration_cost),
            "driving_cost": number("driving_cost", self.driving_cost),
            "service_cost": number("service_cost", self.service_cost),
            "overtime_after": overtime_after,
            "overtime_cost": overtime_cost,
            "driving_break": _driving_break(self.driving_break),
            "distances": _matrix_or_none("distances", self.distances),
            "durations": _matrix_or_none("durations", self.durations),
            "tolls": _matrix_or_none("tolls", self.tolls),
            "service_times": _times_or_none("service_times", self.service_times),
            "setup_times": _times_or_none("setup_times", self.setup_times),
            "shift": _shift(self.shift),
            "driven": None,
            "is_former": False,
        }


def changed_vehicle(vehicle: Vehicle, **changes: Any) -> Vehicle:
    """Return a copy of the vehicle in which some attributes have other values.

    The copy shares the original's matrices. The caller answers for the new values, which are not
    checked.
    """
    return changed_copy(vehicle, changes)


def ends_of(vehicle: Vehicle) -> tuple[int | None, int | None]:
    """Return the nodes where the vehicle starts and ends. An open end is None."""
    assert vehicle.end != "start"  # The constructor has replaced that by a node.
    return vehicle.start, vehicle.end


def capacities(vehicle: Vehicle, dimensions: int) -> tuple[float, ...]:
    """Return the vehicle's capacity in each dimension."""
    return limit_by_dimension(vehicle.capacity, dimensions)


def costs_its_distance(vehicle: Vehicle) -> bool:
    """Tell whether the cost of a route on this vehicle is just its length."""
    of_time = (
        vehicle.duration_cost,
        vehicle.overtime_cost,
        vehicle.driving_cost,
        vehicle.service_cost,
    )
    if vehicle.fixed_cost or any(of_time) or vehicle.tolls is not None:
        return False
    return vehicle.distance_cost == 1


def minds_duration(vehicle: Vehicle) -> bool:
    """Tell whether the duration of this vehicle's route is limited or paid for."""
    return vehicle.max_duration < math.inf or vehicle.duration_cost > 0 or vehicle.overtime_cost > 0


def driven_stops(vehicle: Vehicle) -> tuple[int, ...]:
    """Return the stops with which the vehicle's route must begin, since it has driven to them."""
    return () if vehicle.driven is None else vehicle.driven.stops


def skill_set(what: str, skills: Any) -> frozenset[str]:
    """Validate skills. One skill may stand alone, and a number is the same as its digits."""
    if skills is None or (isinstance(skills, str) and not skills):
        return frozenset()
    is_list = isinstance(skills, Iterable) and not isinstance(skills, str)
    listed = list(skills) if is_list else [skills]
    for skill in listed:
        if not isinstance(skill, str) and not hasattr(skill, "__index__"):
            raise InputError(f"{what} must be words or whole numbers, not {skill!r}")
    return frozenset(map(str, listed))


def _whole_or_none(what: str, value: Any) -> int | None:
    return None if value is None else whole(what, value, 0)


def _number_or_none(what: str, value: Any) -> float | None:
    return None if value is None else number(what, value)


def _matrix_or_none(what: str, values: Any) -> Floats | None:
    """Validate a square matrix of any size. The instance checks that it has a row for each node."""
    if values is None:
        return None
    matrix = floats(what, values)
    return road_matrix(what, matrix, len(matrix) if matrix.ndim else 1)


def _times_or_none(what: str, values: Any) -> Floats | None:
    if values is None:
        return None
    times = floats(what, values)
    return checked(what, times, (times.size,))


def _breaks(given: Any) -> tuple[Break, ...]:
    breaks = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(entry, Break) for entry in breaks):
        raise InputError(f"breaks must be a list of Breaks, not {given!r}")
    return breaks


def _driving_break(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    pair = floats("driving_break", given)
    if pair.shape != (2,):
        raise InputError(f"driving_break must be a time of driving and a rest, not {given!r}")
    driving = number("the driving before a driving_break", pair[0], 1e-6, math.inf)
    rest = number("the rest of a driving_break", pair[1])
    return (driving, rest) if rest and driving < math.inf else None


def _shift(given: Any) -> Window:
    shift = floats("shift", given)
    if shift.shape != (2,):
        raise InputError(f"shift must be a start and an end, not {given!r}")
    start, end = checked("shift", shift, (2,), most=math.inf).tolist()
    if end < number("the start of the shift", start):
        raise InputError(f"the shift ends at {end:g}, before it starts at {start:g}")
    return start, end
