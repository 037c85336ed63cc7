"""Rebuilds the built-in suite's reference plans with PyVRP. Takes about ten minutes."""

import json
from importlib.metadata import version

from peers import solve_pyvrp

from gpu_gapcp import check
from gpu_gapcp.benchmarks.builtin import NAMES, REFERENCES, builtin_instance

SEEDS = (1, 2, 3)
SECONDS_PER_CUSTOMER = 0.3

if __name__ == "__main__":
    rows = []
    for name in NAMES:
        instance = builtin_instance(name)
        seconds = SECONDS_PER_CUSTOMER * instance.customers
        plans = [check(instance, solve_pyvrp(instance, seconds, seed)) for seed in SEEDS]
        print(name, [plan.distance for plan in plans], flush=True)
        best = min((plan for plan in plans if plan.feasible), key=lambda plan: plan.distance)
        rows.append(f'"{name}": ' + json.dumps({"distance": best.distance, "routes": best.routes}))
    method = (
        f"PyVRP {version('pyvrp')}, best of {len(SEEDS)} runs "
        f"of {SECONDS_PER_CUSTOMER} s per customer, dimacs rounding"
    )
    plans_text = ",\n".join(rows)
    REFERENCES.write_text(
        f'{{"version": 1, "method": "{method}", "plans": {{\n{plans_text}\n}}}}\n'
    )
