"""Recombination: pools the routes of good plans, and rebuilds plans from them."""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic import relaxation
from gpu_gapcp.algorithms.memetic.chains import Plan, stacked
from gpu_gapcp.algorithms.memetic.columns import Columns, Indices
from gpu_gapcp.backends.constants import FIRST
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.scaling import Ints

_KEPT_STOPS = 50_000  # between recombinations, in the most promising routes
_WAITING_STOPS = 200_000
_PLAN_COST = 1 << 24  # in the kernel's units
_LP_WORK = 8  # nodes of search that HiGHS's time would buy, for each pooled stop


class RoutePool:
    """The shortest route met for each set of customers."""

    def __init__(self, model: Model) -> None:
        self._model = model
        # A set of customers is known by the sum of their tags.
        random = np.random.default_rng(0)
        self._tags = random.integers(2**64, size=model.host.nodes, dtype=np.uint64)
        self._waiting: list[Columns] = []
        self._routes = Columns(np.empty(0, np.int32), np.empty(0, np.intp))

    def add(self, tours: Ints, marks: NDArray[np.uint8]) -> None:
        self._waiting.append(Columns.of(tours, marks))
        # In a very long anneal the latest plans are the better ones.
        del self._waiting[: -max(1, _WAITING_STOPS // tours.size)]

    def recombine(
        self, plans: list[Plan], limit: int, work: int, key: int, seconds: float
    ) -> list[Plan]:
        """For each complete plan, one of at most `limit` routes that is no worse.

        They share `work` nodes of search. HiGHS may take `seconds`, if that is worth its while.
        """
        model, host = self._model, self._model.host
        tours, marks = stacked(plans)
        own = Columns.of(tours, marks)
        routes, lengths, sets = self._distinct(sum(self._waiting, own) + self._routes)
        self._waiting.clear()
        held = np.searchsorted(sets, own.sums(self._tags))

        # With the fleet first, `limit` has done the vehicles' part, and their cost would only
        # drown the distances.
        costs = lengths + (0 if model.fleet_first else model.vehicle_cost)
        seconds = seconds if work > _LP_WORK * len(routes.stops) else 0
        reduced = self._reduced(routes, costs, held[: plans[0].vehicles], seconds)
        order = np.argsort(reduced // routes.sizes, kind="stable")
        routes, lengths = routes.take(order), lengths[order]
        self._routes = routes.take(np.flatnonzero(routes.starts < _KEPT_STOPS))

        covers = np.zeros((len(plans), host.stride), np.int32)
        serving = np.repeat(np.argsort(order)[held], own.sizes)
        np.put_along_axis(covers, tours, serving.reshape(tours.shape), axis=1)
        covers = self._search(routes, reduced[order], covers, limit, work // len(plans), key)
        return [_plan(routes, lengths, np.unique(x[1 : host.nodes])) for x in covers]

    def _distinct(self, routes: Columns) -> tuple[Columns, NDArray[np.int64], NDArray[np.uint64]]:
        """With their lengths and sets, in rising order of set."""
        lengths, sets = routes.lengths(self._model.host.distance), routes.sums(self._tags)
        order = np.lexsort((lengths, sets))
        shortest = order[np.unique(sets[order], return_index=True)[1]]
        return routes.take(shortest), lengths[shortest], sets[shortest]

    def _reduced(
        self, routes: Columns, costs: NDArray[np.int64], plan: Indices, seconds: float
    ) -> Ints:
        nodes, scaled = self._model.host.nodes, costs / max(1, costs[plan].sum())
        prices = relaxation.duals(routes, scaled, nodes, seconds)
        if prices is None:
            prices = relaxation.mean_shares(routes, scaled, nodes)
            prices /= prices.sum() or 1
        reduced = np.clip(scaled - routes.sums(prices), -4, 4)
        return np.rint(reduced * _PLAN_COST).astype(np.int32)

    def _search(
        self, routes: Columns, reduced: Ints, covers: Ints, limit: int, work: int, key: int
    ) -> Ints:
        backend, host = self._model.backend, self._model.host
        members, found = routes.bits(host.stride), backend.upload(covers)
        backend.launch(
            "partition",
            len(covers),
            stops=backend.upload(routes.stops),
            starts=backend.upload(np.append(routes.starts, len(routes.stops)).astype(np.int32)),
            members=backend.upload(members),
            reduced=backend.upload(reduced),
            shares=backend.upload((reduced // routes.sizes).astype(np.int32)),
            covers=found,
            key=key,
            work=work,
            limit=limit,
            nodes=host.nodes,
            stride=host.stride,
            routes=len(routes),
            padded=members.shape[1],
            total=len(routes.stops),
        )
        return backend.download(found)


def _plan(routes: Columns, lengths: NDArray[np.int64], chosen: Indices) -> Plan:
    own = routes.take(chosen)
    marks = np.zeros(len(own.stops), np.uint8)
    marks[own.starts] = FIRST
    return Plan(own.stops, marks, 0, len(chosen), int(lengths[chosen].sum()))
