"""The searches whose plans are recorded in plans.json. They use public names only."""

from dataclasses import dataclass, field, replace

from gpu_gapcp import Evaluator, check, improve, solve, solve_many
from tests.golden.problems import build

# A problem of this size is decomposed when the run has only a few generations.
LARGE = 420


@dataclass(frozen=True)
class Solve:
    customers: int
    rules: tuple
    generations: int = 8
    options: dict = field(default_factory=dict)

    def instances(self):
        return [build(self.customers, self.rules)]

    def plans(self, **where):
        (instance,) = self.instances()
        return [solve(instance, generations=self.generations, **self.options, **where)]

    def without(self, rule):
        return replace(self, rules=tuple(x for x in self.rules if x != rule))


class SolveMany(Solve):
    def instances(self):
        return [build(self.customers + seed, self.rules, seed) for seed in range(3)]

    def plans(self, **where):
        return solve_many(self.instances(), generations=self.generations, **where)


class Improve(Solve):
    """Starts from a tour that visits the customers in the order of their numbers."""

    def plans(self, **where):
        (instance,) = self.instances()
        evaluator = Evaluator(instance, cut="given", **where)
        tour = [0, *range(1, self.customers + 1), *[0] * 12]
        improved = improve(evaluator, [tour], moves=1000 * self.generations)
        return [check(instance, evaluator(improved, routes=True).routes[0])]


UNTIMED = ("capacity",)
TIMED = ("capacity", "windows")
ROADS = (*TIMED, "one-way roads")
MIXED = (*TIMED, "second type")
FLEET = (*MIXED, "second dimension", "pickups", "skills", "pins", "second depot")
ITINERARY = (*TIMED, "shipments", "several windows", "breaks")

# A test shows that each rule binds in the first of these cases that has it.
WITH_RULES = {
    "roads": Solve(60, ROADS),
    "loads and access": Solve(40, FLEET),
    "backhauls": Solve(40, (*UNTIMED, "collections", "backhauls")),
    "prizes": Solve(40, (*TIMED, "prizes", "open routes")),
    "too few vehicles": Solve(40, (*TIMED, "small fleet", "priorities"), 8, {"leave_out": True}),
    "working time": Solve(40, (*MIXED, "shift", "max_duration", "speed")),
    "max_distance": Solve(40, (*TIMED, "max_distance")),
    "max_stops": Solve(40, (*TIMED, "max_stops", "own roads")),
    "fixed and duration costs": Solve(40, (*MIXED, "fixed_cost", "duration_cost")),
    "distance cost": Solve(40, (*MIXED, "distance_cost")),
    "overtime": Solve(40, (*TIMED, "overtime")),
    "shipments and breaks": Solve(36, ITINERARY, 5),
    "reloads": Solve(36, (*TIMED, "small fleet", "reloads", "release times"), 5),
    "times at stops": Solve(36, (*TIMED, "setup times", "own service times"), 5),
    "driving": Solve(36, (*MIXED, "max_driving", "driving_cost"), 5),
    "tolls and service": Solve(36, (*MIXED, "tolls", "service_cost"), 5),
    "late service": Solve(36, (*TIMED, "late service"), 5),
    "driving breaks": Solve(36, (*TIMED, "driving_break"), 5),
    "driving breaks and lunch": Solve(30, (*ITINERARY, "driving_break"), 3),
    "timetables": Solve(
        30, (*TIMED, "shipments", "longest rides", "lunch if working", "driving_break"), 4
    ),
}

# Without its options, each of these takes more vehicles.
SAVING_VEHICLES = {
    "fewest vehicles": Solve(50, ("windows",), 8, {"objective": "vehicles"}),
    "a price on vehicles": Solve(50, ("windows",), 8, {"vehicle_cost": 200}),
    "fewest of a fleet": Solve(50, ("windows", "open routes"), 8, {"objective": "vehicles"}),
}

CASES = {
    "untimed": Solve(60, UNTIMED),
    "timed": Solve(60, TIMED),
    **WITH_RULES,
    "untimed decomposed": Solve(LARGE, UNTIMED, 3),
    "timed decomposed": Solve(LARGE, TIMED, 3),
    "roads decomposed": Solve(LARGE, ROADS, 3),
    "fleet decomposed": Solve(LARGE, FLEET, 2),
    "itineraries decomposed": Solve(LARGE, ITINERARY, 2),
    "shipments decomposed": Solve(LARGE, (*TIMED, "shipments"), 1),
    "late service decomposed": Solve(LARGE, (*TIMED, "late service"), 1),
    "timetables decomposed": Solve(LARGE, (*TIMED, "lunch if working", "driving_break"), 1),
    "one long route": Solve(90, ()),
    "a fleet with a long route": Solve(90, ("second type", "skills")),
    **SAVING_VEHICLES,
    "balance": Solve(30, TIMED, 6, {"balance": True}),
    "side by side": SolveMany(30, TIMED),
    "fleets side by side": SolveMany(20, MIXED, 4),
    "improve": Improve(40, TIMED),
    "improve a fleet": Improve(30, (*TIMED, "max_stops"), 4),
    **{
        algorithm: Solve(25, TIMED, 10, {"algorithm": algorithm, "population": 60})
        for algorithm in ("ga-pcp", "ga", "gga", "ssga", "sxga")
    },
}
