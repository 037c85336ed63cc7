"""What a reader knows about the file that an instance came from.

No plan depends on any of this, and the engine never looks at it. It is kept so that results can be
written in the user's own terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True)
class Units:
    """What the file's numbers meant."""

    geographic: bool = False  # Coordinates are longitude and latitude.
    clock: bool = False  # Times are minutes after midnight.
    distance: str = ""  # The unit of distances, such as "km", if it is known.
    minutes: bool = False  # Times are minutes, on the clock or not.
    loads: tuple[str, ...] = ()  # The name of each dimension of the loads.
    detour: float = 0  # The factor on straight lines, where those stand in for roads.
    written_time: float = 1  # What a plain 1 in a time window became, such as 60 minutes.


@dataclass(frozen=True)
class SourceColumns:
    """The cells of the planner's sheets, which drivers need to see beside their stops."""

    titles: tuple[str, ...] = ()  # The title of each column of the stops.
    rows: tuple[tuple[str, ...], ...] = ()  # The cells of each node.
    repeated: frozenset[int] = frozenset()  # The columns whose content a plan shows anyway.
    loads: tuple[str, ...] = ()  # The unit of each dimension of the loads.
    vehicles: tuple[tuple[str, ...], ...] = ()  # Remarks by vehicle type, such as "Plate: AB12".

    def of_nodes(self, nodes: Sequence[int]) -> "SourceColumns":
        """Keep only the rows of those nodes, in that order."""
        if not self.rows:
            return self
        return replace(self, rows=tuple(self.rows[node] for node in nodes))


@dataclass(frozen=True)
class Unused:
    """A column, a whole sheet or a key of JSON that may hold a rule and was not used."""

    name: str
    what: str = ""  # What it seems to be, such as "holds weekdays".
    # The rest is for a column.
    use: str = ""  # The value of --column that gives it its likeliest meaning, if it has one.
    drop: str = ""  # The one that says that it holds no rule.
    prefix: str = ""  # In --column, this comes before a meaning for the column's sheet.


@dataclass(frozen=True)
class RoadSource:
    """Where the roads came from: an OSRM server, or else one that is run on the map."""

    router: str | None
    map: Path | None
    profiles: tuple[str, ...]  # By vehicle type.


class OffRoad(NamedTuple):
    """Why no road reaches a stop."""

    cause: str
    is_placed: bool  # Otherwise its coordinates only stand in, and are not to be shown.


@dataclass(frozen=True)
class Source:
    """The units, ids and other contents of an instance's file. One built in Python has none."""

    units: Units = Units()
    ids: tuple[str, ...] = ()  # The sheet's own id of each node, if it has a column of ids.
    columns: SourceColumns = SourceColumns()
    # What a reply must repeat of the request, for a format that has replies, as VROOM's does.
    # Only the module that read the request knows its type.
    request: object | None = None
    unused: tuple[Unused, ...] = ()
    roads: RoadSource | None = None
    off_road: dict[int, OffRoad] = field(default_factory=dict)  # By node.

    def is_placed(self, node: int) -> bool:
        return node not in self.off_road or self.off_road[node].is_placed

    def with_types(self, count: int) -> "Source":
        """Make room for further vehicle types, which have no remarks and the first one's roads."""
        remarks = self.columns.vehicles
        columns = replace(self.columns, vehicles=remarks + ((),) * (count - len(remarks)))
        roads = self.roads
        if roads is not None:
            added = roads.profiles[:1] * (count - len(roads.profiles))
            roads = replace(roads, profiles=roads.profiles + added)
        return replace(self, columns=columns, roads=roads)

    def of_nodes(self, nodes: Sequence[int]) -> "Source":
        """Keep only the ids and rows of those nodes, in that order."""
        ids = tuple(self.ids[node] for node in nodes) if self.ids else ()
        off_road = {
            new: self.off_road[old] for new, old in enumerate(nodes) if old in self.off_road
        }
        return replace(self, ids=ids, columns=self.columns.of_nodes(nodes), off_road=off_road)
