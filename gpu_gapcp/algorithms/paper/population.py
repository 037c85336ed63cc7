"""Permutations on a backend, with their fitness and ranking. No method allocates."""

import numpy as np

from gpu_gapcp.algorithms.run import Routes
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.protocol import in_warps
from gpu_gapcp.model.model import Model


class Ranking:
    """`order` lists individuals best first: fewest vehicles beyond the fleet, then least cost."""

    def __init__(self, backend: Backend, size: int) -> None:
        self._backend = backend
        self.order = backend.empty(size, np.int32)
        self._spare = backend.empty(size, np.int32)

    def sort(self, cost: Array, vehicles: Array, fleet: int) -> None:
        size = len(self.order)
        for merge in range(max(1, (size - 1).bit_length())):
            self._backend.launch(
                "merge_ranks",
                in_warps(size),
                cost=cost,
                vehicles=vehicles,
                runs=self.order,
                merged=self._spare,
                population=size,
                fleet=fleet,
                width=1 << merge,
            )
            self.order, self._spare = self._spare, self.order


class Population:
    def __init__(self, model: Model, size: int, key: int) -> None:
        """Starts as random permutations."""
        self.model, backend = model, model.backend
        self.tours = backend.empty((size, model.customers), np.int32)
        self.fitness = model.new_fitness(size)
        self.ranking = Ranking(backend, size)
        backend.launch("shuffle", size, tours=self.tours, key=key, customers=model.customers)

    def start_with(self, routes: Routes) -> None:
        """Make a plan's stops the first individual."""
        tour = np.array([[stop for route in routes for stop in route]], np.int32)
        self.tours[:1] = self.model.backend.upload(tour)

    def evaluate(self, greedy: bool = False, cuts: Array | None = None) -> None:
        self.model.split(self.tours, self.fitness, cuts, greedy)
        self.ranking.sort(self.fitness.cost, self.fitness.vehicles, self.model.host.fleet)

    def best(self) -> tuple[int, int, int]:
        """The best individual's row, length and vehicles. Only these three leave the device."""
        download = self.model.backend.download
        row = int(download(self.ranking.order[:1])[0])
        length, vehicles = (
            download(x[row : row + 1])[0] for x in (self.fitness.length, self.fitness.vehicles)
        )
        return row, int(length), int(vehicles)

    def routes(self, row: int, greedy: bool) -> Routes:
        return self.model.routes_of(self.model.backend.download(self.tours[row]), greedy)
