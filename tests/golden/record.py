"""Records the golden plans anew: `python -m tests.golden.record`.

Run it only for a change that is meant to alter plans, and read the costs that it prints.
"""

import json
from pathlib import Path

from tests.golden.cases import CASES

PLANS = Path(__file__).with_name("plans.json")


def summary(plans):
    """What must stay the same about a case's plans. A route is a line, so that diffs are short."""
    return {
        "cost": round(sum(plan.cost for plan in plans), 6),
        "unserved": sum(len(plan.unserved) for plan in plans),
        "routes": [
            f"{vehicle}: {' '.join(map(str, route))}"
            for plan in plans
            for vehicle, route in zip(plan.route_vehicles, plan.routes, strict=True)
        ],
    }


def recorded():
    return json.loads(PLANS.read_text()) if PLANS.exists() else {}


def record():
    before, after = recorded(), {}
    for name, case in CASES.items():
        plan = summary(case.plans(backend="native"))
        # The lowest figures outlive each recording, so that no change can hide a loss of quality.
        lowest = before[name]["lowest"] if name in before else plan
        after[name] = {
            "lowest": {key: min(lowest[key], plan[key]) for key in ("cost", "unserved")},
            "plan": plan,
        }
        if name not in before:
            print(f"{name}: new, at a cost of {plan['cost']:g}")
        elif plan != (old := before[name]["plan"]):
            change = plan["cost"] / old["cost"] - 1
            print(f"{name}: cost {old['cost']:g} is now {plan['cost']:g} ({change:+.2%})")
    PLANS.write_text(json.dumps(after, indent=1) + "\n")


if __name__ == "__main__":
    record()
