"""One instance with a real fleet on a backend, in integers, for the search."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.backends import constants as at
from gpu_gapcp.backends.protocol import Backend
from gpu_gapcp.backends.reference.itineraries import drive
from gpu_gapcp.backends.reference.trips import Trips
from gpu_gapcp.model.fixed_point import TOP
from gpu_gapcp.model.fleet.grids import integral
from gpu_gapcp.model.fleet.kinds import Kinds
from gpu_gapcp.model.fleet.layout import Layout
from gpu_gapcp.model.fleet.tables import Fleet
from gpu_gapcp.model.limits import Refuted
from gpu_gapcp.model.scaling import Ints
from gpu_gapcp.model.stack import SCALES, Scaled, StackModel
from gpu_gapcp.problem.instance import Instance

# In units of cost: the dearest leg or working day, which an int must hold a few of; and the most
# for a customer times the square of their number, which bounds any sum.
_DEAREST_STEP, _DEAREST_SUM = 2.0**26, 2.0**58
_ROUTES_AT_ONCE = 10_000
_TIE = 2  # what a vehicle costs where equal plans go to the one with fewer


class FleetModel(StackModel):
    """`host` has the tables on the host, and `stack.fleet` on the backend.

    The stack's own tables only tell which customers are near each other, and hard to place.
    """

    def __init__(
        self,
        instance: Instance,
        backend: Backend,
        objective: str = "distance",
        vehicle_cost: float = 0,
        most_routes: int | None = None,
        strict: bool = False,
    ) -> None:
        self.instance, self.kinds, self.strict = instance, Kinds(instance), strict
        self._terms = backend, objective, vehicle_cost, most_routes
        self.grids = grids = integral(instance, self.kinds.vehicles, strict)
        layout = Layout(instance, self.kinds, grids)
        self.host = host = layout.fleet
        self.exact = layout.exact and not grids.shrunk
        dearest = self._price(vehicle_cost)
        if instance.handover:
            _allow_as_vroom_does(host)
        _price_alone(host)

        own = host.stops[0, at.own_rows(host.dimensions, 0) :].reshape(host.kinds, at.OWN_ROWS, -1)
        fleet, scales = host.on(backend), np.zeros(1, SCALES)
        self.far = own[:, [at.LENGTH_OUT, at.LENGTH_HOME]].max(axis=1).min(axis=0)[None]
        scales["longest_arc"], scales["timed"] = dearest, host.timed
        tie = _TIE if instance.objective.fewer_vehicles_on_ties else 0
        scales["vehicle_cost"] = round(vehicle_cost * self.cost_scale) + tie
        scaled = Scaled(
            distance=fleet.matrices[0],
            travel=fleet.matrices[0],
            stops=host.stops[:, [at.READY, at.DUE, at.SERVICE, at.LOADS]],
            sizes=[host.nodes],
            capacities=[host.limits[:, at.CAPACITIES].max()],
            fleets=[min(int(host.counts.sum()), most_routes or max(1, instance.customers))],
            scales=scales,
            straight=False,
        )
        super().__init__(scaled, backend, objective)
        self.stack = replace(self.stack, fleet=fleet, **self._usual())

    def tightened(self, _: Refuted) -> "FleetModel":
        return FleetModel(self.instance, *self._terms, strict=True)

    def _price(self, vehicle_cost: float) -> int:
        """Puts rates and prizes into units of cost. Returns the most that a customer can add."""
        host, grids, n = self.host, self.grids, self.instance.customers
        rates, prizes = host.rates, host.prices[0, at.PRIZE]
        per_time = grids.time.scale
        rates /= grids.length.scale, per_time, grids.toll.scale, per_time, per_time, per_time**2, 1
        lumps = np.concatenate([rates[:, at.FIXED], prizes, [vehicle_cost]])
        if not rates[:, : at.FIXED].any():
            # Where driving is free, short routes still make room, and are what anyone would want.
            least = lumps.min(where=lumps > 0, initial=math.inf) if lumps.any() else 1
            rates[:, at.PER_LENGTH] = least / (8 * (n + 1) * max(1, grids.longest[at.LENGTHS]))
        day = float(host.limits[:, at.OVERTIME_FROM].max())
        amounts = *grids.longest, 2 * grids.longest[at.DRIVES], grids.horizon, day**2
        step = (rates[:, : at.FIXED] @ np.maximum(1, amounts)).max() * (1 + host.reloads)
        most = step + 2 * lumps.max()
        self.cost_scale = scale = min(_DEAREST_STEP / step, _DEAREST_SUM / (n + 1) ** 2 / most)
        rates *= scale
        prizes[:] = np.floor(prizes * scale)
        return math.ceil(most * scale)

    def _usual(self) -> dict[str, Any]:
        """What a unit of length costs, with the time to drive it, and the speed."""
        host, n = self.host, self.instance.customers
        legs = host.matrices[host.roads[:, : at.MEASURES], 0, n, 1 : n + 1]
        sums = (legs * ((legs[:, :1] > 0) & (legs[:, :1] < at.MISSING))).sum(axis=2)
        ratios = sums / np.maximum(1, sums[:, :1])
        ratios[:, at.LENGTHS], pace = 1, ratios[:, at.DRIVES]
        each = (host.rates[:, : at.MEASURES] * ratios).sum(1)
        each += host.rates[:, at.PER_DURATION] * pace
        cost, pace = np.average([each, pace], 1, np.minimum(host.counts[0], max(1, n))).tolist()
        return {"per_length": cost, "speed": 1 / pace if pace else 0.0}


def _blocks_of_kinds(host: Fleet) -> list[Ints]:
    """Enough kinds at a time that NumPy does the work, and few enough that it needs little room."""
    blocks = math.ceil(host.kinds * host.nodes / _ROUTES_AT_ONCE)
    return np.array_split(np.arange(host.kinds, dtype=np.int32), min(host.kinds, blocks))


def _drive_alone(host: Fleet, kinds: Ints) -> Trips:
    """A route to each customer, or to each shipment from its pickup, in a row for each kind."""
    stops = np.arange(host.nodes, dtype=np.int32)[:, None]
    if host.shipments:
        stops = np.column_stack([stops, host.details[0, at.PARTNER, : host.nodes].clip(0)])
    trips = drive(host, 0, np.repeat(kinds, host.nodes), np.tile(stops, (len(kinds), 1)))
    return Trips(*(column.reshape(len(kinds), host.nodes) for column in trips))


def _allow_as_vroom_does(host: Fleet) -> None:
    """It takes no steps with a task that the vehicle could not be in time for alone."""
    lax = replace(host, limits=host.limits.copy())
    lax.limits[:, at.MAX_DISTANCE], lax.limits[:, at.MAX_DRIVING] = -1, TOP
    unladen, partners = (
        replace(lax, rests=host.rests.copy()),
        host.details[0, at.PARTNER, : host.nodes],
    )
    unladen.rests[:, :, -host.dimensions :] = 2 * at.MISSING  # a job's load does not count there
    pickups = np.where(partners < 0, -partners, np.arange(host.nodes))
    for kinds in _blocks_of_kinds(host):
        able = _drive_alone(unladen, kinds).kept
        if host.shipments and host.breaks:
            able = np.where(partners, _drive_alone(lax, kinds).kept, able)
        allowed_rows = at.own_rows(host.dimensions, kinds) + at.ALLOWED
        host.stops[0, allowed_rows, : host.nodes] *= able[:, pickups]


def _price_alone(host: Fleet) -> None:
    """Fills in what a route to each customer alone costs, and which customers are wanted."""
    prices = host.prices[0, :, : host.nodes]
    # That a stop must follow others, as a backhaul must, does not put it out of reach.
    lax = replace(host, backhauls=0, limits=host.limits.copy())
    lax.limits[:, at.DRIVEN] = 0
    for kinds in _blocks_of_kinds(host):
        alone = reached = _drive_alone(host, kinds)
        if host.backhauls or host.limits[kinds, at.DRIVEN].any():
            reached = _drive_alone(lax, kinds)
        prices[at.WANTED, reached.kept.any(axis=0) & (prices[at.WEIGHT] > 0)] = 1
        prices[at.ALONE + kinds] = np.where(alone.kept, np.floor(alone.cost), at.ENDLESS)
    prices[at.LEAST_ALONE] = prices[at.ALONE :].min(axis=0)
