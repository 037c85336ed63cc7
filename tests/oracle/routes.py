"""Judges and prices one route from first principles, with one clause for each rule."""

import math
from functools import cached_property
from itertools import accumulate, pairwise

from tests.oracle.problem import ALWAYS_OPEN, INF
from tests.oracle.programmes import least_cost
from tests.oracle.schedules import Visit, feasible_schedules, shortest_day, within

RELOAD = 0  # This is how a reload is written among a route's stops.


class Judge:
    """Prices routes for the vehicle of one number, on the roads and times that hold for it.

    `departure` fixes when it leaves, as for a vehicle that has left before a day is replanned.
    """

    def __init__(self, problem, number, departure=None):
        self.problem = problem
        self.number = number
        self.departure = departure
        self.vehicle = problem.vehicles[number]

        # None is an open end, where the route begins at its first stop or ends at its last.
        self.start = self.vehicle.get("start", 0)
        self.end = self.vehicle.get("end", self.start)
        self.reload_at = self.vehicle.get("reload_at", self.start or 0)

        self.distances = self._own("distances") or _straight_lines(problem)
        self.durations = self._own("durations") or self.distances
        self.service_times = self._own("service_times") or [0] * len(problem.nodes)
        self.setup_times = self._own("setup_times") or [0] * len(problem.nodes)
        self.time_windows = problem.by_node("time_windows", ALWAYS_OPEN)
        self.demands = problem.arguments["demands"]
        self.pickups = problem.by_node("pickups", [0] * problem.dimensions)
        self.shipped = {stop for shipment in problem.shipments for stop in shipment}

    def _own(self, argument):
        """A vehicle's own argument replaces the instance's."""
        return self.vehicle.get(argument) or self.problem.arguments.get(argument)

    def cost(self, stops):
        """What the route costs, or inf if it breaks a rule. An idle vehicle costs nothing."""
        if len(stops) == 0:
            return 0
        route = Route(self, list(stops))
        if all(clause(route) for clause in CLAUSES):
            return price(route)
        return INF


def _straight_lines(problem):
    points = problem.arguments["coordinates"]
    return [[math.dist(one, other) for other in points] for one in points]


class Route:
    """What there is to measure on one route. A trip is the stops from one loading to the next."""

    def __init__(self, judge, stops):
        self.judge = judge
        self.problem = judge.problem
        self.vehicle = judge.vehicle
        self.stops = stops
        self.customers = [stop for stop in stops if stop != RELOAD]

        self.trips = [[]]
        nodes = [judge.start]
        for stop in stops:
            if stop == RELOAD:
                self.trips.append([])
                nodes.append(judge.reload_at)
            else:
                self.trips[-1].append(stop)
                nodes.append(stop)
        self.legs = list(pairwise([*nodes, judge.end]))

        speed = self.vehicle.get("speed", 1)
        self.drives = [time / speed for time in self.by_leg(judge.durations)]
        self.distance = sum(self.by_leg(judge.distances))

    def by_leg(self, matrix):
        return [0 if a is None or b is None else matrix[a][b] for a, b in self.legs]

    def work_at(self, customer):
        return self.judge.setup_times[customer] + self.judge.service_times[customer]

    def loads(self, dimension):
        """What is on board on each leg."""
        judge = self.judge
        demand = {stop: judge.demands[stop][dimension] for stop in self.customers}
        pickup = {stop: judge.pickups[stop][dimension] for stop in self.customers}
        for origin, destination in self.problem.shipments:
            # The amount of a shipment may be given at either end.
            amount = max(judge.pickups[origin][dimension], judge.demands[destination][dimension])
            pickup[origin] = demand[destination] = amount

        loads = []
        in_shipments = 0  # Only shipments stay on board at a reload.
        for trip in self.trips:
            other_goods = sum(demand[stop] for stop in trip if stop not in judge.shipped)
            loads.append(in_shipments + other_goods)
            for stop in trip:
                if stop in judge.shipped:
                    in_shipments += pickup[stop] - demand[stop]
                else:
                    other_goods += pickup[stop] - demand[stop]
                loads.append(in_shipments + other_goods)
        return loads

    def legs_within(self, limits):
        """The indices of the legs on which the load is within a limit for each dimension."""
        legs = range(len(self.legs))
        for dimension, limit in enumerate(limits):
            loads = self.loads(dimension)
            legs = [leg for leg in legs if within(loads[leg], limit)]
        return legs

    def depot_window(self, depot, trip=()):
        """The depot's hours within the shift, once the goods for `trip` have been released."""
        ((opens, closes),) = ALWAYS_OPEN if depot is None else self.judge.time_windows[depot]
        shift_start, shift_end = self.vehicle.get("shift", (0, INF))
        release_times = self.problem.by_node("release_times", 0)
        released = max((release_times[stop] for stop in trip), default=0)
        return max(opens, shift_start, released), min(closes, shift_end)

    def visit_to(self, customer):
        *windows, (opens, due) = self.judge.time_windows[customer]
        late_cost = self.problem.by_node("late_costs", None)[customer]
        if late_cost is None:
            return Visit([*windows, (opens, due)], self.work_at(customer))
        closes = due + self.problem.by_node("max_lateness", INF)[customer]
        return Visit([*windows, (opens, closes)], self.work_at(customer), due, late_cost)

    def leg_times(self):
        """The drives with their rests. One comes whenever a further stretch of driving begins."""
        stint, rest = self.vehicle.get("driving_break", (INF, 0))
        times = []
        next_rest = stint
        for driven, drive in zip(accumulate(self.drives), self.drives, strict=True):
            while not within(driven, next_rest):
                drive += rest
                next_rest += stint
            times.append(drive)
        return times

    def visits(self):
        judge = self.judge
        opens, closes = self.depot_window(judge.start, self.trips[0])
        if judge.departure is not None:
            opens, closes = max(opens, judge.departure), judge.departure
        loading = 0 if judge.start is None else judge.service_times[judge.start]
        reloading = self.vehicle.get("reload_time", judge.service_times[judge.reload_at])

        visits = [Visit([(opens, closes)], loading)]
        for index, trip in enumerate(self.trips):
            if index > 0:
                visits.append(Visit([self.depot_window(judge.reload_at, trip)], reloading))
            visits += [self.visit_to(stop) for stop in trip]
        visits.append(Visit([self.depot_window(judge.end)], 0))
        return visits

    def schedules(self):
        breaks = self.vehicle.get("breaks", [])
        legs_allowed = [self.legs_within(each.get("max_load", [])) for each in breaks]
        return feasible_schedules(self.visits(), self.leg_times(), breaks, legs_allowed)

    @property
    def needs_programme(self):
        """Whether the earliest times of a schedule may be infeasible, or not the cheapest."""
        breaks = self.vehicle.get("breaks", [])
        is_optional = any(each.get("only_if_working") for each in breaks)
        return is_optional or bool({"late_costs", "max_ride_times"} & self.problem.arguments.keys())

    @cached_property
    def cost_of_times(self):
        """The least cost of lateness and of the duration, which is inf if no times are feasible."""
        limits = self.problem.arguments.get("max_ride_times", [INF] * len(self.problem.shipments))
        rides = [
            (self.stops.index(pickup) + 1, self.stops.index(delivery) + 1, limit)
            for (pickup, delivery), limit in zip(self.problem.shipments, limits, strict=True)
            if pickup in self.stops
        ]
        breaks = self.vehicle.get("breaks", [])
        legs_allowed = [self.legs_within(each.get("max_load", [])) for each in breaks]
        return least_cost(
            self.visits(), self.leg_times(), breaks, legs_allowed, rides, self.vehicle
        )

    @cached_property
    def day(self):
        """The departure and the end of the shortest feasible schedule."""
        return min(map(shortest_day, self.schedules()), key=lambda day: day[1] - day[0])

    @property
    def duration(self):
        departure, end = self.day
        return end - departure


