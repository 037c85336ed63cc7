"""Everything that steers a run, checked once."""

from dataclasses import dataclass
from typing import Literal

from gpu_gapcp.model.model import OBJECTIVES
from gpu_gapcp.problem.errors import number, one_of, whole

ALGORITHMS = ("memetic", "ga-pcp", "ga", "gga", "ssga", "sxga")
CUTS = ("optimal", "greedy")

# These defaults are the paper's.
POPULATION = 1000
GENERATIONS = 20
PCP_SHARE = 0.8

SECONDS = 5.0  # The default for the memetic algorithm.
SHORTEST_RUN = 0.001
LONGEST_RUN = 1e8


@dataclass(frozen=True)
class Settings:
    """None leaves the choice to the algorithm."""

    algorithm: str
    seed: int = 1
    seconds: float | None = None
    generations: int | None = None
    target: float | None = None
    population: int | None = None
    pcp_share: float | Literal["auto"] | None = None
    objective: str = "distance"
    vehicle_cost: float = 0
    cut: str = "optimal"
    leave_out: bool = False
    balance: bool = False

    def __post_init__(self) -> None:
        one_of("algorithm", self.algorithm, ALGORITHMS)
        one_of("objective", self.objective, OBJECTIVES)
        one_of("cut", self.cut, CUTS)
        checked: dict[str, float] = {
            "leave_out": bool(self.leave_out),
            "balance": bool(self.balance),
            "seed": whole("seed", self.seed, 0),
            "vehicle_cost": number("vehicle cost", self.vehicle_cost),
        }
        if self.seconds is not None:
            checked["seconds"] = number("seconds", self.seconds, SHORTEST_RUN, LONGEST_RUN)
        if self.generations is not None:
            checked["generations"] = whole("generations", self.generations, 0)
        if self.target is not None:
            checked["target"] = number("target", self.target)
        if self.population is not None:
            checked["population"] = whole("population", self.population, 1, 10**7)
        if self.pcp_share not in (None, "auto"):
            checked["pcp_share"] = number("PCP share", self.pcp_share, 0, 1)
        # The checks return plain Python numbers, which replace any of NumPy's that came in.
        vars(self).update(checked)
