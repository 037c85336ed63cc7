"""The best plan of each problem, which stays on the backend, and the selection that keeps it."""

import numpy as np
from numpy.typing import NDArray

from gpu_gapcp.algorithms.memetic.chains import Chains, Extent, Orders
from gpu_gapcp.algorithms.memetic.plans import OUTCOME, Plans
from gpu_gapcp.backends import Backend
from gpu_gapcp.model.stack import Stack


class Incumbents:
    """The `Standing` of kernels/search/selection.cu is all that comes to the host.

    Its fields are attributes here, with an entry for each problem.
    """

    absent: NDArray[np.int64]
    routes: NDArray[np.int64]
    length: NDArray[np.int64]
    longest: NDArray[np.int64]
    every_leg: NDArray[np.int64]
    ordinary_leg: NDArray[np.int64]
    improved: NDArray[np.int64]

    def __init__(self, backend: Backend, stack: Stack) -> None:
        self._backend, self._stack = backend, stack
        self.plans = Plans.new(backend, stack, stack.problems)
        self._standings = backend.xp.zeros((stack.problems, 10), np.int64)

    def offer(self, plans: Plans) -> None:
        self._launch(plans, None, None, 0, False)

    def select(self, chains: Chains, orders: Orders, replaced: int = 0) -> None:
        """After a generation: so many of the worst chains go on from the plans of the best."""
        chains.extent = self._launch(chains.met, chains.now, orders, replaced, False)

    def restart(self, chains: Chains, orders: Orders, replaced: int = 0) -> None:
        """So many of the worst chains, and any with no plan that is allowed, get the best plan."""
        chains.extent = self._launch(chains.now, chains.now, orders, replaced, True)

    def _launch(
        self, met: Plans, now: Plans | None, orders: Orders | None, replaced: int, from_best: bool
    ) -> Extent:
        self._backend.launch(
            "selection",
            self._stack.problems,
            s=self._stack,
            met=met,
            best=self.plans,
            now=now,
            orders=orders and orders.rows,
            standings=self._standings,
            replaced=replaced,
            from_best=int(from_best),
        )
        standings = self._backend.download(self._standings).T
        names = *OUTCOME, "every_leg", "ordinary_leg", "improved"
        vars(self).update(zip(names, standings, strict=False))
        return Extent(*standings[len(names) :].max(axis=1).tolist())
