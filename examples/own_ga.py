"""A genetic algorithm of your own, with the evaluator as its fitness function."""

import numpy as np

from gpu_gapcp import Evaluator, Instance

random = np.random.default_rng(1)
n, size = 50, 1000
opens = np.r_[0, random.uniform(0, 600, n)]
instance = Instance(
    coordinates=random.uniform(0, 100, (n + 1, 2)),  # the depot first
    demands=np.r_[0, random.integers(1, 10, n)],
    capacity=50,
    time_windows=np.c_[opens, np.r_[1200, opens[1:] + 300]],
    service_times=10,
)
evaluate = Evaluator(instance)

tours = random.permuted(np.tile(np.arange(1, n + 1), (size, 1)), axis=1)
cost = evaluate(tours).cost
for _ in range(300):
    # Tournaments pick the parents, and each child reverses one stretch of its parent.
    a, b = random.integers(size, size=(2, size))
    parents = tours[np.where(cost[a] < cost[b], a, b)]
    low, high = np.sort(random.integers(n, size=(2, size, 1)), axis=0)
    at = np.arange(n)
    children = np.take_along_axis(
        parents, np.where((low <= at) & (at <= high), low + high - at, at), 1
    )
    tours, cost = np.r_[tours, children], np.r_[cost, evaluate(children).cost]
    survivors = cost.argsort()[:size]
    tours, cost = tours[survivors], cost[survivors]

routes = evaluate(tours[:1], routes=True).routes[0]
print(f"distance {cost[0]:.1f}: {routes}")
