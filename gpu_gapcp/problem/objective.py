"""What a problem itself says about which of two plans is the better."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BalanceCost:
    """The cost by which working time is evened out. It is a means of the search, and no wage.

    A route that lasts longer than `after` costs `rate` times the square of the excess.
    """

    after: float
    rate: float

    def of(self, duration: float) -> float:
        return self.rate * max(0, duration - self.after) ** 2


@dataclass(frozen=True)
class Objective:
    """How plans are ranked: first by the required stops that they leave out, and then by cost.

    What a single run adds to this, such as `solve(objective="vehicles")`, is in its settings.
    """

    # By default, one stop outranks any number of stops of lower priority. With this, plans rank
    # by the sum of the priorities that they serve, and then by the number of stops.
    sum_priorities: bool = False
    # Of two plans that cost the same, the one with fewer vehicles is the better.
    fewer_vehicles_on_ties: bool = False
    balance: BalanceCost | None = None
