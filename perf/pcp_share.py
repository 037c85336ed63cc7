"""`--pcp-share auto` against fixed shares: GA-PCP, 1,000 x 20, on Solomon's 56."""

from statistics import fmean, stdev
from typing import Any

from solomon import SOLOMON
from timing import Targets, public_instance

from gpu_gapcp import solve


def gaps(share: Any) -> list[float]:
    return [
        100
        * (
            solve(public_instance(x.name), "ga-pcp", pcp_share=share).distance / x.dimacs.distance
            - 1
        )
        for x in SOLOMON
    ]


if __name__ == "__main__":
    targets, auto, fixed = Targets(), gaps("auto"), []
    print(f"auto: {fmean(auto):.2f}%")
    for share in (0.5, 0.8, 0.95):
        fixed.append(gaps(share))
        shifts = [a - b for a, b in zip(fixed[-1], auto, strict=True)]
        error = stdev(shifts) / len(shifts) ** 0.5
        print(f"{share}: {fmean(fixed[-1]):.2f}% ({fmean(shifts):+.2f} ± {error:.2f})", flush=True)
    targets.expect("auto's mean gap, %", fmean(auto), most=min(map(fmean, fixed)))
    targets.exit()
