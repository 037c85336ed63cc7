"""A kind of vehicle: what it holds, where and when it works, and what it costs."""

import copy
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

from gpu_gapcp.problem.arrays import checked, floats, road_matrix
from gpu_gapcp.problem.errors import InputError, number, whole
from gpu_gapcp.problem.time_windows import Break, load_limit

MATRICES, BY_NODE = ("distances", "durations", "tolls"), ("service_times", "setup_times")
PLACES = ("start", "end", "reload_at")


class Driven(NamedTuple):
    """What one vehicle has done before its day is planned again."""

    departure: float
    stops: tuple[int, ...]  # with its reloads
    planned: tuple[int, ...]  # all that it was to do


class Overtime(NamedTuple):
    """How balance is sought: a duration beyond `after` costs `rate` times the excess squared."""

    after: float
    rate: float


@dataclass(frozen=True, eq=False)
class Vehicle:
    """`count` vehicles of one kind; None is as many as are needed.

    `start` and `end` are nodes, or None for a route that begins at its first stop or ends at its
    last. `capacity` is a number, or one for each dimension of the loads. A route's duration
    includes waiting. Drives take `1 / speed` of their time, and matrices replace the instance's.
    It takes its `breaks` in order. It may go up to `reloads` times (None is any number) to
    `reload_at`, where loading takes `reload_time`, or else that depot's service time.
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
    _driven: Driven | None = field(default=None, init=False, repr=False)
    _overtime: Overtime | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        try:
            vars(self).update(self._checked())
        except InputError as error:
            raise InputError(f"{self.name or 'a vehicle'}: {error}") from None

    def _checked(self) -> dict[str, Any]:
        given = vars(self) | {"end": self.start if self.end == "start" else self.end}
        given["reload_at"] = (self.start or 0) if self.reload_at == "start" else self.reload_at
        found: dict[str, Any] = {
            "name": " ".join(str(self.name).split()),
            "skills": skill_set("skills", self.skills),
            "speed": number("speed", self.speed, 1e-6, 1e6),
            "capacity": load_limit("capacity", self.capacity),
            "breaks": _breaks(self.breaks),
            "reload_at": whole("reload_at", given["reload_at"], 0),
        }
        for name in ("count", "max_stops", "start", "end", "reloads"):
            found[name] = None if given[name] is None else whole(name, given[name], 0)
        for name in ("max_duration", "max_distance", "max_driving"):
            found[name] = number(name, given[name], most=math.inf)
        if self.reload_time is not None:
            found["reload_time"] = number("reload_time", self.reload_time)
        for name in (
            "fixed_cost",
            "distance_cost",
            "duration_cost",
            "driving_cost",
            "service_cost",
        ):
            found[name] = number(name, given[name])
        for name in (x for x in MATRICES if given[x] is not None):
            matrix = floats(name, given[name])
            found[name] = road_matrix(name, matrix, len(matrix) if matrix.ndim else 1)
        for name in (x for x in BY_NODE if given[x] is not None):
            times = floats(name, given[name])
            found[name] = checked(name, times, (times.size,))

        if (shift := floats("shift", self.shift)).shape != (2,):
            raise InputError(f"shift must be a start and an end, not {self.shift!r}")
        opens, closes = checked("shift", shift, (2,), most=math.inf).tolist()
        if closes < number("the start of the shift", opens):
            raise InputError(f"the shift ends at {closes:g}, before it starts at {opens:g}")
        return found | {"shift": (opens, closes)}


def _breaks(given: Any) -> tuple[Break, ...]:
    breaks = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(x, Break) for x in breaks):
        raise InputError(f"breaks must be a list of Breaks, not {given!r}")
    return breaks


def capacities(vehicle: Vehicle, dimensions: int) -> tuple[float, ...]:
    return in_each(vehicle.capacity, dimensions)


def in_each(limit: Any, dimensions: int) -> tuple[float, ...]:
    """With no limit on the load there is none in any dimension."""
    return limit if isinstance(limit, tuple) else (limit,) * dimensions


def costs_its_distance(vehicle: Vehicle) -> bool:
    others = vehicle.fixed_cost, vehicle.duration_cost, vehicle.driving_cost, vehicle.service_cost
    free = not any(others) and vehicle.tolls is None and not vehicle._overtime
    return free and vehicle.distance_cost == 1


def changed(vehicle: Vehicle, **values: Any) -> Vehicle:
    """As dataclasses.replace for values that are checked, with no copy of the matrices."""
    other = copy.copy(vehicle)
    vars(other).update(values)
    return other


def skill_set(what: str, skills: Any) -> frozenset[str]:
    """One skill may stand alone, and a number is the same as its digits."""
    if skills is None or (isinstance(skills, str) and not skills):
        return frozenset()
    several = isinstance(skills, Iterable) and not isinstance(skills, str)
    listed = list(skills) if several else [skills]
    if odd := [x for x in listed if not (isinstance(x, str) or hasattr(x, "__index__"))]:
        raise InputError(f"{what} must be words or whole numbers, not {odd[0]!r}")
    return frozenset(map(str, listed))


def driven_stops(vehicle: Vehicle) -> tuple[int, ...]:
    return vehicle._driven.stops if vehicle._driven else ()
