"""The best plan of each problem, which stays on the backend, and the selection that keeps it."""

import numpy as np

from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, SearchParams
from gpu_gapcp.algorithms.memetic.plans import Plans
from gpu_gapcp.backends.records import STATISTICS
from gpu_gapcp.model.model import Model
from gpu_gapcp.model.problem_data import ProblemData


class Incumbents:
    """Only the Statistics of kernels/search/selection.cu come to the host.

    They are attributes here, each with an entry for each problem.
    """

    def __init__(self, model: Model, data: ProblemData | None = None) -> None:
        """`data` is that of the model's subproblems, if the plans are theirs."""
        self._model = model
        self._data = data = data or model.data
        self.plans = Plans.new(model, data.problems, data.nodes - 1)
        self._statistics = model.backend.xp.zeros(STATISTICS.shape(data.problems), np.int64)

    def offer(self, plans: Plans) -> None:
        self._select(plans, None, None, 0, from_incumbent=False)

    def select(self, chains: Chains, params: SearchParams, replaced: int = 0) -> None:
        """End a generation. So many of the worst chains go on from the plans of the best."""
        chains.extent = self._select(
            chains.best, chains.current, params, replaced, from_incumbent=False
        )

    def restart(self, chains: Chains, params: SearchParams, replaced: int = 0) -> None:
        """Give the best plan to so many of the worst chains, and to any with a forbidden plan."""
        chains.extent = self._select(
            chains.current, chains.current, params, replaced, from_incumbent=True
        )

    def _select(
        self,
        offered: Plans,
        current: Plans | None,
        params: SearchParams | None,
        replaced: int,
        from_incumbent: bool,
    ) -> Extent:
        backend = self._model.backend
        backend.launch_serial(
            "selection",
            self._data.problems,
            data=self._data,
            offered=offered,
            incumbents=self.plans,
            current=current,
            params=None if params is None else params.rows,
            statistics=self._statistics,
            replaced=replaced,
            from_incumbent=int(from_incumbent),
        )
        # Plain indexing is several times quicker than a record array's attributes.
        statistics = backend.download(self._statistics).view(STATISTICS.dtype)[:, 0]
        best = statistics["best"]
        self.missing_weight = best["missing_weight"]
        self.cost = best["cost"]
        self.routes = best["routes"]
        self.unassigned = best["unassigned"]
        self.wanted = best["wanted"]
        self.longest = best["longest"]
        self.distance = statistics["distance"]
        self.mean_arc = statistics["arcs"]["all"]
        self.mean_ordinary_arc = statistics["arcs"]["ordinary"]
        self.improved = statistics["improved"]
        return Extent(
            unassigned=int(statistics["most_unassigned"].max()),
            routes=int(statistics["most_routes"].max()),
            stops=int(statistics["longest_route"].max()),
        )
