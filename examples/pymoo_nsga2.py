"""The evaluator as a vectorised pymoo problem: NSGA-II over vehicles and distance."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from gpu_gapcp import Evaluator, Instance


class Routing(Problem):
    def __init__(self, instance: Instance) -> None:
        n = instance.customers
        super().__init__(n_var=n, n_obj=2, xl=0, xu=n - 1, vtype=int)
        self.evaluator = Evaluator(instance)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        scores = self.evaluator(x + 1)  # pymoo counts from 0
        out["F"] = np.column_stack([scores.vehicles, scores.distance])


random = np.random.default_rng(1)
opens = random.uniform(0, 500, 25)
instance = Instance(
    coordinates=np.r_[[[50, 50]], random.uniform(0, 100, (25, 2))],
    time_windows=np.r_[[[0, 1000]], np.c_[opens, opens + 200]],
    service_times=10,
)
problem = Routing(instance)
algorithm = NSGA2(
    pop_size=100,
    sampling=PermutationRandomSampling(),
    crossover=OrderCrossover(),
    mutation=InversionMutation(),
)
result = minimize(problem, algorithm, ("n_gen", 100), seed=1)

for vehicles, distance in np.unique(result.F, axis=0):
    print(f"{vehicles:.0f} vehicles, distance {distance:.1f}")
routes = problem.evaluator(result.X + 1, routes=True).routes[result.F[:, 1].argmin()]
print(f"shortest: {routes}")
