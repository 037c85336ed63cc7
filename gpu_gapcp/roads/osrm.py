"""A client of OSRM's HTTP interface.

It uses http.client, which follows no redirect and no proxy, so that coordinates go only to the
address that it was given.
"""

import http.client
import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import product
from typing import Any, NamedTuple
from urllib.parse import SplitResult, urlsplit

import numpy as np

from gpu_gapcp.problem.errors import InputError, explained
from gpu_gapcp.problem.rounding import Floats

# A server does not tell its limit, so tiles of these sizes are tried in turn. 100 is the default.
TILE_SIZES = (500, 250, 100, 50, 25, 10, 5, 2, 1)
FIRST_TIMEOUT = 5  # In seconds, for a small request that shows whether anyone is there.
TIMEOUT = 60
FARTHEST_FROM_ROAD = 1000  # In metres. True addresses on a rural map lie up to 800 m from theirs.
_PAUSES = (0.2, 0.8)  # In seconds, before each retry.
_BUSY = (429, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_REQUESTS_AT_ONCE = 3
_WAYPOINTS = 25  # In one request for a route.
_PATH_NAMES = {"car": "driving", "bike": "cycling", "foot": "walking"}
PROFILES = tuple(_PATH_NAMES)

Path = list[tuple[float, float]]  # Each point is a longitude and a latitude.


class Table(NamedTuple):
    metres: Floats  # These two are infinite where there is no route.
    seconds: Floats
    metres_off_road: Floats  # By point. OSRM routes from the nearest road, however far that is.


class RoutingError(InputError):
    """The router has failed, or has no road to a place."""


class _RefusalError(RoutingError):
    """The server has answered with one of its codes."""

    code = ""


def checked_url(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if is_sound and "@" in parts.netloc:
        raise InputError("--router takes no name or password in its address")
    if not is_sound or not url.isascii() or not url.isprintable() or " " in url:
        raise InputError(f"--router must be an address like http://127.0.0.1:5000, not {url!r}")
    return parts


class Osrm:
    """`{profile}` in the URL stands for car, bike or foot."""

    def __init__(self, url: str, profile: str) -> None:
        self._url = checked_url(url.replace("{profile}", profile))
        self._profile = profile
        # The query may hold a key, which has no place in a message.
        self._name = f"the router at {self._url.scheme}://{self._url.netloc}{self._url.path}"

    def table(self, points: Floats) -> Table:
        """Return the quickest routes between all points, each a longitude and a latitude."""
        count = len(points)
        table = Table(np.empty((count, count)), np.empty((count, count)), np.empty(count))
        self._fill(table, points, slice(1), slice(1), FIRST_TIMEOUT)
        for size in TILE_SIZES:
            try:
                self._fill_tiles(table, points, size)
                break
            except _RefusalError as error:
                if error.code != "TooBig" or size == 1:
                    raise
        for matrix in table.metres, table.seconds:
            np.fill_diagonal(matrix, 0)
        return table

    def _fill_tiles(self, table: Table, points: Floats, size: int) -> None:
        blocks = [slice(first, first + size) for first in range(0, len(points), size)]
        first, *others = product(blocks, blocks)
        self._fill(table, points, *first)
        pool = ThreadPoolExecutor(_REQUESTS_AT_ONCE)
        try:
            for tile in [pool.submit(self._fill, table, points, *tile) for tile in others]:
                tile.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _fill(
        self, table: Table, points: Floats, rows: slice, columns: slice, timeout: float = 0
    ) -> None:
        sources, destinations = len(points[rows]), len(points[columns])
        query = (
            f"annotations=duration,distance&generate_hints=false&sources={_numbers(0, sources)}"
            f"&destinations={_numbers(sources, sources + destinations)}"
        )
        reply = self._ask("table", np.vstack([points[rows], points[columns]]), query, timeout)
        with self._reading():
            for matrix, name in (table.metres, "distances"), (table.seconds, "durations"):
                tile = np.array(reply[name], float).reshape(sources, destinations)
                # A null has become NaN. Two points on one stretch may be a little below zero.
                matrix[rows, columns] = np.where(np.isnan(tile), np.inf, np.maximum(tile, 0))
            gaps = [float(source["distance"]) for source in reply["sources"]]
            table.metres_off_road[rows] = np.reshape(gaps, sources)

    def legs(self, points: Floats) -> list[Path]:
        """Return the road from each point to the next, which is empty if there is none."""
        if len(points) > _WAYPOINTS:
            return self.legs(points[:_WAYPOINTS]) + self.legs(points[_WAYPOINTS - 1 :])
        if len(points) < 2:
            return []
        # A table lets a vehicle turn round at a stop, so the route must too.
        query = "steps=true&overview=false&geometries=geojson&continue_straight=false"
        try:
            reply = self._ask("route", points, f"{query}&generate_hints=false")
        except _RefusalError as error:
            if error.code not in ("NoRoute", "TooBig"):
                raise
            if len(points) == 2:
                return [[]]
            middle = len(points) // 2
            return self.legs(points[: middle + 1]) + self.legs(points[middle:])
        with self._reading():
            legs = [
                [
                    (float(x), float(y))
                    for s in leg["steps"]
                    for x, y in s["geometry"]["coordinates"]
                ]
                for leg in reply["routes"][0]["legs"]
            ]
            if len(legs) != len(points) - 1:
                raise ValueError("it has too few legs or too many")
            return legs

    def _ask(self, service: str, points: Floats, query: str, timeout: float = 0) -> Any:
        places = ";".join(f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in points)
        path = f"{self._url.path.rstrip('/')}/{service}/v1/{_PATH_NAMES[self._profile]}/{places}"
        target = f"{path}?{'&'.join(filter(None, (query, self._url.query)))}"
        status, body = self._get(target, timeout or TIMEOUT)
        try:
            reply = {"code": "TooBig"} if status in _TOO_LONG else json.loads(body)
            code = str(reply["code"])
        except (ValueError, KeyError, TypeError, RecursionError):
            cause = f"does not answer as OSRM does (HTTP {status})"
            raise RoutingError(f"{self._name} {cause}") from None
        if code != "Ok":
            error = _RefusalError(
                f"{self._name} says {code[:40]}: {reply.get('message', '')!s:.99}"
            )
            error.code = code
            raise error
        return reply

    def _get(self, target: str, timeout: float) -> tuple[int, bytes]:
        is_secure = self._url.scheme == "https"
        connect = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        for pause in (0, *_PAUSES):
            time.sleep(pause)
            try:
                with closing(connect(self._url.netloc, timeout=timeout)) as connection:
                    connection.request("GET", target, headers={"User-Agent": "gpu-gapcp"})
                    response = connection.getresponse()
                    if response.status not in _BUSY:
                        return response.status, response.read()
                    cause = f"HTTP {response.status}"
            except (OSError, http.client.HTTPException) as error:
                cause = " ".join(explained(error).split())[:99]
        raise RoutingError(f"{self._name} does not answer ({cause}); is OSRM running there?")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (KeyError, IndexError, TypeError, ValueError):
            raise RoutingError(f"{self._name} gave a reply that is incomplete") from None


def _numbers(first: int, end: int) -> str:
    return ";".join(map(str, range(first, end)))
