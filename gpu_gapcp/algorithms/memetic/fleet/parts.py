"""One generation on a fleet's large plan, in parts. Each gets its share of the idle vehicles."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import Extent
from gpu_gapcp.algorithms.memetic.fleet.chains import FleetChains
from gpu_gapcp.algorithms.memetic.fleet.plans import Rows
from gpu_gapcp.algorithms.memetic.pace import Effort
from gpu_gapcp.algorithms.memetic.parts import Division, Parts
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.backends.constants import FIRST, PARTNER, padded
from gpu_gapcp.backends.protocol import aligned_empty
from gpu_gapcp.model.fleet.model import FleetModel
from gpu_gapcp.model.stack import Stack


class FleetParts(Parts):
    """A fleet's tables are on the host too, so they are cut there."""

    _model: FleetModel
    _nodes: Any  # by part, the nodes of the whole; 0 pads

    def extent(self, plans: Plans) -> Extent:
        return replace(super().extent(plans), absent=0)  # that is a weight here, and no count

    def copied(
        self, plans: Plans, division: Division, sizes: Any, effort: Effort, vehicle_cost: int
    ) -> tuple[Stack, FleetChains]:
        backend, host, upload = self._backend, self._model.host, self._backend.upload
        members, marks, sizes = self._members(division, sizes)
        count, nodes = len(sizes), int(sizes.max()) + 1
        real = np.arange(padded(nodes) - 1) < sizes[:, None]
        self._nodes = whole = np.zeros((count, padded(nodes)), np.intp)
        whole[:, 1:][real] = members
        real = real[:, : nodes - 1]

        rows = Rows.empty(count, nodes - 1)
        rows.tours[~real] = rows.marks[~real] = 0
        rows.marks[real] = marks
        rows.kinds[:] = backend.download(plans.kinds)[0][whole[:, :nodes]]
        matrices = aligned_empty((host.layers, count, nodes, padded(nodes)), np.int32)
        for layer, parts in zip(host.matrices[:, 0], matrices, strict=True):
            for part, own in zip(parts, whole, strict=True):
                for top in range(0, nodes, 64):  # a few rows at a time stay in the cache
                    band = layer[own[top : min(nodes, top + 64)]]
                    band.take(own, axis=1, out=part[top : top + 64], mode="clip")

        def cut(table: Any) -> Any:
            return np.ascontiguousarray(table[0][:, whole].swapaxes(0, 1))

        sized = {"problems": count, "nodes": nodes, "stride": padded(nodes)}
        tables = {"stops": cut(host.stops), "prices": cut(host.prices)}
        if host.itinerary:
            tables["details"] = details = cut(host.details)
            new = np.zeros(host.nodes, np.int32)
            new[whole] = np.where(whole, np.arange(whole.shape[1]), 0)
            details[:, PARTNER] = np.sign(old := details[:, PARTNER]) * new[np.abs(old)]
        counts = self._dealt(rows, effort)
        fleet = replace(host, matrices=matrices, counts=counts, **tables, **sized).on(backend)
        stack = replace(
            self._model.stack,
            distance=fleet.matrices[0],
            travel=fleet.matrices[0],
            stops=upload(cut(self._model.stops)),
            sizes=upload(sizes + 1),
            capacities=upload(np.full(count, self._model.capacities[0], np.int32)),
            fleets=upload(sizes),
            vehicle_costs=upload(np.full(count, vehicle_cost)),
            fleet=fleet,
            **sized,
        )
        ranks = upload(cut(backend.to_host(self._tables.ranks)))
        own_tables = replace(
            self._tables, distance_to=stack.distance, travel_to=stack.travel, ranks=ranks
        )
        copies = self.copies(count)
        chains = FleetChains.on(backend, stack, own_tables, copies)
        chains.now = rows.repeated(copies).on(backend)
        return stack, chains

    def _members(self, division: Division, sizes: Any) -> tuple[Any, Any, Any]:
        """Those of the division, their marks, and its sizes, with no absent shipment torn apart."""
        host, download = self._model.host, self._backend.download
        members, marks = download(division.members), download(division.marks)
        if not host.shipments:
            return members, marks, sizes
        part, partners = np.zeros(host.nodes, int), host.details[0, PARTNER, members]
        part[members] = np.repeat(range(len(sizes)), sizes)
        parts = part[np.where(partners < 0, -partners, members)]
        order = np.argsort(parts, kind="stable")
        return (
            members[order],
            marks[order],
            np.bincount(parts, minlength=len(sizes)).astype(np.int32),
        )

    def _dealt(self, rows: Rows, effort: Effort) -> Any:
        """By part and kind, the vehicles that it has and those that it may take."""
        host, count = self._model.host, len(rows.tours)
        counts = np.zeros((count, host.kinds), np.int32)
        parts, places = np.nonzero(rows.marks == FIRST)
        np.add.at(counts, (parts, rows.kinds[parts, places + 1]), 1)
        random, idle = np.random.default_rng([effort.key, 1]), host.counts[0] - counts.sum(axis=0)
        return counts + random.multinomial(idle, np.full(count, 1 / count)).T.astype(np.int32)

    def joined(self, stack: Stack, division: Division, chains: Any) -> Plans:
        whole = Rows.empty(2, self._model.customers)
        count, vehicle_cost = stack.problems, self._backend.download(stack.vehicle_costs)[0]
        for k, plans in enumerate((chains.now, chains.met)):
            rows = Rows.of(self._backend, plans)
            shortfall, routes, cost, _ = rows.outcomes.T.reshape(4, count, -1)
            best = np.lexsort((cost + routes * vehicle_cost, shortfall))[:, 0]
            best += np.arange(count) * chains.per_problem
            tours, outcomes = rows.tours[best], rows.outcomes[best]
            real = self._nodes[:, 1 : stack.nodes] > 0
            whole.tours[k] = np.take_along_axis(self._nodes, tours, 1)[real]
            whole.marks[k] = rows.marks[best][real]
            for name in ("kinds", "costs"):
                getattr(whole, name)[k, self._nodes[:, : stack.nodes]] = getattr(rows, name)[best]
            whole.outcomes[k] = *outcomes[:, :3].sum(axis=0), outcomes[:, 3].max()
        return whole.on(self._backend)
