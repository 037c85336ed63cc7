"""What a planner's sheets say that no plan depends on, but that its drivers need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class SourceColumns:
    titles: tuple[str, ...] = ()  # of every column of the stops
    rows: tuple[tuple[str, ...], ...] = ()  # their cells, by node
    repeated: frozenset[int] = frozenset()  # the columns of what a plan shows anyway
    loads: tuple[str, ...] = ()  # what each dimension is measured in
    vehicles: tuple[tuple[str, ...], ...] = ()  # by kind, such as `Plate: AB12`

    def of_nodes(self, nodes: Sequence[int]) -> "SourceColumns":
        return replace(self, rows=self.rows and tuple(self.rows[x] for x in nodes))
