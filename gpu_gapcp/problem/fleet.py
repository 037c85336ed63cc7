"""A fleet's vehicles one by one: their numbers, which count from 1, and their names."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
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


class Fleet:
    """A kind with no count has a vehicle for each customer. `driven` has those that have left."""

    def __init__(
        self, kinds: Sequence[Vehicle], customers: int, driven: Mapping[int, Vehicle]
    ) -> None:
        self.types, self._driven = kinds, driven
        counts = [max(1, customers) if x.count is None else x.count for x in kinds]
        self._firsts = list(accumulate(counts, initial=1))
        self.size = self._firsts[-1] - 1

    def numbers(self, kind: int) -> range:
        return range(self._firsts[kind], self._firsts[kind + 1])

    def type_index(self, number: int) -> int:
        """A number beyond the fleet is an extra vehicle of the last kind."""
        return min(bisect_right(self._firsts, number), len(self.types)) - 1

    def __getitem__(self, number: int) -> Vehicle:
        return self._driven.get(number) or self.types[self.type_index(number)]

    def name(self, number: int) -> str:
        """Its kind's name, with its place among several; its number if the kind has none."""
        kind = self[number]
        if not kind.name or (kind.count == 1 and number <= self.size):
            return kind.name or str(number)
        return f"{kind.name} {number - self._firsts[self.type_index(number)] + 1}"

    def called(self, name: Any) -> range | None:
        """The vehicles that a number, a vehicle's name or a kind's name means."""
        if isinstance(name, Integral):
            return range(int(name), int(name) + 1) if 1 <= int(name) <= self.size else None
        words = str(name).casefold().split()
        if (kind := self._by_name.get(" ".join(words))) is not None:
            return self.numbers(kind)
        if not words or not words[-1].isdecimal():
            return None
        stem, place = " ".join(words[:-1]), int(words[-1])
        if not stem:
            return self.called(place)
        if stem not in self._by_name:
            return None
        return self.numbers(self._by_name[stem])[place - 1 : place] or None

    def check_names(self) -> None:
        """No name may mean two vehicles."""
        for index, kind in enumerate(self.types):
            if kind.name and self._by_name[kind.name.casefold()] != index:
                raise InputError(f"two kinds of vehicle are named {kind.name.casefold()!r}")
        for kind in self.types:
            stem, _, place = kind.name.casefold().rpartition(" ")
            other = self._by_name.get(stem)
            if other is None or self.types[other].count == 1 or not place.isdecimal():
                continue
            if 1 <= int(place) <= len(self.numbers(other)):
                raise InputError(f"{kind.name!r} is also the name of one of the kind {stem!r}")

    @cached_property
    def _by_name(self) -> dict[str, int]:
        """The index of the first kind with each name, in lower case."""
        indices: dict[str, int] = {}
        for index, kind in enumerate(self.types):
            if kind.name:
                indices.setdefault(kind.name.casefold(), index)
        return indices
