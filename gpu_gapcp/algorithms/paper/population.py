"""Permutations on a backend, with their fitness and ranking. No method allocates."""

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.protocol import in_warps
from gpu_gapcp.model.split import Splitter
from gpu_gapcp.problem.fleet import Routes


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
    def __init__(self, splitter: Splitter, size: int, key: int) -> None:
        """Start as random permutations of the customers of the splitter's one instance."""
        self._splitter = splitter
        self._backend = backend = splitter.model.backend
        customers = splitter.model.customers
        self.tours = backend.empty((size, customers), np.int32)
        self.fitness = splitter.new_fitness(size)
        self.ranking = Ranking(backend, size)
        backend.launch("shuffle", size, tours=self.tours, key=key, customers=customers)

    def start_with(self, routes: Routes) -> None:
        """Make a plan's stops the first individual."""
        tour = np.array([[stop for route in routes for stop in route]], np.int32)
        self.tours[:1] = self._backend.upload(tour)

    def evaluate(self, greedy: bool = False, cuts: Array | None = None) -> None:
        self._splitter.split(self.tours, self.fitness, cuts, greedy)
        fleet_size = int(self._splitter.model.fleet_sizes[0])
        self.ranking.sort(self.fitness.cost, self.fitness.vehicles, fleet_size)

    def best(self) -> tuple[int, int, int]:
        """Return the best individual's row, length and vehicles. Only these leave the device."""
        download = self._backend.download
        row = int(download(self.ranking.order[:1])[0])
        length = download(self.fitness.length[row : row + 1])[0]
        vehicles = download(self.fitness.vehicles[row : row + 1])[0]
        return row, int(length), int(vehicles)

    def routes(self, row: int, greedy: bool) -> Routes:
        return self._splitter.routes_of(self._backend.download(self.tours[row]), greedy)
