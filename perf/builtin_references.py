"""Replaces each reference plan of the built-in suite that a solver can beat, and notes whose it is.

Takes about a quarter of an hour.
"""

import argparse
import json
from functools import partial
from importlib.metadata import version

from race import memetic, peer

from gpu_gapcp import check
from gpu_gapcp.benchmarks.builtin import NAMES, REFERENCES, builtin_instance

SOLVERS = {"gpu-gapcp": memetic, "PyVRP": partial(peer, "PyVRP")}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=0.2, help="for each customer")
    options, plans = parser.parse_args(), json.loads(REFERENCES.read_text())["plans"]
    for name in NAMES:
        instance = builtin_instance(name)
        for solver in options.solvers:
            for seed in range(1, options.seeds + 1):
                seconds = options.seconds * instance.customers
                plan = check(instance, SOLVERS[solver](instance, seconds, seed))
                print(name, solver, plan.distance, "against", plans[name]["distance"], flush=True)
                if plan.feasible and plan.distance < plans[name]["distance"]:
                    by = f"{solver} {version(solver)}"
                    plans[name] = {"distance": plan.distance, "by": by, "routes": plan.routes}
    rows = ",\n".join(f'"{name}": {json.dumps(plan)}' for name, plan in plans.items())
    method = "the shortest plans known, under dimacs rounding; each is by the first to find it"
    REFERENCES.write_text(f'{{"version": 1, "method": "{method}", "plans": {{\n{rows}\n}}}}\n')
