"""Tables and routes, from the server that the user named or from one that is run on their map."""

from collections.abc import Iterator
from contextlib import contextmanager

from gpu_gapcp.problem.source import RoadSource
from gpu_gapcp.roads.osrm import Osrm
from gpu_gapcp.roads.programs import served


@contextmanager
def connected(source: RoadSource, profile: str) -> Iterator[Osrm]:
    if source.router:
        yield Osrm(source.router, profile)
        return
    assert source.map is not None
    with served(source.map, profile) as url:
        yield Osrm(url, profile)
