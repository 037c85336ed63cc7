"""GA-PCP, 1,000 x 20: its time at 100 customers, and its quality on the paper's six."""

from statistics import fmean

from timing import Targets, public_instance

from gpu_gapcp import solve
from gpu_gapcp.benchmarks.catalogue import OPTIMA_25
from gpu_gapcp.benchmarks.reproduction.paper import PCP_SHARES, TABLE_4

if __name__ == "__main__":
    targets, gaps = Targets(), []
    for name, optimum in OPTIMA_25.items():
        instance = public_instance(name, 25)
        mean = fmean(
            solve(instance, "ga-pcp", pcp_share=PCP_SHARES[name], seed=seed).distance
            for seed in range(1, 31)
        )
        gaps.append(100 * (mean / optimum.distance - 1))
        targets.expect(f"{name}-25, mean of 30", mean, most=TABLE_4[name]["ga-pcp"].mean)
    targets.expect("mean gap, %", fmean(gaps), most=5)
    for threads in (1, 2):
        runs = {
            name: solve(public_instance(name), "ga-pcp", backend="native", threads=threads).seconds
            for name in OPTIMA_25
        }
        print(f"{threads} thread(s):", ", ".join(f"{k} {s:.2f} s" for k, s in runs.items()))
    targets.expect("seconds at 100 customers, two threads", fmean(runs.values()), most=1.25)
    targets.exit()
