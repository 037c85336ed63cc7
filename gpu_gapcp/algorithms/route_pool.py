"""Recombination: pools the routes of good plans and solves set partitioning over them."""

import time

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.chains import ABSENT, Plan
from gpu_gapcp.algorithms.tuning import T
from gpu_gapcp.backends.model import Model
from gpu_gapcp.backends.scaling import Ints


class RoutePool:
    """The shortest route met for each set of customers, in flat arrays."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._tags = np.random.default_rng(0).integers(0, 2**63, model.host.nodes).view(np.uint64)
        self._waiting: list[tuple[Ints, NDArray[np.uint8]]] = []
        self._stops, self._sizes = np.empty(0, np.int32), np.empty(0, np.int64)

    def add(self, tours: Ints, marks: NDArray[np.uint8]) -> None:
        self._waiting.append((tours.ravel(), marks.ravel()))

    def _merge(self) -> None:
        tours, marks = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting.clear()
        routed = (marks != ABSENT) & (tours > 0)
        sizes = np.diff(np.flatnonzero(marks[routed]), append=routed.sum())
        self._stops = stops = np.concatenate([self._stops, tours[routed]])
        self._sizes = np.concatenate([self._sizes, sizes])
        starts = np.cumsum(self._sizes) - self._sizes
        before = np.roll(stops, 1)
        before[starts] = 0
        distance = self._model.host.distance
        self._lengths = np.add.reduceat(distance[before, stops], starts, dtype=np.int64)
        self._lengths += distance[stops[starts + self._sizes - 1], 0]
        self._sets = np.add.reduceat(self._tags[stops], starts)
        order = np.lexsort((self._lengths, self._sets))
        self._keep(order[np.unique(self._sets[order], return_index=True)[1]])

    def _stops_of(self, routes: NDArray[np.intp]) -> Ints:
        sizes = self._sizes[routes]
        shift = (np.cumsum(self._sizes) - self._sizes)[routes] - (np.cumsum(sizes) - sizes)
        return self._stops[np.arange(sizes.sum()) + np.repeat(shift, sizes)]

    def _keep(self, routes: NDArray[np.intp]) -> None:
        self._stops = self._stops_of(routes)
        self._sizes, self._lengths, self._sets = (
            x[routes] for x in (self._sizes, self._lengths, self._sets)
        )

    def recombine(self, best: Plan, limit: int, seconds: float) -> Plan:
        import highspy

        t0 = time.perf_counter()
        self.add(best.tour, best.marks)
        self._merge()
        model, n = self._model, self._model.customers
        own = np.searchsorted(
            self._sets, np.add.reduceat(self._tags[best.tour], np.flatnonzero(best.marks))
        )
        costs = (self._lengths + model.vehicle_cost * (model.objective == "distance")).astype(float)
        unit = costs[own].sum() / 1e4 + 1e-9
        costs /= unit

        def solver(routes, integer):
            h = highspy.Highs()
            opts = dict(
                output_flag=False,
                threads=1,
                time_limit=max(1e-3, seconds - (time.perf_counter() - t0)),
                presolve="off",
            )
            if integer:
                opts |= dict(
                    mip_rel_gap=0.0,
                    mip_max_nodes=int(T.get("nodes", 200)),
                    mip_heuristic_run_feasibility_jump=False,
                    mip_heuristic_run_rins=False,
                    mip_heuristic_run_rens=False,
                    mip_heuristic_run_root_reduced_cost=False,
                    mip_detect_symmetry=False,
                    mip_allow_restart=False,
                    mip_pscost_minreliable=0,
                    presolve="on" if T.get("pre", 0) else "off",
                )
            for k, v in opts.items():
                h.setOptionValue(k, v)
            none = np.empty(0, np.int32)
            h.addRows(
                n + 1,
                np.append(0.0, np.ones(n)),
                np.append(float(limit), np.ones(n)),
                0,
                none,
                none,
                np.empty(0),
            )
            add(h, routes)
            if integer:
                h.changeColsIntegrality(
                    len(routes),
                    np.arange(len(routes), dtype=np.int32),
                    np.ones(len(routes), np.uint8),
                )
            return h

        def add(h, routes):
            sizes = self._sizes[routes]
            starts = np.cumsum(sizes) - sizes
            rows = np.insert(self._stops_of(routes), starts, 0)
            h.addCols(
                len(routes),
                costs[routes],
                np.zeros(len(routes)),
                np.full(len(routes), np.inf),
                len(rows),
                (starts + np.arange(len(routes))).astype(np.int32),
                rows,
                np.ones(len(rows)),
            )

        every = np.arange(len(costs))
        lp = solver(every, False)
        lp.run()
        t1 = time.perf_counter()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            if T.get("v"):
                print("lp out", len(every), t1 - t0)
            return best
        sol = lp.getSolution()
        x, reduced = np.array(sol.col_value), np.array(sol.col_dual)
        gap = costs[own].sum() - costs @ x
        routes = every
        if np.abs(x - np.rint(x)).max() > 1e-6:
            routes = np.argsort(reduced, kind="stable")[: int(T["cols"])]
            routes = np.union1d(routes[reduced[routes] < gap], own)
            mip = solver(routes, True)
            mip.setSolution(
                len(routes),
                np.arange(len(routes), dtype=np.int32),
                np.isin(routes, own).astype(float),
            )
            mip.run()
            x = np.array(mip.getSolution().col_value)
        chosen = routes[x > 0.5]
        tour, marks = self._stops_of(chosen), np.zeros(n, np.uint8)
        if T.get("v"):
            print(
                f"pool {len(every)} lp {t1 - t0:.3f} gap {gap / 100:.2f}% mip {len(routes)} {time.perf_counter() - t1:.3f} {best.length} -> {self._lengths[chosen].sum()}"
            )
        if not np.array_equal(np.sort(tour), np.arange(1, n + 1)):
            return best
        marks[np.cumsum(self._sizes[chosen]) - self._sizes[chosen]] = 1
        return Plan(tour, marks, 0, len(chosen), int(self._lengths[chosen].sum()))
