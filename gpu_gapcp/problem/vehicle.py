"""A kind of vehicle: what it holds, where and when it works, and what it costs."""

import copy
import math
from collections.abc import Collection, Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from gpu_gapcp.problem.arrays import checked, floats, road_matrix
from gpu_gapcp.problem.errors import InputError, number, whole


@dataclass(frozen=True, eq=False)
class Vehicle:
    """`count` vehicles of one kind; None is as many as are needed.

    `start` and `end` are nodes, or None for a route that begins at its first stop or ends at its
    last. `capacity` is a number, or one for each dimension of the loads. A route's duration
    includes waiting. Drives take `1 / speed` of their time, and matrices replace the instance's.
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

    def __post_init__(self) -> None:
        try:
            vars(self).update(self._checked())
        except InputError as error:
            raise InputError(f"{self.name or 'a vehicle'}: {error}") from None

    def _checked(self) -> dict[str, Any]:
        given = vars(self) | {"end": self.start if self.end == "start" else self.end}
        found: dict[str, Any] = {
            "name": " ".join(str(self.name).split()),
            "skills": skill_set("skills", self.skills),
            "speed": number("speed", self.speed, 1e-6, 1e6),
        }
        for name in ("count", "max_stops", "start", "end"):
            found[name] = None if given[name] is None else whole(name, given[name], 0)
        for name in ("max_duration", "max_distance"):
            found[name] = number(name, given[name], most=math.inf)
        for name in ("fixed_cost", "distance_cost", "duration_cost"):
            found[name] = number(name, given[name])
        for name in (x for x in ("distances", "durations") if given[x] is not None):
            matrix = floats(name, given[name])
            found[name] = road_matrix(name, matrix, len(matrix) if matrix.ndim else 1)

        room = floats("capacity", self.capacity, loads=True)
        if room.ndim > 1 or not room.size:
            raise InputError("capacity must be a number, or one for each dimension")
        each = [number("capacity", x, most=math.inf) for x in room.ravel().tolist()]
        found["capacity"] = tuple(each) if room.ndim else each[0]
        if (shift := floats("shift", self.shift)).shape != (2,):
            raise InputError(f"shift must be a start and an end, not {self.shift!r}")
        opens, closes = checked("shift", shift, (2,), most=math.inf).tolist()
        if closes < number("the start of the shift", opens):
            raise InputError(f"the shift ends at {closes:g}, before it starts at {opens:g}")
        return found | {"shift": (opens, closes)}


def capacities(vehicle: Vehicle, dimensions: int) -> tuple[float, ...]:
    """A vehicle with no limit has none in any dimension."""
    room = vehicle.capacity
    return room if isinstance(room, tuple) else (room,) * dimensions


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
