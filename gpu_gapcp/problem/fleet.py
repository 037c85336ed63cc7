"""A fleet's vehicles one by one: their numbers, which count from 1, and their names."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from numbers import Integral
from typing import Any

from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.vehicle import Vehicle


class Route(list[int]):
    """A list of customers that remembers the number of its vehicle. A 0 is a reload."""

    # Only where a file says when the breaks are: for each, the stops before it, or -1 if it lacks.
    breaks: Sequence[int] | None = None
    departure: float | None = None  # where a file, or an earlier replanning, says so

    def __init__(self, stops: Iterable[int] = (), vehicle: int = 0) -> None:
        super().__init__(stops)
        self.vehicle = vehicle


def vehicles_of(routes: Iterable[Any]) -> list[int]:
    """The number of each route's vehicle. Of plain lists, the k-th is vehicle k's."""
    return [getattr(route, "vehicle", k) for k, route in enumerate(routes, 1)]


class Roster:
    """A kind with no count has a vehicle for each customer. `driven` has those that have left."""

    def __init__(
        self, kinds: Sequence[Vehicle], customers: int, driven: Mapping[int, Vehicle]
    ) -> None:
        self.kinds, self._driven = kinds, driven
        counts = [max(1, customers) if x.count is None else x.count for x in kinds]
        self._firsts = list(accumulate(counts, initial=1))
        self.size = self._firsts[-1] - 1

    def numbers(self, kind: int) -> range:
        return range(self._firsts[kind], self._firsts[kind + 1])

    def kind(self, number: int) -> int:
        """A number beyond the fleet is an extra vehicle of the last kind."""
        return min(bisect_right(self._firsts, number), len(self.kinds)) - 1

    def __getitem__(self, number: int) -> Vehicle:
        return self._driven.get(number) or self.kinds[self.kind(number)]

    def name(self, number: int) -> str:
        """Its kind's name, with its place among several; its number if the kind has none."""
        kind = self[number]
        if not kind.name or (kind.count == 1 and number <= self.size):
            return kind.name or str(number)
        return f"{kind.name} {number - self._firsts[self.kind(number)] + 1}"

    def called(self, name: Any) -> range | None:
        """The vehicles that a number, a vehicle's name or a kind's name means."""
        if isinstance(name, Integral):
            return range(int(name), int(name) + 1) if 1 <= int(name) <= self.size else None
        names, words = [x.name.casefold() for x in self.kinds], str(name).casefold().split()
        if words and " ".join(words) in names:
            return self.numbers(names.index(" ".join(words)))
        if not words or not words[-1].isdecimal():
            return None
        if not (kind := " ".join(words[:-1])):
            return self.called(int(words[-1]))
        place = int(words[-1])
        found = self.numbers(names.index(kind))[place - 1 : place] if kind in names else None
        return found or None

    def check_names(self) -> None:
        """No name may mean two vehicles."""
        seen: set[str] = set()
        for name in (x.name.casefold() for x in self.kinds if x.name):
            if name in seen:
                raise InputError(f"two kinds of vehicle are named {name!r}")
            seen.add(name)
        for index, kind in enumerate(self.kinds):
            stem = kind.name.rpartition(" ")[0].casefold()
            for other in (
                k for k, x in enumerate(self.kinds) if stem and x.name.casefold() == stem
            ):
                place = kind.name.rpartition(" ")[2]
                several = len(self.numbers(other)) * (self.kinds[other].count != 1)
                if index != other and place.isdecimal() and 1 <= int(place) <= several:
                    raise InputError(f"{kind.name!r} is also the name of one of the kind {stem!r}")
