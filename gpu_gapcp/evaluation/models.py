"""The forms that an Evaluator's problem takes on one backend. Each is built when it is needed."""

from functools import cached_property

import numpy as np

from gpu_gapcp.backends import Array, Backend
from gpu_gapcp.evaluation.groups import Problem
from gpu_gapcp.model.batch_data import arrays_for
from gpu_gapcp.model.model import InstanceModel, Model
from gpu_gapcp.model.scaled import stack
from gpu_gapcp.model.scaling.batch import scale_batch
from gpu_gapcp.model.soft import SoftModel
from gpu_gapcp.problem.batch import Batch
from gpu_gapcp.problem.batch_arrays import BatchArrays
from gpu_gapcp.problem.instance import Instance


class Models:
    """Use them within `backend.active()`."""

    def __init__(self, problem: Problem, backend: Backend, vehicle_cost: float) -> None:
        self.problem = problem
        self.backend = backend
        self._vehicle_cost = vehicle_cost
        self._soft: dict[bool, SoftModel] = {}

    @cached_property
    def arrays(self) -> BatchArrays:
        assert isinstance(self.problem, Batch)
        return arrays_for(self.problem, self.backend)

    @cached_property
    def integers(self) -> Model:
        """The model for Split and for `improve`. It has a matrix for each instance."""
        problem = self.problem
        if isinstance(problem, Instance):
            return InstanceModel(problem, self.backend, vehicle_cost=self._vehicle_cost)
        if isinstance(problem, Batch):
            scaled = scale_batch(problem, self.arrays, self.soft(False), self._vehicle_cost)
        else:
            scaled = stack([member.integers for member in problem])
        return Model(scaled, self.backend)

    def soft(self, tabulate: bool) -> SoftModel:
        """Return a plain problem in float64. `tabulate` is as for SoftModel."""
        problem = self.problem if isinstance(self.problem, Instance) else self.arrays
        tabulate = tabulate and isinstance(problem, Instance)
        if tabulate not in self._soft:
            self._soft[tabulate] = SoftModel(problem, self.backend, tabulate)
        return self._soft[tabulate]

    @cached_property
    def vehicle_numbers(self) -> Array:
        """By instance and type, the numbers of the vehicles and then zeros."""
        assert isinstance(self.problem, list)
        nodes = self.problem[0].instance.customers + 1
        most_types = max(len(member.types) for member in self.problem)
        table = np.zeros((len(self.problem), most_types, nodes), np.int32)
        for rows, member in zip(table, self.problem, strict=True):
            rows[: len(member.types)] = member.types.number_table(nodes)
        return self.backend.upload(table)
