"""What is wrong with a plan: a sentence for people, with its facts as data for programs."""

from enum import Enum, auto
from typing import Any, Self


class ViolationKind(Enum):
    """The rule that a plan breaks. Most members have the name of their rule, and these need more.

    TIME_WINDOW: A stop is reached late, or a depot outside its hours or the shift.
    RELEASE_TIME: Goods are released after the vehicle must have left.
    SHIPMENT: One end is served without the other, or the delivery comes first.
    DRIVEN_STOPS: The route does not begin with the stops that were driven.
    REPEATED: A customer is visited more than once.
    MISSING: A required customer is not visited.
    UNSERVABLE: The same, where it is proved that no plan can serve the customer.
    FLEET_SIZE: More vehicles are used, or needed, than the fleet has.
    VEHICLE_REUSED: One vehicle has several routes.
    NO_PLAN: The search was interrupted before it had a plan.
    """

    # These are found on one route.
    TIME_WINDOW = auto()
    RELEASE_TIME = auto()
    NO_ROAD = auto()
    BREAK = auto()
    SHIPMENT = auto()
    RELOAD = auto()
    CAPACITY = auto()
    BACKHAUL = auto()
    MAX_DURATION = auto()
    MAX_DRIVING = auto()
    MAX_DISTANCE = auto()
    MAX_STOPS = auto()
    SKILLS = auto()
    PIN = auto()
    DRIVEN_STOPS = auto()

    # These are found on the plan as a whole.
    REPEATED = auto()
    MISSING = auto()
    UNSERVABLE = auto()
    FLEET_SIZE = auto()
    VEHICLE_REUSED = auto()
    NO_PLAN = auto()

    # This too is found on one route. It comes last so that the others keep their values.
    RIDE_TIME = auto()


class Violation(str):
    """A sentence that says which rule a plan breaks.

    `route` is the number by which the sentence names the route, which is that of its vehicle.
    `stop` is the node at which the rule is broken. Either is None where it does not apply.
    Programs should read these attributes, since a stop's name can make a sentence look like any
    other. A violation compares, hashes and is written to JSON as its sentence.
    """

    kind: ViolationKind
    route: int | None
    stop: int | None

    def __new__(
        cls, sentence: str, kind: ViolationKind, route: int | None = None, stop: int | None = None
    ) -> Self:
        violation = super().__new__(cls, sentence)
        violation.kind = kind
        violation.route = route
        violation.stop = stop
        return violation

    def __reduce__(self) -> tuple[Any, ...]:
        # By default, pickle and copy would call __new__ with the sentence alone.
        return type(self), (str(self), self.kind, self.route, self.stop)