def has_every_road(route):
    return route.distance < INF and sum(route.drives) < INF


def keeps_max_stops(route):
    return len(route.customers) <= route.vehicle.get("max_stops", INF)


def keeps_max_distance(route):
    return within(route.distance, route.vehicle.get("max_distance", INF))


def keeps_max_driving(route):
    return within(sum(route.drives), route.vehicle.get("max_driving", INF))


def has_the_skills(route):
    skills = route.problem.by_node("skills", [])
    needed = {skill for stop in route.customers for skill in skills[stop]}
    return needed <= set(route.vehicle.get("skills", []))


def keeps_pins(route):
    pins = route.problem.by_node("pins", None)
    return all(pins[stop] in (None, route.judge.number) for stop in route.customers)


def keeps_shipments_whole_and_in_order(route):
    for shipment in route.problem.shipments:
        ends = tuple(stop for stop in route.customers if stop in shipment)
        if ends and ends != shipment:
            return False
    return True


def keeps_reloads(route):
    """A reload comes between two stops, so no trip is empty. A limit of None is no limit."""
    most = route.vehicle.get("reloads", 0)
    if most is not None and len(route.trips) - 1 > most:
        return False
    return all(route.trips)


def keeps_backhauls(route):
    """Shipments aside, no trip has a delivery after a pickup. With backhauls it begins with one."""
    backhauls = route.problem.arguments.get("backhauls")
    if not backhauls and not route.problem.arguments.get("deliveries_first"):
        return True
    judge = route.judge
    for trip in route.trips:
        is_pickup = [any(judge.pickups[stop]) for stop in trip if stop not in judge.shipped]
        if is_pickup and ((backhauls and is_pickup[0]) or is_pickup != sorted(is_pickup)):
            return False
    return True


def keeps_capacity(route):
    capacity = route.vehicle.get("capacity", [])
    return all(within(max(route.loads(index)), limit) for index, limit in enumerate(capacity))


def has_a_schedule(route):
    """This covers time windows, shifts, release times and breaks."""
    if route.needs_programme:
        return route.cost_of_times < INF  # That covers rides and the longest duration too.
    return any(route.schedules())


def keeps_max_duration(route):
    if "max_duration" not in route.vehicle or route.needs_programme:
        return True
    return within(route.duration, route.vehicle["max_duration"])


# The cheap clauses come first. A route has a duration only if it has a schedule.
CLAUSES = [
    has_every_road,
    keeps_max_stops,
    keeps_max_distance,
    keeps_max_driving,
    has_the_skills,
    keeps_pins,
    keeps_shipments_whole_and_in_order,
    keeps_reloads,
    keeps_backhauls,
    keeps_capacity,
    has_a_schedule,
    keeps_max_duration,
]


def price(route):
    vehicle = route.vehicle
    cost = vehicle.get("fixed_cost", 0) + vehicle.get("distance_cost", 1) * route.distance
    if route.needs_programme:
        cost += route.cost_of_times
    if "duration_cost" in vehicle and not route.needs_programme:
        cost += vehicle["duration_cost"] * route.duration
    if "overtime_cost" in vehicle and not route.needs_programme:
        cost += vehicle["overtime_cost"] * max(0, route.duration - vehicle["overtime_after"])
    if "driving_cost" in vehicle:
        cost += vehicle["driving_cost"] * sum(route.drives)
    if "service_cost" in vehicle:
        cost += vehicle["service_cost"] * sum(map(route.work_at, route.customers))
    if "tolls" in vehicle:
        cost += sum(route.by_leg(vehicle["tolls"]))
    return cost
