"""What the scales of distance, time and load have in common, and how plans are confirmed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gapcp.backends.constants import ENDLESS
from gpu_gapcp.problem.rounding import tolerance

_MOST_REFUTED = 12


class Scale:
    """Turns an instance's numbers into the kernels'. This base leaves them as floats."""

    factor: float = 1  # The kernels' units to one of the instance's.
    exact = True  # What is feasible in the kernels' units is so in truth.

    def amount(self, values: Any) -> Any:
        """Scale what a route adds up: a distance, a load or a time of work."""
        return np.minimum(values, ENDLESS)

    def arc(self, values: Any) -> Any:
        """Scale the amounts of arcs, of which some may be missing."""
        return self.amount(values)

    def limit(self, values: Any) -> Any:
        """Scale a limit on such a sum, with the tolerance that the checker allows."""
        return np.minimum(values + tolerance(values), ENDLESS / 2)


@dataclass(frozen=True)
class Refuted:
    """The routes that only rounding let pass. A late one is cut off after the stop that is late.

    In a plain problem, one number of each such route grows just enough to rule it out, which leaves
    other exact fits alone. After many such routes, or any in another problem, the scales become
    *conservative*: they round against the plan.
    """

    late: tuple[list[int], ...] = ()
    overloaded: tuple[list[int], ...] = ()
    other: bool = False

    def __add__(self, more: "Refuted") -> "Refuted":
        """Join two. The sum equals the first once there is nothing left to tighten."""
        late = (self.late + more.late)[: _MOST_REFUTED + 1]
        overloaded = (self.overloaded + more.overloaded)[: _MOST_REFUTED + 1]
        return Refuted(late, overloaded, self.other or more.other)

    @property
    def conservative_times(self) -> bool:
        return self.other or len(self.late) > _MOST_REFUTED

    @property
    def conservative_loads(self) -> bool:
        return self.other or len(self.overloaded) > _MOST_REFUTED
