"""Tables and routes, from the server that the user named or from one that is run on their map."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from gpu_gapcp.problem.source import RoadSource
from gpu_gapcp.roads.osrm import Osrm
from gpu_gapcp.roads.programs import Server, served


class _KeptServers(ExitStack):
    """Starts a server when it is first needed, and again if it has died."""

    def __init__(self) -> None:
        super().__init__()
        self._servers: dict[tuple[Path, str], Server] = {}

    def url(self, map_path: Path, profile: str) -> str:
        key = map_path, profile
        if key not in self._servers or self._servers[key].process.poll() is not None:
            self._servers[key] = self.enter_context(served(map_path, profile))
        return self._servers[key].url


_kept: ContextVar[_KeptServers | None] = ContextVar("kept servers", default=None)


@contextmanager
def keeping_servers() -> Iterator[None]:
    """Within this block, a map's server stays up from one `connected` to the next."""
    with _KeptServers() as servers:
        servers.callback(_kept.reset, _kept.set(servers))
        yield


@contextmanager
def connected(source: RoadSource, profile: str) -> Iterator[Osrm]:
    if source.router:
        yield Osrm(source.router, profile)
        return
    assert source.map is not None
    with ExitStack() as own:
        servers = _kept.get() or own.enter_context(_KeptServers())
        yield Osrm(servers.url(source.map, profile), profile)
