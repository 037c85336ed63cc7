"""Permutations on a backend, with their fitness and ranking. No method allocates."""

import numpy as np

from gpu_gapcp.algorithms.run import Routes, Run
from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.backends.model import Model
from gpu_gapcp.backends.protocol import in_warps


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

    def evaluate(self, greedy: bool = False) -> None:
        self.model.split(self.tours, self.fitness, greedy=greedy)
        self.ranking.sort(self.fitness.cost, self.fitness.vehicles, self.model.host.fleet)

    def report(self, run: Run) -> None:
        """End a generation with this population's best. Three scalars leave the device."""
        download = self.model.backend.download
        best = int(download(self.ranking.order[:1])[0])
        row = slice(best, best + 1)
        run.end_generation(
            int(download(self.fitness.length[row])[0]),
            int(download(self.fitness.vehicles[row])[0]),
            lambda: self.model.routes_of(
                download(self.tours[row])[0], run.settings.cut == "greedy"
            ),
        )
